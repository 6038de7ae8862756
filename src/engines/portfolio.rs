//! Runs the engines and the reductions side by side on one task.
//!
//! The engines start at once on what the linear-time reductions leave. Whenever a costlier
//! reduction makes the system much smaller, they start again on that. If memory gets short, they take turns alone.

use std::sync::Arc;
use std::time::Duration;

use super::problem::Goal;
use super::table::{EARLY_ROWS, INCUMBENT, LEADER, NARROW, Need, REDUCER, REGULAR, Row, Selection, Share};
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

/// Side by side the engines get this part of the memory, since many of them may allocate between two polls.
const CROWDED: f64 = 0.8;
/// Once an engine that can prove has had to yield its memory, the race goes on for this long and twice its time so far.
const GRACE: Duration = Duration::from_secs(1);
/// The first turn alone, for each unit of weight. Each round doubles it.
const FIRST_TURN: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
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

/// The rows that apply to a system, each with its share, in the order of their first turns.
fn lineup(selection: Selection, task: &Task, system: &System) -> Vec<(&'static Row, Share)> {
    let (is_narrow, has_memory) = (system.freedom() <= NARROW, system.has_large_memory());
    let applies = |row: &&Row| match row.need {
        _ if row.is_symbolic && !system.top.inner.is_empty() => false,
        Some(Need::Twins) => !system.twin_registers().is_empty(),
        Some(Need::LargeMemory) => has_memory,
        Some(Need::FirstSystem) | None => true,
    };
    let share = |row: &Row| match if is_narrow { row.narrow } else { row.wide } {
        share if task.lessons.favour(row.name) => Share { weight: INCUMBENT, ..share },
        share if has_memory && !is_narrow => Share { weight: row.with_memories, ..share },
        share => share,
    };
    let mut rows: Vec<_> = selection.rows().filter(applies).map(|row| (row, share(row))).collect();
    rows.sort_by_key(|(row, share)| share.weight < LEADER || row.is_symbolic && share.weight < INCUMBENT);
    rows
}

impl Portfolio<'_> {
    pub fn decide(&self, task: &Task, budget: &Budget) -> Halt<Found> {
        let ((system, block), mut reductions) = (task.composed()?, REDUCTIONS);
        reductions.rotate_left(usize::from(task.lessons.sweeps_first));
        let reductions = if self.reduce && block.inner.is_empty() { &reductions[..] } else { &[] };
        let simpler = reductions.first().and_then(|_| propagate_constants(system));
        let task = &task.about(simpler.as_ref().unwrap_or(system));
        match self.race(task, reductions, &Arc::default(), budget) {
            Err(stop @ Stop::Memory(_)) if !matches!(self.selection, Selection::Only(_)) => {
                self.one_at_a_time(task, reductions, stop, budget)
            }
            result => result,
        }
    }

    /// Gives each engine the whole memory in turn, for ever longer, until all have run out of it or given up.
    fn one_at_a_time(
        &self,
        task: &Task,
        reductions: &[(&str, Reduction)],
        mut gravest: Stop,
        budget: &Budget,
    ) -> Halt<Found> {
        let (mut rows, mut turn) =
            (lineup(self.selection, task, task.composed()?.0), FIRST_TURN + budget.elapsed() / 4);
        rows.dedup_by_key(|(row, _)| row.name);
        rows.sort_by(|(a, one), (b, other)| {
            b.proves.cmp(&a.proves).then(other.weight.total_cmp(&one.weight))
        });
        while rows.len() > 1 || rows.iter().any(|(row, _)| row.proves) {
            for (row, share) in std::mem::take(&mut rows) {
                log::info!("memory is short, so {} runs alone", row.name);
                let alone = Self { selection: Selection::Only(row.name), ..*self };
                let race = || alone.race(task, reductions, &Arc::default(), budget);
                match budget.within(turn.mul_f64(share.weight), race) {
                    Err(Stop::Timeout) if budget.time_left() != Some(Duration::ZERO) => {
                        rows.push((row, share))
                    }
                    Err(stop @ (Stop::Inapplicable | Stop::GaveUp(_) | Stop::Memory(_))) => {
                        gravest = gravest.max(stop)
                    }
                    result => return result,
                }
            }
            rows.retain(|(row, _)| row.proves || turn < 8 * FIRST_TURN);
            turn *= 2;
        }
        Err(gravest)
    }

    /// An engine that finds memory short cancels `crowded`, and so all others.
    fn race(
        &self,
        task: &Task,
        reductions: &[(&str, Reduction)],
        crowded: &Arc<Scope>,
        budget: &Budget,
    ) -> Halt<Found> {
        let (system, outdated) = (task.composed()?.0, &Arc::new(Scope::default()));
        let (registers, gates, freedom) =
            (system.top.registers.len(), system.aig.gate_count(), system.freedom());
        log::info!("a system of {registers} registers, {gates} gates and {freedom} free bits");
        let is_first = reductions.len() == REDUCTIONS.len() || !self.reduce;
        let mut rows = lineup(self.selection, task, system);
        rows.retain(|(row, _)| is_first || row.need.is_none());
        let is_alone = rows.iter().all(|(row, _)| row.name == rows[0].0.name);
        let entrant = |(row, share): (&'static Row, Share)| {
            let method = move |budget: &Budget| {
                budget.limit_memory_to(match is_alone {
                    true if row.is_symbolic => share.memory,
                    true => 1.0,
                    false => share.memory.min(CROWDED),
                });
                let decide = || budget.check_memory(0).and_then(|()| row.engine.decide(task, budget));
                let finding = self.measured(row.name, row.unit, budget, decide).inspect_err(|stop| {
                    let is_missed = share.memory >= CROWDED || row.proves && share.weight >= REGULAR;
                    if matches!(stop, Stop::Memory(_)) && !is_alone && is_missed {
                        budget.rest(if share.memory >= CROWDED {
                            Duration::ZERO
                        } else {
                            GRACE + 2 * budget.elapsed()
                        });
                        crowded.cancel();
                    }
                })?;
                let may_have_prefix = match &finding {
                    Finding::Run(_) => false,
                    Finding::NoRun(Some(proof)) if matches!(proof.goal, Goal::Round { round: 0, .. }) => {
                        false
                    }
                    Finding::NoRun(_) => !task.problem().is_ok_and(|problem| problem.is_reachability),
                };
                Ok(Found { finding, engine: row.name, may_have_prefix })
            };
            let entrant = Entrant::new(share.weight, method).cancelled_by((!is_alone).then_some(crowded));
            entrant.cancelled_by((row.need.is_none() && !reductions.is_empty()).then_some(outdated))
        };
        let needs_reductions =
            rows.iter().any(|(row, share)| share.weight == INCUMBENT && row.need.is_none());
        let handicap =
            |position| if position < EARLY_ROWS { 0.0 } else { HANDICAP + HANDICAP_PER_GATE * size(system) };
        let mut entrants: Vec<_> =
            rows.into_iter().enumerate().map(|(at, row)| entrant(row).after(handicap(at))).collect();
        if !reductions.is_empty() && registers > 0 {
            let weight = match is_first {
                true if needs_reductions => INCUMBENT,
                true if task.lessons.engines.is_empty() && !system.has_large_memory() => REDUCER,
                _ => REGULAR,
            };
            let reducer =
                move |budget: &Budget| self.reduce(task, reductions, weight, [outdated, crowded], budget);
            entrants.insert(entrants.len().min(1), Entrant::new(weight, reducer).cancelled_by(Some(crowded)));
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
        [outdated, crowded]: [&Arc<Scope>; 2],
        budget: &Budget,
    ) -> Halt<Found> {
        let (whole, mut smallest) = (task.composed()?.0, None::<System>);
        for (done, (name, reduction)) in reductions.iter().enumerate() {
            let system = smallest.as_ref().unwrap_or(whole);
            smallest = self.measured(name, "", budget, || reduction(system, budget))?.or(smallest);
            budget.scale_weight(REGULAR / std::mem::replace(&mut weight, REGULAR));
            if let Some(smaller) = smallest.as_ref().filter(|s| size(s) <= WORTH_RESTARTING * size(whole)) {
                outdated.cancel();
                return self.race(&task.about(smaller), &reductions[done + 1..], crowded, budget);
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
