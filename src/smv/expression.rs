//! NuSMV's expressions, by precedence climbing.
//!
//! Invariant: no tree is deeper than a small multiple of [`MAX_NESTING`].

use super::ast::{Expr, Kind, Op, Unary};
use super::lexer::{Lexer, is_name};
use super::parser::is_section;
use super::value::MAX_MAGNITUDE;
use crate::base::error::Result;

const MAX_NESTING: usize = 500;
const CONDITIONAL_LEVEL: u8 = 3;
const SUM_LEVEL: u8 = 10;
const PREFIX_LEVEL: u8 = 12;

/// An infix operator and how tightly it binds.
fn infix(token: &str) -> Option<(Op, u8)> {
    Some(match token {
        "->" => (Op::Implies, 1),
        "<->" => (Op::Iff, 2),
        "|" => (Op::Or, 4),
        "xor" => (Op::Xor, 4),
        "xnor" => (Op::Iff, 4),
        "&" => (Op::And, 5),
        "=" => (Op::Equal, 6),
        "!=" => (Op::NotEqual, 6),
        "<" => (Op::Less, 6),
        "<=" => (Op::LessEqual, 6),
        ">" => (Op::Greater, 6),
        ">=" => (Op::GreaterEqual, 6),
        "in" => (Op::In, 7),
        "union" => (Op::Union, 8),
        ".." => (Op::Range, 9),
        "+" => (Op::Add, 10),
        "-" => (Op::Subtract, 10),
        "*" => (Op::Multiply, 11),
        "/" => (Op::Divide, 11),
        "mod" => (Op::Modulo, 11),
        _ => return None,
    })
}

pub fn expression<'a>(lexer: &mut Lexer<'a>) -> Result<Expr<'a>> {
    climb(lexer, 0, 0)
}

/// One side of `..`.
pub fn bound<'a>(lexer: &mut Lexer<'a>) -> Result<Expr<'a>> {
    climb(lexer, SUM_LEVEL, 0)
}

pub fn number(lexer: &mut Lexer) -> Result<i64> {
    let sign = if lexer.eat("-") { -1 } else { 1 };
    let token = lexer.token;
    match token.parse::<i64>() {
        Ok(value) if value <= MAX_MAGNITUDE => {
            lexer.take();
            Ok(sign * value)
        }
        _ if !token.starts_with(|c: char| c.is_ascii_digit()) => Err(lexer.expected("a number")),
        _ if token.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(lexer.error("numbers are limited to 2^60"))
        }
        _ => Err(lexer.error(format!("word and real constants such as `{token}` are not supported"))),
    }
}

fn climb<'a>(lexer: &mut Lexer<'a>, level: u8, mut depth: usize) -> Result<Expr<'a>> {
    let start = lexer.start;
    let too_deep = |lexer: &Lexer| lexer.error(format!("expressions may nest {MAX_NESTING} deep at most"));
    if depth > MAX_NESTING {
        return Err(too_deep(lexer));
    }
    let mut left = Expr { kind: operand(lexer, depth + 1)?, span: start..lexer.taken };
    loop {
        let kind = match infix(lexer.token) {
            Some((op, binds)) if binds >= level => {
                lexer.take();
                let right = climb(lexer, if op == Op::Implies { binds } else { binds + 1 }, depth + 1)?;
                if let Kind::Chain(chained, operands) = &mut left.kind
                    && *chained == op
                {
                    operands.push(right);
                    left.span.end = lexer.taken;
                    continue;
                }
                match op {
                    Op::And | Op::Or | Op::Add => Kind::Chain(op, vec![left, right]),
                    Op::Union => Kind::Set(vec![left, right]),
                    _ => Kind::Binary(op, Box::new([left, right])),
                }
            }
            None if lexer.token == "?" && CONDITIONAL_LEVEL >= level => {
                lexer.take();
                let then = climb(lexer, 0, depth + 1)?;
                lexer.expect(":")?;
                let always = Expr { kind: Kind::Bool(true), span: lexer.span() };
                Kind::Case(vec![[left, then], [always, climb(lexer, CONDITIONAL_LEVEL, depth + 1)?]])
            }
            None if matches!(lexer.token, "<<" | ">>" | "::") => {
                return Err(lexer.error(format!("the word operator `{}` is not supported", lexer.token)));
            }
            _ => return Ok(left),
        };
        left = Expr { kind, span: start..lexer.taken };
        depth += 1;
    }
}

fn operand<'a>(lexer: &mut Lexer<'a>, depth: usize) -> Result<Kind<'a>> {
    let token = lexer.token;
    if token.starts_with(|c: char| c.is_ascii_digit()) {
        return number(lexer).map(Kind::Number);
    }
    let is_word = is_name(token) && token != "esac" && !is_section(token);
    if !is_word && !matches!(token, "(" | "{" | "!" | "-") {
        return Err(lexer.expected("an expression"));
    }
    let span = lexer.span();
    lexer.take();
    Ok(match token {
        "TRUE" | "FALSE" => Kind::Bool(token == "TRUE"),
        "!" => Kind::Unary(Unary::Not, Box::new(climb(lexer, PREFIX_LEVEL, depth)?)),
        "-" => Kind::Unary(Unary::Negate, Box::new(climb(lexer, PREFIX_LEVEL, depth)?)),
        "(" => {
            let inner = climb(lexer, 0, depth)?;
            lexer.expect(")")?;
            inner.kind
        }
        "{" => Kind::Set(list(lexer, "}", depth)?),
        "case" => {
            let mut branches = Vec::new();
            while branches.is_empty() || !lexer.eat("esac") {
                let guard = climb(lexer, 0, depth)?;
                lexer.expect(":")?;
                branches.push([guard, climb(lexer, 0, depth)?]);
                if lexer.token != "esac" {
                    lexer.expect(";")?;
                }
            }
            Kind::Case(branches)
        }
        _ if lexer.eat("(") => call(token, list(lexer, ")", depth)?)
            .map_err(|message| crate::Error::new(message).at(lexer.text, span))?,
        _ if lexer.token == "[" => {
            let mut indices = Vec::new();
            while indices.len() < MAX_NESTING && lexer.eat("[") {
                indices.push(climb(lexer, 0, depth)?);
                lexer.expect("]")?;
            }
            Kind::Element(token, indices)
        }
        _ => Kind::Name(token),
    })
}

fn list<'a>(lexer: &mut Lexer<'a>, close: &str, depth: usize) -> Result<Vec<Expr<'a>>> {
    let mut members = vec![climb(lexer, 0, depth)?];
    while lexer.eat(",") {
        members.push(climb(lexer, 0, depth)?);
    }
    lexer.expect(close)?;
    Ok(members)
}

fn call<'a>(name: &str, arguments: Vec<Expr<'a>>) -> std::result::Result<Kind<'a>, String> {
    let unary = match name {
        "next" => Unary::Next,
        "abs" => Unary::Abs,
        "toint" | "toInt" => Unary::ToInt,
        "bool" | "toBool" => Unary::ToBool,
        "count" => return Ok(Kind::Chain(Op::Add, arguments)),
        "min" | "max" => {
            let pair = arguments.try_into().map_err(|_| format!("`{name}` takes two arguments"))?;
            return Ok(Kind::Binary(if name == "min" { Op::Min } else { Op::Max }, pair));
        }
        _ => return Err(format!("the function `{name}` is not supported here")),
    };
    let [argument] = arguments.try_into().map_err(|_| format!("`{name}` takes one argument"))?;
    Ok(Kind::Unary(unary, Box::new(argument)))
}
