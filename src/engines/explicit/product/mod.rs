//! The lazy product of a system with its automata.

mod antichain;
mod cache;
mod closed;
mod cubes;
mod graph;
mod level;
mod step;
mod unfolder;

pub use graph::Product;
