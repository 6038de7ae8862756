//! The simulators, and the commands that build and run a bench in each.

use std::process::Command;

use super::process::{Ran, Runner};
use super::{Settings, bench, staging};
use crate::base::error::Result;

pub const COMPILED: &str = "hyperpdl_compiled";
const DRIVER: &str = "hyperpdl_main.cpp";

/// Variables without an initial value start at random, so that one which the circuit has made up shows.
const DRIVER_TEXT: &str = r#"#include <cstdlib>
#include "Vbench.h"
int main(int, char** arguments) {
    VerilatedContext context;
    context.randReset(2);
    context.randSeed(std::atoi(arguments[1]));
    Vbench bench{&context};
    for (bench.tick = 0; !context.gotFinish(); bench.tick = !bench.tick) {
        bench.eval();
        context.timeInc(1);
    }
    bench.final();
}
"#;

/// Compiling takes far longer than the run, so the C++ is not optimised, and is split only if it is very large.
/// Verilator's data-flow optimiser stops with internal errors on some loops and tasks.
const VERILATOR_FLAGS: &str = "--cc --exe --build --prefix Vbench --no-timing --no-assert --no-MMD --relative-includes \
    -fno-dfg --x-assign unique --x-initial unique --error-limit 100000 --output-split 400000 --output-split-cfuncs 2000 \
    -Wno-fatal -Wno-lint -Wno-style -Wno-BLKANDNBLK -Wfuture-ENUMVALUE -Wno-ENUMVALUE \
    -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_SLOW=-O0 -MAKEFLAGS OPT_GLOBAL=-O0 -MAKEFLAGS OBJCACHE=";
const ICARUS_FLAGS: &str = "-gstrict-expr-width -gno-assertions -grelative-include";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    Icarus,
    Verilator,
}

impl Simulator {
    pub const ALL: [Self; 2] = [Self::Icarus, Self::Verilator];

    pub fn name(self) -> &'static str {
        match self {
            Self::Icarus => "icarus",
            Self::Verilator => "verilator",
        }
    }

    /// Whether it has `x`. Verilator picks 0 or 1 instead.
    pub fn has_unknowns(self) -> bool {
        self == Self::Icarus
    }

    /// The flags for SystemVerilog, and for Verilog that uses the newer keywords as names.
    pub(super) fn dialects(self) -> [&'static str; 2] {
        match self {
            Self::Icarus => ["-g2012", "-g2005"],
            Self::Verilator => ["-sv", "+1364-2005ext+v"],
        }
    }

    pub(super) fn compile(self, runner: &Runner, sources: &[String], dialect: &str) -> Result<Ran> {
        let mut command;
        match self {
            Self::Icarus => {
                command = Command::new("iverilog");
                command.arg(dialect).args(ICARUS_FLAGS.split(' ')).args([
                    "-s",
                    bench::MODULE,
                    "-o",
                    COMPILED,
                ]);
            }
            Self::Verilator => {
                runner.workshop.write(DRIVER, DRIVER_TEXT)?;
                command = Command::new("verilator");
                command.arg(dialect).args(VERILATOR_FLAGS.split_whitespace()).env_remove("MAKEFLAGS");
                command.args(["--top-module", bench::MODULE, "--Mdir", COMPILED, DRIVER]);
                command.args(["-j", &runner.budget.threads().to_string()]);
            }
        }
        command.arg(format!("-I{}", staging::RUN_FOLDER)).args(sources).arg(bench::FILE);
        runner.run(command, "", None)
    }

    pub(super) fn run(self, runner: &Runner, settings: &Settings) -> Result<Ran> {
        let compiled = runner.workshop.path(COMPILED);
        let compiled = std::path::absolute(&compiled).unwrap_or(compiled);
        let mut command;
        match self {
            Self::Icarus => {
                command = Command::new("vvp");
                command.arg("-n").arg(compiled).arg("-none");
            }
            Self::Verilator => {
                command = Command::new(compiled.join("Vbench"));
                // A seed of 0 would ask for a random one.
                command.arg((settings.seed % i32::MAX as u64 + 1).to_string());
            }
        }
        let trace = runner.workshop.path(staging::in_run_folder(bench::TRACE));
        runner.run(command, staging::RUN_FOLDER, Some((&trace, settings.patience)))
    }
}
