//! Reads the constants that slang prints, and works out operators on constants.
//!
//! Invariant: bits are least significant first, and an operator is folded only if all its operands are 0 or 1.

use num_bigint::{BigInt, BigUint, Sign};

use crate::circuit::Shape;
use crate::frontend::yosys::netlist::Bit;

pub const ZERO: Bit = Bit::Constant(false);
pub const ONE: Bit = Bit::Constant(true);

/// A value such as `8'hff`, `-3` or `'{1,4'b1x}`; `None` for a real number or a string.
pub fn parse(text: &str, shape: &Shape) -> Option<Vec<Bit>> {
    let Some(inside) = text.trim_start_matches('\'').strip_prefix(['{', '[']) else {
        return number(text, shape.width());
    };
    let mut depth = 0;
    let items: Vec<&str> = inside[..inside.len().checked_sub(1)?]
        .split(|c| {
            depth += i32::from(matches!(c, '{' | '[')) - i32::from(matches!(c, '}' | ']'));
            c == ',' && depth == 0
        })
        .collect();
    let shapes: Vec<&Shape> = match shape {
        Shape::Array { elements, element, .. } => vec![element; elements.len()],
        Shape::Fields { fields, .. } => fields.iter().map(|field| &*field.2).collect(),
        _ => return None,
    };
    (items.len() == shapes.len()).then_some(())?;
    let parts = items.iter().zip(shapes).rev().map(|(item, shape)| parse(item, shape));
    Some(parts.collect::<Option<Vec<_>>>()?.concat())
}

fn number(text: &str, width: usize) -> Option<Vec<Bit>> {
    let magnitude = text.strip_prefix('-').unwrap_or(text);
    let based = magnitude.split_once('\'').map(|(_, rest)| rest.trim_start_matches('s'));
    let (base, digits) = based.map_or(Some(("d", magnitude)), |rest| rest.split_at_checked(1))?;
    let radix = [("b", 2), ("o", 8), ("d", 10), ("h", 16)].into_iter().find(|pair| pair.0 == base)?.1;
    if !digits.contains(['x', 'z']) {
        let value = BigInt::parse_bytes(digits.as_bytes(), radix)?;
        return Some(bits(&if magnitude.len() < text.len() { -value } else { value }, width));
    }
    let mut bits = with_unknown_digits(digits, radix)?;
    bits.resize(width, ZERO);
    Some(bits)
}

/// Digits of base 2, 8 or 16.
pub fn with_unknown_digits(digits: &str, radix: u32) -> Option<Vec<Bit>> {
    radix.is_power_of_two().then_some(())?;
    let places = digits.chars().rev().flat_map(|digit| (0..radix.ilog2()).map(move |place| (digit, place)));
    let bit = |(digit, place): (char, u32)| match digit {
        'x' | 'X' => Some(Bit::Unknown),
        'z' | 'Z' | '?' => Some(Bit::Floating),
        _ => Some(Bit::Constant(digit.to_digit(radix)? >> place & 1 == 1)),
    };
    places.map(bit).collect()
}

pub fn bits(value: &BigInt, width: usize) -> Vec<Bit> {
    match i64::try_from(value) {
        Ok(small) => of(small, width),
        Err(_) => (0..width as u64).map(|place| Bit::Constant(value.bit(place))).collect(),
    }
}

pub fn of(value: i64, width: usize) -> Vec<Bit> {
    (0..width).map(|place| Bit::Constant(value >> place.min(63) & 1 == 1)).collect()
}

pub fn value(bits: &[Bit], signed: bool) -> Option<BigInt> {
    let word = |bits: &[Bit]| {
        bits.iter().rev().try_fold(0, |sum, bit| Some(sum << 1 | u32::from(bit.as_constant()?)))
    };
    let value = BigInt::from(BigUint::new(bits.chunks(32).map(word).collect::<Option<_>>()?));
    Some(if signed && bits.last() == Some(&ONE) { value - (BigInt::from(1) << bits.len()) } else { value })
}

/// A value that is too large is as far out of every range as the largest index.
pub fn index(bits: &[Bit], signed: bool) -> Option<i64> {
    const FAR: i64 = 1 << 34;
    i64::try_from(value(bits, signed)?.clamp((-FAR).into(), FAR.into())).ok()
}

/// The least and the greatest value that bits can have, of which only some are constant.
pub fn bounds(bits: &[Bit], signed: bool) -> [BigInt; 2] {
    [false, true].map(|high| {
        let extreme = |(place, bit): (usize, &Bit)| {
            Bit::Constant(bit.as_constant().unwrap_or(high != (signed && place + 1 == bits.len())))
        };
        value(&bits.iter().enumerate().map(extreme).collect::<Vec<_>>(), signed).unwrap_or_default()
    })
}

pub fn resize(mut bits: Vec<Bit>, width: usize, signed: bool) -> Vec<Bit> {
    let fill = bits.last().copied().filter(|_| signed).unwrap_or(ZERO);
    bits.resize(width, fill);
    bits
}

/// The result of one of Yosys's cells with one operand.
pub fn unary(kind: &str, a: &[Bit], width: usize) -> Option<Vec<Bit>> {
    let (number, ones) = (value(a, false)?, a.iter().filter(|&&bit| bit == ONE).count());
    let result = match kind {
        "$not" => !number,
        "$neg" => -number,
        "$reduce_and" => (ones == a.len()).into(),
        "$reduce_or" => (ones > 0).into(),
        "$reduce_xor" => (ones % 2).into(),
        _ => return None,
    };
    Some(bits(&result, width))
}

/// The result of one of Yosys's cells with two operands; `None` also where that is `x`.
pub fn binary(kind: &str, a: (&[Bit], bool), b: (&[Bit], bool), width: usize) -> Option<Vec<Bit>> {
    let (a, b) = (value(a.0, a.1 && kind != "$shr")?, value(b.0, b.1)?);
    let distance = || usize::try_from(&b).map_or(width, |distance| distance.min(width));
    let result = match kind {
        "$add" => a + b,
        "$sub" => a - b,
        "$mul" => a * b,
        "$div" | "$mod" if b.sign() == Sign::NoSign => return None,
        "$div" => a / b,
        "$mod" => a % b,
        "$and" => a & b,
        "$or" => a | b,
        "$xor" => a ^ b,
        "$xnor" => !(a ^ b),
        "$shl" => a << distance(),
        "$shr" | "$sshr" => a >> distance(),
        "$pow" if b.sign() != Sign::Minus => a.modpow(&b, &(BigInt::from(1) << width)),
        "$eq" => (a == b).into(),
        "$lt" => (a < b).into(),
        _ => return None,
    };
    Some(bits(&result, width))
}
