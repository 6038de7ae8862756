//! Finds the statement at which a difference turns from data into control.
//!
//! It is the earliest branch, or else comparison, that the difference passes after the last wide word on its way.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Design, Statement};

/// A register or an input with so many bits is taken to be data.
const DATA_BITS: usize = 8;

/// It is shown the way of a difference backwards, cycle by cycle.
pub struct CrossingFinder<'a> {
    by_condition: FxHashMap<usize, Vec<&'a Statement>>,
    /// The place and the cycle.
    pub found: Option<(Arc<str>, usize)>,
    is_settled: bool,
}

impl<'a> CrossingFinder<'a> {
    pub fn new(design: &'a Design) -> Self {
        let mut by_condition: FxHashMap<usize, Vec<_>> = FxHashMap::default();
        for statement in design.statements.iter() {
            statement
                .conditions
                .iter()
                .for_each(|lit| by_condition.entry(lit.var()).or_default().push(statement));
        }
        Self { by_condition, found: None, is_settled: false }
    }

    /// `way` has the variables from the last gate of a cycle down to a leaf, which is a bit of a word of `width` bits.
    pub fn pass(&mut self, way: &[usize], cycle: usize, width: usize) {
        if self.is_settled {
            return;
        }
        let passed: FxHashSet<usize> = way.iter().copied().collect();
        let statements = way.iter().rev().flat_map(|var| self.by_condition.get(var)).flatten();
        let mut taken =
            statements.filter(|statement| statement.results.iter().any(|lit| passed.contains(&lit.var())));
        let earliest = taken.clone().find(|statement| statement.is_branch).or_else(|| taken.next());
        self.found = earliest.map(|statement| (statement.place.clone(), cycle)).or(self.found.take());
        self.is_settled = self.found.is_some() && width >= DATA_BITS;
    }
}
