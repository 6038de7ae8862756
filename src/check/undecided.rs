//! What can still be said about a property that was not decided, and what to try.

use super::context::Context;
use super::outcome::Outcome;
use crate::base::budget::Stop;
use crate::spec::{Formula, Premises, Property};

/// The symbolic engines count the cycles until all premises that can end have ended. Only invariants and resets
/// are sure not to delay that.
fn is_plain_safety(property: &Property) -> bool {
    let Premises { ties, assumptions, .. } = property.premises();
    let is_plain = |premise: &Formula| {
        let mut pending = vec![premise];
        while let Some(part) = pending.pop() {
            match part {
                Formula::And(parts) => pending.extend(parts),
                Formula::Next(later) if matches!(**later, Formula::Globally(_)) => {}
                _ if matches!(part, Formula::Globally(_)) || part.speaks_of_one_cycle() => {}
                _ => return false,
            }
        }
        true
    };
    property.implication().0.len() == property.paths.len()
        && property.concludes_an_invariant()
        && ties.iter().chain(&assumptions).all(is_plain)
}

pub fn explain(context: &Context, stop: &Stop) -> Outcome {
    let (mut outcome, open) = (Outcome::unknown(String::new()), std::mem::take(&mut *context.open.lock()));
    let mut lines = vec![stop.to_string()];
    if is_plain_safety(context.property) && !matches!(stop, Stop::Internal(_)) {
        // A premise that starts in the second cycle delays the count by one.
        let safe = open.iter().map(|query| query.safe_cycles.saturating_sub(1)).min();
        let observed_from = context.property.flow.as_ref().map_or(0, |flow| flow.observed_from);
        outcome.safe_cycles = safe.filter(|&cycles| cycles > observed_from);
        lines.extend(
            outcome.safe_cycles.map(|cycles| format!("there is no violation in the first {cycles} cycles")),
        );
        outcome.open_prefix =
            open.into_iter().filter_map(|query| query.prefix).min_by_key(|prefix| prefix.cycles());
    }
    let advice = match stop {
        _ if outcome.open_prefix.is_some() => {
            "the runs below break the property, but no way was found to keep the assumptions for ever after; \
             treat them as a leak, or weaken the assumptions that read the design's state"
        }
        Stop::Timeout => {
            "try a longer --timeout, fewer observed signals, or --black-box on a datapath that plays no part"
        }
        Stop::Memory(_) => "try a higher --memory-limit, fewer --threads, or smaller memories in the design",
        Stop::Inapplicable => "try `--engine auto`",
        _ => "",
    };
    lines.extend((!advice.is_empty()).then(|| advice.to_owned()));
    Outcome { reason: Some(lines.join("\n")), ..outcome }
}
