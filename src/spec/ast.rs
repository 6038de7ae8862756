//! A specification as it was written: names are still names, and definitions are not yet expanded.
//!
//! Every reader of a specification syntax produces this tree. Invariants: spans are byte ranges of
//! the text that the tree is stored with, and no tree is deeper than a small multiple of
//! [`MAX_NESTING`](super::limits::MAX_NESTING), so walks may recurse.

use super::clauses::Keyword;
use super::doubt::Waiver;

/// A range of bytes in the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Span { start: range.start, end: range.end }
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: impl Into<String>, span: impl Into<Span>) -> Self {
        Self { text: text.into(), span: span.into() }
    }
}

/// The items of one file.
#[derive(Clone, Debug, Default)]
pub struct File {
    pub properties: Vec<Property>,
    /// `program write = we & !rst`.
    pub programs: Vec<(Name, Expr)>,
    /// `programs l, r`.
    pub alphabet: Vec<Name>,
    pub definitions: Vec<Definition>,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: Name,
    pub formula: Expr,
    pub hints: Vec<Hint>,
    pub waivers: Vec<Waiver>,
    pub expect_failure: bool,
}

impl Property {
    pub fn new(name: Name, formula: Expr) -> Self {
        Self { name, formula, hints: Vec::new(), waivers: Vec::new(), expect_failure: false }
    }
}

/// `input@path = value`, after `using`.
#[derive(Clone, Debug)]
pub struct Hint {
    pub input: SignalRef,
    pub path: Name,
    pub value: Expr,
}

/// A `define` or a `group`. It may be used only after `end`, which rules out recursion.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<(Sort, Name)>,
    pub body: Term,
    pub end: usize,
}

/// What a parameter or a definition stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Path,
    Signals,
    Formula,
    Program,
}

/// An argument, or the body of a definition.
#[derive(Clone, Debug)]
pub enum Term {
    Path(Name),
    Signals(List),
    Formula(Expr),
    Program(Program),
}

/// A formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: ExprKind, span: impl Into<Span>) -> Self {
        Self { kind, span: span.into() }
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Const(bool),
    /// A word of one bit, or a name that stands for a formula.
    Word(Box<Word>),
    Compare(Box<Comparison>),
    /// The signals agree on all the paths.
    Same(Vec<Name>, List),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Diamond(Box<Program>, Box<Expr>),
    Box(Box<Program>, Box<Expr>),
    Delta(Box<Program>),
    Quantified(Quantifier, Name, Box<Expr>),
    Call(Name, Vec<Term>),
    NoFlow(Box<NoFlow>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    /// `~`, which as a formula is the same, and in a word inverts each bit.
    Invert,
    Next,
    Finally,
    Globally,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Implies,
    Iff,
    Until,
    WeakUntil,
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub operator: Comparator,
    pub left: Word,
    pub right: Word,
    /// Whether signed signals count as signed, as in NuSMV. In `.hpdl` all words are unsigned.
    pub signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug)]
pub enum Word {
    /// A signal on a path. Without a path it is on the implicit one (in `program` and `assuming`),
    /// or it is a value of the enumerated signal that it is compared with.
    Signal(SignalRef, Option<Name>),
    Constant(Constant),
    Operation(Operation),
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub operator: Operator,
    /// Formulas, of which `&`, `|` and `~` act on each bit.
    pub operands: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// A formula that stands where a word does.
    Group,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Invert,
    Concatenate,
    Past(usize),
    Stable,
    Once,
}

/// An integer of any size.
#[derive(Clone, Debug)]
pub struct Constant {
    /// The magnitude, least significant bit first, without leading zeros.
    pub bits: Vec<bool>,
    /// The positions of `?` digits, in ascending order. They are 0 in `bits`.
    pub wildcards: Vec<usize>,
    pub negative: bool,
    /// The width that was written, as in `8'hFF`.
    pub width: Option<usize>,
    pub span: Span,
}

/// A signal or a part of one.
#[derive(Clone, Debug)]
pub struct SignalRef {
    pub name: Name,
    /// A quoted name is always the design's, never a parameter or a definition.
    pub quoted: bool,
    pub selectors: Vec<Selector>,
}

impl SignalRef {
    /// The whole signal that the design calls exactly so.
    pub fn exact(name: Name) -> Self {
        Self { name, quoted: true, selectors: Vec::new() }
    }

    pub fn span(&self) -> Span {
        self.name.span
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    Index(i64),
    /// `[left:right]`.
    Range(i64, i64),
}

/// A set of signal bits.
#[derive(Clone, Debug, Default)]
pub struct List {
    pub items: Vec<Item>,
    pub except: Option<Box<List>>,
    /// Whether an unknown name, here or in a list within, is a warning instead of an error.
    pub lenient: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Item {
    Signal(SignalRef),
    /// A name with `*` or `?`.
    Pattern(Name),
    Class(Class, Span),
    /// `{a, b}`.
    Nested(List),
    /// `data while valid` or `data when loading`.
    Guarded(Box<Item>, &'static str, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Inputs,
    Outputs,
    State,
}

impl Class {
    pub fn keyword(self) -> &'static str {
        match self {
            Class::Inputs => "inputs",
            Class::Outputs => "outputs",
            Class::State => "state",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Program {
    pub kind: ProgramKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ProgramKind {
    Any,
    Test(Expr),
    Step(Expr),
    /// `None` is the wildcard.
    Tuple(Vec<Option<Name>>),
    /// A parameter, a definition, or else an atomic program as a tuple of one.
    Call(Name, Vec<Term>),
    Choice(Vec<Program>),
    /// The empty sequence is `eps`.
    Sequence(Vec<Program>),
    Star(Box<Program>),
    Repeat(Box<Program>, usize),
}

/// `noflow(secrets -> observed)` with its clauses.
#[derive(Clone, Debug)]
pub struct NoFlow {
    pub secrets: List,
    pub observed: List,
    pub clauses: Vec<Clause>,
}

/// It has an argument for each slot of its [`Form`](super::clauses::Form).
#[derive(Clone, Debug)]
pub struct Clause {
    pub keyword: Keyword,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Signals(List),
    Condition(Expr),
    Formula(Expr),
    Number(usize),
    Text(String),
    Absent,
}
