//! Proofs from the likeness of the copies: what the secret cannot reach is taken to exist once, and IC3 checks that.
//!
//! The reset is set apart first. One engine then keeps a taint bit for each word of data. The other keeps both copies
//! of as much data as it needs.

mod copies;
mod crossings;
mod merging;
mod prover;
mod realise;
mod startup;
mod taint;
mod timers;
mod tracking;

pub(super) use self::copies::{Copies, Side};
use self::startup::{Startup, startup_cycles};
use super::bmc::continue_prefix;
use super::problem::{Prefix, Reach};
use super::proof::{Goal, Proof};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::{Engine, Finding, Lessons, Task};
use crate::system::reduce::merge_registers;
use crate::system::{Invariant, Name, System};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
pub enum Speculation {
    Taint,
    Merging,
}

#[expect(clippy::large_enum_variant, reason = "there is one for each engine")]
pub enum Verdict {
    Proved(Proof),
    Met(Prefix),
}

/// The bits that change often in the timers of `system`, which has one guard.
pub(super) fn timer_bits(system: &System, budget: &Budget) -> Halt<FxHashSet<Name>> {
    Ok(timers::quick_bits(&Startup::new(system, startup_cycles(system), budget)?.settled(system).0))
}

impl Speculation {
    /// A counterexample is one of `system`. After a proof, `lessons` are its own.
    fn reach(self, system: &System, lessons: &mut Lessons, budget: &Budget) -> Halt<Option<Reach>> {
        if let Self::Merging = self {
            let merged = merge_registers(system, budget)?;
            return merging::speculate(merged.as_ref().unwrap_or(system), lessons, budget).map(Some);
        }
        let mut timers = timers::quick_bits(system);
        log::debug!("{} bits of timers are free", timers.len());
        loop {
            let outline = match tracking::track(system, &timers, lessons, budget)? {
                Reach::By(outline) => outline,
                proof => return Ok(Some(proof)),
            };
            // The free timers, or gates that an earlier design needed open, may have made this model too coarse.
            match realise::realise(system, &outline, budget)? {
                None if !lessons.open_gates.is_empty() => lessons.open_gates.clear(),
                None if !timers.is_empty() => timers.clear(),
                prefix => return Ok(prefix.map(Reach::By)),
            }
        }
    }

    /// Whether a valid prefix of `system` meets its one guard, which ends the first round.
    pub(super) fn search(self, system: &System, lessons: &Lessons, budget: &Budget) -> Halt<Verdict> {
        let mut attempts = vec![startup_cycles(system), 0];
        attempts.dedup();
        for cycles in attempts {
            let startup = Startup::new(system, cycles, budget)?;
            if startup.meets_guard(budget)? {
                break;
            }
            let (settled, fixed) = startup.settled(system);
            log::debug!("after {cycles} cycles, {} registers are left", settled.top.registers.len());
            let mut lessons = lessons.clone();
            let mut rest = match self.reach(&settled, &mut lessons, budget)?.ok_or(Stop::Inapplicable)? {
                Reach::By(prefix) => prefix,
                Reach::Never(late) => {
                    let (goal, invariant) = (Goal::FIRST_ROUND, Invariant::of(system, &[]));
                    return Ok(Verdict::Proved(Proof { goal, invariant, depth: cycles + 1, late, lessons }));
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
                return Ok(Verdict::Met(prefix));
            }
        }
        Err(Stop::Inapplicable)
    }
}

impl Engine for Speculation {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let mut problem = task.problem()?.clone();
        if !problem.is_safety || problem.system.twin_registers().is_empty() {
            return Err(Stop::Inapplicable);
        }
        problem.system.top.guards = vec![problem.add_goal(Goal::FIRST_ROUND)];
        match self.search(&problem.system, task.lessons, budget)? {
            Verdict::Proved(proof) => Ok(Finding::NoRun(Some(proof))),
            Verdict::Met(prefix) => {
                continue_prefix(task, prefix, budget)?.map(Finding::Run).ok_or(Stop::Inapplicable)
            }
        }
    }
}
