//! The product of one block's machine with its automaton.
//!
//! A row of the step is the next state followed by a letter: the guards, and the bits of this
//! cycle that each inner block reads. An inner block's product states are the threads of this
//! block's automaton.

use std::ops::Range;

use super::cubes::Interest;
use super::step::{Step, padded};
use crate::automata::{Block, Buchi, Complement, Interner, Summary};
use crate::circuit::{Aig, Lit};
use crate::system::Machine;

pub struct Level {
    /// From the outer paths to the initial states.
    pub boot: Step,
    /// From a state and the outer paths to the next state and a letter.
    pub step: Step,
    pub buchi: Buchi,
    pub state_words: usize,
    /// Whether it is decided once for each state that it starts in, as it reads no outer path after that.
    pub is_closed: bool,
    /// By the code of an alternating state: what this cycle must meet for the state to survive it.
    needs: Vec<Lit>,
    /// For a guard over registers alone: the bit of the letter that holds its next value.
    pub foreseen: Vec<Option<usize>>,
    pub inner: Vec<Inner>,
    /// The automaton's state followed by the machine's.
    pub threads: Interner<Vec<u32>, ()>,
}

pub struct Inner {
    pub level: Level,
    /// The words of a letter that the inner boot and step read.
    pub boot_words: Range<usize>,
    pub step_words: Range<usize>,
}

/// The literals of the outer machines that a level's boot and step read.
pub struct Parameters([Vec<Lit>; 2]);

impl Level {
    pub fn new(
        aig: &mut Aig,
        machine: &Machine,
        block: &Block,
        complement: Complement,
    ) -> (Self, Parameters) {
        let (mut letter, mut inner) = (machine.guards.clone(), Vec::new());
        let known_early = if block.automaton.has_choices() { next_guards(aig, machine) } else { Vec::new() };
        let foreseen = known_early.into_iter().map(|next| {
            letter.push(next?);
            Some(letter.len() - 1)
        });
        let foreseen = foreseen.collect();
        letter = padded(letter);
        for (machine, block) in machine.inner.iter().zip(&block.inner) {
            let (level, Parameters(parameters)) = Level::new(aig, machine, block, complement);
            let [boot_words, step_words] = parameters.map(|lits| {
                letter.extend(&lits);
                (letter.len() - lits.len()) / 32..letter.len() / 32
            });
            inner.push(Inner { level, boot_words, step_words });
        }
        let mut is_own = vec![false; aig.vars()];
        let state = padded(machine.registers.iter().map(|register| register.lit));
        state.iter().chain(&machine.inputs).for_each(|leaf| is_own[leaf.var()] = leaf.var() != 0);
        let outputs = [padded(machine.registers.iter().map(|register| register.next)), letter].concat();
        let outer = parameters(aig, is_own, outputs.iter().copied().chain([machine.valid]));
        let mut step =
            Step::new(aig, &[&state[..], &outer].concat(), &machine.inputs, machine.valid, &outputs);
        let (boot, outer_at_start) = boot(aig, machine);
        let read = step.aig.cone([step.valid]);
        let can_finish = step.fixed.iter().all(|leaf| leaf.var() == 0 || !read[leaf.var()]);
        let like_a_guard = Summary { safe: true, cosafe: true };
        let summaries = inner
            .iter()
            .map(|Inner { level, .. }| if level.is_closed { like_a_guard } else { level.buchi.summary() });
        let summaries = summaries.collect();
        let buchi = Buchi::new(block.automaton.clone(), summaries, can_finish, complement);
        let by_edge = block.automaton.needs(&mut step.aig, &step.outputs[state.len()..]);
        let needs = block
            .automaton
            .signed_states()
            .map(|state| by_edge[block.automaton.body(state).code()].0)
            .collect();
        let level = Self {
            boot,
            step,
            buchi,
            state_words: state.len() / 32,
            is_closed: outer.is_empty() && complement == Complement::Cheapest,
            needs,
            foreseen,
            inner,
            threads: Interner::default(),
        };
        (level, Parameters([outer_at_start, outer]))
    }

    /// The bits of a row that matter after the first cycle: all but the guards of the initial state alone.
    pub fn lasting_outputs(&self) -> Vec<u32> {
        let mut outputs = vec![u32::MAX; self.step.output_words()];
        for guard in self.buchi.first_cycle_guards() {
            outputs[self.state_words + guard / 32] &= !(1 << (guard % 32));
        }
        outputs
    }

    /// All of a boot's rows and bits.
    pub fn boot_interest(&self) -> Interest {
        Interest { required: Vec::new(), outputs: vec![u32::MAX; self.state_words] }
    }

    pub fn interest(&self, state: u32) -> Interest {
        let reads = self.buchi.reads(state);
        let mut outputs = vec![0; self.step.output_words()];
        let (next_state, letter) = outputs.split_at_mut(self.state_words);
        next_state.fill(u32::MAX);
        let foreseen = reads.next_guards.iter().filter_map(|&guard| *self.foreseen.get(guard)?);
        foreseen.chain(reads.guards).for_each(|guard| letter[guard / 32] |= 1 << (guard % 32));
        for &block in reads.running.iter().chain(&reads.starting) {
            letter[self.inner[block].step_words.clone()].fill(u32::MAX);
        }
        reads.starting.iter().for_each(|&block| letter[self.inner[block].boot_words.clone()].fill(u32::MAX));
        Interest { required: reads.states.iter().map(|state| self.needs[state.code()]).collect(), outputs }
    }
}

/// For each guard that reads only the machine's registers, its value in the next cycle.
fn next_guards(aig: &mut Aig, machine: &Machine) -> Vec<Option<Lit>> {
    let (cone, mut images) = (aig.cone(machine.guards.iter().copied()), vec![None; aig.vars()]);
    machine.registers.iter().for_each(|register| images[register.lit.var()] = Some(register.next));
    let image = |images: &[Option<Lit>], lit: Lit| images[lit.var()].map(|image| image ^ lit.is_negated());
    for var in (1..cone.len()).filter(|&var| cone[var]) {
        if let Some([Some(a), Some(b)]) = aig.operands(var).map(|pair| pair.map(|lit| image(&images, lit))) {
            images[var] = Some(aig.and(a, b));
        }
    }
    machine.guards.iter().map(|&guard| image(&images, guard)).collect()
}

/// The literals at which the cone of `roots` leaves what depends on the leaves marked `is_own`.
fn parameters(aig: &Aig, mut is_own: Vec<bool>, roots: impl Iterator<Item = Lit>) -> Vec<Lit> {
    aig.mark_readers(&mut is_own);
    let cone = aig.cone_above(roots, |var| !is_own[var]);
    padded((1..aig.vars()).filter(|&var| cone[var] && !is_own[var]).map(Lit::of))
}

fn boot(aig: &Aig, machine: &Machine) -> (Step, Vec<Lit>) {
    let (mut small, mut images) = (Aig::default(), vec![Lit::FALSE; aig.vars()]);
    let seeds: Vec<Lit> = machine.seeds.iter().map(|_| small.leaf()).collect();
    machine.seeds.iter().zip(&seeds).for_each(|(seed, &image)| images[seed.var()] = image);
    let (mut outer, mut fixed) = (Vec::new(), Vec::new());
    for register in &machine.registers {
        if register.init.var() != 0 && images[register.init.var()] == Lit::FALSE {
            images[register.init.var()] = small.leaf();
            outer.push(register.init.positive());
            fixed.push(images[register.init.var()]);
        }
        images[register.lit.var()] = register.init.mapped(&images);
    }
    aig.copy_into(&mut small, &aig.cone([machine.initial]), &mut images);
    let state = padded(machine.registers.iter().map(|register| register.lit.mapped(&images)));
    (Step::new(&small, &padded(fixed), &seeds, machine.initial.mapped(&images), &state), padded(outer))
}
