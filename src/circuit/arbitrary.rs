//! Random circuits for property tests. They shrink towards few gates on the first leaves.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::{Aig, Lit};

pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// One of the literals that exist when it is read, and whether it is negated.
pub type Pick = (Index, bool);

pub fn picked((index, is_negated): Pick, lits: &[Lit]) -> Lit {
    *index.get(lits) ^ is_negated
}

/// Multiplexers, which with constants and repeated operands are also all other gates.
pub fn gates() -> impl Strategy<Value = Vec<[Pick; 3]>> {
    prop::collection::vec(any::<[Pick; 3]>(), 0..24)
}

/// The constant, the leaves, and the `gates` over them.
pub fn build(aig: &mut Aig, leaves: &[Lit], gates: &[[Pick; 3]]) -> Vec<Lit> {
    let mut lits = [&[Lit::FALSE], leaves].concat();
    for gate in gates {
        let [select, then, otherwise] = gate.map(|pick| picked(pick, &lits));
        lits.push(aig.mux(select, then, otherwise));
    }
    lits
}
