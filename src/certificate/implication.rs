//! Decides whether some gates imply others, in pieces that are small enough for a solver.
//!
//! The cases of the phases come apart first. In each, leaves that the premises define are substituted, gates that
//! they make equal are merged, and every conclusion that is left is a query of its own.
//! Invariant: each step keeps the value of every premise and conclusion wherever all premises hold.

use rustc_hash::FxHashSet;

use super::parity;
use super::solver::Solver;
use super::sweep::Sweep;
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Lit};

/// Phases that allow more cases than this count nothing, and are left to the solver.
const MAX_CASES: usize = 256;
/// So many neighbouring conclusions share a solver, since they mostly read the same gates.
const BATCH: usize = 64;
/// A batch gets a solver of its own if that spares it all but one in so many gates.
const LOCAL_GAIN: usize = 8;
/// A conclusion that takes more conflicts is likely to be a miter, and is swept.
const EASY_CONFLICTS: i32 = 5000;
/// With fewer gates a check takes less time than it takes to start a thread.
const WORTH_A_THREAD: usize = 5000;

pub struct Implication {
    /// Its leaves come first.
    pub aig: Aig,
    pub premises: Vec<Lit>,
    pub conclusions: Vec<Lit>,
}

/// The literals whose conjunction `lits` are, in order. An equality stays whole.
pub fn conjuncts(aig: &Aig, lits: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let (mut seen, mut found) = (FxHashSet::from_iter([Lit::TRUE]), Vec::new());
    let mut pending: Vec<Lit> = lits.into_iter().collect();
    pending.reverse();
    while let Some(lit) = pending.pop() {
        if seen.insert(lit) {
            match aig.operands(lit.var()).filter(|_| !lit.is_negated() && aig.as_iff(lit.var()).is_none()) {
                Some([a, b]) => pending.extend([b, a]),
                None => found.push(lit),
            }
        }
    }
    found
}

/// The conjuncts of `conclusions` that are no premise.
pub fn open(aig: &Aig, premises: &[Lit], conclusions: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let (known, mut open): (FxHashSet<&Lit>, _) = (premises.iter().collect(), conjuncts(aig, conclusions));
    open.retain(|conclusion| !known.contains(conclusion));
    open
}

/// The values of the `phases` that the premises about them alone allow.
fn cases(aig: &Aig, phases: &[Lit], premises: &[Lit], budget: &Budget) -> Halt<Vec<Vec<Lit>>> {
    if phases.is_empty() {
        return Ok(vec![Vec::new()]);
    }
    let mut reads_other: Vec<bool> =
        (0..aig.vars()).map(|var| var > 0 && aig.operands(var).is_none()).collect();
    phases.iter().for_each(|phase| reads_other[phase.var()] = false);
    aig.mark_readers(&mut reads_other);
    let own: Vec<Lit> = premises.iter().copied().filter(|premise| !reads_other[premise.var()]).collect();
    let (mut solver, mut cases) = (Solver::new(aig, &own, budget), Vec::<Vec<Lit>>::new());
    while solver.allows(aig, &[])? {
        if cases.len() == MAX_CASES {
            return Ok(vec![Vec::new()]);
        }
        let case: Vec<Lit> =
            phases.iter().map(|&phase| phase ^ (solver.value(phase) != Some(true))).collect();
        solver.assert_any(aig, &case.iter().map(|&lit| !lit).collect::<Vec<_>>());
        cases.push(case);
    }
    Ok(cases)
}

impl Implication {
    /// The leaves of `aig` must come first. If the premises have steps of the proof, merging gates would hide those.
    pub fn holds(
        aig: &Aig,
        phases: &[Lit],
        premises: &[Lit],
        conclusions: &[Lit],
        has_steps: bool,
        budget: &Budget,
    ) -> Halt<bool> {
        let premises = conjuncts(aig, premises.iter().copied());
        let conclusions = open(aig, &premises, conclusions.iter().copied());
        if conclusions.is_empty() {
            return Ok(true);
        }
        let decide = |case: &Vec<Lit>, budget: &Budget| {
            Self::substituted(aig, case, &premises, &conclusions, budget)?.decide(has_steps, budget)
        };
        Ok(each(aig, &cases(aig, phases, &premises, budget)?, decide, budget)?.into_iter().all(|holds| holds))
    }

    fn decide(mut self, has_steps: bool, budget: &Budget) -> Halt<bool> {
        if self.conclusions.is_empty() || self.premises.contains(&Lit::FALSE) {
            return Ok(true);
        }
        if !has_steps {
            let merged = Sweep::along_equalities(&mut self.aig, &self.premises, &self.conclusions, budget)?;
            self.conclusions = open(&self.aig, &self.premises, merged);
        }
        let batches = self.batches();
        let locally = |(premises, batch): &(Option<Vec<Lit>>, &[Lit]), budget: &Budget| {
            let Some(premises) = premises else { return Ok(batch.to_vec()) };
            let (mut solver, mut left) = (Solver::new(&self.aig, premises, budget), Vec::new());
            for &conclusion in *batch {
                if solver.allows_within(&self.aig, &[!conclusion], EASY_CONFLICTS)? != Some(false) {
                    left.push(conclusion);
                }
            }
            Ok(left)
        };
        let left = each(&self.aig, &batches, locally, budget)?.concat();
        log::debug!("{} of {} conclusions need all premises", left.len(), self.conclusions.len());
        let shares: Vec<&[Lit]> = left.chunks(left.len().div_ceil(budget.threads()).max(BATCH)).collect();
        let globally = |share: &&[Lit], budget: &Budget| self.in_turn(share, has_steps, budget);
        Ok(each(&self.aig, &shares, globally, budget)?.into_iter().all(|holds| holds))
    }

    /// Each conclusion helps with those after it.
    fn in_turn(&self, conclusions: &[Lit], has_steps: bool, budget: &Budget) -> Halt<bool> {
        let mut solver = Solver::new(&self.aig, &self.premises, budget);
        for (done, &conclusion) in conclusions.iter().enumerate() {
            let fails = solver.allows_within(&self.aig, &[!conclusion], EASY_CONFLICTS)?;
            match fails.map_or_else(|| self.by_case(conclusion, budget), |fails| Ok(Some(!fails)))? {
                Some(false) => return Ok(false),
                Some(true) => solver.assert_any(&self.aig, &[conclusion]),
                None if has_steps => {
                    return Self::holds(&self.aig, &[], &self.premises, &conclusions[done..], false, budget);
                }
                None => {
                    log::debug!("sweeping {} conclusions", conclusions.len() - done);
                    let (aig, left) = (&mut self.aig.clone(), &conclusions[done..]);
                    let images = parity::merged(aig, left.iter().chain(&self.premises).copied());
                    let [premises, left] = [&self.premises[..], left]
                        .map(|lits| lits.iter().map(|lit| lit.mapped(&images)).collect::<Vec<_>>());
                    // The hard gates that the old solver knows would burden each search for a model.
                    let mut solver = Solver::new(aig, &premises, budget);
                    for conclusion in Sweep::everywhere(aig, &premises, &left, &mut solver)? {
                        if solver.allows(aig, &[!conclusion])? {
                            return Ok(false);
                        }
                        solver.assert_any(aig, &[conclusion]);
                    }
                    break;
                }
            }
        }
        Ok(true)
    }

    /// Whether a conclusion holds that demands equalities under some condition; `None` if it has another form.
    fn by_case(&self, conclusion: Lit, budget: &Budget) -> Halt<Option<bool>> {
        let mut case = conjuncts(&self.aig, [!conclusion]);
        let equalities = |&at: &usize| {
            conjuncts(&self.aig, [!case[at]])
                .iter()
                .filter(|lit| self.aig.as_iff(lit.var()).is_some())
                .count()
        };
        let Some(widest) =
            (0..case.len()).max_by_key(equalities).filter(|at| case.len() > 1 && equalities(at) > 0)
        else {
            return Ok(None);
        };
        let demand = !case.remove(widest);
        Self::holds(&self.aig, &[], &[&self.premises[..], &case].concat(), &[demand], false, budget).map(Some)
    }

    /// The conclusions in batches. Where it pays, a batch has the premises that read no leaf outside its cone.
    fn batches(&self) -> Vec<(Option<Vec<Lit>>, &[Lit])> {
        let (aig, mut batches) = (&self.aig, Vec::new());
        let whole = aig.cone(self.premises.iter().chain(&self.conclusions).copied());
        let whole: Vec<usize> = (1..aig.vars()).filter(|&var| whole[var]).collect();
        // One pass serves as many batches as a word has bits.
        for group in self.conclusions.chunks(BATCH * 64) {
            let (mut masks, mut sizes) = (vec![0u64; aig.vars()], [0; 64]);
            group.iter().enumerate().for_each(|(at, lit)| masks[lit.var()] |= 1 << (at / BATCH));
            for &var in whole.iter().rev() {
                let mut mask = masks[var];
                aig.operands(var).into_iter().flatten().for_each(|operand| masks[operand.var()] |= mask);
                while mask != 0 {
                    sizes[mask.trailing_zeros() as usize] += 1;
                    mask &= mask - 1;
                }
            }
            for &var in &whole {
                masks[var] = aig.operands(var).map_or(masks[var], |[a, b]| masks[a.var()] & masks[b.var()]);
            }
            for (number, batch) in group.chunks(BATCH).enumerate() {
                let inside =
                    self.premises.iter().copied().filter(|premise| masks[premise.var()] >> number & 1 == 1);
                let is_local = self.conclusions.len() > BATCH && LOCAL_GAIN * sizes[number] < whole.len();
                batches.push((is_local.then(|| inside.collect()), batch));
            }
        }
        batches
    }
}

fn each<Item: Sync, T: Send>(
    aig: &Aig,
    items: &[Item],
    work: impl Fn(&Item, &Budget) -> Halt<T> + Sync,
    budget: &Budget,
) -> Halt<Vec<T>> {
    match aig.vars() < WORTH_A_THREAD {
        true => items.iter().map(|item| work(item, budget)).collect(),
        false => budget.map(items, work),
    }
}
