//! Reachability with decision diagrams, on a partitioned transition relation (Burch, Clarke and Long, 1991).
//! It settles counters, whose states IC3 would list one by one.

use super::Diagrams;
use crate::base::budget::{Budget, Halt, Stop};
use crate::bdd::Bdd;
use crate::circuit::Lit;
use crate::engines::problem::{Goal, Proof};
use crate::engines::problem::{Prefix, Reach};
use crate::engines::provers::bmc::continue_prefix;
use crate::engines::{Engine, Finding, Task};
use crate::system::{Invariant, System};

/// With so few registers the diagrams are likely to stay small, and the engine claims more time.
const FEW_REGISTERS: usize = 64;
const WEIGHT_FOR_FEW: f64 = 6.0;
const MAX_STEPS: usize = 1 << 17;
/// Parts of the relation are joined up to this many nodes.
const CLUSTER_NODES: usize = 1500;

pub struct Reachability {
    pub max_registers: usize,
}

impl Engine for Reachability {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let problem =
            Some(task.problem()?).filter(|problem| problem.system.top.registers.len() <= self.max_registers);
        let mut problem = problem.ok_or(Stop::Inapplicable)?.clone();
        if problem.is_safety && problem.system.top.registers.len() <= FEW_REGISTERS {
            budget.scale_weight(WEIGHT_FOR_FEW);
        }
        let target = problem.add_goal(Goal::FIRST_ROUND);
        match reach(&problem.system, target, budget)? {
            Reach::Never(invariant) => Ok(Finding::NoRun(Some(Proof::new(Goal::FIRST_ROUND, invariant, 1)))),
            Reach::By(prefix) => {
                continue_prefix(task, prefix, budget)?.map(Finding::Run).ok_or(Stop::Inapplicable)
            }
        }
    }
}

/// The valid steps, as a conjunction. Each cluster comes with the variables that no later one reads.
struct Relation {
    clusters: Vec<(Bdd, Bdd)>,
    /// From the variables of the next cycle to those of this one.
    renaming: Vec<Option<Bdd>>,
}

impl Relation {
    fn new(diagrams: &mut Diagrams) -> Halt<Self> {
        let (System { aig, top }, mut renaming) = (diagrams.system, vec![None; diagrams.leaves.len()]);
        let mut registers = top.registers.clone();
        registers.sort_by_key(|register| std::cmp::Reverse(diagrams.variable(register.lit)));
        let roots: Vec<Lit> =
            registers.iter().map(|register| register.next).chain(aig.conjuncts(top.valid)).collect();
        let mut parts = diagrams.manager.functions(aig, &roots, &diagrams.variables)?;
        for (register, next) in registers.iter().zip(&mut parts) {
            let now = diagrams.variable(register.lit);
            let later = diagrams.manager.variable(now + 1);
            (*next, renaming[now + 1]) =
                (diagrams.manager.mux(&later, next, &!&*next)?, Some(diagrams.manager.variable(now)));
        }
        parts.rotate_left(registers.len());
        let (manager, mut joined) = (&mut diagrams.manager, vec![Bdd::constant(true)]);
        for part in parts {
            let last = joined.len() - 1;
            match (manager.size(&joined[last]) < CLUSTER_NODES)
                .then(|| manager.and(&joined[last], &part))
                .transpose()?
            {
                Some(both) if manager.size(&both) <= 2 * CLUSTER_NODES => joined[last] = both,
                _ => joined.push(part),
            }
        }
        let mut last_readers = vec![0; renaming.len()];
        for (position, cluster) in joined.iter().enumerate() {
            manager.support(cluster).into_iter().for_each(|variable| last_readers[variable] = position);
        }
        let with_finished = |(position, cluster): (usize, Bdd)| {
            let finished = (0..renaming.len())
                .filter(|&variable| last_readers[variable] == position && renaming[variable].is_none());
            (cluster, manager.cube(finished.map(|variable| (variable, true))))
        };
        Ok(Self { clusters: joined.into_iter().enumerate().map(with_finished).collect(), renaming })
    }

    fn image(&self, diagrams: &mut Diagrams, states: Bdd) -> Halt<Bdd> {
        let step = |states: Bdd, (cluster, finished): &(Bdd, Bdd)| {
            diagrams.manager.and_exists(&states, cluster, finished)
        };
        let later = self.clusters.iter().try_fold(states, step)?;
        diagrams.manager.compose(&later, &self.renaming)
    }
}

fn reach(system: &System, target: Lit, budget: &Budget) -> Halt<Reach> {
    let (top, diagrams) = (&system.top, &mut Diagrams::new(system, &[system.top.valid, target], budget));
    let (relation, [valid, goal]) = (Relation::new(diagrams)?, diagrams.of([top.valid, target])?);
    let (inputs, seeds, mut starts) =
        (diagrams.all_of(top.inputs.clone()), diagrams.all_of(top.seeds.clone()), Bdd::constant(true));
    let bad = diagrams.manager.and_exists(&valid, &goal, &inputs)?;
    for register in &top.registers {
        let (now, first) = (diagrams.value(register.lit), diagrams.value(register.init));
        let starts_so = diagrams.manager.mux(&now, &first, &!&first)?;
        starts = diagrams.manager.and(&starts, &starts_so)?;
    }
    let mut reached = diagrams.manager.and_exists(&starts, &Bdd::constant(true), &seeds)?;
    // The states that are first reached in each cycle.
    let (mut rings, mut next_sifting) = (vec![reached.clone()], 4 * CLUSTER_NODES);
    while rings.len() < MAX_STEPS {
        budget.poll()?;
        budget.note_work(rings.len() as u64);
        let (frontier, manager) = (rings[rings.len() - 1].clone(), &mut diagrams.manager);
        let hits = manager.and(&frontier, &bad)?;
        if !hits.is(false) {
            let last = [valid, goal].iter().try_fold(hits, |all, part| manager.and(&all, part))?;
            return prefix(diagrams, &relation, &rings, last).map(Reach::By);
        }
        let image = relation.image(diagrams, frontier)?;
        let wider = diagrams.manager.or(&reached, &image)?;
        if wider == reached {
            drop((relation, rings, image, starts, bad, valid, goal));
            return proof(diagrams, reached).map(Reach::Never);
        }
        rings.push(diagrams.manager.and(&image, &!&reached)?);
        reached = wider;
        if diagrams.manager.size(&reached) > next_sifting {
            diagrams.manager.compact()?;
            next_sifting = next_sifting.max(3 * diagrams.manager.size(&reached));
        }
    }
    Err(Stop::Inapplicable)
}

fn proof(diagrams: &mut Diagrams, reached: Bdd) -> Halt<Invariant> {
    let mut system = diagrams.system.clone();
    // The checker's time grows quickly with the size.
    for _ in 0..2 {
        if diagrams.manager.size(&reached) > CLUSTER_NODES / 4 {
            diagrams.manager.compact()?;
        }
    }
    log::debug!("the reachable states take {} nodes", diagrams.manager.size(&reached));
    let reached = diagrams.manager.gates(&[reached], &mut system.aig, &diagrams.leaves)[0];
    Ok(Invariant::of(&system, &[vec![reached]]))
}

/// From the states and inputs of the `last` cycle, back through the `rings` to an initial state.
fn prefix(diagrams: &mut Diagrams, relation: &Relation, rings: &[Bdd], last: Bdd) -> Halt<Prefix> {
    let top = &diagrams.system.top;
    let mut values = diagrams.manager.solution(&last, vec![false; diagrams.leaves.len()]);
    let inputs_in = |diagrams: &Diagrams, values: &[bool]| {
        top.inputs.iter().map(|&input| values[diagrams.variable(input)]).collect()
    };
    let mut inputs: Vec<Vec<bool>> = vec![inputs_in(diagrams, &values)];
    for ring in rings.iter().rev().skip(1) {
        let later: Vec<_> = top
            .registers
            .iter()
            .map(|register| diagrams.variable(register.lit))
            .map(|now| (now + 1, values[now]))
            .collect();
        let (manager, mut steps) = (&mut diagrams.manager, ring.clone());
        let later = manager.cube(later);
        for (cluster, _) in &relation.clusters {
            let leading_there = manager.restrict(cluster, &later)?;
            steps = manager.and(&steps, &leading_there)?;
        }
        values = manager.solution(&steps, values);
        inputs.push(inputs_in(diagrams, &values));
    }
    inputs.reverse();
    let mut seeds = vec![false; top.seeds.len()];
    for register in &top.registers {
        if let Ok(seed) = top.seeds.binary_search(&register.init.positive()) {
            seeds[seed] = values[diagrams.variable(register.lit)] != register.init.is_negated();
        }
    }
    Ok(Prefix { seeds, inputs })
}
