//! Merges exclusive ors that sum the same terms. A solver is slow to see that, as in a linear map and its inverse.
//!
//! Invariant: a gate is replaced only by one with the same function.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::circuit::{Aig, Lit};

/// A longer sum is a term of its own, which bounds the work for each gate.
const MAX_TERMS: usize = 512;

/// The image of each variable of `aig`, as far as `roots` read it.
pub fn merged(aig: &mut Aig, roots: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let cone = aig.cone(roots);
    let mut images: Vec<Lit> = (0..cone.len()).map(Lit::of).collect();
    // By variable of an image: the variables that it sums, and whether it adds 1. By such terms: their plain sum.
    let mut sums = FxHashMap::from_iter([(0, (BTreeSet::new(), false))]);
    let mut known = FxHashMap::from_iter([(BTreeSet::new(), Lit::FALSE)]);
    for var in (1..cone.len()).filter(|&var| cone[var]) {
        let Some([a, b]) = aig.operands(var) else { continue };
        let compared = aig.as_iff(var).map(|sides| sides.map(|side| side.mapped(&images)));
        images[var] = aig.and(a.mapped(&images), b.mapped(&images));
        let sum = |lit: Lit| {
            let (terms, is_odd) =
                sums.get(&lit.var()).cloned().unwrap_or_else(|| ([lit.var()].into(), false));
            (terms, is_odd != lit.is_negated())
        };
        let Some([(ours, one), (theirs, other)]) = compared.map(|sides| sides.map(sum)) else { continue };
        let (terms, is_odd): (BTreeSet<usize>, _) = (&ours ^ &theirs, one == other);
        if terms.len() <= MAX_TERMS {
            // Where terms have cancelled, the sum is built anew, so that it no longer reads them.
            let has_shrunk = terms.len() < ours.len() + theirs.len();
            let plain = *known.entry(terms.clone()).or_insert_with(|| match has_shrunk {
                true => terms.iter().fold(Lit::FALSE, |sum, &term| aig.xor(sum, Lit::of(term))),
                false => images[var] ^ is_odd,
            });
            sums.entry(plain.var()).or_insert((terms, plain.is_negated()));
            images[var] = plain ^ is_odd;
        }
    }
    images
}
