//! Prepares a witness for a reader: simplified, simulated, and with the place where its runs part.
//!
//! Invariant: the listed cycles of the witness reach past every cycle that is pointed at.

use super::divergence::{self, Divergence, common_design};
use super::goal::Goal;
use super::names::{Named, Names, distinct};
use super::shrink::shrink;
use super::waves::Waves;
use super::{Run, Witness};

use crate::circuit::{Clock, Design, Encoding, Latch, Signal};
use crate::spec::{Bit, Property};

/// The loop is unrolled at most this far in search of the cycle that matters.
const MAX_UNROLLED_CYCLES: usize = 1 << 17;

pub struct Evidence<'a> {
    pub property: &'a Property,
    pub witness: Witness,
    /// Right for the inputs, the signals that the property mentions, and `registers`.
    pub trace: Waves,
    pub divergence: Option<Divergence<'a>>,
    /// Those of the chain, and those that matter and start with a 1 by the choice of a run.
    pub registers: Vec<&'a Signal>,
    /// The cycle that a reader should look at first, if there is one.
    pub focus: Option<usize>,
}

impl<'a> Evidence<'a> {
    /// `work` bounds the gate evaluations that are spent on making the witness simpler.
    pub fn new(
        property: &'a Property,
        mut witness: Witness,
        no_partner_from: Option<usize>,
        work: usize,
        must_stop: &dyn Fn() -> bool,
    ) -> Self {
        if let Some(cycle) = no_partner_from.filter(|&cycle| cycle < MAX_UNROLLED_CYCLES) {
            unroll(&mut witness, cycle + 1);
        }
        // A simpler run might not pass the state that is pointed at.
        let has_branches = property.paths.iter().any(|path| path.parent.is_some());
        let goal = Goal::new(property, &witness).filter(|_| !has_branches || no_partner_from.is_none());
        let mut roots = goal.as_ref().map_or(Vec::new(), Goal::lasting_bits);
        for &Run { path, .. } in &witness.runs {
            let design = &property.paths[path].design;
            let lits = mentioned(property, design).flat_map(|signal| &signal.bits);
            roots.extend(lits.map(|&lit| Bit { path, lit }));
        }
        let simulate = |witness: &Witness, cycles| Waves::new(property, witness, cycles, &roots);
        let mut trace = simulate(&witness, witness.cycles());
        let Some(goal) = goal else {
            let (divergence, registers) = (None, Vec::new());
            return Self { property, witness, trace, divergence, registers, focus: no_partner_from }
                .with_registers(roots);
        };
        let gates: usize = witness.runs.iter().map(|run| property.paths[run.path].design.aig.vars()).sum();
        let reach = (work / gates.max(1)).max(4 * witness.cycles()).min(MAX_UNROLLED_CYCLES);
        // The registers need not repeat with the inputs, so the goal may be met only in a later round of the loop.
        let locate = |witness: &mut Witness, trace: &mut Waves| {
            let (mut shown_after, mut cycles) = (goal.shown_after(trace), witness.cycles());
            while shown_after.is_none() && cycles < reach {
                cycles = reach.min(4 * cycles);
                shown_after = goal.shown_after(&simulate(witness, cycles));
            }
            if shown_after? > witness.cycles() {
                unroll(witness, shown_after?);
                *trace = simulate(witness, witness.cycles());
            }
            shown_after
        };
        let mut shown_after = locate(&mut witness, &mut trace);
        let known = (&goal, shown_after.unwrap_or(witness.cycles()));
        if let Some(simpler) = shrink(property, &witness, known, work, must_stop) {
            witness = simpler;
            trace = simulate(&witness, witness.cycles());
            shown_after = locate(&mut witness, &mut trace);
        }
        let known = (&goal, shown_after.unwrap_or(witness.cycles()));
        let divergence = common_design(property, &witness)
            .and_then(|design| divergence::find(property, design, known, &trace));
        let focus = divergence.as_ref().map(|found| found.cycle).or(shown_after.map(|cycles| cycles - 1));
        Self { property, witness, trace, divergence, registers: Vec::new(), focus }.with_registers(roots)
    }

    /// Chooses `registers`, and simulates again if the trace's `roots` leave out some of their bits.
    fn with_registers(mut self, mut roots: Vec<Bit>) -> Self {
        let links = self.divergence.iter().flat_map(|found| &found.chain);
        let mut bits: Vec<Named> = links.filter(|link| !link.is_input).filter_map(|link| link.bit).collect();
        for (index, run) in self.witness.runs.iter().enumerate() {
            let design = &*self.property.paths[run.path].design;
            let is_chosen = |&latch: &usize| {
                let Latch { lit, init, .. } = design.latches[latch];
                init.is_none() && run.initial[latch] && self.trace.covers(index, lit)
            };
            let mut chosen = (0..design.latches.len()).filter(is_chosen).peekable();
            if chosen.peek().is_some() {
                let names = Names::new(design, self.cut());
                bits.extend(chosen.filter_map(|latch| names.latches[latch]).map(Named::innermost));
            }
        }
        self.registers = distinct(bits);
        let observed = self.divergence.iter().flat_map(|found| &found.observed).map(|bit| bit.signal);
        let shown: Vec<&Signal> = observed.chain(self.registers.iter().copied()).collect();
        let covered = roots.len();
        for (index, &Run { path, .. }) in self.witness.runs.iter().enumerate() {
            let own =
                shown.iter().filter_map(|signal| self.property.paths[path].design.signals.get(&signal.name));
            let lits = own.flat_map(|signal| &signal.bits).filter(|&&lit| !self.trace.covers(index, lit));
            roots.extend(lits.map(|&lit| Bit { path, lit }));
        }
        if roots.len() > covered {
            self.trace = Waves::new(self.property, &self.witness, self.trace.cycles, &roots);
        }
        self
    }

    /// In global time: the clocks that some run keeps still for the whole of the reset, unless a gate makes them.
    pub fn clocks_idle_in_reset(&self) -> Vec<&'a str> {
        let (design, cycles) = (
            &self.property.paths[0].design,
            self.property.flow.as_ref().map_or(0, |flow| flow.observed_from),
        );
        let is_idle = |clock: &&Clock| {
            let Some(input) = design.inputs.iter().position(|&input| input == clock.active.positive()) else {
                return false;
            };
            let level = |run: &Run, cycle| {
                run.inputs[self.witness.position(cycle)][input] != clock.active.is_negated()
            };
            self.witness
                .runs
                .iter()
                .any(|run| (0..cycles).all(|cycle| level(run, cycle) || !level(run, cycle + 1)))
        };
        design
            .clocks
            .iter()
            .filter(|_| design.multiclock && cycles > 0)
            .filter(is_idle)
            .map(|clock| clock.name.as_str())
            .collect()
    }

    /// The names of the nets that the property made into inputs.
    pub fn cut(&self) -> &'a [String] {
        self.property.flow.as_ref().map_or(&[], |flow| &flow.cut)
    }
}

/// The signals that the property names, after those that say where an explicit system is and what it does.
pub fn mentioned<'a>(property: &'a Property, design: &'a Design) -> impl Iterator<Item = &'a Signal> {
    let is_symbolic = |signal: &&Signal| matches!(signal.encoding, Encoding::Symbols(_));
    let explicit =
        ["program", "state"].into_iter().filter_map(|name| design.signals.get(name)).filter(is_symbolic);
    explicit.chain(property.mentioned.iter().filter_map(|name| design.signals.get(name)))
}

/// Lists at least `cycles` cycles of the same runs.
fn unroll(witness: &mut Witness, cycles: usize) {
    let (listed, loop_start) = (witness.cycles(), witness.loop_start);
    for repeated in loop_start..loop_start + cycles.saturating_sub(listed) {
        witness.runs.iter_mut().for_each(|run| run.inputs.push(run.inputs[repeated].clone()));
        witness.loop_start += 1;
    }
}
