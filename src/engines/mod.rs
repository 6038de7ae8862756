//! The methods that look for a run of a system, behind one interface, and the portfolio that races them.
//!
//! A new engine is a file with an [`Engine`], and a row in [`table`].

pub mod explicit;
mod lessons;
pub mod portfolio;
mod statistics;
pub mod symbolic;
pub mod table;
mod task;

pub use lessons::Lessons;
pub use statistics::{EngineStatistics, Statistics};
pub use task::{Finding, Progress, Task};

use crate::base::budget::{Budget, Halt};

/// A method that finds a run, shows that there is none, or both.
pub trait Engine: Sync {
    /// It polls `budget` every few milliseconds, and stops as inapplicable if it has nothing to say about `task`.
    /// Whatever a solver of our own concludes has been rechecked before it is returned.
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding>;
}
