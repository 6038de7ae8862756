//! Keeps of the words that the property compares only whether they are equal, as in `stable(key)`.
//!
//! IC3 would learn two lemmas for each bit. Invariant: that of [`Localisation`].

use super::Abstraction;
use super::copies::{Copies, Side};
use super::localisation::Localisation;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::system::{Kind, System};

/// The lemmas for so many bits cost IC3 less than a model of its own would.
const NARROW: usize = 32;

pub fn layer<'a>(system: &'a System, _: &Lessons, _: &Budget) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let (System { aig, top }, positions) = (system, system.register_positions());
    let monitor = top.registers.iter().filter(|register| register.name.kind == Kind::Acceptor);
    let is_watched = aig.cone(monitor.map(|register| register.next).chain([top.guards[0], top.valid]));
    // By variable: how many comparisons with a register it is a conjunction of, and whether a wider one has it.
    let (mut widths, mut is_inside) = (vec![0; aig.vars()], vec![false; aig.vars()]);
    for (var, operands) in
        (0..aig.vars()).filter(|&var| is_watched[var]).filter_map(|var| Some((var, aig.operands(var)?)))
    {
        let width = |lit: Lit| if lit.is_negated() && widths[lit.var()] > 1 { 0 } else { widths[lit.var()] };
        if aig.as_iff(var).is_some_and(|sides| sides.iter().any(|side| positions[side.var()].is_some())) {
            widths[var] = 1;
        } else if let [a @ (1..), b @ (1..)] = operands.map(width) {
            widths[var] = a + b;
            operands.iter().for_each(|operand| is_inside[operand.var()] = true);
        }
    }
    let mut predicates: Vec<Lit> =
        (0..aig.vars()).filter(|&var| widths[var] > NARROW && !is_inside[var]).map(Lit::of).collect();
    // The comparisons between two copies are what the other abstractions are for.
    let sides = if predicates.is_empty() { Vec::new() } else { Copies::new(system).sides };
    predicates.retain(|predicate| sides[predicate.var()] != Side::Both);
    if predicates.is_empty() {
        return Err(Stop::Inapplicable);
    }
    let is_compared = aig.cone(predicates.iter().copied());
    let hidden =
        top.registers.iter().filter(|register| is_compared[register.lit.var()]).map(|register| register.name);
    Ok(Some(Box::new(Localisation::new(system.clone(), &predicates, hidden.collect(), top.registers.len()))))
}
