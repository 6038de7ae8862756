//! Simulates the runs of a witness, all runs of one design in the lanes of one word.
//!
//! Only the sequential cone of the atoms is simulated, and only its latches count as the state.

use std::sync::Arc;

use super::atom_table::AtomTable;
use crate::circuit::{Aig, Design, Latch, Lit, SequentialCone, word};
use crate::circuit::{Run, Witness};
use crate::spec::{Bit, Formula, Property};
use crate::witness::evaluate::gate;

/// Up to 64 runs of one design, with the part of it that matters.
pub struct Batch<'a> {
    design: &'a Arc<Design>,
    pub runs: Vec<&'a Run>,
    /// Each input's index and variable.
    pub inputs: Vec<(usize, usize)>,
    pub latches: Vec<&'a Latch>,
    pub cone: SequentialCone,
    /// For each of `latches`, its value in each lane. Lanes without a run stay zero.
    pub state: Vec<u64>,
    /// For each variable of the design, its value in each lane in the latest cycle.
    pub values: Vec<u64>,
}

impl<'a> Batch<'a> {
    fn new(design: &'a Arc<Design>, runs: Vec<&'a Run>, roots: Vec<Lit>) -> Self {
        let cone = SequentialCone::new(design, roots);
        let latches = design.latches.iter().enumerate().filter(|(_, latch)| cone.covers(latch.lit));
        Self {
            design,
            inputs: design
                .inputs
                .iter()
                .map(|input| input.var())
                .enumerate()
                .filter(|&(_, var)| cone.covers(Lit::of(var)))
                .collect(),
            state: latches.clone().map(|(index, _)| pack(&runs, |run| run.initial[index])).collect(),
            latches: latches.map(|(_, latch)| latch).collect(),
            values: vec![0; design.aig.vars()],
            cone,
            runs,
        }
    }

    fn step(&mut self, cycle: usize) {
        let values = &mut self.values;
        for &(index, var) in &self.inputs {
            values[var] = pack(&self.runs, |run| run.inputs[cycle][index]);
        }
        self.latches.iter().zip(&self.state).for_each(|(latch, &value)| values[latch.lit.var()] = value);
        self.cone.settle(values);
        let used = u64::MAX >> (u64::BITS as usize - self.runs.len());
        self.latches
            .iter()
            .zip(&mut self.state)
            .for_each(|(latch, value)| *value = word(values, latch.next) & used);
    }

    /// Marks the variables that read a latch within one cycle.
    fn stateful(&self) -> Vec<bool> {
        let mut marked = vec![false; self.design.aig.vars()];
        self.latches.iter().for_each(|latch| marked[latch.lit.var()] = true);
        self.design.aig.mark_readers(&mut marked);
        marked
    }

    /// The work of one cycle for one word.
    pub fn size(&self) -> usize {
        self.inputs.len() + self.latches.len() + self.cone.gates.len()
    }
}

fn pack(runs: &[&Run], value: impl Fn(&Run) -> bool) -> u64 {
    runs.iter().rev().fold(0, |word, run| word << 1 | u64::from(value(run)))
}

pub struct Simulator<'a> {
    pub batches: Vec<Batch<'a>>,
    /// For each path with a run, its batch and lane.
    pub places: Vec<(usize, usize)>,
    /// The bits that the atoms read.
    pub atom_bits: usize,
    /// Stays empty, since all values are constants.
    scratch: Aig,
}

impl<'a> Simulator<'a> {
    pub fn new(property: &'a Property, witness: &'a Witness, atoms: &[&Formula]) -> Self {
        let mut groups: Vec<(&Arc<Design>, Vec<&Run>, Vec<Lit>)> = Vec::new();
        let mut places = vec![(0, 0); property.paths.len()];
        for run in &witness.runs {
            let design = &property.paths[run.path].design;
            let group = groups
                .iter()
                .position(|(other, runs, _)| Arc::ptr_eq(other, design) && runs.len() < u64::BITS as usize)
                .unwrap_or(groups.len());
            if group == groups.len() {
                groups.push((design, Vec::new(), Vec::new()));
            }
            places[run.path] = (group, groups[group].1.len());
            groups[group].1.push(run);
        }
        let bits: Vec<Bit> = atoms.iter().flat_map(|atom| varying_bits(atom)).collect();
        bits.iter().for_each(|bit| groups[places[bit.path].0].2.push(bit.lit));
        let batches =
            groups.into_iter().map(|(design, runs, roots)| Batch::new(design, runs, roots)).collect();
        Self { batches, places, atom_bits: bits.len(), scratch: Aig::default() }
    }

    /// Simulates one cycle with the inputs of the listed `cycle`, and records the atoms.
    pub fn step(&mut self, cycle: usize, trace: &mut AtomTable) {
        self.batches.iter_mut().for_each(|batch| batch.step(cycle));
        let read = |bit: Bit| {
            let (batch, lane) = self.places[bit.path];
            Lit::constant(word(&self.batches[batch].values, bit.lit) >> lane & 1 == 1)
        };
        trace.record(|atom| gate(atom, &mut self.scratch, &read).and_then(Lit::as_constant).into());
    }

    pub fn state(&self) -> Vec<u64> {
        self.batches.iter().flat_map(|batch| &batch.state).copied().collect()
    }

    /// The work of one cycle, in gate evaluations.
    pub fn cost(&self) -> usize {
        /// Gate evaluations that take as long as reading one bit of an atom.
        const GATES_PER_BIT: usize = 4;
        1 + self.batches.iter().map(Batch::size).sum::<usize>() + GATES_PER_BIT * self.atom_bits
    }

    /// For each atom, whether it reads inputs only and so repeats with them.
    pub fn stateless(&self, atoms: &[&Formula]) -> Vec<bool> {
        let stateful: Vec<Vec<bool>> = self.batches.iter().map(Batch::stateful).collect();
        let is_stateful = |bit: Bit| stateful[self.places[bit.path].0][bit.lit.var()];
        atoms.iter().map(|atom| !varying_bits(atom).any(is_stateful)).collect()
    }
}

fn varying_bits(atom: &Formula) -> impl Iterator<Item = Bit> {
    atom.bits().into_iter().filter(|bit| bit.lit.as_constant().is_none())
}
