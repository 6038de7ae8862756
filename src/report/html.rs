//! The report as one HTML page with waveforms. It has no script and loads nothing.
//!
//! Invariant: all text from the report passes through [`escape`].

use std::fmt::Write;

use super::document::{Document, Entry, Kind, Row, Status, Waveform};
use super::survey::Survey;
use super::table::{legend, no_partner};
use super::text::{self, printable};
use crate::base::verdict::Verdict;

/// Sizes in pixels.
const LINE: usize = 24;
const CHARACTER: usize = 8;
const MIN_CYCLE: usize = 26;
const MAX_CYCLE: usize = 96;
const PAGE: usize = 860;
const LABEL_SPACING: usize = 400;
/// Characters of a name that are shown; a tooltip has the rest.
const MAX_LABEL: usize = 44;

fn escape(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

fn class(status: Status) -> &'static str {
    match status {
        Status::Pass => "pass",
        Status::Undecided => "undecided",
        Status::Fail => "fail",
        Status::Error => "error",
    }
}

pub fn html(document: &Document) -> String {
    let (title, style) = (escape(&document.title()), include_str!("html.css"));
    let spec = document.spec.as_ref().map_or(String::new(), |spec| format!("{} · ", escape(spec)));
    let parser = document.parser().map_or(String::new(), |parser| format!("read by {} · ", escape(&parser)));
    let (status, tally, tool) = (
        class(document.status()),
        Survey::of(document).map_or_else(|| text::tally(document), |survey| survey.tally()),
        escape(&document.tool),
    );
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>hyperpdl: {title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
         <p><span class=\"{status}\">{tally}</span> <span class=\"note\">· {spec}{parser}{tool}</span></p>\n"
    );
    page += &warnings(&document.warnings);
    page.extend(Survey::of(document).map(|survey| matrix(&survey)));
    page += "<table>\n";
    let mut sections = String::new();
    for (index, entry) in document.results.iter().enumerate() {
        let (mut name, body) = (escape(&entry.name), section(entry));
        let verdict = format!("<span class=\"{}\">{}</span>", class(entry.status), text::verdict(entry));
        if !body.is_empty() {
            _ = write!(sections, "<h2 id=\"property-{index}\">{name}: {verdict}</h2>\n{body}");
            name = format!("<a href=\"#property-{index}\">{name}</a>");
        }
        let circumstances = escape(&text::circumstances(entry));
        _ = writeln!(
            page,
            "<tr><td>{name}</td><td>{verdict}</td><td class=\"note\">{circumstances}</td></tr>"
        );
    }
    page + "</table>\n" + &sections + "</body>\n</html>\n"
}

/// A leak links to the result that shows it.
fn matrix(survey: &Survey) -> String {
    let headings: String = survey.headings.iter().map(|name| format!("<th>{}</th>", escape(name))).collect();
    let mut table = format!("<div class=\"matrix\"><table>\n<tr><th></th>{headings}</tr>\n");
    for (label, cells) in &survey.lines {
        _ = write!(table, "<tr><th>{}</th>", escape(label));
        for cell in cells {
            let link = cell
                .result
                .filter(|_| cell.verdict != Verdict::Holds)
                .map_or(String::new(), |index| format!(" href=\"#property-{index}\""));
            _ = write!(
                table,
                "<td><a class=\"{}\"{link}>{}</a></td>",
                class(Status::of(cell.verdict, false)),
                survey.word(cell)
            );
        }
        table += "</tr>\n";
    }
    table + "</table></div>\n"
}

fn warnings(warnings: &[String]) -> String {
    warnings
        .iter()
        .map(|text| format!("<p><span class=\"warning\">Warning:</span> {}</p>\n", escape(text)))
        .collect()
}

fn section(entry: &Entry) -> String {
    let mut body = warnings(&entry.warnings);
    text::provisos(entry)
        .iter()
        .for_each(|line| _ = writeln!(body, "<p class=\"note\">{}</p>", escape(line)));
    if let Some(reason) = &entry.reason {
        _ = writeln!(body, "<pre>{}</pre>", reason.lines().map(escape).collect::<Vec<_>>().join("\n"));
    }
    if let Some(explanation) = &entry.explanation {
        let finding = escape(&text::finding(explanation));
        let in_code =
            |(index, part)| if index % 2 == 1 { format!("<code>{part}</code>") } else { String::from(part) };
        let finding: String = finding.split('`').enumerate().map(in_code).collect();
        _ = writeln!(body, "<p>{finding} The difference travels:</p>");
        body += "<table class=\"chain\">\n";
        for cells in text::chain_cells(explanation) {
            let cells: Vec<String> = cells.iter().map(|cell| escape(cell)).collect();
            _ = writeln!(body, "<tr><td>{}</td></tr>", cells.join("</td><td>"));
        }
        body += "</table>\n";
    }
    if let Some(waveform) = &entry.witness {
        waveform.no_partner_from.iter().for_each(|&cycle| _ = writeln!(body, "<p>{}</p>", no_partner(cycle)));
        waveform.branches.iter().for_each(|sentence| _ = writeln!(body, "<p>{}</p>", escape(sentence)));
        body += &drawing(
            waveform,
            waveform.no_partner_from.or(entry.explanation.as_ref().map(|found| found.cycle)),
        );
        let colours = if waveform.paths.len() > 1 { "Orange marks where the runs differ. " } else { "" };
        _ = writeln!(body, "<p class=\"note\">{colours}{}</p>", legend(waveform, 0));
    }
    body
}

/// The labels, and beside them the waves, which scroll. `mark` is the cycle to frame.
fn drawing(waveform: &Waveform, mark: Option<usize>) -> String {
    let lines: Vec<(&Row, Option<usize>, &[String])> = waveform
        .signals
        .iter()
        .flat_map(|row| row.lines().into_iter().map(move |(path, values)| (row, path, values)))
        .collect();
    let (shown, first) = (waveform.shown(), waveform.first_cycle);
    let longest = lines.iter().flat_map(|(_, _, values)| *values).map(String::len).max().unwrap_or(0);
    let for_text = longest.max((first + shown).to_string().len()) * CHARACTER + 10;
    let cycle = (PAGE / shown.max(1)).max(for_text).clamp(MIN_CYCLE, MAX_CYCLE);
    let (width, height) = (shown * cycle + 2, (lines.len() + 1) * LINE + 2);
    let place = |at: usize| at.checked_sub(first).filter(|&place| place < shown);
    let (mut labels, mut waves, mut label_width) = (String::new(), String::new(), 0);
    if let Some(x) = place(waveform.loop_start).map(|place| place * cycle) {
        let size = format!("width=\"{}\" height=\"{height}\"", shown * cycle - x);
        _ = writeln!(waves, "<rect class=\"loop\" x=\"{x}\" {size}><title>repeats for ever</title></rect>");
    }
    for (x, at) in (0..shown).map(|place| (place * cycle, first + place)) {
        _ = write!(waves, "<path class=\"grid\" d=\"M{x} 0V{height}\"/>");
        _ = writeln!(waves, "<text class=\"axis\" x=\"{}\" y=\"16\">{at}</text>", x + 5);
    }
    for (index, &(row, path, values)) in lines.iter().enumerate() {
        let top = (index + 1) * LINE;
        let path =
            path.and_then(|path| waveform.paths.get(path)).map_or(String::new(), |path| format!("@{path}"));
        let hidden = row.name.chars().count().saturating_sub(MAX_LABEL);
        let label = format!(
            "{}{}{path}",
            if hidden > 0 { "…" } else { "" },
            row.name.chars().skip(hidden).collect::<String>()
        );
        label_width = label_width.max(printable(&label).chars().count() * CHARACTER + 12);
        let class = if row.kind == Kind::Observed { " class=\"observed\"" } else { "" };
        let (label, name) = (escape(&label), escape(&row.name));
        _ = writeln!(labels, "<text{class} y=\"{}\">{label}<title>{name}</title></text>", top + 16);
        for x in (0..shown).filter(|&place| row.differs_at(place)).map(|place| place * cycle) {
            _ = write!(
                waves,
                "<rect class=\"differs\" x=\"{x}\" y=\"{top}\" width=\"{cycle}\" height=\"{LINE}\"/>"
            );
        }
        waves += &wave(values, row.width == 1, top, cycle);
    }
    if let Some((at, x)) = mark.and_then(|at| Some((at, place(at)? * cycle + 1))) {
        let size = format!("width=\"{cycle}\" height=\"{}\"", height - 2);
        _ = writeln!(
            waves,
            "<rect class=\"divergence\" x=\"{x}\" y=\"1\" {size}><title>cycle {at}</title></rect>"
        );
    }
    let label_width = label_width.max(7 * CHARACTER);
    format!(
        "<div class=\"waves\">\n<svg width=\"{label_width}\" height=\"{height}\">\n\
         <text class=\"axis\" y=\"16\">cycle</text>\n{labels}</svg>\n\
         <div class=\"scroll\"><svg width=\"{width}\" height=\"{height}\" role=\"img\" aria-label=\"waveforms\">\n\
         {waves}</svg></div>\n</div>\n"
    )
}

/// One line of the drawing: a level for a bit, or a labelled band for each value of a bus.
fn wave(values: &[String], is_bit: bool, top: usize, cycle: usize) -> String {
    let is_bit = is_bit && values.iter().all(|value| value == "0" || value == "1");
    let (high, middle, low) = (top + 4, top + LINE / 2, top + LINE - 4);
    let (mut outline, mut texts, mut left) = (String::new(), String::new(), 0);
    for stretch in values.chunk_by(|a, b| a == b) {
        let (value, right) = (&stretch[0], left + stretch.len() * cycle);
        if is_bit {
            let level = if value == "1" { high } else { low };
            _ = write!(outline, "{}{left} {level}H{right}", if left == 0 { 'M' } else { 'L' });
        } else {
            let (from, to) = (left + 3, right - 3);
            _ = write!(outline, "M{left} {middle}L{from} {high}H{to}L{right} {middle}L{to} {low}H{from}Z");
            let room = (right - left - 10) / CHARACTER;
            let cut =
                value.chars().count().checked_sub(room + 1).map(|excess| value.chars().skip(excess + 2));
            let label = cut.map_or(value.clone(), |tail| std::iter::once('…').chain(tail).collect());
            let (label, value, y) = (escape(&label), escape(value), top + 16);
            // A long band repeats its label, so that one is in sight wherever the reader has scrolled to.
            let labels = ((right - left) / LABEL_SPACING.max(2 * CHARACTER * value.len())).max(1);
            for x in (0..labels).map(|index| left + 6 + index * (right - left) / labels) {
                _ = write!(texts, "<text x=\"{x}\" y=\"{y}\">{label}<title>{value}</title></text>");
            }
        }
        left = right;
    }
    format!("<path class=\"wave\" d=\"{outline}\"/>{texts}\n")
}
