//! The one text that Yosys reads, the memory files beside it, and the way back to the user's lines.
//!
//! Invariant: no path of the user's reaches Yosys. A `$readmemh` gets a folder of ours before its name.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use super::files::Files;
use super::folder::{Folder, find_data_file};
use super::items::Item;
use super::lexer::{Gap, Kind, Place, Token};
use super::syntax::Tokens;
use crate::base::error::Result;
use crate::base::input;
use crate::frontend::tool::Workshop;

pub const STAGED: &str = "hyperpdl.sv";

/// The folder of one call is this deep, so that a name may climb out of it and stay in the workshop.
const DEPTH: &str = "/_/_/_/_/_/_/_/_/_/_/_/_/";
const CALL: &str = "readmem";

pub struct Stage<'a> {
    files: &'a Files,
    pub text: String,
    /// Where each line comes from.
    lines: Vec<Place>,
    /// Each `$readmemh` and `$readmemb`, and the name if it is written out.
    calls: Vec<(Place, Option<&'a str>)>,
    /// The strings that may be the names of memory files.
    strings: Vec<&'a str>,
}

impl<'a> Stage<'a> {
    /// For a parser that reads the memory files itself.
    pub fn new(items: &[Item<'a>], files: &'a Files) -> Self {
        Self::of(items, files, &["$readmemh", "$readmemb"])
    }

    pub fn verbatim(items: &[Item<'a>], files: &'a Files) -> Self {
        Self::of(items, files, &[])
    }

    fn of(items: &[Item<'a>], files: &'a Files, readers: &[&str]) -> Self {
        let mut stage =
            Self { files, text: String::new(), lines: Vec::new(), calls: Vec::new(), strings: Vec::new() };
        for Item { tokens, net_type, .. } in items.iter().filter(|item| !item.tokens.is_empty()) {
            stage.break_line(tokens[0].place);
            _ = write!(stage.text, "`default_nettype {net_type}");
            stage.break_line(tokens[0].place);
            let mut name_ends = None;
            for (at, &token) in tokens.iter().enumerate() {
                if name_ends == Some(at) {
                    stage.text.push('}');
                }
                stage.push(token);
                if token.text == "(" && readers.contains(&tokens.text(at.wrapping_sub(1))) {
                    let end = tokens.after_outer(at + 1, ",") - 1;
                    _ = write!(stage.text, "{{\"{CALL}{}{DEPTH}\", ", stage.calls.len());
                    let is_literal = end == at + 2 && tokens[at + 1].kind == Kind::Text;
                    stage
                        .calls
                        .push((token.place, is_literal.then(|| tokens[at + 1].text.trim_matches('"'))));
                    name_ends = Some(end);
                }
            }
        }
        stage.text += "\n`default_nettype wire\n";
        stage
    }

    fn break_line(&mut self, place: Place) {
        self.text += if self.lines.is_empty() { "" } else { "\n" };
        self.lines.push(place);
    }

    fn push(&mut self, token: Token<'a>) {
        if self.lines.last() != Some(&token.place) {
            self.break_line(token.place);
        } else if token.gap != Gap::None {
            self.text.push(' ');
        }
        self.text += token.text;
        self.lines.extend(token.text.matches('\n').map(|_| token.place));
        match token.kind {
            Kind::Escaped => self.text.push(' '),
            Kind::Text => self.strings.push(token.text.trim_matches('"')),
            _ => {}
        }
    }

    /// Copies the files that the calls name, and those that any string names for the calls that compute theirs.
    pub fn copy_memory_files(
        &self,
        parameters: &[(String, String)],
        workshop: &Workshop,
        folders: &[Folder],
    ) -> Result<()> {
        let given = parameters.iter().map(|(_, value)| value.trim_matches('"'));
        let mut strings: Vec<&str> =
            self.strings.iter().copied().chain(given).filter(|text| text.contains('.')).collect();
        strings.sort_unstable();
        strings.dedup();
        for (call, &(_, literal)) in self.calls.iter().enumerate() {
            match literal {
                Some(name) => _ = self.copy(call, name, workshop, folders)?,
                None => strings.iter().for_each(|name| _ = self.copy(call, name, workshop, folders)),
            }
        }
        Ok(())
    }

    /// Copies the files that a log misses, and says whether there were any.
    pub fn copy_missed_files(&self, log: &str, workshop: &Workshop, folders: &[Folder]) -> Result<bool> {
        let mut has_copied = false;
        for line in log.lines() {
            let Some((call, name)) = line
                .split_once(CALL)
                .into_iter()
                .chain(line.rsplit_once(CALL))
                .find_map(|(_, rest)| rest.split_once(DEPTH))
            else {
                continue;
            };
            let name = name.rsplit_once(['\'', '`']).map_or(name, |(name, _)| name);
            if let Some(call) = call.parse().ok().filter(|&call: &usize| call < self.calls.len()) {
                has_copied |= self.copy(call, name, workshop, folders)?;
            }
        }
        Ok(has_copied)
    }

    fn copy(&self, call: usize, name: &str, workshop: &Workshop, folders: &[Folder]) -> Result<bool> {
        let (place, staged) = (self.calls[call].0, PathBuf::from(format!("{CALL}{call}{DEPTH}{name}")));
        let climbs = Path::new(name).components().filter(|part| *part == Component::ParentDir).count();
        if climbs >= DEPTH.len() / 2 || workshop.path(&staged).exists() {
            return Ok(false);
        }
        let Some(path) = find_data_file(name, place, folders, self.files) else { return Ok(false) };
        workshop.write(staged, &input::read_text(&path)?).map(|()| true)
    }

    /// `text` with the user's files and lines, each passed through `escape`, in place of the staged ones.
    pub fn restore(&self, text: &str, escape: fn(&str) -> String) -> String {
        let mut parts = text.split(STAGED);
        let mut restored = String::with_capacity(text.len()) + parts.next().unwrap_or("");
        let mut last = (None, String::new());
        for part in parts {
            let rest = part
                .strip_prefix(':')
                .map_or(part, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
            let line: usize = part[..part.len() - rest.len()].trim_start_matches(':').parse().unwrap_or(0);
            let place = self
                .lines
                .get(line.saturating_sub(1))
                .or(self.lines.last())
                .map(|&place| Place { line: if line == 0 { 0 } else { place.line }, ..place });
            if last.0 != place {
                last = (place, place.map_or(String::new(), |place| escape(&self.files.origin(place))));
            }
            restored += &last.1;
            restored += rest;
        }
        restored
    }

    pub fn restore_log(&self, log: &str) -> String {
        let calls = 0..self.calls.len();
        calls.fold(self.restore(log, str::to_owned), |log, call| {
            log.replace(&format!("{CALL}{call}{DEPTH}"), "")
        })
    }
}
