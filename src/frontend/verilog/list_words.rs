//! Splits a simulator's file list into words.

use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::observed;

pub struct Word {
    pub text: String,
    pub span: Range<usize>,
    pub starts_line: bool,
}

impl Word {
    pub fn is_option(&self) -> bool {
        self.text.starts_with(['-', '+'])
    }
}

/// The words of a list with their places, without comments and with the environment's variables put in.
pub fn words(text: &str) -> Result<Vec<Word>> {
    let (mut words, mut at) = (Vec::new(), 0);
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let closer = [("//", "\n"), ("#", "\n"), ("/*", "*/"), ("\\\n", "\n")]
            .into_iter()
            .find(|(opener, _)| rest.starts_with(opener));
        if rest.is_empty() {
            return Ok(words);
        } else if let Some((_, closer)) = closer {
            at += rest.find(closer).map_or(rest.len(), |end| end + closer.len());
            continue;
        }
        // An apostrophe inside a word is that of a number.
        let (quote, mut is_quoted) = (if rest.starts_with('\'') { '\'' } else { '"' }, false);
        let ends = |c: char| {
            is_quoted ^= c == quote;
            c == '\n' || c.is_whitespace() && !is_quoted
        };
        let span = at..at + rest.find(ends).unwrap_or(rest.len());
        let word = &text[span.clone()];
        // The quotes of a macro's text are part of it.
        let word = if quote == '\'' {
            word.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)).unwrap_or(word).to_owned()
        } else if word.contains('=') && !word.starts_with('"') {
            word.replace("\\\"", "\"")
        } else {
            word.replace('"', "")
        };
        let word = with_variables(&word).map_err(|error| error.at(text, span.clone()))?;
        let gap = words.last().map_or("\n", |last: &Word| &text[last.span.end..at]);
        let starts_line = gap.matches('\n').count() > gap.matches("\\\n").count();
        at = span.end;
        words.push(Word { text: word, span, starts_line });
    }
}

fn with_variables(word: &str) -> Result<String> {
    let mut parts = word.split('$');
    let mut result = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let bracketed = [('{', '}'), ('(', ')')]
            .into_iter()
            .find_map(|(open, close)| part.strip_prefix(open)?.split_once(close));
        let plain = || {
            part.split_at(part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len()))
        };
        let (name, rest) = bracketed.unwrap_or_else(plain);
        let value = observed::variable(name)
            .and_then(|value| value.into_string().ok())
            .ok_or_else(|| Error::new(format!("the environment variable `{name}` is not set")))?;
        result += &(value + rest);
    }
    Ok(result)
}
