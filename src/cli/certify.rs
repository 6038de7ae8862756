//! The `certify` command, and the files that `--certificate` writes for it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::Certify;
use super::{console, files};
use crate::base::budget::{Budget, Monitor};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::certificate::{self, Certificate, first_failure};
use crate::check::Options;
use crate::report::text::printable;
use crate::report::{Entry, Status};

const MODEL: &str = ".model.aig";
const WITNESS: &str = ".witness.aig";

/// Writes a pair for each part of a proof, and says so in `entry`. A part without one is a warning.
pub fn write(folder: &Path, stem: &str, parts: &[Option<Certificate>], entry: &mut Entry) -> Result<()> {
    if parts.is_empty() || parts.iter().any(Option::is_none) {
        entry
            .warnings
            .push("this proof has no certificate, since no symbolic engine has found all of it".into());
        return Ok(());
    }
    for (part, Certificate { model, witness }) in (1..).zip(parts.iter().flatten()) {
        let stem = if parts.len() == 1 { stem.to_owned() } else { format!("{stem}.{part}of{}", parts.len()) };
        for (ending, bytes) in [(MODEL, model), (WITNESS, witness)] {
            let path = folder.join(format!("{stem}{ending}"));
            files::write(&path, bytes)?;
            entry.files.push(path.display().to_string());
        }
    }
    Ok(())
}

/// The names of the pairs in a folder, without their endings. Either file stands for both, so that a lost one is noticed.
fn stems_in(folder: &Path) -> Result<BTreeSet<String>> {
    let unreadable = |cause: std::io::Error| {
        Error::new(format!("cannot list the folder: {cause}")).in_file(folder.display())
    };
    let mut stems = BTreeSet::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name().to_string_lossy().into_owned();
        stems.extend(name.strip_suffix(MODEL).or(name.strip_suffix(WITNESS)).map(String::from));
    }
    Ok(stems)
}

/// For `NAME.KofN`, the name and N.
fn whole_of(stem: &str) -> Option<(&str, usize)> {
    let (name, part) = stem.rsplit_once('.')?;
    let (index, count) = part.split_once("of")?;
    index.parse::<usize>().and(count.parse()).ok().map(|count| (name, count))
}

fn pair(folder: &Path, stem: &str) -> [PathBuf; 2] {
    [MODEL, WITNESS].map(|ending| folder.join(format!("{stem}{ending}")))
}

/// Removes every part of an earlier proof.
pub fn remove(folder: &Path, stem: &str) -> Result<()> {
    let is_own = |other: &&String| *other == stem || whole_of(other).is_some_and(|(name, _)| name == stem);
    stems_in(folder)?
        .iter()
        .filter(is_own)
        .flat_map(|own| pair(folder, own))
        .try_for_each(|path| files::remove(&path))
}

fn pairs_in(folder: &Path) -> Result<Vec<[PathBuf; 2]>> {
    let stems = stems_in(folder)?;
    if stems.is_empty() {
        return Err(Error::new(format!("the folder has no `NAME{MODEL}`")).in_file(folder.display()));
    }
    for (name, count) in stems.iter().filter_map(|stem| whole_of(stem)) {
        if let Some(part) = (1..=count).find(|part| !stems.contains(&format!("{name}.{part}of{count}"))) {
            let error = Error::new(format!("part {part} of {count} of the proof of `{name}` is missing"));
            return Err(error.in_file(folder.display()).help("check the property again with --certificate"));
        }
    }
    Ok(stems.iter().map(|stem| pair(folder, stem)).collect())
}

pub fn certify(Certify { model, witness, timeout }: Certify, monitor: &Arc<Monitor>) -> Result<Status> {
    let read =
        |path: &Path| certificate::read(&input::read(path)?).map_err(|error| error.in_file(path.display()));
    let mut worst = Status::Pass;
    for [model, witness] in
        witness.map_or_else(|| pairs_in(&model), |witness| Ok(vec![[model.clone(), witness]]))?
    {
        let budget = Budget::new(Options::default().threads, timeout, None, monitor.clone());
        let (status, text) = match first_failure(&read(&model)?, &read(&witness)?, &budget) {
            Ok(None) => (Status::Pass, "valid".into()),
            Ok(Some(condition)) => (Status::Fail, format!("invalid: the {condition} check fails")),
            Err(stop) => (Status::Undecided, format!("unknown: {stop}")),
        };
        console::out(
            console::coloured(format!("{}: {text}", printable(&witness.to_string_lossy())), status) + "\n",
        )?;
        worst = worst.max(status);
    }
    Ok(worst)
}
