//! Readers that turn a file into a [`Design`]. They know nothing about the logic.

pub mod aiger;
mod cache;
mod cells;
mod complaint;
pub mod explicit;
#[cfg(test)]
pub mod testing;
pub mod tool;
pub mod verilog;
pub mod yosys;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::base::budget::Monitor;
use crate::base::error::{Error, Result};
use crate::base::format::{self, Format};
use crate::base::input;
use crate::circuit::Design;
use crate::smv;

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
    /// Modules to treat as opened black boxes, although they have contents.
    pub black_boxes: Vec<String>,
    /// Liberty files with the cells of a mapped netlist.
    pub liberty: Vec<PathBuf>,
    /// How long Yosys may take.
    pub timeout: Option<Duration>,
    /// Interrupting it ends Yosys.
    pub monitor: Arc<Monitor>,
    /// Further Verilog sources, file lists or folders of the same design.
    pub sources: Vec<PathBuf>,
    /// Folders that Verilog's `include` searches.
    pub includes: Vec<PathBuf>,
    /// Verilog macros, as name and text.
    pub defines: Vec<(String, String)>,
    /// Macros that are not to be predefined, such as `SYNTHESIS`.
    pub undefines: Vec<String>,
    /// A folder that keeps the circuits of Verilog sources between runs.
    pub cache: Option<PathBuf>,
    /// Parameters of the top module, as name and value.
    pub parameters: Vec<(String, String)>,
    /// Put an `x` wherever synthesis may depart from a simulator.
    pub(crate) as_synthesised: bool,
}

/// The options as the cache stores and compares them: all that can change a circuit.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(remote = "LoadOptions")]
struct StoredOptions {
    top: Option<String>,
    multiclock: bool,
    open_black_boxes: bool,
    aiger_map: Option<PathBuf>,
    black_boxes: Vec<String>,
    liberty: Vec<PathBuf>,
    #[serde(skip)]
    timeout: Option<Duration>,
    #[serde(skip)]
    monitor: Arc<Monitor>,
    sources: Vec<PathBuf>,
    includes: Vec<PathBuf>,
    defines: Vec<(String, String)>,
    undefines: Vec<String>,
    #[serde(skip)]
    cache: Option<PathBuf>,
    parameters: Vec<(String, String)>,
    as_synthesised: bool,
}

/// Reads a design in whichever format its content shows.
pub fn load(path: &Path, options: &LoadOptions) -> Result<Design> {
    let file = path.display().to_string();
    let design = if path.is_dir() {
        cache::read(path, options)
    } else {
        from_bytes(input::read(path)?, path, &file, options)
    };
    design.map_err(|error| error.in_file(&file))
}

fn from_bytes(bytes: Vec<u8>, path: &Path, file: &str, options: &LoadOptions) -> Result<Design> {
    let map = options.aiger_map.as_deref();
    if input::without_mark(&bytes).starts_with(b"aig ") {
        return aiger::read(input::without_mark(&bytes), file, map);
    }
    let text = input::decode(bytes)?;
    // A first source may hold nothing but macros, types or imports.
    let format = format::detect(&text)
        .or_else(|error| options.sources.first().map(|_| Format::Verilog).ok_or(error))?;
    let is_netlist = matches!(format, Format::YosysJson | Format::Verilog | Format::FileList);
    if !is_netlist && options.liberty.len() + options.black_boxes.len() > 0 {
        return Err(Error::new("--liberty and --black-box need Verilog or a Yosys netlist"));
    }
    match format {
        Format::Aiger if text.trim_start().starts_with("aig") => {
            Err(Error::new("this binary AIGER file is truncated, or was damaged by a conversion to text"))
        }
        Format::Aiger => aiger::read(text.as_bytes(), file, map),
        _ if map.is_some() => Err(Error::new("a map file was given, but this design is not AIGER")),
        Format::Kts => explicit::kts::read(&text, file),
        Format::YosysJson => yosys::read(&text, file, options),
        Format::Verilog | Format::FileList => cache::read(path, options),
        Format::AutoHyper => explicit::autohyper::read(&text, file),
        Format::Smv => smv::read(&text, file),
    }
}
