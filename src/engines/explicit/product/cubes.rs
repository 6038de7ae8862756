//! The rows of a step with too many inputs to list, produced a few at a time.
//!
//! With the state fixed, most inputs stop mattering; ternary simulation finds those that still do.
//! If they are few, the lanes count through them. If they far outnumber the results that are still
//! open, a SAT solver lists the results instead. Otherwise one input is fixed and the rest follows
//! by recursion. Invariant: the order of the rows depends on nothing but the question, so a witness
//! finds its inputs again as fast as the search did.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::step::{Rows, Scratch, Step, bit, counting_word};
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::{Kernel, Width};
use crate::circuit::{Cover, Lit};
use crate::sat::ConeSolver;

/// The most inputs that the lanes count through, and the fewest that go to the solver.
const COUNTED_INPUTS: usize = if cfg!(test) { 2 } else { 10 };
const SOLVED_INPUTS: usize = if cfg!(test) { 4 } else { 17 };
const SOLVED_ROWS_AT_ONCE: usize = 32;

/// Which rows, and which bits of them, the asker cares for. Others may be produced too.
pub struct Interest {
    pub required: Vec<Lit>,
    pub outputs: Vec<u32>,
}

/// What has not been produced yet: the cube that `choices` fix, and then their open alternatives.
#[derive(Default)]
pub struct Cursor {
    choices: Vec<Choice>,
    solver: Option<Box<ConeSolver>>,
}

struct Choice {
    input: usize,
    value: bool,
    is_last: bool,
}

impl Cursor {
    fn next_cube(mut self) -> Option<Self> {
        self.choices.truncate(self.choices.iter().rposition(|choice| !choice.is_last)? + 1);
        let choice = self.choices.last_mut()?;
        (choice.value, choice.is_last) = (!choice.value, true);
        Some(Self { solver: None, ..self })
    }
}

/// One state's question to a step.
pub struct Cubes<'a> {
    pub step: &'a Step,
    pub fixed: &'a [u32],
    pub scratch: &'a mut Scratch,
}

impl Cubes<'_> {
    /// Adds the first rows, and returns where to go on.
    pub fn first(&mut self, interest: &Interest, rows: &mut Rows, budget: &Budget) -> Halt<Option<Cursor>> {
        if self.try_all(&interest.outputs, rows) {
            Ok(None)
        } else {
            self.more(Cursor::default(), interest, rows, budget)
        }
    }

    /// Adds every row, as far as rows differ in the bits `wanted`, if that is cheap; else nothing.
    pub fn try_all(&mut self, wanted: &[u32], rows: &mut Rows) -> bool {
        if self.step.has_menu() {
            self.step.rows_from_menu(self.fixed, 0, 1, self.scratch, rows);
            return true;
        }
        self.simulate(&[]);

        if self.scratch.ternary.get(self.step.valid) == Some(false) {
            return true;
        }
        let inputs = self.relevant_inputs(self.open_outputs(wanted).into_iter().chain([self.step.valid]));
        (inputs.len() <= COUNTED_INPUTS).then(|| self.count_through(&inputs, rows)).is_some()
    }

    /// Every row of interest, however many there are.
    pub fn all(mut self, interest: &Interest, budget: &Budget) -> Halt<Rows> {
        budget.poll()?;
        let mut rows = Rows::default();
        let mut rest = self.first(interest, &mut rows, budget)?;
        while let Some(cursor) = rest {
            rest = self.more(cursor, interest, &mut rows, budget)?;
        }
        Ok(rows)
    }

    /// Adds some more rows, and returns where to go on.
    pub fn more(
        &mut self,
        mut cursor: Cursor,
        interest: &Interest,
        rows: &mut Rows,
        budget: &Budget,
    ) -> Halt<Option<Cursor>> {
        let required: Vec<Lit> = interest.required.iter().copied().chain([self.step.valid]).collect();
        let known_rows = rows.sources.len();
        while rows.sources.len() == known_rows {
            budget.poll()?;
            self.simulate(&cursor.choices);
            let ternary = &self.scratch.ternary;
            if required.iter().all(|&lit| ternary.get(lit) != Some(false)) {
                let open = self.open_outputs(&interest.outputs);
                let inputs = self.relevant_inputs(open.iter().chain(&required).copied());
                if inputs.len() <= COUNTED_INPUTS {
                    self.count_through(&inputs, rows);
                } else if inputs.len() >= SOLVED_INPUTS && inputs.len() > open.len() + SOLVED_INPUTS / 4 {
                    if self.solve(cursor.solver.get_or_insert_default(), &required, &open, rows, budget)? {
                        return Ok(Some(cursor));
                    }
                } else {
                    // Settling a requirement first cuts off dead cubes early.
                    let undecided = required.iter().flat_map(|&lit| self.step.aig.conjuncts(lit));
                    let urgent =
                        self.relevant_inputs(undecided.filter(|&lit| ternary.get(lit).is_none()).take(1));
                    let value = FxBuildHasher.hash_one((self.fixed, cursor.choices.len())) >> 40 & 1 == 1;
                    cursor.choices.push(Choice {
                        input: *urgent.first().unwrap_or(&inputs[0]),
                        value,
                        is_last: false,
                    });
                    continue;
                }
            }
            let Some(next) = cursor.next_cube() else { return Ok(None) };
            cursor = next;
        }
        Ok(Some(cursor))
    }

    fn simulate(&mut self, choices: &[Choice]) {
        let (step, ternary) = (self.step, &mut self.scratch.ternary);
        for (position, &leaf) in step.fixed.iter().enumerate().filter(|(_, leaf)| leaf.var() != 0) {
            ternary.set(leaf, Some(bit(self.fixed, position)));
        }
        step.free.iter().for_each(|&input| ternary.set(input, None));
        choices.iter().for_each(|choice| ternary.set(step.free[choice.input], Some(choice.value)));
        ternary.evaluate(&step.aig);
    }

    fn open_outputs(&self, wanted: &[u32]) -> Vec<Lit> {
        let is_open =
            |&(at, &lit): &(usize, &Lit)| bit(wanted, at) && self.scratch.ternary.get(lit).is_none();
        self.step.outputs.iter().enumerate().filter(is_open).map(|(_, &lit)| lit).collect()
    }

    /// The open inputs that reach `roots` through open gates, the most widely read first.
    fn relevant_inputs(&self, roots: impl Iterator<Item = Lit>) -> Vec<usize> {
        let (aig, ternary) = (&self.step.aig, &self.scratch.ternary);
        let (mut readers, mut pending): (_, Vec<Lit>) = (vec![0u16; aig.vars()], roots.collect());
        while let Some(lit) = pending.pop() {
            if ternary.get(lit).is_none() {
                if readers[lit.var()] == 0 {
                    pending.extend(aig.operands(lit.var()).into_iter().flatten());
                }
                readers[lit.var()] = readers[lit.var()].saturating_add(1);
            }
        }
        let readers = |input: &usize| readers[self.step.free[*input].var()];
        let mut inputs: Vec<usize> = (0..self.step.free.len()).filter(|input| readers(input) > 0).collect();
        inputs.sort_by_key(|input| std::cmp::Reverse(readers(input)));
        inputs
    }

    /// Sets all lanes to the state, and each input to `value`.
    fn load(&mut self, lanes: usize, value: impl Fn(&Scratch, Lit) -> Option<bool>) {
        self.scratch.planes.set_width(Width::covering(lanes));
        self.scratch.planes.broadcast(Kernel::input_slot(0), self.fixed);
        for (input, &leaf) in self.step.free.iter().enumerate() {
            let word = u64::from(value(self.scratch, leaf) == Some(true)).wrapping_neg();
            self.scratch.planes.slot_mut(self.step.free_slot(input)).fill(word);
        }
    }

    fn count_through(&mut self, inputs: &[usize], rows: &mut Rows) {
        let (values, first_row) = (1usize << inputs.len(), rows.sources.len());
        self.load(values, |scratch, leaf| scratch.ternary.get(leaf));
        let width = self.scratch.planes.width();
        for pass in 0..values.div_ceil(width.lanes()) {
            for (position, &input) in inputs.iter().enumerate() {
                let words = self.scratch.planes.slot_mut(self.step.free_slot(input)).iter_mut();
                words.zip(pass * width.words()..).for_each(|(word, at)| *word = counting_word(position, at));
            }
            self.step.run(0..1, values.min(width.lanes()), first_row, self.scratch, rows);
        }
    }

    /// Adds rows that differ in `open` from all that `solver` has found. Returns whether more may remain.
    fn solve(
        &mut self,
        solver: &mut ConeSolver,
        required: &[Lit],
        open: &[Lit],
        rows: &mut Rows,
        budget: &Budget,
    ) -> Halt<bool> {
        let (step, cover) = (self.step, Cover::default());
        let known = |&leaf: &Lit| self.scratch.ternary.get(leaf).map(|value| leaf ^ !value);
        let given: Vec<Lit> =
            step.fixed.iter().chain(&step.free).filter_map(known).chain(required.to_vec()).collect();
        given.iter().for_each(|&lit| solver.add_clause(&step.aig, &cover, &[lit]));
        solver.focus(&step.aig, &cover, open.iter().copied());
        for _ in 0..SOLVED_ROWS_AT_ONCE {
            if !solver.solve(&[], None, budget)? {
                return Ok(false);
            }
            self.load(1, |_, leaf| solver.value(leaf));
            step.run(0..1, 1, rows.sources.len(), self.scratch, rows);
            let differs: Vec<Lit> = open.iter().map(|&lit| lit ^ (solver.value(lit) == Some(true))).collect();
            solver.add_clause(&step.aig, &cover, &differs);
        }
        Ok(true)
    }
}
