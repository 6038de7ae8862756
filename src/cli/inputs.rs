//! Reads what a command names: its designs, each once, and the selected properties of its spec.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::args::Selection;
use super::console;
use crate::api::guard::no_thread;
use crate::base::budget::stack_bytes;
use crate::base::error::{Error, Result};
use crate::circuit::Design;
use crate::frontend::{self, LoadOptions};
use crate::spec::{Property, Spec, matches};

/// With fewer properties than this, starting threads takes longer than resolving does.
const PARALLEL_FROM: usize = 32;

pub fn file_name(path: &Path) -> String {
    path.display().to_string()
}

/// The designs, and the `last` file after them. They are one argument, so that flags may stand between them.
pub fn split<'a>(files: &'a [PathBuf], last: &str) -> Result<(&'a [PathBuf], &'a PathBuf)> {
    let parts = files.split_last().filter(|(_, designs)| !designs.is_empty());
    let missing = || Error::new(format!("a design and a {last} are required, and only one file is given"));
    parts.map(|(last, designs)| (designs, last)).ok_or_else(missing)
}

/// Prints the readers' warnings, and adds them to `warnings`.
pub fn load_designs(
    paths: &[PathBuf],
    options: &LoadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Arc<Design>>> {
    let mut designs: Vec<Arc<Design>> = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        if let Some(twin) = paths[..index].iter().position(|earlier| earlier == path) {
            designs.push(designs[twin].clone());
            continue;
        }
        let design = frontend::load(path, options).map_err(|error| match path.extension() {
            Some(ending) if paths.len() > 1 && (ending == "v" || ending == "sv") => error
                .help("each DESIGN is a design of its own; further files of one design go after `--source`"),
            _ => error,
        })?;
        for warning in design.warnings.iter().map(|warning| format!("{}: {warning}", path.display())) {
            console::warn(&warning);
            warnings.push(warning);
        }
        designs.push(Arc::new(design));
    }
    Ok(designs)
}

impl Selection {
    /// The selected names, each once: in the order of the flags, or else all in that of the spec.
    pub fn names<'a>(&self, spec: &'a Spec, file: &Path) -> Result<Vec<&'a str>> {
        let all = spec.property_names();
        if self.properties.is_empty() {
            return Ok(all);
        }
        let mut selected = Vec::new();
        for wanted in &self.properties {
            let before = selected.len();
            match all.iter().find(|name| *name == wanted) {
                Some(&name) => selected.push(name),
                None => selected.extend(all.iter().filter(|name| matches(wanted, name))),
            }
            if selected.len() == before {
                return Err(Error::new(format!("no property `{wanted}`"))
                    .in_file(file.display())
                    .suggest(wanted, all));
            }
        }
        let mut seen = FxHashSet::default();
        selected.retain(|&name| seen.insert(name));
        Ok(selected)
    }
}

/// Resolves all properties, so that bad input shows before any long check. The first error is returned.
pub fn resolve(
    spec: &Spec,
    names: &[&str],
    designs: &[Arc<Design>],
    threads: usize,
) -> Result<Vec<Property>> {
    let one = |name: &&str| spec.resolve(name, designs);
    if names.len() < PARALLEL_FROM || threads == 1 {
        return names.iter().map(one).collect();
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(stack_bytes())
        .build()
        .map_err(no_thread)?;
    pool.install(|| names.par_iter().map(one).collect::<Vec<_>>()).into_iter().collect()
}
