//! One cycle of a machine, as a function from fixed bits and free inputs to a row of results.
//!
//! The fixed bits are a state and what the outer paths do. The rows for all valid values of the
//! inputs are computed many lanes at a time. If those values are few, they are listed once in a
//! menu and several states share a pass; otherwise see [`cubes`](super::cubes).

use crate::circuit::kernel::{Kernel, Planes, Width};
use crate::circuit::{Aig, Lit, Ternary};

/// The most values of the inputs that a menu holds, and the most inputs whose values are sieved for one.
const MENU_SIZE: usize = if cfg!(test) { 4 } else { 128 };
const MENU_INPUTS: usize = 16;

/// The valid values of the inputs, repeated across the lanes.
struct Menu {
    size: usize,
    lanes: Vec<[u64; 8]>,
}

pub struct Step {
    pub(super) aig: Aig,
    /// Leaves, padded to whole words with constants; as is `outputs`.
    pub(super) fixed: Vec<Lit>,
    pub(super) free: Vec<Lit>,
    pub(super) outputs: Vec<Lit>,
    pub(super) valid: Lit,
    /// Its inputs are `fixed` and `free`. Its outputs are `outputs`, `free` padded, and `valid`.
    kernel: Kernel,
    menu: Option<Menu>,
}

/// Results, each with the position of the fixed bits that it belongs to.
#[derive(Default)]
pub struct Rows {
    pub words: Vec<u32>,
    pub sources: Vec<u32>,
    /// Whether each row goes on with the values of the inputs that gave it.
    pub with_inputs: bool,
}

impl Rows {
    #[inline]
    pub fn iter(&self, step: &Step) -> impl Iterator<Item = &[u32]> + use<'_> {
        let words = step.row_words(self);
        (0..self.sources.len()).map(move |row| &self.words[row * words..][..words])
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.sources.clear();
    }
}

/// One worker's space for evaluating a step.
pub struct Scratch {
    pub(super) planes: Planes,
    results: Planes,
    pub(super) ternary: Ternary,
    /// Recent rows by their hash, to drop most repeats.
    recent: Vec<u32>,
}

/// Pads with constants to whole words.
pub fn padded(lits: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let mut lits: Vec<Lit> = lits.into_iter().collect();
    lits.resize(lits.len().next_multiple_of(32), Lit::FALSE);
    lits
}

#[inline]
pub fn bit(words: &[u32], position: usize) -> bool {
    words[position / 32] >> (position % 32) & 1 == 1
}

/// One word of the lanes in which input number `input` is true, when lanes count through all values.
#[inline]
pub(super) fn counting_word(input: usize, word: usize) -> u64 {
    match input {
        0..6 => !(u64::MAX / ((1 << (1 << input)) + 1)),
        _ => ((word >> (input - 6)) as u64 & 1).wrapping_neg(),
    }
}

impl Step {
    /// `fixed` may hold gates of `source`; what lies below them is cut off.
    pub fn new(source: &Aig, fixed: &[Lit], free: &[Lit], valid: Lit, outputs: &[Lit]) -> Self {
        let (mut aig, mut images) = (Aig::default(), vec![Lit::FALSE; source.vars()]);
        let mut leaves = |lits: &[Lit]| -> Vec<Lit> {
            let leaf = |lit: &Lit| {
                if lit.var() != 0 {
                    images[lit.var()] = aig.leaf();
                }
                images[lit.var()]
            };
            lits.iter().map(leaf).collect()
        };
        let (own_fixed, free) = (leaves(fixed), leaves(free));
        let mut wanted =
            source.cone_above(outputs.iter().copied().chain([valid]), |var| images[var] != Lit::FALSE);
        fixed.iter().for_each(|lit| wanted[lit.var()] = false);
        source.copy_into(&mut aig, &wanted, &mut images);
        let (valid, outputs): (_, Vec<_>) =
            (valid.mapped(&images), outputs.iter().map(|lit| lit.mapped(&images)).collect());
        let results = [outputs.clone(), padded(free.clone()), vec![valid]].concat();
        let kernel = Kernel::new(&aig, &[own_fixed.clone(), free.clone()].concat(), &results);
        let mut step = Self { aig, fixed: own_fixed, free, outputs, valid, kernel, menu: None };
        step.menu = step.sieve();
        step
    }

    /// Lists the values of the inputs that the part of `valid` which reads nothing else allows.
    fn sieve(&mut self) -> Option<Menu> {
        let mut reads_state = vec![false; self.aig.vars()];
        self.fixed.iter().for_each(|leaf| reads_state[leaf.var()] = true);
        self.aig.mark_readers(&mut reads_state);
        let used = self.aig.cone(self.outputs.iter().copied().chain([self.valid]));
        let inputs: Vec<Lit> = self.free.iter().copied().filter(|input| used[input.var()]).collect();
        let mut conditions = self.aig.conjuncts(self.valid);
        conditions.retain(|condition| !reads_state[condition.var()]);
        let allowed = self.aig.all(conditions);
        let values = 1usize << Some(inputs.len()).filter(|&count| count <= MENU_INPUTS)?;
        let kernel = Kernel::new(&self.aig, &inputs, &[allowed]);
        let (mut planes, mut menu) = (kernel.planes(Width::Lanes64), Vec::new());
        for word in 0..values.div_ceil(64) {
            (0..inputs.len())
                .for_each(|at| planes.slot_mut(Kernel::input_slot(at))[0] = counting_word(at, word));
            kernel.run(&mut planes);
            let passed = kernel.output(&planes, 0).next()?;
            menu.extend(
                (0..values.min(64)).filter(|lane| passed >> lane & 1 == 1).map(|lane| 64 * word + lane),
            );
            if menu.len() > MENU_SIZE {
                return None;
            }
        }
        // With nothing allowed, one value that `valid` then refuses saves a special case.
        menu.resize(menu.len().max(1), 0);
        let lanes_of = |input: &Lit| {
            let Some(position) = inputs.iter().position(|used| used == input) else { return [0; 8] };
            let mut values = menu.iter().cycle().map(|value| (value >> position & 1) as u64);
            [(); 8].map(|()| (0..64).zip(&mut values).map(|(lane, value)| value << lane).sum())
        };
        Some(Menu { size: menu.len(), lanes: self.free.iter().map(lanes_of).collect() })
    }

    pub fn has_menu(&self) -> bool {
        self.menu.is_some()
    }

    pub fn operations(&self) -> usize {
        self.kernel.operations()
    }

    pub fn output_words(&self) -> usize {
        self.outputs.len() / 32
    }

    #[inline]
    pub fn row_words(&self, rows: &Rows) -> usize {
        self.output_words() + if rows.with_inputs { self.free.len().div_ceil(32) } else { 0 }
    }

    pub fn scratch(&self) -> Scratch {
        let results = Planes::new(self.outputs.len() + self.free.len() + 32, Width::Lanes512);
        let ternary = if self.has_menu() { Ternary::default() } else { Ternary::new(&self.aig) };
        Scratch { planes: self.kernel.planes(Width::Lanes512), results, ternary, recent: vec![0; 1024] }
    }

    pub(super) fn free_slot(&self, input: usize) -> usize {
        Kernel::input_slot(self.fixed.len() + input)
    }

    /// Adds all rows of `count` sources, whose fixed bits start every `stride` words. Needs a menu.
    pub fn rows_from_menu(
        &self,
        fixed: &[u32],
        stride: usize,
        count: usize,
        scratch: &mut Scratch,
        rows: &mut Rows,
    ) {
        let menu = self.menu.as_ref().expect("the caller has asked whether there is a menu");
        let (words, per_pass) = (self.fixed.len() / 32, Width::Lanes512.lanes() / menu.size);
        for first in (0..count).step_by(per_pass) {
            let (sources, planes) = (per_pass.min(count - first), &mut scratch.planes);
            planes.set_width(Width::covering(sources * menu.size));
            if sources == 1 {
                planes.broadcast(Kernel::input_slot(0), &fixed[first * stride..][..words]);
            }
            for word in (0..words).filter(|_| sources > 1) {
                let slot = Kernel::input_slot(32 * word);
                for source in 0..sources {
                    let (value, lane) = (fixed[(first + source) * stride + word], source * menu.size);
                    (lane..lane + menu.size).for_each(|lane| planes.set_lane_word(slot, lane, value));
                }
                planes.transpose(slot);
            }
            for (input, lanes) in menu.lanes.iter().enumerate() {
                planes
                    .slot_mut(self.free_slot(input))
                    .iter_mut()
                    .zip(lanes)
                    .for_each(|(word, &value)| *word = value);
            }
            self.run(first..first + sources, menu.size, rows.sources.len(), scratch, rows);
        }
    }

    /// Runs the kernel on the planes as they are, and adds the rows of the valid lanes. Each source
    /// has `lanes_each` lanes; rows before number `first_row` belong to other sources.
    pub(super) fn run(
        &self,
        sources: std::ops::Range<usize>,
        lanes_each: usize,
        first_row: usize,
        scratch: &mut Scratch,
        rows: &mut Rows,
    ) {
        let Scratch { planes, results, recent, .. } = scratch;
        self.kernel.run(planes);
        let mut valid = [0; 8];
        let last_output = self.outputs.len() + self.free.len().next_multiple_of(32);
        valid.iter_mut().zip(self.kernel.output(planes, last_output)).for_each(|(word, value)| *word = value);
        if valid == [0; 8] {
            return;
        }
        let (words, compared) = (self.row_words(rows), self.output_words());
        results.set_width(planes.width());
        self.kernel.copy_outputs(planes, 0, results, 0..32 * words);
        (0..words).for_each(|word| results.transpose(32 * word));
        let mut first_row = first_row;
        for (position, source) in sources.enumerate() {
            let lanes = position * lanes_each..(position + 1) * lanes_each;
            for lane in lanes.filter(|lane| valid[lane / 64 % 8] >> (lane % 64) & 1 == 1) {
                let (row, start) = (rows.sources.len(), rows.words.len());
                rows.words.extend((0..words).map(|word| results.lane_word(32 * word, lane)));
                if lanes_each > 2 {
                    let new = &rows.words[start..start + compared];
                    let hash = new
                        .iter()
                        .fold(0u32, |sum, word| (sum.rotate_left(9) ^ word).wrapping_mul(0x9E37_79B1));
                    let seen = &mut recent[hash as usize >> 22];
                    let old = *seen as usize;
                    if (first_row..row).contains(&old)
                        && rows.words[old * words..].iter().zip(new).all(|(a, b)| a == b)
                    {
                        rows.words.truncate(start);
                        continue;
                    }
                    *seen = row as u32;
                }
                rows.sources.push(source as u32);
            }
            first_row = rows.sources.len();
        }
    }
}
