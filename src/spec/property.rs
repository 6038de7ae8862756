//! A named, closed formula together with the designs that its paths run in.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::skeleton::Policy;
use super::{Bit, Doubt, Formula, PathId, Waiver};
use crate::base::error::Result;
use crate::circuit::{Design, Lit};

/// A quantified path.
#[derive(Clone)]
pub struct Path {
    pub name: String,
    /// For a `noflow` this is the design with its secret state uninitialised and its wires cut.
    pub design: Arc<Design>,
    /// The path whose current state it branches from; `None` if it starts in any initial state.
    /// A path has the same design as its parent.
    pub parent: Option<PathId>,
    /// For a branch: in words, that there is none as its quantifier would need.
    pub denial: String,
}

/// The parts of a `noflow`, which let a failure be explained. Its paths are 0 and 1.
#[derive(Clone, Debug, Default)]
pub struct Flow {
    pub secrets: Vec<Secret>,
    /// All bits that are observed, those of the conditions included.
    pub shown: Vec<Lit>,
    /// The signals that have a `while`, each with its condition on path 0.
    pub views: Vec<(String, Formula)>,
    /// Each observation's name, and a propositional formula that holds in a cycle where the runs differ in it.
    pub observed: Vec<(String, Formula)>,
    /// The first cycle that is observed: the length of the reset sequence.
    pub observed_from: usize,
    /// Names of the signals that were cut, as secret wires or to declassify them.
    pub cut: Vec<String>,
    /// What `assuming` and the reset sequence demand of path 0, conjunct by conjunct, each with its text.
    pub assumptions: Vec<(String, Formula)>,
    /// How many of those, from the first, are reset sequences.
    pub resets: usize,
    /// Where the start state is from, if it is not the design's.
    pub start: Option<Start>,
    /// With a contract, the formula counts only for the pairs of runs that keep it.
    pub contract: Option<Contract>,
    /// Whether path 2 must only match what path 1 shows, with randomness of its own.
    pub is_masked: bool,
}

#[derive(Clone, Debug)]
pub struct Start {
    /// The file as the spec names it, and where it was found.
    pub file: String,
    pub path: PathBuf,
    pub description: String,
}

/// A signal that is secret, as the leaves in which the runs may differ.
#[derive(Clone, Debug)]
pub struct Secret {
    pub name: String,
    pub place: String,
    pub inputs: Vec<Lit>,
    pub state: Vec<Lit>,
}

/// Two runs keep it if their sequences of `values`, in the cycles with `at`, agree as far as both go.
#[derive(Clone, Debug)]
pub struct Contract {
    pub at: Lit,
    pub values: Vec<Lit>,
}

/// The premises of a property, by what they are for. Each assumption of a `noflow` is there once for each run.
pub struct Premises {
    /// What relates the runs; all premises of a property that is no `noflow`.
    pub ties: Vec<Formula>,
    pub resets: Vec<Formula>,
    pub assumptions: Vec<Formula>,
}

/// Resolves a property again, against its designs as synthesis may build them, within some time.
pub type AsSynthesised = Arc<dyn Fn(Option<Duration>) -> Result<Property> + Send + Sync>;

/// A property that is ready to be checked.
#[derive(Clone)]
pub struct Property {
    pub name: String,
    pub formula: Formula,
    pub paths: Vec<Path>,
    /// The `using` hint: input bits of inner paths, each with a propositional formula over outer paths.
    pub hint: Vec<(Bit, Formula)>,
    pub flow: Option<Flow>,
    /// Names of the signals that the property mentions, in order: what a witness shows first.
    pub mentioned: Vec<String>,
    /// Whether the spec marks the property as expected to fail.
    pub expect_failure: bool,
    pub warnings: Vec<String>,
    /// In the spec.
    pub place: String,
    /// Those that are known without a check.
    pub doubts: Vec<Doubt>,
    pub waivers: Vec<Waiver>,
    /// `None` if synthesis may do no more than fill in the designs' `x` bits.
    pub as_synthesised: Option<AsSynthesised>,
}

impl Property {
    pub fn new(name: impl Into<String>, formula: Formula, paths: Vec<Path>) -> Self {
        Self {
            name: name.into(),
            formula,
            paths,
            hint: Vec::new(),
            flow: None,
            mentioned: Vec::new(),
            expect_failure: false,
            warnings: Vec::new(),
            place: String::new(),
            doubts: Vec::new(),
            waivers: Vec::new(),
            as_synthesised: None,
        }
    }

    pub fn contract(&self) -> Option<&Contract> {
        self.flow.as_ref()?.contract.as_ref()
    }

    /// The names of the observations of a `noflow`, if it holds just when it does for each of them.
    pub fn separable_observations(&self) -> Vec<String> {
        let flows = self.flow.iter().filter(|flow| flow.contract.is_none() && !flow.is_masked);
        let (mut names, mut seen): (Vec<String>, _) = (
            flows.flat_map(|flow| &flow.observed).map(|(name, _)| name.clone()).collect(),
            FxHashSet::default(),
        );
        names.retain(|name| seen.insert(name.clone()));
        names
    }

    /// The same `noflow` with only some of its separable observations.
    pub fn observing(&self, names: &[String]) -> Property {
        let (mut part, mut flow) = (self.clone(), self.flow.clone().unwrap_or_default());
        flow.observed.retain(|(name, _)| names.contains(name));
        let agreement = Formula::And(flow.observed.iter().map(|(_, differs)| !differs.clone()).collect());
        part.formula = Policy::formula(self.implication().1, agreement.always().after(flow.observed_from));
        let is_left_out = |signal: &String| {
            !names.contains(signal)
                && self.flow.iter().flat_map(|flow| &flow.observed).any(|(name, _)| name == signal)
        };
        part.mentioned.retain(|signal| !is_left_out(signal));
        let (names, whole) = (names.to_vec(), self.as_synthesised.clone());
        part.as_synthesised =
            whole.map(|whole| Arc::new(move |time| Ok(whole(time)?.observing(&names))) as AsSynthesised);
        Property { flow: Some(flow), ..part }
    }

    /// What the user should know before any check.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().cloned().chain(self.doubts.iter().map(Doubt::to_string))
    }

    /// Whether the conclusion is an invariant, perhaps from some cycle on, which a prefix breaks for good.
    pub fn concludes_an_invariant(&self) -> bool {
        let mut conclusion = self.implication().2;
        while let Formula::Next(later) = conclusion {
            conclusion = later;
        }
        matches!(conclusion, Formula::Globally(kept) if kept.speaks_of_one_cycle())
    }

    pub fn premises(&self) -> Premises {
        let (mut ties, counts) =
            (self.implication().1, self.flow.as_ref().map(|flow| (flow.assumptions.len(), flow.resets)));
        let (assumed, resets) = counts.unwrap_or_default();
        let mut sequences = ties.split_off(ties.len() - 2 * assumed);
        Premises { ties, assumptions: sequences.split_off(2 * resets), resets: sequences }
    }

    /// For `forall a, b. p -> q -> c`: the paths, the premises and the conclusion.
    pub fn implication(&self) -> (Vec<PathId>, Vec<Formula>, &Formula) {
        let (mut bound, mut premises, mut formula) = (Vec::new(), Vec::new(), &self.formula);
        loop {
            match formula {
                Formula::Forall(path, body) => _ = (bound.push(*path), formula = body),
                Formula::Implies(premise, conclusion) if !bound.is_empty() => {
                    match &**premise {
                        Formula::And(parts) => premises.extend(parts.iter().cloned()),
                        whole => premises.push(whole.clone()),
                    }
                    formula = conclusion;
                }
                _ => return (bound, premises, formula),
            }
        }
    }
}
