//! What all sub-problems of one check share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::options::Options;
use crate::automata::{Complement, Term, Terms};
use crate::circuit::Witness;
use crate::engines::symbolic::Certificate;
use crate::engines::table::Selection;
use crate::engines::{Lessons, Statistics};
use crate::spec::{Path, PathId, Property};
use crate::system::{Drive, InputLasso};
use crate::witness::NoPartner;

pub struct Context<'a> {
    pub property: &'a Property,
    pub selection: Selection,
    pub reduce: bool,
    pub certify: bool,
    pub statistics: Arc<Statistics>,
    /// Those of earlier proofs, and those of this check's.
    pub lessons: Arc<Lessons>,
    pub learnt: Arc<Mutex<Lessons>>,
    pub open: Mutex<Vec<OpenQuery>>,
    pub complement: Complement,
    /// Whether the start of a run is enough, although the assumptions may not let it go on.
    pub takes_prefixes: bool,
    /// Whether some query was found to have no runs, but may have the start of one.
    pub may_have_prefix: AtomicBool,
    /// One more than the most states that an explicit search has stored; 0 if none has run.
    states: AtomicU64,
}

/// What is known about a query that was not answered.
#[derive(Default)]
pub struct OpenQuery {
    pub safe_cycles: usize,
    pub prefix: Option<Witness>,
}

impl<'a> Context<'a> {
    pub fn new(property: &'a Property, options: &Options) -> Self {
        let Options { reduce, complement, certify, .. } = *options;
        Self {
            property,
            selection: options.selection(),
            certify,
            statistics: Arc::default(),
            lessons: options.lessons.clone(),
            learnt: Arc::default(),
            open: Mutex::default(),
            reduce,
            complement,
            takes_prefixes: false,
            may_have_prefix: AtomicBool::new(false),
            states: AtomicU64::new(0),
        }
    }

    pub fn paths(&self) -> &'a [Path] {
        &self.property.paths
    }

    pub fn note_states(&self, states: u64) {
        self.states.fetch_max(states + 1, Relaxed);
    }

    pub fn states(&self) -> Option<u64> {
        self.states.load(Relaxed).checked_sub(1)
    }
}

/// Are there runs of `paths` that satisfy `body`?
#[derive(Clone)]
pub struct Query {
    pub terms: Terms,
    pub paths: Vec<PathId>,
    pub body: Term,
    pub drive: Drive,
}

impl Query {
    /// Whether the runs of `witness` fail the body, whatever the paths do that have none: those that branch.
    pub fn refuting(&self, witness: &Witness) -> Query {
        let mut query = self.clone();
        let has_run = |path: &PathId| witness.runs.iter().any(|run| run.path == *path);
        let branching = self.paths.iter().filter(|path| !has_run(path));
        let body = branching.rev().fold(self.body, |body, &path| query.terms.exists(path, body));
        query.paths.retain(has_run);
        query.pinned(witness, !body)
    }

    /// The same question about `body`, with some paths fixed to the runs of `witness`.
    pub fn pinned(&self, witness: &Witness, body: Term) -> Query {
        let runs = witness.runs.iter().filter(|run| self.paths.contains(&run.path)).cloned().collect();
        let pinned = Witness { runs, loop_start: witness.loop_start };
        let paths = pinned.runs.iter().map(|run| run.path).collect();
        Query { body, drive: Drive { pinned: Some(pinned), paths, ..Drive::default() }, ..self.clone() }
    }
}

/// The answer to a query.
pub struct Answer {
    /// The runs of the paths that are not driven; `None` if there are none.
    pub witness: Option<Witness>,
    /// The same, as inputs of the system that was searched.
    pub run: Option<InputLasso>,
    pub engine: &'static str,
    /// Whether a separate check with the runs fixed has agreed.
    pub is_confirmed: bool,
    pub no_partner: Option<NoPartner>,
    /// What the inner paths do, if that is why there are no runs.
    pub strategy: Option<String>,
    pub certificates: Vec<Option<Certificate>>,
}

impl Answer {
    pub fn new(witness: Option<Witness>, engine: &'static str) -> Self {
        Self {
            witness,
            run: None,
            engine,
            is_confirmed: false,
            no_partner: None,
            strategy: None,
            certificates: Vec::new(),
        }
    }
}
