//! Splits Verilog into tokens, as far as preprocessing and finding statements need.
//!
//! Invariant: writing the tokens out with their gaps gives the same program, without its comments.

use crate::base::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier, a keyword or a system task.
    Word,
    /// An identifier with its backslash.
    Escaped,
    Number,
    Text,
    /// A backtick and a name.
    Directive,
    /// A comment that synthesis obeys, as its keyword, such as `translate_off` or `full_case`.
    Pragma,
    Symbol,
}

/// What stands before a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    None,
    Space,
    /// A line end behind a backslash.
    Continuation,
    Line,
}

/// A line of one of the files that were read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub kind: Kind,
    pub gap: Gap,
    pub place: Place,
}

impl<'a> Token<'a> {
    /// The identifier or keyword that it spells.
    pub fn name(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Word => Some(self.text),
            Kind::Escaped => Some(&self.text[1..]),
            _ => None,
        }
    }

    /// The same token with other text, which is written out as it is.
    pub fn with(self, text: &'a str) -> Self {
        Self { text, kind: Kind::Word, gap: self.gap.max(Gap::Space), ..self }
    }

    /// Tokens in its place, one for each word of `text`.
    pub fn words(self, text: &'a str) -> impl Iterator<Item = Self> {
        text.split(' ').map(move |word| self.with(word))
    }

    /// Whether it is a number with one of these digits, or one whose digits stand apart.
    pub fn has_digit(&self, digits: &[char]) -> bool {
        let is_bare = self.text.len() <= 3
            && self.text.trim_start_matches(['\'', 's', 'S']).len() == 1
            && self.text.ends_with(['b', 'B', 'h', 'H', 'o', 'O']);
        self.kind == Kind::Number && self.text.starts_with('\'') && (is_bare || self.text.contains(digits))
    }
}

/// Each stands before its prefixes.
const SYMBOLS: [&str; 16] = [
    "`\\`\"", "``", "`\"", "::", "|->", "|=>", "===", "!==", "==?", "!=?", "==", "!=", "<=", ">=", "##", "->",
];

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

pub fn tokens(text: &str, file: u32) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut at, mut line, mut gap) = (Vec::new(), 0, 1, Gap::Line);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let run = |from: usize, keep: fn(char) -> bool| {
            rest[from..].find(|c| !keep(c)).map_or(rest.len(), |end| from + end)
        };
        let unclosed = |what: &str| Error::new(format!("this {what} is never closed")).at(text, at..at + 1);
        let (kind, length) = match first {
            '\n' => (Err(Gap::Line), 1),
            '\\' if rest[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
                (Err(Gap::Continuation), run(0, |c| c != '\n') + 1)
            }
            _ if first.is_whitespace() => (Err(Gap::Space), first.len_utf8()),
            '/' if rest.starts_with("//") => {
                let end = run(0, |c| c != '\n');
                (Err(Gap::Space), end - usize::from(end < rest.len() && rest[..end].ends_with('\\')))
            }
            '/' if rest.starts_with("/*") => {
                (Err(Gap::Space), rest[2..].find("*/").ok_or_else(|| unclosed("comment"))? + 4)
            }
            '"' => (Ok(Kind::Text), string_length(rest)),
            '\\' => (Ok(Kind::Escaped), escaped_length(rest)),
            '`' if rest[1..].starts_with(is_word) => (Ok(Kind::Directive), run(1, is_word)),
            '0'..='9' => (Ok(Kind::Number), run(0, |c| is_word(c) || c == '.')),
            '\'' if rest[1..].starts_with(is_word) => (Ok(Kind::Number), run(1, |c| is_word(c) || c == '?')),
            _ if is_word(first) => (Ok(Kind::Word), run(0, is_word)),
            _ => (
                Ok(Kind::Symbol),
                SYMBOLS
                    .iter()
                    .find(|&symbol| rest.starts_with(symbol))
                    .map_or(first.len_utf8(), |symbol| symbol.len()),
            ),
        };
        let place = Place { file, line };
        match kind {
            Ok(kind) => tokens.push(Token {
                text: &rest[..length],
                kind,
                gap: std::mem::replace(&mut gap, Gap::None),
                place,
            }),
            Err(wider) => {
                gap = gap.max(wider);
                tokens.extend(pragmas(&rest[..length]).map(|text| Token {
                    text,
                    kind: Kind::Pragma,
                    gap,
                    place,
                }));
            }
        }
        line += rest[..length].bytes().filter(|&byte| byte == b'\n').count() as u32;
        at += length;
    }
    Ok(tokens)
}

/// A string that is not closed ends with its line, and is left for the parser to refuse.
fn string_length(rest: &str) -> usize {
    let mut characters = rest.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '"' => return at + 1,
            '\n' => return at,
            _ => {}
        }
    }
    rest.len()
}

/// In a macro, the marks for pasting and quoting end an escaped name too.
fn escaped_length(rest: &str) -> usize {
    let name = &rest[..rest.find(char::is_whitespace).unwrap_or(rest.len())];
    name.find("``").or_else(|| name.find("`\"")).unwrap_or(name.len())
}

/// Only white space may stand before the tool's name, so a pragma that is commented out again is none.
fn pragmas(comment: &str) -> impl Iterator<Item = &'static str> {
    let text = comment.strip_prefix('/').map_or("", |rest| rest[1..].trim_start());
    let (tool, rest) = text.split_once(char::is_whitespace).unwrap_or_default();
    let is_for_synthesis = ["synopsys", "synthesis", "pragma", "xilinx"].contains(&tool)
        && rest.trim_start().starts_with(is_word);
    let words = rest.split(|c| !is_word(c)).filter(|word| !word.is_empty());
    words.take(if is_for_synthesis { 2 } else { 0 }).enumerate().filter_map(|(position, word)| {
        match (position, word) {
            (0, "translate_off" | "synthesis_off") => Some("translate_off"),
            (0, "translate_on" | "synthesis_on") => Some("translate_on"),
            (_, "full_case") => Some("full_case"),
            (_, "parallel_case") => Some("parallel_case"),
            _ => None,
        }
    })
}
