//! The input ports that power the cells of a netlist. The circuit ignores them, but the cells' models do not.
//!
//! Invariant: a port that the circuit reads is no supply, whatever its name.

use super::stimulus::ports;
use crate::circuit::{Design, Lit, Role};

/// Each is true while the power is on.
pub fn supplies(design: &Design) -> Vec<Lit> {
    let outputs = ports(design, Role::Output).flat_map(|port| &port.bits).copied();
    let is_read = design.aig.cone(outputs.chain(design.latches.iter().map(|latch| latch.next)));
    let unread =
        ports(design, Role::Input).filter(|port| matches!(port.bits[..], [bit] if !is_read[bit.var()]));
    unread.filter_map(|port| Some(port.bits[0] ^ !level_by_name(&port.name)?)).collect()
}

fn level_by_name(name: &str) -> Option<bool> {
    let name = name.to_lowercase();
    let has = |stems: &str| stems.split(' ').any(|stem| name.contains(stem));
    if has("gnd vss vnb") { Some(false) } else { has("vdd vcc vpwr vpb").then_some(true) }
}
