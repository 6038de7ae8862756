//! The value of a propositional formula in one cycle, as a gate over the values of its bits.
//!
//! Constant bits fold to a constant, so one function serves concrete and symbolic cycles.

use crate::circuit::{Aig, Lit};
use crate::spec::{Bit, Formula, Relation};

/// `None` if the formula is not propositional. `read` is not asked for constants.
pub fn gate(formula: &Formula, aig: &mut Aig, read: &impl Fn(Bit) -> Lit) -> Option<Lit> {
    let value = |bit: &Bit| if bit.lit.as_constant().is_some() { bit.lit } else { read(*bit) };
    Some(match formula {
        Formula::Const(value) => Lit::constant(*value),
        Formula::Bit(bit) => value(bit),
        Formula::Compare(relation, left, right) => {
            // The most significant bit at which the words differ decides.
            let mut so_far = Lit::constant(*relation == Relation::Equal);
            let pairs = left.iter().map(value).zip(right.iter().map(value));
            for (left, right) in pairs.filter(|(left, right)| left != right) {
                let differ = aig.xor(left, right);
                so_far =
                    aig.mux(differ, if *relation == Relation::Less { right } else { Lit::FALSE }, so_far);
            }
            so_far
        }
        Formula::Not(f) => !gate(f, aig, read)?,
        Formula::And(parts) | Formula::Or(parts) => {
            let is_or = matches!(formula, Formula::Or(_));
            let mut all = Lit::TRUE;
            for part in parts {
                let part = gate(part, aig, read)?;
                all = aig.and(all, part ^ is_or);
            }
            all ^ is_or
        }
        Formula::Implies(f, g) => {
            let (f, g) = (gate(f, aig, read)?, gate(g, aig, read)?);
            aig.implies(f, g)
        }
        Formula::Iff(f, g) => {
            let (f, g) = (gate(f, aig, read)?, gate(g, aig, read)?);
            aig.iff(f, g)
        }
        _ => return None,
    })
}
