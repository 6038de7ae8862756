//! A fault is planted in each abstraction, and the checker must refuse the proof that it leads to.

use std::cell::Cell;

use super::contents::{self, cache};
use super::engines::{input, name, register};
use super::*;
use crate::base::budget::{Budget, Halt};
use crate::check::certificate::certificate;
use crate::check::closed::query_for;
use crate::check::context::Context;
use crate::circuit::{Design, Lit, Role, Signal, words};
use crate::engines::abstraction::{self, Abstraction, Layer, Model, Stack};
use crate::engines::problem::Prefix;
use crate::engines::provers::{Ic3Style, KLiveness};
use crate::engines::{Engine as _, Finding, Lessons, Progress, Task};
use crate::system::{self, Invariant};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    /// The model never meets its guard.
    Blind,
    /// The model lacks the runs in which the widest bus is odd.
    Narrow,
    /// The lifted proof has lost its clauses and equalities.
    Forgetful,
}

thread_local! {
    static PLANTED: Cell<(Layer, Fault)> = const { Cell::new((abstraction::startup::layer, Fault::None)) };
}

struct Faulty<'a>(Box<dyn Abstraction + 'a>, Fault);

fn faulty<'a>(
    system: &'a system::System,
    lessons: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let (layer, fault) = PLANTED.get();
    Ok(Some(Box::new(Faulty(
        layer(system, lessons, budget)?.expect("the design has work for each layer"),
        fault,
    ))))
}

impl Abstraction for Faulty<'_> {
    fn model(&mut self, budget: &Budget) -> Halt<Model> {
        let mut model = self.0.model(budget)?;
        if let Model::System(system::System { aig, top }) = &mut model {
            let odd = top.inputs[top.buses.iter().max_by_key(|bus| bus.len()).unwrap()[0]];
            match self.1 {
                Fault::Blind => top.guards[0] = Lit::FALSE,
                Fault::Narrow => top.valid = aig.and(top.valid, !odd),
                Fault::None | Fault::Forgetful => {}
            }
        }
        Ok(model)
    }

    fn lift_run(&mut self, run: &Prefix, budget: &Budget) -> Halt<Option<Prefix>> {
        self.0.lift_run(run, budget)
    }

    fn refine(&mut self, spurious: &Prefix, budget: &Budget) -> Halt<bool> {
        self.0.refine(spurious, budget)
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        if self.1 == Fault::Forgetful { Invariant::default() } else { self.0.lift_proof(invariant) }
    }
}

/// A cache with a long start-up, and a word with a parity bit. `alarm` never shows the secret. `rare` shows it to
/// one odd `knock` after another, which no simulation guesses.
fn design() -> Design {
    let mut design = cache(5, contents::Fault::None);
    let bits = |design: &Design, label: &str| design.signals.get(label).unwrap().bits.clone();
    let (secret, bus, knock) =
        (bits(&design, "secret")[0], bits(&design, "bus"), input(&mut design, "knock", 40));
    let rst = bits(&design, "rst")[0];
    let word =
        register(&mut design, "stored", 2, |d, _| [bus[0], secret].map(|bit| d.aig.and(bit, !rst)).into());
    // The cache's own counter matters only to the fact about its contents.
    let warm = register(&mut design, "warm", 6, |Design { aig, .. }, now| {
        let next = words::add(aig, now, &words::constant(0, 6), !now[5]).0;
        next.into_iter().map(|bit| aig.and(bit, !rst)).collect()
    })[5];
    let mut timer = Signal::new("warm_word", Role::Register, bits(&design, "warm"));
    timer.storage = (design.latches.len() - 6..design.latches.len()).map(Some).collect();
    design.signals.add(timer);
    let parity = register(&mut design, "parity", 1, |Design { aig, .. }, _| {
        let sum = aig.xor(bus[0], secret);
        vec![aig.and(sum, !rst)]
    })[0];
    // The last stage is never set, which only an invariant of the innermost model shows.
    let stages = register(&mut design, "stages", 3, |Design { aig, .. }, now| {
        [bus[1], !bus[1], aig.and(now[0], now[1])].map(|bit| aig.and(bit, !rst)).into()
    });
    let earlier = register(&mut design, "earlier", 40, |_, _| knock.clone());
    let (aig, shown) = (&mut design.aig, design.signals.get("shown").unwrap().bits[0]);
    let sum = aig.xor(word[0], word[1]);
    let is_wrong = aig.xor(sum, parity);
    let is_open = aig.or(is_wrong, stages[2]);
    let alarm = aig.all([is_open, word[1], warm]);
    let mixed: Vec<Lit> = knock.iter().zip(earlier.iter().rev()).map(|(&a, &b)| aig.xor(a, b)).collect();
    let fits = words::equal(aig, &mixed, &words::constant(0x5A_C3A5_963C, 40));
    let leaks = aig.all([fits, knock[0], secret]);
    let rare = aig.any([alarm, leaks, shown]);
    name(&mut design, "alarm", Role::Output, vec![alarm]);
    name(&mut design, "rare", Role::Output, vec![rare]);
    design
}

/// `None` if a run is found, and else whether the proof passes.
fn passes(formula: &str, layers: &[Layer]) -> Option<bool> {
    let spec = Spec::parse(&format!("property p: {formula}"), "test").unwrap();
    let property = spec.resolve("p", &[Arc::new(design())]).unwrap();
    let (context, budget) = (Context::new(&property, &Options::default()), &Budget::unlimited(1));
    let (block, system, _) = query_for(&context, &property.formula).0.hoisted().composed(&context);
    let (progress, lessons) = (Progress::default(), Lessons::default());
    let task = Task::new(&system, &block, &progress, &lessons);
    match (Stack { layers, provers: &[(&KLiveness(Ic3Style::Relational), 1.0)] })
        .decide(&task, budget)
        .unwrap_or_else(|stop| panic!("{formula}: {stop}"))
    {
        Finding::Run(_) => None,
        Finding::NoRun(proof) => Some(
            certificate(task.problem().unwrap(), &proof.unwrap()).first_failure(budget).unwrap().is_none(),
        ),
    }
}

#[test]
fn a_fault_in_any_abstraction_is_caught() {
    use abstraction::{correspondence, redundancy, speculation, startup, summary, taint, timers};
    let whole: [(&str, Layer); 7] = [
        ("contents", abstraction::contents::layer),
        ("summary", summary::layer),
        ("startup", startup::layer),
        ("timers", timers::layer),
        ("redundancy", redundancy::layer),
        ("taint", taint::layer),
        ("correspondence", correspondence::layer),
    ];
    let mut other = whole;
    other[5] = ("speculation", speculation::layer);
    let policy = |observed| format!("noflow(secret -> {observed}) reset rst assuming G (ack -> bus < 12)");
    for (stack, position) in
        [0, 1, 2, 3, 4, 5].map(|at| (&whole[..6], at)).into_iter().chain([(&other[..6], 5)])
    {
        let mut layers: Vec<Layer> = stack.iter().map(|&(_, layer)| layer).collect();
        let (label, planted) = (stack[position].0, std::mem::replace(&mut layers[position], faulty));
        let with = |fault, observed| {
            PLANTED.set((planted, fault));
            passes(&policy(observed), &layers)
        };
        assert_eq!(with(Fault::None, "alarm, shown"), Some(true), "{label}");
        assert_eq!(with(Fault::Forgetful, "alarm, shown"), Some(false), "{label}");
        assert_eq!(with(Fault::Blind, "rare"), Some(false), "{label}");
        assert_eq!(with(Fault::Narrow, "rare"), Some(false), "{label}");
    }
    PLANTED.set((abstraction::predicates::layer, Fault::Blind));
    assert_eq!(passes("forall a. G stable(earlier@a)", &[faulty]), Some(false));
    for (fault, expected) in [(Fault::None, None), (Fault::Blind, Some(false))] {
        PLANTED.set((whole[6].1, fault));
        assert_eq!(passes(&policy("rare"), &[faulty]), expected);
    }
}
