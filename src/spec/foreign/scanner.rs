//! A cursor over a formula's text, for grammars whose tokens depend on their place.
//!
//! Invariant: the cursor rests at the start of a token, past white space and comments.

use crate::base::error::{Error, Result};
use crate::spec::ast::{Name, Span};
use crate::spec::limits::MAX_NESTING;

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    /// Where the previous token ends.
    pub taken: usize,
}

pub fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut scanner = Self { text, at: 0, taken: 0 };
        scanner.take(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (token, mut rest) = self.rest().split_at(length);
        self.taken = self.at + length;
        loop {
            rest = rest.trim_start();
            match rest.as_bytes() {
                [b'#', b'b', b'0' | b'1', ..] => break,
                [b'#', ..] | [b'-', b'-', ..] => rest = rest.split_once('\n').map_or("", |(_, after)| after),
                _ => break,
            }
        }
        self.at = self.text.len() - rest.len();
        token
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        match self.rest().find(|c| !belongs(c)).unwrap_or(self.rest().len()) {
            0 => "",
            length => self.take(length),
        }
    }

    /// Letters, digits and `_`; empty if there are none.
    pub fn word(&mut self) -> &'a str {
        self.take_while(is_word_character)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.rest().starts_with(token) && !self.take(token.len()).is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(self.expected("the end of the formula")) }
    }

    /// A string in double quotes, in which `\` escapes `"` and itself; or one in `\"`, as a shell script has it.
    pub fn quoted(&mut self) -> Result<Name> {
        let start = self.at;
        if let Some((name, _)) = self.rest().strip_prefix("\\\"").and_then(|body| body.split_once("\\\"")) {
            self.take(name.len() + 4);
            return Ok(Name::new(name, self.since(start)));
        }
        let body = self.rest().strip_prefix('"').ok_or_else(|| self.expected("a name in double quotes"))?;
        let (mut name, mut characters) = (String::new(), body.chars());
        loop {
            match characters.next() {
                None | Some('\n') => return Err(self.error(start..start + 1, "this `\"` is not closed")),
                Some('"') => break,
                Some('\\') if characters.as_str().starts_with(['"', '\\']) => name.extend(characters.next()),
                Some(character) => name.push(character),
            }
        }
        self.take(self.rest().len() - characters.as_str().len());
        Ok(Name::new(name, self.since(start)))
    }

    pub fn since(&self, start: usize) -> Span {
        Span { start, end: self.taken.max(start) }
    }

    pub fn error(&self, span: impl Into<Span>, message: impl Into<String>) -> Error {
        let span = span.into();
        Error::new(message).at(self.text, span.start..span.end)
    }

    pub fn expected(&self, what: &str) -> Error {
        if self.rest().is_empty() {
            return self.error(self.taken..self.taken, format!("the formula is truncated: expected {what}"));
        }
        self.error(self.at..self.at + { *self }.word().len(), format!("expected {what}"))
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            let message = format!("this is nested more deeply than the limit of {MAX_NESTING} levels");
            return Err(self.error(self.at..self.at, message));
        }
        Ok(())
    }
}
