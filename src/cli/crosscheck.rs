//! The `crosscheck` command: what each simulator makes of the sources, beside the circuit.

use std::fmt::Write;
use std::sync::Arc;

use serde::Serialize;

use super::args::Crosscheck;
use super::console;
use super::inputs::load_designs;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::check::{Monitor, Options};
use crate::circuit::Design;
use crate::crosscheck::{self, Counts, Difference, Outcome, Settings, Simulator};
use crate::report::Status;
use crate::report::text::{count, printable, read_by};

#[derive(Serialize)]
struct Report<'a> {
    design: &'a str,
    parser: Option<&'a str>,
    result: &'static str,
    seed: u64,
    resets: Vec<String>,
    simulators: Vec<Entry>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Entry {
    name: &'static str,
    result: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    difference: Option<Difference>,
    #[serde(flatten)]
    counts: Option<Counts>,
}

pub fn crosscheck(flags: Crosscheck, monitor: &Arc<Monitor>) -> Result<Status> {
    let threads = flags.threads.map_or(Options::default().threads, usize::from);
    let budget = Budget::new(threads, flags.timeout, None, monitor.clone());
    let mut reading = flags.loading.options(monitor, flags.timeout);
    reading.sources.splice(0..0, flags.files[1..].iter().cloned());
    let mut warnings = Vec::new();
    let design = &load_designs(&flags.files[..1], &reading, &mut warnings)?[0];
    let settings = Settings {
        seed: flags.seed,
        cycles: flags.cycles as usize,
        resets: flags.resets,
        reset_cycles: flags.reset_cycles as usize,
        models: flags.models,
        ..Settings::default()
    };
    let mut entries = Vec::new();
    for simulator in Simulator::ALL.into_iter().filter(|one| ["all", one.name()].contains(&&*flags.simulator))
    {
        entries.push(match crosscheck::compare(design, &reading, &settings, simulator, &budget) {
            // The time limit does not undo what the first simulator has shown.
            Err(error)
                if error.is_timeout() && entries.iter().any(|entry: &Entry| entry.counts.is_some()) =>
            {
                Entry::new(simulator, Outcome::NotSimulated(error.to_string()))
            }
            outcome => Entry::new(simulator, outcome?),
        });
    }
    if entries.iter().all(|entry| entry.counts.is_none()) {
        return Err(not_simulated(design, &settings, &entries));
    }
    let differs = entries.iter().any(|entry| entry.difference.is_some());
    let report = Report {
        design: &design.name,
        parser: design.hdl.parser.as_deref(),
        result: if differs { "differ" } else { "agree" },
        seed: settings.seed,
        resets: crosscheck::reset_ports(design, &settings.resets)?
            .into_iter()
            .map(|port| port.condition)
            .collect(),
        simulators: entries,
        warnings: &warnings,
    };
    let status = if differs { Status::Fail } else { Status::Pass };
    if flags.json { console::out_json(&report) } else { console::out(report.text(status)) }.map(|()| status)
}

fn not_simulated(design: &Design, settings: &Settings, entries: &[Entry]) -> Error {
    let said: String = entries.iter().map(Entry::text).collect();
    let error = Error::new(format!("no simulator takes the sources\n{}", said.trim_end()));
    if design.hdl.is_mapped && settings.models.is_empty() {
        error.help("a simulator needs Verilog models of the netlist's cells; give them with --model")
    } else if entries.iter().any(|entry| entry.name == Simulator::Verilator.name() && !entry.is_missing()) {
        error
            .help("a simulator may refuse what synthesis lets pass; mend the lines above, or try a newer one")
    } else {
        error.help("Verilator 5 reads far more of SystemVerilog than Icarus; each is looked for on the PATH")
    }
}

impl Report<'_> {
    fn text(&self, status: Status) -> String {
        let mut text = console::coloured(format!("crosscheck: {}", self.result), status) + "\n";
        text.extend(self.simulators.iter().map(Entry::text));
        if status == Status::Fail && self.simulators.iter().any(|entry| entry.result == "agree") {
            text += "  Another simulator agrees, so the fault may lie with the one that differs.\n";
        }
        let resets = match &self.resets[..] {
            [] => "no reset".to_owned(),
            resets => format!("reset by `{}`", printable(&resets.join("`, `"))),
        };
        text + &format!("  Seed {}, {resets}.\n", self.seed) + &self.parser.map_or(String::new(), read_by)
    }
}

impl Entry {
    fn new(simulator: Simulator, outcome: Outcome) -> Self {
        let (result, reason, difference, counts) = match outcome {
            Outcome::Agree(Counts { compared_bits: 0, unknown_bits: 1.., .. }) => {
                ("not_simulated", Some("it showed nothing but x and z".into()), None, None)
            }
            Outcome::Agree(counts) => ("agree", None, None, Some(counts)),
            Outcome::Differ(difference, counts) => ("differ", None, Some(difference), Some(counts)),
            Outcome::NotSimulated(reason) => ("not_simulated", Some(reason), None, None),
        };
        Self { name: simulator.name(), result, reason, difference, counts }
    }

    fn is_missing(&self) -> bool {
        self.reason.as_ref().is_some_and(|reason| reason.ends_with("` was not found"))
    }

    fn text(&self) -> String {
        let lines = match (&self.difference, &self.counts) {
            (Some(difference), Some(counts)) => difference_lines(difference, counts),
            (None, Some(counts)) => agreement_lines(counts),
            (_, None) => ["not simulated"]
                .into_iter()
                .chain(self.reason.iter().flat_map(|reason| reason.lines()))
                .map(String::from)
                .collect(),
        };
        let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
        format!("  {}: {}\n", self.name, lines.join("\n    "))
    }
}

fn difference_lines(difference: &Difference, counts: &Counts) -> Vec<String> {
    let Difference { signal, origin, cycle, simulator, circuit } = difference;
    let origin = origin.as_ref().map_or(String::new(), |origin| format!(" ({origin})"));
    let mut lines = vec![
        format!("`{signal}` differs in cycle {cycle}{origin}"),
        format!("simulator  {simulator}"),
        format!("circuit    {circuit}"),
    ];
    if circuit.contains('?') {
        lines.push(
            "A `?` depends on `x` bits or initial values, and no choice of those fits the whole run.".into(),
        );
    }
    if counts.unknown_bits > 0 {
        lines.push(
            "The simulator has shown `x`. If it has branched on one, this is a run that no hardware has."
                .into(),
        );
    }
    lines
}

fn agreement_lines(counts: &Counts) -> Vec<String> {
    let share = |part: usize, whole: usize, noun: &str| {
        let percent =
            (100 * part).checked_div(whole).map_or(String::new(), |percent| format!(" ({percent}%)"));
        format!("{part} of {}{percent}", count(whole, noun))
    };
    let reach = match counts.reached_state_bits {
        0 if counts.state_bits > 0 => "the outputs only, since no register could be reached".to_owned(),
        reached => format!("the outputs and {}", share(reached, counts.state_bits, "state bit")),
    };
    let mut bits = format!("{}, of which the circuit left {} open", counts.compared_bits, counts.open_bits);
    if !counts.exact {
        _ = write!(bits, " (too many to follow exactly; {} were taken on trust)", counts.unchecked_bits);
    }
    if counts.unknown_bits > 0 {
        _ = write!(bits, "; {} more were x or z in the simulator", counts.unknown_bits);
    }
    let state = share(counts.toggled_state_bits, counts.state_bits, "state bit");
    let outputs = share(counts.toggled_output_bits, counts.output_bits, "output bit");
    vec![
        format!("agrees for {}", count(counts.cycles, "cycle")),
        format!("compared  {reach}"),
        format!("bits      {bits}"),
        format!("toggled   {state} and {outputs}"),
    ]
}
