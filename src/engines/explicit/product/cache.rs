//! One worker's memory of the rows of machine states, which many automaton states meet.
//!
//! Invariant: what it gives for a state are all its rows, as far as they differ in what matters after the first cycle.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cubes::{Cubes, Cursor, Interest};
use super::step::Rows;
use crate::base::budget::{Budget, Halt};

/// Rows that are cheap to list are remembered if the step has this many operations. The cache has about so many words.
const CACHED_OPERATIONS: usize = if cfg!(test) { 8 } else { 200 };
const CACHE_WORDS: usize = if cfg!(test) { 64 } else { 1 << 22 };
/// Others are listed when a state is met for this time, unless they are more than so many.
const FAMILIAR: u32 = if cfg!(test) { 2 } else { 8 };
const MAX_LISTED: usize = if cfg!(test) { 8 } else { 1024 };

#[derive(Default)]
pub struct RowCache {
    entries: FxHashMap<Box<[u32]>, Entry>,
    words: Vec<u32>,
    /// Whether some state had too many rows.
    has_given_up: bool,
}

enum Entry {
    Met(u32),
    /// Where the rows lie in `words`, and their number.
    Listed(Range<usize>, usize),
}

impl RowCache {
    /// Gives the empty `rows` all rows that differ in the bits `wanted`, if it has them or they are worth listing.
    pub fn fill(
        &mut self,
        cubes: &mut Cubes,
        wanted: &[u32],
        rows: &mut Rows,
        budget: &Budget,
    ) -> Halt<bool> {
        if cubes.step.has_menu() && cubes.step.operations() < CACHED_OPERATIONS {
            return Ok(cubes.try_all(wanted, rows));
        }
        let meetings = match self.entries.get(cubes.fixed) {
            Some(Entry::Listed(words, count)) => {
                rows.words.extend_from_slice(&self.words[words.clone()]);
                rows.sources.resize(*count, 0);
                return Ok(true);
            }
            Some(Entry::Met(times)) => times.saturating_add(1),
            None => 1,
        };
        let is_listed = meetings == 1 && cubes.try_all(wanted, rows)
            || meetings >= FAMILIAR && !self.has_given_up && self.list(cubes, wanted, rows, budget)?;
        if self.words.len() + (16 + cubes.fixed.len()) * self.entries.len() > CACHE_WORDS {
            self.entries.clear();
            self.words.clear();
        }
        let words = self.words.len()..self.words.len() + rows.words.len();
        self.words.extend_from_slice(&rows.words);
        let entry = if is_listed { Entry::Listed(words, rows.sources.len()) } else { Entry::Met(meetings) };
        self.entries.insert(cubes.fixed.into(), entry);
        Ok(is_listed)
    }

    fn list(&mut self, cubes: &mut Cubes, wanted: &[u32], rows: &mut Rows, budget: &Budget) -> Halt<bool> {
        let (interest, mut rest) =
            (Interest { required: Vec::new(), outputs: wanted.to_vec() }, Some(Cursor::default()));
        while let Some(cursor) = rest {
            if rows.sources.len() > MAX_LISTED {
                self.has_given_up = true;
                rows.clear();
                return Ok(false);
            }
            rest = cubes.more(cursor, &interest, rows, budget)?;
        }
        Ok(true)
    }
}
