//! Deciding a property: which engines run, and what their answers amount to.

mod options;
mod outcome;

pub use options::{Engine, Monitor, Options};
pub use outcome::{Outcome, Verdict};
