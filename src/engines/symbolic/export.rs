//! A problem as a plain design, for another model checker.

use super::problem::Problem;
use crate::circuit::{Assumption, Design, Latch, Lit};

/// The design with its bad literals and its justice properties: one of the two, and one of those.
/// It has a counterexample exactly if the problem has a run.
pub fn as_design(problem: &Problem, name: &str) -> (Design, Vec<Lit>, Vec<Vec<Lit>>) {
    let mut system = problem.system.clone();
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
    design.inputs = [system.top.inputs, system.top.seeds].concat();
    design.aig = system.aig;
    match problem.is_reachability {
        true => (design, system.top.guards, Vec::new()),
        false => (design, Vec::new(), vec![system.top.guards]),
    }
}
