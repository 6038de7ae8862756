//! Gates over the bits of several paths, for operators on words and for the past.
//!
//! What reads one path alone becomes gates and latches of a copy of its design, which starts as the design does.
//! What reads several is spelt out as a formula. Invariant: the copies only grow, so the designs' literals stay valid.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Design, Lit, words};
use crate::spec::limits::MAX_NESTING;
use crate::spec::{Bit, Formula, Path, PathId, Relation};

/// The path of a bit that stands for a `once` over several paths. Its variable is one more than its index.
pub const ONCE: PathId = PathId::MAX;

#[derive(Default)]
pub struct Gates {
    pub aig: Aig,
    /// For each variable so far: the bit that it is, unless it is a gate over several paths.
    bits: Vec<Option<Bit>>,
    leaves: FxHashMap<Bit, Lit>,
    delays: FxHashMap<Bit, Lit>,
    /// The conditions of the `once`s over several paths. Each may use the earlier ones.
    pub onces: Vec<Lit>,
    designs: Vec<Arc<Design>>,
    copies: Vec<(Arc<Design>, Design)>,
}

impl Gates {
    /// Starts anew, over the designs that the paths now have.
    pub fn new(paths: &[Path]) -> Self {
        Self {
            designs: paths.iter().map(|path| path.design.clone()).collect(),
            bits: vec![None],
            ..Self::default()
        }
    }

    /// Gives the paths the copies of their designs.
    pub fn install(self, paths: &mut [Path]) {
        for (original, copy) in self.copies {
            let copy = Arc::new(copy);
            paths
                .iter_mut()
                .filter(|path| Arc::ptr_eq(&path.design, &original))
                .for_each(|path| path.design = copy.clone());
        }
    }

    pub fn copy_of(&mut self, path: PathId) -> &mut Design {
        let original = &self.designs[path];
        let known = self.copies.iter().position(|(other, _)| Arc::ptr_eq(other, original));
        let index = known.unwrap_or_else(|| {
            self.copies.push((original.clone(), Design::clone(original)));
            self.copies.len() - 1
        });
        &mut self.copies[index].1
    }

    pub fn leaf(&mut self, bit: Bit) -> Lit {
        if bit.lit.as_constant().is_some() {
            return bit.lit;
        }
        self.settle();
        let positive = Bit { lit: bit.lit.positive(), ..bit };
        let leaf = *self.leaves.entry(positive).or_insert_with(|| {
            self.bits.push(Some(positive));
            self.aig.leaf()
        });
        leaf ^ bit.lit.is_negated()
    }

    /// Builds the new gates that read one path in its design.
    fn settle(&mut self) {
        for var in self.bits.len()..self.aig.vars() {
            let bit = match self.aig.operands(var).map(|operands| operands.map(|lit| self.known(lit))) {
                Some([Some(a), Some(b)]) if a.path == b.path && a.path != ONCE => {
                    Some(Bit { lit: self.copy_of(a.path).aig.and(a.lit, b.lit), ..a })
                }
                _ => None,
            };
            self.bits.push(bit);
        }
    }

    fn known(&self, lit: Lit) -> Option<Bit> {
        let bit = if lit.var() == 0 { Bit { path: 0, lit: Lit::FALSE } } else { self.bits[lit.var()]? };
        Some(Bit { lit: bit.lit ^ lit.is_negated(), ..bit })
    }

    /// The bit of a design that `lit` is, if it reads one path.
    pub fn as_bit(&mut self, lit: Lit) -> Option<Bit> {
        self.settle();
        self.known(lit).filter(|bit| bit.path != ONCE)
    }

    /// The gate of a propositional formula.
    pub fn of(&mut self, formula: &Formula) -> Lit {
        let parts: Vec<Lit> = formula.operands().into_iter().map(|part| self.of(part)).collect();
        match formula {
            Formula::Const(value) => Lit::constant(*value),
            Formula::Bit(bit) => self.leaf(*bit),
            Formula::Compare(relation, left, right) => {
                let [left, right] =
                    [left, right].map(|word| word.iter().map(|&bit| self.leaf(bit)).collect::<Vec<_>>());
                self.relate(*relation, &left, &right)
            }
            Formula::Not(_) => !parts[0],
            Formula::And(_) => self.aig.all(parts),
            Formula::Or(_) => self.aig.any(parts),
            Formula::Implies(..) => self.aig.implies(parts[0], parts[1]),
            _ => self.aig.iff(parts[0], parts[1]),
        }
    }

    pub fn relate(&mut self, relation: Relation, left: &[Lit], right: &[Lit]) -> Lit {
        match relation {
            Relation::Equal => words::equal(&mut self.aig, left, right),
            Relation::Less => words::less(&mut self.aig, left, right, false),
        }
    }

    /// `None` if it takes more than `allowance` operators, or is nested too deeply.
    pub fn formula(&mut self, lit: Lit, allowance: &mut usize) -> Option<Formula> {
        self.settle();
        self.spell(lit, allowance, 0)
    }

    fn spell(&self, lit: Lit, allowance: &mut usize, depth: usize) -> Option<Formula> {
        *allowance = allowance.checked_sub(1).filter(|_| depth < MAX_NESTING)?;
        if let Some(bit) = self.known(lit) {
            return Some(Formula::bit(bit.path, bit.lit));
        }
        let mut part = |lit| self.spell(lit, allowance, depth + 1);
        let formula = match (self.aig.as_mux(lit.var()), self.aig.operands(lit.var())?) {
            (Some([select, then, otherwise]), _) if then == !otherwise => part(select)?.iff(part(then)?),
            (_, [a, b]) => Formula::And(vec![part(a)?, part(b)?]),
        };
        Some(if lit.is_negated() { !formula } else { formula })
    }

    /// A latch that starts at 0 and takes what `next` makes of its own value.
    fn latch(&mut self, path: PathId, next: impl FnOnce(&mut Aig, Lit) -> Lit) -> Lit {
        let design = self.copy_of(path);
        let (index, lit) = (design.latches.len(), design.add_latch(Some(false)));
        design.latches[index].next = next(&mut design.aig, lit);
        self.leaf(Bit { path, lit })
    }

    fn delayed(&mut self, bit: Bit) -> Lit {
        let known = self.delays.get(&bit).copied().or((bit.lit == Lit::FALSE).then_some(Lit::FALSE));
        let lit = known.unwrap_or_else(|| self.latch(bit.path, |_, _| bit.lit));
        self.delays.insert(bit, lit);
        lit
    }

    /// The word one cycle ago, and 0 in the first. `path` is any in scope.
    pub fn past(&mut self, word: &[Lit], path: PathId) -> Vec<Lit> {
        self.settle();
        let is_mixed = |gates: &mut Self, lit: Lit| gates.as_bit(lit).is_none();
        let mixed: Vec<Lit> = word.iter().copied().filter(|&lit| is_mixed(self, lit)).collect();
        let cone = if mixed.is_empty() {
            Vec::new()
        } else {
            self.aig.cone_above(mixed, |var| self.bits[var].is_some())
        };
        // These are right from the second cycle on.
        let mut images = vec![Lit::FALSE; cone.len()];
        for var in (1..cone.len()).filter(|&var| cone[var]) {
            images[var] = match (self.bits[var], self.aig.operands(var)) {
                (Some(Bit { path: ONCE, lit }), _) => {
                    let condition = self.past(&[self.onces[lit.var() - 1]], path)[0];
                    self.once(condition, path)
                }
                (Some(bit), _) => self.delayed(bit),
                (_, operands) => {
                    operands.map_or(Lit::FALSE, |[a, b]| self.aig.and(a.mapped(&images), b.mapped(&images)))
                }
            };
        }
        let earlier = |&lit: &Lit| match self.as_bit(lit) {
            Some(bit) => self.delayed(if lit.var() == 0 { Bit { path, lit } } else { bit }),
            None => {
                let started = self.delayed(Bit { path, lit: Lit::TRUE });
                self.aig.and(started, lit.mapped(&images))
            }
        };
        word.iter().map(earlier).collect()
    }

    pub fn once(&mut self, condition: Lit, path: PathId) -> Lit {
        let Some(bit) = self.as_bit(condition) else {
            let index = self.onces.iter().position(|&known| known == condition).unwrap_or(self.onces.len());
            self.onces.extend((index == self.onces.len()).then_some(condition));
            return self.leaf(Bit { path: ONCE, lit: Lit::of(index + 1) });
        };
        let earlier =
            self.latch(if condition.var() == 0 { path } else { bit.path }, |aig, own| aig.or(own, bit.lit));
        self.aig.or(earlier, condition)
    }
}
