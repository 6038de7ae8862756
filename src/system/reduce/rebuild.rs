//! Copies a system with some variables replaced, or with only what its guards can see.

use crate::circuit::{Aig, Lit};
use crate::system::{Equality, Machine, Register, System};

/// A new graph with the leaves of `system` and the registers that `keep` picks, and their images.
pub fn fresh_leaves(system: &System, vars: usize, keep: impl Fn(&Register) -> bool) -> (Aig, Vec<Lit>) {
    let (mut aig, mut images) = (Aig::with_capacity(vars), vec![Lit::FALSE; system.aig.vars()]);
    let kept = system.top.registers.iter().filter(|register| keep(register)).map(|register| &register.lit);
    system
        .top
        .inputs
        .iter()
        .chain(&system.top.seeds)
        .chain(kept)
        .for_each(|leaf| images[leaf.var()] = aig.leaf());
    (aig, images)
}

/// The machine that `images` make of `machine`, with the registers that `keep` picks.
pub fn image_of(machine: &Machine, images: &[Lit], keep: impl Fn(&Register) -> bool) -> Machine {
    let all = |lits: &[Lit]| lits.iter().map(|lit| lit.mapped(images)).collect();
    let register = |&Register { lit, next, init, origin, name }: &Register| {
        let [lit, next, init] = [lit, next, init].map(|lit| lit.mapped(images));
        Register { lit, next, init, origin, name }
    };
    Machine {
        inputs: all(&machine.inputs),
        buses: machine.buses.clone(),
        twins: machine.twins.clone(),
        seeds: all(&machine.seeds),
        registers: machine.registers.iter().filter(|register| keep(register)).map(register).collect(),
        initial: machine.initial.mapped(images),
        valid: machine.valid.mapped(images),
        guards: all(&machine.guards),
        inner: Vec::new(),
        merged: machine.merged.clone(),
        places: machine.places.clone(),
        memories: machine
            .memories
            .iter()
            .filter_map(|memory| memory.mapped(|lit| lit.mapped(images)))
            .collect(),
    }
}

/// The graph in which each register with a `replacement` is that constant or other register, and the images in it.
pub fn substitute(system: &System, replacement: &[Option<Lit>]) -> (Aig, Vec<Lit>) {
    let (mut aig, mut images) =
        fresh_leaves(system, system.aig.vars(), |r| replacement[r.lit.var()].is_none());
    for register in &system.top.registers {
        if let Some(other) = replacement[register.lit.var()] {
            images[register.lit.var()] = other.mapped(&images);
        }
    }
    system.aig.copy_into(&mut aig, &vec![true; system.aig.vars()], &mut images);
    (aig, images)
}

pub fn equalities(system: &System, replacement: &[Option<Lit>]) -> Vec<Equality> {
    let (positions, registers) = (system.register_positions(), &system.top.registers);
    let equality = |register: &Register| {
        let value = replacement[register.lit.var()]?;
        let leader = positions[value.var()].map(|position| registers[position as usize].name);
        Some(Equality { register: register.name, leader, is_inverted: value.is_negated() })
    };
    registers.iter().filter_map(equality).collect()
}

/// The system that [`substitute`] has prepared, cut down to its cone of influence.
pub fn without_replaced(
    system: &System,
    replacement: &[Option<Lit>],
    (aig, images): (Aig, Vec<Lit>),
) -> System {
    let mut top = image_of(&system.top, &images, |register| replacement[register.lit.var()].is_none());
    top.merged.extend(equalities(system, replacement));
    cone_of_influence(&System { aig, top })
}

/// Drops the gates and registers that can affect neither a guard nor validity.
pub fn cone_of_influence(system: &System) -> System {
    cut(system, |_| false)
}

/// The same, with a further input for each gate or register that `is_free`. The result can do whatever `system` does.
pub fn cut(system: &System, is_free: impl Fn(usize) -> bool) -> System {
    let (positions, mut needed) = (system.register_positions(), vec![false; system.aig.vars()]);
    let (mut pending, mut free) = (system.top.observed().collect::<Vec<Lit>>(), Vec::new());
    while let Some(lit) = pending.pop() {
        if std::mem::replace(&mut needed[lit.var()], true) {
            continue;
        } else if is_free(lit.var()) {
            free.push(lit.var());
        } else {
            pending.extend(system.aig.operands(lit.var()).into_iter().flatten());
            pending.extend(positions[lit.var()].map(|position| system.top.registers[position as usize].next));
        }
    }
    free.iter().for_each(|&var| needed[var] = false);
    let keep = |register: &Register| needed[register.lit.var()];
    let (mut aig, mut images) = fresh_leaves(system, needed.iter().filter(|&&needed| needed).count(), keep);
    free.iter().for_each(|&var| images[var] = aig.leaf());
    system.aig.copy_into(&mut aig, &needed, &mut images);
    let mut top = image_of(&system.top, &images, keep);
    top.inputs.extend(free.into_iter().map(|var| images[var]));
    System { aig, top }
}
