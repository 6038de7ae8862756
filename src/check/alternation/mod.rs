//! Queries with inner quantifiers: the complete explicit search, raced by strategies for the inner paths.
//!
//! A strategy, [guessed](guesses) or [found](synthesis), weakens the query. So if no runs are left then there were
//! none. If some are, they are only suspects: runs are reported after a separate check, with them fixed, has found
//! that they satisfy the body.

mod guesses;
mod hint;
mod partners;
mod synthesis;

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use self::guesses::weakenings;
use super::asking::{MAX_CASES, ask_engines};
use super::context::{Answer, Context, Query};
use crate::automata::{Block, Term, Terms};
use crate::base::budget::{Budget, Entrant, Halt, Scope, Stop};
use crate::circuit::Witness;
use crate::engines::Lessons;
use crate::spec::{Bit, Formula, Path, PathId};
use crate::system::reduce::equivalents;
use crate::system::{System, Wiring};

/// The seconds that each unit of weight in the search and the guesses gets first, since they settle most small problems.
const HEAD_START: f64 = 1e-4;
const LATE_START: f64 = 2e-3;
/// On a par with the synthesis, which raises the weights of its own methods.
const GUESSES_WEIGHT: f64 = 8.0;
/// The runs that are drawn for each way in which a guess fails.
const FURTHER_SUSPECTS: u64 = 8;
/// What the explanation of a witness may take, besides the time of the search.
const EXPLAINING_PATIENCE: Duration = Duration::from_millis(500);

/// A check's context, and the way in which it answers the simpler queries that an alternation leads to.
pub struct Recursion<'a> {
    pub context: &'a Context<'a>,
    pub solve: fn(&Context, Query, &Budget) -> Halt<Answer>,
}

impl<'a> Deref for Recursion<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        self.context
    }
}

impl Recursion<'_> {
    pub fn solve(&self, query: Query, budget: &Budget) -> Halt<Answer> {
        (self.solve)(self.context, query, budget)
    }

    /// The proof that the runs satisfy the body, if they do: no choice of the inner paths satisfies its negation.
    fn satisfies(&self, query: &Query, witness: &Witness, budget: &Budget) -> Halt<Option<Answer>> {
        Ok(Some(self.solve(query.refuting(witness), budget)?).filter(|answer| answer.witness.is_none()))
    }
}

pub fn decide_alternating(
    context: &Recursion,
    query: &Query,
    (block, system, wiring): (&Block, &System, &Wiring),
    budget: &Budget,
) -> Halt<Answer> {
    let outdated = Arc::new(Scope::default());
    let search = |parts: (&Block, &System, &Wiring), budget: &Budget| {
        if context.selection.rows().all(|row| row.is_symbolic) {
            let reason = "the symbolic engine cannot decide this quantifier alternation; use `--engine auto`";
            return Err(Stop::GaveUp(reason.into()));
        }
        ask_engines(context, parts, &context.lessons, budget)
    };
    let complete =
        Entrant::new(2.0, |budget| search((block, system, wiring), budget)).cancelled_by(Some(&outdated));
    let reduced = Entrant::new(2.0, |budget| {
        let (block, smaller, wiring) = with_reduced_designs(context, query, budget)?.composed(context);
        if smaller.aig.vars() == system.aig.vars() {
            return Err(Stop::Inapplicable);
        }
        outdated.cancel();
        search((&block, &smaller, &wiring), budget)
    });
    let miniscoped = Entrant::new(2.0, |budget| {
        let mut narrow = query.clone();
        narrow.body = narrow.terms.miniscoped(query.body);
        (narrow.body != query.body).then_some(()).ok_or(Stop::Inapplicable)?;
        let (block, system, wiring) = narrow.composed(context);
        search((&block, &system, &wiring), budget)
    });
    let guesses = Entrant::new(GUESSES_WEIGHT, |budget| {
        let guesses = weakenings(context, query).into_iter().enumerate().map(|(rank, (weaker, text))| {
            Entrant::new(1.0 / (1.0 + rank as f64 / 2.0), move |budget| {
                let answer = try_guess(context, query, weaker, budget)?;
                Ok(Answer { strategy: answer.witness.is_none().then_some(text), ..answer })
            })
        });
        budget.race(guesses.collect())
    });
    let synthesis =
        Entrant::new(1.0, |budget| synthesis::synthesise(context, query, budget)).after(HEAD_START);
    let mut answer = budget.race(vec![
        complete,
        guesses,
        reduced.after(HEAD_START),
        synthesis,
        miniscoped.after(LATE_START),
    ])?;
    if let Some(witness) = answer.witness.as_mut().filter(|_| query.drive.paths.is_empty()) {
        if !answer.is_confirmed {
            let proof = context.satisfies(query, witness, budget)?;
            answer.certificates =
                proof.ok_or(Stop::Internal("a separate check contradicts the witness".into()))?.certificates;
        }
        let explain = || partners::explain(context, query, witness, &mut answer.no_partner, budget);
        budget
            .within(EXPLAINING_PATIENCE + budget.elapsed(), explain)
            .or_else(|stop| stop.unless_internal())?;
        answer.is_confirmed = true;
    }
    Ok(answer)
}

fn with_reduced_designs(context: &Recursion, query: &Query, budget: &Budget) -> Halt<Query> {
    let mut query = context.reduce.then(|| query.clone()).ok_or(Stop::Inapplicable)?;
    for Path { design, .. } in context.paths() {
        if !query.drive.equivalents.iter().any(|(other, _)| Arc::ptr_eq(other, design)) {
            query.drive.equivalents.push((design.clone(), equivalents(design, budget)?.into()));
        }
    }
    Ok(query)
}

/// The proof that runs which no search of `query` has found are paths and satisfy it, if they are and do.
fn are_a_witness(
    context: &Recursion,
    query: &Query,
    runs: &Witness,
    budget: &Budget,
) -> Halt<Option<Answer>> {
    let (mut query, paths) = (query.clone(), context.paths());
    let mut demands = vec![query.body];
    demands.extend(runs.runs.iter().map(|run| starts_and_goes_well(&mut query.terms, paths, run.path)));
    query.body = query.terms.and(demands);
    context.satisfies(&query, runs, budget)
}

/// That a driven path meets its design's initial condition, constraints and fairness.
fn starts_and_goes_well(terms: &mut Terms, paths: &[Path], path: PathId) -> Term {
    let starts_well = terms.of(&Formula::Bit(Bit { path, lit: paths[path].design.initial }));
    let goes_well = Block::is_a_path(terms, paths, path);
    terms.and(vec![starts_well, goes_well])
}

/// The answer, if its runs satisfy `query` whatever the inner paths do.
fn confirmed(context: &Recursion, query: &Query, mut answer: Answer, budget: &Budget) -> Halt<Answer> {
    // Runs can be fixed only where no path is driven already.
    let suspect =
        answer.witness.as_mut().filter(|_| query.drive.paths.is_empty()).ok_or(Stop::Inapplicable)?;
    suspect.runs.retain(|run| query.paths.contains(&run.path));
    let Answer { certificates, .. } =
        are_a_witness(context, query, suspect, budget)?.ok_or(Stop::Inapplicable)?;
    Ok(Answer { is_confirmed: true, certificates, ..answer })
}

fn try_guess(context: &Recursion, query: &Query, mut weaker: Query, budget: &Budget) -> Halt<Answer> {
    let answer = context.solve(weaker.clone(), budget)?;
    if answer.witness.is_none() {
        return Ok(answer);
    }
    if !query.drive.paths.is_empty() {
        return Err(Stop::Inapplicable);
    }
    match confirmed(context, query, answer, budget) {
        Err(Stop::Inapplicable) => {}
        decided => return decided,
    }
    // Runs on which the strategy fails in one way only are better suspects: it came closest there.
    let failures = weaker.terms.disjuncts(weaker.body);
    let only =
        |one: &Term| weaker.terms.and(failures.iter().map(|failure| *failure ^ (failure != one)).collect());
    let mut bodies: Vec<Term> =
        failures.iter().filter(|_| (2..=MAX_CASES).contains(&failures.len())).map(only).collect();
    bodies.push(weaker.body);
    let weaker = &weaker;
    let entrant = |body| {
        Entrant::new(0.2, move |budget| {
            let (block, system, wiring) = Query { body, ..weaker.clone() }.hoisted().composed(context);
            for rejected_runs in (1..=FURTHER_SUSPECTS).filter(|_| block.inner.is_empty()) {
                let lessons = Lessons { rejected_runs, ..Lessons::default() };
                let suspect = ask_engines(context, (&block, &system, &wiring), &lessons, budget)?;
                let has_runs = suspect.witness.is_some();
                match confirmed(context, query, suspect, budget) {
                    Err(Stop::Inapplicable) if has_runs => budget.scale_weight(0.8),
                    decided => return decided,
                }
            }
            Err(Stop::Inapplicable)
        })
    };
    budget.race(bodies.into_iter().map(entrant).collect())
}
