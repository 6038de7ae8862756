//! Parses a Liberty file into its groups, and keeps only the names of those about timing and power.
//!
//! The `liberty-parser` crate refuses real libraries, those of IHP and ASAP7 among them.

use std::borrow::Cow;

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
    "test_cell",
];
const MAX_DEPTH: usize = 64;

#[derive(Debug, Default)]
pub struct Group {
    pub kind: String,
    pub names: Vec<String>,
    pub line: usize,
    pub attributes: Vec<(String, Vec<String>)>,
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

fn is_comment(text: &str) -> bool {
    text.starts_with("/*") || text.starts_with("//")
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

    /// A string, or the text up to one of `ends` without its comments.
    fn value(&mut self, ends: &[char]) -> Result<Cow<'a, str>> {
        if self.accept('"') {
            return self.string().map(Cow::Borrowed);
        }
        let mut value = Cow::Borrowed("");
        loop {
            let rest = &self.text[self.at..];
            let is_end = |&(at, c): &(usize, char)| {
                ends.contains(&c) && !(c == '\n' && rest[..at].ends_with('\\'))
                    || c == '/' && is_comment(&rest[at..])
            };
            let length = rest.char_indices().find(is_end).map_or(rest.len(), |(at, _)| at);
            self.at += length;
            if length == rest.len() {
                return Err(self.error(""));
            } else if rest[length..].starts_with("/*") && !ends.contains(&' ') {
                value = Cow::Owned(format!("{value}{} ", &rest[..length]));
                self.at += rest[length + 2..].find("*/").map_or(rest.len() - length, |end| end + 4);
            } else if value.is_empty() {
                return Ok(rest[..length].trim().into());
            } else {
                return Ok(format!("{value}{}", &rest[..length]).trim().to_owned().into());
            }
        }
    }

    /// What follows an opening quote.
    fn string(&mut self) -> Result<&'a str> {
        let rest = &self.text[self.at..];
        let is_escaped =
            |at: usize| rest[..at].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
        let length = rest.match_indices('"').map(|(at, _)| at).find(|&at| !is_escaped(at));
        self.at += length.map_or(rest.len(), |length| length + 1);
        Ok(&rest[..length.ok_or_else(|| self.error(""))?])
    }

    fn body(&mut self, group: &mut Group, depth: usize) -> Result<()> {
        let is_kept = depth == 0 || KEPT.contains(&group.kind.as_str());
        loop {
            while self.accept(';') {}
            if depth > 0 && self.accept('}') || depth == 0 && self.peek().is_none() {
                return Ok(());
            }
            let name = self.value(&[':', '=', '(', ')', '{', '}', ';', ' ', '\t', '\n'])?;
            let mut values = Vec::new();
            if self.accept('=') {
                // A variable. Where one stands for a function or a width, the cell gets no model.
                self.value(&[';', '\n', '}'])?;
                continue;
            } else if self.accept(':') {
                let is_quoted = self.peek() == Some('"');
                let value = self.value(&[';', '\n', '}'])?;
                let hides_attribute = || value.split('[').next().is_some_and(|start| start.contains(':'));
                if is_kept && depth > 1 && !is_quoted && hides_attribute() {
                    return Err(self.error("a `;` is missing between two attributes"));
                }
                values.push(value);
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
                let mut inner = Group {
                    kind: name.to_string(),
                    names: owned(),
                    line: self.counted.1,
                    ..Group::default()
                };
                self.body(&mut inner, depth + 1)?;
                let is_repeated = || group.groups.last().is_some_and(|last| last.kind == name);
                if is_kept && (KEPT.contains(&&*name) || !is_repeated()) {
                    group.groups.push(inner);
                }
            } else if is_kept {
                group.attributes.push((name.to_string(), owned()));
            }
        }
    }
}
