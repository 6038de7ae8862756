//! Memories as one latch for each bit, with decoders and multiplexer trees, and as arrays with ports beside those.
//!
//! A read outside the memory gives `x`, and a write there has no effect. The initialised bits of a ROM are
//! constants, unless a spec makes them secret and so asks for latches.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Control, Pin};
use super::memory_cells::{Collision, Memory, ReadPort, WritePort};
use super::netlist::Bit;
use super::placed_cell::Placed;
use super::register::Opened;
use crate::base::error::Result;
use crate::circuit::{self, Aig, Lit, Port, words};

/// A memory while it is lowered.
pub struct Lowering<'a> {
    pub memory: Memory<'a>,
    /// A net for each stored bit, so that words can be named and cut like wires.
    pub contents: Vec<Bit>,
    /// The positions in a ROM that get a latch although they are initialised.
    kept: FxHashSet<usize>,
    first_latch: usize,
    current: Vec<Lit>,
    /// For each read port: if it is synchronous, its clock and the nets that feed its register.
    registered: Vec<Option<(Pin, Vec<Bit>)>>,
    /// The reads that have been built.
    reads: Vec<Port>,
}

/// What a write port asks for.
struct Write {
    enable: Vec<Lit>,
    address: Vec<Lit>,
    data: Vec<Lit>,
}

impl Write {
    fn of(builder: &mut Builder, port: &WritePort) -> Self {
        let [enable, address, data] =
            [&port.enable, &port.address, &port.data].map(|bits| builder.read_all(bits));
        let writes = builder.aig().any(enable.iter().copied());
        let address = address.into_iter().map(|bit| builder.given(writes, bit)).collect();
        let data = data.into_iter().zip(&enable).map(|(bit, &enable)| builder.given(enable, bit)).collect();
        Self { enable, address, data }
    }

    /// The write that a clock edge in this tick carries out.
    fn at_edge(self, builder: &mut Builder, clock: Pin) -> Self {
        let mut sample = |bits: Vec<Lit>| -> Vec<Lit> {
            let mut last = None;
            let delay = |bit: Lit| match last {
                _ if bit.as_constant().is_some() => bit,
                Some((same, delayed)) if same == bit => delayed,
                _ => last.insert((bit, builder.delay(bit, Some(false)))).1,
            };
            bits.into_iter().map(delay).collect()
        };
        let (enable, address, data) = (sample(self.enable), sample(self.address), sample(self.data));
        let edge = builder.edge(clock);
        Self { enable: enable.into_iter().map(|bit| builder.aig().and(edge, bit)).collect(), address, data }
    }

    fn hits(&self, aig: &mut Aig, address: &[Lit]) -> Lit {
        let width = address.len().max(self.address.len());
        let [ours, theirs] = [&self.address, address].map(|bits| words::resize(bits, width, false));
        let is_apart = ours.iter().zip(&theirs).any(|(&a, &b)| a == !b);
        if is_apart { Lit::FALSE } else { words::equal(aig, &theirs, &ours) }
    }

    /// One port for each run of columns with one enable, with an address of so many `bits`.
    fn ports(&self, bits: usize) -> Vec<Port> {
        let columns: Vec<(usize, Lit)> = self.data.iter().copied().enumerate().collect();
        let port = |data: &[(usize, Lit)]| Port {
            enable: self
                .address
                .iter()
                .skip(bits)
                .map(|&high| !high)
                .chain([self.enable[data[0].0]])
                .collect(),
            address: words::resize(&self.address, bits, false),
            data: data.to_vec(),
        };
        let runs = columns.chunk_by(|a, b| self.enable[a.0] == self.enable[b.0]);
        runs.filter(|run| self.enable[run[0].0] != Lit::FALSE).map(port).collect()
    }

    fn apply(&self, aig: &mut Aig, hit: Lit, word: &mut [Lit]) {
        for ((bit, &enable), &data) in word.iter_mut().zip(&self.enable).zip(&self.data) {
            let written = aig.and(hit, enable);
            *bit = aig.mux(written, data, *bit);
        }
    }
}

impl<'a> Lowering<'a> {
    pub fn new(builder: &mut Builder, memory: Memory<'a>) -> Self {
        let contents = builder.new_nets(memory.size * memory.width);
        Self {
            memory,
            contents,
            kept: FxHashSet::default(),
            first_latch: 0,
            current: Vec::new(),
            registered: Vec::new(),
            reads: Vec::new(),
        }
    }

    /// If `net` is a bit of this memory and nothing writes it, gives it a latch and says so.
    pub fn keep_read_only(&mut self, net: usize) -> bool {
        let first = self.contents.first().and_then(|bit| bit.net()).filter(|_| self.memory.writes.is_empty());
        let position = first.and_then(|first| net.checked_sub(first)).filter(|&at| at < self.contents.len());
        self.kept.extend(position);
        position.is_some()
    }

    /// Drives the outputs of the synchronous read ports.
    pub fn open_registers(&mut self, builder: &mut Builder, opened: &mut Vec<Opened<'a>>) {
        for port in &mut self.memory.reads {
            self.registered.push(port.register.take().and_then(|mut register| {
                register.data = builder.new_nets(register.output.len());
                let fed = register.clock().map(|clock| (clock, register.data.clone()));
                opened.push(register.open(builder));
                fed
            }));
        }
    }

    /// The bits that [`Self::open`] reads.
    pub fn inputs(&self) -> Vec<Bit> {
        let ports =
            self.memory.reads.iter().zip(&self.registered).filter(|(_, registered)| registered.is_none());
        let addresses = ports.flat_map(|(port, _)| port.address.iter().copied());
        addresses.chain(self.memory.init_cells.iter().flat_map(|cell| cell.inputs())).collect()
    }

    /// Makes the latches and drives the asynchronous read ports.
    pub fn open(&mut self, builder: &mut Builder) -> Result<()> {
        let init = self.initial_contents(builder)?;
        self.first_latch = builder.design.latches.len();
        if self.memory.writes.is_empty() {
            // An `x` in a table that Yosys made from a `case` is an `x`, and not uninitialised state.
            let is_stored =
                |at, bit| self.kept.contains(&at) || bit == Bit::Unknown && !self.memory.anonymous;
            let value = |(at, bit): (usize, Bit)| {
                if is_stored(at, bit) {
                    builder.constant_register(bit.as_constant())
                } else {
                    builder.read(bit)
                }
            };
            self.current = init.into_iter().enumerate().map(value).collect();
        } else {
            let mut current: Vec<Lit> =
                init.iter().map(|bit| builder.design.add_latch(bit.as_constant())).collect();
            let multiclock = builder.design.multiclock;
            let mut writes = Vec::new();
            for port in self.memory.writes.iter().filter(|_| multiclock) {
                let write = self.write_of(builder, port);
                writes.push((
                    port,
                    if let Some(clock) = port.clock { write.at_edge(builder, clock) } else { write },
                ));
            }
            arbitrate(builder, &mut writes);
            writes.iter().for_each(|(_, write)| self.write(builder.aig(), write, &mut current));
            builder.storage.extend(current.iter().copied().zip(self.first_latch..));
            self.current = current;
        }
        builder.drive_all(&self.contents, &self.current);
        let mut reads = Vec::new();
        for (port, _) in self.memory.reads.iter().zip(&self.registered).filter(|(_, fed)| fed.is_none()) {
            let address = builder.read_all(&port.address);
            let word = self.read(builder, &address, &mut reads);
            builder.drive_all(&port.data, &word);
        }
        self.reads = reads;
        Ok(())
    }

    /// Sets the next state, and feeds the registers of the synchronous read ports.
    pub fn close(&self, builder: &mut Builder) {
        let latch = (!self.current.is_empty()).then_some(self.first_latch);
        let (mut next, mut writes) = (self.current.clone(), Vec::new());
        for port in &self.memory.writes {
            let mut write = self.write_of(builder, port);
            match port.clock {
                Some(clock) => {
                    let ticks = builder.note_clock(clock, latch, port.cell);
                    write.enable.iter_mut().for_each(|enable| *enable = builder.aig().and(ticks, *enable));
                }
                None => {
                    let active = builder.aig().any(write.enable.iter().copied());
                    builder.controls.levels.push(Control {
                        active,
                        latch,
                        width: self.current.len(),
                        cell: port.cell.path(),
                    });
                }
            }
            writes.push((port, write));
        }
        if !builder.design.multiclock {
            arbitrate(builder, &mut writes);
            let clocked = writes.iter().filter(|(port, _)| port.clock.is_some());
            clocked.for_each(|(_, write)| self.write(builder.aig(), write, &mut next));
        }
        if !self.memory.writes.is_empty() {
            let latches = builder.design.latches[self.first_latch..].iter_mut();
            latches.zip(next).for_each(|(latch, next)| latch.next = next);
        }
        let mut reads = self.reads.clone();
        for (port, registered) in self.memory.reads.iter().zip(&self.registered) {
            if let Some((clock, nets)) = registered {
                let word = self.read_during(builder, port, *clock, &writes, &mut reads);
                builder.drive_all(nets, &word);
            }
        }
        // A cut cell is not what the ports read.
        let is_plain = !builder.design.multiclock && self.memory.offset == 0 && !self.current.is_empty();
        if is_plain && !writes.is_empty() && builder.read_all(&self.contents) == self.current {
            let clocked = writes.iter().filter(|(port, _)| port.clock.is_some());
            builder.design.memories.push(circuit::Memory {
                words: self.current.chunks(self.memory.width).map(<[Lit]>::to_vec).collect(),
                writes: clocked.flat_map(|(_, write)| write.ports(self.address_bits())).collect(),
                reads,
                is_numbered: true,
                origin: 0,
            });
        }
    }

    fn address_bits(&self) -> usize {
        self.memory.size.next_power_of_two().ilog2() as usize
    }

    fn write_of(&self, builder: &mut Builder, port: &WritePort) -> Write {
        let mut write = Write::of(builder, port);
        let width = write.address.len().max(33) + 1;
        let address = words::resize(&write.address, width, self.memory.offset < 0);
        let row = words::subtract(builder.aig(), &address, &words::constant(self.memory.offset, width));
        let is_inside =
            words::less(builder.aig(), &row, &words::constant(self.memory.size as i64, width), false);
        builder.design.synthesis_may_differ |= is_inside != Lit::TRUE;
        if builder.wraps_writes {
            write.address.iter_mut().for_each(|bit| *bit = builder.or_unknown(is_inside, *bit));
        }
        builder.place_unknowns(|| port.cell.place());
        write
    }

    fn initial_contents(&self, builder: &Builder) -> Result<Vec<Bit>> {
        let Memory { width, size, offset, .. } = self.memory;
        let mut init = self.memory.init.clone();
        init.resize(size * width, Bit::Unknown);
        for &cell in &self.memory.init_cells {
            let address = constants(builder, cell, "ADDR", cell.width("ABITS")?)?;
            let data = constants(builder, cell, "DATA", cell.width("WORDS")?.saturating_mul(width))?;
            let enable = match cell.kind() {
                "$meminit" => vec![Bit::Constant(true); width.min(data.len())],
                _ => constants(builder, cell, "EN", width)?,
            };
            let start =
                address.iter().rev().fold(0, |sum, &bit| sum << 1 | i128::from(bit == Bit::Constant(true)));
            for (index, word) in data.chunks(width.max(1)).enumerate() {
                let mut row = start.wrapping_add(index as i128).wrapping_sub(offset.into());
                if offset < 0 {
                    row &= mask(address.len());
                }
                let Some(row) = usize::try_from(row).ok().filter(|&row| row < size) else { continue };
                let enabled = (0..width).filter(|&bit| enable[bit] == Bit::Constant(true));
                enabled.for_each(|bit| init[row * width + bit] = word[bit]);
            }
        }
        Ok(init)
    }

    /// The rows that an address of this width reaches, each after its address, in the addresses' order.
    /// A negative address is in two's complement.
    fn rows(&self, address_bits: usize) -> Vec<(i128, usize)> {
        let mask = mask(address_bits);
        let addresses = (i128::from(self.memory.offset)..).zip(0..self.memory.size);
        let mut rows: Vec<_> =
            addresses.filter(|&(a, _)| (!mask..=mask).contains(&a)).map(|(a, row)| (a & mask, row)).collect();
        rows.sort_unstable();
        rows.dedup_by_key(|&mut (address, _)| address);
        rows
    }

    fn write(&self, aig: &mut Aig, write: &Write, contents: &mut [Lit]) {
        let width = self.memory.width;
        for (address, row) in self.rows(write.address.len()) {
            let hit =
                aig.all(write.address.iter().enumerate().map(|(bit, &lit)| lit ^ (address >> bit & 1 == 0)));
            write.apply(aig, hit, &mut contents[row * width..][..width]);
        }
    }

    /// Adds the port to `reads`.
    fn read(&self, builder: &mut Builder, address: &[Lit], reads: &mut Vec<Port>) -> Vec<Lit> {
        match self.look_up(builder, address, &self.rows(address.len())) {
            Some((inside, word)) => {
                let (address, data) =
                    (words::resize(address, self.address_bits(), false), word.iter().copied().enumerate());
                reads.push(Port { enable: Vec::new(), address, data: data.collect() });
                word.into_iter().map(|bit| builder.or_unknown(inside, bit)).collect()
            }
            None => (0..self.memory.width).map(|_| builder.unknown()).collect(),
        }
    }

    /// Whether `address` is that of one of `rows`, which agree in all higher bits, and that row's word.
    fn look_up(
        &self,
        builder: &mut Builder,
        address: &[Lit],
        rows: &[(i128, usize)],
    ) -> Option<(Lit, Vec<Lit>)> {
        let (&(_, row), width) = (rows.first()?, self.memory.width);
        let Some((&top, rest)) = address.split_last() else {
            return Some((Lit::TRUE, builder.read_all(&self.contents[row * width..][..width])));
        };
        let (low, high) = rows.split_at(rows.partition_point(|(address, _)| address >> rest.len() & 1 == 0));
        let low = if top == Lit::TRUE { None } else { self.look_up(builder, rest, low) };
        let high = if top == Lit::FALSE { None } else { self.look_up(builder, rest, high) };
        let aig = builder.aig();
        Some(match (low, high) {
            (Some(low), Some(high)) => (aig.mux(top, high.0, low.0), words::mux(aig, top, &high.1, &low.1)),
            (Some((inside, word)), None) => (aig.and(!top, inside), word),
            (None, high) => high.map(|(inside, word)| (aig.and(top, inside), word))?,
        })
    }

    /// What a synchronous port reads while `writes` happen.
    fn read_during(
        &self,
        builder: &mut Builder,
        port: &ReadPort,
        clock: Pin,
        writes: &[(&WritePort, Write)],
        reads: &mut Vec<Port>,
    ) -> Vec<Lit> {
        let address = builder.read_all(&port.address);
        let mut word = self.read(builder, &address, reads);
        for (writer, write) in writes {
            let listed = port.collisions.iter().find(|(id, _)| *id == writer.id).map(|&(_, kind)| kind);
            let implied = (port.transparent && writer.clock == Some(clock)).then_some(Collision::NewData);
            let Some(collision) = listed.or(implied) else { continue };
            let hit = write.hits(builder.aig(), &address);
            if collision == Collision::NewData {
                write.apply(builder.aig(), hit, &mut word);
                continue;
            }
            for (bit, &enable) in word.iter_mut().zip(&write.enable) {
                let collides = builder.aig().and(hit, enable);
                *bit = builder.or_unknown(!collides, *bit);
            }
        }
        word
    }
}

/// Lets a write yield, by a free choice, to each earlier one that it has no priority over.
fn arbitrate(builder: &mut Builder, writes: &mut [(&WritePort, Write)]) {
    if writes.iter().all(|(port, _)| port.rivals.is_empty()) {
        return;
    }
    // What a later port overrides in any case must not win by the choice of a third.
    for by_choice in [false, true] {
        for later in 0..writes.len() {
            let (earlier, [(port, write), ..]) = writes.split_at_mut(later) else { continue };
            let is_turn = |other: &WritePort| port.rivals.binary_search(&other.id).is_ok() == by_choice;
            for (_, other) in earlier.iter_mut().filter(|(other, _)| is_turn(other)) {
                let mut collides = write.hits(builder.aig(), &other.address);
                if collides == Lit::FALSE {
                    continue;
                }
                if by_choice {
                    let yields = builder.fresh();
                    collides = builder.aig().and(collides, yields);
                }
                let (winner, loser) = if by_choice { (&*other, &mut *write) } else { (&*write, other) };
                for (&wins, enable) in winner.enable.iter().zip(&mut loser.enable) {
                    let is_overridden = builder.aig().and(collides, wins);
                    *enable = builder.aig().and(*enable, !is_overridden);
                }
            }
        }
    }
}

fn mask(bits: usize) -> i128 {
    !(-1 << bits)
}

/// A port of a `$meminit`, each bit a constant or `x`.
fn constants(builder: &Builder, cell: Placed, port: &str, width: usize) -> Result<Vec<Bit>> {
    let constant = |bit: Bit| match bit.net() {
        Some(net) => builder.value(net).and_then(Lit::as_constant).map(Bit::Constant),
        None => Some(bit),
    };
    let bits: Option<Vec<Bit>> = cell.port(port, width)?.into_iter().map(constant).collect();
    bits.ok_or_else(|| cell.error("initialises a memory with a value that is not constant"))
}
