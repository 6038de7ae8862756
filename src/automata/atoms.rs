//! The propositional parts of a formula, as gates over the signals of its paths.
//!
//! A leaf stands for one literal of one path's design, however much logic lies behind that.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Aig, Lit, words};
use crate::spec::{Bit, Relation};

#[derive(Clone, Default)]
pub struct Atoms {
    pub aig: Aig,
    leaves: FxHashMap<Bit, Lit>,
    bits: FxHashMap<usize, Bit>,
}

impl Atoms {
    pub fn bit(&mut self, bit: Bit) -> Lit {
        if bit.lit.as_constant().is_some() {
            return bit.lit;
        }
        let positive = Bit { lit: bit.lit.positive(), ..bit };
        let leaf = *self.leaves.entry(positive).or_insert_with(|| {
            let leaf = self.aig.leaf();
            self.bits.insert(leaf.var(), positive);
            leaf
        });
        leaf ^ bit.lit.is_negated()
    }

    pub fn compare(&mut self, relation: Relation, left: &[Bit], right: &[Bit]) -> Lit {
        let [left, right] =
            [left, right].map(|word| word.iter().map(|&bit| self.bit(bit)).collect::<Vec<_>>());
        match relation {
            Relation::Equal => words::equal(&mut self.aig, &left, &right),
            Relation::Less => words::less(&mut self.aig, &left, &right, false),
        }
    }

    /// What `lit` stands for, if it is a leaf or a negated one.
    pub fn as_bit(&self, lit: Lit) -> Option<Bit> {
        self.bits.get(&lit.var()).map(|bit| Bit { lit: bit.lit ^ lit.is_negated(), ..*bit })
    }

    /// The same function of other signals.
    pub fn renamed(&mut self, lit: Lit, rename: &dyn Fn(Bit) -> Bit) -> Lit {
        let cone = self.aig.cone([lit]);
        let mut images = vec![Lit::FALSE; cone.len()];
        for var in (1..cone.len()).filter(|&var| cone[var]) {
            images[var] = match self.aig.operands(var) {
                Some([a, b]) => self.aig.and(a.mapped(&images), b.mapped(&images)),
                None => self.bit(rename(self.bits[&var])),
            };
        }
        lit.mapped(&images)
    }

    /// The signals that `lit` reads.
    pub fn support(&self, lit: Lit) -> Vec<Bit> {
        let (mut seen, mut stack, mut bits) = (FxHashSet::default(), vec![lit.var()], Vec::new());
        while let Some(var) = stack.pop() {
            if seen.insert(var) {
                stack.extend(self.aig.operands(var).into_iter().flatten().map(Lit::var));
                bits.extend(self.bits.get(&var));
            }
        }
        bits
    }

    /// For each variable, whether it reads a signal that `picks` picks.
    pub fn reading(&self, picks: impl Fn(Bit) -> bool) -> Vec<bool> {
        let mut marks = vec![false; self.aig.vars()];
        self.bits.iter().for_each(|(&var, &bit)| marks[var] = picks(bit));
        self.aig.mark_readers(&mut marks);
        marks
    }

    /// Pairs of leaves or constants that are equal wherever `lit` holds, as far as its form shows.
    pub fn equalities(&self, lit: Lit) -> Vec<[Lit; 2]> {
        let is_leaf = |lit: Lit| self.bits.contains_key(&lit.var());
        let mut pairs = Vec::new();
        let mut excluded = FxHashSet::default();
        for conjunct in self.aig.conjuncts(lit) {
            match (self.aig.operands(conjunct.var()), self.aig.as_mux(conjunct.var())) {
                (None, _) if is_leaf(conjunct) => pairs.push([conjunct, Lit::TRUE]),
                (_, Some([select, then, otherwise]))
                    if then == !otherwise && is_leaf(select) && is_leaf(then) =>
                {
                    pairs.push([select, then ^ conjunct.is_negated()]);
                }
                (Some([a, b]), _) if is_leaf(a) && is_leaf(b) => {
                    excluded.insert([a, b]);
                    pairs.extend(excluded.contains(&[!a, !b]).then_some([a, !b]));
                }
                _ => {}
            }
        }
        pairs
    }
}
