//! Splits a specification into tokens.
//!
//! No word is reserved: whether one is a keyword depends on its place, which the parser knows. The
//! parser also joins tokens that touch into hierarchical names and wildcard patterns.

use super::ast::Span;
use super::source::Source;
use crate::base::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Quoted,
    /// Punctuation, or one of the paper's symbols, by its ASCII spelling.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// ASCII punctuation, each before its prefixes.
const PUNCTUATION: [&str; 29] = [
    "@", "(", ")", "&", ",", "<->", "->", "<=", ">=", "==", "!=", "<", ">", "=", "!", "|", "[", "]", "{",
    "}", ".", ":", ";", "+", "*", "^", "?", "-", "·",
];

/// Other spellings, and what each stands for.
const ALIASES: [(&str, &str); 25] = [
    ("&&", "&"),
    ("||", "|"),
    ("~", "!"),
    ("∀", "forall"),
    ("∃", "exists"),
    ("Δ", "delta"),
    ("∆", "delta"),
    ("¬", "!"),
    ("∧", "&"),
    ("∨", "|"),
    ("→", "->"),
    ("↔", "<->"),
    ("•", "any"),
    ("∙", "any"),
    ("ε", "eps"),
    ("⟨", "<"),
    ("⟩", ">"),
    ("≠", "!="),
    ("≤", "<="),
    ("≥", ">="),
    ("⊤", "true"),
    ("⊥", "false"),
    ("○", "X"),
    ("◇", "F"),
    ("□", "G"),
];

fn is_word_character(c: char) -> bool {
    (c.is_alphanumeric() || c == '_' || c == '$') && c != 'Δ' && c != 'ε'
}

/// The tokens of the text; the last is [`Kind::End`].
pub fn tokens(source: &Source) -> Result<Vec<Token>> {
    let text = source.text.as_str();
    let mut tokens: Vec<Token> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |keep: fn(char) -> bool| rest.find(|c| !keep(c)).unwrap_or(rest.len());
        let (kind, length) = match first {
            '#' => (None, run(|c| c != '\n' && c != '\r')),
            _ if first.is_whitespace() || first == '\u{feff}' => (None, first.len_utf8()),
            '0'..='9' | '\'' if rest[..run(|c| is_word_character(c) || c == '\'')].contains('\'') => {
                (Some(Kind::Number), run(|c| is_word_character(c) || c == '\'' || c == '?'))
            }
            '0'..='9' => (Some(Kind::Number), run(is_word_character)),
            _ if is_word_character(first) => (Some(Kind::Word), run(is_word_character)),
            '"' => {
                let unclosed =
                    || source.error((start..start + 1).into(), "this quotation is not closed on its line");
                (Some(Kind::Quoted), quoted_length(rest).ok_or_else(unclosed)?)
            }
            _ => {
                let (spelling, symbol) = symbol(rest).ok_or_else(|| stray(source, start, first))?;
                (Some(Kind::Symbol(symbol)), spelling.len())
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, span: (start..start + length).into() }));
        start += length;
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: (end..end).into() });
    Ok(tokens)
}

fn symbol(rest: &str) -> Option<(&'static str, &'static str)> {
    let alias_may_start = !rest.as_bytes()[0].is_ascii() || rest.starts_with(['&', '|', '~']);
    let aliases = if alias_may_start { &ALIASES[..] } else { &[] };
    let plain = PUNCTUATION.iter().map(|&symbol| (symbol, symbol));
    aliases.iter().copied().chain(plain).find(|(spelling, _)| rest.starts_with(spelling))
}

/// The length of the quotation that `rest` starts with. Inside one, `""` is a quotation mark.
fn quoted_length(rest: &str) -> Option<usize> {
    let mut length = 0;
    while rest[length..].starts_with('"') {
        let close = length + 1 + rest[length + 1..].find(['"', '\n'])?;
        rest[close..].starts_with('"').then_some(())?;
        length = close + 1;
    }
    Some(length)
}

fn stray(source: &Source, start: usize, character: char) -> crate::Error {
    let span = (start..start + character.len_utf8()).into();
    let error = source.error(span, format!("unexpected character `{}`", character.escape_debug()));
    match character {
        '/' => error.help("a comment starts with `#`"),
        _ => error.help("a signal with unusual characters in its name goes in double quotes"),
    }
}

/// The name of a signal as a spec must write it.
pub fn spelt(name: &str) -> String {
    const KEYWORDS: [&str; 11] =
        ["inputs", "outputs", "state", "true", "false", "X", "F", "G", "forall", "exists", "except"];
    let is_word = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if name.split('.').all(is_word) && !KEYWORDS.contains(&name) {
        name.into()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}
