//! Names the files and settings with which a simulator compiles the design that was read.

use super::file_list::Inputs;
use super::files::Files;
use super::needs::Needs;
use crate::circuit::Compilation;

pub fn of(inputs: &Inputs, needs: &Needs, files: &Files) -> Compilation {
    let mut sources = Vec::new();
    for path in needs.items.iter().map(|item| files.path(item.tokens[0].place.file)) {
        if !sources.contains(&path) {
            sources.push(path);
        }
    }
    Compilation { sources, includes: inputs.includes.clone(), defines: inputs.defines.clone() }
}
