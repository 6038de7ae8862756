//! Guesses what the words of a large memory look like: as the assumptions demand of the bus that they are copied from.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::source::source;
use super::tracked::Column;
use crate::base::budget::{Budget, Halt};
use crate::bdd::{Bdd, Manager};
use crate::circuit::{Aig, Lit};
use crate::system::System;

/// An assumption whose diagram is larger is no format of words.
const MAX_NODES: usize = 1 << 16;

/// A set of words, which is neither empty nor full.
pub struct Pattern {
    /// The bits that it speaks of, as one port reads them.
    pub columns: Vec<Column>,
    aig: Aig,
    leaves: Vec<Lit>,
    /// For each column, whether the bits up to it can be completed to a word of the set.
    starts: Vec<Lit>,
}

impl Pattern {
    /// One for each word that a port of a large memory's first copy reads, and that comes from a bus with an assumption.
    /// Bits that an assumption fixes have become constants, and are a word of their own.
    pub fn all(system: &System, budget: &Budget) -> Halt<Vec<Self>> {
        let (top, assumed, mut next) =
            (&system.top, system.aig.cone([system.top.valid]), vec![None; system.aig.vars()]);
        top.registers.iter().for_each(|register| next[register.lit.var()] = Some(register.next));
        top.memories.iter().flat_map(|memory| memory.live_cells()).for_each(|cell| next[cell.var()] = None);
        let on_bus = |(bus, inputs): (usize, &'_ Vec<usize>)| -> Vec<(usize, usize)> {
            inputs.iter().map(|&at| (top.inputs[at].var(), bus)).collect()
        };
        let buses: FxHashMap<usize, usize> = top.buses.iter().enumerate().flat_map(on_bus).collect();
        let (mut words, mut counts) = (BTreeMap::<_, Vec<_>>::new(), FxHashMap::<_, usize>::default());
        let mut fixed = BTreeMap::<_, Vec<_>>::new();
        let is_first =
            |at: usize| top.memories[..at].iter().all(|earlier| earlier.origin != top.memories[at].origin);
        for read in Column::all(system)
            .filter(|read| is_first(read.memory) && system.is_summarised(&top.memories[read.memory]))
        {
            let written = top.memories[read.memory].writes.iter().filter_map(|port| port.column(read.column));
            let Some(source) = source(system, &next, written, |var| buses.contains_key(&var)) else {
                continue;
            };
            let port = (read.memory, read.port);
            if let Some(value) = source.as_constant() {
                fixed.entry(port).or_default().push((read, value));
            } else if assumed[source.var()] {
                let count = counts.entry((port, source.var())).or_default();
                *count += 1;
                words.entry((port, buses[&source.var()], *count)).or_default().push((read, source));
            }
        }
        let patterns = words.into_iter().map(|((_, bus, _), word)| {
            Self::new(system, word, |var| buses.get(&var) == Some(&bus), budget).transpose()
        });
        patterns.flatten().chain(fixed.into_values().map(|word| Ok(Self::fixed(word)))).collect()
    }

    fn fixed(word: Vec<(Column, bool)>) -> Self {
        let (mut aig, (columns, values)): (_, (_, Vec<bool>)) = (Aig::default(), word.into_iter().unzip());
        let leaves: Vec<Lit> = values.iter().map(|_| aig.leaf()).collect();
        let starts = leaves.iter().zip(values).scan(Lit::TRUE, |start, (&leaf, value)| {
            *start = aig.and(*start, leaf ^ !value);
            Some(*start)
        });
        Self { starts: starts.collect(), columns, aig, leaves }
    }

    /// The values of the sources that are valid whenever any are. So `ack -> data < 5` gives those below 5.
    fn new(
        system: &System,
        mut word: Vec<(Column, Lit)>,
        is_on_bus: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Halt<Option<Self>> {
        let (aig, mut reads_source) = (&system.aig, vec![false; system.aig.vars()]);
        word.iter().for_each(|(_, source)| reads_source[source.var()] = true);
        aig.mark_readers(&mut reads_source);
        let mut demands = aig.conjuncts(system.top.valid);
        demands.retain(|demand| reads_source[demand.var()]);
        let (cone, mut variables) = (aig.cone(demands.clone()), vec![None; aig.vars()]);
        let leaves: Vec<usize> =
            (1..aig.vars()).filter(|&var| cone[var] && aig.operands(var).is_none()).collect();
        leaves.iter().enumerate().for_each(|(variable, &leaf)| variables[leaf] = Some(variable));
        let (manager, always) = (&mut Manager::new(leaves.len(), MAX_NODES, budget), Bdd::constant(true));
        let exists = |manager: &mut Manager, function: &Bdd, is_bound: &dyn Fn(usize) -> bool| {
            let bound =
                manager.cube((0..leaves.len()).filter(|&at| is_bound(leaves[at])).map(|at| (at, true)));
            manager.and_exists(function, &always, &bound)
        };
        let demands = manager.functions(aig, &demands, &variables)?;
        let valid = demands.iter().try_fold(always.clone(), |all, demand| manager.and(&all, demand))?;
        let valid = exists(manager, &valid, &|var| is_on_bus(var) && !reads_source[var])?;
        let possible = exists(manager, &valid, &|var| reads_source[var])?;
        let refused = manager.and(&possible, &!&valid)?;
        let allowed = !&exists(manager, &refused, &|var| !reads_source[var])?;
        let support = manager.support(&allowed);
        word.retain(|(_, source)| {
            variables[source.var()].is_some_and(|variable| support.contains(&variable))
        });
        let start = |done: usize| {
            exists(manager, &allowed, &|var| word[done + 1..].iter().any(|(_, source)| source.var() == var))
        };
        let starts: Vec<Bdd> = (0..word.len()).map(start).collect::<Halt<_>>()?;
        let (mut aig, mut images) = (Aig::default(), vec![Lit::FALSE; leaves.len()]);
        let own: Vec<Lit> = word.iter().map(|_| aig.leaf()).collect();
        for ((_, source), &leaf) in word.iter().zip(&own) {
            variables[source.var()]
                .into_iter()
                .for_each(|variable| images[variable] = leaf ^ source.is_negated());
        }
        let starts = manager.gates(&starts, &mut aig, &images);
        let columns = word.into_iter().map(|(read, _)| read).collect();
        Ok((!own.is_empty()).then_some(Self { columns, aig, leaves: own, starts }))
    }

    /// Whether the first bits of a word of the set are these.
    pub fn allows(&self, target: &mut Aig, bits: &[Lit]) -> Lit {
        let (root, mut images) = (self.starts[bits.len() - 1], vec![Lit::FALSE; self.aig.vars()]);
        self.leaves.iter().zip(bits).for_each(|(leaf, &bit)| images[leaf.var()] = bit);
        self.aig.copy_into(target, &self.aig.cone([root]), &mut images);
        root.mapped(&images)
    }

    /// A word of the set, which is `word` if that is one.
    pub fn nearest(&self, target: &mut Aig, word: &[Lit]) -> Vec<Lit> {
        let mut bits = Vec::new();
        for &bit in word {
            let [low, high] =
                [Lit::FALSE, Lit::TRUE].map(|value| self.allows(target, &[&bits[..], &[value]].concat()));
            let is_wanted = target.or(bit, !low);
            bits.push(target.and(is_wanted, high));
        }
        bits
    }
}
