//! Finds the gates at which an inner path's randomness first covers what sets it apart from an outer path.
//!
//! If those agree with their twins, then so does all that follows them, however hard it is to invert.

use rustc_hash::FxHashMap;

use super::inversion::MAX_DELAY;
use super::{Arena, Strategy};
use crate::circuit::{Aig, Lit};
use crate::system::{Kind, Register};

/// That each masked bit equals its twin. The inner inputs of `base` become their twins.
pub fn masked_bits_agree(arena: &Arena, base: &mut Strategy) -> Vec<Lit> {
    let (aig, registers) = (&arena.system.aig, &arena.system.top.registers);
    let (mut twins, mut is_random, mut is_bare) =
        (twins(arena), vec![false; aig.vars()], vec![false; aig.vars()]);
    for bit in arena.ports.iter().filter(|port| port.is_inner).flat_map(|port| &port.bits) {
        is_random[bit.var()] = arena.own_inputs.contains(bit);
        is_bare[bit.var()] = !is_random[bit.var()] && twins[bit.var()] != bit.positive();
    }
    base.inputs.iter_mut().for_each(|(input, value)| {
        *value = Some(input.mapped(&twins)).filter(|twin| twin != input).unwrap_or(*value);
    });
    spread(aig, registers, &mut is_random, |marks, var| any_operand(aig, marks, var));
    let mask = |is_bare: &[bool], var: usize| {
        let [a, b] = aig.as_iff(var)?.map(Lit::var);
        [[a, b], [b, a]]
            .into_iter()
            .find_map(|[mask, value]| (is_random[mask] && !is_bare[mask] && is_bare[value]).then_some(mask))
    };
    spread(aig, registers, &mut is_bare, |marks, var| {
        mask(marks, var).is_none() && any_operand(aig, marks, var)
    });
    // The half sum of an adder is masked before its carry comes in, and only the whole sum can agree.
    let mut is_last: Vec<bool> = (0..aig.vars()).map(|var| mask(&is_bare, var).is_some()).collect();
    (0..aig.vars()).filter_map(|var| mask(&is_bare, var)).for_each(|earlier| is_last[earlier] = false);
    let masked: Vec<Lit> = (0..aig.vars()).filter(|&var| is_last[var]).map(Lit::of).collect();
    aig.copy_into(&mut base.aig, &aig.cone(masked.iter().copied()), &mut twins);
    masked.into_iter().map(|bit| base.aig.iff(bit, bit.mapped(&twins))).collect()
}

fn any_operand(aig: &Aig, marks: &[bool], var: usize) -> bool {
    aig.operands(var).into_iter().flatten().any(|operand| marks[operand.var()])
}

/// Marks the gates that `rule` picks, and the registers that they lead to within a few cycles.
fn spread(aig: &Aig, registers: &[Register], marks: &mut [bool], rule: impl Fn(&[bool], usize) -> bool) {
    for _ in 0..=MAX_DELAY {
        for var in (0..aig.vars()).filter(|&var| aig.operands(var).is_some()) {
            marks[var] = rule(marks, var);
        }
        for register in registers.iter().filter(|register| register.origin.is_some()) {
            marks[register.lit.var()] |= marks[register.next.var()];
        }
    }
}

/// For each leaf of an inner path, that of the last outer path that has registers. Other variables stand for themselves.
fn twins(arena: &Arena) -> Vec<Lit> {
    let (aig, registers) = (&arena.system.aig, &arena.system.top.registers);
    let mut twins: Vec<Lit> = (0..aig.vars()).map(Lit::of).collect();
    let of_path =
        |path: usize| registers.iter().filter(move |register| register.name.kind == Kind::Latch(path as u32));
    for port in arena.ports.iter().filter(|port| port.is_inner) {
        let models = arena.ports.iter().filter(|other| !other.is_inner && other.origin == port.origin);
        let Some(model) = models.max_by_key(|other| of_path(other.path).next().is_some()) else { continue };
        for (bit, &twin) in port.bits.iter().zip(&model.bits) {
            if bit.var() != 0 && aig.operands(bit.var()).is_none() {
                twins[bit.var()] = twin ^ bit.is_negated();
            }
        }
        // Each path has one port without bits.
        if port.bits.is_empty() {
            let theirs: FxHashMap<_, Lit> =
                of_path(model.path).map(|register| (register.origin, register.lit)).collect();
            for register in of_path(port.path) {
                twins[register.lit.var()] = theirs.get(&register.origin).copied().unwrap_or(register.lit);
            }
        }
    }
    twins
}
