//! The circuit under construction, and the value of each net in it.
//!
//! A net that is read before it is driven gets a *forward* leaf, which is linked to the driver's value
//! later. So cells can be lowered in any order, and only loops between single bits remain loops.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dont_cares::DontCares;
use super::netlist::Bit;
use super::placed_cell::Placed;
use crate::base::error::Result;
use crate::circuit::{Aig, Design, Lit, Statement};

/// A control input, and the level or edge at which it acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pin {
    pub bit: Bit,
    pub active_high: bool,
}

/// A clock or level that controls state.
pub struct Control {
    /// Rises at the clock's edge, or is true while the level is active.
    pub active: Lit,
    /// The first latch that it controls, if any does.
    pub latch: Option<usize>,
    /// How many latches in a row it is known to control.
    pub width: usize,
    pub cell: String,
}

/// What controls the state, for the check of the clocks and for the user's information.
#[derive(Default)]
pub struct Controls {
    pub clocks: Vec<Control>,
    pub levels: Vec<Control>,
    /// The events of assumptions that have several, one of which must be the clock.
    pub triggers: Vec<(Vec<Lit>, String)>,
    /// Each reset's active level, and whether it is asynchronous.
    pub resets: Vec<(Lit, bool)>,
    /// Whether clock gates have become enables.
    pub has_gates: bool,
    seen_clocks: FxHashSet<Lit>,
}

pub struct Builder {
    pub design: Design,
    pub controls: Controls,
    pub statements: Vec<Statement>,
    /// The value that each forward leaf stands for, by its variable.
    pub links: FxHashMap<usize, Lit>,
    /// The latch behind each register's output.
    pub storage: FxHashMap<Lit, usize>,
    pub dont_cares: DontCares,
    /// For the output of a multiplexer with a constant arm: the leaf that selects the constant.
    pub forced_by: FxHashMap<Lit, Lit>,
    /// Lists of selects, and whether they exclude one another.
    pub exclusive: FxHashMap<Vec<Lit>, bool>,
    /// For each clock behind a clock gate: the clock before it, and the cycles in which the gate lets that through.
    pub gated: FxHashMap<Lit, (Lit, Lit)>,
    /// Whether an asynchronous control may also act on its edges alone, as it does in a simulator.
    pub follows_events: bool,
    /// Whether a write outside a memory may land anywhere in it.
    pub wraps_writes: bool,
    /// The input that flips each masked net.
    pub masks: FxHashMap<usize, Lit>,
    /// The `x` bits that have no place yet.
    unplaced: Vec<Lit>,
    values: Vec<Option<Lit>>,
    forwards: FxHashMap<usize, Lit>,
    edges: FxHashMap<Lit, Lit>,
    first_step: Option<Lit>,
}

impl Builder {
    pub fn new(design: Design, nets: usize) -> Self {
        Self {
            design,
            controls: Controls::default(),
            statements: Vec::new(),
            links: FxHashMap::default(),
            storage: FxHashMap::default(),
            dont_cares: DontCares::default(),
            forced_by: FxHashMap::default(),
            exclusive: FxHashMap::default(),
            gated: FxHashMap::default(),
            follows_events: false,
            wraps_writes: false,
            masks: FxHashMap::default(),
            unplaced: Vec::new(),
            values: vec![None; nets],
            forwards: FxHashMap::default(),
            edges: FxHashMap::default(),
            first_step: None,
        }
    }

    pub fn aig(&mut self) -> &mut Aig {
        &mut self.design.aig
    }

    /// Nets that the netlist does not have.
    pub fn new_nets(&mut self, count: usize) -> Vec<Bit> {
        let first = self.values.len();
        self.values.resize(first + count, None);
        (first..first + count).map(|net| Bit::Net(net as u32)).collect()
    }

    pub fn value(&self, net: usize) -> Option<Lit> {
        self.values[net]
    }

    pub fn nets(&self) -> usize {
        self.values.len()
    }

    /// An unnamed input.
    pub fn fresh(&mut self) -> Lit {
        self.design.add_input()
    }

    /// An unnamed input that stands for an `x`.
    pub fn unknown(&mut self) -> Lit {
        let lit = self.fresh();
        self.unplaced.push(lit);
        lit
    }

    /// Says where the `x` bits since the last call are from.
    pub fn place_unknowns(&mut self, place: impl FnOnce() -> String) {
        if !self.unplaced.is_empty() {
            let place: std::sync::Arc<str> = place().into();
            self.design.unknowns.extend(self.unplaced.drain(..).map(|lit| (lit, place.clone())));
        }
    }

    /// `value` where `defined` holds, else `x`.
    pub fn or_unknown(&mut self, defined: Lit, value: Lit) -> Lit {
        if defined == Lit::TRUE {
            return value;
        }
        let unknown = self.unknown();
        self.or_else(defined, value, unknown)
    }

    /// As [`or_unknown`](Self::or_unknown), with the `x` given.
    pub fn or_else(&mut self, defined: Lit, value: Lit, unknown: Lit) -> Lit {
        let result = self.aig().mux(defined, value, unknown);
        if defined != Lit::FALSE {
            self.dont_cares.note_guarded(&self.design.aig, result, defined, value);
        }
        result
    }

    /// A literal that equals `lit` where `guard` holds, and has no `x` arm if `guard` rules them all out.
    pub fn given(&mut self, guard: Lit, lit: Lit) -> Lit {
        self.dont_cares.given(&self.design.aig, guard, lit)
    }

    /// Each reading of `x` or `z` is an input of its own.
    pub fn read(&mut self, bit: Bit) -> Lit {
        match bit {
            Bit::Constant(value) => Lit::constant(value),
            Bit::Unknown | Bit::Floating => self.unknown(),
            Bit::Net(net) => self.values[net as usize].unwrap_or_else(|| {
                *self.forwards.entry(net as usize).or_insert_with(|| self.design.aig.leaf())
            }),
        }
    }

    pub fn read_all(&mut self, bits: &[Bit]) -> Vec<Lit> {
        bits.iter().map(|&bit| self.read(bit)).collect()
    }

    pub fn active(&mut self, pin: Pin) -> Lit {
        self.read(pin.bit) ^ !pin.active_high
    }

    /// Gives a net its value, unless it has one: a cut net and a shared bus get theirs first.
    pub fn drive(&mut self, bit: Bit, mut value: Lit) {
        if let Some(net) = bit.net()
            && self.values[net].is_none()
        {
            if let Some(&mask) = self.masks.get(&net) {
                let latch = self.storage.get(&value).copied();
                value = self.aig().xor(value, mask);
                self.storage.extend(latch.map(|latch| (value, latch)));
            }
            self.values[net] = Some(value);
            if let Some(forward) = self.forwards.remove(&net) {
                self.links.insert(forward.var(), value);
            }
        }
    }

    pub fn drive_all(&mut self, bits: &[Bit], values: &[Lit]) {
        bits.iter().zip(values).for_each(|(&bit, &value)| self.drive(bit, value));
    }

    pub fn input(&mut self, placed: Placed, port: &str, width: usize) -> Result<Vec<Lit>> {
        Ok(self.read_all(&placed.port(port, width)?))
    }

    pub fn input_pin(&mut self, placed: Placed, port: &str) -> Result<Lit> {
        Ok(self.read(placed.pin(port)?))
    }

    pub fn output(&mut self, placed: Placed, port: &str, values: &[Lit]) -> Result<()> {
        self.drive_all(&placed.port(port, values.len())?, values);
        Ok(())
    }

    /// A latch that holds what `value` was one step ago.
    pub fn delay(&mut self, value: Lit, init: Option<bool>) -> Lit {
        let (index, lit) = (self.design.latches.len(), self.design.add_latch(init));
        self.design.latches[index].next = value;
        lit
    }

    /// A register that nothing ever writes.
    pub fn constant_register(&mut self, init: Option<bool>) -> Lit {
        let lit = self.design.add_latch(init);
        self.storage.insert(lit, self.design.latches.len() - 1);
        lit
    }

    /// True in the first step alone.
    pub fn first_step(&mut self) -> Lit {
        let lit = self.first_step.unwrap_or_else(|| self.delay(Lit::FALSE, Some(true)));
        *self.first_step.insert(lit)
    }

    /// True in a tick of global time if the clock has moved to its active level since the last one.
    pub fn edge(&mut self, clock: Pin) -> Lit {
        let active = self.active(clock);
        if let Some(&edge) = self.edges.get(&active) {
            return edge;
        }
        let before = self.delay(active, Some(true));
        let edge = self.aig().and(active, !before);
        self.edges.insert(active, edge);
        edge
    }

    /// Notes that `clock` controls `latch`, and tells in which steps it ticks.
    pub fn note_clock(&mut self, clock: Pin, latch: Option<usize>, placed: Placed) -> Lit {
        let active = self.active(clock);
        let (active, ticks) = self.gated.get(&active).copied().unwrap_or((active, Lit::TRUE));
        if active.as_constant().is_some() {
            return Lit::FALSE;
        }
        if self.controls.seen_clocks.insert(active) {
            self.controls.clocks.push(Control { active, latch, width: 1, cell: placed.path() });
        }
        ticks
    }
}
