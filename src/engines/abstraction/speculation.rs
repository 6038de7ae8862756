//! Speculative reduction (Mony, Baumgartner, Paruthi and Kanzelman, DAC 2005) between the copies.
//!
//! Twin registers that simulation never parts are merged on trust, and their parting is a bad state. Those that it
//! parts become free inputs. A counterexample parts more twins, or brings registers back.
//! Invariant: until its guard first holds, the reduced model can do whatever the system does.

use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::engines::provers::simulation::Frontier;
use crate::system::reduce::{cone_of_influence, equalities, image_of, substitute};
use crate::system::{Invariant, System};

/// Episodes that must part no twins before a model is built.
const FIRST_EPISODES: usize = 3;
const LATER_EPISODES: usize = 2;

struct Speculation<'a> {
    system: &'a System,
    /// The twins that start equal, each a landmark of the frontier.
    candidates: Vec<[usize; 2]>,
    frontier: Frontier<'a>,
    episodes: usize,
    /// By register: whether it has been brought back.
    is_kept: Vec<bool>,
}

pub fn layer<'a>(
    system: &'a System,
    lessons: &Lessons,
    budget: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let (registers, mut candidates) = (&system.top.registers, system.twin_registers());
    if candidates.is_empty() {
        return Err(Stop::Inapplicable);
    }
    candidates.retain(|&[a, b]| {
        registers[a].init == registers[b].init && !lessons.parted.contains(&registers[b].name)
    });
    let frontier = Frontier::new(system.watching(&candidates), budget)?;
    let is_kept = registers.iter().map(|register| lessons.needed.contains(&register.name)).collect();
    let episodes = if lessons.parted.is_empty() { FIRST_EPISODES } else { 0 };
    Ok(Some(Box::new(Speculation { system, candidates, frontier, episodes, is_kept })))
}

impl Speculation<'_> {
    /// The twins that have never parted, and by register whether it is a free input.
    fn guess(&self) -> (Vec<[usize; 2]>, Vec<bool>) {
        let twins: Vec<[usize; 2]> =
            self.frontier.unseen.iter().map(|guard| self.candidates[guard - 1]).collect();
        let mut is_free = vec![false; self.is_kept.len()];
        self.system.twin_registers().into_iter().flatten().for_each(|at| is_free[at] = !self.is_kept[at]);
        twins.iter().flatten().for_each(|&register| is_free[register] = false);
        (twins, is_free)
    }

    /// By variable, the first twin of each second one that has never parted from it.
    fn replacement(&self) -> Vec<Option<Lit>> {
        let (registers, mut replacement) = (&self.system.top.registers, vec![None; self.system.aig.vars()]);
        self.guess()
            .0
            .iter()
            .for_each(|&[leader, twin]| replacement[registers[twin].lit.var()] = Some(registers[leader].lit));
        replacement
    }
}

impl Abstraction for Speculation<'_> {
    /// Its guard is the old one, or that twins are about to part. Each free register has a new input, in their order.
    fn model(&mut self, budget: &Budget) -> Halt<Model> {
        if let Some(run) =
            self.frontier.explore(std::mem::replace(&mut self.episodes, LATER_EPISODES), budget)?
        {
            return Ok(Model::Run(run));
        }
        let ((twins, is_free), replacement, registers) =
            (self.guess(), self.replacement(), &self.system.top.registers);
        let (mut aig, images) = substitute(self.system, &replacement);
        let mut top =
            image_of(&self.system.top, &images, |register| replacement[register.lit.var()].is_none());
        let free =
            registers.iter().zip(is_free).filter(|&(_, is_free)| is_free).map(|(r, _)| r.lit.mapped(&images));
        let first_free = top.inputs.len();
        top.inputs.extend(free);
        top.registers.retain(|register| top.inputs[first_free..].binary_search(&register.lit).is_err());
        let next = |position: usize| registers[position].next.mapped(&images);
        let miters: Vec<Lit> = twins.iter().map(|&[a, b]| aig.xor(next(a), next(b))).collect();
        top.guards =
            vec![aig.any(miters.into_iter().filter(|&miter| miter != Lit::FALSE).chain([top.guards[0]]))];
        Ok(Model::System(cone_of_influence(&System { aig, top })))
    }

    fn lift_run(&mut self, run: &Prefix, _: &Budget) -> Halt<Option<Prefix>> {
        Ok(run.clone().followed_by(self.system))
    }

    fn refine(&mut self, spurious: &Prefix, budget: &Budget) -> Halt<bool> {
        let (twins, is_free) = self.guess();
        if self.frontier.add(spurious.clone().of(self.system)) {
            return Ok(true);
        }
        let needed = needed(self.system, &twins, &is_free, spurious, budget)?;
        log::debug!("a run of {} cycles brings {} registers back", spurious.inputs.len(), needed.len());
        needed.iter().for_each(|&register| self.is_kept[register] = true);
        self.episodes = 0;
        Ok(!needed.is_empty())
    }

    fn lift_proof(&self, mut invariant: Invariant) -> Invariant {
        invariant.equalities.extend(equalities(self.system, &self.replacement()));
        invariant
    }

    fn teach(&self, lessons: &mut Lessons) {
        let name = |register: usize| self.system.top.registers[register].name;
        lessons.needed.extend((0..self.is_kept.len()).filter(|&register| self.is_kept[register]).map(name));
        lessons.parted.extend(self.system.twin_registers().into_iter().map(|[_, twin]| name(twin)));
        self.guess().0.into_iter().for_each(|[_, twin]| _ = lessons.parted.remove(&name(twin)));
    }
}

/// The free registers that a spurious counterexample rests on: with their real values, its guard fails.
fn needed(
    system: &System,
    twins: &[[usize; 2]],
    is_free: &[bool],
    spurious: &Prefix,
    budget: &Budget,
) -> Halt<Vec<usize>> {
    let free: Vec<usize> = (0..is_free.len()).filter(|&register| is_free[register]).collect();
    let survives = |kept: &[bool]| {
        let (top, mut values) = (&system.top, vec![false; system.aig.vars()]);
        top.seeds.iter().zip(&spurious.seeds).for_each(|(seed, &value)| values[seed.var()] = value);
        let mut state: Vec<bool> =
            top.registers.iter().map(|register| register.init.value(&values)).collect();
        for inputs in &spurious.inputs {
            let chosen = free.iter().zip(&inputs[top.inputs.len()..]);
            chosen
                .filter(|(register, _)| !kept[**register])
                .for_each(|(&register, &value)| state[register] = value);
            top.inputs.iter().zip(inputs).for_each(|(input, &value)| values[input.var()] = value);
            top.registers
                .iter()
                .zip(&state)
                .for_each(|(register, &value)| values[register.lit.var()] = value);
            system.aig.evaluate(&mut values);
            state = top.registers.iter().map(|register| register.next.value(&values)).collect();
            let is_bad = top.guards[0].value(&values) || twins.iter().any(|&[a, b]| state[a] != state[b]);
            if is_bad || !top.valid.value(&values) {
                return top.valid.value(&values);
            }
        }
        false
    };
    // Whole words come back, in both copies. Halves of them that the counterexample does not need are set free again.
    let word = |register: usize| system.word_of(register);
    let mut words: Vec<_> = free.iter().map(|&register| word(register)).collect();
    words.sort_unstable();
    words.dedup();
    let (mut kept, mut pending) = (is_free.to_vec(), vec![&words[..]]);
    while let Some(part) = pending.pop() {
        budget.poll()?;
        let mut fewer = kept.clone();
        free.iter()
            .filter(|&&register| part.binary_search(&word(register)).is_ok())
            .for_each(|&register| fewer[register] = false);
        if !survives(&fewer) {
            kept = fewer;
        } else if part.len() > 1 {
            pending.extend(<[_; 2]>::from(part.split_at(part.len() / 2)));
        }
    }
    Ok(free.into_iter().filter(|&register| kept[register]).collect())
}
