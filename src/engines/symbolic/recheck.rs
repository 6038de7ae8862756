//! Rechecks an inductive invariant with a fresh CaDiCaL, before anything is reported from it.
//!
//! It takes the circuit and the cubes from an engine, and none of its solvers, frames or diagrams.

use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Cover, Lit};
use crate::sat::{Cadical, Encoding};
use crate::system::{Register, System};

/// More cubes than these make many queries, and easy ones.
const FEW_CUBES: usize = 8;

/// Stops unless no initial state is in a cube, and no valid cycle from outside them enters one or meets `target`.
pub fn recheck(system: &System, cubes: &[&[Lit]], target: Lit, budget: &Budget) -> Halt<()> {
    let (aig, positions) = (&system.aig, system.register_positions());
    let cover = Cover::new(aig, system.top.roots().chain(cubes.concat()).chain([target]));
    let mut solver =
        if cubes.len() > FEW_CUBES { Cadical::without_inprocessing(budget) } else { Cadical::new(budget) };
    let mut now = Encoding::new(aig);
    let mut in_terms_of = |solver: &mut Cadical, value: fn(&Register) -> Lit| -> Vec<Vec<i32>> {
        let mut copy = Encoding::new(aig);
        let mut register = |solver: &mut Cadical, leaf: Lit| {
            let position = positions[leaf.var()].expect("a cube speaks of registers only");
            now.encode(solver, aig, &cover, value(&system.top.registers[position as usize]))
        };
        let mut lit = |&lit: &Lit| copy.encode_with(solver, aig, &cover, lit, &mut register);
        cubes.iter().map(|cube| cube.iter().map(&mut lit).collect()).collect()
    };
    let initially = in_terms_of(&mut solver, |register| register.init);
    let starts_inside = initially.into_iter().map(|cube| solver.and(cube)).collect::<Vec<_>>();
    let refute = |solver: &mut Cadical, assumptions: &[i32]| match solver.solve(assumptions)? {
        true => Err(Stop::Internal("an invariant failed its recheck".into())),
        false => budget.poll(),
    };
    let starts_outside = solver.and(starts_inside.into_iter().map(|inside| -inside).collect());
    refute(&mut solver, &[-starts_outside])?;
    let (before, after) = (in_terms_of(&mut solver, |r| r.lit), in_terms_of(&mut solver, |r| r.next));
    before.into_iter().for_each(|cube| solver.add_clause(cube.into_iter().map(|lit| -lit)));
    let [valid, target] = [system.top.valid, target].map(|lit| now.encode(&mut solver, aig, &cover, lit));
    solver.add_clause([valid]);
    after.iter().chain([&vec![target]]).try_for_each(|cube| refute(&mut solver, cube))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Aig;
    use crate::system::{Kind, Machine};

    #[test]
    fn only_a_true_invariant_passes() {
        let mut system = System { aig: Aig::default(), top: Machine::default() };
        let [(a, _), (b, _), (toggle, _)] = [(); 3].map(|()| system.add_register(Kind::Acceptor));
        system.top.registers[1].next = a;
        system.top.registers[2].next = !toggle;
        let passes = |cubes: &[&[Lit]]| recheck(&system, cubes, b, &Budget::unlimited(1)).is_ok();
        assert!(passes(&[&[a], &[b]]));
        assert!(!passes(&[&[a]]), "allows the target");
        assert!(!passes(&[&[b]]), "is not inductive");
        assert!(!passes(&[&[a], &[b], &[toggle], &[!toggle]]), "excludes the initial state");
    }
}
