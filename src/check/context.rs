//! What all sub-problems of one check share.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::options::{Engine, Options};
use crate::automata::{Complement, Term, Terms};
use crate::circuit::Witness;
use crate::spec::{Path, PathId, Property};
use crate::system::Drive;

pub struct Context<'a> {
    pub property: &'a Property,
    pub engine: Engine,
    pub reduce: bool,
    pub complement: Complement,
    /// Whether the start of a run is enough, although the assumptions may not let it go on.
    pub takes_prefixes: bool,
    /// Whether some query was found to have no runs, but may have the start of one.
    pub may_have_prefix: AtomicBool,
    /// One more than the most states that an explicit search has stored; 0 if none has run.
    states: AtomicU64,
}

impl<'a> Context<'a> {
    pub fn new(property: &'a Property, options: &Options) -> Self {
        let Options { engine, reduce, complement, .. } = *options;
        Self {
            property,
            engine,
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
    pub engine: &'static str,
    /// Whether a separate check with the runs fixed has agreed.
    pub is_confirmed: bool,
    pub no_partner_from: Option<usize>,
}

impl Answer {
    pub fn new(witness: Option<Witness>, engine: &'static str) -> Self {
        Self { witness, engine, is_confirmed: false, no_partner_from: None }
    }
}
