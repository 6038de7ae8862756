//! The answer to one property.

pub use crate::base::verdict::Verdict;
use crate::circuit::Witness;
use crate::spec::Doubt;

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
