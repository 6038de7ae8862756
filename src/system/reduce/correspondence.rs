//! Register correspondence by induction (van Eijk, DATE 1998).
//!
//! All registers that start equal are first taken to stay equal, which includes every pair across
//! the copies. A class is split when a valid step from a state that respects the classes separates
//! it. What is left is an inductive invariant, so what a secret cannot reach then exists once.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::rebuild::{substitute, without_replaced};
use super::recheck::recheck;
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::{Kernel, Planes, Width};
use crate::circuit::{Cover, Lit};
use crate::sat::ConeSolver;
use crate::system::System;

/// A pair that takes more conflicts than this is taken to differ.
const CONFLICTS: u32 = 2000;
const LONGEST_RUN: usize = 64;
const WIDTH: Width = Width::Lanes256;

/// The leader of the registers that keep their initial value.
const CONSTANT: u32 = u32::MAX;

/// Where the leaders of the classes take their values from.
enum Source<Given> {
    /// What this function knows, and random values for the rest.
    Near(Given),
    /// The last step.
    Successors,
}

struct Classes<'a> {
    system: &'a System,
    /// For each register, the first of its class. It equals that one, once both are inverted if they start inverted.
    leaders: Vec<u32>,
    /// From registers and inputs to next values and `valid`.
    kernel: Kernel,
    planes: Planes,
    next: Planes,
    inputs: Vec<Lit>,
    random: fastrand::Rng,
}

/// The system with each class of registers merged; `None` if no two are equal.
pub fn merge_registers(system: &System, budget: &Budget) -> Halt<Option<System>> {
    let mut classes = Classes::new(system);
    let (positions, registers) = (system.register_positions(), &system.top.registers);
    classes.split_by_runs(|leaf| registers[positions[leaf.var()]? as usize].init.as_constant(), 12);
    loop {
        while classes.split_by_runs(|_| None, 2) {
            budget.poll()?;
        }
        let replacement = classes.replacement();
        if replacement.iter().all(Option::is_none) {
            return Ok(None);
        }
        let (aig, images) = substitute(system, &replacement);
        let (valid, cover) = (system.top.valid.mapped(&images), Cover::default());
        let mut solver = ConeSolver::default();
        solver.add_clause(&aig, &cover, &[valid]);
        let (assumed, mut proved) = (classes.leaders.clone(), Vec::new());
        for (position, &leader) in assumed.iter().enumerate() {
            let pair = [position as u32, leader].map(|member| classes.next_of(member).mapped(&images));
            if pair[0] == pair[1] || classes.leaders[position] != leader {
                continue;
            }
            match solver.differ(&aig, &cover, pair, CONFLICTS, budget)? {
                Some(false) => {
                    proved.push(pair);
                    continue;
                }
                Some(true) => _ = classes.split_by_runs(|lit| solver.value(lit.mapped(&images)), 2),
                None => {}
            }
            if classes.leaders[position] == leader {
                classes.leaders[position] = position as u32;
            }
        }
        if classes.leaders == assumed {
            recheck(&aig, valid, &proved, budget)?;
            return Ok(Some(without_replaced(system, &replacement, (aig, images))));
        }
    }
}

impl<'a> Classes<'a> {
    fn new(system: &'a System) -> Self {
        let registers = &system.top.registers;
        let mut first = FxHashMap::from_iter([(Lit::FALSE, CONSTANT)]);
        let leaders =
            registers.iter().zip(0..).map(|(r, at)| *first.entry(r.init.positive()).or_insert(at)).collect();
        let inputs: Vec<Lit> =
            system.used_inputs().into_iter().map(|position| system.top.inputs[position]).collect();
        let leaves: Vec<Lit> =
            registers.iter().map(|register| register.lit).chain(inputs.iter().copied()).collect();
        let outputs: Vec<Lit> =
            registers.iter().map(|register| register.next).chain([system.top.valid]).collect();
        let kernel = Kernel::new(&system.aig, &leaves, &outputs);
        let (planes, next) = (kernel.planes(WIDTH), Planes::new(outputs.len(), WIDTH));
        Self { system, leaders, kernel, planes, next, inputs, random: fastrand::Rng::with_seed(1) }
    }

    fn is_inverted(&self, register: usize) -> bool {
        self.system.top.registers[register].init.is_negated()
    }

    /// The next value of a register, inverted if it starts inverted.
    fn next_of(&self, register: u32) -> Lit {
        self.system.top.registers.get(register as usize).map_or(Lit::FALSE, |r| r.next ^ r.init.is_negated())
    }

    /// By variable, what each register that does not lead its class is.
    fn replacement(&self) -> Vec<Option<Lit>> {
        let (registers, mut replacement) = (&self.system.top.registers, vec![None; self.system.aig.vars()]);
        for (position, &leader) in
            self.leaders.iter().enumerate().filter(|&(at, &leader)| at != leader as usize)
        {
            let leader = registers.get(leader as usize).map_or(Lit::FALSE, |r| r.lit ^ r.init.is_negated());
            replacement[registers[position].lit.var()] = Some(leader ^ self.is_inverted(position));
        }
        replacement
    }

    /// Lanes that are random, mostly false and mostly true, so that wide conjunctions fire too.
    fn noise(&mut self) -> [u64; 4] {
        let [a, b, c, d] = [(); 4].map(|()| self.random.u64(..));
        [a, b & c & d, !(a & b & c & d.rotate_left(7)), (d & 1).wrapping_neg() ^ a & b.rotate_left(3) & c]
    }

    /// Loads states that respect the classes, and inputs.
    fn load(&mut self, source: Source<impl Fn(Lit) -> Option<bool>>) {
        let registers = &self.system.top.registers;
        for position in 0..registers.len() + self.inputs.len() {
            let inversion = |register| u64::from(self.is_inverted(register)).wrapping_neg();
            let lanes = match self.leaders.get(position).map(|&leader| leader as usize) {
                Some(leader) if leader == CONSTANT as usize => [inversion(position); 4],
                Some(leader) if leader != position => {
                    let (lanes, flip) = (
                        self.planes.slot(Kernel::input_slot(leader)),
                        inversion(position) ^ inversion(leader),
                    );
                    std::array::from_fn(|word| lanes[word] ^ flip)
                }
                Some(_) if matches!(source, Source::Successors) => {
                    std::array::from_fn(|word| self.next.slot(position)[word])
                }
                leader => {
                    let given = |leaf| if let Source::Near(given) = &source { given(leaf) } else { None };
                    let leaf = leader
                        .map_or_else(|| self.inputs[position - registers.len()], |at| registers[at].lit);
                    // Half of the lanes are the given ones, and the others near them.
                    match (given(leaf).map(|value| u64::from(value).wrapping_neg()), self.noise()) {
                        (Some(value), noise) => {
                            [value, value, value ^ !noise[2] & noise[1].rotate_left(9), value ^ !noise[2]]
                        }
                        (None, noise) => noise,
                    }
                }
            };
            self.planes.slot_mut(Kernel::input_slot(position)).copy_from_slice(&lanes);
        }
    }

    /// Takes one step and splits the classes by it. Returns whether any was split.
    fn step(&mut self) -> bool {
        let count = self.leaders.len();
        self.kernel.run(&mut self.planes);
        self.kernel.copy_outputs(&self.planes, 0, &mut self.next, 0..count + 1);
        let lanes = |register: usize| -> [u64; 4] {
            if register == CONSTANT as usize {
                return [0; 4];
            }
            let inversion = u64::from(self.is_inverted(register)).wrapping_neg();
            std::array::from_fn(|word| {
                (self.next.slot(register)[word] ^ inversion) & self.next.slot(count)[word]
            })
        };
        let (mut offshoots, mut moves) = (FxHashMap::default(), Vec::new());
        for (position, &leader) in
            self.leaders.iter().enumerate().filter(|&(at, &leader)| at != leader as usize)
        {
            if lanes(position) != lanes(leader as usize) {
                let key = (leader, FxBuildHasher.hash_one(lanes(position)));
                moves.push((position, *offshoots.entry(key).or_insert(position as u32)));
            }
        }
        moves.iter().for_each(|&(position, leader)| self.leaders[position] = leader);
        !moves.is_empty()
    }

    /// Takes a step from states near `given`, which must respect the classes as they are or once
    /// were, and goes on from there while that splits classes. Returns whether any was split.
    fn split_by_runs<Given: Fn(Lit) -> Option<bool>>(&mut self, given: Given, patience: usize) -> bool {
        self.load(Source::Near(given));
        let (mut has_split, mut fruitless) = (self.step(), 0);
        for _ in 0..LONGEST_RUN {
            self.load(Source::<Given>::Successors);
            fruitless = if self.step() { 0 } else { fruitless + 1 };
            has_split |= fruitless == 0;
            if fruitless >= patience {
                break;
            }
        }
        has_split
    }
}
