//! A latch that is always transparent, as that of a `case` which lists every value, is a wire.

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::register::Opened;
use super::relink;
use crate::base::budget::Budget;
use crate::circuit::{Cover, Lit};
use crate::sat::{Cadical, Encoding};

/// A latch that takes more than this to prove transparent stays one.
const MAX_CONFLICTS: i32 = 10_000;

/// Removes those from `registers`. Forward leaves count as free, which can only keep a latch.
pub fn open_transparent(builder: &mut Builder, registers: &mut Vec<Opened>) {
    let gates: Vec<Option<Lit>> = registers.iter().map(|register| register.gate(builder)).collect();
    if gates.iter().all(Option::is_none) {
        return;
    }
    let budget = Budget::new(1, None, None, Default::default());
    let (aig, mut solver) = (&builder.design.aig, Cadical::new(&budget));
    let (mut encoding, mut is_always) = (Encoding::new(aig), FxHashMap::default());
    for &gate in gates.iter().flatten() {
        is_always.entry(gate).or_insert_with(|| {
            let active =
                encoding.encode(&mut solver, aig, &Cover::default(), relink::followed(builder, gate));
            solver.solve_within(&[-active], MAX_CONFLICTS) == Ok(Some(false))
        });
    }
    let mut gates = gates.into_iter();
    for register in registers.extract_if(.., |_| gates.next().flatten().is_some_and(|gate| is_always[&gate]))
    {
        for (stored, output) in register.bits(builder) {
            builder.links.insert(stored.var(), Lit::FALSE);
            builder.storage.remove(&output);
        }
    }
}
