//! Copies of the designs composed into one circuit, and its lazy product with the automata.

mod antichain;
mod closed;
mod compose;
mod cubes;
mod graph;
mod level;
mod step;
mod system;
mod ties;
mod unfolder;
mod wiring;

pub use compose::{Drive, compose};
pub use graph::Product;
pub use system::{Machine, Register, System, Trace};
pub use ties::Ties;
pub use wiring::Wiring;
