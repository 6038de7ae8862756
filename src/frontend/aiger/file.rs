//! The contents of an AIGER file, before hashing.
//!
//! Invariant, once an ASCII file is renumbered: the variables are the constant, the inputs, the
//! latches and the gates, in this order, and a gate reads only smaller variables.

use std::ops::Range;

use crate::circuit::Lit;

/// What a symbol names. A `Wire` comes from a map file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Section {
    Input,
    Output,
    Latch,
    Bad,
    Constraint,
    Justice,
    Fairness,
    Wire,
}

impl Section {
    /// The sections that a symbol table knows.
    pub const STANDARD: [Section; 7] =
        [Self::Input, Self::Output, Self::Latch, Self::Bad, Self::Constraint, Self::Justice, Self::Fairness];

    pub fn letter(self) -> char {
        char::from(b"iolbcjfw"[self as usize])
    }

    pub fn noun(self) -> &'static str {
        [
            "input",
            "output",
            "latch",
            "bad state",
            "constraint",
            "justice property",
            "fairness constraint",
            "wire",
        ][self as usize]
    }
}

pub struct Symbol {
    pub section: Section,
    pub index: usize,
    /// A range of [`File::symbol_text`].
    pub text: Range<usize>,
}

pub struct FileLatch {
    pub next: Lit,
    pub init: Option<bool>,
}

#[derive(Default)]
pub struct File {
    /// The largest variable that the header allows.
    pub max_var: usize,
    pub inputs: usize,
    pub latches: Vec<FileLatch>,
    pub gates: Vec<[Lit; 2]>,
    pub outputs: Vec<Lit>,
    pub bad: Vec<Lit>,
    pub constraints: Vec<Lit>,
    pub justice: Vec<Vec<Lit>>,
    pub fairness: Vec<Lit>,
    pub wires: Vec<Lit>,
    pub symbols: Vec<Symbol>,
    pub symbol_text: String,
    pub written_by_yosys: bool,
    /// The inputs and the latch that served only to encode initial values, as ascending variables.
    pub dropped: Vec<usize>,
}

/// The literal with this AIGER code.
pub fn literal(code: usize) -> Lit {
    Lit::of(code >> 1) ^ (code & 1 == 1)
}

impl File {
    pub fn len(&self, section: Section) -> usize {
        match section {
            Section::Input => self.inputs,
            Section::Output => self.outputs.len(),
            Section::Latch => self.latches.len(),
            Section::Bad => self.bad.len(),
            Section::Constraint => self.constraints.len(),
            Section::Justice => self.justice.len(),
            Section::Fairness => self.fairness.len(),
            Section::Wire => self.wires.len(),
        }
    }

    /// The literal of an entry; `None` for a justice property, which has several.
    pub fn lit(&self, section: Section, index: usize) -> Option<Lit> {
        Some(match section {
            Section::Input => Lit::of(1 + index),
            Section::Output => self.outputs[index],
            Section::Latch => Lit::of(1 + self.inputs + index),
            Section::Bad => self.bad[index],
            Section::Constraint => self.constraints[index],
            Section::Justice => return None,
            Section::Fairness => self.fairness[index],
            Section::Wire => self.wires[index],
        })
    }

    pub fn first_gate(&self) -> usize {
        1 + self.inputs + self.latches.len()
    }

    pub fn vars(&self) -> usize {
        self.first_gate() + self.gates.len()
    }

    pub fn is_dropped(&self, var: usize) -> bool {
        self.dropped.binary_search(&var).is_ok()
    }

    pub fn text(&self, symbol: &Symbol) -> &str {
        &self.symbol_text[symbol.text.clone()]
    }

    pub fn add_symbol(&mut self, section: Section, index: usize, text: &str) {
        let start = self.symbol_text.len();
        self.symbol_text.push_str(text);
        self.symbols.push(Symbol { section, index, text: start..self.symbol_text.len() });
    }

    /// Every literal that is read by something other than a gate.
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Lit> {
        let lists =
            [&mut self.outputs, &mut self.bad, &mut self.constraints, &mut self.fairness, &mut self.wires];
        let nexts = self.latches.iter_mut().map(|latch| &mut latch.next);
        nexts.chain(lists.into_iter().chain(&mut self.justice).flatten())
    }
}
