//! Deciding a property: which engines run, and what their answers amount to.

mod aiger_form;
mod alternation;
mod asking;
mod assurance;
mod branching;
mod certificate;
mod closed;
mod completion;
mod context;
mod contract;
mod decision;
mod doubts;
mod emptiness;
mod export;
mod options;
mod outcome;
mod satisfiability;
#[cfg(test)]
mod tests;
mod undecided;
mod vacuity;
mod verdict;

pub use aiger_form::Form;
pub use completion::with_other_unnamed_bits;
pub use doubts::question_meaning;
pub use export::{draw, export};
pub use options::{Engine, Monitor, Options};
pub use outcome::{Outcome, Verdict};
pub use satisfiability::{implies, satisfiable};
pub use verdict::{check, confirm};
