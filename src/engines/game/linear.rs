//! Gaussian elimination for equations that are linear in the inner inputs, as after a mask of several rotations.
//!
//! Simulation says which are linear, so the result is only a candidate.

use crate::circuit::{Aig, Lit, lanes};

/// A sum of inputs that must equal a sum of equations' defects. Both are sets of positions.
#[derive(Clone)]
struct Row {
    inputs: Vec<bool>,
    defects: Vec<bool>,
}

/// Takes the linear ones out of `equations`, if none of them has a single unknown to start from, and gives values for
/// their unknowns. `images` are those of the other leaves.
pub fn eliminate(aig: &mut Aig, equations: &mut Vec<(Lit, Vec<Lit>)>, images: &[Lit]) -> Vec<(Lit, Lit)> {
    if equations.iter().any(|(_, unknowns)| unknowns.len() == 1) {
        return Vec::new();
    }
    let mut inputs: Vec<Lit> = equations.iter().flat_map(|(_, unknowns)| unknowns).copied().collect();
    inputs.sort_unstable();
    inputs.dedup();
    let mut base = lanes::random(aig, &mut fastrand::Rng::with_seed(0));
    lanes::evaluate(aig, &mut base);
    let changes = |input: &Lit| {
        let mut values = base.clone();
        values[input.var()] ^= u64::MAX;
        lanes::evaluate(aig, &mut values);
        equations.iter().map(|(equation, _)| values[equation.var()] ^ base[equation.var()]).collect()
    };
    let changes: Vec<Vec<u64>> = inputs.iter().map(changes).collect();
    let is_linear = |&at: &usize| changes.iter().all(|change| change[at] == 0 || change[at] == u64::MAX);
    let linear: Vec<usize> = (0..equations.len()).filter(is_linear).collect();
    let row = |&at: &usize| Row {
        inputs: changes.iter().map(|change| change[at] != 0).collect(),
        defects: linear.iter().map(|&other| other == at).collect(),
    };
    let (mut rows, mut pivots): (Vec<Row>, _) = (linear.iter().map(row).collect(), Vec::new());
    let is_used: Vec<bool> =
        (0..inputs.len()).map(|input| rows.iter().any(|row| row.inputs[input])).collect();
    for at in 0..rows.len() {
        let (own, Some(pivot)) = (rows[at].clone(), rows[at].inputs.iter().position(|&is_in| is_in)) else {
            continue;
        };
        for (_, row) in rows.iter_mut().enumerate().filter(|(other, row)| *other != at && row.inputs[pivot]) {
            let bits = row.inputs.iter_mut().chain(&mut row.defects);
            bits.zip(own.inputs.iter().chain(&own.defects)).for_each(|(bit, other)| *bit ^= other);
        }
        pivots.push((pivot, at));
    }
    // A defect says that an equation is false while all unknowns are 0.
    let (source, mut zeroed) = (aig.clone(), images.to_vec());
    inputs.iter().for_each(|input| zeroed[input.var()] = Lit::FALSE);
    source.copy_into(aig, &source.cone(linear.iter().map(|&at| equations[at].0)), &mut zeroed);
    let mut values = vec![Lit::FALSE; inputs.len()];
    for (pivot, at) in pivots {
        // Sums in one order are easy for a solver to compare.
        let defects = linear.iter().zip(&rows[at].defects).filter(|(_, is_in)| **is_in);
        values[pivot] =
            defects.fold(Lit::FALSE, |sum, (&at, _)| aig.xor(sum, !equations[at].0.mapped(&zeroed)));
    }
    let solved: Vec<(Lit, Lit)> = inputs
        .into_iter()
        .zip(values)
        .zip(is_used)
        .filter_map(|(pair, is_used)| is_used.then_some(pair))
        .collect();
    equations.retain_mut(|(_, unknowns)| {
        unknowns.retain(|unknown| solved.binary_search_by_key(unknown, |pair| pair.0).is_err());
        !unknowns.is_empty()
    });
    solved
}
