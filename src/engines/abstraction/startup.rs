//! Temporal decomposition (Case, Mony, Baumgartner and Kanzelman, FMCAD 2009): sets the cycles of the reset apart.
//!
//! Of each of those cycles only the constant and the equal registers are remembered, which a proof can state.
//! Invariant: the initial states of the model include every state that a valid start-up leads to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Lit, Ternary};
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::sat::ConeSolver;
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of, propagate_constants};
use crate::system::{Equality, Invariant, Kind, System};

/// A proof has a part for each cycle, so a longer reset is left to the provers.
const MAX_CYCLES: usize = 32;
/// Twins that take more are taken to differ.
const CONFLICTS: u32 = 500;

pub struct Startup<'a> {
    system: &'a System,
    /// For each cycle of the start-up and the one after it, the registers as constants and as variables from 1.
    stages: Vec<Vec<Lit>>,
    /// The inputs that are constant in the model.
    fixed: Vec<Option<bool>>,
}

pub fn layer<'a>(
    system: &'a System,
    _: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    Ok(Some(Box::new(Startup::new(system, budget)?)))
}

/// The cycles until the last register of the automaton that can only be active at first has done its part.
fn startup_cycles(system: &System) -> usize {
    let mut values = Ternary::new(&system.aig);
    let automaton =
        system.top.registers.iter().filter(|r| matches!(r.name.kind, Kind::Acceptor | Kind::Started));
    for cycles in 0..=MAX_CYCLES {
        values.evaluate(&system.aig);
        let open = automaton.clone().filter(|register| values.get(register.lit).is_none());
        let newly_known: Vec<_> =
            open.filter_map(|register| Some((register.lit, values.get(register.next)?))).collect();
        if newly_known.is_empty() {
            return cycles;
        }
        newly_known.into_iter().for_each(|(lit, value)| values.set(lit, Some(value)));
    }
    0
}

/// Rebuilds `system` in `target`, with the inputs that `valid` plainly fixes as constants.
fn copy_with_fixed_inputs(system: &System, target: &mut Aig, images: &mut [Lit]) {
    let System { aig, top } = system;
    aig.copy_into(target, &aig.cone([top.valid]), images);
    let demands = target.conjuncts(top.valid.mapped(images));
    let fixed: FxHashMap<usize, bool> =
        demands.into_iter().map(|lit| (lit.var(), !lit.is_negated())).collect();
    for input in &top.inputs {
        if let Some(&value) = fixed.get(&images[input.var()].var()) {
            images[input.var()] = Lit::constant(value);
        }
    }
    aig.copy_into(target, &vec![true; aig.vars()], images);
}

/// Adds a cycle from `state` to `aig`, moves `state` on, and returns the images of that cycle.
fn step(system: &System, aig: &mut Aig, state: &mut [Lit]) -> Vec<Lit> {
    let (top, mut images) = (&system.top, vec![Lit::FALSE; system.aig.vars()]);
    top.inputs.iter().for_each(|input| images[input.var()] = aig.leaf());
    top.registers.iter().zip(&*state).for_each(|(register, &value)| images[register.lit.var()] = value);
    copy_with_fixed_inputs(system, aig, &mut images);
    top.registers.iter().zip(state).for_each(|(register, value)| *value = register.next.mapped(&images));
    images
}

/// `state` with its variables numbered from 1, in the order of their first use.
fn numbered(state: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
    let mut numbers = FxHashMap::from_iter([(0, Lit::FALSE)]);
    let number = |lit: Lit| {
        let next = Lit::of(numbers.len());
        *numbers.entry(lit.var()).or_insert(next) ^ lit.is_negated()
    };
    state.into_iter().map(number).collect()
}

/// Adds a leaf to `aig` for each variable of `stage`. Returns the images of those variables.
fn leaves_for(stage: &[Lit], aig: &mut Aig) -> Vec<Lit> {
    let count = stage.iter().map(|lit| lit.var()).max().unwrap_or(0);
    [Lit::FALSE].into_iter().chain((0..count).map(|_| aig.leaf())).collect()
}

/// The stage after `state`; `None` if the guard may hold on the way.
fn next_stage(system: &System, mut state: Vec<Lit>, budget: &Budget) -> Halt<Option<Vec<Lit>>> {
    let (mut aig, mut solver, cover) = (Aig::default(), ConeSolver::default(), Cover::default());
    leaves_for(&state, &mut aig);
    let images = step(system, &mut aig, &mut state);
    let [valid, guard] = [system.top.valid, system.top.guards[0]].map(|lit| lit.mapped(&images));
    solver.add_clause(&aig, &cover, &[valid]);
    if solver.differ(&aig, &cover, [guard, Lit::FALSE], CONFLICTS, budget)? != Some(false) {
        return Ok(None);
    }
    let mut parted = FxHashSet::default();
    for [first, twin] in system.twin_registers() {
        let (pair, word) = ([state[first], state[twin]], system.word_of(first));
        if pair[0] == pair[1] || parted.contains(&word) {
            continue;
        } else if solver.differ(&aig, &cover, pair, CONFLICTS, budget)? == Some(false) {
            state[twin] = pair[0];
        } else {
            parted.insert(word);
        }
    }
    Ok(Some(numbered(state)))
}

impl<'a> Startup<'a> {
    /// It ends early where the guard may hold.
    pub fn new(system: &'a System, budget: &Budget) -> Halt<Self> {
        let mut stages = vec![numbered(system.top.registers.iter().map(|register| register.init))];
        for cycle in 0..startup_cycles(system) {
            budget.poll()?;
            let Some(stage) = next_stage(system, stages[cycle].clone(), budget)? else { break };
            stages.push(stage);
        }
        Ok(Self { system, stages, fixed: Vec::new() })
    }

    fn cycles(&self) -> usize {
        self.stages.len() - 1
    }

    /// The system from the end of the start-up on. Its seeds are the variables of the last stage.
    pub fn settled(&mut self) -> System {
        let (mut settled, stage) = (self.system.clone(), &self.stages[self.cycles()]);
        let seeds = leaves_for(stage, &mut settled.aig);
        settled
            .top
            .registers
            .iter_mut()
            .zip(stage)
            .for_each(|(register, value)| register.init = value.mapped(&seeds));
        settled.top.seeds = seeds[1..].to_vec();
        let settled = propagate_constants(&settled).unwrap_or(settled);
        let (mut aig, mut images) = fresh_leaves(&settled, settled.aig.vars(), |_| true);
        let inputs = settled.top.inputs.iter().map(|input| input.mapped(&images)).collect();
        copy_with_fixed_inputs(&settled, &mut aig, &mut images);
        let mut top = image_of(&settled.top, &images, |_| true);
        self.fixed = std::mem::replace(&mut top.inputs, inputs).into_iter().map(Lit::as_constant).collect();
        let settled = cone_of_influence(&System { aig, top });
        propagate_constants(&settled).unwrap_or(settled)
    }

    /// A valid start-up that gives the model these `seeds`, as far as one does.
    fn leading_to(&self, seeds: &[bool], budget: &Budget) -> Halt<Option<Prefix>> {
        let (top, cover) = (&self.system.top, Cover::default());
        let (mut aig, first) = fresh_leaves(self.system, 0, |_| false);
        let mut state: Vec<Lit> = top.registers.iter().map(|register| register.init.mapped(&first)).collect();
        let (mut solver, mut inputs) = (ConeSolver::default(), Vec::<Vec<Lit>>::new());
        for _ in 0..self.cycles() {
            budget.poll()?;
            let images = step(self.system, &mut aig, &mut state);
            solver.add_clause(&aig, &cover, &[top.valid.mapped(&images)]);
            inputs.push(top.inputs.iter().map(|input| input.mapped(&images)).collect());
        }
        let (values, last) = ([&[false], seeds].concat(), self.stages[self.cycles()].iter().zip(state));
        let mut wanted: Vec<Lit> = last.map(|(variable, lit)| lit ^ !variable.value(&values)).collect();
        wanted.retain(|lit| lit.var() != 0);
        wanted.sort_unstable();
        wanted.dedup();
        solver.focus(&aig, &cover, wanted.iter().copied());
        while !solver.solve(&wanted, None, budget)? {
            let Some(blamed) = wanted.iter().rposition(|&lit| solver.failed(lit)) else { return Ok(None) };
            wanted.remove(blamed);
        }
        let value = |lit: Lit| solver.value(lit) == Some(true);
        Ok(Some(Prefix {
            seeds: top.seeds.iter().map(|seed| value(seed.mapped(&first))).collect(),
            inputs: inputs.into_iter().map(|cycle| cycle.into_iter().map(value).collect()).collect(),
        }))
    }

    fn equalities(&self, stage: &[Lit]) -> Invariant {
        let mut leaders = FxHashMap::from_iter([(0, (None, false))]);
        let equalities = self.system.top.registers.iter().zip(stage).filter_map(|(register, value)| {
            let (leader, sign) =
                *leaders.entry(value.var()).or_insert((Some(register.name), value.is_negated()));
            let is_inverted = sign != value.is_negated();
            (leader != Some(register.name)).then_some(Equality {
                register: register.name,
                leader,
                is_inverted,
            })
        });
        Invariant { equalities: equalities.collect(), ..Invariant::default() }
    }
}

impl Abstraction for Startup<'_> {
    fn model(&mut self, _: &Budget) -> Halt<Model> {
        Ok(Model::System(self.settled()))
    }

    fn lift_run(&mut self, run: &Prefix, budget: &Budget) -> Halt<Option<Prefix>> {
        let Some(mut prefix) = self.leading_to(&run.seeds, budget)? else { return Ok(None) };
        let with_fixed = |inputs: &Vec<bool>| {
            inputs.iter().zip(&self.fixed).map(|(&own, fixed)| fixed.unwrap_or(own)).collect()
        };
        prefix.inputs.extend(run.inputs.iter().map(with_fixed));
        Ok(prefix.followed_by(self.system))
    }

    /// Sets no cycle apart.
    fn refine(&mut self, _: &Prefix, _: &Budget) -> Halt<bool> {
        Ok(!self.stages.split_off(1).is_empty())
    }

    fn lift_proof(&self, late: Invariant) -> Invariant {
        let early = self.stages[..self.cycles()].iter().map(|stage| self.equalities(stage));
        Invariant::in_turn(early.collect(), late)
    }
}
