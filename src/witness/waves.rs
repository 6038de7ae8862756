//! The values of a witness's runs over time.
//!
//! Only the leaves are stored, 64 cycles to a word; the gates are computed again, a block of 64
//! cycles at a time. Invariant: a literal is right in cycle 0, and in every cycle if the roots that
//! the trace was made for depend on it.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::Witness;
use crate::circuit::lanes::{LANES, SequentialCone, broadcast, evaluate, word};
use crate::circuit::{Design, Lit};
use crate::spec::{Bit, Property};

/// A bit over time.
#[derive(Clone, Default)]
pub struct Wave(Vec<u64>);

impl Wave {
    pub fn at(&self, cycle: usize) -> bool {
        self.0[cycle / LANES] >> (cycle % LANES) & 1 == 1
    }

    pub fn push_block(&mut self, block: u64) {
        self.0.push(block);
    }
}

struct Recording {
    design: Arc<Design>,
    machine: Rc<SequentialCone>,
    initial: Vec<bool>,
    leaves: Vec<Lit>,
    /// For each block, a word for each leaf.
    blocks: Vec<Vec<u64>>,
}

/// The first cycles of all runs of a witness, in the witness's order.
pub struct Waves {
    runs: Vec<Recording>,
    pub cycles: usize,
}

impl Waves {
    /// Simulates all of each design.
    pub fn whole(property: &Property, witness: &Witness, cycles: usize) -> Self {
        let state =
            |path: usize| property.paths[path].design.latches.iter().map(move |l| Bit { path, lit: l.lit });
        let roots: Vec<Bit> = witness.runs.iter().flat_map(|run| state(run.path)).collect();
        Self::new(property, witness, cycles, &roots)
    }

    /// Simulates what `roots` depend on. Neighbouring runs of one design share the lanes of a word.
    pub fn new(property: &Property, witness: &Witness, cycles: usize, roots: &[Bit]) -> Self {
        let design_of = |path: usize| &property.paths[path].design;
        let mut runs = Vec::new();
        let groups = witness.runs.chunk_by(|a, b| Arc::ptr_eq(design_of(a.path), design_of(b.path)));
        for group in groups.flat_map(|group| group.chunks(LANES)) {
            let design = design_of(group[0].path);
            let own_roots = roots.iter().filter(|bit| group.iter().any(|run| run.path == bit.path));
            let machine = Rc::new(SequentialCone::new(design, own_roots.map(|bit| bit.lit)));
            let leaves: Vec<Lit> = design.inputs.iter().copied().chain(machine.state()).collect();
            let gather = |value: &dyn Fn(usize) -> bool| {
                (0..group.len()).fold(0, |lanes, lane| lanes | u64::from(value(lane)) << lane)
            };
            let mut values = vec![0; design.aig.vars()];
            for (index, latch) in design.latches.iter().enumerate() {
                values[latch.lit.var()] = gather(&|lane| group[lane].initial[index]);
            }
            let mut blocks = vec![vec![vec![0; leaves.len()]; cycles.div_ceil(LANES)]; group.len()];
            let mut scratch = Vec::new();
            for cycle in 0..cycles {
                let position = witness.position(cycle);
                for (index, input) in design.inputs.iter().enumerate() {
                    values[input.var()] = gather(&|lane| group[lane].inputs[position][index]);
                }
                for (lane, blocks) in blocks.iter_mut().enumerate() {
                    for (stored, leaf) in blocks[cycle / LANES].iter_mut().zip(&leaves) {
                        *stored |= (values[leaf.var()] >> lane & 1) << (cycle % LANES);
                    }
                }
                machine.settle(&mut values);
                machine.step(&mut values, &mut scratch);
            }
            runs.extend(group.iter().zip(blocks).map(|(run, blocks)| Recording {
                design: design.clone(),
                machine: machine.clone(),
                initial: run.initial.clone(),
                leaves: leaves.clone(),
                blocks,
            }));
        }
        Self { runs, cycles }
    }

    /// Whether the roots depend on a literal of a run.
    pub fn covers(&self, run: usize, lit: Lit) -> bool {
        self.runs[run].machine.covers(lit)
    }

    pub fn blocks(&self) -> usize {
        self.cycles.div_ceil(LANES)
    }

    /// Every variable of one run in the 64 cycles of a block.
    pub fn block(&self, run: usize, block: usize) -> Vec<u64> {
        let Recording { design, initial, leaves, blocks, .. } = &self.runs[run];
        let mut values = vec![0; design.aig.vars()];
        design.latches.iter().zip(initial).for_each(|(latch, &bit)| values[latch.lit.var()] = broadcast(bit));
        leaves.iter().zip(&blocks[block]).for_each(|(leaf, &stored)| values[leaf.var()] = stored);
        evaluate(&design.aig, &mut values);
        values
    }

    /// The same block of every run.
    pub fn block_of_all(&self, block: usize) -> Vec<Vec<u64>> {
        (0..self.runs.len()).map(|run| self.block(run, block)).collect()
    }

    /// The waves of some words in one run, right in the given cycles.
    pub fn waves(&self, run: usize, words: &[&[Lit]], cycles: Range<usize>) -> Vec<Vec<Wave>> {
        let skipped = Wave(vec![0; cycles.start / LANES]);
        let mut waves: Vec<Vec<Wave>> = words.iter().map(|bits| vec![skipped.clone(); bits.len()]).collect();
        for block in cycles.start / LANES..cycles.end.div_ceil(LANES) {
            let values = self.block(run, block);
            for (wave, &lit) in waves.iter_mut().flatten().zip(words.iter().copied().flatten()) {
                wave.push_block(word(&values, lit));
            }
        }
        waves
    }
}

/// The bits of a word in one cycle, least significant first.
pub fn sample(waves: &[Wave], cycle: usize) -> Vec<bool> {
    waves.iter().map(|wave| wave.at(cycle)).collect()
}
