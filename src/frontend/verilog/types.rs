//! Reads types as slang prints them, such as `1234 p::req_t[1:0]$[0:3]`, in which a number is an address.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::circuit::{Dimension, Shape};

const MAX_DEPTH: usize = 100;

#[derive(Default)]
pub struct Types<'a> {
    /// What the alias, enumeration or type parameter at each address stands for.
    pub named: FxHashMap<u64, &'a str>,
    read: RefCell<FxHashMap<&'a str, Option<Arc<Shape>>>>,
}

impl<'a> Types<'a> {
    /// `None` if it is not understood.
    pub fn shape(&self, text: &'a str) -> Option<Arc<Shape>> {
        self.whole(text, 0)
    }

    fn whole(&self, text: &'a str, depth: usize) -> Option<Arc<Shape>> {
        if let Some(known) = self.read.borrow().get(text) {
            return known.clone();
        }
        let shape = self.prefix(text, depth).filter(|(_, rest)| rest.is_empty()).map(|(shape, _)| shape);
        self.read.borrow_mut().insert(text, shape.clone());
        shape
    }

    /// The type that `text` starts with, and the rest.
    fn prefix(&self, text: &'a str, depth: usize) -> Option<(Arc<Shape>, &'a str)> {
        (depth < MAX_DEPTH).then_some(())?;
        let (word, mut rest) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
        let mut sign = |default: bool| match (rest.strip_prefix(" signed"), rest.strip_prefix(" unsigned")) {
            (Some(after), _) | (_, Some(after)) => std::mem::replace(&mut rest, after).starts_with(" s"),
            _ => default,
        };
        let vector = |width: i64, signed| {
            Arc::new(Shape::Vector { bits: Dimension { left: width - 1, right: 0 }, signed })
        };
        let mut shape = match word {
            "logic" | "reg" | "bit" => vector(1, sign(false)),
            "byte" => vector(8, sign(true)),
            "shortint" => vector(16, sign(true)),
            "int" | "integer" => vector(32, sign(true)),
            "longint" | "time" => vector(64, sign(word != "time")),
            "struct" | "union" => {
                let fields;
                (fields, rest) = self.fields(rest.split_once('{')?.1, word == "union", depth)?;
                rest = after_name(rest);
                fields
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
                let (left, right) = inside.split_once(':')?;
                dimensions.push(Dimension {
                    left: left.parse::<i32>().ok()?.into(),
                    right: right.parse::<i32>().ok()?.into(),
                });
                rest = after;
            }
            for elements in dimensions.into_iter().rev() {
                shape = Arc::new(match *shape {
                    Shape::Vector { bits: Dimension { left: 0, right: 0 }, signed } if packed => {
                        Shape::Vector { bits: elements, signed }
                    }
                    _ => Shape::Array { elements, element: shape, packed },
                });
            }
        }
        Some((shape, rest))
    }

    fn fields(&self, mut rest: &'a str, overlap: bool, depth: usize) -> Option<(Arc<Shape>, &'a str)> {
        let mut fields = Vec::new();
        while !rest.starts_with('}') {
            let (shape, after) = self.prefix(rest, depth + 1)?;
            let name;
            (name, rest) = after.strip_prefix(' ')?.split_once(';')?;
            fields.push((name.to_owned(), 0, shape));
        }
        let mut width = 0usize;
        for (_, start, shape) in fields.iter_mut().rev() {
            *start = if overlap { 0 } else { width };
            width = width.max(start.checked_add(shape.width())?);
        }
        Some((Arc::new(Shape::Fields { fields, width }), &rest[1..]))
    }
}

/// Skips a name such as `p::s$1` or `top.lane[2].t`, and keeps the dimensions after it.
fn after_name(text: &str) -> &str {
    let is_range = |rest: &str| {
        rest.starts_with('[') && rest.split(']').next().is_some_and(|inside| inside.contains(':'))
    };
    let ends =
        |&(at, c): &(usize, char)| c == ' ' || is_range(&text[at..]) || c == '$' && is_range(&text[at + 1..]);
    &text[text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_of_structs_keep_every_index() {
        let mut types = Types::default();
        types.named.extend([
            (7, "struct packed{logic a;logic signed[2:1] b;8 p.e$2[0:1] e;}p::s$1"),
            (8, "logic[1:0]"),
        ]);
        let shape = types.shape("7 top.lane[2].t[1:0]$[4:6]").unwrap();
        assert_eq!(shape.width(), 7 * 2 * 3);
        let (name, start, row) = shape.parts().remove(0);
        assert_eq!((name.as_str(), start), ("[4]", 28));
        let fields =
            row.parts()[1].2.parts().into_iter().map(|(name, start, _)| (name, start)).collect::<Vec<_>>();
        assert_eq!(fields, [(".a".into(), 6), (".b".into(), 4), (".e".into(), 0)]);
        assert_eq!([types.shape("9 unknown"), types.shape("real")], [None, None]);
    }
}
