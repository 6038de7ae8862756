//! What an engine is asked, what it answers, and what it can report on the way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Lessons;
use super::problem::{Problem, Proof};
use crate::automata::{Block, Complement};
use crate::base::budget::{Halt, Stop};
use crate::system::{InputLasso, Invariant, System};

/// Has a system a run that its automaton accepts?
pub struct Task<'a> {
    /// `None` for a model, which has its automaton among its gates.
    composed: Option<(&'a System, &'a Block)>,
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
    /// What IC3 had learnt when it last found a prefix.
    lemmas: Mutex<Option<Invariant>>,
}

impl<'a> Task<'a> {
    pub fn new(system: &'a System, block: &'a Block, progress: &'a Progress, lessons: &'a Lessons) -> Self {
        let (complement, problem) = Default::default();
        Self {
            composed: Some((system, block)),
            complement,
            takes_prefixes: false,
            progress,
            lessons,
            problem,
        }
    }

    /// Does a valid prefix of `system` meet its one guard?
    pub fn of_model(system: System, progress: &'a Progress, lessons: &'a Lessons) -> Self {
        let problem = Ok(Problem { system, is_reachability: true, is_safety: true }).into();
        Self {
            composed: None,
            complement: Complement::default(),
            takes_prefixes: true,
            progress,
            lessons,
            problem,
        }
    }

    /// The same question about a reduced system.
    pub fn about<'b>(&'b self, system: &'b System) -> Task<'b> {
        Task { composed: self.composed.map(|(_, block)| (system, block)), problem: OnceLock::new(), ..*self }
    }

    /// The system and its automaton apart, as the explicit search and the reductions take them.
    pub fn composed(&self) -> Halt<(&'a System, &'a Block)> {
        self.composed.ok_or(Stop::Inapplicable)
    }

    /// The question as one circuit, which the symbolic engines share.
    pub fn problem(&self) -> Halt<&Problem> {
        let new = || {
            let (system, block) =
                self.composed.filter(|(_, block)| block.inner.is_empty()).ok_or(Stop::Inapplicable)?;
            let problem = Problem::new(system, &block.automaton)?;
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

    pub fn note_lemmas(&self, lemmas: Invariant) {
        *self.lemmas.lock() = Some(lemmas);
    }

    pub fn take_lemmas(&self) -> Option<Invariant> {
        self.lemmas.lock().take()
    }

    pub fn note_states(&self, states: u64) {
        self.states.fetch_max(states + 1, Relaxed);
    }

    pub fn states(&self) -> Option<u64> {
        self.states.load(Relaxed).checked_sub(1)
    }
}
