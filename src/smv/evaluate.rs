//! Expressions as values. A set takes the member that some bits of a choice word select.
//!
//! The branches of a `case` and the members of a set exclude each other, so they share those bits.

use super::ast::{Expr, Kind, Span};
use super::scope::{Meaning, Memo, Scope};
use super::value::{Sort, Value};
use crate::base::error::Result;
use crate::circuit::table::index_width;
use crate::circuit::{Lit, words};

/// How deep expressions and the defines that they use may nest together.
const MAX_DEPTH: usize = 2000;
/// Defines that are sets are unfolded at each use, which could take exponential time.
const MAX_STEPS_PER_BYTE: usize = 200;
const DECLARATIONS_PER_STEP: usize = 64;
const MAX_GATES: usize = 1 << 24;

/// Where an expression is evaluated.
#[derive(Default)]
pub struct Context {
    pub in_next: bool,
    /// Whether `next(..)` may occur.
    pub allows_next: bool,
    pub has_read_next: bool,
    /// The choice word so far, which grows on demand, and how much of it is in use.
    pub choice: Vec<Lit>,
    pub used: usize,
    /// Whether it grows by hidden inputs rather than by zeros.
    pub is_free: bool,
}

impl Scope<'_> {
    /// Runs `work` one level deeper, within the limits.
    pub fn nested<T>(&mut self, span: &Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.steps += 1;
        if self.depth >= MAX_DEPTH {
            return Err(
                self.error(span, format!("expressions and defines may nest {MAX_DEPTH} deep at most"))
            );
        }
        if self.steps > MAX_STEPS_PER_BYTE * self.text.len().max(4096) || self.design.aig.vars() > MAX_GATES {
            return Err(self.error(span, "the model unfolds into too large a circuit"));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn evaluate(&mut self, expr: &Expr, context: &mut Context) -> Result<Value> {
        let span = &expr.span;
        self.nested(span, |scope| match &expr.kind {
            &Kind::Bool(value) => Ok(Value::constant(value.into())),
            &Kind::Number(value) => Ok(Value::constant(value)),
            Kind::Name(name) => scope.name(name, span, context),
            Kind::Element(array, indices) => scope.element(array, indices, span, context),
            Kind::Unary(op, operand) => scope.unary(*op, operand, context),
            Kind::Binary(op, operands) => scope.binary(*op, operands, span, context),
            Kind::Chain(op, operands) => scope.chain(*op, operands, span, context),
            Kind::Set(members) => {
                let index = scope.choose(context, index_width(members.len()));
                let values = scope.alternatives(members.iter(), context)?;
                Ok(scope.select(&index, &values))
            }
            Kind::Case(branches) => {
                let guards = branches.iter().map(|[guard, _]| scope.boolean(guard, context));
                let guards = guards.collect::<Result<Vec<_>>>()?;
                let values = scope.alternatives(branches.iter().map(|[_, value]| value), context)?;
                Ok(scope.first_match(guards.into_iter().zip(values)))
            }
        })
    }

    pub fn boolean(&mut self, expr: &Expr, context: &mut Context) -> Result<Value> {
        let value = self.evaluate(expr, context)?;
        if value.sort == Sort::Symbol || value.low < 0 || value.high > 1 {
            return Err(self.error(&expr.span, "expected a Boolean expression"));
        }
        Ok(value)
    }

    pub fn of_sort(&mut self, sort: Sort, expr: &Expr, context: &mut Context) -> Result<Value> {
        let value = self.evaluate(expr, context)?;
        match sort {
            _ if value.sort == sort => Ok(value),
            Sort::Number => Err(self.error(&expr.span, "expected a number or a Boolean, not a symbol")),
            Sort::Symbol => Err(self.error(&expr.span, "expected a symbol, not a number or a Boolean")),
        }
    }

    pub fn choose(&mut self, context: &mut Context, bits: usize) -> Vec<Lit> {
        context.used += bits;
        while context.choice.len() < context.used {
            context.choice.push(if context.is_free { self.design.add_hidden_input() } else { Lit::FALSE });
        }
        context.choice[context.used - bits..context.used].to_vec()
    }

    /// Any number from `low` to `high`. An offset past the end loses its top bit.
    pub fn choose_within(&mut self, context: &mut Context, low: i64, high: i64) -> Value {
        let last = high - low;
        let mut bits = self.choose(context, 64 - last.leading_zeros() as usize);
        let aig = &mut self.design.aig;
        let is_past = words::less(aig, &words::constant(last, bits.len()), &bits, false);
        bits.last_mut().into_iter().for_each(|top| *top = aig.and(*top, !is_past));
        let width = super::value::width(low, high);
        let sum =
            words::add(aig, &words::resize(&bits, width, false), &words::constant(low, width), Lit::FALSE);
        Value::number(low, high, sum.0)
    }

    /// Every index selects a member, and every member has an index.
    pub fn select(&mut self, index: &[Lit], members: &[Value]) -> Value {
        let Some(top) = index_width(members.len()).checked_sub(1) else { return members[0].clone() };
        let (low, high) = members.split_at(1 << top);
        let (low, high) = (self.select(index, low), self.select(index, high));
        // A fixed choice must not narrow the bounds, on which the checks of types rely.
        let mut value = Value::mux(&mut self.design.aig, index[top], &high, &low);
        let (least, most) = (low.low.min(high.low), low.high.max(high.high));
        value.bits = value.resized(super::value::width(least, most));
        Value { low: least, high: most, ..value }
    }

    fn alternatives<'e>(
        &mut self,
        exprs: impl Iterator<Item = &'e Expr<'e>>,
        context: &mut Context,
    ) -> Result<Vec<Value>> {
        let (start, mut end, mut values) = (context.used, context.used, Vec::<Value>::new());
        for expr in exprs {
            context.used = start;
            values.push(match values.first() {
                Some(first) => self.of_sort(first.sort, expr, context)?,
                None => self.evaluate(expr, context)?,
            });
            end = end.max(context.used);
        }
        context.used = end;
        Ok(values)
    }

    /// Undefined where no guard holds, or where an undefined one comes first.
    pub fn first_match(&mut self, branches: impl Iterator<Item = (Value, Value)>) -> Value {
        let aig = &mut self.design.aig;
        let branch = |(guard, value): (Value, Value)| {
            let undefined = aig.or(guard.undefined, value.undefined);
            (aig.or(guard.bits[0], guard.undefined), Value { undefined, ..value })
        };
        let branches: Vec<_> = branches.map(branch).collect();
        let (any, value) = Value::first(aig, &branches);
        Value { undefined: aig.or(value.undefined, !any), ..value }
    }

    fn name(&mut self, name: &str, span: &Span, context: &mut Context) -> Result<Value> {
        match self.meaning(name, span)? {
            Meaning::Symbol(number) => Ok(Value { sort: Sort::Symbol, ..Value::constant(number as i64) }),
            Meaning::Variable(index) if context.in_next => self.next_value(index, span),
            Meaning::Variable(index) => Ok(self.variables[index].value.clone()),
            Meaning::Signal(index) => Ok(self.signals[index].clone()),
            Meaning::Define(index) => self.define(index, context),
        }
    }

    pub fn define(&mut self, index: usize, context: &mut Context) -> Result<Value> {
        let (define, moment, used) = (&self.model.defines[index], usize::from(context.in_next), context.used);
        match &self.defines[index][moment] {
            Memo::Known(value) => return Ok(value.clone()),
            Memo::Started => {
                return Err(self.error(&define.span, format!("`{}` depends on itself", define.name)));
            }
            Memo::Unknown => self.defines[index][moment] = Memo::Started,
        }
        let had_read_next = std::mem::take(&mut context.has_read_next);
        let value = self.evaluate(&define.value, context)?;
        let is_fixed = context.used == used && !context.has_read_next;
        context.has_read_next |= had_read_next;
        self.defines[index][moment] = if is_fixed { Memo::Known(value.clone()) } else { Memo::Unknown };
        Ok(value)
    }

    fn element(
        &mut self,
        array: &str,
        indices: &[Expr],
        span: &Span,
        context: &mut Context,
    ) -> Result<Value> {
        let indices = indices.iter().map(|index| self.of_sort(Sort::Number, index, context));
        let indices = indices.collect::<Result<Vec<_>>>()?;
        let undefined = self.design.aig.any(indices.iter().map(|index| index.undefined));
        self.steps += self.model.declarations.len() / DECLARATIONS_PER_STEP;
        let mut branches: Vec<(Value, Value)> = Vec::new();
        for declaration in &self.model.declarations {
            let Some(position) = position_in(array, &declaration.name).filter(|p| p.len() == indices.len())
            else {
                continue;
            };
            let aig = &mut self.design.aig;
            let equal: Vec<Lit> =
                indices.iter().zip(position).map(|(i, p)| i.equals(aig, &Value::constant(p))).collect();
            let guard = Value { undefined, ..Value::truth(aig.all(equal)) };
            branches.push((guard, self.nested(span, |scope| scope.name(&declaration.name, span, context))?));
        }
        if branches.is_empty() || branches.iter().any(|(_, value)| value.sort != branches[0].1.sort) {
            return Err(
                self.error(span, format!("`{array}` is not an array with {} dimension(s)", indices.len()))
            );
        }
        Ok(self.first_match(branches.into_iter()))
    }
}

/// The indices in `name`, if it is an element of `array`.
fn position_in(array: &str, name: &str) -> Option<Vec<i64>> {
    let indices = name.strip_prefix(array)?.strip_prefix('[')?.strip_suffix(']')?;
    indices.split("][").map(|index| index.parse().ok()).collect()
}
