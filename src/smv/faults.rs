//! Decides whether a condition can hold in some state whose variables are all within their types.
//!
//! Reachability is not considered, so "possible" is the safe answer, and that of a search cut short.

use super::scope::Scope;
use crate::circuit::{Aig, Lit};

const MAX_CONFLICTS: i32 = 1000;

#[derive(Default)]
pub struct Prover {
    /// Made at the first question, which most models never ask.
    solver: Option<cadical::Solver>,
    is_encoded: Vec<bool>,
}

fn dimacs(lit: Lit) -> i32 {
    (lit.var() as i32 + 1) * if lit.is_negated() { -1 } else { 1 }
}

fn encode(solver: &mut cadical::Solver, is_encoded: &mut Vec<bool>, aig: &Aig, root: Lit) {
    is_encoded.resize(aig.vars(), false);
    let mut stack = vec![root.var()];
    while let Some(var) = stack.pop() {
        if let Some([a, b]) = aig.operands(var).filter(|_| !std::mem::replace(&mut is_encoded[var], true)) {
            let gate = dimacs(Lit::of(var));
            solver.add_clause([-gate, dimacs(a)]);
            solver.add_clause([-gate, dimacs(b)]);
            solver.add_clause([gate, -dimacs(a), -dimacs(b)]);
            stack.extend([a.var(), b.var()]);
        }
    }
}

impl Scope<'_> {
    pub fn is_possible(&mut self, condition: Lit) -> bool {
        if let Some(constant) = condition.as_constant() {
            return constant;
        }
        let (aig, Prover { solver, is_encoded }) = (&mut self.design.aig, &mut self.prover);
        let solver = solver.get_or_insert_with(|| {
            let mut solver = cadical::Solver::new();
            for variable in &self.variables {
                let is_admitted = variable.admits(aig, &variable.value.unbounded());
                if is_admitted != Lit::TRUE {
                    encode(&mut solver, is_encoded, aig, is_admitted);
                    solver.add_clause([dimacs(is_admitted)]);
                }
            }
            solver
        });
        encode(solver, is_encoded, aig, condition);
        solver.set_limit("conflicts", MAX_CONFLICTS).is_err()
            || solver.solve_with([dimacs(condition)]) != Some(false)
    }
}
