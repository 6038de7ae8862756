//! Chooses the unnamed bits of stored runs anew, since only their order identifies them and that may change.
//!
//! Invariant: the result differs from the given runs in unnamed bits alone, and has been replayed.

use super::options::Options;
use crate::circuit::Lit;
use crate::circuit::{Run, Witness};
use crate::spec::{Formula, Program, Property};
use crate::witness::{Names, refutes};

/// Runs with the same named inputs and initial values that break a universal property, if there are any.
pub fn with_other_unnamed_bits(property: &Property, witness: &Witness, options: &Options) -> Option<Witness> {
    let names: Vec<Names> =
        witness.runs.iter().map(|run| Names::new(&property.paths[run.path].design, &[])).collect();
    let pinned = |cycle: Option<usize>| {
        let run = |(run, names): (&Run, &Names)| {
            let design = &property.paths[run.path].design;
            let (leaves, values, names): (Vec<Lit>, _, _) = match cycle {
                Some(cycle) => (design.inputs.clone(), &run.inputs[cycle], &names.inputs),
                None => {
                    (design.latches.iter().map(|latch| latch.lit).collect(), &run.initial, &names.latches)
                }
            };
            let named =
                leaves.into_iter().zip(values.iter().copied()).zip(names).filter(|(_, name)| name.is_some());
            Formula::values(run.path, named.map(|(value, _)| value))
        };
        Formula::And(witness.runs.iter().zip(&names).map(run).collect())
    };
    let step = |cycle: usize| Program::Step(Box::new(pinned(Some(cycle))));
    let round = Formula::Delta(Program::Sequence((witness.loop_start..witness.cycles()).map(step).collect()));
    let inputs =
        Formula::Diamond(Program::Sequence((0..witness.loop_start).map(step).collect()), Box::new(round));
    let mut narrowed = Property::new("", property.formula.clone(), property.paths.clone());
    let mut body = &mut narrowed.formula;
    for run in &witness.runs {
        match body {
            Formula::Forall(path, inner) if *path == run.path => body = inner,
            _ => return None,
        }
    }
    *body = Formula::And(vec![pinned(None), inputs]).implies(body.clone());
    let found = super::check(&narrowed, options).ok()?.witness?;
    refutes(property, &found).then_some(found)
}
