//! Formulas, from the loosest binding to the tightest.

use super::Parser;
use crate::base::error::Result;
use crate::spec::ast::{Binary, Expr, ExprKind, Quantifier, Unary};
use crate::spec::lexer::Kind;

fn binary(operator: Binary, left: Expr, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    Expr::new(ExprKind::Binary(operator, Box::new(left), Box::new(right)), span)
}

impl<'a> Parser<'a> {
    /// `<->` is associative, so it may nest to the right like the other binary operators.
    pub(super) fn formula(&mut self) -> Result<Expr> {
        let left = self.implication()?;
        Ok(if self.accept("<->") { binary(Binary::Iff, left, self.nested(Self::formula)?) } else { left })
    }

    fn implication(&mut self) -> Result<Expr> {
        let left = self.disjunction()?;
        Ok(if self.accept("->") {
            binary(Binary::Implies, left, self.nested(Self::implication)?)
        } else {
            left
        })
    }

    pub(super) fn disjunction(&mut self) -> Result<Expr> {
        self.chain("|", ExprKind::Or, |parser| parser.chain("&", ExprKind::And, Self::until))
    }

    fn chain(
        &mut self,
        operator: &str,
        join: fn(Vec<Expr>) -> ExprKind,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let first = operand(self)?;
        if !self.accept(operator) {
            return Ok(first);
        }
        let mut operands = self.separated(operator, operand)?;
        let span = self.since(first.span);
        operands.insert(0, first);
        Ok(Expr::new(join(operands), span))
    }

    fn until(&mut self) -> Result<Expr> {
        let left = self.prefixed()?;
        let operator = match self.spelling(0) {
            "U" => Binary::Until,
            "W" => Binary::WeakUntil,
            "R" => Binary::Release,
            _ => return Ok(left),
        };
        self.advance();
        Ok(binary(operator, left, self.nested(Self::until)?))
    }

    /// The spelling of the next token, unless what follows shows it to be the name of a signal.
    pub(super) fn keyword(&self) -> &'a str {
        let names_signal = self.peek(0).kind == Kind::Word
            && (matches!(self.spelling(1), "@" | "==" | "!=") || self.name_continues(1));
        if names_signal { "" } else { self.spelling(0) }
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let start = self.span();
        let kind = match self.keyword() {
            "!" => self.unary(if self.text(start) == "~" { Unary::Invert } else { Unary::Not }),
            "X" => self.unary(Unary::Next),
            "F" => self.unary(Unary::Finally),
            "G" => self.unary(Unary::Globally),
            "<" | "[" => self.nested(Self::modality),
            "forall" => self.nested(|parser| parser.quantified(Quantifier::Forall)),
            "exists" => self.nested(|parser| parser.quantified(Quantifier::Exists)),
            "(" | "{" => self.comparison(),
            _ => self.atom(),
        }?;
        Ok(Expr::new(kind, self.since(start)))
    }

    fn unary(&mut self, operator: Unary) -> Result<ExprKind> {
        self.advance();
        Ok(ExprKind::Unary(operator, Box::new(self.nested(Self::prefixed)?)))
    }

    fn modality(&mut self) -> Result<ExprKind> {
        let is_diamond = self.is("<");
        self.advance();
        let program = Box::new(self.program()?);
        self.expect(if is_diamond { ">" } else { "]" })?;
        let body = Box::new(self.prefixed()?);
        Ok(if is_diamond { ExprKind::Diamond(program, body) } else { ExprKind::Box(program, body) })
    }

    /// The keyword or comma before a path, the path, and all that it governs.
    fn quantified(&mut self, quantifier: Quantifier) -> Result<ExprKind> {
        self.advance();
        let path = self.name("a name for the path")?;
        let body = if self.is(",") {
            let start = self.span();
            Expr::new(self.nested(|parser| parser.quantified(quantifier))?, self.since(start))
        } else {
            self.expect(".")?;
            self.formula()?
        };
        Ok(ExprKind::Quantified(quantifier, path, Box::new(body)))
    }

    fn atom(&mut self) -> Result<ExprKind> {
        let is_call = self.spelling(1) == "(";
        match (self.keyword(), self.peek(0).kind) {
            (value @ ("true" | "false"), _) => {
                self.advance();
                Ok(ExprKind::Const(value == "true"))
            }
            ("delta", kind) if is_call || kind != Kind::Word => {
                self.advance();
                Ok(ExprKind::Delta(Box::new(self.simple_program()?)))
            }
            ("same", _) if is_call => self.nested(Self::same),
            ("noflow", _) if is_call => self.nested(Self::noflow),
            (_, Kind::Word | Kind::Quoted | Kind::Number) if !self.at_item() => self.comparison(),
            _ => Err(self.expected("a formula")),
        }
    }

    fn same(&mut self) -> Result<ExprKind> {
        self.advance();
        self.expect("(")?;
        let mut paths = vec![self.name("a path")?];
        self.expect(",")?;
        paths.extend(self.separated(",", |parser| parser.name("a path"))?);
        self.expect(":")?;
        let list = self.list(&[])?;
        self.expect(")")?;
        Ok(ExprKind::Same(paths, list))
    }
}
