//! Division, powers, and the cells into which Yosys gathers sums and products.

use super::builder::Builder;
use super::operators::{Operand, bitwise, result_width};
use super::placed_cell::Placed;
use crate::base::error::Result;
use crate::circuit::words::{self, constant, resize};
use crate::circuit::{Aig, Lit};

/// Quotient or remainder, rounded towards zero or down; `x` where the divisor is zero.
pub fn divide(builder: &mut Builder, kind: &str, a: &Operand, b: &Operand, width: usize) -> Vec<Lit> {
    let aig = builder.aig();
    // One more bit holds the quotient of the most negative number and minus one.
    let common = a.bits.len().max(b.bits.len()) + usize::from(a.signed);
    let divisor = b.sized(common);
    let (quotient, remainder) = words::divide(aig, &a.sized(common), &divisor, a.signed);
    let (signs_differ, inexact) = (aig.xor(a.sign(), b.sign()), aig.any(remainder.iter().copied()));
    let round_down = vec![aig.and(signs_differ, inexact); common];
    let result = match kind {
        "$div" => quotient,
        "$mod" => remainder,
        "$divfloor" => words::add(aig, &quotient, &round_down, Lit::FALSE).0,
        _ => {
            let correction = bitwise(aig, &divisor, &round_down, Aig::and);
            words::add(aig, &remainder, &correction, Lit::FALSE).0
        }
    };
    let defined = aig.any(divisor);
    resize(&result, width, a.signed).into_iter().map(|bit| builder.or_unknown(defined, bit)).collect()
}

/// `base ** exponent`. A negative exponent gives `x` for zero, keeps ±1, and gives zero for the rest.
pub fn power(builder: &mut Builder, base: &Operand, exponent: &Operand, width: usize) -> Vec<Lit> {
    let aig = builder.aig();
    let (mut result, mut square) = (constant(1, width), base.sized(width));
    for &bit in &exponent.bits {
        let factor = words::mux(aig, bit, &square, &constant(1, width));
        result = words::multiply(aig, &result, &factor);
        square = words::multiply(aig, &square, &square);
    }
    let extended = base.sized(base.bits.len() + 1);
    let [zero, one, minus_one] =
        [0, 1, -1].map(|n| words::equal(aig, &extended, &constant(n, extended.len())));
    let kept = aig.any([!exponent.sign(), one, minus_one]);
    let defined = !aig.and(exponent.sign(), zero);
    let result = bitwise(aig, &result, &vec![kept; width], Aig::and);
    result.into_iter().map(|bit| builder.or_unknown(defined, bit)).collect()
}

/// `$fa`, `$lcu` and `$alu`.
pub fn adder(builder: &mut Builder, placed: Placed) -> Result<()> {
    let word = |builder: &mut Builder, port: &str| builder.input(placed, port, placed.width("WIDTH")?);
    if placed.kind() == "$fa" {
        let (a, b, c) = (word(builder, "A")?, word(builder, "B")?, word(builder, "C")?);
        let add = |bit: usize| {
            let (sum, carry) = words::add(builder.aig(), &[a[bit]], &[b[bit]], c[bit]);
            (sum[0], carry)
        };
        let (sums, carries): (Vec<Lit>, Vec<Lit>) = (0..a.len()).map(add).unzip();
        builder.output(placed, "X", &carries)?;
        return builder.output(placed, "Y", &sums);
    }
    let carry_in = builder.input_pin(placed, "CI")?;
    if placed.kind() == "$lcu" {
        let (propagate, generate) = (word(builder, "P")?, word(builder, "G")?);
        let carries = carry_chain(builder.aig(), &propagate, &generate, carry_in);
        return builder.output(placed, "CO", &carries[1..]);
    }
    let (a, b) = (Operand::read(builder, placed, "A")?, Operand::read(builder, placed, "B")?);
    let (width, invert) = (result_width(placed)?, builder.input_pin(placed, "BI")?);
    let aig = builder.aig();
    let [a, b] = [&a, &b].map(|operand| resize(&operand.bits, width, a.signed && b.signed));
    let b = bitwise(aig, &b, &vec![invert; width], Aig::xor);
    let (differ, both) = (bitwise(aig, &a, &b, Aig::xor), bitwise(aig, &a, &b, Aig::and));
    let either = bitwise(aig, &a, &b, Aig::or);
    let carries = carry_chain(aig, &either, &both, carry_in);
    let sum = bitwise(aig, &differ, &carries, Aig::xor);
    builder.output(placed, "X", &differ)?;
    builder.output(placed, "CO", &carries[1..])?;
    builder.output(placed, "Y", &sum)
}

/// The carry into each position, and out of the last.
fn carry_chain(aig: &mut Aig, propagate: &[Lit], generate: &[Lit], carry_in: Lit) -> Vec<Lit> {
    let mut carries = vec![carry_in];
    for (bit, (&propagate, &generate)) in propagate.iter().zip(generate).enumerate() {
        let passed = aig.and(propagate, carries[bit]);
        carries.push(aig.or(generate, passed));
    }
    carries
}

/// A product, or with no second factor a plain summand.
struct Term {
    first: Vec<Lit>,
    second: Option<Vec<Lit>>,
    signed: bool,
    negated: bool,
}

/// `$macc` and `$macc_v2`.
pub fn sum_of_products(builder: &mut Builder, placed: Placed) -> Result<Vec<Lit>> {
    let width = result_width(placed)?;
    let terms = if placed.kind() == "$macc" {
        packed_terms(builder, placed)?
    } else {
        listed_terms(builder, placed)?
    };
    let (aig, mut sum) = (builder.aig(), constant(0, width));
    for Term { first, second, signed, negated } in terms.into_iter().filter(|term| !term.first.is_empty()) {
        let mut value = resize(&first, width, signed);
        if let Some(second) = second {
            value = words::multiply(aig, &value, &resize(&second, width, signed));
        }
        sum = if negated {
            words::subtract(aig, &sum, &value)
        } else {
            words::add(aig, &sum, &value, Lit::FALSE).0
        };
    }
    Ok(sum)
}

/// Hands out the bits of a port that holds several operands in a row.
fn operands<'a>(placed: Placed<'a>, port: &'a str) -> impl FnMut(&mut Builder, usize) -> Result<Vec<Lit>> {
    let mut bits = placed.bits(port);
    move |builder, count| {
        let taken: Vec<Lit> = bits.by_ref().take(count).map(|bit| builder.read(bit)).collect();
        if taken.len() < count {
            return Err(placed.error(format!("has too few bits on port `{port}` for its operands")));
        }
        Ok(taken)
    }
}

fn packed_terms(builder: &mut Builder, placed: Placed) -> Result<Vec<Term>> {
    let (config, mut next) = (placed.mask("CONFIG")?, operands(placed, "A"));
    let length_bits = config.field(0, 4).max(1);
    let stride = 2 + 2 * length_bits;
    let count = placed.width("CONFIG_WIDTH")?.min(config.len() + stride).saturating_sub(4) / stride;
    let mut terms = Vec::new();
    for at in (0..count).map(|term| 4 + term * stride) {
        let first = next(builder, config.field(at + 2, length_bits))?;
        let second =
            Some(next(builder, config.field(at + 2 + length_bits, length_bits))?).filter(|f| !f.is_empty());
        terms.push(Term { first, second, signed: config.has(at), negated: config.has(at + 1) });
    }
    let bits = builder.input(placed, "B", placed.width("B_WIDTH")?)?;
    terms.extend(bits.into_iter().map(|bit| Term {
        first: vec![bit],
        second: None,
        signed: false,
        negated: false,
    }));
    Ok(terms)
}

fn listed_terms(builder: &mut Builder, placed: Placed) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    let [mut a, mut b, mut c] = ["A", "B", "C"].map(|port| operands(placed, port));
    let (a_widths, b_widths) = (placed.mask("A_WIDTHS")?, placed.mask("B_WIDTHS")?);
    let (signed, negated) = (placed.mask("A_SIGNED")?, placed.mask("PRODUCT_NEGATED")?);
    for term in 0..placed.width("NPRODUCTS")?.min(a_widths.len()) {
        let first = a(builder, a_widths.field(16 * term, 16))?;
        let second = Some(b(builder, b_widths.field(16 * term, 16))?);
        terms.push(Term { first, second, signed: signed.has(term), negated: negated.has(term) });
    }
    let widths = placed.mask("C_WIDTHS")?;
    let (signed, negated) = (placed.mask("C_SIGNED")?, placed.mask("ADDEND_NEGATED")?);
    for term in 0..placed.width("NADDENDS")?.min(widths.len()) {
        let first = c(builder, widths.field(16 * term, 16))?;
        terms.push(Term { first, second: None, signed: signed.has(term), negated: negated.has(term) });
    }
    Ok(terms)
}
