//! The inner loops of the kernel, compiled for AVX-512, for AVX2 and for any processor.
//!
//! Each loop is written once over arrays of words; the instruction set is chosen at run time.

#![allow(unsafe_code)]

/// How many valuations one operation covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    Lanes64 = 1,
    Lanes256 = 4,
    Lanes512 = 8,
}

impl Width {
    pub const ALL: [Width; 3] = [Width::Lanes64, Width::Lanes256, Width::Lanes512];

    /// The narrowest width with this many lanes, or else the widest.
    #[inline]
    pub fn covering(lanes: usize) -> Width {
        Self::ALL.into_iter().find(|width| width.lanes() >= lanes).unwrap_or(Width::Lanes512)
    }

    #[inline]
    pub fn words(self) -> usize {
        self as usize
    }

    #[inline]
    pub fn lanes(self) -> usize {
        64 * self.words()
    }
}

/// Calls `$loop::<N>` for the width, compiled for the best instruction set that the processor has.
macro_rules! dispatch {
    ($width:expr, $loop:ident($($argument:ident: $type:ty),*)) => {{
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx512f")]
            fn avx512($($argument: $type),*) {
                $loop::<8>($($argument),*)
            }
            #[target_feature(enable = "avx2")]
            fn avx2<const N: usize>($($argument: $type),*) {
                $loop::<N>($($argument),*)
            }
            if $width == Width::Lanes512 && is_x86_feature_detected!("avx512f") {
                // SAFETY: the processor has AVX-512, as just checked.
                return unsafe { avx512($($argument),*) };
            }
            if is_x86_feature_detected!("avx2") {
                // SAFETY: the processor has AVX2, as just checked.
                return unsafe {
                    match $width {
                        Width::Lanes64 => avx2::<1>($($argument),*),
                        Width::Lanes256 => avx2::<4>($($argument),*),
                        Width::Lanes512 => avx2::<8>($($argument),*),
                    }
                };
            }
        }
        match $width {
            Width::Lanes64 => $loop::<1>($($argument),*),
            Width::Lanes256 => $loop::<4>($($argument),*),
            Width::Lanes512 => $loop::<8>($($argument),*),
        }
    }};
}

/// Slots of bits, one bit for each lane.
pub struct Planes {
    storage: Vec<u64>,
    /// The first word that starts a cache line.
    start: usize,
    width: Width,
}

impl Planes {
    pub fn new(slots: usize, width: Width) -> Self {
        let storage = vec![0; slots * width.words() + 7];
        Self { start: storage.as_ptr().align_offset(64).min(7), storage, width }
    }

    #[inline]
    pub fn width(&self) -> Width {
        self.width
    }

    /// Changes the width, to no more than the first one. The slots lose their values.
    #[inline]
    pub fn set_width(&mut self, width: Width) {
        self.width = width;
    }

    #[inline]
    pub fn slot(&self, slot: usize) -> &[u64] {
        &self.storage[self.start + slot * self.width.words()..][..self.width.words()]
    }

    #[inline]
    pub fn slot_mut(&mut self, slot: usize) -> &mut [u64] {
        &mut self.storage[self.start + slot * self.width.words()..][..self.width.words()]
    }

    #[inline]
    pub fn bit(&self, slot: usize, lane: usize) -> bool {
        self.slot(slot)[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline]
    fn lane_position(&self, first: usize, lane: usize) -> (usize, usize) {
        (self.start + (first + lane % 32) * self.width.words() + lane / 64, lane & 32)
    }

    /// A lane's word in the 32 slots from `first` on, while those are transposed.
    #[inline]
    pub fn lane_word(&self, first: usize, lane: usize) -> u32 {
        let (index, shift) = self.lane_position(first, lane);
        (self.storage[index] >> shift) as u32
    }

    #[inline]
    pub fn set_lane_word(&mut self, first: usize, lane: usize, word: u32) {
        let (index, shift) = self.lane_position(first, lane);
        self.storage[index] = self.storage[index] & !(0xFFFF_FFFF << shift) | u64::from(word) << shift;
    }

    /// Overwrites `count` slots from `first` on with the first ones of `source`, which has the same width.
    pub fn copy_from(&mut self, first: usize, source: &Planes, count: usize) {
        let words = self.width.words();
        self.storage[self.start + first * words..][..count * words]
            .copy_from_slice(&source.storage[source.start..][..count * words]);
    }

    /// Gives every lane the bits of `words`, in the slots from `first` on.
    pub fn broadcast(&mut self, first: usize, words: &[u32]) {
        let target = &mut self.storage[self.start + first * self.width.words()..];
        dispatch!(self.width, broadcast(target: &mut [u64], words: &[u32]))
    }

    /// Turns the 32 slots from `first` on into one word for each lane, or back.
    pub fn transpose(&mut self, first: usize) {
        let words = &mut self.storage[self.start + first * self.width.words()..];
        dispatch!(self.width, transpose(words: &mut [u64]))
    }

    /// Fills the slots from `first` on with slots of `source`, which has the same width, or their complements.
    pub(super) fn gather(&mut self, first: usize, source: &Planes, places: &[(u32, bool)]) {
        let target = &mut self.storage[self.start + first * self.width.words()..];
        let source = &source.storage[source.start..];
        dispatch!(self.width, gather(target: &mut [u64], source: &[u64], places: &[(u32, bool)]))
    }
}

#[inline(always)]
fn broadcast<const N: usize>(target: &mut [u64], words: &[u32]) {
    for (slots, &word) in target.as_chunks_mut::<N>().0.as_chunks_mut::<32>().0.iter_mut().zip(words) {
        for (bit, slot) in slots.iter_mut().enumerate() {
            *slot = [(u64::from(word) >> bit & 1).wrapping_neg(); N];
        }
    }
}

#[inline(always)]
fn gather<const N: usize>(target: &mut [u64], source: &[u64], places: &[(u32, bool)]) {
    let source = source.as_chunks::<N>().0;
    for (slot, &(from, negated)) in target.as_chunks_mut::<N>().0.iter_mut().zip(places) {
        let value = source[from as usize];
        *slot = std::array::from_fn(|word| value[word] ^ u64::from(negated).wrapping_neg());
    }
}

/// Transposes 32-by-32 bit matrices, one in each half of each word, by swapping ever smaller blocks.
#[inline(always)]
fn transpose<const N: usize>(words: &mut [u64]) {
    #[inline(always)]
    fn swap<const N: usize, const SIZE: usize>(rows: &mut [[u64; N]; 32]) {
        let mask = u64::MAX / ((1 << SIZE) + 1);
        for pair in 0..16 {
            let upper = pair / SIZE * 2 * SIZE + pair % SIZE;
            let (a, b) = (rows[upper], rows[upper + SIZE]);
            let moved: [u64; N] = std::array::from_fn(|word| (a[word] >> SIZE ^ b[word]) & mask);
            rows[upper] = std::array::from_fn(|word| a[word] ^ moved[word] << SIZE);
            rows[upper + SIZE] = std::array::from_fn(|word| b[word] ^ moved[word]);
        }
    }
    let rows = &mut words.as_chunks_mut::<N>().0.as_chunks_mut::<32>().0[0];
    swap::<N, 16>(rows);
    swap::<N, 8>(rows);
    swap::<N, 4>(rows);
    swap::<N, 2>(rows);
    swap::<N, 1>(rows);
}

/// `output = if select { then } else { otherwise ^ flip }`, on slots.
#[derive(Clone, Copy)]
pub(super) struct Op {
    slots: [u32; 4],
    flip: u64,
}

impl Op {
    pub fn new(output: u32, select: u32, then: u32, otherwise: u32, flip: bool) -> Self {
        Self { slots: [output, select, then, otherwise], flip: u64::from(flip).wrapping_neg() }
    }
}

/// Operations that are known to stay below `slots`.
pub(super) struct Program {
    ops: Vec<Op>,
    slots: usize,
}

impl Program {
    pub fn new(ops: Vec<Op>, slots: usize) -> Self {
        assert!(ops.iter().flat_map(|op| op.slots).all(|slot| (slot as usize) < slots));
        Self { ops, slots }
    }

    pub fn operations(&self) -> usize {
        self.ops.len()
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn run(&self, planes: &mut Planes) {
        let (program, words) = (self, &mut planes.storage[planes.start..]);
        dispatch!(planes.width, run(program: &Program, words: &mut [u64]))
    }
}

#[inline(always)]
fn run<const N: usize>(program: &Program, words: &mut [u64]) {
    let slots = &mut words.as_chunks_mut::<N>().0[..program.slots];
    for op in &program.ops {
        // SAFETY: `Program::new` has checked every slot number against the length taken above.
        unsafe {
            let select = *slots.get_unchecked(op.slots[1] as usize);
            let then = *slots.get_unchecked(op.slots[2] as usize);
            let otherwise = *slots.get_unchecked(op.slots[3] as usize);
            *slots.get_unchecked_mut(op.slots[0] as usize) = std::array::from_fn(|word| {
                select[word] & then[word] | !select[word] & (otherwise[word] ^ op.flip)
            });
        }
    }
}
