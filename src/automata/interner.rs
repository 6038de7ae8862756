//! Numbers for the states of lazy automata, shared by all workers.
//!
//! Workers cache what they look up, so the lock is on a cold path.

use std::hash::Hash;
use std::sync::Arc;

use parking_lot::RwLock;
use rustc_hash::FxHashMap;

/// Gives equal keys one number, and keeps facts that are derived once from each key.
pub struct Interner<Key, Facts>(RwLock<Entries<Key, Facts>>);

struct Entries<Key, Facts> {
    numbers: FxHashMap<Arc<Key>, u32>,
    list: Vec<(Arc<Key>, Facts)>,
}

impl<Key, Facts> Default for Interner<Key, Facts> {
    fn default() -> Self {
        Self(RwLock::new(Entries { numbers: FxHashMap::default(), list: Vec::new() }))
    }
}

impl<Key: Hash + Eq, Facts: Copy> Interner<Key, Facts> {
    pub fn intern(&self, key: Key, derive: impl FnOnce(&Key) -> Facts) -> (u32, Facts) {
        {
            let entries = self.0.read();
            if let Some(&number) = entries.numbers.get(&key) {
                return (number, entries.list[number as usize].1);
            }
        }
        let (facts, key) = (derive(&key), Arc::new(key));
        let Entries { numbers, list } = &mut *self.0.write();
        let number = *numbers.entry(key.clone()).or_insert_with(|| {
            list.push((key, facts));
            list.len() as u32 - 1
        });
        (number, facts)
    }

    pub fn count(&self) -> usize {
        self.0.read().list.len()
    }

    pub fn get(&self, number: u32) -> (Arc<Key>, Facts) {
        self.0.read().list[number as usize].clone()
    }
}
