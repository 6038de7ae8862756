//! slang's dump of the elaborated design, as a tree of nodes with named fields.
//!
//! Invariant: a field that is absent reads as an empty node, text or list, so no dump can cause a panic. An empty
//! node has no kind, and so is never an accepted construct.

use std::cell::RefCell;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use typed_arena::Arena;

use super::effects::Effects;
use crate::base::error::{Error, Result};
use crate::base::stack::deeper;
use crate::frontend::verilog::marks::STATIC;

/// A field that the dump lacks, and that stands last: the effects of the node and of all below it.
const EFFECTS: &str = "effects";

#[derive(Clone, Copy)]
enum Value<'a> {
    Nothing,
    Flag(bool),
    Number(u64),
    Effects(Effects),
    Text(&'a str),
    Node(Node<'a>),
    List(&'a [Node<'a>]),
}

type Field<'a> = (&'a str, Value<'a>);

#[derive(Clone, Copy, Default)]
pub struct Node<'a>(&'a [Field<'a>]);

impl<'a> Node<'a> {
    fn field(self, name: &str) -> Value<'a> {
        self.0.iter().find(|(key, _)| *key == name).map_or(Value::Nothing, |field| field.1)
    }

    pub fn kind(self) -> &'a str {
        self.text("kind")
    }

    pub fn name(self) -> &'a str {
        self.text("name")
    }

    pub fn address(self) -> u64 {
        self.number("addr")
    }

    pub fn has(self, name: &str) -> bool {
        !matches!(self.field(name), Value::Nothing | Value::Flag(false))
    }

    pub fn effects(self) -> Effects {
        match self.0.last() {
            Some(&(EFFECTS, Value::Effects(effects))) => effects,
            _ => Effects::NONE,
        }
    }

    /// Whether both are the same node, and not just alike.
    pub fn is(self, other: Node) -> bool {
        std::ptr::addr_eq(self.0.as_ptr(), other.0.as_ptr())
    }

    pub fn text(self, name: &str) -> &'a str {
        if let Value::Text(text) = self.field(name) { text } else { "" }
    }

    pub fn number(self, name: &str) -> u64 {
        if let Value::Number(number) = self.field(name) { number } else { 0 }
    }

    pub fn child(self, name: &str) -> Option<Node<'a>> {
        if let Value::Node(node) = self.field(name) { Some(node) } else { None }
    }

    pub fn get(self, name: &str) -> Node<'a> {
        self.child(name).unwrap_or_default()
    }

    pub fn list(
        self,
        name: &str,
    ) -> impl DoubleEndedIterator<Item = Node<'a>> + ExactSizeIterator + Clone + use<'a> {
        let list = if let Value::List(list) = self.field(name) { list } else { &[] };
        list.iter().copied()
    }

    /// The address in a reference to a symbol, which reads `1234 name`.
    pub fn link(self, name: &str) -> Option<u64> {
        self.text(name).split_once(' ')?.0.parse().ok()
    }

    pub fn linked_name(self, name: &str) -> &'a str {
        self.text(name).split_once(' ').map_or("", |(_, name)| name)
    }

    /// Whether it has this Verilog attribute, with a value other than 0.
    pub fn has_attribute(self, name: &str) -> bool {
        self.list("attributes").any(|one| one.name() == name && !matches!(one.text("value"), "0" | "1'b0"))
    }

    /// Whether it is a variable that keeps its value when its scope ends.
    pub fn is_static(self) -> bool {
        self.text("lifetime") == "Static" || self.has_attribute(STATIC)
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let nodes = |(_, value): &'a Field<'a>| match value {
            Value::Node(node) => std::slice::from_ref(node),
            Value::List(list) => *list,
            _ => &[],
        };
        self.0.iter().flat_map(nodes).copied()
    }

    /// The node and all below it.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        let mut open = vec![self];
        std::iter::from_fn(move || open.pop().inspect(|node| open.extend(node.children())))
    }
}

/// What a [`Tree`] borrows from, beside the dump.
#[derive(Default)]
pub struct Storage<'a> {
    fields: Arena<Field<'a>>,
    lists: Arena<Node<'a>>,
    texts: Arena<u8>,
}

pub struct Tree<'a> {
    pub root: Node<'a>,
    pub symbols: FxHashMap<u64, Node<'a>>,
}

impl<'a> Tree<'a> {
    /// Reads the dump that `printed` starts with.
    pub fn read(printed: &'a str, storage: &'a Storage<'a>) -> Result<Self> {
        let failure = |cause: String| {
            Error::new(format!("cannot read slang's dump of the design: {cause}"))
                .help("it may have been too large to print; use a native Yosys, or give a Yosys netlist")
        };
        let start = printed.find("{\n").ok_or_else(|| failure("there is none".into()))?;
        let end = printed.rfind("\n}").filter(|&end| end > start).map_or(printed.len(), |end| end + 2);
        let mut json = serde_json::Deserializer::from_str(&printed[start..end]);
        json.disable_recursion_limit();
        let (symbols, open) = Default::default();
        match (Reader { storage, symbols: &symbols, open: &open }).deserialize(&mut json) {
            Ok(Value::Node(root)) => Ok(Self { root, symbols: symbols.into_inner() }),
            Ok(_) => Err(failure("it is no object".into())),
            Err(error) => Err(failure(error.to_string())),
        }
    }

    /// The symbol that a field of `node` refers to.
    pub fn linked(&self, node: Node, field: &str) -> Node<'a> {
        node.link(field).and_then(|address| self.symbols.get(&address)).copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
struct Reader<'a, 'b> {
    storage: &'a Storage<'a>,
    symbols: &'b RefCell<FxHashMap<u64, Node<'a>>>,
    /// The fields of the objects that are still being read.
    open: &'b RefCell<Vec<Field<'a>>>,
}

impl<'a> DeserializeSeed<'a> for Reader<'a, '_> {
    type Value = Value<'a>;

    fn deserialize<D: Deserializer<'a>>(self, json: D) -> std::result::Result<Value<'a>, D::Error> {
        deeper(|| json.deserialize_any(self))
    }
}

impl<'a> Visitor<'a> for Reader<'a, '_> {
    type Value = Value<'a>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a part of slang's tree")
    }

    fn visit_bool<E>(self, flag: bool) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_u64<E>(self, number: u64) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Number(number))
    }

    fn visit_i64<E>(self, _: i64) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Nothing)
    }

    fn visit_f64<E>(self, _: f64) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Nothing)
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Text(text))
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<Value<'a>, E> {
        Ok(Value::Text(self.storage.texts.alloc_str(text)))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> std::result::Result<Value<'a>, A::Error> {
        let mut nodes = Vec::new();
        while let Some(value) = list.next_element_seed(self)? {
            nodes.push(if let Value::Node(node) = value { node } else { Node::default() });
        }
        Ok(Value::List(self.storage.lists.alloc_extend(nodes)))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> std::result::Result<Value<'a>, A::Error> {
        let first = self.open.borrow().len();
        while let Some(key) = object.next_key::<&str>()? {
            let value = object.next_value_seed(self)?;
            self.open.borrow_mut().push((key, value));
        }
        let mut open = self.open.borrow_mut();
        let effects = Effects::of(Node(&open[first..]));
        open.extend((effects != Effects::NONE).then_some((EFFECTS, Value::Effects(effects))));
        let node = Node(self.storage.fields.alloc_extend(open.drain(first..)));
        if node.has("addr") && node.kind() != "Attribute" {
            self.symbols.borrow_mut().insert(node.address(), node);
        }
        Ok(Value::Node(node))
    }
}
