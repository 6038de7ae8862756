//! A problem as binary AIGER, for another model checker.

use crate::circuit::{Assumption, Design, Latch, Lit};
use crate::engines::problem::{Goal, Problem};
use crate::frontend::aiger;
use crate::system::{Kind, System};

/// What a counterexample of the file says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A bad state: the problem has a run.
    BadState,
    /// A bad state: it has the start of a run, which may not go on.
    Sufficient,
    /// A justice property: it has a run.
    Justice,
}

/// Every latch has an initial value and a file with a bad state has no constraints, since ABC reads a free latch
/// as 0 and a constraint as a further bad state. With `wants_safety` there is never a justice property.
pub fn export(problem: &Problem, wants_safety: bool, name: &str) -> (Vec<u8>, Form) {
    let mut problem = problem.clone();
    if !problem.is_reachability && !wants_safety {
        let system = without_seeds(&problem.system, &mut []);
        return (
            aiger::write(&as_design(&system, name), &[], std::slice::from_ref(&system.top.guards)),
            Form::Justice,
        );
    }
    let mut bad = [problem.add_goal(Goal::FIRST_ROUND)];
    let mut system = without_seeds(&problem.system, &mut bad);
    if system.top.valid != Lit::TRUE {
        let (has_failed, position) = system.add_register(Kind::Delay);
        let fails = system.aig.implies(std::mem::replace(&mut system.top.valid, Lit::TRUE), has_failed);
        system.top.registers[position].next = fails;
        bad[0] = system.aig.and(bad[0], !fails);
    }
    let form = if problem.is_reachability { Form::BadState } else { Form::Sufficient };
    (aiger::write(&as_design(&system, name), &bad, &[]), form)
}

/// The system in which a register with a seed shows an input in the first cycle. `others` are mapped too.
fn without_seeds(original: &System, others: &mut [Lit]) -> System {
    let (mut system, mut images) =
        (original.clone(), (0..original.aig.vars()).map(Lit::of).collect::<Vec<_>>());
    if original.top.seeds.is_empty() {
        return system;
    }
    let first = system.add_first_cycle();
    let System { aig, top } = &mut system;
    top.inputs.append(&mut top.seeds);
    for register in top.registers.iter_mut().filter(|register| register.init.var() != 0) {
        images[register.lit.var()] =
            aig.mux(first, std::mem::replace(&mut register.init, Lit::FALSE), register.lit);
    }
    original.aig.copy_into(aig, &vec![true; images.len()], &mut images);
    let nexts = top.registers[..original.top.registers.len()].iter_mut().map(|register| &mut register.next);
    nexts
        .chain(&mut top.guards)
        .chain([&mut top.valid])
        .chain(others)
        .for_each(|lit| *lit = lit.mapped(&images));
    system
}

/// The same runs, on the same graph. The registers are its first latches.
pub fn as_design(system: &System, name: &str) -> Design {
    let mut system = system.clone();
    // AIGER cannot say that two registers start equal, so a constraint on the first cycle does.
    let (mut holders, mut start_equal) = (vec![None; system.aig.vars()], Vec::new());
    for register in system.top.registers.iter().filter(|register| register.init.var() != 0) {
        let seed = register.lit ^ register.init.is_negated();
        start_equal.push(system.aig.iff(seed, *holders[register.init.var()].get_or_insert(seed)));
    }
    let start_equal = system.aig.all(start_equal);
    let first = if start_equal == Lit::TRUE { Lit::FALSE } else { system.add_first_cycle() };
    let constraints = [("valid", system.top.valid), ("start_equal", system.aig.implies(first, start_equal))];
    let mut design = Design::new(name);
    let restricting = constraints.into_iter().filter(|&(_, lit)| lit != Lit::TRUE);
    design.constraints = restricting.map(|(name, lit)| Assumption { name: name.into(), lit }).collect();
    let latches =
        system.top.registers.iter().map(|r| Latch { lit: r.lit, next: r.next, init: r.init.as_constant() });
    design.latches = latches.collect();
    design.inputs = system.top.inputs;
    design.aig = system.aig;
    design
}
