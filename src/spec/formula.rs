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

#[derive(Clone, Debug, PartialEq)]
pub enum Program {
    /// One step from a position where the formula holds. `any` and tuples are steps.
    Step(Box<Formula>),
    Test(Box<Formula>),
    Choice(Vec<Program>),
    /// The empty sequence is `eps`.
    Sequence(Vec<Program>),
    Star(Box<Program>),
}
