//! Proofs that rest on what a large memory holds, as an instruction cache holds only what the assumptions allow.
//!
//! A fact of the form "if this premise holds, the word has that pattern" is guessed, and IC3 proves it for one symbolic
//! address. Reads are then forced into the pattern, which changes no run, and `taint` gets a [summary](super::summary).

use super::facts::Fact;
use super::pattern::Pattern;
use super::reads::reads;
use super::summary::Summariser;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::symbolic::proof::{Goal, Proof};
use crate::engines::symbolic::speculation::{Copies, Side, Speculation, Verdict};
use crate::engines::{Engine, Finding, Task};
use crate::system::reduce::image_of;
use crate::system::{Invariant, System};

/// The certificate states a fact once for each address, and the simulation may take two cycles for each.
const MAX_ADDRESS_BITS: usize = 13;

/// Where a memory has a pattern, this engine is the likeliest to succeed.
const WEIGHT_WITH_PATTERNS: f64 = 6.0;

pub struct Contents;

/// The system in which the words of the facts have their patterns by construction.
fn forced(system: &System, facts: &[(&Pattern, Fact)]) -> System {
    let (mut aig, mut images) = (system.aig.clone(), (0..system.aig.vars()).map(Lit::of).collect::<Vec<_>>());
    let mut is_affected = vec![false; images.len()];
    for (pattern, Fact { word, premise, .. }) in facts {
        let holds = aig.all(premise.iter().copied());
        for (&read, fitting) in word.iter().zip(pattern.nearest(&mut aig, word)) {
            images[read.var()] = aig.mux(holds, fitting, read) ^ read.is_negated();
            is_affected[read.var()] = true;
        }
    }
    system.aig.mark_readers(&mut is_affected);
    facts.iter().flat_map(|(_, fact)| &fact.word).for_each(|read| is_affected[read.var()] = false);
    system.aig.copy_into(&mut aig, &is_affected, &mut images);
    System { aig, top: image_of(&system.top, &images, |_| true) }
}

impl Engine for Contents {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        if !task.system.has_large_memory() || !task.problem()?.is_safety {
            return Err(Stop::Inapplicable);
        }
        let mut problem = task.problem()?.clone();
        problem.system.top.guards = vec![problem.add_goal(Goal::FIRST_ROUND)];
        let system = &problem.system;
        let mut ports = reads(system, |_| true);
        ports.retain(|read| {
            system.memory_of(read.first_cell).is_some() && read.address.len() <= MAX_ADDRESS_BITS
        });
        let copies = Copies::new(system);
        ports.retain(|read| copies.sides[read.lit.var()] == Side::First);
        let (patterns, mut proved) = (Pattern::all(system, ports, budget)?, Vec::new());
        budget.scale_weight(WEIGHT_WITH_PATTERNS);
        for pattern in &patterns {
            proved.extend(
                Fact::find(system, &copies, pattern, budget)?
                    .into_iter()
                    .flatten()
                    .map(|fact| (pattern, fact)),
            );
        }
        if proved.is_empty() {
            return Err(Stop::Inapplicable);
        }

        let forced = forced(system, &proved);
        let mut summariser = Summariser::new(&forced);
        let Verdict::Proved(proof) =
            Speculation::Taint.search(&summariser.summary(&[]), task.lessons, budget)?
        else {
            return Err(Stop::Inapplicable);
        };
        let (late, mut system) = (summariser.concrete(&proof.late, &[]), problem.system);
        let clauses: Vec<Vec<Lit>> = proved.iter().flat_map(|(_, fact)| fact.clauses(&mut system)).collect();
        Ok(Finding::NoRun(Some(Proof { invariant: Invariant::of(&system, &clauses), late, ..proof })))
    }
}
