//! IC3 with liveness-to-safety (Biere, Artho and Schuppan, FMICS 2002).
//!
//! The bad state is to come back to a recorded state with every guard seen. That needs no bound, and doubles
//! the registers.

use super::ic3::{Ic3, Style};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::problem::Reach;
use crate::engines::problem::{Goal, Proof};
use crate::engines::{Engine, Finding, Task};

/// A safety property needs this engine only if assumptions end its counterexamples late. Once they have ended one,
/// it gets its whole weight back, unless twice the registers are too many.
const FEW_REGISTERS: usize = 500;
const WEIGHT_FOR_SAFETY: f64 = 0.03;

pub struct LivenessToSafety;

impl Engine for LivenessToSafety {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let mut problem = Some(task.problem()?)
            .filter(|problem| !problem.is_reachability)
            .ok_or(Stop::Inapplicable)?
            .clone();
        budget.scale_weight(if problem.is_safety { WEIGHT_FOR_SAFETY } else { 1.0 });
        let mut may_rise = problem.is_safety && problem.system.top.registers.len() <= FEW_REGISTERS;
        let rise = || {
            if may_rise && task.progress.open_prefix().is_some() {
                may_rise = false;
                budget.scale_weight(1.0 / WEIGHT_FOR_SAFETY);
            }
        };
        let request = problem.system.top.inputs.len();
        let target = problem.add_goal(Goal::Loop);
        let mut ic3 = Ic3::new(problem.system, &[target], Style::Plain, budget);
        ic3.suggest(&task.lessons.lemmas)?;
        Ok(match ic3.reach_with(target, rise)? {
            Reach::Never(invariant) => Finding::NoRun(Some(Proof::new(Goal::Loop, invariant, 1))),
            Reach::By(mut prefix) => {
                prefix.inputs.pop();
                let loop_start = prefix.inputs.iter().position(|inputs| inputs[request]);
                Finding::Run(prefix.looping_from(loop_start.expect("the target needs a recorded state")))
            }
        })
    }
}
