//! A resolved formula of HyperPDL-Δ: names have become literals of the designs.
//!
//! Invariant: every quantifier binds a [`PathId`] of its own, and every temporal operator and
//! modality lies in the scope of a quantifier. Nothing is normalised here, so that the evaluator
//! reads the formula as it was written.

use crate::circuit::Lit;

/// An index into [`Property::paths`](super::Property::paths).
pub type PathId = usize;

/// A literal of a path's design, in the current cycle of that path. The path of a constant means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bit {
    pub path: PathId,
    pub lit: Lit,
}

/// The comparisons that the others are written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Const(bool),
    Bit(Bit),
    /// Unsigned words of equal width, least significant bit first.
    Compare(Relation, Vec<Bit>, Vec<Bit>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Iff(Box<Formula>, Box<Formula>),
    Next(Box<Formula>),
    Finally(Box<Formula>),
    Globally(Box<Formula>),
    Until(Box<Formula>, Box<Formula>),
    WeakUntil(Box<Formula>, Box<Formula>),
    Release(Box<Formula>, Box<Formula>),
    Diamond(Program, Box<Formula>),
    Box(Program, Box<Formula>),
    Delta(Program),
    Forall(PathId, Box<Formula>),
    Exists(PathId, Box<Formula>),
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula::Not(Box::new(self))
    }
}

impl Formula {
    pub fn bit(path: PathId, lit: Lit) -> Self {
        lit.as_constant().map_or(Self::Bit(Bit { path, lit }), Self::Const)
    }

    /// The two words are equal.
    pub fn equal((left, right): (Vec<Bit>, Vec<Bit>)) -> Self {
        if left.is_empty() { Self::Const(true) } else { Self::Compare(Relation::Equal, left, right) }
    }

    /// These literals have the same values on both paths.
    pub fn agree(a: PathId, b: PathId, lits: impl IntoIterator<Item = Lit>) -> Self {
        let varying = lits.into_iter().filter(|lit| lit.as_constant().is_none());
        Self::equal(varying.map(|lit| (Bit { path: a, lit }, Bit { path: b, lit })).collect())
    }

    /// Each literal has its value on the path.
    pub fn values(path: PathId, values: impl IntoIterator<Item = (Lit, bool)>) -> Self {
        Self::equal(
            values
                .into_iter()
                .map(|(lit, value)| (Bit { path, lit }, Bit { path, lit: Lit::constant(value) }))
                .collect(),
        )
    }

    pub fn always(self) -> Self {
        Self::Globally(Box::new(self))
    }

    pub fn eventually(self) -> Self {
        Self::Finally(Box::new(self))
    }

    pub fn after(self, cycles: usize) -> Self {
        (0..cycles).fold(self, |later, _| Self::Next(Box::new(later)))
    }

    pub fn implies(self, conclusion: Self) -> Self {
        Self::Implies(Box::new(self), Box::new(conclusion))
    }

    pub fn iff(self, other: Self) -> Self {
        Self::Iff(Box::new(self), Box::new(other))
    }
}

/// A regular program, over formulas or over one of their normal forms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Program<Condition = Box<Formula>> {
    /// One step from a position where the condition holds. `any` and tuples are steps.
    Step(Condition),
    Test(Condition),
    Choice(Vec<Self>),
    /// The empty sequence is `eps`.
    Sequence(Vec<Self>),
    Star(Box<Self>),
}

impl<Condition> Program<Condition> {
    /// The conditions of the steps and tests.
    pub fn leaves(&self) -> Vec<&Condition> {
        match self {
            Self::Step(condition) | Self::Test(condition) => vec![condition],
            Self::Choice(parts) | Self::Sequence(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Star(body) => body.leaves(),
        }
    }
}
