//! The formula syntaxes of MCHyper, HyperQB, AutoHyper and EAHyper, read into the same tree as `.hpdl`.
//!
//! A file holds one formula, which is named after the file's stem; several of EAHyper's are numbered. Each syntax keeps the
//! precedences of its own tool, so that a file means here what it means there.

mod atoms;
mod dialect;
mod eahyper;
mod hq;
mod mch;
mod scanner;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::hq::Syntax;
use self::scanner::Scanner;
use super::ast::{Expr, File, Name, Property};
use crate::base::error::Result;
use crate::base::input;

use crate::circuit::Design;

pub use dialect::Dialect;

/// Parses the text if its content shows one of these syntaxes. The `designs` tell operators from names, if given.
pub fn parse(text: &str, file: &str, designs: &[Arc<Design>]) -> Option<Result<(File, Dialect)>> {
    let mut scanner = Scanner::new(text);
    let is_bracketed = scanner.eat("(");
    while scanner.eat("(") {}
    let first = scanner.word();
    let binds_name = !is_bracketed && !scanner.word().is_empty() && scanner.eat(".");
    let is_like_hpdl = || {
        let has_atom = ["}_", "\"_", "*_"].iter().any(|mark| text.contains(mark));
        !has_atom && (text.contains(['@', '[']) || text.contains("same"))
    };
    let one = |(formula, dialect): (Expr, Dialect)| (vec![formula], dialect);
    let parsed = match first {
        "Forall" | "Exists" if binds_name => hq::parse(text, Syntax::HyperQb, designs).map(one),
        "forall" | "exists" if binds_name && eahyper::is_like(text) => {
            eahyper::parse(text).map(|all| (all, Dialect::default()))
        }
        "forall" | "exists" if binds_name && !is_like_hpdl() => {
            hq::parse(text, Syntax::AutoHyper, &[]).map(one)
        }
        "Forall" | "Exists" | "Neg" | "And" | "Or" | "Implies" | "Eq" | "Neq" | "Const" => {
            mch::parse(text).map(|formula| one((formula, Dialect::default())))
        }
        _ => return None,
    };
    Some(parsed.map_err(|error| error.in_file(file)).map(|(formulas, dialect)| {
        let is_alone = formulas.len() == 1;
        let property = |(number, formula): (usize, Expr)| {
            let name = if is_alone { input::stem(file) } else { number.to_string() };
            Property::new(Name::new(name, formula.span.start..formula.span.start), formula)
        };
        (File { properties: (1..).zip(formulas).map(property).collect(), ..File::default() }, dialect)
    }))
}
