//! For runs that have no partner: the cycle in which the last candidate fails, simpler such runs, and a closest partner.
//!
//! Invariant: simpler runs replace the given ones only after a separate check has confirmed them.

use std::sync::Arc;

use super::{Recursion, are_a_witness};
use crate::automata::Term;
use crate::base::budget::{Budget, Halt, Stop};
use crate::check::context::Query;
use crate::circuit::{Lit, Run, Witness};
use crate::engines::problem::Problem;
use crate::engines::provers::Unrolling;
use crate::spec::{Bit, PathId};
use crate::system::Drive;
use crate::witness::NoPartner;

const MAX_SOLVER_CALLS: usize = 400;

/// A path, and the system's literals of its inputs and of its latches without an initial value.
type Leaves = (PathId, Vec<Lit>, Vec<(usize, Lit)>);

/// The partners' prefixes, under assumptions that pin the outer runs.
struct Partners<'a> {
    unrolling: Unrolling<'a>,
    valid: Lit,
    leaves: Vec<Leaves>,
    calls: usize,
}

/// The body of `query` must deny that partners exist. It simplifies `witness` as far as the budget lasts.
pub fn explain(
    context: &Recursion,
    query: &Query,
    witness: &mut Witness,
    found: &mut Option<NoPartner>,
    budget: &Budget,
) -> Halt<()> {
    let denies = |part: &Term| query.terms.as_exists(!*part).is_some() && !query.terms.has_branches(*part);
    let denied = query
        .terms
        .conjuncts(query.body)
        .into_iter()
        .find(denies)
        .filter(|_| witness.runs.len() == query.paths.len());
    let drive = Drive { paths: query.paths.clone(), ..Drive::default() };
    let mut joint = Query { body: !denied.ok_or(Stop::Inapplicable)?, drive, ..query.clone() }.hoisted();
    let design = |path: PathId| &context.paths()[path].design;
    let free =
        |path: PathId| design(path).latches.iter().enumerate().filter(|(_, latch)| latch.init.is_none());
    let own =
        |path: PathId| design(path).inputs.iter().copied().chain(free(path).map(|(_, latch)| latch.lit));
    let bits: Vec<Bit> =
        joint.paths.iter().flat_map(|&path| own(path).map(move |lit| Bit { path, lit })).collect();
    let wanted: Vec<Lit> = bits.into_iter().map(|bit| joint.terms.atoms.bit(bit)).collect();
    let (block, system, _, images) = joint.composed_with(context, &wanted);
    let problem = block
        .inner
        .is_empty()
        .then(|| Problem::new(&system, &block.automaton))
        .ok_or(Stop::Inapplicable)??;
    let images = &mut images.into_iter();
    let leaves = |&path: &PathId| {
        (
            path,
            images.take(design(path).inputs.len()).collect(),
            free(path).map(|(latch, _)| latch).zip(&mut *images).collect(),
        )
    };
    let (unrolling, leaves) =
        (Unrolling::new(&problem.system, budget), joint.paths.iter().map(leaves).collect());
    let mut partners = Partners { unrolling, valid: problem.system.top.valid, leaves, calls: 0 };

    let cycle = partners.first_dead_cycle(witness, budget)?;
    *found = Some(NoPartner { cycle, closest: Vec::new(), branch: None });
    for keeps_loop in [false, true] {
        let simpler = partners.simplified(witness, cycle, keeps_loop, |runs| {
            Ok(are_a_witness(context, query, runs, budget)?.is_some())
        })?;
        if let Some(simpler) = simpler {
            *found = Some(NoPartner {
                cycle: partners.first_dead_cycle(&simpler, budget)?,
                closest: Vec::new(),
                branch: None,
            });
            *witness = simpler;
            break;
        }
    }
    if let Some(NoPartner { cycle, closest, .. }) = found {
        let is_like = |a: PathId, b: PathId| Arc::ptr_eq(design(a), design(b));
        let start =
            |path: PathId| design(path).latches.iter().map(|latch| latch.init == Some(true)).collect();
        *closest = partners.closest(witness, *cycle, is_like, start)?;
    }
    Ok(())
}

impl Partners<'_> {
    /// That a path has the values of `run` in its first cycles.
    fn pins(&mut self, at: usize, witness: &Witness, run: &Run, cycles: usize) -> Vec<i32> {
        let (_, inputs, latches) = &self.leaves[at];
        let mut pins: Vec<i32> =
            latches.iter().map(|&(latch, lit)| self.unrolling.at(0, lit ^ !run.initial[latch])).collect();
        for cycle in 0..cycles {
            let values = inputs.iter().zip(&run.inputs[witness.position(cycle)]);
            pins.extend(values.map(|(&lit, &value)| self.unrolling.at(cycle, lit ^ !value)));
        }
        pins
    }

    /// That the outer paths are those of `witness` up to `last`, and that a partner survives the cycles before `alive`.
    fn demands(&mut self, witness: &Witness, last: usize, alive: usize) -> Vec<i32> {
        let mut demands: Vec<i32> = (0..alive).map(|cycle| self.unrolling.at(cycle, self.valid)).collect();
        for run in &witness.runs {
            let at = self
                .leaves
                .iter()
                .position(|leaves| leaves.0 == run.path)
                .expect("each outer path has leaves");
            demands.extend(self.pins(at, witness, run, last + 1));
        }
        demands
    }

    fn survives(&mut self, witness: &Witness, cycle: usize) -> Halt<bool> {
        let demands = self.demands(witness, cycle, cycle + 1);
        self.calls += 1;
        self.unrolling.solver.solve(&demands)
    }

    fn first_dead_cycle(&mut self, witness: &Witness, budget: &Budget) -> Halt<usize> {
        for cycle in 0..2 * witness.cycles() + 2 {
            budget.poll()?;
            if !self.survives(witness, cycle)? {
                return Ok(cycle);
            }
        }
        Err(Stop::Inapplicable)
    }

    /// Runs with fewer cycles and more zeros that still leave no partner by `cycle`, and that `confirm` accepts.
    /// With `keeps_loop` each edit is confirmed, since an assumption may stand against it.
    fn simplified(
        &mut self,
        witness: &Witness,
        cycle: usize,
        keeps_loop: bool,
        confirm: impl Fn(&Witness) -> Halt<bool>,
    ) -> Halt<Option<Witness>> {
        let mut best = witness.clone();
        if !keeps_loop {
            for run in &mut best.runs {
                run.inputs = (0..=cycle).map(|cycle| run.inputs[witness.position(cycle)].clone()).collect();
            }
            best.loop_start = cycle;
        }
        // An input in all cycles and runs comes first, since premises mostly say that runs agree on it.
        let mut ones = Vec::new();
        for (at, run) in best.runs.iter().enumerate() {
            for (cycle, inputs) in run.inputs.iter().enumerate() {
                ones.extend((0..inputs.len()).filter(|&input| inputs[input]).map(|input| (input, cycle, at)));
            }
        }
        ones.sort_unstable();
        let mut pending = std::collections::VecDeque::from([&ones[..]]);
        self.calls = 0;
        while let Some(part) = pending.pop_front().filter(|_| self.calls < MAX_SOLVER_CALLS) {
            let mut fewer = best.clone();
            part.iter().for_each(|&(input, cycle, at)| fewer.runs[at].inputs[cycle][input] = false);
            if !self.survives(&fewer, cycle)? && (!keeps_loop || confirm(&fewer)?) {
                best = fewer;
            } else if part.len() > 1 {
                let borders = (1..part.len()).filter(|&at| part[at - 1].0 != part[at].0);
                let middle = borders.min_by_key(|at| at.abs_diff(part.len() / 2)).unwrap_or(part.len() / 2);
                pending.extend(<[_; 2]>::from(part.split_at(middle)));
            }
        }
        Ok((keeps_loop || confirm(&best)?).then_some(best))
    }

    /// Inner runs that survive until `cycle`, and are like the last outer run of their design where they can be.
    fn closest(
        &mut self,
        witness: &Witness,
        cycle: usize,
        is_like: impl Fn(PathId, PathId) -> bool,
        start: impl Fn(PathId) -> Vec<bool>,
    ) -> Halt<Vec<Run>> {
        let (mut demands, mut wishes, inner) =
            (self.demands(witness, cycle, cycle), Vec::new(), witness.runs.len()..self.leaves.len());
        for at in inner.clone() {
            let model = witness.runs.iter().rev().find(|run| is_like(run.path, self.leaves[at].0));
            wishes.extend(self.pins(at, witness, model.ok_or(Stop::Inapplicable)?, cycle + 1));
        }
        wishes.retain(|wish| !demands.contains(&-wish));
        let mut pending = vec![&wishes[..]];
        for _ in 0..MAX_SOLVER_CALLS {
            let Some(part) = pending.pop() else { break };
            if self.unrolling.solver.solve(&[&demands, part].concat())? {
                demands.extend(part);
            } else if part.len() > 1 {
                pending.extend(<[_; 2]>::from(part.split_at(part.len() / 2)));
            }
        }
        let has_model = self.unrolling.solver.solve(&demands)?;
        let Self { unrolling, leaves, .. } = self;
        let mut value = |cycle: usize, lit: Lit| {
            let lit = unrolling.at(cycle, lit);
            unrolling.solver.value(lit)
        };
        let run = |(path, inputs, latches): &Leaves| {
            let mut initial = start(*path);
            latches.iter().for_each(|&(latch, lit)| initial[latch] = value(0, lit));
            let inputs =
                (0..=cycle).map(|cycle| inputs.iter().map(|&lit| value(cycle, lit)).collect()).collect();
            Run { path: *path, initial, inputs }
        };
        Ok(leaves[inner].iter().filter(|_| has_model).map(run).collect())
    }
}
