//! Puts one composed system to the portfolio, and makes a witness or a certificate of its answer.

use std::sync::atomic::Ordering::Relaxed;

use super::certificate::certificate;
use super::context::{Answer, Context, OpenQuery};
use crate::automata::Block;
use crate::base::budget::{Budget, Halt};
use crate::engines::portfolio::{Found, Portfolio};
use crate::engines::{Finding, Lessons, Progress, Task};
use crate::system::{System, Wiring};

/// A disjunction with more parts than this stays one problem.
pub const MAX_CASES: usize = 8;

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
        Portfolio { selection: context.selection, reduce: context.reduce, statistics: &context.statistics };
    let found = portfolio.decide(&task, budget);
    progress.states().into_iter().for_each(|states| context.note_states(states));
    let Found { finding, engine, may_have_prefix } = found.inspect_err(|_| {
        let prefix = progress.open_prefix().map(|prefix| wiring.witness(&prefix));
        context.open.lock().push(OpenQuery { safe_cycles: progress.safe_cycles(), prefix });
    })?;
    context.may_have_prefix.fetch_or(may_have_prefix, Relaxed);
    match finding {
        Finding::Run(run) => {
            let answer = Answer::new(Some(wiring.witness(&run)), engine);
            Ok(Answer { run: Some(run), ..answer })
        }
        Finding::NoRun(proof) => {
            let lessons = proof.as_ref().map(|proof| proof.lessons.clone()).unwrap_or_default();
            context.learnt.lock().add(Lessons { engines: vec![engine.into()], ..lessons });
            let proof = proof.filter(|_| context.certify);
            let certificate = proof.map(|proof| task.problem().map(|problem| certificate(problem, &proof)));
            Ok(Answer { certificates: vec![certificate.transpose()?], ..Answer::new(None, engine) })
        }
    }
}
