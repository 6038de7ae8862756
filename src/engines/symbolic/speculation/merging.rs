//! Speculative reduction (Mony, Baumgartner, Paruthi and Kanzelman, DAC 2005) between the copies.
//!
//! Twin registers that simulation never parts are merged on trust, and their parting is a bad state. Those that it
//! parts become free inputs. A counterexample parts more twins, or brings registers back.
//! Invariant: until its guard first holds, the reduced model can do whatever the system does.

use super::prover::Prover;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::engines::symbolic::ic3::Style;
use crate::engines::symbolic::problem::{Prefix, Reach};
use crate::engines::symbolic::simulation::Frontier;
use crate::system::reduce::{cone_of_influence, equalities, image_of, substitute};
use crate::system::{Equality, System};

/// Episodes that must part no twins before IC3 is asked.
const FIRST_EPISODES: usize = 3;
const LATER_EPISODES: usize = 2;

/// A counterexample is one of the system. After a proof, `lessons` are its own.
pub fn speculate(system: &System, lessons: &mut Lessons, budget: &Budget) -> Halt<Reach> {
    let (top, all_twins) = (&system.top, system.twin_registers());
    let name = |register: usize| top.registers[register].name;
    let start_equal = |&[a, b]: &[usize; 2]| {
        top.registers[a].init == top.registers[b].init && !lessons.parted.contains(&name(b))
    };
    let candidates: Vec<[usize; 2]> = all_twins.iter().copied().filter(start_equal).collect();
    let watched = system.watching(&candidates);
    let mut frontier = Frontier::new(&watched, budget)?;
    let mut is_kept: Vec<bool> =
        top.registers.iter().map(|register| lessons.needed.contains(&register.name)).collect();
    let mut prover = Prover::new(Style::Relational, lessons);
    let mut episodes = if lessons.parted.is_empty() { FIRST_EPISODES } else { 0 };
    loop {
        if let Some(prefix) = frontier.explore(std::mem::replace(&mut episodes, LATER_EPISODES), budget)? {
            return Ok(Reach::By(prefix));
        }
        let twins: Vec<[usize; 2]> = frontier.unseen.iter().map(|guard| candidates[guard - 1]).collect();
        let mut is_free = vec![false; top.registers.len()];
        all_twins.iter().flatten().for_each(|&register| is_free[register] = !is_kept[register]);
        twins.iter().flatten().for_each(|&register| is_free[register] = false);
        let (reduced, equalities) = reduced(system, &twins, &is_free);
        let free = is_free.iter().filter(|&&is_free| is_free).count();
        log::debug!(
            "speculating on {} registers and {} gates, with {free} free",
            reduced.top.registers.len(),
            reduced.aig.gate_count()
        );
        let mut prefix = match prover.reach(&reduced, budget)? {
            Reach::By(prefix) => prefix,
            Reach::Never(mut invariant) => {
                *lessons = Lessons::of(&invariant);
                lessons.needed.extend((0..is_kept.len()).filter(|&register| is_kept[register]).map(name));
                lessons.parted.extend(all_twins.iter().map(|&[_, twin]| name(twin)));
                equalities.iter().for_each(|equality| _ = lessons.parted.remove(&equality.register));
                invariant.equalities.extend(equalities);
                return Ok(Reach::Never(invariant));
            }
        };
        log::debug!("a counterexample of {} cycles", prefix.inputs.len());
        let assumed = prefix.clone();
        prefix = prefix.of(system);
        let (valid_cycles, meets_guard) = system.valid_start(&prefix.seeds, &prefix.inputs);
        prefix.inputs.truncate(valid_cycles);
        if meets_guard {
            return Ok(Reach::By(prefix));
        }
        if !frontier.add(prefix) {
            let needed = needed(system, &twins, &is_free, &assumed, budget)?;
            log::debug!("it is spurious, and {} registers come back", needed.len());
            if needed.is_empty() {
                return Err(Stop::Internal("a counterexample of the speculative model is none".into()));
            }
            needed.into_iter().for_each(|register| is_kept[register] = true);
            episodes = 0;
        }
    }
}

/// The system with the second of each of the `twins` merged into the first, and with a new input for each
/// register that `is_free`. Its guard is the old one, or that twins are about to part. Also returns their equalities.
fn reduced(system: &System, twins: &[[usize; 2]], is_free: &[bool]) -> (System, Vec<Equality>) {
    let (registers, mut replacement) = (&system.top.registers, vec![None; system.aig.vars()]);
    twins
        .iter()
        .for_each(|&[leader, twin]| replacement[registers[twin].lit.var()] = Some(registers[leader].lit));
    let (mut aig, images) = substitute(system, &replacement);
    let free =
        registers.iter().zip(is_free).filter(|(_, is_free)| **is_free).map(|(register, _)| register.lit);
    let mut is_gone: Vec<bool> = replacement.iter().map(Option::is_some).collect();
    free.clone().for_each(|lit| is_gone[lit.var()] = true);
    let mut top = image_of(&system.top, &images, |register| !is_gone[register.lit.var()]);
    top.inputs.extend(free.map(|lit| lit.mapped(&images)));
    let next = |position: usize| registers[position].next.mapped(&images);
    let mut miters: Vec<Lit> = twins.iter().map(|&[a, b]| aig.xor(next(a), next(b))).collect();
    miters.retain(|&miter| miter != Lit::FALSE);
    log::debug!("{} of {} twins could part", miters.len(), twins.len());
    top.guards = vec![aig.any(miters.into_iter().chain([top.guards[0]]))];
    (cone_of_influence(&System { aig, top }), equalities(system, &replacement))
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
