//! Copies of the designs composed into the one circuit that every engine works on, and its reductions.

mod compose;
mod invariant;
mod machine;
mod memories;
mod names;
pub mod reduce;
mod ties;
mod wiring;

pub use compose::{Drive, compose};
pub use invariant::{Equality, Invariant};
pub use machine::{InputLasso, Machine, Register, System};
pub use names::{Kind, Name};
pub use ties::Ties;
pub use wiring::Wiring;
