//! The one circuit form that every front end produces: an and-inverter graph with latches and names.

mod aig;
mod design;
mod signal;
pub mod words;

pub use aig::{Aig, Lit};
pub use design::{Assumption, Clock, Cut, Design, Latch, Reset, Rewire};
pub use signal::{Encoding, Role, Signal, Signals};
