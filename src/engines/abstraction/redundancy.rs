//! Signal correspondence (van Eijk, DATE 1998) for comparisons: those that never change become constants.
//!
//! A design checks parity, error-correcting codes and shadow registers by comparing two values that move together.
//! IC3 would need a lemma for each value of such a code, and the comparison itself is the invariant.

use super::Abstraction;
use super::correspondence::Exact;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::engines::provers::inductive_subset;
use crate::engines::provers::simulation::Frontier;
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of, propagate_constants};
use crate::system::{Invariant, System};

/// Episodes that must show nothing new. The induction drops what they have missed.
const EPISODES: usize = 1;

pub fn layer<'a>(
    system: &'a System,
    _: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let mut candidates = steady_comparisons(system, budget)?;
    log::debug!("{} comparisons never changed", candidates.len());
    inductive_subset(system, &mut candidates, None, budget)?;
    if candidates.is_empty() {
        return Err(Stop::Inapplicable);
    }
    let (mut aig, mut images) = fresh_leaves(system, system.aig.vars(), |_| true);
    for (var, [a, b]) in (0..images.len()).filter_map(|var| Some((var, system.aig.operands(var)?))) {
        images[var] = match candidates.binary_search_by_key(&var, |lit| lit.var()) {
            Ok(at) => Lit::constant(!candidates[at].is_negated()),
            Err(_) => aig.and(a.mapped(&images), b.mapped(&images)),
        };
    }
    let model = System { aig, top: image_of(&system.top, &images, |_| true) };
    let model = propagate_constants(&model).unwrap_or_else(|| cone_of_influence(&model));
    let clauses: Vec<Vec<Lit>> = candidates.into_iter().map(|lit| vec![lit]).collect();
    Ok(Some(Box::new(Exact { model, facts: Invariant::of(system, &clauses) })))
}

/// The exclusive ors within one copy that kept their value while both operands changed, ascending.
fn steady_comparisons(system: &System, budget: &Budget) -> Halt<Vec<Lit>> {
    let (sides, reads_state) = (super::copies::Copies::new(system).sides, system.reads_state());
    let is_own = |&var: &usize| sides[var] != super::copies::Side::Both && reads_state[var];
    let xors =
        (0..system.aig.vars()).filter(is_own).filter_map(|var| Some((Lit::of(var), system.aig.as_iff(var)?)));
    let landmarks = xors.flat_map(|(lit, [a, b])| [lit, !lit, a, !a].into_iter().chain([b, !b]));
    let mut watched = system.clone();
    watched.top.guards = [Lit::FALSE].into_iter().chain(landmarks).collect();
    let mut frontier = Frontier::new(watched.clone(), budget)?;
    frontier.explore(EPISODES, budget)?;
    let xors = frontier.unseen.chunk_by(|a, b| (a - 1) / 6 == (b - 1) / 6);
    Ok(xors
        .filter(|unseen| matches!(unseen, [only] if (only - 1) % 6 < 2))
        .map(|unseen| !watched.top.guards[unseen[0]])
        .collect())
}
