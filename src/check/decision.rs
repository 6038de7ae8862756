//! From the engines' answers to a verdict.
//!
//! Invariant: a witness leaves here only after the evaluator has replayed it on the unreduced design. Where it speaks of
//! further paths, a separate check with its runs fixed has agreed too. A proof leaves checked, or says that it is not.

use super::assurance::{assure, with_certificates};
use super::closed::{Truth, truth};
use super::context::Context;
use super::contract;
use super::options::Options;
use super::outcome::{Outcome, Verdict};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Witness;
use crate::engines::table::Selection;
use crate::witness::{Replay, replay_in_detail};

/// The verdict with its replayed witness or its checked proof, and nothing else.
pub fn decide(context: &Context, options: &Options, budget: &Budget) -> Halt<Outcome> {
    checked(context, unchecked(context, budget)?, options, budget)
}

pub fn unchecked(context: &Context, budget: &Budget) -> Halt<Outcome> {
    match context.property.contract() {
        Some(_) => contract::decide(context, budget),
        None => with_evidence(context, truth(context, &context.property.formula, None, budget)?, budget),
    }
}

pub fn checked(context: &Context, mut outcome: Outcome, options: &Options, budget: &Budget) -> Halt<Outcome> {
    // A violation is reported for its runs, and nobody signs anything off on its strength.
    let is_proof = outcome.verdict == Verdict::Holds || outcome.witness.is_none();
    if is_proof && context.selection == Selection::All {
        let mut symbolic = context.about(context.property);
        (symbolic.selection, symbolic.may_list_states) = (Selection::Symbolic, false);
        outcome = with_certificates(outcome, || unchecked(&symbolic, budget), options, budget)?;
    }
    let assurance = assure(&outcome, options, budget)?;
    if !is_proof {
        outcome.certificates.clear();
    }
    Ok(Outcome { assurance: is_proof.then_some(assurance), ..outcome })
}

fn with_evidence(context: &Context, Truth { value, mut answers }: Truth, budget: &Budget) -> Halt<Outcome> {
    let mut engines: Vec<&'static str> = answers.iter().map(|answer| answer.engine).collect();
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
                answers.extend(fixed.answers);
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
