//! Takes the circuit through the run that a simulator showed.
//!
//! Values are constants, except where they depend on an `x` or an initial value. If the simulator shows such a bit, it
//! is demanded of the [choices](super::choices) and is a constant from there on. So little is left for the solver.

use serde::Serialize;

use super::choices::Choices;
use super::probes::Probe;
use super::stimulus::Stimulus;
use super::stopped;
use super::trace::Trace;
use crate::base::budget::{Budget, Halt};
use crate::base::error::Result;
use crate::circuit::{Design, Lit, Role};

/// Choices that are full start afresh only once in so many cycles, which bounds the time that they take.
const RESTART_PERIOD: usize = 256;
const MAX_CONFLICTS: i32 = 20_000;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Counts {
    pub cycles: usize,
    /// The bits that the simulator showed as 0 or 1, summed over the cycles, and those that it showed as `x` or `z`.
    pub compared_bits: usize,
    pub unknown_bits: usize,
    /// The compared bits that the circuit left open, and those of them for which no choice was searched.
    pub open_bits: usize,
    pub unchecked_bits: usize,
    /// Whether one choice is known to give the whole run.
    pub exact: bool,
    pub state_bits: usize,
    /// The state bits that the simulator shows, as registers or as outputs.
    pub reached_state_bits: usize,
    /// Those that were both 0 and 1 after the reset.
    pub toggled_state_bits: usize,
    pub output_bits: usize,
    pub toggled_output_bits: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub signal: String,
    pub origin: Option<String>,
    pub cycle: usize,
    /// Binary digits, the most significant first. A `?` is a bit that the circuit leaves open, but not in this way.
    pub simulator: String,
    pub circuit: String,
}

/// The bits that have been 0, and those that have been 1.
struct Toggles(Vec<[bool; 2]>);

impl Toggles {
    fn note(&mut self, values: impl Iterator<Item = Lit>) {
        for (seen, value) in self.0.iter_mut().zip(values) {
            value.as_constant().into_iter().for_each(|value| seen[usize::from(value)] = true);
        }
    }

    fn count(&self) -> usize {
        self.0.iter().filter(|seen| **seen == [true; 2]).count()
    }
}

struct Follower<'a> {
    design: &'a Design,
    choices: Choices<'a>,
    /// The value of each variable of the design in this cycle, and what the simulator shows for it.
    values: Vec<Lit>,
    shown: Vec<Option<bool>>,
    /// The variables that were open in this cycle, in order, each with what must hold for it to be as shown.
    demands: Vec<(usize, Lit)>,
    /// Whether a restart has cut open values off from their past.
    has_forgotten: bool,
    counts: Counts,
}

/// Ends at the first difference, or with the trace.
pub fn follow(
    design: &Design,
    stimulus: &Stimulus,
    mut trace: Trace,
    budget: &Budget,
) -> Result<(Option<Difference>, Counts)> {
    let outputs: Vec<Lit> =
        super::stimulus::ports(design, Role::Output).flat_map(|port| &port.bits).copied().collect();
    let (state_bits, output_bits, vars) = (design.latches.len(), outputs.len(), design.aig.vars());
    let mut follower = Follower {
        design,
        choices: Choices::new(budget, MAX_CONFLICTS),
        values: vec![Lit::FALSE; vars],
        shown: vec![None; vars],
        demands: Vec::new(),
        has_forgotten: false,
        counts: Counts { exact: true, state_bits, output_bits, ..Counts::default() },
    };
    // A reset that the design makes itself may be active from the start, and have no edge.
    let is_port = |lit: Lit| stimulus.bits.contains(&lit.positive());
    let may_miss_reset = design.resets.iter().any(|one| one.asynchronous && !is_port(one.active));
    let first_compared = if may_miss_reset { stimulus.after_reset.max(1) } else { 0 };
    let [mut state_toggles, mut output_toggles] =
        [state_bits, output_bits].map(|bits| Toggles(vec![[false; 2]; bits]));
    let start =
        design.latches.iter().map(|latch| latch.init.map_or_else(|| follower.choices.fresh(), Lit::constant));
    let (mut state, mut difference) = (start.collect::<Vec<Lit>>(), None);
    for (cycle, row) in stimulus.rows.iter().enumerate() {
        budget.poll().map_err(stopped)?;
        if trace.advance().is_none() {
            break;
        } else if cycle == 0 {
            follower.counts.reached_state_bits = reached(design, &trace);
        }
        let values: Vec<_> = trace.values().filter(|_| cycle >= first_compared).collect();
        follower.note_shown(&values);
        follower.evaluate(stimulus, row, &state);
        difference = follower.first_difference(&values, cycle).map_err(stopped)?;
        if difference.is_some() {
            break;
        } else if cycle >= stimulus.after_reset {
            state_toggles.note(design.latches.iter().map(|latch| follower.value(latch.lit)));
            output_toggles.note(outputs.iter().map(|&bit| follower.value(bit)));
        }
        state = design.latches.iter().map(|latch| follower.value(latch.next)).collect();
        follower.counts.cycles += 1;
        follower.restart_if_due(&mut state, budget);
    }
    let (toggled_state_bits, toggled_output_bits) = (state_toggles.count(), output_toggles.count());
    Ok((difference, Counts { toggled_state_bits, toggled_output_bits, ..follower.counts }))
}

fn reached(design: &Design, trace: &Trace) -> usize {
    let mut is_reached = vec![false; design.latches.len()];
    let latches = trace.values().flat_map(|(probe, _)| probe.signal.storage.iter().flatten());
    latches.for_each(|&latch| is_reached[latch] = true);
    is_reached.into_iter().filter(|&is_reached| is_reached).count()
}

/// Literals that are true if the bits that are shown as 0 or 1 are so.
fn as_shown<'a>(probe: &'a Probe, digits: &'a str) -> impl Iterator<Item = Lit> + 'a {
    let bits = probe.signal.bits.iter().zip(digits.bytes().rev());
    bits.filter(|(_, digit)| matches!(digit, b'0' | b'1')).map(|(&bit, digit)| bit ^ (digit == b'0'))
}

impl<'a> Follower<'a> {
    fn value(&self, lit: Lit) -> Lit {
        lit.mapped(&self.values)
    }

    fn note_shown(&mut self, values: &[(&Probe, &str)]) {
        self.shown.fill(None);
        for &(probe, digits) in values {
            let note = |lit: Lit| self.shown[lit.var()] = Some(!lit.is_negated());
            let known = as_shown(probe, digits).map(note).fold(0, |count, ()| count + 1);
            self.counts.compared_bits += known;
            self.counts.unknown_bits += digits.len() - known;
        }
    }

    fn evaluate(&mut self, stimulus: &Stimulus, row: &[bool], state: &[Lit]) {
        let design = self.design;
        let mut driven = rustc_hash::FxHashMap::default();
        driven
            .extend(stimulus.bits.iter().zip(row).map(|(bit, &value)| (bit.var(), value ^ bit.is_negated())));
        // As data, the one clock has any value.
        stimulus.clock.iter().for_each(|clock| _ = driven.remove(&clock.var()));
        for input in &design.inputs {
            let value = driven.get(&input.var()).map(|&value| Lit::constant(value));
            self.values[input.var()] = value.unwrap_or_else(|| self.choices.fresh());
        }
        design.latches.iter().zip(state).for_each(|(latch, &value)| self.values[latch.lit.var()] = value);
        self.demands.clear();
        for var in 1..design.aig.vars() {
            if let Some([a, b]) = design.aig.operands(var) {
                self.values[var] = self.choices.and(self.value(a), self.value(b));
            }
            if let (None, Some(shown)) = (self.values[var].as_constant(), self.shown[var]) {
                self.demands.push((var, self.values[var] ^ !shown));
                self.values[var] = Lit::constant(shown);
            }
        }
    }

    fn first_difference(&mut self, values: &[(&Probe, &str)], cycle: usize) -> Halt<Option<Difference>> {
        let wrong = values.iter().flat_map(|&(probe, digits)| as_shown(probe, digits));
        let wrong = wrong.filter(|&lit| self.value(lit) == Lit::FALSE).map(Lit::var).min();
        let Some(var) = wrong.map_or_else(|| self.first_refused(), |var| Ok(Some(var)))? else {
            return Ok(None);
        };
        let is_at_fault = |lit: Lit| lit.var() == var && (wrong.is_none() || self.value(lit) == Lit::FALSE);
        let digit = |&bit: &Lit| match self.value(bit).as_constant() {
            Some(value) if self.demands.binary_search_by_key(&bit.var(), |&(var, _)| var).is_err() => {
                char::from(b'0' + u8::from(value))
            }
            _ => '?',
        };
        let found = values.iter().find(|&&(probe, digits)| as_shown(probe, digits).any(is_at_fault));
        Ok(found.map(|&(Probe { signal, .. }, digits)| Difference {
            signal: signal.name.clone(),
            origin: signal.origin.clone(),
            cycle,
            simulator: digits.to_owned(),
            circuit: signal.bits.iter().rev().map(digit).collect(),
        }))
    }

    /// The variable of the first demand that no choice meets together with those before it.
    fn first_refused(&mut self) -> Halt<Option<usize>> {
        let known = self.demands.iter().filter(|(_, lit)| !self.choices.is_forgotten(*lit));
        let (vars, lits): (Vec<usize>, Vec<Lit>) = known.copied().unzip();
        let answer = self.choices.allows(&lits)?;
        if answer == Some(false) {
            let (mut allowed, mut refused) = (0, lits.len());
            while allowed + 1 < refused {
                let middle = allowed.midpoint(refused);
                let is_refused = self.choices.allows(&lits[..middle])? == Some(false);
                *(if is_refused { &mut refused } else { &mut allowed }) = middle;
            }
            return Ok(Some(vars[refused - 1]));
        }
        let checked = if answer.is_some() { &lits[..] } else { &[] };
        self.choices.keep(checked);
        self.counts.open_bits += self.demands.len();
        self.counts.unchecked_bits += self.demands.len() - checked.len();
        self.counts.exact &=
            self.demands.is_empty() || !self.has_forgotten && self.demands.len() == checked.len();
        Ok(None)
    }

    /// Forgets how the open bits of `state` came about. That loses nothing if there are none.
    fn restart_if_due(&mut self, state: &mut [Lit], budget: &'a Budget) {
        let is_open = |lit: &Lit| lit.as_constant().is_none();
        let is_lossless = !state.iter().any(is_open);
        if is_lossless || self.choices.is_full() && self.counts.cycles.is_multiple_of(RESTART_PERIOD) {
            self.choices = Choices::new(budget, MAX_CONFLICTS);
            self.has_forgotten |= !is_lossless;
            state.iter_mut().filter(|lit| is_open(lit)).for_each(|lit| *lit = self.choices.fresh());
        }
    }
}
