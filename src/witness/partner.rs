//! Explains runs that have no partner, by where the closest candidate parts from the run that it should match.

use std::sync::Arc;

use super::{Run, Witness};
use crate::circuit::Lit;
use crate::spec::{Bit, Formula, PathId, Property, Relation};

/// A later cycle is not worth a formula that counts up to it.
const COUNTED_CYCLES: usize = 500;

#[derive(Clone, Debug)]
pub struct NoPartner {
    /// The first cycle that no candidate survives.
    pub cycle: usize,
    /// Inner runs up to that cycle, which survive all earlier ones. Empty if none were found.
    pub closest: Vec<Run>,
    /// If the candidates are branches from the state in that cycle, their path.
    pub branch: Option<PathId>,
}

impl NoPartner {
    /// An outer and an inner run that differ where the formula compares them, and a property that says that they do not.
    pub fn parting(&self, property: &Property, witness: &Witness) -> Option<(Property, Witness)> {
        let pairs =
            self.closest.iter().flat_map(|inner| witness.runs.iter().rev().map(move |outer| (outer, inner)));
        pairs.into_iter().find_map(|(outer, inner)| {
            let design = &property.paths[outer.path].design;
            Arc::ptr_eq(design, &property.paths[inner.path].design).then_some(())?;
            let inputs =
                (0..=self.cycle).map(|cycle| outer.inputs[witness.position(cycle)].clone()).collect();
            let runs = vec![Run { inputs, ..outer.clone() }, inner.clone()];
            let last = |run: &Run| {
                let before = run.inputs[..self.cycle].iter();
                let state = before.fold(run.initial.clone(), |state, inputs| {
                    design.next_state(&design.cycle(&state, inputs))
                });
                design.cycle(&state, &run.inputs[self.cycle])
            };
            let (values, mut lits) = ([last(&runs[0]), last(&runs[1])], Vec::new());
            compared(&property.formula, [outer.path, inner.path], &mut lits);
            lits.retain(|lit| lit.value(&values[0]) != lit.value(&values[1]));
            (!lits.is_empty()).then_some(())?;
            let agree =
                Formula::agree(outer.path, inner.path, lits).always().after(self.cycle.min(COUNTED_CYCLES));
            let formula = Formula::Forall(outer.path, Formula::Forall(inner.path, agree.into()).into());
            let mut pair = Property::new(&property.name, formula, property.paths.clone());
            pair.mentioned.clone_from(&property.mentioned);
            Some((pair, Witness { runs, loop_start: self.cycle }))
        })
    }
}

/// Collects the literals that `formula` compares between the two `paths`.
fn compared(formula: &Formula, paths: [usize; 2], lits: &mut Vec<Lit>) {
    let mut pair = |a: &Bit, b: &Bit| {
        lits.extend(
            (a.lit == b.lit && [[a.path, b.path], [b.path, a.path]].contains(&paths)).then_some(a.lit),
        )
    };
    match (formula, &formula.operands()[..]) {
        (Formula::Compare(Relation::Equal, a, b), _) => a.iter().zip(b).for_each(|(a, b)| pair(a, b)),
        (Formula::Iff(..), [Formula::Bit(a), Formula::Bit(b)]) => pair(a, b),
        (_, operands) => operands.iter().for_each(|operand| compared(operand, paths, lits)),
    }
}
