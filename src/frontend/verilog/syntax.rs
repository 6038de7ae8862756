//! Finds the ends of groups and statements among tokens, without parsing expressions.
//!
//! Invariant: on any tokens, a position that is returned is past the one given, and at most their number.

use super::lexer::{Gap, Token};

pub const PROCESSES: [&str; 4] = ["always", "always_comb", "always_ff", "always_latch"];
pub const CASES: [&str; 3] = ["case", "casez", "casex"];
pub const ASSERTIONS: [&str; 4] = ["assert", "assume", "cover", "restrict"];

/// The tokens as one line.
pub fn spell(tokens: &[Token]) -> String {
    let gap = |index: usize, token: &Token| if index > 0 && token.gap != Gap::None { " " } else { "" };
    tokens.iter().enumerate().flat_map(|(index, token)| [gap(index, token), token.text]).collect()
}

pub trait Tokens<'a> {
    /// The text at a position; empty past either end.
    fn text(&self, at: usize) -> &'a str;
    /// The position of the first token from `start` on with this text, or else their number.
    fn find(&self, start: usize, text: &str) -> usize;
    /// Past the bracket that closes the one at `start`.
    fn after_group(&self, start: usize) -> usize;
    /// Past the keyword that closes the one at `start`.
    fn after_block(&self, start: usize, openers: &[&str], closer: &str) -> usize;
    /// Past a label such as `: name`, if one stands at `at`.
    fn after_label(&self, at: usize) -> usize;
    /// Past the first token with this text outside brackets.
    fn after_outer(&self, start: usize, text: &str) -> usize;
    /// Past the `@...` or `#...` at `start`.
    fn after_timing(&self, start: usize) -> usize;
    /// Past the condition of the assertion at `start`.
    fn after_condition(&self, start: usize) -> usize;
    fn after_statement(&self, start: usize) -> usize;
    fn is_attribute(&self, at: usize) -> bool;
    fn split_at_commas(&self) -> Vec<&[Token<'a>]>;
}

impl<'a> Tokens<'a> for [Token<'a>] {
    fn text(&self, at: usize) -> &'a str {
        self.get(at).map_or("", |token| token.text)
    }

    fn find(&self, start: usize, text: &str) -> usize {
        (start..self.len()).find(|&at| self[at].text == text).unwrap_or(self.len())
    }

    fn after_group(&self, start: usize) -> usize {
        let mut depth = 0;
        let closes = |&at: &usize| {
            depth += i32::from(matches!(self[at].text, "(" | "[" | "{"))
                - i32::from(matches!(self[at].text, ")" | "]" | "}"));
            depth <= 0
        };
        (start..self.len()).find(closes).map_or(self.len(), |at| at + 1)
    }

    fn after_block(&self, start: usize, openers: &[&str], closer: &str) -> usize {
        let mut depth = 0;
        let closes = |&at: &usize| {
            depth += i32::from(at == start || openers.contains(&self[at].text))
                - i32::from(self[at].text == closer);
            depth <= 0
        };
        (start..self.len()).find(closes).map_or(self.len(), |at| at + 1)
    }

    fn after_label(&self, at: usize) -> usize {
        if self.text(at) == ":" { self.len().min(at + 2) } else { at }
    }

    fn after_outer(&self, mut at: usize, text: &str) -> usize {
        while at < self.len() && self[at].text != text {
            at = self.after_group(at);
        }
        self.len().min(at + 1)
    }

    fn after_timing(&self, start: usize) -> usize {
        self.after_group(start + 1)
    }

    fn after_condition(&self, start: usize) -> usize {
        self.after_group(self.find(start, "("))
    }

    fn after_statement(&self, mut at: usize) -> usize {
        // How many `if`s and assertions could still take an `else`.
        let mut open = 0;
        while at < self.len() {
            let (text, mut is_whole) = (self[at].text, false);
            at = match text {
                "if" | "for" | "while" | "repeat" | "foreach" => self.after_group(at + 1),
                "unique" | "unique0" | "priority" | "forever" => at + 1,
                "@" | "#" => self.after_timing(at),
                _ if self.is_attribute(at) => self.after_group(at),
                _ if self[at].name().is_some() && self.text(at + 1) == ":" && text != "begin" => at + 2,
                _ if ASSERTIONS.contains(&text) => {
                    let end = self.after_condition(at);
                    open += usize::from(self.text(end) != ";");
                    is_whole = self.text(end) == "else";
                    end
                }
                _ => {
                    is_whole = true;
                    match text {
                        "begin" => self.after_label(self.after_block(at, &["begin"], "end")),
                        "do" => self.after_outer(self.find(at, "while"), ";"),
                        _ if CASES.contains(&text) => self.after_block(at, &CASES, "endcase"),
                        _ => self.after_outer(at, ";"),
                    }
                }
            };
            open += usize::from(text == "if");
            if is_whole {
                if open == 0 || self.text(at) != "else" {
                    return at;
                }
                (at, open) = (at + 1, open - 1);
            }
        }
        self.len()
    }

    fn is_attribute(&self, at: usize) -> bool {
        self.text(at) == "(" && self.text(at + 1) == "*" && self.text(at + 2) != ")"
    }

    fn split_at_commas(&self) -> Vec<&[Token<'a>]> {
        let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
        while at < self.len() {
            if self[at].text == "," {
                parts.push(&self[start..at]);
                start = at + 1;
            }
            at = self.after_group(at);
        }
        parts.push(&self[start..]);
        parts
    }
}
