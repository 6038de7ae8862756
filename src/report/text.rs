//! A result as text for a terminal or a log.
//!
//! Invariant: no name reaches the output with a control character in it.

use std::borrow::Cow;
use std::fmt::Write;

use super::document::{Crossing, Document, Entry, Explanation, Kind, Status, Step};
use super::table::table;

/// Spells control characters out, so that a name cannot end a line or steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.into() })
        .collect::<String>()
        .into()
}

/// As [`printable`], for a message of several lines.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// `1 cycle`, `2 cycles`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Lines of cells, indented, with the columns aligned.
pub fn columns(lines: &[Vec<String>], indent: usize) -> String {
    let width = |column: usize| {
        lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let mut text = String::new();
    for line in lines {
        text.extend(std::iter::repeat_n(' ', indent));
        for (cell, width) in line.iter().zip(&widths).filter(|&(_, &width)| width > 0) {
            text.push_str(cell);
            text.extend(std::iter::repeat_n(' ', width + 2 - cell.chars().count()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

/// The verdict, and what it means if the property was expected to fail.
pub fn verdict(entry: &Entry) -> String {
    match (entry.status, entry.expect_failure) {
        (Status::Error, _) => "error".into(),
        (Status::Pass, true) => format!("{}, as expected", entry.verdict),
        (Status::Fail, _) if entry.fails_only_unchecked() => {
            format!("{}, but its proof is not checked", entry.verdict)
        }
        (Status::Fail, true) => format!("{}, but was expected to fail", entry.verdict),
        (Status::Fail, false) if entry.is_in_doubt() && entry.is_unchecked() => {
            "holds, but has warnings and its proof is not checked".into()
        }
        (Status::Fail, false) if entry.is_in_doubt() => "holds, but fails on its warnings".into(),
        _ => entry.verdict.to_string(),
    }
}

/// The time, the engine, its states, and whether its proof was checked.
pub fn circumstances(entry: &Entry) -> String {
    // The count of a search that lost the race says nothing.
    let is_explicit = entry.engine.as_ref().is_none_or(|engine| engine.contains("ndfs"));
    let states = entry.states.filter(|_| is_explicit).map(|states| count(states as usize, "state"));
    let engine = entry.engine.as_ref().map(|engine| printable(engine).into());
    let check =
        entry.proof.as_ref().map(|proof| if proof.checked { "checked" } else { "not checked" }.into());
    [Some(format!("{:.3} s", entry.seconds)), engine, states, check]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

/// One line, without its end.
pub fn headline(entry: &Entry) -> String {
    format!("{}: {} ({})", printable(&entry.name), verdict(entry), circumstances(entry))
}

/// The line that names the parser. It is indented and has no colon, so that no program takes it for a verdict.
pub fn read_by(parser: &str) -> String {
    format!("  The sources were read by {}.\n", printable(parser))
}

/// One sentence on where the runs part.
pub fn finding(explanation: &Explanation) -> String {
    let Explanation { cycle, signals, differing_bits, .. } = explanation;
    let mut names: Vec<String> =
        signals.iter().take(4).map(|name| format!("`{}`", printable(name))).collect();
    if signals.len() > names.len() {
        names.push("others".into());
    }
    let verb = if names.len() == 1 { "differs" } else { "differ" };
    let bits = count(*differing_bits, "bit");
    let runs = match &explanation.between {
        Some([outer, inner]) => {
            format!("`{}` and the `{}` that comes closest to it", printable(outer), printable(inner))
        }
        None => format!("two runs whose inputs and initial state differ in {bits}"),
    };
    format!("{} {verb} in cycle {cycle}, between {runs}.", names.join(", "))
}

/// The cycles, name, role, place and source line of a step.
fn step_cells(step: &Step) -> Vec<String> {
    let cycles = match step.first_cycle == step.last_cycle {
        true => format!("cycle {}", step.first_cycle),
        false => format!("cycles {}-{}", step.first_cycle, step.last_cycle),
    };
    let kind = match step.kind {
        Kind::Input => "input",
        Kind::Register if step.first_cycle == 0 => "initial state",
        Kind::Register => "register",
        Kind::Observed | Kind::Signal => "observed",
    };
    let bit = printable(step.bit.as_deref().unwrap_or("(an x bit or unnamed choice)"));
    let [origin, source] =
        [&step.origin, &step.source].map(|text| printable(text.as_deref().unwrap_or("")).into());
    vec![cycles, bit.into(), kind.into(), origin, source]
}

/// The cells of each step of the chain, and of the gap in a long one.
pub fn chain_cells(explanation: &Explanation) -> Vec<Vec<String>> {
    let mut lines: Vec<Vec<String>> = explanation.chain.iter().map(step_cells).collect();
    if explanation.omitted_steps > 0 {
        lines.insert(lines.len() / 2, vec!["...".into(), format!("({} more)", explanation.omitted_steps)]);
    }
    if let Some(Crossing { cycle, origin, source }) = &explanation.crossing {
        let earlier = explanation
            .chain
            .iter()
            .filter(|step| step.first_cycle <= *cycle && step.kind != Kind::Observed)
            .count();
        let gap = usize::from(explanation.omitted_steps > 0 && earlier > explanation.chain.len() / 2);
        let [origin, source] = [origin, source.as_deref().unwrap_or("")].map(|text| printable(text).into());
        lines.insert(
            earlier + gap,
            vec![
                format!("cycle {cycle}"),
                "(data turns into control)".into(),
                "statement".into(),
                origin,
                source,
            ],
        );
    }
    lines
}

/// Why a proof was not checked, and what is trusted instead.
pub fn trust(entry: &Entry) -> Option<String> {
    let proof = entry.proof.as_ref()?;
    Some(format!(
        "the proof is not checked, since {}; it trusts {}",
        proof.reason.as_ref()?,
        proof.trusted.as_ref()?
    ))
}

/// What a proof rests on, and the warnings that are waived, a line for each.
pub fn provisos(entry: &Entry) -> Vec<String> {
    let waived = entry.doubts.iter().filter_map(|doubt| {
        Some(format!("waived: {} [{}]: {}", doubt.message, doubt.code, doubt.waived.as_ref()?))
    });
    let strategy = entry.strategy.iter().map(|strategy| format!("strategy: {strategy}"));
    strategy
        .chain(trust(entry))
        .chain(entry.rests_on.iter().map(|ground| format!("rests on {ground}")))
        .chain(waived)
        .collect()
}

/// All that follows the headline, indented; empty if there is nothing to add.
pub fn details(entry: &Entry) -> String {
    let mut text = String::new();
    for line in entry.reason.iter().flat_map(|reason| reason.lines()) {
        _ = writeln!(text, "  {}", printable(line));
    }
    provisos(entry).iter().for_each(|line| _ = writeln!(text, "  {}", printable(line)));
    if let Some(explanation) = &entry.explanation {
        _ = writeln!(text, "  {}\n  The difference travels:", finding(explanation));
        let mut lines = chain_cells(explanation);
        lines.iter_mut().for_each(|cells| cells.truncate(4));
        text += &columns(&lines, 4);
    }
    if let Some(waveform) = &entry.witness {
        text += &table(waveform, entry.explanation.is_some());
    }
    for file in &entry.files {
        _ = writeln!(text, "  wrote {}", printable(file));
    }
    text
}

/// How many properties had each result.
pub fn tally(document: &Document) -> String {
    let labels = [
        (Status::Pass, "passed"),
        (Status::Fail, "failed"),
        (Status::Undecided, "unknown"),
        (Status::Error, "in error"),
    ];
    let part = |(status, label): (Status, &str)| {
        let number = document.results.iter().filter(|entry| entry.status == status).count();
        (number > 0).then(|| format!("{number} {label}"))
    };
    let parts: Vec<String> = labels.into_iter().filter_map(part).collect();
    if parts.is_empty() { "no properties".into() } else { parts.join(", ") }
}
