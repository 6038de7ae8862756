//! IC3 with liveness-to-safety (Biere, Artho and Schuppan, FMICS 2002).
//!
//! The bad state is to come back to a recorded state with every guard seen. That needs no bound, and doubles
//! the registers.

use super::ic3::{Ic3, Reach, Style};
use super::proof::{Goal, Proof};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::{Engine, Finding, Task};

pub struct LivenessToSafety;

impl Engine for LivenessToSafety {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let mut problem = Some(task.problem()?)
            .filter(|problem| !problem.is_reachability)
            .ok_or(Stop::Inapplicable)?
            .clone();
        let request = problem.system.top.inputs.len();
        let target = problem.add_goal(Goal::Loop);
        Ok(match Ic3::new(problem.system, &[target], Style::Plain, budget).reach(target)? {
            Reach::Never(invariant) => Finding::NoRun(Some(Proof::new(Goal::Loop, invariant, 1))),
            Reach::By(mut prefix) => {
                prefix.inputs.pop();
                let loop_start = prefix.inputs.iter().position(|inputs| inputs[request]);
                Finding::Run(prefix.looping_from(loop_start.expect("the target needs a recorded state")))
            }
        })
    }
}
