//! What the reader of Verilog knows about a netlist that the netlist itself does not say.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::circuit::{Compilation, Design};

/// What an `x` means among the drivers of a shared net. slang writes a `z` as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum UnknownArms {
    #[default]
    Drive,
    Float,
    /// The sources have both `x` and `z`, so each may be either.
    Either,
}

/// Reads the sources within some time.
pub type Read = Arc<dyn Fn(Option<Duration>) -> Result<Design> + Send + Sync>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SourceFacts {
    /// Whether they have a `unique`, a `parallel_case` or the like, and how to read them with those in force.
    pub has_promises: bool,
    #[serde(skip)]
    pub read_as_synthesised: Option<Read>,
    /// Whether the netlist is a source's own, and so must have every run that a simulator shows of that.
    pub is_source: bool,
    pub unknown_arms: UnknownArms,
    /// The names that Yosys has made up wires for, each with its place.
    pub undeclared: Vec<(String, String)>,
    /// The sources' escaped identifiers.
    pub escaped: FxHashSet<String>,
    pub parser: Option<String>,
    pub compilation: Option<Box<Compilation>>,
}
