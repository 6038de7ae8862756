//! The border between data, in which the copies may differ, and control, in which they are taken not to.
//!
//! A gate with one operand of each kind is *shut*, and so control itself, until it is opened. Any choice of open
//! gates is sound, since the model checks each shut one.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::copies::{Copies, Side};
use crate::circuit::Lit;
use crate::system::System;

/// A node with so many readers is taken to select a word.
const SELECT_READERS: u32 = 8;

/// So many gates of one shape are an array, which is data if one in so many of them is open.
const ARRAY_GATES: usize = 2048;
const ARRAY_SAMPLE: usize = 32;
const LONG_CHAIN: usize = 100;

pub struct Crossings<'a> {
    system: &'a System,
    copies: &'a Copies,
    /// By node.
    pub open: Vec<bool>,
    /// The nodes that select words, or that the monitor reads.
    sinks: Vec<bool>,
}

impl<'a> Crossings<'a> {
    /// An exclusive or passes a difference whatever its other operand is, and so does the carry beside it.
    pub fn new(system: &'a System, copies: &'a Copies) -> Self {
        let (aig, mut readers) = (&copies.aig, vec![0; copies.aig.vars()]);
        let operands = |var: usize| aig.operands(var).map(|operands| operands.map(Lit::var));
        let is_xor = |&var: &usize| aig.as_iff(var).is_some();
        let xors = (0..aig.vars()).filter(is_xor).filter_map(operands);
        let pairs: FxHashSet<_> =
            xors.flat_map(|halves| [Some(halves), operands(halves[0])]).flatten().collect();
        let mut open: Vec<bool> =
            (0..aig.vars()).map(|var| operands(var).is_some_and(|pair| pairs.contains(&pair))).collect();
        (0..aig.vars()).filter_map(operands).flatten().for_each(|operand| readers[operand] += 1);
        // So does a term of such a sum whose factor is an input that nothing else reads, as in a summarised memory.
        let shared = system.top.inputs.iter().filter(|input| copies.sides[input.var()] == Side::Neither);
        let free: FxHashSet<usize> =
            shared.map(|input| copies.nodes[input.var()].var()).filter(|&node| readers[node] == 1).collect();
        let xored: FxHashSet<usize> = pairs.iter().flatten().copied().collect();
        for var in xored {
            open[var] |= operands(var).is_some_and(|pair| pair.iter().any(|operand| free.contains(operand)));
        }
        let mut sinks: Vec<bool> = readers.into_iter().map(|count| count >= SELECT_READERS).collect();
        let joint = (0..system.aig.vars()).filter(|&var| copies.sides[var] == Side::Both);
        for lit in joint.filter_map(|var| system.aig.operands(var)).flatten().chain(system.top.observed()) {
            sinks[copies.nodes[lit.var()].var()] = true;
        }
        Self { system, copies, open, sinks }
    }

    /// Which nodes are data. A shut gate that steers nothing is not worth a check, and counts as open.
    pub fn classify(&self) -> Vec<bool> {
        let (Self { system: System { top, .. }, copies, .. }, count) = (self, self.open.len());
        let (node, mut is_data, mut steers) =
            (|lit: Lit| copies.nodes[lit.var()].var(), vec![false; count], vec![true; count]);
        copies.inputs.iter().for_each(|&[input, _]| is_data[node(top.inputs[input])] = true);
        let twins = copies.registers.iter().map(|pair| pair.map(|position| &top.registers[position]));
        twins.clone().for_each(|[a, b]| is_data[node(a.lit)] = a.init != b.init);
        let gates: Vec<_> =
            (0..count).filter_map(|var| Some((var, copies.aig.operands(var)?.map(Lit::var)))).collect();
        // What steers is only known once the data has spread as far as the open gates let it.
        loop {
            let before = is_data.clone();
            for &(var, [a, b]) in &gates {
                is_data[var] |=
                    is_data[a] & is_data[b] | (is_data[a] | is_data[b]) & (self.open[var] | !steers[var]);
            }
            twins.clone().for_each(|[a, _]| is_data[node(a.lit)] |= is_data[node(a.next)]);
            if is_data != before {
                continue;
            }
            let steered = std::mem::replace(&mut steers, self.sinks.clone());
            top.registers
                .iter()
                .for_each(|register| steers[node(register.next)] |= !is_data[node(register.lit)]);
            for &(var, operands) in gates.iter().rev() {
                let passes_on = steers[var] & !is_data[var];
                operands.into_iter().for_each(|operand| steers[operand] |= passes_on);
            }
            if steers == steered {
                return is_data;
            }
        }
    }

    /// Opens every gate of a shape that is very common and often open. Such gates are an array's, and simulation would
    /// take long to write each word from each source.
    pub fn open_arrays(&mut self) {
        let mut widths: FxHashMap<_, u64> = FxHashMap::default();
        let words = || self.copies.registers.iter().map(|&[first, _]| (first, self.system.word_of(first)));
        words().for_each(|(_, word)| *widths.entry(word).or_default() += 1);
        let shapes = self.hashes(words().map(|(position, word)| (position, widths[&word])), false);
        let mut counts: FxHashMap<u64, [usize; 2]> = FxHashMap::default();
        for (&shape, &is_open) in shapes.iter().zip(&self.open) {
            let [all, open] = counts.entry(shape).or_default();
            (*all, *open) = (*all + 1, *open + usize::from(is_open));
        }
        for (shape, is_open) in shapes.iter().zip(&mut self.open) {
            *is_open |=
                matches!(counts[shape], [all, open] if all >= ARRAY_GATES && ARRAY_SAMPLE * open >= all);
        }
    }

    /// Opens the rest of each long chain of conjunctions above an open gate. It gathers the words of an array, and would
    /// open one link at a time.
    pub fn open_chains(&mut self) {
        let aig = &self.copies.aig;
        let operands =
            (0..aig.vars()).filter_map(|var| Some(aig.operands(var)?.map(|operand| (operand, var))));
        let links: Vec<(usize, usize)> = operands
            .flatten()
            .filter(|(operand, _)| !operand.is_negated())
            .map(|(operand, var)| (operand.var(), var))
            .collect();
        let (mut below, mut above) = (vec![0; aig.vars()], vec![0; aig.vars()]);
        links.iter().for_each(|&(low, high)| below[high] = usize::max(below[high], below[low] + 1));
        links.iter().rev().for_each(|&(low, high)| above[low] = usize::max(above[low], above[high] + 1));
        for (low, high) in links {
            self.open[high] |= self.open[low] && below[low] + above[high] >= LONG_CHAIN;
        }
    }

    /// For each node, a hash of its logic and of the names of the registers below. An edit elsewhere leaves it alone.
    pub fn fingerprints(&self) -> Vec<u64> {
        let label = |position| (position, self.system.place_of(position).map_or(1, |place| place.label));
        self.hashes((0..self.system.top.registers.len()).map(label), true)
    }

    /// From a hash for some of the registers, by their positions.
    fn hashes(&self, registers: impl Iterator<Item = (usize, u64)>, with_signs: bool) -> Vec<u64> {
        let (aig, mut prints) = (&self.copies.aig, vec![0; self.open.len()]);
        for (position, hash) in registers {
            prints[self.copies.nodes[self.system.top.registers[position].lit.var()].var()] = hash;
        }
        for (var, operands) in (0..aig.vars()).filter_map(|var| Some((var, aig.operands(var)?))) {
            let [a, b] = operands
                .map(|lit| prints[lit.var()] ^ u64::from(with_signs && lit.is_negated()).wrapping_neg());
            prints[var] = FxBuildHasher.hash_one((a.min(b), a.max(b))) ^ u64::from(!with_signs);
        }
        prints
    }
}
