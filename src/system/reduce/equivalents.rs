//! Reduces a design before it is composed, for the queries whose copies lie in several machines.
//!
//! Invariant: each variable equals its representative in every reachable state, and that is never a later variable.

use rustc_hash::FxHashMap;

use super::{merge_registers, propagate_constants, sweep};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Design, Lit};
use crate::system::{Kind, Machine, Name, Register, System};

/// By variable, the first literal that is equal to it.
pub fn equivalents(design: &Design, budget: &Budget) -> Halt<Vec<Lit>> {
    let guards = (0..design.aig.vars()).map(Lit::of).collect();
    let mut system = System {
        aig: design.aig.clone(),
        top: Machine { inputs: design.inputs.clone(), guards, ..Machine::default() },
    };
    for (index, latch) in design.latches.iter().enumerate() {
        let (init, name) =
            (latch.init.map_or_else(|| system.aig.leaf(), Lit::constant), Name::new(Kind::Latch(0), index));
        system.top.seeds.extend(latch.init.is_none().then_some(init));
        system.top.registers.push(Register { lit: latch.lit, next: latch.next, init, origin: None, name });
    }
    system = propagate_constants(&system).unwrap_or(system);
    for reduction in [merge_registers, sweep] {
        system = reduction(&system, budget)?.unwrap_or(system);
    }
    let mut firsts = FxHashMap::default();
    let first = |(var, image): (usize, &Lit)| {
        *firsts.entry(image.var()).or_insert(Lit::of(var) ^ image.is_negated()) ^ image.is_negated()
    };
    Ok(system.top.guards.iter().enumerate().map(first).collect())
}
