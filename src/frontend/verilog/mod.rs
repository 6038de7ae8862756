//! Reads Verilog and SystemVerilog through Yosys, so that the circuit has every run that a simulator shows.
//!
//! `file_list` and `folder` name the files; `preprocess` and `items` read them; `needs` picks what the top uses;
//! `staging` makes one text of that; `attempt` gives it to `slang`, whose `elaborated` tree is lowered as far as
//! `constructs` allows, or else to the `builtin` parser.
//! Invariant: no text from the user stands in a Yosys command unless it is a plain word or a number.

mod assertions;
mod attempt;
mod builtin;
mod canary;
pub mod compilation;
mod constructs;
mod directives;
mod elaborated;
mod file_list;
mod files;
mod folder;
#[cfg(fuzzing)]
pub mod fuzzing;
mod items;
pub mod keywords;
mod lexer;
mod list_options;
mod list_words;
mod macros;
mod marks;
mod needs;
mod preprocess;
mod slang;
mod staging;
mod stubs;
mod syntax;
#[cfg(test)]
mod tests;
pub mod text;
mod unit;

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use self::attempt::Sources;
use self::file_list::Inputs;
use self::files::Files;
use self::folder::Folder;
use super::cells::Libraries;
use super::{LoadOptions, tool, yosys};
use crate::base::error::Result;
use crate::circuit::Design;

/// Reads the design in `path` and in the further sources of `options`.
pub fn read(path: &Path, options: &LoadOptions) -> Result<Design> {
    read_with(&tool::programs(), path, options).map_err(|error| error.in_file(path.display()))
}

/// Uses slang in the first of `programs` that has it, and else the parser of each in turn.
fn read_with(programs: &[OsString], path: &Path, options: &LoadOptions) -> Result<Design> {
    let files = Files::default();
    let inputs = Inputs::gather(path, options, &files)?;
    let folders: Vec<Folder> =
        inputs.trees.iter().map(|root| Folder::read(root, &files)).collect::<Result<_>>()?;
    let needs = needs::find(&inputs, &folders, &files)?;
    let libraries = Libraries::read(&options.liberty)?;
    let sources = Sources {
        files: &files,
        inputs: &inputs,
        folders: &folders,
        needs: &needs,
        libraries: &libraries,
        options,
    };
    let (modules, mut facts) = sources.elaborate(programs)?;
    facts.compilation = Some(compilation::of(&inputs, &needs, &files).into());
    let (programs, file, given) = (programs.to_vec(), path.to_owned(), options.clone());
    facts.read_as_synthesised = Some(Arc::new(move |timeout| {
        read_with(&programs, &file, &LoadOptions { as_synthesised: true, timeout, ..given.clone() })
    }));
    let for_netlist = LoadOptions { top: None, ..options.clone() };
    let mut design = yosys::build(modules, &path.display().to_string(), &for_netlist, &libraries, facts)?;
    design.warnings.splice(0..0, files.warnings());
    let parameters = text::last_values(&inputs.parameters)?.into_iter();
    design.parameters = parameters.map(|(name, value)| (name.to_owned(), text::literal(value))).collect();
    Ok(design)
}
