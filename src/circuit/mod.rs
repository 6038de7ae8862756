//! The one circuit form that every front end produces: an and-inverter graph with latches and names.

mod aig;
#[cfg(test)]
pub mod arbitrary;
mod cover;
mod design;
pub mod kernel;
pub mod lanes;
mod memory;
mod runs;
mod shape;
mod signal;
pub mod table;
mod ternary;
pub mod words;

pub use aig::{Aig, Lit};
pub use cover::{Cover, Gate};
pub use design::{
    Assumption, Clock, Compilation, Cut, Design, Hdl, Latch, Purpose, Reset, Rewire, Statement, StoredNetlist,
};
pub use lanes::{LANES, SequentialCone, broadcast, word};
pub use memory::{Memory, Port};
pub use runs::{Run, Witness};
pub use shape::{Dimension, Shape};
pub use signal::{Access, Encoding, Role, Signal, Signals};
pub use ternary::Ternary;
