//! Runs the engines and the reductions side by side on one task.
//!
//! The engines start at once on what the linear-time reductions leave. Whenever a costlier
//! reduction makes the system much smaller, they start again on that.

use std::sync::Arc;

use super::symbolic::Goal;
use super::table::{EARLY_ROWS, INCUMBENT, LEADER, NARROW, REDUCER, REGULAR, Row, Selection};
use super::{EngineStatistics, Finding, Statistics, Task};
use crate::base::budget::{Budget, Entrant, Halt, Scope, Stop};
use crate::system::System;
use crate::system::reduce::{merge_registers, propagate_constants, sweep};

type Reduction = fn(&System, &Budget) -> Halt<Option<System>>;

const REDUCTIONS: [(&str, Reduction); 2] =
    [("register-correspondence", merge_registers), ("sweeping", sweep)];
/// The engines start again if a reduction leaves at most this part of the system.
const WORTH_RESTARTING: f64 = 0.85;

/// The seconds that each early engine gets before the others start.
const HANDICAP: f64 = 1e-3;
const HANDICAP_PER_GATE: f64 = 2e-7;

pub struct Portfolio<'a> {
    pub selection: Selection,
    pub reduce: bool,
    pub statistics: &'a Statistics,
}

pub struct Found {
    pub finding: Finding,
    pub engine: &'static str,
    /// Whether there is no run, but may be the start of one that the assumptions end.
    pub may_have_prefix: bool,
}

fn size(system: &System) -> f64 {
    (system.aig.gate_count() + 8 * system.top.registers.len()) as f64
}

impl Portfolio<'_> {
    pub fn decide(&self, task: &Task, budget: &Budget) -> Halt<Found> {
        if !self.reduce || !task.block.inner.is_empty() {
            return self.race(task, &[], budget);
        }
        let simpler = propagate_constants(task.system);
        let mut reductions = REDUCTIONS;
        reductions.rotate_left(usize::from(task.lessons.sweeps_first));
        self.race(&task.about(simpler.as_ref().unwrap_or(task.system)), &reductions, budget)
    }

    fn race(&self, task: &Task, reductions: &[(&str, Reduction)], budget: &Budget) -> Halt<Found> {
        let (System { aig, top }, outdated) = (task.system, Arc::new(Scope::default()));
        let freedom = task.system.freedom();
        log::info!(
            "a system of {} registers, {} gates and {freedom} free bits",
            top.registers.len(),
            aig.gate_count()
        );
        let share = |row: &Row| if freedom <= NARROW { row.narrow } else { row.wide };
        let mut rows: Vec<&Row> =
            self.selection.rows().filter(|row| !row.is_symbolic || top.inner.is_empty()).collect();
        let is_first = reductions.len() == REDUCTIONS.len() || !self.reduce;
        rows.retain(|row| is_first || !row.wants_symmetry);
        let has_memories = task.system.has_large_memory() && freedom > NARROW;
        let weight = |row: &Row| match task.lessons.favour(row.name) {
            true => INCUMBENT,
            false if has_memories => row.with_memories,
            false => share(row).weight,
        };
        rows.sort_by_key(|row| weight(row) < LEADER || row.is_symbolic && weight(row) < INCUMBENT);
        let is_alone = rows.len() == 1;
        let outdated = &outdated;
        let entrant = |row: &'static Row| {
            let method = move |budget: &Budget| {
                budget.limit_memory_to(if is_alone && !row.is_symbolic { 1.0 } else { share(row).memory });
                let finding =
                    self.measured(row.name, row.unit, budget, || row.engine.decide(task, budget))?;
                let may_have_prefix = match &finding {
                    Finding::Run(_) => false,
                    Finding::NoRun(Some(proof)) if matches!(proof.goal, Goal::Round { round: 0, .. }) => {
                        false
                    }
                    Finding::NoRun(_) => !task.problem().is_ok_and(|problem| problem.is_reachability),
                };
                Ok(Found { finding, engine: row.name, may_have_prefix })
            };
            let entrant = Entrant::new(weight(row), method);
            if row.wants_symmetry || reductions.is_empty() { entrant } else { entrant.cancelled_by(outdated) }
        };
        let needs_reductions = rows.iter().any(|row| weight(row) == INCUMBENT && !row.wants_symmetry);
        let handicap = |position| {
            if position < EARLY_ROWS { 0.0 } else { HANDICAP + HANDICAP_PER_GATE * size(task.system) }
        };
        let mut entrants: Vec<_> =
            rows.into_iter().enumerate().map(|(at, row)| entrant(row).after(handicap(at))).collect();
        if !reductions.is_empty() && !top.registers.is_empty() {
            let weight = match is_first {
                true if needs_reductions => INCUMBENT,
                true if task.lessons.engines.is_empty() && !has_memories => REDUCER,
                _ => REGULAR,
            };
            let reducer = move |budget: &Budget| self.reduce(task, reductions, weight, outdated, budget);
            entrants.insert(entrants.len().min(1), Entrant::new(weight, reducer));
        }
        budget.race(entrants)
    }

    /// Once the system is much smaller, cancels the `outdated` engines and races new ones.
    /// Only the first reduction has the thread's own `weight`.
    fn reduce(
        &self,
        task: &Task,
        reductions: &[(&str, Reduction)],
        mut weight: f64,
        outdated: &Scope,
        budget: &Budget,
    ) -> Halt<Found> {
        let mut smallest: Option<System> = None;
        for (done, (name, reduction)) in reductions.iter().enumerate() {
            let system = smallest.as_ref().unwrap_or(task.system);
            smallest = self.measured(name, "", budget, || reduction(system, budget))?.or(smallest);
            budget.scale_weight(REGULAR / std::mem::replace(&mut weight, REGULAR));
            if let Some(smaller) =
                smallest.as_ref().filter(|s| size(s) <= WORTH_RESTARTING * size(task.system))
            {
                outdated.cancel();
                return self.race(&task.about(smaller), &reductions[done + 1..], budget);
            }
        }
        Err(Stop::Inapplicable)
    }

    fn measured<T>(
        &self,
        name: &str,
        unit: &str,
        budget: &Budget,
        work: impl FnOnce() -> Halt<T>,
    ) -> Halt<T> {
        let before = budget.computed();
        budget.note_work(0);
        let result = work();
        let (seconds, work) = (budget.computed() - before, budget.work());
        let end = result.as_ref().map_or_else(Stop::to_string, |_| "done".into());
        log::info!(
            "{name} after {seconds:.3} s{}: {end}",
            if unit.is_empty() { String::new() } else { format!(" and {work} {unit}") }
        );
        let answers = u64::from(result.is_ok());
        self.statistics.add(EngineStatistics {
            engine: name.into(),
            starts: 1,
            answers,
            seconds,
            work,
            unit: unit.into(),
        });
        result
    }
}
