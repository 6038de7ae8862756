//! AIGER 1.9, ASCII and binary, with the conventions of Yosys's `write_aiger`.
//!
//! `parse` and `order` make a [`File`]; `map` and `zinit` amend it; `lower` and `names` make the design.

mod cursor;
mod file;
mod lower;
mod map;
mod names;
mod order;
mod parse;
#[cfg(test)]
mod tests;
mod write;
mod zinit;

use std::path::Path;

pub use self::file::{File, Section};
use crate::base::error::Result;
use crate::base::input;
use crate::circuit::Design;

pub use write::write;

/// Reads an AIGER file, with the names of a Yosys map file if there is one.
pub fn read(bytes: &[u8], file_name: &str, map: Option<&Path>) -> Result<Design> {
    let map = map.map(|path| Ok((input::read_text(path)?, path.display().to_string()))).transpose()?;
    read_with_map(bytes, file_name, map.as_ref().map(|(text, name)| (text.as_str(), name.as_str())))
}

/// The file as it is, without the conventions of Yosys.
pub fn read_plain(bytes: &[u8]) -> Result<File> {
    let (mut file, definitions) = parse::parse(bytes)?;
    if let Some(definitions) = definitions {
        order::renumber(&mut file, &definitions, bytes)?;
    }
    Ok(file)
}

/// `map` is the text and the name of a map file.
pub fn read_with_map(bytes: &[u8], file_name: &str, map: Option<(&str, &str)>) -> Result<Design> {
    let in_file = |error: crate::Error| error.in_file(file_name);
    let (mut file, definitions): (File, _) = parse::parse(bytes).map_err(in_file)?;
    if let Some((text, name)) = map {
        map::apply(&mut file, text).map_err(|error| error.in_file(name))?;
    }
    if let Some(definitions) = definitions {
        order::renumber(&mut file, &definitions, bytes).map_err(in_file)?;
    }
    zinit::undo(&mut file).map_err(in_file)?;
    Ok(lower::design(file, input::stem(file_name)))
}
