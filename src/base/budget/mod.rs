//! Time, memory and processor shares of the engines.
//!
//! Every thread that computes owns a [`Budget`] and polls it often. A poll is where the thread
//! learns that it must stop, and where it hands its core to another engine. Invariant: no more
//! threads compute at once than the user allowed, however many engines there are.

pub mod memory;
mod monitor;
mod race;
mod scheduler;

use std::cell::Cell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use monitor::Monitor;
pub use race::{Entrant, large_stack, stack_bytes};
use scheduler::Scheduler;

/// Why a computation ended without an answer, from the slightest reason to the gravest. Running out of time is graver
/// than running out of memory, since it shows that some engine had enough of that until the end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// Nobody needs the answer any more.
    Cancelled,
    /// The method has nothing to say about this problem.
    Inapplicable,
    /// It cannot decide this problem, for a reason that the user can act on.
    GaveUp(String),
    Memory(u64),
    Timeout,
    Interrupted,
    /// A second check has failed, so nothing that runs beside it can be trusted.
    Internal(String),
}

/// The result of a computation that polls a budget.
pub type Halt<T> = Result<T, Stop>;

impl Stop {
    /// For work that may be left undone. A failed second check may not be passed over.
    pub fn unless_internal(&self) -> Halt<()> {
        if matches!(self, Self::Internal(_)) { Err(self.clone()) } else { Ok(()) }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Cancelled => f.write_str("cancelled"),
            Stop::Inapplicable => f.write_str("no selected engine can decide this"),
            Stop::Internal(fault) => write!(f, "internal error: {fault}"),
            Stop::GaveUp(reason) => f.write_str(reason),
            Stop::Timeout => f.write_str("timeout: the time limit was reached"),
            Stop::Memory(limit) => write!(f, "the memory limit of {} MB was reached", limit >> 20),
            Stop::Interrupted => f.write_str("interrupted"),
        }
    }
}

/// What all threads of one check share.
struct Limits {
    start: Instant,
    memory: Option<u64>,
    threads: usize,
    monitor: Arc<Monitor>,
    scheduler: Scheduler,
}

/// A group of threads that is cancelled together, and with any group around it.
#[derive(Default)]
pub struct Scope {
    cancelled: AtomicBool,
    outer: Vec<Arc<Scope>>,
}

impl Scope {
    fn inside(outer: Vec<Arc<Scope>>) -> Arc<Self> {
        Arc::new(Self { cancelled: AtomicBool::new(false), outer })
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed) || self.outer.iter().any(|outer| outer.is_cancelled())
    }
}

/// One thread's view of the limits. The thread holds a core, except while it waits in here.
/// A clone is the same budget, for a solver's callback.
#[derive(Clone)]
pub struct Budget(Rc<Account>);

impl Deref for Budget {
    type Target = Account;

    fn deref(&self) -> &Account {
        &self.0
    }
}

/// What one thread may use and has used. It can be sent to a new thread, which then [runs](Self::run) on it.
pub struct Account {
    limits: Arc<Limits>,
    scope: Arc<Scope>,
    deadline: Cell<Option<Instant>>,
    /// This thread stops when the process occupies this part of the memory limit.
    memory_share: Cell<f64>,
    weight: Cell<f64>,
    /// Seconds computed, divided by the weight. The waiting thread with the least runs next.
    used: Cell<f64>,
    /// Seconds computed, and what the engine on this thread has got done in them.
    computed: Cell<f64>,
    work: Cell<u64>,
    turn_start: Cell<Instant>,
    turn_end: Cell<Instant>,
}

impl Budget {
    pub fn new(
        threads: usize,
        timeout: Option<Duration>,
        memory: Option<u64>,
        monitor: Arc<Monitor>,
    ) -> Self {
        let (start, threads) = (Instant::now(), threads.max(1));
        let limits = Limits { start, memory, threads, monitor, scheduler: Scheduler::new(threads - 1) };
        let account = Account {
            limits: Arc::new(limits),
            scope: Arc::default(),
            deadline: Cell::new(timeout.and_then(|timeout| start.checked_add(timeout))),
            memory_share: Cell::new(1.0),
            weight: Cell::new(1.0),
            used: Cell::new(0.0),
            computed: Cell::new(0.0),
            work: Cell::new(0),
            turn_start: Cell::new(start),
            turn_end: Cell::new(start),
        };
        account.begin_turn();
        Self(Rc::new(account))
    }

    pub fn unlimited(threads: usize) -> Self {
        Self::new(threads, None, None, Arc::default())
    }
}

impl Account {
    pub fn threads(&self) -> usize {
        self.limits.threads
    }

    pub fn monitor(&self) -> &Monitor {
        &self.limits.monitor
    }

    /// The time since the check began.
    pub fn elapsed(&self) -> Duration {
        self.limits.start.elapsed()
    }

    /// The seconds for which this thread has held a core.
    pub fn computed(&self) -> f64 {
        self.computed.get() + self.turn_start.get().elapsed().as_secs_f64()
    }

    pub fn note_work(&self, work: u64) {
        self.work.set(work);
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.get().map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Lets this thread stop early, so that its memory goes to the other engines.
    pub fn limit_memory_to(&self, share: f64) {
        self.memory_share.set(self.memory_share.get().min(share));
    }

    /// Changes this thread's claim on the cores.
    pub fn scale_weight(&self, factor: f64) {
        self.weight.set(self.weight.get() * factor);
    }

    /// Runs `work` with a deadline that is at most `time` away.
    pub fn within<T>(&self, time: Duration, work: impl FnOnce() -> T) -> T {
        let (outer, soon) = (self.deadline.get(), Instant::now() + time);
        self.deadline.set(Some(outer.map_or(soon, |outer| outer.min(soon))));
        let result = work();
        self.deadline.set(outer);
        result
    }

    /// Says whether to go on, and may first wait for another engine's turn to end.
    pub fn poll(&self) -> Halt<()> {
        self.poll_before_allocating(0)
    }

    /// Polls as if the process occupied `bytes` more already.
    pub fn poll_before_allocating(&self, bytes: u64) -> Halt<()> {
        let now = Instant::now();
        if self.limits.monitor.is_interrupted() {
            return Err(Stop::Interrupted);
        }
        if self.scope.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        if self.deadline.get().is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        if now >= self.turn_end.get() {
            self.check_memory(bytes)?;
            self.end_turn();
            self.limits.scheduler.take_turns(self.used.get(), &self.scope);
            self.begin_turn();
        }
        Ok(())
    }

    /// Gives up the core for a moment, for a thread that waits for another.
    pub fn pause(&self) -> Halt<()> {
        self.while_idle(|| std::thread::sleep(Duration::from_micros(20)));
        self.poll()
    }

    /// Gives up the core for so long, or until this thread must stop.
    pub fn rest(&self, time: Duration) {
        let end = Instant::now() + self.time_left().map_or(time, |left| left.min(time));
        self.while_idle(|| {
            while Instant::now() < end && !self.scope.is_cancelled() && !self.limits.monitor.is_interrupted()
            {
                std::thread::sleep(Duration::from_millis(2));
            }
        });
    }

    /// Runs `wait`, which must not compute, while others use this thread's core.
    pub fn while_idle<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.end_turn();
        self.limits.scheduler.release();
        let result = wait();
        self.limits.scheduler.acquire(self.used.get(), &self.scope);
        self.begin_turn();
        result
    }

    /// The account of a new thread with `share` of this one's weight. It holds no core until [`run`](Self::run).
    pub fn fork(&self, share: f64) -> Account {
        Account {
            limits: self.limits.clone(),
            scope: self.scope.clone(),
            deadline: self.deadline.clone(),
            memory_share: self.memory_share.clone(),
            weight: Cell::new(self.weight.get() * share),
            used: self.used.clone(),
            computed: Cell::new(0.0),
            work: Cell::new(0),
            turn_start: self.turn_start.clone(),
            turn_end: self.turn_end.clone(),
        }
    }

    /// Waits for a core, and does `work` on it.
    pub fn run<T>(self, work: impl FnOnce(&Budget) -> T) -> T {
        self.limits.scheduler.acquire(self.used.get(), &self.scope);
        self.run_on_acquired_core(work)
    }

    fn run_on_acquired_core<T>(self, work: impl FnOnce(&Budget) -> T) -> T {
        let _core = self.limits.scheduler.release_on_drop();
        self.begin_turn();
        work(&Budget(Rc::new(self)))
    }

    /// A thread's turns are short at first, so that every engine gets an early try, and then spare the caches.
    fn begin_turn(&self) {
        let now = Instant::now();
        let length = Duration::from_secs_f64(self.computed.get() / 2.0)
            .clamp(Duration::from_micros(700), Duration::from_millis(25));
        self.turn_start.set(now);
        self.turn_end.set(now + length);
    }

    fn end_turn(&self) {
        let seconds = self.turn_start.get().elapsed().as_secs_f64();
        self.used.set(self.used.get() + seconds / self.weight.get());
        self.computed.set(self.computed.get() + seconds);
    }

    pub fn check_memory(&self, more: u64) -> Halt<()> {
        if self.limits.memory.is_none() && self.elapsed() < Duration::from_millis(20) {
            return Ok(());
        }
        let limit = self.limits.memory.unwrap_or_else(memory::default_limit);
        let is_over = (memory::resident() + more) as f64 > limit as f64 * self.memory_share.get();
        if is_over {
            memory::note_reached(limit);
            return Err(Stop::Memory(limit));
        }
        memory::spare_addresses(more).map_err(Stop::Memory)
    }
}
