//! Tells the names of registers from those of the wires that follow them.
//!
//! Invariant: a name stands for a register because of its net, and not because its gates fold away. Only a
//! register whose own net has no name that a person wrote takes the names behind its inverters.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::class::Class;
use super::drivers::{Driver, Drivers};
use super::names::Named;
use super::netlist::Bit;
use super::placed_cell::Placed;
use crate::circuit::{Access, Lit, Role};

/// How many buffers may lie between a register and a net of its own.
const MAX_BUFFERS: usize = 64;

/// Gives each name its literals, and the latches that store them.
pub fn bind(builder: &mut Builder, names: &mut Vec<Named>, cells: &[Placed], drivers: &Drivers) {
    let stored = |builder: &Builder, bit: Lit| {
        let latch = builder.storage.get(&bit).or_else(|| builder.storage.get(&!bit));
        latch.copied().filter(|_| bit.as_constant().is_none())
    };
    let mut named_latches = FxHashSet::default();
    for Named { signal, nets } in names.iter_mut() {
        signal.bits = builder.read_all(nets);
        builder.place_unknowns(|| signal.origin.clone().unwrap_or_else(|| signal.name.clone()));
        let own =
            |(&lit, &bit): (&Lit, &Bit)| stored(builder, lit).filter(|_| is_of_register(bit, cells, drivers));
        signal.storage = signal.bits.iter().zip(nets.iter()).map(own).collect();
        if !signal.is_made_up && signal.access != Access::Never {
            named_latches.extend(signal.storage.iter().flatten().copied());
        }
    }
    for Named { signal, nets } in names.iter_mut() {
        for (latch, &bit) in signal.storage.iter_mut().zip(&signal.bits).filter(|(latch, _)| latch.is_none())
        {
            *latch = stored(builder, bit).filter(|latch| signal.is_made_up || !named_latches.contains(latch));
        }
        let mut bits = signal.storage.iter().zip(nets.iter());
        if signal.storage.iter().all(Option::is_none) {
            signal.storage = Vec::new();
        } else if signal.role == Role::Wire && bits.all(|(latch, bit)| latch.is_some() || bit.net().is_none())
        {
            signal.role = Role::Register;
        }
    }
    let is_regrouped_memory =
        |named: &Named| named.signal.role == Role::Memory && named.signal.access != Access::ByName;
    names.retain(|named| !is_regrouped_memory(named) || !named.signal.storage.is_empty());
}

/// Whether a net that has a register's value has it through buffers, or from the pin of a sequential cell.
fn is_of_register(mut bit: Bit, cells: &[Placed], drivers: &Drivers) -> bool {
    for _ in 0..MAX_BUFFERS {
        let Some(net) = bit.net() else { break };
        let Some(&Driver::Cell(index)) = drivers.of_net.get(net) else {
            return !drivers.buses.contains_key(&net);
        };
        let placed = cells[index as usize];
        let module = &placed.flat.modules[placed.instance.module];
        let is_sequential =
            module.is_cell && module.cells.iter().any(|(_, cell)| cell.class == Class::Register);
        if is_sequential || !matches!(placed.cell.class, Class::Gate | Class::Word) {
            return true;
        }
        match placed.bits("A").nth(drivers.positions[net] as usize) {
            Some(source) if matches!(placed.kind(), "$_BUF_" | "$buf" | "$pos" | "$barrier") => bit = source,
            _ => break,
        }
    }
    false
}

/// Notes where each register is written. `places` has the latches of each cell, in ascending order.
pub fn locate(names: &mut [Named], places: &[(Range<usize>, &Option<String>)]) {
    for Named { signal, .. } in names {
        let Some(latch) = signal.storage.iter().flatten().next() else { continue };
        let place = places.get(places.partition_point(|(latches, _)| latches.end <= *latch));
        signal.assigned_at =
            place.filter(|(latches, _)| latches.contains(latch)).and_then(|place| place.1.clone());
    }
}
