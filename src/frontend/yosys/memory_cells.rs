//! Gathers each memory and its ports, whichever cells the netlist describes them with.
//!
//! Invariant: every port is one word wide; a wide port has become one port for each of its words.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::Pin;
use super::class::Class;
use super::flat::Flat;
use super::limits::{MAX_ADDRESS_BITS, MAX_WRITE_PORTS, memory_name};
use super::netlist::Bit;
use super::placed_cell::Placed;
use super::register::{Force, Register, Timing};
use crate::base::error::Result;
use crate::circuit::Shape;

pub struct Memory<'a> {
    pub name: String,
    /// Whether Yosys made it up, as it does for a constant `case` table.
    pub anonymous: bool,
    pub origin: Option<&'a String>,
    pub shape: Option<&'a Arc<Shape>>,
    pub width: usize,
    pub size: usize,
    pub offset: i64,
    /// The initial contents, lowest address first; bits past the end are `x`.
    pub init: Vec<Bit>,
    /// The `$meminit` cells, of which later ones win.
    pub init_cells: Vec<Placed<'a>>,
    pub reads: Vec<ReadPort<'a>>,
    /// Later ones win over those that they have priority over.
    pub writes: Vec<WritePort<'a>>,
}

pub struct ReadPort<'a> {
    pub address: Vec<Bit>,
    pub data: Vec<Bit>,
    /// The output register of a synchronous port, still without its input.
    pub register: Option<Register<'a>>,
    /// The write ports that it notices in the same cycle, by their `id`.
    pub collisions: Vec<(usize, Collision)>,
    /// Whether it sees the new data of every write port on its own clock.
    pub transparent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collision {
    NewData,
    Unknown,
}

pub struct WritePort<'a> {
    pub cell: Placed<'a>,
    pub id: usize,
    /// The earlier ports, by `id`, that it has no priority over.
    pub rivals: Vec<usize>,
    pub clock: Option<Pin>,
    pub enable: Vec<Bit>,
    pub address: Vec<Bit>,
    pub data: Vec<Bit>,
}

pub fn gather(flat: &Flat) -> Result<Vec<Memory<'_>>> {
    let mut memories = Vec::new();
    let mut by_name = FxHashMap::default();
    for instance in &flat.instances {
        for (name, array) in &flat.modules[instance.module].arrays {
            by_name.insert((std::ptr::from_ref(instance), name.as_str()), memories.len());
            let mut memory = Memory::new(&instance.prefix, name, array.width, array.size, array.offset);
            (memory.origin, memory.shape) = (array.origin.as_ref(), array.shape.as_ref());
            memory.init.resize(
                if array.starts_at_zero { array.width * array.size } else { 0 },
                Bit::Constant(false),
            );
            memories.push(memory);
        }
    }
    for cell in flat.cells().filter(|placed| placed.cell.class == Class::Memory) {
        let name = memory_name(cell.cell);
        if cell.width("ABITS")? > MAX_ADDRESS_BITS {
            return Err(cell.error(format!("has an address wider than the limit of {MAX_ADDRESS_BITS} bits")));
        }
        if matches!(cell.kind(), "$mem" | "$mem_v2") {
            memories.push(Memory::packed(cell, name)?);
            continue;
        }
        let index = by_name.get(&(std::ptr::from_ref(cell.instance), name));
        let index =
            index.ok_or_else(|| cell.error(format!("uses the memory `{name}`, which is not declared")))?;
        memories[*index].add_cell(cell)?;
    }
    for memory in &mut memories {
        memory.writes.sort_by_key(|port| port.id);
        memory.init_cells.sort_by_key(|cell| cell.integer("PRIORITY").unwrap_or(0));
    }
    Ok(memories)
}

/// The controls of one synchronous read port beyond its clock and enable.
struct Resets<'b> {
    pins: [Bit; 2],
    /// The values at the asynchronous reset, at the synchronous one, and at the start.
    values: [&'b [Bit]; 3],
    needs_enable: bool,
}

fn read_register<'a>(
    cell: Placed<'a>,
    clock: Pin,
    enable: Bit,
    data: &[Bit],
    resets: Option<Resets>,
) -> Register<'a> {
    let mut register = Register::plain(cell, Timing::Edge(clock), Vec::new(), data.to_vec());
    register.enable = Some(Pin { bit: enable, active_high: true });
    if let Some(Resets { pins, values, needs_enable }) = resets {
        let [asynchronous, synchronous] = [0, 1].map(|which| {
            let pins = vec![Pin { bit: pins[which], active_high: true }];
            (pins[0].bit != Bit::Constant(false)).then(|| Force {
                pins,
                values: values[which].to_vec(),
                is_reset: true,
            })
        });
        register.asynchronous.extend(asynchronous);
        (register.sync_reset, register.reset_needs_enable) = (synchronous, needs_enable);
        register.init = values[2].iter().map(|bit| bit.as_constant()).collect();
    }
    register
}

fn collisions(
    ids: usize,
    new_data: impl Fn(usize) -> bool,
    unknown: impl Fn(usize) -> bool,
) -> Vec<(usize, Collision)> {
    let kind =
        |id| if unknown(id) { Some(Collision::Unknown) } else { new_data(id).then_some(Collision::NewData) };
    (0..ids).filter_map(|id| Some((id, kind(id)?))).collect()
}

fn part(bits: &[Bit], index: usize, width: usize) -> &[Bit] {
    &bits[index * width..][..width]
}

impl<'a> Memory<'a> {
    fn new(prefix: &str, name: &str, width: usize, size: usize, offset: i64) -> Self {
        Self {
            name: [prefix, name].concat(),
            anonymous: name.starts_with('$'),
            origin: None,
            shape: None,
            width,
            size,
            offset: offset.clamp(i32::MIN.into(), i32::MAX.into()),
            init: Vec::new(),
            init_cells: Vec::new(),
            reads: Vec::new(),
            writes: Vec::new(),
        }
    }

    /// Its line, or else its name.
    pub fn place(&self) -> String {
        self.origin.unwrap_or(&self.name).clone()
    }

    /// A `$mem` or `$mem_v2`, which has all its ports side by side.
    fn packed(cell: Placed<'a>, name: &str) -> Result<Self> {
        let (width, abits) = (cell.width("WIDTH")?, cell.width("ABITS")?);
        let (reads, writes) = (cell.width("RD_PORTS")?, cell.width("WR_PORTS")?);
        let mut memory =
            Self::new(&cell.instance.prefix, name, width, cell.width("SIZE")?, cell.integer("OFFSET")?);
        (memory.origin, memory.init) = (cell.cell.origin.as_ref(), cell.constant("INIT")?);
        let clocks = |side: &str, count: usize| -> Result<Vec<Option<Pin>>> {
            let (used, rising) =
                (cell.mask(&format!("{side}_CLK_ENABLE"))?, cell.mask(&format!("{side}_CLK_POLARITY"))?);
            let bits = cell.port(&format!("{side}_CLK"), count)?.into_iter().enumerate();
            Ok(bits
                .map(|(port, bit)| used.has(port).then_some(Pin { bit, active_high: rising.has(port) }))
                .collect())
        };

        let (enables, data) = (cell.port("WR_EN", writes * width)?, cell.port("WR_DATA", writes * width)?);
        let addresses = cell.port("WR_ADDR", writes * abits)?;
        let priorities = cell.mask("WR_PRIORITY_MASK").ok();
        for (id, clock) in clocks("WR", writes)?.into_iter().enumerate() {
            let (enable, data) = (part(&enables, id, width).to_vec(), part(&data, id, width).to_vec());
            memory.writes.push(WritePort {
                cell,
                id,
                rivals: priorities
                    .iter()
                    .flat_map(|mask| (0..id).filter(move |other| !mask.has(id * writes + other)))
                    .collect(),
                clock,
                enable,
                address: part(&addresses, id, abits).to_vec(),
                data,
            });
        }

        let (enables, data) = (cell.port("RD_EN", reads)?, cell.port("RD_DATA", reads * width)?);
        let (addresses, clocks) = (cell.port("RD_ADDR", reads * abits)?, clocks("RD", reads)?);
        for port in 0..reads {
            let (address, data) = (part(&addresses, port, abits).to_vec(), part(&data, port, width).to_vec());
            memory.reads.push(ReadPort {
                address,
                data,
                register: None,
                collisions: Vec::new(),
                transparent: false,
            });
        }
        let synchronous =
            memory.reads.iter_mut().enumerate().filter_map(|(i, port)| Some((i, port, clocks[i]?)));
        if cell.kind() == "$mem" {
            let transparent = cell.mask("RD_TRANSPARENT")?;
            for (index, port, clock) in synchronous {
                port.register = Some(read_register(cell, clock, enables[index], &port.data, None));
                port.transparent = transparent.has(index);
            }
            return Ok(memory);
        }
        let pins = [cell.port("RD_ARST", reads)?, cell.port("RD_SRST", reads)?];
        let values = |name| cell.sized_constant(name, reads * width);
        let values = [values("RD_ARST_VALUE")?, values("RD_SRST_VALUE")?, values("RD_INIT_VALUE")?];
        let (new_data, unknown) = (cell.mask("RD_TRANSPARENCY_MASK")?, cell.mask("RD_COLLISION_X_MASK")?);
        let needs_enable = cell.mask("RD_CE_OVER_SRST")?;
        for (index, port, clock) in synchronous {
            let resets = Resets {
                pins: pins.each_ref().map(|pins| pins[index]),
                values: values.each_ref().map(|values| part(values, index, width)),
                needs_enable: needs_enable.has(index),
            };
            port.register = Some(read_register(cell, clock, enables[index], &port.data, Some(resets)));
            let row = index * writes;
            port.collisions = collisions(writes, |id| new_data.has(row + id), |id| unknown.has(row + id));
        }
        Ok(memory)
    }

    /// A cell that is one port, or one part of the initial contents.
    fn add_cell(&mut self, cell: Placed<'a>) -> Result<()> {
        if cell.kind().starts_with("$meminit") {
            self.init_cells.push(cell);
            return Ok(());
        }
        let (width, data) = (self.width, cell.port("DATA", cell.width("WIDTH")?)?);
        let words = data.len().checked_div(width).unwrap_or(0);
        let base = cell.port("ADDR", cell.width("ABITS")?)?;
        if words * width != data.len() || !words.is_power_of_two() || words.ilog2() as usize > base.len() {
            return Err(
                cell.error(format!("is {} bits wide, but its memory has words of {width}", data.len()))
            );
        }
        let address = |word: usize| {
            let low = (0..words.ilog2()).map(|bit| Bit::Constant(word >> bit & 1 == 1));
            low.chain(base[words.ilog2() as usize..].iter().copied()).collect()
        };
        let clock = Pin { bit: cell.pin("CLK")?, active_high: cell.flag("CLK_POLARITY")? };
        let clock = cell.flag("CLK_ENABLE")?.then_some(clock);
        if cell.kind().starts_with("$memwr") {
            let id = cell.width(if cell.kind() == "$memwr" { "PRIORITY" } else { "PORTID" })?;
            let enables = cell.port("EN", data.len())?;
            let priorities = cell.mask("PRIORITY_MASK").ok();
            let rivals: Vec<usize> = priorities
                .iter()
                .flat_map(|mask| (0..id.min(MAX_WRITE_PORTS)).filter(|&other| !mask.has(other)))
                .collect();
            if priorities.is_some() && id > MAX_WRITE_PORTS {
                return Err(cell.error(format!("is past the limit of {MAX_WRITE_PORTS} write ports")));
            }
            self.writes.extend((0..words).map(|word| {
                let (enable, data) =
                    (part(&enables, word, width).to_vec(), part(&data, word, width).to_vec());
                WritePort { cell, id, rivals: rivals.clone(), clock, enable, address: address(word), data }
            }));
            return Ok(());
        }
        let first = self.reads.len();
        self.reads.extend((0..words).map(|word| {
            let data = part(&data, word, width).to_vec();
            ReadPort {
                address: address(word),
                data,
                register: None,
                collisions: Vec::new(),
                transparent: false,
            }
        }));
        let Some(clock) = clock else { return Ok(()) };
        let (ports, enable) = (self.reads[first..].iter_mut().enumerate(), cell.pin("EN")?);
        if cell.kind() == "$memrd" {
            for (_, port) in ports {
                port.register = Some(read_register(cell, clock, enable, &port.data, None));
                port.transparent = cell.flag("TRANSPARENT")?;
            }
            return Ok(());
        }
        let values = |name| cell.sized_constant(name, data.len());
        let values = [values("ARST_VALUE")?, values("SRST_VALUE")?, values("INIT_VALUE")?];
        let (new_data, unknown) = (cell.mask("TRANSPARENCY_MASK")?, cell.mask("COLLISION_X_MASK")?);
        for (word, port) in ports {
            let resets = Resets {
                pins: [cell.pin("ARST")?, cell.pin("SRST")?],
                values: values.each_ref().map(|values| part(values, word, width)),
                needs_enable: cell.flag("CE_OVER_SRST")?,
            };
            port.register = Some(read_register(cell, clock, enable, &port.data, Some(resets)));
            port.collisions =
                collisions(new_data.len().max(unknown.len()), |id| new_data.has(id), |id| unknown.has(id));
        }
        Ok(())
    }
}
