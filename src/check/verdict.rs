//! From the engines' answers to a verdict.
//!
//! Invariant: a witness leaves here only after the evaluator has replayed it on the unreduced
//! design. Where it speaks of further paths, a separate check with its runs fixed has agreed too.

use super::closed::{Truth, truth};
use super::context::Context;
use super::options::Options;
use super::outcome::{Outcome, Verdict};
use super::vacuity::Vacuity;
use super::{contract, doubts, undecided};
use crate::base::budget::{Budget, Halt, Stop};
use crate::base::error::Result;
use crate::circuit::Witness;
use crate::spec::{Code, Doubt, Formula, Property};
use crate::witness::{Replay, refutes, replay_in_detail};

pub fn budget_for(options: &Options) -> Budget {
    Budget::new(options.threads, options.timeout, options.memory_limit, options.monitor.clone())
}

/// Decides a property. The error is a design or an assumption that leaves no path.
pub fn check(property: &Property, options: &Options) -> Result<Outcome> {
    let (context, budget) = (Context::new(property, options), &budget_for(options));
    let decided = match options.suspect.as_ref().filter(|runs| refutes(property, runs)).cloned() {
        None => decide(&context, options, budget),
        witness => Ok(Outcome {
            verdict: Verdict::Violated,
            engine: Some("cache".into()),
            witness,
            ..Outcome::default()
        }),
    };
    let mut outcome = decided.unwrap_or_else(|stop| undecided::explain(&context, &stop));
    let vacuity = Vacuity { property, options, budget };
    if let Err(stop) = vacuity.require_paths(outcome.witness.as_ref())?
        && outcome.verdict != Verdict::Unknown
    {
        if matches!(stop, Stop::Internal(_)) {
            return Ok(Outcome::unknown(stop.to_string()));
        }
        // With several designs, dropping an idle quantifier was right only if its design has a path.
        let doubt = format!("it is not known whether the assumptions leave any path ({stop})");
        match property
            .paths
            .iter()
            .all(|path| std::sync::Arc::ptr_eq(&path.design, &property.paths[0].design))
        {
            true => outcome.doubts.push(Doubt::new(
                Code::Unchecked,
                "paths",
                &property.place,
                doubt,
                "simplify them",
            )),
            false => outcome = Outcome::unknown(doubt),
        }
    }
    if outcome.verdict == Verdict::Holds && !carries_over_to_real_boxes(property) {
        let reason = "with opened black boxes, only a property of one or two `forall` paths can be proved";
        outcome = Outcome::unknown(reason.into());
    }
    if outcome.verdict == Verdict::Holds {
        match doubts::raise(&context, options, budget) {
            Ok(doubts) => outcome.doubts.extend(doubts),
            Err(stop) => outcome = Outcome::unknown(stop.to_string()),
        }
    }
    let lessons = std::mem::take(&mut *context.learnt.lock());
    Ok(Outcome { lessons, states: context.states(), statistics: context.statistics.take(), ..outcome })
}

/// The verdict with its replayed witness, and nothing else.
pub fn decide(context: &Context, options: &Options, budget: &Budget) -> Halt<Outcome> {
    if context.property.contract().is_some() {
        return contract::decide(context, options, budget);
    }
    with_evidence(context, truth(context, &context.property.formula, None, budget)?, budget)
}

/// Whether the property, if true where black boxes can do anything, is true of any real ones.
fn carries_over_to_real_boxes(property: &Property) -> bool {
    let (mut formula, mut universal) = (&property.formula, 0);
    while let Formula::Forall(_, body) = formula {
        (formula, universal) = (body, universal + 1);
    }
    universal == property.paths.len() && universal <= 2
        || !property.paths.iter().any(|path| !path.design.open_boxes.is_empty())
}

/// The truth of the property when its outermost quantifiers range over the witness's runs alone.
pub fn confirm(property: &Property, witness: &Witness, options: &Options) -> Option<bool> {
    let context = property.contract().is_none().then(|| Context::new(property, options))?;
    truth(&context, &property.formula, Some(witness), &budget_for(options)).ok().map(|truth| truth.value)
}

fn with_evidence(context: &Context, Truth { value, answers }: Truth, budget: &Budget) -> Halt<Outcome> {
    let mut engines: Vec<&str> = answers.iter().map(|answer| answer.engine).collect();
    engines.sort_unstable();
    engines.dedup();
    let witness = answers.iter().filter_map(|answer| answer.witness.clone()).reduce(Witness::beside);
    if let Some(witness) = &witness {
        let is_confirmed = answers.iter().all(|answer| answer.is_confirmed || answer.witness.is_none());
        let fault = match replay_in_detail(context.property, witness) {
            Ok(Replay::Decided(replayed)) => (replayed != value).then(|| "it shows the opposite".to_string()),
            Ok(Replay::OtherPaths) if is_confirmed => None,
            Ok(Replay::OtherPaths) => {
                let fixed = truth(context, &context.property.formula, Some(witness), budget)?;
                (fixed.value != value).then(|| "a check with its runs fixed shows the opposite".to_string())
            }
            Ok(Replay::OpenLoop) => {
                let reason =
                    "runs were found, but their registers repeat too late for the replay to confirm them";
                return Err(Stop::GaveUp(reason.into()));
            }
            Err(error) => Some(error.to_string()),
        };
        if let Some(fault) = fault {
            return Err(Stop::Internal(format!("the witness fails its replay: {fault}")));
        }
    }
    Ok(Outcome {
        verdict: if value { Verdict::Holds } else { Verdict::Violated },
        engine: (!engines.is_empty()).then(|| engines.join("+")),
        witness,
        no_partner: answers.iter().find_map(|answer| answer.no_partner.clone()),
        strategy: answers.iter().find_map(|answer| answer.strategy.clone()),
        certificates: answers.into_iter().flat_map(|answer| answer.certificates).collect(),
        ..Outcome::default()
    })
}
