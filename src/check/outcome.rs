//! The answer to one property.

use crate::spec::Doubt;
use crate::witness::Witness;

/// What was decided. A bounded result is never `Holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The property is true of the design, or the implication is valid.
    Holds,
    /// The property is false of the design, or the implication is not valid.
    Violated,
    /// Some non-empty set of traces satisfies the property.
    Satisfiable,
    /// No non-empty set of traces satisfies the property.
    Unsatisfiable,
    /// Not decided, for a reason that is given beside it.
    Unknown,
}

/// A verdict with its evidence.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// Why the verdict is `Unknown`.
    pub reason: Option<String>,
    /// The engine that decided.
    pub engine: Option<String>,
    /// The states that the explicit search stored, if it ran.
    pub states: Option<u64>,
    /// Runs of the outermost paths, already replayed.
    pub witness: Option<Witness>,
    /// For a witness that no inner path can match: the first cycle at which none remains.
    pub no_partner_from: Option<usize>,
    /// What the check has found to weaken its verdict.
    pub doubts: Vec<Doubt>,
}

impl Outcome {
    pub fn unknown(reason: String) -> Self {
        let (engine, states, witness, no_partner_from, doubts) = Default::default();
        Self {
            verdict: Verdict::Unknown,
            reason: Some(reason),
            engine,
            states,
            witness,
            no_partner_from,
            doubts,
        }
    }
}
