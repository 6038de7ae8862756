//! What a check can conclude.

use std::fmt;

/// What was decided. A bounded result is never `Holds`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    #[default]
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Satisfiable => "satisfiable",
            Self::Unsatisfiable => "unsatisfiable",
            Self::Unknown => "unknown",
        })
    }
}

/// Whether the proof behind a verdict has passed the checker of certificates.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Assurance {
    pub checked: bool,
    /// What the check took.
    pub seconds: f64,
    /// If it has not: why, and what is trusted instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trusted: Option<String>,
}
