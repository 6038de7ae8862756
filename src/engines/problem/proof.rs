//! Why a problem has no run: a bad state that every run would reach, and an induction that excludes it.

use super::Problem;
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::system::{Invariant, Kind, Name, Register};

/// A bad state that some valid prefix of every run reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// This round ends, counted from 0, where `counted` of them are told apart.
    Round { round: usize, counted: usize },
    /// The first guard held so many cycles ago.
    Delayed(usize),
    /// A recorded state comes back, and every guard has held since.
    Loop,
}

/// The invariant and the absence of the bad state are `depth`-inductive together, also in the unreduced problem.
pub struct Proof {
    pub goal: Goal,
    pub invariant: Invariant,
    pub depth: usize,
    /// What would let its engine find it again.
    pub lessons: Lessons,
}

impl Proof {
    pub fn new(goal: Goal, invariant: Invariant, depth: usize) -> Self {
        Self { goal, lessons: Lessons::of(&invariant), invariant, depth }
    }
}

impl Goal {
    /// Every guard has held once.
    pub const FIRST_ROUND: Self = Self::Round { round: 0, counted: 1 };
}

impl Problem {
    /// Adds the registers that the goal needs, and returns its bad state.
    pub fn add_goal(&mut self, goal: Goal) -> Lit {
        match goal {
            Goal::Round { round, counted } => self.count_rounds(counted)[round],
            Goal::Delayed(cycles) => (0..cycles).fold(self.system.top.guards[0], |earlier, _| {
                let (later, position) = self.system.add_register(Kind::Delay);
                self.system.top.registers[position].next = earlier;
                later
            }),
            Goal::Loop => self.record_a_state(),
        }
    }

    /// Adds a counter of rounds, in each of which every guard holds once. The literal at position
    /// `k` of the result holds when round `k` or a later one ends.
    pub fn count_rounds(&mut self, rounds: usize) -> Vec<Lit> {
        let system = &mut self.system;
        let ends = match system.top.guards.clone()[..] {
            [only] => only,
            ref guards => {
                let waits: Vec<(Lit, usize)> =
                    guards.iter().map(|_| system.add_register(Kind::Wait)).collect();
                let seen: Vec<Lit> =
                    guards.iter().zip(&waits).map(|(&now, wait)| system.aig.or(now, wait.0)).collect();
                let ends = system.aig.all(seen.iter().copied());
                for (&(_, position), seen) in waits.iter().zip(seen) {
                    system.top.registers[position].next = system.aig.and(seen, !ends);
                }
                ends
            }
        };
        let mut targets = vec![ends];
        for round in 1..rounds {
            let (is_over, position) = system.add_register(Kind::Round);
            system.top.registers[position].next = system.aig.or(is_over, targets[round - 1]);
            targets.push(system.aig.and(is_over, ends));
        }
        targets
    }

    /// A new last input says when to record.
    fn record_a_state(&mut self) -> Lit {
        let system = &mut self.system;
        let (registers, request) = (system.top.registers.clone(), system.add_input());
        let (has_recorded, position) = system.add_register(Kind::Recording);
        let in_loop = system.aig.or(has_recorded, request);
        system.top.registers[position].next = in_loop;
        let mut closes = vec![has_recorded];
        for guard in system.top.guards.clone() {
            let (seen, position) = system.add_register(Kind::Recording);
            let seen_now = system.aig.or(seen, guard);
            system.top.registers[position].next = system.aig.and(in_loop, seen_now);
            closes.push(seen);
        }
        for Register { lit, name, .. } in registers {
            let (record, name) = (system.aig.leaf(), Name { is_record: true, ..name });
            let next = system.aig.mux(has_recorded, record, lit);
            system.top.registers.push(Register { lit: record, next, init: Lit::FALSE, origin: None, name });
            closes.push(system.aig.iff(record, lit));
        }
        system.aig.all(closes)
    }
}
