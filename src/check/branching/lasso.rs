//! The states from which given inputs satisfy a formula, as gates over those states: symbolic simulation of a lasso.
//!
//! Only the inputs loop. So within the loop, a guard that reads a latch counts only if the latches come back too.
//! Invariant: where the result holds, the formula does. What is not evaluated counts as false.

use rustc_hash::FxHashMap;

use crate::automata::{Node, Regex, Term, Terms};
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Design, Lit, Witness, words};
use crate::spec::Bit;

/// A formula about runs that start in one state.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub terms: &'a Terms,
    pub body: Term,
    pub design: &'a Design,
    /// By variable of the design, whether the formula depends on it.
    pub cone: &'a [bool],
}

impl Subject<'_> {
    /// `start` has a literal of `aig` for each latch. With `closes`, latches that come back are made use of.
    pub fn satisfied(
        &self,
        inputs: &Witness,
        closes: bool,
        start: &[Lit],
        aig: &mut Aig,
        budget: &Budget,
    ) -> Halt<Lit> {
        let (Self { terms, design, cone, .. }, atoms) = (*self, &self.terms.atoms);
        let guards: Vec<Lit> =
            terms.parts(self.body).into_iter().filter_map(|part| terms.as_guard(part)).collect();
        let read = atoms.aig.cone(guards.iter().copied());
        let bits: Vec<(usize, Bit)> = (1..read.len())
            .filter(|&var| read[var])
            .filter_map(|var| Some((var, atoms.as_bit(Lit::of(var))?)))
            .collect();
        let (loop_start, length) = (inputs.cycles(), 2 * inputs.cycles() - inputs.loop_start);
        let (mut states, mut looped) = (vec![start.to_vec(); inputs.runs.len()], Vec::new());
        let mut table = vec![Vec::new(); guards.len()];
        for cycle in 0..length {
            budget.poll()?;
            if cycle == loop_start {
                looped = states.concat();
            }
            let mut seen = vec![Lit::FALSE; read.len()];
            for (run, state) in inputs.runs.iter().zip(&mut states) {
                let mut images = vec![Lit::FALSE; design.aig.vars()];
                let values = design.inputs.iter().zip(&run.inputs[inputs.position(cycle)]);
                values.for_each(|(input, &value)| images[input.var()] = Lit::constant(value));
                design
                    .latches
                    .iter()
                    .zip(&*state)
                    .for_each(|(latch, &value)| images[latch.lit.var()] = value);
                design.aig.copy_into(aig, cone, &mut images);
                bits.iter()
                    .filter(|(_, bit)| bit.path == run.path)
                    .for_each(|&(var, bit)| seen[var] = bit.lit.mapped(&images));
                let kept = design.latches.iter().zip(state).filter(|(latch, _)| cone[latch.lit.var()]);
                kept.for_each(|(latch, value)| *value = latch.next.mapped(&images));
            }
            atoms.aig.copy_into(aig, &read, &mut seen);
            table.iter_mut().zip(&guards).for_each(|(column, guard)| column.push(guard.mapped(&seen)));
        }
        let is_closed = if closes { words::equal(aig, &looped, &states.concat()) } else { Lit::FALSE };
        let mut reads_latch = vec![false; design.aig.vars()];
        design.latches.iter().for_each(|latch| reads_latch[latch.lit.var()] = true);
        design.aig.mark_readers(&mut reads_latch);
        let is_stateful = atoms.reading(|bit| reads_latch.get(bit.lit.var()) != Some(&false));
        for (column, _) in table.iter_mut().zip(&guards).filter(|(_, guard)| is_stateful[guard.var()]) {
            column[loop_start..].iter_mut().for_each(|value| *value = aig.and(*value, is_closed));
        }
        let guards = guards.into_iter().zip(table).collect();
        Ok(Evaluator { terms, aig, loop_start, length, guards, known: FxHashMap::default() }
            .values(self.body)[0])
    }
}

struct Evaluator<'a> {
    terms: &'a Terms,
    aig: &'a mut Aig,
    loop_start: usize,
    length: usize,
    guards: FxHashMap<Lit, Vec<Lit>>,
    known: FxHashMap<Term, Vec<Lit>>,
}

impl Evaluator<'_> {
    fn join(&mut self, a: &[Lit], b: &[Lit], is_or: bool) -> Vec<Lit> {
        a.iter().zip(b).map(|(&a, &b)| self.aig.and(a ^ is_or, b ^ is_or) ^ is_or).collect()
    }

    fn next(&self, values: &[Lit]) -> Vec<Lit> {
        [&values[1..], &[values[self.loop_start]]].concat()
    }

    /// By position.
    fn values(&mut self, term: Term) -> Vec<Lit> {
        if let Some(known) = self.known.get(&term) {
            return known.clone();
        }
        let sign = term.is_negated();
        let values = match self.terms.node(term) {
            Node::Guard(lit) => self.guards[&(*lit ^ sign)].clone(),
            Node::And(parts) => parts.iter().fold(vec![Lit::TRUE ^ sign; self.length], |all, &part| {
                let part = self.values(part ^ sign);
                self.join(&all, &part, sign)
            }),
            Node::Next(a) => {
                let a = self.values(*a ^ sign);
                self.next(&a)
            }
            Node::Until(a, b) => {
                let (hold, goal, mut later) = (self.values(*a ^ sign), self.values(*b ^ sign), Lit::FALSE);
                let mut values = goal.clone();
                for at in (self.loop_start..self.length).rev().chain((0..self.length).rev()) {
                    let goes_on = self.aig.and(hold[at] ^ sign, later);
                    later = self.aig.or(goal[at] ^ sign, goes_on);
                    values[at] = later ^ sign;
                }
                values
            }
            Node::Diamond(regex, a) => {
                let target = self.values(*a ^ sign);
                self.through(regex, target, sign)
            }
            Node::Delta(_) | Node::Exists(..) => vec![Lit::FALSE; self.length],
        };
        self.known.insert(term, values.clone());
        values
    }

    /// Where some match of `regex` ends in `target`, or with `is_box` all do.
    fn through(&mut self, regex: &Regex, target: Vec<Lit>, is_box: bool) -> Vec<Lit> {
        match regex {
            Regex::Test(condition) | Regex::Step(condition) => {
                let target = if matches!(regex, Regex::Step(_)) { self.next(&target) } else { target };
                let condition = self.values(*condition ^ is_box);
                self.join(&condition, &target, is_box)
            }
            Regex::Sequence(parts) => {
                parts.iter().rfold(target, |target, part| self.through(part, target, is_box))
            }
            Regex::Choice(parts) => {
                parts.iter().fold(vec![Lit::constant(is_box); self.length], |any, part| {
                    let part = self.through(part, target.clone(), is_box);
                    self.join(&any, &part, !is_box)
                })
            }
            Regex::Star(body) => (0..self.length).fold(target.clone(), |reached, _| {
                let further = self.through(body, reached, is_box);
                self.join(&target, &further, !is_box)
            }),
        }
    }
}
