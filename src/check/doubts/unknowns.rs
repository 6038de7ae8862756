//! Whether a proof still stands if synthesis fills the design's `x` bits with whatever it likes.
//!
//! The proof has let both runs agree on them. If it also goes through where they need not, it covers every filling,
//! also one with a secret. Invariant: each place whose `x` bits are made to agree again has been reported.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Inquiry;
use crate::base::budget::{Halt, Stop};
use crate::check::context::Context;
use crate::check::decision::decide;
use crate::check::options::Options;
use crate::check::outcome::Verdict;
use crate::circuit::{Lit, SequentialCone, Witness};
use crate::spec::{Bit, Code, Formula, Property, Relation};
use crate::witness::Evidence;

/// Places that are reported and not waived.
const MAX_PLACES: usize = 4;
/// Gate evaluations for finding the one `x` that a witness needs.
const SHRINKING: usize = 100_000_000;

/// A property in which the runs need not agree on the `x` bits. Its proof is one of the original too.
pub struct Untied {
    pub property: Property,
    open: FxHashMap<Lit, Arc<str>>,
}

impl Untied {
    /// `None` if no `x` bit matters, or if synthesis may do more than fill them in.
    pub fn new(original: &Property) -> Option<Self> {
        let is_plain = ties_unknowns(original) && original.as_synthesised.is_none();
        let is_universal = original.implication().0.len() == original.paths.len();
        let open = (is_plain && is_universal)
            .then(|| unknowns_in_reach(original))
            .filter(|open| !open.is_empty())?;
        Some(Self { property: untied(original, &open), open })
    }

    /// The same runs, with the `x` bits of the first in all.
    pub fn tied(&self, mut witness: Witness) -> Witness {
        let (inputs, first) = (&self.property.paths[0].design.inputs, witness.runs[0].inputs.clone());
        let open: Vec<usize> = (0..inputs.len()).filter(|&at| self.open.contains_key(&inputs[at])).collect();
        for (own, first) in witness.runs.iter_mut().flat_map(|run| run.inputs.iter_mut().zip(&first)) {
            open.iter().for_each(|&at| own[at] = first[at]);
        }
        witness
    }
}

fn ties_unknowns(property: &Property) -> bool {
    let (bound, premises, _) = property.implication();
    (bound.len() == property.paths.len() || property.flow.is_some())
        && bound.len() >= 2
        && !premises.is_empty()
}

/// The `x` bits that can affect the property, each with its place.
fn unknowns_in_reach(property: &Property) -> FxHashMap<Lit, Arc<str>> {
    let design = &property.paths[0].design;
    if design.unknowns.is_empty() || property.paths.iter().any(|path| !Arc::ptr_eq(&path.design, design)) {
        return FxHashMap::default();
    }
    let cone = SequentialCone::new(design, read_bits(property));
    design.unknowns.iter().filter(|(lit, _)| cone.covers(*lit)).cloned().collect()
}

fn untied(property: &Property, open: &FxHashMap<Lit, Arc<str>>) -> Property {
    let mut untied = property.clone();
    untie(&mut untied.formula, false, open);
    if let Some(flow) = &mut untied.flow {
        flow.secrets[0].inputs.extend(open.keys());
    }
    untied
}

impl Inquiry<'_> {
    pub(super) fn unknown_values(&mut self) -> Halt<()> {
        if !ties_unknowns(self.property) {
            return Ok(());
        }
        let synthesised =
            self.property.as_synthesised.as_ref().map(|resolve| resolve(self.budget.time_left())).transpose();
        let synthesised = synthesised.map_err(|error| {
            if error.is_timeout() { Stop::Timeout } else { Stop::GaveUp(error.message().into()) }
        })?;
        let property = synthesised.as_ref().unwrap_or(self.property);
        let (design, mut open) = (&property.paths[0].design, unknowns_in_reach(property));
        let mut reported = 0;
        while !open.is_empty() && reported < MAX_PLACES {
            let untied = untied(property, &open);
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
