//! The answer to one property.

use crate::base::verdict::Assurance;
pub use crate::base::verdict::Verdict;
use crate::certificate::Certificate;
use crate::circuit::Witness;
use crate::engines::{EngineStatistics, Lessons};
use crate::spec::Doubt;
use crate::witness::NoPartner;

/// A verdict with its evidence.
#[derive(Clone, Debug, Default)]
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
    /// For a witness that no inner path can match.
    pub no_partner: Option<NoPartner>,
    /// What the inner paths do, if the verdict rests on a strategy.
    pub strategy: Option<String>,
    /// What would let the engines find its proofs again.
    pub lessons: Lessons,
    /// What the check has found to weaken its verdict.
    pub doubts: Vec<Doubt>,
    /// For `Unknown`: the first cycles, in which there is no violation.
    pub safe_cycles: Option<usize>,
    /// For `Unknown`: runs that break the property, of which only the listed cycles are known to be valid.
    pub open_prefix: Option<Witness>,
    /// For a verdict that no replayed witness settles alone.
    pub assurance: Option<Assurance>,
    /// One for each query that has no runs, unless its engine has none.
    pub certificates: Vec<Option<Certificate>>,
    pub statistics: Vec<EngineStatistics>,
}

impl Outcome {
    pub fn unknown(reason: String) -> Self {
        Self { reason: Some(reason), ..Self::default() }
    }
}
