//! Hands a fixed number of cores to more threads than that.
//!
//! Invariant: a core is free only while no thread waits. A released core goes straight to the
//! waiting thread that has used least, or first to a cancelled one, for whose end an answer may be waiting.

use std::sync::Arc;

use crossbeam::sync::{Parker, Unparker};
use parking_lot::Mutex;

use super::Scope;

#[derive(Clone)]
pub struct Scheduler(Arc<Mutex<Cores>>);

struct Cores {
    free: usize,
    waiting: Vec<(f64, Arc<Scope>, Unparker)>,
}

impl Cores {
    /// The waiting thread that has used least, if it has used less than `bound`.
    fn neediest(&mut self, bound: f64) -> Option<Unparker> {
        let needs =
            self.waiting.iter().map(|(used, scope, _)| if scope.is_cancelled() { -1.0 } else { *used });
        let (index, used) = needs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        (used < bound).then(|| self.waiting.remove(index).2)
    }

    fn enqueue(&mut self, used: f64, scope: &Arc<Scope>) -> Parker {
        let parker = Parker::new();
        self.waiting.push((used, scope.clone(), parker.unparker().clone()));
        parker
    }
}

impl Scheduler {
    pub fn new(free: usize) -> Self {
        Self(Arc::new(Mutex::new(Cores { free, waiting: Vec::new() })))
    }

    pub fn acquire(&self, used: f64, scope: &Arc<Scope>) {
        let mut cores = self.0.lock();
        if cores.free > 0 {
            cores.free -= 1;
            return;
        }
        let parker = cores.enqueue(used, scope);
        drop(cores);
        parker.park();
    }

    pub fn release(&self) {
        let mut cores = self.0.lock();
        match cores.neediest(f64::INFINITY) {
            Some(next) => next.unpark(),
            None => cores.free += 1,
        }
    }

    /// Passes the core on and waits for one, if a waiting thread has used less than the caller.
    pub fn take_turns(&self, used: f64, scope: &Arc<Scope>) {
        let mut cores = self.0.lock();
        if let Some(next) = cores.neediest(used) {
            let parker = cores.enqueue(used, scope);
            drop(cores);
            next.unpark();
            parker.park();
        }
    }

    /// Releases a core when dropped, so that a panic does not starve the other threads.
    pub fn release_on_drop(&self) -> impl Drop + use<> {
        struct Core(Scheduler);
        impl Drop for Core {
            fn drop(&mut self) {
                self.0.release();
            }
        }
        Core(self.clone())
    }
}
