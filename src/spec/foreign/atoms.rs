//! The atoms of `.hq` formulas: `x[A]` in HyperQB's syntax; `"x"_A` and `{x = 1}_A` in AutoHyper's.

use super::dialect::Dialect;
use super::scanner::{Scanner, is_word_character};
use crate::base::error::{Error, Result};
use crate::smv::{self, Kind, Op};
use crate::spec::ast::{
    Binary, Comparator, Comparison, Constant, Expr, ExprKind, Name, Selector, SignalRef, Span, Unary, Word,
};

pub fn asynchronous(scanner: &Scanner, span: Span) -> Error {
    let error = scanner.error(span, "trajectories, of asynchronous HyperLTL, are not supported");
    error.help("all paths advance together, one cycle at a time")
}

fn signal(reference: SignalRef, path: Name) -> ExprKind {
    ExprKind::Word(Box::new(Word::Signal(reference, Some(path))))
}

/// Compares two words. Between formulas, `=` is equivalence.
pub fn compare(scanner: &Scanner, operator: Comparator, left: Expr, right: Expr) -> Result<ExprKind> {
    let span = left.span.to(right.span);
    if let (ExprKind::Word(left), ExprKind::Word(right)) = (&left.kind, &right.kind) {
        // `#b1111` is a pattern of bits, and not the number 15.
        let is_pattern = |word: &Word| matches!(word, Word::Constant(constant) if constant.width.is_some());
        let signed = !is_pattern(left) && !is_pattern(right);
        let (left, right) = (Word::clone(left), Word::clone(right));
        return Ok(ExprKind::Compare(Box::new(Comparison { operator, left, right, signed })));
    }
    let equivalence = ExprKind::Binary(Binary::Iff, Box::new(left), Box::new(right));
    match operator {
        Comparator::Equal => Ok(equivalence),
        Comparator::NotEqual => Ok(ExprKind::Unary(Unary::Not, Box::new(Expr::new(equivalence, span)))),
        _ => Err(scanner.error(span, "only numbers can be ordered, and not formulas")),
    }
}

fn number(scanner: &Scanner, digits: &str, negative: bool, span: Span) -> Result<ExprKind> {
    let constant = Constant::parse(digits, span).map_err(|cause| scanner.error(span, cause))?;
    Ok(ExprKind::Word(Box::new(Word::Constant(Constant { negative, ..constant }))))
}

/// A truth value, a decimal number, or `#b` and bits.
fn constant(scanner: &mut Scanner, what: &str) -> Result<ExprKind> {
    let (before, negative) = (*scanner, scanner.eat("-"));
    let is_binary = !negative && scanner.eat("#b");
    let (word, span) = (scanner.word(), scanner.since(before.at));
    match word {
        _ if is_binary => number(scanner, &format!("{}'b{word}", word.len()), false, span),
        "TRUE" | "true" | "FALSE" | "false" if !negative => {
            Ok(ExprKind::Const(word.eq_ignore_ascii_case("true")))
        }
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => number(scanner, word, negative, span),
        _ => Err(before.expected(what)),
    }
}

fn path(scanner: &mut Scanner) -> Result<Name> {
    let (start, name) = (scanner.at, scanner.word());
    if name.is_empty() { Err(scanner.expected("a path")) } else { Ok(Name::new(name, scanner.since(start))) }
}

pub fn hyperqb(scanner: &mut Scanner) -> Result<ExprKind> {
    let (start, mut ahead) = (scanner.at, *scanner);
    let name = Name::new(ahead.take_while(|c| is_word_character(c) || c == '.'), ahead.since(start));
    if name.text.is_empty() || !ahead.eat("[") {
        return constant(scanner, "a formula, or a signal with its path as in `x[A]`");
    }
    let mut reference = SignalRef::exact(name);
    let mut inside = path(&mut ahead)?;
    ahead.expect("]")?;
    while let Ok(index) = inside.text.parse() {
        reference.selectors.push(Selector::Index(index));
        ahead.expect("[")?;
        inside = path(&mut ahead)?;
        ahead.expect("]")?;
    }
    if ahead.eat("[") {
        return Err(asynchronous(&ahead, ahead.since(start)));
    }
    *scanner = ahead;
    Ok(signal(reference, inside))
}

/// Whether braces open here whose signals carry their own paths, as in `{"x"_A = "y"_B}`.
pub fn is_relational(mut scanner: Scanner) -> bool {
    scanner.eat("{") && scanner.rest().chars().find(|c| matches!(c, '"' | '{' | '}')) == Some('"')
}

pub fn autohyper(scanner: &mut Scanner, dialect: &mut Dialect) -> Result<ExprKind> {
    if scanner.rest().starts_with('"') {
        let reference = SignalRef::exact(scanner.quoted()?);
        scanner.expect("_")?;
        return Ok(signal(reference, path(scanner)?));
    }
    // HyperQB's benchmarks also have the older spelling `*x = 1*_A`.
    let starred = scanner.rest().strip_prefix('*').and_then(|rest| rest.find("*_"));
    let (end, close) = starred.map_or((scanner.text.len(), "}"), |length| (scanner.at + 1 + length, "*"));
    if !scanner.eat(if starred.is_some() { "*" } else { "{" }) {
        return constant(scanner, "a formula, or a signal with its path as in `{x}_A` or `\"x\"_A`");
    }
    let expression = smv::expression_at(&scanner.text[..end], scanner.at.min(end))?;
    scanner.take(expression.span.end - scanner.at);
    scanner.expect(close)?;
    scanner.expect("_")?;
    let path = path(scanner)?;
    Ok(OnPath { scanner, path, dialect }.translate(&expression)?.kind)
}

/// Reads a NuSMV expression on one path.
struct OnPath<'a, 'b> {
    scanner: &'b Scanner<'a>,
    path: Name,
    dialect: &'b mut Dialect,
}

impl OnPath<'_, '_> {
    /// What the logic has no operator for becomes a signal that the design is to compute.
    fn translate(&mut self, expr: &smv::Expr) -> Result<Expr> {
        let span = Span::from(expr.span.clone());
        let kind = match &expr.kind {
            &Kind::Bool(value) => ExprKind::Const(value),
            Kind::Number(value) => number(self.scanner, &value.to_string(), false, span)?,
            &Kind::Name(name) => signal(SignalRef::exact(Name::new(name, span)), self.path.clone()),
            Kind::Unary(smv::Unary::Not, operand) => {
                ExprKind::Unary(Unary::Not, Box::new(self.translate(operand)?))
            }
            Kind::Unary(smv::Unary::Negate, operand) => match operand.kind {
                Kind::Number(value) => number(self.scanner, &value.to_string(), true, span)?,
                _ => self.computed(span),
            },
            Kind::Chain(op @ (Op::And | Op::Or), operands) => {
                let parts = operands.iter().map(|operand| self.translate(operand)).collect::<Result<_>>()?;
                if *op == Op::And { ExprKind::And(parts) } else { ExprKind::Or(parts) }
            }
            Kind::Binary(Op::Implies, operands) => {
                let [premise, conclusion] = [self.translate(&operands[0])?, self.translate(&operands[1])?];
                ExprKind::Binary(Binary::Implies, Box::new(premise), Box::new(conclusion))
            }
            Kind::Binary(op, operands) => match comparator(*op) {
                Some(operator) => compare(
                    self.scanner,
                    operator,
                    self.translate(&operands[0])?,
                    self.translate(&operands[1])?,
                )?,
                None => self.computed(span),
            },
            _ => self.computed(span),
        };
        Ok(Expr::new(kind, span))
    }

    fn computed(&mut self, span: Span) -> ExprKind {
        let words: Vec<&str> = self.scanner.text[span.start..span.end].split_whitespace().collect();
        self.dialect.computed.push(span);
        signal(SignalRef::exact(Name::new(format!("{{{}}}", words.join(" ")), span)), self.path.clone())
    }
}

fn comparator(op: Op) -> Option<Comparator> {
    Some(match op {
        Op::Equal | Op::Iff => Comparator::Equal,
        Op::NotEqual | Op::Xor => Comparator::NotEqual,
        Op::Less => Comparator::Less,
        Op::LessEqual => Comparator::LessOrEqual,
        Op::Greater => Comparator::Greater,
        Op::GreaterEqual => Comparator::GreaterOrEqual,
        _ => return None,
    })
}
