//! Single-module NuSMV models with finite types, and the expressions that AutoHyper's formulas borrow from them.
//!
//! Each variable is a word of latches that holds its real value, and hidden inputs resolve sets.
//! Assignments alone never constrain the circuit: where the next value is undefined or outside its
//! type, the variable keeps its value, and a warning says so unless that is shown impossible.

mod assign;
mod ast;
mod bounds;
mod embedded;
mod evaluate;
mod expression;
mod faults;
mod lexer;
mod lower;
mod operators;
mod parser;
mod scope;
#[cfg(test)]
mod tests;
mod value;

use crate::base::error::Result;
use crate::base::input;
use crate::circuit::Design;

pub use ast::{Expr, Kind, Op, Unary};
pub use embedded::{expression_at, with_expressions};

pub fn read(text: &str, file: &str) -> Result<Design> {
    let lowered = parser::parse(text).and_then(|model| lower::design(&model, text, file, input::stem(file)));
    lowered.map_err(|error| error.in_file(file))
}
