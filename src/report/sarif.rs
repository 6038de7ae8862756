//! The report as SARIF 2.1.0, which shows a leak's path on the lines of a pull request.
//!
//! Invariant: every result that is no pass is an error there, so that no page shows it as green.

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::document::{Document, Entry, Explanation, Status};
use super::text::{self, printable};

const RULES: [(&str, &str); 5] = [
    ("leak", "A secret reaches an observed signal"),
    ("failed", "A property does not have the verdict that its spec expects"),
    ("undecided", "A property was not decided"),
    ("weak-proof", "A proof may mean less than it seems to"),
    ("unchecked-proof", "A proof has not passed the checker of certificates"),
];

/// A path below the working folder is relative to it, as a repository's page expects.
fn uri(file: &str) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let path = Path::new(file).strip_prefix(&here).unwrap_or(Path::new(file));
    let mut uri = String::from(if path.is_absolute() { "file://" } else { "" });
    for byte in path.strip_prefix(".").unwrap_or(path).to_string_lossy().bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => uri.push(byte.into()),
            false => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri
}

/// In a message, brackets would make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = printable(text).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

/// `place` is `file:line`.
fn location(place: &str, text: &str) -> Option<Value> {
    let (file, line) = place.rsplit_once(':').filter(|(file, _)| *file != crate::spec::GENERATED_SPEC)?;
    let region = json!({ "startLine": line.parse::<u32>().ok()?.max(1) });
    Some(
        json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file) }, "region": region }, "message": message(text) }),
    )
}

fn code_flow(explanation: &Explanation) -> Vec<Value> {
    let step = |cells: Vec<String>| match &cells[..] {
        [cycles, bit, role, place, ..] => location(place, &format!("{cycles}: {bit} ({role})")),
        _ => None,
    };
    text::chain_cells(explanation)
        .into_iter()
        .filter_map(step)
        .map(|location| json!({ "location": location }))
        .collect()
}

fn result(
    document: &Document,
    rule: usize,
    level: &str,
    entry: &Entry,
    text: &str,
    places: &[Option<&String>],
) -> Value {
    let whole_file = || json!({ "physicalLocation": { "artifactLocation": { "uri": uri(document.spec.as_ref().or(document.designs.first()).map_or("", |file| file)) } } });
    let location =
        places.iter().flatten().find_map(|place| location(place, &entry.name)).unwrap_or_else(whole_file);
    json!({
        "ruleId": RULES[rule].0,
        "ruleIndex": rule,
        "level": level,
        "message": message(&format!("{}: {text}", entry.name)),
        "locations": [location],
    })
}

fn results(document: &Document, entry: &Entry) -> Vec<Value> {
    let level = if entry.status == Status::Pass { "warning" } else { "error" };
    let doubts = entry.doubts.iter().filter(|doubt| doubt.waived.is_none());
    let mut results: Vec<Value> = doubts
        .map(|doubt| result(document, 3, level, entry, &doubt.to_string(), &[Some(&doubt.place)]))
        .collect();
    let (verdict, own) = (text::verdict(entry), entry.place.as_ref());
    let remark = if entry.status == Status::Pass { "note" } else { level };
    results.extend(text::trust(entry).map(|trust| result(document, 4, remark, entry, &trust, &[own])));
    match (entry.status, &entry.explanation) {
        (Status::Undecided | Status::Error, _) => {
            let reason = entry.reason.as_deref().unwrap_or("").replace('\n', "; ");
            results.push(result(document, 2, level, entry, &format!("{verdict}: {reason}"), &[own]));
        }
        (_, Some(found)) => {
            let places = [
                found.crossing.as_ref().map(|crossing| &crossing.origin),
                found.chain.last().and_then(|step| step.origin.as_ref()),
                own,
            ];
            let mut leak =
                result(document, 0, remark, entry, &format!("{verdict}: {}", text::finding(found)), &places);
            if let steps @ [_, ..] = &code_flow(found)[..] {
                leak["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
            }
            results.push(leak);
        }
        (Status::Fail, None) if Status::of(entry.verdict, entry.expect_failure) == Status::Fail => {
            results.push(result(document, 1, level, entry, &verdict, &[own]))
        }
        _ => {}
    }
    results
}

pub fn sarif(document: &Document) -> String {
    let rules = RULES.map(|(id, text)| json!({ "id": id, "shortDescription": { "text": text } }));
    let mut run = json!({
        "tool": { "driver": { "name": "hyperpdl", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "results": document.results.iter().flat_map(|entry| results(document, entry)).collect::<Vec<_>>(),
    });
    if !document.parsers.is_empty() {
        run["properties"] = json!({ "parsers": document.parsers });
    }
    format!(
        "{:#}\n",
        json!({ "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run] })
    )
}
