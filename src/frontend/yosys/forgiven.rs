//! Finds the readers that a declassification forgives although they use another name of the net.
//!
//! What an assignment or a port passes the declassified signal on to is meant. A netlist does not say which of two
//! names in one module is assigned from the other, so there each other name counts, unless it is an output.

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

use super::class::Class;
use super::flat::{Flat, Instance};
use super::netlist::Bit;
use crate::circuit::{Cut, Purpose};

/// Each declassified signal that has such a name, with the first.
pub fn find(flat: &Flat, cuts: &[Cut]) -> Vec<(String, String)> {
    let declassified = || cuts.iter().filter(|cut| cut.purpose == Purpose::Declassified);
    let (mut own, mut roots) = (FxHashMap::default(), FxHashMap::default());
    for cut in declassified() {
        for instance in flat.instances.iter().filter(|instance| cut.signal.starts_with(&instance.prefix)) {
            let mut wires = flat.modules[instance.module].wires.iter();
            let wire = wires.find(|(name, _)| *name == cut.signal[instance.prefix.len()..]);
            let Some(net) = wire.and_then(|(_, wire)| instance.number(*wire.bits.get(cut.bit)?)) else {
                continue;
            };
            own.insert(net, cut.signal.as_str());
            roots.insert(flat.root(net), cut.signal.as_str());
        }
    }
    if own.is_empty() {
        return Vec::new();
    }
    let is_cut = |net: u32| roots.contains_key(&flat.root(net));
    let mut flows: Vec<(u32, u32)> = flat.port_flows.iter().copied().filter(|flow| is_cut(flow.0)).collect();
    let mut read = Vec::new();
    for placed in flat.cells() {
        let numbers = |port| placed.cell.bits(port).iter().map(|&bit| placed.instance.number(bit));
        match placed.cell.class {
            Class::Assign => flows.extend(
                numbers("A").zip(numbers("Y")).filter_map(|(a, y)| a.zip(y)).filter(|flow| is_cut(flow.0)),
            ),
            Class::Instance(module) if !flat.modules[module].is_black_box => {}
            _ => {
                let pins = placed.cell.connections.iter().flat_map(|pin| &pin.bits).copied();
                let pins = pins.filter(|&bit| placed.instance.number(bit).is_some_and(is_cut));
                read.extend(
                    pins.filter(|&bit| placed.cell.driven().all(|driven| driven != bit))
                        .map(|bit| (placed.instance, bit, None)),
                );
            }
        }
    }
    for (name, port) in flat.top().ports.iter().filter(|(_, port)| port.direction == PortDirection::Output) {
        let bits = port.wire.bits.iter().filter(|&&bit| flat.instances[0].number(bit).is_some_and(is_cut));
        read.extend(bits.map(|&bit| (&flat.instances[0], bit, Some(name))));
    }
    let mut meant: FxHashSet<u32> = own.keys().copied().collect();
    while flows.iter().filter(|(from, to)| meant.contains(from) && meant.insert(*to)).count() > 0 {}
    let is_declassified = |name: &String| declassified().any(|cut| cut.signal == *name);
    let mut found: Vec<(String, String)> = Vec::new();
    for (instance, bit, output) in read {
        let Some(net) = instance.number(bit) else { continue };
        let (signal, is_own) = (roots[&flat.root(net)], own.contains_key(&net));
        if found.iter().any(|(known, _)| known == signal) || meant.contains(&net) && !is_own {
            continue;
        }
        let other = match output {
            Some(name) => Some(name.clone()).filter(|_| !is_own || is_output(flat, instance, signal)),
            None => names(flat, instance, bit)
                .find(|name| !(is_declassified(name) || is_own && is_output(flat, instance, name))),
        };
        found.extend(other.filter(|other| !is_declassified(other)).map(|other| (signal.to_owned(), other)));
    }
    found
}

fn names<'a>(flat: &'a Flat, instance: &'a Instance, bit: Bit) -> impl Iterator<Item = String> + 'a {
    let wires = flat.modules[instance.module]
        .wires
        .iter()
        .filter(move |(_, wire)| !wire.hidden && wire.bits.contains(&bit));
    wires.map(|(name, _)| [instance.prefix.as_str(), name].concat())
}

fn is_output(flat: &Flat, instance: &Instance, name: &str) -> bool {
    let mut ports = flat.modules[instance.module].ports.iter();
    ports.any(|(port, about)| {
        about.direction == PortDirection::Output && name.strip_prefix(&instance.prefix) == Some(port)
    })
}
