//! Writes the spec that the flags of `noflow` stand for.
//!
//! Invariant: the text of a flag stays within the brackets that are put around it. It is on one
//! line, has no comment, and closes every bracket and quotation that it opens and no other.

use super::args::Policy;
use crate::base::error::{Error, Result};
use crate::circuit::Design;
use crate::spec::clauses::{Holds, Slot};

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

/// The exact name of a signal needs no quotes on the command line, whatever is in it.
fn enclosed(flag: &str, text: &str, [open, close]: [char; 2], design: &Design) -> Result<String> {
    match text {
        _ if is_word(text) && !matches!(text, "X" | "F" | "G") => confined(flag, text).map(String::from),
        _ if design.signals.get(text).is_some() => confined(flag, &quoted(text)).map(String::from),
        _ => confined(flag, text).map(|text| format!("{open}{text}{close}")),
    }
}

impl Policy {
    pub fn list(&self, flag: &str, texts: &[String], design: &Design) -> Result<String> {
        Ok(texts
            .iter()
            .map(|text| enclosed(flag, text, ['{', '}'], design))
            .collect::<Result<Vec<_>>>()?
            .join(", "))
    }

    /// The property with these conditions and clauses, about some secrets and observed signals.
    pub fn property(
        &self,
        name: &str,
        secrets: &[String],
        observed: &[String],
        design: &Design,
    ) -> Result<String> {
        let list = |flag: &str, texts: &[String]| self.list(flag, texts, design);
        let formula = |flag: &str, text: &str| {
            enclosed(flag, text, ['(', ')'], design)
                .map(|text| if text.starts_with('(') { text } else { format!("({text})") })
        };
        let name = if is_word(name) { name.to_owned() } else { quoted(name) };
        let mut observed = list("observe", observed)?;
        if let Some(condition) = &self.condition {
            observed = format!("{{{observed}}} while {}", formula("while", condition)?);
        }
        let (name, mut secrets) = (confined("name", &name)?, list("secret", secrets)?);
        if let Some(condition) = &self.when {
            secrets = format!("{{{secrets}}} when {}", formula("when", condition)?);
        }
        let mut text = format!("property {name}: noflow({secrets} -> {observed})\n");
        for clause in self.clauses.stated()? {
            text += " ";
            for (Slot { lead, holds, flag, .. }, values) in clause {
                let value = match holds {
                    Holds::Signals | Holds::View => list(flag, values)?,
                    Holds::Condition | Holds::Formula => formula(flag, &values[0])?,
                    Holds::Cycles | Holds::Number => values[0].clone(),
                    Holds::Text => confined(flag, &quoted(&values[0]))?.to_owned(),
                };
                text += &format!(" {lead} {value}");
            }
            text += "\n";
        }
        for invariant in &self.invariants {
            text += &format!("  assuming G {}\n", formula("assume", invariant)?);
        }
        for (warning, reason) in &self.waivers {
            let (code, on) = warning
                .split_once(':')
                .map_or((&**warning, String::new()), |(code, on)| (code, format!(" on {}", quoted(on))));
            let code = if is_word(code) { code.to_owned() } else { quoted(code) };
            text += &format!(
                "  waive {}\n",
                confined("waive", &format!("{code}{on} because {}", quoted(reason)))?
            );
        }
        Ok(text)
    }
}
