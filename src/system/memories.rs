//! Carries the memories of the designs into a composed system, and says which are worth a summary.
//!
//! A netlist that was mapped to gates has only the names of its memories. Their ports are recovered here as far as a
//! summary needs them. Invariant: two copies of a memory that are equal stay so while their write ports agree.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::machine::System;
use super::wiring::Copy;
use crate::circuit::{Aig, Design, Lit, Memory, Port, Role};

/// In bits. From about here on a solver spends most of each query in the memory; a register file is smaller.
const LARGE: usize = if cfg!(test) { 16 } else { 4096 };
/// More write ports than this for one cell are taken to be no ports.
const MAX_PORTS: usize = 8;

/// The memories of the outermost copies, or none if none is large.
pub(super) fn of(copies: &[Copy]) -> Vec<Memory> {
    let mut all = Vec::new();
    for copy in copies.iter().filter(|copy| copy.block == 0) {
        let (design, recovered) = (&copy.design, recovered(&copy.design));
        let memories = || design.memories.iter().chain(&recovered);
        let image = |lit: Lit| copy.images[lit.var()].map_or(Lit::FALSE, |image| image ^ lit.is_negated());
        if memories().any(|memory| memory.live_cells().count() >= LARGE) {
            let own = memories().zip(copy.first_origin..);
            all.extend(own.filter_map(|(memory, origin)| Some(Memory { origin, ..memory.mapped(image)? })));
        }
    }
    all
}

impl System {
    pub fn has_large_memory(&self) -> bool {
        self.top.memories.iter().any(|memory| memory.words.len() * memory.words[0].len() >= LARGE)
    }

    /// Beside a large memory, one of over a quarter of that size counts too, as the tags of a cache do.
    pub fn is_summarised(&self, memory: &Memory) -> bool {
        4 * memory.words.len() * memory.words[0].len() > LARGE
    }

    /// The copies of each memory that is summarised.
    pub fn memories_with_copies(&self) -> Vec<Vec<&Memory>> {
        let mut copies = BTreeMap::<usize, Vec<&Memory>>::new();
        let summarised = self.top.memories.iter().filter(|memory| self.is_summarised(memory));
        summarised.for_each(|memory| copies.entry(memory.origin).or_default().push(memory));
        copies.into_values().collect()
    }

    /// The position of the next copy of the memory at this position.
    pub fn next_copy_of(&self, memory: usize) -> Option<usize> {
        let memories = &self.top.memories;
        (memory + 1..memories.len()).find(|&other| memories[other].origin == memories[memory].origin)
    }
}

/// The named memories that the front end has no ports for, and whose gates show some.
fn recovered(design: &Design) -> Vec<Memory> {
    let known: FxHashSet<Lit> =
        design.memories.iter().filter_map(|memory| memory.live_cells().next()).collect();
    let named = design
        .signals
        .iter()
        .filter(|signal| signal.role == Role::Memory && 4 * signal.storage.len() > LARGE);
    let memory = |latches: Vec<usize>| {
        let cells: Vec<Lit> = latches.iter().map(|&at| design.latches[at].lit).collect();
        cells.iter().all(|cell| !known.contains(cell)).then_some(())?;
        let writes =
            writes(&design.aig, latches.iter().map(|&at| [design.latches[at].lit, design.latches[at].next]))?;
        Some(Memory { reads: reads(&design.aig, &cells), words: vec![cells], writes, ..Memory::default() })
    };
    named.filter_map(|signal| memory(signal.storage.iter().flatten().copied().collect())).collect()
}

/// A port for each highest tree of multiplexers over the cells.
fn reads(aig: &Aig, cells: &[Lit]) -> Vec<Port> {
    let (mut is_choice, mut is_inner) = (vec![false; aig.vars()], vec![false; aig.vars()]);
    cells.iter().for_each(|cell| (is_choice[cell.var()], is_inner[cell.var()]) = (true, true));
    for (var, [_, then, otherwise]) in (0..aig.vars()).filter_map(|var| Some((var, aig.as_mux(var)?))) {
        if then != !otherwise && is_choice[then.var()] && is_choice[otherwise.var()] {
            (is_choice[var], is_inner[then.var()], is_inner[otherwise.var()]) = (true, true, true);
        }
    }
    let roots = (0..aig.vars()).filter(|&var| is_choice[var] && !is_inner[var]);
    roots
        .map(|var| Port { enable: Vec::new(), address: selects(aig, var), data: vec![(0, Lit::of(var))] })
        .collect()
}

/// The literals that select the cell that the gate `read` gives.
fn selects(aig: &Aig, read: usize) -> Vec<Lit> {
    let (mut pending, mut seen, mut selects) = (vec![read], FxHashSet::default(), BTreeSet::new());
    while let Some(var) = pending.pop() {
        if let Some([select, then, otherwise]) = aig.as_mux(var).filter(|_| seen.insert(var)) {
            selects.insert(select.positive());
            pending.extend([then.var(), otherwise.var()]);
        }
    }
    selects.into_iter().collect()
}

/// From each cell and its next value.
fn writes(aig: &Aig, steps: impl Iterator<Item = [Lit; 2]>) -> Option<Vec<Port>> {
    // By a bit of data: what all its enables demand, and what any of them reads.
    let mut ports: BTreeMap<Lit, (Vec<Lit>, BTreeSet<Lit>)> = BTreeMap::new();
    for [cell, next] in steps {
        for [enable, data] in (1..=MAX_PORTS).find_map(|depth| ports_of(aig, cell, next, depth))? {
            let parts = aig.conjuncts(enable);
            let (common, read) = ports.entry(data).or_insert_with(|| (parts.clone(), BTreeSet::from([data])));
            common.retain(|part| parts.contains(part));
            read.extend(parts.into_iter().map(Lit::positive));
        }
    }
    let port = |(enable, read): (Vec<Lit>, BTreeSet<Lit>)| Port {
        enable,
        address: read.into_iter().collect(),
        data: Vec::new(),
    };
    Some(ports.into_values().map(port).collect())
}

/// The enable and the data of each multiplexer between a `cell` and its `next` value.
fn ports_of(aig: &Aig, cell: Lit, next: Lit, depth: usize) -> Option<Vec<[Lit; 2]>> {
    if next == cell {
        return Some(Vec::new());
    }
    let below = depth.checked_sub(1)?;
    let [select, then, otherwise] =
        aig.as_mux(next.var()).or_else(|| aig.operands(next.var()).map(|[a, b]| [a, b, Lit::FALSE]))?;
    let swapped = (otherwise == Lit::FALSE).then_some([!then, Lit::FALSE, select]);
    let readings = [[select, then, otherwise], [!select, otherwise, then]].into_iter().chain(swapped);
    readings.map(|[enable, data, old]| [enable, data ^ next.is_negated(), old ^ next.is_negated()]).find_map(
        |[enable, data, old]| Some([ports_of(aig, cell, old, below)?, vec![[enable, data]]].concat()),
    )
}
