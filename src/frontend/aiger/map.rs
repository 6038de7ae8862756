//! The names that Yosys's `write_aiger -map` or `-vmap` writes into a second file.
//!
//! Each line becomes the symbol that `-symbols` would give, but with the HDL's index where a
//! symbol has a position. Since the two disagree, the map replaces the symbols of what it names.

use rustc_hash::FxHashSet;

use super::file::{File, Section, literal};
use crate::base::error::{Error, Result};

struct Entry<'a> {
    section: Section,
    /// A position in the section; a literal for a wire.
    target: usize,
    prefix: &'static str,
    name: &'a str,
    bit: i64,
}

pub fn apply(file: &mut File, text: &str) -> Result<()> {
    let mut entries = Vec::new();
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let entry =
            entry(file, line).map_err(|error| error.at(text, start..start + line.trim_end().len()))?;
        entries.extend(entry);
        start += line.len();
    }
    if entries.is_empty() {
        return Err(Error::new("the map file names nothing"));
    }
    let named: FxHashSet<_> = entries.iter().map(|entry| (entry.section, entry.target)).collect();
    file.symbols.retain(|symbol| !named.contains(&(symbol.section, symbol.index)));
    let buses: FxHashSet<&str> =
        entries.iter().filter(|entry| entry.bit != 0).map(|entry| entry.name).collect();
    for Entry { section, mut target, prefix, name, bit } in entries {
        if section == Section::Wire {
            if name.starts_with('$') {
                continue;
            }
            file.wires.push(literal(target));
            target = file.wires.len() - 1;
        }
        let symbol =
            if buses.contains(name) { format!("{prefix}{name}[{bit}]") } else { format!("{prefix}{name}") };
        file.add_symbol(section, target, &symbol);
    }
    Ok(())
}

fn entry<'a>(file: &File, line: &'a str) -> Result<Option<Entry<'a>>> {
    let malformed = || Error::new("expected a line of a Yosys AIGER map, such as `input 0 3 key`");
    let words: Vec<&str> = line.split_whitespace().collect();
    let (kind, target, bit, name) = match words[..] {
        [] | ["ninitff", _] => return Ok(None),
        [kind, target, bit, name] => (kind, target, bit, name),
        _ => return Err(malformed()),
    };
    let (section, prefix) = match kind {
        "input" => (Section::Input, ""),
        "init" => (Section::Input, "init:"),
        "output" => (Section::Output, ""),
        "latch" => (Section::Latch, ""),
        "invlatch" => (Section::Latch, "!"),
        "wire" => (Section::Wire, ""),
        _ => return Err(malformed()),
    };
    let (Ok(target), Ok(bit)) = (target.parse::<usize>(), bit.parse()) else { return Err(malformed()) };
    if target >= if section == Section::Wire { 2 * file.max_var + 2 } else { file.len(section) } {
        return Err(Error::new(format!("the AIGER file has no {} {target}", section.noun()))
            .help("the map must come from the same `write_aiger` command"));
    }
    Ok(Some(Entry { section, target, prefix, name, bit }))
}
