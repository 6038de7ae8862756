//! What the form of a state's obligations says about the cycles through it.
//!
//! The search uses this to skip the nested DFS, and an outer block to choose the cheapest
//! complement for each thread. Every claim errs towards [`Strength::General`].

use rustc_hash::FxHashSet;

use super::alternating::{Alternating, Cycle, Fanout, StateRef};
use super::obligations::{Kind, Obligations};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    /// Nothing is left to do, and the paths can go on.
    Terminal,
    /// Every infinite run from here accepts.
    Safe,
    /// No accepting cycle passes through here.
    Transient,
    General,
}

#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub strength: Strength,
    pub accepting: bool,
    /// True of every transient state, and of some safe ones.
    pub on_no_accepting_cycle: bool,
    /// It has negated threads, all of which must die, and gets no more. So a state with fewer
    /// obligations can stand in for it.
    pub draining: bool,
}

/// What holds of all runs of a block's automaton.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    /// Every infinite run accepts.
    pub safe: bool,
    /// Every accepting run reaches a terminal state.
    pub cosafe: bool,
}

pub struct Analysis {
    /// By the code of a state.
    pub fanouts: Vec<Fanout>,
    /// By the code of a state: the guards that its successors read.
    pub next_guards: Vec<Vec<usize>>,
    inner: Vec<Summary>,
    /// Whether paths can always go on once the automaton asks for nothing more.
    can_finish: bool,
}

/// All that some states lead to.
#[derive(Default)]
pub struct Future {
    pub states: FxHashSet<StateRef>,
    /// The components that are entered from another.
    pub entered: FxHashSet<StateRef>,
    pub blocks: FxHashSet<(usize, bool)>,
}

impl Analysis {
    pub fn new(automaton: &Alternating, inner: Vec<Summary>, can_finish: bool) -> Self {
        let fanouts: Vec<Fanout> = automaton.signed_states().map(|state| automaton.fanout(state)).collect();
        let next_guards = fanouts.iter().map(|fanout| {
            let guards = fanout.states.iter().flat_map(|next| fanouts[next.code()].guards.iter().copied());
            guards.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
        });
        Self { next_guards: next_guards.collect(), fanouts, inner, can_finish }
    }

    pub fn future(&self, automaton: &Alternating, mut pending: Vec<StateRef>) -> Future {
        let mut future = Future::default();
        while let Some(state) = pending.pop() {
            if future.states.insert(state) {
                let Fanout { states, blocks, .. } = &self.fanouts[state.code()];
                let components = states.iter().map(|&next| automaton.component(next));
                future.entered.extend(components.filter(|&next| next != automaton.component(state)));
                future.blocks.extend(blocks);
                pending.extend(states);
            }
        }
        future
    }

    /// Whether nothing in `future` can reject an infinite run; with `dual`, nothing in its dual.
    fn never_rejects(&self, automaton: &Alternating, future: &Future, dual: bool) -> bool {
        let is_harmless = |&(block, negated): &(usize, bool)| match negated != dual {
            false => self.inner[block].safe,
            true => self.inner[block].cosafe,
        };
        future.states.iter().all(|&state| !automaton.can_reject(state ^ dual))
            && future.blocks.iter().all(is_harmless)
    }

    pub fn summary(&self, automaton: &Alternating) -> Summary {
        let future = self.future(automaton, vec![automaton.initial]);
        let safe = self.never_rejects(automaton, &future, false);
        Summary { safe, cosafe: self.can_finish && self.never_rejects(automaton, &future, true) }
    }

    pub fn facts(&self, automaton: &Alternating, obligations: &Obligations) -> Facts {
        let (mut states, mut threads) = (Vec::new(), Vec::new());
        for (item, _) in &obligations.entries {
            match item.kind() {
                Kind::State(state) => states.push(state),
                Kind::Thread { block, strength, .. } => {
                    let sort = (block, item.negated, strength);
                    threads.extend((!threads.contains(&sort)).then_some(sort));
                }
            }
        }
        let future = self.future(automaton, states.clone());
        // What nothing else can bring back has to stay by itself, all the way round a cycle.
        let state_bars_cycle = |&state: &StateRef| {
            let must_leave = automaton.cycle(state) == Cycle::None
                || automaton.cycle(state) == Cycle::Finite && !state.is_negated();
            must_leave && !future.entered.contains(&automaton.component(state))
        };
        let must_die = |block| {
            let all_safe =
                threads.iter().all(|&(b, negated, s)| b != block || !negated || s == Strength::Safe);
            all_safe && !future.blocks.contains(&(block, true))
        };
        let thread_bars_cycle = |&(block, negated, strength): &(usize, bool, Strength)| match negated {
            true => must_die(block),
            false => strength == Strength::Transient && !future.blocks.contains(&(block, false)),
        };
        let on_no_accepting_cycle =
            states.iter().any(state_bars_cycle) || threads.iter().any(thread_bars_cycle);
        let is_safe = self.never_rejects(automaton, &future, false)
            && threads.iter().all(|&(block, negated, strength)| match negated {
                true => self.inner[block].cosafe,
                false => strength == Strength::Safe,
            });
        let strength = match () {
            () if obligations.entries.is_empty() && self.can_finish => Strength::Terminal,
            () if is_safe => Strength::Safe,
            () if on_no_accepting_cycle => Strength::Transient,
            () => Strength::General,
        };
        let draining = threads.iter().any(|thread| thread.1)
            && threads.iter().all(|&(block, negated, _)| !negated || must_die(block))
            && future.blocks.iter().all(|&(_, negated)| !negated);
        Facts { strength, accepting: is_safe || obligations.is_accepting(), on_no_accepting_cycle, draining }
    }
}
