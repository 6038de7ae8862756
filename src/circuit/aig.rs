//! A structurally hashed and-inverter graph.
//!
//! Invariant: a gate's operands have smaller variables than the gate, so ascending order is a
//! topological order and no walk needs recursion. Variable 0 is the constant. What a leaf stands
//! for is the business of the graph's owner.

use std::fmt;
use std::ops::{BitXor, Not};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// A variable of an [`Aig`], or its negation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Serialize, Deserialize)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn constant(value: bool) -> Lit {
        Lit(u32::from(value))
    }

    /// The positive literal of a variable.
    pub fn of(var: usize) -> Lit {
        Lit(var as u32 * 2)
    }

    pub fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Twice the variable, plus one if negated.
    pub fn code(self) -> u32 {
        self.0
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Lit {
        Lit(self.0 & !1)
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }

    /// This literal's value, given one value for each variable.
    pub fn value(self, values: &[bool]) -> bool {
        values[self.var()] != self.is_negated()
    }

    /// This literal's image, given one image for each variable.
    pub fn mapped(self, images: &[Lit]) -> Lit {
        images[self.var()] ^ self.is_negated()
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Lit;

    fn bitxor(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_negated() { "!" } else { "" }, self.var())
    }
}

/// A combinational circuit of two-input AND gates over leaves.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<[Lit; 2]>")]
pub struct Aig {
    /// The operands of each variable; constants for a leaf, since no gate keeps a constant operand.
    nodes: Vec<[Lit; 2]>,
    #[serde(skip)]
    gates: FxHashMap<[Lit; 2], Lit>,
}

/// From its stored nodes.
impl From<Vec<[Lit; 2]>> for Aig {
    fn from(nodes: Vec<[Lit; 2]>) -> Self {
        let mut gates = FxHashMap::with_capacity_and_hasher(nodes.len(), Default::default());
        let numbered = nodes.iter().enumerate().filter(|(_, operands)| operands[0] != Lit::FALSE);
        gates.extend(numbered.map(|(var, &operands)| (operands, Lit::of(var))));
        Self { nodes, gates }
    }
}

impl Default for Aig {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Aig {
    pub fn with_capacity(vars: usize) -> Self {
        let mut nodes = Vec::with_capacity(vars + 1);
        nodes.push([Lit::FALSE; 2]);
        Self { nodes, gates: FxHashMap::with_capacity_and_hasher(vars, Default::default()) }
    }

    /// The number of variables, the constant included.
    pub fn vars(&self) -> usize {
        self.nodes.len()
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    /// The operands of a gate; `None` for a leaf or the constant.
    pub fn operands(&self, var: usize) -> Option<[Lit; 2]> {
        let operands = self.nodes[var];
        (operands[0] != Lit::FALSE).then_some(operands)
    }

    pub fn leaf(&mut self) -> Lit {
        self.nodes.push([Lit::FALSE; 2]);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (low, high) = (a.min(b), a.max(b));
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        if low == Lit::TRUE || low == high {
            return high;
        }
        *self.gates.entry([low, high]).or_insert_with(|| {
            self.nodes.push([low, high]);
            Lit::of(self.nodes.len() - 1)
        })
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn implies(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.positive(), b.positive());
        let (only_a, only_b) = (self.and(a, !b), self.and(!a, b));
        self.or(only_a, only_b) ^ negate
    }

    pub fn iff(&mut self, a: Lit, b: Lit) -> Lit {
        !self.xor(a, b)
    }

    /// `if select { then } else { otherwise }`.
    pub fn mux(&mut self, select: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Lit::TRUE, _) => self.or(select, otherwise),
            (_, Lit::TRUE) => self.or(!select, then),
            _ => {
                let (taken, skipped) = (self.and(select, then), self.and(!select, otherwise));
                self.or(taken, skipped)
            }
        }
    }

    /// The conjunction, as a balanced tree.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut level: Vec<Lit> = lits.into_iter().collect();
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        level.pop().unwrap_or(Lit::TRUE)
    }

    /// The disjunction, as a balanced tree.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(Not::not))
    }

    /// `[select, then, otherwise]`, if the gate `var` is that multiplexer. An exclusive or is one.
    pub fn as_mux(&self, var: usize) -> Option<[Lit; 3]> {
        let [left, right] =
            self.operands(var).filter(|operands| operands.iter().all(|lit| lit.is_negated()))?;
        let (left, right) = (self.operands(left.var())?, self.operands(right.var())?);
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| left[i] == !right[j])?;
        Some([left[i], !left[1 - i], !right[1 - j]])
    }

    /// Two literals that are equal just where the gate `var` holds, if it is such a comparison.
    pub fn as_iff(&self, var: usize) -> Option<[Lit; 2]> {
        self.as_mux(var).and_then(|[select, then, otherwise]| (then == !otherwise).then_some([select, then]))
    }

    /// The literals whose conjunction `lit` is, split as far as the gates allow.
    pub fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let (mut seen, mut stack, mut conjuncts) = (FxHashSet::from_iter([Lit::TRUE]), vec![lit], Vec::new());
        while let Some(lit) = stack.pop() {
            if seen.insert(lit) {
                match self.operands(lit.var()).filter(|_| !lit.is_negated()) {
                    Some([a, b]) => stack.extend([b, a]),
                    None => conjuncts.push(lit),
                }
            }
        }
        conjuncts
    }

    /// Fills in the value of every gate from the values of the leaves.
    pub fn evaluate(&self, values: &mut [bool]) {
        for (var, &[a, b]) in self.nodes.iter().enumerate() {
            if a != Lit::FALSE {
                values[var] = a.value(values) & b.value(values);
            }
        }
    }

    /// Extends `marks` from some variables to all gates above them.
    pub fn mark_readers(&self, marks: &mut [bool]) {
        for (var, &[a, b]) in self.nodes.iter().enumerate() {
            marks[var] |= a != Lit::FALSE && (marks[a.var()] || marks[b.var()]);
        }
    }

    /// Rebuilds the gates that `wanted` marks in `target`. `images` holds the image of each leaf
    /// below them, and receives those of the gates.
    pub fn copy_into(&self, target: &mut Aig, wanted: &[bool], images: &mut [Lit]) {
        for (var, &[a, b]) in self.nodes.iter().enumerate() {
            if a != Lit::FALSE && wanted[var] {
                images[var] = target.and(a.mapped(images), b.mapped(images));
            }
        }
    }

    /// Marks the variables that `roots` depend on within one cycle.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        self.cone_above(roots, |_| false)
    }

    /// As [`cone`](Self::cone), but not below the variables that `is_boundary` picks.
    pub fn cone_above(
        &self,
        roots: impl IntoIterator<Item = Lit>,
        is_boundary: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        let mut marked = vec![false; self.vars()];
        roots.into_iter().for_each(|root| marked[root.var()] = true);
        for var in (1..self.vars()).rev() {
            if marked[var] && !is_boundary(var) {
                self.nodes[var].iter().for_each(|operand| marked[operand.var()] = true);
            }
        }
        marked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_gates_exist_once_and_trivial_ones_not_at_all() {
        let mut aig = Aig::default();
        let (a, b) = (aig.leaf(), aig.leaf());
        assert_eq!(aig.and(a, b), aig.and(b, a));
        assert_eq!(aig.and(a, !a), Lit::FALSE);
        assert_eq!(aig.xor(a, a), Lit::FALSE);
        assert_eq!(aig.xor(!a, b), aig.iff(b, a));
        assert_eq!(aig.gate_count(), 4);
    }
}
