//! Emptiness as a question about one circuit: is there an infinite run that is valid in every
//! cycle, and on which every guard holds infinitely often?

use super::acceptor::add_acceptor;
use crate::automata::Alternating;
use crate::base::budget::Halt;
use crate::circuit::Lit;
use crate::system::{InputLasso, System};

#[derive(Clone)]
pub struct Problem {
    /// Its `initial` is true, and it has at least one guard.
    pub system: System,
    /// Whether the one guard need hold only once: the last inputs can then repeat for ever.
    pub is_reachability: bool,
}

impl Problem {
    /// The automaton must have no inner blocks. Its choices become further inputs.
    pub fn new(system: &System, automaton: &Alternating) -> Halt<Self> {
        let mut system = system.clone();
        let can_go_on = !system.reads_state()[system.top.valid.var()];
        if system.top.initial != Lit::TRUE {
            let first = system.add_first_cycle();
            let starts_well =
                system.aig.implies(first, std::mem::replace(&mut system.top.initial, Lit::TRUE));
            system.top.valid = system.aig.and(system.top.valid, starts_well);
        }
        let ends = add_acceptor(&mut system, automaton)?;
        Ok(Self { system, is_reachability: can_go_on && ends })
    }

    /// Adds a counter of rounds, in each of which every guard holds once. The literal at position
    /// `k` of the result holds when round `k + 1` or a later one ends.
    pub fn count_rounds(&mut self, rounds: usize) -> Vec<Lit> {
        let system = &mut self.system;
        let ends = match system.top.guards.clone()[..] {
            [only] => only,
            ref guards => {
                let waits: Vec<(Lit, usize)> = guards.iter().map(|_| system.add_register()).collect();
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
            let (is_over, position) = system.add_register();
            system.top.registers[position].next = system.aig.or(is_over, targets[round - 1]);
            targets.push(system.aig.and(is_over, ends));
        }
        targets
    }
}

/// The start of a run. It is a witness only if it can be continued.
pub struct Prefix {
    pub seeds: Vec<bool>,
    pub inputs: Vec<Vec<bool>>,
}

impl Prefix {
    pub fn looping_from(self, loop_start: usize) -> InputLasso {
        InputLasso { seeds: self.seeds, inputs: self.inputs, loop_start }
    }
}
