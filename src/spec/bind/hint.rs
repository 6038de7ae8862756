//! Binds a `using` hint: one propositional formula for each input bit that it chooses.

use rustc_hash::FxHashSet;

use super::words::bit_formula;
use super::{Binder, names};
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::spec::skeleton::{Hint, HintValue, Operand};
use crate::spec::{Bit, Formula};

impl Binder<'_> {
    pub(super) fn hints(&mut self, hints: &[Hint]) -> Result<Vec<(Bit, Formula)>> {
        let mut chosen = FxHashSet::default();
        let mut bound = Vec::new();
        for Hint { input, path, value } in hints {
            let design = self.design(*path);
            let names::Slice { signal, positions } = names::slice(self.source, &design, input)?;
            let source = self.source;
            let refuse = |cause: &str| {
                source.error(input.span(), format!("`{}` {cause}", source.excerpt(input.span())))
            };
            let width = positions.len();
            let values = match value {
                HintValue::Formula(formula) => vec![self.formula(formula)?],
                HintValue::Word(word @ (Operand::Operation(..) | Operand::Formula(..))) => {
                    let pending = self.pending(word)?;
                    let bits = pending.sized(&mut self.gates.aig, pending.width().max(width));
                    bits.into_iter().map(|lit| self.spelt(lit, word.span())).collect::<Result<_>>()?
                }
                HintValue::Word(word) => {
                    let padded = if matches!(word, Operand::Constant(_)) { width } else { 0 };
                    self.value(word)?.extended(padded, false).into_iter().map(bit_formula).collect()
                }
            };
            if values.iter().flat_map(Formula::bits).any(|bit| bit.path == super::gates::ONCE) {
                return Err(refuse("cannot be chosen by a `once` over several paths"));
            }
            if values.len() != width {
                return Err(refuse(&format!(
                    "has a width of {width}, but its value has one of {}",
                    values.len()
                )));
            }
            let inputs: FxHashSet<Lit> = design.inputs.iter().copied().collect();
            for (&lit, value) in signal.bits[positions].iter().zip(values) {
                let bit = Bit { path: *path, lit: lit.positive() };
                if !inputs.contains(&bit.lit) {
                    return Err(refuse("is not an input, so `using` cannot choose it"));
                }
                if !chosen.insert(bit) {
                    return Err(refuse("is chosen twice"));
                }
                bound.push((bit, if lit.is_negated() { Formula::Not(Box::new(value)) } else { value }));
            }
        }
        Ok(bound)
    }
}
