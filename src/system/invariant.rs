//! Statements about named registers, which can be carried from one system to another.

use rustc_hash::FxHashMap;

use super::machine::System;
use super::names::{Kind, Name};
use crate::circuit::{Aig, Lit};

/// A register always equals another one, or else zero; inverted if so marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Equality {
    pub register: Name,
    pub leader: Option<Name>,
    pub is_inverted: bool,
}

/// A conjunction of equalities and of any other conditions on registers and inputs.
#[derive(Clone, Debug, Default)]
pub struct Invariant {
    /// The leader of one may be the register of a later one.
    pub equalities: Vec<Equality>,
    pub aig: Aig,
    pub leaves: Vec<(Name, Lit)>,
    /// Each is a disjunction.
    pub clauses: Vec<Vec<Lit>>,
    /// These follow from the rest within one cycle. They are steps that a checker would take long to find.
    pub consequences: Vec<Lit>,
}

impl Invariant {
    /// Nothing but these consequences, which are gates of `system`.
    pub fn of_consequences(system: &System, consequences: Vec<Lit>) -> Self {
        let mut result = Self::of(system, &[consequences]);
        Self { consequences: result.clauses.remove(0), equalities: Vec::new(), ..result }
    }

    /// What the reductions of `system` have shown, and these clauses over its registers, its inputs and gates of them.
    pub fn of(system: &System, clauses: &[Vec<Lit>]) -> Self {
        let cone = system.aig.cone(clauses.iter().flatten().copied());
        let (mut aig, mut images) = (Aig::default(), vec![Lit::FALSE; system.aig.vars()]);
        let mut leaves = Vec::new();
        for (name, leaf) in system.named_leaves().filter(|(_, leaf)| cone[leaf.var()]) {
            images[leaf.var()] = aig.leaf();
            leaves.push((name, images[leaf.var()]));
        }
        system.aig.copy_into(&mut aig, &cone, &mut images);
        let clauses = clauses.iter().map(|clause| clause.iter().map(|lit| lit.mapped(&images)).collect());
        let equalities = system.top.merged.clone();
        Self { equalities, aig, leaves, clauses: clauses.collect(), consequences: Vec::new() }
    }

    /// The same statement, in which each name of `values` stands for that literal of `system`.
    pub fn substituted(&self, system: &System, values: &FxHashMap<Name, Lit>) -> Self {
        let names =
            self.equalities.iter().flat_map(|equality| [Some(equality.register), equality.leader]).flatten();
        let used = names
            .chain(self.leaves.iter().map(|leaf| leaf.0))
            .filter_map(|name| Some((name, *values.get(&name)?)));
        let (names, lits): (Vec<Name>, Vec<Lit>) = used.unzip();
        let mut builder = Builder::new(Self { equalities: Vec::new(), ..Self::of(system, &[lits]) });
        let defined = names.into_iter().zip(builder.result.clauses.remove(0));
        builder.lits.extend(defined);
        let is_defined = |name: &Name| values.contains_key(name);
        let (spelt_out, kept): (Vec<Equality>, _) = self
            .equalities
            .iter()
            .partition(|equality| is_defined(&equality.register) || equality.leader.iter().any(is_defined));
        let clauses = builder.clauses(self, &spelt_out);
        Self { equalities: kept, clauses, ..builder.result }
    }

    pub fn and(self, other: &Self) -> Self {
        let mut builder = Builder::new(self);
        let clauses = builder.clauses(other, &[]);
        builder.result.clauses.extend(clauses);
        builder.result.equalities.extend(&other.equalities);
        builder.result
    }

    /// Each of `early` holds in the cycle with its number, and `late` from the cycle after them on.
    pub fn in_turn(early: Vec<Self>, late: Self) -> Self {
        if early.is_empty() {
            return late;
        }
        let (mut builder, mut has_begun) = (Builder::new(Self::default()), Lit::TRUE);
        for (cycle, part) in early.iter().chain([&late]).enumerate() {
            let is_over =
                if cycle < early.len() { builder.lit(Name::new(Kind::Elapsed, cycle)) } else { Lit::FALSE };
            let earlier = builder.result.consequences.len();
            let clauses = builder.clauses(part, &part.equalities);
            let Self { aig, consequences, .. } = &mut builder.result;
            consequences[earlier..].iter_mut().for_each(|lit| *lit = aig.any([!has_begun, is_over, *lit]));
            let clauses: Vec<Lit> = clauses.into_iter().map(|clause| aig.any(clause)).collect();
            let holds = aig.all(clauses);
            builder.result.clauses.push(vec![!has_begun, is_over, holds]);
            has_begun = is_over;
        }
        builder.result
    }

    /// The clauses as gates of `aig`, without those about a register that `value` does not know.
    pub fn clauses_in(&self, aig: &mut Aig, value: impl Fn(Name) -> Option<Lit>) -> Vec<Vec<Lit>> {
        self.parts_in(aig, value).0
    }

    /// The same, and likewise the consequences.
    pub fn parts_in(&self, aig: &mut Aig, value: impl Fn(Name) -> Option<Lit>) -> (Vec<Vec<Lit>>, Vec<Lit>) {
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
        let image = |lit: &Lit| lit.mapped(&images);
        let consequences = self.consequences.iter().filter(|lit| !is_lost[lit.var()]).map(image);
        (whole.map(|clause| clause.iter().map(image).collect()).collect(), consequences.collect())
    }
}

/// Gathers statements in one graph.
struct Builder {
    result: Invariant,
    lits: FxHashMap<Name, Lit>,
}

impl Builder {
    fn new(result: Invariant) -> Self {
        Self { lits: result.leaves.iter().copied().collect(), result }
    }

    fn lit(&mut self, name: Name) -> Lit {
        *self.lits.entry(name).or_insert_with(|| {
            let leaf = self.result.aig.leaf();
            self.result.leaves.push((name, leaf));
            leaf
        })
    }

    /// These `equalities` and the clauses of `other`, as clauses of the result's graph. Adds its consequences.
    fn clauses(&mut self, other: &Invariant, equalities: &[Equality]) -> Vec<Vec<Lit>> {
        let mut clauses = Vec::new();
        for equality in equalities {
            let (register, leader) =
                (self.lit(equality.register), equality.leader.map_or(Lit::FALSE, |name| self.lit(name)));
            clauses.push(vec![self.result.aig.iff(register, leader ^ equality.is_inverted)]);
        }
        other.leaves.iter().for_each(|&(name, _)| _ = self.lit(name));
        let (own, consequences) = other.parts_in(&mut self.result.aig, |name| self.lits.get(&name).copied());
        self.result.consequences.extend(consequences);
        clauses.extend(own);
        clauses
    }
}

impl Equality {
    /// What the register equals.
    pub fn value(&self, values: &FxHashMap<Name, Lit>) -> Option<Lit> {
        Some(self.leader.map_or(Some(Lit::FALSE), |leader| values.get(&leader).copied())? ^ self.is_inverted)
    }
}

impl System {
    /// The registers, and then the inputs.
    pub fn named_leaves(&self) -> impl Iterator<Item = (Name, Lit)> {
        let inputs =
            self.top.inputs.iter().enumerate().map(|(at, &input)| (Name::new(Kind::Input, at), input));
        self.top.registers.iter().map(|register| (register.name, register.lit)).chain(inputs)
    }

    pub fn registers_by_name(&self) -> FxHashMap<Name, Lit> {
        self.top.registers.iter().map(|register| (register.name, register.lit)).collect()
    }
}
