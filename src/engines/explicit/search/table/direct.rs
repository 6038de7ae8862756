//! A table for states of few bits, in which a state is its own number: no hash, no comparison and no growth.
//!
//! Each label has a row with a slot for every body. Invariant: a state is stored once its parent is not 0, and whoever
//! is told its number has seen its class in its head.

use std::sync::Arc;

use super::memory::{OnceBox, Words, prefetch};
use super::{Full, StateId, Table};
use crate::engines::explicit::search::sync::{AtomicU32, Ordering::*};
use crate::engines::explicit::search::{Class, MAX_LABEL};

const MAX_ROWS: usize = 64;
const ID_BITS: usize = 31;
/// Row 0 stays empty, since no state has the number 0. The greatest label, the root's, wraps round to row 1.
const FIRST_LABEL_ROW: u32 = 2;
const NO_PARENT: u32 = u32::MAX;

#[derive(Clone)]
pub struct DirectTable {
    /// A row holds the parents and then the heads, whose pages stay untouched if its states are transient.
    rows: Arc<[OnceBox<Words>]>,
    bits: usize,
}

impl DirectTable {
    /// The slots for so many `labels` with bodies of so many `bits`, if there is room for them and for some more.
    /// The first label is not counted, since it has the initial states alone.
    pub fn slots(bits: usize, labels: usize) -> Option<u64> {
        let rows = 2 * labels + FIRST_LABEL_ROW as usize;
        ((1..ID_BITS).contains(&bits) && rows <= Self::rows(bits)).then(|| (labels.max(2) as u64 - 1) << bits)
    }

    fn rows(bits: usize) -> usize {
        MAX_ROWS.min(1 << (ID_BITS - bits))
    }

    /// For states whose body is one word, of which the low `bits` are used.
    pub fn new(bits: usize) -> Self {
        Self { rows: (0..Self::rows(bits)).map(|_| OnceBox::empty()).collect(), bits }
    }

    #[inline]
    fn locate(&self, id: StateId) -> (&[AtomicU32], usize) {
        let row =
            self.rows[id as usize >> self.bits].get().expect("a number is handed out after its row exists");
        (row, id as usize & ((1 << self.bits) - 1))
    }
}

impl Table for DirectTable {
    fn share(&self) -> Self {
        self.clone()
    }

    fn insert_all(
        &mut self,
        states: &[u32],
        parent: impl Fn(usize) -> StateId,
        mut stored: impl FnMut(usize, StateId, bool),
    ) -> Result<(), Full> {
        const LEAD: usize = 32;
        let (states, _) = states.as_chunks::<2>();
        let row_of = |head: u32| ((head + FIRST_LABEL_ROW) & MAX_LABEL) as usize;
        let announce = |&[head, body]: &[u32; 2]| {
            if let Some(row) = self.rows.get(row_of(head)).and_then(OnceBox::get) {
                prefetch(&row[body as usize]);
                if Class::of(head) != Class::Transient {
                    prefetch(&row[1 << self.bits | body as usize]);
                }
            }
        };
        states.iter().take(LEAD).for_each(announce);
        for (position, &[head, body]) in states.iter().enumerate() {
            states.get(position + LEAD).into_iter().for_each(announce);
            debug_assert!(body >> self.bits == 0 && row_of(head) > 0, "the state has a slot");
            let row =
                self.rows.get(row_of(head)).and_then(|row| row.get_or_make(|| Words::zeroed(2 << self.bits)));
            let row: &[AtomicU32] = row.ok_or(Full)?;
            let slot = &row[body as usize];
            let is_new = slot.load(Acquire) == 0 && {
                let parent = Some(parent(position)).filter(|&parent| parent != 0).unwrap_or(NO_PARENT);
                slot.compare_exchange(0, parent, AcqRel, Acquire).is_ok()
            };
            if Class::of(head) != Class::Transient && row[1 << self.bits | body as usize].load(Acquire) == 0 {
                row[1 << self.bits | body as usize].fetch_or(head, AcqRel);
            }
            stored(position, (row_of(head) as u32) << self.bits | body, is_new);
        }
        Ok(())
    }

    #[inline]
    fn read(&self, id: StateId, into: &mut Vec<u32>) {
        into.extend([
            (id >> self.bits).wrapping_sub(FIRST_LABEL_ROW) & MAX_LABEL,
            id & ((1 << self.bits) - 1),
        ]);
    }

    fn parent(&self, id: StateId) -> StateId {
        let (row, body) = self.locate(id);
        Some(row[body].load(Acquire)).filter(|&parent| parent != NO_PARENT).unwrap_or(0)
    }

    #[inline]
    fn head(&self, id: StateId) -> &AtomicU32 {
        let (row, body) = self.locate(id);
        &row[1 << self.bits | body]
    }
}
