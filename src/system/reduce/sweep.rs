//! SAT sweeping: merges gates that compute the same function of the registers and inputs.
//!
//! Simulation proposes a pair, a solver decides it, and each difference that the solver finds is
//! simulated too. Gates are visited in order, so a merge simplifies all queries above it.

use rustc_hash::FxHashMap;

use super::rebuild::{cone_of_influence, fresh_leaves, image_of};
use super::recheck::recheck;
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Lit};
use crate::sat::ConeSolver;
use crate::system::System;

const CONFLICTS: u32 = 200;
const RANDOM_WORDS: u32 = 16;
/// After this many pairs that were not equal, the remaining gates are only copied.
const FAILURES: usize = 4000;

/// A hash of each variable's values under all patterns so far, the same for a function and its complement.
struct Signatures<'a> {
    aig: &'a Aig,
    hashes: Vec<u64>,
    /// The value where all leaves are false.
    phases: Vec<bool>,
    words: Vec<u64>,
}

impl<'a> Signatures<'a> {
    fn new(aig: &'a Aig) -> Self {
        let mut phases = vec![false; aig.vars()];
        aig.evaluate(&mut phases);
        Self { aig, hashes: vec![0; aig.vars()], phases, words: vec![0; aig.vars()] }
    }

    /// Simulates the 64 patterns that the leaves have in `words`.
    fn simulate(&mut self) {
        for var in 1..self.aig.vars() {
            let word = |lit: Lit| self.words[lit.var()] ^ u64::from(lit.is_negated()).wrapping_neg();
            if let Some([a, b]) = self.aig.operands(var) {
                self.words[var] = word(a) & word(b);
            }
            let normal = self.words[var] ^ u64::from(self.phases[var]).wrapping_neg();
            self.hashes[var] =
                (self.hashes[var].rotate_left(29) ^ normal).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        }
    }
}

/// The system with equal gates merged; `None` if no two are equal.
pub fn sweep(system: &System, budget: &Budget) -> Halt<Option<System>> {
    let (old, cover, mut random) = (&system.aig, Cover::default(), fastrand::Rng::with_seed(2));
    let (mut leaders, gates): (Vec<usize>, Vec<usize>) =
        (0..old.vars()).partition(|&var| old.operands(var).is_none());
    let (leaves, mut signatures) = (leaders[1..].to_vec(), Signatures::new(old));
    for round in 0..RANDOM_WORDS {
        for &leaf in &leaves {
            let sparse = (0..=round % 4).fold(u64::MAX, |word, _| word & random.u64(..));
            signatures.words[leaf] = if round % 8 < 4 { sparse } else { !sparse };
        }
        signatures.simulate();
    }
    let by_hash = |leaders: &[usize], signatures: &Signatures| -> FxHashMap<u64, usize> {
        leaders.iter().rev().map(|&var| (signatures.hashes[var], var)).collect()
    };
    let (mut aig, mut images) = fresh_leaves(system, old.vars(), |_| true);
    let (mut solver, mut known) = (ConeSolver::default(), by_hash(&leaders, &signatures));
    let (mut merged, mut failures) = (Vec::new(), 0);
    for var in gates {
        let [a, b] = old.operands(var).expect("leaves were set apart");
        images[var] = aig.and(a.mapped(&images), b.mapped(&images));
        let leader = *known.entry(signatures.hashes[var]).or_insert(var);
        let pair = [images[var], images[leader] ^ (signatures.phases[var] != signatures.phases[leader])];
        if pair[0] != pair[1] && failures < FAILURES {
            if solver.differ(&aig, &cover, pair, CONFLICTS, budget)? == Some(false) {
                merged.push(pair);
                images[var] = pair[1];
                continue;
            }
            let lane = failures % 64;
            for &leaf in &leaves {
                if let Some(value) = solver.value(images[leaf]) {
                    signatures.words[leaf] = signatures.words[leaf] & !(1 << lane) | u64::from(value) << lane;
                }
            }
            failures += 1;
            if failures % 16 == 0 {
                signatures.simulate();
                known = by_hash(&leaders, &signatures);
            }
        }
        leaders.push(var);
    }
    recheck(&aig, Lit::TRUE, &merged, budget)?;
    Ok((!merged.is_empty())
        .then(|| cone_of_influence(&System { top: image_of(&system.top, &images, |_| true), aig })))
}
