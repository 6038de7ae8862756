//! The values of the atoms cycle by cycle, and what they say about the property.
//!
//! An atom here is a maximal propositional subformula, so that `x@a <-> x@b` can be known where
//! neither side is. Invariant: all columns have the same length.

use rustc_hash::FxHashMap;

use super::Replay;
use super::legality::Condition;
use crate::base::error::Result;
use crate::circuit::Witness;
use crate::spec::{Formula, Property};
use crate::witness::evaluate::{Shape, Truth, Word, truth};

/// Cycles that repeat for ever, each with a value for every atom.
pub type Future = Vec<Vec<Truth>>;

pub struct AtomTable<'a> {
    formula: &'a Formula,
    /// The first atoms are these.
    conditions: &'a [Condition<'a>],
    /// For each path, whether the witness has a run for it.
    is_given: Vec<bool>,
    /// For a branch, the first cycles in which it is in its parent's state; `None` for all, and for any other path.
    shared: Vec<Option<usize>>,
    atoms: Vec<&'a Formula>,
    column_of: FxHashMap<*const Formula, usize>,
    columns: Vec<Vec<Truth>>,
    shape: Shape,
    /// Atoms and the operators above them.
    nodes: usize,
}

/// The values that a formula has, or could get once the loop is closed.
#[derive(Clone, Copy)]
struct Prospect {
    can_fail: bool,
    can_hold: bool,
}

impl<'a> AtomTable<'a> {
    pub fn new(property: &'a Property, witness: &Witness, conditions: &'a [Condition<'a>]) -> Self {
        let mut is_given = vec![false; property.paths.len()];
        witness.runs.iter().for_each(|run| is_given[run.path] = true);
        let mut atoms: Vec<&Formula> = conditions.iter().map(|condition| &condition.formula).collect();
        let (mut pending, mut nodes) = (vec![&property.formula], atoms.len());
        while let Some(formula) = pending.pop() {
            nodes += 1;
            match formula {
                Formula::Forall(path, _) | Formula::Exists(path, _) if !is_given[*path] => {}
                Formula::Const(_) => {}
                _ if formula.speaks_of_one_cycle() => atoms.push(formula),
                _ => pending.extend(formula.operands()),
            }
        }
        Self {
            formula: &property.formula,
            conditions,
            is_given,
            shared: (0..property.paths.len())
                .map(|path| witness.shared_states(path, property.paths[path].parent?))
                .collect(),
            column_of: atoms.iter().map(|&atom| std::ptr::from_ref(atom)).zip(0..).collect(),
            columns: vec![Vec::new(); atoms.len()],
            atoms,
            shape: Shape { length: 0, loop_start: 0 },
            nodes,
        }
    }

    pub fn atoms(&self) -> &[&'a Formula] {
        &self.atoms
    }

    pub fn length(&self) -> usize {
        self.shape.length
    }

    /// A measure of the memory and the time that judging takes.
    pub fn size(&self) -> usize {
        self.shape.length.saturating_mul(self.nodes)
    }

    /// Adds a cycle.
    pub fn record(&mut self, mut value: impl FnMut(&Formula) -> Truth) {
        self.atoms.iter().zip(&mut self.columns).for_each(|(atom, column)| column.push(value(atom)));
        self.shape.length += 1;
    }

    /// The last `cycles` cycles, in which only the `stateless` atoms stay known.
    pub fn open_future(&self, cycles: usize, stateless: &[bool]) -> Future {
        let row = |cycle: usize| {
            let values = self.columns.iter().zip(stateless);
            values.map(|(column, &repeats)| if repeats { column[cycle] } else { Truth::Unknown }).collect()
        };
        (self.shape.length - cycles..self.shape.length).map(row).collect()
    }

    /// Judges the cycles so far followed by `future`.
    pub fn judge_with(&mut self, future: &Future) -> Result<Replay> {
        let length = self.shape.length;
        for (atom, column) in self.columns.iter_mut().enumerate() {
            column.extend(future.iter().map(|row| row[atom]));
        }
        self.shape.length += future.len();
        let outcome = self.judge(length);
        self.columns.iter_mut().for_each(|column| column.truncate(length));
        self.shape.length = length;
        outcome
    }

    /// Judges the cycles so far, of which those from `loop_start` on repeat.
    pub fn judge(&mut self, loop_start: usize) -> Result<Replay> {
        self.shape.loop_start = loop_start;
        let mut are_paths = true;
        for (condition, values) in self.conditions.iter().zip(&self.columns) {
            are_paths &= condition.is_met(values, loop_start)?;
        }
        if !are_paths {
            return Ok(Replay::OpenLoop);
        }
        if let Some(value) = truth(self.formula, self)[0].known() {
            return Ok(Replay::Decided(value));
        }
        let Prospect { can_fail, can_hold } = self.prospect(self.formula);
        Ok(if can_fail || can_hold { Replay::OpenLoop } else { Replay::OtherPaths })
    }

    /// Errs on the side of hope.
    fn prospect(&self, formula: &Formula) -> Prospect {
        let of = |formula| self.prospect(formula);
        let not = |p: Prospect| Prospect { can_fail: p.can_hold, can_hold: p.can_fail };
        let and = |p: Prospect, q: Prospect| Prospect {
            can_fail: p.can_fail || q.can_fail,
            can_hold: p.can_hold && q.can_hold,
        };
        let holds = Prospect { can_fail: false, can_hold: true };
        match formula {
            _ if self.column(formula).is_some() => self.prospect_of_whole(formula),
            Formula::Forall(path, body) if self.is_given[*path] => Prospect { can_hold: false, ..of(body) },
            Formula::Exists(path, body) if self.is_given[*path] => Prospect { can_fail: false, ..of(body) },
            Formula::Not(f) => not(of(f)),
            Formula::And(parts) => parts.iter().map(of).fold(holds, and),
            Formula::Or(parts) => not(parts.iter().map(of).map(not).fold(holds, and)),
            Formula::Implies(f, g) => not(and(of(f), not(of(g)))),
            Formula::Iff(f, g) => {
                let (f, g) = (of(f), of(g));
                and(not(and(f, not(g))), not(and(g, not(f))))
            }
            _ => self.prospect_of_whole(formula),
        }
    }

    fn prospect_of_whole(&self, formula: &Formula) -> Prospect {
        match truth(formula, self)[0].known() {
            Some(value) => Prospect { can_fail: !value, can_hold: value },
            None => {
                let is_open = self.reads_unknown(formula);
                Prospect { can_fail: is_open, can_hold: is_open }
            }
        }
    }

    fn reads_unknown(&self, formula: &Formula) -> bool {
        match self.column(formula) {
            Some(values) => values[self.shape.loop_start..].contains(&Truth::Unknown),
            None => formula.operands().into_iter().any(|operand| self.reads_unknown(operand)),
        }
    }

    fn column(&self, formula: &Formula) -> Option<&Vec<Truth>> {
        self.column_of.get(&std::ptr::from_ref(formula)).map(|&atom| &self.columns[atom])
    }
}

impl Word for AtomTable<'_> {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn given(&self, formula: &Formula) -> Option<Vec<Truth>> {
        let (path, body, bound): (_, _, fn(Truth, Truth) -> Truth) = match formula {
            Formula::Forall(path, body) if self.is_given[*path] => (path, body, Truth::min),
            Formula::Exists(path, body) if self.is_given[*path] => (path, body, Truth::max),
            _ => return self.column(formula).cloned(),
        };
        let mut values: Vec<Truth> =
            truth(body, self).into_iter().map(|value| bound(value, Truth::Unknown)).collect();
        // A run is a branch only where it is in its parent's state, and a position of the loop stands for later cycles too.
        self.shared[*path]
            .into_iter()
            .for_each(|shared| values[shared.min(self.shape.loop_start)..].fill(Truth::Unknown));
        Some(values)
    }
}
