//! Readers that turn a file into a [`Design`]. They know nothing about the logic.

use std::path::PathBuf;

/// How to read a design.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The top module, where the file does not mark one or another is wanted.
    pub top: Option<String>,
    /// Treat clocks as ordinary signals, and a step as one tick of global time.
    pub multiclock: bool,
    /// Model black boxes so that any input may reach any output, instead of refusing them.
    pub open_black_boxes: bool,
    /// The names that Yosys's `write_aiger -map` wrote beside an AIGER file.
    pub aiger_map: Option<PathBuf>,
    /// Further Verilog sources of the same design.
    pub sources: Vec<PathBuf>,
    /// Folders that Verilog's `include` searches.
    pub includes: Vec<PathBuf>,
    /// Verilog macros, as name and text.
    pub defines: Vec<(String, String)>,
    /// Parameters of the top module, as name and value.
    pub parameters: Vec<(String, String)>,
}
