//! The two `.hq` syntaxes: a prefix of quantifiers and an LTL body, by precedence climbing.

use std::sync::Arc;

use super::atoms::{self, compare};
use super::dialect::{Dialect, has_flat_name};
use super::scanner::{Scanner, is_word_character};
use crate::base::error::Result;
use crate::circuit::Design;
use crate::spec::ast::{Binary, Comparator, Expr, ExprKind, Name, Quantifier, Unary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    HyperQb,
    AutoHyper,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Infix {
    And,
    Or,
    Binary(Binary),
    Compare(Comparator),
    StrongRelease,
}

/// Operators with how tightly they bind, each before those that it begins with.
/// HyperQB's associate to the right, and its `=` is the loosest of all.
const HYPERQB: &[(&str, Infix, u8)] = &[
    ("=", Infix::Compare(Comparator::Equal), 1),
    ("->", Infix::Binary(Binary::Implies), 2),
    ("|", Infix::Or, 3),
    ("&", Infix::And, 4),
    ("U", Infix::Binary(Binary::Until), 5),
    ("R", Infix::Binary(Binary::Release), 6),
];
/// AutoHyper's associate to the left, and its comparisons are atoms.
const AUTOHYPER: &[(&str, Infix, u8)] = &[
    ("<->", Infix::Binary(Binary::Iff), 1),
    ("xor", Infix::Compare(Comparator::NotEqual), 1),
    ("->", Infix::Binary(Binary::Implies), 2),
    ("|", Infix::Or, 3),
    ("&", Infix::And, 4),
    ("U", Infix::Binary(Binary::Until), 5),
    ("W", Infix::Binary(Binary::WeakUntil), 5),
    ("R", Infix::Binary(Binary::Release), 5),
    ("M", Infix::StrongRelease, 5),
    ("=", Infix::Compare(Comparator::Equal), 8),
    ("!=", Infix::Compare(Comparator::NotEqual), 8),
    ("<=", Infix::Compare(Comparator::LessOrEqual), 8),
    (">=", Infix::Compare(Comparator::GreaterOrEqual), 8),
    ("<", Infix::Compare(Comparator::Less), 8),
    (">", Infix::Compare(Comparator::Greater), 8),
];
/// The most operators that are looked for at the start of a name.
const MAX_GLUED: usize = 8;
const PREFIX_LEVEL: u8 = 7;

struct Parser<'a> {
    scanner: Scanner<'a>,
    syntax: Syntax,
    dialect: Dialect,
    designs: &'a [Arc<Design>],
}

/// A formula, and the operator at its top if no brackets enclose it.
struct Parsed {
    expr: Expr,
    bare: Option<Infix>,
}

pub fn parse(text: &str, syntax: Syntax, designs: &[Arc<Design>]) -> Result<(Expr, Dialect)> {
    let dialect = Dialect { has_flat_names: syntax == Syntax::HyperQb, ..Dialect::default() };
    let mut parser = Parser { scanner: Scanner::new(text), syntax, dialect, designs };
    let prefix = parser.quantifiers()?;
    let body = parser.climb(0, 0)?.expr;
    parser.scanner.expect_end()?;
    let quantify = |body: Expr, (quantifier, name, start): (Quantifier, Name, usize)| {
        let span = start..body.span.end;
        Expr::new(ExprKind::Quantified(quantifier, name, Box::new(body)), span)
    };
    Ok((prefix.into_iter().rev().fold(body, quantify), parser.dialect))
}

impl Parser<'_> {
    fn quantifiers(&mut self) -> Result<Vec<(Quantifier, Name, usize)>> {
        let mut prefix: Vec<(Quantifier, Name, usize)> = Vec::new();
        loop {
            let (start, mut ahead) = (self.scanner.at, self.scanner);
            let keyword = ahead.word();
            let (name_start, name) = (ahead.at, ahead.word());
            let name = Name::new(name, ahead.since(name_start));
            let quantifier = match keyword {
                _ if name.text.is_empty() => return Ok(prefix),
                "Forall" | "forall" => Quantifier::Forall,
                "Exists" | "exists" => Quantifier::Exists,
                "A" | "E" => return Err(atoms::asynchronous(&ahead, ahead.since(start))),
                _ => return Ok(prefix),
            };
            if prefix.iter().any(|(_, bound, _)| bound.text == name.text) {
                return Err(ahead.error(name.span, format!("the path `{}` is quantified twice", name.text)));
            }
            ahead.expect(".")?;
            ahead.check_depth(prefix.len() + 1)?;
            self.scanner = ahead;
            prefix.push((quantifier, name, start));
        }
    }

    /// Takes the next operator if it binds at least as tightly as `level`.
    fn infix(&mut self, level: u8) -> Option<(Infix, u8)> {
        let table = if self.syntax == Syntax::HyperQb { HYPERQB } else { AUTOHYPER };
        let &(token, infix, binds) =
            table.iter().find(|(token, ..)| self.scanner.rest().starts_with(token))?;
        (binds >= level && self.scanner.eat(token)).then_some((infix, binds))
    }

    fn climb(&mut self, level: u8, mut depth: usize) -> Result<Parsed> {
        self.scanner.check_depth(depth)?;
        let start = self.scanner.at;
        let mut left = Parsed { expr: self.prefixed(depth + 1)?, bare: None };
        while let Some((infix, binds)) = self.infix(level) {
            let to_right = self.syntax == Syntax::HyperQb && !matches!(infix, Infix::And | Infix::Or);
            let right = self.climb(if to_right { binds } else { binds + 1 }, depth + 1)?;
            let span = self.scanner.since(start);
            self.warn_of_grouping(infix, &left, &right);
            depth += usize::from(left.bare != Some(infix) || !matches!(infix, Infix::And | Infix::Or));
            let kind = match (infix, left.expr.kind) {
                (Infix::And, ExprKind::And(parts)) => ExprKind::And(appended(parts, right.expr)),
                (Infix::Or, ExprKind::Or(parts)) => ExprKind::Or(appended(parts, right.expr)),
                (_, kind) => self.join(infix, Expr::new(kind, left.expr.span), right.expr)?,
            };
            left = Parsed { expr: Expr::new(kind, span), bare: Some(infix) };
        }
        Ok(left)
    }

    fn join(&self, infix: Infix, left: Expr, right: Expr) -> Result<ExprKind> {
        Ok(match infix {
            Infix::And => ExprKind::And(vec![left, right]),
            Infix::Or => ExprKind::Or(vec![left, right]),
            Infix::Binary(operator) => ExprKind::Binary(operator, Box::new(left), Box::new(right)),
            Infix::Compare(operator) => compare(&self.scanner, operator, left, right)?,
            Infix::StrongRelease => {
                let span = left.span.to(right.span);
                let not =
                    |operand: Expr| Box::new(Expr::new(ExprKind::Unary(Unary::Not, operand.into()), span));
                not(Expr::new(ExprKind::Binary(Binary::WeakUntil, not(left), not(right)), span)).kind
            }
        })
    }

    /// Both tools group some formulas as few readers would.
    fn warn_of_grouping(&mut self, infix: Infix, left: &Parsed, right: &Parsed) {
        let warning = match (self.syntax, infix, left.bare) {
            (Syntax::HyperQb, Infix::Compare(_), _) if left.bare.or(right.bare).is_some() => {
                "`=` binds more loosely than every other operator, as in HyperQB: `a = b & c` is `a = (b & c)`"
            }
            (Syntax::AutoHyper, Infix::Binary(Binary::Implies | Binary::Until), Some(earlier))
                if earlier == infix =>
            {
                "`->` and `U` group to the left, as in AutoHyper: `a -> b -> c` is `(a -> b) -> c`"
            }
            _ => return,
        };
        if !self.dialect.warnings.contains(&warning) {
            self.dialect.warnings.push(warning);
        }
    }

    /// `GF x` is two operators, and `GOAL[A]` is a signal unless the designs only have `OAL`.
    fn prefix_operator(&mut self) -> Option<Unary> {
        if self.scanner.eat(if self.syntax == Syntax::HyperQb { "~" } else { "!" }) {
            return Some(Unary::Not);
        }
        let mut ahead = self.scanner;
        let word = ahead.take_while(|c| is_word_character(c) || c == '.');
        let is_known = |name: &str| self.designs.iter().any(|design| has_flat_name(design, name));
        let letters = word.len() - word.trim_start_matches(['G', 'F', 'X']).len();
        let is_glued =
            || !is_known(word) && (1..=letters.min(MAX_GLUED)).any(|letter| is_known(&word[letter..]));
        let operator = match word.bytes().next()? {
            _ if word == "FALSE" || ahead.eat("[") && (letters == 0 || !is_glued()) => return None,
            b'G' => Unary::Globally,
            b'F' => Unary::Finally,
            b'X' => Unary::Next,
            _ => return None,
        };
        self.scanner.take(1);
        Some(operator)
    }

    fn prefixed(&mut self, depth: usize) -> Result<Expr> {
        let start = self.scanner.at;
        let kind = if let Some(operator) = self.prefix_operator() {
            ExprKind::Unary(operator, Box::new(self.climb(PREFIX_LEVEL, depth)?.expr))
        } else if self.scanner.eat("(") {
            return self.enclosed(")", depth);
        } else if self.syntax == Syntax::HyperQb {
            atoms::hyperqb(&mut self.scanner)?
        } else if atoms::is_relational(self.scanner) && self.scanner.eat("{") {
            return self.enclosed("}", depth);
        } else {
            atoms::autohyper(&mut self.scanner, &mut self.dialect)?
        };
        Ok(Expr::new(kind, self.scanner.since(start)))
    }

    fn enclosed(&mut self, close: &str, depth: usize) -> Result<Expr> {
        let inner = self.climb(0, depth)?.expr;
        self.scanner.expect(close).map(|()| inner)
    }
}

fn appended(mut parts: Vec<Expr>, last: Expr) -> Vec<Expr> {
    parts.push(last);
    parts
}
