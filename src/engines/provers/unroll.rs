//! A system's cycles side by side in CaDiCaL, each encoded only as far as some query reaches.

use crate::base::budget::Budget;
use crate::circuit::{Cover, Lit};
use crate::engines::problem::Prefix;
use crate::sat::{Cadical, Encoding};
use crate::system::System;

pub struct Unrolling<'a> {
    pub solver: Cadical,
    circuit: Circuit<'a>,
    cycles: Vec<Encoding>,
}

struct Circuit<'a> {
    system: &'a System,
    cover: Cover,
    positions: Vec<Option<u32>>,
    seeds: Encoding,
    starts_anywhere: bool,
}

impl Circuit<'_> {
    /// The literal of `root` in the last of `cycles`.
    fn encode(&self, solver: &mut Cadical, cycles: &mut [Encoding], root: Lit) -> i32 {
        let (last, earlier) = cycles.split_last_mut().expect("a query names an existing cycle");
        last.encode_with(
            solver,
            &self.system.aig,
            &self.cover,
            root,
            &mut |solver, leaf| match self.positions[leaf.var()]
                .map(|position| self.system.top.registers[position as usize])
            {
                None => solver.fresh(),
                Some(_) if earlier.is_empty() && self.starts_anywhere => solver.fresh(),
                Some(register) if earlier.is_empty() => {
                    self.seeds.get(register.init).expect("all seeds are encoded")
                }
                Some(register) => self.encode(solver, earlier, register.next),
            },
        )
    }
}

impl<'a> Unrolling<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Self {
        let (mut solver, mut seeds) = (Cadical::new(budget), Encoding::new(&system.aig));
        system.top.seeds.iter().for_each(|&seed| seeds.set(seed, solver.fresh()));
        let (cover, positions) = (Cover::new(&system.aig, system.top.roots()), system.register_positions());
        Self {
            solver,
            circuit: Circuit { system, cover, positions, seeds, starts_anywhere: false },
            cycles: Vec::new(),
        }
    }

    pub fn from_any_state(system: &'a System, budget: &Budget) -> Self {
        let mut unrolling = Self::new(system, budget);
        unrolling.circuit.starts_anywhere = true;
        unrolling
    }

    fn reach(&mut self, cycle: usize) {
        while self.cycles.len() <= cycle {
            self.cycles.push(Encoding::new(&self.circuit.system.aig));
        }
    }

    /// Gives a value to an input that no query has read yet.
    pub fn fix(&mut self, cycle: usize, input: Lit, value: bool) {
        self.reach(cycle);
        self.cycles[cycle].set(input, if value { Cadical::TRUE } else { -Cadical::TRUE });
    }

    pub fn at(&mut self, cycle: usize, lit: Lit) -> i32 {
        self.reach(cycle);
        self.circuit.encode(&mut self.solver, &mut self.cycles[..=cycle], lit)
    }

    pub fn valid_at(&mut self, cycle: usize) -> i32 {
        self.at(cycle, self.circuit.system.top.valid)
    }

    pub fn require_valid(&mut self, cycle: usize) {
        let valid = self.valid_at(cycle);
        self.solver.add_clause([valid]);
    }

    /// The first `cycles` cycles of the last model. An input that nothing has read keeps its value.
    pub fn prefix(&self, cycles: usize) -> Prefix {
        let top = &self.circuit.system.top;
        let value = |encoding: &Encoding, leaf: Lit| encoding.get(leaf).map(|lit| self.solver.value(lit));
        let mut held = vec![false; top.inputs.len()];
        let inputs = self.cycles[..cycles].iter().map(|cycle| {
            held.iter_mut()
                .zip(&top.inputs)
                .for_each(|(held, &input)| *held = value(cycle, input).unwrap_or(*held));
            held.clone()
        });
        let seeds = top.seeds.iter().map(|&seed| value(&self.circuit.seeds, seed) == Some(true));
        Prefix { inputs: inputs.collect(), seeds: seeds.collect() }
    }
}
