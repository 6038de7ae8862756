//! Decides whether a condition can hold in some state whose variables are all within their types.
//!
//! Reachability is not considered, so "possible" is the safe answer, and that of a search cut short.

use super::scope::Scope;
use crate::base::budget::Budget;
use crate::circuit::{Cover, Lit};
use crate::sat::ConeSolver;

const MAX_CONFLICTS: u32 = 1000;

impl Scope<'_> {
    pub fn is_possible(&mut self, condition: Lit) -> bool {
        if let Some(constant) = condition.as_constant() {
            return constant;
        }
        let (aig, cover) = (&mut self.design.aig, Cover::default());
        let solver = self.prover.get_or_insert_with(|| {
            let mut solver = ConeSolver::default();
            for variable in &self.variables {
                let is_admitted = variable.admits(aig, &variable.value.unbounded());
                solver.add_clause(aig, &cover, &[is_admitted]);
            }
            solver
        });
        solver.focus(aig, &cover, [condition]);
        solver.solve_within(&[condition], None, MAX_CONFLICTS, &Budget::unlimited(1)) != Ok(Some(false))
    }
}
