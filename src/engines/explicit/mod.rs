//! The explicit search, which is complete for the whole logic: a lazy product, and a parallel search of it.
//!
//! A search that turns out large starts again, if it can then fold two copies or do without hashing.

mod product;
pub mod search;
mod symmetry;

use std::sync::OnceLock;

use self::product::Product;
use self::search::table::{DirectTable, HashTable};
use self::search::{Graph, Tuning, search};
use self::symmetry::Folded;
use super::{Engine, Finding, Task};
use crate::base::budget::{Budget, Halt, Stop};

/// With so many states a search is large.
const LARGE: u64 = if cfg!(test) { 3 } else { 1 << 17 };
/// It is dense when it has stored one in so many of all conceivable states.
const DENSE: u64 = 64;
const FIRST_INDEX_BITS: u32 = 10;

pub struct Ndfs;

impl Engine for Ndfs {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let ((whole, block), folded) = (task.composed()?, OnceLock::new());
        let can_fold = |budget: &Budget| {
            // Not `get_or_init`: a worker that waited there would keep its core from the one that computes.
            folded.get().is_none()
                && folded.set(Folded::new(whole, budget).ok().flatten()).is_ok()
                && folded.get().is_some_and(Option::is_some)
        };
        let (mut is_direct, mut may_be_direct) = (false, true);
        loop {
            let folding = folded.get().and_then(Option::as_ref);
            let system = folding.map_or(whole, |folded| &folded.system);
            // A product remembers what it has produced, so each search needs its own.
            let (product, bits) = (Product::new(system, block, task.complement), system.top.registers.len());
            let is_dense = |stored: u64| {
                may_be_direct
                    && DirectTable::slots(bits, product.labels()).is_some_and(|slots| DENSE * stored >= slots)
            };
            let outgrown =
                |stored, budget: &Budget| stored >= LARGE && (can_fold(budget) || is_dense(stored));
            let (result, states) = match is_direct {
                true => search(&product, Ok(DirectTable::new(bits)), Tuning::default(), budget),
                false => {
                    let table = HashTable::new(product.root().len(), FIRST_INDEX_BITS);
                    search(&product, table, Tuning { outgrown: &outgrown, ..Tuning::default() }, budget)
                }
            };
            match result {
                Err(Stop::Inapplicable) => {
                    is_direct = is_dense(states);
                    let is_folded = folded.get().is_some_and(Option::is_some);
                    log::debug!(
                        "searching again after {states} states; folded: {is_folded}, direct: {is_direct}"
                    );
                }
                Err(Stop::GaveUp(_) | Stop::Memory(_)) if is_direct => {
                    (is_direct, may_be_direct) = (false, false)
                }
                result => {
                    task.progress.note_states(states);
                    budget.note_work(states);
                    let Some(lasso) = result? else { return Ok(Finding::NoRun(None)) };
                    let run = product.trace(&lasso, budget)?;
                    return Ok(Finding::Run(folding.into_iter().fold(run, |run, folded| folded.unfold(run))));
                }
            }
        }
    }
}
