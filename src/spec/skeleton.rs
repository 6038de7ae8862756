//! A property whose definitions are expanded and whose paths are numbered, but which has met no design.
//!
//! Invariant: the only atoms in its formulas are constants and placeholders. A placeholder is a
//! [`Formula::Bit`] whose variable indexes [`Skeleton::atoms`]. Binding replaces each by literals of
//! a design; `explain` prints them as they are.

use super::ast::{Class, Comparator, Constant, Name, SignalRef, Span};
use super::{Bit, Formula, PathId};
use crate::circuit::Lit;

pub struct Skeleton {
    pub body: Body,
    pub atoms: Vec<Atom>,
    pub paths: Vec<Binder>,
    pub hints: Vec<Hint>,
    /// Definitions and groups that were used where a signal could stand.
    pub shadowing: Vec<Name>,
}

pub enum Body {
    Formula(Formula),
    NoFlow(Box<Policy>),
}

/// A quantified path.
pub struct Binder {
    /// No other path of the property has this name.
    pub name: String,
    pub parent: Option<PathId>,
}

pub enum Atom {
    /// A word that must be one bit wide.
    Word(Operand),
    Compare {
        operator: Comparator,
        left: Operand,
        right: Operand,
        signed: bool,
    },
    Same(PathId, PathId, Selection),
    /// The path takes an atomic program of its design, or of the declared alphabet.
    Takes(PathId, Name),
}

pub fn placeholder(atom: usize) -> Formula {
    Formula::Bit(Bit { path: 0, lit: Lit::of(atom) })
}

pub enum Operand {
    Signal(SignalRef, PathId),
    /// A name without a path, which can only be a value of an enumerated signal.
    Symbol(Name),
    Constant(Constant),
}

impl Operand {
    pub fn span(&self) -> Span {
        match self {
            Operand::Signal(signal, _) => signal.span(),
            Operand::Symbol(name) => name.span,
            Operand::Constant(constant) => constant.span,
        }
    }
}

/// A list of signals without groups and parameters.
pub struct Selection {
    pub parts: Vec<Part>,
    pub except: Option<Box<Selection>>,
    pub lenient: bool,
    pub span: Span,
}

pub enum Part {
    Signal(SignalRef),
    Pattern(Name),
    Class(Class, Span),
    Nested(Selection),
    /// Observed only while the condition with this index in [`Policy::conditions`] holds.
    While(Box<Part>, usize),
}

/// A formula about one run, stated for each of the two runs of a `noflow`.
pub struct Clause {
    pub text: String,
    pub runs: [Formula; 2],
}

/// A `noflow`. Its paths are 0 and 1.
pub struct Policy {
    pub secrets: Selection,
    pub observed: Selection,
    pub declassified: Selection,
    pub conditions: Vec<Clause>,
    /// The reset sequence and the conjuncts of `assuming`.
    pub assumptions: Vec<Clause>,
    pub observed_from: usize,
    pub span: Span,
}

impl Policy {
    /// The whole property, from its premises and what must agree in an observed cycle.
    pub fn formula(&self, premises: Vec<Formula>, agreement: Formula) -> Formula {
        let always = Formula::Globally(Box::new(agreement));
        let conclusion = (0..self.observed_from).fold(always, |later, _| Formula::Next(Box::new(later)));
        let body = Formula::Implies(Box::new(Formula::And(premises)), Box::new(conclusion));
        Formula::Forall(0, Box::new(Formula::Forall(1, Box::new(body))))
    }
}

/// `input@path = value`.
pub struct Hint {
    pub input: SignalRef,
    pub path: PathId,
    pub value: HintValue,
}

pub enum HintValue {
    Word(Operand),
    Formula(Formula),
}
