//! The border between data, in which the copies may differ, and control, in which they are taken not to.
//!
//! A gate with one operand of each kind is *shut*, and so control itself, until it is opened. Any choice of open
//! gates is sound, since the model checks each shut one.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::circuit::Lit;
use crate::engines::abstraction::copies::{Copies, Side};
use crate::system::System;

/// A node that is read by as many gates as a byte has bits is taken to select a word.
const SELECT_READERS: u32 = 8;

/// A family of gates that has had to be opened further in so many rounds is opened whole. The rounds then grow with
/// the kinds of logic in a design, and not with the size of its arrays.
const ROUNDS: u8 = 3;

pub struct Crossings<'a> {
    system: &'a System,
    pub copies: Copies,
    /// By node.
    pub is_open: Vec<bool>,
    /// The nodes that select words, or that the monitor reads.
    sinks: Vec<bool>,
    /// By node, a hash that is the same for the same logic over other words of the same widths.
    shapes: Vec<u64>,
    /// The rounds that have opened a gate of a shape, and by node those that have opened the chain below it.
    shape_rounds: FxHashMap<u64, u8>,
    chain_rounds: Vec<u8>,
    /// Whether some gate is open that no run has opened; `None` once such guesses have failed.
    has_guesses: Option<bool>,
}

impl<'a> Crossings<'a> {
    /// An exclusive or passes a difference whatever its other operand is, and so does the carry beside it.
    pub fn new(system: &'a System, copies: Copies) -> Self {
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
        let mut widths: FxHashMap<_, u64> = FxHashMap::default();
        let words = || copies.registers.iter().map(|&[first, _]| (first, system.word_of(first)));
        words().for_each(|(_, word)| *widths.entry(word).or_default() += 1);
        let shapes =
            hashes(system, &copies, words().map(|(position, word)| (position, widths[&word])), false);
        let (shape_rounds, chain_rounds) = (FxHashMap::default(), vec![0; open.len()]);
        Self {
            system,
            copies,
            is_open: open,
            sinks,
            shapes,
            shape_rounds,
            chain_rounds,
            has_guesses: Some(false),
        }
    }

    /// Which nodes are data. A shut gate that steers nothing is not worth a check, and counts as open.
    pub fn classify(&self) -> Vec<bool> {
        let (Self { system: System { top, .. }, copies, .. }, count) = (self, self.is_open.len());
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
                    is_data[a] & is_data[b] | (is_data[a] | is_data[b]) & (self.is_open[var] | !steers[var]);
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

    /// One round: opens these gates, and the rest of each family that keeps opening. The gates of one shape are a
    /// family, as those that write each word of an array are. So is a chain of conjunctions, which gathers its words.
    pub fn open(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let (mut is_new, mut shapes) = (vec![false; self.is_open.len()], FxHashSet::default());
        for node in nodes {
            is_new[node] = !std::mem::replace(&mut self.is_open[node], true);
            if shapes.insert(self.shapes[node]) {
                let rounds = self.shape_rounds.entry(self.shapes[node]).or_default();
                *rounds = rounds.saturating_add(1);
            }
        }
        let mut family = Vec::new();
        for (node, operands) in
            (0..is_new.len()).filter_map(|node| Some((node, self.copies.aig.operands(node)?)))
        {
            let links = operands.into_iter().filter(|operand| !operand.is_negated()).map(Lit::var);
            let below =
                links.map(|link| self.chain_rounds[link] + u8::from(is_new[node] && !is_new[link])).max();
            self.chain_rounds[node] = match below.unwrap_or(0) {
                below if below >= ROUNDS => ROUNDS,
                below if is_new[node] => below.max(1),
                _ => self.chain_rounds[node],
            };
            let shape_rounds = self.shape_rounds.get(&self.shapes[node]).copied().unwrap_or(0);
            family.extend((self.chain_rounds[node].max(shape_rounds) >= ROUNDS).then_some(node));
        }
        self.guess(family);
    }

    /// Opens gates that are only likely to let a difference through.
    pub fn guess(&mut self, nodes: impl IntoIterator<Item = usize>) {
        if let Some(has_guesses) = &mut self.has_guesses {
            nodes
                .into_iter()
                .for_each(|node| *has_guesses |= !std::mem::replace(&mut self.is_open[node], true));
        }
    }

    /// Starts again, and guesses no more. Returns whether that may lead elsewhere.
    pub fn forget_guesses(&mut self) -> bool {
        let had_guesses = self.has_guesses == Some(true);
        if had_guesses {
            *self = Self { has_guesses: None, ..Self::new(self.system, Copies::new(self.system)) };
        }
        had_guesses
    }

    /// For each node, a hash of its logic and of the names of the registers below. An edit elsewhere leaves it alone.
    pub fn fingerprints(&self) -> Vec<u64> {
        let label = |position| (position, self.system.place_of(position).map_or(1, |place| place.label));
        hashes(self.system, &self.copies, (0..self.system.top.registers.len()).map(label), true)
    }
}

/// For each node, a hash of its logic, from a hash for some of the registers, by their positions.
fn hashes(
    system: &System,
    copies: &Copies,
    registers: impl Iterator<Item = (usize, u64)>,
    with_signs: bool,
) -> Vec<u64> {
    let (aig, mut prints) = (&copies.aig, vec![0; copies.aig.vars()]);
    for (position, hash) in registers {
        prints[copies.nodes[system.top.registers[position].lit.var()].var()] = hash;
    }
    for (var, operands) in (0..aig.vars()).filter_map(|var| Some((var, aig.operands(var)?))) {
        let [a, b] =
            operands.map(|lit| prints[lit.var()] ^ u64::from(with_signs && lit.is_negated()).wrapping_neg());
        prints[var] = FxBuildHasher.hash_one((a.min(b), a.max(b))) ^ u64::from(!with_signs);
    }
    prints
}
