//! The `info` command: what a design offers to a spec, and what may surprise its user.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::args::Info;
use super::console;
use super::inputs::load_designs;
use crate::base::error::{Error, Result};
use crate::check::Monitor;
use crate::circuit::{Design, Encoding, Role, Shape, Signal};
use crate::report::Status;
use crate::report::text::{columns, count, printable};
use crate::spec::matching;
use crate::witness::{Names, distinct};

/// Names in one line of the summary.
const MAX_NAMES: usize = 12;

#[derive(Serialize)]
struct Description<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    parser: Option<&'a str>,
    gates: usize,
    input_bits: usize,
    /// `x` bits and the like.
    unnamed_input_bits: usize,
    state_bits: usize,
    uninitialised_bits: usize,
    multiclock: bool,
    clocks: Vec<ClockEntry<'a>>,
    resets: Vec<ResetEntry<'a>>,
    uninitialised: Vec<&'a str>,
    constraints: Vec<&'a str>,
    fairness: Vec<&'a str>,
    programs: Vec<&'a str>,
    signals: Vec<SignalEntry<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct ClockEntry<'a> {
    name: &'a str,
    edge: &'static str,
}

#[derive(Serialize)]
struct ResetEntry<'a> {
    name: &'a str,
    active: &'static str,
    asynchronous: bool,
}

#[derive(Serialize)]
struct SignalEntry<'a> {
    name: &'a str,
    role: &'static str,
    width: usize,
    /// The HDL's left and right index.
    range: [i64; 2],
    /// The declared dimensions, or the number of fields.
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<String>,
    signed: bool,
    state_bits: usize,
    uninitialised_bits: usize,
    origin: Option<&'a str>,
}

pub fn info(flags: Info, monitor: &Arc<Monitor>) -> Result<Status> {
    let design = load_designs(
        std::slice::from_ref(&flags.design),
        &flags.loading.options(monitor, None),
        &mut Vec::new(),
    )?
    .remove(0);
    let patterns: Vec<&str> = flags.patterns.iter().map(String::as_str).collect();
    let found = |pattern: &str| -> Vec<&Signal> {
        let exact = design.signals.get(pattern).into_iter();
        let members = exact.clone().flat_map(Signal::members);
        exact
            .chain(members)
            .chain(design.signals.iter().flat_map(|signal| matching(pattern, signal)))
            .collect()
    };
    if let Some(idle) = patterns.iter().find(|pattern| found(pattern).is_empty()) {
        let error = Error::new(format!("no signal matches `{idle}`")).in_file(flags.design.display());
        return Err(error.suggest(idle, design.signals.iter().map(|signal| signal.name.as_str())));
    }
    let is_whole = |signal| memory_of(&design, signal).is_none() && design.signals.in_bus(signal).is_none();
    let mut listed: Vec<&Signal> = match patterns.is_empty() {
        true => {
            design.signals.iter().filter(|&s| flags.json || s.role != Role::Wire && is_whole(s)).collect()
        }
        false => patterns.iter().flat_map(|pattern| found(pattern)).collect(),
    };
    let mut seen = FxHashSet::default();
    listed.retain(|signal| seen.insert(&signal.name));
    let description = describe(&design, listed.into_iter());
    if flags.json {
        console::out_json(&description)?;
    } else if patterns.is_empty() {
        let unlisted = design.signals.iter().count() - description.signals.len();
        let hint = format!(
            "\nNot listed: {} (wires and memory words). The pattern '*' lists all.\n",
            count(unlisted, "signal")
        );
        console::out(
            description.summary() + "\n" + &description.table() + if unlisted > 0 { &hint } else { "" },
        )?;
    } else {
        console::out(description.table())?;
    }
    Ok(Status::Pass)
}

/// The memory that a signal is a word of.
fn memory_of<'a>(design: &'a Design, signal: &Signal) -> Option<&'a Signal> {
    design.signals.get(signal.name.rsplit_once('[')?.0).filter(|whole| whole.role == Role::Memory)
}

fn describe<'a>(design: &'a Design, listed: impl Iterator<Item = &'a Signal>) -> Description<'a> {
    let names = Names::new(design, &[]);
    let is_free = |&latch: &usize| design.latches[latch].init.is_none();
    let free_latches = || (0..design.latches.len()).filter(is_free);
    let registers = distinct(free_latches().filter_map(|latch| names.latches[latch])).into_iter();
    let mut uninitialised: Vec<&str> =
        registers.map(|signal| memory_of(design, signal).unwrap_or(signal).name.as_str()).collect();
    uninitialised.sort_unstable();
    uninitialised.dedup();
    let entry = |signal: &'a Signal| SignalEntry {
        name: &signal.name,
        role: match signal.role {
            Role::Input => "input",
            Role::Output => "output",
            Role::Register => "register",
            Role::Wire => "wire",
            Role::Memory => "memory",
        },
        width: signal.bits.len(),
        range: [signal.index(signal.bits.len() - 1), signal.index(0)],
        shape: signal.shape.as_deref().and_then(spell_shape),
        signed: signal.encoding == Encoding::Signed,
        state_bits: signal.storage.iter().flatten().count(),
        uninitialised_bits: signal.storage.iter().flatten().copied().filter(is_free).count(),
        origin: signal.origin.as_deref(),
    };
    let mut listed: Vec<&Signal> = listed.filter(|signal| !signal.bits.is_empty()).collect();
    listed.sort_by_key(|signal| signal.role as u8);
    let (edge, level) =
        (|rising| if rising { "rising" } else { "falling" }, |high| if high { "high" } else { "low" });
    let resets = design.resets.iter();
    Description {
        name: &design.name,
        parser: design.hdl.parser.as_deref(),
        gates: design.aig.gate_count(),
        input_bits: design.inputs.len(),
        unnamed_input_bits: names.inputs.iter().filter(|name| name.is_none()).count(),
        state_bits: design.latches.len(),
        uninitialised_bits: free_latches().count(),
        multiclock: design.multiclock,
        clocks: design
            .clocks
            .iter()
            .map(|clock| ClockEntry { name: &clock.name, edge: edge(clock.rising) })
            .collect(),
        resets: resets
            .map(|reset| ResetEntry {
                name: &reset.name,
                active: level(reset.active_high),
                asynchronous: reset.asynchronous,
            })
            .collect(),
        uninitialised,
        constraints: design.constraints.iter().map(|constraint| constraint.name.as_str()).collect(),
        fairness: design.fairness.iter().map(|fairness| fairness.name.as_str()).collect(),
        programs: design.programs.iter().map(|(name, _)| name.as_str()).collect(),
        signals: listed.into_iter().map(entry).collect(),
        warnings: &design.warnings,
    }
}

fn spell_shape(shape: &Shape) -> Option<String> {
    Some(match shape {
        Shape::Vector { bits, .. } if bits.len() == 1 => String::new(),
        Shape::Vector { bits, .. } => format!("[{}:{}]", bits.left, bits.right),
        Shape::Array { elements, element, .. } => {
            format!("[{}:{}]{}", elements.left, elements.right, spell_shape(element)?)
        }
        Shape::Fields { fields, .. } => format!("{{{}}}", count(fields.len(), "field")),
        Shape::Lost => return None,
    })
}

/// The first few of some names, in one line.
fn enumerate(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names: Vec<String> = names.into_iter().map(|name| printable(name.as_ref()).into()).collect();
    if names.len() > MAX_NAMES {
        let rest = format!("and {} more", names.len() - MAX_NAMES);
        names.splice(MAX_NAMES.., [rest]);
    }
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

impl Description<'_> {
    fn summary(&self) -> String {
        let (inputs, state) = (count(self.input_bits, "input bit"), count(self.state_bits, "state bit"));
        let mut text =
            format!("{}: {inputs}, {state}, {}\n", printable(self.name), count(self.gates, "gate"));
        let clocks = self.clocks.iter().map(|clock| format!("{} ({} edge)", clock.name, clock.edge));
        let timing = |reset: &ResetEntry| if reset.asynchronous { "asynchronous" } else { "synchronous" };
        let resets = self
            .resets
            .iter()
            .map(|reset| format!("{} (active {}, {})", reset.name, reset.active, timing(reset)));
        _ = writeln!(text, "clocks: {}\nresets: {}", enumerate(clocks), enumerate(resets));
        _ = match self.uninitialised_bits {
            0 => writeln!(text, "uninitialised: none"),
            bits => {
                writeln!(text, "uninitialised: {} ({})", enumerate(&self.uninitialised), count(bits, "bit"))
            }
        };
        if self.unnamed_input_bits > 0 {
            _ = writeln!(text, "unnamed inputs, such as x bits: {}", self.unnamed_input_bits);
        }
        self.parser.iter().for_each(|parser| _ = writeln!(text, "parser: {}", printable(parser)));
        let lists =
            [("constraints", &self.constraints), ("fairness", &self.fairness), ("programs", &self.programs)];
        for (label, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            _ = writeln!(text, "{label}: {}", enumerate(names));
        }
        text
    }

    fn table(&self) -> String {
        let line = |signal: &SignalEntry| {
            let [left, right] = signal.range;
            let size = match signal.width {
                width if signal.role == "memory" => count(width, "bit"),
                1 => String::new(),
                _ => signal.shape.clone().unwrap_or(format!("[{left}:{right}]")),
            };
            let start = match signal.uninitialised_bits {
                0 => "",
                bits if bits == signal.state_bits => "uninitialised",
                _ => "partly uninitialised",
            };
            let origin = signal.origin.unwrap_or("");
            [signal.role, signal.name, &size, start, origin].map(|cell| printable(cell).into_owned()).to_vec()
        };
        columns(&self.signals.iter().map(line).collect::<Vec<_>>(), 0)
    }
}
