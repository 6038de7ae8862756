//! Declares the cells of libraries to Yosys as black boxes. They get their models in the netlist.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use rustc_hash::FxHashSet;
use yosys_netlist_json::PortDirection;

use super::files::Files;
use super::items::Item;
use super::syntax::Tokens;
use crate::base::error::Result;
use crate::frontend::cells::{Family, Libraries};

/// Verilog to add to the sources, and the FPGA whose cells they use.
pub fn declare(items: &[Item], libraries: &Libraries, files: &Files) -> Result<(String, Option<Family>)> {
    let defined: FxHashSet<&str> = items.iter().map(|item| item.name).collect();
    let mut pins: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for item in items {
        let tokens = &item.tokens[..];
        for (at, name) in item.references().filter(|(_, name)| !defined.contains(name)) {
            let instance = if tokens.text(at + 1) == "#" { tokens.after_timing(at + 1) } else { at + 1 };
            let open = if tokens.text(instance + 1) == "[" {
                tokens.after_group(instance + 1)
            } else {
                instance + 1
            };
            let starts_item = matches!(
                tokens.text(at.wrapping_sub(1)),
                ";" | ")" | "end" | "begin" | "else" | "endgenerate" | "generate"
            ) || tokens.text(at.wrapping_sub(2)) == ":";
            if !starts_item
                || tokens.text(open) != "("
                || tokens.get(instance).is_none_or(|token| token.name().is_none())
            {
                continue;
            }
            let connections =
                tokens[open + 1..(tokens.after_group(open) - 1).max(open + 1)].split_at_commas();
            let named = connections
                .iter()
                .filter(|one| !one.is_empty())
                .map(|one| one.get(1).filter(|_| one[0].text == ".")?.name());
            match named.collect::<Option<Vec<&str>>>() {
                Some(names) if names.is_empty() && KEYWORDS.contains(&name) => {}
                Some(names) => pins.entry(name).or_default().extend(names),
                None if libraries.has(name) => {
                    let message = format!(
                        "the pins of `{name}` are connected by position, but a Liberty file gives them no order"
                    );
                    return Err(files
                        .error(tokens[at].place, message)
                        .help("write the netlist with named connections"));
                }
                None => {}
            }
        }
    }
    let mut text = String::new();
    for (name, pins) in &pins {
        let Some(mut ports) = libraries.ports(name, pins.iter().copied()) else { continue };
        let supplies: Vec<_> = pins.iter().filter(|pin| libraries.is_supply(name, pin)).collect();
        ports.extend(supplies.into_iter().map(|pin| (pin.to_string(), PortDirection::Input, 1)));
        let declarations = ports.iter().map(|(pin, direction, width)| {
            let keyword = match direction {
                PortDirection::Input => "input",
                PortDirection::Output => "output",
                PortDirection::InOut => "inout",
            };
            format!("{keyword} [{}:0] \\{} ", width - 1, pin.replace(|c: char| !c.is_ascii_graphic(), "_"))
        });
        _ = writeln!(
            text,
            "(* blackbox *) module \\{name} ({}); endmodule",
            declarations.collect::<Vec<_>>().join(", ")
        );
    }
    let unknown = pins.iter().filter(|(name, _)| !libraries.has(name));
    Ok((text, Family::of(unknown.map(|(name, pins)| (*name, pins.contains("Z"))))))
}

/// Words that stand before a name and a pair of parentheses without being a module.
const KEYWORDS: [&str; 8] = ["task", "function", "begin", "end", "else", "initial", "always", "return"];
