//! Writes files so that they appear whole or not at all, and finds out early whether it can.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write: {cause}")).in_file(path.display())
}

/// Where a file ends up, past any links.
fn target(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|_| {
        let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator));
        let name = name.ok_or(io::ErrorKind::IsADirectory)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(fs::canonicalize(folder)?.join(name))
    })
}

/// A device, a pipe or an open descriptor, which must be written to rather than replaced.
fn is_stream(path: &Path) -> bool {
    let is_descriptor =
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].into_iter().any(|name| path.starts_with(name));
    is_descriptor || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| fs::File::create_new(path);
    tempfile::Builder::new().prefix(".hyperpdl-").make_in(folder, create)
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    target.parent().filter(|_| !target.is_dir()).map_or(Err(io::ErrorKind::IsADirectory.into()), temporary_in)
}

/// Fails if one of `outputs` cannot be written, or would replace another or one of `inputs`.
pub fn check_writable<'a>(outputs: &[&Path], inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if outputs.is_empty() {
        return Ok(());
    }
    let mut taken: Vec<PathBuf> =
        inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok()).collect();
    for &path in outputs.iter().filter(|path| !is_stream(path)) {
        let target = target(path).map_err(|cause| unwritable(path, cause))?;
        if taken.contains(&target) {
            return Err(unwritable(path, "this command also reads or writes that file"));
        }
        temporary_beside(&target).map_err(|cause| unwritable(path, cause))?;
        taken.push(target);
    }
    Ok(())
}

/// Makes a folder, and fails if no file can be written in it.
pub fn make_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path)
        .and_then(|()| temporary_in(path))
        .map(drop)
        .map_err(|cause| unwritable(path, cause))
}

/// A file that is not there is no error.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if path.is_file() => {
            Err(Error::new(format!("cannot remove this stale file: {cause}")).in_file(path.display()))
        }
        _ => Ok(()),
    }
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let attempt = || {
        if is_stream(path) {
            return fs::OpenOptions::new().append(true).open(path)?.write_all(bytes.as_ref());
        }
        let target = target(path)?;
        let mut file = temporary_beside(&target)?;
        file.write_all(bytes.as_ref())?;
        file.as_file().sync_data()?;
        file.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| unwritable(path, cause))
}
