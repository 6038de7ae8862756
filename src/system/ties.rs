//! Inputs and initial values that a block's conditions fix, or tie to others.
//!
//! A tied leaf is replaced before composing, so its values are never enumerated and the copies
//! share what depends on it alone. This loses no run, since the conditions hold on all of them.
//! Invariant: following ties never comes back to where it began.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Atoms;
use crate::circuit::Lit;
use crate::spec::{Bit, Path, PathId};

/// Both maps lead from a variable of the atoms' graph to a literal of it.
#[derive(Clone, Default)]
pub struct Ties {
    pub inputs: FxHashMap<usize, Lit>,
    /// For uninitialised latches: the value at the start.
    pub starts: FxHashMap<usize, Lit>,
}

impl Ties {
    /// The ties of the paths `free`, which may also be tied to any signal of the paths `outer`.
    pub fn new(
        atoms: &Atoms,
        paths: &[Path],
        free: &[PathId],
        outer: &[PathId],
        initial: Lit,
        invariant: Lit,
    ) -> Self {
        let (mut inputs, mut latches) = (FxHashSet::default(), FxHashSet::default());
        for &path in free {
            let Path { design, parent, .. } = &paths[path];
            inputs.extend(design.inputs.iter().map(|&lit| Bit { path, lit }));
            let uninitialised =
                design.latches.iter().filter(|latch| latch.init.is_none() && parent.is_none());
            latches.extend(uninitialised.map(|latch| Bit { path, lit: latch.lit }));
        }
        let tie = |open: &FxHashSet<Bit>, pairs: &[[Lit; 2]]| {
            let mut ties = FxHashMap::default();
            let is_open = |lit: Lit| atoms.as_bit(lit.positive()).is_some_and(|bit| open.contains(&bit));
            let is_given = |lit: Lit| {
                atoms.as_bit(lit).is_none_or(|bit| outer.contains(&bit.path) && !free.contains(&bit.path))
            };
            for pair in pairs {
                let [a, b] = pair.map(|lit| resolve(&ties, lit));
                let can_tie = |&(from, to): &(Lit, Lit)| is_open(from) && (is_open(to) || is_given(to));
                if let Some((from, to)) =
                    [(a.max(b), a.min(b)), (a.min(b), a.max(b))].into_iter().find(can_tie)
                    && from.var() != to.var()
                {
                    ties.insert(from.var(), to ^ from.is_negated());
                }
            }
            ties
        };
        let always = atoms.equalities(invariant);
        Self {
            inputs: tie(&inputs, &always),
            starts: tie(&latches, &[atoms.equalities(initial), always].concat()),
        }
    }
}

fn resolve(ties: &FxHashMap<usize, Lit>, mut lit: Lit) -> Lit {
    while let Some(&other) = ties.get(&lit.var()) {
        lit = other ^ lit.is_negated();
    }
    lit
}
