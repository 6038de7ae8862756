//! The methods that look for a run of a system.

pub mod explicit;
pub mod symbolic;
