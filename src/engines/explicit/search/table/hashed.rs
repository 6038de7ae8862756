//! The table for any states: their records, and a growing hash index on those.
//!
//! Whole states are compared. Invariant: a worker writes a record of its own first, and then publishes it with one
//! compare-and-swap, so nobody ever waits for a half-written entry.

use std::sync::Arc;

use super::index::Index;
use super::memory::prefetch;
use super::store::Store;
use super::{Full, StateId, Table};
use crate::engines::explicit::search::sync::AtomicU32;

/// Numbers that a worker claims at a time.
const CLAIM: usize = if cfg!(loom) { 1 } else { 128 };

#[inline]
pub(super) fn hash(state: impl Iterator<Item = u32>) -> u64 {
    let mix = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let folded =
        state.fold(0x243F_6A88_85A3_08D3, |sum, word| mix(sum ^ u64::from(word), 0x9E37_79B9_7F4A_7C15));
    mix(folded, 0xD6E8_FEB8_6659_FD93)
}

/// One worker's handle on the table. An outgrown index is freed when the last handle has left it.
pub struct HashTable {
    store: Arc<Store>,
    index: Arc<Index>,
    unused: std::ops::Range<StateId>,
    hashes: Vec<u64>,
}

impl HashTable {
    /// An empty table for states of `state_words` words, with two to the power `bits` slots at first.
    pub fn new(state_words: usize, bits: u32) -> Result<Self, Full> {
        let (store, index) = (Arc::new(Store::new(state_words)), Index::new(bits).ok_or(Full)?);
        Ok(Self { store, index, unused: 0..0, hashes: Vec::new() })
    }

    /// Copies entries much faster than `insertions` adds them, so that probes rarely visit two indexes.
    fn help_grow(&mut self, insertions: usize) -> Result<(), Full> {
        while let Some(larger) = self.index.larger() {
            if !self.index.copy_forward(larger, &self.store, insertions.clamp(1, 256))? {
                break;
            }
            self.index = larger.clone();
        }
        Ok(())
    }
}

impl Table for HashTable {
    fn share(&self) -> Self {
        Self { store: self.store.clone(), index: self.index.clone(), unused: 0..0, hashes: Vec::new() }
    }

    #[inline]
    fn read(&self, id: StateId, into: &mut Vec<u32>) {
        into.extend(self.store.state(id));
    }

    fn parent(&self, id: StateId) -> StateId {
        self.store.parent(id)
    }

    #[inline]
    fn head(&self, id: StateId) -> &AtomicU32 {
        self.store.head(id)
    }

    fn imminent_growth(&self) -> u64 {
        let is_near = self.store.claimed() > self.index.capacity() / 8 * 7 && self.index.larger().is_none();
        if is_near { 4 << self.index.larger_bits() } else { 0 }
    }

    fn help(&mut self) -> Result<(), Full> {
        self.help_grow(usize::MAX)
    }

    fn insert_all(
        &mut self,
        states: &[u32],
        parent: impl Fn(usize) -> StateId,
        mut stored: impl FnMut(usize, StateId, bool),
    ) -> Result<(), Full> {
        const SLOT_LEAD: usize = 48;
        const RECORD_LEAD: usize = 20;
        let states = states.chunks_exact(self.store.state_words());
        self.help_grow(states.len())?;
        self.hashes.clear();
        self.hashes.extend(states.clone().map(|state| hash(state.iter().copied())));
        let (store, index) = (&*self.store, &*self.index);
        self.hashes.iter().take(SLOT_LEAD).for_each(|&hash| prefetch(index.home(hash)));
        for (position, state) in states.enumerate() {
            if let Some(&hash) = self.hashes.get(position + SLOT_LEAD) {
                prefetch(index.home(hash));
            }
            if let Some(&hash) = self.hashes.get(position + RECORD_LEAD)
                && let Some(id) = index.likely(hash)
            {
                prefetch(store.head(id));
            }
            if self.unused.is_empty() {
                let first = store.claim(CLAIM)?;
                self.unused = first..first + CLAIM as StateId;
            }
            let new = self.unused.start;
            store.write(new, parent(position), state);
            let id = index.find_or_put(self.hashes[position], new, |id| store.holds(id, state))?;
            self.unused.start += StateId::from(id == new);
            stored(position, id, id == new);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn insert(table: &mut HashTable, word: u32) -> (StateId, bool) {
        let mut result = None;
        table.insert_all(&[word], |_| 0, |_, id, is_new| result = Some((id, is_new))).unwrap();
        result.unwrap()
    }

    #[test]
    #[cfg(not(loom))]
    fn racing_workers_agree_on_every_number_while_the_table_grows() {
        let table = HashTable::new(1, 2).unwrap();
        let workers: Vec<_> = (0..4)
            .map(|_| {
                let mut table = table.share();
                std::thread::spawn(move || {
                    (0..20_000).map(|word| insert(&mut table, word)).collect::<Vec<_>>()
                })
            })
            .collect();
        let results: Vec<_> = workers.into_iter().map(|worker| worker.join().unwrap()).collect();
        for word in 0..20_000 {
            let id = results[0][word].0;
            assert!(results.iter().all(|result| result[word].0 == id));
            assert_eq!(results.iter().filter(|result| result[word].1).count(), 1);
            assert!(table.store.holds(id, &[word as u32]));
        }
    }

    /// The index has four slots and room for two states, so the third one makes it grow.
    #[test]
    #[cfg(loom)]
    fn loom_a_state_gets_one_number_across_growth() {
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(3);
        model.check(|| {
            let mut table = HashTable::new(1, 2).unwrap();
            let (old, _) = insert(&mut table, 7);
            let mut shared = table.share();
            let other = loom::thread::spawn(move || [8, 9].map(|word| insert(&mut shared, word)));
            let [nine, eight] = [9, 8].map(|word| insert(&mut table, word));
            let [their_eight, their_nine] = other.join().unwrap();
            assert_eq!((eight.0, nine.0), (their_eight.0, their_nine.0));
            assert!(eight.1 != their_eight.1 && nine.1 != their_nine.1 && eight.0 != nine.0);
            assert_eq!(
                [7, 8, 9].map(|word| insert(&mut table, word)),
                [old, eight.0, nine.0].map(|id| (id, false))
            );
        });
    }
}
