//! Makes sure that a verdict is about some run.
//!
//! Assumptions that leave no path are an error, which names a minimal set of them that conflict.

use std::sync::Arc;
use std::time::Duration;

use super::closed::truth;
use super::context::Context;
use super::options::Options;
use crate::base::budget::{Budget, Halt};
use crate::base::error::{Error, Result};
use crate::circuit::Witness;
use crate::circuit::{Design, Lit};
use crate::spec::{Bit, Formula, Path, Property};

/// The time that the search for a path gets, besides an eighth of what the check itself took.
const PATH_PATIENCE: Duration = Duration::from_secs(20);

pub struct Vacuity<'a> {
    pub property: &'a Property,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl Vacuity<'_> {
    fn holds(&self, formula: Formula, paths: Vec<Path>, patience: Duration) -> Halt<bool> {
        let property = Property::new("", formula, paths);
        let mut context = Context::new(&property, &self.options.auxiliary());
        context.certify = false;
        let search = || truth(&context, &property.formula, None, self.budget);
        Ok(self.budget.within(patience + self.budget.elapsed() / 8, search)?.value)
    }

    /// Refuses a design or an `assuming` clause without a path, unless `witness` shows one.
    /// The inner result says whether that could be decided.
    pub fn require_paths(&self, witness: Option<&Witness>) -> Result<Halt<()>> {
        let paths = &self.property.paths;
        let mut shown: Vec<&Arc<Design>> =
            witness.iter().flat_map(|w| &w.runs).map(|run| &paths[run.path].design).collect();
        for Path { design, .. } in paths {
            if !shown.iter().any(|other| Arc::ptr_eq(other, design)) {
                shown.push(design);
                if let Err(stop) = self.require_path(design)? {
                    return Ok(Err(stop));
                }
            }
        }
        Ok(Ok(()))
    }

    fn require_path(&self, design: &Design) -> Result<Halt<()>> {
        let now = |lit| Formula::Bit(Bit { path: 0, lit });
        let always = |formula| Formula::Globally(Box::new(formula));
        let mut assumptions: Vec<(String, Formula)> = Vec::new();
        assumptions.extend(
            (design.initial != Lit::TRUE).then(|| ("the initial condition".into(), now(design.initial))),
        );
        assumptions.extend(
            design.constraints.iter().map(|c| (format!("the constraint `{}`", c.name), always(now(c.lit)))),
        );
        let recurs = |lit| always(Formula::Finally(Box::new(now(lit))));
        assumptions.extend(
            design.fairness.iter().map(|f| (format!("the fairness condition `{}`", f.name), recurs(f.lit))),
        );
        let assumed = self.property.flow.iter().flat_map(|flow| &flow.assumptions);
        assumptions
            .extend(assumed.map(|(text, formula)| (format!("the assumption `{text}`"), formula.clone())));
        if assumptions.is_empty() {
            return Ok(Ok(()));
        }
        let free =
            Design { initial: Lit::TRUE, constraints: Vec::new(), fairness: Vec::new(), ..design.clone() };
        let path = Path { name: String::new(), design: Arc::new(free), parent: None, denial: String::new() };
        let has_path = |assumptions: &[(String, Formula)]| {
            let all = Formula::And(assumptions.iter().map(|(_, formula)| formula.clone()).collect());
            self.holds(Formula::Exists(0, Box::new(all)), vec![path.clone()], PATH_PATIENCE)
        };
        match has_path(&assumptions) {
            Ok(false) => {}
            found => return Ok(found.map(drop)),
        }
        for position in (0..assumptions.len()).rev() {
            let removed = assumptions.remove(position);
            if has_path(&assumptions) != Ok(false) {
                assumptions.insert(position, removed);
            }
        }
        let names: Vec<&str> = assumptions.iter().map(|(name, _)| name.as_str()).collect();
        let verb = if names.len() == 1 { "cannot be met" } else { "conflict" };
        let (property, conflict) = (&self.property.name, names.join(" and "));
        Err(Error::new(format!(
            "`{}` has no path on which to check `{property}`: {conflict} {verb}",
            design.name
        ))
        .help("every property would hold vacuously; a path must meet its assumptions for ever"))
    }
}
