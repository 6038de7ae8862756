//! The design and the formula in which two runs compare the values of their contract one by one.
//!
//! A run that shows a value before the other puts it in a slot. Until the observer has seen a difference both go on,
//! and are *lost* if a second value comes too early. From then on a run with a full slot is *held*: none of its
//! latches changes. Invariant: leaving out the held cycles of a run gives a run of the original design.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::circuit::{Design, Lit, words};
use crate::circuit::{Run, Witness};
use crate::spec::{Contract, Formula, Path, Premises, Program, Property};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bias {
    /// After a hold the public inputs are free, and lost runs are not compared.
    AllPairs,
    /// After a hold the public inputs stay as they are, and no runs get lost.
    RealPairs,
}

pub struct Paused {
    pub property: Property,
    held: Lit,
    /// What the original design sees for each of its inputs.
    inputs: Vec<Lit>,
}

fn latch(design: &mut Design) -> (Lit, usize) {
    (design.add_latch(Some(false)), design.latches.len() - 1)
}

impl Paused {
    /// `original` is a `noflow` with a contract.
    pub fn new(original: &Property, bias: Bias) -> Self {
        let (source, flow) =
            (&original.paths[0].design, original.flow.as_ref().expect("a contract belongs to a `noflow`"));
        let Contract { at, values } = flow.contract.as_ref().expect("the caller has seen the contract");
        let mut design = Design::new(&source.name);
        let mut images = vec![Lit::FALSE; source.aig.vars()];
        source.inputs.iter().for_each(|input| images[input.var()] = design.add_input());
        source.latches.iter().for_each(|old| images[old.lit.var()] = design.add_latch(old.init));
        let shared = images.clone();

        // The premises tie these two inputs to the other run.
        let (other_is_ready, differs) = (design.add_input(), design.add_input());
        let [full, parted, drifted, lost] = [(); 4].map(|()| latch(&mut design));
        let held = design.aig.and(full.0, parted.0);
        let secret: FxHashSet<Lit> = flow.secrets.iter().flat_map(|secret| &secret.inputs).copied().collect();
        for input in source.visible_inputs.iter().filter(|input| !secret.contains(input)) {
            let (later, index) =
                if bias == Bias::AllPairs { (design.add_input(), 0) } else { latch(&mut design) };
            images[input.var()] = design.aig.mux(drifted.0, later, images[input.var()]);
            if bias == Bias::RealPairs {
                design.latches[index].next = images[input.var()];
            }
        }
        source.aig.copy_into(&mut design.aig, &vec![true; source.aig.vars()], &mut images);
        for (new, old) in design.latches.iter_mut().zip(&source.latches) {
            new.next = design.aig.mux(held, new.lit, old.next.mapped(&images));
        }
        design.initial = source.initial.mapped(&images);
        (design.constraints, design.fairness) = (source.constraints.clone(), source.fairness.clone());
        design.constraints.iter_mut().for_each(|one| one.lit = one.lit.mapped(&images));
        design.fairness.iter_mut().for_each(|one| one.lit = design.aig.or(held, one.lit.mapped(&images)));

        let values: Vec<Lit> = values.iter().map(|value| value.mapped(&images)).collect();
        let (slot, indices): (Vec<Lit>, Vec<usize>) = values.iter().map(|_| latch(&mut design)).unzip();
        let Design { aig, latches, .. } = &mut design;
        let shows = aig.all([at.mapped(&images), !held]);
        let (is_ready, has_two) = (aig.or(full.0, shows), aig.and(full.0, shows));
        let offer = words::mux(aig, full.0, &slot, &values);
        let stays_full = aig.mux(other_is_ready, has_two, is_ready);
        let overflows = aig.all([has_two, !other_is_ready]);
        for (index, kept) in indices.into_iter().zip(words::mux(aig, shows, &values, &slot)) {
            latches[index].next = aig.and(stays_full, kept);
        }
        latches[parted.1].next = aig.or(parted.0, differs);
        let both = Both::new(&mut design, stays_full, overflows);
        let Design { aig, latches, .. } = &mut design;
        latches[lost.1].next = aig.or(lost.0, both.overflows);
        latches[full.1].next = aig.and(stays_full, !latches[lost.1].next);
        let starts_holding = aig.all([both.is_full, latches[parted.1].next, !latches[lost.1].next]);
        latches[drifted.1].next = aig.or(drifted.0, starts_holding);

        let conclusion = mapped(original.implication().2, &images);
        let mut premises: Vec<Formula> = both.premises;
        let agreement =
            (0..=flow.observed_from).fold(&conclusion, |formula, _| formula.operands()[0]).clone();
        let parts = Formula::bit(0, differs);
        premises.push(Formula::agree(0, 1, [differs]).always());
        premises.push((0..flow.observed_from).fold(parts.clone().iff(!agreement).always(), |later, _| {
            Formula::And(vec![!parts.clone(), later.after(1)])
        }));
        premises.extend(
            [0, 1].map(|run| Formula::bit(run, other_is_ready).iff(Formula::bit(1 - run, is_ready)).always()),
        );
        let is_compared = design.aig.all([is_ready, other_is_ready, !lost.0]);
        premises.push(Formula::bit(0, is_compared).implies(Formula::agree(0, 1, offer)).always());
        premises.extend((bias == Bias::RealPairs).then(|| Formula::bit(0, !lost.0).always()));
        let public: FxHashSet<Lit> =
            source.visible_inputs.iter().copied().filter(|input| !secret.contains(input)).collect();
        // No run is held before it is observed, and so not during a reset.
        let Premises { ties, resets, assumptions } = original.premises();
        premises.extend(resets.iter().map(|reset| mapped(reset, &images)));
        for premise in ties.into_iter().chain(assumptions) {
            let paths: FxHashSet<_> =
                premise.bits().iter().filter(|bit| bit.lit.var() != 0).map(|bit| bit.path).collect();
            let is_tie = matches!(&premise, Formula::Globally(all) if matches!(&**all, Formula::Compare(_, left, _) if left.iter().all(|bit| public.contains(&bit.lit))));
            premises.push(match (paths.into_iter().collect::<Vec<_>>().as_slice(), &premise) {
                (&[run], _) => across_holds(mapped(&premise, &images), Formula::bit(run, held)),
                _ if is_tie => mapped(&premise, &shared),
                // A condition on both runs speaks of the same cycle in each.
                (_, Formula::Globally(relation)) if bias == Bias::AllPairs => {
                    Formula::Or(vec![Formula::bit(0, drifted.0), mapped(relation, &images)]).always()
                }
                _ => mapped(&premise, &images),
            });
        }
        let body = Formula::And(premises).implies(Formula::bit(0, !parted.0).always());
        let design = Arc::new(design);
        let paths =
            original.paths.iter().map(|path| Path { design: design.clone(), ..path.clone() }).collect();
        let formula = Formula::Forall(0, Formula::Forall(1, body.into()).into());
        let inputs = source.inputs.iter().map(|input| input.mapped(&images)).collect();
        Self { property: Property::new(&original.name, formula, paths), held, inputs }
    }

    /// A guess at the runs of the original design, which needs a replay.
    pub fn unpause(&self, original: &Property, witness: &Witness) -> Witness {
        let (design, period) = (&self.property.paths[0].design, witness.cycles() - witness.loop_start);
        let alone = |run: &Run| {
            let (mut state, mut inputs, mut loop_start) = (run.initial.clone(), Vec::new(), 0);
            for cycle in 0..witness.cycles() + period {
                let values = design.cycle(&state, &run.inputs[witness.position(cycle)]);
                loop_start = if cycle == witness.cycles() { inputs.len() } else { loop_start };
                let is_last_chance = cycle + 1 == witness.cycles() + period && inputs.len() == loop_start;
                if !self.held.value(&values) || is_last_chance {
                    inputs.push(self.inputs.iter().map(|input| input.value(&values)).collect());
                }
                state = design.next_state(&values);
            }
            let initial = run.initial[..original.paths[0].design.latches.len()].to_vec();
            Witness { runs: vec![Run { path: run.path, initial, inputs }], loop_start }
        };
        alone(&witness.runs[0]).beside(alone(&witness.runs[1]))
    }
}

/// What is true of one run or the other, as inputs of both.
struct Both {
    is_full: Lit,
    overflows: Lit,
    premises: Vec<Formula>,
}

impl Both {
    fn new(design: &mut Design, stays_full: Lit, overflows: Lit) -> Self {
        let (either, mut premises) = ([(); 2].map(|()| design.add_input()), Vec::new());
        premises.push(Formula::agree(0, 1, either).always());
        for (input, own) in either.into_iter().zip([stays_full, overflows]) {
            premises.push(
                Formula::bit(0, input)
                    .iff(Formula::Or(vec![Formula::bit(0, own), Formula::bit(1, own)]))
                    .always(),
            );
        }
        Self { is_full: either[0], overflows: either[1], premises }
    }
}

fn mapped(formula: &Formula, images: &[Lit]) -> Formula {
    let mut copy = formula.clone();
    copy.for_each_bit(&mut |bit| bit.lit = bit.lit.mapped(images));
    copy
}

/// An assumption on one run, such that it is true of that run with held cycles put in.
fn across_holds(assumption: Formula, held: Formula) -> Formula {
    if is_blind_to_holds(&assumption) {
        return assumption;
    }
    let mut skipping = assumption;
    skip_holds(&mut skipping, &held);
    Formula::Or(vec![skipping, held.always().eventually()])
}

/// A held cycle can repeat the next one, so an invariant needs no change.
fn is_blind_to_holds(formula: &Formula) -> bool {
    match formula {
        Formula::Globally(kept) => kept.speaks_of_one_cycle(),
        _ => formula.speaks_of_one_cycle(),
    }
}

fn skip_holds(formula: &mut Formula, held: &Formula) {
    formula.operands_mut().into_iter().for_each(|operand| skip_holds(operand, held));
    let (active, unless_held) = (
        |part: &mut Formula| *part = Formula::And(vec![!held.clone(), part.clone()]),
        |part: &mut Formula| *part = Formula::Or(vec![held.clone(), part.clone()]),
    );
    match formula {
        Formula::Next(next) => {
            active(next);
            **next = Formula::WeakUntil(held.clone().into(), next.clone());
        }
        Formula::Finally(goal) => active(goal),
        Formula::Globally(kept) => unless_held(kept),
        Formula::Until(kept, goal) | Formula::WeakUntil(kept, goal) | Formula::Release(goal, kept) => {
            _ = (unless_held(kept), active(goal))
        }
        Formula::Diamond(program, _) | Formula::Box(program, _) | Formula::Delta(program) => {
            skip_steps(program, held)
        }
        _ => {}
    }
}

fn skip_steps(program: &mut Program, held: &Formula) {
    match program {
        Program::Step(_) => {
            let wait = Program::Star(Program::Step(held.clone().into()).into());
            *program = Program::Sequence(vec![program.clone(), wait, Program::Test((!held.clone()).into())]);
        }
        Program::Choice(parts) | Program::Sequence(parts) => {
            parts.iter_mut().for_each(|part| skip_steps(part, held))
        }
        Program::Star(body) => skip_steps(body, held),
        Program::Test(_) => {}
    }
}
