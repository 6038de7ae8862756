//! Lowers slang's elaborated tree to one flat module of Yosys's cells.
//!
//! `survey` looks over the `tree`; `scopes` gives each variable its nets; `instances` and `continuous` connect them;
//! `start` runs the initial blocks; `process` runs every other block symbolically, in a `store`. Invariant: a node
//! is lowered only if `constructs` lists it, and is passed over only if it has no `effects`.

mod aggregates;
mod assumption;
mod call;
mod choice;
mod constant;
mod continuous;
mod effects;
mod expression;
mod flow;
mod instances;
mod memories;
mod places;
mod process;
mod readmem;
mod scopes;
mod start;
mod statement;
mod store;
mod survey;
mod system;
pub mod tree;
mod types;
mod wiring;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use yosys_netlist_json::PortDirection;

use self::flow::{Mode, Process};
use self::scopes::{Driver, Variable, Work};
use self::survey::Survey;
use self::tree::{Node, Tree};
use self::types::{Type, Types};
use self::wiring::Wiring;
use super::constructs;
use super::files::Files;
use super::folder::Folder;
use super::lexer::Place;
use super::marks::Marks;
use crate::base::error::{Error, Result};
use crate::base::stack::deeper;
use crate::frontend::LoadOptions;
use crate::frontend::yosys::netlist::{Bit, Module};

pub const WAY_FORWARD: &str = "mend or rewrite the construct, put it under `ifndef SYNTHESIS if it is no hardware, or open its module with --black-box";

const MAX_NETS: usize = 1 << 26;
const MAX_WIDTH: usize = 1 << 22;

/// What the tree was made from.
pub struct Setting<'a> {
    pub files: &'a Files,
    pub marks: &'a Marks<'a>,
    pub folders: &'a [Folder<'a>],
    pub options: &'a LoadOptions,
    /// Fails when the lowering must stop.
    pub keep_time: &'a dyn Fn() -> Result<()>,
}

pub struct Lowered {
    /// The design, and then its black boxes.
    pub modules: Vec<Module>,
    pub has_promises: bool,
}

struct Lowering<'a> {
    tree: &'a Tree<'a>,
    setting: &'a Setting<'a>,
    types: Types<'a>,
    survey: Survey,
    wiring: Wiring,
    variables: Vec<Variable>,
    /// The index of the variable at each address.
    declared: FxHashMap<u64, usize>,
    constants: FxHashMap<u64, Rc<[Bit]>>,
    work: Work<'a>,
    process: Process<'a>,
    /// The line that is being lowered.
    place: Option<Place>,
    boxes: Vec<Module>,
    has_promises: bool,
    statements_run: usize,
}

/// `top` is an instance. The instances beside it are the interfaces on its ports.
pub fn lower<'a>(
    tree: &'a Tree<'a>,
    top: Node<'a>,
    interfaces: &[Node<'a>],
    setting: &'a Setting<'a>,
) -> Result<Lowered> {
    let mut lowering = Lowering {
        tree,
        setting,
        types: Types::of(tree),
        survey: Survey::of(tree),
        wiring: Wiring::default(),
        variables: Vec::new(),
        declared: FxHashMap::default(),
        constants: FxHashMap::default(),
        work: Work::default(),
        process: Process::new(Mode::Combinational),
        place: None,
        boxes: Vec::new(),
        has_promises: false,
        statements_run: 0,
    };
    lowering.declare_design(top, interfaces)?;
    let ports = lowering.top_ports(top, interfaces)?;
    for port in ports.iter().filter(|port| port.2 == Some(PortDirection::Input)) {
        lowering.work.drive(&lowering.variables[port.1].all_nets(), Driver::Logic);
    }
    lowering.connect_instances()?;
    lowering.lower_continuous()?;
    lowering.run_initial_blocks()?;
    lowering.lower_processes()?;
    lowering.resolve_wired_nets();
    lowering.box_hollow_instances()?;
    lowering.add_top_ports(ports);
    lowering.finish_variables();
    let Lowering { wiring: Wiring { mut module, .. }, boxes, has_promises, .. } = lowering;
    (module.name, module.is_top) = (top.get("body").name().to_owned(), true);
    Ok(Lowered { modules: [module].into_iter().chain(boxes).collect(), has_promises })
}

impl<'a> Lowering<'a> {
    /// Runs a step at the line of `node`, if the node is of an accepted kind.
    fn within<T>(&mut self, node: Node<'a>, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let place = self.setting.marks.place(node.list("attributes").map(Node::name));
        self.at(place, |this| this.accept(node).and_then(|()| deeper(|| step(this))))
    }

    fn at<T>(&mut self, place: Option<Place>, step: impl FnOnce(&mut Self) -> T) -> T {
        let Some(place) = place.filter(|&place| Some(place) != self.place) else { return step(self) };
        let before =
            (self.place.replace(place), self.wiring.origin.replace(self.setting.files.origin(place).into()));
        let result = step(self);
        (self.place, self.wiring.origin) = before;
        result
    }

    fn accept(&self, node: Node) -> Result<()> {
        if constructs::accepts(node) { Ok(()) } else { Err(self.refusal(&constructs::describe(node))) }
    }

    fn error(&self, message: String) -> Error {
        match self.place {
            Some(place) => self.setting.files.error(place, message),
            None => Error::new(message),
        }
    }

    fn refusal(&self, what: &str) -> Error {
        self.error(format!("{what} cannot be modelled")).help(WAY_FORWARD)
    }

    fn warn(&self, warning: &str) {
        self.setting
            .files
            .warn(format!("{}: {warning}", self.wiring.origin.as_deref().unwrap_or("the sources")));
    }

    fn type_of(&self, node: Node<'a>) -> Result<Type> {
        let text = node.text("type");
        match self.types.get(text) {
            Some(of) if of.width <= MAX_WIDTH => Ok(of),
            Some(_) => Err(self.error(format!("a value is wider than the limit of {MAX_WIDTH} bits"))),
            None => Err(self.refusal(&format!("a value of the type `{}`", types::written(text)))),
        }
    }

    /// Ends a lowering that has grown too large or taken too long.
    fn keep_to_limits(&mut self) -> Result<()> {
        const STATEMENTS_BETWEEN_POLLS: usize = 256;
        self.statements_run += 1;
        if self.wiring.module.nets > MAX_NETS {
            return Err(self.error(format!("the design has more than the limit of {MAX_NETS} nets")));
        }
        if !self.statements_run.is_multiple_of(STATEMENTS_BETWEEN_POLLS) {
            return Ok(());
        }
        (self.setting.keep_time)()
    }
}
