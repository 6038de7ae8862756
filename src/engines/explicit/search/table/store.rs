//! The records of the states: a parent, then the state itself.
//!
//! Records lie in segments of doubling size, so they never move. A record's writer owns it until
//! the index publishes it; after that only the colour bits of its head change.

use crossbeam::utils::CachePadded;

use super::memory::{OnceBox, Words};
use super::{Full, StateId};
use crate::engines::explicit::search::graph::HEAD_MASK;
use crate::engines::explicit::search::sync::{AtomicU32, AtomicUsize, Ordering::Relaxed};

/// The first segment holds two to this power records.
const FIRST_SEGMENT_BITS: u32 = if cfg!(loom) { 2 } else { 9 };

/// Numbers stay below two to this power, which leaves a bit of each index slot for the hash.
pub const ID_BITS: u32 = if cfg!(loom) { 5 } else { 31 };

pub struct Store {
    segments: Vec<OnceBox<Words>>,
    state_words: usize,
    /// Numbers below this one have been handed to workers. 0 is no state.
    claimed: CachePadded<AtomicUsize>,
}

impl Store {
    pub fn new(state_words: usize) -> Self {
        let segments = (FIRST_SEGMENT_BITS..=ID_BITS).map(|_| OnceBox::empty()).collect();
        Self { segments, state_words, claimed: CachePadded::new(AtomicUsize::new(1)) }
    }

    pub fn state_words(&self) -> usize {
        self.state_words
    }

    pub fn claimed(&self) -> usize {
        self.claimed.load(Relaxed)
    }

    /// Reserves `count` consecutive records for the caller, and returns the first one's number.
    pub fn claim(&self, count: usize) -> Result<StateId, Full> {
        let first = self.claimed.fetch_add(count, Relaxed);
        if first + count > 3 << (ID_BITS - 2) {
            return Err(Full);
        }
        for segment in locate(first as StateId).0..=locate((first + count - 1) as StateId).0 {
            let words = (self.state_words + 1) << (segment + FIRST_SEGMENT_BITS as usize);
            self.segments[segment].get_or_make(|| Words::zeroed(words)).ok_or(Full)?;
        }
        Ok(first as StateId)
    }

    #[inline]
    fn record(&self, id: StateId) -> &[AtomicU32] {
        let (segment, position) = locate(id);
        let words = self.segments[segment].get().expect("a number is handed out after its segment exists");
        &words[position * (self.state_words + 1)..][..self.state_words + 1]
    }

    #[inline]
    pub fn write(&self, id: StateId, parent: StateId, state: &[u32]) {
        let record = self.record(id);
        record[0].store(parent, Relaxed);
        record[1..].iter().zip(state).for_each(|(cell, &word)| cell.store(word, Relaxed));
    }

    /// The state from which this one was first reached; 0 for the root.
    pub fn parent(&self, id: StateId) -> StateId {
        self.record(id)[0].load(Relaxed)
    }

    /// The word that holds the state's class, label and colours.
    #[inline]
    pub fn head(&self, id: StateId) -> &AtomicU32 {
        &self.record(id)[1]
    }

    /// The state's words, without its colours.
    #[inline]
    pub fn state(&self, id: StateId) -> impl Iterator<Item = u32> {
        let words = self.record(id)[1..].iter().enumerate();
        words.map(|(position, word)| word.load(Relaxed) & if position == 0 { HEAD_MASK } else { u32::MAX })
    }

    #[inline]
    pub fn holds(&self, id: StateId, state: &[u32]) -> bool {
        self.state(id).zip(state).all(|(stored, &word)| stored == word)
    }
}

/// The segment of a record, and its position there.
#[inline]
fn locate(id: StateId) -> (usize, usize) {
    let shifted = id as usize + (1 << FIRST_SEGMENT_BITS);
    let top_bit = shifted.ilog2();
    ((top_bit - FIRST_SEGMENT_BITS) as usize, shifted - (1 << top_bit))
}
