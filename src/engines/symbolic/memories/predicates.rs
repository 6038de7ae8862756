//! Implicit predicate abstraction (Tonetta, FM 2009): some registers are forgotten in each cycle, except for the
//! values of a few predicates over them.
//!
//! Invariant: the abstract system can do whatever the system does, with each predicate's value in a new register.

use rustc_hash::FxHashMap;

use crate::circuit::Lit;
use crate::system::reduce::cut;
use crate::system::{Invariant, Kind, Name, Register, System};

pub struct Abstraction<'a> {
    pub model: System,
    system: &'a System,
    /// What each register of the model is in the system.
    values: FxHashMap<Name, Lit>,
}

impl<'a> Abstraction<'a> {
    /// Those of the `predicates` that read an input are left out.
    pub fn new(system: &'a System, predicates: &[Lit], is_hidden: impl Fn(Name) -> bool) -> Self {
        let (System { aig, top }, mut model, mut values) =
            (system, system.clone(), system.registers_by_name());
        let (mut reads_input, mut is_free) = (vec![false; aig.vars()], vec![false; aig.vars()]);
        top.inputs.iter().for_each(|input| reads_input[input.var()] = true);
        aig.mark_readers(&mut reads_input);
        let mut later = vec![Lit::FALSE; aig.vars()];
        for register in &top.registers {
            (later[register.lit.var()], is_free[register.lit.var()]) =
                (register.next, is_hidden(register.name));
        }
        let predicates = predicates.iter().copied().filter(|predicate| !reads_input[predicate.var()]);
        aig.copy_into(&mut model.aig, &aig.cone(predicates.clone()), &mut later);
        for (number, predicate) in predicates.enumerate() {
            let (lit, init, name) = (model.aig.leaf(), model.aig.leaf(), Name::new(Kind::Predicate, number));
            model.top.seeds.push(init);
            model.top.registers.push(Register {
                lit,
                next: predicate.mapped(&later),
                init,
                origin: None,
                name,
            });
            let agrees = model.aig.iff(lit, predicate);
            model.top.valid = model.aig.and(model.top.valid, agrees);
            values.insert(name, predicate);
        }
        Self { model: cut(&model, |var| is_free.get(var) == Some(&true)), system, values }
    }

    /// What an invariant of the model says about the system.
    pub fn concrete(&self, invariant: &Invariant) -> Invariant {
        let mut system = self.system.clone();
        let clauses = invariant.clauses_in(&mut system.aig, |name| self.values.get(&name).copied());
        Invariant::of(&system, &clauses)
    }
}
