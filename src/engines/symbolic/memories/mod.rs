//! Array abstraction, refined by counterexamples (Clarke, Grumberg, Jha, Lu and Veith, CAV 2000).
//!
//! The symbolic engines get a [summary] in which large memories have no contents. A run of it that the system cannot
//! follow brings back the smallest memory that stands against it.

mod contents;
mod facts;
mod pattern;
mod ports;
mod predicates;
mod premise;
mod reads;
mod source;
mod summary;
mod tracked;

pub use self::contents::Contents;

use self::summary::Summariser;
use super::bmc::continue_prefix;
use super::problem::{Prefix, Problem};
use super::proof::{Goal, Proof};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::portfolio::Portfolio;
use crate::engines::table::Selection;
use crate::engines::{Engine, Finding, Lessons, Progress, Statistics, Task};

/// A race claims this thread's weight once for each unit of weight in it.
const RACE_WEIGHT: f64 = 0.25;
/// With each memory that comes back, the summary has less advantage over the system.
const FADING: f64 = 0.5;

pub struct MemoryAbstraction;

/// The start of `run` that meets the guard of `problem`. Its `further` inputs become as many as `wanted`.
fn followed(
    problem: &Problem,
    run: &Prefix,
    further: std::ops::Range<usize>,
    wanted: usize,
) -> Option<Prefix> {
    let mut prefix = run.clone();
    for inputs in &mut prefix.inputs {
        let choices = inputs.split_off(further.end);
        inputs.resize(further.start + wanted, false);
        inputs.extend(choices);
    }
    let (cycles, is_met) = problem.system.valid_start(&prefix.seeds, &prefix.inputs);
    prefix.inputs.truncate(cycles);
    is_met.then(|| prefix.of(&problem.system))
}

impl Engine for MemoryAbstraction {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        if !task.system.has_large_memory() || !task.problem()?.is_safety {
            return Err(Stop::Inapplicable);
        }
        let (mut summariser, mut kept) = (Summariser::new(task.system), Vec::new());
        let portfolio =
            Portfolio { selection: Selection::Symbolic, reduce: true, statistics: &Statistics::default() };
        while kept.len() < summariser.memories() {
            budget.poll()?;
            budget.note_work(kept.len() as u64);
            log::debug!(
                "summarising {} memories, and keeping {}",
                summariser.memories() - kept.len(),
                kept.len()
            );
            let (summary, progress, lessons) =
                (summariser.summary(&kept), Progress::default(), Lessons::default());
            let mut smaller = Task::new(&summary, task.block, &progress, &lessons);
            smaller.takes_prefixes = task.takes_prefixes;
            budget.scale_weight(RACE_WEIGHT);
            let found = portfolio.decide(&smaller, budget);
            budget.scale_weight(1.0 / RACE_WEIGHT);
            task.progress.note_safe_cycles(progress.safe_cycles());
            let mut run = match found?.finding {
                Finding::Run(run) => run,
                // A summary can repeat a state where the system does not, and so such a proof has no certificate.
                Finding::NoRun(proof) => {
                    let concrete = |proof: Proof| {
                        let [invariant, late] =
                            [&proof.invariant, &proof.late].map(|part| summariser.concrete(part, &kept));
                        Proof { invariant, late, lessons, ..proof }
                    };
                    return Ok(Finding::NoRun(proof.filter(|proof| proof.goal != Goal::Loop).map(concrete)));
                }
            };
            run.inputs.extend_from_within(run.loop_start..);
            let (run, further) = (
                Prefix { seeds: run.seeds, inputs: run.inputs },
                task.system.top.inputs.len()..summary.top.inputs.len(),
            );
            if let Some(prefix) = followed(task.problem()?, &run, further.clone(), 0) {
                return continue_prefix(task, prefix, budget)?.map(Finding::Run).ok_or(Stop::Inapplicable);
            }
            let mut candidates = (0..summariser.memories()).filter(|memory| !kept.contains(memory));
            let culprit = loop {
                budget.poll()?;
                let memory = candidates.next().ok_or(Stop::Inapplicable)?;
                let finer = Problem::new(
                    &summariser.summary(&[&kept[..], &[memory]].concat()),
                    &task.block.automaton,
                )?;
                if followed(&finer, &run, further.clone(), summariser.further_inputs).is_none() {
                    break memory;
                }
            };
            kept.push(culprit);
            budget.scale_weight(FADING);
        }
        Err(Stop::Inapplicable)
    }
}
