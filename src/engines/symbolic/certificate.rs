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
use crate::system::Name;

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
        let (mut witness, invariant) = (model.clone(), &proof.invariant);
        let aig = &mut witness.aig;
        let clauses = invariant.clauses_in(aig, |name| values.get(&name).copied());
        let clauses: Vec<Lit> = clauses.into_iter().map(|clause| aig.any(clause)).collect();
        let good = aig.all(clauses.into_iter().chain([!bad]));
        let merged = leaders(proof, &values);
        let mut property: Vec<Lit> =
            merged.iter().map(|&(register, leader)| aig.iff(register, leader)).collect();
        property.push(good);
        property.extend(add_history(&mut witness, good, &merged, proof.depth - 1));
        let broken = !witness.aig.all(property);
        Self { model: aiger::write(&model, &[bad], &[]), witness: aiger::write(&witness, &[broken], &[]) }
    }
}

/// Each merged register, with the constant or the register that is left of its class.
fn leaders(proof: &Proof, registers: &FxHashMap<Name, Lit>) -> Vec<(Lit, Lit)> {
    let mut values = registers.clone();
    let last_first = proof.invariant.equalities.iter().rev().filter_map(|equality| {
        let (register, leader) = (*registers.get(&equality.register)?, equality.value(&values)?);
        values.insert(equality.register, leader);
        Some((register, leader))
    });
    last_first.collect()
}

/// Lets `witness` remember so many earlier cycles. Returns conditions that say that those were valid and `good`,
/// that each led to the next, and that the first was initial unless there are as many as it remembers.
fn add_history(witness: &mut Design, good: Lit, merged: &[(Lit, Lit)], cycles: usize) -> Vec<Lit> {
    if cycles == 0 {
        return Vec::new();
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
    conditions
}
