//! Comparisons, and the operators on words, from the loosest binding to the tightest.
//!
//! An operand is kept as a formula, since only what follows it shows that it is meant as a word.

use super::Parser;
use crate::base::error::Result;
use crate::spec::ast::{Comparator, Comparison, Constant, Expr, ExprKind, Operation, Operator, Span, Word};
use crate::spec::lexer::Kind;
use crate::spec::limits::MAX_PAST_CYCLES;

/// Each level's operators. A doubled one is two tokens that touch.
const LEVELS: [&[(&str, Operator)]; 3] = [
    &[("^", Operator::Xor)],
    &[("<<", Operator::ShiftLeft), (">>", Operator::ShiftRight)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
];

fn operation(operator: Operator, operands: Vec<Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Word(Box::new(Word::Operation(Operation { operator, operands, span }))), span)
}

fn as_word(expr: Expr) -> Word {
    match expr.kind {
        ExprKind::Word(word) => *word,
        _ => Word::Operation(Operation { operator: Operator::Group, span: expr.span, operands: vec![expr] }),
    }
}

impl Parser<'_> {
    pub(super) fn comparison(&mut self) -> Result<ExprKind> {
        let left = self.word(0)?;
        let operator = match self.spelling(0) {
            "==" => Comparator::Equal,
            "!=" => Comparator::NotEqual,
            "<" => Comparator::Less,
            "<=" => Comparator::LessOrEqual,
            ">" => Comparator::Greater,
            ">=" => Comparator::GreaterOrEqual,
            _ => return Ok(left.kind),
        };
        self.advance();
        let (left, right) = (as_word(left), as_word(self.word(0)?));
        Ok(ExprKind::Compare(Box::new(Comparison { operator, left, right, signed: false })))
    }

    /// Operands joined by the operators of this level and of tighter ones.
    fn word(&mut self, level: usize) -> Result<Expr> {
        let (mut left, depth) = (self.operand()?, self.depth);
        loop {
            let is_next = |symbol: &str| match symbol.split_at(1) {
                (first, "") => self.is(first),
                (first, second) => self.is(first) && self.spelling(1) == second && self.touches(1),
            };
            let mut known =
                (level..LEVELS.len()).flat_map(|at| LEVELS[at].iter().map(move |entry| (at, entry)));
            let Some((found, &(symbol, operator))) = known.find(|(_, (symbol, _))| is_next(symbol)) else {
                break;
            };
            self.position += symbol.len();
            self.descend()?;
            let right = self.word(found + 1)?;
            let span = left.span.to(right.span);
            left = operation(operator, vec![left, right], span);
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr> {
        let (start, is_call) = (self.span(), self.spelling(1) == "(");
        let constant = |parser: &mut Self, digits: &str| {
            let constant =
                Constant::parse(digits, parser.advance()).map_err(|cause| parser.source.error(start, cause));
            Ok::<_, crate::Error>(ExprKind::Word(Box::new(Word::Constant(constant?))))
        };
        let kind = match (self.peek(0).kind, self.keyword()) {
            (Kind::Number, digits) => constant(self, digits)?,
            (_, "true") => constant(self, "1")?,
            (_, "false") => constant(self, "0")?,
            (_, "(") => self.nested(Self::parenthesised)?,
            (_, "{") => return self.nested(Self::concatenation),
            (_, "!") if self.text(start) == "~" => {
                self.advance();
                return Ok(operation(Operator::Invert, vec![self.nested(Self::operand)?], self.since(start)));
            }
            (_, "past" | "stable" | "once") if is_call && !self.calls_definition() => {
                return self.nested(Self::history);
            }
            (Kind::Word, _) if is_call => {
                let name = self.name("a definition")?;
                let arguments = self.arguments(&name)?;
                ExprKind::Call(name, arguments)
            }
            (Kind::Word | Kind::Quoted, _) => {
                let signal = self.signal()?;
                let path = if self.accept("@") { Some(self.name("a path")?) } else { None };
                ExprKind::Word(Box::new(Word::Signal(signal, path)))
            }
            _ => return Err(self.expected("a signal or a constant")),
        };
        Ok(Expr::new(kind, self.since(start)))
    }

    fn parenthesised(&mut self) -> Result<ExprKind> {
        self.advance();
        let inner = self.formula()?;
        self.expect(")")?;
        Ok(inner.kind)
    }

    fn concatenation(&mut self) -> Result<Expr> {
        let start = self.advance();
        let parts = self.separated(",", Self::formula)?;
        self.expect("}")?;
        Ok(operation(Operator::Concatenate, parts, self.since(start)))
    }

    fn calls_definition(&self) -> bool {
        self.signatures
            .get(self.spelling(0))
            .is_some_and(|sorts| !sorts.is_empty() || self.spelling(2) == ")")
    }

    /// `past`, `stable` or `once`.
    fn history(&mut self) -> Result<Expr> {
        let (name, start) = (self.spelling(0), self.advance());
        self.expect("(")?;
        let operand = self.formula()?;
        let operator = match name {
            "past" if self.accept(",") => {
                Operator::Past(self.count("the number of cycles", MAX_PAST_CYCLES)?)
            }
            "past" => Operator::Past(1),
            "stable" => Operator::Stable,
            _ => Operator::Once,
        };
        self.expect(")")?;
        Ok(operation(operator, vec![operand], self.since(start)))
    }
}
