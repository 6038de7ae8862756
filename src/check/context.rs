//! What all sub-problems of one check share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::options::Options;
use crate::automata::{Block, Complement, Term, Terms};
use crate::certificate::Certificate;
use crate::circuit::{Lit, Witness};
use crate::engines::table::Selection;
use crate::engines::{Lessons, Statistics};
use crate::spec::{Path, PathId, Property};
use crate::system::{Drive, InputLasso, System, Wiring, compose};
use crate::witness::NoPartner;

pub struct Context<'a> {
    pub property: &'a Property,
    pub selection: Selection,
    pub reduce: bool,
    /// Whether a query without runs gets a certificate.
    pub certify: bool,
    /// Whether the explicit search may decide an abstraction, which gives no certificate.
    pub may_list_states: bool,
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
        let Options { reduce, complement, .. } = *options;
        Self {
            property,
            selection: options.selection(),
            certify: true,
            may_list_states: true,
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

    /// For another property that serves the same check. Its statistics and its lessons count as this one's.
    pub fn about<'b>(&self, property: &'b Property) -> Context<'b> {
        let (statistics, lessons, learnt) =
            (self.statistics.clone(), self.lessons.clone(), self.learnt.clone());
        let (open, may_have_prefix, states) = Default::default();
        let Self { selection, reduce, certify, may_list_states, complement, takes_prefixes, .. } = *self;
        Context {
            property,
            selection,
            reduce,
            certify,
            may_list_states,
            statistics,
            lessons,
            learnt,
            open,
            complement,
            takes_prefixes,
            may_have_prefix,
            states,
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
    /// Makes the existential quantifiers at the top of the body the query's own.
    pub fn hoisted(mut self) -> Self {
        self.body = self.terms.hoist(self.body, &mut self.paths);
        self
    }

    pub fn block(&mut self, context: &Context) -> Block {
        Block::new(&mut self.terms, context.paths(), &self.paths, &self.drive.paths, self.body)
    }

    pub fn composed(&mut self, context: &Context) -> (Block, System, Wiring) {
        let (block, system, wiring, _) = self.composed_with(context, &[]);
        (block, system, wiring)
    }

    /// Also gives what the `wanted` literals of the atoms' graph are in the system.
    pub fn composed_with(&mut self, context: &Context, wanted: &[Lit]) -> (Block, System, Wiring, Vec<Lit>) {
        let mut block = self.block(context);
        let guards = block.automaton.guards.len();
        block.automaton.guards.extend(wanted);
        let (mut system, wiring) =
            compose(&block, &self.terms.atoms, context.paths(), &self.drive, !context.reduce);
        block.automaton.guards.truncate(guards);
        let images = system.top.guards.split_off(guards);
        (block, system, wiring, images)
    }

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
    /// One for each query without runs that the answer rests on; `None` for an exhausted search.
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
