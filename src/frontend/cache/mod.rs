//! Keeps the circuit of Verilog sources in the folder of `--cache`, so that a later run need not read them again.
//!
//! An entry is named after the request: the working folder, the path, the options and the programs. It holds all that
//! reading has `observed`, the design, and the netlist that designs with cuts are lowered from.
//! Invariant: an entry is used only while every one of its observations holds.

mod installation;
mod kept;
mod shelf;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use self::kept::Entry;
use self::shelf::Shelf;
use super::{LoadOptions, tool, verilog};
use crate::base::error::Result;
use crate::base::observed::{self, Observations};
use crate::circuit::Design;

const FOLDER: &str = "circuits";

#[derive(Serialize)]
struct Request<'a> {
    working_folder: OsString,
    path: OsString,
    #[serde(serialize_with = "super::StoredOptions::serialize")]
    options: &'a LoadOptions,
    this_program: OsString,
    /// Each as it is named, and where it was found.
    programs: Vec<(OsString, Option<OsString>)>,
}

impl<'a> Request<'a> {
    fn new(path: &Path, options: &'a LoadOptions) -> Option<Self> {
        let locate = |name: OsString| (name.clone(), installation::locate(&name).map(Into::into));
        Some(Self {
            working_folder: std::env::current_dir().ok()?.into(),
            path: path.into(),
            options,
            this_program: std::env::current_exe().ok().filter(|program| program.is_file())?.into(),
            programs: tool::programs().into_iter().map(locate).collect(),
        })
    }

    fn found_programs(&self) -> impl Iterator<Item = PathBuf> {
        self.programs.iter().filter_map(|(_, found)| found.clone().map(PathBuf::from))
    }

    /// `None` if it has a path that cannot be stored.
    fn shelf(&self, cache: &Path) -> Result<Option<Shelf>> {
        let versions: Vec<_> = self
            .found_programs()
            .map(|program| installation::version_if_opaque(&program, self.options))
            .collect::<Result<_>>()?;
        Ok(postcard::to_stdvec(&(self, versions)).ok().map(|bytes| Shelf::new(cache.join(FOLDER), &bytes)))
    }
}

/// As [`verilog::read`], through the cache if `options` name one.
pub fn read(path: &Path, options: &LoadOptions) -> Result<Design> {
    let Some((cache, request)) =
        options.cache.as_ref().and_then(|cache| Some((cache, Request::new(path, options)?)))
    else {
        return verilog::read(path, options);
    };
    let Some(shelf) = request.shelf(cache)? else { return verilog::read(path, options) };
    if let Some((entry, design)) = Entry::load(&shelf, path, options) {
        log::info!("the circuit of {} is taken from the cache", path.display());
        return Ok(Arc::new(entry).attach(design, Vec::new()));
    }
    // The cache may lie among the sources, whose folders are observed.
    shelf.make_folder();
    let (design, observations): (_, Observations) = observed::record(|| {
        observed::note_installed(request.this_program.as_ref());
        request.found_programs().for_each(|program| installation::note(&program));
        verilog::read(path, options)
    });
    let mut design = design?;
    match Entry::store(&shelf, path, options, observations, &design) {
        Ok(entry) => Ok(Arc::new(entry).attach(design, Vec::new())),
        Err(cause) => {
            design
                .warnings
                .push(format!("the cache is not updated: cannot write to `{}`: {cause}", cache.display()));
            Ok(design)
        }
    }
}
