//! Simulation that follows a difference between the copies through the design.
//!
//! The first guard is the goal, and each further one is a landmark, such as that two twin registers part. A state in
//! which one is first seen is a base, from which later episodes start. So a leak that takes several rare steps costs
//! their sum and not their product. Invariant: each base's prefix is valid.

use std::borrow::Cow;

use super::stimulus::WORDS;
use super::{Drive, SHORTEST_EPISODE, Simulator, bit, first_lane};
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::Kernel;
use crate::engines::problem::Prefix;
use crate::system::System;

/// A base that has been tried often gets episodes of up to this many doublings.
const DOUBLINGS: u32 = 3;
/// The most bases that one episode adds, and the most cycles before one.
const NEW_BASES: usize = 3;
const DEEPEST: usize = 4000;

struct Base {
    prefix: Prefix,
    /// `None` for the initial states.
    state: Option<Vec<bool>>,
    tries: u32,
}

pub struct Frontier<'a> {
    simulator: Simulator<'a>,
    /// The positions of the landmarks that have not held yet, ascending.
    pub unseen: Vec<usize>,
    bases: Vec<Base>,
    episodes: u64,
}

impl<'a> Frontier<'a> {
    pub fn new(system: impl Into<Cow<'a, System>>, budget: &Budget) -> Halt<Self> {
        let system = system.into();
        let start = Base { prefix: Prefix::default(), state: None, tries: 0 };
        Ok(Self {
            unseen: (1..system.top.guards.len()).collect(),
            simulator: Simulator::new(system, false, budget)?,
            bases: vec![start],
            episodes: 0,
        })
    }

    pub fn seen(&self) -> impl Iterator<Item = usize> {
        (1..self.simulator.system.top.guards.len()).filter(|guard| self.unseen.binary_search(guard).is_err())
    }

    /// The way to the last base.
    pub fn newest(&self) -> Option<&Prefix> {
        self.bases[1..].last().map(|base| &base.prefix)
    }

    /// Takes a prefix from elsewhere, as far as it is valid. Returns whether it has a new landmark.
    pub fn add(&mut self, mut prefix: Prefix) -> bool {
        let (system, before) = (&self.simulator.system, self.unseen.len());
        prefix.inputs.truncate(system.valid_start(&prefix.seeds, &prefix.inputs).0);
        let met = system.guards_met(&prefix.seeds, &prefix.inputs);
        self.unseen.retain(|guard| met.binary_search(guard).is_err());
        let state = Some(system.state_after(&prefix.seeds, &prefix.inputs));
        self.bases.push(Base { prefix, state, tries: 0 });
        self.unseen.len() < before
    }

    /// Runs episodes until `patience` in a row see nothing new. Returns a prefix that ends with the goal, if it meets one.
    pub fn explore(&mut self, patience: usize, budget: &Budget) -> Halt<Option<Prefix>> {
        self.explore_for(patience, f64::INFINITY, budget)
    }

    /// The same, but it starts no episode after so many `seconds`.
    pub fn explore_for(&mut self, patience: usize, seconds: f64, budget: &Budget) -> Halt<Option<Prefix>> {
        let (mut fruitless, end) = (0, budget.computed() + seconds);
        while fruitless < patience && budget.computed() < end {
            let before = self.unseen.len();
            if let Some(prefix) = self.episode(budget)? {
                return Ok(Some(prefix));
            }
            fruitless = if self.unseen.len() < before { 0 } else { fruitless + 1 };
        }
        Ok(None)
    }

    fn episode(&mut self, budget: &Budget) -> Halt<Option<Prefix>> {
        self.episodes += 1;
        let (simulator, count) = (&mut self.simulator, self.bases.len());
        // The newest bases are the nearest to a leak.
        let urgency = |&at: &usize| (self.bases[at].tries as usize + 1) * (count - at).isqrt();
        let chosen = (0..count).rev().min_by_key(urgency).unwrap_or(0);
        self.bases[chosen].tries += 1;
        let (base, registers) = (&self.bases[chosen], simulator.system.top.registers.len());
        let (mut stimulus, seeds) = simulator.restart(!self.episodes, base.prefix.inputs.last());
        for (position, &value) in base.state.iter().flatten().enumerate() {
            simulator.planes.slot_mut(Kernel::input_slot(position)).fill(u64::from(value).wrapping_neg());
        }
        let (mut tape, mut novelties, mut hit) = (Vec::new(), Vec::new(), None);
        let cycles = SHORTEST_EPISODE << base.tries.trailing_zeros().min(DOUBLINGS);
        while tape.len() < cycles && simulator.alive != [0; WORDS] && hit.is_none() {
            let drive = if base.state.is_none() { Drive::in_cycle(tape.len()) } else { Drive::Tempers };
            simulator.step(&mut stimulus, drive, budget)?;
            tape.push(simulator.last_inputs());
            hit = first_lane(simulator.guard(0));
            let (results, mut parted) = (&simulator.results, None);
            self.unseen.retain(|&guard| {
                first_lane(simulator.guard(guard)).inspect(|&lane| parted = Some(lane)).is_none()
            });
            if let Some(lane) = parted {
                novelties.drain(..novelties.len().saturating_sub(NEW_BASES - 1));
                novelties.push((lane, tape.len(), (0..registers).map(|at| results.bit(at, lane)).collect()));
            }
        }
        let prefix = |lane: usize, cycles: usize| {
            let mut prefix = base.prefix.clone();
            if base.state.is_none() {
                prefix.seeds = seeds.iter().map(|seed| bit(seed, lane)).collect();
            }
            prefix.inputs.extend(tape[..cycles].iter().map(|inputs| simulator.in_lane(inputs, lane)));
            prefix
        };
        let found = hit.map(|lane| prefix(lane, tape.len()));
        let new_base =
            |(lane, cycles, state)| Base { prefix: prefix(lane, cycles), state: Some(state), tries: 0 };
        let new: Vec<Base> =
            novelties.into_iter().map(new_base).filter(|base| base.prefix.inputs.len() < DEEPEST).collect();
        self.bases.extend(new);
        Ok(found)
    }
}
