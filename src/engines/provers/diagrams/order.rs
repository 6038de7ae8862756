//! A first order of the variables, in which the bits of words that meet are interleaved.
//!
//! Each leaf goes beside the register that first reads it, and shallow logic is visited first, so the bits of a sum
//! line up from the lowest. The order is then turned over, so that all bits share the diagrams of the carries.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lit};
use crate::system::System;

/// A register of at most so many bits, beside much wider ones, is taken to select among them. It goes to the top.
const NARROW: usize = 6;

/// So does an input that reaches a whole word through so few gates.
const SHALLOW: u32 = 4;

const UNPLACED: usize = usize::MAX;

struct Placer<'a> {
    system: &'a System,
    /// A list of the placed leaves, which starts and ends at variable 0.
    following: Vec<usize>,
    last: usize,
    is_visited: Vec<bool>,
    placed: Vec<usize>,
}

impl Placer<'_> {
    /// Puts the new leaves below `root` after the leaf `place`, or else after the last leaf that they meet on the way.
    fn visit(&mut self, root: Lit, place: Option<usize>, is_wanted: impl Fn(usize) -> bool) {
        let (mut pending, mut new, mut met) = (vec![root.var()], Vec::new(), None);
        while let Some(var) = pending.pop() {
            match (self.system.aig.operands(var), std::mem::replace(&mut self.is_visited[var], true)) {
                (Some([a, b]), false) => pending.extend([b.var(), a.var()]),
                (None, false) if is_wanted(var) => new.push(var),
                (None, true) if self.following[var] != UNPLACED && var != 0 => met = Some(var),
                _ => {}
            }
        }
        let mut place = place.or(met).unwrap_or(self.last);
        for &leaf in &new {
            self.following[leaf] = std::mem::replace(&mut self.following[place], leaf);
            self.last = if place == self.last { leaf } else { self.last };
            place = leaf;
        }
        self.placed.extend(new);
    }
}

/// All leaves of the system, from the top.
pub fn leaves(system: &System, roots: &[Lit]) -> Vec<Lit> {
    let (System { aig, top }, positions) = (system, system.register_positions());
    let mut depths = vec![0u32; aig.vars()];
    for (var, [a, b]) in (0..aig.vars()).filter_map(|var| Some((var, aig.operands(var)?))) {
        depths[var] = 1 + depths[a.var()].max(depths[b.var()]);
    }
    let (mut following, mut is_visited) = (vec![UNPLACED; aig.vars()], vec![false; aig.vars()]);
    (following[0], is_visited[0]) = (0, true);
    let mut placer = Placer { system, following, last: 0, is_visited, placed: Vec::new() };
    let parts = roots.iter().flat_map(|&root| aig.conjuncts(root)).flat_map(|part| aig.conjuncts(!part));
    // A condition on one word alone would pull its bits together, away from the words that they meet.
    let mut parts: Vec<Lit> = parts.collect();
    parts.sort_by_key(|part| depths[part.var()] == 0);
    parts.iter().for_each(|&part| placer.visit(part, None, |leaf| positions[leaf].is_some()));
    placer.is_visited = placer.following.iter().map(|&next| next != UNPLACED).collect();
    let mut shallowest = BinaryHeap::new();
    loop {
        let registers = placer.placed.drain(..).filter_map(|leaf| positions[leaf]).map(|at| at as usize);
        shallowest.extend(registers.map(|at| Reverse((depths[top.registers[at].next.var()], at))));
        let Some(Reverse((_, position))) = shallowest.pop() else { break };
        let register = top.registers[position];
        [register.next, register.init]
            .into_iter()
            .for_each(|root| placer.visit(root, Some(register.lit.var()), |_| true));
    }
    let leaves = (1..aig.vars()).filter(|&var| aig.operands(var).is_none()).map(Lit::of);
    parts.into_iter().chain(leaves).for_each(|root| placer.visit(root, None, |_| true));

    let mut order: Vec<usize> = std::iter::successors(Some(0), |&leaf| Some(placer.following[leaf]))
        .skip(1)
        .take_while(|&leaf| leaf != 0)
        .collect();
    order.reverse();
    let word = |position: usize| Some((top.registers[position].name.kind, system.word_of(position)?));
    let mut widths: FxHashMap<_, usize> = FxHashMap::default();
    (0..top.registers.len()).filter_map(word).for_each(|word| *widths.entry(word).or_default() += 1);
    let half_a_word = widths.values().max().map_or(0, |widest| widest / 2);
    let selects = selectors(aig, &depths, half_a_word.max(NARROW));
    order.sort_by_key(|&leaf| match positions[leaf] {
        Some(at) => word(at as usize).is_none_or(|word| widths[&word] > NARROW.min(half_a_word)),
        None => !selects[leaf],
    });
    order.into_iter().map(Lit::of).collect()
}

/// The variables that more than `fanout` gates read, directly or through a little logic.
fn selectors(aig: &Aig, depths: &[u32], fanout: usize) -> Vec<bool> {
    let mut readers = vec![0; aig.vars()];
    (0..aig.vars()).filter_map(|var| aig.operands(var)).flatten().for_each(|lit| readers[lit.var()] += 1);
    aig.cone((0..aig.vars()).filter(|&var| readers[var] > fanout && depths[var] <= SHALLOW).map(Lit::of))
}
