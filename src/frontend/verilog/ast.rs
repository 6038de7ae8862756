//! What slang's dump of the elaborated design says and its flat netlist does not: types and instances.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::types::Types;
use crate::base::error::{Error, Result};
use crate::circuit::Shape;

/// A symbol. Statements and expressions are passed over.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Node<'a> {
    #[serde(borrow)]
    name: Cow<'a, str>,
    kind: &'a str,
    addr: u64,
    #[serde(borrow, rename = "type", alias = "target", alias = "baseType")]
    of: Text<'a>,
    #[serde(borrow)]
    value: Text<'a>,
    #[serde(borrow)]
    range: Text<'a>,
    #[serde(borrow)]
    interface_def: Cow<'a, str>,
    #[serde(borrow)]
    modport: Cow<'a, str>,
    direction: &'a str,
    is_local: bool,
    is_uninstantiated: bool,
    members: Vec<Node<'a>>,
    body: Option<Box<Node<'a>>>,
}

/// A field that is a string in symbols, and may be anything in other nodes.
#[derive(Default, Deserialize)]
#[serde(untagged)]
enum Text<'a> {
    Is(#[serde(borrow)] Cow<'a, str>),
    Other(serde::de::IgnoredAny),
    #[default]
    Absent,
}

impl Text<'_> {
    fn get(&self) -> &str {
        if let Text::Is(text) = self { text } else { "" }
    }
}

pub struct Instance {
    /// With a final dot, unless it is the top.
    pub prefix: String,
    pub module: String,
    /// Each plain port's name and direction: `In`, `Out` or `InOut`.
    pub ports: Vec<(String, String)>,
    /// An interface port with outputs, if the module has no process, assignment or instance to drive them.
    pub idle_interface: Option<String>,
}

#[derive(Default)]
pub struct Elaborated {
    /// Each net and variable outside subroutines, by its name in the netlist.
    pub shapes: FxHashMap<String, Arc<Shape>>,
    /// The top comes first, and parents before their children.
    pub instances: Vec<Instance>,
    /// The parameters that the top takes, and whether each is of an enumerated type.
    pub parameters: Vec<(String, bool)>,
}

#[derive(Default)]
struct Reader<'a> {
    types: Types<'a>,
    enumerations: FxHashSet<u64>,
    /// The interfaces and modports through which a module drives something.
    driving: FxHashSet<(&'a str, &'a str)>,
    result: Elaborated,
}

pub fn read(printed: &str) -> Result<Elaborated> {
    let mut json = serde_json::Deserializer::from_str(&printed[printed.find("{\n").unwrap_or(0)..]);
    json.disable_recursion_limit();
    let root = Node::deserialize(&mut json).map_err(|error| {
        Error::new(format!("cannot read slang's dump of the design's types: {error}")).help(
            "it may have been too large to print; open a part with --black-box, or give a Yosys netlist",
        )
    })?;
    let mut reader = Reader::default();
    reader.gather(&root);
    for body in
        root.members.iter().filter(|node| node.kind == "Instance").filter_map(|top| top.body.as_deref())
    {
        let parameters = body.members.iter().filter(|node| node.kind == "Parameter" && !node.is_local);
        reader.result.parameters =
            parameters.map(|node| (node.name.to_string(), reader.is_enumerated(node.of.get()))).collect();
        reader.instance(body, "");
    }
    Ok(reader.result)
}

fn does_something(node: &Node) -> bool {
    matches!(node.kind, "ProceduralBlock" | "ContinuousAssign" | "Instance" | "PrimitiveInstance")
        || node.members.iter().any(does_something)
}

impl<'a> Reader<'a> {
    fn gather(&mut self, node: &'a Node) {
        if matches!(node.kind, "TypeAlias" | "EnumType" | "TypeParameter") {
            self.types.named.insert(node.addr, node.of.get());
            self.enumerations.extend((node.kind == "EnumType").then_some(node.addr));
        }
        let drives = |modport: &&Node| {
            modport.kind == "Modport" && modport.members.iter().any(|port| port.direction == "Out")
        };
        self.driving.extend(node.members.iter().filter(drives).map(|modport| (&*node.name, &*modport.name)));
        node.members.iter().chain(node.body.as_deref()).for_each(|inner| self.gather(inner));
    }

    fn is_enumerated(&self, of: &str) -> bool {
        let address = |text: &str| text.split(' ').next()?.parse::<u64>().ok();
        let chain = std::iter::successors(address(of), |at| address(self.types.named.get(at)?));
        chain.take(self.types.named.len()).any(|at| self.enumerations.contains(&at))
    }

    fn instance(&mut self, body: &'a Node, prefix: &str) {
        let ports = body.members.iter().filter(|node| node.kind == "Port");
        let is_idle = |port: &&Node| {
            self.driving.contains(&(&*port.interface_def, &*port.modport)) && !does_something(body)
        };
        self.result.instances.push(Instance {
            prefix: prefix.to_owned(),
            module: body.name.to_string(),
            ports: ports.map(|port| (port.name.to_string(), port.direction.to_owned())).collect(),
            idle_interface: body.members.iter().find(is_idle).map(|port| port.name.to_string()),
        });
        self.scope(body, prefix);
    }

    fn scope(&mut self, scope: &'a Node, prefix: &str) {
        for node in scope.members.iter().filter(|node| !node.name.is_empty()) {
            self.member(node, &format!("{prefix}{}", node.name));
        }
    }

    fn member(&mut self, node: &'a Node, path: &str) {
        match (node.kind, &node.body) {
            ("Net" | "Variable", _) => {
                let shape = self.types.shape(node.of.get()).unwrap_or_else(|| Arc::new(Shape::Lost));
                self.result.shapes.insert(path.to_owned(), shape);
            }
            ("Instance", Some(body)) => self.instance(body, &format!("{path}.")),
            ("GenerateBlock" | "StatementBlock", _) if !node.is_uninstantiated => {
                self.scope(node, &format!("{path}."))
            }
            ("GenerateBlockArray", _) => {
                for block in node.members.iter().filter(|block| block.kind == "GenerateBlock") {
                    let index = block
                        .members
                        .iter()
                        .find(|first| first.kind == "Parameter")
                        .map_or("", |first| first.value.get());
                    self.member(block, &format!("{path}[{index}]"));
                }
            }
            ("InstanceArray", _) => {
                let ends = node
                    .range
                    .get()
                    .trim_matches(['[', ']'])
                    .split(':')
                    .filter_map(|end| end.parse::<i64>().ok());
                for (element, index) in node.members.iter().zip(ends.min().unwrap_or(0)..) {
                    self.member(element, &format!("{path}[{index}]"));
                }
            }
            _ => {}
        }
    }
}
