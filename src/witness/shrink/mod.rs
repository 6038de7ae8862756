//! Makes a witness easier to read: fewer cycles, fewer bits in which two runs differ, more zeros.
//!
//! Invariant: between stages the tape is a witness that the replay accepts. A stage first trusts
//! the sieve and is replayed once at its end; if that fails, it starts over and replays each edit.
//! The work is bounded by a count of gate evaluations, not by the clock.

mod sieve;
mod tape;

use std::ops::{BitOr, BitXor};
use std::sync::Arc;

use self::sieve::Sieve;
use self::tape::{Cell, Tape};
use super::goal::Goal;
use super::machine::LANES;
use super::replay::replay_briefly;
use super::{Names, Replay, Witness};
use crate::budget::Monitor;
use crate::spec::Property;

/// The work of a replay apart from its gates, in gate evaluations.
const REPLAY_OVERHEAD: usize = 5_000;

struct Shrinker<'a> {
    property: &'a Property,
    paths: Vec<usize>,
    sieve: Sieve<'a>,
    /// The property's truth on the runs, which every edit must keep.
    truth: bool,
    monitor: &'a Monitor,
    tape: Tape,
    /// The work that the current stage may still do.
    allowance: usize,
    /// Whether the sieve passes the witness itself; if not, it says nothing about candidates.
    sieve_applies: bool,
    /// Whether each edit is replayed.
    careful: bool,
}

/// The work of replaying `cycles` of the runs of a witness, in gate evaluations.
fn replay_cost(property: &Property, paths: &[usize], cycles: usize) -> usize {
    let gates: usize = paths.iter().map(|&path| property.paths[path].design.aig.vars()).sum();
    REPLAY_OVERHEAD + 2 * (cycles + 2) * gates
}

/// A simpler witness, if `work` gate evaluations find one. `goal` is met after `shown_after` cycles.
pub fn shrink(
    property: &Property,
    witness: &Witness,
    (goal, shown_after): (&Goal, usize),
    mut work: usize,
    monitor: &Monitor,
) -> Option<Witness> {
    let paths: Vec<usize> = witness.runs.iter().map(|run| run.path).collect();
    if work < 2 * replay_cost(property, &paths, shown_after) {
        return None;
    }
    let design = |run: usize| &property.paths[paths[run]].design;
    let is_pair = paths.len() == 2 && Arc::ptr_eq(design(0), design(1));
    let original = Tape::new(property, witness);
    let mut shrinker = Shrinker {
        property,
        sieve: Sieve::new(property, &paths, goal),
        paths,
        truth: goal.is_existential,
        monitor,
        tape: original.clone(),
        allowance: work,
        sieve_applies: false,
        careful: true,
    };
    shrinker.truncate(shown_after);
    shrinker.sieve_applies = shrinker.spend(shrinker.sieve.cost(shrinker.tape.cycles))
        && shrinker.sieve.sift(std::slice::from_ref(&shrinker.tape)) == 1;
    work = shrinker.allowance;
    let on_pair = |stage: fn(&mut Shrinker)| is_pair.then_some(stage);
    let stages: [Option<fn(&mut Shrinker)>; 6] = [
        on_pair(|shrinker| shrinker.narrow()),
        Some(|shrinker| shrinker.remove_cycles()),
        on_pair(|shrinker| shrinker.equalise()),
        Some(|shrinker| shrinker.clear()),
        Some(|shrinker| shrinker.remove_cycles()),
        on_pair(|shrinker| shrinker.narrow()),
    ];
    for stage in stages.into_iter().flatten() {
        // No stage may starve the later ones.
        let share = work / 2;
        work -= share;
        shrinker.allowance = share;
        shrinker.run(stage);
        work += shrinker.allowance;
    }
    (shrinker.tape != original).then(|| shrinker.tape.unpack(property, &shrinker.paths))
}

impl Shrinker<'_> {
    fn spend(&mut self, work: usize) -> bool {
        let affordable = work <= self.allowance && !self.monitor.is_interrupted();
        if affordable {
            self.allowance -= work;
        }
        affordable
    }

    /// The replay's own cost is paid beforehand; an open loop costs extra.
    fn replays(&mut self, tape: &Tape) -> bool {
        let patience = (4 * replay_cost(self.property, &self.paths, tape.cycles)).max(self.allowance / 32);
        let answer = replay_briefly(self.property, &tape.unpack(self.property, &self.paths), patience);
        if matches!(answer, Ok(Replay::OpenLoop)) {
            self.allowance = self.allowance.saturating_sub(2 * patience);
        }
        answer.is_ok_and(|answer| answer == Replay::Decided(self.truth))
    }

    fn run(&mut self, stage: fn(&mut Shrinker)) {
        let cost = replay_cost(self.property, &self.paths, self.tape.cycles);
        if self.sieve_applies && self.spend(cost) {
            let before = self.tape.clone();
            self.careful = false;
            stage(self);
            if self.tape == before {
                self.allowance += cost;
                return;
            }
            if self.replays(&self.tape.clone()) {
                return;
            }
            self.tape = before;
        }
        self.careful = true;
        stage(self);
    }

    /// The places of the promising ones among up to 64 candidates; `None` once the allowance is spent.
    fn sift(&mut self, candidates: impl FnOnce(&Tape) -> Vec<Tape>) -> Option<Vec<(usize, Tape)>> {
        self.spend(self.sieve.cost(self.tape.cycles)).then_some(())?;
        let candidates = candidates(&self.tape);
        let passed = if self.sieve_applies { self.sieve.sift(&candidates) } else { !0 };
        Some(candidates.into_iter().enumerate().filter(|(lane, _)| passed >> lane & 1 == 1).collect())
    }

    fn accept(&mut self, candidate: Tape) -> bool {
        let cost = replay_cost(self.property, &self.paths, candidate.cycles);
        let accepted =
            !self.careful || candidate == self.tape || self.spend(cost) && self.replays(&candidate);
        if accepted {
            self.tape = candidate;
        }
        accepted
    }

    /// Ends the witness after `cycles`, by repeating the last of them or else by entering the old loop.
    fn truncate(&mut self, cycles: usize) {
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
    fn narrow(&mut self) {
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

    fn remove_cycles(&mut self) {
        self.sweep(
            |tape| (0..tape.cycles).collect(),
            |tape, part| tape.remove(part[0]..part[0] + part.len()),
        );
    }

    fn equalise(&mut self) {
        for from in 0..2 {
            self.sweep(|tape| by_column(tape.cells(u64::bitxor)), |tape, part| tape.copy(from, part));
        }
    }

    fn clear(&mut self) {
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
