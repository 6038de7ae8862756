//! Tries up to 64 candidate witnesses in one simulation, one in each lane.

use super::tape::Tape;
use crate::circuit::Design;
use crate::circuit::lanes::{LANES, SequentialCone, broadcast, evaluate, word};
use crate::spec::Property;
use crate::witness::goal::Goal;

/// The work of filling the lanes with one word of inputs, in gate evaluations.
const TRANSPOSE_COST: usize = 512;

/// Tells which candidates keep to the constraints and meet the goal in their listed cycles.
pub struct Sieve<'a> {
    goal: &'a Goal<'a>,
    runs: Vec<(&'a Design, SequentialCone)>,
    start_cost: usize,
    cycle_cost: usize,
}

impl<'a> Sieve<'a> {
    pub fn new(property: &'a Property, paths: &[usize], goal: &'a Goal<'a>) -> Self {
        let bits = goal.lasting_bits();
        let run = |&path: &usize| {
            let design = &*property.paths[path].design;
            let read = bits.iter().filter(|bit| bit.path == path).map(|bit| bit.lit);
            (design, SequentialCone::new(design, read.chain(design.constraints.iter().map(|c| c.lit))))
        };
        let runs: Vec<_> = paths.iter().map(run).collect();
        let start =
            |design: &Design| 2 * design.aig.vars() + (8 + design.latches.len() / LANES) * TRANSPOSE_COST;
        let inputs = |design: &Design| design.inputs.len().div_ceil(LANES) * TRANSPOSE_COST;
        let start_cost = runs.iter().map(|(design, _)| start(design)).sum();
        let cycle_cost: usize = runs.iter().map(|(design, machine)| machine.cost() + inputs(design)).sum();
        Self { goal, runs, start_cost, cycle_cost: cycle_cost + goal.cost() }
    }

    /// The work of one call of [`sift`](Self::sift), in gate evaluations.
    pub fn cost(&self, cycles: usize) -> usize {
        self.start_cost + cycles * self.cycle_cost
    }

    /// A bit for each candidate that passes.
    pub fn sift(&self, candidates: &[Tape]) -> u64 {
        let lengths: Vec<usize> = candidates.iter().map(|tape| tape.cycles).collect();
        let mut values: Vec<Vec<u64>> =
            self.runs.iter().map(|(design, _)| vec![0; design.aig.vars()]).collect();
        let (mut lawful, mut atoms, mut scratch) = (!0, Vec::new(), Vec::new());
        for cycle in 0..lengths.iter().copied().max().unwrap_or(0) {
            let ended =
                lengths.iter().rev().fold(0, |lanes, &length| lanes << 1 | u64::from(length <= cycle));
            for (run, ((design, machine), values)) in self.runs.iter().zip(&mut values).enumerate() {
                if cycle > 0 {
                    machine.step(values, &mut scratch);
                }
                let rows =
                    candidates.iter().map(|tape| tape.tracks[run].row(Some(cycle.min(tape.cycles - 1))));
                spread(rows, design.inputs.len(), |input, lanes| values[design.inputs[input].var()] = lanes);
                if cycle > 0 {
                    machine.settle(values);
                } else {
                    let rows = candidates.iter().map(|tape| tape.tracks[run].row(None));
                    spread(rows, design.latches.len(), |latch, lanes| {
                        let latch = &design.latches[latch];
                        values[latch.lit.var()] = latch.init.map_or(lanes, broadcast);
                    });
                    evaluate(&design.aig, values);
                    lawful &= word(values, design.initial);
                }
                design
                    .constraints
                    .iter()
                    .for_each(|constraint| lawful &= word(values, constraint.lit) | ended);
            }
            let read =
                self.goal.atoms.iter().map(|atom| (atom.lasting || cycle == 0).then_some(atom.formula));
            atoms.extend(read.map(|formula| formula.map_or(0, |formula| self.goal.value(formula, &values))));
        }
        lawful & self.goal.judge(&lengths, |atom, cycle| atoms[cycle * self.goal.atoms.len() + atom])
    }
}

/// Turns one packed row for each lane into one word for each of `columns`.
fn spread<'a>(
    rows: impl Iterator<Item = &'a [u64]> + Clone,
    columns: usize,
    mut put: impl FnMut(usize, u64),
) {
    for first in (0..columns).step_by(LANES) {
        let mut square = [0; LANES];
        square.iter_mut().zip(rows.clone()).for_each(|(word, row)| *word = row[first / LANES]);
        transpose(&mut square);
        (first..columns).zip(square).for_each(|(column, lanes)| put(column, lanes));
    }
}

/// Mirrors a square of bits on its diagonal, by swapping ever smaller off-diagonal squares.
fn transpose(square: &mut [u64; LANES]) {
    let (mut size, mut low) = (LANES / 2, u64::from(u32::MAX));
    while size > 0 {
        for pair in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = pair.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & low;
                *upper ^= swapped << size;
                *lower ^= swapped;
            }
        }
        size /= 2;
        low ^= low << size;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_swaps_rows_and_columns() {
        let mut random = fastrand::Rng::with_seed(1);
        let square: [u64; LANES] = std::array::from_fn(|_| random.u64(..));
        let mut mirrored = square;
        transpose(&mut mirrored);
        for (row, column) in (0..LANES).flat_map(|row| (0..LANES).map(move |column| (row, column))) {
            assert_eq!(square[row] >> column & 1, mirrored[column] >> row & 1);
        }
    }
}
