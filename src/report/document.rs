//! The report as data: what `--json` prints, what `merge` reads, and what the other formats render.
//!
//! Invariant: `docs/report.schema.json` describes these types. Fields may be added; none changes its meaning.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::survey::{Candidate, Matrix, Survey};
use crate::base::verdict::{Assurance, Verdict};
use crate::engines::EngineStatistics;
use crate::spec::Doubt;

/// Grows only when a reader of the old form would misread the new one.
pub const SCHEMA_VERSION: u64 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub struct Document {
    pub schema: u64,
    pub tool: String,
    pub command: String,
    pub designs: Vec<String>,
    /// The parsers that have read sources, each once.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parsers: Vec<String>,
    pub spec: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    pub results: Vec<Entry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flows: Option<Matrix>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<Candidate>,
}

/// Which part of a job a report covers.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
    /// The properties of all shards together.
    pub properties: Vec<String>,
    pub spec_digest: String,
    /// `None` if the shard was interrupted before it had read its designs.
    pub design_digest: Option<String>,
    /// The flags that decide what passes. A report of an earlier release does not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub demands: Option<Vec<String>>,
    /// A digest of each file that one of its properties takes a start state from.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub start_digests: BTreeMap<String, String>,
}

/// What a result means for the job. The order is that of precedence for the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    Undecided,
    Fail,
    Error,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Verdict", rename_all = "lowercase")]
pub(super) enum VerdictForm {
    Holds,
    Violated,
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

/// The result for one property.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    #[serde(with = "VerdictForm")]
    pub verdict: Verdict,
    pub status: Status,
    pub seconds: f64,
    /// In the spec, as `file:line`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub expect_failure: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engine: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub states: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Waveform>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Those that are not waived are among the warnings too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
    /// What a `holds` takes for granted, beside the property's own text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rests_on: Vec<String>,
    /// For a proof: whether it has been checked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Assurance>,
    /// What the inner paths do, if the verdict rests on a strategy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strategy: Option<String>,
    /// For `unknown`: the first cycles, in which there is no violation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub safe_cycles: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub statistics: Vec<EngineStatistics>,
}

/// How two runs came to be told apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Explanation {
    pub cycle: usize,
    /// The observed signals that differ in that cycle.
    pub signals: Vec<String>,
    /// How many input bits, counted in each cycle, and initial values differ between the runs.
    pub differing_bits: usize,
    pub chain: Vec<Step>,
    /// Steps left out of the middle of a long chain.
    pub omitted_steps: usize,
    /// For runs without a partner: one of them, and the inner path whose closest candidate is compared with it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub between: Option<[String; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crossing: Option<Crossing>,
}

/// The statement at which a difference turns from data into control.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Crossing {
    pub cycle: usize,
    pub origin: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Input,
    Register,
    Observed,
    /// Any other signal that the property mentions.
    Signal,
}

/// A signal that holds the difference for a stretch of cycles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub kind: Kind,
    /// `None` for a bit without a name, such as an `x` bit.
    pub signal: Option<String>,
    pub bit: Option<String>,
    pub first_cycle: usize,
    pub last_cycle: usize,
    pub origin: Option<String>,
    /// The text of that line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// The signals of a witness that a reader needs, in a window of its cycles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Waveform {
    pub paths: Vec<String>,
    pub cycles: usize,
    pub loop_start: usize,
    /// The cycle of each row's first value.
    pub first_cycle: usize,
    /// The cycle to look at first.
    pub focus: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub no_partner_from: Option<usize>,
    /// In sentences: where runs branch, and from which state there is no branch as the formula needs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<String>,
    /// Whether the runs are not known to go on, so that `loop_start` means nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_prefix: bool,
    pub signals: Vec<Row>,
    pub omitted_signals: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    pub name: String,
    pub kind: Kind,
    pub width: usize,
    /// For each path, a value for each cycle of the window; none if the path's design lacks the signal.
    pub values: Vec<Vec<String>>,
}

impl Document {
    pub fn new(command: &str, designs: Vec<String>, spec: Option<String>) -> Self {
        Self {
            schema: SCHEMA_VERSION,
            tool: concat!("hyperpdl ", env!("CARGO_PKG_VERSION")).into(),
            command: command.into(),
            designs,
            parsers: Vec::new(),
            spec,
            shard: None,
            warnings: Vec::new(),
            results: Vec::new(),
            flows: None,
            candidates: Vec::new(),
        }
    }

    pub fn status(&self) -> Status {
        let statuses = self.results.iter().map(|entry| entry.status);
        let Some(survey) = Survey::of(self) else { return statuses.max().unwrap_or(Status::Pass) };
        // A question that was left open does not count once smaller ones have settled its cells.
        let is_open = survey.cells().any(|cell| cell.verdict == Verdict::Unknown);
        statuses
            .filter(|&status| status != Status::Undecided)
            .fold(if is_open { Status::Undecided } else { Status::Pass }, Status::max)
    }

    pub fn add_parsers(&mut self, parsers: impl IntoIterator<Item = String>) {
        for parser in parsers {
            if !self.parsers.contains(&parser) {
                self.parsers.push(parser);
            }
        }
    }

    /// The parsers in one phrase; `None` if no design was read from sources.
    pub fn parser(&self) -> Option<String> {
        (!self.parsers.is_empty()).then(|| self.parsers.join(" and "))
    }

    /// What was checked, for a heading.
    pub fn title(&self) -> String {
        if self.designs.is_empty() { self.spec.clone().unwrap_or_default() } else { self.designs.join(", ") }
    }
}

impl Status {
    pub fn of(verdict: Verdict, expect_failure: bool) -> Self {
        match verdict {
            Verdict::Unknown => Self::Undecided,
            _ if matches!(verdict, Verdict::Violated | Verdict::Unsatisfiable) == expect_failure => {
                Self::Pass
            }
            _ => Self::Fail,
        }
    }

    pub fn exit_code(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Fail => 1,
            Self::Error => 2,
            Self::Undecided => 3,
        }
    }
}

impl Entry {
    pub fn unknown(name: &str, reason: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            verdict: Verdict::Unknown,
            status: Status::Undecided,
            seconds: 0.0,
            place: None,
            expect_failure: false,
            engine: None,
            states: None,
            reason: Some(reason.into()),
            explanation: None,
            witness: None,
            files: Vec::new(),
            warnings: Vec::new(),
            doubts: Vec::new(),
            rests_on: Vec::new(),
            proof: None,
            strategy: None,
            safe_cycles: None,
            statistics: Vec::new(),
        }
    }

    /// Whether it is a proof that fails under `--require-checked`.
    pub fn is_unchecked(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| !proof.checked)
    }

    pub fn fails_only_unchecked(&self) -> bool {
        self.is_unchecked()
            && !self.is_in_doubt()
            && Status::of(self.verdict, self.expect_failure) == Status::Pass
    }

    /// Whether it is a `holds` that fails under `--strict`.
    pub fn is_in_doubt(&self) -> bool {
        self.verdict == Verdict::Holds && self.doubts.iter().any(|doubt| doubt.waived.is_none())
    }
}

impl Waveform {
    /// The number of cycles in the window.
    pub fn shown(&self) -> usize {
        self.signals.iter().flat_map(|row| &row.values).map(Vec::len).max().unwrap_or(0)
    }
}

impl Row {
    /// The paths that have this signal, each with its values.
    pub fn runs(&self) -> impl Iterator<Item = (usize, &[String])> {
        self.values.iter().map(Vec::as_slice).enumerate().filter(|(_, values)| !values.is_empty())
    }

    pub fn differs_at(&self, column: usize) -> bool {
        let mut values = self.runs().map(|(_, values)| values.get(column));
        values.next().is_some_and(|first| values.any(|value| value != first))
    }

    /// The lines that show this row: one without a path if all paths agree, else one for each.
    pub fn lines(&self) -> Vec<(Option<usize>, &[String])> {
        match &self.values[..] {
            [first, rest @ ..] if rest.iter().all(|values| values == first) => vec![(None, first)],
            _ => self.runs().map(|(path, values)| (Some(path), values)).collect(),
        }
    }
}
