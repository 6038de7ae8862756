//! Splits a preprocessed file into its modules, packages and what stands between them.

use super::lexer::{Kind, Token};
use super::syntax::Tokens;

const DEFINITIONS: [(&str, &str); 7] = [
    ("module", "endmodule"),
    ("macromodule", "endmodule"),
    ("package", "endpackage"),
    ("interface", "endinterface"),
    ("program", "endprogram"),
    ("primitive", "endprimitive"),
    ("checker", "endchecker"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Package,
    /// Types, imports and the like outside every definition.
    Loose,
    /// An interface, a program, a primitive or a checker.
    Other,
    Module,
    Bind,
}

#[derive(Clone)]
pub struct Item<'a> {
    pub sort: Sort,
    /// What it defines, or the target of a `bind`.
    pub name: &'a str,
    /// With the attributes before it.
    pub tokens: Vec<Token<'a>>,
    /// The position of its keyword.
    pub start: usize,
    /// What `default_nettype is in force.
    pub net_type: &'a str,
}

/// The name of the definition that begins at a position.
pub fn defined_at<'a>(tokens: &[Token<'a>], at: usize) -> Option<&'a str> {
    DEFINITIONS.iter().find(|(opener, _)| *opener == tokens[at].text)?;
    let is_type = matches!(tokens.text(at.wrapping_sub(1)), "virtual" | "typedef" | "extern" | "(" | ",")
        || tokens.text(at + 1) == "class";
    let name = at + 1 + usize::from(matches!(tokens.text(at + 1), "automatic" | "static"));
    tokens.get(name)?.name().filter(|_| !is_type)
}

pub fn split<'a>(tokens: &[Token<'a>]) -> Vec<Item<'a>> {
    let (mut items, mut at, mut net_type): (Vec<Item>, _, _) = (Vec::new(), 0, "wire");
    while at < tokens.len() {
        let mut start = at;
        while tokens.is_attribute(start) {
            start = tokens.after_group(start);
        }
        let (sort, name, end) =
            match (tokens.text(start), tokens.get(start).and_then(|_| defined_at(tokens, start))) {
                (keyword, Some(name)) => {
                    let closer =
                        DEFINITIONS.iter().find(|(opener, _)| *opener == keyword).map_or("", |pair| pair.1);
                    let (sort, nested): (_, &[&str]) = match closer {
                        "endmodule" => (Sort::Module, &["module"]),
                        "endpackage" => (Sort::Package, &[]),
                        _ => (Sort::Other, &[]),
                    };
                    (sort, name, tokens.after_label(tokens.after_block(start, nested, closer)))
                }
                ("bind", _) => (Sort::Bind, tokens.text(start + 1), tokens.after_outer(start, ";")),
                ("`default_nettype", _) => {
                    (net_type, at) = (tokens.text(start + 1), start + 2);
                    continue;
                }
                _ => (Sort::Loose, "", tokens.len().min(start + 1)),
            };
        let continues = |last: &&mut Item| {
            sort == Sort::Loose && last.sort == sort && last.tokens[0].place.file == tokens[at].place.file
        };
        match items.last_mut().filter(continues) {
            Some(last) => last.tokens.extend(&tokens[at..end]),
            None if tokens[at].text == ";" => {}
            None => {
                items.push(Item { sort, name, tokens: tokens[at..end].to_vec(), start: start - at, net_type })
            }
        }
        net_type = (at..end)
            .rfind(|&inner| tokens[inner].text == "`default_nettype")
            .map_or(net_type, |inner| tokens.text(inner + 1));
        at = end;
    }
    items
}

impl<'a> Item<'a> {
    pub fn has_attribute(&self, name: &str) -> bool {
        self.tokens[..self.start].iter().any(|token| token.text == name)
    }

    /// The positions of the names that may be those of other definitions. It is enough that none is missed.
    pub fn references(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let tokens = &self.tokens[..];
        let is_reference = move |&at: &usize| {
            let is_instance =
                tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Word || next.kind == Kind::Escaped);
            let is_modport =
                tokens.text(at + 1) == "." && tokens.get(at + 3).is_some_and(|port| port.name().is_some());
            let follows_name =
                matches!(tokens.text(at.wrapping_sub(1)), "." | "::" | ":" | "module" | "endmodule");
            let after_label = tokens.text(at.wrapping_sub(1)) == ":"
                && tokens.text(at.wrapping_sub(2)) != "begin"
                && !tokens.text(at.wrapping_sub(2)).starts_with("end");
            (!follows_name || after_label)
                && (is_instance || is_modport || matches!(tokens.text(at + 1), "#" | "::" | "("))
        };
        (self.start..tokens.len()).filter(is_reference).filter_map(|at| Some((at, tokens[at].name()?)))
    }

    pub fn is_same(&self, other: &Item) -> bool {
        self.tokens.iter().map(|token| token.text).eq(other.tokens.iter().map(|token| token.text))
    }
}
