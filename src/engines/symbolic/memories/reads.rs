//! Finds the trees of multiplexers that read one bit of an array.

use crate::circuit::{Aig, Lit};
use crate::system::System;

/// A lower tree is taken to be other logic.
const LOWEST: u8 = if cfg!(test) { 2 } else { 3 };

#[derive(Clone)]
pub struct Read {
    /// At first with the sign of the first cell.
    pub lit: Lit,
    /// The position of that cell among the registers.
    pub first_cell: usize,
    /// The selects on the way to it, the lowest first, with the signs that lead away from it.
    pub address: Vec<Lit>,
}

/// The select and the two branches of a multiplexer that may be negated.
pub fn branches(aig: &Aig, lit: Lit) -> Option<[Lit; 3]> {
    aig.as_mux(lit.var())
        .map(|[select, then, otherwise]| [select, then ^ lit.is_negated(), otherwise ^ lit.is_negated()])
}

/// The highest perfect trees over registers whose selects `is_select` accepts, in the order of their first cells.
pub fn reads(system: &System, is_select: impl Fn(usize) -> bool) -> Vec<Read> {
    let aig = &system.aig;
    let memory = |cell: u32| system.memory_of(cell as usize);
    // By variable: the first cell and the height.
    let mut trees: Vec<Option<(u32, u8)>> =
        system.register_positions().into_iter().map(|position| Some((position?, 0))).collect();
    let mut is_inner = vec![false; aig.vars()];
    for (var, [select, then, otherwise]) in (0..aig.vars()).filter_map(|var| Some((var, aig.as_mux(var)?))) {
        if let (Some(a), Some(b)) = (trees[then.var()], trees[otherwise.var()])
            && (a.0 != b.0 && a.1 == b.1 && memory(a.0) == memory(b.0))
            && is_select(select.var())
        {
            trees[var] = Some((a.0.min(b.0), a.1.saturating_add(1)));
            (is_inner[then.var()], is_inner[otherwise.var()]) = (true, true);
        }
    }
    let read = |var: usize| {
        let (first_cell, _) = trees[var].filter(|&(_, height)| height >= LOWEST && !is_inner[var])?;
        let (mut below, mut address) = (Lit::of(var), Vec::new());
        while let Some([select, then, otherwise]) = branches(aig, below) {
            let is_first = trees[then.var()].is_some_and(|(cell, _)| cell == first_cell);
            address.insert(0, select ^ is_first);
            below = if is_first { then } else { otherwise };
        }
        Some(Read { lit: Lit::of(var) ^ below.is_negated(), first_cell: first_cell as usize, address })
    };
    let mut reads: Vec<Read> = (0..aig.vars()).filter_map(read).collect();
    reads.sort_by_key(|read| read.first_cell);
    reads
}
