//! The names that a spec can use: ports, public nets and memories, with their place in the hierarchy.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

use super::class::Class;
use super::flat::{Flat, Instance};
use super::memory::Lowering;
use super::netlist::{Bit, Module, Wire};
use super::source::SourceFacts;
use crate::circuit::{Access, Encoding, Hdl, Role, Shape, Signal};

/// A signal that still lacks its literals, and its nets.
pub struct Named {
    pub signal: Signal,
    pub nets: Vec<Bit>,
}

impl Named {
    pub fn new(name: String, role: Role, nets: Vec<Bit>, origin: Option<&String>) -> Self {
        let mut signal = Signal::new(name, role, Vec::new());
        signal.origin = origin.cloned();
        Self { signal, nets }
    }

    fn of_wire(flat: &Flat, instance: &Instance, name: &str, role: Role, wire: &Wire) -> Self {
        let nets = flat.translate(instance, &wire.bits).collect();
        let mut named = Self::new([&instance.prefix, name].concat(), role, nets, wire.origin.as_ref());
        (named.signal.offset, named.signal.upto) = (wire.offset, wire.upto);
        named.signal.encoding = if wire.signed { Encoding::Signed } else { Encoding::Unsigned };
        named.set_shape(wire.shape.as_ref());
        named
    }

    fn set_shape(&mut self, shape: Option<&Arc<Shape>>) {
        match shape {
            Some(shape) if shape.width() == self.nets.len() => self.signal.set_shape(shape),
            Some(_) => self.signal.shape = Some(Arc::new(Shape::Lost)),
            None => {}
        }
    }

    /// The name of one bit, as a spec would write it.
    pub fn bit_name(&self, position: usize) -> String {
        let bits = vec![Default::default(); self.nets.len()];
        Signal { bits, storage: Vec::new(), ..self.signal.clone() }.bit_name(position)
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
    let mut states = Vec::new();
    for instance in flat.instances.iter().filter(|instance| !instance.hidden) {
        let module = &flat.modules[instance.module];
        if module.is_cell {
            states.extend(state_of_cell(flat, instance, module));
            continue;
        }
        for (name, wire) in module.wires.iter().filter(|(_, wire)| !wire.hidden) {
            // Yosys gives each call of a function its own copy of the variables, and leaves them `x`.
            let is_scratch = name.contains("$func$") && wire.bits.iter().all(|bit| bit.net().is_none());
            match ports.get(name.as_str()).filter(|_| instance.prefix.is_empty()) {
                Some(&port) => {
                    names[port].signal.origin.clone_from(&wire.origin);
                    names[port].set_shape(wire.shape.as_ref());
                }
                None if wire.bits.is_empty() || is_scratch => {}
                None => names.push(Named::of_wire(flat, instance, name, Role::Wire, wire)),
            }
        }
    }
    memories
        .iter()
        .filter(|m| !m.memory.anonymous && !m.contents.is_empty())
        .for_each(|memory| list_words(memory, &mut names));
    if !states.is_empty() {
        let stems: FxHashSet<&str> = names.iter().map(|named| stem(&named.signal.name)).collect();
        states.retain(|state| !stems.contains(stem(&state.signal.name)));
    }
    names.extend(states);
    let kinds = cell_kinds(flat);
    names[ports.len()..]
        .iter_mut()
        .for_each(|named| named.signal.is_made_up = is_made_up(&named.signal.name, &kinds));
    names
}

fn stem(name: &str) -> &str {
    name.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).map_or(name, |(stem, _)| stem)
}

fn list_words(Lowering { memory, contents, .. }: &Lowering, names: &mut Vec<Named>) {
    let mut whole = Named::new(memory.name.clone(), Role::Memory, contents.clone(), memory.origin);
    let word_shape = match memory.shape.map(|shape| &**shape) {
        Some(Shape::Array { element, .. }) => Some(element),
        _ => memory.shape,
    };
    whole.signal.shape = memory.shape.filter(|shape| ***shape == Shape::Lost).cloned();
    names.push(whole);
    for (address, bits) in (memory.offset..).zip(contents.chunks(memory.width)) {
        let mut word =
            Named::new(format!("{}[{address}]", memory.name), Role::Register, bits.to_vec(), memory.origin);
        word.set_shape(word_shape);
        names.push(word);
    }
}

/// A flip-flop of a library goes by its instance, which mapping often names after the register: `key_reg[3]`.
/// A cell with more state keeps the names of its model.
fn state_of_cell(flat: &Flat, instance: &Instance, module: &Module) -> Vec<Named> {
    let registers = module.cells.iter().filter(|(_, cell)| cell.class == Class::Register);
    let state: Vec<Bit> = registers.flat_map(|(_, cell)| cell.bits("Q")).copied().collect();
    let mut names = if let [_] = state[..] {
        let name = instance.prefix.split('$').next().unwrap_or("").trim_end_matches('.');
        vec![Named::new(name.to_owned(), Role::Wire, flat.translate(instance, &state).collect(), None)]
    } else {
        let is_state = |wire: &Wire| {
            !wire.hidden && !wire.bits.is_empty() && wire.bits.iter().all(|bit| state.contains(bit))
        };
        let wires = module.wires.iter().filter(|(_, wire)| is_state(wire));
        wires.map(|(name, wire)| Named::of_wire(flat, instance, name, Role::Wire, wire)).collect()
    };
    names.iter_mut().for_each(|named| named.signal.access = Access::Never);
    names
}

/// The types of the library's cells that the design has, as Yosys's `autoname` puts them into names.
fn cell_kinds(flat: &Flat) -> FxHashSet<String> {
    let cells = flat.modules.iter().filter(|module| module.is_cell);
    cells.map(|module| format!("_{}", super::hierarchy::source_name(&module.name))).collect()
}

/// Whether a level of the name is `_00859_` or, in a mapped netlist, `n42`, `net7` or `key_SB_DFF_Q`.
fn is_made_up(name: &str, kinds: &FxHashSet<String>) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_counted = |level: &str| {
        let level = level.split('[').next().unwrap_or(level);
        let digits = level.trim_start_matches(|c: char| !c.is_ascii_digit());
        match &level[..level.len() - digits.len()] {
            "_" => digits.strip_suffix('_').is_some_and(is_number),
            "n" | "N" | "n_" | "net" | "U" | "g" => !kinds.is_empty() && is_number(digits),
            _ => false,
        }
    };
    let has_kind = || {
        let ends = || name.match_indices(['_', '[']).map(|(at, _)| at).chain([name.len()]);
        ends().any(|start| {
            ends().filter(|&end| end > start).take(3).any(|end| kinds.contains(&name[start..end]))
        })
    };
    name.split('.').any(is_counted)
        || name.ends_with(".IQ")
        || name.ends_with(".IQN")
        || !kinds.is_empty() && has_kind()
}

/// A mapped netlist has no generate blocks or arrays, so each of its names is one identifier.
pub fn hdl(flat: &Flat, facts: &SourceFacts) -> Hdl {
    let is_mapped = flat.instances.iter().any(|instance| flat.modules[instance.module].is_cell);
    let mut escaped = facts.escaped.clone();
    for module in flat.modules.iter().filter(|module| is_mapped && !facts.is_source && !module.is_cell) {
        let wires = module.wires.iter().filter(|(_, wire)| !wire.hidden).map(|(name, _)| name);
        let names = wires.chain(module.cells.iter().map(|(name, _)| name));
        escaped.extend(names.filter(|name| name.contains(['.', '['])).cloned());
    }
    Hdl {
        escaped,
        is_mapped,
        parser: facts.parser.clone(),
        compilation: facts.compilation.as_deref().cloned(),
    }
}

/// The names of the nets that `wanted` accepts, one bit of each signal.
pub fn matching(names: &[Named], wanted: impl Fn(usize) -> bool) -> Vec<String> {
    let first = |named: &Named| {
        let position = named.nets.iter().position(|bit| bit.net().is_some_and(&wanted))?;
        Some(named.bit_name(position))
    };
    let is_own = |named: &&Named| named.signal.role != Role::Memory && named.signal.access != Access::ByBits;
    names.iter().filter(is_own).filter_map(first).collect()
}
