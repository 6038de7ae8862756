//! The methods that look for a run of a system, behind one interface, and the portfolio that races them.
//!
//! [`provers`] take a system and give a run or an invariant. Each [`abstraction`] makes a smaller system for them.
//! [`table`] has the rows of the portfolio: a prover, or a stack of abstractions over provers.
//! Invariant: nothing here is trusted. A run is replayed, and a proof is checked on the unreduced problem.

pub mod abstraction;
pub mod explicit;
pub mod game;
mod lessons;
pub mod portfolio;
pub mod problem;
pub mod provers;
mod statistics;
pub mod table;
mod task;

pub use lessons::Lessons;
pub use statistics::{EngineStatistics, Statistics};
pub use task::{Finding, Progress, Task};

use crate::base::budget::{Budget, Halt};

/// A method that finds a run, shows that there is none, or both.
pub trait Engine: Sync {
    /// It polls `budget` every few milliseconds, and stops as inapplicable if it has nothing to say about `task`.
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding>;
}
