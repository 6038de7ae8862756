//! Counterexample-guided abstraction refinement (Clarke, Grumberg, Jha, Lu and Veith, CAV 2000), layer on layer.
//!
//! Invariant: a run that leaves a layer meets the guard of that layer's system, and an invariant is about that system.

use super::{Abstraction, Layer, Model};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::problem::{Goal, Prefix, Proof, Reach};
use crate::engines::provers::continue_prefix;
use crate::engines::{Engine, Finding, Lessons, Progress, Task};
use crate::system::System;

#[derive(Clone, Copy)]
pub struct Stack<'a> {
    /// The first abstracts the system, and each further one the model of the one before.
    pub layers: &'a [Layer],
    /// They race on the last model, each with its weight. Their proofs must be inductions over one cycle.
    pub provers: &'a [(&'a dyn Engine, f64)],
}

/// What one start of a stack carries from model to model.
pub struct Memo<'a> {
    /// Those of earlier proofs, which a model may bear out only after it has been refined.
    taught: &'a Lessons,
    /// The lemmas about the last model, and after a proof what each layer teaches.
    pub learnt: Lessons,
    refinements: u64,
}

impl<'a> Memo<'a> {
    pub fn new(taught: &'a Lessons) -> Self {
        Self { taught, learnt: Lessons::default(), refinements: 0 }
    }
}

impl Engine for Stack<'_> {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        let problem = Some(task.problem()?).filter(|problem| problem.is_safety).ok_or(Stop::Inapplicable)?;
        let mut memo = Memo::new(task.lessons);
        let reach = self.reach(problem.system.clone(), &mut memo, budget);
        budget.note_work(memo.refinements);
        match reach? {
            Reach::Never(invariant) => Ok(Finding::NoRun(Some(Proof {
                goal: Goal::FIRST_ROUND,
                invariant,
                depth: 1,
                lessons: memo.learnt,
            }))),
            Reach::By(prefix) => {
                continue_prefix(task, prefix, budget)?.map(Finding::Run).ok_or(Stop::Inapplicable)
            }
        }
    }
}

impl Stack<'_> {
    fn reach(self, mut system: System, memo: &mut Memo, budget: &Budget) -> Halt<Reach> {
        budget.poll()?;
        let Some((layer, layers)) = self.layers.split_first().filter(|_| system.top.guards[0] != Lit::FALSE)
        else {
            return self.prove(system, memo, budget);
        };
        // What reductions have shown is no part of a model, and is added to the lifted proof.
        let (below, merged) = (Self { layers, ..self }, std::mem::take(&mut system.top.merged));
        let refined =
            layer(&system, memo.taught, budget)?.map(|mut own| below.refine(&mut *own, memo, budget));
        let mut reach = refined.unwrap_or_else(|| below.reach(system, memo, budget))?;
        if let Reach::Never(invariant) = &mut reach {
            invariant.equalities.splice(0..0, merged);
        }
        Ok(reach)
    }

    /// Decides the models of `abstraction` with this stack, until an answer lifts.
    pub fn refine(self, abstraction: &mut dyn Abstraction, memo: &mut Memo, budget: &Budget) -> Halt<Reach> {
        loop {
            let run = match abstraction.model(budget)? {
                Model::Run(run) => run,
                Model::System(model) => match self.reach(model, memo, budget)? {
                    Reach::By(run) => run,
                    Reach::Never(invariant) => {
                        abstraction.teach(&mut memo.learnt);
                        return Ok(Reach::Never(abstraction.lift_proof(invariant)));
                    }
                },
            };
            if let Some(lifted) = abstraction.lift_run(&run, budget)? {
                return Ok(Reach::By(lifted));
            } else if !abstraction.refine(&run, budget)? {
                return Err(Stop::Inapplicable);
            }
            memo.refinements += 1;
        }
    }

    fn prove(self, model: System, memo: &mut Memo, budget: &Budget) -> Halt<Reach> {
        log::debug!(
            "a model of {} registers and {} gates",
            model.top.registers.len(),
            model.aig.gate_count()
        );
        let lemmas = [&memo.taught.lemmas[..], &memo.learnt.lemmas].concat();
        let (lessons, progress) = (Lessons { lemmas, ..Lessons::default() }, Progress::default());
        let task = &Task::of_model(model, &progress, &lessons);
        let provers = self.provers.iter();
        let entrants =
            provers.map(|&(prover, weight)| Entrant::new(weight, move |budget| prover.decide(task, budget)));
        let finding = budget.race(entrants.collect())?;
        match finding {
            Finding::Run(run) => {
                progress.take_lemmas().into_iter().for_each(|lemmas| memo.learnt.lemmas = vec![lemmas]);
                Ok(Reach::By(Prefix { seeds: run.seeds, inputs: run.inputs }))
            }
            Finding::NoRun(Some(Proof { invariant, depth: 1, lessons, .. })) => {
                memo.learnt.lemmas = lessons.lemmas;
                Ok(Reach::Never(invariant))
            }
            Finding::NoRun(_) => Err(Stop::Internal("a model's proof is no induction over one cycle".into())),
        }
    }
}
