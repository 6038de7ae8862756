//! The signals that a bench reaches: the outputs and registers that it compares, and the registers that it sets.

use rustc_hash::FxHashSet;

use super::Simulator;
use super::bench::INSTANCE;
use super::stimulus::{Stimulus, ports};
use super::unnamed_blocks::UnnamedBlocks;
use crate::circuit::{Access, Design, Lit, Role, Shape, Signal};
use crate::report::verilog::{is_array_word, is_in_unnamed_block, number, reference, words};

pub struct Probe<'a> {
    pub signal: &'a Signal,
    /// How the bench reaches a register. An output has none.
    pub reference: Option<String>,
}

pub struct Reach<'a> {
    /// The outputs, and then one name for each register.
    pub probes: Vec<Probe<'a>>,
    /// Statements that give registers a value at the start. A simulator that branches on an `x` shows runs that no
    /// circuit has.
    pub starts: Vec<String>,
}

/// A position in one of the lists of a [`Reach`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Use {
    Probe(usize),
    Start(usize),
}

impl<'a> Reach<'a> {
    /// `blocks` is for a simulator that has its own names for unnamed blocks.
    pub fn new(
        design: &'a Design,
        stimulus: &Stimulus,
        simulator: Simulator,
        blocks: Option<&UnnamedBlocks>,
    ) -> Self {
        let registers = registers(design, blocks);
        let starts = if simulator.has_unknowns() { starts(design, stimulus, &registers) } else { Vec::new() };
        Self { probes: probes(design, &registers), starts }
    }

    pub fn outputs_only(design: &'a Design) -> Self {
        Self { probes: probes(design, &[]), starts: Vec::new() }
    }

    /// Gives up what is `blamed`, or else all starts, or else all registers. Returns whether there was any.
    pub fn narrow(&mut self, blamed: &FxHashSet<Use>) -> bool {
        let before = self.probes.len() + self.starts.len();
        if !blamed.is_empty() {
            let (mut probes, mut starts) = ((0..).map(Use::Probe), (0..).map(Use::Start));
            self.probes.retain(|_| probes.next().is_some_and(|one| !blamed.contains(&one)));
            self.starts.retain(|_| starts.next().is_some_and(|one| !blamed.contains(&one)));
        } else if self.starts.is_empty() {
            self.probes.retain(|probe| probe.reference.is_none());
        } else {
            self.starts.clear();
        }
        self.probes.len() + self.starts.len() < before
    }
}

/// Every name of a register, with its reference, the most dependable first.
fn registers<'a>(design: &'a Design, blocks: Option<&UnnamedBlocks>) -> Vec<(&'a Signal, String)> {
    let has_lost_indices = |signal: &&Signal| signal.shape.as_deref() == Some(&Shape::Lost);
    let flattened: FxHashSet<&str> =
        design.signals.iter().filter(has_lost_indices).map(|signal| signal.name.as_str()).collect();
    let is_reachable = |signal: &&Signal| {
        matches!(signal.role, Role::Register | Role::Wire)
            && signal.access == Access::ByName
            && !signal.storage.is_empty()
            && signal.name.rsplit_once('[').is_none_or(|(array, _)| !flattened.contains(array))
    };
    let mut registers: Vec<&Signal> = design.signals.iter().filter(is_reachable).collect();
    registers.sort_by_key(|signal| (signal.role != Role::Register, is_in_unnamed_block(signal)));
    let reach = |signal: &Signal| match blocks.filter(|_| is_in_unnamed_block(signal)) {
        Some(blocks) => {
            reference(design, INSTANCE, &Signal::new(blocks.translate(&signal.name)?, Role::Wire, Vec::new()))
        }
        None => reference(design, INSTANCE, signal),
    };
    registers.into_iter().flat_map(words).filter_map(|signal| Some((signal, reach(signal)?))).collect()
}

fn probes<'a>(design: &'a Design, registers: &[(&'a Signal, String)]) -> Vec<Probe<'a>> {
    let mut is_covered = vec![false; design.latches.len()];
    let mut covers_more = |signal: &Signal| {
        let latches = signal.storage.iter().flatten();
        latches.filter(|&&latch| !std::mem::replace(&mut is_covered[latch], true)).count() > 0
    };
    let mut probes: Vec<Probe> =
        ports(design, Role::Output).map(|signal| Probe { signal, reference: None }).collect();
    probes.iter().for_each(|probe| _ = covers_more(probe.signal));
    // What a combinational process keeps in a variable that it has not assigned depends on a simulator's glitches.
    let is_held = |(&bit, latch): (&Lit, &Option<usize>)| {
        latch.map(|latch| &design.latches[latch]).is_some_and(|latch| latch.next == bit && latch.lit != bit)
    };
    let is_scratch =
        |signal: &Signal| !design.multiclock && signal.bits.iter().zip(&signal.storage).any(is_held);
    let registers = registers.iter().filter(|(signal, _)| !is_scratch(signal) && covers_more(signal));
    probes.extend(registers.map(|(signal, reference)| Probe { signal, reference: Some(reference.clone()) }));
    probes
}

/// A released variable keeps its value and a released net follows its driver, so all names can be set alike.
fn starts(design: &Design, stimulus: &Stimulus, registers: &[(&Signal, String)]) -> Vec<String> {
    let values = stimulus.start(design);
    let is_free = |latch: &Option<usize>| latch.is_some_and(|latch| design.latches[latch].init.is_none());
    let outputs = ports(design, Role::Output).flat_map(words);
    let outputs: Vec<_> =
        outputs.filter_map(|port| Some((port, reference(design, INSTANCE, port)?))).collect();
    let start = |(signal, name): &(&Signal, String)| {
        let value = number(&signal.bits.iter().map(|bit| bit.value(&values)).collect::<Vec<_>>());
        match is_array_word(design, signal) {
            true => format!("{name} = {value};"),
            false => format!("force {name} = {value}; release {name};"),
        }
    };
    let names = registers.iter().chain(&outputs);
    names
        .filter(|(signal, _)| !signal.storage.is_empty() && signal.storage.iter().all(is_free))
        .map(start)
        .collect()
}
