//! The `replay` command: whether stored runs still break their property on a design.
//!
//! Runs that no longer do say nothing about other runs, so the answer is never `holds`.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

use super::args::Replay;
use super::console;
use super::inputs::{load_designs, split};
use crate::base::error::Result;
use crate::base::input;
use crate::check::{self, Monitor};
use crate::report::text::{self, printable};
use crate::report::{Entry, Explanation, Status, Waveform, summary};
use crate::spec::Spec;
use crate::witness::Replay::{Decided, OpenLoop, OtherPaths};
use crate::witness::{self, Evidence, StoredWitness};

#[derive(Serialize)]
struct Answer<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    parser: Option<&'a str>,
    /// `None` if it was not settled.
    reproduced: Option<bool>,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<&'a Explanation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a Waveform>,
    warnings: &'a [String],
}

fn read(path: &Path) -> Result<StoredWitness> {
    StoredWitness::parse(&input::read_text(path)?).map_err(|error| error.in_file(path.display()))
}

pub fn replay(flags: Replay, monitor: &Arc<Monitor>) -> Result<Status> {
    let (designs, path) = split(&flags.files, "witness")?;
    let stored = read(path).map_err(|error| match read(&designs[0]) {
        Ok(_) => {
            error.help("the arguments seem to be swapped; the order is `hyperpdl replay DESIGN WITNESS`")
        }
        Err(_) => error,
    })?;
    let mut loading = flags.loading.options(monitor, flags.search.timeout);
    loading.multiclock |= stored.multiclock;
    let designs = load_designs(designs, &loading, &mut Vec::new())?;
    let property = Spec::parse(&stored.spec.text, &stored.spec.file)?.resolve(&stored.property, &designs)?;
    let mut entry = Entry::unknown(&stored.property, "the check with these runs fixed did not finish");
    let mut runs =
        stored.apply(&property, &mut entry.warnings).map_err(|error| error.in_file(path.display()))?;
    entry.warnings.iter().for_each(|warning| console::warn(warning));
    let started = Instant::now();
    if stored.has_unnamed_bits() && !witness::refutes(&property, &runs) {
        runs =
            check::with_other_unnamed_bits(&property, &runs, &flags.search.options(monitor)).unwrap_or(runs);
    }
    let mut cause =
        "these runs do not break the property here; `check` decides whether others do".to_string();
    let truth = match witness::replay_in_detail(&property, &runs) {
        Ok(Decided(truth)) => Some(truth),
        // Every path is given, so the runs satisfy the property; the replay only cannot speak for other runs.
        Ok(OtherPaths)
            if runs.runs.len() == property.paths.len()
                && property.implication().0.len() == runs.runs.len() =>
        {
            Some(true)
        }
        Ok(OtherPaths | OpenLoop) => check::confirm(&property, &runs, &flags.search.options(monitor)),
        Err(error) => {
            cause = format!("these are not runs of this design: {}", error.message());
            Some(true)
        }
    };
    let (word, status) = match truth {
        Some(false) => {
            let evidence = Evidence::new(&property, runs, None, 0, &|| monitor.is_interrupted());
            (entry.reason, entry.explanation) = (None, summary::explanation(&evidence));
            entry.witness = Some(summary::waveform(&evidence, None));
            ("reproduced, the property is violated", Status::Fail)
        }
        Some(true) => {
            entry.reason = Some(cause);
            ("not reproduced", Status::Pass)
        }
        None => ("unknown", Status::Undecided),
    };
    let parser = designs.iter().find_map(|design| design.hdl.parser.as_deref());
    if flags.json {
        console::out_json(&Answer {
            name: &entry.name,
            parser,
            reproduced: truth.map(|truth| !truth),
            seconds: started.elapsed().as_secs_f64(),
            reason: entry.reason.as_deref(),
            explanation: entry.explanation.as_ref(),
            witness: entry.witness.as_ref(),
            warnings: &entry.warnings,
        })?;
    } else {
        let headline = console::coloured(format!("{}: {word}", printable(&entry.name)), status);
        console::out(
            headline + "\n" + &text::details(&entry) + &parser.map_or(String::new(), text::read_by),
        )?;
    }
    Ok(status)
}
