//! A witness as a value change dump: a scope for each run, with the design's hierarchy inside it.
//!
//! A cycle lasts [`PERIOD`] ns. The model has no clock unless it is a multiclock one, so the clock
//! is drawn in: its active edge starts each cycle.

use std::collections::BTreeMap;
use std::io;

use rustc_hash::{FxHashMap, FxHashSet};
use vcd::{IdCode, ReferenceIndex, TimescaleUnit, Value, VarType, Writer};

use super::stimulus::{ClockPort, clock_port};
use crate::circuit::{Design, Lit, Role, Signal};
use crate::circuit::{LANES, word};
use crate::witness::{Evidence, Names, Waves};

const PERIOD: u64 = 10;
/// Levels of hierarchy; the rest of a name with more dots stays one name.
const MAX_DEPTH: usize = 64;

/// What a variable of the dump shows. Signals that show the same share one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source<'a> {
    Bits { run: usize, bits: &'a [Lit] },
    Clock { rising: bool },
}

#[derive(Default)]
struct Scope<'a> {
    signals: Vec<(&'a str, &'a Signal)>,
    children: BTreeMap<&'a str, Scope<'a>>,
}

struct Dump<'a> {
    writer: Writer<Vec<u8>>,
    codes: FxHashMap<Source<'a>, IdCode>,
    sources: Vec<(Source<'a>, IdCode)>,
}

/// A name as one token that is no keyword and has no index, and that its scope does not have yet.
fn token(name: &str, taken: &mut FxHashSet<String>) -> String {
    let safe = |c: char| match c {
        '[' => '(',
        ']' => ')',
        '$' => '_',
        _ if c.is_ascii_graphic() => c,
        _ => '_',
    };
    let mut token: String = name.chars().map(safe).collect();
    if token.is_empty() || taken.contains(&token) {
        token = (taken.len()..)
            .map(|n| format!("{token}_{n}"))
            .find(|other| !taken.contains(other))
            .unwrap_or(token);
    }
    taken.insert(token.clone());
    token
}

impl<'a> Scope<'a> {
    fn of(design: &'a Design) -> Self {
        let mut top = Self::default();
        let is_shown = |signal: &&Signal| {
            signal.role != Role::Memory && !signal.bits.is_empty() && design.signals.in_bus(signal).is_none()
        };
        for signal in design.signals.iter().filter(is_shown).flat_map(Signal::vectors) {
            let mut levels: Vec<&str> = signal.name.splitn(MAX_DEPTH, '.').collect();
            let name = levels.pop().unwrap_or_default();
            let scope =
                levels.into_iter().fold(&mut top, |scope, level| scope.children.entry(level).or_default());
            scope.signals.push((name, signal));
        }
        top
    }
}

impl<'a> Dump<'a> {
    fn declare(
        &mut self,
        name: &str,
        scope: &Scope<'a>,
        run: usize,
        clock: Option<ClockPort>,
    ) -> io::Result<()> {
        self.writer.add_module(name)?;
        let mut taken = FxHashSet::default();
        for &(name, signal) in &scope.signals {
            let source = match (clock, &signal.bits[..]) {
                (Some(ClockPort { bit, rising }), &[lit])
                    if lit.positive() == bit.signal.bits[bit.position] =>
                {
                    Source::Clock { rising: rising != lit.is_negated() }
                }
                _ => Source::Bits { run, bits: &signal.bits },
            };
            let code = *self.codes.entry(source).or_insert_with(|| {
                let code = self.sources.last().map_or(IdCode::FIRST.next().next(), |&(_, last)| last.next());
                self.sources.push((source, code));
                code
            });
            let (width, index) = (signal.bits.len(), |position| i32::try_from(signal.index(position)).ok());
            let range = index(width - 1).zip(index(0)).filter(|_| width > 1);
            let range = range.map(|(left, right)| ReferenceIndex::Range(left, right));
            let kind = if signal.role == Role::Register { VarType::Reg } else { VarType::Wire };
            self.writer.var_def(kind, width as u32, code, &token(name, &mut taken), range)?;
        }
        for (name, child) in &scope.children {
            self.declare(&token(name, &mut taken), child, run, clock)?;
        }
        self.writer.upscope()
    }

    fn change(&mut self, code: IdCode, mut bits: impl ExactSizeIterator<Item = bool>) -> io::Result<()> {
        match bits.len() {
            1 => bits.try_for_each(|bit| self.writer.change_scalar(code, bit)),
            _ => self.writer.change_vector(code, bits.map(Value::from)),
        }
    }

    fn clocks(&mut self, active: bool) -> io::Result<()> {
        [true, false].into_iter().try_for_each(|rising| match self.codes.get(&Source::Clock { rising }) {
            Some(&code) => self.writer.change_scalar(code, rising == active),
            None => Ok(()),
        })
    }
}

/// `trace` covers the whole of each design.
pub fn vcd(evidence: &Evidence, trace: &Waves) -> io::Result<Vec<u8>> {
    let Evidence { property, witness, divergence, .. } = evidence;
    let mut dump = Dump { writer: Writer::new(Vec::new()), codes: FxHashMap::default(), sources: Vec::new() };
    dump.writer.version(concat!("hyperpdl ", env!("CARGO_PKG_VERSION")))?;
    dump.writer.timescale(1, TimescaleUnit::NS)?;
    let mut taken = FxHashSet::default();
    dump.writer.add_module(&token("hyperpdl", &mut taken))?;
    let (diverged, looping) = (dump.writer.add_wire(1, "diverged")?, dump.writer.add_wire(1, "in_loop")?);
    dump.writer.upscope()?;
    for (index, run) in witness.runs.iter().enumerate() {
        let path = &property.paths[run.path];
        let clock = clock_port(&path.design, &Names::new(&path.design, &[]));
        dump.declare(&token(&path.name, &mut taken), &Scope::of(&path.design), index, clock)?;
    }
    dump.writer.enddefinitions()?;
    let sources = std::mem::take(&mut dump.sources);
    let (mut block, mut before) = (Vec::new(), Vec::new());
    for cycle in 0..trace.cycles {
        if cycle % LANES == 0 {
            before = std::mem::replace(&mut block, trace.block_of_all(cycle / LANES));
        }
        dump.writer.timestamp(cycle as u64 * PERIOD)?;
        dump.writer.change_scalar(diverged, divergence.as_ref().is_some_and(|found| cycle >= found.cycle))?;
        dump.writer.change_scalar(looping, cycle >= witness.loop_start)?;
        dump.clocks(true)?;
        for &(source, code) in &sources {
            let Source::Bits { run, bits } = source else { continue };
            let value =
                |block: &[Vec<u64>], cycle: usize, lit| word(&block[run], lit) >> (cycle % LANES) & 1 == 1;
            let earlier = if cycle % LANES == 0 { &before } else { &block };
            if cycle == 0
                || bits.iter().any(|&lit| value(&block, cycle, lit) != value(earlier, cycle - 1, lit))
            {
                dump.change(code, bits.iter().rev().map(|&lit| value(&block, cycle, lit)))?;
            }
        }
        dump.writer.timestamp(cycle as u64 * PERIOD + PERIOD / 2)?;
        dump.clocks(false)?;
    }
    dump.writer.timestamp(trace.cycles as u64 * PERIOD)?;
    Ok(std::mem::take(dump.writer.writer()))
}
