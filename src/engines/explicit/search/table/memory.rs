//! The table's raw materials: zeroed atomic words, and a box that is filled once without a lock.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Deref;

use crate::engines::explicit::search::sync::{AtomicPtr, AtomicU32, Ordering::*};

/// Zeroed words. Large arrays come from the system, on huge pages, and go back to it when dropped.
pub enum Words {
    Heap(Box<[AtomicU32]>),
    #[cfg(not(loom))]
    Mapped(memmap2::MmapRaw),
}

impl Words {
    /// `None` if the system has no such memory.
    pub fn zeroed(count: usize) -> Option<Self> {
        #[cfg(not(loom))]
        if count >= 1 << 18 {
            let map = memmap2::MmapMut::map_anon(count.checked_mul(size_of::<AtomicU32>())?).ok()?;
            // Only advice: without huge pages the table is slower, and still right.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            return Some(Self::Mapped(map.into()));
        }
        Some(Self::Heap((0..count).map(|_| AtomicU32::new(0)).collect()))
    }
}

impl Deref for Words {
    type Target = [AtomicU32];

    #[inline]
    fn deref(&self) -> &[AtomicU32] {
        match self {
            Self::Heap(words) => words,
            #[cfg(not(loom))]
            // SAFETY: the mapping is private, page-aligned and zero-filled, it lives as long as
            // `self`, and it is reached through atomics only.
            Self::Mapped(map) => unsafe {
                std::slice::from_raw_parts(map.as_mut_ptr().cast(), map.len() / size_of::<AtomicU32>())
            },
        }
    }
}

/// Asks the processor to fetch a word that will be needed soon.
#[inline]
pub fn prefetch(word: &AtomicU32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        std::arch::x86_64::_mm_prefetch(std::ptr::from_ref(word).cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = word;
}

/// A box that the first of several racing threads fills. Unlike in a `OnceLock`, no loser waits.
pub struct OnceBox<T: Send + Sync>(AtomicPtr<T>, PhantomData<Box<T>>);

impl<T: Send + Sync> OnceBox<T> {
    pub fn empty() -> Self {
        Self(AtomicPtr::new(std::ptr::null_mut()), PhantomData)
    }

    #[inline]
    pub fn get(&self) -> Option<&T> {
        // SAFETY: a pointer that is not null came from `Box::into_raw`, was published with release
        // ordering, and is freed only when `self` is dropped.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    /// The content, made by `make` if there is none yet.
    #[inline]
    pub fn get_or_make(&self, make: impl FnOnce() -> Option<T>) -> Option<&T> {
        if self.get().is_none() {
            let mine = Box::into_raw(Box::new(make()?));
            if self.0.compare_exchange(std::ptr::null_mut(), mine, AcqRel, Acquire).is_err() {
                // SAFETY: the pointer came from `Box::into_raw` above, and no other thread has seen it.
                drop(unsafe { Box::from_raw(mine) });
            }
        }
        self.get()
    }
}

impl<T: Send + Sync> Drop for OnceBox<T> {
    fn drop(&mut self) {
        let content = self.0.load(Acquire);
        if !content.is_null() {
            // SAFETY: the pointer came from `Box::into_raw`, and `&mut self` ends all borrows of it.
            drop(unsafe { Box::from_raw(content) });
        }
    }
}
