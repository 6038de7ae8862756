//! The operators of expressions. An undefined operand makes the result undefined.

use super::ast::{Expr, Op, Span, Unary};
use super::evaluate::Context;
use super::scope::Scope;
use super::value::{Sort, Value};
use crate::base::error::Result;
use crate::circuit::Lit;

impl Scope<'_> {
    pub fn unary(&mut self, op: Unary, operand: &Expr, context: &mut Context) -> Result<Value> {
        if op == Unary::Next {
            if context.in_next || !context.allows_next {
                return Err(
                    self.error(&operand.span, "`next` is allowed only in `TRANS` and in `next` assignments")
                );
            }
            (context.in_next, context.has_read_next) = (true, true);
            let value = self.evaluate(operand, context);
            context.in_next = false;
            return value;
        }
        let value = if op == Unary::Not {
            self.boolean(operand, context)?
        } else {
            self.of_sort(Sort::Number, operand, context)?
        };
        let (zero, undefined) = (Value::constant(0), value.undefined);
        Ok(match op {
            Unary::Not => Value { undefined, ..Value::truth(!value.bits[0]) },
            Unary::ToBool => Value { undefined, ..Value::truth(!value.equals(&mut self.design.aig, &zero)) },
            Unary::Negate => self.arithmetic(Op::Subtract, &zero, &value, &operand.span)?,
            Unary::Abs => {
                let negated = self.arithmetic(Op::Subtract, &zero, &value, &operand.span)?;
                self.arithmetic(Op::Max, &value, &negated, &operand.span)?
            }
            Unary::ToInt | Unary::Next => value,
        })
    }

    fn arithmetic(&mut self, op: Op, a: &Value, b: &Value, span: &Span) -> Result<Value> {
        let aig = &mut self.design.aig;
        if matches!(op, Op::Min | Op::Max) {
            let takes_a = a.is_below(aig, b) ^ (op == Op::Max);
            let pick = if op == Op::Max { i64::max } else { i64::min };
            let picked = Value::number(
                pick(a.low, b.low),
                pick(a.high, b.high),
                Value::mux(aig, takes_a, a, b).resized(64),
            );
            return Ok(Value { undefined: aig.or(a.undefined, b.undefined), ..picked });
        }
        Value::arithmetic(aig, op, a, b)
            .ok_or_else(|| self.error(span, "this value may exceed the limit of 2^60"))
    }

    pub fn chain(&mut self, op: Op, operands: &[Expr], span: &Span, context: &mut Context) -> Result<Value> {
        if op == Op::Add {
            return operands.iter().try_fold(Value::constant(0), |sum, operand| {
                let value = self.of_sort(Sort::Number, operand, context)?;
                self.arithmetic(op, &sum, &value, span)
            });
        }
        let values =
            operands.iter().map(|operand| self.boolean(operand, context)).collect::<Result<Vec<_>>>()?;
        Ok(self.junction(op == Op::Or, &values))
    }

    /// One defined operand that decides the result makes it defined, as in `y != 0 & x / y > 1`.
    fn junction(&mut self, is_or: bool, values: &[Value]) -> Value {
        let aig = &mut self.design.aig;
        let mut undefined =
            aig.any(values.iter().map(|value| value.undefined).filter(|&lit| lit != Lit::FALSE));
        if undefined != Lit::FALSE {
            let deciding: Vec<Lit> =
                values.iter().map(|v| aig.and(v.bits[0] ^ !is_or, !v.undefined)).collect();
            let is_decided = aig.any(deciding);
            undefined = aig.and(undefined, !is_decided);
        }
        Value { undefined, ..Value::truth(aig.all(values.iter().map(|value| value.bits[0] ^ is_or)) ^ is_or) }
    }

    pub fn binary(
        &mut self,
        op: Op,
        [left, right]: &[Expr; 2],
        span: &Span,
        context: &mut Context,
    ) -> Result<Value> {
        let (a, b) = match op {
            Op::Range => {
                let (low, high) = self.range(left, right, span)?;
                return Ok(self.choose_within(context, low, high));
            }
            Op::In => {
                let used = context.used;
                let value = self.evaluate(left, context)?;
                if context.used > used {
                    return Err(self.error(&left.span, "a set on the left of `in` is not supported"));
                }
                let is_member = self.contains(right, &value, context)?;
                return Ok(Value {
                    undefined: self.design.aig.or(is_member.undefined, value.undefined),
                    ..is_member
                });
            }
            Op::Implies | Op::Iff | Op::Xor => (self.boolean(left, context)?, self.boolean(right, context)?),
            Op::Equal | Op::NotEqual => {
                let a = self.evaluate(left, context)?;
                let b = self.of_sort(a.sort, right, context)?;
                (a, b)
            }
            _ => (self.of_sort(Sort::Number, left, context)?, self.of_sort(Sort::Number, right, context)?),
        };
        let aig = &mut self.design.aig;
        let lit = match op {
            Op::Implies => {
                return Ok(
                    self.junction(true, &[Value { undefined: a.undefined, ..Value::truth(!a.bits[0]) }, b])
                );
            }
            Op::Equal | Op::Iff => a.equals(aig, &b),
            Op::NotEqual | Op::Xor => !a.equals(aig, &b),
            Op::Less => a.is_below(aig, &b),
            Op::Greater => b.is_below(aig, &a),
            Op::LessEqual => !b.is_below(aig, &a),
            Op::GreaterEqual => !a.is_below(aig, &b),
            _ => return self.arithmetic(op, &a, &b, span),
        };
        Ok(Value { undefined: aig.or(a.undefined, b.undefined), ..Value::truth(lit) })
    }

    pub fn range(&mut self, low: &Expr, high: &Expr, span: &Span) -> Result<(i64, i64)> {
        let low = self.of_sort(Sort::Number, low, &mut Context::default())?.as_constant();
        let high = self.of_sort(Sort::Number, high, &mut Context::default())?.as_constant();
        let bounds = low.zip(high).filter(|(low, high)| low <= high);
        bounds.ok_or_else(|| self.error(span, "a range needs constant bounds, the lower one first"))
    }
}
