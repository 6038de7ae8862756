//! The one checker that every proof passes: a model and a witness circuit, judged as Certifaiger judges them.
//!
//! The witness's first inputs and latches are the model's. It must allow whatever the model does on them, its
//! property must imply the model's, and that property must be inductive. Each condition is an [`Implication`].
//! Invariant: nothing here comes from an engine. It reads two files, and uses structural hashing and CaDiCaL.

mod implication;
mod parity;
mod solver;
mod substitution;
mod sweep;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;

use self::implication::{Implication, conjuncts};
use crate::base::budget::{Budget, Halt, Stop};
use crate::base::error::{Error, Result};
use crate::circuit::{Aig, Lit};
use crate::frontend::aiger::{self, File, Section};

/// Two files of binary AIGER.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub model: Vec<u8>,
    pub witness: Vec<u8>,
}

impl Certificate {
    /// The first condition that fails, if any does.
    pub fn first_failure(&self, budget: &Budget) -> Halt<Option<&'static str>> {
        let unreadable = |error: Error| Stop::Internal(format!("a certificate cannot be read: {error}"));
        first_failure(
            &read(&self.model).map_err(unreadable)?,
            &read(&self.witness).map_err(unreadable)?,
            budget,
        )
    }
}

/// Refuses what this check does not cover.
pub fn read(bytes: &[u8]) -> Result<File> {
    let file = aiger::read_plain(bytes)?;
    if file.len(Section::Justice) + file.len(Section::Fairness) > 0 {
        Err(Error::new("liveness is not supported"))
    } else if file.symbols.iter().any(|symbol| file.text(symbol).contains('=')) {
        Err(Error::new("a mapping in the symbol table is not supported"))
    } else if file.bad.len() + file.outputs.len() == 0 {
        Err(Error::new("the circuit has no property"))
    } else {
        Ok(file)
    }
}

/// One cycle of a circuit, as gates of a common graph.
struct Cycle {
    /// For each latch: that it has its initial value, and its next value.
    is_reset: Vec<Lit>,
    next: Vec<Lit>,
    constraints: Vec<Lit>,
    property: Vec<Lit>,
    /// The parts of the property that come from any bad state but the first.
    further: Vec<Lit>,
}

impl Cycle {
    fn new(aig: &mut Aig, file: &File, inputs: &[Lit], state: &[Lit]) -> Self {
        let mut images = [&[Lit::FALSE], &inputs[..file.inputs], &state[..file.latches.len()]].concat();
        for [a, b] in &file.gates {
            images.push(aig.and(a.mapped(&images), b.mapped(&images)));
        }
        let bad = if file.bad.is_empty() { &file.outputs } else { &file.bad };
        let latches = file.latches.iter().zip(state);
        Self {
            is_reset: latches.map(|(latch, &now)| latch.init.map_or(Lit::TRUE, |init| now ^ !init)).collect(),
            next: file.latches.iter().map(|latch| latch.next.mapped(&images)).collect(),
            constraints: file.constraints.iter().map(|lit| lit.mapped(&images)).collect(),
            property: conjuncts(aig, bad.iter().map(|lit| !lit.mapped(&images))),
            further: conjuncts(aig, bad.iter().skip(1).map(|lit| !lit.mapped(&images))),
        }
    }
}

/// The first condition that fails, if any does.
pub fn first_failure(model: &File, witness: &File, budget: &Budget) -> Halt<Option<&'static str>> {
    let aig = &mut Aig::with_capacity(witness.gates.len());
    let (inputs, latches) =
        (model.inputs.max(witness.inputs), model.latches.len().max(witness.latches.len()));
    let shared = model.latches.len().min(witness.latches.len());
    let mut leaves = |count: usize| (0..count).map(|_| aig.leaf()).collect::<Vec<Lit>>();
    let (inputs, state) = (leaves(inputs), leaves(latches));
    let (later_inputs, unshared) = (leaves(inputs.len()), leaves(latches - shared));
    let [m, w] = [model, witness].map(|file| Cycle::new(aig, file, &inputs, &state));
    let phases = phases(witness, shared, &state, &w.next);
    let follows = |aig: &Aig, premises: &[&[Lit]], conclusions: &[Lit]| {
        Implication::holds(aig, &phases, &premises.concat(), conclusions, false, budget)
    };

    let (m_reset, w_reset) = (&m.is_reset[..shared], &w.is_reset[..shared]);
    if !follows(aig, &[m_reset, &m.constraints], &[w_reset, &w.constraints].concat())? {
        return Ok(Some("reset"));
    }
    let mut agree: Vec<Lit> = m.next.iter().zip(&w.next).map(|(&a, &b)| aig.iff(a, b)).collect();
    let mut allowed = [&m.constraints[..], &w.constraints].concat();
    // Constraints that are the same gates now are so in the next cycle too.
    if m.constraints != w.constraints {
        let followed = [&m.next[..shared], &unshared].concat();
        allowed.extend(Cycle::new(aig, model, &later_inputs, &followed).constraints);
        agree.extend(Cycle::new(aig, witness, &later_inputs, &followed).constraints);
    }
    if !follows(aig, &[&allowed], &agree)? {
        return Ok(Some("transition"));
    }
    if !follows(aig, &[&m.constraints, &w.constraints, &w.property], &m.property)? {
        return Ok(Some("safety"));
    }

    // What follows from the rest of the property within one cycle needs no induction.
    let mut reads_input = vec![false; aig.vars()];
    inputs.iter().for_each(|input| reads_input[input.var()] = true);
    aig.mark_readers(&mut reads_input);
    let claimed: FxHashSet<Lit> = m.property.iter().chain(&w.further).copied().collect();
    let (derived, basic): (Vec<Lit>, Vec<Lit>) =
        w.property.iter().partition(|part| reads_input[part.var()] || claimed.contains(part));
    let inductive = if follows(aig, &[&w.constraints, &basic], &derived)? { &basic } else { &w.property };
    if !follows(aig, &[&w.is_reset, &w.constraints], inductive)? {
        return Ok(Some("base"));
    }
    let mut later: Vec<Lit> = (0..aig.vars()).map(Lit::of).collect();
    let moves = inputs.iter().zip(&later_inputs).chain(state.iter().zip(&w.next));
    moves.for_each(|(now, &next)| later[now.var()] = next);
    let cone = aig.cone(inductive.iter().chain(&w.constraints).copied());
    for var in (0..cone.len()).filter(|&var| cone[var]) {
        if let Some([a, b]) = aig.operands(var) {
            later[var] = aig.and(a.mapped(&later), b.mapped(&later));
        }
    }
    let [constraints, kept] =
        [&w.constraints, inductive].map(|lits| lits.iter().map(|lit| lit.mapped(&later)).collect::<Vec<_>>());
    let premises = [&w.constraints[..], &w.property, &constraints].concat();
    Ok((!Implication::holds(aig, &phases, &premises, &kept, !w.further.is_empty(), budget)?)
        .then_some("step"))
}

/// The witness's own latches that count the first cycles. Any choice of them is sound, since it only splits cases.
fn phases(witness: &File, shared: usize, state: &[Lit], next: &[Lit]) -> Vec<Lit> {
    let mut phases = Vec::new();
    for latch in shared..witness.latches.len() {
        if next[latch] == phases.last().copied().unwrap_or(Lit::TRUE) {
            phases.push(state[latch]);
        }
    }
    phases
}
