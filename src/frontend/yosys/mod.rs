//! Reads the JSON netlists that Yosys writes. `docs/netlists.md` states the model.
//!
//! `json` parses into `netlist`; `hierarchy` finds the top and checks the `limits`; `flat` joins the nets
//! of all instances; `lower` has each cell's gates built in a `builder`; `prune` removes what is dead,
//! refuses loops and has the `clocks` checked. The same file always gives the same design.

mod arithmetic;
mod black_box;
mod builder;
mod buses;
pub mod class;
mod clocks;
mod cuts;
mod dead_arms;
mod dont_cares;
mod drivers;
mod exclusive;
mod flat;
mod forgiven;
mod formal;
mod gates;
mod gating;
pub mod hierarchy;
pub mod json;
mod latches;
mod limits;
mod lower;
mod memory;
mod memory_cells;
mod names;
pub mod netlist;
mod operators;
mod placed_cell;
mod prune;
mod register;
mod regroup;
mod relink;
mod select;
pub mod source;
mod statements;
mod storage;
mod stored;
#[cfg(test)]
pub mod tests;
mod unread;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use self::netlist::Module;
use self::source::SourceFacts;
pub use self::stored::restore;
use super::{LoadOptions, cells};
use crate::base::error::Result;
use crate::circuit::{Cut, Design, Rewire, StoredNetlist};

/// How many names an error or a warning lists.
const MAX_LISTED: usize = 8;

/// Reads the netlist `text`, which errors call `file`.
pub fn read(text: &str, file: &str, options: &LoadOptions) -> Result<Design> {
    let modules = json::parse(text).map_err(|error| error.in_file(file))?;
    build(modules, file, options, &cells::Libraries::read(&options.liberty)?, SourceFacts::default())
}

/// The design of a netlist, with models for the cells of `libraries` and of FPGAs.
pub fn build(
    mut modules: Vec<Module>,
    file: &str,
    options: &LoadOptions,
    libraries: &cells::Libraries,
    facts: SourceFacts,
) -> Result<Design> {
    let flatten = || {
        hierarchy::open(&mut modules, &options.black_boxes)?;
        cells::add_models(&mut modules, libraries, options)?;
        let top = hierarchy::resolve(&mut modules, options.top.as_deref())?;
        modules.iter_mut().filter(|module| !module.is_black_box).for_each(dead_arms::remove);
        flat::Flat::new(modules, top)
    };
    let flat = Arc::new(flatten().map_err(|error| error.in_file(file))?);
    Source {
        flat,
        file: file.to_owned(),
        options: options.clone(),
        facts: Arc::new(facts),
        cuts: Vec::new(),
        synthesised: Arc::default(),
    }
    .lower()
}

/// A netlist, and the cuts that a design was lowered from it with.
#[derive(Clone)]
struct Source {
    flat: Arc<flat::Flat>,
    file: String,
    options: LoadOptions,
    facts: Arc<SourceFacts>,
    cuts: Vec<Cut>,
    /// Kept, since Yosys may have to run again for it.
    synthesised: Arc<OnceLock<Arc<Design>>>,
}

impl Source {
    fn lower(self) -> Result<Design> {
        let mut design = lower::lower(&self.flat, &self.options, &self.facts, &self.cuts)
            .map_err(|e| e.in_file(&self.file))?;
        design.source = Some(Arc::new(self));
        Ok(design)
    }
}

impl Rewire for Source {
    fn cut(&self, cuts: &[Cut]) -> Result<Design> {
        Source { cuts: [&self.cuts, cuts].concat(), ..self.clone() }.lower()
    }

    fn as_synthesised(&self, time: Option<Duration>) -> Result<Arc<Design>> {
        if let Some(known) = self.synthesised.get() {
            return Ok(known.clone());
        }
        let options = LoadOptions { as_synthesised: true, ..self.options.clone() };
        let design = match self.facts.read_as_synthesised.as_ref().filter(|_| self.facts.has_promises) {
            Some(read) => read(time)?,
            None => Source { options, synthesised: Arc::default(), ..self.clone() }.lower()?,
        };
        Ok(self.synthesised.get_or_init(|| Arc::new(design)).clone())
    }

    fn stored(&self) -> Option<StoredNetlist> {
        stored::of(self)
    }
}

/// The first few names, quoted, and how many more there are.
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
