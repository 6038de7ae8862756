//! Reads the JSON netlists that Yosys writes. `docs/netlists.md` states the model.
//!
//! `json` parses into `netlist`; `hierarchy` finds the top and checks the `limits`; `flat` joins the nets
//! of all instances; `lower` has each cell's gates built in a `builder`; `finish` removes what is dead,
//! refuses loops and has the `clocks` checked. The same file always gives the same design.

mod arithmetic;
mod black_box;
mod builder;
mod class;
mod clocks;
mod cuts;
mod drivers;
mod exclusive;
mod finish;
mod flat;
mod formal;
mod gates;
mod hierarchy;
mod json;
mod limits;
mod lower;
mod memory;
mod memory_cells;
mod names;
mod netlist;
mod operators;
mod placed;
mod register;
mod relink;
mod select;
#[cfg(test)]
pub mod tests;
mod unread;

use std::sync::Arc;

use super::LoadOptions;
use crate::circuit::{Cut, Design, Rewire};
use crate::error::Result;

/// How many names an error or a warning lists.
const MAX_LISTED: usize = 8;

/// Reads the netlist `text`, which errors call `file`.
pub fn read(text: &str, file: &str, options: &LoadOptions) -> Result<Design> {
    read_elaborated(text, file, options, &[])
}

/// Reads a netlist of sources in which Yosys met the dotted names `undeclared`, and made up wires for them.
pub fn read_elaborated(
    text: &str,
    file: &str,
    options: &LoadOptions,
    undeclared: &[String],
) -> Result<Design> {
    let flatten = || {
        let mut modules = json::parse(text)?;
        let top = hierarchy::resolve(&mut modules, options.top.as_deref())?;
        flat::Flat::new(modules, top)
    };
    let flat = Arc::new(flatten().map_err(|error| error.in_file(file))?);
    Source {
        flat,
        file: file.to_owned(),
        options: options.clone(),
        undeclared: undeclared.to_vec(),
        cuts: Vec::new(),
    }
    .lower()
}

/// The name in the HDL of the netlist's top module.
pub fn top_name(text: &str) -> Result<String> {
    let mut modules = json::parse(text)?;
    let top = hierarchy::resolve(&mut modules, None)?;
    Ok(hierarchy::source_name(&modules[top].name).to_owned())
}

/// A netlist, and the cuts that a design was lowered from it with.
#[derive(Clone)]
struct Source {
    flat: Arc<flat::Flat>,
    file: String,
    options: LoadOptions,
    undeclared: Vec<String>,
    cuts: Vec<Cut>,
}

impl Source {
    fn lower(self) -> Result<Design> {
        let mut design = lower::lower(&self.flat, &self.options, &self.undeclared, &self.cuts)
            .map_err(|e| e.in_file(&self.file))?;
        design.source = Some(Arc::new(self));
        Ok(design)
    }
}

impl Rewire for Source {
    fn cut(&self, cuts: &[Cut]) -> Result<Design> {
        Source { cuts: [&self.cuts, cuts].concat(), ..self.clone() }.lower()
    }
}

/// The first few names, quoted, and how many more there are.
fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
