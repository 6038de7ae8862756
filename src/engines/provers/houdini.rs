//! Houdini (Flanagan and Leino, FME 2001): keeps those of the suggested lemmas that are inductive together.
//!
//! It learns nothing, so it is the quickest way to recheck an invariant that is already known.

use crate::engines::problem::{Goal, Proof};
use rustc_hash::FxHashMap;

use super::unroll::Unrolling;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::{Engine, Finding, Task};
use crate::system::{Invariant, Kind, System};

/// Among so many registers of the monitor, every clause of up to two is tried too.
const MONITOR_REGISTERS: usize = 12;

pub struct Houdini;

impl Engine for Houdini {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        if task.lessons.engines.is_empty() && !task.composed()?.0.top.registers.is_empty() {
            return Err(Stop::Inapplicable);
        }
        let mut problem = task.problem()?.clone();
        let (target, mut system) = (problem.add_goal(Goal::FIRST_ROUND), problem.system);
        let (registers, mut clauses) = (system.registers_by_name(), about_the_monitor(&system));
        for lemmas in &task.lessons.lemmas {
            clauses.extend(lemmas.clauses_in(&mut system.aig, |name| registers.get(&name).copied()));
        }
        let by_gate: FxHashMap<Lit, Vec<Lit>> =
            clauses.into_iter().map(|clause| (system.aig.any(clause.clone()), clause)).collect();
        let mut candidates: Vec<Lit> = by_gate.keys().copied().collect();
        candidates.sort_unstable();
        if !inductive_subset(&system, &mut candidates, Some(target), budget)? {
            return Err(Stop::Inapplicable);
        }
        let clauses: Vec<Vec<Lit>> = candidates.iter().map(|gate| by_gate[gate].clone()).collect();
        Ok(Finding::NoRun(Some(Proof::new(Goal::FIRST_ROUND, Invariant::of(&system, &clauses), 1))))
    }
}

/// Keeps the `candidates` that hold in every valid cycle, by induction. Returns whether they exclude a `target`.
pub fn inductive_subset(
    system: &System,
    candidates: &mut Vec<Lit>,
    target: Option<Lit>,
    budget: &Budget,
) -> Halt<bool> {
    // As guards, the candidates count when the solver's gates are chosen.
    let mut system = system.clone();
    system.top.guards.extend(&*candidates);
    keep_those_that_hold(&mut Unrolling::new(&system, budget), 0, candidates, budget)?;
    let mut step = Unrolling::from_any_state(&system, budget);
    let mut assumed = keep_those_that_hold(&mut step, 1, candidates, budget)?;
    let Some(target) = target else { return Ok(false) };
    // The next cycle need not be valid for this.
    assumed.extend([step.valid_at(0), step.at(0, target)]);
    Ok(!step.solver.solve(&assumed)?)
}

fn about_the_monitor(system: &System) -> Vec<Vec<Lit>> {
    let states = system.top.registers.iter().filter(|register| register.name.kind == Kind::Acceptor);
    let own = system
        .top
        .registers
        .iter()
        .filter(|register| register.origin.is_none() && register.name.kind != Kind::Delay);
    let lits: Vec<Lit> =
        own.rev().take(MONITOR_REGISTERS).flat_map(|register| [register.lit, !register.lit]).collect();
    let pairs =
        lits.iter().flat_map(|&a| lits.iter().filter(move |&&b| a <= b && a != !b).map(move |&b| vec![a, b]));
    pairs.chain([states.map(|register| register.lit).collect()]).collect()
}

/// Drops candidates until the rest hold in a valid `cycle`, given that they held before. Returns the literals of the latter.
fn keep_those_that_hold(
    unrolling: &mut Unrolling,
    cycle: usize,
    candidates: &mut Vec<Lit>,
    budget: &Budget,
) -> Halt<Vec<i32>> {
    let valid: Vec<i32> = (0..=cycle).map(|cycle| unrolling.valid_at(cycle)).collect();
    loop {
        budget.poll()?;
        let before: Vec<i32> =
            candidates.iter().filter(|_| cycle > 0).map(|&lit| unrolling.at(0, lit)).collect();
        let now: Vec<i32> = candidates.iter().map(|&lit| unrolling.at(cycle, lit)).collect();
        let all = unrolling.solver.and(now.clone());
        if !unrolling.solver.solve(&[&valid[..], &before, &[-all]].concat())? {
            return Ok(before);
        }
        let mut holds = now.into_iter().map(|lit| unrolling.solver.value(lit));
        candidates.retain(|_| holds.next() == Some(true));
    }
}
