//! Finds a symmetry of the circuit by counterexample-guided synthesis (Solar-Lezama et al., ASPLOS 2006).
//!
//! Each inner input is wired to an outer one, and the values of a narrow bus are renamed by a table. The first
//! candidate copies an outer path, and each later one departs from that only as far as the failed runs demand.

use super::{Arena, Port, Strategy};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Lit, words};
use crate::sat::ConeSolver;
use crate::system::{InputLasso, Register};

/// The widest bus that has a table, and the widest whose bits may change places.
const RENAMED_BITS: usize = 4;
const PERMUTED_BITS: usize = 16;
/// Further outer signals that an inner one may be wired to.
const OTHER_SOURCES: usize = 12;
const EXAMPLE_CYCLES: usize = 200;

pub struct Wirings<'a> {
    arena: &'a Arena,
    /// Its inputs also read the `choices`. Each is a leaf there, and one in `examples`.
    template: Strategy,
    choices: Vec<[Lit; 2]>,
    /// The failed runs, unrolled. The solver demands that the inner paths survive them.
    examples: Aig,
    solver: ConeSolver,
    last: Option<Vec<Lit>>,
}

impl<'a> Wirings<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let (mut aig, mut examples, mut choices) = (arena.system.aig.clone(), Aig::default(), Vec::new());
        let mut choice = |aig: &mut Aig| {
            choices.push([aig.leaf(), examples.leaf()]);
            choices[choices.len() - 1][0]
        };
        let mut inputs = Vec::new();
        let is_open =
            |port: &&Port| port.is_inner && port.bits.iter().any(|bit| arena.own_inputs.contains(bit));
        for port in arena.ports.iter().filter(is_open) {
            let alike = |other: &&Port| !other.is_inner && other.bits.len() == port.bits.len();
            let mut sources: Vec<&Port> = arena.ports.iter().rev().filter(alike).collect();
            sources
                .sort_by_key(|other| (other.origin != port.origin, other.origin.1.abs_diff(port.origin.1)));
            sources.truncate(if port.name.is_some() { 1 + OTHER_SOURCES } else { 1 });
            let Some((first, others)) = sources.split_first() else { continue };
            let mut word = others.iter().fold(first.bits.clone(), |word, other| {
                let select = choice(&mut aig);
                words::mux(&mut aig, select, &other.bits, &word)
            });
            let (width, plain) = (word.len(), word.clone());
            if width <= RENAMED_BITS && port.name.is_some() {
                for value in 0..1 << width {
                    let is_it = words::equal(&mut aig, &plain, &words::constant(value, width));
                    for bit in &mut word {
                        let flips = choice(&mut aig);
                        let flips = aig.and(flips, is_it);
                        *bit = aig.xor(*bit, flips);
                    }
                }
            } else if width <= PERMUTED_BITS {
                for (to, from) in (0..width)
                    .flat_map(|to| (0..width).map(move |from| (to, from)))
                    .filter(|(to, from)| to != from)
                {
                    let select = choice(&mut aig);
                    word[to] = aig.mux(select, plain[from], word[to]);
                }
            }
            inputs.extend(
                port.bits.iter().copied().zip(word).filter(|(bit, _)| arena.own_inputs.contains(bit)),
            );
        }
        let (registers, is_own) =
            (&arena.system.top.registers, |init: Lit| arena.own_seeds.contains(&init.positive()));
        let start = |own: &Register| {
            let twin =
                registers.iter().rev().find(|other| other.origin == own.origin && !is_own(other.init))?;
            Some((own.init.positive(), twin.init ^ own.init.is_negated()))
        };
        let seeds = registers.iter().filter(|register| is_own(register.init)).filter_map(start).collect();
        Self {
            arena,
            template: Strategy { aig, inputs, seeds },
            choices,
            examples,
            solver: ConeSolver::default(),
            last: None,
        }
    }

    /// A new strategy that survives all failed runs so far.
    pub fn candidate(&mut self, budget: &Budget) -> Halt<Option<Strategy>> {
        let mut plain: Vec<Lit> = self.choices.iter().map(|&[_, choice]| !choice).collect();
        self.solver.focus(&self.examples, &Cover::default(), plain.iter().copied());
        let mut dropped = Vec::new();
        while !self.solver.solve(&plain, None, budget)? {
            let before = dropped.len();
            dropped.extend(plain.extract_if(.., |lit| self.solver.failed(*lit)));
            if dropped.len() == before {
                return Ok(None);
            }
        }
        dropped.sort_unstable();
        for lit in dropped {
            plain.push(lit);
            if !self.solver.solve(&plain, None, budget)? {
                plain.last_mut().into_iter().for_each(|last| *last = !lit);
            }
        }
        plain.sort_unstable();
        if self.last.replace(plain.clone()).is_some_and(|last| last == plain) {
            return Ok(None);
        }
        let (Strategy { aig: open, .. }, mut strategy) = (&self.template, self.template.clone());
        let mut images: Vec<Lit> = (0..open.vars()).map(Lit::of).collect();
        self.choices
            .iter()
            .zip(plain)
            .for_each(|([choice, _], value)| images[choice.var()] = Lit::constant(!value.is_negated()));
        open.copy_into(
            &mut strategy.aig,
            &open.cone(strategy.inputs.iter().map(|&(_, value)| value)),
            &mut images,
        );
        strategy.inputs.iter_mut().for_each(|(_, value)| *value = value.mapped(&images));
        Ok(Some(strategy))
    }

    /// Takes a run on which the last candidate has failed.
    pub fn learn(&mut self, run: &InputLasso, budget: &Budget) -> Halt<()> {
        let (Arena { system, assumed, kept, own_inputs, .. }, Strategy { aig, inputs, seeds }) =
            (self.arena, &self.template);
        let (top, mut images) = (&system.top, vec![Lit::FALSE; aig.vars()]);
        self.choices.iter().for_each(|&[choice, image]| images[choice.var()] = image);
        top.seeds.iter().zip(&run.seeds).for_each(|(seed, &value)| images[seed.var()] = Lit::constant(value));
        seeds.iter().for_each(|&(seed, value)| images[seed.var()] = value.mapped(&images));
        let mut state: Vec<Lit> =
            top.registers.iter().map(|register| register.init.mapped(&images)).collect();
        let (wired, all) = (
            aig.cone(inputs.iter().map(|&(_, value)| value)),
            aig.cone(top.roots().chain([*assumed, *kept])),
        );
        for cycle in run.inputs.iter().chain(&run.inputs[run.loop_start..]).take(EXAMPLE_CYCLES) {
            budget.poll()?;
            top.registers.iter().zip(state).for_each(|(register, value)| images[register.lit.var()] = value);
            top.inputs
                .iter()
                .zip(cycle)
                .for_each(|(input, &value)| images[input.var()] = Lit::constant(value));
            own_inputs.iter().for_each(|input| images[input.var()] = self.examples.leaf());
            aig.copy_into(&mut self.examples, &wired, &mut images);
            inputs.iter().for_each(|&(input, value)| images[input.var()] = value.mapped(&images));
            aig.copy_into(&mut self.examples, &all, &mut images);
            self.solver.add_clause(&self.examples, &Cover::default(), &[kept.mapped(&images)]);
            state = top.registers.iter().map(|register| register.next.mapped(&images)).collect();
        }
        Ok(())
    }
}
