//! Shows that steady inputs keep a run valid and fair for ever, although some of its registers never rest.
//!
//! It is ternary simulation with widening, in 64 lanes: a register that changes becomes unknown for good.

use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::system::System;

/// The lanes among `alive` in which `valid` and all guards are known to hold from now on. `value` gives each
/// register's and input's lanes.
pub fn quiet_lanes(
    system: &System,
    value: impl Fn(Lit) -> u64,
    mut alive: u64,
    budget: &Budget,
) -> Halt<u64> {
    let System { aig, top } = system;
    // By the code of a literal, the lanes in which it can hold.
    let mut can = vec![0u64; 2 * aig.vars()];
    let at = |lit: Lit| lit.code() as usize;
    can[at(Lit::TRUE)] = u64::MAX;
    for leaf in top.registers.iter().map(|register| register.lit).chain(top.inputs.iter().copied()) {
        (can[at(leaf)], can[at(!leaf)]) = (value(leaf), !value(leaf));
    }
    let gates: Vec<(usize, [Lit; 3])> = (1..aig.vars())
        .filter_map(|var| {
            Some((2 * var, aig.as_mux(var).or_else(|| aig.operands(var).map(|[a, b]| [a, b, Lit::FALSE]))?))
        })
        .collect();
    while alive != 0 {
        budget.poll()?;
        for &(output, [select, then, otherwise]) in &gates {
            for negated in [false, true] {
                can[output + usize::from(negated)] = can[at(select)] & can[at(then ^ negated)]
                    | can[at(!select)] & can[at(otherwise ^ negated)];
            }
        }
        alive &= !top.guards.iter().chain([&top.valid]).fold(0, |fails, &lit| fails | can[at(!lit)]);
        let mut widened = 0;
        for (now, next) in top.registers.iter().flat_map(|r| [(r.lit, r.next), (!r.lit, !r.next)]) {
            widened |= can[at(next)] & !can[at(now)];
            can[at(now)] |= can[at(next)];
        }
        if alive & !widened != 0 {
            return Ok(alive & !widened);
        }
    }
    Ok(0)
}
