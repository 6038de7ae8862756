//! CaDiCaL with the checker's own Tseitin encoding, made as far as the queries reach.
//!
//! Invariant: all calls name the same graph, which may grow between them.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};
use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Aig, Lit};

struct Watch(Budget, Option<Stop>);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.1 = self.1.take().or_else(|| self.0.poll().err());
        self.1.is_some()
    }
}

pub struct Solver {
    cadical: CaDiCal,
    watch: Rc<RefCell<Watch>>,
    /// The solver's variable for each of the graph's that it has.
    variables: FxHashMap<usize, i32>,
}

impl Solver {
    pub fn new(aig: &Aig, premises: &[Lit], budget: &Budget) -> Self {
        let (mut cadical, watch) = (CaDiCal::new(), Rc::new(RefCell::new(Watch(budget.clone(), None))));
        // Both would cost each of very many easy queries a pass over all variables.
        cadical.set("lucky", 0);
        cadical.set("elim", 0);
        cadical.connect_terminator(watch.clone());
        cadical.clause1(-1);
        let mut solver = Self { cadical, watch, variables: FxHashMap::from_iter([(0, 1)]) };
        for &premise in premises {
            solver.assert_any(aig, &disjuncts(aig, premise));
        }
        solver
    }

    fn literal(&self, lit: Lit) -> Option<i32> {
        self.variables.get(&lit.var()).map(|&variable| if lit.is_negated() { -variable } else { variable })
    }

    fn encode(&mut self, aig: &Aig, root: Lit) -> i32 {
        let mut pending = Vec::new();
        loop {
            if let Some(literal) = self.literal(root) {
                return literal;
            }
            let var = pending.pop().unwrap_or(root.var());
            // A conjunction is a multiplexer too, and a leaf has no clauses.
            let operands = aig.as_mux(var).or(aig.operands(var).map(|[a, b]| [a, b, Lit::FALSE]));
            if let Some(missing) = operands.into_iter().flatten().find(|&lit| self.literal(lit).is_none()) {
                pending.extend([var, missing.var()]);
                continue;
            }
            let out = self.variables.len() as i32 + 1;
            self.variables.insert(var, out);
            match operands.map(|operands| operands.map(|lit| self.literal(lit).expect("none is missing"))) {
                None => {}
                Some([a, b, 1]) => {
                    self.cadical.clause2(-out, a);
                    self.cadical.clause2(-out, b);
                    self.cadical.clause3(out, -a, -b);
                }
                Some([select, then, otherwise]) => {
                    for (unless, value) in [(-select, then), (select, otherwise)] {
                        self.cadical.clause3(unless, -value, out);
                        self.cadical.clause3(unless, value, -out);
                    }
                }
            }
        }
    }

    pub fn assert_any(&mut self, aig: &Aig, clause: &[Lit]) {
        let clause: Vec<i32> = clause.iter().map(|&lit| self.encode(aig, lit)).collect();
        clause.into_iter().chain([0]).for_each(|literal| self.cadical.add(literal));
    }

    /// Whether all of `lits` can hold, together with what was asserted.
    pub fn allows(&mut self, aig: &Aig, lits: &[Lit]) -> Halt<bool> {
        const UNLIMITED: i32 = -1;
        self.allows_within(aig, lits, UNLIMITED)?.ok_or(Stop::Cancelled)
    }

    /// The same, but `None` after so many conflicts.
    pub fn allows_within(&mut self, aig: &Aig, lits: &[Lit], conflicts: i32) -> Halt<Option<bool>> {
        self.watch.borrow().0.poll()?;
        let assumptions: Vec<i32> = lits.iter().map(|&lit| self.encode(aig, lit)).collect();
        assumptions.into_iter().for_each(|literal| self.cadical.assume(literal));
        self.cadical.limit("conflicts", conflicts);
        let answer = match self.cadical.solve() {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        };
        self.watch.borrow_mut().1.take().map_or(Ok(answer), Err)
    }

    /// The value of a leaf in the model that was just found; `None` if it may have either.
    pub fn value(&mut self, leaf: Lit) -> Option<bool> {
        let variable = self.literal(leaf.positive()).filter(|&variable| variable <= self.cadical.vars())?;
        Some((self.cadical.val(variable) > 0) != leaf.is_negated())
    }
}

/// The literals whose disjunction `lit` is. A clause needs no variables for its gates.
fn disjuncts(aig: &Aig, lit: Lit) -> Vec<Lit> {
    super::implication::conjuncts(aig, [!lit]).into_iter().map(|part| !part).collect()
}
