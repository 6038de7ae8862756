//! The modules of a netlist file, in the file's order and in a compact form.
//!
//! Invariant: the nets of a module are numbered below its `nets`, which is linear in the file's size.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use yosys_netlist_json::{self as json, AttributeVal, BitVal, PortDirection, SpecialBit};

use super::class::{self, Class};
use crate::circuit::Shape;

/// A parameter of a `$pmux` whose selects are known to exclude one another. No name in Yosys has a space.
pub const EXCLUSIVE: &str = "EXCLUSIVE SELECTS";

/// One bit of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bit {
    Constant(bool),
    Unknown,
    Floating,
    Net(u32),
}

impl Bit {
    pub fn net(self) -> Option<usize> {
        if let Bit::Net(net) = self { Some(net as usize) } else { None }
    }

    pub fn as_constant(self) -> Option<bool> {
        if let Bit::Constant(value) = self { Some(value) } else { None }
    }
}

fn convert(bits: &[BitVal]) -> Result<Vec<Bit>, String> {
    let one = |bit: &BitVal| match *bit {
        BitVal::N(net) => u32::try_from(net).map(Bit::Net).map_err(|_| format!("net {net} is out of range")),
        BitVal::S(SpecialBit::_0) => Ok(Bit::Constant(false)),
        BitVal::S(SpecialBit::_1) => Ok(Bit::Constant(true)),
        BitVal::S(SpecialBit::X) => Ok(Bit::Unknown),
        BitVal::S(SpecialBit::Z) => Ok(Bit::Floating),
    };
    bits.iter().map(one).collect()
}

/// The bits of a parameter or attribute of any length, least significant first; `None` for text.
pub fn value_bits(value: &AttributeVal) -> Option<Vec<Bit>> {
    match value {
        AttributeVal::N(number) => {
            let width = if u32::try_from(*number).is_ok() { 32 } else { 64 };
            Some((0..width).map(|bit| Bit::Constant(*number as u64 >> bit & 1 == 1)).collect())
        }
        AttributeVal::S(digits) => digits
            .bytes()
            .rev()
            .map(|digit| match digit {
                b'0' | b'1' => Some(Bit::Constant(digit == b'1')),
                b'x' | b'z' | b'-' => Some(Bit::Unknown),
                _ => None,
            })
            .collect(),
    }
}

/// Whether an attribute is present and not zero.
pub fn is_set(attribute: Option<&AttributeVal>) -> bool {
    attribute.is_some_and(|value| value.to_number() != Some(0))
}

/// The `file:line` of a `src` attribute such as `top.v:9.3-9.20|alu.v:4.7-4.11`, in which flattening
/// has put the instances before the declaration.
fn origin(source: Option<&AttributeVal>) -> Option<String> {
    let (file, span) = source?.to_string_if_string()?.rsplit('|').next()?.rsplit_once(':')?;
    let line = span.split(['.', '-']).next()?;
    Some(if line == "0" { file.to_owned() } else { [file, ":", line].concat() })
}

/// A port or a named net.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Wire {
    pub bits: Vec<Bit>,
    pub hidden: bool,
    pub offset: i64,
    pub upto: bool,
    pub signed: bool,
    pub init: Vec<Bit>,
    pub origin: Option<String>,
    /// What the source has declared, where that is known.
    pub shape: Option<Arc<Shape>>,
}

impl TryFrom<json::Netname> for Wire {
    type Error = String;

    fn try_from(net: json::Netname) -> Result<Self, String> {
        let hidden = net.hide_name != 0;
        let init = net.attributes.get("init").map(|init| value_bits(init).ok_or("`init` is not a number"));
        Ok(Self {
            bits: convert(&net.bits)?,
            hidden,
            offset: i32::try_from(net.offset).map_err(|_| "`offset` is out of range")?.into(),
            upto: net.upto != 0,
            signed: net.signed != 0,
            init: init.transpose()?.unwrap_or_default(),
            origin: if hidden { None } else { origin(net.attributes.get("src")) },
            shape: None,
        })
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Port {
    pub direction: PortDirection,
    pub wire: Wire,
}

impl TryFrom<json::Port> for Port {
    type Error = String;

    fn try_from(port: json::Port) -> Result<Self, String> {
        let json::Port { direction, bits, offset, upto, signed } = port;
        let net = json::Netname { hide_name: 0, bits, offset, upto, signed, attributes: Default::default() };
        Ok(Self { direction, wire: net.try_into()? })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Connection {
    pub port: String,
    pub direction: Option<PortDirection>,
    pub bits: Vec<Bit>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Cell {
    pub kind: String,
    pub class: Class,
    /// Sorted by name.
    #[serde(with = "super::stored::values")]
    pub parameters: Vec<(String, AttributeVal)>,
    /// Sorted by port.
    pub connections: Vec<Connection>,
    pub origin: Option<String>,
    /// For a latch: whether the source declares its process combinational, so that it is not refused.
    pub is_unintended: bool,
}

impl TryFrom<json::Cell> for Cell {
    type Error = String;

    fn try_from(cell: json::Cell) -> Result<Self, String> {
        let mut parameters: Vec<_> = cell.parameters.into_iter().collect();
        parameters.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let mut connections = Vec::with_capacity(cell.connections.len());
        for (port, bits) in cell.connections {
            let direction = cell.port_directions.get(&port).copied();
            connections.push(Connection { port, direction, bits: convert(&bits)? });
        }
        connections.sort_unstable_by(|a, b| a.port.cmp(&b.port));
        let (class, origin) = (Class::of(&cell.cell_type), origin(cell.attributes.get("src")));
        Ok(Self { kind: cell.cell_type, class, parameters, connections, origin, is_unintended: false })
    }
}

impl Cell {
    pub fn new<'a>(kind: &str, pins: impl IntoIterator<Item = (&'a str, Vec<Bit>)>) -> Self {
        let connection =
            |(port, bits): (&str, _)| Connection { port: port.to_owned(), direction: None, bits };
        let mut connections: Vec<Connection> = pins.into_iter().map(connection).collect();
        connections.sort_unstable_by(|a, b| a.port.cmp(&b.port));
        let (class, parameters) = (Class::of(kind), Vec::new());
        Self { kind: kind.to_owned(), class, parameters, connections, origin: None, is_unintended: false }
    }

    /// A cell that gives `outputs` the value 0 or 1.
    pub fn constant(outputs: &[Bit], value: bool) -> Self {
        let bits = (0..outputs.len()).map(|position| Bit::Constant(value && position == 0)).collect();
        Self { class: Class::Assign, ..Self::new("$buf", [("A", bits), ("Y", outputs.to_vec())]) }
    }

    /// Whether `A` or `B` has a constant `x` or `z`.
    pub fn has_unknown_operand(&self) -> bool {
        self.bits("A").iter().chain(self.bits("B")).any(|bit| matches!(bit, Bit::Unknown | Bit::Floating))
    }

    /// The bits that it may drive. Of a cell that is not built in, those are all that are no known inputs.
    pub fn driven(&self) -> impl Iterator<Item = Bit> {
        let drives = |connection: &&Connection| match self.class {
            Class::Assign | Class::Pull => connection.port == "Y",
            Class::Instance(_) | Class::Unknown | Class::Join => {
                connection.direction != Some(PortDirection::Input)
            }
            _ => class::outputs(self.class, &self.kind).contains(&connection.port.as_str()),
        };
        self.connections.iter().filter(drives).flat_map(|connection| connection.bits.iter().copied())
    }
    pub fn parameter(&self, name: &str) -> Option<&AttributeVal> {
        self.parameters.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// The bits on a port; none if it is not connected.
    pub fn bits(&self, port: &str) -> &[Bit] {
        self.connections.iter().find(|connection| connection.port == port).map_or(&[], |found| &found.bits)
    }
}

/// An entry of the `memories` table.
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Array {
    pub width: usize,
    pub size: usize,
    pub offset: i64,
    pub origin: Option<String>,
    /// Whether its type has no `x`, so that it starts at 0 where nothing says otherwise.
    pub starts_at_zero: bool,
    /// What the source has declared for the whole memory, where that is known.
    pub shape: Option<Arc<Shape>>,
}

impl From<json::Memory> for Array {
    fn from(memory: json::Memory) -> Self {
        let origin = origin(memory.attributes.get("src"));
        Self {
            width: memory.width,
            size: memory.size,
            offset: memory.start_offset,
            origin,
            starts_at_zero: false,
            shape: None,
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Module {
    pub name: String,
    pub is_top: bool,
    pub is_black_box: bool,
    /// Whether it is a SystemVerilog interface.
    pub is_interface: bool,
    /// Whether it is a library cell, with or without a model, and so no candidate for the top.
    pub is_library: bool,
    /// Whether it is our model of a library's cell, whose insides have no names for the user.
    pub is_cell: bool,
    /// For a black box: why it has no model, or whether the user has asked to open it.
    pub lacks: Option<String>,
    pub is_opened: bool,
    #[serde(with = "super::stored::values")]
    pub defaults: Vec<(String, AttributeVal)>,
    pub ports: Vec<(String, Port)>,
    pub cells: Vec<(String, Cell)>,
    pub arrays: Vec<(String, Array)>,
    pub wires: Vec<(String, Wire)>,
    pub nets: usize,
}

impl Module {
    /// The values that the module was elaborated with, as Verilog literals. The netlist has lost their
    /// types, so 32 bits that look like an integer are taken for one.
    pub fn numeric_parameters(&self) -> Vec<(String, String)> {
        let literal = |value: &AttributeVal| {
            let digit = |bit: &Bit| bit.as_constant().map(|bit| if bit { '1' } else { '0' });
            let digits: String = value_bits(value)?.iter().rev().map(digit).collect::<Option<_>>()?;
            let integer = u32::from_str_radix(&digits, 2).ok().filter(|_| digits.len() == 32);
            match integer.map(u32::cast_signed).filter(|&integer| integer >= i16::MIN.into()) {
                Some(integer) => Some(integer.to_string()),
                None => (!digits.is_empty()).then(|| format!("{}'b{digits}", digits.len())),
            }
        };
        self.defaults.iter().filter_map(|(name, value)| Some((name.clone(), literal(value)?))).collect()
    }

    /// Marks the nets that an input port, a cell or an initial value gives a value.
    pub fn driven_nets(&self) -> Vec<bool> {
        let inputs = self.ports.iter().filter(|(_, port)| port.direction != PortDirection::Output);
        let initialised = self.wires.iter().filter(|(_, wire)| !wire.init.is_empty()).map(|(_, wire)| wire);
        let wires =
            inputs.map(|(_, port)| &port.wire).chain(initialised).flat_map(|wire| wire.bits.iter().copied());
        let mut is_driven = vec![false; self.nets];
        let bits = wires.chain(self.cells.iter().flat_map(|(_, cell)| cell.driven()));
        bits.filter_map(Bit::net).for_each(|net| is_driven[net] = true);
        is_driven
    }

    pub fn new_net(&mut self) -> Bit {
        self.nets += 1;
        Bit::Net(self.nets as u32 - 1)
    }

    fn each_net(&mut self, mut visit: impl FnMut(&mut u32)) {
        let ports = self.ports.iter_mut().map(|(_, port)| &mut port.wire.bits);
        let wires = self.wires.iter_mut().map(|(_, wire)| &mut wire.bits);
        let pins = self.cells.iter_mut().flat_map(|(_, cell)| &mut cell.connections).map(|c| &mut c.bits);
        for bit in ports.chain(wires).chain(pins).flatten() {
            if let Bit::Net(net) = bit {
                visit(net);
            }
        }
    }

    /// Sets `nets`, and closes the gaps between the file's numbers if they are large.
    pub fn number_nets(&mut self) {
        let (mut uses, mut end) = (0, 0);
        self.each_net(|net| (uses, end) = (uses + 1, end.max(*net as usize + 1)));
        if end > uses + 2 {
            let mut numbers = FxHashMap::default();
            self.each_net(|net| {
                let next = numbers.len() as u32;
                *net = *numbers.entry(*net).or_insert(next);
            });
            end = numbers.len();
        }
        self.nets = end;
    }
}
