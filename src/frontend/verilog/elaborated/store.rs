//! What a process has assigned so far, bit by bit, and how the outcomes of its branches are merged.
//!
//! Invariant: a bit's `value` counts where `written` holds, and elsewhere the bit has its `earlier` value. While
//! `holds_values` is set, a register's `value` is right everywhere, so its multiplexers end in the register itself.

use std::collections::BTreeMap;

use super::wiring::Wiring;
use crate::circuit::Lit;
use crate::frontend::yosys::netlist::{Bit, EXCLUSIVE};

/// The slots from here on belong to automatic variables, which come and go as on a stack.
const AUTOMATIC: usize = 1 << 30;

#[derive(Clone, Copy, PartialEq)]
pub struct State {
    pub value: Bit,
    pub written: Lit,
}

#[derive(Clone, Copy)]
struct Slot {
    state: State,
    earlier: Bit,
    /// The first slot of its variable.
    first: u32,
    may_be_register: bool,
}

/// The slots that a stretch of statements has changed, in ascending order.
pub type Changes = Vec<(usize, State)>;

/// A point to come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    journal: usize,
    /// The first slot that did not exist yet.
    end: usize,
}

#[derive(Default)]
pub struct Store {
    statics: Vec<Slot>,
    automatics: Vec<Slot>,
    /// Each change, with the state before it.
    journal: Vec<(usize, State)>,
    pub holds_values: bool,
}

impl Store {
    /// Adds a static variable with these earlier values, and gives its first slot.
    pub fn add_static(&mut self, earlier: &[Bit], may_be_register: bool) -> usize {
        add(&mut self.statics, 0, earlier, may_be_register)
    }

    pub fn add_automatic(&mut self, earlier: &[Bit]) -> usize {
        add(&mut self.automatics, AUTOMATIC, earlier, false)
    }

    /// Forgets the automatic variables that were added after `mark`.
    pub fn release(&mut self, mark: Mark) {
        self.automatics.truncate(mark.end - AUTOMATIC);
        let mut newer = self.journal.split_off(mark.journal);
        newer.retain(|entry| entry.0 < mark.end);
        self.journal.append(&mut newer);
    }

    fn slot(&self, slot: usize) -> &Slot {
        if slot < AUTOMATIC { &self.statics[slot] } else { &self.automatics[slot - AUTOMATIC] }
    }

    fn replace(&mut self, slot: usize, state: State) -> State {
        let slot =
            if slot < AUTOMATIC { &mut self.statics[slot] } else { &mut self.automatics[slot - AUTOMATIC] };
        std::mem::replace(&mut slot.state, state)
    }

    pub fn state(&self, slot: usize) -> State {
        self.slot(slot).state
    }

    pub fn first_of(&self, slot: usize) -> usize {
        self.slot(slot).first as usize
    }

    fn is_exact(&self, slot: usize) -> bool {
        self.holds_values && self.slot(slot).may_be_register
    }

    pub fn set(&mut self, slot: usize, state: State) {
        let before = self.replace(slot, state);
        if before != state {
            self.journal.push((slot, before));
        }
    }

    pub fn apply(&mut self, changes: &Changes) {
        changes.iter().for_each(|&(slot, state)| self.set(slot, state));
    }

    pub fn mark(&self) -> Mark {
        Mark { journal: self.journal.len(), end: AUTOMATIC + self.automatics.len() }
    }

    pub fn changes_since(&self, mark: Mark) -> Changes {
        let mut slots: Vec<usize> = self.journal[mark.journal..].iter().map(|entry| entry.0).collect();
        slots.sort_unstable();
        slots.dedup();
        slots.into_iter().filter(|&slot| slot < mark.end).map(|slot| (slot, self.state(slot))).collect()
    }

    /// Goes back to `mark`, and gives what had changed.
    pub fn rewind(&mut self, mark: Mark) -> Changes {
        let changes = self.changes_since(mark);
        for (slot, state) in
            self.journal.split_off(mark.journal).into_iter().rev().filter(|entry| entry.0 < mark.end)
        {
            self.replace(slot, state);
        }
        changes
    }

    pub fn read(&self, wiring: &mut Wiring, slots: std::ops::Range<usize>) -> Vec<Bit> {
        let mut bits: Vec<Bit> = slots.clone().map(|slot| self.state(slot).value).collect();
        let written: Vec<Lit> = slots.clone().map(|slot| self.state(slot).written).collect();
        let mut at = 0;
        for run in written.chunk_by(|a, b| a == b) {
            let (range, first) = (at..at + run.len(), slots.start + at);
            if run[0] != Lit::TRUE && !self.is_exact(first) {
                let earlier: Vec<Bit> =
                    (first..first + run.len()).map(|slot| self.slot(slot).earlier).collect();
                let select = wiring.bit(run[0]);
                let values = wiring.mux(select, &bits[range.clone()], &earlier);
                bits[range].copy_from_slice(&values);
            }
            at += run.len();
        }
        bits
    }

    /// Assigns the slots from `first` on, where `condition` holds.
    pub fn write(&mut self, wiring: &mut Wiring, first: usize, values: &[Bit], condition: Lit) {
        let state = |(slot, &value): (usize, &Bit)| {
            // A variable that is assigned itself keeps its value, as if it were not assigned.
            let keeps = value.net().is_some() && value == self.slot(slot).earlier && !self.is_exact(slot);
            (slot, State { value, written: Lit::constant(!keeps) })
        };
        let changes = self.merge(wiring, condition, (first..).zip(values).map(state).collect(), Vec::new());
        self.apply(&changes);
    }

    /// The changes of `then` where `select` holds, and elsewhere those of `otherwise`.
    pub fn merge(&self, wiring: &mut Wiring, select: Lit, then: Changes, otherwise: Changes) -> Changes {
        if let Some(is_taken) = select.as_constant() {
            return if is_taken { then } else { otherwise };
        }
        let (mut then, mut otherwise) = (then.into_iter().peekable(), otherwise.into_iter().peekable());
        let (mut merged, mut chosen) = (Changes::new(), Vec::new());
        let mut last = (Lit::FALSE, Lit::FALSE, Lit::FALSE);
        while let Some(slot) = [then.peek(), otherwise.peek()].into_iter().flatten().map(|next| next.0).min()
        {
            let [a, b] = [&mut then, &mut otherwise]
                .map(|arm| arm.next_if(|next| next.0 == slot).map_or(self.state(slot), |next| next.1));
            if (a.written, b.written) != (last.0, last.1) {
                last = (a.written, b.written, wiring.conditions.mux(select, a.written, b.written));
            }
            let is_idle = |arm: State| arm.written == Lit::FALSE && !self.is_exact(slot);
            // Two `x`s are two values, between which a secret may choose.
            if !is_idle(a) && !is_idle(b) && (a.value != b.value || a.value == Bit::Unknown) {
                chosen.push((merged.len(), a.value, b.value));
            }
            merged.push((slot, State { value: if is_idle(a) { b.value } else { a.value }, written: last.2 }));
        }
        if !chosen.is_empty() {
            let (a, b): (Vec<Bit>, Vec<Bit>) = chosen.iter().map(|&(_, a, b)| (a, b)).unzip();
            let select = wiring.bit(select);
            chosen
                .iter()
                .zip(wiring.mux(select, &a, &b))
                .for_each(|(one, value)| merged[one.0].1.value = value);
        }
        merged
    }

    /// As [`Self::merge`], for arms of which at most one is selected.
    pub fn merge_exclusive(
        &self,
        wiring: &mut Wiring,
        arms: &[(Lit, Changes)],
        otherwise: &Changes,
    ) -> Changes {
        let mut columns: BTreeMap<usize, Vec<(Lit, State)>> = BTreeMap::new();
        for (select, changes) in arms {
            changes.iter().for_each(|&(slot, state)| columns.entry(slot).or_default().push((*select, state)));
        }
        // Where the default changes a slot, the arms that leave it alone are choices too.
        for (slot, _) in otherwise {
            let mut changing = columns.remove(slot).unwrap_or_default().into_iter().peekable();
            let choice = |arm: &(Lit, _)| {
                changing.next_if(|next| next.0 == arm.0).unwrap_or((arm.0, self.state(*slot)))
            };
            columns.insert(*slot, arms.iter().map(choice).collect());
        }
        let column = |(slot, choices): (usize, Vec<(Lit, State)>)| {
            let found = otherwise.binary_search_by_key(&slot, |change| change.0);
            Column { slot, choices, default: found.map_or(self.state(slot), |at| otherwise[at].1) }
        };
        let columns: Vec<Column> = columns.into_iter().map(column).collect();
        let alike = |a: &Column, b: &Column| {
            self.first_of(a.slot) == self.first_of(b.slot) && a.conditions().eq(b.conditions())
        };
        columns.chunk_by(alike).flat_map(|run| self.choose(wiring, run)).collect()
    }

    /// One `$pmux` for columns that have the same conditions.
    fn choose(&self, wiring: &mut Wiring, run: &[Column]) -> Changes {
        let Column { slot, choices, default } = &run[0];
        let mut written = default.written;
        choices
            .iter()
            .for_each(|(select, state)| written = wiring.conditions.mux(*select, state.written, written));
        let counts = |state: &State| state.written != Lit::FALSE || self.is_exact(*slot);
        let word = |arm: usize| run.iter().map(move |column| column.choices[arm].1.value);
        let mut arms: Vec<usize> = (0..choices.len()).filter(|&arm| counts(&choices[arm].1)).collect();
        let mut values: Vec<Bit> = match arms.pop_if(|_| !counts(default)) {
            Some(last) => word(last).collect(),
            None => run.iter().map(|column| column.default.value).collect(),
        };
        if !arms.is_empty() {
            let selects: Vec<Bit> = arms.iter().map(|&arm| wiring.bit(choices[arm].0)).collect();
            let words: Vec<Bit> = arms.iter().flat_map(|&arm| word(arm)).collect();
            let parameters = [(EXCLUSIVE, 1), ("S_WIDTH", selects.len()), ("WIDTH", run.len())];
            values = wiring.operator(
                "$pmux",
                &[("A", &values), ("B", &words), ("S", &selects)],
                &parameters,
                run.len(),
            );
        }
        run.iter().zip(values).map(|(column, value)| (column.slot, State { value, written })).collect()
    }
}

/// What the arms of a `case` make of one slot.
struct Column {
    slot: usize,
    choices: Vec<(Lit, State)>,
    default: State,
}

impl Column {
    fn conditions(&self) -> impl Iterator<Item = (Lit, Lit)> {
        self.choices
            .iter()
            .map(|(select, state)| (*select, state.written))
            .chain([(Lit::TRUE, self.default.written)])
    }
}

fn add(slots: &mut Vec<Slot>, base: usize, earlier: &[Bit], may_be_register: bool) -> usize {
    let first = base + slots.len();
    let slot = |&earlier: &Bit| Slot {
        state: State { value: earlier, written: Lit::FALSE },
        earlier,
        first: first as u32,
        may_be_register,
    };
    slots.extend(earlier.iter().map(slot));
    first
}
