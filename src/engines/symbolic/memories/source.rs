//! Guesses where the values in a cell come from, by going back through registers and the data of multiplexers.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::reads::branches;
use crate::circuit::Lit;
use crate::system::System;

/// The most gates and registers that are looked at.
const SEARCHED: usize = 100;

/// A constant if nothing else is ever written to `cell`, or else the nearest leaf that `is_wanted` picks.
pub fn source(
    system: &System,
    positions: &[Option<u32>],
    cell: Lit,
    is_wanted: impl Fn(usize) -> bool,
) -> Option<Lit> {
    let (mut pending, mut seen) = (VecDeque::from([cell]), FxHashSet::default());
    let (mut constants, mut has_met_logic) = (FxHashSet::default(), false);
    while let Some(lit) = pending.pop_front().filter(|_| seen.len() < SEARCHED) {
        let signed = |below: Lit| below ^ lit.is_negated();
        if is_wanted(lit.var()) {
            return Some(lit);
        } else if !seen.insert(lit) {
            continue;
        } else if let Some([_, then, otherwise]) = branches(&system.aig, lit) {
            pending.extend([then, otherwise]);
        } else if let Some(position) = positions[lit.var()] {
            pending.push_back(signed(system.top.registers[position as usize].next));
        } else {
            // A register that holds its value or takes a constant has a conjunction for its multiplexer.
            match system.aig.operands(lit.var()).map(|operands| operands.map(signed)) {
                Some(operands) if operands.iter().any(|operand| seen.contains(operand)) => {
                    constants.insert(signed(Lit::FALSE));
                }
                None if lit.var() == 0 => _ = constants.insert(lit),
                operands => {
                    pending.extend(operands.into_iter().flatten());
                    has_met_logic = true;
                }
            }
        }
    }
    let is_complete = !has_met_logic && seen.len() < SEARCHED && constants.len() == 1;
    constants.into_iter().next().filter(|_| is_complete)
}
