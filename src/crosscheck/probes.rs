//! The signals that are compared: the outputs, and one name for each register that has any.

use rustc_hash::FxHashSet;

use super::Simulator;
use super::bench::INSTANCE;
use super::stimulus::ports;
use crate::circuit::{Access, Design, Role, Shape, Signal};
use crate::report::verilog::{is_in_unnamed_block, reference, words};

pub struct Probe<'a> {
    pub signal: &'a Signal,
    /// How the bench reaches a register. An output has none.
    pub reference: Option<String>,
}

/// The outputs come first.
pub fn list(design: &Design, simulator: Simulator) -> Vec<Probe<'_>> {
    let outputs = ports(design, Role::Output).map(|signal| Probe { signal, reference: None });
    let mut probes: Vec<Probe> = outputs.collect();
    let has_lost_indices = |signal: &&Signal| signal.shape.as_deref() == Some(&Shape::Lost);
    let flattened: FxHashSet<&str> =
        design.signals.iter().filter(has_lost_indices).map(|signal| signal.name.as_str()).collect();
    let is_reachable = |signal: &&Signal| {
        matches!(signal.role, Role::Register | Role::Wire)
            && signal.access == Access::ByName
            && !signal.storage.is_empty()
            && signal.name.rsplit_once('[').is_none_or(|(array, _)| !flattened.contains(array))
            && !(simulator == Simulator::Icarus && is_in_unnamed_block(signal))
    };
    let mut registers: Vec<&Signal> = design.signals.iter().filter(is_reachable).collect();
    registers.sort_by_key(|signal| (signal.role != Role::Register, is_in_unnamed_block(signal)));
    let mut is_covered = vec![false; design.latches.len()];
    let latches = |signal: &Signal| signal.storage.iter().flatten().copied().collect::<Vec<usize>>();
    probes.iter().flat_map(|probe| latches(probe.signal)).for_each(|latch| is_covered[latch] = true);
    for signal in registers.into_iter().flat_map(words) {
        if latches(signal).iter().any(|&latch| !is_covered[latch])
            && let Some(reference) = reference(design, INSTANCE, signal)
        {
            latches(signal).iter().for_each(|&latch| is_covered[latch] = true);
            probes.push(Probe { signal, reference: Some(reference) });
        }
    }
    probes
}
