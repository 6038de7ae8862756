//! From a formula to automata that are built on demand.
//!
//! A formula becomes a [`Term`], each quantifier block of it an [`Alternating`] automaton of linear
//! size, and that a [`Buchi`] automaton whose states appear as a search asks for them. Letters are
//! valuations of guards, so no alphabet is ever listed.

mod alternating;
mod atoms;
mod block;
mod buchi;
mod draw;
mod interner;
mod miniscope;
mod models;
mod obligations;
mod regex;
mod rewrite;
mod signed;
mod strength;
mod term;

pub use alternating::{Alternating, Cell, Cycle, Edge, StateRef};
pub use atoms::Atoms;
pub use block::{Block, Conjuncts};
pub use buchi::{Buchi, Complement};
pub use draw::draw;
pub use interner::Interner;
pub use models::{Letter, ModelCache, Thread};
pub use obligations::Obligations;
pub use regex::Regex;
pub use rewrite::Need;
pub use strength::{Facts, Strength, Summary};
pub use term::{Node, Term, Terms};
