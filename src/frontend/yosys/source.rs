//! What the reader of Verilog knows about a netlist that the netlist itself does not say.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::circuit::{Compilation, Design};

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
    /// The names that Yosys has made up wires for, each with its place.
    pub undeclared: Vec<(String, String)>,
    /// The sources' escaped identifiers.
    pub escaped: FxHashSet<String>,
    pub parser: Option<String>,
    pub compilation: Option<Box<Compilation>>,
}
