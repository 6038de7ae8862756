//! The engines for wide circuits and alternation-free formulas: simulation, BMC, induction and IC3.
//!
//! They work on a [`Problem`], which is the composed circuit with the automaton built into it as gates.

mod acceptor;
mod bmc;
mod export;
mod ic3;
mod induction;
mod liveness;
mod problem;
mod simulation;
mod slices;
mod steady;
mod unroll;

pub use bmc::{bounded_search, first_dead_cycle};
pub use export::as_design;
pub use ic3::Style;
pub use induction::prove_by_induction;
pub use liveness::{prove_by_recording, prove_by_rounds};
pub use problem::Problem;
pub use simulation::simulate;
