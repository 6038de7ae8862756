//! How large a netlist may be. Sizes are summed over the module graph, before anything is expanded.

use super::class::Class;
use super::netlist::{Cell, Module};
use crate::base::error::{Error, Result};

const MAX_WIDTH: usize = 1 << 20;
pub const MAX_ADDRESS_BITS: usize = 127;
pub const MAX_WRITE_PORTS: usize = 4096;
pub const MAX_BLACK_BOXES: usize = 1000;
const MAX_DEPTH: usize = 1000;
const MAX_INSTANCES: u64 = 1 << 22;
const MAX_MEMORY_BITS: u64 = 1 << 22;
const MAX_NETS: u64 = 1 << 26;
const MAX_GATES: u64 = 1 << 26;
const MAX_NAME_BYTES: u64 = 1 << 30;

/// The size of a module once it is flattened. Sums saturate.
#[derive(Clone, Copy, Default)]
pub struct Size {
    depth: usize,
    instances: u64,
    memory_bits: u64,
    nets: u64,
    gates: u64,
    names: u64,
    name_bytes: u64,
}

fn grow(total: &mut u64, more: u64) {
    *total = total.saturating_add(more);
}

impl Size {
    /// `sizes` has those of the modules that `module` instantiates.
    pub fn of(module: &Module, sizes: &[Size]) -> Result<Size> {
        let mut size = Size { instances: 1, nets: module.nets as u64, names: 1, ..Size::default() };
        let ports = module.ports.iter().map(|(name, port)| (name, &port.wire));
        for (name, wire) in ports.chain(module.wires.iter().map(|(name, wire)| (name, wire))) {
            check_width(name, wire.bits.len())?;
            grow(&mut size.nets, wire.bits.len() as u64);
            size.add_names(name, 1);
        }
        for (name, array) in &module.arrays {
            size.add_memory(name, array.size, array.width)?;
        }
        for (name, cell) in &module.cells {
            cell.connections.iter().try_for_each(|connection| check_width(name, connection.bits.len()))?;
            grow(&mut size.gates, estimate_gates(cell, module));
            if let Class::Instance(child) = cell.class {
                size.add_instance(name, &sizes[child]);
            } else if matches!(cell.kind.as_str(), "$mem" | "$mem_v2") {
                size.add_memory(memory_name(cell), number(cell, "SIZE"), number(cell, "WIDTH"))?;
            }
            size.check()
                .map_err(|cause| Error::new(format!("{cause} (at `{name}` in `{}`)", module.name)))?;
        }
        size.check().map_err(Error::new)?;
        Ok(size)
    }

    fn add_names(&mut self, name: &str, count: u64) {
        grow(&mut self.names, count);
        grow(&mut self.name_bytes, count.saturating_mul(name.len() as u64));
    }

    fn add_memory(&mut self, name: &str, words: usize, width: usize) -> Result<()> {
        let bits = (words as u64).saturating_mul(width.max(1) as u64);
        if bits > MAX_MEMORY_BITS {
            let message = format!(
                "memory `{name}` has {words} words of {width} bits; the limit is {MAX_MEMORY_BITS} bits in all"
            );
            return Err(Error::new(message).help("check the design with a smaller memory"));
        }
        grow(&mut self.memory_bits, bits);
        self.add_names(name, words as u64);
        Ok(())
    }

    fn add_instance(&mut self, name: &str, child: &Size) {
        self.depth = self.depth.max(child.depth + 1);
        grow(&mut self.instances, child.instances);
        grow(&mut self.memory_bits, child.memory_bits);
        grow(&mut self.nets, child.nets);
        grow(&mut self.gates, child.gates);
        grow(&mut self.name_bytes, child.name_bytes);
        self.add_names(name, child.names);
    }

    fn check(&self) -> std::result::Result<(), String> {
        let counts = [
            (self.depth as u64, MAX_DEPTH as u64, "levels of hierarchy"),
            (self.instances, MAX_INSTANCES, "module instances"),
            (self.memory_bits, MAX_MEMORY_BITS, "bits of memory"),
            (self.nets, MAX_NETS, "nets"),
            (self.gates, MAX_GATES, "gates"),
            (self.name_bytes, MAX_NAME_BYTES, "bytes of names"),
        ];
        match counts.iter().find(|(count, limit, _)| count > limit) {
            Some((_, limit, what)) => {
                Err(format!("the flattened design exceeds the limit of {limit} {what}"))
            }
            None => Ok(()),
        }
    }
}

fn check_width(name: &str, width: usize) -> Result<()> {
    if width > MAX_WIDTH {
        return Err(Error::new(format!("`{name}` is {width} bits wide; the limit is {MAX_WIDTH}")));
    }
    Ok(())
}

fn number(cell: &Cell, parameter: &str) -> usize {
    cell.parameter(parameter).and_then(|value| value.to_number()).unwrap_or(0)
}

/// The key of a memory cell's memory in the `memories` table.
pub fn memory_name(cell: &Cell) -> &str {
    let id = cell.parameter("MEMID").and_then(|id| id.to_string_if_string()).unwrap_or("");
    id.strip_prefix('\\').unwrap_or(id)
}

/// Roughly how many gates lowering the cell builds.
fn estimate_gates(cell: &Cell, module: &Module) -> u64 {
    let width = |port: &str| cell.bits(port).len() as u64;
    let product = |factors: &[u64]| factors.iter().fold(1u64, |product, &f| product.saturating_mul(f));
    let pins: u64 = cell.connections.iter().map(|connection| connection.bits.len() as u64).sum();
    let widest = || width("A").max(width("B")).max(width("Y"));
    let count = |parameter: &str| number(cell, parameter) as u64;
    let beyond_linear = match cell.kind.as_str() {
        "$mul" => product(&[5, width("Y"), width("Y")]),
        "$macc" | "$macc_v2" => product(&[10, pins, width("Y")]),
        "$div" | "$mod" | "$divfloor" | "$modfloor" => product(&[12, widest(), widest()]),
        "$pow" => product(&[10, width("B"), width("Y"), width("Y")]),
        "$shl" | "$shr" | "$sshl" | "$sshr" | "$shift" | "$shiftx" => {
            product(&[6, widest(), width("B").min(21)])
        }
        "$lut" => 3 << width("A").min(40),
        "$sop" => product(&[count("DEPTH"), width("A").max(1)]),
        "$mem" | "$mem_v2" => {
            let (reads, writes) = (count("RD_PORTS"), count("WR_PORTS"));
            let words = count("SIZE").saturating_add(reads.min(writes));
            product(&[4, words, count("WIDTH").max(1), reads.saturating_add(writes)])
        }
        "$memrd" | "$memrd_v2" | "$memwr" | "$memwr_v2" => {
            let array = module.arrays.iter().find(|(name, _)| name == memory_name(cell));
            array.map_or(0, |(_, array)| product(&[4, array.size as u64, width("DATA").max(1)]))
        }
        _ => 0,
    };
    beyond_linear.saturating_add(pins.max(1))
}
