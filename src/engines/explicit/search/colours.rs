//! The marks of the nested DFS: shared ones in each state's head, and a worker's private sets.
//!
//! Shared marks are only ever added. Invariant: no accepting cycle can be reached from a red state
//! without passing a transient one.

use super::graph::Class;
use super::sync::{AtomicU32, Ordering::*};
use super::table::StateId;

/// Some worker has pushed the state on its stack. This only steers the others elsewhere.
pub const ENTERED: u32 = 1 << 29;
/// Some worker has backtracked from the state.
pub const BLUE: u32 = 1 << 30;
pub const RED: u32 = 1 << 31;

/// A state's head as it was at one moment.
#[derive(Clone, Copy)]
pub struct Marks(u32);

impl Marks {
    #[inline]
    pub fn read(head: &AtomicU32) -> Self {
        Self(head.load(Acquire))
    }

    #[inline]
    pub fn add(head: &AtomicU32, colours: u32) {
        head.fetch_or(colours, AcqRel);
    }

    #[inline]
    pub fn has(self, colour: u32) -> bool {
        self.0 & colour != 0
    }

    #[inline]
    pub fn is_accepting(self) -> bool {
        Class::of(self.0) == Class::Accepting
    }
}

/// A set of states that belongs to one worker.
#[derive(Default)]
pub struct StateSet(Vec<u64>);

impl StateSet {
    #[inline]
    pub fn contains(&self, id: StateId) -> bool {
        self.0.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    #[inline]
    pub fn insert(&mut self, id: StateId) {
        if id as usize / 64 >= self.0.len() {
            self.0.resize(id as usize / 32 + 1, 0);
        }
        self.0[id as usize / 64] |= 1 << (id % 64);
    }

    #[inline]
    pub fn remove(&mut self, id: StateId) {
        self.0[id as usize / 64] &= !(1 << (id % 64));
    }
}
