//! Lock-free sets of states, which give each state a number and keep its parent and its colours.
//!
//! Invariant: equal states get equal numbers and different states different ones.

mod direct;
mod hashed;
mod index;
mod memory;
mod store;

pub use direct::DirectTable;
pub use hashed::HashTable;

use super::sync::AtomicU32;

/// The number of a stored state; never 0.
pub type StateId = u32;

/// The table has no more numbers, or the system no more memory.
#[derive(Debug)]
pub struct Full;

/// One worker's handle on a table.
pub trait Table: Send + Sized {
    /// A handle on the same table for another worker.
    fn share(&self) -> Self;

    /// Finds or adds each of the `states`, and tells `stored` its position, its number, and whether it is new.
    ///
    /// The lookups of a batch overlap their cache misses.
    fn insert_all(
        &mut self,
        states: &[u32],
        parent: impl Fn(usize) -> StateId,
        stored: impl FnMut(usize, StateId, bool),
    ) -> Result<(), Full>;

    /// Appends the words of a state. Of its head, only the label is sure to be there.
    fn read(&self, id: StateId, into: &mut Vec<u32>);

    /// The state from which this one was first reached; 0 for the root.
    fn parent(&self, id: StateId) -> StateId;

    /// The word that holds the class and the colours of a state that is not transient.
    fn head(&self, id: StateId) -> &AtomicU32;

    /// The bytes that the table is about to ask for at once.
    fn imminent_growth(&self) -> u64 {
        0
    }

    /// For a worker that has nothing else to do.
    fn help(&mut self) -> Result<(), Full> {
        Ok(())
    }
}
