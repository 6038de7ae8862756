//! Localisation (Kurshan, 1994) with implicit predicate abstraction (Tonetta, FM 2009): some registers are forgotten in
//! each cycle, except for the values of a few predicates over them. So are those far from the guard, ever fewer of them.
//!
//! Invariant: the model can do whatever the system does, with each predicate's value in a new register.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::abstraction::{Abstraction, Model};
use crate::engines::problem::Prefix;
use crate::system::reduce::cut;
use crate::system::{Invariant, Kind, Name, System};

pub struct Localisation {
    system: System,
    predicates: Vec<Lit>,
    hidden: FxHashSet<Name>,
    /// The registers by their distance from the guard, and how many cycles from it are kept.
    layers: Vec<Vec<usize>>,
    pub distance: usize,
}

impl Localisation {
    /// A predicate must be one of the state, so one that reads inputs is taken with all of them 0, and with all 1.
    pub fn new(mut system: System, wanted: &[Lit], hidden: FxHashSet<Name>, distance: usize) -> Self {
        let (source, mut predicates) = (system.aig.clone(), Vec::new());
        for value in [Lit::FALSE, Lit::TRUE] {
            let mut images: Vec<Lit> = (0..source.vars()).map(Lit::of).collect();
            system.top.inputs.iter().for_each(|input| images[input.var()] = value);
            source.copy_into(&mut system.aig, &source.cone(wanted.iter().copied()), &mut images);
            for predicate in wanted.iter().map(|predicate| predicate.mapped(&images).positive()) {
                predicates
                    .extend((predicate.var() != 0 && !predicates.contains(&predicate)).then_some(predicate));
            }
        }
        Self { layers: system.registers_by_distance(), system, predicates, hidden, distance }
    }
}

impl Abstraction for Localisation {
    fn model(&mut self, _: &Budget) -> Halt<Model> {
        let (System { aig, top }, mut model) = (&self.system, self.system.clone());
        let (mut later, mut is_free) = (vec![Lit::FALSE; aig.vars()], vec![false; aig.vars()]);
        for register in &top.registers {
            (later[register.lit.var()], is_free[register.lit.var()]) =
                (register.next, self.hidden.contains(&register.name));
        }
        for far in self.layers.iter().skip(self.distance).flatten().map(|&at| top.registers[at]) {
            is_free[far.lit.var()] |= far.origin.is_some();
        }
        aig.copy_into(&mut model.aig, &aig.cone(self.predicates.iter().copied()), &mut later);
        for &predicate in &self.predicates {
            let (lit, position) = model.add_seeded(Kind::Predicate);
            model.top.registers[position].next = predicate.mapped(&later);
            let agrees = model.aig.iff(lit, predicate);
            model.top.valid = model.aig.and(model.top.valid, agrees);
        }
        Ok(Model::System(cut(&model, |var| is_free.get(var) == Some(&true))))
    }

    fn lift_run(&mut self, run: &Prefix, _: &Budget) -> Halt<Option<Prefix>> {
        Ok(run.clone().followed_by(&self.system))
    }

    fn refine(&mut self, _: &Prefix, _: &Budget) -> Halt<bool> {
        self.distance += 1;
        Ok(self.distance <= self.layers.len())
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        let names = (0..).map(|number| Name::new(Kind::Predicate, number));
        invariant.substituted(
            &self.system,
            &names.zip(self.predicates.iter().copied()).collect::<FxHashMap<_, _>>(),
        )
    }
}
