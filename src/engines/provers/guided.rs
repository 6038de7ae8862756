//! The search for deep leaks by simulation from a [`Frontier`].

use super::bmc::continue_prefix;
use super::simulation::Frontier;
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::problem::Goal;
use crate::engines::{Engine, Finding, Task};

/// Fruitless episodes before the weight first falls.
const PATIENCE: usize = 16;
/// Prefixes that may lead nowhere.
const MAX_DEAD_ENDS: usize = 8;

pub struct GuidedSimulation;

impl Engine for GuidedSimulation {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let mut problem = task.problem()?.clone();
        let twins = problem.system.twin_registers();
        if twins.is_empty() || !problem.is_safety {
            return Err(Stop::Inapplicable);
        }
        problem.system.top.guards = vec![problem.add_goal(Goal::FIRST_ROUND)];
        let watched = problem.system.watching(&twins);
        let mut frontier = Frontier::new(&watched, budget)?;
        let (mut patience, mut dead_ends) = (PATIENCE, 0);
        while dead_ends < MAX_DEAD_ENDS {
            match frontier.explore(patience, budget)? {
                Some(prefix) => match continue_prefix(task, prefix, budget)? {
                    Some(run) => return Ok(Finding::Run(run)),
                    None => dead_ends += 1,
                },
                None => patience *= 2,
            }
            budget.note_work(frontier.seen().count() as u64);
            budget.scale_weight(0.7);
        }
        Err(Stop::Inapplicable)
    }
}
