//! Builds a bench that reaches as many registers as the simulator allows.
//!
//! Invariant: sources are given up only after a bench that names nothing but their ports has failed.

use super::bench::{self, Bench};
use super::probes::{Probe, Reach};
use super::process::{Ran, Runner};
use super::simulator::{COMPILED, Simulator};
use super::staging::Staged;
use super::stimulus::Stimulus;
use super::unnamed_blocks::UnnamedBlocks;
use crate::base::error::Result;
use crate::circuit::Design;
use crate::report::verilog::is_in_unnamed_block;

/// How often the registers that a simulator complains of are left out, before all are.
const MAX_ROUNDS: usize = 6;
/// How often the same is done with files of modules.
const MAX_OMISSIONS: usize = 3;

/// The probes of a bench that was built, or else the simulator's complaint.
type Built<'a> = std::result::Result<Vec<Probe<'a>>, String>;

pub struct Build<'a> {
    pub design: &'a Design,
    pub stimulus: &'a Stimulus<'a>,
    pub staged: &'a Staged,
    pub simulator: Simulator,
    pub runner: Runner<'a>,
}

impl<'a> Build<'a> {
    /// A complaint is about all the sources, as SystemVerilog.
    pub fn compile(&self) -> Result<Built<'a>> {
        let mut first = None;
        let [system_verilog, verilog] = self.simulator.dialects();
        // Only in Verilog does an initial value wake an `always @*`, and what Yosys writes relies on that.
        let is_verilog = self.simulator.has_unknowns() && self.staged.is_verilog;
        for dialect in if is_verilog { [verilog, system_verilog] } else { [system_verilog, verilog] } {
            let mut sources = self.staged.sources.clone();
            for _ in 0..=MAX_OMISSIONS {
                let complaint = match self.reach_most(&sources, dialect)? {
                    Ok(probes) => return Ok(Ok(probes)),
                    Err(complaint) => complaint,
                };
                if dialect == system_verilog {
                    first.get_or_insert_with(|| self.staged.restore(&complaint));
                }
                if !self.staged.leave_out(&mut sources, &complaint, self.runner.workshop)? {
                    break;
                }
            }
        }
        Ok(Err(first.unwrap_or_default()))
    }

    fn reach_most(&self, sources: &[String], dialect: &str) -> Result<Built<'a>> {
        let blocks = self.unnamed_blocks(sources, dialect)?;
        let mut reach = Reach::new(self.design, self.stimulus, self.simulator, blocks.as_ref());
        let mut round = 0;
        loop {
            let (bench, ran) = self.attempt(&reach, sources, dialect)?;
            if ran.succeeded {
                return Ok(Ok(reach.probes));
            }
            round += 1;
            let blamed = if round < MAX_ROUNDS { bench.blamed(&ran.log) } else { Default::default() };
            if !reach.narrow(&blamed) {
                return Ok(Err(ran.complaint()));
            }
        }
    }

    fn attempt(&self, reach: &Reach, sources: &[String], dialect: &str) -> Result<(Bench, Ran)> {
        let bench = bench::write(self.design, self.stimulus, reach, self.simulator);
        self.runner.workshop.write(bench::FILE, &bench.text)?;
        Ok((bench, self.simulator.compile(&self.runner, sources, dialect)?))
    }

    /// `None` if the design's names will do.
    fn unnamed_blocks(&self, sources: &[String], dialect: &str) -> Result<Option<UnnamedBlocks>> {
        let mut registers = self.design.signals.iter().filter(|signal| !signal.storage.is_empty());
        if self.simulator != Simulator::Icarus || !registers.any(is_in_unnamed_block) {
            return Ok(None);
        }
        let (_, ran) = self.attempt(&Reach::outputs_only(self.design), sources, dialect)?;
        let compiled = if ran.succeeded { self.runner.workshop.read(COMPILED)? } else { String::new() };
        Ok(Some(UnnamedBlocks::read(&compiled)))
    }
}
