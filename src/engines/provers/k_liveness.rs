//! IC3 with k-liveness (Claessen and Sörensson, FMCAD 2012).
//!
//! If no valid prefix completes `k` rounds, no run completes infinitely many. A safety property needs one
//! round. A prefix that IC3 finds is a witness if it can be continued; else `k` grows.

use super::bmc::continue_prefix;
use super::ic3::{Ic3, Style};
use crate::base::budget::{Budget, Halt};
use crate::engines::problem::Reach;
use crate::engines::problem::{Goal, Proof};
use crate::engines::{Engine, Finding, Task};

/// The rounds that the first attempt counts, and the most that any attempt tries one by one.
const ROUNDS: usize = 8;

pub struct KLiveness(pub Style);

impl Engine for KLiveness {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let problem = task.problem()?;
        let mut rounds = 0..if problem.is_reachability { 1 } else { ROUNDS };
        loop {
            let mut counting = problem.clone();
            let targets = counting.count_rounds(rounds.end);
            let mut ic3 = Ic3::new(counting.system, &targets, self.0, budget);
            ic3.suggest(&task.lessons.lemmas)?;
            for round in rounds.clone().step_by(rounds.end.div_ceil(ROUNDS)) {
                let reach = ic3.reach(targets[round]);
                if round == 0 && problem.is_safety {
                    task.progress.note_safe_cycles(ic3.safe_cycles());
                }
                match reach? {
                    Reach::Never(invariant) => {
                        let goal = Goal::Round { round, counted: rounds.end };
                        return Ok(Finding::NoRun(Some(Proof::new(goal, invariant, 1))));
                    }
                    Reach::By(prefix) => {
                        task.progress.note_lemmas(ic3.lemmas());
                        if let Some(run) = continue_prefix(task, prefix, budget)? {
                            return Ok(Finding::Run(run));
                        }
                    }
                }
            }
            rounds = rounds.end..4 * rounds.end;
        }
    }
}
