//! Writes the spec that the flags of `noflow` stand for.
//!
//! Invariant: the text of a flag stays within the brackets that are put around it. It is on one
//! line, has no comment, and closes every bracket and quotation that it opens and no other.

use super::args::NoFlow;
use crate::circuit::Design;
use crate::error::{Error, Result};

fn is_word(text: &str) -> bool {
    !text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Refuses text that could reach out of its place.
fn confined<'a>(flag: &str, text: &'a str) -> Result<&'a str> {
    let refuse = |cause: &str| Err(Error::new(format!("the value of `--{flag}` {cause}: `{text}`")));
    let (mut in_quotes, mut closers) = (false, Vec::new());
    for c in text.chars() {
        match c {
            _ if c.is_control() && c != '\t' => return refuse("has a line break or control character"),
            '"' => in_quotes = !in_quotes,
            _ if in_quotes => {}
            '#' => return refuse("has a `#` outside double quotes"),
            '(' => closers.push(')'),
            '{' => closers.push('}'),
            ')' | '}' if closers.pop() != Some(c) => return refuse("closes a bracket that it did not open"),
            _ => {}
        }
    }
    match () {
        () if in_quotes || !closers.is_empty() => refuse("leaves a bracket or quotation open"),
        () if text.trim().is_empty() => refuse("is empty"),
        () => Ok(text),
    }
}

pub fn spec_text(flags: &NoFlow, design: &Design) -> Result<String> {
    // The exact name of a signal needs no quotes on the command line, whatever is in it.
    let enclosed = |flag: &str, text: &str, [open, close]: [char; 2]| match text {
        _ if is_word(text) && !matches!(text, "X" | "F" | "G") => confined(flag, text).map(String::from),
        _ if design.signals.get(text).is_some() => confined(flag, &quoted(text)).map(String::from),
        _ => confined(flag, text).map(|text| format!("{open}{text}{close}")),
    };
    let list = |flag: &str, texts: &[String]| {
        let items: Vec<String> =
            texts.iter().map(|text| enclosed(flag, text, ['{', '}'])).collect::<Result<_>>()?;
        Ok::<_, Error>(items.join(", "))
    };
    let formula = |flag: &str, text: &str| {
        enclosed(flag, text, ['(', ')'])
            .map(|text| if text.starts_with('(') { text } else { format!("({text})") })
    };
    let name = if is_word(&flags.name) { flags.name.clone() } else { quoted(&flags.name) };
    let mut observed = list("observe", &flags.observed)?;
    if let Some(condition) = &flags.condition {
        observed = format!("{{{observed}}} while {}", formula("while", condition)?);
    }
    let (name, secrets) = (confined("name", &name)?, list("secret", &flags.secrets)?);
    let mut text = format!("property {name}: noflow({secrets} -> {observed})\n");
    if let Some(condition) = &flags.reset {
        text +=
            &format!("  reset {} for {}\n", formula("reset", condition)?, flags.reset_cycles.unwrap_or(1));
    }
    for invariant in &flags.invariants {
        text += &format!("  assuming G {}\n", formula("assume", invariant)?);
    }
    for assumption in &flags.assumptions {
        text += &format!("  assuming {}\n", formula("assuming", assumption)?);
    }
    if !flags.declassified.is_empty() {
        text += &format!("  declassifying {}\n", list("declassify", &flags.declassified)?);
    }
    Ok(text + if flags.expect_failure { "  expect violated\n" } else { "" })
}
