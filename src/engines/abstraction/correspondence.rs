//! Register correspondence as a layer. Its model has exactly the system's runs, and carries its own equalities.

use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt};
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::system::reduce::merge_registers;
use crate::system::{Invariant, System};

/// A model with the same runs as its system, wherever `facts` hold; and they always do.
pub(super) struct Exact {
    pub model: System,
    pub facts: Invariant,
}

pub fn layer<'a>(
    system: &'a System,
    _: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    Ok(merge_registers(system, budget)?
        .map(|model| Box::new(Exact { model, facts: Invariant::default() }) as _))
}

impl Abstraction for Exact {
    fn model(&mut self, _: &Budget) -> Halt<Model> {
        Ok(Model::System(self.model.clone()))
    }

    fn lift_run(&mut self, run: &Prefix, _: &Budget) -> Halt<Option<Prefix>> {
        Ok(Some(run.clone()))
    }

    fn refine(&mut self, _: &Prefix, _: &Budget) -> Halt<bool> {
        Ok(false)
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        self.facts.clone().and(&invariant)
    }
}
