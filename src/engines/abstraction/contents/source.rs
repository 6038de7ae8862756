//! Guesses where the values in a column of a memory come from, by going back along all that copies a bit.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::circuit::Lit;
use crate::system::System;

/// A constant if nothing else is ever `written`, or else the nearest leaf that `is_wanted` picks. The way leads through
/// the `next` values of registers and the data of multiplexers, but through no arithmetic.
pub fn source(
    system: &System,
    next: &[Option<Lit>],
    written: impl IntoIterator<Item = Lit>,
    is_wanted: impl Fn(usize) -> bool,
) -> Option<Lit> {
    let (mut pending, mut seen) = (VecDeque::from_iter(written), FxHashSet::default());
    let (mut constants, mut has_met_logic) = (FxHashSet::default(), false);
    while let Some(lit) = pending.pop_front() {
        let signed = |below: Lit| below ^ lit.is_negated();
        if is_wanted(lit.var()) {
            return Some(lit);
        } else if !seen.insert(lit) {
            continue;
        }
        match (next[lit.var()], system.aig.as_mux(lit.var()), system.aig.operands(lit.var())) {
            _ if lit.var() == 0 => _ = constants.insert(lit),
            (Some(next), ..) => pending.push_back(signed(next)),
            (_, Some([_, then, otherwise]), _) if then != !otherwise => {
                pending.extend([then, otherwise].map(signed))
            }
            // A register that holds its value or takes a constant has a conjunction for its multiplexer.
            (_, None, Some(operands)) if operands.iter().any(|&operand| seen.contains(&signed(operand))) => {
                constants.insert(signed(Lit::FALSE));
            }
            (_, xor, operands) => {
                pending.extend(operands.filter(|_| xor.is_none()).into_iter().flatten().map(signed));
                has_met_logic = true;
            }
        }
    }
    constants.iter().next().copied().filter(|_| !has_met_logic && constants.len() == 1)
}
