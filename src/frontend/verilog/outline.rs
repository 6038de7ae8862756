//! The sources without what declares nothing, for slang to dump. A dump of all is slow, and may be too large to print.
//!
//! Invariant: nets, variables and instances keep their names and types, and an item that drives something has a process.

use super::items::Item;
use super::lexer::Token;
use super::syntax::{PROCESSES, Tokens};

pub const OUTLINE: &str = "outline.sv";

pub fn outline<'a>(item: &Item<'a>) -> Item<'a> {
    let mut tokens = replace(&item.tokens, ";", after_plain_driver);
    let has_lost_driver = tokens.len() < item.tokens.len();
    // An empty `if` keeps the numbers of the generate blocks without a label.
    tokens = replace(&tokens, "if ( 0 ) ;", after_empty_loop);
    if let Some(end) = tokens.iter().rposition(|token| token.text == "endmodule").filter(|_| has_lost_driver)
    {
        tokens.splice(end..end, tokens[end].words("initial ;"));
    }
    Item { tokens, ..*item }
}

/// Puts `filler` in the place of each stretch that `end_of` finds.
fn replace<'a>(
    tokens: &[Token<'a>],
    filler: &'a str,
    end_of: fn(&[Token], usize) -> Option<usize>,
) -> Vec<Token<'a>> {
    let (mut output, mut at) = (Vec::new(), 0);
    while let Some(&token) = tokens.get(at) {
        let end = end_of(tokens, at);
        output.extend(end.is_none().then_some(token));
        output.extend(token.words(filler).filter(|_| end.is_some()));
        at = end.unwrap_or(at + 1);
    }
    output
}

/// A process without variables in named blocks, or an assignment that cannot be what declares its net.
fn after_plain_driver(tokens: &[Token], at: usize) -> Option<usize> {
    if PROCESSES.contains(&tokens[at].text) {
        Some(tokens.after_statement(at + 1))
            .filter(|&end| !(at..end).any(|begin| opens_with_declaration(tokens, begin)))
    } else if tokens[at].text == "assign"
        && (matches!(tokens.text(at + 2), "[" | ".") || is_declared_just_above(tokens, at + 1))
    {
        Some(tokens.after_outer(at, ";")).filter(|&end| tokens[at..end].split_at_commas().len() == 1)
    } else {
        None
    }
}

fn is_declared_just_above(tokens: &[Token], name: usize) -> bool {
    const REACH: usize = 500;
    let mut above = name.saturating_sub(REACH).max(1)..name;
    above.any(|at| tokens[at].text == tokens.text(name) && matches!(tokens[at - 1].text, "logic" | "wire"))
}

fn opens_with_declaration(tokens: &[Token], begin: usize) -> bool {
    if tokens[begin].text != "begin" || tokens.text(begin + 1) != ":" {
        return false;
    }
    let mut next = begin + 4;
    while tokens.text(next) == "[" {
        next = tokens.after_group(next);
    }
    let is_typed =
        tokens.get(next).is_some_and(|name| name.name().is_some() || matches!(name.text, "::" | "{"));
    is_typed && !matches!(tokens.text(begin + 3), "end" | "begin") || tokens.is_attribute(begin + 3)
}

fn after_empty_loop(tokens: &[Token], start: usize) -> Option<usize> {
    let end = (tokens[start].text == "for").then(|| tokens.after_statement(start))?;
    let mut at = start;
    while at < end {
        at = match tokens[at].text {
            "for" | "if" => tokens.after_group(at + 1),
            "begin" | "end" => tokens.after_label(at + 1),
            "else" | ";" => at + 1,
            "localparam" => tokens.after_outer(at, ";"),
            _ => return None,
        };
    }
    Some(end)
}
