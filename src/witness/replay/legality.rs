//! What makes the runs of a witness paths: their shape, their start, and the designs' assumptions.

use crate::base::error::{Error, Result};
use crate::circuit::Lit;
use crate::circuit::{Run, Witness};
use crate::spec::{Bit, Formula, Property};
use crate::witness::evaluate::Truth;

/// A constraint or a fairness condition on one run.
pub struct Condition<'a> {
    pub formula: Formula,
    name: &'a str,
    run: &'a str,
    is_fairness: bool,
}

impl Condition<'_> {
    /// Whether the condition is known to be met, given its values; an error if it is known to fail.
    pub fn is_met(&self, values: &[Truth], loop_start: usize) -> Result<bool> {
        let Self { name, run, .. } = self;
        if self.is_fairness {
            let unfair =
                || Error::new(format!("the run `{run}` is unfair: `{name}` never holds in its loop"));
            let best = values[loop_start..].iter().copied().max().filter(|&best| best != Truth::False);
            return Ok(best.ok_or_else(unfair)? == Truth::True);
        }
        match values.iter().position(|&value| value == Truth::False) {
            Some(cycle) => {
                Err(Error::new(format!("the run `{run}` breaks the constraint `{name}` in cycle {cycle}")))
            }
            None => Ok(!values.contains(&Truth::Unknown)),
        }
    }
}

pub fn conditions<'a>(property: &'a Property, witness: &Witness) -> Vec<Condition<'a>> {
    let mut conditions = Vec::new();
    for run in &witness.runs {
        let path = &property.paths[run.path];
        for (assumptions, is_fairness) in [(&path.design.constraints, false), (&path.design.fairness, true)] {
            conditions.extend(assumptions.iter().map(|assumption| Condition {
                formula: Formula::Bit(Bit { path: run.path, lit: assumption.lit }),
                name: &assumption.name,
                run: &path.name,
                is_fairness,
            }));
        }
    }
    conditions
}

/// Checks that the runs fit the property and start in initial states.
pub fn check_start(property: &Property, witness: &Witness) -> Result<()> {
    if !witness.runs.is_empty() && witness.loop_start >= witness.cycles() {
        let (start, cycles) = (witness.loop_start, witness.cycles());
        return Err(Error::new(format!(
            "the loop starts in cycle {start}, but the witness has only {cycles} cycles"
        )));
    }
    let mut is_given = vec![false; property.paths.len()];
    for run in &witness.runs {
        let Some(path) = property.paths.get(run.path) else {
            return Err(Error::new(format!(
                "the witness has a run for path {}, which the property lacks",
                run.path
            )));
        };
        let repeated = std::mem::replace(&mut is_given[run.path], true).then(|| "is given twice".to_owned());
        if let Some(fault) = repeated.or_else(|| fault(property, run, witness.cycles())) {
            return Err(Error::new(format!("the run `{}` {fault}", path.name)));
        }
    }
    Ok(())
}

fn fault(property: &Property, run: &Run, cycles: usize) -> Option<String> {
    let path = &property.paths[run.path];
    let design = &path.design;
    if run.inputs.len() != cycles {
        return Some(format!("has {} cycles, but the first run has {cycles}", run.inputs.len()));
    }
    if run.initial.len() != design.latches.len() {
        return Some(format!(
            "has {} latches, but the design has {}",
            run.initial.len(),
            design.latches.len()
        ));
    }
    if let Some(inputs) = run.inputs.iter().find(|inputs| inputs.len() != design.inputs.len()) {
        return Some(format!("has {} inputs, but the design has {}", inputs.len(), design.inputs.len()));
    }
    if let Some(latch) =
        design.latches.iter().zip(&run.initial).position(|(latch, &value)| latch.init == Some(!value))
    {
        let register = design.signals.iter().find(|signal| signal.storage.contains(&Some(latch)));
        let name = register.map_or_else(|| format!("latch {latch}"), |signal| format!("`{}`", signal.name));
        return Some(format!("does not start in an initial state: {name} lacks its initial value"));
    }
    let is_initial = design.initial == Lit::TRUE || design.initial.value(&design.cycle(&run.initial, &[]));
    (!is_initial).then(|| "does not start in an initial state".to_owned())
}
