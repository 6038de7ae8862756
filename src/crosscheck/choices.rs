//! The values that depend on the circuit's free choices, as a graph of limited size, and what is demanded of them.
//!
//! Invariant: a limit only ever forgets, so demands that are refused cannot be met by any choice.

use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Lit};
use crate::sat::Cadical;

const MAX_VARIABLES: usize = 1 << 21;
/// The limits for one graph of the gates that it has, and that the solver gets.
const MAX_GATES: usize = 1 << 20;
const MAX_ENCODED: usize = 1 << 18;

pub struct Choices<'a> {
    graph: Aig,
    /// Stands for every value that the graph has no room for, and so equals nothing, not even itself.
    forgotten: Lit,
    /// Made when it is first needed.
    solver: Option<Cadical>,
    /// The solver's literal for each variable, or 0.
    encoded: Vec<i32>,
    encoded_gates: usize,
    /// The limit for each question.
    conflicts: i32,
    is_stuck: bool,
    budget: &'a Budget,
}

impl<'a> Choices<'a> {
    pub fn new(budget: &'a Budget, conflicts: i32) -> Self {
        let mut graph = Aig::default();
        let forgotten = graph.leaf();
        Self {
            graph,
            forgotten,
            solver: None,
            encoded: Vec::new(),
            encoded_gates: 0,
            conflicts,
            is_stuck: false,
            budget,
        }
    }

    pub fn is_full(&self) -> bool {
        self.is_stuck || self.graph.vars() >= MAX_VARIABLES || self.graph.gate_count() >= MAX_GATES
    }

    pub fn gate_count(&self) -> usize {
        self.graph.gate_count()
    }

    pub fn is_forgotten(&self, lit: Lit) -> bool {
        lit.var() == self.forgotten.var()
    }

    pub fn fresh(&mut self) -> Lit {
        if self.is_full() { self.forgotten } else { self.graph.leaf() }
    }

    #[inline]
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (low, high) = (a.min(b), a.max(b));
        match low.as_constant() {
            Some(false) => low,
            Some(true) => high,
            None if self.is_forgotten(low) || self.is_full() => self.forgotten,
            None => self.graph.and(low, high),
        }
    }

    /// Whether some choice makes all of `lits` true, and all that was kept before; `None` if that is too hard to tell.
    pub fn allows(&mut self, lits: &[Lit]) -> Halt<Option<bool>> {
        if lits.is_empty() {
            return Ok(Some(true));
        }
        let assumptions: Option<Vec<i32>> = lits.iter().map(|&lit| self.encode(lit)).collect();
        let answer = match (assumptions, &mut self.solver) {
            (Some(assumptions), Some(solver)) => solver.solve_within(&assumptions, self.conflicts)?,
            _ => None,
        };
        self.is_stuck |= answer.is_none();
        Ok(answer)
    }

    /// The value of a choice in what [`allows`](Self::allows) has just found; `None` if nothing depends on it.
    pub fn found(&self, lit: Lit) -> Option<bool> {
        let encoded = *self.encoded.get(lit.var()).filter(|&&encoded| encoded != 0)?;
        Some(self.solver.as_ref()?.value(encoded) ^ lit.is_negated())
    }

    /// From now on, only the choices that make `lits` true count.
    pub fn keep(&mut self, lits: &[Lit]) {
        for &lit in lits {
            if let (Some(lit), Some(solver)) = (self.encode(lit), &mut self.solver) {
                solver.add_clause([lit]);
            }
        }
    }

    /// `None` if the solver has no room for it.
    fn encode(&mut self, root: Lit) -> Option<i32> {
        let solver = self.solver.get_or_insert_with(|| Cadical::new(self.budget));
        self.encoded.resize(self.graph.vars(), 0);
        let signed = |encoded: &[i32], lit: Lit| encoded[lit.var()] * if lit.is_negated() { -1 } else { 1 };
        let mut open = vec![root.var()];
        while let Some(var) = open.pop() {
            match self.graph.operands(var) {
                _ if self.encoded[var] != 0 => {}
                None => self.encoded[var] = solver.fresh(),
                Some(_) if self.encoded_gates == MAX_ENCODED => return None,
                Some(operands) => match operands.iter().find(|operand| self.encoded[operand.var()] == 0) {
                    Some(missing) => open.extend([var, missing.var()]),
                    None => {
                        self.encoded[var] =
                            solver.and(operands.map(|lit| signed(&self.encoded, lit)).to_vec());
                        self.encoded_gates += 1;
                    }
                },
            }
        }
        Some(signed(&self.encoded, root))
    }
}
