//! A NuSMV module as it was written, with its arrays unfolded.

use std::ops::Range;

pub type Span = Range<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Implies,
    Iff,
    Or,
    Xor,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    In,
    Union,
    Range,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negate,
    Abs,
    ToInt,
    ToBool,
    Next,
}

pub struct Expr<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

pub enum Kind<'a> {
    Bool(bool),
    Number(i64),
    /// Constant indices are part of a name.
    Name(&'a str),
    /// An array and its indices.
    Element(&'a str, Vec<Expr<'a>>),
    Unary(Unary, Box<Expr<'a>>),
    Binary(Op, Box<[Expr<'a>; 2]>),
    /// A chain of [`Op::And`], [`Op::Or`] or [`Op::Add`], which may be very long.
    Chain(Op, Vec<Expr<'a>>),
    /// Any one of the members.
    Set(Vec<Expr<'a>>),
    /// The value of the first branch whose guard holds.
    Case(Vec<[Expr<'a>; 2]>),
}

#[derive(Clone)]
pub enum Type<'a> {
    Boolean,
    Range(i64, i64),
    Numbers(Vec<i64>),
    Symbols(Vec<&'a str>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    State,
    Frozen,
    Input,
}

pub struct Declaration<'a> {
    pub name: String,
    pub class: Class,
    pub of_type: Type<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Init,
    Next,
    Always,
}

pub struct Definition<'a> {
    pub name: &'a str,
    pub span: Span,
    pub value: Expr<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Init,
    Invar,
    Trans,
    Fairness,
}

#[derive(Default)]
pub struct Model<'a> {
    pub declarations: Vec<Declaration<'a>>,
    /// The variables that are left out of `declarations`, since a define has their name.
    pub redeclared: Vec<String>,
    pub constants: Vec<&'a str>,
    pub defines: Vec<Definition<'a>>,
    pub assignments: Vec<(Moment, Definition<'a>)>,
    pub conditions: Vec<(Condition, Expr<'a>)>,
}
