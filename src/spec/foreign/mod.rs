//! The formula syntaxes of MCHyper, HyperQB and AutoHyper, read into the same tree as `.hpdl`.
//!
//! A file holds one formula, which is named after the file's stem. Each syntax keeps the
//! precedences of its own tool, so that a file means here what it means there.

mod atoms;
mod dialect;
mod hq;
mod mch;
mod scanner;
#[cfg(test)]
mod tests;

use self::hq::Syntax;
use self::scanner::Scanner;
use super::ast::{File, Name, Property};
use crate::base::error::Result;
use crate::base::input;

pub use dialect::Dialect;

/// Parses the text if its content shows one of these syntaxes.
pub fn parse(text: &str, file: &str) -> Option<Result<(File, Dialect)>> {
    let mut scanner = Scanner::new(text);
    let is_bracketed = scanner.eat("(");
    while scanner.eat("(") {}
    let first = scanner.word();
    let binds_name = !is_bracketed && !scanner.word().is_empty() && scanner.eat(".");
    let is_like_hpdl = || {
        let has_atom = ["}_", "\"_", "*_"].iter().any(|mark| text.contains(mark));
        !has_atom && (text.contains(['@', '[']) || text.contains("same"))
    };
    let parsed = match first {
        "Forall" | "Exists" if binds_name => hq::parse(text, Syntax::HyperQb),
        "forall" | "exists" if binds_name && !is_like_hpdl() => hq::parse(text, Syntax::AutoHyper),
        "Forall" | "Exists" | "Neg" | "And" | "Or" | "Implies" | "Eq" | "Neq" | "Const" => {
            mch::parse(text).map(|formula| (formula, Dialect::default()))
        }
        _ => return None,
    };
    Some(parsed.map_err(|error| error.in_file(file)).map(|(formula, dialect)| {
        let name = Name::new(input::stem(file), formula.span.start..formula.span.start);
        (File { properties: vec![Property::new(name, formula)], ..File::default() }, dialect)
    }))
}
