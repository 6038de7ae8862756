//! Houdini (Flanagan and Leino, FME 2001): keeps those of the suggested lemmas that are inductive together.
//!
//! It learns nothing, so it is the quickest way to recheck an invariant that is already known. It uses CaDiCaL alone.

use super::proof::{Goal, Proof};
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
        if task.lessons.engines.is_empty() && !task.system.top.registers.is_empty() {
            return Err(Stop::Inapplicable);
        }
        let mut problem = task.problem()?.clone();
        let (target, mut system) = (problem.add_goal(Goal::FIRST_ROUND), problem.system);
        let (registers, mut clauses) = (system.registers_by_name(), about_the_monitor(&system));
        for lemmas in &task.lessons.lemmas {
            clauses.extend(lemmas.clauses_in(&mut system.aig, |name| registers.get(&name).copied()));
        }
        let mut candidates: Vec<(Lit, Vec<Lit>)> =
            clauses.into_iter().map(|clause| (system.aig.any(clause.clone()), clause)).collect();
        // As guards, the candidates count when the solver's gates are chosen.
        system.top.guards.extend(candidates.iter().map(|&(lit, _)| lit));
        keep_those_that_hold(&mut Unrolling::new(&system, budget), 0, &mut candidates, budget)?;
        let mut step = Unrolling::from_any_state(&system, budget);
        step.require_valid(0);
        let mut assumed = keep_those_that_hold(&mut step, 1, &mut candidates, budget)?;
        assumed.push(step.at(0, target));
        if step.solver.solve(&assumed)? {
            return Err(Stop::Inapplicable);
        }
        let clauses: Vec<Vec<Lit>> = candidates.into_iter().map(|(_, clause)| clause).collect();
        Ok(Finding::NoRun(Some(Proof::new(Goal::FIRST_ROUND, Invariant::of(&system, &clauses), 1))))
    }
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

/// Drops candidates until the rest hold in `cycle`, given that they held before. Returns the literals of the latter.
fn keep_those_that_hold(
    unrolling: &mut Unrolling,
    cycle: usize,
    candidates: &mut Vec<(Lit, Vec<Lit>)>,
    budget: &Budget,
) -> Halt<Vec<i32>> {
    loop {
        budget.poll()?;
        let before: Vec<i32> =
            candidates.iter().filter(|_| cycle > 0).map(|&(lit, _)| unrolling.at(0, lit)).collect();
        let now: Vec<i32> = candidates.iter().map(|&(lit, _)| unrolling.at(cycle, lit)).collect();
        let all = unrolling.solver.and(now.clone());
        if !unrolling.solver.solve(&[&before[..], &[-all]].concat())? {
            return Ok(before);
        }
        let mut holds = now.into_iter().map(|lit| unrolling.solver.value(lit));
        candidates.retain(|_| holds.next() == Some(true));
    }
}
