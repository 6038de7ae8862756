//! Parses a Liberty file into its groups, without those about timing and power.
//!
//! The `liberty-parser` crate refuses real libraries, those of IHP and ASAP7 among them.

use crate::base::error::{Error, Result};

/// The groups that say what a cell does.
const KEPT: [&str; 13] = [
    "library",
    "cell",
    "type",
    "pin",
    "pg_pin",
    "bus",
    "bundle",
    "ff",
    "ff_bank",
    "latch",
    "latch_bank",
    "statetable",
    "memory",
];
const MAX_DEPTH: usize = 64;

#[derive(Debug, Default)]
pub struct Group {
    pub kind: String,
    pub names: Vec<String>,
    pub line: usize,
    attributes: Vec<(String, Vec<String>)>,
    pub groups: Vec<Group>,
}

impl Group {
    pub fn values(&self, attribute: &str) -> &[String] {
        self.attributes.iter().find(|(name, _)| name == attribute).map_or(&[], |(_, values)| values)
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.values(attribute).first().map(String::as_str)
    }

    pub fn all<'a>(&'a self, kinds: &'a [&str]) -> impl Iterator<Item = &'a Group> {
        self.groups.iter().filter(|group| kinds.contains(&group.kind.as_str()))
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// A position before `at`, and its line.
    counted: (usize, usize),
}

/// A group that holds the file's libraries.
pub fn parse(text: &str) -> Result<Group> {
    let (mut parser, mut file) = (Parser { text, at: 0, counted: (0, 1) }, Group::default());
    parser.body(&mut file, 0)?;
    if file.all(&["library"]).next().is_none() {
        return Err(Error::new("this is not a Liberty file: it has no `library` group"));
    }
    Ok(file)
}

impl<'a> Parser<'a> {
    fn error(&self, message: &str) -> Error {
        let cause = if self.at < self.text.len() { message } else { "the file is truncated" };
        Error::new(format!("malformed Liberty: {cause}")).at(self.text, self.at..self.at + 1)
    }

    fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.text[self.at..].trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
            self.at = self.text.len() - rest.len();
            let Some((_, closer)) =
                [("/*", "*/"), ("//", "\n")].into_iter().find(|(opener, _)| rest.starts_with(opener))
            else {
                return rest.chars().next();
            };
            self.at += rest[2..].find(closer).map_or(rest.len(), |end| 2 + end + closer.len());
        }
    }

    fn accept(&mut self, symbol: char) -> bool {
        let is_there = self.peek() == Some(symbol);
        self.at += usize::from(is_there);
        is_there
    }

    /// A string, or the text up to one of `ends`.
    fn value(&mut self, ends: &[char]) -> Result<&'a str> {
        let is_quoted = self.accept('"');
        let rest = &self.text[self.at..];
        let length = if is_quoted { rest.find('"') } else { rest.find(ends) };
        self.at += length.map_or(rest.len(), |length| length + usize::from(is_quoted));
        let value = &rest[..length.ok_or_else(|| self.error(""))?];
        Ok(if is_quoted { value } else { value.split("/*").next().unwrap_or(value).trim() })
    }

    fn body(&mut self, group: &mut Group, depth: usize) -> Result<()> {
        let is_kept = depth == 0 || KEPT.contains(&group.kind.as_str());
        loop {
            while self.accept(';') {}
            if depth > 0 && self.accept('}') || depth == 0 && self.peek().is_none() {
                return Ok(());
            }
            let name = self.value(&[':', '(', ')', '{', '}', ';', ' ', '\t', '\n'])?;
            let mut values = Vec::new();
            if self.accept(':') {
                values.push(self.value(&[';', '\n', '}'])?);
            } else if !name.is_empty() && depth < MAX_DEPTH && self.accept('(') {
                while !self.accept(')') {
                    values.push(self.value(&[',', ')'])?);
                    self.accept(',');
                }
            } else {
                return Err(self.error("expected an attribute or a group"));
            }
            let owned = || values.iter().map(|value| value.replace("\\\n", " ")).collect();
            if self.accept('{') {
                self.counted =
                    (self.at, self.counted.1 + self.text[self.counted.0..self.at].matches('\n').count());
                let mut inner =
                    Group { kind: name.to_owned(), names: owned(), line: self.counted.1, ..Group::default() };
                self.body(&mut inner, depth + 1)?;
                group.groups.extend((is_kept && KEPT.contains(&name)).then_some(inner));
            } else if is_kept {
                group.attributes.push((name.to_owned(), owned()));
            }
        }
    }
}
