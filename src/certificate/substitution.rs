//! Replaces each leaf that a premise defines, so that hashing sees that equal operands give equal results.
//!
//! Invariant: a leaf is defined only by a constant or by later leaves, so no definition is circular.

use super::implication::{Implication, conjuncts, open};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Lit};

/// By the variable of a leaf.
struct Definitions(Vec<Option<Lit>>);

impl Definitions {
    fn find(aig: &Aig, premises: &[Lit]) -> Self {
        let leaves = (1..aig.vars()).find(|&var| aig.operands(var).is_some()).unwrap_or(aig.vars());
        // By variable, the first leaf that it reads.
        let mut lowest: Vec<usize> = (0..aig.vars()).collect();
        lowest[0] = usize::MAX;
        for var in leaves..aig.vars() {
            lowest[var] = aig.operands(var).map_or(var, |[a, b]| lowest[a.var()].min(lowest[b.var()]));
        }
        let mut definitions = Self(vec![None; leaves]);
        for &premise in premises {
            let sides = aig
                .as_iff(premise.var())
                .map_or([premise, Lit::TRUE], |[a, b]| [a, b ^ premise.is_negated()]);
            let [a, b] = sides.map(|side| definitions.resolve(side));
            for [leaf, value] in [[a, b], [b, a]] {
                if (1..leaves).contains(&leaf.var()) && leaf.var() < lowest[value.var()] {
                    definitions.0[leaf.var()] = Some(value ^ leaf.is_negated());
                }
            }
        }
        definitions
    }

    fn of(&self, lit: Lit) -> Option<Lit> {
        Some((*self.0.get(lit.var())?)? ^ lit.is_negated())
    }

    /// Follows definitions to their end, and shortens the way for the next time.
    fn resolve(&mut self, mut lit: Lit) -> Lit {
        let end = std::iter::successors(Some(lit), |&lit| self.of(lit)).last().unwrap_or(lit);
        while let Some(next) = self.of(lit) {
            self.0[lit.var()] = Some(end ^ lit.is_negated());
            lit = next;
        }
        end
    }

    fn apply(&self, source: &Aig, premises: &[Lit], conclusions: &[Lit]) -> Implication {
        let (mut aig, mut images) = (Aig::default(), vec![None; source.vars()]);
        images[0] = Some(Lit::FALSE);
        (1..self.0.len())
            .filter(|&leaf| self.0[leaf].is_none())
            .for_each(|leaf| images[leaf] = Some(aig.leaf()));
        let mut image = |&root: &Lit| {
            let mut pending = Vec::new();
            loop {
                let known = |lit: Lit| images[lit.var()].map(|image: Lit| image ^ lit.is_negated());
                if let Some(image) = known(root) {
                    return image;
                }
                let var = pending.pop().unwrap_or(root.var());
                let defined = || [self.0[var].expect("any other leaf has an image"); 2];
                let [a, b] = source.operands(var).unwrap_or_else(defined);
                match (known(a), known(b)) {
                    (Some(Lit::FALSE), _) | (_, Some(Lit::FALSE)) => images[var] = Some(Lit::FALSE),
                    (Some(a), Some(b)) => images[var] = Some(aig.and(a, b)),
                    (None, _) => pending.extend([var, a.var()]),
                    (_, None) => pending.extend([var, b.var()]),
                }
            }
        };
        let [premises, conclusions] =
            [premises, conclusions].map(|lits| lits.iter().map(&mut image).collect::<Vec<_>>());
        let premises = conjuncts(&aig, premises);
        Implication { conclusions: open(&aig, &premises, conclusions), premises, aig }
    }
}

impl Implication {
    /// The implication where the literals of `case` hold too, without any leaf that its premises define.
    pub(super) fn substituted(
        aig: &Aig,
        case: &[Lit],
        premises: &[Lit],
        conclusions: &[Lit],
        budget: &Budget,
    ) -> Halt<Self> {
        let mut smaller =
            Definitions::find(aig, &[case, premises].concat()).apply(aig, premises, conclusions);
        loop {
            budget.poll()?;
            let definitions = Definitions::find(&smaller.aig, &smaller.premises);
            if smaller.conclusions.is_empty() || definitions.0.iter().all(Option::is_none) {
                return Ok(smaller);
            }
            smaller = definitions.apply(&smaller.aig, &smaller.premises, &smaller.conclusions);
        }
    }
}
