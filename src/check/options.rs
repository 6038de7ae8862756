//! What a caller can choose about a check, and how it can watch or stop one.

use std::sync::Arc;
use std::time::Duration;

use crate::automata::Complement;
use crate::base::budget::Budget;
pub use crate::base::budget::Monitor;
use crate::circuit::Witness;
use crate::engines::Lessons;
use crate::engines::table::Selection;

/// Which engines decide a property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All that apply, side by side.
    #[default]
    Auto,
    /// The explicit search: reachability and the parallel nested DFS.
    Ndfs,
    /// All others: simulation, bounded model checking, induction and IC3.
    Symbolic,
}

/// Settings of a check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which engines run.
    pub engine: Engine,
    /// How many threads compute at once; by default, one for each core.
    pub threads: usize,
    /// The time allowed for one property.
    pub timeout: Option<Duration>,
    /// Bytes that the process may occupy; by default, most of what the machine or its cgroup allows.
    pub memory_limit: Option<u64>,
    /// Whether the circuit is reduced before the engines see it.
    pub reduce: bool,
    /// Whether a `holds` fails if a warning that the spec does not waive weakens it.
    pub strict: bool,
    /// Whether a proof fails if it has not passed the checker of certificates.
    pub require_checked: bool,
    /// Shared with another thread, this shows progress and interrupts the check.
    pub monitor: Arc<Monitor>,
    pub(crate) complement: Complement,
    /// The name of the one engine that runs, in place of `engine`.
    pub(crate) only: Option<&'static str>,
    /// Whether the certificates are wanted as files, and so worth a long wait.
    pub(crate) certify: bool,
    pub(crate) lessons: Arc<Lessons>,
    /// Runs that broke the property before, and are tried first.
    pub(crate) suspect: Option<Witness>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            timeout: None,
            memory_limit: None,
            reduce: true,
            strict: false,
            require_checked: false,
            monitor: Arc::default(),
            complement: Complement::default(),
            only: None,
            certify: false,
            lessons: Arc::default(),
            suspect: None,
        }
    }
}

impl Options {
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.threads, self.timeout, self.memory_limit, self.monitor.clone())
    }

    pub(crate) fn selection(&self) -> Selection {
        self.only.map(Selection::Only).unwrap_or(match self.engine {
            Engine::Auto => Selection::All,
            Engine::Ndfs => Selection::Only("ndfs"),
            Engine::Symbolic => Selection::Symbolic,
        })
    }

    /// For the questions that are asked beside a property.
    pub(crate) fn auxiliary(&self) -> Self {
        Self {
            engine: Engine::Auto,
            only: None,
            reduce: true,
            certify: false,
            require_checked: false,
            lessons: Arc::default(),
            suspect: None,
            ..self.clone()
        }
    }
}
