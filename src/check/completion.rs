//! Chooses the unnamed bits of stored runs anew, since only their order identifies them and that may change.
//!
//! Invariant: the result differs from the given runs in unnamed bits alone, and has been replayed.

use super::options::Options;
use super::outcome::Verdict;
use crate::circuit::Lit;
use crate::spec::{Bit, Formula, Program, Property, Relation};
use crate::witness::{Names, Run, Witness};

/// Runs with the same named inputs and initial values that break a universal property, if there are any.
pub fn with_other_unnamed_bits(property: &Property, witness: &Witness, options: &Options) -> Option<Witness> {
    let names: Vec<Names> =
        witness.runs.iter().map(|run| Names::new(&property.paths[run.path].design, &[])).collect();
    let pinned = |values: &dyn Fn(&Run, &Names) -> Vec<(Lit, bool)>| {
        let pairs = witness.runs.iter().zip(&names).flat_map(|(run, names)| {
            let bit = |lit| Bit { path: run.path, lit };
            values(run, names).into_iter().map(move |(lit, value)| (bit(lit), bit(Lit::constant(value))))
        });
        let (bits, values): (Vec<Bit>, Vec<Bit>) = pairs.unzip();
        if bits.is_empty() { Formula::Const(true) } else { Formula::Compare(Relation::Equal, bits, values) }
    };
    let start = pinned(&|run, names| {
        let latches = property.paths[run.path].design.latches.iter().zip(&run.initial).zip(&names.latches);
        latches.filter(|(_, name)| name.is_some()).map(|((latch, &value), _)| (latch.lit, value)).collect()
    });
    let step = |cycle: usize| {
        Program::Step(Box::new(pinned(&|run, names| {
            let inputs =
                property.paths[run.path].design.inputs.iter().zip(&run.inputs[cycle]).zip(&names.inputs);
            inputs.filter(|(_, name)| name.is_some()).map(|((&lit, &value), _)| (lit, value)).collect()
        })))
    };
    let round = Formula::Delta(Program::Sequence((witness.loop_start..witness.cycles()).map(step).collect()));
    let inputs =
        Formula::Diamond(Program::Sequence((0..witness.loop_start).map(step).collect()), Box::new(round));
    let mut narrowed = Property { flow: None, ..property.clone() };
    let mut body = &mut narrowed.formula;
    for run in &witness.runs {
        match body {
            Formula::Forall(path, inner) if *path == run.path => body = inner,
            _ => return None,
        }
    }
    *body = Formula::Implies(Box::new(Formula::And(vec![start, inputs])), Box::new(body.clone()));
    super::check(&narrowed, options).ok().filter(|outcome| outcome.verdict == Verdict::Violated)?.witness
}
