//! The names that a spec can use: ports, public nets and memories, with their place in the hierarchy.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

use super::builder::Builder;
use super::flat::{Flat, Instance};
use super::memory::Lowering;
use super::netlist::{Bit, Wire};
use crate::circuit::{Encoding, Lit, Role, Signal};

/// A signal that still lacks its literals, and its nets.
pub struct Named {
    pub signal: Signal,
    pub nets: Vec<Bit>,
    /// Whether it was put together from nets such as `m[4]`, and is a memory only if they store something.
    regrouped: bool,
}

impl Named {
    fn new(name: String, role: Role, nets: Vec<Bit>, origin: Option<&String>) -> Self {
        let mut signal = Signal::new(name, role, Vec::new());
        signal.origin = origin.cloned();
        Self { signal, nets, regrouped: false }
    }

    fn of_wire(flat: &Flat, instance: &Instance, name: &str, role: Role, wire: &Wire) -> Self {
        let nets = flat.translate(instance, &wire.bits).collect();
        let mut named = Self::new([&instance.prefix, name].concat(), role, nets, wire.origin.as_ref());
        (named.signal.offset, named.signal.upto) = (wire.offset, wire.upto);
        named.signal.encoding = if wire.signed { Encoding::Signed } else { Encoding::Unsigned };
        named
    }

    /// The name of one bit, as a spec would write it.
    pub fn bit_name(&self, position: usize) -> String {
        let Signal { name, offset, upto, .. } = &self.signal;
        match self.nets.len() {
            1 => name.clone(),
            width => {
                format!("{name}[{}]", offset + (if *upto { width - 1 - position } else { position }) as i64)
            }
        }
    }
}

/// The top's ports in their order, then everything else from the top down. An inout port is an output here.
pub fn list(flat: &Flat, memories: &[Lowering]) -> Vec<Named> {
    let mut names = Vec::new();
    let mut ports = FxHashMap::default();
    for (name, port) in &flat.top().ports {
        let role = if port.direction == PortDirection::Input { Role::Input } else { Role::Output };
        ports.insert(name.as_str(), names.len());
        names.push(Named::of_wire(flat, &flat.instances[0], name, role, &port.wire));
    }
    for instance in flat.instances.iter().filter(|instance| !instance.hidden) {
        for (name, wire) in flat.modules[instance.module].wires.iter().filter(|(_, wire)| !wire.hidden) {
            // Yosys gives each call of a function its own copy of the variables, and leaves them `x`.
            let is_scratch = name.contains("$func$") && wire.bits.iter().all(|bit| bit.net().is_none());
            match ports.get(name.as_str()).filter(|_| instance.prefix.is_empty()) {
                Some(&port) => names[port].signal.origin.clone_from(&wire.origin),
                None if wire.bits.is_empty() || is_scratch => {}
                None => names.push(Named::of_wire(flat, instance, name, Role::Wire, wire)),
            }
        }
    }
    let regrouped = regroup(&names[ports.len()..]);
    for Lowering { memory, contents, .. } in
        memories.iter().filter(|m| !m.memory.anonymous && !m.contents.is_empty())
    {
        names.push(Named::new(memory.name.clone(), Role::Memory, contents.clone(), memory.origin));
        for (address, word) in (memory.offset..).zip(contents.chunks(memory.width)) {
            names.push(Named::new(
                format!("{}[{address}]", memory.name),
                Role::Register,
                word.to_vec(),
                memory.origin,
            ));
        }
    }
    names.extend(regrouped);
    names
}

/// The memories that synthesis has split into nets named `m[4]`, without the bits that it has removed.
fn regroup(wires: &[Named]) -> Vec<Named> {
    let mut words: Vec<(&str, i64, &Named)> = wires
        .iter()
        .filter_map(|word| {
            let (memory, address) = word.signal.name.strip_suffix(']')?.rsplit_once('[')?;
            Some((memory, address.parse().ok()?, word))
        })
        .collect();
    words.sort_by_key(|&(memory, address, _)| (memory, address));
    let memory = |words: &[(&str, i64, &Named)]| {
        let nets =
            words.iter().flat_map(|word| &word.2.nets).copied().filter(|&bit| bit != Bit::Unknown).collect();
        let origin = words[0].2.signal.origin.as_ref();
        Named { regrouped: true, ..Named::new(words[0].0.to_owned(), Role::Memory, nets, origin) }
    };
    words.chunk_by(|a, b| a.0 == b.0).map(memory).collect()
}

/// The names of the nets that `wanted` accepts, one bit of each signal.
pub fn matching(names: &[Named], wanted: impl Fn(usize) -> bool) -> Vec<String> {
    let first = |named: &Named| {
        let position = named.nets.iter().position(|bit| bit.net().is_some_and(&wanted))?;
        Some(named.bit_name(position))
    };
    names.iter().filter(|named| named.signal.role != Role::Memory).filter_map(first).collect()
}

/// Gives each name its literals, and the latches that store them.
///
/// Every alias of a register has its storage. An inverted one has it only if the register has no other
/// name, as when mapping to a cell library has put inverters around a flip-flop.
pub fn bind(builder: &mut Builder, names: &mut Vec<Named>) {
    let mut named_latches = FxHashSet::default();
    let mut aliases = Vec::with_capacity(names.len());
    for named in names.iter_mut() {
        named.signal.bits = builder.read_all(&named.nets);
        aliases.push(named.signal.bits.iter().map(|&bit| stored(builder, bit)).collect::<Vec<_>>());
        named_latches.extend(aliases.last().into_iter().flatten().flatten().copied());
    }
    for (named, mut storage) in names.iter_mut().zip(aliases) {
        let signal = &mut named.signal;
        for (latch, &bit) in storage.iter_mut().zip(&signal.bits).filter(|(latch, _)| latch.is_none()) {
            *latch = stored(builder, !bit).filter(|latch| !named_latches.contains(latch));
        }
        if storage.iter().any(Option::is_some) {
            let all_stored =
                storage.iter().zip(&named.nets).all(|(latch, bit)| latch.is_some() || bit.net().is_none());
            if all_stored && signal.role == Role::Wire {
                signal.role = Role::Register;
            }
            signal.storage = storage;
        }
    }
    names.retain(|named| !named.regrouped || !named.signal.storage.is_empty());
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

fn stored(builder: &Builder, bit: Lit) -> Option<usize> {
    builder.storage.get(&bit).copied().filter(|_| bit.as_constant().is_none())
}
