//! Proofs from the likeness of the copies: what the secret cannot reach is taken to exist once, and IC3 checks that.
//!
//! The reset is set apart first. The rest is tried with a taint bit for each word of data, and where that is too
//! coarse, with both copies of the data.

mod copies;
mod merging;
mod startup;
mod taint;
mod tracking;

use self::startup::{Startup, startup_cycles};
use super::bmc::continue_prefix;
use super::ic3::Reach;
use super::proof::{Goal, Proof};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::{Engine, Finding, Task};
use crate::system::reduce::merge_registers;
use crate::system::{Invariant, System};

#[derive(Clone, Copy)]
pub enum Speculation {
    Taint,
    Merging,
}

impl Speculation {
    fn reach(self, system: &System, budget: &Budget) -> Halt<Reach> {
        match self {
            Self::Taint => tracking::track(system, budget),
            Self::Merging => {
                merging::speculate(merge_registers(system, budget)?.as_ref().unwrap_or(system), budget)
            }
        }
    }
}

impl Engine for Speculation {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let mut problem = task.problem()?.clone();
        if !problem.is_safety || problem.system.twin_registers().is_empty() {
            return Err(Stop::Inapplicable);
        }
        problem.system.top.guards = vec![problem.add_goal(Goal::FIRST_ROUND)];
        let system = &problem.system;
        let mut attempts = vec![startup_cycles(system), 0];
        attempts.dedup();
        for cycles in attempts {
            let startup = Startup::new(system, cycles, budget)?;
            if startup.meets_guard(budget)? {
                break;
            }
            let (settled, fixed) = startup.settled(system);
            log::debug!("after {cycles} cycles, {} registers are left", settled.top.registers.len());
            let mut rest = match self.reach(&settled, budget)? {
                Reach::By(prefix) => prefix,
                Reach::Never(late) => {
                    let (goal, invariant) = (Goal::FIRST_ROUND, Invariant::of(system, &[]));
                    return Ok(Finding::NoRun(Some(Proof { goal, invariant, depth: cycles + 1, late })));
                }
            };
            log::debug!("the guard is met after {} more cycles", rest.inputs.len());
            let Some(mut prefix) = startup.leading_to(&rest.seeds, budget)? else { continue };
            for inputs in &mut rest.inputs {
                inputs.iter_mut().zip(&fixed).for_each(|(input, fixed)| *input = fixed.unwrap_or(*input));
            }
            prefix.inputs.extend(rest.inputs);
            if let (cycles, true) = system.valid_start(&prefix.seeds, &prefix.inputs) {
                prefix.inputs.truncate(cycles);
                return continue_prefix(task, prefix, budget)?.map(Finding::Run).ok_or(Stop::Inapplicable);
            }
        }
        Err(Stop::Inapplicable)
    }
}
