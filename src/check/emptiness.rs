//! Answers one existential query, by the means that its form allows.

use parking_lot::Mutex;

use super::alternation::{Recursion, decide_alternating};
use super::asking::{MAX_CASES, ask_engines};
use super::branching::{self, Prenex};
use super::context::{Answer, Context, OpenQuery, Query};
use crate::automata::Term;
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::engines::table::Selection;

pub fn solve(context: &Context, query: Query, budget: &Budget) -> Halt<Answer> {
    budget.poll().inspect_err(|_| context.open.lock().push(OpenQuery::default()))?;
    let recursion = &Recursion { context, solve };
    let prenex = (context.selection != Selection::Only("ndfs")).then(|| Prenex::new(context, &query));
    if let Some(prenex) = prenex.flatten().filter(Prenex::is_alternation_free) {
        return prenex.solve(recursion, budget);
    }
    let mut query = query.hoisted();
    let cases = query.terms.disjuncts(query.body);
    if (2..=MAX_CASES).contains(&cases.len()) {
        return solve_cases(context, &query, cases, budget);
    }
    let (block, system, wiring) = query.composed(context);
    if !block.inner.is_empty() {
        let directly =
            |budget: &Budget| decide_alternating(recursion, &query, (&block, &system, &wiring), budget);
        return branching::decide(recursion, &query, directly, budget);
    }
    ask_engines(context, (&block, &system, &wiring), &context.lessons, budget)
}

/// Each case has invariants and tied inputs of its own, which the disjunction would hide.
fn solve_cases(context: &Context, query: &Query, cases: Vec<Term>, budget: &Budget) -> Halt<Answer> {
    let (count, closed) = (cases.len(), &Mutex::new(Vec::new()));
    let entrant = |body| {
        Entrant::new(1.0, move |budget| {
            let mut answer = solve(context, Query { body, ..query.clone() }, budget)?;
            if answer.witness.is_some() {
                return Ok(answer);
            }
            let mut closed = closed.lock();
            closed.push(std::mem::take(&mut answer.certificates));
            if closed.len() == count {
                Ok(Answer { certificates: closed.concat(), ..answer })
            } else {
                Err(Stop::Cancelled)
            }
        })
    };
    budget.race(cases.into_iter().map(entrant).collect())
}
