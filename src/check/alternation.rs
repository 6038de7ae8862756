//! Queries with inner quantifiers: the complete explicit search, raced by guesses.
//!
//! A guess lets each universal inner path follow a [strategy](super::strategies). That weakens the
//! query, so if no runs are left then there were none. If some are, they are only suspects: runs
//! are reported after a separate check, with them fixed, has found that they satisfy the body.

use std::time::Duration;

use super::context::{Answer, Context, Query};
use super::emptiness::{MAX_CASES, ask_engines, satisfies, solve};
use super::strategies::weakenings;
use crate::automata::{Block, Term};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::circuit::Witness;
use crate::engines::symbolic::{Problem, first_dead_cycle};
use crate::system::{System, Wiring};

pub fn decide_alternating(
    context: &Context,
    query: &Query,
    (block, system, wiring): (&Block, &System, &Wiring),
    budget: &Budget,
) -> Halt<Answer> {
    let complete = Entrant::new(2.0, |budget| {
        if context.selection.rows().all(|row| row.is_symbolic) {
            let reason = "the symbolic engine cannot decide this quantifier alternation; use `--engine auto`";
            return Err(Stop::GaveUp(reason.into()));
        }
        ask_engines(context, (block, system, wiring), budget)
    });
    let guesses = Entrant::new(1.0, |budget| {
        let guesses = weakenings(context, query).into_iter().enumerate().map(|(rank, weaker)| {
            Entrant::new(1.0 / (1.0 + rank as f64 / 2.0), move |budget| {
                try_guess(context, query, weaker, budget)
            })
        });
        budget.race(guesses.collect())
    });
    let mut answer = budget.race(vec![complete, guesses])?;
    if let Some(witness) = answer.witness.as_ref().filter(|_| query.drive.paths.is_empty()) {
        if !answer.is_confirmed && !satisfies(context, query, witness, budget)? {
            return Err(Stop::Internal("a separate check contradicts the witness".into()));
        }
        answer.no_partner_from = first_cycle_without_partner(context, query, witness, budget);
        answer.is_confirmed = true;
    }
    Ok(answer)
}

fn try_guess(context: &Context, query: &Query, mut weaker: Query, budget: &Budget) -> Halt<Answer> {
    let answer = solve(context, weaker.clone(), budget)?;
    if answer.witness.is_none() {
        return Ok(answer);
    }
    // Runs can be fixed only where no path is driven already.
    if !query.drive.paths.is_empty() {
        return Err(Stop::Inapplicable);
    }
    let confirmed = |mut answer: Answer, budget: &Budget| {
        let suspect = answer.witness.as_mut().ok_or(Stop::Inapplicable)?;
        suspect.runs.retain(|run| query.paths.contains(&run.path));
        let is_real = satisfies(context, query, suspect, budget)?;
        if is_real { Ok(Answer { is_confirmed: true, ..answer }) } else { Err(Stop::Inapplicable) }
    };
    match confirmed(answer, budget) {
        Err(Stop::Inapplicable) => {}
        decided => return decided,
    }
    // Runs on which the strategy fails in one way only are better suspects: it came closest there.
    let failures = weaker.terms.disjuncts(weaker.body);
    let only =
        |one: &Term| weaker.terms.and(failures.iter().map(|failure| *failure ^ (failure != one)).collect());
    let bodies: Vec<Term> =
        failures.iter().filter(|_| (2..=MAX_CASES).contains(&failures.len())).map(only).collect();
    let weaker = &weaker;
    let entrant = |body| {
        Entrant::new(0.5, move |budget| {
            confirmed(solve(context, Query { body, ..weaker.clone() }, budget)?, budget)
        })
    };
    budget.race(bodies.into_iter().map(entrant).collect())
}

/// If the body denies that partners exist, the first cycle that no prefix of one survives.
fn first_cycle_without_partner(
    context: &Context,
    query: &Query,
    witness: &Witness,
    budget: &Budget,
) -> Option<usize> {
    (witness.runs.len() == query.paths.len()).then_some(())?;
    let denied =
        query.terms.conjuncts(query.body).into_iter().find(|&part| query.terms.as_exists(!part).is_some())?;
    let (block, system, _) = query.pinned(witness, !denied).hoisted().composed(context);
    let problem = block.inner.is_empty().then(|| Problem::new(&system, &block.automaton))?.ok()?;
    let patience = budget.elapsed() + Duration::from_secs(1);
    budget.within(patience, || first_dead_cycle(&problem, 2 * witness.cycles() + 2, budget)).ok()?
}
