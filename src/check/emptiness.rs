//! Answers one existential query, by the means that its form allows.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;

use super::alternation::decide_alternating;
use super::context::{Answer, Context, OpenQuery, Query};
use crate::automata::{Block, Term};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::circuit::{Lit, Witness};
use crate::engines::portfolio::{Found, Portfolio};
use crate::engines::symbolic::Certificate;
use crate::engines::table::Selection;
use crate::engines::{Finding, Lessons, Progress, Task};
use crate::system::{System, Wiring, compose};

/// A disjunction with more parts than this stays one problem.
pub const MAX_CASES: usize = 8;

/// What the symbolic engines get to repeat a proof that has no certificate, besides ten times its time.
const CERTIFYING_PATIENCE: Duration = Duration::from_secs(10);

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
}

pub fn solve(context: &Context, query: Query, budget: &Budget) -> Halt<Answer> {
    budget.poll().inspect_err(|_| context.open.lock().push(OpenQuery::default()))?;
    let mut query = query.hoisted();
    let cases = query.terms.disjuncts(query.body);
    if (2..=MAX_CASES).contains(&cases.len()) {
        return solve_cases(context, &query, cases, budget);
    }
    let (block, system, wiring) = query.composed(context);
    if !block.inner.is_empty() {
        return decide_alternating(context, &query, (&block, &system, &wiring), budget);
    }
    ask_engines(context, (&block, &system, &wiring), &context.lessons, budget)
}

pub fn ask_engines(
    context: &Context,
    (block, system, wiring): (&Block, &System, &Wiring),
    lessons: &Lessons,
    budget: &Budget,
) -> Halt<Answer> {
    let progress = Progress::default();
    let mut task = Task::new(system, block, &progress, lessons);
    (task.complement, task.takes_prefixes) = (context.complement, context.takes_prefixes);
    let portfolio =
        |selection| Portfolio { selection, reduce: context.reduce, statistics: &context.statistics };
    let found = portfolio(context.selection).decide(&task, budget);
    progress.states().into_iter().for_each(|states| context.note_states(states));
    let Found { finding, mut engine, may_have_prefix } = found.inspect_err(|_| {
        let prefix = progress.open_prefix().map(|prefix| wiring.witness(&prefix));
        context.open.lock().push(OpenQuery { safe_cycles: progress.safe_cycles(), prefix });
    })?;
    context.may_have_prefix.fetch_or(may_have_prefix, Relaxed);
    if let Finding::NoRun(proof) = &finding {
        let lessons = proof.as_ref().map(|proof| proof.lessons.clone()).unwrap_or_default();
        context.learnt.lock().add(Lessons { engines: vec![engine.into()], ..lessons });
    }
    let mut proof = match finding {
        Finding::Run(run) => {
            let answer = Answer::new(Some(wiring.witness(&run)), engine);
            return Ok(Answer { run: Some(run), ..answer });
        }
        Finding::NoRun(_) if !context.certify => return Ok(Answer::new(None, engine)),
        Finding::NoRun(proof) => proof,
    };
    if proof.is_none() && context.selection == Selection::All {
        let again = || portfolio(Selection::Symbolic).decide(&task, budget);
        match budget.within(CERTIFYING_PATIENCE + 10 * budget.elapsed(), again) {
            Ok(Found { finding: Finding::NoRun(other), engine: by, .. }) => (proof, engine) = (other, by),
            Ok(_) => return Err(Stop::Internal("two engines disagree".into())),
            Err(stop) => stop.unless_internal()?,
        }
    }
    let certificate = proof.map(|proof| task.problem().map(|problem| Certificate::new(problem, &proof)));
    Ok(Answer { certificates: vec![certificate.transpose()?], ..Answer::new(None, engine) })
}

/// Whether the runs satisfy the body: no choice of the inner paths satisfies its negation.
pub fn satisfies(context: &Context, query: &Query, witness: &Witness, budget: &Budget) -> Halt<bool> {
    Ok(solve(context, query.refuting(witness), budget)?.witness.is_none())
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
