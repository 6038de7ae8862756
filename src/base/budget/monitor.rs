//! The window between a running check and its caller.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// Shows how far the running checks have come, and interrupts them.
#[derive(Debug, Default)]
pub struct Monitor {
    interrupted: AtomicBool,
    pub(crate) states: AtomicU64,
    pub(crate) depth: AtomicU64,
    /// The temporary folders of outside tools, which an interrupt must leave time to remove.
    workshops: AtomicI64,
    /// Nanoseconds that count against no time limit, and that no deadline has yet been moved by.
    excused: AtomicU64,
}

impl Monitor {
    /// Ends every check that uses this monitor, now and later, with the verdict `unknown`.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    /// Whether [`interrupt`](Self::interrupt) was called.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    pub(crate) fn count_workshop(&self, change: i64) {
        self.workshops.fetch_add(change, Relaxed);
    }

    pub(crate) fn excuse(&self, time: Duration) {
        self.excused.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub(crate) fn take_excused(&self) -> Duration {
        Duration::from_nanos(self.excused.swap(0, Relaxed))
    }

    pub(crate) fn has_workshop(&self) -> bool {
        self.workshops.load(Relaxed) > 0
    }

    /// The states that the latest explicit search has stored.
    pub fn states(&self) -> u64 {
        self.states.load(Relaxed)
    }

    /// The cycles that the latest bounded search has covered.
    pub fn depth(&self) -> u64 {
        self.depth.load(Relaxed)
    }
}
