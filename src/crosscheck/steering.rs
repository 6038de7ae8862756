//! Changes random inputs so that they flip registers which have not toggled yet.
//!
//! Chance seldom meets an opcode, an address or a checksum. So the circuit is unrolled for a few cycles from the state
//! that it has reached, and a solver picks the data. That state rests on guesses of what is open, so an aim may miss.
//! Invariant: only data changes, and the effort is bounded by counts, so a seed gives one run.

use fastrand::Rng;

use super::choices::Choices;
use super::stimulus::Stimulus;
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Design, Lit};

/// One aim spans at most so many cycles, and no further one once it has so many gates.
const MAX_DEPTH: usize = 6;
const MAX_GATES: usize = 20_000;
/// The registers that one aim tries, and the conflicts for each.
const MAX_GOALS: usize = 8;
const MAX_CONFLICTS: i32 = 100;
/// After an aim that fails, the pause doubles up to this many cycles.
const MAX_PAUSE: usize = 32;
/// Later cycles stay random.
const MAX_CYCLES: usize = 4096;

struct Steering<'a> {
    design: &'a Design,
    stimulus: &'a Stimulus<'a>,
    /// The value of each variable of the design.
    values: Vec<bool>,
    /// How often each latch was aimed at; `None` once it has toggled.
    tries: Vec<Option<usize>>,
    random: Rng,
}

/// A steered copy of `stimulus`. In global time it is the same, since inputs must change one at a time.
pub fn steer<'a>(design: &Design, stimulus: &Stimulus<'a>, budget: &Budget) -> Halt<Stimulus<'a>> {
    let mut steered = stimulus.clone();
    let rows = &mut steered.rows;
    let (values, tries) = (stimulus.start(design), vec![Some(0); design.latches.len()]);
    let mut steering = Steering { design, stimulus, values, tries, random: Rng::with_seed(stimulus.seed) };
    let (mut next_aim, mut pause) = (stimulus.after_reset, 0);
    for cycle in 0..if design.multiclock { 0 } else { rows.len().min(MAX_CYCLES) } {
        budget.poll()?;
        if steering.tries.iter().all(Option::is_none) {
            break;
        } else if cycle == next_aim {
            let (depth, is_hit) = steering.aim(&mut rows[cycle..], budget)?;
            pause = if is_hit { 0 } else { (2 * pause + 1).min(MAX_PAUSE) };
            next_aim += depth + pause;
        }
        steering.step(&rows[cycle], cycle >= stimulus.after_reset);
    }
    Ok(steered)
}

impl Steering<'_> {
    fn step(&mut self, row: &[bool], counts: bool) {
        self.stimulus.apply(row, &mut self.values);
        self.design.aig.evaluate(&mut self.values);
        let latches = &self.design.latches;
        let next: Vec<bool> = latches.iter().map(|latch| latch.next.value(&self.values)).collect();
        for ((latch, next), tries) in latches.iter().zip(next).zip(&mut self.tries) {
            let has_changed = std::mem::replace(&mut self.values[latch.lit.var()], next) != next;
            tries.take_if(|_| has_changed && counts);
        }
    }

    /// Changes the first rows. Returns how many it has looked at, and whether they now flip a new latch.
    fn aim(&mut self, rows: &mut [Vec<bool>], budget: &Budget) -> Halt<(usize, bool)> {
        let mut choices = Choices::new(budget, MAX_CONFLICTS);
        let (inputs, state) = self.unroll(rows, &mut choices);
        let latches = self.design.latches.iter().zip(state).zip(&self.tries).enumerate();
        let mut goals: Vec<(usize, Lit)> = latches
            .filter(|(_, ((_, last), tries))| tries.is_some() && last.as_constant().is_none())
            .map(|(index, ((latch, last), _))| (index, last ^ latch.lit.value(&self.values)))
            .collect();
        self.random.shuffle(&mut goals);
        goals.sort_by_key(|&(index, _)| self.tries[index]);
        let mut is_hit = false;
        for &(index, goal) in goals.iter().take(MAX_GOALS) {
            self.tries[index] = self.tries[index].map(|tries| tries + 1);
            if choices.allows(&[goal])? == Some(true) {
                for (value, &lit) in rows.iter_mut().flatten().zip(inputs.iter().flatten()) {
                    *value = choices.found(lit).unwrap_or(*value);
                }
                choices.keep(&[goal]);
                is_hit = true;
            }
        }
        Ok((inputs.len(), is_hit))
    }

    /// The ports' bits in each of the next cycles, and the state after those.
    fn unroll(&mut self, rows: &[Vec<bool>], choices: &mut Choices) -> (Vec<Vec<Lit>>, Vec<Lit>) {
        let Self { design, stimulus, .. } = *self;
        let mut values: Vec<Lit> = self.values.iter().map(|&value| Lit::constant(value)).collect();
        let (mut inputs, mut state) = (Vec::new(), Vec::new());
        for row in rows.iter().take(self.random.usize(1..=MAX_DEPTH)) {
            for (bit, &drawn) in stimulus.bits.iter().zip(row) {
                // The solver prefers true, which keeps what was drawn.
                let kept = if stimulus.is_data(*bit) { choices.fresh() } else { Lit::TRUE };
                values[bit.var()] = kept ^ (drawn == bit.is_negated());
            }
            inputs.push(stimulus.bits.iter().map(|bit| bit.mapped(&values)).collect());
            for var in 1..design.aig.vars() {
                if let Some([a, b]) = design.aig.operands(var) {
                    values[var] = choices.and(a.mapped(&values), b.mapped(&values));
                }
            }
            state = design.latches.iter().map(|latch| latch.next.mapped(&values)).collect();
            design.latches.iter().zip(&state).for_each(|(latch, &next)| values[latch.lit.var()] = next);
            if choices.gate_count() > MAX_GATES {
                break;
            }
        }
        (inputs, state)
    }
}
