//! Emptiness as a question about one circuit: is there an infinite run that is valid in every
//! cycle, and on which every guard holds infinitely often?

mod acceptor;
mod proof;
mod slices;

pub use acceptor::add_acceptor;
pub use proof::{Goal, Proof};

use self::acceptor::Acceptance;
use crate::automata::Alternating;
use crate::base::budget::Halt;
use crate::circuit::Lit;
use crate::system::{InputLasso, Invariant, System};

#[derive(Clone)]
pub struct Problem {
    /// Its `initial` is true, and it has at least one guard.
    pub system: System,
    /// Whether the one guard need hold only once: the last inputs can then repeat for ever.
    pub is_reachability: bool,
    /// Whether the one guard need hold only once, on a run that stays valid.
    pub is_safety: bool,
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
        let Acceptance { is_safety, ends } = add_acceptor(&mut system, automaton)?;
        Ok(Self { system, is_reachability: can_go_on && ends, is_safety })
    }
}

/// Whether a target can hold.
pub enum Reach {
    /// A valid prefix in whose last cycle it does.
    By(Prefix),
    Never(Invariant),
}

/// The start of a run. It is a witness only if it can be continued.
#[derive(Clone, Default)]
pub struct Prefix {
    pub seeds: Vec<bool>,
    pub inputs: Vec<Vec<bool>>,
}

impl Prefix {
    /// Without the inputs and seeds that a model of `system` has added.
    pub fn of(mut self, system: &System) -> Self {
        self.seeds.truncate(system.top.seeds.len());
        self.inputs.iter_mut().for_each(|inputs| inputs.truncate(system.top.inputs.len()));
        self
    }

    /// The start of it that is valid in `system` and ends with its first guard, if there is one.
    pub fn followed_by(self, system: &System) -> Option<Self> {
        let mut prefix = self.of(system);
        let (cycles, is_met) = system.valid_start(&prefix.seeds, &prefix.inputs);
        prefix.inputs.truncate(cycles);
        is_met.then_some(prefix)
    }

    pub fn looping_from(self, loop_start: usize) -> InputLasso {
        InputLasso { seeds: self.seeds, inputs: self.inputs, loop_start }
    }
}
