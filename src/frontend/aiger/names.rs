//! From symbols to signals: aliases, inversion marks, buses, memories and positional names.
//!
//! Invariants: every symbol can be looked up exactly as the file has it, unless an earlier one has
//! the same text; and every input, output and latch is part of a listed signal.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{File, Section};
use crate::circuit::{Lit, Role, Signal, Signals};

/// A bus may span this many indices for each bit that it has, and [`SHORT_BUS`] in any case.
const MAX_SPARSENESS: usize = 16;
const SHORT_BUS: usize = 256;
const MAX_CLASH_WARNINGS: usize = 5;

/// What each variable of the file has become.
pub struct Images {
    pub lits: Vec<Lit>,
    /// The latch of the design that the variable is.
    pub latches: Vec<Option<u32>>,
}

/// One name for one literal of the design.
#[derive(Clone, Copy)]
struct Name<'a> {
    text: &'a str,
    section: Section,
    lit: Lit,
    latch: Option<usize>,
    /// Whether the name only repeats others: a whole line of aliases, or a name with its `!`.
    is_raw: bool,
}

impl Name<'_> {
    fn signal(&self) -> Signal {
        let mut signal = Signal::new(self.text, role(self.section), vec![self.lit]);
        signal.storage.extend(self.latch.map(Some));
        signal
    }
}

fn role(section: Section) -> Role {
    match section {
        Section::Input => Role::Input,
        Section::Output => Role::Output,
        Section::Latch => Role::Register,
        _ => Role::Wire,
    }
}

/// The signals, and warnings about names that are ambiguous.
pub fn signals(file: &File, images: &Images) -> (Signals, Vec<String>) {
    let mut table = Table::new(file);
    for section in Section::STANDARD.into_iter().chain([Section::Wire]) {
        for symbol in file.symbols.iter().filter(|symbol| symbol.section == section) {
            let Some(net) = file.lit(section, symbol.index).filter(|net| !file.is_dropped(net.var())) else {
                continue;
            };
            let (lit, latch) = images.of(net);
            table.add_symbol(
                Name { text: file.text(symbol), section, lit, latch, is_raw: false },
                symbol.index,
            );
        }
    }
    let mut signals = Signals::with_capacity(table.names.len());
    table.add_signals(&mut signals);
    add_justice(file, images, &mut signals);
    for section in Section::STANDARD.into_iter().filter(|&section| section != Section::Justice) {
        add_positions(file, images, section, &table.is_named[section as usize], &mut signals);
    }
    add_output_synonyms(file, images, &mut signals);
    (signals, table.warnings)
}

impl Images {
    fn of(&self, net: Lit) -> (Lit, Option<usize>) {
        (net.mapped(&self.lits), self.latches[net.var()].map(|latch| latch as usize))
    }
}

struct Table<'a> {
    names: Vec<Name<'a>>,
    by_text: FxHashMap<&'a str, usize>,
    /// For each section, which entries a listed name stands for.
    is_named: Vec<Vec<bool>>,
    warnings: Vec<String>,
}

impl<'a> Table<'a> {
    fn new(file: &File) -> Self {
        let sections = Section::STANDARD.into_iter().chain([Section::Wire]);
        Self {
            names: Vec::with_capacity(file.symbols.len()),
            by_text: FxHashMap::with_capacity_and_hasher(file.symbols.len(), Default::default()),
            is_named: sections.map(|section| vec![false; file.len(section)]).collect(),
            warnings: Vec::new(),
        }
    }

    fn add_symbol(&mut self, symbol: Name<'a>, index: usize) {
        let has_aliases = symbol.text.as_bytes().contains(&b' ')
            && matches!(symbol.section, Section::Input | Section::Output | Section::Latch);
        let inverted = |text: &'a str| {
            text.strip_prefix('!').filter(|plain| symbol.section == Section::Latch && !plain.is_empty())
        };
        if !has_aliases && inverted(symbol.text).is_none() {
            return self.claim(symbol, index);
        }
        self.claim(Name { is_raw: true, ..symbol }, index);
        for text in symbol.text.split(' ').filter(|text| !text.is_empty()) {
            self.claim(Name { text, is_raw: inverted(text).is_some(), ..symbol }, index);
            if let Some(text) = inverted(text) {
                self.claim(Name { text, lit: !symbol.lit, ..symbol }, index);
            }
        }
    }

    /// The first to claim a name keeps it: an input before an output before a latch.
    fn claim(&mut self, name: Name<'a>, index: usize) {
        let is_named = &mut self.is_named[name.section as usize][index];
        let owner = match self.by_text.entry(name.text) {
            Entry::Occupied(entry) => &mut self.names[*entry.get()],
            Entry::Vacant(entry) => {
                entry.insert(self.names.len());
                *is_named |= !name.is_raw;
                return self.names.push(name);
            }
        };
        if (owner.section, name.section) == (Section::Output, Section::Latch) {
            owner.latch = owner.latch.or(name.latch);
        }
        if owner.lit == name.lit {
            *is_named |= !owner.is_raw && (owner.section == name.section || name.section != Section::Output);
        } else if !name.is_raw && name.section != Section::Wire && self.warnings.len() < MAX_CLASH_WARNINGS {
            let (text, first, letter) = (name.text, owner.section.noun(), name.section.letter());
            self.warnings.push(format!(
                "several signals are named `{text}`: it means the first {first}, and another is `{letter}{index}`"
            ));
        }
    }

    /// Lists buses in place of their bits, each where its first bit stands.
    fn add_signals(&self, signals: &mut Signals) {
        let indexed =
            (0..).zip(&self.names).filter(|(_, name)| !name.is_raw).map(|(at, name)| (name.text, at));
        let mut is_listed: Vec<bool> = self.names.iter().map(|name| !name.is_raw).collect();
        let mut buses: FxHashMap<usize, Signal> = FxHashMap::default();
        for (base, members) in group(indexed).into_iter().filter(|(base, _)| !self.by_text.contains_key(base))
        {
            let Some(bus) = self.bus(base, &members) else { continue };
            if members.iter().all(|&(_, at)| role(self.names[at].section) == bus.role) {
                members.iter().for_each(|&(_, at)| is_listed[at] = false);
            }
            buses.insert(members.iter().map(|&(_, at)| at).min().unwrap_or(0), bus);
        }
        let memories = self.memories(&buses);
        for (at, name) in self.names.iter().enumerate() {
            buses.remove(&at).map(|bus| signals.add(bus));
            if is_listed[at] {
                signals.add(name.signal())
            } else {
                signals.add_alias(name.signal())
            };
        }
        memories.into_iter().for_each(|memory| _ = signals.add(memory));
    }

    fn bus(&self, base: &str, members: &[(i64, usize)]) -> Option<Signal> {
        let (offset, first) = members[0];
        let width =
            usize::try_from(members[members.len() - 1].0.checked_sub(offset)?).ok()?.checked_add(1)?;
        if width > SHORT_BUS.max(members.len() * MAX_SPARSENESS) {
            return None;
        }
        let bits = || members.iter().map(|&(_, at)| &self.names[at]);
        let role = match self.names[first].section {
            section if bits().all(|bit| bit.section == section) => role(section),
            _ if bits().all(|bit| matches!(bit.section, Section::Output | Section::Latch)) => Role::Register,
            _ => Role::Wire,
        };
        let mut bus = Signal { offset, ..Signal::new(base, role, vec![Lit::FALSE; width]) };
        bus.storage = vec![None; if bits().any(|bit| bit.latch.is_some()) { width } else { 0 }];
        let mut expected = 0;
        for (&(index, _), bit) in members.iter().zip(bits()) {
            let position = (index - offset) as usize;
            bus.gaps.extend(expected..position);
            expected = position + 1;
            bus.bits[position] = bit.lit;
            bus.storage.get_mut(position).into_iter().for_each(|latch| *latch = bit.latch);
        }
        Some(bus)
    }

    /// After synthesis a memory `m` is left as the buses `m[0]`, `m[1]` and so on.
    fn memories(&self, buses: &FxHashMap<usize, Signal>) -> Vec<Signal> {
        let words = buses.iter().filter(|(_, bus)| bus.role != Role::Input && !bus.storage.is_empty());
        let taken: FxHashSet<&str> = buses.values().map(|bus| bus.name.as_str()).collect();
        let mut groups = group(words.map(|(&at, bus)| (bus.name.as_str(), at)));
        groups.retain(|(base, _)| !taken.contains(base));
        groups.sort_unstable();
        let memory = |(base, members): (&str, Vec<(i64, usize)>)| {
            let mut memory = Signal::new(base, Role::Memory, Vec::new());
            for word in members.iter().map(|(_, at)| &buses[at]) {
                memory.gaps.extend(word.gaps.iter().map(|gap| memory.bits.len() + gap));
                memory.bits.extend(&word.bits);
                memory.storage.extend(&word.storage);
            }
            memory
        };
        groups.into_iter().map(memory).collect()
    }
}

/// Groups the names `n[k]` and `n<k>` by `n`. Members ascend by `k`; a group that repeats one is left out.
fn group<'a>(names: impl Iterator<Item = (&'a str, usize)>) -> Vec<(&'a str, Vec<(i64, usize)>)> {
    let mut groups: FxHashMap<&str, Vec<(i64, usize)>> = FxHashMap::default();
    for (text, at) in names {
        let split = |open, close| text.strip_suffix(close)?.rsplit_once(open);
        if let Some((base, index)) =
            split('[', ']').or_else(|| split('<', '>')).filter(|(base, _)| !base.is_empty())
            && let Ok(index) = index.parse()
        {
            groups.entry(base).or_default().push((index, at));
        }
    }
    groups.values_mut().for_each(|members| members.sort_unstable());
    groups.into_iter().filter(|(_, members)| members.windows(2).all(|pair| pair[0].0 < pair[1].0)).collect()
}

/// A justice property is the bus of its literals.
fn add_justice(file: &File, images: &Images, signals: &mut Signals) {
    let symbols = file.symbols.iter().filter(|symbol| symbol.section == Section::Justice);
    let mut is_named = vec![false; file.justice.len()];
    let named = symbols.filter(|symbol| !std::mem::replace(&mut is_named[symbol.index], true));
    let named = named.map(|symbol| (file.text(symbol).to_owned(), symbol.index));
    for (name, index) in named.chain((0..file.justice.len()).map(|index| (format!("j{index}"), index))) {
        let bits: Vec<Lit> = file.justice[index].iter().map(|net| net.mapped(&images.lits)).collect();
        if !bits.is_empty() {
            signals.add(Signal::new(name, Role::Wire, bits));
        }
    }
}

/// Ties `o0` and a whole line of aliases to the names of that one output.
fn add_output_synonyms(file: &File, images: &Images, signals: &mut Signals) {
    let is_listed: FxHashSet<String> = signals.iter().map(|signal| signal.name.clone()).collect();
    for symbol in file.symbols.iter().filter(|symbol| symbol.section == Section::Output) {
        let (line, lit) =
            (file.text(symbol), file.lit(Section::Output, symbol.index).map(|net| images.of(net).0));
        for alias in [format!("o{}", symbol.index), line.to_owned()] {
            for name in line.split(' ').filter(|name| *name != alias && !is_listed.contains(&alias)) {
                if signals.get(name).is_some_and(|signal| signal.bits == lit.as_slice()) {
                    signals.add_synonym(alias.clone(), name);
                }
            }
        }
    }
}

/// Lists what has no name as `i0`, `l0` and so on, and lets the rest be looked up in that way.
fn add_positions(file: &File, images: &Images, section: Section, is_named: &[bool], signals: &mut Signals) {
    let nets = (0..file.len(section)).filter_map(|index| file.lit(section, index));
    let entries: Vec<_> = nets.map(|net| (!file.is_dropped(net.var())).then(|| images.of(net))).collect();
    for (index, entry) in entries.iter().enumerate().filter(|&(index, _)| !is_named[index]) {
        let Some((lit, latch)) = *entry else { continue };
        let mut text = format!("{}{index}", section.letter());
        while !signals.add(Name { text: &text, section, lit, latch, is_raw: false }.signal()) {
            text.push('\'');
        }
    }
    signals.add_numbered(section.letter(), role(section), entries);
}
