//! Facts about what a large memory holds, as an instruction cache holds only what the assumptions allow.
//!
//! A fact of the form "if this premise holds, the word has that pattern" is guessed, and IC3 proves it for one symbolic
//! address. The model forces reads into the pattern, which changes no run, but lets the fact outlive a summary.

mod facts;
mod pattern;
mod premise;
mod source;
mod tracked;

use self::facts::Fact;
use self::pattern::Pattern;
use super::Abstraction;
use super::correspondence::Exact;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::system::reduce::image_of;
use crate::system::{Invariant, System};

/// Where a memory has a pattern, this row is the likeliest to succeed.
const WEIGHT_WITH_PATTERNS: f64 = 6.0;

pub fn layer<'a>(
    system: &'a System,
    _: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let (patterns, mut proved) = (Pattern::all(system, budget)?, Vec::new());
    budget.scale_weight(WEIGHT_WITH_PATTERNS);
    for pattern in &patterns {
        proved.extend(Fact::find(system, pattern, budget)?.into_iter().map(|fact| (pattern, fact)));
    }
    if proved.is_empty() {
        return Err(Stop::Inapplicable);
    }
    let (mut wider, mut images) = (system.clone(), (0..system.aig.vars()).map(Lit::of).collect::<Vec<_>>());
    let (mut clauses, mut about_reads, mut forced) = (Vec::new(), Vec::new(), Vec::new());
    for (pattern, fact) in &proved {
        clauses.extend(fact.clauses(&mut wider));
        let (word, holds) = fact.read(&mut wider);
        // It follows from the clauses, and spares the checker a case for each address in each lemma that needs it.
        let fits = pattern.allows(&mut wider.aig, &word);
        about_reads.push(wider.aig.implies(holds, fits));
        for (&read, fitting) in word.iter().zip(pattern.nearest(&mut wider.aig, &word)) {
            images[read.var()] = wider.aig.mux(holds, fitting, read) ^ read.is_negated();
            forced.push(read.var());
        }
    }
    let mut is_affected = vec![false; images.len()];
    forced.iter().for_each(|&read| is_affected[read] = true);
    system.aig.mark_readers(&mut is_affected);
    forced.iter().for_each(|&read| is_affected[read] = false);
    system.aig.copy_into(&mut wider.aig, &is_affected, &mut images);
    let facts = Invariant::of(&wider, &clauses).and(&Invariant::of_consequences(&wider, about_reads));
    let mut top = image_of(&system.top, &images, |_| true);
    for (memory, port) in proved.iter().map(|(_, fact)| fact.port()) {
        top.memories[memory].reads[port] = system.top.memories[memory].reads[port].clone();
    }
    Ok(Some(Box::new(Exact { model: System { aig: wider.aig, top }, facts })))
}
