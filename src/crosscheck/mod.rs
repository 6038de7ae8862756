//! Runs the sources of a design in a simulator, and its circuit beside them on the same seeded inputs.
//!
//! `stimulus` makes the inputs and `probes` picks what is compared. `staging` and `bench` write what the `simulator`
//! compiles, and `follow` takes the circuit through the `trace` that it leaves.
//! Invariant: a difference is reported only if no choice of `x` bits and initial values gives what the simulator showed.

mod bench;
mod choices;
mod follow;
mod probes;
mod process;
mod resets;
mod simulator;
mod staging;
mod stimulus;
mod trace;

use std::path::PathBuf;
use std::time::Duration;

pub use self::follow::{Counts, Difference};
use self::probes::Probe;
use self::process::Runner;
pub use self::resets::reset_ports;
pub use self::simulator::Simulator;
use self::staging::Staged;
use self::stimulus::Stimulus;
use self::trace::Trace;
use crate::base::budget::{Budget, Stop};
use crate::base::error::{Error, Result};
use crate::circuit::Design;
use crate::frontend::LoadOptions;
use crate::frontend::tool::Workshop;

/// How often the registers that a simulator complains of are left out, before all are.
const MAX_ROUNDS: usize = 6;

#[derive(Clone, Debug)]
pub struct Settings {
    pub seed: u64,
    /// With several clocks, ticks of global time.
    pub cycles: usize,
    /// Such as `rst` or `!rst_n`. Without any, the ports that are evidently resets are taken.
    pub resets: Vec<String>,
    pub reset_cycles: usize,
    /// Sources that only the simulator gets, such as the models of a library's cells.
    pub models: Vec<PathBuf>,
    /// How long one cycle may take in the simulator. A loop of zero delay never ends.
    pub patience: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        let (resets, models) = Default::default();
        Self { seed: 0, cycles: 1000, resets, reset_cycles: 4, models, patience: Duration::from_secs(120) }
    }
}

#[derive(Debug)]
pub enum Outcome {
    Agree(Counts),
    /// The counts cover the cycles before the difference.
    Differ(Difference, Counts),
    /// What the simulator said, or that it is not installed.
    NotSimulated(String),
}

/// Compares a design that was read with the options `reading`. An error is bad input, a timeout or an interrupt.
pub fn compare(
    design: &Design,
    reading: &LoadOptions,
    settings: &Settings,
    simulator: Simulator,
    budget: &Budget,
) -> Result<Outcome> {
    let compilation = design.hdl.compilation.as_ref().ok_or_else(|| {
        Error::new("this design is not Verilog sources, so no simulator takes it")
            .help("give the sources that it was made from")
    })?;
    let stimulus = Stimulus::new(design, settings)?;
    let workshop = Workshop::new(reading)?;
    let staged = Staged::new(compilation, reading, &settings.models, &workshop)?;
    workshop.write(staging::in_run_folder(bench::STIMULUS), &stimulus.file())?;
    let runner = Runner { workshop: &workshop, budget };
    let job = Job { design, stimulus: &stimulus, staged: &staged, simulator, runner };
    let probes = match job.compile()? {
        Ok(probes) => probes,
        Err(said) => return Ok(Outcome::NotSimulated(said)),
    };
    let ran = simulator.run(&job.runner, settings)?;
    let trace = Trace::open(&workshop.path(staging::in_run_folder(bench::TRACE)), &probes);
    Ok(match follow::follow(design, &stimulus, trace, simulator.has_unknowns(), budget)? {
        (Some(difference), counts) => Outcome::Differ(difference, counts),
        (None, counts) if counts.cycles == settings.cycles => Outcome::Agree(counts),
        (None, Counts { cycles, .. }) => Outcome::NotSimulated(format!(
            "it stopped in cycle {cycles}: {}",
            staged.restore(&ran.complaint())
        )),
    })
}

struct Job<'a> {
    design: &'a Design,
    stimulus: &'a Stimulus<'a>,
    staged: &'a Staged,
    simulator: Simulator,
    runner: Runner<'a>,
}

impl<'a> Job<'a> {
    /// The probes of the bench that was built, or else the complaint about the first dialect.
    fn compile(&self) -> Result<std::result::Result<Vec<Probe<'a>>, String>> {
        let mut first = None;
        for dialect in self.simulator.dialects() {
            let mut probes = probes::list(self.design, self.simulator);
            for round in 1.. {
                let bench = bench::write(self.design, self.stimulus, &probes, self.simulator);
                self.runner.workshop.write(bench::FILE, &bench.text)?;
                let ran = self.simulator.compile(&self.runner, self.staged, dialect)?;
                if ran.succeeded {
                    return Ok(Ok(probes));
                } else if probes.iter().all(|probe| probe.reference.is_none()) {
                    first = first.or_else(|| Some(self.staged.restore(&ran.complaint())));
                    break;
                }
                let blamed = bench.blamed(&ran.log);
                let keeps_some = round < MAX_ROUNDS && !blamed.is_empty();
                let is_kept = |(index, probe): &(usize, Probe)| {
                    probe.reference.is_none() || keeps_some && !blamed.contains(index)
                };
                probes = probes.into_iter().enumerate().filter(is_kept).map(|(_, probe)| probe).collect();
            }
        }
        Ok(Err(first.unwrap_or_default()))
    }
}

fn stopped(stop: Stop) -> Error {
    let message = format!("{stop} during the crosscheck");
    if stop == Stop::Timeout { Error::timeout(message) } else { Error::new(message) }
}
