//! A proof as a model and a witness circuit, in Certifaiger's format (Yu, Biere and Heljanko, CAV 2021).
//!
//! The model is the unreduced problem with the proof's bad state. The witness is the same circuit, whose property
//! also has the invariant. For an induction over several cycles it remembers the earlier ones.

use rustc_hash::FxHashMap;

use super::export::as_design;
use super::problem::Problem;
use super::proof::Proof;
use crate::circuit::{Aig, Design, Lit, words};
use crate::frontend::aiger;
use crate::system::{Invariant, Name};

/// Two files of binary AIGER.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub model: Vec<u8>,
    pub witness: Vec<u8>,
}

impl Certificate {
    pub fn new(unreduced: &Problem, proof: &Proof) -> Self {
        let mut problem = unreduced.clone();
        let bad = problem.add_goal(proof.goal);
        let (model, values) = (as_design(&problem.system, ""), problem.system.registers_by_name());
        let mut witness = model.clone();
        let (merged, mut property, clauses) = gates(&proof.invariant, &values, &mut witness.aig);
        let (_, late_equalities, late_clauses) = gates(&proof.late, &values, &mut witness.aig);
        let good = witness.aig.and(clauses, !bad);
        let (history, is_late) = add_history(&mut witness, good, &merged, proof.depth - 1);
        let late = witness.aig.all(late_equalities.into_iter().chain([late_clauses]));
        property.extend(history.into_iter().chain([good, witness.aig.implies(is_late, late)]));
        let broken = !witness.aig.all(property);
        Self { model: aiger::write(&model, &[bad], &[]), witness: aiger::write(&witness, &[broken], &[]) }
    }
}

/// Each merged register with the constant or the register that is left of its class, the gates that say so, and
/// the conjunction of the clauses.
fn gates(
    invariant: &Invariant,
    registers: &FxHashMap<Name, Lit>,
    aig: &mut Aig,
) -> (Vec<(Lit, Lit)>, Vec<Lit>, Lit) {
    let mut values = registers.clone();
    let last_first = invariant.equalities.iter().rev().filter_map(|equality| {
        let (register, leader) = (*registers.get(&equality.register)?, equality.value(&values)?);
        values.insert(equality.register, leader);
        Some((register, leader))
    });
    let merged: Vec<(Lit, Lit)> = last_first.collect();
    let equalities = merged.iter().map(|&(register, leader)| aig.iff(register, leader)).collect();
    let clauses = invariant.clauses_in(aig, |name| registers.get(&name).copied());
    let clauses: Vec<Lit> = clauses.into_iter().map(|clause| aig.any(clause)).collect();
    (merged, equalities, aig.all(clauses))
}

/// Lets `witness` remember so many earlier cycles. Returns conditions that say that those were valid and `good`,
/// that each led to the next, and that the first was initial unless there are as many as it remembers; and whether there are.
fn add_history(witness: &mut Design, good: Lit, merged: &[(Lit, Lit)], cycles: usize) -> (Vec<Lit>, Lit) {
    if cycles == 0 {
        return (Vec::new(), Lit::TRUE);
    }
    let (mut present, mut conditions) = (witness.clone(), Vec::new());
    let is_good = present.aig.all(present.constraints.iter().map(|constraint| constraint.lit).chain([good]));
    let mut is_merged = vec![false; present.aig.vars()];
    merged.iter().for_each(|(register, _)| is_merged[register.var()] = true);
    let mut later: Vec<Lit> = (0..present.aig.vars()).map(Lit::of).collect();
    let (kept, mut later_exists) =
        (present.latches.iter().filter(|latch| !is_merged[latch.lit.var()]), Lit::TRUE);
    let delayed = |witness: &mut Design, next: Lit| {
        let lit = witness.add_latch(Some(false));
        witness.latches.last_mut().into_iter().for_each(|latch| latch.next = next);
        lit
    };
    let state = |images: &[Lit]| kept.clone().map(|latch| latch.lit.mapped(images)).collect::<Vec<_>>();
    for _ in 0..cycles {
        let mut images = vec![Lit::FALSE; present.aig.vars()];
        for leaf in present.inputs.iter().copied().chain(kept.clone().map(|latch| latch.lit)) {
            images[leaf.var()] = delayed(witness, leaf.mapped(&later));
        }
        merged.iter().for_each(|(register, leader)| images[register.var()] = leader.mapped(&images));
        let exists = delayed(witness, later_exists);
        let aig: &mut Aig = &mut witness.aig;
        present.aig.copy_into(aig, &vec![true; images.len()], &mut images);
        let next: Vec<Lit> = kept.clone().map(|latch| latch.next.mapped(&images)).collect();
        let leads_on = words::equal(aig, &next, &state(&later));
        let was_good = aig.all([later_exists, is_good.mapped(&images), leads_on]);
        let is_initial =
            aig.all(kept.clone().filter_map(|latch| Some(latch.lit.mapped(&later) ^ !latch.init?)));
        conditions.extend([aig.implies(exists, was_good), aig.any([exists, !later_exists, is_initial])]);
        (later, later_exists) = (images, exists);
    }
    (conditions, later_exists)
}
