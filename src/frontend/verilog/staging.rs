//! Gives every file and folder a path that Yosys takes literally, and gives the real names back later.
//!
//! Yosys splits commands at spaces and semicolons, expands patterns, and pastes file names into Verilog.
//! So a path that is not plain gets a stand-in in a temporary folder. Stand-ins are reached by climbing
//! from the working folder to the root, since Yosys's WebAssembly build has a `/tmp` of its own.

use std::fs;
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, Result};
use crate::input;

pub struct Stage {
    folder: TempDir,
    /// Each stand-in, and what the user calls it.
    stand_ins: Vec<(String, String)>,
    includes: Vec<String>,
}

fn plain(path: &Path) -> Option<&str> {
    let is_plain = |text: &&str| text.chars().all(|c| c.is_ascii_alphanumeric() || "_./-".contains(c));
    path.to_str().filter(is_plain).filter(|text| !text.is_empty() && !text.starts_with('-'))
}

/// The path from the folder `start` up to the root and down to `target`.
fn through_root(start: &Path, target: &Path) -> std::io::Result<PathBuf> {
    let (start, target) = (start.canonicalize()?, target.canonicalize()?);
    let is_name = |part: &Component| matches!(part, Component::Normal(_));
    let up = start.components().filter(is_name).map(|_| Component::ParentDir);
    Ok(up.chain(target.components().filter(is_name)).collect())
}

fn cannot(action: &str, path: &Path, error: std::io::Error) -> Error {
    Error::new(format!("cannot {action} `{}`: {error}", path.display()))
}

impl Stage {
    pub fn new() -> Result<Self> {
        let usual = std::env::temp_dir();
        let parent = if plain(&usual).is_some() { usual.as_path() } else { Path::new("/tmp") };
        let folder = tempfile::Builder::new().prefix("hyperpdl").tempdir_in(parent);
        let folder = folder.map_err(|error| cannot("make a temporary folder in", parent, error))?;
        Ok(Self { folder, stand_ins: Vec::new(), includes: Vec::new() })
    }

    /// A plain path to `name` in the temporary folder, which stands for `original`.
    fn stand_in(&mut self, name: &str, original: String) -> Result<String> {
        let folder = through_root(Path::new("."), self.folder.path());
        let path = folder.map_err(|error| cannot("reach", self.folder.path(), error))?.join(name);
        let path = plain(&path).ok_or_else(|| Error::new("Yosys cannot read the temporary folder's path"))?;
        self.stand_ins.push((path.to_owned(), original));
        Ok(path.to_owned())
    }

    pub fn write(&mut self, name: &str, contents: &[u8], original: &str) -> Result<String> {
        let path = self.folder.path().join(name);
        fs::write(&path, contents).map_err(|error| cannot("write", &path, error))?;
        self.stand_in(name, original.to_owned())
    }

    /// A plain path to a folder, with a final slash unless it is the empty path of the working folder.
    fn folder(&mut self, folder: &Path) -> Result<String> {
        let original = folder.join("");
        if folder.as_os_str().is_empty() {
            return Ok(String::new());
        }
        if let Some(text) =
            plain(&original).filter(|_| !folder.starts_with("/tmp") && !folder.starts_with("/share"))
        {
            return Ok(text.to_owned());
        }
        let name = format!("folder{}", self.stand_ins.len());
        let target =
            through_root(self.folder.path(), folder).map_err(|error| cannot("read", folder, error))?;
        link(&target, &self.folder.path().join(&name)).map_err(|error| cannot("link to", folder, error))?;
        self.stand_in(&format!("{name}/"), original.display().to_string())
    }

    /// A plain path to a source. One that is compressed or not in plain UTF-8 is decoded into a copy.
    pub fn source(&mut self, path: &Path) -> Result<String> {
        let text = input::read_text(path)?;
        let is_clean = path.is_file() && fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
        let folder = self.folder(path.parent().unwrap_or(Path::new("")))?;
        match path.file_name().and_then(|name| plain(Path::new(name))) {
            Some(name) if is_clean && !path.is_symlink() => Ok(folder + name),
            _ => {
                self.includes.extend(Some(folder).filter(|folder| !folder.is_empty()));
                self.write(
                    &format!("source{}.v", self.stand_ins.len()),
                    text.as_bytes(),
                    &path.display().to_string(),
                )
            }
        }
    }

    pub fn include(&mut self, folder: &Path) -> Result<()> {
        if !folder.is_dir() {
            return Err(Error::new(format!("the include folder `{}` does not exist", folder.display())));
        }
        let folder = self.folder(folder)?;
        self.includes.push(folder);
        Ok(())
    }

    pub fn include_flags(&self) -> String {
        self.includes
            .iter()
            .map(|folder| format!(" -I{}", folder.strip_suffix('/').unwrap_or(folder)))
            .collect()
    }

    /// `text` with the real names, each passed through `escape`, in place of the stand-ins.
    pub fn restore(&self, text: &str, escape: fn(&str) -> String) -> String {
        let restore = |text: String, (stand_in, original): &(String, String)| {
            if text.contains(stand_in) { text.replace(stand_in, &escape(original)) } else { text }
        };
        self.stand_ins.iter().fold(text.to_owned(), restore)
    }
}

#[cfg(unix)]
fn link(target: &Path, link: &Path) -> std::io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

#[cfg(not(unix))]
fn link(_target: &Path, _link: &Path) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}
