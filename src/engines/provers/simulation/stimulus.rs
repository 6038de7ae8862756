//! Random values for the inputs, in 512 lanes with different tempers.
//!
//! Uniform noise resets a design every other cycle and never lets it finish anything. So in most
//! lanes some inputs are noisy while the others hold a value, with a rare glitch or change.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::circuit::Lit;
use crate::circuit::kernel::Planes;
use crate::system::System;

pub const WORDS: usize = 8;

pub type Lanes = [u64; WORDS];

/// For each word of lanes, as negative powers of two: the share of the inputs that hold a value,
/// and the chances in a cycle that such an input glitches and that it changes.
const STEADY: [usize; WORDS] = [1, 1, 2, 0, 1, 3, 0, 1];
const GLITCH: [usize; WORDS] = [NEVER, 5, NEVER, 3, 3, NEVER, 6, 7];
const CHANGE: [usize; WORDS] = [NEVER, NEVER, 6, 5, 7, 8, 4, 5];
const NEVER: usize = 9;

/// A conjunction of this many input literals is too rare to be left to chance.
const TRIGGER_WIDTH: u16 = 7;
const MAX_TRIGGERS: usize = 256;

#[inline]
pub fn lanes(slot: &[u64]) -> Lanes {
    std::array::from_fn(|word| slot[word])
}

#[inline]
pub fn combine(a: Lanes, b: &[u64], operation: impl Fn(u64, u64) -> u64) -> Lanes {
    std::array::from_fn(|word| operation(a[word], b[word]))
}

/// Random words of each density, since drawing a sparse word afresh takes many.
pub struct Noise {
    pools: Vec<[u64; 64]>,
    random: fastrand::Rng,
}

impl Noise {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pools = vec![[u64::MAX; 64]];
        for exponent in 1..NEVER {
            pools.push(pools[exponent - 1].map(|word| word & random.u64(..)));
        }
        pools.push([0; 64]);
        Self { pools, random }
    }

    /// Each bit of word `w` is set with a chance of two to the power `-exponents[w]`.
    #[inline]
    pub fn sparse(&mut self, exponents: [usize; WORDS]) -> Lanes {
        let choice = self.random.u64(..);
        std::array::from_fn(|word| {
            self.pools[exponents[word]][(choice >> (6 * word)) as usize % 64]
                .rotate_left((choice >> 58) as u32)
        })
    }

    #[inline]
    pub fn uniform(&mut self) -> Lanes {
        [(); WORDS].map(|()| self.random.u64(..))
    }
}

/// How one input behaves during an episode.
struct Temper {
    is_steady: Lanes,
    held: Lanes,
    /// Lanes in which its whole bus keeps its value.
    is_still: Lanes,
    /// Lanes in which it is always false, and always true.
    is_fixed: [Lanes; 2],
}

/// What the circuit suggests about its inputs, which are numbered as the simulator's.
pub struct Hints {
    inputs: usize,
    buses: Vec<Vec<usize>>,
    twins: Vec<[usize; 2]>,
    /// Values of many inputs that some gate waits for, as when it compares a bus with a constant.
    triggers: Vec<Vec<(usize, bool)>>,
}

impl Hints {
    /// `inputs` are the sorted positions of the system's inputs that matter.
    pub fn new(system: &System, inputs: &[usize]) -> Self {
        let number = |position: &usize| inputs.binary_search(position).ok();
        let buses = system.top.buses.iter().map(|bus| bus.iter().filter_map(number).collect()).collect();
        let twins = system.top.twins.iter().filter_map(|[a, b]| Some([number(a)?, number(b)?])).collect();
        let (aig, mut numbers) = (&system.aig, FxHashMap::default());
        // For each variable: how many input literals it is a conjunction of, and whether a wider one holds it.
        let (mut widths, mut is_inside) = (vec![0u16; aig.vars()], vec![false; aig.vars()]);
        for (number, &position) in inputs.iter().enumerate() {
            numbers.insert(system.top.inputs[position].var(), number);
            widths[system.top.inputs[position].var()] = 1;
        }
        for (var, operands) in (0..aig.vars()).filter_map(|var| Some((var, aig.operands(var)?))) {
            let is_conjunction = |lit: Lit| !lit.is_negated() || aig.operands(lit.var()).is_none();
            let [a, b] = operands.map(|lit| if is_conjunction(lit) { widths[lit.var()] } else { 0 });
            if a > 0 && b > 0 {
                widths[var] = a.saturating_add(b);
                operands.iter().for_each(|lit| is_inside[lit.var()] = true);
            }
        }
        let wide =
            (0..aig.vars()).filter(|&var| widths[var] >= TRIGGER_WIDTH && !is_inside[var]).take(MAX_TRIGGERS);
        let values = |var| {
            aig.conjuncts(Lit::of(var)).iter().map(|lit| (numbers[&lit.var()], !lit.is_negated())).collect()
        };
        Self { inputs: inputs.len(), buses, twins, triggers: wide.map(values).collect() }
    }
}

/// The inputs of one episode.
pub struct Stimulus {
    hints: Rc<Hints>,
    pub noise: Noise,
    tempers: Vec<Temper>,
    /// Lanes in which the copies get the same inputs but for a rare difference.
    is_alike: Lanes,
}

impl Stimulus {
    pub fn new(hints: Rc<Hints>, mut noise: Noise) -> Self {
        let temper = |_| {
            let (half, thinned) =
                (noise.uniform(), noise.sparse(STEADY.map(|exponent| exponent.saturating_sub(1))));
            let is_steady =
                std::array::from_fn(
                    |word| if STEADY[word] == 0 { u64::MAX } else { half[word] & thinned[word] },
                );
            Temper { is_steady, held: noise.uniform(), is_still: [0; WORDS], is_fixed: [[0; WORDS]; 2] }
        };
        let mut tempers: Vec<Temper> = (0..hints.inputs).map(temper).collect();
        // In some lanes a bus carries only small numbers, so that what counts up to it gets there. In some
        // it never changes, which a wide one would not do by chance.
        for bus in &hints.buses {
            let (is_small, mut is_cut) = (noise.sparse([2; WORDS]), [0; WORDS]);
            let is_still = noise.sparse([3; WORDS]);
            for &input in bus {
                tempers[input].is_still = is_still;
                is_cut = combine(is_cut, &noise.sparse([1; WORDS]), |a, b| a | b);
                tempers[input].is_fixed[0] = combine(is_small, &is_cut, |a, b| a & b);
            }
        }
        for trigger in &hints.triggers {
            let lanes = noise.sparse([(hints.triggers.len().ilog2() as usize + 2).min(NEVER - 1); WORDS]);
            for &(input, value) in trigger {
                let [low, high] = &mut tempers[input].is_fixed;
                let (set, cleared) = if value { (high, low) } else { (low, high) };
                (*set, *cleared) =
                    (combine(*set, &lanes, |a, b| a | b), combine(*cleared, &lanes, |a, b| a & !b));
            }
        }
        Self { hints, tempers, is_alike: noise.sparse([2; WORDS]), noise }
    }

    /// Fills the slots of the inputs, from `first` on.
    pub fn draw(&mut self, planes: &mut Planes, first: usize, all_noisy: bool) {
        let noise = &mut self.noise;
        for (slot, Temper { is_steady, held, is_still, is_fixed: [low, high] }) in
            (first..).zip(&mut self.tempers)
        {
            let [glitch, change] =
                [GLITCH, CHANGE].map(|chances| combine(noise.sparse(chances), is_still, |a, b| a & !b));
            *held = combine(*held, &change, |a, b| a ^ b);
            let (uniform, is_steady) = (
                noise.uniform(),
                if all_noisy { [0; WORDS] } else { combine(*is_steady, is_still, |a, b| a | b) },
            );
            let value = |w: usize| {
                (is_steady[w] & (held[w] ^ glitch[w]) | !is_steady[w] & uniform[w]) & !low[w] | high[w]
            };
            planes.slot_mut(slot).copy_from_slice(&std::array::from_fn::<_, WORDS, _>(value));
        }
        let differs = noise.sparse([4; WORDS]);
        self.align(planes, first, combine(self.is_alike, &differs, |a, b| a & !b));
    }

    /// Ends the differences between the copies in most lanes, for the calm part of an episode.
    pub fn calm_down(&mut self, planes: &mut Planes, first: usize) {
        let aligned = combine(self.is_alike, &self.noise.uniform(), |a, b| a | b);
        self.align(planes, first, aligned);
    }

    fn align(&self, planes: &mut Planes, first: usize, aligned: Lanes) {
        for &[model, copy] in &self.hints.twins {
            let (model, copy) = (lanes(planes.slot(first + model)), planes.slot_mut(first + copy));
            (0..WORDS).for_each(|word| copy[word] ^= (copy[word] ^ model[word]) & aligned[word]);
        }
    }
}
