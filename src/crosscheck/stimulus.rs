//! The seeded inputs that both sides get: a reset at the start, and then mostly none.
//!
//! Invariant: in global time, an input that acts on a register at once changes alone in its tick, so that nothing races.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::supplies::supplies;
use super::{Settings, reset_ports};
use crate::base::error::Result;
use crate::circuit::{Access, Design, Lit, Role, Signal};
use crate::report::summary::hexadecimal;

/// A port keeps its share of ones for this many cycles, so that handshakes both stall and stream.
const SPELL: usize = 16;
const SHARES_OF_ONES: [f64; 4] = [0.1, 0.5, 0.5, 0.9];
/// In the second half of a run, one cycle in so many has a reset.
const RESET_RARITY: usize = 50;
/// The ticks of global time that stand for one cycle of each clock.
const TICKS_PER_CYCLE: usize = 8;

#[derive(Clone)]
pub struct Stimulus<'a> {
    pub seed: u64,
    pub ports: Vec<&'a Signal>,
    /// The bits of all ports in a row, which each row gives values to.
    pub bits: Vec<Lit>,
    /// What the ports carry before the first cycle: no reset, so that an asynchronous one gets an edge.
    pub idle: Vec<bool>,
    pub rows: Vec<Vec<bool>>,
    /// The one clock, true after its active edge. The rows hold it at the other level.
    pub clock: Option<Lit>,
    /// The first cycle after the first reset.
    pub after_reset: usize,
    /// The clocks, the resets and the supplies.
    controls: Vec<Lit>,
}

pub fn ports(design: &Design, role: Role) -> impl Iterator<Item = &Signal> {
    let is_port = move |signal: &&Signal| {
        signal.role == role && signal.access == Access::ByName && !signal.bits.is_empty()
    };
    design.signals.iter().filter(is_port)
}

/// The values of the inputs, by variable, since several ports may be one input.
struct Levels {
    values: FxHashMap<usize, bool>,
    shares: Vec<f64>,
    random: Rng,
}

impl Levels {
    fn set(&mut self, lit: Lit, value: bool) {
        self.values.insert(lit.var(), value ^ lit.is_negated());
    }

    fn get(&self, lit: Lit) -> bool {
        self.values.get(&lit.var()).is_some_and(|&value| value) ^ lit.is_negated()
    }

    fn row(&self, bits: &[Lit]) -> Vec<bool> {
        bits.iter().map(|&bit| self.get(bit)).collect()
    }

    /// Gives new values to each port's `bits`.
    fn draw(&mut self, ports: &[Vec<Lit>]) {
        self.shares.resize(ports.len(), 0.5);
        for (port, bits) in ports.iter().enumerate() {
            if self.random.usize(..SPELL) == 0 {
                self.shares[port] = SHARES_OF_ONES[self.random.usize(..SHARES_OF_ONES.len())];
            }
            for &bit in bits {
                let value = self.random.f64() < self.shares[port];
                self.set(bit, value);
            }
        }
    }
}

impl<'a> Stimulus<'a> {
    pub fn new(design: &'a Design, settings: &Settings) -> Result<Self> {
        let ports: Vec<&Signal> = ports(design, Role::Input).collect();
        let bits: Vec<Lit> = ports.iter().flat_map(|port| &port.bits).copied().collect();
        let resets: Vec<Lit> =
            reset_ports(design, &settings.resets)?.iter().map(|port| port.active).collect();
        let clocks = design.clocks.iter().map(|clock| clock.active);
        let clocks: Vec<Lit> = clocks.filter(|clock| bits.contains(&clock.positive())).collect();
        let supplies = supplies(design);
        let controls = [&supplies[..], &resets, &clocks].concat();
        let is_data = |bit: &Lit| controls.iter().all(|other| other.var() != bit.var());
        let acts_at_once = acting_at_once(design);
        let fields = || ports.iter().flat_map(|port| port.vectors()).map(|port| port.bits.iter().copied());
        let data: Vec<Vec<Lit>> = fields().map(|bits| bits.filter(is_data).collect()).collect();
        let calm: Vec<Vec<Lit>> = fields()
            .map(|bits| bits.filter(|bit| is_data(bit) && !acts_at_once[bit.var()]).collect())
            .collect();
        let racing: Vec<Lit> = data.iter().flatten().copied().filter(|bit| acts_at_once[bit.var()]).collect();

        let random = Rng::with_seed(settings.seed);
        let mut levels = Levels { values: FxHashMap::default(), shares: Vec::new(), random };
        levels.draw(&data);
        supplies.iter().for_each(|&lit| levels.set(lit, true));
        resets.iter().chain(&clocks).for_each(|&lit| levels.set(lit, false));
        let idle = levels.row(&bits);

        let scale = if design.multiclock { TICKS_PER_CYCLE * clocks.len().max(1) } else { 1 };
        // An odd seed shows the initial values, which an asynchronous reset would hide.
        let start = (settings.seed % 2) as usize;
        let length = if resets.is_empty() { 0 } else { settings.reset_cycles.saturating_mul(scale) };
        let first_reset = start..start.saturating_add(length);
        let (mut rows, mut pulse) = (Vec::new(), None);
        for cycle in 0..settings.cycles {
            pulse = pulse.filter(|&(_, end)| cycle < end);
            let may_reset = cycle > first_reset.end.max(settings.cycles / 2) && pulse.is_none();
            if may_reset && levels.random.usize(..RESET_RARITY * scale) == 0 {
                pulse = levels.random.choice(&resets).map(|&reset| (reset, cycle + scale));
            }
            let is_due = |reset| first_reset.contains(&cycle) || pulse.is_some_and(|(one, _)| one == reset);
            let resets_change = resets.iter().any(|&reset| levels.get(reset) != is_due(reset));
            resets.iter().for_each(|&reset| levels.set(reset, is_due(reset)));
            if cycle > 0 && !design.multiclock {
                levels.draw(&data);
            } else if cycle > 0 && !resets_change {
                let group = [&clocks[..], &clocks, &racing, &[]][levels.random.usize(..4)];
                let group = if group.is_empty() && levels.random.bool() { &racing } else { group };
                match levels.random.choice(group) {
                    Some(&bit) => levels.set(bit, !levels.get(bit)),
                    None => levels.draw(&calm),
                }
            }
            rows.push(levels.row(&bits));
        }
        let clock = clocks.first().copied().filter(|_| !design.multiclock);
        let after_reset = if length == 0 { 0 } else { first_reset.end };
        Ok(Self { seed: settings.seed, ports, bits, idle, rows, clock, after_reset, controls })
    }

    pub fn is_data(&self, bit: Lit) -> bool {
        self.controls.iter().all(|control| control.var() != bit.var())
    }

    /// Puts a row among the `values` of the design's variables.
    pub fn apply(&self, row: &[bool], values: &mut [bool]) {
        self.bits.iter().zip(row).for_each(|(bit, &value)| values[bit.var()] = value ^ bit.is_negated());
    }

    /// The value of each variable before the first cycle, with seeded values for uninitialised registers.
    pub fn start(&self, design: &Design) -> Vec<bool> {
        let (mut random, mut values) = (Rng::with_seed(!self.seed), vec![false; design.aig.vars()]);
        for latch in &design.latches {
            values[latch.lit.var()] = latch.init.unwrap_or_else(|| random.bool());
        }
        self.apply(&self.idle, &mut values);
        design.aig.evaluate(&mut values);
        values
    }

    /// The rows, for `$readmemh`.
    pub fn file(&self) -> String {
        self.rows.iter().map(|row| hexadecimal(if row.is_empty() { &[false] } else { row }) + "\n").collect()
    }
}

/// Marks what reaches a clock or the output of a register within a step.
fn acting_at_once(design: &Design) -> Vec<bool> {
    let stored = design.signals.iter().flat_map(|signal| signal.bits.iter().zip(&signal.storage));
    let stored = stored.filter(|(_, latch)| latch.is_some()).map(|(&bit, _)| bit);
    design.aig.cone(stored.chain(design.clocks.iter().map(|clock| clock.active)))
}
