//! What Yosys's own parser must be told in other words, and what has to be put back into the netlist that it gives.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{self, Type};
use super::misread;
use crate::circuit::Shape;
use crate::frontend::verilog::files::Files;
use crate::frontend::verilog::items::Item;
use crate::frontend::verilog::syntax::Tokens;
use crate::frontend::yosys::netlist::{Bit, Module};

/// Spells each assignment to `v[base +: width]` or `v[base -: width]` so that the parser gets it right. It would not
/// extend the value's sign, and would lose the assignment if an unsigned base put a part of it past the lowest bit.
pub fn with_plain_part_selects<'a>(item: &Item<'a>) -> Item<'a> {
    let (tokens, mut output, mut copied) = (&item.tokens[..], Vec::new(), 0);
    let mut arrays = declarations::scan(tokens, &mut FxHashMap::default());
    arrays.retain(|declared| declared.of.packed_dimensions + declared.of.unpacked_dimensions > 1);
    for sign in
        (1..tokens.len()).filter(|&at| matches!(tokens[at].text, "+" | "-") && tokens.text(at + 1) == ":")
    {
        let open = (copied.max(1)..sign).rfind(|&at| tokens[at].text == "[" && tokens.after_group(at) > sign);
        let Some(open) = open.filter(|&open| misread::is_target(tokens, open - 1)) else { continue };
        let (base, token, end) = (&tokens[open + 1..sign], tokens[sign], tokens.after_group(open));
        if base.iter().all(|part| part.name().is_none()) {
            continue;
        }
        output.extend(&tokens[copied..=open]);
        for before in ["( (", ") < 1'sb0 ? $signed (", ") : $signed ( { 1'b0 ,"] {
            output.extend(token.words(before).chain(base.iter().copied()));
        }
        output.extend(token.words("} ) )"));
        copied = sign;
        let last = (tokens.after_outer(end, ";")).min(tokens.after_outer(end, ",")) - 1;
        let is_vector = !arrays.iter().any(|array| array.name.text == tokens.text(open - 1));
        if is_vector && matches!(tokens.text(end), "=" | "<=") && end < last && sign + 2 < end {
            let value =
                if tokens.text(end + 1) == "#" { tokens.after_timing(end + 1).min(last) } else { end + 1 };
            output.extend(&tokens[copied..value]);
            output.extend(token.words("{ (").chain(tokens[value..last].iter().copied()));
            output.extend(token.words(") | $signed ( { (").chain(tokens[sign + 2..end - 1].iter().copied()));
            output.extend(token.words(") { 1'b0 } } ) }"));
            copied = last;
        }
    }
    output.extend(&tokens[copied..]);
    Item { tokens: output, ..*item }
}

/// Gives the value in each assignment to `memory[address][a:b]` the width of that slice, which the parser would not.
pub fn with_sized_word_slices<'a>(item: &Item<'a>) -> Item<'a> {
    let (tokens, mut output, mut copied) = (&item.tokens[..], Vec::new(), 0);
    let mut memories = declarations::scan(tokens, &mut FxHashMap::default());
    memories.retain(|declared| declared.of.packed_dimensions <= 1 && declared.of.unpacked_dimensions == 1);
    let memories: FxHashSet<&str> = memories.iter().map(|memory| memory.name.text).collect();
    for at in (0..tokens.len()).filter(|&at| memories.contains(tokens[at].text) && tokens.text(at + 1) == "[")
    {
        let open = tokens.after_group(at + 1);
        if at < copied || tokens.text(open) != "[" || !misread::is_target(tokens, at) {
            continue;
        }
        let (colon, end) = (tokens.after_outer(open + 1, ":") - 1, tokens.after_group(open));
        let last = tokens.after_outer(end, ";") - 1;
        let is_range = colon < end && !matches!(tokens.text(colon - 1), "+" | "-");
        if is_range && matches!(tokens.text(end), "=" | "<=") && end < last {
            let value =
                if tokens.text(end + 1) == "#" { tokens.after_timing(end + 1).min(last) } else { end + 1 };
            let (a, b) = (&tokens[open + 1..colon], &tokens[colon + 1..end - 1]);
            output.extend(&tokens[copied..value]);
            let (size, others) = (") | $signed ( { ( 1 + ( (", [") > (", ") ? (", ") - (", ") : (", ") - ("]);
            let leads = ["{ (", size].into_iter().chain(others);
            for (lead, part) in leads.zip([&tokens[value..last], a, b, a, b, b, a]) {
                output.extend(tokens[at].words(lead).chain(part.iter().copied()));
            }
            output.extend(tokens[at].words(") ) ) { 1'b0 } } ) }"));
            copied = last;
        }
    }
    output.extend(&tokens[copied..]);
    Item { tokens: output, ..*item }
}

/// The names that Yosys has made up wires for and the language does not, each with its place.
pub fn undeclared(log: &str, items: &[Item]) -> Vec<(String, String)> {
    let is_connection = |item: &Item, at: usize| {
        matches!(item.tokens.text(at.wrapping_sub(1)), "(" | ",")
            && matches!(item.tokens.text(at + 1), ")" | ",")
            && item.tokens.text(at.wrapping_sub(3)) == "."
    };
    let connected = |name: &str| {
        items.iter().any(|item| {
            (0..item.tokens.len()).any(|at| item.tokens[at].name() == Some(name) && is_connection(item, at))
        })
    };
    let parse = |line: &str| {
        let (origin, name) = line.strip_suffix("' is implicitly declared.")?.rsplit_once("Identifier `\\")?;
        Some((name.to_owned(), origin.trim_end_matches(": Warning: ").to_owned()))
    };
    log.lines().filter_map(parse).filter(|(name, _)| !connected(name)).collect()
}

/// Starts two-state variables at 0, and marks the names whose indices the parser has flattened.
pub fn annotate(modules: &mut [Module], items: &[Item], files: &Files) {
    let (mut types, mut declared) = (FxHashMap::default(), FxHashMap::default());
    for declaration in items.iter().flat_map(|item| declarations::scan(&item.tokens, &mut types)) {
        let Type { is_two_state, packed_dimensions, is_shifted, unpacked_dimensions, .. } = declaration.of;
        if is_two_state
            || packed_dimensions > 1
            || unpacked_dimensions > 1
            || is_shifted && unpacked_dimensions > 0
        {
            declared.insert(
                (files.origin(declaration.name.place), declaration.name.name().unwrap_or("")),
                declaration.of,
            );
        }
    }
    let look_up = |name: &str, origin: &Option<String>| {
        let name = name.rsplit('.').next()?.split('[').next()?;
        declared.get(&(origin.clone()?, name)).copied()
    };
    let is_lost = |of: Type| {
        of.packed_dimensions > 1 || of.unpacked_dimensions > 1 || of.is_shifted && of.unpacked_dimensions > 0
    };
    for module in modules.iter_mut().filter(|_| !declared.is_empty()) {
        let stored: FxHashSet<usize> =
            module.cells.iter().flat_map(|(_, cell)| cell.bits("Q")).filter_map(|bit| bit.net()).collect();
        for (name, wire) in &mut module.wires {
            let Some(of) = look_up(name, &wire.origin) else { continue };
            wire.shape = is_lost(of).then(|| Arc::new(Shape::Lost));
            // The words of an array with two dimensions are numbered anew.
            wire.hidden |= of.unpacked_dimensions > 1;
            if of.is_two_state
                && wire.init.is_empty()
                && wire.bits.iter().any(|bit| bit.net().is_some_and(|net| stored.contains(&net)))
            {
                wire.init = vec![Bit::Constant(false); wire.bits.len()];
            }
        }
        for (name, array) in &mut module.arrays {
            let Some(of) = look_up(name, &array.origin) else { continue };
            array.shape = is_lost(of).then(|| Arc::new(Shape::Lost));
            array.starts_at_zero = of.is_two_state;
        }
    }
}
