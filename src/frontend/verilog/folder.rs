//! A folder as the design: which file below it defines which module, package, header or macro.
//!
//! Files are only split into tokens here, so one that is not needed cannot fail the design.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{Files, folder_of, same_text};
use super::items::defined_at;
use super::lexer::{self, Place};
use super::syntax::Tokens;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::observed::{self, Kind};

const SOURCE_ENDINGS: [&str; 2] = ["v", "sv"];
const HEADER_ENDINGS: [&str; 5] = ["vh", "svh", "svi", "inc", "h"];

pub struct Folder<'a> {
    files: &'a Files,
    /// Every file below it, in the order of their paths.
    paths: Vec<PathBuf>,
    /// Itself and every folder below it.
    folders: Vec<PathBuf>,
    definitions: FxHashMap<String, Vec<usize>>,
    macros: FxHashMap<String, Vec<usize>>,
    /// The macros of files that hold no module and that no file includes.
    unread_macros: FxHashMap<String, usize>,
    /// Each `bind`'s target and place.
    pub binds: Vec<(String, Place)>,
}

impl<'a> Folder<'a> {
    pub fn read(root: &Path, files: &'a Files) -> Result<Self> {
        let (paths, folders) = walk(root)?;
        let (definitions, macros, unread_macros) = Default::default();
        let mut folder =
            Self { files, paths: Vec::new(), folders, definitions, macros, unread_macros, binds: Vec::new() };
        let mut included = FxHashSet::default();
        for (index, path) in paths.iter().enumerate() {
            let has = |endings: &[&str]| {
                path.extension().is_some_and(|ending| endings.iter().any(|one| ending == *one))
            };
            let text =
                (has(&SOURCE_ENDINGS) || has(&HEADER_ENDINGS)).then(|| input::read_text(path).ok()).flatten();
            let tokens = text.as_ref().and_then(|text| lexer::tokens(text, 0).ok()).unwrap_or_default();
            let has_definitions = (0..tokens.len()).any(|at| defined_at(&tokens, at).is_some());
            // The macro of each open `ifndef. A definition inside its own is a default, and no setting.
            let mut guards = Vec::new();
            for at in 0..tokens.len() {
                let next = tokens.text(at + 1);
                match tokens[at].text {
                    "`ifndef" => guards.push(next),
                    "`ifdef" => guards.push(""),
                    "`endif" => _ = guards.pop(),
                    "`define" => {
                        folder.macros.entry(next.to_owned()).or_default().push(index);
                        if !has_definitions && !guards.contains(&next) {
                            folder.unread_macros.insert(next.to_owned(), index);
                        }
                    }
                    "`include" => {
                        included.extend(Path::new(next.trim_matches('"')).file_name().map(ToOwned::to_owned))
                    }
                    "bind" => folder
                        .binds
                        .push((next.to_owned(), Place { file: files.number(path), ..tokens[at].place })),
                    _ => defined_at(&tokens, at)
                        .into_iter()
                        .for_each(|name| folder.definitions.entry(name.to_owned()).or_default().push(index)),
                }
            }
        }
        folder
            .unread_macros
            .retain(|_, index| paths[*index].file_name().is_none_or(|name| !included.contains(name)));
        folder.paths = paths;
        Ok(folder)
    }

    /// The files in which `name` may be defined; a condition may yet leave it out.
    pub fn files_of(&self, name: &str) -> impl Iterator<Item = &PathBuf> {
        self.definitions.get(name).into_iter().flatten().map(|&index| &self.paths[index])
    }

    pub fn defined_names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().map(String::as_str)
    }

    /// The files whose paths end in `name`.
    pub fn named<'b>(&'b self, name: &'b str) -> impl Iterator<Item = &'b PathBuf> {
        let file_name = Path::new(name).file_name();
        for path in self.folders.iter().filter_map(|folder| Some(below(folder, file_name?))) {
            observed::note_is_file(&path, self.paths.binary_search(&path).is_ok());
        }
        self.paths.iter().filter(move |path| path.ends_with(name))
    }

    pub fn header(&self, name: &str, place: Place) -> Result<Option<PathBuf>> {
        self.only(self.named(name), &format!("the header `{name}`"), place)
    }

    pub fn file_of_macro(&self, name: &str, place: Place) -> Result<Option<PathBuf>> {
        let paths = self.macros.get(name).into_iter().flatten().map(|&index| &self.paths[index]);
        self.only(paths, &format!("the macro `{name}`"), place)
    }

    fn only<'b>(
        &self,
        mut paths: impl Iterator<Item = &'b PathBuf>,
        what: &str,
        place: Place,
    ) -> Result<Option<PathBuf>> {
        let Some(first) = paths.next() else { return Ok(None) };
        match paths.find(|other| !same_text(first, other)) {
            None => Ok(Some(first.clone())),
            Some(other) => {
                let message =
                    format!("{what} could come from `{}` or from `{}`", first.display(), other.display());
                Err(self.files.error(place, message).help("choose with -I, -D or --source"))
            }
        }
    }

    /// A file of settings that a simulator would be given first has no place in a folder's order.
    pub fn warn_of_unread_macro(&self, name: &str, place: Place) {
        if let Some(&index) =
            self.unread_macros.get(name).filter(|&&index| self.files.number(&self.paths[index]) != place.file)
        {
            let path = self.paths[index].display();
            let warning = format!(
                "`{name}` counts as undefined; if `{path}` should define it, give that file with --source"
            );
            self.files.warn_once(format!("the macros of {path}"), place, &warning);
        }
    }
}

fn below(folder: &Path, name: &OsStr) -> PathBuf {
    folder.strip_prefix(".").unwrap_or(folder).join(name)
}

/// The files and the folders. Leaves out hidden ones, and enters each folder once, whatever links lead to it.
fn walk(root: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let (mut open, mut seen) = (vec![root.to_owned()], FxHashSet::default());
    let (mut paths, mut folders) = (Vec::new(), Vec::new());
    while let Some(folder) = open.pop() {
        if !seen.insert(observed::canonical(&folder)) {
            continue;
        }
        input::note_read(&folder);
        let entries = observed::entries(&folder, &[&SOURCE_ENDINGS[..], &HEADER_ENDINGS].concat())
            .map_err(|error| Error::new(format!("cannot read the folder `{}`: {error}", folder.display())))?;
        for (name, kind) in entries {
            match kind {
                Kind::Folder => open.push(below(&folder, &name)),
                Kind::File => paths.push(below(&folder, &name)),
                Kind::Absent | Kind::Other => {}
            }
        }
        folders.push(folder);
    }
    paths.sort();
    Ok((paths, folders))
}

/// The file that a `$readmemh` at `place` names. A simulator looks in the working folder, and Yosys beside the source.
pub fn find_data_file(name: &str, place: Place, folders: &[Folder], files: &Files) -> Option<PathBuf> {
    let near = [PathBuf::from(name), folder_of(&files.path(place.file)).join(name)];
    let anywhere = || files.first_of(folders.iter().flat_map(|folder| folder.named(name)).cloned(), place);
    files.first_of(near, place).or_else(anywhere).inspect(|path| _ = files.number(path))
}
