//! One worker of CNDFS (Evangelista, Laarman, Petrucci and van de Pol, ATVA 2012).
//!
//! Workers share the blue and red marks and keep their own stacks. On backtracking from an
//! accepting state, a worker collects the non-red states that it reaches, waits until every other
//! accepting one among them is red, and only then marks them red. That wait is the one place where
//! a worker depends on another.
//!
//! Departures: a search starts from any reachable state, and does not enter transient ones. A
//! state whose successors are all red turns red at once. A worker prefers successors that nobody
//! has entered, which spreads the workers over one giant component.

use super::colours::{BLUE, ENTERED, Marks, RED, StateSet};
use super::sync::AtomicU32;
use super::table::StateId;

/// The part of the graph that may hold accepting cycles, as one worker sees it.
pub trait Region {
    type Rest;
    /// Ends the search, with or without a result.
    type End;

    /// Appends successors of `state`, continuing with `rest` if given, and returns what is left of them.
    fn successors(
        &mut self,
        state: StateId,
        rest: Option<Self::Rest>,
        into: &mut Vec<StateId>,
    ) -> Result<Option<Self::Rest>, Self::End>;

    fn head(&self, state: StateId) -> &AtomicU32;

    /// Lets the other workers get on.
    fn wait(&mut self) -> Result<(), Self::End>;

    /// The end for this accepting cycle, whose last state leads back to its first.
    fn found(&mut self, cycle: Vec<StateId>) -> Self::End;
}

struct Frame<Rest> {
    state: StateId,
    /// Whether every successor that is done with was red.
    all_red: bool,
    /// This frame's successors are those in `pending` from here on.
    first_pending: usize,
    rest: Option<Rest>,
}

pub struct Cndfs<Rest> {
    /// The blue stack, and during a red search the red stack on top of it.
    stack: Vec<Frame<Rest>>,
    pending: Vec<StateId>,
    /// The states on the blue stack.
    cyan: StateSet,
    /// The states that the current red search has reached, as a set and as a list.
    pink: StateSet,
    collected: Vec<StateId>,
}

impl<Rest> Default for Cndfs<Rest> {
    fn default() -> Self {
        let (cyan, pink) = Default::default();
        Self { stack: Vec::new(), pending: Vec::new(), cyan, pink, collected: Vec::new() }
    }
}

impl<Rest> Cndfs<Rest> {
    /// The blue search. It returns `Ok` if it met no accepting cycle.
    pub fn search<R: Region<Rest = Rest>>(&mut self, region: &mut R, root: StateId) -> Result<(), R::End> {
        if Marks::read(region.head(root)).has(BLUE | RED) {
            return Ok(());
        }
        self.enter_blue(region, root)?;
        while !self.stack.is_empty() {
            let is_red = match self.next_successor(region, true)? {
                Some(next) => {
                    let marks = Marks::read(region.head(next));
                    if !marks.has(BLUE | RED) && !self.cyan.contains(next) {
                        self.enter_blue(region, next)?;
                        continue;
                    }
                    marks.has(RED)
                }
                None => self.backtrack(region)?,
            };
            if let Some(frame) = self.stack.last_mut() {
                frame.all_red &= is_red;
            }
        }
        Ok(())
    }

    fn push<R: Region<Rest = Rest>>(&mut self, region: &mut R, state: StateId) -> Result<usize, R::End> {
        let first_pending = self.pending.len();
        let rest = region.successors(state, None, &mut self.pending)?;
        self.stack.push(Frame { state, all_red: true, first_pending, rest });
        Ok(first_pending)
    }

    fn enter_blue<R: Region<Rest = Rest>>(&mut self, region: &mut R, state: StateId) -> Result<(), R::End> {
        Marks::add(region.head(state), ENTERED);
        self.cyan.insert(state);
        let first = self.push(region, state)?;
        // Only a shortcut: an edge to the stack closes an accepting cycle if either end is accepting.
        let is_accepting = |state| Marks::read(region.head(state)).is_accepting();
        let closes =
            |&next: &StateId| self.cyan.contains(next) && (is_accepting(state) || is_accepting(next));
        match self.pending[first..].iter().copied().find(closes) {
            Some(next) => Err(region.found(self.cycle_from(next))),
            None => Ok(()),
        }
    }

    /// Takes a successor of the top frame; with `steer`, one that no worker has entered if it sees one.
    fn next_successor<R: Region<Rest = Rest>>(
        &mut self,
        region: &mut R,
        steer: bool,
    ) -> Result<Option<StateId>, R::End> {
        const LOOKAHEAD: usize = 8;
        let frame = self.stack.last_mut().expect("the caller has pushed a frame");
        while self.pending.len() == frame.first_pending {
            let Some(rest) = frame.rest.take() else { return Ok(None) };
            frame.rest = region.successors(frame.state, Some(rest), &mut self.pending)?;
        }
        let mut nearest = (frame.first_pending..self.pending.len()).rev().take(LOOKAHEAD);
        let is_fresh = |&position: &usize| !Marks::read(region.head(self.pending[position])).has(ENTERED);
        let fresh = if steer && nearest.len() > 1 { nearest.find(is_fresh) } else { None };
        Ok(Some(self.pending.swap_remove(fresh.unwrap_or(self.pending.len() - 1))))
    }

    /// Leaves the top of the blue stack, and says whether it is red now.
    fn backtrack<R: Region<Rest = Rest>>(&mut self, region: &mut R) -> Result<bool, R::End> {
        let Frame { state, all_red, .. } = self.stack.pop().expect("the caller has pushed a frame");
        Marks::add(region.head(state), if all_red { BLUE | RED } else { BLUE });
        let marks = Marks::read(region.head(state));
        if marks.is_accepting() && !marks.has(RED) {
            self.red_search(region, state)?;
        }
        self.cyan.remove(state);
        Ok(marks.is_accepting() || marks.has(RED))
    }

    fn red_search<R: Region<Rest = Rest>>(&mut self, region: &mut R, seed: StateId) -> Result<(), R::End> {
        let blue_depth = self.stack.len();
        self.enter_red(region, seed)?;
        while self.stack.len() > blue_depth {
            match self.next_successor(region, false)? {
                Some(next) if self.cyan.contains(next) => return Err(region.found(self.cycle_from(next))),
                Some(next) if self.pink.contains(next) || Marks::read(region.head(next)).has(RED) => {}
                Some(next) => self.enter_red(region, next)?,
                None => drop(self.stack.pop()),
            }
        }
        for &state in &self.collected[1..] {
            let is_unsettled = |marks: Marks| marks.is_accepting() && !marks.has(RED);
            while is_unsettled(Marks::read(region.head(state))) {
                region.wait()?;
            }
        }
        for state in self.collected.drain(..) {
            Marks::add(region.head(state), RED);
            self.pink.remove(state);
        }
        Ok(())
    }

    fn enter_red<R: Region<Rest = Rest>>(&mut self, region: &mut R, state: StateId) -> Result<(), R::End> {
        self.pink.insert(state);
        self.collected.push(state);
        self.push(region, state).map(drop)
    }

    fn cycle_from(&self, start: StateId) -> Vec<StateId> {
        self.stack.iter().map(|frame| frame.state).skip_while(|&state| state != start).collect()
    }
}

#[cfg(all(test, loom))]
mod tests {
    use std::sync::Arc;

    use loom::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use super::*;
    use crate::engines::explicit::search::Class;

    struct Small {
        edges: &'static [&'static [StateId]],
        heads: Arc<Vec<AtomicU32>>,
        reversed: bool,
        over: Arc<AtomicBool>,
    }

    impl Region for Small {
        type Rest = ();
        type End = ();

        fn successors(
            &mut self,
            state: StateId,
            _: Option<()>,
            into: &mut Vec<StateId>,
        ) -> Result<Option<()>, ()> {
            let edges = self.edges[state as usize].iter();
            if self.reversed {
                into.extend(edges.rev())
            } else {
                into.extend(edges)
            }
            Ok(None)
        }

        fn head(&self, state: StateId) -> &AtomicU32 {
            &self.heads[state as usize]
        }

        fn wait(&mut self) -> Result<(), ()> {
            loom::thread::yield_now();
            if self.over.load(SeqCst) { Err(()) } else { Ok(()) }
        }

        fn found(&mut self, _: Vec<StateId>) {
            self.over.store(true, SeqCst);
        }
    }

    fn two_workers(edges: &'static [&'static [StateId]], accepting: &'static [usize], has_cycle: bool) {
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(3);
        model.check(move || {
            let class = |state| if accepting.contains(&state) { Class::Accepting } else { Class::Cyclic };
            let heads: Arc<Vec<_>> =
                Arc::new((0..edges.len()).map(|s| AtomicU32::new(class(s).head(0))).collect());
            let over = Arc::new(AtomicBool::new(false));
            let region = |reversed| Small { edges, heads: heads.clone(), reversed, over: over.clone() };
            let mut theirs = region(true);
            let other = loom::thread::spawn(move || Cndfs::default().search(&mut theirs, 0));
            let mine = Cndfs::default().search(&mut region(false), 0);
            assert_eq!(mine.and(other.join().unwrap()).is_err(), has_cycle);
        });
    }

    /// State 1 reaches the cycle 2, 3, 4 and is not on it. Marking that cycle red too early loses it.
    #[test]
    fn loom_a_cycle_that_only_the_red_search_finds_is_not_lost() {
        two_workers(&[&[1, 2], &[4], &[3], &[4], &[2]], &[1, 3], true);
    }

    #[test]
    fn loom_workers_that_wait_for_each_other_finish() {
        two_workers(&[&[1, 2], &[2], &[3], &[3]], &[1, 2], false);
    }
}
