//! Decides a `noflow` that has a leakage contract, by holding back the run that leads (contract shadow logic, ASPLOS 2025).
//!
//! One product has every pair of runs that keeps the contract, and so can prove. Another has only such pairs.
//! A third has those that show their values in the same cycles; it needs no pauses, and so simulation can search it.
//! Invariant: runs from any of them are reported only after they have been replayed without pauses.

mod pausing;

use self::pausing::{Bias, Paused};
use super::closed::truth;
use super::context::{Answer, Context};
use super::outcome::{Outcome, Verdict};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::spec::{Contract, Formula, Property};
use crate::witness::refutes;

const UNDECIDED: &str = "the contract is neither proved nor refuted: once the runs drift apart in time, \
    their public inputs cannot be kept equal; observing the condition after `at` may help";

pub fn decide(context: &Context, budget: &Budget) -> Halt<Outcome> {
    let attempt = |bias| {
        Entrant::new(1.0, move |budget| {
            let paused = Paused::new(context.property, bias);
            let answer = truth(&context.about(&paused.property), &paused.property.formula, None, budget)?
                .answers
                .pop();
            let engine = answer.as_ref().map(|answer| answer.engine.to_owned());
            let certificates = answer.as_ref().map_or(Vec::new(), |answer| answer.certificates.clone());
            let outcome =
                |verdict, witness| Outcome { verdict, engine, witness, certificates, ..Outcome::default() };
            match answer
                .and_then(|answer| answer.witness)
                .map(|witness| paused.unpause(context.property, &witness))
            {
                None if bias == Bias::AllPairs => Ok(outcome(Verdict::Holds, None)),
                Some(runs) if refutes(context.property, &runs) => Ok(outcome(Verdict::Violated, Some(runs))),
                _ => Err(Stop::GaveUp(UNDECIDED.into())),
            }
        })
    };
    let lockstep = Entrant::new(0.5, |budget| {
        let narrower = in_lockstep(context.property);
        let answer = truth(&context.about(&narrower), &narrower.formula, None, budget)?.answers.pop();
        let Some(Answer { witness: Some(runs), engine, .. }) = answer else { return Err(Stop::Inapplicable) };
        refutes(context.property, &runs).then_some(()).ok_or(Stop::Inapplicable)?;
        Ok(Outcome {
            verdict: Verdict::Violated,
            engine: Some(engine.into()),
            witness: Some(runs),
            ..Outcome::default()
        })
    });
    budget.race(vec![attempt(Bias::AllPairs), attempt(Bias::RealPairs), lockstep])
}

/// The `noflow` without its contract, for the pairs of runs that show the same values in the same cycles.
fn in_lockstep(original: &Property) -> Property {
    let Contract { at, values } = original.contract().expect("the caller has seen the contract");
    let (_, mut premises, conclusion) = original.implication();
    premises.push(Formula::agree(0, 1, [*at]).always());
    premises.push(Formula::bit(0, *at).implies(Formula::agree(0, 1, values.iter().copied())).always());
    let body = Formula::And(premises).implies(conclusion.clone());
    Property::new(
        &original.name,
        Formula::Forall(0, Formula::Forall(1, body.into()).into()),
        original.paths.clone(),
    )
}
