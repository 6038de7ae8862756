//! The ports and the initial contents of the arrays that are memories.
//!
//! Invariant: among the writes of one process a later one wins, and a non-blocking one over every blocking one.

use yosys_netlist_json::AttributeVal;

use super::Lowering;
use super::constant::{self, ONE, ZERO};
use super::flow::Mode;
use super::types::Type;
use crate::base::error::Result;
use crate::circuit::{Dimension, Lit};
use crate::frontend::yosys::netlist::{Array, Bit, Cell};

pub struct Memory {
    words: Dimension,
    width: usize,
    write_ports: usize,
}

impl Memory {
    pub fn of(array: &Type) -> Option<Self> {
        let (words, width) = array.elements();
        (array.is_unpacked_array() && words.left.min(words.right) >= 0).then_some(Self {
            words,
            width,
            write_ports: 0,
        })
    }
}

pub struct Write {
    memory: usize,
    address: Vec<Bit>,
    data: Vec<Bit>,
    enable: Vec<Lit>,
    is_deferred: bool,
    origin: Option<std::rc::Rc<str>>,
}

/// A signed index as an address, which for a negative index lies past every memory.
fn address(index: &[Bit]) -> Vec<Bit> {
    match index.split_last() {
        Some((&ZERO, rest)) if !rest.is_empty() => rest.to_vec(),
        _ => constant::resize(index.to_vec(), index.len().max(33), true),
    }
}

impl Lowering<'_> {
    fn memory_cell(
        &mut self,
        kind: &str,
        memory: usize,
        pins: &[(&str, &[Bit])],
        parameters: &[(&str, usize)],
    ) -> &mut Cell {
        let (name, width) = (self.variables[memory].name.clone(), self.variables[memory].of.elements().1);
        let cell = self.wiring.cell(
            kind,
            pins,
            &[parameters, &[("ABITS", pins[0].1.len()), ("WIDTH", width)]].concat(),
        );
        cell.parameters.push(("MEMID".into(), AttributeVal::S(format!("\\{name}"))));
        cell
    }

    pub(super) fn read_word(&mut self, memory: usize, index: &[Bit]) -> Vec<Bit> {
        let (address, mut word) = (address(index), self.wiring.nets(self.variables[memory].of.elements().1));
        let pins = [("ADDR", &address[..]), ("DATA", &word), ("CLK", &[ZERO]), ("EN", &[ONE])];
        self.memory_cell("$memrd", memory, &pins, &[("CLK_ENABLE", 0), ("CLK_POLARITY", 0)]);
        for write in self.process.writes.iter().filter(|write| write.memory == memory && !write.is_deferred) {
            let is_same = self.wiring.binary("$eq", (&write.address, false), (&address, false), 1)[0];
            let (is_same, mut at) = (self.wiring.lit(is_same), 0);
            for run in write.enable.chunk_by(|a, b| a == b) {
                let (hit, range) = (self.wiring.conditions.and(is_same, run[0]), at..at + run.len());
                let hit = self.wiring.bit(hit);
                let newer = self.wiring.mux(hit, &write.data[range.clone()], &word[range.clone()]);
                word[range].copy_from_slice(&newer);
                at += run.len();
            }
        }
        word
    }

    pub(super) fn write_word(
        &mut self,
        memory: usize,
        index: &[Bit],
        data: Vec<Bit>,
        mask: &[Lit],
        is_deferred: bool,
    ) -> Result<()> {
        if !matches!(self.process.mode, Mode::Clocked | Mode::Trial) {
            return Err(self.refusal(&format!(
                "a write to the memory `{}` without a clock edge",
                self.variables[memory].name
            )));
        }
        let (enabled, origin) = (self.enabled(), self.wiring.origin.clone());
        let enable = mask.iter().map(|&lit| self.wiring.conditions.and(enabled, lit)).collect();
        self.process.writes.push(Write {
            memory,
            address: address(index),
            data,
            enable,
            is_deferred,
            origin,
        });
        Ok(())
    }

    /// Gives a port to each write of the process.
    pub(super) fn add_write_ports(&mut self, clock: Option<(Bit, bool)>) -> Result<()> {
        let mut writes = std::mem::take(&mut self.process.writes);
        writes.sort_by_key(|write| (write.memory, write.is_deferred));
        for (earlier, write) in
            writes.chunk_by(|a, b| a.memory == b.memory).flat_map(|run| run.iter().enumerate())
        {
            let (clock, rising) = clock.ok_or_else(|| self.refusal("a memory on the global clock"))?;
            let Some(memory) = &mut self.variables[write.memory].memory else { continue };
            let id = memory.write_ports;
            memory.write_ports += 1;
            let enable: Vec<Bit> = write.enable.iter().map(|&lit| self.wiring.bit(lit)).collect();
            let pins =
                [("ADDR", &write.address[..]), ("DATA", &write.data), ("CLK", &[clock]), ("EN", &enable)];
            let parameters = [("CLK_ENABLE", 1), ("CLK_POLARITY", rising.into()), ("PORTID", id)];
            let cell = self.memory_cell("$memwr_v2", write.memory, &pins, &parameters);
            let beaten = format!("0{}{}", "1".repeat(earlier), "0".repeat(id - earlier));
            cell.parameters.push(("PRIORITY_MASK".into(), AttributeVal::S(beaten)));
            cell.origin = write.origin.as_deref().map(String::from);
        }
        Ok(())
    }

    pub(super) fn add_array(&mut self, variable: usize) {
        let declared = &self.variables[variable];
        let Some(Memory { words, width, .. }) = declared.memory else { return };
        let (offset, size) = (words.left.min(words.right), words.len());
        let origin = declared.place.map(|place| self.setting.files.origin(place));
        let shape = Some(declared.of.shape.clone());
        let array = Array { width, size, offset, origin, starts_at_zero: declared.of.is_two_state, shape };
        self.wiring.module.arrays.push((declared.name.clone(), array));
        if !declared.start.is_empty() {
            let word = |index| &declared.start[words.place(index).unwrap_or(0) * width..][..width];
            let data: Vec<Bit> = (offset..offset + size as i64).flat_map(word).copied().collect();
            let pins = [("ADDR", &constant::of(offset, 32)[..]), ("DATA", &data)];
            self.memory_cell("$meminit", variable, &pins, &[("PRIORITY", 0), ("WORDS", size)]);
        }
    }
}
