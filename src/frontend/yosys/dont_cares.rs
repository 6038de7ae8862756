//! Removes the `x` arms that no reader can select.
//!
//! Yosys gives a variable of an inner branch the value `x` wherever that branch is not taken. Invariant: a noted
//! literal equals its `value` whenever all its `conditions` hold, so a reader that implies them may take that.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lit};

/// A literal with more conditions than this keeps its `x` arms.
const MAX_CONDITIONS: usize = 300;

#[derive(Clone)]
struct Partial {
    conditions: Vec<Lit>,
    value: Lit,
}

#[derive(Default)]
pub struct DontCares {
    partial: FxHashMap<Lit, Partial>,
    /// Of each guard, in ascending order.
    conjuncts: FxHashMap<Lit, Rc<[Lit]>>,
}

impl DontCares {
    fn conjuncts(&mut self, aig: &Aig, guard: Lit) -> Rc<[Lit]> {
        let sorted = || {
            let mut conjuncts = aig.conjuncts(guard);
            conjuncts.sort_unstable();
            conjuncts.into()
        };
        self.conjuncts.entry(guard).or_insert_with(sorted).clone()
    }

    /// What is left to know about `lit` where `guard` holds.
    fn under(&mut self, aig: &Aig, guard: Lit, lit: Lit) -> Partial {
        let Some(mut partial) = self.partial.get(&lit).cloned() else {
            return Partial { conditions: Vec::new(), value: lit };
        };
        let known = self.conjuncts(aig, guard);
        partial.conditions.retain(|condition| known.binary_search(condition).is_err());
        partial
    }

    fn note(&mut self, lit: Lit, mut partial: Partial) {
        partial.conditions.sort_unstable();
        partial.conditions.dedup();
        if partial.conditions.len() <= MAX_CONDITIONS && lit != partial.value {
            self.partial.insert(lit, partial);
        }
    }

    /// Notes that `lit` is `value` where `defined` holds.
    pub fn note_guarded(&mut self, aig: &Aig, lit: Lit, defined: Lit, value: Lit) {
        let mut partial = self.under(aig, defined, value);
        partial.conditions.extend(&*self.conjuncts(aig, defined));
        self.note(lit, partial);
    }

    pub fn given(&mut self, aig: &Aig, guard: Lit, lit: Lit) -> Lit {
        let partial = self.under(aig, guard, lit);
        if partial.conditions.is_empty() { partial.value } else { lit }
    }

    /// What `combine` makes of arms, each a guard and the value that is taken under it.
    pub fn choose(
        &mut self,
        aig: &mut Aig,
        arms: &[(Lit, Lit)],
        combine: impl Fn(&mut Aig, &[(Lit, Lit)]) -> Lit,
    ) -> Lit {
        if !arms.iter().any(|(_, lit)| self.partial.contains_key(lit)) {
            return combine(aig, arms);
        }
        let (mut conditions, mut defined, mut exact) = (Vec::new(), Vec::new(), Vec::new());
        for &(guard, lit) in arms {
            let partial = self.under(aig, guard, lit);
            defined.push((guard, partial.value));
            exact.push((guard, if partial.conditions.is_empty() { partial.value } else { lit }));
            conditions.extend(partial.conditions);
        }
        let (result, value) = (combine(aig, &exact), combine(aig, &defined));
        self.note(result, Partial { conditions, value });
        result
    }
}
