//! What earlier proofs suggest for the next one.
//!
//! Invariant: no engine trusts any of it. A wrong lesson costs time, and changes no answer.

use rustc_hash::FxHashSet;

use crate::system::{Invariant, Name};

#[derive(Clone, Debug, Default)]
pub struct Lessons {
    /// The engines that found the proofs.
    pub engines: Vec<String>,
    pub lemmas: Vec<Invariant>,
    /// Fingerprints of the gates that let a difference through.
    pub open_gates: FxHashSet<u64>,
    /// Registers that differ from their twins, and those of them that the proof needed.
    pub parted: FxHashSet<Name>,
    pub needed: FxHashSet<Name>,
    /// Whether some gates are likely to be equal, and the registers behind them only once those are merged.
    pub sweeps_first: bool,
    /// How often runs were found that were of no use. Simulation then draws others.
    pub rejected_runs: u64,
    /// Those of the proof in which the runs need not agree on the `x` bits.
    pub untied: Option<Box<Lessons>>,
}

impl Lessons {
    pub fn of(lemmas: &Invariant) -> Self {
        Self { lemmas: vec![lemmas.clone()], ..Self::default() }
    }

    /// What decision diagrams have found is rechecked, and what IC3 has found is its own start.
    pub fn favour(&self, engine: &str) -> bool {
        self.engines.iter().any(|name| name == engine || name == "bdd" && engine == "houdini")
    }

    pub fn add(&mut self, more: Lessons) {
        self.engines.extend(more.engines);
        self.lemmas.extend(more.lemmas);
        self.open_gates.extend(more.open_gates);
        self.parted.extend(more.parted);
        self.needed.extend(more.needed);
    }
}
