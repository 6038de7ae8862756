//! A model checker for information flow and other hyperproperties of hardware netlists.

mod automata;
mod budget;
mod check;
mod circuit;
mod error;
mod frontend;
#[cfg(fuzzing)]
pub mod fuzzing;
mod input;
mod product;
mod reduce;
mod sat;
mod search;
mod spec;
mod symbolic;
mod witness;

pub use error::{Error, Result};
