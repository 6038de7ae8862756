//! Incremental bounded model checking. It finds witnesses, and proves nothing.
//!
//! It looks for a prefix on which every guard holds once, and then for a way to go on from there.
//! That loop need close only on the registers that still matter, so a free-running counter does not
//! hide a leak. If a prefix leads nowhere, the search asks for whole lassos from then on.

use super::simulation::settle;
use super::steady::steady_inputs;
use super::unroll::Unrolling;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::problem::Prefix;
use crate::engines::{Engine, Finding, Task};
use crate::sat::Cadical;
use crate::system::reduce::{cone_of_influence, propagate_constants};
use crate::system::{InputLasso, System};

/// The longest lasso that is tried as the continuation of a prefix, and the conflicts for each length.
const CONTINUATION_CYCLES: usize = 3;
const CONTINUATION_CONFLICTS: i32 = 200;

/// The conflicts after which a depth is left open: a deeper witness may be easier to find than
/// this depth is to refute. Each such depth raises the limit by half.
const FIRST_CONFLICTS: i32 = 3000;

/// Encoding a cycle may recurse through all earlier ones, so the depth has a limit.
const MAX_CYCLES: usize = 20_000;

/// How many later prefixes are tried if the first leads nowhere, and how long each stays valid after its guard.
const LATER_PREFIXES: usize = 24;
const LOOKAHEAD: usize = 6;

/// Queries that may be left open.
struct Patience(i32);

impl Patience {
    fn solve(&mut self, solver: &mut Cadical, assumptions: &[i32]) -> Halt<Option<bool>> {
        let answer = solver.solve_within(assumptions, self.0)?;
        self.0 = self.0.saturating_add(if answer.is_none() { self.0 / 2 } else { 0 });
        Ok(answer)
    }
}

pub struct Bmc;

impl Engine for Bmc {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        bounded_search(task, budget).map(Finding::Run)
    }
}

fn bounded_search(task: &Task, budget: &Budget) -> Halt<InputLasso> {
    let (problem, mut is_gapless) = (task.problem()?, true);
    let mut counting = problem.clone();
    let target = counting.count_rounds(1)[0];
    let mut unrolling = Unrolling::new(&counting.system, budget);
    let (mut cycle, mut patience) = (0, Patience(FIRST_CONFLICTS));
    loop {
        budget.poll()?;
        unrolling.require_valid(cycle);
        let reached = unrolling.at(cycle, target);
        match if reached == -Cadical::TRUE {
            Some(false)
        } else {
            patience.solve(&mut unrolling.solver, &[reached])?
        } {
            Some(true) => break,
            Some(false) => unrolling.solver.add_clause([-reached]),
            None => is_gapless = false,
        }
        cycle += 1;
        budget.note_work(cycle as u64);
        if is_gapless && problem.is_safety {
            task.progress.note_safe_cycles(cycle);
        }
        match cycle {
            MAX_CYCLES => return Err(Stop::Inapplicable),
            // A witness that is this deep is likelier to be found by another engine.
            24 | 96 | 384 => budget.scale_weight(0.6),
            _ => {}
        }
        budget.monitor().depth.store(cycle as u64, std::sync::atomic::Ordering::Relaxed);
    }
    if let Some(run) = continue_prefix(task, unrolling.prefix(cycle + 1), budget)? {
        return Ok(run);
    }
    // An assumption may end that prefix soon. One that outlives its guard for longer is likelier to go on.
    let (mut first, mut last) = (cycle, cycle + LOOKAHEAD);
    let mut reached = unrolling.at(first, target);
    for _ in 0..if problem.is_safety { LATER_PREFIXES } else { 0 } {
        (cycle..=last).for_each(|cycle| unrolling.require_valid(cycle));
        budget.note_work(last as u64);
        let answer = patience.solve(&mut unrolling.solver, &[reached])?;
        log::debug!("a prefix with its guard by cycle {first} that is valid until {last}: {answer:?}");
        if answer != Some(true) {
            first += 1;
            let now = unrolling.at(first, target);
            reached = -unrolling.solver.and(vec![-reached, -now]);
        } else if let Some(run) = continue_prefix(task, unrolling.prefix(last + 1), budget)? {
            return Ok(run);
        }
        last = (last + if answer == Some(true) { 2 } else { 0 }).max(first + LOOKAHEAD);
    }
    budget.scale_weight(0.6);
    find_lasso(&mut unrolling, &problem.system, cycle + 1..MAX_CYCLES, patience, budget)?
        .ok_or(Stop::Inapplicable)
}

/// A witness that starts with `prefix`, on which every guard has held, if a short search finds one.
pub fn continue_prefix(task: &Task, mut prefix: Prefix, budget: &Budget) -> Halt<Option<InputLasso>> {
    let (problem, cycles) = (task.problem()?, prefix.inputs.len());
    if problem.is_reachability {
        return Ok(Some(prefix.looping_from(cycles - 1)));
    }
    if problem.is_safety {
        task.progress.note_open_prefix(prefix.clone().looping_from(cycles - 1));
    }
    let mut rest = problem.system.clone();
    let state = rest.state_after(&prefix.seeds, &prefix.inputs);
    rest.top
        .registers
        .iter_mut()
        .zip(state)
        .for_each(|(register, value)| register.init = Lit::constant(value));
    let rest = propagate_constants(&rest).unwrap_or_else(|| cone_of_influence(&rest));
    let mut tail = settle(&rest, budget)?;
    if tail.is_none() {
        let (lengths, patience) = (1..CONTINUATION_CYCLES + 1, Patience(CONTINUATION_CONFLICTS));
        tail = find_lasso(&mut Unrolling::new(&rest, budget), &rest, lengths, patience, budget)?;
    }
    if tail.is_none() {
        tail = steady_inputs(&rest, budget)?;
    }
    let Some(tail) = tail else { return Ok(None) };
    prefix.inputs.extend(tail.inputs);
    Ok(Some(prefix.looping_from(cycles + tail.loop_start)))
}

/// A lasso with a length in `lengths`, whose loop closes on the registers of `system`.
fn find_lasso(
    unrolling: &mut Unrolling,
    system: &System,
    lengths: std::ops::Range<usize>,
    mut patience: Patience,
    budget: &Budget,
) -> Halt<Option<InputLasso>> {
    let looped_state: Vec<i32> = system.top.registers.iter().map(|_| unrolling.solver.fresh()).collect();
    // `visits[t]` says that the state before cycle `t` is the one at which the loop starts and ends.
    let add_visit = |unrolling: &mut Unrolling, cycle: usize| {
        let visit = unrolling.solver.fresh();
        for (register, &looped) in system.top.registers.iter().zip(&looped_state) {
            let now = unrolling.at(cycle, register.lit);
            unrolling.solver.add_clause([-visit, -now, looped]);
            unrolling.solver.add_clause([-visit, now, -looped]);
        }
        visit
    };
    let mut visits = vec![add_visit(unrolling, 0)];
    let (mut in_loop, mut seen) = (-Cadical::TRUE, vec![-Cadical::TRUE; system.top.guards.len()]);
    for length in 1..lengths.end {
        budget.poll()?;
        unrolling.require_valid(length - 1);
        in_loop = -unrolling.solver.and(vec![-in_loop, -visits[length - 1]]);
        for (seen, &guard) in seen.iter_mut().zip(&system.top.guards) {
            let holds = unrolling.at(length - 1, guard);
            let counts = unrolling.solver.and(vec![holds, in_loop]);
            *seen = -unrolling.solver.and(vec![-*seen, -counts]);
        }
        visits.push(add_visit(unrolling, length));
        if length >= lengths.start
            && patience.solve(&mut unrolling.solver, &[&seen[..], &visits[length..]].concat())? == Some(true)
        {
            let loop_start = visits.iter().position(|&visit| unrolling.solver.value(visit));
            return Ok(loop_start.map(|start| unrolling.prefix(length).looping_from(start)));
        }
    }
    Ok(None)
}
