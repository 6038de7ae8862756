//! Satisfiability and implication, where no existential quantifier lies under a universal one.
//!
//! Such a formula has a model if it has one with a trace for each existential quantifier, or with
//! one trace if there is none. So each universal quantifier becomes a conjunction over those traces,
//! and what is left is checked on the design that has all traces.

use super::options::Options;
use super::outcome::{Outcome, Verdict};
use crate::base::error::Result;
use crate::spec::{Formula, Path, PathId, Property};

/// The most copies of quantified subformulas that the expansion may make.
const MAX_INSTANCES: usize = 100_000;

/// Whether some non-empty set of traces satisfies the property. The returned property names a model's paths.
pub fn satisfiable(property: &Property, options: &Options) -> Result<(Property, Outcome)> {
    model_of(&[(property, true)], [Verdict::Satisfiable, Verdict::Unsatisfiable], options)
}

/// Whether every set of traces that satisfies `premise` satisfies `conclusion`. A witness separates them.
pub fn implies(premise: &Property, conclusion: &Property, options: &Options) -> Result<(Property, Outcome)> {
    model_of(&[(premise, true), (conclusion, false)], [Verdict::Violated, Verdict::Holds], options)
}

fn model_of(
    parts: &[(&Property, bool)],
    [found, none]: [Verdict; 2],
    options: &Options,
) -> Result<(Property, Outcome)> {
    let name = parts.iter().map(|(property, _)| property.name.as_str()).collect::<Vec<_>>().join(" -> ");
    let mut property = Property::new(name, Formula::Const(true), Vec::new());
    for name in parts.iter().flat_map(|(part, _)| &part.mentioned) {
        property.mentioned.extend((!property.mentioned.contains(name)).then(|| name.clone()));
    }
    property.warnings = parts.iter().flat_map(|(part, _)| part.warnings.clone()).collect();
    match expand(parts) {
        Ok(expanded) => (property.formula, property.paths) = expanded,
        Err(reason) => return Ok((property, Outcome::unknown(reason.into()))),
    }
    let mut outcome = super::check(&property, options)?;
    outcome.verdict = match outcome.verdict {
        Verdict::Holds => found,
        Verdict::Violated => none,
        other => other,
    };
    Ok((property, outcome))
}

type Expanded<T> = std::result::Result<T, &'static str>;

/// The conjunction of the `parts`, each with its sign, as one block of existential quantifiers.
fn expand(parts: &[(&Property, bool)]) -> Expanded<(Formula, Vec<Path>)> {
    let mut expander =
        Expander { traces: 1, existential: Vec::new(), chosen: Vec::new(), universal_depth: 0, instances: 0 };
    let mut all = |traces| -> Expanded<(Vec<Formula>, Vec<Path>)> {
        (expander.traces, expander.instances) = (traces, 0);
        let formulas = parts.iter().map(|&(property, sign)| {
            expander.chosen = vec![0; property.paths.len()];
            expander.expand(&property.paths, &property.formula, sign)
        });
        Ok((formulas.collect::<Expanded<_>>()?, std::mem::take(&mut expander.existential)))
    };
    let (_, mut paths) = all(1)?;
    if paths.is_empty() {
        paths.extend(parts.iter().flat_map(|(property, _)| &property.paths).next().cloned());
    }
    for later in 1..paths.len() {
        while paths[..later].iter().any(|earlier| earlier.name == paths[later].name) {
            paths[later].name.push('_');
        }
    }
    let body = Formula::And(all(paths.len())?.0);
    Ok(((0..paths.len()).rfold(body, |body, path| Formula::Exists(path, Box::new(body))), paths))
}

struct Expander {
    traces: usize,
    /// The path of each existential quantifier met so far; its position is its trace.
    existential: Vec<Path>,
    /// The trace that each path of the property now stands for.
    chosen: Vec<PathId>,
    universal_depth: usize,
    instances: usize,
}

impl Expander {
    /// `formula`, negated unless `sign`, without its quantifiers.
    fn expand(&mut self, paths: &[Path], formula: &Formula, sign: bool) -> Expanded<Formula> {
        let connect =
            |parts, is_and: bool| if is_and == sign { Formula::And(parts) } else { Formula::Or(parts) };
        self.instances += 1;
        if self.instances > MAX_INSTANCES {
            return Err("the universal quantifiers have too many instances");
        }
        if super::closed::outermost(formula).is_empty() {
            let mut renamed = formula.clone();
            renamed.for_each_bit(&mut |bit| bit.path = self.chosen.get(bit.path).copied().unwrap_or(0));
            return Ok(if sign { renamed } else { Formula::Not(Box::new(renamed)) });
        }
        let mut each = |parts: &[(&Formula, bool)]| -> Expanded<Vec<Formula>> {
            parts.iter().map(|&(part, is_positive)| self.expand(paths, part, is_positive == sign)).collect()
        };
        match formula {
            Formula::Not(inner) => self.expand(paths, inner, !sign),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = each(&parts.iter().map(|part| (part, true)).collect::<Vec<_>>())?;
                Ok(connect(parts, matches!(formula, Formula::And(_))))
            }
            Formula::Implies(a, b) => Ok(connect(each(&[(a, false), (b, true)])?, false)),
            Formula::Iff(a, b) => {
                let cases = [each(&[(a, true), (b, true)])?, each(&[(a, false), (b, false)])?];
                Ok(connect(cases.map(|case| connect(case, true)).into(), false))
            }
            Formula::Exists(path, body) | Formula::Forall(path, body) => {
                if matches!(formula, Formula::Exists(..)) == sign {
                    self.choose_trace(paths, *path)?;
                    return self.expand(paths, body, sign);
                }
                self.universal_depth += 1;
                let instances = (0..self.traces).map(|trace| {
                    self.chosen[*path] = trace;
                    self.expand(paths, body, sign)
                });
                let instances = instances.collect::<Expanded<_>>()?;
                self.universal_depth -= 1;
                Ok(Formula::And(instances))
            }
            _ => Err(
                "a quantifier lies under a modality or a temporal operator, and a set of traces does not branch",
            ),
        }
    }

    fn choose_trace(&mut self, paths: &[Path], path: PathId) -> Expanded<()> {
        if self.universal_depth > 0 {
            return Err("an existential quantifier lies under a universal one: \
                        outside the ∀*, ∃* and ∃*∀* fragments satisfiability is undecidable");
        }
        self.chosen[path] = self.existential.len();
        self.existential.push(paths[path].clone());
        Ok(())
    }
}
