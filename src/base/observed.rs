//! What reading a design asks of the file system and the environment, so that the answers can be compared later.
//!
//! Invariant: the readers of sources ask only through this module and through `input`, on the thread that called them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::input;

pub type Hash = [u8; blake3::OUT_LEN];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Absent,
    File,
    Folder,
    /// A pipe or a device.
    Other,
}

/// A question and its answer. Paths are `OsString`s, which can be stored even if they are not UTF-8.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Observation {
    Kind(OsString, Kind),
    IsFile(OsString, bool),
    Canonical(OsString, Option<OsString>),
    Variable(String, Option<OsString>),
    /// A folder, the endings that were asked for, and its folders and its files with those.
    Entries(OsString, Vec<String>, Option<Vec<(OsString, Kind)>>),
    Contents(OsString, Option<Hash>),
    /// A folder of a program, the endings that were asked for, and the files with those.
    InstalledIn(OsString, Vec<String>, Vec<OsString>),
    /// A part of a program, which is large and is not edited, and so is hashed again only if its stamp differs.
    Installed(OsString, Option<Stamp>, Option<Hash>),
}

/// The device, the inode, the size and the time of the last change of any kind, which no program can set.
type Stamp = (u64, u64, u64, i64, i64);

/// A question that got two answers, since a file changed meanwhile, is here twice. Such a set never holds.
#[derive(Default, Serialize, Deserialize)]
pub struct Observations(BTreeSet<Observation>);

thread_local! {
    static RECORD: RefCell<Option<Observations>> = const { RefCell::new(None) };
}

/// Runs `work`, and returns what it has observed too.
pub fn record<T>(work: impl FnOnce() -> T) -> (T, Observations) {
    let outer = RECORD.replace(Some(Observations::default()));
    let result = work();
    (result, RECORD.replace(outer).unwrap_or_default())
}

fn note(observation: impl FnOnce() -> Observation) {
    if RECORD.with_borrow(Option::is_some) {
        let observation = observation();
        RECORD.with_borrow_mut(|record| record.as_mut().map(|all| all.0.insert(observation)));
    }
}

impl Observations {
    /// Whether every question still has the same answer.
    pub fn hold(&self) -> bool {
        self.0.iter().all(|observation| match observation {
            Observation::Kind(path, kind) => kind_of(path.as_ref()) == *kind,
            Observation::IsFile(path, is_file) => Path::new(path).is_file() == *is_file,
            Observation::Canonical(path, target) => fs::canonicalize(path).ok().map(Into::into) == *target,
            Observation::Variable(name, value) => std::env::var_os(name) == *value,
            Observation::Entries(folder, endings, known) => {
                list(folder.as_ref()).ok().map(|entries| chosen(&entries, endings)) == *known
            }
            Observation::InstalledIn(folder, endings, names) => files_in(folder.as_ref(), endings) == *names,
            Observation::Installed(path, Some(known), _) if stamp(path.as_ref()) == Some(*known) => true,
            Observation::Contents(path, hash) | Observation::Installed(path, _, hash) => {
                hash_of(path.as_ref()) == *hash
            }
        })
    }

    /// Counts the user's files and folders among them as read.
    pub fn note_reads(&self) {
        for observation in &self.0 {
            if let Observation::Contents(path, _) | Observation::Entries(path, ..) = observation {
                input::note_read(path.as_ref());
            }
        }
    }
}

fn kind_of(path: &Path) -> Kind {
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => Kind::File,
        Ok(metadata) if metadata.is_dir() => Kind::Folder,
        Ok(_) => Kind::Other,
        Err(_) => Kind::Absent,
    }
}

pub fn kind(path: &Path) -> Kind {
    let kind = kind_of(path);
    note(|| Observation::Kind(path.into(), kind));
    kind
}

pub fn is_file(path: &Path) -> bool {
    let is_file = path.is_file();
    note_is_file(path, is_file);
    is_file
}

/// For an answer that was taken from earlier [`entries`].
pub fn note_is_file(path: &Path, is_file: bool) {
    note(|| Observation::IsFile(path.into(), is_file));
}

pub fn canonical(path: &Path) -> Option<PathBuf> {
    let target = path.canonicalize().ok();
    note(|| Observation::Canonical(path.into(), target.clone().map(Into::into)));
    target
}

pub fn variable(name: &str) -> Option<OsString> {
    let value = std::env::var_os(name);
    note(|| Observation::Variable(name.to_owned(), value.clone()));
    value
}

/// The names in a folder that are not hidden, sorted. Only folders, and files with one of `endings`, are observed:
/// whoever relies on another file being there or not says so with [`note_is_file`].
pub fn entries(folder: &Path, endings: &[&str]) -> io::Result<Vec<(OsString, Kind)>> {
    let entries = list(folder);
    note(|| {
        let endings: Vec<String> = endings.iter().map(|&ending| ending.to_owned()).collect();
        let known = entries.as_ref().ok().map(|entries| chosen(entries, &endings));
        Observation::Entries(folder.into(), endings, known)
    });
    entries
}

fn list(folder: &Path) -> io::Result<Vec<(OsString, Kind)>> {
    let visible = fs::read_dir(folder)?
        .flatten()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut entries: Vec<_> = visible.map(|entry| (entry.file_name(), kind_of(&entry.path()))).collect();
    entries.sort();
    Ok(entries)
}

fn chosen(entries: &[(OsString, Kind)], endings: &[String]) -> Vec<(OsString, Kind)> {
    let has_ending = |name: &OsString| {
        Path::new(name).extension().is_some_and(|own| endings.iter().any(|one| own == &**one))
    };
    entries.iter().filter(|(name, kind)| *kind == Kind::Folder || has_ending(name)).cloned().collect()
}

/// The bytes that a file had; `None` if it could not be read.
pub fn note_contents(path: &Path, bytes: Option<&[u8]>) {
    note(|| Observation::Contents(path.into(), bytes.map(|bytes| blake3::hash(bytes).into())));
}

/// Notes a part of a program as it is now, or that it is absent.
pub fn note_installed(path: &Path) {
    note(|| Observation::Installed(path.into(), stamp(path), hash_of(path)));
}

/// Notes which files with these endings a program's folder has, and each of them.
pub fn note_installed_in(folder: &Path, endings: &[&str]) {
    let endings: Vec<String> = endings.iter().map(|&ending| ending.to_owned()).collect();
    let names = files_in(folder, &endings);
    names.iter().for_each(|name| note_installed(&folder.join(name)));
    note(|| Observation::InstalledIn(folder.into(), endings, names));
}

fn files_in(folder: &Path, endings: &[String]) -> Vec<OsString> {
    let entries = chosen(&list(folder).unwrap_or_default(), endings).into_iter();
    entries.filter(|(_, kind)| *kind == Kind::File).map(|(name, _)| name).collect()
}

/// Leaves a pipe unread.
fn hash_of(path: &Path) -> Option<Hash> {
    let file = path.is_file().then(|| fs::File::open(path).ok())??;
    Some(blake3::Hasher::new().update_reader(file).ok()?.finalize().into())
}

/// A file that has only just changed has none, since a second change could get the same time.
#[cfg(unix)]
fn stamp(path: &Path) -> Option<Stamp> {
    use std::os::unix::fs::MetadataExt;
    const SETTLED_AFTER_SECONDS: i64 = 2;
    let file = fs::metadata(path).ok()?;
    let now = std::time::UNIX_EPOCH.elapsed().ok()?.as_secs().cast_signed();
    (now - file.ctime() > SETTLED_AFTER_SECONDS)
        .then(|| (file.dev(), file.ino(), file.size(), file.ctime(), file.ctime_nsec()))
}

#[cfg(not(unix))]
fn stamp(_: &Path) -> Option<Stamp> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_changes_between_two_reads_never_holds() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.v");
        let read_as = |text: &str| {
            fs::write(&path, text).unwrap();
            input::read_text(&path).unwrap();
        };
        assert!(record(|| read_as("one")).1.hold());
        assert!(!record(|| ["one", "two"].map(read_as)).1.hold());
    }

    #[test]
    fn a_listing_holds_until_a_folder_or_a_chosen_file_joins() {
        let folder = tempfile::tempdir().unwrap();
        let listed = || record(|| entries(folder.path(), &["v"])).1;
        let before = listed();
        fs::write(folder.path().join("a.hpdl"), "").unwrap();
        assert!(before.hold());
        fs::write(folder.path().join("a.v"), "").unwrap();
        assert!(!before.hold());
        let before = listed();
        fs::create_dir(folder.path().join("more")).unwrap();
        assert!(!before.hold());
    }
}
