//! Proves that a guard never holds on an infinite run, by k-induction that also looks k cycles ahead.
//!
//! If the guard holds on a run, there is a first such cycle, and k valid cycles follow it. That
//! cycle is one of the first k, or k cycles without the guard precede it. Refuting both settles
//! pipelines, whose invariants would take IC3 a clause for each value of the data.

use super::unroll::Unrolling;
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::problem::Problem;
use crate::engines::problem::{Goal, Proof};
use crate::engines::{Engine, Finding, Task};
use crate::system::Invariant;

/// What takes a deeper induction is left to IC3.
const MAX_DEPTH: usize = 12;
const CONFLICTS: i32 = 20_000;

pub struct KInduction;

impl Engine for KInduction {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let problem = task.problem()?;
        let (system, guard) = (&problem.system, problem.system.top.guards[0]);
        let mut step = Unrolling::from_any_state(system, budget);
        let mut valid_cycles = 0;
        for depth in 1..=MAX_DEPTH {
            budget.poll()?;
            budget.note_work(depth as u64);
            let cycles = depth + 1 + if problem.is_reachability { 0 } else { depth };
            (valid_cycles..cycles).for_each(|cycle| step.require_valid(cycle));
            valid_cycles = cycles;
            let (before, first) = (step.at(depth - 1, guard), step.at(depth, guard));
            step.solver.add_clause([-before]);
            match step.solver.solve_within(&[first], CONFLICTS)? {
                Some(false) if !holds_early(problem, depth, cycles, budget)? => {
                    // The base case counts on all its cycles being valid, also after a guard in the first.
                    let delay = if problem.is_reachability { 0 } else { cycles - 1 };
                    let (goal, invariant) = (Goal::Delayed(delay), Invariant::of(system, &[]));
                    return Ok(Finding::NoRun(Some(Proof::new(goal, invariant, depth + delay))));
                }
                Some(_) => budget.scale_weight(0.7),
                None => break,
            }
        }
        Err(Stop::Inapplicable)
    }
}

/// Whether the guard holds before cycle `depth` of some valid prefix with this many cycles.
fn holds_early(problem: &Problem, depth: usize, cycles: usize, budget: &Budget) -> Halt<bool> {
    let mut base = Unrolling::new(&problem.system, budget);
    if problem.is_reachability {
        // A prefix counts even if no valid cycle follows it.
        for cycle in 0..depth {
            base.require_valid(cycle);
            let early = base.at(cycle, problem.system.top.guards[0]);
            if base.solver.solve(&[early])? {
                return Ok(true);
            }
        }
        return Ok(false);
    }
    (0..cycles).for_each(|cycle| base.require_valid(cycle));
    let early: Vec<i32> = (0..depth).map(|cycle| base.at(cycle, problem.system.top.guards[0])).collect();
    base.solver.add_clause(early);
    base.solver.solve(&[])
}
