//! Temporal decomposition (Case, Mony, Baumgartner and Kanzelman, FMCAD 2009): sets the cycles of the reset apart.
//!
//! Invariant: the initial states of the settled system include every state that a valid start-up leads to.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Lit, Ternary};
use crate::engines::symbolic::problem::Prefix;
use crate::sat::{Cadical, ConeSolver, Encoding};
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of, propagate_constants, recheck};
use crate::system::{Kind, System};

const MAX_CYCLES: usize = 32;
const CONFLICTS: u32 = 500;

/// The first cycles of a system with one guard, unrolled.
pub struct Startup {
    aig: Aig,
    seeds: Vec<Lit>,
    pub inputs: Vec<Vec<Lit>>,
    /// That all cycles were valid, and that the guard held after valid ones.
    valid: Lit,
    early_guard: Lit,
    state: Vec<Lit>,
}

/// The cycles until the last register of the automaton that can only be active at first has done its part.
pub fn startup_cycles(system: &System) -> usize {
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

/// Gives twin registers one literal in `state` where they are equal after every `valid` start-up.
fn merge_twins(system: &System, aig: &Aig, valid: Lit, state: &mut [Lit], budget: &Budget) -> Halt<()> {
    let (mut solver, cover, mut proved) = (ConeSolver::default(), Cover::default(), Vec::new());
    solver.add_clause(aig, &cover, &[valid]);
    let mut parted = FxHashSet::default();
    for [first, twin] in system.twin_registers() {
        let (pair, word) = ([state[first], state[twin]], system.word_of(first));
        if pair[0] == pair[1] || parted.contains(&word) {
            continue;
        } else if solver.differ(aig, &cover, pair, CONFLICTS, budget)? == Some(false) {
            proved.push(pair);
            state[twin] = pair[0];
        } else {
            parted.insert(word);
        }
    }
    recheck(aig, valid, &proved, budget)
}

impl Startup {
    pub fn new(system: &System, cycles: usize, budget: &Budget) -> Halt<Self> {
        let (top, mut aig, mut images) = (&system.top, Aig::default(), vec![Lit::FALSE; system.aig.vars()]);
        top.seeds.iter().for_each(|seed| images[seed.var()] = aig.leaf());
        let mut state: Vec<Lit> =
            top.registers.iter().map(|register| register.init.mapped(&images)).collect();
        let (mut inputs, mut valid, mut early_guard) = (Vec::new(), Lit::TRUE, Lit::FALSE);
        for _ in 0..cycles {
            budget.poll()?;
            top.inputs.iter().for_each(|input| images[input.var()] = aig.leaf());
            top.registers.iter().zip(state).for_each(|(register, value)| images[register.lit.var()] = value);
            copy_with_fixed_inputs(system, &mut aig, &mut images);
            inputs.push(top.inputs.iter().map(|input| input.mapped(&images)).collect());
            valid = aig.and(valid, top.valid.mapped(&images));
            let is_met = aig.and(valid, top.guards[0].mapped(&images));
            early_guard = aig.or(early_guard, is_met);
            state = top.registers.iter().map(|register| register.next.mapped(&images)).collect();
        }
        if cycles > 0 {
            merge_twins(system, &aig, valid, &mut state, budget)?;
        }
        let seeds = top.seeds.iter().map(|seed| seed.mapped(&images)).collect();
        Ok(Self { aig, seeds, inputs, valid, early_guard, state })
    }

    pub fn meets_guard(&self, budget: &Budget) -> Halt<bool> {
        let mut solver = Cadical::new(budget);
        let early_guard =
            Encoding::new(&self.aig).encode(&mut solver, &self.aig, &Cover::default(), self.early_guard);
        solver.solve(&[early_guard])
    }

    /// The functions that the settled system's seeds stand for.
    fn sources(&self) -> Vec<Lit> {
        let mut sources: Vec<Lit> =
            self.state.iter().map(|lit| lit.positive()).filter(|lit| lit.var() != 0).collect();
        sources.sort_unstable();
        sources.dedup();
        sources
    }

    /// `system` from the end of the start-up on, and the inputs that are constant in it. Its `merged` start anew.
    pub fn settled(&self, system: &System) -> (System, Vec<Option<bool>>) {
        let (mut settled, sources) = (system.clone(), self.sources());
        settled.top.merged.clear();
        settled.top.seeds = sources.iter().map(|_| settled.aig.leaf()).collect();
        for (register, value) in settled.top.registers.iter_mut().zip(&self.state) {
            let seed =
                sources.binary_search(&value.positive()).map_or(Lit::FALSE, |at| settled.top.seeds[at]);
            register.init = seed ^ value.is_negated();
        }
        let settled = propagate_constants(&settled).unwrap_or(settled);
        let (mut aig, mut images) = fresh_leaves(&settled, settled.aig.vars(), |_| true);
        let inputs = settled.top.inputs.iter().map(|input| input.mapped(&images)).collect();
        copy_with_fixed_inputs(&settled, &mut aig, &mut images);
        let mut top = image_of(&settled.top, &images, |_| true);
        let fixed = std::mem::replace(&mut top.inputs, inputs).into_iter().map(Lit::as_constant).collect();
        let settled = cone_of_influence(&System { aig, top });
        (propagate_constants(&settled).unwrap_or(settled), fixed)
    }

    /// A valid start-up that gives the settled system these `seeds`, as far as one does.
    pub fn leading_to(&self, seeds: &[bool], budget: &Budget) -> Halt<Option<Prefix>> {
        let mut wanted: Vec<Lit> =
            self.sources().into_iter().zip(seeds).map(|(source, &value)| source ^ !value).collect();
        let mut solver = ConeSolver::default();
        solver.add_clause(&self.aig, &Cover::default(), &[self.valid]);
        solver.focus(&self.aig, &Cover::default(), wanted.iter().copied());
        while !solver.solve(&wanted, None, budget)? {
            let Some(blamed) = wanted.iter().rposition(|&lit| solver.failed(lit)) else { return Ok(None) };
            wanted.remove(blamed);
        }
        let values = |lits: &[Lit]| lits.iter().map(|&lit| solver.value(lit) == Some(true)).collect();
        Ok(Some(Prefix {
            seeds: values(&self.seeds),
            inputs: self.inputs.iter().map(|cycle| values(cycle)).collect(),
        }))
    }
}
