//! The engines that take a [problem](super::problem) as it is, and give a run of it or an invariant.

mod bmc;
pub mod diagrams;
mod guided;
mod houdini;
mod ic3;
mod induction;
mod k_liveness;
mod liveness_to_safety;
pub mod simulation;
mod steady;
mod unroll;

pub use bmc::{Bmc, continue_prefix};
pub use diagrams::Reachability;
pub use guided::GuidedSimulation;
pub use houdini::{Houdini, inductive_subset};
pub use ic3::Style as Ic3Style;
pub use induction::KInduction;
pub use k_liveness::KLiveness;
pub use liveness_to_safety::LivenessToSafety;
pub use simulation::Simulation;
pub use unroll::Unrolling;
