//! Parses the file through `yosys-netlist-json`, and bridges that crate's gaps.
//!
//! The crate reads each port, cell, memory and net. The tables around them are read here, since its
//! hash maps lose the order of ports, which positional connections need, and hide repeated names.

use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde::de::{self, MapAccess};
use serde_json::error::Category;
use yosys_netlist_json::AttributeVal;

use super::netlist::{Array, Cell, Module, Port, Wire, is_set};
use crate::base::error::{Error, Result};

/// A JSON object in the file's order, with distinct keys.
struct Table<T>(Vec<(String, T)>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Table<T> {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor(PhantomData))
    }
}

struct TableVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for TableVisitor<T> {
    type Value = Table<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Table<T>, A::Error> {
        let mut entries: Vec<(String, T)> = Vec::new();
        while let Some(entry) = map.next_entry()? {
            entries.push(entry);
        }
        if !entries.is_sorted_by(|a, b| a.0 < b.0) {
            let mut seen = FxHashSet::default();
            if let Some((name, _)) = entries.iter().find(|(name, _)| !seen.insert(name)) {
                return Err(de::Error::custom(format!("`{name}` is declared twice")));
            }
        }
        Ok(Table(entries))
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `modules`")]
struct File {
    modules: Table<Tables>,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a module")]
struct Tables {
    attributes: Table<AttributeVal>,
    parameter_default_values: Table<AttributeVal>,
    ports: Table<Port>,
    cells: Table<Cell>,
    memories: Table<Array>,
    netnames: Table<Wire>,
}

pub fn parse(text: &str) -> Result<Vec<Module>> {
    let file: File = serde_json::from_str(text).or_else(|_| {
        let text = standardize(text);
        serde_json::from_str(&text).map_err(|error| explain(&error, &text))
    })?;
    let module = |(name, tables): (String, Tables)| {
        let has = |key: &str| is_set(tables.attributes.0.iter().find(|a| a.0 == key).map(|a| &a.1));
        let mut module = Module {
            name,
            is_top: has("top"),
            is_black_box: has("blackbox"),
            is_interface: has("is_interface"),
            is_library: has("blackbox") || has("whitebox") || has("is_interface"),
            defaults: tables.parameter_default_values.0,
            ports: tables.ports.0,
            cells: tables.cells.0,
            arrays: tables.memories.0,
            wires: tables.netnames.0,
            ..Module::default()
        };
        module.number_nets();
        module
    };
    Ok(file.modules.0.into_iter().map(module).collect())
}

/// Blanks the comments of `write_json -aig`, and turns the negative values of `-compat-int` into their
/// 32-bit two's complement. Lines keep their numbers.
fn standardize(text: &str) -> String {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let mut result = String::with_capacity(text.len());
    let (mut last_string, mut open_keys) = ("", Vec::new());
    while at < bytes.len() {
        let rest = &text[at..];
        let mut length = rest.chars().next().map_or(1, char::len_utf8);
        let mut replacement = None;
        match bytes[at] {
            b'"' => {
                let mut escaped = false;
                let closes = |byte: u8| {
                    let closes = byte == b'"' && !escaped;
                    escaped = byte == b'\\' && !escaped;
                    closes
                };
                length = rest.bytes().skip(1).position(closes).map_or(rest.len(), |end| end + 2);
                last_string = &rest[..length];
            }
            b'{' if open_keys.len() < 256 => open_keys.push(last_string),
            b'}' => drop(open_keys.pop()),
            b'/' if rest.starts_with("/*") => {
                length = rest[2..].find("*/").map_or(rest.len(), |end| end + 4);
                replacement = Some(rest[..length].replace(|c| c != '\n', " "));
            }
            b'-' if open_keys.last().is_some_and(|key| holds_values(key)) => {
                length = 1 + rest[1..].bytes().take_while(u8::is_ascii_digit).count();
                replacement = rest[..length].parse::<i32>().ok().map(|number| (number as u32).to_string());
            }
            _ => {}
        }
        result.push_str(replacement.as_deref().unwrap_or(&rest[..length]));
        at += length;
    }
    result
}

fn holds_values(quoted_key: &str) -> bool {
    matches!(quoted_key, "\"parameters\"" | "\"attributes\"" | "\"parameter_default_values\"")
}

fn explain(error: &serde_json::Error, text: &str) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    let cause = match cause.strip_prefix("data did not match any variant of untagged enum ") {
        Some("BitVal") => "a bit must be a net's number, or \"0\", \"1\", \"x\" or \"z\"",
        Some(_) => "a parameter or attribute must be an integer or a string",
        None => cause,
    };
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let at = line_start + error.column().saturating_sub(1);
    match error.classify() {
        Category::Eof => Error::new("the JSON ends too early: the file is truncated"),
        Category::Data => Error::new(format!("this JSON is not a Yosys netlist: {cause}"))
            .help("a netlist is what Yosys's `write_json` writes"),
        Category::Syntax | Category::Io => Error::new(format!("malformed JSON: {cause}")),
    }
    .at(text, at..at + 1)
}
