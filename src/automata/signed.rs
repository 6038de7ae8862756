//! An index with a sign, so that negation costs nothing and a formula shares all with its dual.

use std::marker::PhantomData;
use std::ops::{BitXor, Not};

/// An index into a table of `T`, or the negation of what stands there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signed<T>(u32, PhantomData<T>);

impl<T> Signed<T> {
    /// In the tables that have constants, the first entry is true.
    pub const TRUE: Self = Self(0, PhantomData);
    pub const FALSE: Self = Self(1, PhantomData);

    pub fn of(index: usize) -> Self {
        Self(index as u32 * 2, PhantomData)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// An index into a table with an entry for each sign.
    pub fn code(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(&self) -> bool {
        self.0 & 1 == 1
    }
}

impl<T> Not for Signed<T> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ true
    }
}

impl<T> BitXor<bool> for Signed<T> {
    type Output = Self;

    fn bitxor(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate), PhantomData)
    }
}

/// Sorts the operands of a conjunction and drops repeats and `TRUE`. `None` if they cannot all hold.
pub fn conjoin<T: Copy + Ord>(mut operands: Vec<Signed<T>>) -> Option<Vec<Signed<T>>> {
    operands.push(Signed::TRUE);
    operands.sort_unstable();
    operands.dedup();
    let is_contradictory = operands.windows(2).any(|pair| pair[0] == !pair[1]);
    (!is_contradictory).then(|| operands.split_off(1))
}
