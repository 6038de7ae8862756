//! Who drives each net, and what each starts as.
//!
//! Invariant: a net has at most one driver, unless all its drivers can let go of it, or nothing reads it.

use std::collections::BTreeMap;

use yosys_netlist_json::PortDirection;

use super::black_box::BlackBox;
use super::builder::{Builder, Pin};
use super::class::Class;
use super::flat::Flat;
use super::names::{self, Named};
use super::netlist::Bit;
use super::placed::Placed;
use crate::circuit::Lit;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    None,
    Input,
    Constant(bool),
    /// An index into the list of all cells.
    Cell(u32),
}

pub struct Drivers {
    pub of_net: Vec<Driver>,
    /// The nets that tristate buffers share, with each buffer's enable and value.
    buses: BTreeMap<usize, Vec<(Pin, Bit)>>,
    /// The nets that a register shares with another driver, as a loop variable of two `always` blocks is.
    contested: Vec<(usize, [Driver; 2])>,
}

/// The first name of a net, for an error.
pub fn net_name(names: &[Named], net: usize) -> String {
    let name = names::matching(names, |other| other == net).into_iter().next();
    name.map_or("an unnamed net".to_owned(), |name| format!("`{name}`"))
}

fn conflict(net: usize, drivers: [Driver; 2], cells: &[Placed], names: &[Named]) -> Error {
    let [first, second] = drivers.map(|driver| match driver {
        Driver::Cell(index) => cells[index as usize].describe(),
        Driver::Constant(value) => format!("the constant {}", u8::from(value)),
        Driver::Input | Driver::None => "an input port".to_owned(),
    });
    Error::new(format!("{} has several drivers: {first} and {second}", net_name(names, net)))
}

/// Where a constant and a cell drive one net, Yosys writes the constant in the net's place, so its readers
/// are lost. That is refused, or for a register, which may be a shared loop variable, gives a warning.
pub fn check_constant_outputs(cells: &[Placed]) -> Result<Option<String>> {
    let mut warning = None;
    for cell in cells.iter().filter(|cell| cell.outputs().any(|bit| bit.as_constant().is_some())) {
        let error = cell.error("drives a net that a constant drives too: the net has several drivers");
        if cell.cell.class != Class::Register {
            return Err(error);
        }
        warning.get_or_insert_with(|| format!("{}, and the constant wins", error.message()));
    }
    Ok(warning)
}

impl Drivers {
    pub fn find(flat: &Flat, cells: &[Placed], boxes: &[BlackBox], names: &[Named]) -> Result<Self> {
        let mut drivers =
            Self { of_net: vec![Driver::None; flat.nets()], buses: BTreeMap::new(), contested: Vec::new() };
        let inputs = flat.top().ports.iter().filter(|(_, port)| port.direction == PortDirection::Input);
        if let Some((name, _)) =
            inputs.clone().find(|(_, port)| port.wire.bits.iter().any(|bit| bit.as_constant().is_some()))
        {
            return Err(Error::new(format!("`{name}` has several drivers: an input port and a constant")));
        }
        let inputs = inputs.flat_map(|(_, port)| flat.translate(&flat.instances[0], &port.wire.bits));
        let inputs = inputs.filter_map(|bit| Some((bit.net()?, Driver::Input, 0)));
        let ties = flat.ties.iter().map(|&(net, value)| (net, Driver::Constant(value), 0));
        let mut boxes = boxes.iter().peekable();
        let outputs = cells.iter().zip(0..).flat_map(|(cell, index)| {
            let is_this = |b: &&BlackBox| {
                std::ptr::eq(b.cell.cell, cell.cell) && std::ptr::eq(b.cell.instance, cell.instance)
            };
            let bits = cell
                .outputs()
                .chain(boxes.next_if(is_this).into_iter().flat_map(|b| b.outputs.iter().copied()));
            bits.enumerate()
                .filter_map(move |(position, bit)| Some((bit.net()?, Driver::Cell(index), position)))
        });
        let mut positions = vec![0u32; flat.nets()];
        for (net, driver, position) in inputs.chain(ties).chain(outputs) {
            let earlier = drivers.of_net[net];
            if earlier == Driver::None || earlier == driver && matches!(driver, Driver::Constant(_)) {
                (drivers.of_net[net], positions[net]) = (driver, position as u32);
                continue;
            }
            let buffer = |driver, position| match driver {
                Driver::Cell(index) => tristate(cells[index as usize], position),
                _ => None,
            };
            let (Some(first), Some(second)) =
                (buffer(earlier, positions[net] as usize), buffer(driver, position))
            else {
                let is_register = |driver| matches!(driver, Driver::Cell(i) if cells[i as usize].cell.class == Class::Register);
                if !is_register(earlier) && !is_register(driver) || earlier == Driver::Input {
                    return Err(conflict(net, [earlier, driver], cells, names));
                }
                drivers.contested.push((net, [earlier, driver]));
                continue;
            };
            drivers.buses.entry(net).or_insert_with(|| vec![first]).push(second);
        }
        Ok(drivers)
    }

    /// Yosys takes a reference into another instance for a new wire, which breaks the flow through it. Its
    /// own members of interfaces start the same way, but end up driven.
    pub fn require_resolved(&self, undeclared: &[String], names: &[Named]) -> Result<()> {
        let is_undriven = |bit: &Bit| bit.net().and_then(|net| self.of_net.get(net)) == Some(&Driver::None);
        for reference in undeclared {
            let is_meant = |named: &&Named| {
                let path = named.signal.name.strip_suffix(reference);
                path.is_some_and(|path| path.is_empty() || path.ends_with('.'))
            };
            if names.iter().filter(is_meant).any(|named| named.nets.iter().all(is_undriven)) {
                let message =
                    format!("Yosys has not connected `{reference}`, so a flow through it would be missed");
                return Err(Error::new(message)
                    .help("pass signals through ports and not by hierarchical names, and connect interfaces by name"));
            }
        }
        Ok(())
    }

    /// Gives each contested net an input of its own, by which its readers can be found.
    pub fn drive_contested(&self, builder: &mut Builder) -> Vec<Lit> {
        let mark = |&(net, _): &(usize, _)| {
            let (bit, marker) = (Bit::Net(net as u32), builder.fresh());
            builder.drive(bit, marker);
            builder.read(bit)
        };
        self.contested.iter().map(mark).collect()
    }

    pub fn contested_error(&self, index: usize, cells: &[Placed], names: &[Named]) -> Error {
        conflict(self.contested[index].0, self.contested[index].1, cells, names)
    }

    /// A bus carries the value that its enabled buffers agree on, and else `x`.
    pub fn drive_buses(&self, builder: &mut Builder) {
        for (&net, buffers) in &self.buses {
            let (mut high, mut low) = (Lit::FALSE, Lit::FALSE);
            for &(enable, value) in buffers {
                let (enable, value) = (builder.active(enable), builder.read(value));
                let aig = builder.aig();
                let (pulls_up, pulls_down) = (aig.and(enable, value), aig.and(enable, !value));
                (high, low) = (aig.or(high, pulls_up), aig.or(low, pulls_down));
            }
            let defined = builder.aig().xor(high, low);
            let value = builder.or_unknown(defined, high);
            builder.drive(Bit::Net(net as u32), value);
        }
    }
}

/// The enable and the value of one output bit, if the cell is a tristate buffer there.
fn tristate(cell: Placed, position: usize) -> Option<(Pin, Bit)> {
    let pin = |port, active_high| Some(Pin { bit: cell.pin(port).ok()?, active_high });
    let bit = |port| cell.bits(port).nth(position);
    match cell.kind() {
        "$tribuf" => pin("EN", true).zip(bit("A")),
        "$_TBUF_" => pin("E", true).zip(bit("A")),
        "$mux" | "$_MUX_" if bit("A")? == Bit::Floating => pin("S", true).zip(bit("B")),
        "$mux" | "$_MUX_" if bit("B")? == Bit::Floating => pin("S", false).zip(bit("A")),
        _ => None,
    }
}

/// Each net's `init`, which may stand on any of its names.
pub fn initial_values(flat: &Flat, names: &[Named]) -> Result<Vec<Option<bool>>> {
    let mut inits = vec![None; flat.nets()];
    for instance in &flat.instances {
        for (_, wire) in &flat.modules[instance.module].wires {
            for (bit, init) in flat.translate(instance, &wire.bits).zip(&wire.init) {
                if let (Some(net), Some(value)) = (bit.net(), init.as_constant())
                    && inits[net].replace(value) == Some(!value)
                {
                    return Err(Error::new(format!(
                        "{} has two different initial values",
                        net_name(names, net)
                    )));
                }
            }
        }
    }
    Ok(inits)
}
