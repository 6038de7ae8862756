//! Time, memory and processor shares of the engines.

mod monitor;

pub use monitor::Monitor;
