//! The portfolio: which engines there are, and what share of the cores and of the memory each gets.

use super::Engine;
use super::explicit::Ndfs;
use super::symbolic::{
    Bmc, Contents, GuidedSimulation, Houdini, Ic3Style, KInduction, KLiveness, LivenessToSafety,
    MemoryAbstraction, Reachability, Simulation, Speculation,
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

pub struct Row {
    /// For `--engine`, and in reports.
    pub name: &'static str,
    pub engine: &'static dyn Engine,
    pub is_symbolic: bool,
    /// Whether it keeps the system as it was composed, since reductions make the copies unlike.
    pub wants_symmetry: bool,
    /// What its work is counted in.
    pub unit: &'static str,
    pub narrow: Share,
    pub wide: Share,
    /// Its weight where the system has a large memory, and all solvers are slow.
    pub with_memories: f64,
}

const fn symbolic(
    name: &'static str,
    engine: &'static dyn Engine,
    unit: &'static str,
    weight: f64,
    memory: f64,
) -> Row {
    let share = Share { weight, memory };
    Row {
        name,
        engine,
        is_symbolic: true,
        wants_symmetry: false,
        unit,
        narrow: share,
        wide: share,
        with_memories: weight,
    }
}

/// In the order in which they get their first turn, except that a leader goes first.
#[rustfmt::skip]
pub static ENGINES: &[Row] = &[
    Row { with_memories: FAVOURITE, ..symbolic("simulation", &Simulation, "episodes", SPRINTER, 1.0) },
    symbolic("ic3", &KLiveness(Ic3Style::Plain), "frames", REGULAR, 0.95),
    // CaDiCaL doubles its arrays between two polls.
    symbolic("bmc", &Bmc, "cycles", REGULAR, 0.5),
    Row { wants_symmetry: true, with_memories: REGULAR, ..symbolic("taint", &Speculation::Taint, "frames", FAVOURITE, 0.95) },
    
    Row { wants_symmetry: true, ..symbolic("contents", &Contents, "frames", FAVOURITE, 0.95) },
    Row { wants_symmetry: true, ..symbolic("memories", &MemoryAbstraction, "memories brought back", FAVOURITE, 0.95) },
    symbolic("induction", &KInduction, "cycles", REGULAR, 0.6),
    symbolic("houdini", &Houdini, "", REGULAR, 0.6),
    symbolic("speculation", &Speculation::Merging, "frames", REGULAR, 0.95),
    symbolic("bdd", &Reachability, "cycles", REGULAR, 0.5),
    symbolic("guided-simulation", &GuidedSimulation, "twins", REGULAR, 0.8),
    symbolic("ic3-relational", &KLiveness(Ic3Style::Relational), "frames", REGULAR, 0.9),
    Row {
        name: "ndfs", engine: &Ndfs, is_symbolic: false, wants_symmetry: false, unit: "states",
        narrow: Share { weight: LEADER, memory: 0.7 },
        wide: Share { weight: OUTSIDER, memory: 0.05 },
        with_memories: OUTSIDER,
    },
    Row {
        narrow: Share { weight: SPRINTER, memory: 0.8 },
        ..symbolic("liveness-to-safety", &LivenessToSafety, "frames", FAVOURITE, 0.8)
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
