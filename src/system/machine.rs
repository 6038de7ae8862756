//! The composed circuit that every engine works on.
//!
//! Invariant: transformations keep the positions of inputs and seeds, used or not. So a [`InputLasso`]
//! of a reduced system is a trace of the original.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::invariant::Equality;
use super::names::{Kind, Name};
use crate::circuit::{Aig, Lit, Memory};

#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub lit: Lit,
    pub next: Lit,
    /// A constant or a seed; in an inner machine, also any literal of the machines around it.
    pub init: Lit,
    /// Copies of one latch of one design have the same origin.
    pub origin: Option<usize>,
    pub name: Name,
}

/// The paths of one quantifier block.
#[derive(Clone, Debug)]
pub struct Machine {
    /// Leaves that take a fresh value in each cycle.
    pub inputs: Vec<Lit>,
    /// Groups of positions in `inputs` that spell a number, least significant first. Only a hint.
    pub buses: Vec<Vec<usize>>,
    /// Pairs of positions in `inputs` that are one input of two copies. Only a hint.
    pub twins: Vec<[usize; 2]>,
    /// Leaves that are chosen once, as initial values, in ascending order. Registers that share one start equal.
    pub seeds: Vec<Lit>,
    pub registers: Vec<Register>,
    /// A condition on the initial state, over registers only.
    pub initial: Lit,
    /// Holds in every cycle of a run.
    pub valid: Lit,
    /// What the automaton reads.
    pub guards: Vec<Lit>,
    /// The machines of the inner blocks. Their gates may read this machine's.
    pub inner: Vec<Machine>,
    /// The registers that reductions have replaced. Together these equalities are inductive.
    pub merged: Vec<Equality>,
    /// By origin. Only a hint.
    pub places: Arc<[Place]>,
    /// The copies of the memories, if one is large. Once gates have been merged, only their cells are still right.
    pub memories: Vec<Memory>,
}

/// Where a latch is among the design's signals.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The origin of the first bit of its word.
    pub word: usize,
    /// A hash of its name.
    pub label: u64,
}

impl Default for Machine {
    fn default() -> Self {
        let (inputs, buses, twins, seeds, registers, guards, inner, merged, places, memories) =
            Default::default();
        Self {
            inputs,
            buses,
            twins,
            seeds,
            registers,
            initial: Lit::TRUE,
            valid: Lit::TRUE,
            guards,
            inner,
            merged,
            places,
            memories,
        }
    }
}

#[derive(Clone, Debug)]
pub struct System {
    pub aig: Aig,
    pub top: Machine,
}

impl From<System> for Cow<'_, System> {
    fn from(system: System) -> Self {
        Self::Owned(system)
    }
}

impl<'a> From<&'a System> for Cow<'a, System> {
    fn from(system: &'a System) -> Self {
        Self::Borrowed(system)
    }
}

/// A run of a system's top machine, whose inputs from `loop_start` on repeat for ever.
#[derive(Clone, Debug)]
pub struct InputLasso {
    pub seeds: Vec<bool>,
    pub inputs: Vec<Vec<bool>>,
    pub loop_start: usize,
}

impl Machine {
    /// The literals that matter from outside.
    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        [self.initial, self.valid].into_iter().chain(self.guards.iter().copied())
    }

    /// The literals that one cycle must compute.
    pub fn roots(&self) -> impl Iterator<Item = Lit> {
        self.observed().chain(self.registers.iter().map(|register| register.next))
    }
}

impl System {
    /// For each variable, the position of the top machine's register that it is.
    pub fn register_positions(&self) -> Vec<Option<u32>> {
        let mut positions = vec![None; self.aig.vars()];
        self.top
            .registers
            .iter()
            .zip(0..)
            .for_each(|(register, at)| positions[register.lit.var()] = Some(at));
        positions
    }

    /// The positions of the inputs that something reads, in a system without inner machines.
    pub fn used_inputs(&self) -> Vec<usize> {
        let cone = self.aig.cone(self.top.roots());
        (0..self.top.inputs.len()).filter(|&position| cone[self.top.inputs[position].var()]).collect()
    }

    /// The number of inputs and seeds that something reads.
    pub fn freedom(&self) -> usize {
        let cone =
            self.aig.cone(self.top.roots().chain(self.top.registers.iter().map(|register| register.init)));
        self.top.inputs.iter().chain(&self.top.seeds).filter(|leaf| cone[leaf.var()]).count()
    }

    /// For each variable, whether it reads a register.
    pub fn reads_state(&self) -> Vec<bool> {
        let mut marks = vec![false; self.aig.vars()];
        self.top.registers.iter().for_each(|register| marks[register.lit.var()] = true);
        self.aig.mark_readers(&mut marks);
        marks
    }

    /// The positions of the registers that the guards depend on, by the number of cycles that this takes.
    pub fn registers_by_distance(&self) -> Vec<Vec<usize>> {
        let (registers, mut roots) = (&self.top.registers, self.top.guards.clone());
        let (mut farther, mut layers): (Vec<usize>, _) = ((0..registers.len()).collect(), Vec::new());
        loop {
            let cone = self.aig.cone(roots);
            let layer: Vec<usize> = farther.extract_if(.., |at| cone[registers[*at].lit.var()]).collect();
            if layer.is_empty() {
                return layers;
            }
            roots = layer.iter().map(|&at| registers[at].next).collect();
            layers.push(layer);
        }
    }

    /// The positions of the first copy of a latch and of each further one.
    pub fn twin_registers(&self) -> Vec<[usize; 2]> {
        let mut firsts = FxHashMap::default();
        let pair = |(position, register): (usize, &Register)| {
            Some([*firsts.entry(register.origin?).or_insert(position), position])
        };
        self.top
            .registers
            .iter()
            .enumerate()
            .filter_map(pair)
            .filter(|[first, other]| first != other)
            .collect()
    }

    pub fn place_of(&self, register: usize) -> Option<Place> {
        self.top.places.get(self.top.registers[register].origin?).copied()
    }

    /// The same for the bits of one word in all copies, and `None` for a register that is no latch.
    pub fn word_of(&self, register: usize) -> Option<usize> {
        self.place_of(register).map(|place| place.word)
    }

    pub fn add_input(&mut self) -> Lit {
        let input = self.aig.leaf();
        self.top.inputs.push(input);
        input
    }

    /// A new last register that is false at first, and keeps its value until its `next` is set.
    /// Those of one kind are numbered in the order in which they are added.
    pub fn add_register(&mut self, kind: Kind) -> (Lit, usize) {
        let earlier = self.top.registers.iter().rev().find(|register| register.name.kind == kind);
        let (lit, name) =
            (self.aig.leaf(), Name::new(kind, earlier.map_or(0, |last| last.name.index as usize + 1)));
        self.top.registers.push(Register { lit, next: lit, init: Lit::FALSE, origin: None, name });
        (lit, self.top.registers.len() - 1)
    }

    /// The same, but it starts with any value.
    pub fn add_seeded(&mut self, kind: Kind) -> (Lit, usize) {
        let ((lit, position), seed) = (self.add_register(kind), self.aig.leaf());
        self.top.seeds.push(seed);
        self.top.registers[position].init = seed;
        (lit, position)
    }

    /// A literal that holds in the first cycle only.
    pub fn add_first_cycle(&mut self) -> Lit {
        let (started, position) = self.add_register(Kind::Started);
        self.top.registers[position].next = Lit::TRUE;
        !started
    }

    /// The values of the registers after these cycles.
    pub fn state_after(&self, seeds: &[bool], cycles: &[Vec<bool>]) -> Vec<bool> {
        self.simulate(seeds, cycles, |_| true)
    }

    /// How many of the cycles are valid, up to the first in which the first guard holds, and whether it does.
    pub fn valid_start(&self, seeds: &[bool], cycles: &[Vec<bool>]) -> (usize, bool) {
        let (mut count, mut is_met) = (0, false);
        self.simulate(seeds, cycles, |values| {
            let is_valid = self.top.valid.value(values);
            (count, is_met) = (count + usize::from(is_valid), is_valid && self.top.guards[0].value(values));
            is_valid && !is_met
        });
        (count, is_met)
    }

    /// The positions of the guards that hold in some of these cycles.
    pub fn guards_met(&self, seeds: &[bool], cycles: &[Vec<bool>]) -> Vec<usize> {
        let mut is_met = vec![false; self.top.guards.len()];
        self.simulate(seeds, cycles, |values| {
            is_met
                .iter_mut()
                .zip(&self.top.guards)
                .for_each(|(is_met, guard)| *is_met |= guard.value(values));
            true
        });
        (0..is_met.len()).filter(|&guard| is_met[guard]).collect()
    }

    /// The system with a further guard for each pair of registers, which says that they are about to differ.
    pub fn watching(&self, pairs: &[[usize; 2]]) -> System {
        let (mut watched, next) = (self.clone(), |position: usize| self.top.registers[position].next);
        watched.top.guards.extend(pairs.iter().map(|&[a, b]| watched.aig.xor(next(a), next(b))));
        watched
    }

    /// Shows `goes_on` the values of all variables in each cycle, and returns the state that is reached.
    pub fn simulate(
        &self,
        seeds: &[bool],
        cycles: &[Vec<bool>],
        mut goes_on: impl FnMut(&[bool]) -> bool,
    ) -> Vec<bool> {
        let mut values = vec![false; self.aig.vars()];
        self.top.seeds.iter().zip(seeds).for_each(|(seed, &value)| values[seed.var()] = value);
        let mut state: Vec<bool> =
            self.top.registers.iter().map(|register| register.init.value(&values)).collect();
        for inputs in cycles {
            self.top.inputs.iter().zip(inputs).for_each(|(input, &value)| values[input.var()] = value);
            self.top
                .registers
                .iter()
                .zip(&state)
                .for_each(|(register, &value)| values[register.lit.var()] = value);
            self.aig.evaluate(&mut values);
            if !goes_on(&values) {
                break;
            }
            state = self.top.registers.iter().map(|register| register.next.value(&values)).collect();
        }
        state
    }
}
