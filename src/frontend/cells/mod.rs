//! Gives the cells of a mapped netlist their models: from Liberty files, or from Yosys for an FPGA.
//!
//! Invariant: a module with contents in the netlist is never replaced. Every cell is taken to be powered.

mod attributes;
mod fpga;
mod gates;
mod liberty;
mod model;
mod pins;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

pub use self::fpga::Family;
use self::liberty::Group;
use super::LoadOptions;
use super::yosys::class::Class;
use super::yosys::netlist::{Cell, Module};
use crate::base::error::{Error, Result};
use crate::base::input;

/// The names of power and well pins that a library may not list.
const SUPPLIES: [&str; 14] =
    ["VPWR", "VGND", "VPB", "VNB", "KAPWR", "VDD", "VSS", "VNW", "VPW", "VCC", "GND", "VBP", "VBN", "VPP"];

#[derive(Default)]
pub struct Libraries {
    /// Each library, with its file.
    libraries: Vec<(String, Group)>,
    /// The library and the position there of the first cell of each name.
    cells: FxHashMap<String, (usize, usize)>,
    supplies: FxHashSet<String>,
}

impl Libraries {
    pub fn read(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Self::default();
        for path in paths {
            all.add(&input::read_text(path)?, &path.display().to_string())?;
        }
        Ok(all)
    }

    pub fn add(&mut self, text: &str, file: &str) -> Result<()> {
        for library in liberty::parse(text).map_err(|error| error.in_file(file))?.groups {
            for (index, cell) in library.groups.iter().enumerate().filter(|(_, group)| group.kind == "cell") {
                self.cells.entry(cell.names.concat()).or_insert((self.libraries.len(), index));
                self.supplies.extend(cell.all(&["pg_pin"]).flat_map(|pin| pin.names.clone()));
            }
            self.libraries.push((file.to_owned(), library));
        }
        Ok(())
    }

    pub fn has(&self, cell: &str) -> bool {
        self.cells.contains_key(cell)
    }

    /// A cell's pins, without those that only power it.
    fn pins(&self, cell: &str) -> Option<Vec<pins::Pin<'_>>> {
        let &(library, index) = self.cells.get(cell)?;
        let library = &self.libraries[library].1;
        let mut pins = pins::of(&library.groups[index], library);
        pins.retain(|pin| pin.direction != Some(PortDirection::InOut) || !SUPPLIES.contains(&pin.name));
        Some(pins)
    }

    pub fn is_supply(&self, cell: &str, pin: &str) -> bool {
        (self.supplies.contains(pin) || SUPPLIES.iter().any(|name| name.eq_ignore_ascii_case(pin)))
            && self.pins(cell).is_none_or(|pins| pins.iter().all(|signal| signal.name != pin))
    }

    /// The name, direction and width of each port. A filler or a tap, which is `connected` to supplies alone,
    /// has none, and need not be in a library.
    pub fn ports<'a>(
        &self,
        cell: &str,
        mut connected: impl Iterator<Item = &'a str>,
    ) -> Option<Vec<(String, PortDirection, usize)>> {
        match self.pins(cell) {
            Some(pins) => Some(
                pins.iter()
                    .filter_map(|pin| Some((pin.name.to_owned(), pin.direction?, pin.width())))
                    .collect(),
            ),
            None => {
                (!self.libraries.is_empty() && connected.all(|pin| self.is_supply(cell, pin))).then(Vec::new)
            }
        }
    }

    pub fn model(&self, cell: &str) -> Option<Module> {
        let &(library, index) = self.cells.get(cell)?;
        let (file, library) = &self.libraries[library];
        let group = &library.groups[index];
        Some(model::module(cell, group, library, &self.pins(cell)?, &format!("{file}:{}", group.line)))
    }
}

pub fn add_models(modules: &mut Vec<Module>, libraries: &Libraries, options: &LoadOptions) -> Result<()> {
    let is_settled = |module: &&Module| {
        module.is_opened || !module.is_library && !super::yosys::hierarchy::is_stub(module)
    };
    let settled: FxHashSet<String> =
        modules.iter().filter(is_settled).map(|module| module.name.clone()).collect();
    let lacks_model = |cell: &Cell| {
        cell.class == Class::Unknown && !cell.kind.starts_with('$') && !settled.contains(&cell.kind)
    };
    let mut used = BTreeSet::new();
    for module in modules.iter_mut().filter(|module| !module.is_library && !libraries.libraries.is_empty()) {
        let mut is_supply: FxHashMap<(String, String), bool> = FxHashMap::default();
        for (name, cell) in module.cells.iter_mut().filter(|(_, cell)| lacks_model(cell)) {
            let mut is_supply = |pin: &String| {
                *is_supply
                    .entry((cell.kind.clone(), pin.clone()))
                    .or_insert_with(|| libraries.is_supply(&cell.kind, pin))
            };
            cell.connections.retain(|pin| !is_supply(&pin.port));
            if !libraries.has(&cell.kind) {
                cell.class = if cell.connections.is_empty() { Class::Inert } else { cell.class };
            } else if cell.connections.iter().any(|pin| pin.port.starts_with('$')) {
                return Err(Error::new(format!(
                    "the pins of `{name}` are connected by position, but a Liberty file gives them no order"
                )));
            } else {
                used.insert(cell.kind.clone());
            }
        }
    }
    modules.retain(|module| !used.contains(&module.name));
    modules.extend(used.iter().filter_map(|name| libraries.model(name)));
    fpga::add_models(modules, |cell| lacks_model(cell) && !used.contains(&cell.kind), options)
}
