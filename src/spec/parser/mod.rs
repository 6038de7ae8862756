//! A recursive-descent parser for `.hpdl`. This file is its cursor; the others are the grammar.
//!
//! Invariant: every rule that can contain itself passes through [`Parser::descend`], which bounds
//! the depth of the recursion and of the tree.

mod formulas;
mod items;
mod policy;
mod programs;
mod signals;
mod words;

use rustc_hash::FxHashMap;

use super::ast::{File, Name, Sort, Span};
use super::lexer::{self, Kind, Token};
use super::limits::MAX_NESTING;
use super::source::Source;
use crate::base::error::{Error, Result};

pub fn parse(source: &Source) -> Result<File> {
    let tokens = lexer::tokens(source)?;
    Parser { source, tokens, position: 0, depth: 0, signatures: FxHashMap::default(), defining: None }.file()
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    /// The parameters of the definitions so far, which tell how to read their arguments.
    signatures: FxHashMap<String, Vec<Sort>>,
    /// The definition whose body is being read.
    defining: Option<String>,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    fn span(&self) -> Span {
        self.peek(0).span
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.source.text[span.start..span.end]
    }

    /// The ASCII spelling of a token.
    fn spelling(&self, ahead: usize) -> &'a str {
        match self.peek(ahead) {
            Token { kind: Kind::Symbol(symbol), .. } => symbol,
            token => self.text(token.span),
        }
    }

    fn is(&self, spelling: &str) -> bool {
        self.spelling(0) == spelling
    }

    /// Whether no space separates a token from the one before it.
    fn touches(&self, ahead: usize) -> bool {
        let before = (self.position + ahead).checked_sub(1).and_then(|before| self.tokens.get(before));
        before.is_some_and(|before| before.span.end == self.peek(ahead).span.start)
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    fn accept(&mut self, spelling: &str) -> bool {
        let found = self.is(spelling);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.accept(spelling) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.peek(0).kind {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.text(self.span()).chars().take(40).collect::<String>()),
        };
        let error = self.source.error(self.span(), format!("expected {what}, found {found}"));
        match self.spelling(0) {
            "=" => error.help("equality is written `==`, and implication `->`"),
            "[" if self.touches(0) => error.help("an index comes before the path, as in `x[3]@a`"),
            _ => error,
        }
    }

    fn name(&mut self, what: &str) -> Result<Name> {
        if self.peek(0).kind != Kind::Word {
            return Err(self.expected(what));
        }
        let span = self.advance();
        Ok(Name::new(self.text(span), span))
    }

    /// A name that may also be quoted.
    fn label(&mut self, what: &str) -> Result<Name> {
        if self.peek(0).kind != Kind::Quoted {
            return self.name(what);
        }
        let span = self.advance();
        let text = self.text(span);
        Ok(Name::new(text[1..text.len() - 1].replace("\"\"", "\""), span))
    }

    /// A decimal number of at most `limit`.
    fn count(&mut self, what: &str, limit: usize) -> Result<usize> {
        let digits = self.spelling(0);
        if self.peek(0).kind != Kind::Number || !digits.bytes().all(|b| b.is_ascii_digit()) {
            return Err(self.expected(what));
        }
        let span = self.advance();
        let count = digits.parse().ok().filter(|&count| count <= limit);
        count.ok_or_else(|| self.source.error(span, format!("{what} is above the limit of {limit}")))
    }

    /// One or more of `rule`, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut rule: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut parts = vec![rule(self)?];
        while self.accept(separator) {
            parts.push(rule(self)?);
        }
        Ok(parts)
    }

    /// Enters one more level; the caller restores `depth`.
    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested more deeply than the limit of {MAX_NESTING} levels");
            return Err(self.source.error(self.span(), message));
        }
        Ok(())
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth;
        self.descend()?;
        let result = rule(self);
        self.depth = depth;
        result
    }
}
