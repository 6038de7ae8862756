//! The library's public types. They are opaque, so that the stages behind them are free to change.
//!
//! Invariant: every call that reads or checks runs on a thread with a large stack, and does not panic.

pub mod decision;
pub mod guard;
mod provisos;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use self::decision::Question;
use self::guard::guarded;
use crate::base::error::{Error, Result};
use crate::check::{Options, Verdict};
use crate::circuit;
use crate::frontend::{self, LoadOptions};
use crate::report::{Entry, Status, text};
use crate::spec;

/// A circuit with named signals. A clone shares it.
#[derive(Clone)]
pub struct Design(Arc<circuit::Design>);

impl Design {
    /// Reads a design in any of the formats that the command line reads.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path, &LoadOptions::default())
    }

    /// As [`load`](Self::load), with a choice of top module, parameters and the like.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self> {
        let path = path.as_ref();
        guarded(|| frontend::load(path, options)).map(|design| Self(Arc::new(design)))
    }

    /// The top module, or the file's stem.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The names of the signals, in the order of their declaration.
    pub fn signal_names(&self) -> impl Iterator<Item = &str> {
        self.0.signals.iter().map(|signal| signal.name.as_str())
    }

    /// What the reader wants the user to know.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Design").field(&self.name()).finish()
    }
}

/// Named properties. A clone shares them.
#[derive(Clone)]
pub struct Spec(Arc<spec::Spec>);

impl Spec {
    /// Reads a spec in any of the syntaxes that the command line reads.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        guarded(|| spec::Spec::load(path)).map(|spec| Self(Arc::new(spec)))
    }

    /// Parses the text of an `.hpdl` file.
    pub fn parse(text: &str) -> Result<Self> {
        guarded(|| spec::Spec::parse(text, "spec")).map(|spec| Self(Arc::new(spec)))
    }

    /// The names of the properties, in the order of the text.
    pub fn property_names(&self) -> Vec<&str> {
        self.0.property_names()
    }

    /// Decides whether a design has a property.
    ///
    /// # Errors
    /// If the spec has no such property, if the design lacks a signal that it names, or if the
    /// assumptions leave no run. Running out of time or memory is [`Verdict::Unknown`], not an error.
    pub fn check(&self, property: &str, design: &Design, options: &Options) -> Result<Report> {
        self.check_across(property, &[design], options)
    }

    /// As [`check`](Self::check), with one design for each quantifier.
    pub fn check_across(&self, property: &str, designs: &[&Design], options: &Options) -> Result<Report> {
        if designs.is_empty() {
            return Err(Error::new("a check needs a design"));
        }
        let designs: Vec<_> = designs.iter().map(|design| design.0.clone()).collect();
        Report::answer(options, || self.0.resolve(property, &designs).map(Question::Check))
    }

    /// Decides whether some non-empty set of traces has a property.
    pub fn satisfiable(&self, property: &str, options: &Options) -> Result<Report> {
        Report::answer(options, || Question::satisfiable(&self.0, property))
    }

    /// Decides whether every set of traces that has the property `premise` has `conclusion` too.
    pub fn implies(&self, premise: &str, conclusion: &str, options: &Options) -> Result<Report> {
        Report::answer(options, || Question::implies(&self.0, premise, conclusion))
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Spec").field(&self.property_names()).finish()
    }
}

/// The result for one property. Its `Display` form is what the command line prints.
#[derive(Clone, Debug)]
pub struct Report(Entry);

impl Report {
    fn answer(options: &Options, question: impl FnOnce() -> Result<Question> + Send) -> Result<Self> {
        let options = &Options { threads: options.threads.max(1), ..options.clone() };
        guarded(|| Ok(Self(question()?.decide(options)?.explain(true, options, |_, _| ()))))
    }

    /// The property's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What was decided.
    pub fn verdict(&self) -> Verdict {
        self.0.verdict
    }

    /// Whether the verdict is the one that the spec expects. [`Verdict::Unknown`] never is, and with
    /// [`Options::strict`] neither is a [`Verdict::Holds`] that a warning weakens.
    pub fn passed(&self) -> bool {
        self.0.status == Status::Pass
    }

    /// Why the verdict is [`Verdict::Unknown`].
    pub fn reason(&self) -> Option<&str> {
        self.0.reason.as_deref()
    }

    /// The time that the decision took.
    pub fn time(&self) -> Duration {
        Duration::from_secs_f64(self.0.seconds)
    }

    /// For two runs that are told apart: the cycle in which that happens, and a signal that differs there.
    pub fn divergence(&self) -> Option<(usize, &str)> {
        let explanation = self.0.explanation.as_ref()?;
        Some((explanation.cycle, explanation.signals.first()?))
    }

    /// For a proof, whether it has passed the checker of certificates. If not, the text of the report says why.
    pub fn is_checked(&self) -> Option<bool> {
        self.0.proof.as_ref().map(|proof| proof.checked)
    }

    /// What the user should know beside the verdict, such as a secret that drives nothing.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The result as JSON, with its witness: one element of the `results` that `--json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", text::headline(&self.0), text::details(&self.0))
    }
}
