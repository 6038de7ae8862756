//! Picks what a reader needs from the evidence: which signals, which cycles, and the explanation.
//!
//! Invariant: the size of a summary is bounded, however long and wide the witness is.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Crossing, Explanation, Kind, Row, Step, Waveform};
use crate::base::input;
use crate::circuit::Run;
use crate::circuit::{Encoding, Role, Signal};
use crate::witness::NoPartner;
use crate::witness::{Evidence, Named, Names, distinct, mentioned, sample};

const MAX_CYCLES: usize = 256;
const MAX_ROWS: usize = 96;
const MAX_STEPS: usize = 40;
/// A signal with more fields or elements than this is shown in one row.
const MAX_MEMBERS: usize = 16;
/// Cycles that the window goes on for after the one that matters.
const CYCLES_AFTER_FOCUS: usize = 16;

const MAX_LINE: usize = 160;

/// The texts of source files. A netlist may name any file, so only those that are called like Verilog are read.
#[derive(Default)]
struct Sources(FxHashMap<String, Option<String>>);

impl Sources {
    fn line(&mut self, origin: &str) -> Option<String> {
        let (file, line) = origin.rsplit_once(':')?;
        let is_source = |path: &&Path| {
            path.is_file()
                && path
                    .extension()
                    .is_some_and(|ending| ["v", "sv", "vh", "svh"].iter().any(|known| ending == *known))
        };
        let text = self
            .0
            .entry(file.into())
            .or_insert_with(|| input::read_text(Some(Path::new(file)).filter(is_source)?).ok());
        let words =
            text.as_ref()?.lines().nth(line.parse::<usize>().ok()?.checked_sub(1)?)?.split_whitespace();
        Some(words.collect::<Vec<_>>().join(" ").chars().take(MAX_LINE).collect())
    }
}

pub fn explanation(evidence: &Evidence) -> Option<Explanation> {
    let divergence = evidence.divergence.as_ref()?;
    let step = |kind, bit: Option<Named>, first_cycle, last_cycle| Step {
        kind,
        signal: bit.map(|bit| bit.signal.name.clone()),
        bit: bit.map(|bit| bit.bit_name()),
        first_cycle,
        last_cycle,
        origin: bit.and_then(|bit| bit.signal.origin.clone()),
        source: None,
    };
    let kind = |is_input| if is_input { Kind::Input } else { Kind::Register };
    let links = divergence.chain.iter();
    let mut chain: Vec<Step> =
        links.map(|l| step(kind(l.is_input), l.bit, l.first_cycle, l.last_cycle)).collect();
    let end = step(Kind::Observed, divergence.observed.first().copied(), divergence.cycle, divergence.cycle);
    if chain.len() > 1 {
        chain.pop_if(|last| last.signal == end.signal && last.first_cycle == end.first_cycle);
    }
    chain.push(end);
    let omitted_steps = chain.len().saturating_sub(MAX_STEPS);
    if omitted_steps > 0 {
        chain.drain(MAX_STEPS / 2..MAX_STEPS / 2 + omitted_steps);
    }
    let mut sources = Sources::default();
    chain
        .iter_mut()
        .for_each(|step| step.source = step.origin.as_ref().and_then(|origin| sources.line(origin)));
    let crossing = divergence.crossing.as_ref().map(|(origin, cycle)| Crossing {
        cycle: *cycle,
        origin: origin.to_string(),
        source: sources.line(origin),
    });
    let [a, b] = &evidence.witness.runs[..] else { return None };
    let rows = std::iter::once((&a.initial, &b.initial)).chain(a.inputs.iter().zip(&b.inputs));
    Some(Explanation {
        cycle: divergence.cycle,
        signals: divergence.observed.iter().take(MAX_ROWS).map(|bit| bit.signal.name.clone()).collect(),
        differing_bits: rows.map(|(a, b)| a.iter().zip(b).filter(|(a, b)| a != b).count()).sum(),
        chain,
        omitted_steps,
        between: None,
        crossing,
    })
}

fn branches(Evidence { property, witness, .. }: &Evidence, no_partner: Option<&NoPartner>) -> Vec<String> {
    let paths = &property.paths;
    let parting = |run: &Run| {
        let parent = paths[run.path].parent?;
        let [own, other] = [run.path, parent].map(|path| &paths[path].name);
        Some(match witness.shared_states(run.path, parent) {
            Some(shared) => format!(
                "`{own}` branches from `{other}`, and has inputs of its own from cycle {} on.",
                shared.checked_sub(1)?
            ),
            None => format!("`{own}` branches from `{other}`, and goes on just as that does."),
        })
    };
    let dead_end = no_partner.and_then(|NoPartner { cycle, branch, .. }| {
        let crate::spec::Path { parent, denial, .. } = &paths[(*branch)?];
        Some(format!("In cycle {cycle}, `{}` is in a state from which {denial}.", paths[(*parent)?].name))
    });
    witness.runs.iter().filter_map(parting).chain(dead_end).collect()
}

pub fn waveform(evidence: &Evidence, no_partner: Option<&NoPartner>) -> Waveform {
    let Evidence { property, witness, trace, focus, .. } = evidence;
    let cycles = witness.cycles();
    let end = (focus.unwrap_or(0) + CYCLES_AFTER_FOCUS).max(MAX_CYCLES).min(cycles);
    let window = end.saturating_sub(MAX_CYCLES)..end;
    let (chosen, omitted_signals) = choose(evidence);
    let row = |&(signal, kind): &(&Signal, Kind)| Row {
        name: signal.name.clone(),
        kind,
        width: signal.bits.len(),
        values: vec![Vec::new(); witness.runs.len()],
    };
    let mut rows: Vec<Row> = chosen.iter().map(row).collect();
    for (index, run) in witness.runs.iter().enumerate() {
        let design = &property.paths[run.path].design;
        let signals: Vec<Option<&Signal>> = rows.iter().map(|row| design.signals.get(&row.name)).collect();
        let words = signals.iter().map(|signal| signal.map_or(&[][..], |signal| &signal.bits));
        let waves = trace.waves(index, &words.collect::<Vec<_>>(), window.clone());
        for ((row, signal), waves) in rows.iter_mut().zip(signals).zip(&waves) {
            if let Some(signal) = signal {
                row.values[index] =
                    window.clone().map(|cycle| spell(signal, &sample(waves, cycle))).collect();
            }
        }
    }
    Waveform {
        paths: witness.runs.iter().map(|run| property.paths[run.path].name.clone()).collect(),
        cycles,
        loop_start: witness.loop_start,
        first_cycle: window.start,
        focus: *focus,
        no_partner_from: no_partner.filter(|found| found.branch.is_none()).map(|found| found.cycle),
        branches: branches(evidence, no_partner),
        is_prefix: false,
        signals: rows,
        omitted_signals,
    }
}

/// The signals to show, in the order in which a difference flows, and how many more there are.
fn choose<'a>(evidence: &Evidence<'a>) -> (Vec<(&'a Signal, Kind)>, usize) {
    let Evidence { property, witness, divergence, .. } = evidence;
    let mut by_importance: Vec<(&Signal, Kind)> = Vec::new();
    if let Some(divergence) = divergence {
        by_importance
            .extend(divergence.observed.iter().take(MAX_ROWS / 4).map(|bit| (bit.signal, Kind::Observed)));
        let kind = |is_input| if is_input { Kind::Input } else { Kind::Register };
        by_importance
            .extend(divergence.chain.iter().filter_map(|link| Some((link.bit?.signal, kind(link.is_input)))));
    }
    for Run { path, inputs, .. } in &witness.runs {
        let design = &*property.paths[*path].design;
        let names = Names::new(design, evidence.cut());
        // A memory is too wide; those of its words that carry the difference are in the chain.
        let mentioned = mentioned(property, design).flat_map(|signal| match signal.vectors() {
            vectors if vectors.len() <= MAX_MEMBERS => vectors,
            _ => vec![signal],
        });
        let kind = |signal: &Signal| if signal.role == Role::Input { Kind::Input } else { Kind::Signal };
        by_importance.extend(
            mentioned.filter(|signal| signal.role != Role::Memory).map(|signal| (signal, kind(signal))),
        );
        let is_set = |&input: &usize| inputs.iter().any(|row| row[input]);
        let set = (0..design.inputs.len()).filter(is_set).filter_map(|input| names.inputs[input]);
        by_importance
            .extend(distinct(set.map(Named::innermost)).into_iter().map(|signal| (signal, Kind::Input)));
    }
    by_importance.extend(evidence.registers.iter().map(|&signal| (signal, Kind::Register)));
    let mut seen = FxHashSet::default();
    by_importance.retain(|(signal, _)| seen.insert(&signal.name));
    let omitted = by_importance.len().saturating_sub(MAX_ROWS);
    by_importance.truncate(MAX_ROWS);
    by_importance.sort_by_key(|&(_, kind)| {
        [Kind::Input, Kind::Register, Kind::Signal].iter().position(|&k| k == kind).unwrap_or(3)
    });
    (by_importance, omitted)
}

/// A value as a reader sees it: a name, a signed or one-digit decimal, or `0x` and hexadecimal digits.
fn spell(signal: &Signal, bits: &[bool]) -> String {
    let low = bits.iter().take(64).rev().fold(0u64, |value, &bit| value << 1 | u64::from(bit));
    match &signal.encoding {
        Encoding::Symbols(names) if bits.len() <= 64 && (low as usize) < names.len() => {
            names[low as usize].clone()
        }
        Encoding::Signed if (2..=64).contains(&bits.len()) => {
            let spare = 64 - bits.len();
            ((low << spare) as i64 >> spare).to_string()
        }
        _ => match hexadecimal(bits) {
            digits if digits.len() == 1 && low < 10 => digits,
            digits => format!("0x{digits}"),
        },
    }
}

/// The digits of a word, without leading zeros.
pub fn hexadecimal(bits: &[bool]) -> String {
    let used = bits.iter().rposition(|&bit| bit).map_or(0, |top| top + 1);
    let digit = |nibble: &[bool]| {
        b"0123456789abcdef"[nibble.iter().rev().fold(0, |v, &bit| v << 1 | usize::from(bit))]
    };
    if used == 0 {
        "0".into()
    } else {
        bits[..used].chunks(4).rev().map(|nibble| char::from(digit(nibble))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_spelt_by_their_encoding() {
        let spelt = |encoding: Encoding, value: u128, width: usize| {
            let signal = Signal { encoding, ..Signal::new("s", Role::Wire, Vec::new()) };
            spell(&signal, &(0..width).map(|bit| value >> bit & 1 == 1).collect::<Vec<_>>())
        };
        assert_eq!(spelt(Encoding::Unsigned, 9, 8), "9");
        assert_eq!(spelt(Encoding::Unsigned, 10, 8), "0xa");
        assert_eq!(spelt(Encoding::Unsigned, 1 << 64, 70), "0x10000000000000000");
        assert_eq!(spelt(Encoding::Signed, 0xfe, 8), "-2");
        assert_eq!(spelt(Encoding::Symbols(vec!["idle".into(), "busy".into()]), 1, 2), "busy");
    }
}
