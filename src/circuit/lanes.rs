//! Simulates a design on words, so that 64 runs, or 64 cycles of one run, cost as much as one.
//!
//! Invariant: a vector of values has one word for each variable of the design, and word 0 is zero.

use super::{Aig, Design, Lit};

/// How many values a word holds.
pub const LANES: usize = 64;

/// The same value in every lane.
pub fn broadcast(value: bool) -> u64 {
    u64::from(value).wrapping_neg()
}

/// The value of a literal in every lane.
pub fn word(values: &[u64], lit: Lit) -> u64 {
    values[lit.var()] ^ broadcast(lit.is_negated())
}

/// Random values for the leaves, and for the gates until they are evaluated.
pub fn random(aig: &Aig, random: &mut fastrand::Rng) -> Vec<u64> {
    (0..aig.vars()).map(|var| if var == 0 { 0 } else { random.u64(..) }).collect()
}

/// Fills in every gate from the leaves.
pub fn evaluate(aig: &Aig, values: &mut [u64]) {
    for var in 1..aig.vars() {
        if let Some([a, b]) = aig.operands(var) {
            values[var] = word(values, a) & word(values, b);
        }
    }
}

/// The part of a design that some literals depend on, in any cycle.
pub struct SequentialCone {
    /// The output and the operands of each gate, in topological order.
    pub gates: Vec<[Lit; 3]>,
    /// The leaf and the next value of each latch.
    latches: Vec<[Lit; 2]>,
    needed: Vec<bool>,
}

impl SequentialCone {
    pub fn new(design: &Design, roots: impl IntoIterator<Item = Lit>) -> Self {
        let aig = &design.aig;
        let mut next = vec![Lit::FALSE; aig.vars()];
        design.latches.iter().for_each(|latch| next[latch.lit.var()] = latch.next);
        let mut needed = vec![false; aig.vars()];
        let mut pending: Vec<Lit> = roots.into_iter().collect();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut needed[lit.var()], true) {
                match aig.operands(lit.var()) {
                    Some(operands) => pending.extend(operands),
                    None => pending.push(next[lit.var()]),
                }
            }
        }
        let gate = |var| aig.operands(var).map(|[a, b]| [Lit::of(var), a, b]);
        let latches = design.latches.iter().filter(|latch| needed[latch.lit.var()]);
        Self {
            gates: (1..aig.vars()).filter(|&var| needed[var]).filter_map(gate).collect(),
            latches: latches.map(|latch| [latch.lit, latch.next]).collect(),
            needed,
        }
    }

    /// Whether the roots depend on a literal, so that it is simulated.
    pub fn covers(&self, lit: Lit) -> bool {
        self.needed[lit.var()] || lit.as_constant().is_some()
    }

    /// The work of one cycle, in gate evaluations.
    pub fn cost(&self) -> usize {
        self.gates.len() + 2 * self.latches.len()
    }

    /// The leaves of the latches that are simulated. The others keep their initial values.
    pub fn state(&self) -> impl Iterator<Item = Lit> {
        self.latches.iter().map(|&[lit, _]| lit)
    }

    /// Fills in the gates from the leaves.
    pub fn settle(&self, values: &mut [u64]) {
        for &[output, a, b] in &self.gates {
            values[output.var()] = word(values, a) & word(values, b);
        }
    }

    /// Moves the latches of settled `values` on to the next cycle.
    pub fn step(&self, values: &mut [u64], scratch: &mut Vec<u64>) {
        scratch.clear();
        scratch.extend(self.latches.iter().map(|&[_, next]| word(values, next)));
        self.state().zip(scratch).for_each(|(lit, next)| values[lit.var()] = *next);
    }
}
