//! The files that a design is read from, each decoded once, and the texts that are made from them.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use typed_arena::Arena;

use super::lexer::{self, Place, Token};
use crate::base::error::{Error, Result};
use crate::base::{input, observed};

/// Tokens borrow from it.
#[derive(Default)]
pub struct Files {
    texts: Arena<String>,
    /// As the user has spelt them, by their numbers.
    paths: RefCell<Vec<PathBuf>>,
    numbers: RefCell<FxHashMap<PathBuf, u32>>,
    warnings: RefCell<Vec<String>>,
    /// For each subject, the position of its first warning and the places of all.
    subjects: RefCell<FxHashMap<String, (usize, FxHashSet<Place>)>>,
}

impl Files {
    pub fn keep(&self, text: String) -> &str {
        self.texts.alloc(text)
    }

    /// The number of a file, under whichever path it is reached.
    pub fn number(&self, path: &Path) -> u32 {
        let mut paths = self.paths.borrow_mut();
        *self
            .numbers
            .borrow_mut()
            .entry(observed::canonical(path).unwrap_or_else(|| path.to_owned()))
            .or_insert_with(|| {
                paths.push(path.to_owned());
                paths.len() as u32 - 1
            })
    }

    pub fn path(&self, file: u32) -> PathBuf {
        self.paths.borrow()[file as usize].clone()
    }

    pub fn tokens(&self, path: &Path) -> Result<Vec<Token<'_>>> {
        let text = self.keep(input::read_text(path)?);
        lexer::tokens(text, self.number(path)).map_err(|error| error.in_file(path.display()))
    }

    /// A place as `file:line`.
    pub fn origin(&self, place: Place) -> String {
        format!("{}:{}", self.paths.borrow()[place.file as usize].display(), place.line)
    }

    pub fn error(&self, place: Place, message: impl Into<String>) -> Error {
        Error::new(message).in_file(self.origin(place))
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Of the warnings about one subject, only the first is given, with the number of places.
    pub fn warn_once(&self, subject: String, place: Place, warning: &str) {
        let mut subjects = self.subjects.borrow_mut();
        let (_, places) = subjects.entry(subject).or_insert_with(|| {
            let mut warnings = self.warnings.borrow_mut();
            warnings.push(format!("{}: {warning}", self.origin(place)));
            (warnings.len() - 1, FxHashSet::default())
        });
        places.insert(place);
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.borrow().clone();
        for (position, places) in self.subjects.borrow().values().filter(|(_, places)| places.len() > 1) {
            warnings[*position] += &format!(" (the first of {} such places)", places.len());
        }
        warnings
    }

    /// The first of the candidates that exists. Simulators differ in their order, so a rival gets a warning.
    pub fn first_of(&self, candidates: impl IntoIterator<Item = PathBuf>, place: Place) -> Option<PathBuf> {
        let mut found = candidates.into_iter().filter(|path| observed::is_file(path));
        let first = found.next()?;
        if let Some(rival) = found.find(|other| !same_text(&first, other)) {
            let (first, rival) = (first.display(), rival.display());
            let warning = format!("this reads `{first}`, but a simulator may take `{rival}`, which differs");
            self.warn_once(warning.clone(), place, &warning);
        }
        Some(first)
    }
}

pub fn same_text(a: &Path, b: &Path) -> bool {
    a == b || input::read_text(a).ok() == input::read_text(b).ok()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}
