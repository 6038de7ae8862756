//! The names of a design's wires, buses and memories.
//!
//! Invariant: a name belongs to one signal, the first that claimed it. The fields and elements of a
//! signal are its *members*, which are made when they are first asked for.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Lit, Shape};

/// What a signal is to the design. A register that is also an output is an `Output` with `storage`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Input,
    Output,
    Register,
    Wire,
    /// All words of a memory, lowest address first. Each word is also a `Register` named `m[4]`.
    Memory,
}

/// How the bits of a signal spell its value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Encoding {
    #[default]
    Unsigned,
    /// Two's complement.
    Signed,
    /// An index into these names.
    Symbols(Vec<String>),
}

/// How the HDL can refer to a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    ByName,
    /// It is a bus that was put together from one-bit signals such as `s[3]`, and the HDL has only those.
    ByBits,
    /// It lies inside a cell of a library.
    Never,
}

/// A named bit or bus.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
    /// Its fields or elements; `None` for a plain vector.
    pub shape: Option<Arc<Shape>>,
    pub access: Access,
    /// Whether a tool chose the name, as in `_00859_`.
    pub is_made_up: bool,
    /// For a member: the length of the name of the whole signal, and its lowest position in that.
    pub within: Option<(usize, usize)>,
    #[serde(skip)]
    pub made_members: OnceLock<Vec<Signal>>,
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
            shape: None,
            access: Access::ByName,
            is_made_up: false,
            within: None,
            made_members: OnceLock::new(),
        }
    }

    /// Takes its indices and its sign from a shape of its own width.
    pub fn set_shape(&mut self, shape: &Arc<Shape>) {
        if let Shape::Vector { bits, signed } = **shape {
            (self.offset, self.upto) = (bits.left.min(bits.right), bits.left < bits.right);
            self.encoding = if signed { Encoding::Signed } else { Encoding::Unsigned };
        } else {
            self.shape = Some(shape.clone());
        }
    }

    /// Its fields or elements, from left to right.
    pub fn members(&self) -> &[Signal] {
        let Some(shape) = &self.shape else { return &[] };
        let member = |(suffix, start, shape): (String, usize, &Arc<Shape>)| {
            let positions = start..start + shape.width();
            let mut member =
                Signal::new(self.name.clone() + &suffix, self.role, self.bits[positions.clone()].to_vec());
            let storage = self.storage.get(positions).filter(|latches| latches.iter().any(Option::is_some));
            member.storage.extend(storage.unwrap_or_default());
            if self.role == Role::Wire && storage.is_some_and(|latches| !latches.contains(&None)) {
                member.role = Role::Register;
            }
            (member.origin, member.assigned_at) = (self.origin.clone(), self.assigned_at.clone());
            member.within =
                Some((self.within.map_or(self.name.len(), |(whole, _)| whole), self.start() + start));
            member.set_shape(shape);
            member
        };
        self.made_members.get_or_init(|| shape.parts().into_iter().map(member).collect())
    }

    /// The position of its lowest bit in the whole signal that it is a member of.
    pub fn start(&self) -> usize {
        self.within.map_or(0, |(_, start)| start)
    }

    /// The plain vectors that it consists of.
    pub fn vectors(&self) -> Vec<&Signal> {
        match self.members() {
            [] => vec![self],
            members => members.iter().flat_map(Signal::vectors).collect(),
        }
    }

    /// The plain vector that has the bit at `position`, and the position there.
    pub fn innermost(&self, position: usize) -> (&Signal, usize) {
        let inside = |member: &Signal| {
            (self.start() + position).checked_sub(member.start()).filter(|&at| at < member.bits.len())
        };
        let found = self.members().iter().find_map(|member| Some(member.innermost(inside(member)?)));
        found.unwrap_or((self, position))
    }

    /// Itself or a member at any depth, by the full name.
    fn member(&self, name: &str) -> Option<&Signal> {
        match name.strip_prefix(&self.name)? {
            "" => Some(self),
            _ => self.members().iter().find_map(|member| member.member(name)),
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
        let (vector, position) = self.innermost(position);
        match vector.bits.len() {
            1 => vector.name.clone(),
            _ => format!("{}[{}]", vector.name, vector.index(position)),
        }
    }

    /// The index of the latch that stores the bit at `position`.
    pub fn latch(&self, position: usize) -> Option<usize> {
        self.storage.get(position).copied().flatten()
    }
}

/// Signals in the order of their declaration, and by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Signals {
    /// Each signal, and whether it is listed rather than an alias.
    list: Vec<(Signal, bool)>,
    by_name: FxHashMap<String, usize>,
    numbered: Vec<Numbered>,
    /// The listed names that an alias of an output stands for.
    synonyms: FxHashMap<String, Vec<String>>,
}

/// The aliases `l0`, `l1` and so on, each made when it is first asked for.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Numbered {
    letter: char,
    role: Role,
    entries: Vec<Option<(Lit, Option<usize>)>>,
    #[serde(skip)]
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
        Self { list: Vec::with_capacity(count), by_name, ..Self::default() }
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
            None => self.numbered.iter().find_map(|numbered| numbered.get(name)).or_else(|| {
                let wholes =
                    name.rmatch_indices(['.', '[']).filter_map(|(end, _)| self.by_name.get(&name[..end]));
                wholes.into_iter().find_map(|&index| self.list[index].0.member(name))
            }),
        }
    }

    /// The whole signal that `signal` is a member of, or else itself.
    pub fn whole<'a>(&'a self, signal: &'a Signal) -> &'a Signal {
        signal.within.and_then(|(length, _)| self.get(&signal.name[..length])).unwrap_or(signal)
    }

    /// For a one-bit signal `n[k]` or `n<k>` that is also a bit of the bus `n`: that bus and the bit's position.
    pub fn in_bus(&self, signal: &Signal) -> Option<(&Signal, usize)> {
        let ([bit], None) = (&signal.bits[..], signal.within) else { return None };
        let (stem, index) = signal.name.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
        let bus = self.get(stem).filter(|bus| bus.role != Role::Memory)?;
        let position = bus.position(index.parse().ok()?)?;
        (bus.bits[position] == *bit).then_some((bus, position))
    }

    /// Notes that `alias` means the very output that `name` does, and not just the same value.
    pub fn add_synonym(&mut self, alias: String, name: &str) {
        self.synonyms.entry(alias).or_default().push(name.to_owned());
    }

    pub fn synonyms(&self, alias: &Signal) -> impl Iterator<Item = &Signal> {
        self.synonyms.get(&alias.name).into_iter().flatten().filter_map(|name| self.get(name))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Signal> {
        self.list.iter().filter(|(_, is_listed)| *is_listed).map(|(signal, _)| signal)
    }
}
