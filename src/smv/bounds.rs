//! The bounds of a range in a type, which may be computed from defines anywhere in the file.

use rustc_hash::FxHashMap;

use super::ast::{Expr, Kind, Op, Unary};
use super::expression::expression;
use super::lexer::{Lexer, is_name};
use super::value::MAX_MAGNITUDE;

/// How deep defines may use one another.
const MAX_DEPTH: usize = 200;

pub struct Constants<'a> {
    defines: FxHashMap<&'a str, Expr<'a>>,
}

impl<'a> Constants<'a> {
    /// Faults in the text are left to the parser.
    pub fn new(text: &'a str) -> Self {
        let (mut lexer, mut defines) = (Lexer::new(text, 0), FxHashMap::default());
        while !lexer.token.is_empty() {
            let mut is_define = lexer.take() == "DEFINE";
            while is_define && is_name(lexer.token) && lexer.token != "DEFINE" {
                let name = lexer.take();
                let value = lexer.eat(":=").then(|| expression(&mut lexer).ok()).flatten();
                is_define = value.map(|value| defines.insert(name, value)).is_some() && lexer.eat(";");
            }
        }
        Self { defines }
    }

    pub fn defines(&self, name: &str) -> bool {
        self.defines.contains_key(name)
    }

    /// `None` unless it is a number that no variable has a part in.
    pub fn value(&self, expr: &Expr) -> Option<i64> {
        self.evaluate(expr, 0, &mut FxHashMap::default())
    }

    fn evaluate(&self, expr: &Expr, depth: usize, known: &mut FxHashMap<&'a str, i64>) -> Option<i64> {
        (depth < MAX_DEPTH).then_some(())?;
        let mut of = |expr: &Expr| self.evaluate(expr, depth + 1, known);
        let value = match &expr.kind {
            &Kind::Number(value) => value,
            Kind::Unary(Unary::Negate, operand) => -of(operand)?,
            Kind::Chain(Op::Add, operands) => {
                operands.iter().try_fold(0i64, |sum, operand| sum.checked_add(of(operand)?))?
            }
            Kind::Binary(op, operands) => match (op, of(&operands[0])?, of(&operands[1])?) {
                (Op::Subtract, a, b) => a - b,
                (Op::Multiply, a, b) => a.checked_mul(b)?,
                (Op::Divide, a, b) => a.checked_div(b)?,
                (Op::Modulo, a, b) => a.checked_rem(b)?,
                (Op::Min, a, b) => a.min(b),
                (Op::Max, a, b) => a.max(b),
                _ => return None,
            },
            &Kind::Name(name) => {
                let (name, define) = self.defines.get_key_value(name)?;
                let value = known.get(name).copied().or_else(|| self.evaluate(define, depth + 1, known))?;
                *known.entry(name).or_insert(value)
            }
            _ => return None,
        };
        (value.checked_abs()? <= MAX_MAGNITUDE).then_some(value)
    }
}
