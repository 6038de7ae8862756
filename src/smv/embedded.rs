//! NuSMV expressions within a formula, which are computed over the signals of any design.

use super::ast::{Expr, Model, Span};
use super::evaluate::Context;
use super::expression::expression;
use super::lexer::Lexer;
use super::scope::{Meaning, Scope};
use super::value::{Sort, Value};
use crate::base::error::Result;
use crate::circuit::{Design, Encoding, Lit, Role};

/// Wider signals are not numbers within the limit of magnitudes.
const MAX_BITS: usize = 60;

/// The longest expression that starts at the byte `start` of `text`.
pub fn expression_at(text: &str, start: usize) -> Result<Expr<'_>> {
    expression(&mut Lexer::new(text, start))
}

/// The design with a further signal for each name, which has the value of that span of `text`.
pub fn with_expressions(design: &Design, text: &str, expressions: &[(String, Span)]) -> Result<Design> {
    let model = Model::default();
    let mut scope = Scope::new(&model, text, design.clone())?;
    for signal in design.signals.iter().filter(|signal| (1..=MAX_BITS).contains(&signal.bits.len())) {
        let low = -i64::from(signal.encoding == Encoding::Signed);
        let mut value = Value { low, bits: signal.bits.clone(), ..Value::constant(0) }.unbounded();
        if let Encoding::Symbols(names) = &signal.encoding {
            // Only a numbering that all enumerations share lets them be compared.
            if !(0..).zip(names).all(|(number, name)| scope.symbol(name) == number) {
                continue;
            }
            (value.sort, value.high) = (Sort::Symbol, value.high.min(names.len() as i64 - 1).max(0));
        }
        scope.names.entry(&signal.name).or_insert(Meaning::Signal(scope.signals.len()));
        scope.signals.push(value);
    }
    for (name, span) in expressions {
        let mut context = Context::default();
        let value = scope.evaluate(&expression_at(&text[..span.end], span.start)?, &mut context)?;
        if context.used > 0 || value.undefined != Lit::FALSE {
            let error = scope.error(span, "this expression may have several values, or none");
            return Err(
                error.help("in a formula, avoid sets, divisors that may be 0, and a `case` without `TRUE`")
            );
        }
        let signal = scope.signal(name, Role::Wire, value);
        scope.design.signals.add(signal);
    }
    Ok(scope.design)
}
