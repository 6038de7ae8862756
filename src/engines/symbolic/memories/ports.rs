//! Finds the ports of large memories among the gates that two copies have in common.
//!
//! Invariant: two copies of a memory that are equal stay so while its `writes` agree, and give equal reads while the
//! selects of those agree. A memory whose gates do not show this is left out.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::circuit::{Aig, Lit};
use crate::engines::symbolic::speculation::Copies;
use crate::system::System;

/// More write ports than this for one cell are taken to be no ports.
const MAX_PORTS: usize = 8;

pub struct Memory {
    /// The positions of the twin registers.
    pub cells: Vec<[usize; 2]>,
    /// Conjunctions of nodes: each write enable alone, and with each bit of its address and data.
    pub writes: BTreeSet<Vec<Lit>>,
}

pub struct Ports {
    /// The smallest first.
    pub memories: Vec<Memory>,
    /// By node: the memory of which it is a cell, or a choice among cells.
    pub owners: Vec<Option<u32>>,
}

impl Ports {
    pub fn new(system: &System, copies: &Copies) -> Self {
        let (registers, node) = (&system.top.registers, |lit: Lit| lit.mapped(&copies.nodes));
        let (at_start, mut cells) = (system.aig.cone([system.top.initial]), BTreeMap::<_, Vec<_>>::new());
        for &pair in &copies.registers {
            if let Some(memory) = system.memory_of(pair[0])
                && pair.iter().all(|&position| !at_start[registers[position].lit.var()])
            {
                cells.entry(memory).or_default().push(pair);
            }
        }
        let with_writes = |cells: Vec<[usize; 2]>| {
            let steps =
                cells.iter().map(|&[first, _]| [registers[first].lit, registers[first].next].map(node));
            Some(Memory { writes: writes(&copies.aig, steps)?, cells })
        };
        let mut memories: Vec<Memory> = cells.into_values().filter_map(with_writes).collect();
        memories.sort_by_key(|memory| memory.cells.len());
        let mut owners = vec![None; copies.aig.vars()];
        for (memory, number) in memories.iter().zip(0..) {
            memory
                .cells
                .iter()
                .for_each(|&[first, _]| owners[node(registers[first].lit).var()] = Some(number));
        }
        for (var, [_, then, otherwise]) in
            (0..owners.len()).filter_map(|var| Some((var, copies.aig.as_mux(var)?)))
        {
            let owner = owners[then.var()].filter(|_| then != !otherwise);
            owners[var] = owner.filter(|&owner| owners[otherwise.var()] == Some(owner));
        }
        Self { memories, owners }
    }
}

/// The nodes that select the cell that the node `read` gives.
pub fn selects(aig: &Aig, read: usize) -> Vec<Lit> {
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
fn writes(aig: &Aig, steps: impl Iterator<Item = [Lit; 2]>) -> Option<BTreeSet<Vec<Lit>>> {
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
    let gated = |(common, read): &(Vec<Lit>, BTreeSet<Lit>)| -> Vec<Vec<Lit>> {
        read.iter().map(|&lit| [&common[..], &[lit]].concat()).chain([common.clone()]).collect()
    };
    Some(ports.values().flat_map(gated).collect())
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
