//! What an engine is asked, what it answers, and what it can report on the way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Lessons;
use super::symbolic::{Problem, Proof};
use crate::automata::{Block, Complement};
use crate::base::budget::{Halt, Stop};
use crate::system::{InputLasso, System};

/// Has `system` a run that the automaton of `block` accepts?
pub struct Task<'a> {
    pub system: &'a System,
    pub block: &'a Block,
    pub complement: Complement,
    /// Whether the start of a run is enough, although the assumptions may not let it go on.
    pub takes_prefixes: bool,
    pub progress: &'a Progress,
    pub lessons: &'a Lessons,
    problem: OnceLock<Halt<Problem>>,
}

#[expect(clippy::large_enum_variant, reason = "there is one for each engine")]
pub enum Finding {
    Run(InputLasso),
    /// With the proof, if the engine has one that can be certified.
    NoRun(Option<Proof>),
}

/// What is known about a task that is not decided. It outlives the reductions.
#[derive(Default)]
pub struct Progress {
    /// The first cycles, in none of which a safety property is broken.
    safe_cycles: AtomicUsize,
    /// The shortest prefix that breaks it and could not be continued. Its last inputs stand for the loop.
    open_prefix: Mutex<Option<InputLasso>>,
    /// One more than the most states that an explicit search has stored; 0 if none has run.
    states: AtomicU64,
}

impl<'a> Task<'a> {
    pub fn new(system: &'a System, block: &'a Block, progress: &'a Progress, lessons: &'a Lessons) -> Self {
        let (complement, problem) = Default::default();
        Self { system, block, complement, takes_prefixes: false, progress, lessons, problem }
    }

    /// The same question about a reduced system.
    pub fn about<'b>(&'b self, system: &'b System) -> Task<'b> {
        Task { system, problem: OnceLock::new(), ..*self }
    }

    /// The question as one circuit, which the symbolic engines share.
    pub fn problem(&self) -> Halt<&Problem> {
        let new = || {
            if !self.block.inner.is_empty() {
                return Err(Stop::Inapplicable);
            }
            let problem = Problem::new(self.system, &self.block.automaton)?;
            Ok(Problem { is_reachability: problem.is_reachability || self.takes_prefixes, ..problem })
        };
        self.problem.get_or_init(new).as_ref().map_err(Stop::clone)
    }
}

impl Progress {
    pub fn note_safe_cycles(&self, cycles: usize) {
        self.safe_cycles.fetch_max(cycles, Relaxed);
    }

    pub fn safe_cycles(&self) -> usize {
        self.safe_cycles.load(Relaxed)
    }

    pub fn note_open_prefix(&self, prefix: InputLasso) {
        let mut shortest = self.open_prefix.lock();
        if shortest.as_ref().is_none_or(|known| known.inputs.len() > prefix.inputs.len()) {
            *shortest = Some(prefix);
        }
    }

    pub fn open_prefix(&self) -> Option<InputLasso> {
        self.open_prefix.lock().clone()
    }

    pub fn note_states(&self, states: u64) {
        self.states.fetch_max(states + 1, Relaxed);
    }

    pub fn states(&self) -> Option<u64> {
        self.states.load(Relaxed).checked_sub(1)
    }
}
