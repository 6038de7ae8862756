//! An and-inverter graph seen as multiplexers and wide conjunctions, which make fewer clauses.

use super::{Aig, Lit};

/// The definition of a variable. Its operands go to a list of the caller's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Leaf,
    And,
    /// The operands are select, then and otherwise.
    Mux,
}

/// Decides which gates disappear inside their one reader. The default keeps them all, and so
/// suits a graph that still grows.
#[derive(Clone, Default)]
pub struct Cover {
    has_one_reader: Vec<bool>,
}

impl Cover {
    pub fn new(aig: &Aig, roots: impl IntoIterator<Item = Lit>) -> Self {
        let mut readers = vec![0u8; aig.vars()];
        roots.into_iter().for_each(|root| readers[root.var()] = 2);
        for var in (1..aig.vars()).rev() {
            if readers[var] > 0 {
                let mux = aig.as_mux(var);
                let operands = aig.operands(var);
                for operand in mux.as_ref().map_or(operands.as_slice().as_flattened(), |mux| mux) {
                    readers[operand.var()] = readers[operand.var()].saturating_add(1);
                }
            }
        }
        Self { has_one_reader: readers.into_iter().map(|count| count == 1).collect() }
    }

    pub fn gate(&self, aig: &Aig, var: usize, operands: &mut Vec<Lit>) -> Gate {
        const WIDEST: usize = 32;
        operands.clear();
        if let Some(mux) = aig.as_mux(var) {
            operands.extend(mux);
            return Gate::Mux;
        }
        let Some(pair) = aig.operands(var) else { return Gate::Leaf };
        operands.extend(pair);
        let mut position = 0;
        while position < operands.len() && operands.len() < WIDEST {
            let lit = operands[position];
            let is_inside = !lit.is_negated() && self.has_one_reader.get(lit.var()) == Some(&true);
            match aig.operands(lit.var()).filter(|_| is_inside && aig.as_mux(lit.var()).is_none()) {
                Some([a, b]) => {
                    operands[position] = a;
                    operands.push(b);
                }
                None => position += 1,
            }
        }
        Gate::And
    }
}

impl Gate {
    /// Passes the clauses that define `output` to `add`, for any kind of literal that can be negated.
    pub fn clauses<L: Copy>(
        self,
        output: L,
        operands: &[L],
        not: impl Fn(L) -> L,
        mut add: impl FnMut(&[L]),
    ) {
        match (self, operands) {
            (Gate::Mux, &[select, then, otherwise]) => {
                for (unless, value) in [(not(select), then), (select, otherwise)] {
                    add(&[unless, not(value), output]);
                    add(&[unless, value, not(output)]);
                }
            }
            (Gate::And, _) => {
                operands.iter().for_each(|&operand| add(&[not(output), operand]));
                add(&operands.iter().map(|&operand| not(operand)).chain([output]).collect::<Vec<_>>());
            }
            _ => {}
        }
    }
}
