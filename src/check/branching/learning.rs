//! Learns in which states a branching quantifier holds, one query at a time (Hassan, Bradley and Somenzi, CAV 2012).
//!
//! A block that speaks only of its own paths is a property of a state. It is replaced by what is known of it, and a
//! run that rests on more has its states decided. Invariant: `holds` implies the block, and `fails` its negation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lasso::Subject;
use crate::automata::{Block, Term};
use crate::base::budget::{Budget, Halt, Stop};
use crate::certificate::Certificate;
use crate::check::alternation::Recursion;
use crate::check::context::{Answer, Query};
use crate::circuit::{Aig, Design, Lit, Run, Witness};
use crate::spec::{Bit, PathId};
use crate::system::Drive;
use crate::witness::NoPartner;

/// The latches of a run need not repeat with its inputs. They are followed for so many rounds of the loop.
const ROUNDS: [usize; 4] = [1, 4, 64, 1024];
/// The queries that may go into widening one state in which a block fails.
const WIDENINGS: usize = 24;

/// With each suspect it gets less likely that the sets have a short description.
const FADING: f64 = 0.97;

/// An existential block, and what is known of it.
struct Predicate {
    term: Term,
    parent: PathId,
    paths: Vec<PathId>,
    body: Term,
    /// By variable of the design, whether the block depends on it.
    cone: Vec<bool>,
    /// In the atoms' graph: the parent's latches, and two sets of states.
    latches: Vec<Lit>,
    holds: Lit,
    fails: Lit,
    /// Whether the query gains by its truth, and by its falsity.
    is_wanted: bool,
    is_denied: bool,
}

struct Learner<'a> {
    context: &'a Recursion<'a>,
    query: Query,
    predicates: Vec<Predicate>,
    /// Those of the states in which a block fails.
    certificates: Vec<Option<Certificate>>,
}

pub fn decide(context: &Recursion, query: &Query, budget: &Budget) -> Halt<Answer> {
    let mut learner = Learner::new(context, query)?;
    loop {
        let mut answer = context.solve(learner.bound(true), budget)?;
        if let Some(suspect) = &mut answer.witness {
            // Any branches were found under a weaker formula.
            suspect.runs.retain(|run| query.paths.contains(&run.path));
            let Some(real) = learner.examine(suspect, budget)? else {
                budget.scale_weight(FADING);
                continue;
            };
            let witness = if query.drive.paths.is_empty() { answer.witness } else { real.witness.clone() };
            answer = Answer { witness, run: None, engine: answer.engine, is_confirmed: true, ..real };
        }
        answer.certificates.append(&mut learner.certificates);
        return Ok(answer);
    }
}

/// For runs that satisfy `query`: the cycle in which they need a block to fail.
pub fn blame(context: &Recursion, query: &Query, witness: &Witness, budget: &Budget) -> Halt<NoPartner> {
    let mut learner = Learner::new(context, query)?;
    learner.predicates.iter().any(|predicate| predicate.is_denied).then_some(()).ok_or(Stop::Inapplicable)?;
    learner.examine(witness, budget)?.and_then(|answer| answer.no_partner).ok_or(Stop::Inapplicable)
}

impl<'a> Learner<'a> {
    fn new(context: &'a Recursion<'a>, query: &Query) -> Halt<Self> {
        let (paths, mut query, mut predicates) = (context.paths(), query.clone(), Vec::<Predicate>::new());
        let pinned: Vec<PathId> =
            query.drive.pinned.iter().flat_map(|lasso| &lasso.runs).map(|run| run.path).collect();
        let Query { terms, paths: outer, body, drive } = &mut query;
        let has_run = |path: &PathId| {
            pinned.contains(path)
                || outer.contains(path) && paths[*path].parent.is_none() && !drive.paths.contains(path)
        };
        let parts = terms.parts(*body);
        for &part in &parts {
            let (term, Some((bound, body))) = (part ^ part.is_negated(), terms.as_block(part)) else {
                continue;
            };
            let parent = paths[bound[0]].parent.filter(has_run);
            let is_closed = terms.free_paths(body).iter().all(|path| bound.contains(path))
                && bound.iter().all(|&path| {
                    paths[path].parent.is_some_and(|own| Some(own) == parent || bound.contains(&own))
                });
            let Some(parent) =
                parent.filter(|_| is_closed && predicates.iter().all(|other| other.term != term))
            else {
                continue;
            };
            let design = &paths[parent].design;
            let guards = terms.parts(body).into_iter().filter_map(|part| terms.as_guard(part));
            let read = guards.flat_map(|guard| terms.atoms.support(guard)).map(|bit| bit.lit);
            let cone = design.influence(
                read.chain(design.constraints.iter().chain(&design.fairness).map(|assumed| assumed.lit)),
            );
            let latch = |lit: Lit| {
                if cone[lit.var()] { terms.atoms.bit(Bit { path: parent, lit }) } else { Lit::FALSE }
            };
            let latches = design.latches.iter().map(|latch| latch.lit).map(latch).collect();
            let (is_wanted, is_denied) = (parts.contains(&term), parts.contains(&!term));
            let (holds, fails) = (Lit::FALSE, Lit::FALSE);
            predicates.push(Predicate {
                term,
                parent,
                paths: bound,
                body,
                cone,
                latches,
                holds,
                fails,
                is_wanted,
                is_denied,
            });
        }
        (!predicates.is_empty())
            .then_some(Self { context, query, predicates, certificates: Vec::new() })
            .ok_or(Stop::Inapplicable)
    }

    /// The query with the states that are not decided counted for it, or against it.
    fn bound(&self, is_hopeful: bool) -> Query {
        let mut query = self.query.clone();
        query.body = query.terms.rewritten(query.body, &mut |terms, part| {
            let found =
                self.predicates.iter().find(|predicate| predicate.term == part ^ part.is_negated())?;
            let (sure, excluded) =
                if part.is_negated() { (found.fails, found.holds) } else { (found.holds, found.fails) };
            Some(terms.guard_from(|_| if is_hopeful { !excluded } else { sure }))
        });
        query
    }

    /// Decides states of `suspect`, until it is real or no longer a suspect. In the first case it gives the check that
    /// has shown that.
    fn examine(&mut self, suspect: &Witness, budget: &Budget) -> Halt<Option<Answer>> {
        let (paths, mut has_learnt) = (self.context.paths(), false);
        let pinned = self.query.drive.pinned.clone();
        for rounds in ROUNDS {
            for at in 0..self.predicates.len() {
                let (parent, design) =
                    (self.predicates[at].parent, &paths[self.predicates[at].parent].design);
                let with_run = |lasso: &'_ Witness| lasso.runs.iter().position(|run| run.path == parent);
                let found = pinned.iter().chain([suspect]).find_map(|lasso| Some((lasso, with_run(lasso)?)));
                let (lasso, run) =
                    found.map(|(lasso, run)| (lasso, &lasso.runs[run])).ok_or(Stop::Inapplicable)?;
                let mut state = run.initial.clone();
                for cycle in 0..=lasso.loop_start + rounds * (lasso.cycles() - lasso.loop_start) {
                    budget.poll()?;
                    if let Some(holds) = self.learn(at, &state, budget)? {
                        has_learnt = true;
                        let Predicate { is_denied, paths, .. } = &self.predicates[at];
                        if !holds
                            && *is_denied
                            && let Some(real) = self.confirm(suspect, budget)?
                        {
                            let blamed = NoPartner { cycle, closest: Vec::new(), branch: Some(paths[0]) };
                            return Ok(Some(Answer { no_partner: Some(blamed), ..real }));
                        }
                    }
                    state = design.next_state(&design.cycle(&state, &run.inputs[lasso.position(cycle)]));
                }
            }
            let real = self.confirm(suspect, budget)?;
            if real.is_some() || has_learnt {
                return Ok(real);
            }
        }
        Err(Stop::Inapplicable)
    }

    fn confirm(&self, suspect: &Witness, budget: &Budget) -> Halt<Option<Answer>> {
        let sure = self.bound(false);
        let query = if sure.drive.paths.is_empty() { sure.pinned(suspect, sure.body) } else { sure };
        Ok(Some(self.context.solve(query, budget)?).filter(|answer| answer.witness.is_some()))
    }

    /// Whether a block holds in `state`; `None` if that was known.
    fn learn(&mut self, at: usize, state: &[bool], budget: &Budget) -> Halt<Option<bool>> {
        let (predicate, aig) = (&self.predicates[at], &self.query.terms.atoms.aig);
        let mut values = vec![false; aig.vars()];
        predicate
            .latches
            .iter()
            .zip(state)
            .filter(|(lit, _)| lit.var() != 0)
            .for_each(|(lit, &value)| values[lit.var()] = value);
        aig.evaluate(&mut values);
        if predicate.holds.value(&values) || predicate.fails.value(&values) {
            return Ok(None);
        }
        let mut cube: Vec<Option<bool>> = state.iter().copied().map(Some).collect();
        let mut answer = self.ask(predicate, &cube, budget)?;
        log::debug!(
            "a branch from a state {}",
            if answer.witness.is_some() { "exists" } else { "does not exist" }
        );
        let found = answer.witness.take();
        let simulated =
            found.as_ref().map(|runs| self.simulated(at, runs, state, budget)).transpose()?.flatten();
        if found.is_none() {
            self.widen(&self.predicates[at], &mut cube, &mut answer, budget)?;
        }
        let (predicate, aig) = (&mut self.predicates[at], &mut self.query.terms.atoms.aig);
        let states = simulated.unwrap_or_else(|| {
            self.certificates.append(&mut answer.certificates);
            let known = predicate.latches.iter().zip(cube).filter(|(lit, _)| lit.var() != 0);
            aig.all(known.filter_map(|(&lit, value)| Some(lit ^ !value?)))
        });
        let set = if found.is_some() { &mut predicate.holds } else { &mut predicate.fails };
        *set = aig.or(*set, states);
        Ok(Some(found.is_some()))
    }

    /// Whether the block holds in some state of `cube`.
    fn ask(&self, predicate: &Predicate, cube: &[Option<bool>], budget: &Budget) -> Halt<Answer> {
        let (mut property, (&first, others)) =
            (self.context.property.clone(), predicate.paths.split_first().expect("a block has a path"));
        let plain = property.paths[first].design.clone();
        let mut design = Design { initial: Lit::TRUE, ..Design::clone(&plain) };
        design.latches.iter_mut().zip(cube).for_each(|(latch, &value)| latch.init = value);
        let design = Arc::new(design);
        property
            .paths
            .iter_mut()
            .filter(|path| Arc::ptr_eq(&path.design, &plain))
            .for_each(|path| path.design = design.clone());
        predicate
            .paths
            .iter()
            .for_each(|&path| property.paths[path].parent = (path != first).then_some(first));
        let mut terms = self.query.terms.clone();
        terms.set_paths(&property.paths);
        let body = terms.exist(others, predicate.body);
        (self.context.solve)(
            &self.context.about(&property),
            Query { terms, paths: vec![first], body, drive: Drive::default() },
            budget,
        )
    }

    /// Frees latches of a `cube` in which the block fails, where that helps the query. `proof` stays the cube's.
    fn widen(
        &self,
        predicate: &Predicate,
        cube: &mut [Option<bool>],
        proof: &mut Answer,
        budget: &Budget,
    ) -> Halt<()> {
        let design = &self.context.paths()[predicate.parent].design;
        let (mut latches, widths): (Vec<usize>, _) = ((0..cube.len()).collect(), design.word_widths());
        latches.retain(|&latch| predicate.is_wanted && predicate.latches[latch].var() != 0);
        // Wide words come first, since data mostly does not matter.
        latches.sort_by_key(|&latch| std::cmp::Reverse(widths[design.latches[latch].lit.var()]));
        let mut pending = std::collections::VecDeque::from([&latches[..]]);
        for _ in 0..WIDENINGS {
            let Some(part) = pending.pop_front().filter(|part| !part.is_empty()) else { break };
            let mut wider = cube.to_vec();
            part.iter().for_each(|&latch| wider[latch] = None);
            let answer = self.ask(predicate, &wider, budget)?;
            if answer.witness.is_none() {
                cube.copy_from_slice(&wider);
                *proof = answer;
            } else if part.len() > 1 {
                let width = |at: usize| widths[design.latches[part[at]].lit.var()];
                let border = (1..part.len()).find(|&at| width(at) != width(0));
                pending.extend(<[_; 2]>::from(part.split_at(border.unwrap_or(part.len() / 2))));
            }
        }
        Ok(())
    }

    /// All states from which the start of these `runs` satisfies the block, if `state` is one.
    fn simulated(&mut self, at: usize, runs: &Witness, state: &[bool], budget: &Budget) -> Halt<Option<Lit>> {
        let (predicate, paths, terms) = (&self.predicates[at], self.context.paths(), &mut self.query.terms);
        let design = &paths[predicate.parent].design;
        let demands = predicate
            .paths
            .iter()
            .map(|&path| Block::is_a_path(terms, paths, path))
            .chain([predicate.body])
            .collect();
        let body = terms.and(demands);
        let given: FxHashMap<PathId, &Run> = runs.runs.iter().map(|run| (run.path, run)).collect();
        let lasso = |cycles: usize, loop_start: usize| {
            let run = |&path: &PathId| {
                let inputs = given.get(&path).unwrap_or(&&runs.runs[0]).inputs[..cycles].to_vec();
                Run { path, initial: Vec::new(), inputs }
            };
            Witness { runs: predicate.paths.iter().map(run).collect(), loop_start }
        };
        let lengths = std::iter::successors(Some(1), |length| Some(length + 1 + length / 4))
            .take_while(|&length| length < runs.cycles());
        let whole = [false, true].map(|closes| (lasso(runs.cycles(), runs.loop_start), closes));
        let (subject, aig) = (Subject { terms, body, design, cone: &predicate.cone }, &mut Aig::default());
        let constants: Vec<Lit> = state.iter().copied().map(Lit::constant).collect();
        for (inputs, closes) in lengths.map(|length| (lasso(length, length - 1), false)).chain(whole) {
            if subject.satisfied(&inputs, closes, &constants, aig, budget)? == Lit::TRUE {
                let leaves: Vec<Lit> = state.iter().map(|_| aig.leaf()).collect();
                let states = subject.satisfied(&inputs, closes, &leaves, aig, budget)?;
                let mut images = vec![Lit::FALSE; aig.vars()];
                leaves.iter().zip(&predicate.latches).for_each(|(leaf, &latch)| images[leaf.var()] = latch);
                aig.copy_into(&mut terms.atoms.aig, &aig.cone([states]), &mut images);
                log::debug!("its first {} cycles serve other states too", inputs.cycles());
                return Ok(Some(states.mapped(&images)));
            }
        }
        Ok(None)
    }
}
