//! The names of a design's wires, buses and memories.
//!
//! Invariant: a name belongs to one signal, the first that claimed it.

use rustc_hash::FxHashMap;

use super::Lit;

/// What a signal is to the design. A register that is also an output is an `Output` with `storage`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Register,
    Wire,
    /// All words of a memory, lowest address first. Each word is also a `Register` named `m[4]`.
    Memory,
}

/// How the bits of a signal spell its value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Unsigned,
    /// Two's complement.
    Signed,
    /// An index into these names.
    Symbols(Vec<String>),
}

/// A named bit or bus.
#[derive(Clone, Debug)]
pub struct Signal {
    /// Levels of the hierarchy are joined by `.`.
    pub name: String,
    pub role: Role,
    /// Least significant first.
    pub bits: Vec<Lit>,
    /// For each bit, the index of the latch that stores it; empty if none does. The bit need not be
    /// that latch's leaf: an asynchronous reset or an inverter may lie between.
    pub storage: Vec<Option<usize>>,
    /// The smallest HDL index.
    pub offset: i64,
    /// Whether indices ascend from the most significant bit, as in `[0:7]`.
    pub upto: bool,
    pub encoding: Encoding,
    /// Where the HDL declares it, as `file:line`.
    pub origin: Option<String>,
}

impl Signal {
    pub fn new(name: impl Into<String>, role: Role, bits: Vec<Lit>) -> Self {
        Self {
            name: name.into(),
            role,
            bits,
            storage: Vec::new(),
            offset: 0,
            upto: false,
            encoding: Encoding::Unsigned,
            origin: None,
        }
    }

    /// The position in `bits` of an HDL index.
    pub fn position(&self, index: i64) -> Option<usize> {
        let step = usize::try_from(index.checked_sub(self.offset)?).ok().filter(|&s| s < self.bits.len())?;
        Some(if self.upto { self.bits.len() - 1 - step } else { step })
    }

    /// The HDL index of a position in `bits`.
    pub fn index(&self, position: usize) -> i64 {
        self.offset + (if self.upto { self.bits.len() - 1 - position } else { position }) as i64
    }

    /// The index of the latch that stores the bit at `position`.
    pub fn latch(&self, position: usize) -> Option<usize> {
        self.storage.get(position).copied().flatten()
    }
}

/// Signals in the order of their declaration, and by name.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    list: Vec<Signal>,
    by_name: FxHashMap<String, usize>,
}

impl Signals {
    /// Adds a signal, or returns `false` if its name is taken.
    pub fn add(&mut self, signal: Signal) -> bool {
        let is_new = !self.by_name.contains_key(&signal.name);
        if is_new {
            self.by_name.insert(signal.name.clone(), self.list.len());
            self.list.push(signal);
        }
        is_new
    }

    pub fn get(&self, name: &str) -> Option<&Signal> {
        self.by_name.get(name).map(|&index| &self.list[index])
    }

    pub fn iter(&self) -> impl Iterator<Item = &Signal> {
        self.list.iter()
    }
}
