//! Reads types as slang prints them, such as `1234 p::req_t[1:0]$[0:3]`, in which a number is an address.
//!
//! Invariant: only types with a fixed number of bits are understood, and an array's leftmost element is its highest.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::Tree;
use crate::circuit::{Dimension, Shape};
use crate::frontend::verilog::marks::ALIAS;

const MAX_DEPTH: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub shape: Arc<Shape>,
    pub width: usize,
    pub signed: bool,
    /// Whether none of its bits can be `x`.
    pub is_two_state: bool,
}

impl Type {
    fn new(shape: Shape, signed: bool, is_two_state: bool) -> Self {
        Self { width: shape.width(), shape: Arc::new(shape), signed, is_two_state }
    }

    /// The indices that a select takes, and the width of an element.
    pub fn elements(&self) -> (Dimension, usize) {
        match &*self.shape {
            Shape::Array { elements, element, .. } => (*elements, element.width()),
            Shape::Vector { bits, .. } => (*bits, 1),
            _ => (Dimension { left: self.width as i64 - 1, right: 0 }, 1),
        }
    }

    pub fn is_unpacked_array(&self) -> bool {
        matches!(*self.shape, Shape::Array { packed: false, .. })
    }
}

#[derive(Default)]
pub struct Types<'a> {
    /// What the alias, enumeration or type parameter at each address stands for.
    named: FxHashMap<u64, &'a str>,
    read: RefCell<FxHashMap<&'a str, Option<Type>>>,
}

impl<'a> Types<'a> {
    pub fn of(tree: &Tree<'a>) -> Self {
        let mut named = FxHashMap::default();
        for (&address, &symbol) in &tree.symbols {
            match symbol.kind() {
                "TypeAlias" => _ = named.insert(address, symbol.text("target")),
                "EnumType" => _ = named.insert(address, symbol.text("baseType")),
                _ => {}
            }
            for parameter in symbol.list("members").filter(|member| member.kind() == "TypeParameter") {
                let alias = symbol
                    .list("members")
                    .find(|alias| alias.name().strip_prefix(ALIAS) == Some(parameter.name()));
                named.extend(
                    alias
                        .and_then(|alias| alias.link("target"))
                        .map(|address| (address, parameter.text("type"))),
                );
            }
        }
        Self { named, read: RefCell::default() }
    }

    /// `None` if it is not understood.
    pub fn get(&self, text: &'a str) -> Option<Type> {
        self.whole(text, 0)
    }

    fn whole(&self, text: &'a str, depth: usize) -> Option<Type> {
        if let Some(known) = self.read.borrow().get(text) {
            return known.clone();
        }
        let whole = self.prefix(text, depth).filter(|(_, rest)| rest.is_empty()).map(|(whole, _)| whole);
        self.read.borrow_mut().insert(text, whole.clone());
        whole
    }

    /// The type that `text` starts with, and the rest.
    fn prefix(&self, text: &'a str, depth: usize) -> Option<(Type, &'a str)> {
        (depth < MAX_DEPTH).then_some(())?;
        let (word, mut rest) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
        let mut vector = |width: i64, is_signed_by_default: bool| {
            let after = |sign| rest.strip_prefix(sign).filter(|after| !after.starts_with(is_in_name));
            let signed = match (after(" signed"), after(" unsigned")) {
                (Some(after), _) | (_, Some(after)) => std::mem::replace(&mut rest, after).starts_with(" s"),
                _ => is_signed_by_default,
            };
            let bits = Dimension { left: width - 1, right: 0 };
            Type::new(
                Shape::Vector { bits, signed },
                signed,
                !matches!(word, "logic" | "reg" | "integer" | "time"),
            )
        };
        let mut whole = match word {
            "logic" | "reg" | "bit" => vector(1, false),
            "byte" => vector(8, true),
            "shortint" => vector(16, true),
            "int" | "integer" => vector(32, true),
            "longint" | "time" => vector(64, word != "time"),
            "struct" | "union" => {
                let (qualifiers, inside) = rest.split_once('{')?;
                (word == "struct" || matches!(qualifiers, " packed" | " packed signed")).then_some(())?;
                let (fields, after) = self.fields(inside, word == "union", depth)?;
                rest = after_name(after);
                Type { signed: qualifiers.ends_with(" signed"), ..fields }
            }
            _ => {
                rest = after_name(rest.strip_prefix(' ')?);
                self.whole(self.named.get(&word.parse().ok()?)?, depth + 1)?
            }
        };
        for packed in [true, false] {
            let mut dimensions = Vec::new();
            rest = if packed { rest } else { rest.strip_prefix('$').unwrap_or(rest) };
            while let Some((inside, after)) = rest.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
                dimensions.push(dimension(inside)?);
                rest = after;
            }
            for elements in dimensions.into_iter().rev() {
                let shape = match *whole.shape {
                    Shape::Vector { bits: Dimension { left: 0, right: 0 }, signed } if packed => {
                        Shape::Vector { bits: elements, signed }
                    }
                    _ => Shape::Array { elements, element: whole.shape, packed },
                };
                whole = Type::new(shape, whole.signed && packed, whole.is_two_state);
            }
        }
        Some((whole, rest))
    }

    fn fields(&self, mut rest: &'a str, overlap: bool, depth: usize) -> Option<(Type, &'a str)> {
        let (mut fields, mut is_two_state) = (Vec::new(), true);
        while !rest.starts_with('}') {
            let (field, after) = self.prefix(rest, depth + 1)?;
            let name;
            (name, rest) = after.strip_prefix(' ')?.split_once(';')?;
            is_two_state &= field.is_two_state;
            fields.push((name.to_owned(), 0, field.shape));
        }
        let mut width = 0usize;
        for (_, start, shape) in fields.iter_mut().rev() {
            *start = if overlap { 0 } else { width };
            width = width.max(start.checked_add(shape.width())?);
        }
        Some((Type::new(Shape::Fields { fields, width }, false, is_two_state), &rest[1..]))
    }
}

/// A type without the address before it.
pub fn written(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start()
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '$')
}

/// A range such as `7:0`, with or without its brackets.
pub fn dimension(text: &str) -> Option<Dimension> {
    let (left, right) = text.trim_matches(['[', ']']).split_once(':')?;
    Some(Dimension { left: left.parse::<i32>().ok()?.into(), right: right.parse::<i32>().ok()?.into() })
}

/// Skips a name such as `p::s$1` or `top.lane[2].t`, and keeps the dimensions after it.
fn after_name(text: &str) -> &str {
    let is_dimension = |rest: &str| {
        rest.starts_with('[') && rest.split_once(']').is_some_and(|(_, after)| !after.starts_with(['.', ':']))
    };
    let is_last = |rest: &str| is_dimension(rest) && !is_scope_index(rest);
    let ends =
        |&(at, c): &(usize, char)| c == ' ' || is_last(&text[at..]) || c == '$' && is_last(&text[at + 1..]);
    &text[text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)..]
}

/// Whether `text` starts with the indices of an array of instances, as in `[1][2].t`.
fn is_scope_index(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_ascii_digit() || "[]-".contains(c)).starts_with('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_of_structs_keep_every_index() {
        let mut types = Types::default();
        types.named.extend([
            (7, "struct packed{logic signed_a;logic signed[2:1] b;8 p.e$2[0:1] e;}p::s$1"),
            (8, "logic[1:0]"),
        ]);
        let shape = types.get("7 top.lane[2][1].t[1:0]$[4:6]").unwrap().shape;
        assert_eq!(shape.width(), 7 * 2 * 3);
        let (name, start, row) = shape.parts().remove(0);
        assert_eq!((name.as_str(), start), ("[4]", 28));
        let fields =
            row.parts()[1].2.parts().into_iter().map(|(name, start, _)| (name, start)).collect::<Vec<_>>();
        assert_eq!(fields, [(".signed_a".into(), 6), (".b".into(), 4), (".e".into(), 0)]);
        for unknown in ["9 unknown", "real", "8 p::t$[]", "8 p::t$[$]", "8 p::t$[int]", "union{bit a;}u$1"] {
            assert_eq!(types.get(unknown), None, "{unknown}");
        }
    }
}
