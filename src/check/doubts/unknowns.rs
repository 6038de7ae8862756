//! Whether a proof still stands if synthesis fills the design's `x` bits with whatever it likes.
//!
//! The proof has let both runs agree on them. If it also goes through where they need not, it covers every filling,
//! also one with a secret. Invariant: each place whose `x` bits are made to agree again has been reported.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Inquiry;
use crate::base::budget::{Halt, Stop};
use crate::check::context::Context;
use crate::check::options::Options;
use crate::check::outcome::Verdict;
use crate::check::verdict::decide;
use crate::circuit::Lit;
use crate::circuit::SequentialCone;
use crate::spec::{Bit, Code, Formula, Property, Relation};
use crate::witness::Evidence;

/// Places that are reported and not waived.
const MAX_PLACES: usize = 4;
/// Gate evaluations for finding the one `x` that a witness needs.
const SHRINKING: usize = 100_000_000;

impl Inquiry<'_> {
    pub(super) fn unknown_values(&mut self) -> Halt<()> {
        let (bound, premises, _) = self.property.implication();
        let is_universal = bound.len() == self.property.paths.len();
        if !is_universal && self.property.flow.is_none() || bound.len() < 2 || premises.is_empty() {
            return Ok(());
        }
        let synthesised =
            self.property.as_synthesised.as_ref().map(|resolve| resolve(self.budget.time_left())).transpose();
        let synthesised = synthesised.map_err(|error| {
            if error.is_timeout() { Stop::Timeout } else { Stop::GaveUp(error.message().into()) }
        })?;
        let property = synthesised.as_ref().unwrap_or(self.property);
        let design = &property.paths[0].design;
        if design.unknowns.is_empty() || property.paths.iter().any(|path| !Arc::ptr_eq(&path.design, design))
        {
            return Ok(());
        }
        let cone = SequentialCone::new(design, read_bits(property));
        let mut open: FxHashMap<Lit, Arc<str>> =
            design.unknowns.iter().filter(|(lit, _)| cone.covers(*lit)).cloned().collect();
        let mut reported = 0;
        while !open.is_empty() && reported < MAX_PLACES {
            let mut untied = property.clone();
            untie(&mut untied.formula, false, &open);
            if let Some(flow) = &mut untied.flow {
                flow.secrets[0].inputs.extend(open.keys());
            }
            let lessons = self
                .proof
                .lessons
                .untied
                .as_deref()
                .cloned()
                .unwrap_or_else(|| self.proof.learnt.lock().clone());
            let options = Options { lessons: Arc::new(lessons), ..self.options.clone() };
            let context = Context::new(&untied, &options);
            let outcome = decide(&context, &options, self.budget)?;
            self.proof.learnt.lock().untied =
                (outcome.verdict == Verdict::Holds).then(|| context.learnt.lock().clone().into());
            let Some(witness) = outcome.witness.filter(|_| outcome.verdict == Verdict::Violated) else {
                break;
            };
            let Evidence { witness, divergence, .. } =
                Evidence::new(&untied, witness, None, SHRINKING, &|| self.options.monitor.is_interrupted());
            let differs = |&input: &usize| {
                witness.runs.iter().any(|run| {
                    run.inputs.iter().zip(&witness.runs[0].inputs).any(|(a, b)| a[input] != b[input])
                })
            };
            let differing = (0..design.inputs.len()).filter(differs).map(|input| design.inputs[input]);
            let mut sources = divergence.as_ref().and_then(|found| found.source).into_iter().chain(differing);
            let Some(place) = sources.find_map(|lit| open.get(&lit)).or(open.values().min()).cloned() else {
                break;
            };
            let reached = divergence.as_ref().map_or("what is compared".into(), |found| {
                format!("`{}` in cycle {}", found.observed[0].signal.name, found.cycle)
            });
            let message = format!(
                "a value that {place} leaves open reaches {reached}, and synthesis may fill in a secret"
            );
            let help = "an `x`, an undriven net, an access outside a memory and a broken `unique` or `parallel_case` do that; define the value";
            self.doubt(Code::UnknownValue, &place, message, help);
            reported += usize::from(
                !self
                    .doubts
                    .last()
                    .is_some_and(|doubt| self.property.waivers.iter().any(|waiver| waiver.covers(doubt))),
            );
            open.retain(|_, other| *other != place);
        }
        Ok(())
    }
}

/// The bits that the property reads, other than inputs that it only wants equal.
fn read_bits(property: &Property) -> FxHashSet<Lit> {
    let design = &property.paths[0].design;
    let mut formula = property.formula.clone();
    let leaves = design.inputs.iter().copied().chain(design.latches.iter().map(|latch| latch.lit));
    untie(&mut formula, false, &leaves.map(|lit| (lit, ())).collect());
    let contract = property
        .contract()
        .into_iter()
        .flat_map(|contract| contract.values.iter().copied().chain([contract.at]));
    let assumed = design.constraints.iter().chain(&design.fairness).map(|assumption| assumption.lit);
    formula.bits().into_iter().map(|bit| bit.lit).chain(contract).chain(assumed).collect()
}

/// Takes the `leaves` out of the premises that say that two runs agree.
fn untie<T>(formula: &mut Formula, is_premise: bool, leaves: &FxHashMap<Lit, T>) {
    match formula {
        Formula::Compare(Relation::Equal, left, right) if is_premise => {
            let is_kept = |(a, b): &(Bit, Bit)| a.lit != b.lit || !leaves.contains_key(&a.lit);
            *formula =
                Formula::equal(left.iter().copied().zip(right.iter().copied()).filter(is_kept).unzip());
        }
        Formula::Implies(premise, conclusion) if !is_premise => {
            _ = (untie(premise, true, leaves), untie(conclusion, false, leaves))
        }
        Formula::Forall(_, body) => untie(body, is_premise, leaves),
        Formula::Globally(_) | Formula::And(_) if is_premise => {
            formula.operands_mut().into_iter().for_each(|part| untie(part, true, leaves))
        }
        _ => {}
    }
}
