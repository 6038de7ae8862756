//! The nondeterministic Büchi automaton of a block, whose states are made as a search reaches them.
//!
//! One construction removes alternation and complements inner blocks, since a negated block is a
//! set of negated threads. Invariant: a state accepts the words that meet all its obligations,
//! except that a wrong guess about slices may lose words which a later guess keeps.

use std::sync::Arc;

use super::alternating::{Alternating, Cycle, StateRef};
use super::interner::Interner;
use super::models::{Expansion, Letter, Move, keep_minimal, product};
use super::obligations::{CLEAR, Entry, FIRST_SLICE, Item, Kind, OWING, Obligations, Watch};
use super::strength::{Analysis, Facts, Strength, Summary};
use crate::budget::{Budget, Halt};

/// How negated inner blocks are complemented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Complement {
    /// Subsets, breakpoints or slices, by the strength of each thread.
    #[default]
    Cheapest,
    /// Slices for every thread, to check the cheap constructions against.
    #[cfg(test)]
    Slices,
}

pub struct Buchi {
    automaton: Alternating,
    analysis: Analysis,
    states: Interner<Obligations, Facts>,
    complement: Complement,
    /// Pruning by what is owed makes the slices depend on the guess about them, so it is for
    /// automata without slices.
    prunes: bool,
}

/// What a state looks at in a letter.
#[derive(Default)]
pub struct Reads {
    /// The alternating states among its obligations.
    pub states: Vec<StateRef>,
    pub guards: Vec<usize>,
    /// The inner blocks that have threads, and those that may start one.
    pub running: Vec<usize>,
    pub starting: Vec<usize>,
}

impl Buchi {
    pub const INITIAL: u32 = 0;

    /// `can_finish` says that paths can always go on once the automaton asks for nothing more.
    pub fn new(
        automaton: Alternating,
        inner: Vec<Summary>,
        can_finish: bool,
        complement: Complement,
    ) -> Self {
        let analysis = Analysis::new(&automaton, inner, can_finish);
        let future = analysis.future(&automaton, vec![automaton.initial]);
        let prunes = !future.blocks.iter().any(|&(_, negated)| negated)
            && !future.states.iter().any(|&s| s.is_negated() && automaton.cycle(s) == Cycle::Recurrent);
        let buchi = Self { automaton, analysis, states: Interner::default(), complement, prunes };
        let first = Item::state(buchi.automaton.initial);
        let place = if buchi.watch(first) == Watch::Breakpoint { OWING } else { CLEAR };
        buchi.intern(Obligations { entries: [(first, place)].into(), slices: Box::default() });
        buchi
    }

    pub fn summary(&self) -> Summary {
        if self.complement == Complement::Cheapest {
            self.analysis.summary(&self.automaton)
        } else {
            Summary::default()
        }
    }

    pub fn state(&self, state: u32) -> (Arc<Obligations>, Facts) {
        self.states.get(state)
    }

    /// The strength that an outer block should assume of a thread with these `facts`.
    pub fn strength_as_thread(&self, facts: Facts) -> Strength {
        if self.complement == Complement::Cheapest { facts.strength } else { Strength::General }
    }

    fn intern(&self, obligations: Obligations) -> (u32, Facts) {
        self.states.intern(obligations, |obligations| self.analysis.facts(&self.automaton, obligations))
    }

    pub fn reads(&self, state: u32) -> Reads {
        let mut reads = Reads::default();
        for (item, _) in &self.state(state).0.entries {
            match item.kind() {
                Kind::State(state) => {
                    let fanout = &self.analysis.fanouts[state.code()];
                    reads.states.push(state);
                    reads.guards.extend(&fanout.guards);
                    reads.starting.extend(fanout.blocks.iter().map(|&(block, _)| block));
                }
                Kind::Thread { block, .. } => {
                    reads.running.extend((!reads.running.contains(&block)).then_some(block))
                }
            }
        }
        reads
    }

    fn watch(&self, item: Item) -> Watch {
        match (item.kind(), item.negated) {
            (Kind::State(state), _) if !self.automaton.can_reject(state) => Watch::Not,
            (Kind::Thread { strength: Strength::Safe, .. }, false) => Watch::Not,
            (Kind::Thread { strength: Strength::Transient, .. }, true) => Watch::Not,
            (Kind::Thread { strength: Strength::Safe, .. }, true) | (_, false) => Watch::Breakpoint,
            (_, true) => Watch::Slices,
        }
    }

    /// The entry for the target of a move that `parent` makes in the state `from`.
    fn place(&self, from: &Obligations, at_breakpoint: bool, parent: Entry, (item, marked): Move) -> Entry {
        let stays = match (parent.0.kind(), item.kind()) {
            (Kind::State(a), Kind::State(b)) => self.automaton.component(a) == self.automaton.component(b),
            (Kind::Thread { .. }, _) => true,
            _ => false,
        };
        let place = match self.watch(item) {
            Watch::Not => CLEAR,
            Watch::Breakpoint if marked && !item.negated => CLEAR,
            Watch::Breakpoint if at_breakpoint || stays && parent.1 == OWING => OWING,
            Watch::Breakpoint => CLEAR,
            Watch::Slices => {
                from.place_in_slices(Some(parent.1).filter(|&p| stays && p >= FIRST_SLICE), marked)
            }
        };
        (item, place)
    }

    pub fn successors(
        &self,
        state: u32,
        letter: &mut impl Letter,
        budget: &Budget,
    ) -> Halt<Vec<(u32, Facts)>> {
        let (from, _) = self.state(state);
        let at_breakpoint = from.is_at_breakpoint();
        let mut expansion = Expansion::new(&self.automaton, letter, budget);
        let (mut forced, mut choices) = (Vec::new(), Vec::new());
        for &parent in &from.entries {
            let place = |&step: &Move| self.place(&from, at_breakpoint, parent, step);
            match &expansion.of_item(parent.0)?[..] {
                [] => return Ok(Vec::new()),
                [only] => forced.extend(only.iter().map(place)),
                several => {
                    choices.push(several.iter().map(|model| model.iter().map(place).collect()).collect())
                }
            }
        }
        let mut sets = vec![Vec::new()];
        for choice in std::iter::once(vec![forced]).chain(choices) {
            sets = product(&sets, &choice, |entries| entries.dedup_by_key(|entry| entry.0), budget)?;
            if self.prunes {
                keep_minimal(&mut sets, |mine, theirs| mine >= theirs, budget)?;
            } else {
                sets.sort_unstable();
                sets.dedup();
            }
        }
        Ok(sets
            .into_iter()
            .flat_map(|entries| from.successors_with(entries))
            .map(|to| self.intern(to))
            .collect())
    }
}
