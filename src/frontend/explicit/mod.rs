//! Systems that list their states and edges, and their lowering to a circuit.
//!
//! The latches hold the state's number, and hidden inputs choose one of its edges. Every valuation
//! of the inputs takes an edge, so the circuit needs no constraint.

pub mod autohyper;
pub mod kts;
#[cfg(test)]
mod tests;

use crate::base::error::Error;
use crate::circuit::table::{index_width, lookup};
use crate::circuit::{Design, Encoding, Lit, Role, Signal, words};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    /// An index into [`System::programs`], or 0 if there are none.
    program: usize,
    target: usize,
}

/// A value that depends on the state alone.
struct Label {
    name: String,
    encoding: Encoding,
    /// For each bit, the states in which it is set.
    bits: Vec<Vec<usize>>,
}

/// Invariant: there is an initial state, and every state has an edge.
#[derive(Default)]
struct System {
    states: Vec<String>,
    initial: Vec<usize>,
    /// The edges that leave each state.
    edges: Vec<Vec<Edge>>,
    labels: Vec<Label>,
    programs: Vec<String>,
}

impl System {
    fn lower(mut self, name: String) -> Design {
        let mut design = Design::new(name);
        self.edges.iter_mut().for_each(sort_unique);
        let state = self.add_state(&mut design);
        let choices = self.edges.iter().map(Vec::len).max().unwrap_or(1);
        let choice: Vec<Lit> = (0..index_width(choices)).map(|_| design.add_hidden_input()).collect();
        for bit in 0..state.len() {
            let rows =
                self.by_state(&mut design, &choice, 1, |edge| (edge.target >> bit & 1 == 1).then_some(0));
            design.latches[bit].next = lookup(&mut design.aig, &state, self.states.len(), &rows[0]);
        }
        if !self.programs.is_empty() {
            let tables = self.by_state(&mut design, &choice, self.programs.len(), |edge| Some(edge.program));
            for (name, rows) in self.programs.iter().zip(tables) {
                let taken = lookup(&mut design.aig, &state, self.states.len(), &rows);
                design.visible_inputs.push(taken);
                design.programs.push((name.clone(), taken));
            }
        }
        self.add_signals(&mut design, state);
        design
    }

    /// The latches. A bit on which all initial states agree gets a reset value.
    fn add_state(&mut self, design: &mut Design) -> Vec<Lit> {
        sort_unique(&mut self.initial);
        let width = index_width(self.states.len()).max(1);
        let reset = |bit: usize| {
            let first = self.initial[0] >> bit & 1;
            self.initial.iter().all(|state| state >> bit & 1 == first).then_some(first == 1)
        };
        let state: Vec<Lit> = (0..width).map(|bit| design.add_latch(reset(bit))).collect();
        let start: Vec<Lit> = design.latches.iter().map(|l| l.init.map_or(l.lit, Lit::constant)).collect();
        let rows: Vec<_> = self.initial.iter().map(|&row| (row, Lit::TRUE)).collect();
        design.initial = lookup(&mut design.aig, &start, 1 << width, &rows);
        state
    }

    /// For each of `classes`, the rows of a table over the states: whether the chosen edge is in it.
    fn by_state(
        &self,
        design: &mut Design,
        choice: &[Lit],
        classes: usize,
        class: impl Fn(&Edge) -> Option<usize>,
    ) -> Vec<Vec<(usize, Lit)>> {
        let mut tables = vec![Vec::new(); classes];
        for (state, edges) in self.edges.iter().enumerate() {
            // Sorted edges keep each class together.
            let members: Vec<_> =
                (0..).zip(edges).filter_map(|(row, edge)| Some((class(edge)?, row))).collect();
            for members in members.chunk_by(|a, b| a.0 == b.0) {
                let rows: Vec<_> = members.iter().map(|&(_, row)| (row, Lit::TRUE)).collect();
                tables[members[0].0].push((state, lookup(&mut design.aig, choice, edges.len(), &rows)));
            }
        }
        tables
    }

    fn add_signals(self, design: &mut Design, state: Vec<Lit>) {
        for Label { name, encoding, bits } in self.labels {
            let bits = bits.into_iter().map(|mut states| {
                sort_unique(&mut states);
                let rows: Vec<_> = states.into_iter().map(|row| (row, Lit::TRUE)).collect();
                lookup(&mut design.aig, &state, self.states.len(), &rows)
            });
            design.signals.add(Signal { encoding, ..Signal::new(name, Role::Output, bits.collect()) });
        }
        let storage = (0..state.len()).map(Some).collect();
        let encoding = Encoding::Symbols(self.states);
        design.signals.add(Signal { storage, encoding, ..Signal::new("state", Role::Register, state) });
        if !self.programs.is_empty() {
            let width = index_width(self.programs.len()).max(1);
            let mut number = words::constant(0, width);
            for (bit, lit) in number.iter_mut().enumerate() {
                let taken =
                    (0..).zip(&design.visible_inputs).filter(|(program, _)| program >> bit & 1 == 1usize);
                *lit = design.aig.any(taken.map(|(_, &taken)| taken));
            }
            let encoding = Encoding::Symbols(self.programs);
            design.signals.add(Signal { encoding, ..Signal::new("program", Role::Wire, number) });
        }
    }
}

fn sort_unique<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

/// An error at `word`, which is a part of `text`.
fn error_at(text: &str, word: &str, message: String) -> Error {
    let start = word.as_ptr().addr() - text.as_ptr().addr();
    Error::new(message).at(text, start..start + word.len())
}
