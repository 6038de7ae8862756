//! A property whose definitions are expanded and whose paths are numbered, but which has met no design.
//!
//! Invariant: the only atoms in its formulas are constants and placeholders. A placeholder is a
//! [`Formula::Bit`] whose variable indexes [`Skeleton::atoms`]. Binding replaces each by literals of
//! a design; `explain` prints them as they are.

use super::ast::{Class, Comparator, Constant, Name, Operator, SignalRef, Span};
use super::clauses::Keyword;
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
    /// As [`Path::denial`](super::Path::denial).
    pub denial: String,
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
    /// The path is one in scope, for what needs to know the time alone.
    Operation(Operator, Vec<Operand>, PathId, Span),
    /// A propositional formula as a word of one bit.
    Formula(Formula, Span),
}

impl Operand {
    pub fn span(&self) -> Span {
        match self {
            Operand::Signal(signal, _) => signal.span(),
            Operand::Symbol(name) => name.span,
            Operand::Constant(constant) => constant.span,
            Operand::Operation(.., span) | Operand::Formula(_, span) => *span,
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
    /// After it stands `when` or `while`, and the condition with this index in [`Policy::guards`].
    Guarded(Box<Part>, &'static str, usize),
}

/// A formula about one run, stated for each of the two runs of a `noflow`.
#[derive(Clone)]
pub struct Condition {
    pub text: String,
    pub runs: [Formula; 2],
}

pub enum Argument {
    Signals(Selection),
    /// The conjuncts of a formula.
    Conditions(Vec<Condition>),
    Number(usize),
    Text(String),
    Absent,
}

pub struct Clause {
    pub keyword: Keyword,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

impl Clause {
    pub fn signals(&self) -> Option<&Selection> {
        self.arguments
            .iter()
            .find_map(|one| if let Argument::Signals(list) = one { Some(list) } else { None })
    }

    pub fn conditions(&self) -> &[Condition] {
        let found = self
            .arguments
            .iter()
            .find_map(|one| if let Argument::Conditions(all) = one { Some(&all[..]) } else { None });
        found.unwrap_or_default()
    }

    pub fn number(&self) -> Option<usize> {
        self.arguments
            .iter()
            .find_map(|one| if let Argument::Number(number) = one { Some(*number) } else { None })
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.arguments
            .iter()
            .filter_map(|one| if let Argument::Text(text) = one { Some(text.as_str()) } else { None })
    }
}

/// A `noflow`. Its paths are 0 and 1.
pub struct Policy {
    pub secrets: Selection,
    pub observed: Selection,
    pub clauses: Vec<Clause>,
    /// The conditions after `when` and `while`.
    pub guards: Vec<Condition>,
    pub span: Span,
}

impl Policy {
    pub fn all(&self, keyword: Keyword) -> impl Iterator<Item = &Clause> {
        self.clauses.iter().filter(move |clause| clause.keyword == keyword)
    }

    /// The first cycle that is observed: the length of the longest reset.
    pub fn observed_from(&self) -> usize {
        self.all(Keyword::Reset).map(|clause| clause.number().unwrap_or(1)).max().unwrap_or(0)
    }

    /// Each reset sequence, and then the conjuncts of `assuming`.
    pub fn assumptions(&self) -> Vec<Condition> {
        let sequence = |clause: &Clause| {
            let (Condition { text, runs }, cycles) = (&clause.conditions()[0], clause.number().unwrap_or(1));
            let run = |active: &Formula| {
                (0..cycles).fold((!active.clone()).always(), |later, _| {
                    Formula::And(vec![active.clone(), later.after(1)])
                })
            };
            Condition { text: format!("reset {text} for {cycles}"), runs: runs.each_ref().map(run) }
        };
        let assumed = self.all(Keyword::Assuming).flat_map(Clause::conditions).cloned();
        self.all(Keyword::Reset).map(sequence).chain(assumed).collect()
    }

    /// The whole property, from its premises and its conclusion.
    pub fn formula(premises: Vec<Formula>, conclusion: Formula) -> Formula {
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
