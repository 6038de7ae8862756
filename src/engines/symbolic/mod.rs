//! The engines for wide circuits and alternation-free formulas.
//!
//! They work on a [`Problem`], which is the composed circuit with the automaton built into it as gates.

mod acceptor;
mod bmc;
mod certificate;
mod diagrams;
mod export;
pub mod game;
mod guided;
mod houdini;
mod ic3;
mod induction;
mod k_liveness;
mod liveness_to_safety;
mod memories;
mod problem;
mod proof;
mod recheck;
mod simulation;
mod slices;
mod speculation;
mod steady;
mod unroll;

pub use bmc::Bmc;
pub use certificate::Certificate;
pub use diagrams::Reachability;
pub use export::{Form, export};
pub use guided::GuidedSimulation;
pub use houdini::Houdini;
pub use ic3::Style as Ic3Style;
pub use induction::KInduction;
pub use k_liveness::KLiveness;
pub use liveness_to_safety::LivenessToSafety;
pub use memories::{Contents, MemoryAbstraction};
pub use problem::Problem;
pub use proof::{Goal, Proof};
pub use simulation::Simulation;
pub use speculation::Speculation;
pub use unroll::Unrolling;
