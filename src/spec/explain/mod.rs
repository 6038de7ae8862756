//! Explains a property without a design: its normal form, its criticality, and what that costs.
//!
//! The notions are those of Gutsfeld, Müller-Olm and Ohrem, "Propositional Dynamic Logic for
//! Hyperproperties" (CONCUR 2020).

mod atoms;
mod criticality;
mod determinism;
mod normal;
mod print;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::Serialize;

use self::atoms::Atoms;
use super::skeleton::Skeleton;
use super::{Formula, Spec};
use crate::base::error::Result;

/// What makes a property cheap or costly to check. Its `Display` form is a report for people.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The property's name.
    pub name: String,
    /// The negation normal form in `.hpdl` syntax. A very long one is cut short with `…`.
    pub normal_form: String,
    /// The most critical quantifiers that stand within one another.
    pub criticality: usize,
    /// The quantifiers, in the order of the text.
    pub quantifiers: Vec<ExplainedQuantifier>,
    /// What the criticality means for time and memory.
    pub cost: String,
    /// How it is decided, and why.
    pub method: &'static str,
}

/// One quantifier of an [`Explanation`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ExplainedQuantifier {
    /// `forall` or `exists`, as written.
    pub quantifier: &'static str,
    /// The path that it binds.
    pub path: String,
    /// The path whose current state it starts in; `None` if it starts in any initial state.
    pub branches_from: Option<String>,
    /// Whether it is critical.
    pub critical: bool,
    /// Why it is, or is not.
    pub reason: String,
}

impl Spec {
    /// Explains a property.
    pub fn explain(&self, name: &str) -> Result<Explanation> {
        let skeleton = self.expand(self.property(name)?)?;
        let (atoms, formula) = Atoms::of(&self.source, &skeleton);
        let normal = normal::normalise(&formula);
        let (criticality, findings) = criticality::analyse(&normal, &atoms, skeleton.paths.len());
        let mut keywords = vec!["exists"; skeleton.paths.len()];
        let mut pending = vec![&formula];
        while let Some(formula) = pending.pop() {
            if let Formula::Forall(path, _) = formula {
                keywords[*path] = "forall";
            }
            pending.extend(formula.operands());
        }
        let quantifiers =
            skeleton.paths.iter().zip(keywords).zip(findings).map(|((path, quantifier), finding)| {
                ExplainedQuantifier {
                    quantifier,
                    path: path.name.clone(),
                    branches_from: path.parent.map(|parent| skeleton.paths[parent].name.clone()),
                    critical: finding.is_critical(),
                    reason: finding.reason(),
                }
            });
        Ok(Explanation {
            name: name.to_owned(),
            normal_form: print::print(&normal, &atoms, &skeleton.paths),
            criticality,
            quantifiers: quantifiers.collect(),
            cost: cost(criticality, skeleton.paths.len()),
            method: method(criticality, &skeleton),
        })
    }
}

fn method(criticality: usize, skeleton: &Skeleton) -> &'static str {
    match (criticality, skeleton.paths.iter().all(|path| path.parent.is_none())) {
        (0, true) => "No quantifier is critical, so each outermost block is one query for all engines.",
        (0, false) => {
            "No quantifier is critical, so each branch is a further copy that follows its parent until a free input \
             forks it. That leaves one query for all engines."
        }
        (_, true) => "The quantifiers alternate, so strategies for the inner paths race the explicit search.",
        (_, false) => {
            "A critical quantifier branches. If it is needed at one position only, it is forked and gets a strategy. \
             If it speaks of its own paths only, the states in which it holds are learnt. The explicit search races \
             these, on the design and on abstractions in which wide words are unknown."
        }
    }
}

fn cost(criticality: usize, paths: usize) -> String {
    let searched = match paths {
        0 => return "There is no quantifier, so the design plays no part.".to_owned(),
        1 => "one copy of the design".to_owned(),
        _ => format!("up to {paths} copies of the design"),
    };
    let tower = match criticality {
        0 => {
            return format!(
                "No automaton that contains the design is complemented. The check searches {searched}; the states to \
                 visit grow polynomially with the design's states, and at worst exponentially with the formula."
            );
        }
        1 => "exponentially".to_owned(),
        2 => "doubly exponentially".to_owned(),
        _ => format!("as a tower of {criticality} exponentials"),
    };
    format!(
        "At a critical quantifier the explicit search tracks sets of the design's states at once. It searches {searched}, and at \
         worst the states to visit grow {tower} with the design's states. That suits small designs; for a \
         `forall`-`exists` property, a `using` hint that succeeds avoids the cost."
    )
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "property {}", self.name)?;
        writeln!(f, "  normal form: {}", self.normal_form)?;
        writeln!(f, "  criticality: {}", self.criticality)?;
        for ExplainedQuantifier { quantifier, path, branches_from, critical, reason } in &self.quantifiers {
            let origin =
                branches_from.as_ref().map(|parent| format!(" (branches from {parent})")).unwrap_or_default();
            let verdict = if *critical { "critical" } else { "not critical" };
            writeln!(f, "    {quantifier} {path}{origin}: {verdict}, as {reason}")?;
        }
        writeln!(f, "  method: {}", self.method)?;
        writeln!(f, "  cost: {}", self.cost)
    }
}
