//! The parallel search for an accepting lasso in a graph that is unfolded on demand.
//!
//! It knows packed states and their [`Class`], and nothing about circuits or formulas. States that
//! lie on no accepting cycle need only reachability; the others go through CNDFS.

mod cndfs;
mod colours;
mod graph;

mod sync;
pub mod table;
mod team;
#[cfg(all(test, not(loom)))]
mod tests;
mod trimming;
mod worker;

pub use graph::{Class, Explorer, Graph, MAX_LABEL, Successors};
pub use team::{Lasso, Tuning, search};
