//! Reductions of a system without inner machines, for every engine.
//!
//! Invariant: a reduced system has the same inputs and seeds, and along every run that was valid so
//! far its `valid` and its guards have the same values. So it has the same traces.

mod constants;
mod correspondence;
mod equivalents;
mod rebuild;
mod recheck;
mod sweep;
#[cfg(test)]
mod tests;

pub use constants::propagate_constants;
pub use correspondence::merge_registers;
pub use equivalents::equivalents;
pub use rebuild::{cone_of_influence, cut, equalities, fresh_leaves, image_of, substitute};
pub use sweep::sweep;
