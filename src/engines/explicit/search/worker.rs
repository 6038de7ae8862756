//! One worker: breadth-first, work-stealing reachability over transient states, which hands every
//! other state to the nested DFS.
//!
//! The worker that stores a state answers for it: it queues the state, unless its own nested DFS
//! is about to visit it.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crossbeam::deque::{self, Steal};

use super::cndfs::{Cndfs, Region};
use super::graph::{Class, Explorer, Successors};
use super::sync::AtomicU32;
use super::table::{StateId, Table};
use super::team::{EndOnPanic, Job, Lasso, Team};
use super::trimming::{Batches, Trimmer};
use crate::base::budget::{Budget, Halt, Stop};

/// How far a worker follows new states, depth first, when a state has too many successors to list.
const MAX_DIVE: usize = 200;

/// A nested DFS invites idle workers once it has expanded this many states.
const INVITE_AFTER: u64 = if cfg!(test) { 1 } else { 64 };

type StartOthers<'a, T> = Box<dyn FnOnce(&T) + 'a>;

/// How a worker's search ends early: with a lasso, or with a reason to stop.
type End = Halt<Lasso>;

pub struct Worker<'a, E: Explorer, T: Table> {
    position: usize,
    explorer: E,
    table: T,
    queue: deque::Worker<Job<E::Rest>>,
    team: &'a Team<'a, E::Rest>,
    budget: &'a Budget,
    start_others: Option<StartOthers<'a, T>>,
    random: fastrand::Rng,
    states: Vec<u32>,
    found: Successors<E::Rest>,
    /// New states that are not in a job yet.
    transient: Vec<StateId>,
    cyclic: Vec<StateId>,
    expansions: u64,
    uncounted: u64,
    /// The root of the current nested DFS, and `expansions` when it began.
    root: (StateId, u64),
}

impl<'a, E: Explorer, T: Table> Worker<'a, E, T> {
    pub fn new(
        position: usize,
        explorer: E,
        table: T,
        queue: deque::Worker<Job<E::Rest>>,
        team: &'a Team<'a, E::Rest>,
        budget: &'a Budget,
        start_others: Option<StartOthers<'a, T>>,
    ) -> Self {
        Self {
            position,
            explorer,
            table,
            queue,
            team,
            budget,
            start_others,
            random: fastrand::Rng::with_seed(position as u64),
            states: Vec::new(),
            found: Successors::default(),
            transient: Vec::new(),
            cyclic: Vec::new(),
            expansions: 0,
            uncounted: 0,
            root: (0, 0),
        }
    }

    pub fn run(mut self) {
        let _guard = EndOnPanic(self.team);
        if let Err(end) = self.work() {
            self.team.finish(end);
        }
        self.team.stored.fetch_add(self.uncounted, Relaxed);
    }

    fn work(&mut self) -> Result<(), End> {
        let (mut nested, mut trimmer) = (Cndfs::default(), Trimmer::default());
        let mut own_job = self.queue.pop();
        loop {
            self.poll()?;
            match own_job.take().or_else(|| self.borrow_job()) {
                Some(Job::Expand(ids)) => self.reach(&ids, None)?,
                Some(Job::Resume(id, rest)) => self.reach(&[id], Some(rest))?,
                Some(Job::Cycles(roots)) => {
                    if roots.len() > 1 {
                        trimmer.trim(self, &roots, self.team.tuning.batch_states)?;
                    }
                    for root in roots {
                        self.root = (root, self.expansions);
                        nested.search(self, root)?;
                    }
                    self.team.roots[self.position].store(0, Relaxed);
                }
                None if self.team.busy.load(SeqCst) == 0 => return Ok(()),
                None => {
                    self.wait()?;
                    continue;
                }
            }
            // New states stay outside the queue only while this worker holds a job.
            self.queue_new_states(false);
            own_job = self.queue.pop().or_else(|| {
                self.queue_new_states(true);
                self.queue.pop()
            });
            self.team.busy.fetch_sub(1, SeqCst);
        }
    }

    /// A job stolen from another worker, or a share in another's nested DFS.
    fn borrow_job(&mut self) -> Option<Job<E::Rest>> {
        let steals =
            || self.team.stealers.iter().map(|other| other.steal_batch_and_pop(&self.queue)).collect();
        let stolen = std::iter::repeat_with(steals).find(|steal: &Steal<_>| !steal.is_retry());
        stolen.and_then(Steal::success).or_else(|| {
            let root = self.team.roots.iter().map(|root| root.load(SeqCst)).find(|&root| root != 0)?;
            self.team.busy.fetch_add(1, SeqCst);
            Some(Job::Cycles(vec![root]))
        })
    }

    fn push(&self, job: Job<E::Rest>) {
        self.team.busy.fetch_add(1, SeqCst);
        self.queue.push(job);
    }

    /// Queues the new states in full batches; with `all`, the remainder too.
    fn queue_new_states(&mut self, all: bool) {
        let batch = self.team.tuning.batch_states;
        let ready = |ids: &[StateId]| if all { ids.len() } else { ids.len() / batch * batch };
        let (transient, cyclic) = (ready(&self.transient), ready(&self.cyclic));
        self.cyclic[..cyclic].chunks(batch).for_each(|ids| self.push(Job::Cycles(ids.to_vec())));
        self.transient[..transient].chunks(batch).for_each(|ids| self.push(Job::Expand(ids.to_vec())));
        self.transient.drain(..transient);
        self.cyclic.drain(..cyclic);
    }

    fn poll(&mut self) -> Result<(), End> {
        if self.expansions >= self.team.tuning.solo_expansions
            && let Some(start_others) = self.start_others.take()
        {
            start_others(&self.table);
        }
        if self.team.is_over.load(Relaxed) {
            return Err(Err(Stop::Cancelled));
        }
        let added = std::mem::take(&mut self.uncounted);
        let stored = self.team.stored.fetch_add(added, Relaxed) + added;
        self.budget.monitor().states.store(stored, Relaxed);
        if (self.team.tuning.outgrown)(stored, self.budget) {
            return Err(Err(Stop::Inapplicable));
        }
        self.budget.poll_before_allocating(self.table.imminent_growth()).map_err(Err)
    }

    /// Expands transient states. If one has more successors than fit in a step, dives below it.
    fn reach(&mut self, ids: &[StateId], rest: Option<E::Rest>) -> Result<(), End> {
        let mut dive = self.random.usize(..MAX_DIVE) >> self.random.usize(..8);
        let mut known = self.transient.len();
        let mut is_wide = self.reach_once(ids, rest)?;
        while is_wide && dive > 0 && self.transient.len() > known {
            let next = self.transient.swap_remove(self.random.usize(known..self.transient.len()));
            (known, dive) = (self.transient.len(), dive - 1);
            self.poll()?;
            is_wide = self.reach_once(&[next], None)?;
        }
        Ok(())
    }

    fn reach_once(&mut self, ids: &[StateId], rest: Option<E::Rest>) -> Result<bool, End> {
        let mut cyclic = std::mem::take(&mut self.cyclic);
        self.expand(ids, rest, |_, id, is_new| cyclic.extend(is_new.then_some(id)))?;
        self.cyclic = cyclic;
        let unfinished = std::mem::take(&mut self.found.unfinished);
        let is_wide = !unfinished.is_empty();
        unfinished.into_iter().for_each(|(source, rest)| self.push(Job::Resume(ids[source as usize], rest)));
        Ok(is_wide)
    }

    /// Stores successors of `ids`, and shows those that may lie on a cycle to `cyclic`, after their source's position.
    fn expand(
        &mut self,
        ids: &[StateId],
        rest: Option<E::Rest>,
        mut cyclic: impl FnMut(usize, StateId, bool),
    ) -> Result<(), End> {
        self.expansions += ids.len() as u64;
        self.states.clear();
        ids.iter().for_each(|&id| self.table.read(id, &mut self.states));
        self.found.clear();
        match rest {
            Some(rest) => self.explorer.resume(&self.states, rest, &mut self.found, self.budget),
            None => self.explorer.expand(&self.states, &mut self.found, self.budget),
        }
        .map_err(Err)?;
        let (Successors { states, sources, .. }, words) = (&self.found, self.states.len() / ids.len());
        let mut goal = None;
        let stored = |position: usize, id, is_new| {
            self.uncounted += u64::from(is_new);
            match Class::of(states[position * words]) {
                Class::Transient if is_new => self.transient.push(id),
                Class::Transient => {}
                Class::Cyclic | Class::Accepting => cyclic(sources[position] as usize, id, is_new),
                Class::Goal => goal = goal.or(Some(id)),
            }
        };
        let parent = |position: usize| ids[sources[position] as usize];
        self.table.insert_all(states, parent, stored).map_err(|full| Err(full.into()))?;
        goal.map_or(Ok(()), |goal| Err(Ok(self.lasso(&[goal], false))))
    }

    /// The stored path to the first state of `tail`, followed by the others.
    fn lasso(&self, tail: &[StateId], is_cycle: bool) -> Lasso {
        let parent = |&id: &StateId| Some(self.table.parent(id)).filter(|&parent| parent != 0);
        let mut ids: Vec<StateId> = std::iter::successors(parent(&tail[0]), parent).collect();
        ids.reverse();
        let loop_start = is_cycle.then_some(ids.len());
        let mut states = vec![Vec::new(); ids.len() + tail.len()];
        ids.iter().chain(tail).zip(&mut states).for_each(|(&id, state)| self.table.read(id, state));
        Lasso { states, loop_start }
    }
}

impl<E: Explorer, T: Table> Region for Worker<'_, E, T> {
    type Rest = E::Rest;
    type End = End;

    fn successors(
        &mut self,
        state: StateId,
        rest: Option<E::Rest>,
        into: &mut Vec<StateId>,
    ) -> Result<Option<E::Rest>, End> {
        if self.expansions - self.root.1 == INVITE_AFTER {
            self.team.roots[self.position].store(self.root.0, SeqCst);
        }
        if self.expansions.is_multiple_of(64) || cfg!(test) {
            self.queue_new_states(false);
            self.poll()?;
        }
        let first = into.len();
        self.expand(&[state], rest, |_, id, _| into.push(id))?;
        // The first worker tries the graph's first successor first: steady inputs close short loops.
        match self.position {
            0 => into[first..].reverse(),
            _ => self.random.shuffle(&mut into[first..]),
        }
        Ok(self.found.unfinished.pop().map(|(_, rest)| rest))
    }

    #[inline]
    fn head(&self, state: StateId) -> &AtomicU32 {
        self.table.head(state)
    }

    fn wait(&mut self) -> Result<(), End> {
        self.table.help().map_err(|full| Err(full.into()))?;
        self.budget.pause().map_err(Err)?;
        self.poll()
    }

    fn found(&mut self, cycle: Vec<StateId>) -> End {
        Ok(self.lasso(&cycle, true))
    }
}

impl<E: Explorer, T: Table> Batches for Worker<'_, E, T> {
    fn edges(&mut self, states: &[StateId], mut edge: impl FnMut(usize, StateId)) -> Result<bool, End> {
        self.poll()?;
        self.expand(states, None, |source, id, _| edge(source, id))?;
        Ok(self.found.unfinished.is_empty())
    }
}
