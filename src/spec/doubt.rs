//! Reasons why a `holds` may mean less than it seems to, and the waivers that accept them.
//!
//! Invariant: the name of a code never changes, since specs and reports hold it.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    StuckInReset,
    FixedSecret,
    ErasedSecret,
    IdleSecret,
    MissingBit,
    ConstantObservation,
    NeverVisible,
    UnmetPremise,
    DeadEnd,
    UnknownValue,
    ForgivenAlias,
    UnknownName,
    TrivialComparison,
    Unchecked,
}

pub const CODES: [(Code, &str); 14] = [
    (Code::StuckInReset, "stuck_in_reset"),
    (Code::FixedSecret, "fixed_secret"),
    (Code::ErasedSecret, "erased_secret"),
    (Code::IdleSecret, "idle_secret"),
    (Code::MissingBit, "missing_bit"),
    (Code::ConstantObservation, "constant_observation"),
    (Code::NeverVisible, "never_visible"),
    (Code::UnmetPremise, "unmet_premise"),
    (Code::DeadEnd, "dead_end"),
    (Code::UnknownValue, "unknown_value"),
    (Code::ForgivenAlias, "forgiven_alias"),
    (Code::UnknownName, "unknown_name"),
    (Code::TrivialComparison, "trivial_comparison"),
    (Code::Unchecked, "unchecked"),
];

impl Code {
    pub fn name(self) -> &'static str {
        CODES[self as usize].1
    }
}

/// A warning that weakens a `holds`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Doubt {
    pub code: String,
    /// What a waiver names after `on`; empty if it is about the whole property.
    pub subject: String,
    /// In the spec.
    pub place: String,
    pub message: String,
    pub help: String,
    /// The reason that a waiver gives.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waived: Option<String>,
}

impl Doubt {
    pub fn new(code: Code, subject: &str, place: &str, message: impl Into<String>, help: &str) -> Self {
        let [code, subject, place, help] = [code.name(), subject, place, help].map(String::from);
        Self { code, subject, place, message: message.into(), help, waived: None }
    }
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { code, subject, place, message, help, .. } = self;
        let on = if subject.is_empty() { String::new() } else { format!(" on {subject}") };
        write!(f, "{place}: {message}; {help} [{code}{on}]")
    }
}

/// `waive CODE on SUBJECT because "reason"`.
#[derive(Clone, Debug)]
pub struct Waiver {
    pub code: Code,
    pub subject: Option<String>,
    pub reason: String,
}

impl Waiver {
    /// A subject that is a file and a line matches without its folders.
    pub fn covers(&self, doubt: &Doubt) -> bool {
        let names = |subject: &String| {
            doubt.subject.strip_suffix(subject).is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
        };
        self.code.name() == doubt.code && self.subject.as_ref().is_none_or(names)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_its_own_row_and_is_documented() {
        for (code, name) in CODES {
            assert_eq!(code.name(), name);
            assert!(include_str!("../../docs/verdicts.md").contains(&format!("| `{name}` |")), "{name}");
        }
    }
}
