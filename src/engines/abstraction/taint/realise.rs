//! Fills in the data of a run whose control is known: the public inputs are kept, and the secrets are chosen anew.

use crate::base::budget::{Budget, Halt};
use crate::engines::problem::Prefix;
use crate::engines::provers::Unrolling;
use crate::system::System;

/// A model may show a difference sooner than real data can.
const EXTRA_CYCLES: usize = 3;
const RANDOM_TRIES: u64 = 8;
const CONFLICTS: i32 = 5000;

/// A valid prefix of `system` that meets its guard, and is near `outline`.
pub fn realise(system: &System, outline: &Prefix, budget: &Budget) -> Halt<Option<Prefix>> {
    let top = &system.top;
    for attempt in 0..RANDOM_TRIES {
        budget.poll()?;
        if let Some(prefix) = with_random_data(system, outline, attempt) {
            return Ok(Some(prefix));
        }
    }
    let (mut unrolling, mut is_data) = (Unrolling::new(system, budget), vec![false; top.inputs.len()]);
    top.twins.iter().flatten().for_each(|&input| is_data[input] = true);
    for (cycle, inputs) in outline.inputs.iter().enumerate() {
        let public = top.inputs.iter().zip(inputs).zip(&is_data).filter(|(_, is_data)| !**is_data);
        public.for_each(|((&input, &value), _)| unrolling.fix(cycle, input, value));
    }
    for cycle in 0..outline.inputs.len() + EXTRA_CYCLES {
        budget.poll()?;
        unrolling.require_valid(cycle);
        if cycle + 1 >= outline.inputs.len() {
            let is_met = unrolling.at(cycle, top.guards[0]);
            if unrolling.solver.solve_within(&[is_met], CONFLICTS)? == Some(true) {
                return Ok(Some(unrolling.prefix(cycle + 1)));
            }
        }
    }
    Ok(None)
}

/// `outline` itself in attempt 0. Later ones draw both copies of each input anew, in the cycles in which they differ.
fn with_random_data(system: &System, outline: &Prefix, attempt: u64) -> Option<Prefix> {
    let (mut prefix, mut random) = (outline.clone(), fastrand::Rng::with_seed(attempt));
    for inputs in prefix.inputs.iter_mut().filter(|_| attempt > 0) {
        let differing: Vec<_> = system.top.twins.iter().filter(|&&[a, b]| inputs[a] != inputs[b]).collect();
        differing.into_iter().flatten().for_each(|&input| inputs[input] = random.bool());
    }
    prefix.followed_by(system)
}
