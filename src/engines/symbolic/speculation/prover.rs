//! Checks one model after another: by IC3, which keeps its lemmas, and beside it by decision diagrams if a model is small.

use parking_lot::Mutex;

use crate::base::budget::{Budget, Entrant, Halt};
use crate::engines::Lessons;
use crate::engines::symbolic::diagrams;
use crate::engines::symbolic::ic3::{Ic3, Style};
use crate::engines::symbolic::problem::Reach;
use crate::system::{Invariant, System};

/// A model with more registers is left to IC3.
const SMALL: usize = 300;
const DIAGRAMS_WEIGHT: f64 = 0.5;

pub struct Prover {
    style: Style,
    /// Those of earlier proofs, which a model may bear out only after it has been refined, and those of the last model.
    lemmas: Mutex<Vec<Invariant>>,
    taught: usize,
}

impl Prover {
    pub fn new(style: Style, lessons: &Lessons) -> Self {
        Self { style, lemmas: Mutex::new(lessons.lemmas.clone()), taught: lessons.lemmas.len() }
    }

    /// Whether any guard of `model` can hold.
    pub fn reach(&mut self, model: &System, budget: &Budget) -> Halt<Reach> {
        let mut model = model.clone();
        let target = model.aig.any(model.top.guards.clone());
        let mut entrants = vec![Entrant::new(1.0, |budget| {
            let mut ic3 = Ic3::new(model.clone(), &[target], self.style, budget);
            ic3.suggest(&self.lemmas.lock())?;
            let reach = ic3.reach(target);
            self.lemmas.lock().splice(self.taught.., [ic3.lemmas()]);
            reach
        })];
        if model.top.registers.len() <= SMALL {
            entrants.push(Entrant::new(DIAGRAMS_WEIGHT, |budget| diagrams::reach(&model, target, budget)));
        }
        budget.race(entrants)
    }
}
