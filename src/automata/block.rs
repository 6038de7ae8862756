//! A block of existential quantifiers, with its body split into what gates and what an automaton check.
//!
//! A block holds if some paths keep `invariant` in every cycle and the automaton accepts them. The
//! constraints and the fairness of their designs are part of those two.

use rustc_hash::FxHashSet;

use super::alternating::Alternating;
use super::term::{Node, Term, Terms};
use crate::circuit::Lit;
use crate::spec::{Bit, Path, PathId};

/// A conjunction, sorted by how much machinery its parts need.
pub struct Conjuncts {
    /// Holds in the first cycle.
    pub initial: Lit,
    /// Holds in every cycle.
    pub invariant: Lit,
    pub temporal: Vec<Term>,
}

impl Conjuncts {
    pub fn of(terms: &mut Terms, body: Term) -> Self {
        let (mut initial, mut invariant, mut temporal) = (Vec::new(), Vec::new(), Vec::new());
        let mut pending: Vec<(Term, bool)> =
            terms.conjuncts(body).into_iter().map(|part| (part, false)).collect();
        while let Some((part, always)) = pending.pop() {
            match (terms.as_guard(part), terms.as_finally(!part)) {
                (Some(lit), _) => if always { &mut invariant } else { &mut initial }.push(lit),
                (_, Some(never)) => {
                    pending.extend(terms.conjuncts(!never).into_iter().map(|part| (part, true)))
                }
                _ => temporal.push(if always { terms.globally(part) } else { part }),
            }
        }
        Self { initial: terms.atoms.aig.all(initial), invariant: terms.atoms.aig.all(invariant), temporal }
    }

    /// Turns `a U (a & b)` into `G a & F b`, where free inputs alone decide `a` and nothing else
    /// restricts the future. Paths for the former then extend to paths for the latter.
    fn assume_for_ever(&mut self, terms: &mut Terms, is_free_input: &impl Fn(Bit) -> bool) {
        let [only] = self.temporal[..] else { return };
        let (&Node::Until(meanwhile, goal), false) = (terms.node(only), only.is_negated()) else { return };
        let (Some(assumption), Some(reached)) = (terms.as_guard(meanwhile), terms.as_guard(goal)) else {
            return;
        };
        let stronger = terms.atoms.aig.and(self.invariant, assumption);
        let at_goal: FxHashSet<Lit> = terms.atoms.aig.conjuncts(reached).into_iter().collect();
        if terms.atoms.aig.conjuncts(assumption).iter().all(|part| at_goal.contains(part))
            && terms.atoms.support(stronger).into_iter().all(is_free_input)
        {
            self.invariant = stronger;
            self.temporal = vec![terms.finally(goal)];
        }
    }
}

pub struct Block {
    pub paths: Vec<PathId>,
    /// Holds in the first cycle. The automaton checks all of it but `start`.
    pub initial: Lit,
    /// Conditions on the initial state, over the latches of the block's own paths.
    pub start: Vec<Lit>,
    pub invariant: Lit,
    pub automaton: Alternating,
    /// One for each of the automaton's quantified terms.
    pub inner: Vec<Block>,
}

impl Block {
    /// The block `exists bound. body`. The paths in `driven` get their inputs from elsewhere, and
    /// are not assumed to meet their design's constraints.
    pub fn new(terms: &mut Terms, paths: &[Path], bound: &[PathId], driven: &[PathId], body: Term) -> Self {
        let mut parts = vec![body];
        let assumed = bound.iter().filter(|path| !driven.contains(path));
        parts.extend(assumed.map(|&path| Self::is_a_path(terms, paths, path)));
        let body = terms.and(parts);
        let mut conjuncts = Conjuncts::of(terms, body);
        conjuncts.assume_for_ever(terms, &|bit: Bit| {
            let is_free = bound.contains(&bit.path) && !driven.contains(&bit.path);
            is_free && paths[bit.path].design.inputs.binary_search(&bit.lit).is_ok()
        });
        let Conjuncts { initial, invariant, mut temporal } = conjuncts;
        let latches_of =
            |&path: &PathId| paths[path].design.latches.iter().map(move |latch| Bit { path, lit: latch.lit });
        let own = bound.iter().filter(|&&path| initial != Lit::TRUE && paths[path].parent.is_none());
        let latches: FxHashSet<Bit> = own.flat_map(latches_of).collect();
        let reads_other = terms.atoms.reading(|bit| !latches.contains(&bit));
        let (first_cycle, start): (Vec<Lit>, _) =
            terms.atoms.aig.conjuncts(initial).into_iter().partition(|lit| reads_other[lit.var()]);
        temporal.push(terms.guard_from(|atoms| atoms.aig.all(first_cycle)));
        let rest = terms.and(temporal);
        let automaton = Alternating::new(terms, rest);
        let inner = automaton.quantified.iter().map(|&quantified| {
            let (bound, body) = terms.as_exists(quantified).expect("the automaton lists quantified terms");
            Block::new(terms, paths, &bound, &[], body)
        });
        Self { paths: bound.to_vec(), initial, start, invariant, inner: inner.collect(), automaton }
    }

    /// The constraints and the fairness of a path's design.
    pub fn is_a_path(terms: &mut Terms, paths: &[Path], path: PathId) -> Term {
        let design = &paths[path].design;
        let always = design.constraints.iter().map(|constraint| (constraint.lit, false));
        let parts = always.chain(design.fairness.iter().map(|fair| (fair.lit, true))).map(|(lit, recurs)| {
            let now = terms.guard_from(|atoms| atoms.bit(Bit { path, lit }));
            let demanded = if recurs { terms.finally(now) } else { now };
            terms.globally(demanded)
        });
        let parts = parts.collect();
        terms.and(parts)
    }
}
