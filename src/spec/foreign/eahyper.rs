//! EAHyper's syntax, as in `forall p. exists q. G (a_p <-> a_q)`. A file may hold several formulas in a row.
//!
//! As there, `U`, `W` and `R` bind most loosely, and `&` and `|` share one level.

use super::scanner::{Scanner, is_word_character};
use crate::base::error::Result;
use crate::spec::ast::{Binary, Expr, ExprKind, Name, Quantifier, SignalRef, Unary, Word};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Infix {
    And,
    Or,
    Binary(Binary),
}

const INFIXES: [(&str, Infix, u8); 9] = [
    ("U", Infix::Binary(Binary::Until), 1),
    ("W", Infix::Binary(Binary::WeakUntil), 1),
    ("R", Infix::Binary(Binary::Release), 1),
    ("->", Infix::Binary(Binary::Implies), 2),
    ("=>", Infix::Binary(Binary::Implies), 2),
    ("<->", Infix::Binary(Binary::Iff), 2),
    ("<=>", Infix::Binary(Binary::Iff), 2),
    ("&", Infix::And, 3),
    ("|", Infix::Or, 3),
];
const PREFIXES: [(&str, Unary); 5] =
    [("!", Unary::Not), ("~", Unary::Not), ("X", Unary::Next), ("F", Unary::Finally), ("G", Unary::Globally)];

/// Whether a text that starts with a quantifier has only this syntax's characters, and one of its atoms.
pub fn is_like(text: &str) -> bool {
    text.contains('_') && !text.contains(['"', '{', '*', '@', '[', ':'])
}

pub fn parse(text: &str) -> Result<Vec<Expr>> {
    let (scanner, mut formulas) = (&mut Scanner::new(text), Vec::new());
    while formulas.is_empty() || ["forall", "exists"].contains(&{ *scanner }.word()) {
        formulas.push(quantified(scanner, &mut Vec::new())?);
    }
    scanner.expect_end().map(|()| formulas)
}

/// Takes an operator. One that is a letter must be a whole word.
fn eat(scanner: &mut Scanner, token: &str) -> bool {
    (!token.starts_with(is_word_character) || { *scanner }.word() == token) && scanner.eat(token)
}

fn quantified<'a>(scanner: &mut Scanner<'a>, bound: &mut Vec<&'a str>) -> Result<Expr> {
    let (start, kinds) = (scanner.at, [("forall", Quantifier::Forall), ("exists", Quantifier::Exists)]);
    scanner.check_depth(bound.len())?;
    let Some((_, quantifier)) = kinds.into_iter().find(|(word, _)| eat(scanner, word)) else {
        return climb(scanner, 0, 0);
    };
    let (name_start, name) = (scanner.at, scanner.word());
    let path = Name::new(name, scanner.since(name_start));
    if name.is_empty() || bound.contains(&name) {
        return Err(scanner.error(path.span, "expected the name of a new path"));
    }
    bound.push(name);
    scanner.expect(".")?;
    let body = quantified(scanner, bound)?;
    Ok(Expr::new(ExprKind::Quantified(quantifier, path, body.into()), scanner.since(start)))
}

fn climb(scanner: &mut Scanner, level: u8, mut depth: usize) -> Result<Expr> {
    let (start, mut left) = (scanner.at, prefixed(scanner, depth + 1)?);
    while let Some((_, infix, binds)) =
        INFIXES.into_iter().find(|&(token, _, binds)| binds >= level && eat(scanner, token))
    {
        let right = climb(scanner, binds + u8::from(binds > 1), depth + 1)?;
        if let (Infix::And, ExprKind::And(parts)) | (Infix::Or, ExprKind::Or(parts)) = (infix, &mut left.kind)
        {
            parts.push(right);
            left.span = scanner.since(start);
            continue;
        }
        let kind = match infix {
            Infix::And => ExprKind::And(vec![left, right]),
            Infix::Or => ExprKind::Or(vec![left, right]),
            Infix::Binary(operator) => ExprKind::Binary(operator, left.into(), right.into()),
        };
        (left, depth) = (Expr::new(kind, scanner.since(start)), depth + 1);
    }
    Ok(left)
}

fn prefixed(scanner: &mut Scanner, depth: usize) -> Result<Expr> {
    scanner.check_depth(depth)?;
    let before = *scanner;
    let kind = if let Some((_, operator)) = PREFIXES.into_iter().find(|(token, _)| eat(scanner, token)) {
        ExprKind::Unary(operator, prefixed(scanner, depth + 1)?.into())
    } else if scanner.eat("(") {
        let inner = climb(scanner, 0, depth)?;
        return scanner.expect(")").map(|()| inner);
    } else {
        let (word, span) = (scanner.word(), scanner.since(before.at));
        match word.rsplit_once('_').filter(|(name, path)| !name.is_empty() && !path.is_empty()) {
            Some((name, path)) => {
                let signal = SignalRef::exact(Name::new(name, span.start..span.start + name.len()));
                ExprKind::Word(
                    Word::Signal(signal, Some(Name::new(path, span.end - path.len()..span.end))).into(),
                )
            }
            None if ["True", "False"].contains(&word) => ExprKind::Const(word == "True"),
            None => return Err(before.expected("a formula, or a proposition with its path as in `a_p`")),
        }
    };
    Ok(Expr::new(kind, scanner.since(before.at)))
}
