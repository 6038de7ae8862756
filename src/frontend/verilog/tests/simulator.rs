//! Runs sources in Icarus Verilog or, where that cannot compile them, in Verilator.
//!
//! The testbench is not the one that `--witness` writes, so that a fault of that cannot hide one of the reader.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use crate::circuit::{Access, Design, Role, Signal};
use crate::frontend::verilog::file_list::Inputs;

/// Seconds that a simulation gets. A loop of zero delay never ends.
const PATIENCE: &str = "20";

pub fn ports(design: &Design, role: Role) -> Vec<&Signal> {
    let is_port =
        |signal: &&Signal| signal.role == role && signal.access == Access::ByName && !signal.bits.is_empty();
    design.signals.iter().filter(is_port).collect()
}

/// Applies each row of `stimulus`, prints the outputs, and then makes an edge of `clock` if there is one.
fn testbench(design: &Design, stimulus: &[Vec<Vec<bool>>], clock: Option<(usize, usize, bool)>) -> String {
    let (inputs, outputs) = (ports(design, Role::Input), ports(design, Role::Output));
    let (mut text, mut pins) = ("`timescale 1ns / 1ps\nmodule bench;\n".to_owned(), Vec::new());
    for (index, port) in inputs.iter().enumerate() {
        _ = writeln!(text, "reg [{0}:0] r{index}; wire [{0}:0] i{index} = r{index};", port.bits.len() - 1);
        pins.push(format!(".\\{} (i{index})", port.name));
    }
    for (index, port) in outputs.iter().enumerate() {
        _ = writeln!(text, "wire [{}:0] o{index};", port.bits.len() - 1);
        pins.push(format!(".\\{} (o{index})", port.name));
    }
    let parameters: Vec<String> =
        design.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
    let parameters =
        if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) };
    _ = writeln!(text, "\\{} {parameters} subject({});", design.name, pins.join(", "));
    let shown: String = (0..outputs.len()).map(|index| format!(", o{index}")).collect();
    _ = writeln!(text, "initial begin #1;");
    for (cycle, row) in stimulus.iter().enumerate() {
        for (index, value) in
            row.iter().enumerate().filter(|&(at, new)| cycle == 0 || stimulus[cycle - 1][at] != *new)
        {
            let digits: String = value.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect();
            _ = writeln!(text, "r{index} = {}'b{digits};", digits.len());
        }
        _ = writeln!(text, "#100 $display(\"\\noutputs:{}\"{shown});", " %b".repeat(outputs.len()));
        if let Some((port, bit, rising)) = clock {
            _ = writeln!(
                text,
                "r{port}[{bit}] = {}; #100 r{port}[{bit}] = {}; #100;",
                u8::from(rising),
                u8::from(!rising)
            );
        }
    }
    text + "$finish; end\nendmodule\n"
}

pub const ICARUS: [&str; 2] =
    ["iverilog -g2012 -gstrict-expr-width -s bench -o", "iverilog -g2005 -gstrict-expr-width -s bench -o"];
pub const VERILATOR: [&str; 1] =
    ["verilator --binary -Wno-fatal -Wno-BLKANDNBLK -O0 -CFLAGS -O0 -j 2 --top-module bench --Mdir"];

/// For each cycle, the digits of each output; `None` if none of the commands builds a program that runs to its end.
pub fn simulate(
    commands: &[&str],
    inputs: &Inputs,
    design: &Design,
    stimulus: &[Vec<Vec<bool>>],
    clock: Option<(usize, usize, bool)>,
) -> Option<Vec<Vec<String>>> {
    let folder = tempfile::tempdir().unwrap();
    let (bench, program) = (folder.path().join("bench.sv"), folder.path().join("Vbench"));
    std::fs::write(&bench, testbench(design, stimulus, clock)).unwrap();
    let compiles = |line: &str, output: &Path| {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg(output).args(["-DSYNTHESIS", "-DYOSYS"]);
        command.args(inputs.defines.iter().map(|(name, text)| format!("-D{name}={text}")));
        let beside = inputs.sources.iter().filter_map(|source| source.parent());
        command.args(
            inputs
                .includes
                .iter()
                .map(AsRef::as_ref)
                .chain(beside)
                .map(|path: &Path| format!("-I{}", path.display())),
        );
        inputs.library_folders.iter().for_each(|folder| _ = command.arg("-y").arg(folder));
        command.arg(&bench).args(&inputs.sources).output().is_ok_and(|output| output.status.success())
    };
    let output = |line: &str| if line.ends_with("-o") { program.as_path() } else { folder.path() };
    let is_compiled = commands.iter().any(|line| compiles(line, output(line)));
    let beside = inputs.sources.first().and_then(|source| source.parent()).unwrap_or(folder.path());
    let output = Command::new("timeout")
        .arg(PATIENCE)
        .arg(&program)
        .current_dir(beside)
        .output()
        .ok()
        .filter(|_| is_compiled)?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let rows = printed.lines().filter_map(|line| line.strip_prefix("outputs:"));
    let rows: Vec<Vec<String>> = rows.map(|row| row.split_whitespace().map(String::from).collect()).collect();
    (rows.len() == stimulus.len()).then_some(rows)
}
