//! What a result says beside its verdict: the doubts that are left after the waivers, and what a proof rests on.

use std::sync::Arc;

use crate::check::Verdict;
use crate::frontend::yosys::listing;
use crate::report::Entry;
use crate::spec::Property;

/// Assumptions of a design that are listed one by one.
const MAX_ASSUMPTIONS: usize = 32;

/// Adds the properties' own doubts, applies their waivers, and warns of the rest.
pub fn weigh_doubts(entry: &mut Entry, asked: &[&Property]) {
    entry.doubts.splice(0..0, asked.iter().flat_map(|property| property.doubts.clone()));
    for (property, waiver) in
        asked.iter().flat_map(|property| property.waivers.iter().map(move |waiver| (property, waiver)))
    {
        let covered = entry.doubts.iter_mut().filter(|doubt| waiver.covers(doubt));
        if covered.map(|doubt| doubt.waived = Some(waiver.reason.clone())).count() == 0
            && entry.verdict == Verdict::Holds
        {
            entry.warnings.push(format!(
                "{}: the waiver of `{}` matches no warning",
                property.place,
                waiver.code.name()
            ));
        }
    }
    entry
        .warnings
        .extend(entry.doubts.iter().filter(|doubt| doubt.waived.is_none()).map(ToString::to_string));
}

pub fn grounds(property: &Property) -> Vec<String> {
    let mut grounds = Vec::new();
    for (index, path) in property.paths.iter().enumerate() {
        let design = &path.design;
        // An explicit system's constraints are its own transitions.
        if design.source.is_none()
            || property.paths[..index].iter().any(|earlier| Arc::ptr_eq(&earlier.design, design))
        {
            continue;
        }
        let assumptions = design.constraints.iter().chain(&design.fairness);
        grounds.extend(
            assumptions
                .clone()
                .take(MAX_ASSUMPTIONS)
                .map(|one| format!("the design's assumption `{}`", one.name)),
        );
        grounds.extend(
            assumptions
                .count()
                .checked_sub(MAX_ASSUMPTIONS + 1)
                .map(|more| format!("{} more, which `info` lists", more + 1)),
        );
        if !design.open_boxes.is_empty() {
            grounds.push(format!(
                "the opened black boxes {}",
                listing(design.open_boxes.iter().map(String::as_str))
            ));
        }
    }
    if let Some(flow) = &property.flow {
        grounds.extend(
            (!flow.cut.is_empty())
                .then(|| format!("the cut nets {}", listing(flow.cut.iter().map(String::as_str)))),
        );
        grounds.extend(flow.start.iter().map(|start| start.description.clone()));
        grounds.extend(flow.is_masked.then(|| {
            "possibility, not probability: what is seen can occur under every secret, but may be likelier under one".into()
        }));
    }
    grounds
}
