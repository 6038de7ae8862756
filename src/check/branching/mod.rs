//! Methods whose cost does not follow the width of the data, for quantifiers that branch from the current state.
//!
//! Invariant: each asks queries with fewer such quantifiers, or about a smaller design, and its answer is one to the
//! query that it was given.

mod forking;
mod lasso;
pub mod learning;
mod prenex;
pub mod ternary;

use std::time::Duration;

pub use self::prenex::Prenex;
use super::alternation::Recursion;
use super::context::{Answer, Query};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::engines::table::Selection;

/// The seconds that the search on the whole design gets first, since it settles most small problems.
const HEAD_START: f64 = 2e-3;
/// An abstraction gives no certificate, so the methods that do go first.
const LATE_START: f64 = 2e-2;
/// What the search for the state to blame may take, besides the time of the decision.
const EXPLAINING_PATIENCE: Duration = Duration::from_millis(500);

/// Races `directly`, which takes any query with inner quantifiers.
pub fn decide(
    context: &Recursion,
    query: &Query,
    directly: impl FnOnce(&Budget) -> Halt<Answer> + Send,
    budget: &Budget,
) -> Halt<Answer> {
    let has_branches = query.terms.has_branches(query.body) && context.selection != Selection::Only("ndfs");
    let mut entrants = vec![Entrant::new(1.0, directly)];
    if has_branches {
        entrants
            .push(Entrant::new(24.0, |budget| learning::decide(context, query, budget)).after(HEAD_START));
        entrants.push(Entrant::new(1.0, |budget| {
            Prenex::new(context, query).ok_or(Stop::Inapplicable)?.solve(context, budget)
        }));
    }
    if context.may_list_states
        && (context.selection == Selection::Symbolic || has_branches && context.selection == Selection::All)
    {
        entrants.push(Entrant::new(2.0, |budget| ternary::decide(context, query, budget)).after(LATE_START));
    }
    let mut answer = budget.race(entrants)?;
    let is_explained = answer.no_partner.as_ref().is_some_and(|found| found.branch.is_some());
    if let Some(witness) =
        answer.witness.as_ref().filter(|_| has_branches && !is_explained && query.drive.paths.is_empty())
    {
        let blame = || learning::blame(context, query, witness, budget);
        match budget.within(EXPLAINING_PATIENCE + budget.elapsed(), blame) {
            Ok(found) => answer.no_partner = Some(found),
            Err(stop) => stop.unless_internal()?,
        }
    }
    Ok(answer)
}
