//! The nets and variables that a module declares, as far as their tokens show.

use rustc_hash::FxHashMap;

use crate::frontend::verilog::lexer::{Kind, Token};
use crate::frontend::verilog::syntax::Tokens;

const TWO_STATE: [&str; 5] = ["bit", "byte", "shortint", "int", "longint"];
const STARTERS: [&str; 12] =
    ["input", "output", "inout", "wire", "tri", "reg", "logic", "integer", "var", "enum", "struct", "union"];
const QUALIFIERS: [&str; 5] = ["signed", "unsigned", "packed", "static", "automatic"];

#[derive(Clone, Copy, Default)]
pub struct Type {
    pub is_two_state: bool,
    /// Whether it is signed and narrower than an `integer`, as far as its words show.
    pub is_short_signed: bool,
    pub packed_dimensions: usize,
    /// Whether a packed dimension ends in another index than 0.
    pub is_shifted: bool,
    pub unpacked_dimensions: usize,
}

pub struct Declaration<'a> {
    pub name: Token<'a>,
    /// The position of the name.
    pub at: usize,
    pub of: Type,
    pub is_port: bool,
}

/// `types` has what `typedef` has named so far, and gains those of `tokens`.
pub fn scan<'a>(tokens: &[Token<'a>], types: &mut FxHashMap<&'a str, Type>) -> Vec<Declaration<'a>> {
    let (mut declarations, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        let is_type = |types: &FxHashMap<&str, Type>, text: &str| {
            STARTERS.contains(&text) || TWO_STATE.contains(&text) || types.contains_key(text)
        };
        if !is_type(types, tokens[at].text) {
            at += 1;
            continue;
        }
        let (before, is_port, mut of) =
            (tokens.text(at.wrapping_sub(1)), STARTERS[..3].contains(&tokens[at].text), Type::default());
        loop {
            of.is_short_signed |= matches!(tokens.text(at), "signed" | "byte" | "shortint");
            match tokens.text(at) {
                "[" => {
                    at = tokens.after_group(at) - 1;
                    of.packed_dimensions += 1;
                    of.is_shifted |=
                        [tokens.text(at.wrapping_sub(2)), tokens.text(at.wrapping_sub(1))] != [":", "0"];
                }
                "{" => at = tokens.after_group(at) - 1,
                "struct" | "union" => of.packed_dimensions += 1,
                "enum" => of.is_two_state = tokens.text(at + 1) == "{",
                text if TWO_STATE.contains(&text) => of.is_two_state = true,
                _ if tokens.text(at + 1) == "::" => at += 1,
                text if types.contains_key(text) => of = types[text],
                text if STARTERS.contains(&text) || QUALIFIERS.contains(&text) => {}
                _ => break,
            }
            at += 1;
        }
        while let Some(&name) = tokens
            .get(at)
            .filter(|name| matches!(name.kind, Kind::Word | Kind::Escaped) && !is_type(types, name.text))
        {
            let mut declaration = Declaration { name, at, of, is_port };
            at += 1;
            while tokens.text(at) == "[" {
                (at, declaration.of.unpacked_dimensions) =
                    (tokens.after_group(at), declaration.of.unpacked_dimensions + 1);
            }
            match before {
                "typedef" => _ = types.insert(name.text, declaration.of),
                "parameter" | "localparam" | "function" | "automatic"
                    if tokens.text(at) == "(" || before != "automatic" => {}
                _ => declarations.push(declaration),
            }
            let has_value = tokens.text(at) == "=";
            while has_value && !matches!(tokens.text(at), "," | ";" | ")" | "") {
                at = tokens.after_group(at);
            }
            if tokens.text(at) != "," {
                break;
            }
            at += 1;
        }
    }
    declarations
}
