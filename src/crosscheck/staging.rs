//! Copies the files of a design into the workshop, where a simulator finds each under the name that the sources use.
//!
//! Invariant: nothing is written outside the workshop, and the user's macros stand in a file and in no command.

use std::ffi::OsStr;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Result;
use crate::base::input;
use crate::circuit::Compilation;
use crate::frontend::tool::Workshop;
use crate::frontend::verilog::compilation::{self, ForSimulator};

/// Where the simulation runs. It is deep, so that the name of a header or a memory file may climb out of it.
pub const RUN_FOLDER: &str = "run/_/_/_/_/_/_/_/_/_/_/_/_";
const PRELUDE: &str = "hyperpdl_macros.v";

pub fn in_run_folder(name: impl AsRef<Path>) -> PathBuf {
    Path::new(RUN_FOLDER).join(name)
}

#[derive(Default)]
pub struct Staged {
    /// Relative to the workshop, in the order of compilation.
    pub sources: Vec<String>,
    /// Whether all the design's sources end in `.v`.
    pub is_verilog: bool,
    /// The directives of each source that a simulator would miss if the design needed it.
    optional: FxHashMap<String, String>,
    /// The user's folders. The copies of the files in each are in the folder of [`copy_of`] its position.
    folders: Vec<PathBuf>,
}

fn copy_of(folder: usize) -> String {
    format!("hyperpdl_folder{folder}/")
}

impl Staged {
    /// `needs_models` says that the sources use cells, and `models` are those that the user has given.
    pub fn new(
        design: &Compilation,
        (needs_models, models): (bool, &[PathBuf]),
        workshop: &Workshop,
    ) -> Result<Self> {
        let is_verilog = design.sources.iter().all(|path| path.extension().is_some_and(|end| end == "v"));
        let mut staged = Self { sources: vec![PRELUDE.into()], is_verilog, ..Self::default() };
        workshop.write(PRELUDE, &prelude(design))?;
        let (sources, models, mut others) = (read(&design.sources)?, read(models)?, read(&design.others)?);
        add_unread_headers(sources.iter().chain(&models), &mut others, &design.includes);
        let headers = sources.iter().chain(&models).chain(&others).flat_map(|(_, file)| &file.headers);
        let headers: FxHashSet<&OsStr> = headers.filter_map(|name| Path::new(name).file_name()).collect();
        let is_header = |path: &Path| path.file_name().is_some_and(|name| headers.contains(name));
        for (path, file) in &others {
            // Verilator would take a module from a file of its name, although the design has left that out.
            if is_header(path) || !file.has_definitions {
                staged.add_named(path, &file.text, workshop)?;
            }
            // A folder may have a file of macros that nothing includes.
            if file.defines_macros && !is_header(path) && design.has_folders {
                staged.add_source(path, &file.directives, workshop)?;
            }
        }
        models.iter().try_for_each(|(path, file)| staged.add_source(path, &file.text, workshop))?;
        if needs_models && models.is_empty() {
            let texts = sources.iter().map(|(_, file)| file.text.as_str());
            if let Some(text) = compilation::fpga_models(texts, workshop)? {
                staged.add_source(
                    Path::new("Yosys/cells_sim.v"),
                    &compilation::for_simulator(text).text,
                    workshop,
                )?;
            }
        }
        for (path, file) in &sources {
            if is_header(path) {
                staged.add_named(path, &file.text, workshop)?;
            }
            if !is_header(path) || !design.unlisted.contains(path) {
                let text = if design.unused.contains(path) { &file.directives } else { &file.text };
                staged.add_source(path, text, workshop)?;
                let copy = staged.sources.last().filter(|_| file.has_definitions && !file.acts_elsewhere);
                staged.optional.extend(copy.map(|copy| (copy.clone(), file.directives.clone())));
            }
        }
        Ok(staged)
    }

    fn folder_for(&mut self, path: &Path) -> String {
        let folder = path.parent().unwrap_or(Path::new(""));
        copy_of(self.folders.iter().position(|known| known == folder).unwrap_or_else(|| {
            self.folders.push(folder.to_owned());
            self.folders.len() - 1
        }))
    }

    fn add_source(&mut self, path: &Path, text: &str, workshop: &Workshop) -> Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !".-".contains(c), "_");
        let mut copy = self.folder_for(path) + &name;
        // Verilator tells its inputs by their endings.
        while !(copy.ends_with(".v") || copy.ends_with(".sv")) || workshop.path(&copy).exists() {
            copy += ".sv";
        }
        workshop.write(&copy, text)?;
        self.sources.push(copy);
        Ok(())
    }

    /// Adds a header or a memory file, beside its neighbours and under every ending of its path.
    fn add_named(&mut self, path: &Path, text: &str, workshop: &Workshop) -> Result<()> {
        workshop.write(Path::new(&self.folder_for(path)).join(path.file_name().unwrap_or_default()), text)?;
        let is_relative = |part: &Component| matches!(part, Component::Normal(_) | Component::ParentDir);
        let parts: Vec<Component> = path.components().filter(is_relative).collect();
        for ending in (0..parts.len()).map(|start| &parts[start..]) {
            let climbs = ending.iter().filter(|part| **part == Component::ParentDir).count();
            let copy = in_run_folder(ending.iter().collect::<PathBuf>());
            let wins = ending.len() == parts.len() || !workshop.path(&copy).exists();
            if climbs < RUN_FOLDER.matches('/').count() && wins {
                // It fails where another file has the name of one of its folders, and then no source means this name.
                _ = workshop.write(copy, text);
            }
        }
        Ok(())
    }

    /// Keeps only the directives of those `sources` that have `errors`. Returns whether there was any.
    ///
    /// A module that only an unbuilt generate block names may lack its packages, and a simulator reads it all the same.
    pub fn leave_out(&self, sources: &mut [String], errors: &str, workshop: &Workshop) -> Result<bool> {
        let mut has_changed = false;
        for source in sources.iter_mut().filter(|source| errors.contains(&format!("{source}:"))) {
            if let Some(directives) = self.optional.get(source) {
                // No copy has a `+` in its name.
                *source += "+.sv";
                workshop.write(&*source, directives)?;
                has_changed = true;
            }
        }
        Ok(has_changed)
    }

    /// `log` with the user's folders in place of those of the copies.
    pub fn restore(&self, log: &str) -> String {
        let restore = |log: String, (index, folder): (usize, &PathBuf)| {
            log.replace(&copy_of(index), &folder.join("").to_string_lossy())
        };
        self.folders.iter().enumerate().fold(log.replace(&format!("{RUN_FOLDER}/"), ""), restore)
    }
}

type File = (PathBuf, ForSimulator);

fn read(paths: &[PathBuf]) -> Result<Vec<File>> {
    paths.iter().map(|path| Ok((path.clone(), compilation::for_simulator(input::read_text(path)?)))).collect()
}

/// Under a macro of its own, a simulator may ask for a header that was not read.
fn add_unread_headers<'a>(
    sources: impl Iterator<Item = &'a File>,
    others: &mut Vec<File>,
    includes: &[PathBuf],
) {
    let headers_of = |(path, file): &File| -> Vec<PathBuf> {
        let near = [Path::new(""), path.parent().unwrap_or(Path::new(""))];
        let folders = || near.into_iter().chain(includes.iter().map(PathBuf::as_path));
        let find = |name: &String| folders().map(|folder| folder.join(name)).find(|path| path.is_file());
        file.headers.iter().filter_map(find).collect()
    };
    let mut open: Vec<PathBuf> =
        sources.flat_map(headers_of).chain(others.iter().flat_map(headers_of)).collect();
    let mut seen: FxHashSet<PathBuf> = others.iter().map(|(path, _)| path.clone()).collect();
    let mut entered = FxHashSet::default();
    // A header may be spelt in several ways, and then gets a copy for each.
    while let Some(path) = open.pop() {
        if seen.insert(path.clone())
            && let Ok(header) = read(std::slice::from_ref(&path))
        {
            if entered.insert(path.canonicalize().ok()) {
                open.extend(header.iter().flat_map(headers_of));
            }
            others.extend(header);
        }
    }
}

fn prelude(design: &Compilation) -> String {
    let predefined = compilation::PREDEFINED
        .into_iter()
        .filter(|name| !design.undefines.iter().any(|other| other == name));
    let given = design.defines.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    let mut prelude = "`timescale 1ns / 1ps\n".to_owned();
    for (name, text) in predefined.map(|name| (name, "1")).chain(given) {
        _ = writeln!(prelude, "`undef {name}\n`define {name} {}\n", text.replace(['\n', '\r'], " "));
    }
    prelude
}
