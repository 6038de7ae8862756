//! A witness packed into words, so that a candidate is cheap to copy and to edit.
//!
//! Invariant: as for a [`Witness`], and the bits past the end of a row are zero.

use std::ops::Range;

use crate::circuit::lanes::LANES;
use crate::circuit::{Run, Witness};
use crate::spec::Property;

/// A value that the runs choose: of an input in a cycle, or of a latch at the start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub column: usize,
    pub cycle: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub struct Track {
    /// The latches that start at 1 by choice.
    initial: Vec<u64>,
    /// Words in the row of one cycle.
    stride: usize,
    inputs: Vec<u64>,
}

impl Track {
    pub fn row(&self, cycle: Option<usize>) -> &[u64] {
        cycle.map_or(&self.initial, |cycle| &self.inputs[cycle * self.stride..][..self.stride])
    }

    pub fn get(&self, cell: Cell) -> bool {
        self.row(cell.cycle)
            .get(cell.column / LANES)
            .is_some_and(|word| word >> (cell.column % LANES) & 1 == 1)
    }

    /// Changes nothing if the cell has that value already, so a cell that the design lacks can be cleared.
    pub fn set(&mut self, cell: Cell, value: bool) {
        if self.get(cell) != value {
            let row =
                cell.cycle.map_or(&mut self.initial[..], |cycle| &mut self.inputs[cycle * self.stride..]);
            row[cell.column / LANES] ^= 1 << (cell.column % LANES);
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Tape {
    pub tracks: Vec<Track>,
    pub cycles: usize,
    pub loop_start: usize,
}

fn pack(bits: &[bool]) -> impl Iterator<Item = u64> {
    bits.chunks(LANES).map(|chunk| chunk.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit)))
}

impl Tape {
    pub fn new(property: &Property, witness: &Witness) -> Self {
        let track = |run: &Run| {
            let design = &property.paths[run.path].design;
            let chosen =
                design.latches.iter().zip(&run.initial).map(|(latch, &bit)| bit && latch.init.is_none());
            Track {
                initial: pack(&chosen.collect::<Vec<_>>()).collect(),
                stride: design.inputs.len().div_ceil(LANES),
                inputs: run.inputs.iter().flat_map(|row| pack(row)).collect(),
            }
        };
        Self {
            tracks: witness.runs.iter().map(track).collect(),
            cycles: witness.cycles(),
            loop_start: witness.loop_start,
        }
    }

    /// The witness with these values for the given paths.
    pub fn unpack(&self, property: &Property, paths: &[usize]) -> Witness {
        let run = |(&path, track): (&usize, &Track)| {
            let design = &property.paths[path].design;
            let start = |column: usize| {
                design.latches[column].init.unwrap_or(track.get(Cell { column, cycle: None }))
            };
            let row =
                |cycle| (0..design.inputs.len()).map(|column| track.get(Cell { column, cycle })).collect();
            let inputs = (0..self.cycles).map(Some).map(row).collect();
            Run { path, initial: (0..design.latches.len()).map(start).collect(), inputs }
        };
        Witness { runs: paths.iter().zip(&self.tracks).map(run).collect(), loop_start: self.loop_start }
    }

    /// Takes cycles out, unless none would be left. If the whole loop goes, the last cycle repeats.
    pub fn remove(&mut self, cycles: Range<usize>) {
        if cycles.len() < self.cycles {
            for track in &mut self.tracks {
                track.inputs.drain(cycles.start * track.stride..cycles.end * track.stride);
            }
            self.cycles -= cycles.len();
            self.loop_start -= self.loop_start.clamp(cycles.start, cycles.end) - cycles.start;
            self.loop_start = self.loop_start.min(self.cycles - 1);
        }
    }

    /// The cells that are 1 once the words of all tracks are folded with `combine`, cycle by cycle.
    pub fn cells(&self, combine: fn(u64, u64) -> u64) -> Vec<Cell> {
        let mut cells = Vec::new();
        for cycle in std::iter::once(None).chain((0..self.cycles).map(Some)) {
            let rows = || self.tracks.iter().map(|track| track.row(cycle));
            for index in 0..rows().map(<[u64]>::len).max().unwrap_or(0) {
                let mut word = rows().map(|row| row.get(index).copied().unwrap_or(0)).fold(0, combine);
                while word != 0 {
                    cells.push(Cell { column: index * LANES + word.trailing_zeros() as usize, cycle });
                    word &= word - 1;
                }
            }
        }
        cells
    }

    /// Gives these cells of the other of two tracks their values in track `from`.
    pub fn copy(&mut self, from: usize, cells: &[Cell]) {
        for &cell in cells {
            let value = self.tracks[from].get(cell);
            self.tracks[1 - from].set(cell, value);
        }
    }
}
