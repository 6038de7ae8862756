//! A whole check of one property: its decision, the search for a path, and the warnings about its proof.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::closed::truth;
use super::context::Context;
use super::decision::{checked, decide, unchecked};
use super::doubts::Untied;
use super::options::Options;
use super::outcome::{Outcome, Verdict};
use super::vacuity::Vacuity;
use super::{doubts, undecided};
use crate::base::budget::{Budget, Halt, Stop, memory};
use crate::base::error::Result;
use crate::circuit::Witness;
use crate::spec::{Code, Doubt, Formula, Property};
use crate::witness::refutes;

/// The most that a proof with untied `x` bits gets before the plain one starts.
const UNTIED_PATIENCE: Duration = Duration::from_secs(30);

/// Decides a property. The error is a design or an assumption that leaves no path.
pub fn check(property: &Property, options: &Options) -> Result<Outcome> {
    memory::settle();
    let (context, budget) = (Context::new(property, options), &options.budget());
    let mut is_untied = false;
    let decided = match options.suspect.as_ref().filter(|runs| refutes(property, runs)).cloned() {
        None => decide_untied_first(&context, options, budget).map(|(outcome, untied)| {
            is_untied = untied;
            outcome
        }),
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
        match doubts::raise(&context, is_untied, options, budget) {
            Ok(doubts) => outcome.doubts.extend(doubts),
            Err(stop) => outcome = Outcome::unknown(stop.to_string()),
        }
    }
    if outcome.verdict == Verdict::Unknown {
        // The job would take what is left of this check for an overdraft of the next.
        memory::settle();
    }
    let lessons = std::mem::take(&mut *context.learnt.lock());
    Ok(Outcome { lessons, states: context.states(), statistics: context.statistics.take(), ..outcome })
}

/// Tries first to prove the property with the `x` bits untied, which spares a second proof. Says whether that worked.
fn decide_untied_first(context: &Context, options: &Options, budget: &Budget) -> Halt<(Outcome, bool)> {
    let Some(untied) = Untied::new(context.property) else {
        return Ok((decide(context, options, budget)?, false));
    };
    let (attempt, patience) = (
        context.about(&untied.property),
        budget.time_left().map_or(UNTIED_PATIENCE, |left| UNTIED_PATIENCE.min(left / 6)),
    );
    match budget.within(patience, || unchecked(&attempt, budget)) {
        Ok(proof) if proof.verdict == Verdict::Holds => {
            context.may_have_prefix.store(attempt.may_have_prefix.load(Relaxed), Relaxed);
            attempt.states().into_iter().for_each(|states| context.note_states(states));
            return Ok((checked(&attempt, proof, options, budget)?, true));
        }
        Ok(outcome) => {
            let witness =
                outcome.witness.map(|runs| untied.tied(runs)).filter(|runs| refutes(context.property, runs));
            if witness.is_some() {
                return Ok((Outcome { witness, ..outcome }, false));
            }
        }
        Err(stop) => stop.unless_internal()?,
    }
    Ok((decide(context, options, budget)?, false))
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
    truth(&context, &property.formula, Some(witness), &options.budget()).ok().map(|truth| truth.value)
}
