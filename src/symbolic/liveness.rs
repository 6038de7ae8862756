//! Proves that a problem has no run by bounding its rounds (k-liveness; Claessen and Sörensson, FMCAD 2012).
//!
//! If no valid prefix completes `k` rounds, no run completes infinitely many. A safety property
//! needs one round. A prefix that IC3 finds is a witness if it can be continued; else `k` grows.

use super::bmc::continue_prefix;
use super::ic3::Ic3;
use super::problem::Problem;
use crate::budget::{Budget, Halt};
use crate::product::Trace;

/// `None` if the problem has no run.
pub fn prove(problem: &Problem, budget: &Budget) -> Halt<Option<Trace>> {
    let mut rounds = 0..if problem.is_reachability { 1 } else { 8 };
    loop {
        let mut counting = problem.clone();
        let targets = counting.count_rounds(rounds.end);
        let mut ic3 = Ic3::new(counting.system, &targets, budget);
        for &target in targets[rounds.clone()].iter().step_by(rounds.end.div_ceil(8)) {
            let Some(prefix) = ic3.reach(target)? else { return Ok(None) };
            if let Some(trace) = continue_prefix(problem, prefix, budget)? {
                return Ok(Some(trace));
            }
        }
        rounds = rounds.end..4 * rounds.end;
    }
}
