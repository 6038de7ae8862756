//! The names of a design's wires, buses and memories.
//!
//! Invariant: a name belongs to one signal, the first that claimed it.

use std::sync::OnceLock;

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
    /// Ascending positions that the file has no bit for. They read as zero and have no index.
    pub gaps: Vec<usize>,
    /// The smallest HDL index.
    pub offset: i64,
    /// Whether indices ascend from the most significant bit, as in `[0:7]`.
    pub upto: bool,
    pub encoding: Encoding,
    /// Where the HDL declares it, as `file:line`.
    pub origin: Option<String>,
    /// Where the HDL writes its first stored bit, as `file:line`. This tells a register from its aliases.
    pub assigned_at: Option<String>,
}

impl Signal {
    pub fn new(name: impl Into<String>, role: Role, bits: Vec<Lit>) -> Self {
        Self {
            name: name.into(),
            role,
            bits,
            storage: Vec::new(),
            gaps: Vec::new(),
            offset: 0,
            upto: false,
            encoding: Encoding::Unsigned,
            origin: None,
            assigned_at: None,
        }
    }

    /// The position in `bits` of an HDL index.
    pub fn position(&self, index: i64) -> Option<usize> {
        let step = usize::try_from(index.checked_sub(self.offset)?).ok().filter(|&s| s < self.bits.len())?;
        let position = if self.upto { self.bits.len() - 1 - step } else { step };
        self.gaps.binary_search(&position).is_err().then_some(position)
    }

    /// The HDL index of a position in `bits`.
    pub fn index(&self, position: usize) -> i64 {
        self.offset + (if self.upto { self.bits.len() - 1 - position } else { position }) as i64
    }

    /// The name of the bit at `position`, with its HDL index unless it is the only one.
    pub fn bit_name(&self, position: usize) -> String {
        match self.bits.len() {
            1 => self.name.clone(),
            _ => format!("{}[{}]", self.name, self.index(position)),
        }
    }

    /// The index of the latch that stores the bit at `position`.
    pub fn latch(&self, position: usize) -> Option<usize> {
        self.storage.get(position).copied().flatten()
    }
}

/// Signals in the order of their declaration, and by name.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    /// Each signal, and whether it is listed rather than an alias.
    list: Vec<(Signal, bool)>,
    by_name: FxHashMap<String, usize>,
    numbered: Vec<Numbered>,
}

/// The aliases `l0`, `l1` and so on, each made when it is first asked for.
#[derive(Clone, Debug)]
struct Numbered {
    letter: char,
    role: Role,
    entries: Vec<Option<(Lit, Option<usize>)>>,
    made: OnceLock<Vec<OnceLock<Box<Signal>>>>,
}

impl Numbered {
    fn get(&self, name: &str) -> Option<&Signal> {
        let digits = name.strip_prefix(self.letter)?;
        let index = digits.parse().ok().filter(|index: &usize| index.to_string() == digits)?;
        let (lit, latch) = (*self.entries.get(index)?)?;
        let made = self.made.get_or_init(|| vec![OnceLock::new(); self.entries.len()]);
        Some(made[index].get_or_init(|| {
            let storage = latch.map(Some).into_iter().collect();
            Box::new(Signal { storage, ..Signal::new(name, self.role, vec![lit]) })
        }))
    }
}

impl Signals {
    pub fn with_capacity(count: usize) -> Self {
        let by_name = FxHashMap::with_capacity_and_hasher(count, Default::default());
        Self { list: Vec::with_capacity(count), by_name, numbered: Vec::new() }
    }

    /// Adds a signal, or returns `false` if its name is taken.
    pub fn add(&mut self, signal: Signal) -> bool {
        self.insert(signal, true)
    }

    /// Adds a further name for bits of other signals: `get` finds it, and `iter` leaves it out.
    pub fn add_alias(&mut self, signal: Signal) -> bool {
        self.insert(signal, false)
    }

    /// Gives each entry, a literal and its latch, the alias of `letter` and its position. These
    /// names yield to all others.
    pub fn add_numbered(&mut self, letter: char, role: Role, entries: Vec<Option<(Lit, Option<usize>)>>) {
        self.numbered.push(Numbered { letter, role, entries, made: OnceLock::new() });
    }

    fn insert(&mut self, signal: Signal, is_listed: bool) -> bool {
        let position = self.list.len();
        let is_new = *self.by_name.entry(signal.name.clone()).or_insert(position) == position;
        if is_new {
            self.list.push((signal, is_listed));
        }
        is_new
    }

    pub fn get(&self, name: &str) -> Option<&Signal> {
        match self.by_name.get(name) {
            Some(&index) => Some(&self.list[index].0),
            None => self.numbered.iter().find_map(|numbered| numbered.get(name)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Signal> {
        self.list.iter().filter(|(_, is_listed)| *is_listed).map(|(signal, _)| signal)
    }
}
