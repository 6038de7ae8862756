//! How a simulator can be made to follow one run: the ports to drive, the nets to force and the
//! registers to set, and whether what is left over matters.

use std::ops::Range;

use crate::circuit::{Access, Design, Lit, Role, Signal};
use crate::circuit::{Run, SequentialCone, broadcast, word};
use crate::witness::{Leaf, Named, Names};

use super::verilog::{is_array_word, is_in_unnamed_block, piece, reference, words};

/// The clock of a design that has one, which the model leaves out.
#[derive(Clone, Copy)]
pub struct ClockPort<'a> {
    pub bit: Named<'a>,
    pub rising: bool,
}

/// AIGER names no clock, but keeps it as an input that nothing reads.
pub fn clock_port<'a>(design: &'a Design, names: &Names<'a>) -> Option<ClockPort<'a>> {
    (!design.multiclock).then_some(())?;
    let ports = names.inputs.iter().flatten().filter(|bit| bit.signal.role == Role::Input);
    let mut ports = ports.filter_map(|&bit| match bit.signal.access {
        Access::ByBits => {
            Some(Named { signal: design.signals.get(&piece(bit.signal, bit.position))?, position: 0 })
        }
        _ => Some(bit),
    });
    let lit = |bit: &Named| bit.signal.bits[bit.position];
    if let Some(clock) = design.clocks.first() {
        let bit = ports.find(|bit| lit(bit) == clock.active.positive())?;
        return Some(ClockPort { bit, rising: !clock.active.is_negated() });
    }
    let is_read = design.aig.cone(design.latches.iter().map(|latch| latch.next));
    let looks_like_one = |name: String| name.contains("clk") || name.contains("clock");
    let bit = ports.find(|bit| !is_read[lit(bit).var()] && looks_like_one(bit.signal.name.to_lowercase()))?;
    (!design.latches.is_empty()).then_some(ClockPort { bit, rising: true })
}

pub struct Stimulus<'a> {
    pub design: &'a Design,
    pub clock: Option<ClockPort<'a>>,
    /// Each input port, and whether clocks depend on it, so that it must change before the others.
    pub ports: Vec<(&'a Signal, bool)>,
    /// Nets that are inputs of the model only, each with the positions that are.
    pub forced: Vec<(&'a Signal, Vec<usize>)>,
    /// Every name of the registers that are set at the start. Only the RTL knows which is the variable.
    pub registers: Vec<&'a Signal>,
    /// The inputs, and the latches without an initial value, that none of these reaches.
    pub undriven: Vec<Lit>,
    /// The latches of the registers that lie in generate blocks without a label.
    pub in_unnamed_blocks: Vec<Lit>,
}

impl<'a> Stimulus<'a> {
    pub fn new(design: &'a Design, cut: &[String]) -> Self {
        let names = Names::new(design, cut);
        let clocking =
            design.aig.cone(design.clocks.iter().filter(|_| design.multiclock).map(|clock| clock.active));
        let signals = || {
            design.signals.iter().filter(|signal| !signal.bits.is_empty() && signal.access == Access::ByName)
        };
        let is_clocking = |signal: &Signal| signal.bits.iter().any(|bit| clocking[bit.var()]);
        let ports =
            signals().filter(|signal| signal.role == Role::Input).map(|port| (port, is_clocking(port)));
        let homes = design.latches.iter().zip(&names.latches);
        let hidden = homes.filter(|(_, home)| home.is_some_and(|bit| is_in_unnamed_block(bit.signal)));
        let mut stimulus = Self {
            design,
            clock: clock_port(design, &names),
            ports: ports.collect(),
            forced: Vec::new(),
            registers: Vec::new(),
            undriven: Vec::new(),
            in_unnamed_blocks: hidden
                .filter(|(latch, _)| latch.init.is_none())
                .map(|(latch, _)| latch.lit)
                .collect(),
        };
        let mut is_driven = vec![false; design.aig.vars()];
        stimulus.ports.iter().flat_map(|(port, _)| &port.bits).for_each(|bit| is_driven[bit.var()] = true);
        let is_port = is_driven.clone();
        let inner = signals().filter(|signal| signal.role != Role::Input).flat_map(words);
        for signal in inner.filter(|signal| reference(design, "", signal).is_some()) {
            let own_masks = || design.masks.iter().filter(|(cut, _)| cut.signal == signal.name);
            let is_free = |&position: &usize| {
                let lit = signal.bits[position];
                own_masks().any(|(cut, _)| cut.bit == position)
                    || !lit.is_negated()
                        && !is_port[lit.var()]
                        && matches!(names.leaf(lit), Some(Leaf::Input(_)))
            };
            let free: Vec<usize> = (0..signal.bits.len()).filter(is_free).collect();
            if !free.is_empty() && !is_array_word(design, signal) {
                free.iter().for_each(|&position| is_driven[signal.bits[position].var()] = true);
                own_masks().for_each(|(_, mask)| is_driven[mask.var()] = true);
                stimulus.forced.push((signal, free));
            }
            // Clocks that leave `x` at the start make edges, which may overwrite initial values.
            let latches = || signal.storage.iter().flatten().map(|&latch| &design.latches[latch]);
            if latches().any(|latch| {
                latch.init.is_none() || design.starts_elsewhere || design.multiclock && !design.hdl.is_mapped
            }) {
                latches().for_each(|latch| is_driven[latch.lit.var()] = true);
                stimulus.registers.push(signal);
            }
        }
        let free_latches = design.latches.iter().filter(|latch| latch.init.is_none()).map(|latch| latch.lit);
        stimulus.undriven =
            design.inputs.iter().copied().chain(free_latches).filter(|l| !is_driven[l.var()]).collect();
        stimulus
    }

    /// Whether other choices for some inputs and initial values, given as `leaves`, change `watched` in `cycles`.
    ///
    /// Lane 0 is the run itself, lane 1 inverts those bits, and the other lanes flip them at random.
    pub fn depends_on(&self, leaves: &[Lit], run: &Run, watched: &[Lit], cycles: &Range<usize>) -> bool {
        if leaves.is_empty() {
            return false;
        }
        let design = self.design;
        let machine = SequentialCone::new(design, watched.iter().copied());
        let mut is_free = vec![false; design.aig.vars()];
        leaves.iter().for_each(|lit| is_free[lit.var()] = true);
        let mut random = fastrand::Rng::with_seed(0);
        let mut put = |values: &mut [u64], lit: Lit, value: bool| {
            let flips = if is_free[lit.var()] { random.u64(..) << 2 | 2 } else { 0 };
            values[lit.var()] = broadcast(value) ^ flips;
        };
        let (mut values, mut scratch) = (vec![0; design.aig.vars()], Vec::new());
        design
            .latches
            .iter()
            .zip(&run.initial)
            .for_each(|(latch, &value)| put(&mut values, latch.lit, value));
        run.inputs.iter().enumerate().take(cycles.end).any(|(cycle, row)| {
            design.inputs.iter().zip(row).for_each(|(&input, &value)| put(&mut values, input, value));
            machine.settle(&mut values);
            let varies = cycles.contains(&cycle)
                && watched.iter().any(|&lit| !matches!(word(&values, lit), 0 | u64::MAX));
            machine.step(&mut values, &mut scratch);
            varies
        })
    }
}
