//! Random values for an input, in 512 lanes with different tempers.
//!
//! Uniform noise resets a design every other cycle and never lets it finish anything. So in most
//! lanes some inputs are noisy while the others hold a value, with a rare glitch or change.

pub const WORDS: usize = 8;

pub type Lanes = [u64; WORDS];

/// For each word of lanes, as negative powers of two: the share of the inputs that hold a value,
/// and the chances in a cycle that such an input glitches and that it changes.
const STEADY: [usize; WORDS] = [1, 1, 2, 0, 1, 3, 0, 1];
const GLITCH: [usize; WORDS] = [NEVER, 5, NEVER, 3, 3, NEVER, 6, 7];
const CHANGE: [usize; WORDS] = [NEVER, NEVER, 6, 5, 7, 8, 4, 5];
const NEVER: usize = 9;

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
pub struct Temper {
    is_steady: Lanes,
    held: Lanes,
}

impl Temper {
    pub fn new(noise: &mut Noise) -> Self {
        let (mut is_steady, thinned) =
            (noise.uniform(), noise.sparse(STEADY.map(|exponent| exponent.saturating_sub(1))));
        for word in 0..WORDS {
            is_steady[word] = if STEADY[word] == 0 { u64::MAX } else { is_steady[word] & thinned[word] };
        }
        Self { is_steady, held: noise.uniform() }
    }

    #[inline]
    pub fn draw(&mut self, noise: &mut Noise) -> Lanes {
        let (uniform, glitch, change) = (noise.uniform(), noise.sparse(GLITCH), noise.sparse(CHANGE));
        self.held = std::array::from_fn(|word| self.held[word] ^ change[word]);
        std::array::from_fn(|w| {
            self.is_steady[w] & (self.held[w] ^ glitch[w]) | !self.is_steady[w] & uniform[w]
        })
    }
}
