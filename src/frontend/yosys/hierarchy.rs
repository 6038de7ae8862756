//! Finds the top module and checks the modules that it reaches, without expanding them.

use rustc_hash::FxHashMap;
use yosys_netlist_json::PortDirection;

use super::class::Class;
use super::limits::Size;
use super::listing;
use super::netlist::{Bit, Cell, Module, value_bits};
use crate::base::error::{Error, Result};

pub const STUB: &str = "it drives none of its outputs";

/// Makes the modules with these names in the HDL opened black boxes.
pub fn open(modules: &mut [Module], names: &[String]) -> Result<()> {
    for name in names {
        let instantiated =
            modules.iter().flat_map(|module| &module.cells).any(|(_, cell)| source_name(&cell.kind) == name);
        let chosen = modules.iter_mut().filter(|module| instantiated && source_name(&module.name) == name);
        if chosen.map(|module| (module.is_black_box, module.is_opened) = (true, true)).count() == 0 {
            let error = Error::new(format!(
                "--black-box names `{name}`, but the design has no instance of such a module"
            ));
            let error = error.help("a netlist that has been flattened has lost its modules");
            return Err(error.suggest(
                name,
                modules.iter().map(|module| source_name(&module.name)).filter(|known| known != name),
            ));
        }
    }
    Ok(())
}

/// Marks each cell that instantiates a module of the file, and returns the top's index.
pub fn resolve(modules: &mut [Module], wanted: Option<&str>) -> Result<usize> {
    let models: FxHashMap<String, (usize, bool)> =
        modules.iter().enumerate().map(|(index, m)| (m.name.clone(), (index, m.is_black_box))).collect();
    for (_, cell) in modules.iter_mut().flat_map(|module| &mut module.cells) {
        match models.get(&cell.kind) {
            Some(&(index, is_black_box))
                if !is_black_box && cell.class != Class::Inert || cell.class == Class::Unknown =>
            {
                cell.class = Class::Instance(index);
            }
            _ => {}
        }
    }
    let top = match wanted {
        Some(name) => named_top(modules, name)?,
        None => evident_top(modules)?,
    };
    if modules[top].is_black_box {
        return Err(Error::new(format!("the top module `{}` is a black box", modules[top].name)));
    }
    for (index, module) in modules.iter_mut().enumerate() {
        if index != top && !module.is_black_box && is_stub(module) {
            (module.is_black_box, module.lacks) = (true, Some(STUB.to_owned()));
        }
    }
    check_reached(modules, top)?;
    Ok(top)
}

/// Whether a module has outputs and drives none of them, as when its body is only for simulation.
pub fn is_stub(module: &Module) -> bool {
    let outputs = module.ports.iter().filter(|(_, port)| port.direction == PortDirection::Output);
    let mut bits = outputs.flat_map(|(_, port)| &port.wire.bits).peekable();
    bits.peek().is_some() && !module.is_interface && {
        let is_driven = module.driven_nets();
        bits.all(|bit| bit.net().map_or(*bit == Bit::Unknown, |net| !is_driven[net]))
    }
}

/// The name in the HDL of a module that Yosys may have derived, as `$paramod\alu\WIDTH=8` or
/// `alu$interfaces$bus`.
pub fn source_name(module: &str) -> &str {
    let module = module.split_once("$interfaces$").map_or(module, |(name, _)| name);
    if module.starts_with("$paramod") { module.split('\\').nth(1).unwrap_or(module) } else { module }
}

fn named_top(modules: &[Module], name: &str) -> Result<usize> {
    if let Some(index) = modules.iter().position(|module| module.name == name) {
        return Ok(index);
    }
    let derived: Vec<usize> = (0..modules.len()).filter(|&m| source_name(&modules[m].name) == name).collect();
    if derived.is_empty() {
        let names = || modules.iter().map(|module| module.name.as_str());
        let error = Error::new(format!("the netlist has no module `{name}`"));
        return Err(error.help(format!("it has {}", listing(names()))).suggest(name, names()));
    }
    only(modules, &derived)
}

fn evident_top(modules: &[Module]) -> Result<usize> {
    let marked: Vec<usize> = (0..modules.len()).filter(|&m| modules[m].is_top).collect();
    if !marked.is_empty() {
        return only(modules, &marked);
    }
    let mut is_candidate: Vec<bool> = modules.iter().map(|module| !module.is_library).collect();
    let Some(first) = is_candidate.iter().position(|&candidate| candidate) else {
        return Err(Error::new("the netlist has no module with contents"));
    };
    let mut derived_from = rustc_hash::FxHashSet::default();
    for (_, cell) in modules.iter().flat_map(|module| &module.cells) {
        if let Class::Instance(child) = cell.class {
            is_candidate[child] = false;
            derived_from.insert(source_name(&modules[child].name));
        }
    }
    let is_root = |&m: &usize| is_candidate[m] && !derived_from.contains(modules[m].name.as_str());
    let roots: Vec<usize> = (0..modules.len()).filter(is_root).collect();
    if roots.is_empty() {
        // Every module is instantiated, which most likely means that some are recursive.
        (first..modules.len()).take(64).try_for_each(|module| check_reached(modules, module))?;
        return Err(Error::new("no module of the netlist is the top").help("choose one with --top"));
    }
    only(modules, &roots)
}

fn only(modules: &[Module], candidates: &[usize]) -> Result<usize> {
    if let [top] = candidates {
        return Ok(*top);
    }
    let names = listing(candidates.iter().map(|&module| modules[module].name.as_str()));
    Err(Error::new(format!("the top module is ambiguous: it could be {names}")).help("choose one with --top"))
}

/// Refuses recursion, parameters that were never applied, and designs past the limits.
fn check_reached(modules: &[Module], top: usize) -> Result<()> {
    let mut sizes = vec![Size::default(); modules.len()];
    let (mut entered, mut done) = (vec![false; modules.len()], vec![false; modules.len()]);
    let mut stack = vec![(top, modules[top].cells.iter())];
    entered[top] = true;
    while let Some((module, cells)) = stack.last_mut() {
        let Some((name, cell)) = cells.next() else {
            sizes[*module] = Size::of(&modules[*module], &sizes)?;
            done[*module] = true;
            stack.pop();
            continue;
        };
        let Class::Instance(child) = cell.class else { continue };
        check_parameters(name, cell, &modules[child])?;
        if !entered[child] && !modules[child].is_black_box {
            entered[child] = true;
            stack.push((child, modules[child].cells.iter()));
        } else if entered[child] && !done[child] {
            let cycle = stack.iter().map(|frame| frame.0).skip_while(|&module| module != child);
            let names = listing(cycle.map(|module| modules[module].name.as_str()));
            return Err(Error::new(format!("the hierarchy is recursive: {names} would contain itself")));
        }
    }
    Ok(())
}

/// A module in the file is already elaborated, so an instance can only repeat its defaults.
fn check_parameters(name: &str, cell: &Cell, module: &Module) -> Result<()> {
    let significant = |mut bits: Vec<Bit>| {
        bits.truncate(bits.iter().rposition(|&bit| bit != Bit::Constant(false)).map_or(0, |last| last + 1));
        bits
    };
    for (parameter, value) in cell.parameters.iter().filter(|_| !module.is_black_box) {
        let is_default = module.defaults.iter().any(|(key, default)| {
            let bits = value_bits(value).map(significant);
            key == parameter
                && (value == default || bits.is_some() && bits == value_bits(default).map(significant))
        });
        if !is_default {
            let message = format!(
                "instance `{name}` sets the parameter `{parameter}`, but the netlist has `{}` only \
                 with its defaults",
                module.name
            );
            return Err(
                Error::new(message).help("run `hierarchy -top NAME` in Yosys, with the module's source")
            );
        }
    }
    Ok(())
}
