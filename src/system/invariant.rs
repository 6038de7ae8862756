//! Statements about named registers, which can be carried from one system to another.

use rustc_hash::FxHashMap;

use super::machine::System;
use super::names::Name;
use crate::circuit::{Aig, Lit};

/// A register always equals another one, or else zero; inverted if so marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Equality {
    pub register: Name,
    pub leader: Option<Name>,
    pub is_inverted: bool,
}

/// A conjunction of equalities and of any other conditions on registers.
#[derive(Clone, Debug, Default)]
pub struct Invariant {
    /// The leader of one may be the register of a later one.
    pub equalities: Vec<Equality>,
    pub aig: Aig,
    pub leaves: Vec<(Name, Lit)>,
    /// Each is a disjunction.
    pub clauses: Vec<Vec<Lit>>,
}

impl Invariant {
    /// What the reductions of `system` have shown, and these clauses over its registers and gates of them.
    pub fn of(system: &System, clauses: &[Vec<Lit>]) -> Self {
        let cone = system.aig.cone(clauses.iter().flatten().copied());
        let (mut aig, mut images) = (Aig::default(), vec![Lit::FALSE; system.aig.vars()]);
        let mut leaves = Vec::new();
        for register in system.top.registers.iter().filter(|register| cone[register.lit.var()]) {
            images[register.lit.var()] = aig.leaf();
            leaves.push((register.name, images[register.lit.var()]));
        }
        system.aig.copy_into(&mut aig, &cone, &mut images);
        let clauses = clauses.iter().map(|clause| clause.iter().map(|lit| lit.mapped(&images)).collect());
        Self { equalities: system.top.merged.clone(), aig, leaves, clauses: clauses.collect() }
    }

    /// The clauses as gates of `aig`, without those about a register that `value` does not know.
    pub fn clauses_in(&self, aig: &mut Aig, value: impl Fn(Name) -> Option<Lit>) -> Vec<Vec<Lit>> {
        let (mut images, mut is_lost) = (vec![Lit::FALSE; self.aig.vars()], vec![false; self.aig.vars()]);
        for &(name, leaf) in &self.leaves {
            match value(name) {
                Some(lit) => images[leaf.var()] = lit,
                None => is_lost[leaf.var()] = true,
            }
        }
        self.aig.mark_readers(&mut is_lost);
        self.aig.copy_into(aig, &is_lost.iter().map(|lost| !lost).collect::<Vec<_>>(), &mut images);
        let whole = self.clauses.iter().filter(|clause| !clause.iter().any(|lit| is_lost[lit.var()]));
        whole.map(|clause| clause.iter().map(|lit| lit.mapped(&images)).collect()).collect()
    }
}

impl Equality {
    /// What the register equals.
    pub fn value(&self, values: &FxHashMap<Name, Lit>) -> Option<Lit> {
        Some(self.leader.map_or(Some(Lit::FALSE), |leader| values.get(&leader).copied())? ^ self.is_inverted)
    }
}

impl System {
    pub fn registers_by_name(&self) -> FxHashMap<Name, Lit> {
        self.top.registers.iter().map(|register| (register.name, register.lit)).collect()
    }
}
