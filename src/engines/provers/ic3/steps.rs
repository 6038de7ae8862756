//! Remembers the steps that the solvers have found. Most queries of IC3 have a model, and many have an old one.
//!
//! Invariant: a stored step is a valid cycle from a state that is in its `lowest` frame, and so in all later ones.

use super::model::{Cube, Model};
use crate::circuit::Lit;
use crate::circuit::lanes::{self, LANES};

/// Bounds on the words in one column, and in all.
const MAX_WORDS: usize = 256;
const ALL_WORDS: usize = 1 << 19;
const NO_COLUMN: u32 = u32::MAX;

pub struct Steps {
    /// By variable. The inputs have one, and so do the state variables now and next.
    columns: Vec<u32>,
    stored: Vec<usize>,
    /// A bit for each step in each column. A column has so many `words`, which are reused in turn.
    bits: Vec<u64>,
    words: usize,
    filled: usize,
    lowest: Vec<u32>,
    /// The steps that wait for a word to be full: the values of their leaves, their frames, and the lemmas since.
    values: Vec<u64>,
    waiting: Vec<u32>,
    lemmas: Vec<(usize, Cube)>,
    matches: Vec<u64>,
}

impl Steps {
    pub fn new(model: &Model) -> Self {
        let (system, mut columns) = (&model.system, vec![NO_COLUMN; model.system.aig.vars()]);
        let state = (0..columns.len()).map(Lit::of).filter(|&lit| model.is_state(lit));
        let lits = state.flat_map(|lit| [lit, model.next(lit)]).chain(system.top.inputs.iter().copied());
        let mut stored: Vec<usize> = lits.map(Lit::var).collect();
        stored.sort_unstable();
        stored.dedup();
        stored.iter().zip(0..).for_each(|(&var, column)| columns[var] = column);
        let words = (ALL_WORDS / (stored.len() + 1)).clamp(1, MAX_WORDS);
        let (bits, lowest, values, waiting, lemmas, matches) = Default::default();
        Self { columns, stored, bits, words, filled: 0, lowest, values, waiting, lemmas, matches }
    }

    /// Stores a step from frame `level`, in which just these leaves are true.
    pub fn add(&mut self, model: &Model, level: usize, true_leaves: impl Iterator<Item = Lit>) {
        self.values.resize(model.system.aig.vars(), 0);
        true_leaves.for_each(|leaf| self.values[leaf.var()] |= 1 << self.waiting.len());
        self.waiting.push(level as u32);
        if self.waiting.len() < LANES {
            return;
        }
        lanes::evaluate(&model.system.aig, &mut self.values);
        for (level, cube) in self.lemmas.drain(..) {
            let inside = cube.iter().fold(u64::MAX, |inside, &lit| inside & lanes::word(&self.values, lit));
            ones(&[inside]).for_each(|lane| self.waiting[lane] = self.waiting[lane].max(level as u32 + 1));
        }
        let word = self.filled % self.words;
        self.bits.resize(self.stored.len() * self.words, 0);
        self.lowest.resize(self.words * LANES, 0);
        self.bits
            .chunks_mut(self.words)
            .zip(&self.stored)
            .for_each(|(column, &var)| column[word] = self.values[var]);
        self.lowest[word * LANES..][..LANES].copy_from_slice(&self.waiting);
        self.filled += 1;
        self.values.clear();
        self.waiting.clear();
    }

    /// Notes that the frames up to `level` have lost the states of `cube`.
    pub fn exclude(&mut self, level: usize, cube: &[Lit]) {
        self.lemmas.push((level, cube.to_vec()));
        self.match_all(cube.iter().copied());
        ones(&self.matches).for_each(|step| self.lowest[step] = self.lowest[step].max(level as u32 + 1));
    }

    /// A step from frame `level` in which all of `next` hold, and not all of `avoided`.
    pub fn find(&mut self, level: usize, next: &[Lit], avoided: Option<&[Lit]>) -> Option<usize> {
        self.match_all(next.iter().copied());
        let is_outside =
            |step| avoided.is_none_or(|cube| cube.iter().any(|&lit| self.value(step, lit) == Some(false)));
        ones(&self.matches).find(|&step| self.lowest[step] as usize <= level && is_outside(step))
    }

    pub fn value(&self, step: usize, lit: Lit) -> Option<bool> {
        let column = Some(self.columns[lit.var()]).filter(|&column| column != NO_COLUMN)? as usize;
        Some((self.bits[column * self.words + step / LANES] >> (step % LANES) & 1 == 1) != lit.is_negated())
    }

    fn match_all(&mut self, lits: impl Iterator<Item = Lit>) {
        self.matches.clear();
        self.matches.resize(self.filled.min(self.words), u64::MAX);
        for lit in lits.filter(|_| self.filled > 0) {
            let (column, sign) = (self.columns[lit.var()] as usize, lanes::broadcast(lit.is_negated()));
            self.matches
                .iter_mut()
                .zip(&self.bits[column * self.words..])
                .for_each(|(all, bits)| *all &= bits ^ sign);
        }
    }
}

/// The positions of the bits that are set.
fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().filter(|(_, word)| **word != 0).flat_map(|(at, &word)| {
        let rest =
            std::iter::successors(Some(word), |rest| Some(rest & (rest - 1)).filter(|&rest| rest != 0));
        rest.map(move |rest| at * LANES + rest.trailing_zeros() as usize)
    })
}
