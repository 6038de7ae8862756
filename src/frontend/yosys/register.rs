//! Flip-flops and level-sensitive latches of every family, in one form.
//!
//! With one clock, a flip-flop is a latch of the circuit. In global time it shows, at a clock edge, what
//! its inputs asked for in the tick before. Asynchronous controls act on the output within the step.

use super::builder::{Builder, Control, Pin};
use super::netlist::Bit;
use super::placed_cell::Placed;
use crate::base::error::Result;
use crate::circuit::{Lit, words};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    Clock,
    /// Takes `D` in every step.
    Step,
    Enable,
    SyncReset,
    /// A synchronous reset that acts only while enabled.
    EnabledReset,
    AsyncReset,
    Load,
    Set,
    Clear,
    /// Passes `D` on while active.
    Gate,
}

/// The features of a register cell, in the order of the letters in a one-bit cell's name, and those letters.
pub fn layout(kind: &str) -> Option<(&'static [Feature], Option<&[u8]>)> {
    use Feature::*;
    let (family, letters) = match kind.strip_prefix("$_").and_then(|name| name.strip_suffix('_')) {
        Some(name) => {
            name.split_once('_').map_or((name, Some("")), |(family, letters)| (family, Some(letters)))
        }
        None => (kind, None),
    };
    let features: &[Feature] = match (family, letters.map(str::len)) {
        ("$ff" | "$anyinit", None) | ("FF", Some(0)) => &[Step],
        ("$dff", None) | ("DFF", Some(1)) => &[Clock],
        ("$dffe", None) | ("DFFE", Some(2)) => &[Clock, Enable],
        ("$adff", None) | ("DFF", Some(3)) => &[Clock, AsyncReset],
        ("$adffe", None) | ("DFFE", Some(4)) => &[Clock, AsyncReset, Enable],
        ("$sdff", None) | ("SDFF", Some(3)) => &[Clock, SyncReset],
        ("$sdffe", None) | ("SDFFE", Some(4)) => &[Clock, SyncReset, Enable],
        ("$sdffce", None) | ("SDFFCE", Some(4)) => &[Clock, EnabledReset, Enable],
        ("$aldff", None) | ("ALDFF", Some(2)) => &[Clock, Load],
        ("$aldffe", None) | ("ALDFFE", Some(3)) => &[Clock, Load, Enable],
        ("$dffsr", None) | ("DFFSR", Some(3)) => &[Clock, Set, Clear],
        ("$dffsre", None) | ("DFFSRE", Some(4)) => &[Clock, Set, Clear, Enable],
        ("$dlatch", None) | ("DLATCH", Some(1)) => &[Gate],
        ("$adlatch", None) | ("DLATCH", Some(3)) => &[Gate, AsyncReset],
        ("$dlatchsr", None) | ("DLATCHSR", Some(3)) => &[Gate, Set, Clear],
        ("$sr", None) | ("SR", Some(2)) => &[Set, Clear],
        _ => return None,
    };
    Some((features, letters.map(str::as_bytes)))
}

/// A control that gives bits a value while it is active.
pub struct Force {
    /// One for all bits, or one for each.
    pub pins: Vec<Pin>,
    pub values: Vec<Bit>,
    pub is_reset: bool,
}

#[derive(Clone, Copy)]
pub enum Timing {
    Edge(Pin),
    EveryStep,
    /// A level-sensitive latch, which only its asynchronous controls change.
    Level,
}

pub struct Register<'a> {
    pub cell: Placed<'a>,
    pub timing: Timing,
    pub data: Vec<Bit>,
    pub output: Vec<Bit>,
    pub init: Vec<Option<bool>>,
    pub enable: Option<Pin>,
    pub sync_reset: Option<Force>,
    pub reset_needs_enable: bool,
    /// Later ones win.
    pub asynchronous: Vec<Force>,
}

/// A register whose output is driven, and whose next state waits for the rest of the circuit.
pub struct Opened<'a> {
    register: Register<'a>,
    first_latch: usize,
    outputs: Vec<Lit>,
    /// For each asynchronous control and bit: whether it acts, and its value.
    forces: Vec<Vec<(Lit, Lit)>>,
}

impl<'a> Register<'a> {
    pub fn plain(cell: Placed<'a>, timing: Timing, data: Vec<Bit>, output: Vec<Bit>) -> Self {
        let (init, asynchronous) = (vec![None; output.len()], Vec::new());
        Self {
            cell,
            timing,
            data,
            output,
            init,
            enable: None,
            sync_reset: None,
            reset_needs_enable: false,
            asynchronous,
        }
    }

    pub fn clock(&self) -> Option<Pin> {
        if let Timing::Edge(clock) = self.timing { Some(clock) } else { None }
    }

    /// `inits` has each net's initial value.
    pub fn of(cell: Placed<'a>, inits: &[Option<bool>]) -> Result<Self> {
        let (features, letters) = layout(cell.kind()).ok_or_else(|| cell.error("is not supported"))?;
        let mut letters = letters.map(|letters| letters.iter());
        let is_one_bit = letters.is_some();
        let width = if is_one_bit { 1 } else { cell.width("WIDTH")? };
        let output = cell.port("Q", width)?;
        let data = if features[0] == Feature::Set { Vec::new() } else { cell.port("D", width)? };
        let mut register = Self::plain(cell, Timing::Level, data, output);
        if cell.kind() != "$anyinit" {
            register.init = register.output.iter().map(|bit| inits[bit.net()?]).collect();
        }
        let mut letter = |yes: u8, no: u8| match letters.as_mut().and_then(Iterator::next) {
            Some(&letter) if letter == yes || letter == no => Ok(letter == yes),
            _ => Err(cell.error("is of an unknown type")),
        };
        for &feature in features {
            let (word_port, bit_port) = match feature {
                Feature::Step => {
                    register.timing = Timing::EveryStep;
                    continue;
                }
                Feature::Clock => ("CLK", "C"),
                Feature::Enable | Feature::Gate => ("EN", "E"),
                Feature::SyncReset | Feature::EnabledReset => ("SRST", "R"),
                Feature::AsyncReset => ("ARST", "R"),
                Feature::Load => ("ALOAD", "L"),
                Feature::Set => ("SET", "S"),
                Feature::Clear => ("CLR", "R"),
            };
            let active_high =
                if is_one_bit { letter(b'P', b'N')? } else { cell.flag(&format!("{word_port}_POLARITY"))? };
            let count = if matches!(feature, Feature::Set | Feature::Clear) { width } else { 1 };
            let bits = cell.port(if is_one_bit { bit_port } else { word_port }, count)?;
            let pins: Vec<Pin> = bits.into_iter().map(|bit| Pin { bit, active_high }).collect();
            let values = match feature {
                Feature::Load => cell.port("AD", width)?,
                Feature::Gate => register.data.clone(),
                Feature::Set | Feature::Clear => vec![Bit::Constant(feature == Feature::Set); width],
                Feature::Step | Feature::Clock | Feature::Enable => Vec::new(),
                _ if is_one_bit => vec![Bit::Constant(letter(b'1', b'0')?)],
                _ => cell.sized_constant(&format!("{word_port}_VALUE"), width)?,
            };
            let is_reset = feature != Feature::Gate;
            match feature {
                Feature::Clock => register.timing = Timing::Edge(pins[0]),
                Feature::Enable => register.enable = Some(pins[0]),
                Feature::SyncReset | Feature::EnabledReset => {
                    register.sync_reset = Some(Force { pins, values, is_reset });
                    register.reset_needs_enable = feature == Feature::EnabledReset;
                }
                _ => register.asynchronous.push(Force { pins, values, is_reset }),
            }
        }
        Ok(register)
    }

    /// Makes the latches and drives the output.
    pub fn open(self, builder: &mut Builder) -> Opened<'a> {
        let first_latch = builder.design.latches.len();
        let mut outputs: Vec<Lit> = self.init.iter().map(|&init| builder.design.add_latch(init)).collect();
        if let Some(clock) = self.clock().filter(|_| builder.design.multiclock) {
            // The latches that follow the stored bits hold what the next edge will show.
            let sampled: Vec<Lit> = outputs.iter().map(|_| builder.design.add_latch(Some(false))).collect();
            let edge = builder.edge(clock);
            outputs = words::mux(builder.aig(), edge, &sampled, &outputs);
        }
        let forces: Vec<_> = self.asynchronous.iter().map(|force| force.read(builder, true)).collect();
        let unforced = outputs.clone();
        forces.iter().for_each(|force| apply(builder, force, &mut outputs));
        // A simulator runs the process at edges alone. So it misses a change of the value under a control
        // that stays active, and the end of one control while another is active.
        let is_steady =
            forces.len() < 2 && forces.iter().flatten().all(|(_, value)| value.as_constant().is_some());
        let is_process = builder.follows_events && !self.cell.flat.modules[self.cell.instance.module].is_cell;
        if is_process && self.clock().is_some() && !is_steady {
            let any = builder.aig().any(forces.iter().flatten().map(|&(active, _)| active));
            let (was_active, misses) = (builder.delay(any, Some(false)), builder.fresh());
            let is_stale = builder.aig().and(was_active, misses);
            outputs = words::mux(builder.aig(), is_stale, &unforced, &outputs);
        }
        builder.storage.extend(outputs.iter().copied().zip(first_latch..));
        builder.drive_all(&self.output, &outputs);
        Opened { register: self, first_latch, outputs, forces }
    }
}

impl Force {
    fn read(&self, builder: &mut Builder, asynchronous: bool) -> Vec<(Lit, Lit)> {
        let active: Vec<Lit> = self.pins.iter().map(|&pin| builder.active(pin)).collect();
        if self.is_reset {
            builder.controls.resets.extend(active.iter().map(|&lit| (lit, asynchronous)));
        }
        active.into_iter().cycle().zip(builder.read_all(&self.values)).collect()
    }
}

fn apply(builder: &mut Builder, force: &[(Lit, Lit)], word: &mut [Lit]) {
    for (bit, &(active, value)) in word.iter_mut().zip(force) {
        *bit = builder.aig().mux(active, value, *bit);
    }
}

impl Opened<'_> {
    pub fn clock(&self) -> Option<Pin> {
        self.register.clock()
    }

    /// Each bit's latch, and its output.
    pub fn bits(&self, builder: &Builder) -> Vec<(Lit, Lit)> {
        let stored = builder.design.latches[self.first_latch..].iter().map(|latch| latch.lit);
        stored.zip(self.outputs.iter().copied()).collect()
    }

    /// For a level-sensitive latch whose controls act on all bits: when one of them does.
    pub fn gate(&self, builder: &mut Builder) -> Option<Lit> {
        let is_whole = self.register.asynchronous.iter().all(|force| force.pins.len() == 1);
        (matches!(self.register.timing, Timing::Level) && is_whole && !self.outputs.is_empty())
            .then(|| builder.aig().any(self.forces.iter().map(|force| force[0].0)))
    }

    /// For a plain latch or flip-flop of one bit: its net's value, its gate or clock, and whether it is a latch.
    pub fn as_holder(&self, builder: &mut Builder) -> Option<(Lit, Lit, bool)> {
        let Register { output, enable: None, sync_reset: None, .. } = &self.register else { return None };
        let [output] = output[..] else { return None };
        match (self.register.timing, &self.forces[..]) {
            (Timing::Level, [force]) => Some((builder.read(output), force[0].0, true)),
            (Timing::Edge(clock), _) => Some((builder.read(output), builder.active(clock), false)),
            _ => None,
        }
    }

    /// What a holder takes in.
    pub fn data(&self, builder: &mut Builder) -> Lit {
        builder.read(self.register.data[0])
    }
    /// Sets the next state.
    pub fn close(self, builder: &mut Builder) {
        let Opened { register, first_latch, outputs, forces } = &self;
        let store = |builder: &mut Builder, first: usize, word: &[Lit]| {
            builder.design.latches[first..].iter_mut().zip(word).for_each(|(latch, &next)| latch.next = next);
        };
        store(builder, *first_latch, outputs);
        let mut ticks = Lit::TRUE;
        let target = match register.timing {
            _ if outputs.is_empty() || register.cell.cell.is_unintended => return,
            Timing::Level => {
                let actives: Vec<Pin> =
                    register.asynchronous.iter().flat_map(|force| force.pins.clone()).collect();
                let mut actives = actives.into_iter().map(|pin| builder.active(pin));
                if let Some(active) = actives.find(|active| active.as_constant().is_none()) {
                    let control = Control {
                        active,
                        latch: Some(*first_latch),
                        width: outputs.len(),
                        cell: register.cell.path(),
                    };
                    builder.controls.levels.push(control);
                }
                return;
            }
            Timing::EveryStep => *first_latch,
            Timing::Edge(clock) => {
                ticks = builder.note_clock(clock, Some(*first_latch), register.cell);
                first_latch + if builder.design.multiclock { outputs.len() } else { 0 }
            }
        };
        if ticks == Lit::FALSE {
            return;
        }
        let mut next = builder.read_all(&register.data);
        let inferred: Vec<Lit> = next.iter().filter_map(|bit| builder.forced_by.get(bit)).copied().collect();
        builder.controls.resets.extend(inferred.into_iter().map(|reset| (reset, false)));
        let reset = register.sync_reset.as_ref().map(|force| force.read(builder, false));
        let hold = register.enable.map(|enable| {
            let idle = !builder.active(enable);
            outputs.iter().map(|&output| (idle, output)).collect::<Vec<_>>()
        });
        let synchronous = if register.reset_needs_enable { [reset, hold] } else { [hold, reset] };
        synchronous.iter().flatten().chain(forces).for_each(|force| apply(builder, force, &mut next));
        let next = words::mux(builder.aig(), ticks, &next, outputs);
        store(builder, target, &next);
        builder.place_unknowns(|| register.cell.place());
    }
}
