//! The edits that simplify a witness, and the order in which their candidates are tried.

use std::ops::{BitOr, BitXor};

use super::Shrinker;
use super::tape::{Cell, Tape};
use crate::circuit::LANES;
use crate::witness::Names;

impl Shrinker<'_> {
    /// Ends the witness after `cycles`, by repeating the last of them or else by entering the old loop.
    pub fn truncate(&mut self, cycles: usize) {
        for end in [self.tape.cycles, self.tape.loop_start].into_iter().filter(|&end| end > cycles) {
            let mut candidate = self.tape.clone();
            candidate.remove(cycles..end);
            if self.accept(candidate) {
                return;
            }
        }
    }

    /// Leaves two runs differing in one bit, unless assumptions forbid it.
    ///
    /// Turn one run into the other, a part of the differences at a time. The first and the last run
    /// of that row are told apart, so two neighbours are too, and they differ in only one part.
    pub fn narrow(&mut self) {
        loop {
            let cells = self.tape.cells(u64::bitxor);
            if cells.len() < 2 {
                return;
            }
            let size = cells.len().div_ceil(LANES);
            let neighbours = |tape: &Tape| {
                let mut pair = tape.clone();
                pair.copy(0, &cells);
                let next = |part: &[Cell]| {
                    part.iter().for_each(|&cell| pair.tracks[1].set(cell, tape.tracks[1].get(cell)));
                    let neighbours = pair.clone();
                    pair.copy(1, part);
                    neighbours
                };
                cells.chunks(size).map(next).collect()
            };
            // A late difference leaves the most cycles to be removed.
            if !self.sift(neighbours).into_iter().flatten().rev().any(|(_, pair)| self.accept(pair)) {
                return;
            }
        }
    }

    /// Goes from one of the first cycles straight to the last ones. Most of a long random run is idle.
    pub fn jump(&mut self) {
        let cycles = self.tape.cycles;
        let after_reset = self.property.flow.as_ref().map_or(0, |flow| flow.observed_from);
        let kept =
            std::iter::successors(Some(2), |kept| Some(kept * 3 / 2)).take_while(|&kept| kept < cycles);
        let gaps = kept.flat_map(|kept| [0, 1, 8].map(|start| after_reset + start..cycles - kept));
        let shortened = |tape: &Tape| {
            let without = |gap| {
                let mut tape = tape.clone();
                tape.remove(gap);
                tape
            };
            gaps.filter(|gap| !gap.is_empty()).take(LANES).map(without).collect()
        };
        if cycles > LANES / 4 {
            self.sift(shortened).into_iter().flatten().any(|(_, shorter)| self.accept(shorter));
        }
    }

    pub fn remove_cycles(&mut self) {
        self.sweep(
            |tape| (0..tape.cycles).collect(),
            |tape, part| tape.remove(part[0]..part[0] + part.len()),
        );
    }

    pub fn equalise(&mut self) {
        for from in 0..2 {
            self.sweep(|tape| by_column(tape.cells(u64::bitxor)), |tape, part| tape.copy(from, part));
        }
    }

    pub fn clear(&mut self) {
        let clear = |tape: &mut Tape, part: &[Cell]| {
            tape.tracks.iter_mut().for_each(|track| part.iter().for_each(|&cell| track.set(cell, false)));
        };
        self.sweep(|tape| by_column(tape.cells(u64::bitor)), clear);
        // Words that must match, as a guess and a password, can only lose a bit together.
        let names = Names::new(&self.property.paths[self.paths[0]].design, &[]);
        let bit_position = |cell: &Cell| {
            let named = cell.cycle.map_or(&names.latches, |_| &names.inputs).get(cell.column).copied()?;
            named.filter(|bit| bit.signal.bits.len() > 1).map(|bit| bit.position)
        };
        let by_position = |tape: &Tape| {
            let mut cells = tape.cells(u64::bitor);
            cells.retain(|cell| bit_position(cell).is_some());
            cells.sort_by_key(bit_position);
            cells.chunk_by(|a, b| bit_position(a) == bit_position(b)).map(<[Cell]>::to_vec).collect()
        };
        self.sweep(by_position, |tape, part: &[Vec<Cell>]| clear(tape, &part.concat()));
    }

    /// Applies `edit` to ever smaller parts of the items, wherever the witness survives it. Later
    /// parts come first, so that removing a cycle does not renumber those that are still to be tried.
    fn sweep<T>(&mut self, items: impl Fn(&Tape) -> Vec<T>, edit: impl Fn(&mut Tape, &[T])) {
        let mut size = usize::MAX;
        while size > 1 && self.allowance >= self.sieve.cost(self.tape.cycles) {
            let items = items(&self.tape);
            size = size.div_ceil(4).min(items.len().div_ceil(4)).max(1);
            for batch in items.rchunks(size).collect::<Vec<_>>().chunks(LANES) {
                if self.try_parts(batch.to_vec(), &edit).is_none() {
                    return;
                }
            }
        }
    }

    /// Tries each part alone, and then as many of the promising ones together as will go.
    fn try_parts<T>(&mut self, mut parts: Vec<&[T]>, edit: &impl Fn(&mut Tape, &[T])) -> Option<()> {
        let edited = |mut tape: Tape, part: &[T]| {
            edit(&mut tape, part);
            tape
        };
        while !parts.is_empty() {
            let alone = self.sift(|tape| parts.iter().map(|part| edited(tape.clone(), part)).collect())?;
            parts = alone.iter().map(|&(lane, _)| parts[lane]).collect();
            if parts.len() < 2 {
                alone.into_iter().any(|(_, candidate)| self.accept(candidate));
                break;
            }
            let mut together = self.sift(|tape| {
                let grow = |tape: &mut Tape, part: &&[T]| {
                    edit(tape, part);
                    Some(tape.clone())
                };
                parts.iter().scan(tape.clone(), grow).collect()
            })?;
            let (last, most) = together.pop()?;
            if !self.accept(most) {
                parts.iter().for_each(|part| _ = self.accept(edited(self.tape.clone(), part)));
                break;
            }
            parts.drain(..parts.len().min(last + 2));
        }
        Some(())
    }
}

fn by_column(mut cells: Vec<Cell>) -> Vec<Cell> {
    cells.sort_unstable_by_key(|cell| (cell.cycle.is_some(), *cell));
    cells
}
