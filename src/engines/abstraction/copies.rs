//! A system of two copies, seen as one circuit that is used twice.
//!
//! Invariant: two variables with the same node are the same function, one of the first copy's leaves and the other
//! of their twins. The next values of twin registers have the same node.

use crate::circuit::{Aig, Lit};
use crate::system::System;

/// Whose leaves a variable reads, apart from those that have no twin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Neither,
    First,
    Second,
    Both,
}

pub struct Copies {
    /// Positions of twin registers, and of twin inputs.
    pub registers: Vec<[usize; 2]>,
    pub inputs: Vec<[usize; 2]>,
    pub aig: Aig,
    /// By the system's variable. One that reads both copies has no node.
    pub sides: Vec<Side>,
    pub nodes: Vec<Lit>,
}

/// Of more than two copies, the first two.
fn disjoint(mut pairs: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    let mut taken = rustc_hash::FxHashSet::default();
    pairs.retain(|pair| {
        !pair.iter().any(|position| taken.contains(position))
            && pair.iter().all(|&position| taken.insert(position))
    });
    pairs
}

impl Copies {
    pub fn new(system: &System) -> Self {
        let path = |position: usize| system.top.registers[position].name.kind;
        let mut registers = disjoint(system.twin_registers());
        registers.iter_mut().for_each(|pair| pair.sort_by_key(|&position| path(position)));
        loop {
            let mut copies = Self::with(system, registers, disjoint(system.top.twins.clone()));
            let (pairs, next) =
                (copies.registers.len(), |position: usize| system.top.registers[position].next);
            let is_on = |lit: Lit, side| [Side::Neither, side].contains(&copies.sides[lit.var()]);
            copies.registers.retain(|&[a, b]| {
                is_on(next(a), Side::First)
                    && is_on(next(b), Side::Second)
                    && next(a).mapped(&copies.nodes) == next(b).mapped(&copies.nodes)
            });
            if copies.registers.len() == pairs {
                return copies;
            }
            registers = copies.registers;
        }
    }

    fn with(system: &System, registers: Vec<[usize; 2]>, inputs: Vec<[usize; 2]>) -> Self {
        let (top, vars) = (&system.top, system.aig.vars());
        let (mut aig, mut sides, mut nodes) =
            (Aig::with_capacity(vars / 2), vec![Side::Neither; vars], vec![Lit::FALSE; vars]);
        let twins = registers.iter().map(|pair| pair.map(|position| top.registers[position].lit));
        for [first, second] in
            twins.chain(inputs.iter().map(|pair| pair.map(|position| top.inputs[position])))
        {
            let node = aig.leaf();
            (nodes[first.var()], sides[first.var()]) = (node, Side::First);
            (nodes[second.var()], sides[second.var()]) = (node, Side::Second);
        }
        for var in 1..vars {
            match system.aig.operands(var) {
                None if sides[var] == Side::Neither => nodes[var] = aig.leaf(),
                None => {}
                Some([a, b]) => {
                    sides[var] = match (sides[a.var()], sides[b.var()]) {
                        (Side::Neither, side) | (side, Side::Neither) => side,
                        (one, other) if one == other => one,
                        _ => Side::Both,
                    };
                    if sides[var] != Side::Both {
                        nodes[var] = aig.and(a.mapped(&nodes), b.mapped(&nodes));
                    }
                }
            }
        }
        Self { registers, inputs, aig, sides, nodes }
    }

    /// For each node, the system's literal on that side, if it has one.
    pub fn on(&self, side: Side) -> Vec<Option<Lit>> {
        let mut lits = vec![None; self.aig.vars()];
        for (var, node) in
            self.nodes.iter().enumerate().filter(|&(var, _)| [side, Side::Neither].contains(&self.sides[var]))
        {
            lits[node.var()] = Some(Lit::of(var) ^ node.is_negated());
        }
        lits
    }
}
