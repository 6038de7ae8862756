//! A proof as a model and a witness circuit, in Certifaiger's format (Yu, Biere and Heljanko, CAV 2021).
//!
//! The model is the unreduced problem with the proof's bad state. The witness is the same circuit, whose property
//! also has the invariant, and each of its consequences as a further bad state.
//! For an induction over several cycles it remembers the earlier ones.

use rustc_hash::FxHashMap;

use super::aiger_form::as_design;
use crate::certificate::Certificate;
use crate::circuit::{Aig, Design, Lit, words};
use crate::engines::problem::{Problem, Proof};
use crate::frontend::aiger;
use crate::system::{Invariant, Kind, Name};

pub fn certificate(unreduced: &Problem, proof: &Proof) -> Certificate {
    let mut problem = unreduced.clone();
    let bad = problem.add_goal(proof.goal);
    let (mut witness, mut values) = (as_design(&problem.system, ""), problem.system.named_leaves().collect());
    let model = aiger::write(&witness, &[bad], &[]);
    let mut property = count_cycles(&proof.invariant, &mut witness, &mut values);
    let (merged, aig) = (merged(&proof.invariant, &values), &mut witness.aig);
    property.extend(merged.iter().map(|&(register, leader)| aig.iff(register, leader)));
    let (clauses, consequences) = proof.invariant.parts_in(aig, |name| values.get(&name).copied());
    let clauses: Vec<Lit> = clauses.into_iter().map(|clause| aig.any(clause)).chain([!bad]).collect();
    let good = aig.all(clauses);
    property.extend(add_history(&mut witness, good, &merged, proof.depth - 1));
    property.push(good);
    let bad: Vec<Lit> =
        [witness.aig.all(property)].into_iter().chain(consequences).map(|good| !good).collect();
    Certificate { model, witness: aiger::write(&witness, &bad, &[]) }
}

fn delayed(witness: &mut Design, next: Lit) -> Lit {
    let lit = witness.add_latch(Some(false));
    witness.latches.last_mut().into_iter().for_each(|latch| latch.next = next);
    lit
}

/// Adds a latch for each of the first cycles that `invariant` tells apart. Returns conditions on their order.
fn count_cycles(invariant: &Invariant, witness: &mut Design, values: &mut FxHashMap<Name, Lit>) -> Vec<Lit> {
    let elapsed = invariant.leaves.iter().filter(|(name, _)| name.kind == Kind::Elapsed);
    let (cycles, mut earlier) =
        (elapsed.map(|(name, _)| name.index as usize + 1).max().unwrap_or(0), Lit::TRUE);
    let started = witness.latches.iter().filter(|latch| latch.next == Lit::TRUE && latch.init == Some(false));
    let (started, mut conditions): (Vec<Lit>, _) = (started.map(|latch| latch.lit).collect(), Vec::new());
    for cycle in 0..cycles {
        let is_over = delayed(witness, earlier);
        values.insert(Name::new(Kind::Elapsed, cycle), is_over);
        conditions.push(witness.aig.implies(is_over, earlier));
        conditions.extend(started.iter().filter(|_| cycle == 0).map(|&same| witness.aig.iff(same, is_over)));
        earlier = is_over;
    }
    conditions
}

/// Each merged register with the constant or the register that is left of its class.
fn merged(invariant: &Invariant, registers: &FxHashMap<Name, Lit>) -> Vec<(Lit, Lit)> {
    let mut values = registers.clone();
    let last_first = invariant.equalities.iter().rev().filter_map(|equality| {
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
        conditions.push(aig.implies(exists, later_exists));
        (later, later_exists) = (images, exists);
    }
    conditions
}
