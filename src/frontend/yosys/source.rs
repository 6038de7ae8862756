//! What the reader of Verilog knows about a netlist that the netlist itself does not say.

use rustc_hash::FxHashSet;

/// What an `x` means among the drivers of a shared net. slang writes a `z` as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UnknownArms {
    #[default]
    Drive,
    Float,
    /// The sources have both `x` and `z`, so each may be either.
    Either,
}

#[derive(Clone, Debug, Default)]
pub struct SourceFacts {
    /// Whether the netlist is a source's own, and so must have every run that a simulator shows of that.
    pub is_source: bool,
    pub unknown_arms: UnknownArms,
    /// The names that Yosys has made up wires for, each with its place.
    pub undeclared: Vec<(String, String)>,
    /// The sources' escaped identifiers.
    pub escaped: FxHashSet<String>,
}
