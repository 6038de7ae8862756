//! Runs the initialisers and the initial blocks, and gives each variable its wire and its value at the start.
//!
//! Invariant: a start that depends on other signals is one possibility among any values, since a simulator may run
//! the block before those signals have settled, and synthesis ignores it.

use super::Lowering;
use super::constant::{self, ZERO};
use super::effects::Effects;
use super::flow::{Mode, Process};
use super::scopes::Driver;
use crate::base::error::Result;
use crate::circuit::{Lit, Shape};
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::netlist::{Bit, Wire};

impl Lowering<'_> {
    pub(super) fn run_initial_blocks(&mut self) -> Result<()> {
        let (assigned, _) = self.run_as(Process::new(Mode::Initial), |this| {
            for declaration in std::mem::take(&mut this.work.initialised) {
                let symbol = if declaration.kind() == "Port" {
                    this.tree.linked(declaration, "internalSymbol")
                } else {
                    declaration
                };
                let part = this.named(symbol)?;
                this.at(this.variables[this.variable(symbol)?].place, |this| {
                    let values = this.sized_value(declaration.get("initializer"), part.width())?;
                    this.write_all(&[part], &values, false)
                })?;
            }
            for (block, defaults) in std::mem::take(&mut this.work.initial_blocks) {
                (this.process.defaults, this.process.has_waited) = (defaults, false);
                let effects = block.get("body").effects();
                if this.matters(block.get("body"))
                    || effects.has(Effects::STOPS) && !effects.has(Effects::WAITS)
                {
                    this.within(block, |this| this.statement(block.get("body")))?;
                }
            }
            Ok(())
        })?;
        let mut computed = Vec::new();
        for ((variable, at), state) in assigned {
            let declared = &mut self.variables[variable];
            if declared.start.is_empty() {
                declared.start =
                    vec![if declared.of.is_two_state { ZERO } else { Bit::Unknown }; declared.of.width];
            }
            let is_constant = state.written == Lit::TRUE && state.value.net().is_none();
            declared.start[at] = if is_constant { state.value } else { Bit::Unknown };
            if !is_constant {
                computed.extend((computed.last() != Some(&variable)).then_some(variable));
                let net = declared.nets(at..at + 1)[0]
                    .net()
                    .filter(|_| declared.memory.is_none() && !declared.is_local);
                self.work.computed_starts.extend(net.map(|net| (net, (state.written, state.value))));
            }
        }
        for variable in computed {
            let name = self.variables[variable].name.clone();
            self.at(self.variables[variable].place, |this| match &this.variables[variable] {
                declared if declared.memory.is_some() => Err(this.refusal(&format!("filling the memory `{name}` from other signals at the start"))),
                declared if declared.is_local => Ok(()),
                _ => {
                    let _: () = this.warn(&format!("`{name}` starts with a value that depends on other signals; it may start with any other too, and does not follow them as a wire would"));
                    Ok(())
                },
            })?;
        }
        Ok(())
    }

    /// The nets for the outputs of the flip-flops or latches that store `nets`.
    pub(super) fn stored(&mut self, nets: &[Bit]) -> Vec<Bit> {
        self.work.drive(nets, Driver::Storage);
        let mut chosen = None;
        let output = |&net: &Bit| {
            let Some((written, value)) = net.net().and_then(|net| self.work.computed_starts.remove(&net))
            else {
                return net;
            };
            let wiring = &mut self.wiring;
            let chosen = *chosen.get_or_insert_with(|| {
                let [first, free] = ["$initstate", "$anyseq"].map(|kind| wiring.source(kind, 1));
                let both = wiring.test("$and", &first, &free);
                wiring.lit(both)
            });
            let (select, inner) = (wiring.conditions.and(chosen, written), wiring.nets(1));
            let select = wiring.bit(select);
            let visible = wiring.mux(select, &[value], &inner);
            wiring.buffer(&[net], &visible, Class::Assign);
            inner[0]
        };
        nets.iter().map(output).collect()
    }

    pub(super) fn wire(&self, variable: usize) -> Wire {
        let declared = &self.variables[variable];
        let bits = match *declared.of.shape {
            Shape::Vector { bits, .. } => bits,
            _ => crate::circuit::Dimension { left: declared.of.width as i64 - 1, right: 0 },
        };
        Wire {
            bits: declared.all_nets(),
            hidden: declared.is_hidden && !declared.is_kept,
            offset: bits.left.min(bits.right),
            upto: bits.left < bits.right,
            signed: declared.of.signed,
            init: Vec::new(),
            origin: declared.place.map(|place| self.setting.files.origin(place)),
            shape: Some(declared.of.shape.clone()),
        }
    }

    pub(super) fn finish_variables(&mut self) {
        let mut is_spare = vec![false; self.wiring.module.cells.len()];
        for (_, cells) in self.work.keepers.iter().filter(|keeper| !self.variables[keeper.0].is_kept) {
            is_spare[cells.clone()].fill(true);
        }
        let mut is_spare = is_spare.into_iter();
        self.wiring.module.cells.retain(|_| is_spare.next() == Some(false));
        for variable in 0..self.variables.len() {
            let declared = &self.variables[variable];
            if declared.memory.is_some() {
                self.add_array(variable);
            } else if !declared.is_local || declared.is_kept {
                self.at(declared.place, |this| this.add_wire(variable));
            }
        }
    }

    fn add_wire(&mut self, variable: usize) {
        let (mut wire, declared) = (self.wire(variable), &mut self.variables[variable]);
        let is_zero = declared.of.is_two_state && declared.net_type.is_empty();
        let (name, mut start) = (std::mem::take(&mut declared.name), std::mem::take(&mut declared.start));
        if start.is_empty() && is_zero {
            start = constant::of(0, wire.bits.len());
        }
        let is_idle = |bit: &Bit| self.work.driver(*bit) == Driver::None;
        let idle = || wire.bits.iter().copied().zip(start.iter().copied()).filter(|pair| is_idle(&pair.0));
        let (fixed, values): (Vec<Bit>, Vec<Bit>) = idle().filter(|pair| pair.1 != Bit::Unknown).unzip();
        let is_computed =
            |bit: &Bit| bit.net().is_some_and(|net| self.work.computed_starts.contains_key(&net));
        let held: Vec<Bit> = idle().map(|pair| pair.0).filter(is_computed).collect();
        self.wiring.buffer(&fixed, &values, Class::Assign);
        if !held.is_empty() {
            let outputs = self.stored(&held);
            self.wiring.register(None, &held, &outputs);
        }
        if wire.bits.iter().any(|&bit| self.work.driver(bit) == Driver::Storage) {
            let init =
                |(&bit, value)| if self.work.driver(bit) == Driver::Storage { value } else { Bit::Unknown };
            wire.init = wire.bits.iter().zip(start).map(init).collect();
        }
        self.wiring.module.wires.push((name, wire));
    }
}
