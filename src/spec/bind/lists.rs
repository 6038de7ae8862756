//! Evaluates a list of signals to the bits that it selects.
//!
//! `except` removes an input or a register under whichever name it is given, but an output or a wire
//! only under its own: that two outputs carry the same net must not take both out of sight.

use rustc_hash::FxHashSet;

use super::{Binder, names};
use crate::base::error::{Error, Result};
use crate::circuit::{Design, Lit, Role, Signal};
use crate::spec::Code;
use crate::spec::ast::{Class, Name, Span};
use crate::spec::skeleton::{Part, Selection};

/// One selected bit.
#[derive(Clone, Copy)]
pub struct Entry<'d> {
    pub lit: Lit,
    /// The whole signal and the position in it; `None` for a bit that `inputs` or `state` selects.
    pub name: Option<(&'d Signal, usize)>,
    /// What the list has named: that signal, or a member of it.
    pub part: Option<&'d Signal>,
    pub latch: Option<usize>,
    /// The index of the `while` or `when` that it has.
    pub condition: Option<usize>,
    pub span: Span,
}

/// What makes two entries the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Named(*const Signal, usize),
    Latch(usize),
    Net(Lit),
}

impl Entry<'_> {
    fn identity(&self) -> Identity {
        match (self.name, self.latch) {
            (Some((signal, position)), _) if matches!(signal.role, Role::Output | Role::Wire) => {
                Identity::Named(signal, position)
            }
            (_, Some(latch)) => Identity::Latch(latch),
            (Some((signal, position)), None) if self.lit.as_constant().is_some() => {
                Identity::Named(signal, position)
            }
            _ => Identity::Net(self.lit.positive()),
        }
    }
}

/// How a list is read.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// Whether `inputs` and `state` select named signals, since another design is to be matched.
    pub by_name: bool,
    /// Whether the signals count as mentioned.
    pub mention: bool,
    pub lenient: bool,
    /// Whether `state` is what the registers show, beside what they store.
    pub observed: bool,
}

pub const SILENT: Reading = Reading { by_name: false, mention: false, lenient: false, observed: false };
pub const ALOUD: Reading = Reading { mention: true, ..SILENT };

impl Binder<'_> {
    /// The selected bits, each once, in the order of the list.
    pub(super) fn select<'d>(
        &mut self,
        design: &'d Design,
        list: &Selection,
        reading: Reading,
    ) -> Result<Vec<Entry<'d>>> {
        let reading = Reading { lenient: reading.lenient || list.lenient, ..reading };
        let mut entries = Vec::new();
        for part in &list.parts {
            let before = entries.len();
            self.part(design, part, reading, &mut entries)?;
            self.spend(entries.len() - before, list.span)?;
        }
        if let Some(except) = &list.except {
            let exceptions = self.select(design, except, Reading { mention: false, ..reading })?;
            remove(design, &mut entries, &exceptions);
        }
        let mut seen = FxHashSet::default();
        entries.retain(|entry| {
            let name =
                entry.name.filter(|_| reading.by_name).map(|(signal, bit)| Identity::Named(signal, bit));
            // What a register shows is not what it stores while an asynchronous reset acts.
            seen.insert((name.unwrap_or_else(|| entry.identity()), entry.lit.positive(), entry.condition))
        });
        Ok(entries)
    }

    fn part<'d>(
        &mut self,
        design: &'d Design,
        part: &Part,
        reading: Reading,
        entries: &mut Vec<Entry<'d>>,
    ) -> Result<()> {
        let before = entries.len();
        match part {
            Part::Signal(reference) if reading.lenient && names::named(design, reference).is_none() => {
                let (name, help) =
                    (&reference.name.text, "the list goes without it, which changes the property");
                self.doubt(
                    Code::UnknownName,
                    name,
                    reference.span(),
                    format!("no signal `{name}` in the design"),
                    help,
                );
            }
            Part::Signal(reference) => {
                let names::Slice { signal, positions } = names::slice(self.source, design, reference)?;
                entries.extend(bits_of(design, signal, positions, reference.span()));
            }
            Part::Pattern(pattern) => self.pattern(design, pattern, entries)?,
            Part::Class(class, span) => {
                self.class(design, *class, *span, reading, entries);
                return Ok(());
            }
            Part::Nested(list) => {
                entries.extend(self.select(design, list, reading)?);
                return Ok(());
            }
            Part::Guarded(part, _, condition) => {
                self.part(design, part, reading, entries)?;
                entries[before..].iter_mut().for_each(|entry| entry.condition = Some(*condition));
                return Ok(());
            }
        }
        if reading.mention {
            by_signal(&entries[before..])
                .filter_map(|run| run[0].part)
                .for_each(|signal| self.mentioned.add(&signal.name));
        }
        Ok(())
    }

    fn pattern<'d>(
        &mut self,
        design: &'d Design,
        pattern: &Name,
        entries: &mut Vec<Entry<'d>>,
    ) -> Result<()> {
        /// Names that cost as much to match as a bit costs to list.
        const NAMES_PER_BIT: usize = 4;
        let before = entries.len();
        self.spend(design.signals.iter().count() / NAMES_PER_BIT, pattern.span)?;
        for signal in design.signals.iter().flat_map(|signal| names::matching(&pattern.text, signal)) {
            entries.extend(bits_of(design, signal, 0..signal.bits.len(), pattern.span));
        }
        if entries.len() == before { Err(self.unmatched(design, pattern)) } else { Ok(()) }
    }

    fn unmatched(&self, design: &Design, pattern: &Name) -> Error {
        let message = format!("no signal of the design `{}` matches `{}`", design.name, pattern.text);
        let stem = pattern.text.replace(['*', '?'], "");
        self.source
            .error(pattern.span, message)
            .suggest(&stem, design.signals.iter().map(|signal| signal.name.as_str()))
    }

    fn class<'d>(
        &mut self,
        design: &'d Design,
        class: Class,
        span: Span,
        reading: Reading,
        entries: &mut Vec<Entry<'d>>,
    ) {
        let keyword = class.keyword();
        let is_all_state =
            |signal: &Signal| class == Class::State && signal.storage.len() == design.latches.len();
        if design.signals.get(keyword).is_some_and(|signal| !is_all_state(signal)) {
            self.warnings.add(&format!(
                "`{keyword}` in a list means all {keyword} of the design; its signal of that name is `\"{keyword}\"`"
            ));
        }
        if class == Class::Outputs && design.signals.iter().all(|signal| signal.role != Role::Output) {
            let message = format!("`outputs` selects nothing: the design `{}` has none", design.name);
            self.doubt(Code::UnknownName, keyword, span, message, "name the signals");
        }
        let unnamed = |lit, latch| Entry { lit, name: None, part: None, latch, condition: None, span };
        let named = |keep: fn(&Signal) -> bool| {
            let signals = design.signals.iter().filter(move |signal| keep(signal));
            signals.flat_map(move |signal| bits_of(design, signal, 0..signal.bits.len(), span))
        };
        match class {
            Class::Outputs => entries.extend(named(|signal| signal.role == Role::Output)),
            Class::Inputs if reading.by_name => entries.extend(named(|signal| signal.role == Role::Input)),
            Class::State if reading.by_name => {
                entries.extend(named(|signal| signal.role == Role::Register || !signal.storage.is_empty()));
            }
            Class::Inputs => entries.extend(design.visible_inputs.iter().map(|&lit| unnamed(lit, None))),
            Class::State => {
                entries.extend(
                    design.latches.iter().enumerate().map(|(index, latch)| unnamed(latch.lit, Some(index))),
                );
                let registers = design.signals.iter().filter(|_| reading.observed);
                let shown = registers.flat_map(|signal| signal.bits.iter().zip(&signal.storage));
                entries.extend(
                    shown.filter(|(_, latch)| latch.is_some()).map(|(&lit, &latch)| unnamed(lit, latch)),
                );
            }
        }
    }
}

fn bits_of<'d>(
    design: &'d Design,
    signal: &'d Signal,
    positions: std::ops::Range<usize>,
    span: Span,
) -> impl Iterator<Item = Entry<'d>> {
    let (bus, whole) = (design.signals.in_bus(signal), design.signals.whole(signal));
    positions.filter(|position| signal.gaps.binary_search(position).is_err()).map(move |position| Entry {
        lit: signal.bits[position],
        name: bus.or(Some((whole, signal.start() + position))),
        part: Some(bus.map_or(signal, |(bus, _)| bus)),
        latch: signal.latch(position),
        condition: None,
        span,
    })
}

fn remove(design: &Design, entries: &mut Vec<Entry>, exceptions: &[Entry]) {
    let mut removed = FxHashSet::default();
    // Removed from outputs and wires too: what `inputs` and `state` select.
    let mut everywhere = FxHashSet::default();
    for exception in exceptions {
        let aliases = [exception.latch.map(Identity::Latch), Some(Identity::Net(exception.lit.positive()))];
        removed.insert(exception.identity());
        removed.extend(aliases.into_iter().flatten());
        for synonym in exception.part.into_iter().flat_map(|alias| design.signals.synonyms(alias)) {
            removed.extend(bits_of(design, synonym, 0..1, exception.span).map(|entry| entry.identity()));
        }
        if exception.name.is_none() {
            everywhere.extend(aliases.into_iter().flatten());
        }
    }
    entries.retain(|entry| {
        let stored = entry.latch.map(Identity::Latch);
        let is_removed = match entry.identity() {
            Identity::Latch(latch) => {
                removed.contains(&Identity::Latch(latch))
                    || removed.contains(&Identity::Net(design.latches[latch].lit))
            }
            identity => removed.contains(&identity),
        };
        !is_removed && !everywhere.contains(&stored.unwrap_or(Identity::Net(entry.lit.positive())))
    });
}

/// Splits entries into the runs that belong to one signal, or to one `inputs` or `state`.
pub fn by_signal<'e, 'd>(entries: &'e [Entry<'d>]) -> impl Iterator<Item = &'e [Entry<'d>]> {
    let key = |entry: &Entry| (entry.part.map(std::ptr::from_ref).ok_or(entry.span), entry.condition);
    entries.chunk_by(move |a, b| key(a) == key(b))
}
