//! Proves that a guard never holds on an infinite run, by k-induction that also looks k cycles ahead.
//!
//! If the guard holds on a run, there is a first such cycle, and k valid cycles follow it. That
//! cycle is one of the first k, or k cycles without the guard precede it. Refuting both settles
//! pipelines, whose invariants would take IC3 a clause for each value of the data.

use super::problem::Problem;
use super::unroll::Unrolling;
use crate::base::budget::{Budget, Halt, Stop};

/// What takes a deeper induction is left to IC3.
const MAX_DEPTH: usize = 12;
const CONFLICTS: i32 = 20_000;

/// Returns if the problem has no run.
pub fn prove_by_induction(problem: &Problem, budget: &Budget) -> Halt<()> {
    let (system, guard) = (&problem.system, problem.system.top.guards[0]);
    let mut step = Unrolling::from_any_state(system, budget);
    let mut valid_cycles = 0;
    for depth in 1..=MAX_DEPTH {
        budget.poll()?;
        let cycles = depth + 1 + if problem.is_reachability { 0 } else { depth };
        (valid_cycles..cycles).for_each(|cycle| step.require_valid(cycle));
        valid_cycles = cycles;
        let (before, first) = (step.at(depth - 1, guard), step.at(depth, guard));
        step.solver.add_clause([-before]);
        match step.solver.solve_within(&[first], CONFLICTS)? {
            Some(false) if !holds_early(problem, depth, cycles, budget)? => return Ok(()),
            Some(_) => budget.scale_weight(0.7),
            None => break,
        }
    }
    Err(Stop::Cancelled)
}

/// Whether the guard holds before cycle `depth` of some valid prefix with this many cycles.
fn holds_early(problem: &Problem, depth: usize, cycles: usize, budget: &Budget) -> Halt<bool> {
    let mut base = Unrolling::new(&problem.system, budget);
    (0..cycles).for_each(|cycle| base.require_valid(cycle));
    let early: Vec<i32> = (0..depth).map(|cycle| base.at(cycle, problem.system.top.guards[0])).collect();
    base.solver.add_clause(early);
    base.solver.solve(&[])
}
