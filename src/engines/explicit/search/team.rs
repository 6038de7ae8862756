//! Starts the workers, and holds what they share: the queues and the end of the search.
//!
//! Invariant: every stored state has been expanded, waits in a queue, or is on a worker's stack.
//! `busy` counts queued and running jobs, so at zero the whole graph has been seen.

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::SeqCst};

use crossbeam::deque::{self, Stealer};
use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::graph::Graph;
use super::sync::AtomicBool;
use super::table::{Full, StateId, Table};
use super::worker::Worker;
use crate::base::budget::{Budget, Halt, Stop, large_stack};

/// Thresholds that tests shrink, so that small graphs take the paths of large ones.
#[derive(Clone, Copy)]
pub struct Tuning<'a> {
    /// The first worker starts the others after this many expansions.
    pub solo_expansions: u64,
    pub batch_states: usize,
    /// Whether to stop as inapplicable with so many states stored, since the caller knows a better way for more.
    pub outgrown: &'a (dyn Fn(u64, &Budget) -> bool + Sync),
}

impl Default for Tuning<'_> {
    fn default() -> Self {
        Self {
            solo_expansions: if cfg!(test) { 1 } else { 1000 },
            batch_states: 256,
            outgrown: &|_, _| false,
        }
    }
}

/// A path from the root. It ends in a goal, or its last state leads back to the one at `loop_start`.
#[derive(Debug)]
pub struct Lasso {
    pub states: Vec<Vec<u32>>,
    pub loop_start: Option<usize>,
}

pub(super) enum Job<Rest> {
    /// Transient states to expand.
    Expand(Vec<StateId>),
    /// A transient state that has more successors.
    Resume(StateId, Rest),
    /// States to start a nested DFS from.
    Cycles(Vec<StateId>),
}

pub(super) struct Team<'a, Rest> {
    pub tuning: Tuning<'a>,
    pub stealers: Vec<Stealer<Job<Rest>>>,
    /// For each worker, the root of a long nested DFS that idle workers should join; else 0.
    pub roots: Vec<CachePadded<AtomicU32>>,
    pub busy: CachePadded<AtomicUsize>,
    pub stored: CachePadded<AtomicU64>,
    pub is_over: AtomicBool,
    result: Mutex<Halt<Option<Lasso>>>,
}

impl<Rest> Team<'_, Rest> {
    /// Ends the search. A lasso outweighs any reason to stop.
    pub fn finish(&self, result: Halt<Lasso>) {
        let mut best = self.result.lock();
        if matches!((&*best, &result), (Ok(None), _) | (Err(_), Ok(_))) {
            *best = result.map(Some);
        }
        self.is_over.store(true, SeqCst);
    }
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Stop::GaveUp("the state table has reached the limit of its size or of the system's memory".into())
    }
}

/// An accepting lasso if there is one, and the number of states stored besides the root.
pub fn search<G: Graph, T: Table>(
    graph: &G,
    table: Result<T, Full>,
    tuning: Tuning,
    budget: &Budget,
) -> (Halt<Option<Lasso>>, u64) {
    let root = graph.root();
    let mut queues: Vec<_> = (0..budget.threads()).map(|_| deque::Worker::new_fifo()).collect();
    let team = Team {
        tuning,
        stealers: queues.iter().map(deque::Worker::stealer).collect(),
        roots: queues.iter().map(|_| CachePadded::default()).collect(),
        busy: CachePadded::new(AtomicUsize::new(1)),
        stored: CachePadded::default(),
        is_over: AtomicBool::new(false),
        result: Mutex::new(Ok(None)),
    };
    let first_queue = queues.remove(0);
    let table = table.and_then(|mut table| {
        table.insert_all(&root, |_| 0, |_, id, _| first_queue.push(Job::Expand(vec![id])))?;
        Ok(table)
    });
    let Ok(table) = table else { return (Err(Full.into()), 0) };
    std::thread::scope(|threads| {
        let (team, mut helpers) = (&team, Vec::new());
        let start_others = Box::new(|table: &T| {
            budget.scale_weight(1.0 / budget.threads() as f64);
            for (position, queue) in queues.into_iter().enumerate() {
                let (table, budget) = (table.share(), budget.fork(1.0));
                let work = move |budget: &Budget| {
                    Worker::new(position + 1, graph.explorer(), table, queue, team, budget, None).run();
                };
                // A worker that cannot start owns no job, so the others do without it.
                helpers.extend(large_stack().spawn_scoped(threads, move || budget.run(work)));
            }
        });
        Worker::new(0, graph.explorer(), table, first_queue, team, budget, Some(start_others)).run();
        budget.scale_weight(if helpers.is_empty() { 1.0 } else { budget.threads() as f64 });
        let ends: Vec<_> = budget.while_idle(|| helpers.into_iter().map(|helper| helper.join()).collect());
        ends.into_iter().for_each(|end| end.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    });
    (team.result.into_inner(), team.stored.load(SeqCst))
}

/// Keeps the other workers from waiting for the jobs of one that has panicked.
pub(super) struct EndOnPanic<'a, Rest>(pub &'a Team<'a, Rest>);

impl<Rest> Drop for EndOnPanic<'_, Rest> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.finish(Err(Stop::GaveUp("a worker failed".into())));
        }
    }
}
