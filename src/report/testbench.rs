//! A witness as a Verilog testbench for the original RTL, with an instance for each run.
//!
//! A cycle lasts 10 ns. It starts with the clock's active edge, and the inputs follow in the same
//! instant by non-blocking assignment, so registers take the old values. Signals are read at 4 ns.

use std::fmt::Write;

use super::stimulus::Stimulus;
use super::text::printable;
use super::verilog::{
    format_text, identifier, is_array_word, is_in_unnamed_block, is_word, number, reference, words,
};
use crate::circuit::{Design, Lit, Role, Shape, Signal};
use crate::witness::{Evidence, Wave, Waves, sample};

const MODULE: &str = "hyperpdl_witness";
const MAX_WATCHED: usize = 16;

const DEPENDS_ON_X: &str = "the witness depends on x bits or unnamed state, which a testbench cannot drive; \
                            a simulator may show x where the netlist leaks";

pub struct Testbench {
    pub text: String,
    /// Why a simulator may not reproduce the witness.
    pub warning: Option<&'static str>,
}

/// One run: its instance, and the values of all that is driven or watched in it.
struct Instance<'a> {
    name: String,
    stimulus: Stimulus<'a>,
    watched: Vec<(&'a Signal, String)>,
    ports: Vec<Vec<Wave>>,
    forced: Vec<Vec<Wave>>,
    registers: Vec<Vec<Wave>>,
    expected: Vec<Vec<Wave>>,
    /// Whether what is watched depends on bits that cannot be driven, and on registers in unnamed blocks.
    needs_undriven: bool,
    needs_unnamed_blocks: bool,
}

impl<'a> Instance<'a> {
    fn new(evidence: &Evidence<'a>, trace: &Waves, run: usize) -> Self {
        let design = &*evidence.property.paths[evidence.witness.runs[run].path].design;
        let (name, stimulus) = (format!("run{run}"), Stimulus::new(design, evidence.cut()));
        let watched: Vec<&Signal> = match &evidence.divergence {
            Some(divergence) => divergence.observed.iter().map(|bit| bit.signal).collect(),
            None => {
                let mentioned =
                    evidence.property.mentioned.iter().filter_map(|name| design.signals.get(name));
                mentioned.filter(|signal| signal.role != Role::Input).collect()
            }
        };
        let watched = watched.into_iter().flat_map(words);
        let watched = watched.filter_map(|signal| Some((signal, reference(design, &name, signal)?)));
        let watched: Vec<_> = watched.take(MAX_WATCHED).collect();
        let waves = |signals: Vec<&Signal>, cycles| {
            trace.waves(run, &signals.iter().map(|signal| &signal.bits[..]).collect::<Vec<_>>(), 0..cycles)
        };
        let (decisive, cycles): (Vec<Lit>, _) = match &evidence.divergence {
            Some(found) => (
                vec![found.observed[0].signal.bits[found.observed[0].position]],
                found.cycle..found.cycle + 1,
            ),
            None => (
                watched.iter().flat_map(|(signal, _)| signal.bits.iter().copied()).collect(),
                0..trace.cycles,
            ),
        };
        let needs = |leaves| stimulus.depends_on(leaves, &evidence.witness.runs[run], &decisive, &cycles);
        Self {
            needs_undriven: needs(&stimulus.undriven),
            needs_unnamed_blocks: needs(&stimulus.in_unnamed_blocks),
            ports: waves(stimulus.ports.iter().map(|port| port.0).collect(), trace.cycles),
            forced: waves(stimulus.forced.iter().map(|net| net.0).collect(), trace.cycles),
            registers: waves(stimulus.registers.clone(), if design.hdl.is_mapped { trace.cycles } else { 1 }),
            expected: waves(watched.iter().map(|signal| signal.0).collect(), trace.cycles),
            name,
            stimulus,
            watched,
        }
    }

    fn reference(&self, signal: &Signal) -> Option<String> {
        reference(self.stimulus.design, &self.name, signal)
    }

    /// The variable that drives a port. One whose name is no plain word goes by its position.
    fn driver(&self, port: &Signal) -> String {
        let position =
            || self.stimulus.ports.iter().position(|other| std::ptr::eq(other.0, port)).unwrap_or(0);
        format!(
            "{}_{}",
            self.name,
            if is_word(&port.name) { port.name.clone() } else { position().to_string() }
        )
    }

    fn declare(&self, text: &mut String, parameters: &[(String, String)]) {
        let mut connections = Vec::new();
        for (port, _) in &self.stimulus.ports {
            let (driver, top) = (self.driver(port), port.bits.len() - 1);
            // A net, since the port may be an inout.
            let net = format!("net_{driver}");
            _ = write!(text, "  reg [{top}:0] {driver};");
            let (mut shape, mut dimensions) = (port.shape.as_deref(), String::new());
            while let Some(Shape::Array { elements, element, packed: false }) = shape {
                dimensions += &format!("[{}:{}]", elements.left, elements.right);
                shape = Some(element);
            }
            if dimensions.is_empty() {
                _ = writeln!(text, "  wire [{top}:0] {net} = {driver};");
            } else {
                let words = words(port);
                let width = words[0].bits.len();
                _ = writeln!(text, "  wire [{}:0] {net} {dimensions};", width - 1);
                for word in words {
                    let indices = &word.name[port.name.len()..];
                    _ = writeln!(text, "  assign {net}{indices} = {driver}[{} +: {width}];", word.start());
                }
            }
            connections.push(format!("\n    .{}({net})", identifier(&port.name)));
        }
        let set = parameters.iter().map(|(name, value)| format!(".{}({value})", identifier(name)));
        let set = if parameters.is_empty() {
            String::new()
        } else {
            format!(" #({})", set.collect::<Vec<_>>().join(", "))
        };
        let module = identifier(&self.stimulus.design.name);
        _ = writeln!(text, "  {module}{set} {} ({}\n  );\n", self.name, connections.join(","));
    }

    fn clock(&self, text: &mut String, active: bool) {
        if let Some(clock) = self.stimulus.clock {
            let (driver, position) = (self.driver(clock.bit.signal), clock.bit.position);
            _ = writeln!(text, "    {driver}[{position}] = {};", u8::from(clock.rising == active));
        }
    }

    /// Assigns the ports that change in this cycle.
    fn drive(&self, text: &mut String, cycle: usize) {
        for (&(port, clocking), waves) in self.stimulus.ports.iter().zip(&self.ports) {
            let clock = self.stimulus.clock.filter(|clock| std::ptr::eq(clock.bit.signal, port));
            let value = |at: usize| {
                let mut bits = sample(waves, at);
                clock.iter().for_each(|clock| bits[clock.bit.position] = clock.rising == (cycle > 0));
                bits
            };
            if cycle == 0 || value(cycle) != value(cycle - 1) {
                let operator = if clocking || cycle == 0 { "=" } else { "<=" };
                _ = writeln!(text, "    {} {operator} {};", self.driver(port), number(&value(cycle)));
            }
        }
    }

    /// Forces the nets that change in this cycle.
    fn force(&self, text: &mut String, cycle: usize) {
        for ((signal, positions), waves) in self.stimulus.forced.iter().zip(&self.forced) {
            let changes =
                |&position: &usize| cycle == 0 || waves[position].at(cycle) != waves[position].at(cycle - 1);
            let Some(net) = self.reference(signal) else { continue };
            if positions.len() < signal.bits.len() {
                for &position in positions.iter().filter(|position| changes(position)) {
                    let value = number(&[waves[position].at(cycle)]);
                    let (vector, position) = signal.innermost(position);
                    let Some(net) = self.reference(vector) else { continue };
                    let index = if vector.bits.len() > 1 {
                        format!("[{}]", vector.index(position))
                    } else {
                        String::new()
                    };
                    _ = writeln!(text, "    force {net}{index} = {value};");
                }
            } else if positions.iter().any(changes) {
                _ = writeln!(text, "    force {net} = {};", number(&sample(waves, cycle)));
            }
        }
    }

    /// A released variable keeps its value and a released net follows its driver, so any name can be set
    /// this way. One at a time, since a simulator may merge a variable with the net on its port.
    fn set_registers(&self, text: &mut String) {
        for (signal, waves) in self.stimulus.registers.iter().zip(&self.registers) {
            let Some(register) = self.reference(signal) else { continue };
            let value = number(&sample(waves, 0));
            let is_risky = is_in_unnamed_block(signal) && !self.needs_unnamed_blocks;
            let (guard, end) = if is_risky { ("`ifndef __ICARUS__\n", "\n`endif") } else { ("", "") };
            if is_array_word(self.stimulus.design, signal) {
                _ = writeln!(text, "{guard}      {register} = {value};{end}");
            } else {
                _ = writeln!(text, "{guard}      force {register} = {value}; release {register};{end}");
            }
        }
    }

    /// A cell's model may start as `x` and cannot be set. So its output is forced for as long as it shows `x`.
    fn fill_cells(&self, text: &mut String, cycle: usize) {
        let registers = self.stimulus.registers.iter().zip(&self.registers);
        let nets: Vec<_> =
            registers.filter_map(|(signal, waves)| Some((self.reference(signal)?, waves))).collect();
        nets.iter().for_each(|(net, _)| _ = writeln!(text, "    release {net};"));
        *text += "    #0.1;\n";
        for (net, waves) in &nets {
            let guard = if cycle == 0 { String::new() } else { format!("if (^{net} === 1'bx) ") };
            _ = writeln!(text, "    {guard}force {net} = {};", number(&sample(waves, cycle)));
        }
    }
}

/// `trace` covers the whole of each design. `uncut` is the design as it was read, if the property cuts nets.
pub fn testbench(evidence: &Evidence, trace: &Waves, uncut: &Design) -> Testbench {
    let Evidence { property, witness, divergence, .. } = evidence;
    let instances: Vec<Instance> =
        (0..witness.runs.len()).map(|run| Instance::new(evidence, trace, run)).collect();
    let diverges_in = divergence.as_ref().map(|found| found.cycle);
    let last = diverges_in.unwrap_or(trace.cycles - 1);
    let depends_on_x = instances.iter().any(|instance| instance.needs_undriven);
    let warning = depends_on_x.then_some(DEPENDS_ON_X);
    let module = if uncut.name == MODULE { "hyperpdl_testbench" } else { MODULE };
    let mut text = format!(
        "// Written by hyperpdl: the runs that break the property `{}`. With Icarus Verilog:\n\
         //   iverilog -g2012 -s {module} -o witness THIS_FILE RTL... && vvp witness\n\
         `timescale 1ns / 1ps\n\nmodule {module};\n",
        printable(&property.name).replace('\\', "/")
    );
    for (instance, run) in instances.iter().zip(&witness.runs) {
        _ = writeln!(text, "  // Path `{}`", printable(&property.paths[run.path].name));
        let design = if evidence.cut().is_empty() { instance.stimulus.design } else { uncut };
        instance.declare(&mut text, &design.parameters);
    }
    text += "  reg reproduced;\n\n";
    text += &show_task(&instances);
    text += "  initial begin\n";
    warning.iter().for_each(|warning| _ = writeln!(text, "    $display(\"hyperpdl: note: {warning}\");"));
    _ = writeln!(text, "    reproduced = {};", u8::from(divergence.is_none()));
    (0..=last).for_each(|cycle| one_cycle(&mut text, &instances, cycle, diverges_in));
    let shown = match divergence {
        Some(found) => format!("{} differs in cycle {last}", found.observed[0].signal.name),
        None => "the signals take the values of the witness".into(),
    };
    let shown = format_text(&shown);
    _ = writeln!(
        text,
        "    if (reproduced === 1'b1) $display(\"hyperpdl: reproduced: {shown}\");\n    \
         else $display(\"hyperpdl: not reproduced\");\n    $finish;\n  end\nendmodule"
    );
    Testbench { text, warning }
}

/// A task that prints the watched signals of all runs.
fn show_task(instances: &[Instance]) -> String {
    let mut text =
        String::from("  task show(input integer cycle);\n    begin\n      $write(\"cycle %0d:\", cycle);\n");
    for (instance, (signal, path)) in
        instances.iter().flat_map(|run| run.watched.iter().map(move |w| (run, w)))
    {
        _ = writeln!(text, "      $write(\" {}.{}=%h\", {path});", instance.name, format_text(&signal.name));
    }
    text + "      $write(\"\\n\");\n    end\n  endtask\n\n"
}

fn one_cycle(text: &mut String, instances: &[Instance], cycle: usize, diverges_in: Option<usize>) {
    _ = writeln!(text, "    // Cycle {cycle}");
    let fill_cells = |text: &mut String| {
        let mapped = instances.iter().filter(|instance| instance.stimulus.design.hdl.is_mapped);
        mapped.for_each(|instance| instance.fill_cells(text, cycle));
    };
    if cycle == 0 {
        // The RTL's own processes start first.
        *text += "    #0.5;\n";
        instances.iter().for_each(|instance| instance.drive(text, 0));
        instances.iter().for_each(|instance| instance.force(text, 0));
        *text +=
            "    #1.5;\n    // Twice, since the first round may make edges that disturb other registers.\n";
        *text += "    repeat (2) begin\n";
        instances.iter().for_each(|instance| instance.set_registers(text));
        *text += "      #0.5;\n    end\n";
        instances.iter().for_each(|instance| instance.force(text, 0));
        fill_cells(text);
        *text += "    #1";
    } else {
        *text += "    #5;\n";
        for instance in instances {
            instance.clock(text, true);
            instance.drive(text, cycle);
        }
        *text += "    #1;\n";
        instances.iter().for_each(|instance| instance.force(text, cycle));
        fill_cells(text);
        *text += "    #3";
    }
    _ = writeln!(text, " show({cycle});");
    match (diverges_in, instances) {
        (Some(at), [a, b]) if at == cycle => {
            for ((_, a), (_, b)) in a.watched.iter().zip(&b.watched) {
                _ = writeln!(text, "    if (({a} != {b}) === 1'b1) reproduced = 1;");
            }
        }
        (Some(_), _) => {}
        (None, _) => {
            for ((_, path), waves) in instances.iter().flat_map(|run| run.watched.iter().zip(&run.expected)) {
                _ = writeln!(text, "    if ({path} !== {}) reproduced = 0;", number(&sample(waves, cycle)));
            }
        }
    }
    *text += "    #1;\n";
    instances.iter().for_each(|instance| instance.clock(text, false));
}
