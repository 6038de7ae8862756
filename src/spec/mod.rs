//! The specification language: from text to properties that are resolved against designs.

mod formula;
mod property;

pub use formula::{Bit, Formula, PathId, Program, Relation};
pub use property::{Flow, Path, Property};
