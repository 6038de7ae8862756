//! Bounded integers as words of gates. Arithmetic is exact: a result is as wide as its bounds need.
//!
//! Invariant: while every variable is within its type, a value lies within its bounds, even where
//! it is undefined. Its bits are two's complement if the lower bound is negative, else unsigned.

use super::ast::Op;
use crate::circuit::{Aig, Lit, words};

/// No bound exceeds this, so sums of two fit into `i64`.
pub const MAX_MAGNITUDE: i64 = 1 << 60;

/// Booleans count as the numbers 0 and 1, as they did in early NuSMV; symbols mix with neither.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Number,
    Symbol,
}

#[derive(Clone)]
pub struct Value {
    pub sort: Sort,
    pub low: i64,
    pub high: i64,
    pub bits: Vec<Lit>,
    /// Holds where there is no value: no branch matches, or a divisor or an index is wrong.
    pub undefined: Lit,
}

pub fn width(low: i64, high: i64) -> usize {
    let magnitude = |value: i64| 64 - (value ^ (value >> 63)).leading_zeros() as usize;
    (magnitude(low).max(magnitude(high)) + usize::from(low < 0)).max(1)
}

impl Value {
    /// Cuts `bits` down to what the bounds need.
    pub fn number(low: i64, high: i64, mut bits: Vec<Lit>) -> Self {
        bits.resize(width(low, high), Lit::FALSE);
        Self { sort: Sort::Number, low, high, bits, undefined: Lit::FALSE }
    }

    pub fn constant(value: i64) -> Self {
        Self::number(value, value, words::constant(value, width(value, value)))
    }

    pub fn truth(lit: Lit) -> Self {
        Self::number(i64::from(lit == Lit::TRUE), i64::from(lit != Lit::FALSE), vec![lit])
    }

    pub fn as_constant(&self) -> Option<i64> {
        (self.low == self.high && self.undefined == Lit::FALSE).then_some(self.low)
    }

    pub fn resized(&self, width: usize) -> Vec<Lit> {
        words::resize(&self.bits, width, self.low < 0)
    }

    /// Both words at a common width, and whether that is signed.
    fn aligned(&self, other: &Self) -> (Vec<Lit>, Vec<Lit>, bool) {
        let (low, high) = (self.low.min(other.low), self.high.max(other.high));
        (self.resized(width(low, high)), other.resized(width(low, high)), low < 0)
    }

    pub fn equals(&self, aig: &mut Aig, other: &Self) -> Lit {
        if self.high < other.low || other.high < self.low {
            return Lit::FALSE;
        }
        let (a, b, _) = self.aligned(other);
        words::equal(aig, &a, &b)
    }

    pub fn is_below(&self, aig: &mut Aig, other: &Self) -> Lit {
        if self.high < other.low || self.low >= other.high {
            return Lit::constant(self.high < other.low);
        }
        let (a, b, signed) = self.aligned(other);
        words::less(aig, &a, &b, signed)
    }

    pub fn is_within(&self, aig: &mut Aig, low: i64, high: i64) -> Lit {
        let (below, above) =
            (self.is_below(aig, &Self::constant(low)), Self::constant(high).is_below(aig, self));
        aig.and(!below, !above)
    }

    /// The same bits with bounds that every pattern of them meets.
    pub fn unbounded(&self) -> Self {
        let top = 1 << (self.bits.len() - 1);
        let (low, high) = if self.low < 0 { (-top, top - 1) } else { (0, 2 * top - 1) };
        Self { low, high, ..self.clone() }
    }

    pub fn mux(aig: &mut Aig, select: Lit, then: &Self, otherwise: &Self) -> Self {
        if let Some(selected) = select.as_constant() {
            return if selected { then.clone() } else { otherwise.clone() };
        }
        let (a, b, _) = then.aligned(otherwise);
        Self {
            sort: then.sort,
            low: then.low.min(otherwise.low),
            high: then.high.max(otherwise.high),
            bits: words::mux(aig, select, &a, &b),
            undefined: aig.mux(select, then.undefined, otherwise.undefined),
        }
    }

    /// Whether any guard holds, and the value of the first that does, as a balanced tree.
    pub fn first(aig: &mut Aig, branches: &[(Lit, Self)]) -> (Lit, Self) {
        if let [only] = branches {
            return only.clone();
        }
        let (early, late) = branches.split_at(branches.len() / 2);
        let ((any_early, early), (any_late, late)) = (Self::first(aig, early), Self::first(aig, late));
        (aig.or(any_early, any_late), Self::mux(aig, any_early, &early, &late))
    }

    /// `None` if the bounds pass [`MAX_MAGNITUDE`]. Division rounds towards zero.
    pub fn arithmetic(aig: &mut Aig, op: Op, a: &Self, b: &Self) -> Option<Self> {
        let (low, high) =
            Self::bounds(op, a, b).filter(|&(low, high)| -MAX_MAGNITUDE <= low && high <= MAX_MAGNITUDE)?;
        let divides = matches!(op, Op::Divide | Op::Modulo);
        let (least, most) =
            if divides { (low.min(a.low).min(b.low), high.max(a.high).max(b.high)) } else { (low, high) };
        let (x, y) = (a.resized(width(least, most)), b.resized(width(least, most)));
        let mut undefined = aig.or(a.undefined, b.undefined);
        let bits = match op {
            _ if low == high && !divides => words::constant(low, x.len()),
            Op::Add => words::add(aig, &x, &y, Lit::FALSE).0,
            Op::Subtract => words::subtract(aig, &x, &y),
            Op::Multiply => words::multiply(aig, &x, &y),
            _ => {
                let (quotient, remainder) = words::divide(aig, &x, &y, least < 0);
                let by_zero = b.equals(aig, &Self::constant(0));
                undefined = aig.or(undefined, by_zero);
                let result = if op == Op::Divide { quotient } else { remainder };
                words::mux(aig, by_zero, &words::constant(0, x.len()), &result)
            }
        };
        Some(Self { undefined, ..Self::number(low, high, bits) })
    }

    fn bounds(op: Op, a: &Self, b: &Self) -> Option<(i64, i64)> {
        if let (Some(x), Some(y @ (..=-1 | 1..)), Op::Divide | Op::Modulo) =
            (a.as_constant(), b.as_constant(), op)
        {
            let result = if op == Op::Divide { x / y } else { x % y };
            return Some((result, result));
        }
        Some(match op {
            Op::Add => (a.low + b.low, a.high + b.high),
            Op::Subtract => (a.low - b.high, a.high - b.low),
            Op::Multiply => {
                let corner = |x: i64, y: i64| x.checked_mul(y);
                let corners = [
                    corner(a.low, b.low)?,
                    corner(a.low, b.high)?,
                    corner(a.high, b.low)?,
                    corner(a.high, b.high)?,
                ];
                (corners.into_iter().min()?, corners.into_iter().max()?)
            }
            Op::Divide if b.low >= 0 => (a.low.min(0) / b.low.max(1), a.high.max(0) / b.low.max(1)),
            Op::Divide => (a.low.min(-a.high).min(0), a.high.max(-a.low).max(0)),
            _ => {
                let largest = (b.low.abs().max(b.high.abs()) - 1).max(0);
                (a.low.clamp(-largest, 0), a.high.clamp(0, largest))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_is_exact_for_all_bounds() {
        let aig = &mut Aig::default();
        let ranges = [(-4, 3), (0, 5), (2, 4), (-3, -1), (3, 3), (0, 0), (-2, -2)];
        let values = || ranges.into_iter().flat_map(|(low, high)| (low..=high).map(move |x| (low, high, x)));
        let word = |(low, high, x)| (x, Value::number(low, high, words::constant(x, 8)));
        for ((x, a), (y, b)) in values().flat_map(|a| values().map(move |b| (word(a), word(b)))) {
            assert_eq!(a.equals(aig, &b), Lit::constant(x == y));
            assert_eq!(a.is_below(aig, &b), Lit::constant(x < y));
            let sums = [(Op::Add, Some(x + y)), (Op::Subtract, Some(x - y)), (Op::Multiply, Some(x * y))];
            for (op, expected) in
                sums.into_iter().chain([(Op::Divide, x.checked_div(y)), (Op::Modulo, x.checked_rem(y))])
            {
                let result = Value::arithmetic(aig, op, &a, &b).unwrap();
                assert_eq!(result.undefined, Lit::constant(expected.is_none()));
                assert_eq!(result.resized(8), words::constant(expected.unwrap_or(0), 8), "{x} {op:?} {y}");
                assert!((result.low..=result.high).contains(&expected.unwrap_or(0)));
            }
        }
    }
}
