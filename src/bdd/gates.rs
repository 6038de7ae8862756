//! From gates to decision diagrams, and back.

use rustc_hash::FxHashMap;

use super::table::{Edge, FALSE};
use super::{Bdd, Manager};
use crate::base::budget::Halt;
use crate::circuit::{Aig, Lit};

impl Manager<'_> {
    /// The functions of the `roots`. `variables` gives the variable of each leaf below them.
    pub fn functions(&mut self, aig: &Aig, roots: &[Lit], variables: &[Option<usize>]) -> Halt<Vec<Bdd>> {
        let operands = |var| aig.as_mux(var).or_else(|| aig.operands(var).map(|[a, b]| [a, b, Lit::FALSE]));
        // A gate's diagram is dropped with its last reader, so that it takes no part in a reordering.
        let mut readers = vec![0u32; aig.vars()];
        roots.iter().for_each(|root| readers[root.var()] += 1);
        for var in (1..aig.vars()).rev() {
            if readers[var] > 0 {
                operands(var).iter().flatten().for_each(|operand| readers[operand.var()] += 1);
            }
        }
        let mut known = FxHashMap::from_iter([(0, Bdd::constant(false))]);
        for var in 1..aig.vars() {
            let function = match operands(var) {
                _ if readers[var] == 0 => continue,
                None => self.variable(variables[var].expect("each leaf has a variable")),
                Some(operands) => {
                    let [select, then, otherwise] = operands.map(|lit| &known[&lit.var()] ^ lit.is_negated());
                    for operand in operands.into_iter().map(Lit::var).filter(|&operand| operand != 0) {
                        readers[operand] -= 1;
                        if readers[operand] == 0 {
                            known.remove(&operand);
                        }
                    }
                    self.mux(&select, &then, &otherwise)?
                }
            };
            known.insert(var, function);
        }
        Ok(roots.iter().map(|root| &known[&root.var()] ^ root.is_negated()).collect())
    }

    /// A multiplexer for each node of the `functions`, selected by the literal in `leaves` of its variable.
    pub fn gates(&self, functions: &[Bdd], aig: &mut Aig, leaves: &[Lit]) -> Vec<Lit> {
        let roots: Vec<Edge> = functions.iter().map(Bdd::edge).collect();
        let mut lits = FxHashMap::from_iter([(FALSE, Lit::FALSE)]);
        let lit = |lits: &FxHashMap<Edge, Lit>, edge: Edge| lits[&(edge & !1)] ^ (edge & 1 == 1);
        for edge in self.table.below(&roots) {
            let level = self.table.level(edge);
            let [then, otherwise] = self.table.cofactors(edge, level).map(|child| lit(&lits, child));
            lits.insert(edge, aig.mux(leaves[self.order[level as usize] as usize], then, otherwise));
        }
        roots.into_iter().map(|root| lit(&lits, root)).collect()
    }
}
