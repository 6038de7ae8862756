//! A witness as a table: a line for each signal, a column for each cycle.
//!
//! Cycles in which nothing changes share a column. What is still too wide loses its middle, and
//! is folded to the width of a terminal.

use std::fmt::Write;

use super::document::{Kind, Row, Waveform};
use super::text::{columns, count, printable};

const LINE_WIDTH: usize = 118;
const MAX_ROWS: usize = 32;
/// Columns kept at the start of a long table, before the cycle that matters, and after it.
const KEPT: [usize; 3] = [8, 12, 4];
/// The same where a value has more characters than a 64-bit word.
const KEPT_IF_WIDE: [usize; 3] = [3, 1, 0];
const WIDE_VALUE: usize = 18;
const MAX_VALUE_WIDTH: usize = 34;

/// The first and last place in the window that a column covers; `None` for cycles that are left out.
type Column = Option<(usize, usize)>;

/// `marked` says whether the waveform's focus is a divergence.
pub fn table(waveform: &Waveform, marked: bool) -> String {
    let rows = most_telling(waveform);
    let mark = waveform.no_partner_from.or(waveform.focus.filter(|_| marked));
    let mut labels = vec!["cycle".to_string()];
    let mut lines = Vec::new();
    for (row, (path, values)) in
        rows.iter().flat_map(|row| row.lines().into_iter().map(move |line| (row, line)))
    {
        let path =
            path.and_then(|path| waveform.paths.get(path)).map_or(String::new(), |path| format!("@{path}"));
        labels.push(printable(&format!("{}{path}", row.name)).into());
        lines.push(values);
    }
    let cells = |column: Column| -> Vec<String> {
        let Some((first, last)) = column else { return vec!["...".into(); labels.len()] };
        let (from, to) = (waveform.first_cycle + first, waveform.first_cycle + last);
        let looped = if from == waveform.loop_start && !waveform.is_prefix { "|" } else { "" };
        let star = if mark == Some(from) { "*" } else { "" };
        let heading =
            if from == to { format!("{looped}{from}{star}") } else { format!("{looped}{from}-{to}") };
        let values =
            lines.iter().map(|values| values.get(first).map_or(String::new(), |value| shorten(value)));
        std::iter::once(heading).chain(values).collect()
    };
    let mut text = String::new();
    if !lines.is_empty() {
        text = fold(&labels, choose_columns(waveform, &lines).into_iter().map(cells).collect());
    }
    _ = writeln!(text, "  {}", legend(waveform, waveform.signals.len() - rows.len()));
    if let Some(cycle) = waveform.no_partner_from {
        _ = writeln!(text, "  {}", no_partner(cycle));
    }
    waveform.branches.iter().for_each(|sentence| _ = writeln!(text, "  {}", printable(sentence)));
    text
}

pub fn no_partner(cycle: usize) -> String {
    format!("From cycle {cycle} on, no choice of the inner paths matches these runs.")
}

/// What a reader must know about the loop and about what is not shown.
pub fn legend(waveform: &Waveform, hidden_rows: usize) -> String {
    let (start, last) = (waveform.loop_start, waveform.cycles.saturating_sub(1));
    let repeated = if start == last { format!("cycle {last}") } else { format!("cycles {start}-{last}") };
    let rest = match waveform.omitted_signals.saturating_add(hidden_rows) {
        0 => "Named inputs that are not shown are 0.".into(),
        omitted => format!("Not shown: {}.", count(omitted, "more signal")),
    };
    match waveform.is_prefix {
        true => format!("These runs are not known to go on after cycle {last}. {rest}"),
        false => format!("The inputs of {repeated} repeat for ever. {rest}"),
    }
}

/// The rows in their order; if there are too many, those that are observed or differ are kept first.
fn most_telling(waveform: &Waveform) -> Vec<&Row> {
    let mut rows: Vec<(usize, &Row)> = waveform.signals.iter().enumerate().collect();
    rows.sort_by_cached_key(|(_, row)| (row.kind != Kind::Observed, row.lines().len() == 1));
    rows.truncate(MAX_ROWS);
    rows.sort_by_key(|&(place, _)| place);
    rows.into_iter().map(|(_, row)| row).collect()
}

fn choose_columns(waveform: &Waveform, lines: &[&[String]]) -> Vec<Column> {
    let place = |cycle: usize| cycle.checked_sub(waveform.first_cycle);
    let (focus, loop_start) = (waveform.focus.and_then(place), place(waveform.loop_start));
    let mut stretches: Vec<(usize, usize)> = Vec::new();
    for at in 0..waveform.shown() {
        let starts_column =
            focus.is_some_and(|focus| at == focus || at == focus + 1) || Some(at) == loop_start;
        match stretches.last_mut() {
            Some((first, last))
                if !starts_column && lines.iter().all(|line| line.get(at) == line.get(*first)) =>
            {
                *last = at;
            }
            _ => stretches.push((at, at)),
        }
    }
    let centre = stretches.iter().position(|&(first, _)| Some(first) == focus).unwrap_or(stretches.len());
    let is_wide = lines.iter().copied().flatten().any(|value| value.len() > WIDE_VALUE);
    let [at_start, before, after] = if is_wide { KEPT_IF_WIDE } else { KEPT };
    let fits = stretches.len() <= at_start + before + after + 2;
    let is_kept = |index: usize| {
        let near = index + before >= centre && index <= centre + after;
        fits || near
            || index < at_start && waveform.first_cycle == 0
            || Some(stretches[index].0) == loop_start
    };
    let mut chosen: Vec<Column> =
        (0..stretches.len()).map(|index| is_kept(index).then_some(stretches[index])).collect();
    if waveform.first_cycle > 0 {
        chosen.insert(0, None);
    }
    if waveform.first_cycle + waveform.shown() < waveform.cycles {
        chosen.push(None);
    }
    chosen.dedup();
    chosen
}

fn shorten(value: &str) -> String {
    let value: Vec<char> = printable(value).chars().collect();
    if value.len() <= MAX_VALUE_WIDTH {
        return value.into_iter().collect();
    }
    let kept = MAX_VALUE_WIDTH / 2 - 1;
    value[..kept].iter().chain(&['.', '.']).chain(&value[value.len() - kept..]).collect()
}

/// Sets the columns beside the labels, in as many blocks as the width of a line demands.
fn fold(labels: &[String], cells: Vec<Vec<String>>) -> String {
    let width = |column: &[String]| 2 + column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    let mut cells = cells.into_iter().peekable();
    while let Some(first) = cells.next() {
        let mut used = width(labels) + width(&first);
        let mut block = vec![labels.to_vec(), first];
        while let Some(column) = cells.next_if(|column| used + width(column) <= LINE_WIDTH) {
            used += width(&column);
            block.push(column);
        }
        let line = |index: usize| block.iter().map(|column| column[index].clone()).collect();
        text.push('\n');
        text += &columns(&(0..labels.len()).map(line).collect::<Vec<_>>(), 2);
    }
    text + "\n"
}
