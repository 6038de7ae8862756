//! Lets a counter that runs by itself and then stops, as one that clears a cache does, jump while it runs.
//!
//! IC3 needs a frame for each cycle of such a delay, and a proof rarely needs its length.
//! Invariant: without jumps the model is the system, and all copies of a counter jump alike.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Lit, lanes};
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::sat::ConeSolver;
use crate::system::{Invariant, Register, System};

/// IC3 gets through so many frames anyway, so only a counter that is still running then is in its way.
const SHALLOW: usize = 16;

/// The positions of a word's registers, and of those among them that can both rise and fall. The others mark phases.
pub struct Timer {
    word: Vec<usize>,
    pub quick: Vec<usize>,
}

struct Timers<'a> {
    system: &'a System,
    timers: Vec<Timer>,
}

pub fn layer<'a>(
    system: &'a System,
    _: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let timers = find(system, budget)?;
    log::debug!("{} counters may jump", timers.len());
    Ok((!timers.is_empty()).then(|| Box::new(Timers { system, timers }) as _))
}

/// The words that still change after a few cycles, alike in all random runs, and have a value at which they stop.
pub fn find(system: &System, budget: &Budget) -> Halt<Vec<Timer>> {
    let (System { aig, top }, mut random) = (system, fastrand::Rng::with_seed(0));
    let mut values = lanes::random(aig, &mut random);
    let mut next: Vec<u64> =
        top.registers.iter().map(|register| lanes::word(&values, register.init)).collect();
    for _ in 0..=SHALLOW {
        budget.poll()?;
        top.registers.iter().zip(next).for_each(|(register, value)| values[register.lit.var()] = value);
        top.inputs.iter().for_each(|input| values[input.var()] = random.u64(..));
        lanes::evaluate(aig, &mut values);
        next = top.registers.iter().map(|register| lanes::word(&values, register.next)).collect();
    }
    let now = |at: usize| values[top.registers[at].lit.var()];
    let is_alike = |&at: &usize| [now(at), next[at]].iter().all(|lanes| [0, u64::MAX].contains(lanes));
    let mut words: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (at, word) in (0..next.len()).filter_map(|at| Some((at, system.word_of(at)?))) {
        words.entry((top.registers[at].name.kind, word)).or_default().push(at);
    }
    words.retain(|_, word| word.iter().all(is_alike) && word.iter().any(|&at| now(at) != next[at]));
    let mut timers = Vec::new();
    for word in words.into_values() {
        // What stops a counter need not be in its word, but it reads the word and the word reads it.
        let cone = aig.cone(word.iter().map(|&at| top.registers[at].next));
        let near = (0..next.len())
            .filter(|at| cone[top.registers[*at].lit.var()] && is_alike(at) && !word.contains(at));
        let near: Vec<usize> = near.collect();
        let answers = alone(system, &values, &word, &near).1;
        let controls =
            near.into_iter().zip(answers).filter(|(_, [_, next])| next.var() != 0).map(|(at, _)| at);
        let free: Vec<usize> = word.iter().copied().chain(controls).collect();
        let (mut own, steps) = alone(system, &values, &free, &word);
        let changes: Vec<[Lit; 2]> =
            steps.iter().map(|&[now, next]| [own.and(!now, next), own.and(now, !next)]).collect();
        let (stops, mut solver) = (!own.any(changes.concat()), ConeSolver::default());
        let mut can = |lit: Lit| {
            solver.focus(&own, &Cover::default(), [lit]);
            solver.solve(&[lit], None, budget)
        };
        let mut quick = Vec::new();
        for (&at, [rises, falls]) in word.iter().zip(changes) {
            quick.extend((can(rises)? && can(falls)?).then_some(at));
        }
        timers.extend((!quick.is_empty() && can(stops)?).then_some(Timer { word, quick }));
    }
    Ok(timers)
}

/// The value and the next value of the `wanted` registers, where all leaves but the `free` registers keep their `values`.
fn alone(system: &System, values: &[u64], free: &[usize], wanted: &[usize]) -> (Aig, Vec<[Lit; 2]>) {
    let (mut own, registers) = (Aig::default(), &system.top.registers);
    let mut images: Vec<Lit> = values.iter().map(|value| Lit::constant(value & 1 == 1)).collect();
    free.iter().for_each(|&at| images[registers[at].lit.var()] = own.leaf());
    system.aig.copy_into(
        &mut own,
        &system.aig.cone(wanted.iter().map(|&at| registers[at].next)),
        &mut images,
    );
    (
        own,
        wanted
            .iter()
            .map(|&at| [registers[at].lit, registers[at].next].map(|lit| lit.mapped(&images)))
            .collect(),
    )
}

impl Abstraction for Timers<'_> {
    fn model(&mut self, _: &Budget) -> Halt<Model> {
        let (mut model, mut jumps) = (self.system.clone(), FxHashMap::default());
        for Timer { word, quick } in &self.timers {
            let bits = word.iter().map(|&at| self.system.top.registers[at]);
            let changes: Vec<Lit> = bits.map(|bit| model.aig.xor(bit.lit, bit.next)).collect();
            let runs = model.aig.any(changes);
            for &at in quick {
                let Register { next, origin, .. } = model.top.registers[at];
                let jump = *jumps.entry(origin).or_insert_with(|| model.add_input());
                // An exclusive or keeps any difference between the copies.
                let flips = model.aig.and(runs, jump);
                model.top.registers[at].next = model.aig.xor(next, flips);
            }
        }
        Ok(Model::System(model))
    }

    fn lift_run(&mut self, run: &Prefix, _: &Budget) -> Halt<Option<Prefix>> {
        Ok(run.clone().followed_by(self.system))
    }

    fn refine(&mut self, _: &Prefix, _: &Budget) -> Halt<bool> {
        Ok(!std::mem::take(&mut self.timers).is_empty())
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        invariant
    }
}
