//! Word-level operations as gates. A word is a slice of literals, least significant bit first.
//!
//! Operands of one operation have equal widths; [`resize`] makes them so.

use super::{Aig, Lit};

/// The low `width` bits of `value` in two's complement.
pub fn constant(value: i64, width: usize) -> Vec<Lit> {
    (0..width).map(|bit| Lit::constant(value >> bit.min(63) & 1 == 1)).collect()
}

/// Truncates, or extends with zeros or with the sign.
pub fn resize(word: &[Lit], width: usize, signed: bool) -> Vec<Lit> {
    let fill = word.last().copied().filter(|_| signed).unwrap_or(Lit::FALSE);
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

pub fn invert(word: &[Lit]) -> Vec<Lit> {
    word.iter().map(|&bit| !bit).collect()
}

pub fn mux(aig: &mut Aig, select: Lit, then: &[Lit], otherwise: &[Lit]) -> Vec<Lit> {
    then.iter().zip(otherwise).map(|(&t, &o)| aig.mux(select, t, o)).collect()
}

pub fn equal(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Lit {
    let bits: Vec<Lit> = a.iter().zip(b).map(|(&a, &b)| aig.iff(a, b)).collect();
    aig.all(bits)
}

/// `a < b`.
pub fn less(aig: &mut Aig, a: &[Lit], b: &[Lit], signed: bool) -> Lit {
    let mut less = Lit::FALSE;
    for (bit, (&x, &y)) in a.iter().zip(b).enumerate() {
        let is_sign = signed && bit + 1 == a.len();
        less = majority(aig, !x ^ is_sign, y ^ is_sign, less);
    }
    less
}

pub fn majority(aig: &mut Aig, a: Lit, b: Lit, c: Lit) -> Lit {
    let (both, either) = (aig.and(a, b), aig.or(a, b));
    let with_c = aig.and(either, c);
    aig.or(both, with_c)
}

/// `a + b + carry`, and the carry out.
pub fn add(aig: &mut Aig, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Vec<Lit>, Lit) {
    let mut sum = Vec::with_capacity(a.len());
    for (&x, &y) in a.iter().zip(b) {
        let half = aig.xor(x, y);
        sum.push(aig.xor(half, carry));
        carry = majority(aig, x, y, carry);
    }
    (sum, carry)
}

pub fn subtract(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    add(aig, a, &invert(b), Lit::TRUE).0
}

/// `word << amount`, or `word >> amount`, with zeros coming in.
pub fn shift(aig: &mut Aig, word: &[Lit], amount: &[Lit], is_left: bool) -> Vec<Lit> {
    amount.iter().enumerate().fold(word.to_vec(), |word, (power, &step)| {
        let distance = 1usize << power.min(31);
        let source = |at: usize| if is_left { at.checked_sub(distance) } else { Some(at + distance) };
        let moved: Vec<Lit> = (0..word.len())
            .map(|at| source(at).and_then(|at| word.get(at)).copied().unwrap_or(Lit::FALSE))
            .collect();
        mux(aig, step, &moved, &word)
    })
}

/// `-word` where `condition` holds, else `word`.
pub fn negate_if(aig: &mut Aig, condition: Lit, word: &[Lit]) -> Vec<Lit> {
    let flipped: Vec<Lit> = word.iter().map(|&bit| aig.xor(bit, condition)).collect();
    add(aig, &flipped, &constant(0, word.len()), condition).0
}

/// The low half of the product.
pub fn multiply(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let mut product = constant(0, a.len());
    for (shift, &factor) in b.iter().enumerate() {
        let row: Vec<Lit> = a[..a.len() - shift].iter().map(|&bit| aig.and(bit, factor)).collect();
        let (upper, _) = add(aig, &product[shift..], &row, Lit::FALSE);
        product[shift..].copy_from_slice(&upper);
    }
    product
}

/// Quotient, rounded towards zero, and remainder. Both mean nothing where `b` is zero.
pub fn divide(aig: &mut Aig, a: &[Lit], b: &[Lit], signed: bool) -> (Vec<Lit>, Vec<Lit>) {
    let sign = |word: &[Lit]| word.last().copied().filter(|_| signed).unwrap_or(Lit::FALSE);
    let (a_sign, b_sign, width) = (sign(a), sign(b), a.len());
    let dividend = negate_if(aig, a_sign, a);
    let minus_divisor = invert(&resize(&negate_if(aig, b_sign, b), width + 1, false));
    let (mut quotient, mut remainder) = (constant(0, width), constant(0, width));
    for bit in (0..width).rev() {
        remainder.insert(0, dividend[bit]);
        let (difference, fits) = add(aig, &remainder, &minus_divisor, Lit::TRUE);
        quotient[bit] = fits;
        remainder = mux(aig, fits, &difference[..width], &remainder[..width]);
    }
    let signs_differ = aig.xor(a_sign, b_sign);
    (negate_if(aig, signs_differ, &quotient), negate_if(aig, a_sign, &remainder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_integers() {
        let aig = &mut Aig::default();
        for (x, y) in (-8..8).flat_map(|x| (-8..8).map(move |y| (x, y))) {
            let (a, b) = (constant(x, 4), constant(y, 4));
            assert_eq!(subtract(aig, &a, &b), constant(x - y, 4));
            assert_eq!(multiply(aig, &a, &b), constant(x * y, 4));
            assert_eq!(equal(aig, &a, &b), Lit::constant(x == y));
            for (signed, x, y) in [(true, x, y), (false, x & 15, y & 15)] {
                assert_eq!(less(aig, &a, &b, signed), Lit::constant(x < y));
                if y != 0 {
                    assert_eq!(divide(aig, &a, &b, signed), (constant(x / y, 4), constant(x % y, 4)));
                }
            }
        }
    }
}
