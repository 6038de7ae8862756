//! Runs the sources of a design in a simulator, and its circuit beside them on the same seeded inputs.
//!
//! `stimulus` and `steering` make the inputs, and `probes` picks what is compared. `staging` and `bench` write what `build`
//! has the `simulator` compile, and `follow` takes the circuit through the `trace` that it leaves.
//! Invariant: a difference is reported only if no choice of `x` bits and initial values gives what the simulator showed.

mod bench;
mod build;
mod choices;
mod follow;
mod probes;
mod process;
mod resets;
mod simulator;
mod staging;
mod steering;
mod stimulus;
mod supplies;
mod trace;
mod unnamed_blocks;

use std::path::PathBuf;
use std::time::Duration;

use self::build::Build;
pub use self::follow::{Counts, Difference};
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
    let staged = Staged::new(compilation, (design.hdl.is_mapped, &settings.models), &workshop)?;
    let runner = Runner { workshop: &workshop, budget };
    let build = Build { design, stimulus: &stimulus, staged: &staged, simulator, runner };
    let probes = match build.compile()? {
        Ok(probes) => probes,
        Err(said) => return Ok(Outcome::NotSimulated(said)),
    };
    let stimulus = steering::steer(design, &stimulus, budget).map_err(stopped)?;
    workshop.write(staging::in_run_folder(bench::STIMULUS), &stimulus.file())?;
    let ran = simulator.run(&build.runner, settings)?;
    let trace = Trace::open(&workshop.path(staging::in_run_folder(bench::TRACE)), &probes);
    Ok(match follow::follow(design, &stimulus, trace, budget)? {
        (Some(difference), counts) => Outcome::Differ(difference, counts),
        (None, counts) if counts.cycles == settings.cycles => Outcome::Agree(counts),
        (None, Counts { cycles, .. }) => Outcome::NotSimulated(format!(
            "it stopped in cycle {cycles}: {}",
            staged.restore(&ran.complaint())
        )),
    })
}

fn stopped(stop: Stop) -> Error {
    let message = format!("{stop} during the crosscheck");
    if stop == Stop::Timeout { Error::timeout(message) } else { Error::new(message) }
}
