//! Turns glitch-free clock gates into enables, so that a step stays one cycle of the one clock.
//!
//! A gate is a conjunction of a clock, in either polarity, with *holders*: latches that are closed whenever
//! the gate lets the clock through, or flip-flops on the opposite edge. Invariant: a holder passes on, at the
//! clock's next active edge, what its input is in this cycle. Any other derived clock is left to be refused.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Pin};
use super::formal;
use super::memory::Lowering;
use super::netlist::Bit;
use super::placed_cell::Placed;
use super::register::Opened;
use super::relink;
use crate::circuit::Lit;

/// A derived clock with more conjuncts or levels than this is no gate.
const MAX_GATES: usize = 256;

/// A one-bit register that may hold an enable.
#[derive(Clone, Copy)]
struct Holder {
    register: usize,
    /// When a latch is transparent, or what rises at a flip-flop's edge.
    opens: Lit,
    is_latch: bool,
}

/// A clock that rises with `root` in the cycles in which all `enables` hold.
struct Gate {
    root: Lit,
    enables: Vec<Lit>,
    /// Each holder's register, and whether it is open in the phase before the root's edge.
    holders: Vec<(usize, bool)>,
}

struct Finder<'a> {
    builder: &'a Builder,
    ports: FxHashSet<usize>,
    /// By the variable of the output.
    holders: FxHashMap<usize, Holder>,
}

/// Fills in `builder.gated`, and takes the holders out of `registers`. A gate may also lead to one of `exits`.
pub fn resolve(
    builder: &mut Builder,
    registers: &mut Vec<Opened>,
    memories: &[Lowering],
    cells: &[Placed],
    exits: &[Bit],
    named_inputs: usize,
) {
    if builder.design.multiclock {
        return;
    }
    let writes = memories.iter().flat_map(|lowering| &lowering.memory.writes).filter_map(|port| port.clock);
    let checks = cells.iter().filter(|cell| cell.kind() == "$check").flat_map(|&cell| formal::triggers(cell));
    let pins: Vec<Pin> =
        registers.iter().filter_map(Opened::clock).chain(writes).chain(checks.flatten()).collect();
    let mut clocks: Vec<Lit> =
        pins.into_iter().filter(|pin| pin.bit.net().is_some()).map(|pin| builder.active(pin)).collect();
    clocks.sort_unstable();
    clocks.dedup();
    let ports: FxHashSet<usize> =
        builder.design.inputs[..named_inputs].iter().map(|input| input.var()).collect();
    let has_latches = registers.iter().any(|register| register.gate(builder).is_some());
    if !has_latches && clocks.iter().all(|&clock| ports.contains(&relink::followed(builder, clock).var())) {
        return;
    }
    let mut holders = FxHashMap::default();
    for (register, opened) in registers.iter().enumerate() {
        if let Some((output, opens, is_latch)) = opened.as_holder(builder) {
            holders.insert(relink::followed(builder, output).var(), Holder { register, opens, is_latch });
        }
    }
    let exits: Vec<Lit> = exits.iter().filter_map(|bit| builder.value(bit.net()?)).collect();
    let finder = Finder { builder, ports, holders };
    let gate = |&clock: &Lit| Some((clock, finder.gate(clock, 0)?));
    let mut gates: Vec<(Lit, Gate)> = clocks.iter().filter_map(gate).collect();
    // The flip-flop of a gate is on the opposite edge, so a gate knows the clock better than a port does.
    gates.sort_by_key(|(_, gate)| gate.enables.is_empty());
    let Some(root) = gates.first().map(|(_, gate)| gate.root) else { return };
    gates.extend(exits.iter().filter_map(gate).filter(|(_, gate)| !gate.holders.is_empty()));
    gates.retain(|(_, gate)| gate.root == root && !gate.enables.is_empty());
    if gates.is_empty() {
        return;
    }
    let mut used: Vec<(usize, bool)> =
        gates.iter().flat_map(|(_, gate)| gate.holders.iter().copied()).collect();
    used.sort_unstable();
    used.dedup();
    if set_holders(builder, registers, &used, root).is_none() {
        return;
    }
    let enables: Vec<Lit> =
        gates.iter().map(|(_, gate)| builder.aig().all(gate.enables.iter().copied())).collect();
    let Some(enables) = relink::cofactor(builder, &[!root], &enables) else { return };
    builder.gated.extend(gates.iter().zip(enables).map(|((clock, _), enable)| (*clock, (root, enable))));
    builder.controls.has_gates = true;
    for &(register, _) in used.iter().rev() {
        registers.remove(register);
    }
}

/// Gives each holder its value in both phases of `root`; `None` if that closes a loop.
fn set_holders(builder: &mut Builder, registers: &[Opened], used: &[(usize, bool)], root: Lit) -> Option<()> {
    let data: Vec<Lit> = used.iter().map(|&(register, _)| registers[register].data(builder)).collect();
    let before_edge = relink::cofactor(builder, &[!root], &data)?;
    let after_edge = if used.iter().all(|&(_, is_open_before)| is_open_before) {
        data
    } else {
        relink::cofactor(builder, &[root], &data)?
    };
    for (index, &(register, is_open_before)) in used.iter().enumerate() {
        let (stored, output) = registers[register].bits(builder)[0];
        // It is no state that a secret could start in, so a secret of its name is cut like a wire.
        builder.storage.remove(&output);
        let kept = if is_open_before { builder.delay(before_edge[index], None) } else { after_edge[index] };
        let is_flip_flop = registers[register].clock().is_some();
        let value = if is_flip_flop { builder.aig().mux(root, kept, before_edge[index]) } else { kept };
        builder.links.insert(stored.var(), value);
    }
    Some(())
}

impl Finder<'_> {
    /// The conjuncts of `lit`, down to ports and holders.
    fn conjuncts(&self, lit: Lit) -> Option<Vec<Lit>> {
        let (mut open, mut conjuncts) = (vec![lit], Vec::new());
        for _ in 0..MAX_GATES {
            let Some(lit) = open.pop().map(|lit| relink::followed(self.builder, lit)) else {
                return Some(conjuncts);
            };
            let is_split = !lit.is_negated() && !self.holders.contains_key(&lit.var());
            match self.builder.design.aig.operands(lit.var()).filter(|_| is_split) {
                Some(operands) => open.extend(operands),
                None if lit == Lit::TRUE || conjuncts.contains(&lit) => {}
                None => conjuncts.push(lit),
            }
        }
        None
    }

    /// The holders that `lit` is a function of; `None` if it reads anything else.
    fn support(&self, lit: Lit) -> Option<Vec<Holder>> {
        let (mut open, mut holders) = (vec![lit], Vec::new());
        for _ in 0..MAX_GATES {
            let Some(var) = open.pop().map(|lit| relink::followed(self.builder, lit).var()) else {
                return Some(holders);
            };
            match self.holders.get(&var) {
                Some(&holder) => holders.push(holder),
                None if var == 0 => {}
                None => open.extend(self.builder.design.aig.operands(var)?),
            }
        }
        None
    }

    fn gate(&self, clock: Lit, depth: usize) -> Option<Gate> {
        let clock = relink::followed(self.builder, clock);
        if self.ports.contains(&clock.var()) && !self.holders.contains_key(&clock.var()) {
            return Some(Gate { root: clock, enables: Vec::new(), holders: Vec::new() });
        }
        // Of a disjunction, it is the negation that falls in the enabled cycles.
        let is_and = !clock.is_negated();
        let conjuncts = self.conjuncts(clock.positive()).filter(|all| all.len() > 1 && depth < MAX_GATES)?;
        let (enables, inner): (Vec<Lit>, Vec<Lit>) =
            conjuncts.iter().partition(|&&lit| self.support(lit).is_some());
        let [inner] = inner[..] else { return None };
        // Behind a conjunction, the latch of a disjunction would stay closed for whole cycles.
        let mut gate =
            self.gate(inner ^ !is_and, depth + 1).filter(|gate| is_and || gate.enables.is_empty())?;
        for holder in enables.iter().flat_map(|&enable| self.support(enable)).flatten() {
            let closed = self.conjuncts(!holder.opens)?;
            let is_on_root = closed == [inner];
            if holder.is_latch && closed.contains(&inner) && closed.iter().all(|lit| conjuncts.contains(lit))
            {
                gate.holders.push((holder.register, is_and));
            } else if !holder.is_latch && is_on_root && is_and && inner == gate.root {
                gate.holders.push((holder.register, true));
            } else if holder.is_latch || !is_on_root || is_and || inner != !gate.root {
                // What remains is a disjunction with a flip-flop on the clock's own edge, which stays one.
                return None;
            }
        }
        gate.enables.extend(enables);
        Some(gate)
    }
}
