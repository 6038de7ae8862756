//! Decides a `noflow` that has a leakage contract, by holding back the run that leads (contract shadow logic, ASPLOS 2025).
//!
//! One product has every pair of runs that keeps the contract, and so can prove. Another has only such pairs.
//! Invariant: runs from either are reported only after they have been replayed without pauses.

mod pausing;

use self::pausing::{Bias, Paused};
use super::closed::truth;
use super::context::Context;
use super::options::Options;
use super::outcome::{Outcome, Verdict};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::witness::{Replay, replay_in_detail};

const UNDECIDED: &str = "the contract is neither proved nor refuted: once the runs drift apart in time, \
    their public inputs cannot be kept equal; observing the condition after `at` may help";

pub fn decide(context: &Context, options: &Options, budget: &Budget) -> Halt<Outcome> {
    let attempt = |bias| {
        Entrant::new(1.0, move |budget| {
            let paused = Paused::new(context.property, bias);
            let mut inner = Context::new(&paused.property, options);
            inner.statistics = context.statistics.clone();
            let answer = truth(&inner, &paused.property.formula, None, budget)?.answers.pop();
            let engine = answer.as_ref().map(|answer| answer.engine.to_owned());
            let certificates = answer.as_ref().map_or(Vec::new(), |answer| answer.certificates.clone());
            let outcome =
                |verdict, witness| Outcome { verdict, engine, witness, certificates, ..Outcome::default() };
            match answer
                .and_then(|answer| answer.witness)
                .map(|witness| paused.unpause(context.property, &witness))
            {
                None if bias == Bias::AllPairs => Ok(outcome(Verdict::Holds, None)),
                Some(runs)
                    if replay_in_detail(context.property, &runs).ok() == Some(Replay::Decided(false)) =>
                {
                    Ok(outcome(Verdict::Violated, Some(runs)))
                }
                _ => Err(Stop::GaveUp(UNDECIDED.into())),
            }
        })
    };
    budget.race(vec![attempt(Bias::AllPairs), attempt(Bias::RealPairs)])
}
