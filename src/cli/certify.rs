//! The `certify` command, and the files that `--certificate` writes for it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::Certify;
use super::{console, files};
use crate::base::budget::{Budget, Monitor};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::check::certify::{admit, first_failure};
use crate::engines::symbolic::Certificate;
use crate::frontend::aiger;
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

/// Either file of a pair stands for both, so that a lost one is noticed.
fn pairs_in(folder: &Path) -> Result<Vec<[PathBuf; 2]>> {
    let unreadable = |cause: std::io::Error| {
        Error::new(format!("cannot list the folder: {cause}")).in_file(folder.display())
    };
    let mut stems = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name().to_string_lossy().into_owned();
        stems.extend(name.strip_suffix(MODEL).or(name.strip_suffix(WITNESS)).map(String::from));
    }
    stems.sort();
    stems.dedup();
    if stems.is_empty() {
        return Err(Error::new(format!("the folder has no `NAME{MODEL}`")).in_file(folder.display()));
    }
    Ok(stems
        .iter()
        .map(|stem| [MODEL, WITNESS].map(|ending| folder.join(format!("{stem}{ending}"))))
        .collect())
}

pub fn certify(Certify { model, witness, timeout }: Certify, monitor: &Arc<Monitor>) -> Result<Status> {
    let read = |path: &Path| {
        let file = aiger::read_plain(&input::read(path)?).and_then(|file| admit(&file).map(|()| file));
        file.map_err(|error| error.in_file(path.display()))
    };
    let mut worst = Status::Pass;
    for [model, witness] in
        witness.map_or_else(|| pairs_in(&model), |witness| Ok(vec![[model.clone(), witness]]))?
    {
        let budget = Budget::new(1, timeout, None, monitor.clone());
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
