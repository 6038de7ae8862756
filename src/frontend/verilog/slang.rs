//! Reading through slang: the script, and what has to be put back into the netlist that it gives.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

use super::ast::{Elaborated, Instance};
use super::files::Files;
use super::items::Item;
use super::outline::OUTLINE;
use super::staging::STAGED;
use super::syntax::{CASES, Tokens};
use super::text;
use crate::base::error::{Error, Result};
use crate::circuit::Shape;
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::hierarchy::STUB;
use crate::frontend::yosys::netlist::{Bit, Cell, Module, Port, Wire};

/// What slang says of each `z` that it turns into an `x`.
pub const LOST_Z: &str = "high-impedance state";

const FLAGS: &str = "-j 1 --no-proc --compat vcs --allow-toplevel-iface-ports --allow-genblk-reference \
    --ignore-timing --unroll-limit 300000 --max-constexpr-steps 10000000 --max-generate-steps 10000000 --error-limit 10 -Wnone";

/// The place and the kind of a construct that slang would get wrong without a word.
pub fn misread(items: &[Item], files: &Files) -> Option<String> {
    let mut subroutines = Vec::new();
    for tokens in items.iter().map(|item| &item.tokens[..]) {
        for at in (0..tokens.len()).filter(|&at| matches!(tokens[at].text, "function" | "task")) {
            let header = &tokens[at..tokens.find(at, ";")];
            let name = (1..header.len())
                .find(|&name| matches!(header.text(name + 1), "(" | "") && header[name].name().is_some());
            let end = tokens.find(at, if tokens[at].text == "task" { "endtask" } else { "endfunction" });
            subroutines.extend(name.map(|name| (header[name].text, &tokens[at..end])));
        }
    }
    // The keywords of `case`, and the subroutines that lead to one.
    let mut choosing: FxHashSet<&str> = CASES.into_iter().collect();
    while let Some(next) =
        subroutines.iter().position(|(_, body)| body.iter().any(|token| choosing.contains(token.text)))
    {
        choosing.insert(subroutines.swap_remove(next).0);
    }
    let places = items.iter().flat_map(|item| (0..item.tokens.len()).map(|at| (&item.tokens[..], at)));
    places.into_iter().find_map(|(tokens, at)| {
        let fault = match tokens[at].text {
            "initial" => {
                let block = &tokens[at..tokens.after_statement(at + 1)];
                let sets =
                    block.iter().any(|token| matches!(token.text, "=" | "<=" | "$readmemh" | "$readmemb"));
                (sets && block.iter().any(|token| choosing.contains(token.text)))
                    .then_some("slang runs several arms of a `case` that an `initial` block reaches")
            }
            "buf" | "not" => {
                let mut groups = (at..tokens.after_outer(at, ";"))
                    .filter(|&open| tokens[open].text == "(" && tokens.text(open - 1) != "#");
                groups
                    .any(|open| {
                        tokens[open + 1..(tokens.after_group(open) - 1).max(open + 1)].split_at_commas().len()
                            > 2
                    })
                    .then_some("slang misreads a gate with several outputs")
            }
            _ => None,
        };
        Some(format!("{}: {}", files.origin(tokens[at].place), fault?))
    })
}

/// The commands up to the processes' lowering.
pub fn script(top: &str, parameters: &[(String, String)], black_boxes: &[String]) -> Result<String> {
    let mut command = format!("read_slang {FLAGS} --top {}", text::identifier(top, "top module")?);
    for (name, value) in text::last_values(parameters)? {
        command += &format!(" -G {name}={}", text::one_word(value));
    }
    for module in black_boxes {
        command += &format!(" --blackboxed-module {}", text::identifier(module, "black box")?);
    }
    Ok(format!("{command} -Wimplicit-net {STAGED}\n{command} --dump-ast --ast-compilation-only {OUTLINE}\n"))
}

/// slang passes over a parameter that the top lacks, and would cut a string down to an enumeration's width.
pub fn check_parameters(given: &[(String, String)], elaborated: &Elaborated) -> Result<()> {
    for (name, value) in given {
        match elaborated.parameters.iter().find(|(known, _)| known == name) {
            None => {
                let error = Error::new(format!("the top module has no parameter `{name}`"));
                return Err(
                    error.suggest(name, elaborated.parameters.iter().map(|(known, _)| known.as_str()))
                );
            }
            Some((_, true)) if text::literal(value).starts_with('"') => {
                let error = Error::new(format!(
                    "the parameter `{name}` is of an enumerated type, but its value is a string"
                ));
                return Err(error.help(format!("name the package too, as in `{name}=my_pkg::{value}`")));
            }
            Some(_) => {}
        }
    }
    Ok(())
}

/// Gives the wires their types, and makes black boxes of the instances that drive nothing.
pub fn annotate(modules: &mut Vec<Module>, elaborated: &Elaborated) -> Result<()> {
    let mut instances: FxHashMap<&str, Vec<&Instance>> = FxHashMap::default();
    let mut boxes = Vec::new();
    // Only an instance with an inout port stays a module of its own, named `module$top.path`.
    let top = elaborated.instances.first().map_or("", |top| &top.module);
    let prefix = |module: &Module| {
        module.name.split_once(&format!("${top}.")).map_or(String::new(), |(_, path)| format!("{path}."))
    };
    let prefixes: Vec<Option<String>> =
        modules.iter().map(|module| (!module.is_black_box).then(|| prefix(module))).collect();
    for instance in elaborated.instances.iter().skip(1) {
        let owners = prefixes.iter().flatten().filter(|prefix| instance.prefix.starts_with(*prefix));
        instances
            .entry(owners.max_by_key(|prefix| prefix.len()).map_or("", String::as_str))
            .or_default()
            .push(instance);
        if let Some(port) = &instance.idle_interface {
            let (path, module) = (instance.prefix.trim_end_matches('.'), &instance.module);
            return Err(Error::new(format!("`{path}` (`{module}`) drives nothing through its interface `{port}`, so it is a black box that cannot be modelled"))
                .help("give the module's source, or plain ports for it"));
        }
    }
    for (module, prefix) in modules.iter_mut().zip(&prefixes) {
        let Some(prefix) = prefix else { continue };
        let ports: FxHashSet<&str> = module.ports.iter().map(|(name, _)| name.as_str()).collect();
        for (name, wire) in module.wires.iter_mut().filter(|(_, wire)| !wire.hidden) {
            wire.shape = elaborated.shapes.get(&format!("{prefix}{name}")).cloned();
            // The others belong to subroutines and to blocks without a name.
            wire.hidden = wire.shape.is_none() && !ports.contains(name.as_str());
            wire.shape.get_or_insert_with(|| Arc::new(Shape::Lost));
        }
        for (name, array) in &mut module.arrays {
            array.shape = elaborated
                .shapes
                .get(&format!("{prefix}{name}"))
                .cloned()
                .or_else(|| Some(Arc::new(Shape::Lost)));
        }
        // These stand for the `x` of a variable that nothing assigns.
        module.cells.retain(|(_, cell)| cell.kind != "$_BUF_" || cell.bits("A") != [Bit::Unknown]);
        let inside = instances
            .get(prefix.as_str())
            .into_iter()
            .flatten()
            .filter(|instance| instance.prefix != *prefix);
        boxes.extend(box_stubs(
            module,
            inside.map(|instance| (&instance.prefix[prefix.len()..], *instance)),
            boxes.len(),
        ));
        hold_unassigned(module);
    }
    modules.extend(boxes);
    Ok(())
}

/// Drives the outputs of each inlined stub by a cell, and returns the black boxes that these instantiate.
fn box_stubs<'a>(
    module: &mut Module,
    instances: impl Iterator<Item = (&'a str, &'a Instance)>,
    first: usize,
) -> Vec<Module> {
    let is_driven = module.driven_nets();
    let wires: FxHashMap<&str, &Wire> =
        module.wires.iter().map(|(name, wire)| (name.as_str(), wire)).collect();
    let (mut boxes, mut cells) = (Vec::new(), Vec::new());
    for (prefix, instance) in instances {
        let port = |(name, direction): &(String, String)| {
            let direction = if direction == "Out" { PortDirection::Output } else { PortDirection::Input };
            Some((
                name.clone(),
                Port { direction, wire: (*wires.get(format!("{prefix}{name}").as_str())?).clone() },
            ))
        };
        let ports: Vec<(String, Port)> = instance.ports.iter().filter_map(port).collect();
        let mut outputs = ports
            .iter()
            .filter(|(_, port)| port.direction == PortDirection::Output)
            .flat_map(|(_, port)| &port.wire.bits)
            .peekable();
        if outputs.peek().is_none() || outputs.any(|bit| bit.net().is_none_or(|net| is_driven[net])) {
            continue;
        }
        let name = format!("$paramod${}\\{}", first + boxes.len(), instance.module);
        let mut cell =
            Cell::new(&name, ports.iter().map(|(name, port)| (name.as_str(), port.wire.bits.clone())));
        for (name, port) in &ports {
            cell.connections
                .iter_mut()
                .filter(|pin| pin.port == *name)
                .for_each(|pin| pin.direction = Some(port.direction));
        }
        cell.origin.clone_from(&ports[0].1.wire.origin);
        cells.push((prefix.trim_end_matches('.').to_owned(), cell));
        boxes.push(Module {
            name,
            ports,
            is_black_box: true,
            is_library: true,
            lacks: Some(STUB.to_owned()),
            ..Module::default()
        });
    }
    module.cells.extend(cells);
    boxes
}

/// Where `always_comb` leaves a variable unassigned, slang feeds the variable back to itself. A simulator keeps
/// the earlier value, so that is what the multiplexers get instead.
fn hold_unassigned(module: &mut Module) {
    let is_arm =
        |cell: &Cell, port: &str| matches!(cell.kind.as_str(), "$mux" | "$pmux") && matches!(port, "A" | "B");
    let (mut chooser, mut is_chosen) = (vec![None; module.nets], vec![false; module.nets]);
    for (index, (_, cell)) in
        module.cells.iter().enumerate().filter(|(_, (name, _))| name.starts_with("$procmux"))
    {
        let arms = cell.connections.iter().filter(|pin| is_arm(cell, &pin.port));
        arms.flat_map(|pin| &pin.bits).filter_map(|bit| bit.net()).for_each(|net| is_chosen[net] = true);
        let outputs = cell.bits("Y").iter().enumerate().filter(|_| is_arm(cell, "A"));
        outputs
            .filter_map(|(position, bit)| Some((position, bit.net()?)))
            .for_each(|(position, net)| chooser[net] = Some((index, position)));
    }
    let assignments = module.cells.iter().filter(|(_, cell)| cell.kind == "$buf");
    let pairs =
        assignments.flat_map(|(_, cell)| cell.bits("Y").iter().copied().zip(cell.bits("A").iter().copied()));
    let suspects: Vec<(Bit, Bit)> =
        pairs.filter(|(variable, _)| variable.net().is_some_and(|net| is_chosen[net])).collect();
    for (variable, value) in suspects {
        let (mut open, mut seen, mut earlier) = (vec![value], FxHashSet::default(), None);
        let spare = Bit::Net(module.nets as u32);
        while let Some(bit) = open.pop() {
            let Some((index, position)) =
                bit.net().filter(|&net| seen.insert(net)).and_then(|net| *chooser.get(net)?)
            else {
                continue;
            };
            let cell = &mut module.cells[index].1;
            let width = cell.bits("Y").len();
            for pin in cell.connections.iter_mut().filter(|pin| matches!(pin.port.as_str(), "A" | "B")) {
                for arm in pin.bits.iter_mut().skip(position).step_by(width) {
                    if *arm == variable {
                        (*arm, earlier) = (spare, Some(cell.origin.clone()));
                    }
                    open.push(*arm);
                }
            }
        }
        if let Some(origin) = earlier {
            let held = Cell {
                origin,
                class: Class::Register,
                ..Cell::new("$_FF_", [("D", vec![variable]), ("Q", vec![module.new_net()])])
            };
            module.cells.push((format!("$held${}", module.nets), held));
        }
    }
}
