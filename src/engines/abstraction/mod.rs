//! Smaller systems that stand for a larger one, behind one interface, and the one loop that refines them.
//!
//! Every system here has one guard, and the question is whether a valid prefix meets it. A model keeps the
//! positions of its system's inputs and seeds, and adds its own after them.

pub mod contents;
mod copies;
pub mod correspondence;
mod localisation;
pub mod predicates;
pub mod redundancy;
pub mod speculation;
mod stack;
pub mod startup;
pub mod summary;
pub mod taint;
pub mod timers;

pub use stack::Stack;

use super::Lessons;
use super::problem::Prefix;
use crate::base::budget::{Budget, Halt};
use crate::system::{Invariant, System};

/// Invariant: the model can do whatever the system does, up to the first cycle in which its guard holds.
pub trait Abstraction {
    /// The smaller system, as far as it has been refined.
    fn model(&mut self, budget: &Budget) -> Halt<Model>;

    /// The system's run that a `run` of the last model stands for; `None` if it is spurious.
    fn lift_run(&mut self, run: &Prefix, budget: &Budget) -> Halt<Option<Prefix>>;

    /// Makes the next model more exact, after a run that did not lift. Returns whether it can.
    fn refine(&mut self, spurious: &Prefix, budget: &Budget) -> Halt<bool>;

    /// An inductive invariant of the system that excludes its guard, from one of the last model.
    fn lift_proof(&self, invariant: Invariant) -> Invariant;

    /// Notes what would let it build its last model at once.
    fn teach(&self, _lessons: &mut Lessons) {}
}

#[expect(clippy::large_enum_variant, reason = "there is one for each refinement")]
pub enum Model {
    System(System),
    /// A run that meets the model's guard, which simulation has found while the model was built.
    Run(Prefix),
}

/// Makes an abstraction of a system. It gives `None` if it has nothing to take away, and stops as inapplicable if
/// its whole row is then of no use.
pub type Layer = for<'a> fn(&'a System, &Lessons, &Budget) -> Halt<Option<Box<dyn Abstraction + 'a>>>;
