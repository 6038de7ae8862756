//! Nets with several drivers, each of which may let go.
//!
//! A `z` is followed back through assignments and multiplexers. Invariant: a bus carries the value that
//! its active drivers agree on, that of its pull if none is active, and else `x`.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Pin};
use super::class::Class;
use super::drivers::{Driver, Drivers};
use super::netlist::Bit;
use super::placed_cell::Placed;
use crate::circuit::Lit;

/// A `z` is not followed through more cells than this.
const MAX_DEPTH: usize = 500;

/// When a driver pulls its net up, and when down. An `x` does both.
#[derive(Clone, Copy)]
struct Drive {
    high: Lit,
    low: Lit,
}

const FLOATING: Drive = Drive { high: Lit::FALSE, low: Lit::FALSE };

/// What a driver passes on.
enum Choice {
    /// A value that only its own net has.
    Opaque,
    Always(Bit),
    /// The first bit whose pin is active, and else the last.
    First(Vec<(Pin, Bit)>, Bit),
}

pub struct Buses<'a> {
    cells: &'a [Placed<'a>],
    drivers: &'a Drivers,
    floats: FxHashMap<usize, bool>,
    /// `None` while it is being worked out.
    drives: FxHashMap<usize, Option<Drive>>,
}

impl<'a> Buses<'a> {
    pub fn new(cells: &'a [Placed<'a>], drivers: &'a Drivers) -> Self {
        Self { cells, drivers, floats: FxHashMap::default(), drives: FxHashMap::default() }
    }

    fn choice(&self, (driver, position): (Driver, u32)) -> Choice {
        let of_cell = |cell: Placed| {
            let pin = |port, active_high| Some(Pin { bit: cell.pin(port).ok()?, active_high });
            let bit = |port| cell.bits(port).nth(position as usize);
            Some(match cell.kind() {
                "$buf" | "$_BUF_" => Choice::Always(bit("A")?),
                "$tribuf" => Choice::First(vec![(pin("EN", true)?, bit("A")?)], Bit::Floating),
                "$_TBUF_" => Choice::First(vec![(pin("E", true)?, bit("A")?)], Bit::Floating),
                "$mux" | "$_MUX_" => Choice::First(vec![(pin("S", true)?, bit("B")?)], bit("A")?),
                "$pmux" => {
                    let column =
                        cell.bits("B").skip(position as usize).step_by(cell.cell.bits("A").len().max(1));
                    let pins = cell.bits("S").map(|bit| Pin { bit, active_high: true });
                    Choice::First(pins.zip(column).collect(), bit("A")?)
                }
                _ => return None,
            })
        };
        match driver {
            Driver::Constant(value) => Choice::Always(Bit::Constant(value)),
            Driver::Assignment(index) => {
                Choice::Always(self.cells[0].flat.assignments[index as usize].source)
            }
            Driver::Cell(index) => of_cell(self.cells[index as usize]).unwrap_or(Choice::Opaque),
            Driver::None => Choice::Always(Bit::Floating),
            Driver::Input => Choice::Opaque,
        }
    }

    fn is_pull(&self, driver: Driver) -> bool {
        let cell = |index: u32| self.cells[self.cells[0].flat.assignments[index as usize].cell as usize];
        matches!(driver, Driver::Assignment(index) if cell(index).cell.class == Class::Pull)
    }

    fn all_drivers(&self, net: usize) -> Vec<(Driver, u32)> {
        let only = || vec![(self.drivers.of_net[net], self.drivers.positions[net])];
        self.drivers.buses.get(&net).cloned().unwrap_or_else(only)
    }

    fn can_let_go(&mut self, driver: (Driver, u32), depth: usize) -> bool {
        match self.choice(driver) {
            Choice::Opaque => false,
            Choice::Always(bit) => self.can_float(bit, depth),
            Choice::First(arms, last) => {
                self.can_float(last, depth) || arms.into_iter().any(|(_, bit)| self.can_float(bit, depth))
            }
        }
    }

    fn can_float(&mut self, bit: Bit, depth: usize) -> bool {
        let Some(net) = bit.net() else { return bit == Bit::Floating };
        if depth < MAX_DEPTH && !self.floats.contains_key(&net) {
            self.floats.insert(net, false);
            let floats = self.all_drivers(net).into_iter().all(|driver| self.can_let_go(driver, depth + 1));
            self.floats.insert(net, floats);
        }
        self.floats.get(&net) == Some(&true)
    }

    /// Two of a net's drivers that cannot share it.
    pub fn conflict(&mut self, drivers: &[(Driver, u32)]) -> Option<[Driver; 2]> {
        let active: Vec<_> =
            drivers.iter().copied().filter(|&(driver, _)| !self.never_drives(driver)).collect();
        if let Some(opaque) = active.iter().position(|&driver| matches!(self.choice(driver), Choice::Opaque))
        {
            return active.get(usize::from(opaque == 0)).map(|other| [active[opaque].0, other.0]);
        }
        let mut firm =
            active.into_iter().filter(|&driver| !self.is_pull(driver.0) && !self.can_let_go(driver, 0));
        Some([firm.next()?.0, firm.next()?.0])
    }

    /// Whether a driver is a constant `z`.
    pub fn never_drives(&self, driver: Driver) -> bool {
        matches!(driver, Driver::Assignment(_))
            && matches!(self.choice((driver, 0)), Choice::Always(Bit::Floating))
    }

    /// Gives each bus its value. Nets that have one already are cut, and never float.
    pub fn drive(mut self, builder: &mut Builder, inits: &[Option<bool>]) {
        if self.drivers.buses.is_empty() {
            return;
        }
        let is_firm = |&net: &usize| {
            builder.value(net).is_some() || inits[net].is_some() || builder.masks.contains_key(&net)
        };
        self.floats.extend((0..inits.len()).filter(is_firm).map(|net| (net, false)));
        for (&net, drivers) in &self.drivers.buses {
            // A cell that shares its net only with constant `z` drives it as if alone.
            if builder.value(net).is_none()
                && drivers.iter().all(|&one| !matches!(self.choice(one), Choice::Opaque))
            {
                let Drive { high, low } = self.resolve(builder, net);
                let defined = builder.aig().xor(high, low);
                let value = builder.or_unknown(defined, high);
                builder.drive(Bit::Net(net as u32), value);
                builder.place_unknowns(|| match drivers[0].0 {
                    Driver::Cell(index) => self.cells[index as usize].place(),
                    Driver::Assignment(index) => {
                        self.cells[self.cells[0].flat.assignments[index as usize].cell as usize].place()
                    }
                    _ => "a bus".into(),
                });
            }
        }
    }

    fn resolve(&mut self, builder: &mut Builder, net: usize) -> Drive {
        match self.drives.get(&net) {
            Some(&Some(drive)) => return drive,
            Some(None) => return firm(builder.read(Bit::Net(net as u32))),
            None => self.drives.insert(net, None),
        };
        let [mut strong, mut weak] = [FLOATING; 2];
        for driver in self.all_drivers(net) {
            let drive = match self.choice(driver) {
                Choice::Opaque => firm(builder.read(Bit::Net(net as u32))),
                Choice::Always(bit) => self.of_bit(builder, bit),
                Choice::First(arms, last) => {
                    let last = self.of_bit(builder, last);
                    arms.into_iter().rev().fold(last, |rest, (pin, bit)| {
                        let (select, arm) = (builder.active(pin), self.of_bit(builder, bit));
                        mux(builder, select, arm, rest)
                    })
                }
            };
            let sum = if self.is_pull(driver.0) { &mut weak } else { &mut strong };
            *sum = Drive {
                high: builder.aig().or(sum.high, drive.high),
                low: builder.aig().or(sum.low, drive.low),
            };
        }
        if weak.high != weak.low {
            let is_driven = builder.aig().or(strong.high, strong.low);
            strong = mux(builder, is_driven, strong, weak);
        }
        self.drives.insert(net, Some(strong));
        strong
    }

    fn of_bit(&mut self, builder: &mut Builder, bit: Bit) -> Drive {
        match bit {
            Bit::Floating => FLOATING,
            Bit::Unknown => Drive { high: Lit::TRUE, low: Lit::TRUE },
            Bit::Net(net) if self.can_float(bit, 0) => self.resolve(builder, net as usize),
            _ => firm(builder.read(bit)),
        }
    }
}

fn firm(value: Lit) -> Drive {
    Drive { high: value, low: !value }
}

fn mux(builder: &mut Builder, select: Lit, then: Drive, otherwise: Drive) -> Drive {
    let aig = builder.aig();
    Drive { high: aig.mux(select, then.high, otherwise.high), low: aig.mux(select, then.low, otherwise.low) }
}
