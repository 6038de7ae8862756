//! What every other folder needs: errors, reading files, limits on time and memory, and verdicts.

pub mod budget;
pub mod error;
pub mod format;
pub mod input;
pub mod observed;
pub mod stack;
pub mod verdict;
pub mod watchdog;
