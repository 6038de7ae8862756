//! The testbench, which reads the inputs from a file and writes the [trace](super::trace) to another.
//!
//! A cycle has three steps: the inputs change, the clock returns to rest, and the probes are read as the clock makes
//! its edge. It is not the bench that `--witness` writes, so that a fault of that cannot hide one of the reader.
//! Invariant: a line names at most one register or array, so that an error's line tells which is out of reach.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Simulator;
use super::probes::{Probe, Reach, Use};
use super::stimulus::Stimulus;
use crate::circuit::{Design, Shape, Signal};
use crate::report::verilog::{identifier, number, words};

pub const MODULE: &str = "hyperpdl_bench";
pub const INSTANCE: &str = "hyperpdl_subject";
pub const FILE: &str = "hyperpdl_bench.v";
pub const STIMULUS: &str = "hyperpdl_stimulus.hex";
pub const TRACE: &str = "hyperpdl_trace.txt";

/// Verilator limits the width of what one call prints.
const MAX_PRINTED: usize = 4096;
/// Verilator's time grows far faster than the statements in one process.
const MAX_STATEMENTS: usize = 32;

pub struct Bench {
    pub text: String,
    line_count: usize,
    /// The registers that each line names.
    lines: FxHashMap<usize, Vec<Use>>,
}

impl Bench {
    fn add(&mut self, text: &str, uses: impl IntoIterator<Item = Use>) {
        self.lines.insert(self.line_count + 1, uses.into_iter().collect());
        self.line_count += text.lines().count();
        self.text.extend(text.lines().flat_map(|line| [line.trim_start(), "\n"]));
    }

    /// What a compiler's errors point at.
    pub fn blamed(&self, log: &str) -> FxHashSet<Use> {
        let places =
            log.lines().filter(|line| !line.contains("arning")).filter_map(|line| line.split_once(FILE));
        let lines = places.filter_map(|(_, rest)| rest.split(':').nth(1)?.parse().ok());
        lines
            .collect::<FxHashSet<usize>>()
            .iter()
            .filter_map(|line| self.lines.get(line))
            .flatten()
            .copied()
            .collect()
    }
}

/// The registers are set twice, since the first round may make edges that disturb some. Nothing stands in a task,
/// from which Icarus cannot see into unnamed blocks.
pub fn write(design: &Design, stimulus: &Stimulus, reach: &Reach, simulator: Simulator) -> Bench {
    let mut bench = Bench { text: String::new(), line_count: 0, lines: FxHashMap::default() };
    bench.add(&declarations(design, stimulus, &reach.probes, simulator), []);
    let place =
        |next: &mut usize, group| Some((std::mem::replace(next, *next + <[Probe]>::len(group)), group));
    let groups: Vec<(usize, &[Probe])> = reach.probes.chunk_by(is_next_word).scan(0, place).collect();
    for (first, group) in &groups {
        bench.add(
            &format!("reg [{}:0] last{first} [0:{}];", group[0].signal.bits.len() - 1, group.len() - 1),
            [],
        );
    }
    let is_clock =
        stimulus.bits.iter().map(|bit| stimulus.clock.is_some_and(|clock| clock.var() == bit.var()));
    let (clock, idle, cycles) =
        (row(&is_clock.collect::<Vec<_>>()), row(&stimulus.idle), stimulus.rows.len());
    let opening = format!(
        "initial begin $readmemh(\"{STIMULUS}\", rows); trace = $fopen(\"{TRACE}\", \"w\"); end
        always @(posedge tick) begin
        if (step == -2) inputs <= {idle};
        if (step == -1 || step == 0) begin"
    );
    bench.add(&opening, []);
    reach.starts.iter().enumerate().for_each(|(index, start)| bench.add(start, [Use::Start(index)]));
    let closing = format!(
        "end
        if (step == 1 && cycle > 0) begin $fwrite(trace, \"\\n\"); $fflush(trace); end
        if (step == 1 && cycle == {cycles}) $finish;
        else if (step == 1) inputs <= cycle == 0 ? rows[0] : rows[cycle] ^ {clock};
        if (step == 2) inputs <= rows[cycle];
        if (step == 3) begin inputs <= rows[cycle] ^ {clock}; cycle <= cycle + 1; end
        step <= step == 3 ? 1 : step + 1;
        end"
    );
    bench.add(&closing, []);
    for (process, groups) in groups.chunks(MAX_STATEMENTS).enumerate() {
        let counter = format!("at{process}");
        bench.add(&format!("integer {counter};\nalways @(posedge tick) if (step == 3) begin"), []);
        for &(first, group) in groups {
            let registers = (first..first + group.len()).filter(|_| group[0].reference.is_some());
            bench.add(&print_changes(group, first, &counter), registers.map(Use::Probe));
        }
        bench.add("end", []);
    }
    bench.add("endmodule", []);
    bench
}

fn declarations(design: &Design, stimulus: &Stimulus, probes: &[Probe], simulator: Simulator) -> String {
    let mut text = "`resetall\n`timescale 1ns / 1ps\n".to_owned();
    // Where the ports start as `x`, every process has an event once it waits for one.
    _ = match simulator {
        Simulator::Icarus => writeln!(text, "module {MODULE};\nreg tick = 0;\nalways #1000 tick = !tick;"),
        Simulator::Verilator => writeln!(text, "module {MODULE}(input wire tick);"),
    };
    let top = stimulus.bits.len().max(1) - 1;
    let start = if simulator.has_unknowns() { String::new() } else { format!(" = {}", row(&stimulus.idle)) };
    _ = writeln!(
        text,
        "reg [{top}:0] inputs{start};\nreg [{top}:0] rows [0:{}];",
        stimulus.rows.len().max(1) - 1
    );
    text += "integer trace, cycle = 0, step = -2;\n";
    let (mut pins, mut low) = (Vec::new(), 0);
    for (index, port) in stimulus.ports.iter().enumerate() {
        for (word, slice) in net(&mut text, &format!("in{index}"), port, low) {
            _ = writeln!(text, "assign {word} = inputs{slice};");
        }
        pins.push(format!(".{}(in{index})", identifier(&port.name)));
        low += port.bits.len();
    }
    for (index, Probe { signal, .. }) in
        probes.iter().enumerate().filter(|(_, probe)| probe.reference.is_none())
    {
        _ = writeln!(text, "wire [{}:0] output{index};", signal.bits.len() - 1);
        for (word, slice) in net(&mut text, &format!("out{index}"), signal, 0) {
            _ = writeln!(text, "assign output{index}{slice} = {word};");
        }
        pins.push(format!(".{}(out{index})", identifier(&signal.name)));
    }
    let values = design.parameters.iter().map(|(name, value)| format!(".{}({value})", identifier(name)));
    let values = values.collect::<Vec<_>>().join(", ");
    let parameters = if values.is_empty() { values } else { format!("#({values})") };
    text + &format!("{} {parameters} {INSTANCE}(\n{});\n", identifier(&design.name), pins.join(",\n"))
}

/// Declares a net that fits a port. Returns each of its words, and where it lies in a vector that has the port at `low`.
fn net(text: &mut String, name: &str, port: &Signal, low: usize) -> Vec<(String, String)> {
    let (mut shape, mut dimensions) = (port.shape.as_deref(), String::new());
    while let Some(Shape::Array { elements, element, packed: false }) = shape {
        _ = write!(dimensions, "[{}:{}]", elements.left, elements.right);
        shape = Some(element);
    }
    let words = words(port);
    let width = words[0].bits.len();
    _ = writeln!(text, "wire [{}:0] {name} {dimensions};", width - 1);
    let place = |word: &Signal| format!("[{} +: {width}]", low + word.start());
    words.into_iter().map(|word| (format!("{name}{}", &word.name[port.name.len()..]), place(word))).collect()
}

/// The array and the index of a probe such as `m[4]`.
fn as_word<'a>(probe: &'a Probe) -> Option<(&'a str, i32)> {
    let (array, index) = probe.reference.as_ref()?.strip_suffix(']')?.rsplit_once('[')?;
    Some((array, index.parse().ok()?))
}

fn is_next_word(one: &Probe, next: &Probe) -> bool {
    let follows = |((a, i), (b, j)): ((&str, i32), (&str, i32))| a == b && i.checked_add(1) == Some(j);
    as_word(one).zip(as_word(next)).is_some_and(follows) && one.signal.bits.len() == next.signal.bits.len()
}

/// A statement that prints those of the probes that have changed. The words of an array share a loop.
fn print_changes(group: &[Probe], first: usize, counter: &str) -> String {
    let (header, at, value) = match as_word(&group[0]).filter(|_| group.len() > 1) {
        Some((array, index)) => (
            format!("for ({counter} = 0; {counter} < {}; {counter} = {counter} + 1) ", group.len()),
            counter,
            format!("{array}[{counter} + {index}]"),
        ),
        None => (String::new(), "0", group[0].reference.clone().unwrap_or_else(|| format!("output{first}"))),
    };
    let (width, last) = (group[0].signal.bits.len(), format!("last{first}[{at}]"));
    let print = if width <= MAX_PRINTED {
        format!("$fwrite(trace, \"%0d %b\\n\", {first} + {at}, {value});")
    } else {
        let part =
            |low| format!("$fwrite(trace, \"%b\", {last}[{low} +: {}]); ", MAX_PRINTED.min(width - low));
        let parts: String = (0..width).step_by(MAX_PRINTED).rev().map(part).collect();
        format!("$fwrite(trace, \"%0d \", {first} + {at}); {parts}$fwrite(trace, \"\\n\");")
    };
    format!("{header}if (cycle == 0 || {last} !== {value}) begin {last} = {value}; {print} end")
}

fn row(bits: &[bool]) -> String {
    number(if bits.is_empty() { &[false] } else { bits })
}
