//! The hash index from states to their numbers, which grows without a lock.
//!
//! A slot changes once: from empty to an entry, or from empty to sealed. Once a larger index
//! follows this one, a probe that meets an empty slot seals it and goes on there. The state can
//! then never appear here, so it gets one number in the whole chain. Workers copy the old entries
//! forward in chunks, and leave an index behind when every chunk is done.

use std::sync::Arc;

use super::hashed::hash;
use super::memory::{OnceBox, Words, prefetch};
use super::store::{ID_BITS, Store};
use super::{Full, StateId};
use crate::engines::explicit::search::sync::{AtomicU32, AtomicUsize, Ordering::*};

const EMPTY: u32 = 0;
/// No entry looks like this, because no state has the number 0.
const SEALED: u32 = 1 << 31;
const CHUNK_SLOTS: usize = if cfg!(loom) { 2 } else { 1024 };

/// An entry holds a state's number in its low `bits` bits, and some of its hash above them.
pub struct Index {
    slots: Words,
    bits: u32,
    larger: OnceBox<Arc<Index>>,
    chunks_claimed: AtomicUsize,
    chunks_copied: AtomicUsize,
}

impl Index {
    pub fn new(bits: u32) -> Option<Arc<Self>> {
        Some(Arc::new(Self {
            slots: Words::zeroed(1 << bits)?,
            bits,
            larger: OnceBox::empty(),
            chunks_claimed: AtomicUsize::new(0),
            chunks_copied: AtomicUsize::new(0),
        }))
    }

    /// States with numbers below this one belong here. So a quarter of the slots never hold an entry.
    #[inline]
    pub fn capacity(&self) -> usize {
        (3 << self.bits) / 4
    }

    /// Up to 128 MB an index grows eightfold, as that memory costs less than copying it more often.
    pub fn larger_bits(&self) -> u32 {
        const CHEAP_BITS: u32 = 25;
        if (8..CHEAP_BITS).contains(&self.bits) {
            (self.bits + 3).min(CHEAP_BITS)
        } else {
            (self.bits + 1).min(ID_BITS)
        }
    }

    #[inline]
    pub fn larger(&self) -> Option<&Arc<Index>> {
        self.larger.get()
    }

    #[inline]
    pub fn home(&self, hash: u64) -> &AtomicU32 {
        &self.slots[(hash >> (64 - self.bits)) as usize]
    }

    /// The first state on the probe of this hash that may have it.
    #[inline]
    pub fn likely(&self, hash: u64) -> Option<StateId> {
        let entries =
            self.slots[(hash >> (64 - self.bits)) as usize..].iter().take(4).map(|slot| slot.load(Acquire));
        entries.take_while(|&entry| entry != EMPTY).find_map(|entry| self.candidate(entry, hash))
    }

    /// The number in `entry`, if it may belong to a state with this hash.
    #[inline]
    pub fn candidate(&self, entry: u32, hash: u64) -> Option<StateId> {
        let id = entry ^ (hash as u32) << self.bits;
        (id != 0 && id >> self.bits == 0).then_some(id)
    }

    /// The number of the state that `is_it` recognises, which is `new` if there was none.
    #[inline]
    pub fn find_or_put(
        &self,
        hash: u64,
        new: StateId,
        is_it: impl Fn(StateId) -> bool,
    ) -> Result<StateId, Full> {
        let mut index = self;
        loop {
            if new as usize >= index.capacity() {
                index.larger.get_or_make(|| Index::new(index.larger_bits())).ok_or(Full)?;
            }
            match index.probe(hash, new, &is_it) {
                Some(id) => return Ok(id),
                None => index = index.larger().expect("a slot is sealed after a larger index exists"),
            }
        }
    }

    /// `None` if the state is not here and never will be.
    #[inline]
    fn probe(&self, hash: u64, new: StateId, is_it: &impl Fn(StateId) -> bool) -> Option<StateId> {
        let slots = &*self.slots;
        let mut position = (hash >> (64 - self.bits)) as usize;
        loop {
            let mut entry = slots[position].load(Acquire);
            if entry == EMPTY {
                let mine = if self.larger().is_some() { SEALED } else { (hash as u32) << self.bits | new };
                match slots[position].compare_exchange(EMPTY, mine, AcqRel, Acquire) {
                    Ok(_) => return (mine != SEALED).then_some(new),
                    Err(theirs) => entry = theirs,
                }
            }
            if entry == SEALED {
                return None;
            }
            if let Some(id) = self.candidate(entry, hash).filter(|&id| is_it(id)) {
                return Some(id);
            }
            position = (position + 1) & (slots.len() - 1);
        }
    }

    /// Copies up to `chunks` unclaimed chunks into `larger`. Returns whether all are copied now.
    pub fn copy_forward(&self, larger: &Index, store: &Store, chunks: usize) -> Result<bool, Full> {
        let total = self.slots.len().div_ceil(CHUNK_SLOTS);
        let mut ids = Vec::new();
        for _ in 0..chunks {
            if self.chunks_claimed.load(Relaxed) >= total {
                break;
            }
            let Some(chunk) = self.slots.chunks(CHUNK_SLOTS).nth(self.chunks_claimed.fetch_add(1, Relaxed))
            else {
                break;
            };
            ids.clear();
            for slot in chunk {
                let entry = match slot.load(Acquire) {
                    EMPTY => slot.compare_exchange(EMPTY, SEALED, AcqRel, Acquire).err().unwrap_or(SEALED),
                    entry => entry,
                };
                if entry != SEALED {
                    let id = entry & ((1 << self.bits) - 1);
                    prefetch(store.head(id));
                    ids.push(id);
                }
            }
            for &id in &ids {
                larger.find_or_put(hash(store.state(id)), id, |_| false)?;
            }
            self.chunks_copied.fetch_add(1, AcqRel);
        }
        Ok(self.chunks_copied.load(Acquire) == total)
    }
}
