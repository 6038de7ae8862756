//! SAT sweeping under premises: merges gates that are equal wherever the premises hold, from the leaves up.
//!
//! Simulation only proposes pairs. Invariant: a gate is replaced only by one that the solver has shown to be equal.

use rustc_hash::FxHashMap;

use super::solver::Solver;
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Lit};

/// A pair that takes more is left to the queries above it, and so is every pair that reads it.
const CONFLICTS: i32 = 300;
/// Rounds of simulation near the first model of the premises.
const FIRST_ROUNDS: usize = 4;

pub struct Sweep<'a> {
    aig: &'a mut Aig,
    premises: &'a [Lit],
    /// The variables that premises read, and those that conclusions read.
    is_bound: Vec<bool>,
    cone: Vec<bool>,
    /// By variable: its value in the first pattern, and a hash of where it has differed from that.
    phases: Vec<bool>,
    signatures: Vec<u64>,
    random: fastrand::Rng,
}

fn mix(a: u64, b: u64) -> u64 {
    (a.rotate_left(29) ^ b).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl<'a> Sweep<'a> {
    /// The conclusions, with the gates merged that stand in the same place on the two sides of an equality among them.
    /// Two copies of a design are alike in that way, and mostly equal but for the gates of their data.
    pub fn along_equalities(
        aig: &'a mut Aig,
        premises: &'a [Lit],
        conclusions: &[Lit],
        budget: &Budget,
    ) -> Halt<Vec<Lit>> {
        let sides = |lit: &Lit| aig.as_iff(lit.var()).map(|[a, b]| [a, b ^ lit.is_negated()]);
        let mut pending: Vec<[Lit; 2]> = conclusions.iter().filter_map(sides).collect();
        if pending.is_empty() {
            return Ok(conclusions.to_vec());
        }
        let solver = &mut Solver::new(aig, premises, budget);
        let Some(mut sweep) = Self::new(aig, premises, conclusions, solver)? else {
            return Ok(vec![Lit::TRUE; conclusions.len()]);
        };
        let (shapes, mut partners) = (sweep.shapes(), FxHashMap::default());
        while let Some(pair) = pending.pop() {
            let [low, high] = [pair[0].min(pair[1]), pair[0].max(pair[1])].map(Lit::var);
            if low == high || !sweep.look_alike(low, high) || partners.insert(high, low) == Some(low) {
                continue;
            }
            if let (Some([a, b]), Some([c, d])) = (sweep.aig.operands(low), sweep.aig.operands(high)) {
                let likeness = |pairs: &[[Lit; 2]; 2]| {
                    let count =
                        |test: &dyn Fn(Lit, Lit) -> bool| pairs.iter().filter(|[x, y]| test(*x, *y)).count();
                    (
                        count(&|x, y| x == y),
                        count(&|x, y| shapes[x.var()] == shapes[y.var()] && x.is_negated() == y.is_negated()),
                        count(&|x, y| sweep.look_alike(x.var(), y.var())),
                    )
                };
                let matched = [[[a, d], [b, c]], [[a, c], [b, d]]].into_iter().max_by_key(likeness);
                pending.extend(matched.filter(|_| shapes[low] == shapes[high]).into_iter().flatten());
            }
        }
        sweep.merge(conclusions, solver, true, |_, var| partners.get(&var).copied())
    }

    /// The conclusions, with any two gates merged that are equal. `solver` has the premises.
    pub fn everywhere(
        aig: &'a mut Aig,
        premises: &'a [Lit],
        conclusions: &[Lit],
        solver: &mut Solver,
    ) -> Halt<Vec<Lit>> {
        let Some(mut sweep) = Self::new(aig, premises, conclusions, solver)? else {
            return Ok(vec![Lit::TRUE; conclusions.len()]);
        };
        let (mut firsts, mut listed) = (FxHashMap::default(), 0);
        sweep.merge(conclusions, solver, false, |sweep, var| {
            // The signature of variable 0 tells when all have changed.
            if std::mem::replace(&mut listed, sweep.signatures[0]) != listed {
                let earlier =
                    (0..var).rev().filter(|&var| var == 0 || sweep.cone[var] || sweep.is_bound[var]);
                firsts = earlier.map(|var| (sweep.signatures[var], var)).collect();
            }
            Some(*firsts.entry(sweep.signatures[var]).or_insert(var)).filter(|&first| first != var)
        })
    }

    /// `None` if the premises contradict one another.
    fn new(
        aig: &'a mut Aig,
        premises: &'a [Lit],
        conclusions: &[Lit],
        solver: &mut Solver,
    ) -> Halt<Option<Self>> {
        if !solver.allows(aig, &[])? {
            return Ok(None);
        }
        let (is_bound, cone) = (aig.cone(premises.iter().copied()), aig.cone(conclusions.iter().copied()));
        let (signatures, random) = (vec![1; aig.vars()], fastrand::Rng::with_seed(0));
        let mut sweep = Self { aig, premises, is_bound, cone, phases: Vec::new(), signatures, random };
        (0..FIRST_ROUNDS).for_each(|_| sweep.simulate(solver));
        Ok(Some(sweep))
    }

    fn look_alike(&self, a: usize, b: usize) -> bool {
        self.signatures[a] == self.signatures[b]
    }

    /// By variable, a hash of its logic that does not tell leaves apart.
    fn shapes(&self) -> Vec<u64> {
        let mut shapes = vec![1; self.aig.vars()];
        for var in 1..shapes.len() {
            if let Some(operands) = self.aig.operands(var) {
                let [a, b] = operands.map(|lit| mix(shapes[lit.var()], lit.is_negated().into()));
                shapes[var] = mix(a.min(b), a.max(b));
            }
        }
        shapes
    }

    /// The solver's model in the first of 64 lanes, and others near it, as far as they meet the premises.
    fn simulate(&mut self, solver: &mut Solver) {
        let mut values = vec![0u64; self.signatures.len()];
        let word = |values: &[u64], lit: Lit| values[lit.var()] ^ u64::from(lit.is_negated()).wrapping_neg();
        for var in 1..values.len() {
            values[var] = match self.aig.operands(var) {
                Some([a, b]) => word(&values, a) & word(&values, b),
                None => {
                    let [any, other, third] = [(); 3].map(|()| self.random.u64(..));
                    // A leaf that a premise reads flips in ever fewer of the upper lanes, since few such flips survive.
                    let flips = match self.is_bound[var] {
                        true => (1u64 << 32)
                            .checked_shl((any % 32 + (other % 8) * u64::from(third.trailing_zeros())) as u32)
                            .unwrap_or(0),
                        false => any & (other & third | !0xFFFF) & !1,
                    };
                    solver.value(Lit::of(var)).map_or(any, |value| u64::from(value).wrapping_neg() ^ flips)
                }
            };
        }
        if self.phases.is_empty() {
            self.phases = values.iter().map(|value| value & 1 == 1).collect();
        }
        let counts = self.premises.iter().fold(u64::MAX, |lanes, &premise| lanes & word(&values, premise));
        for ((signature, value), &phase) in self.signatures.iter_mut().zip(values).zip(&self.phases) {
            *signature = mix(*signature, (value ^ u64::from(phase).wrapping_neg()) & counts);
        }
    }

    /// One pass. `partner` proposes an earlier variable.
    fn merge(
        &mut self,
        conclusions: &[Lit],
        solver: &mut Solver,
        stops_at_hard_pairs: bool,
        mut partner: impl FnMut(&Self, usize) -> Option<usize>,
    ) -> Halt<Vec<Lit>> {
        let mut images: Vec<Lit> = (0..self.cone.len()).map(Lit::of).collect();
        let mut is_hard = vec![false; images.len()];
        for var in 1..images.len() {
            if !self.cone[var] {
                continue;
            } else if let Some([a, b]) = self.aig.operands(var) {
                images[var] = self.aig.and(a.mapped(&images), b.mapped(&images));
                is_hard[var] = is_hard[a.var()] || is_hard[b.var()];
            }
            let Some(other) = partner(self, var).filter(|&other| self.look_alike(var, other)) else {
                continue;
            };
            let pair = [images[var], images[other] ^ (self.phases[var] != self.phases[other])];
            if pair[0] != pair[1] && !is_hard[var] {
                match self.are_equal(pair, solver)? {
                    Some(true) => images[var] = pair[1],
                    Some(false) => {}
                    None => is_hard[var] = stops_at_hard_pairs,
                }
            }
        }
        Ok(conclusions.iter().map(|conclusion| conclusion.mapped(&images)).collect())
    }

    /// `None` if that is hard to tell.
    fn are_equal(&mut self, [a, b]: [Lit; 2], solver: &mut Solver) -> Halt<Option<bool>> {
        for [high, low] in [[a, b], [b, a]] {
            match solver.allows_within(self.aig, &[high, !low], CONFLICTS)? {
                Some(false) => solver.assert_any(self.aig, &[!high, low]),
                Some(true) => {
                    self.simulate(solver);
                    return Ok(Some(false));
                }
                None => return Ok(None),
            }
        }
        Ok(Some(true))
    }
}
