//! Covers all further rounds of a loop whose latches do not repeat, by an invariant of the loop.
//!
//! The latches of all runs are partitioned: class 0 holds those that keep their present value, and
//! each other class those that flip together. Giving each class a symbol and pushing the loop through
//! a hashed graph shows whether the partition survives a round; where it does not, classes split.
//! Hashing keeps two copies of a free-running counter equal although nothing is known of either.
//! Invariant: the present state satisfies the partition, so a stable one holds after every round.

use rustc_hash::FxHashMap;

use super::atom_table::Future;
use super::simulator::{Batch, Simulator};
use crate::circuit::{Aig, Lit};
use crate::spec::{Bit, Formula};
use crate::witness::evaluate::{Truth, gate};

/// The atoms in these listed `cycles`, however often they have been repeated from the simulator's state.
/// `None` if that takes more than half of the `allowance` of gate evaluations, which is charged.
pub fn future(
    simulator: &Simulator,
    atoms: &[&Formula],
    cycles: &[usize],
    allowance: &mut usize,
) -> Option<Future> {
    let cycle_cost: usize = simulator.batches.iter().map(|batch| batch.size() * batch.runs.len()).sum();
    let cost = (cycle_cost + simulator.atom_bits + 1).saturating_mul(cycles.len());
    let reserve = *allowance / 2;
    let lane = |batch: &'_ Batch, lane: usize| {
        batch.state.iter().map(|word| word >> lane & 1 == 1).collect::<Vec<_>>()
    };
    let present: Vec<bool> = simulator
        .batches
        .iter()
        .flat_map(|batch| (0..batch.runs.len()).flat_map(|index| lane(batch, index)))
        .collect();
    let (mut classes, mut count) = (vec![0; present.len()], 1);
    loop {
        *allowance = allowance.checked_sub(cost).filter(|&left| left >= reserve)?;
        let mut round = Round::new(simulator);
        let symbols: Vec<Lit> =
            (0..count).map(|class| if class == 0 { Lit::FALSE } else { round.aig.leaf() }).collect();
        let mut state: Vec<Lit> =
            classes.iter().zip(&present).map(|(&class, &value)| symbols[class] ^ value).collect();
        let future =
            cycles.iter().map(|&cycle| round.step(cycle, &mut state, atoms)).collect::<Option<_>>()?;
        let mut refined = FxHashMap::from_iter([((0, Lit::FALSE), 0)]);
        for ((class, next), &value) in classes.iter_mut().zip(state).zip(&present) {
            let fresh = refined.len();
            *class = *refined.entry((*class, next ^ value)).or_insert(fresh);
        }
        if std::mem::replace(&mut count, refined.len()) == refined.len() {
            return Some(future);
        }
    }
}

/// One symbolic pass through the loop.
struct Round<'a> {
    simulator: &'a Simulator<'a>,
    aig: Aig,
    /// For each batch and lane, the value of each variable.
    images: Vec<Vec<Vec<Lit>>>,
}

impl<'a> Round<'a> {
    /// The graph's size at which the attempt is given up.
    const MAX_GATES: usize = 1 << 23;

    fn new(simulator: &'a Simulator<'a>) -> Self {
        let images = |batch: &Batch| vec![vec![Lit::FALSE; batch.values.len()]; batch.runs.len()];
        Self { simulator, aig: Aig::default(), images: simulator.batches.iter().map(images).collect() }
    }

    /// Advances the latches of all runs by one cycle, and returns the atoms in it.
    fn step(&mut self, cycle: usize, mut state: &mut [Lit], atoms: &[&Formula]) -> Option<Vec<Truth>> {
        for (batch, lanes) in self.simulator.batches.iter().zip(&mut self.images) {
            for (run, images) in batch.runs.iter().zip(lanes) {
                let own = state.split_off_mut(..batch.latches.len())?;
                batch
                    .inputs
                    .iter()
                    .for_each(|&(index, var)| images[var] = Lit::constant(run.inputs[cycle][index]));
                batch.latches.iter().zip(&*own).for_each(|(latch, &value)| images[latch.lit.var()] = value);
                for &[gate, a, b] in &batch.cone.gates {
                    images[gate.var()] = self.aig.and(a.mapped(images), b.mapped(images));
                }
                batch.latches.iter().zip(own).for_each(|(latch, value)| *value = latch.next.mapped(images));
            }
        }
        let read = |bit: Bit| {
            let (batch, lane) = self.simulator.places[bit.path];
            bit.lit.mapped(&self.images[batch][lane])
        };
        let values = atoms
            .iter()
            .map(|atom| gate(atom, &mut self.aig, &read).and_then(Lit::as_constant).into())
            .collect();
        (self.aig.vars() <= Self::MAX_GATES).then_some(values)
    }
}
