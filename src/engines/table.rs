//! The rows of the portfolio: which abstractions are stacked over which provers, and what share of the cores and of the memory each gets.

use super::Engine;
use super::abstraction::{
    Stack, contents, correspondence, predicates, redundancy, speculation, startup, summary, taint, timers,
};
use super::explicit::Ndfs;
use super::provers::{
    Bmc, GuidedSimulation, Houdini, Ic3Style, KInduction, KLiveness, LivenessToSafety, Reachability,
    Simulation,
};

/// Weights. An engine gets the cores in proportion to its weight, which it may lower as its chances fade.
pub const LEADER: f64 = 6.0;
/// For what mostly answers at once or never.
pub const SPRINTER: f64 = 2.0;
/// For what mostly wins the hard problems of its kind, and yields on others.
pub const FAVOURITE: f64 = 6.0;
/// For the engine that has proved this property before.
pub const INCUMBENT: f64 = 30.0;
/// For register correspondence, which often leaves nothing to do.
pub const REDUCER: f64 = 8.0;
pub const REGULAR: f64 = 1.0;
pub const OUTSIDER: f64 = 0.2;

/// All rows but so many first ones start late, since their preparations would delay the easy answers.
pub const EARLY_ROWS: usize = 3;
/// With at most this many free inputs and initial values a system is narrow, and its states can be listed.
pub const NARROW: usize = 16;

#[derive(Clone, Copy)]
pub struct Share {
    pub weight: f64,
    /// Beside others, the engine stops when the process occupies this part of the memory limit.
    pub memory: f64,
}

/// What a system must have for a row to be of use. Such a row keeps the system as it was composed, since reductions
/// make the copies unlike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Twins,
    LargeMemory,
    /// Nothing but to run once, and not again after each reduction.
    FirstSystem,
}

pub struct Row {
    /// For `--engine`, and in reports. Rows may share one.
    pub name: &'static str,
    pub engine: &'static dyn Engine,
    pub is_symbolic: bool,
    /// Whether it can show that there is no run.
    pub proves: bool,
    pub need: Option<Need>,
    /// What its work is counted in.
    pub unit: &'static str,
    pub narrow: Share,
    pub wide: Share,
    /// Its weight where the system has a large memory, and all solvers are slow.
    pub with_memories: f64,
}

const fn prover(
    name: &'static str,
    engine: &'static dyn Engine,
    unit: &'static str,
    weight: f64,
    memory: f64,
) -> Row {
    let (share, need) = (Share { weight, memory }, None);
    Row {
        name,
        engine,
        is_symbolic: true,
        proves: true,
        need,
        unit,
        narrow: share,
        wide: share,
        with_memories: weight,
    }
}

const fn stack(name: &'static str, need: Need, weight: f64, stack: &'static Stack) -> Row {
    Row { need: Some(need), ..prover(name, stack, "refinements", weight, 0.95) }
}

type Provers = &'static [(&'static dyn Engine, f64)];

/// Decision diagrams settle the counters of a small model, whose values IC3 would list.
const SMALL_DIAGRAMS: (&dyn Engine, f64) = (&Reachability { max_registers: 300 }, 0.5);
const CONTROL: Provers = &[(&KLiveness(Ic3Style::Plain), 1.0), SMALL_DIAGRAMS];
const RELATIONAL: Provers = &[(&KLiveness(Ic3Style::Relational), 1.0), SMALL_DIAGRAMS];
const GENERAL: Provers = &[(&Simulation, 1.0), (&KLiveness(Ic3Style::Relational), 1.0), (&Bmc, 1.0)];

/// In the order in which they get their first turn, except that a leader goes first.
#[rustfmt::skip]
pub static ENGINES: &[Row] = &[
    Row { with_memories: FAVOURITE, proves: false, ..prover("simulation", &Simulation, "episodes", SPRINTER, 1.0) },
    prover("ic3", &KLiveness(Ic3Style::Plain), "frames", REGULAR, 0.95),
    // CaDiCaL doubles its arrays between two polls.
    Row { proves: false, ..prover("bmc", &Bmc, "cycles", REGULAR, 0.5) },
    Row { with_memories: REGULAR, ..stack("taint", Need::Twins, FAVOURITE, &Stack {
        layers: &[startup::layer, timers::layer, taint::layer], provers: CONTROL }) },
    stack("contents", Need::LargeMemory, FAVOURITE, &Stack {
        layers: &[contents::layer, summary::layer, startup::layer, timers::layer, taint::layer], provers: CONTROL }),
    stack("memories", Need::LargeMemory, FAVOURITE, &Stack {
        layers: &[summary::layer, startup::layer, timers::layer, taint::layer], provers: CONTROL }),
    stack("memories", Need::LargeMemory, SPRINTER, &Stack {
        layers: &[summary::layer, correspondence::layer], provers: GENERAL }),
    prover("induction", &KInduction, "cycles", REGULAR, 0.6),
    prover("houdini", &Houdini, "", REGULAR, 0.6),
    Row { need: None, ..stack("speculation", Need::Twins, REGULAR, &Stack {
        layers: &[startup::layer, correspondence::layer, speculation::layer], provers: RELATIONAL }) },
    prover("bdd", &Reachability { max_registers: 800 }, "cycles", REGULAR, 0.5),
    Row { proves: false, ..prover("guided-simulation", &GuidedSimulation, "twins", REGULAR, 0.8) },
    prover("ic3-relational", &KLiveness(Ic3Style::Relational), "frames", REGULAR, 0.9),
    stack("redundancy", Need::FirstSystem, REGULAR, &Stack {
        layers: &[startup::layer, redundancy::layer, taint::layer], provers: CONTROL }),
    stack("predicates", Need::FirstSystem, FAVOURITE, &Stack { layers: &[startup::layer, predicates::layer], provers: CONTROL }),
    Row {
        is_symbolic: false,
        narrow: Share { weight: LEADER, memory: 0.7 },
        ..prover("ndfs", &Ndfs, "states", OUTSIDER, 0.05)
    },
    Row {
        narrow: Share { weight: SPRINTER, memory: 0.8 },
        ..prover("liveness-to-safety", &LivenessToSafety, "frames", FAVOURITE, 0.8)
    },
];

/// Which rows take part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    All,
    Symbolic,
    Only(&'static str),
}

impl Selection {
    pub fn rows(self) -> impl Iterator<Item = &'static Row> + Clone {
        ENGINES.iter().filter(move |row| match self {
            Self::All => true,
            Self::Symbolic => row.is_symbolic,
            Self::Only(name) => row.name == name,
        })
    }
}
