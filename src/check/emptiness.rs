//! Answers one existential query, by the means that its form allows.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::alternation::decide_alternating;
use super::context::{Answer, Context, Query};
use super::portfolio::decide_flat;
use crate::automata::{Block, Term};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::circuit::Witness;
use crate::system::{System, Wiring, compose};

/// A disjunction with more parts than this stays one problem.
pub const MAX_CASES: usize = 8;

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
        let block = self.block(context);
        let (system, wiring) =
            compose(&block, &self.terms.atoms, context.paths(), &self.drive, !context.reduce);
        (block, system, wiring)
    }
}

pub fn solve(context: &Context, query: Query, budget: &Budget) -> Halt<Answer> {
    budget.poll()?;
    let mut query = query.hoisted();
    let cases = query.terms.disjuncts(query.body);
    if (2..=MAX_CASES).contains(&cases.len()) {
        return solve_cases(context, &query, cases, budget);
    }
    let (block, system, wiring) = query.composed(context);
    if !block.inner.is_empty() {
        return decide_alternating(context, &query, (&block, &system, &wiring), budget);
    }
    let (trace, engine) = decide_flat(context, system, &block, budget)?;
    Ok(Answer::new(trace.map(|trace| wiring.witness(&trace)), engine))
}

/// Whether the runs satisfy the body: no choice of the inner paths satisfies its negation.
pub fn satisfies(context: &Context, query: &Query, witness: &Witness, budget: &Budget) -> Halt<bool> {
    Ok(solve(context, query.pinned(witness, !query.body), budget)?.witness.is_none())
}

/// Each case has invariants and tied inputs of its own, which the disjunction would hide.
fn solve_cases(context: &Context, query: &Query, cases: Vec<Term>, budget: &Budget) -> Halt<Answer> {
    let open = &AtomicUsize::new(cases.len());
    let entrant = |body| {
        Entrant::new(1.0, move |budget| {
            let answer = solve(context, Query { body, ..query.clone() }, budget)?;
            if answer.witness.is_some() || open.fetch_sub(1, SeqCst) == 1 {
                Ok(answer)
            } else {
                Err(Stop::Cancelled)
            }
        })
    };
    budget.race(cases.into_iter().map(entrant).collect())
}
