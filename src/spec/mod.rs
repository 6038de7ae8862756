//! The specification language: from text to properties that are resolved against designs.
//!
//! `lexer` and `parser` give an [`ast`]; `expand` removes its definitions and numbers its paths,
//! which gives a `skeleton`; `bind` looks the names up in the designs, which gives a [`Property`].

pub mod ast;
mod bind;
pub mod clauses;
mod constant;
mod doubt;
mod expand;
mod explain;
mod file;
mod foreign;
mod formula;
mod free;
mod lexer;
pub mod limits;
mod parser;
mod property;
mod skeleton;
mod source;
#[cfg(test)]
mod tests;
mod walk;

pub use bind::{matches, matching};
pub use doubt::{Code, Doubt, Waiver};
pub use file::{GENERATED_SPEC, Spec};
pub use formula::{Bit, Formula, PathId, Program, Relation};
pub use lexer::spelt;
pub use property::{Contract, Flow, Path, Premises, Property, Secret, Start};
