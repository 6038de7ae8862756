//! The nondeterministic Büchi automaton of a block, whose states are made as a search reaches them.
//!
//! One construction removes alternation and complements inner blocks, since a negated block is a
//! set of negated threads. Invariant: a state accepts the words that meet all its obligations,
//! except that a wrong guess about slices may lose words which a later guess keeps.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::alternating::{Alternating, Cycle, StateRef};
use super::interner::Interner;
use super::models::{Expansion, Letter, ModelCache, Move, keep_minimal, product};
use super::obligations::{CLEAR, Colour, Entry, FIRST_SLICE, Item, Kind, OWING, Obligations, Watch};
use super::strength::{Analysis, Facts, Strength, Summary};
use crate::base::budget::{Budget, Halt};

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
    pub next_guards: Vec<usize>,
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
        buchi.intern(buchi.without_history(&[(Item::state(buchi.automaton.initial), CLEAR)]));
        buchi
    }

    pub fn known_states(&self) -> usize {
        self.states.count()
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
                    reads.next_guards.extend(&self.analysis.next_guards[state.code()]);
                    reads.starting.extend(fanout.blocks.iter().map(|&(block, _)| block));
                }
                Kind::Thread { block, .. } => {
                    reads.running.extend((!reads.running.contains(&block)).then_some(block))
                }
            }
        }
        reads
    }

    /// The guards that no state but the initial one reads.
    pub fn first_cycle_guards(&self) -> Vec<usize> {
        let first = &self.analysis.fanouts[self.automaton.initial.code()];
        let later = self.analysis.future(&self.automaton, first.states.clone()).states;
        let read_later: FxHashSet<usize> = later
            .iter()
            .flat_map(|state| self.analysis.fanouts[state.code()].guards.iter().copied())
            .collect();
        first.guards.iter().copied().filter(|guard| !read_later.contains(guard)).collect()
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

    /// The state in which these obligations have just begun. An accepting run passes only finitely
    /// many states that lie on no accepting cycle, so those need no other form.
    fn without_history(&self, entries: &[Entry]) -> Obligations {
        let place = |item| match self.watch(item) {
            Watch::Not => CLEAR,
            Watch::Breakpoint => OWING,
            Watch::Slices => FIRST_SLICE,
        };
        let entries: Box<[Entry]> = entries.iter().map(|&(item, _)| (item, place(item))).collect();
        let slices = entries.iter().find(|entry| entry.1 == FIRST_SLICE).map(|_| Colour::Open);
        Obligations { entries, slices: slices.into_iter().collect() }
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
        cache: &mut ModelCache,
        budget: &Budget,
    ) -> Halt<Vec<(u32, Facts)>> {
        let (from, _) = self.state(state);
        let at_breakpoint = from.is_at_breakpoint();
        let mut expansion = Expansion::new(&self.automaton, &self.analysis, cache, letter, budget);
        let mut all_models = Vec::with_capacity(from.entries.len());
        for entry in &from.entries {
            match expansion.of_item(entry.0)? {
                models if models.is_empty() => return Ok(Vec::new()),
                models => all_models.push(models),
            }
        }
        let (mut forced, mut choices) = (Vec::new(), Vec::new());
        for (&parent, models) in from.entries.iter().zip(&all_models) {
            let place = |&step: &Move| self.place(&from, at_breakpoint, parent, step);
            match &models[..] {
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
        let mut successors = Vec::new();
        for entries in sets {
            let plain = self.intern(self.without_history(&entries));
            if plain.1.on_no_accepting_cycle || entries.iter().all(|entry| self.watch(entry.0) == Watch::Not)
            {
                successors.push(plain);
            } else {
                successors.extend(from.successors_with(entries).into_iter().map(|to| self.intern(to)));
            }
        }
        successors.sort_unstable_by_key(|successor| successor.0);
        successors.dedup_by_key(|successor| successor.0);
        Ok(successors)
    }
}
