//! Walks the scopes that were built, gives each variable its nets and its name, and lists what is to be lowered.
//!
//! Invariant: every member of a scope is listed for lowering, refused, or a declaration without behaviour.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Instance;
use super::memories::Memory;
use super::tree::Node;
use super::types::{self, Type};
use super::{Lowering, constant};
use crate::base::error::Result;
use crate::base::stack::deeper;
use crate::circuit::Lit;
use crate::frontend::verilog::lexer::Place;
use crate::frontend::verilog::marks::Region;
use crate::frontend::yosys::netlist::Bit;

/// These do nothing unless something else refers to them.
const DECLARATIONS: &str = "TypeAlias EnumType EnumValue TransparentMember Parameter TypeParameter Specparam Genvar \
    ExplicitImport WildcardImport ForwardingTypedef Modport Port MultiPort InterfacePort Property Sequence LetDecl \
    ClockingBlock SpecifyBlock DefParam ElabSystemTask EmptyMember Checker ClassType GenericClassDef \
    CovergroupType NetType Primitive Iterator MethodPrototype defaultDisable";

pub struct Variable {
    pub name: String,
    pub of: Type,
    pub place: Option<Place>,
    pub is_hidden: bool,
    /// The keyword of a net's type; empty for a variable.
    pub net_type: String,
    /// Whether it belongs to a subroutine, and whether a call has read what an earlier one left in it.
    pub is_local: bool,
    pub is_kept: bool,
    pub memory: Option<Memory>,
    /// The constants that the initial blocks leave in it, or nothing.
    pub start: Vec<Bit>,
    first_net: usize,
}

impl Variable {
    pub fn nets(&self, range: Range<usize>) -> Vec<Bit> {
        range.map(|at| Bit::Net((self.first_net + at) as u32)).collect()
    }

    pub fn all_nets(&self) -> Vec<Bit> {
        self.nets(0..self.of.width)
    }
}

#[derive(Clone, Default)]
pub struct Scope<'a> {
    pub prefix: String,
    region: Region,
    is_hidden: bool,
    subroutine: Option<Node<'a>>,
    pub defaults: Defaults<'a>,
}

/// What a concurrent assumption takes from its scope.
#[derive(Clone, Copy, Default)]
pub struct Defaults<'a> {
    pub clock: Option<Node<'a>>,
    pub has_clocking_blocks: bool,
    pub disable: Option<Node<'a>>,
}

/// What is still to be lowered, and what the steps tell one another about nets.
#[derive(Default)]
pub struct Work<'a> {
    pub instances: Vec<Instance<'a>>,
    /// Assignments, gates, aliases, and the declarations of nets and free variables.
    pub continuous: Vec<Node<'a>>,
    pub initialised: Vec<Node<'a>>,
    pub initial_blocks: Vec<(Node<'a>, Defaults<'a>)>,
    pub processes: Vec<(Node<'a>, Defaults<'a>)>,
    drivers: Vec<Driver>,
    /// The drivers of each net that is a `wand` or a `wor`.
    pub wired: Vec<(&'static str, Bit, Bit)>,
    pub global_clocks: FxHashSet<usize>,
    /// The nets whose value at the start is no constant: when they get it, and the value.
    pub computed_starts: FxHashMap<usize, (Lit, Bit)>,
    /// The cells that only a subroutine's variable needs, which go unless it is kept.
    pub keepers: Vec<(usize, Range<usize>)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Driver {
    #[default]
    None,
    Logic,
    Storage,
}

impl Work<'_> {
    pub fn driver(&self, bit: Bit) -> Driver {
        bit.net().and_then(|net| self.drivers.get(net)).copied().unwrap_or_default()
    }

    pub fn drive(&mut self, bits: &[Bit], driver: Driver) {
        for net in bits.iter().filter_map(|bit| bit.net()) {
            self.drivers.resize(self.drivers.len().max(net + 1), Driver::None);
            self.drivers[net] = driver;
        }
    }

    fn behaviours(&self) -> usize {
        self.instances.len() + self.continuous.len() + self.initial_blocks.len() + self.processes.len()
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn declare_design(&mut self, top: Node<'a>, interfaces: &[Node<'a>]) -> Result<()> {
        for unit in self.tree.root.list("members").filter(|member| member.kind() != "Instance") {
            self.declare_members(unit, &Scope { is_hidden: true, ..Scope::default() })?;
        }
        for &interface in interfaces {
            self.declare_element(interface, interface.name().to_owned(), &Scope::default())?;
        }
        let body = top.get("body");
        self.declare_members(
            body,
            &Scope { region: self.setting.marks.region(body.name()), ..Scope::default() },
        )
    }

    fn declare_members(&mut self, node: Node<'a>, scope: &Scope<'a>) -> Result<()> {
        let mut scope = scope.clone();
        let mut clocking = node.list("members").filter(|member| member.kind() == "ClockingBlock").peekable();
        let defaults = &mut scope.defaults;
        defaults.has_clocking_blocks |= clocking.peek().is_some();
        defaults.clock =
            clocking.find(|block| block.has("isDefault")).map(|block| block.get("event")).or(defaults.clock);
        defaults.disable = node
            .list("members")
            .find(|member| member.kind() == "defaultDisable")
            .map(|member| member.get("expr"))
            .or(defaults.disable);
        let mut signals = FxHashMap::default();
        for member in node.list("members") {
            // A second declaration of a signal stands for the first.
            let first = matches!(member.kind(), "Net" | "Variable")
                .then(|| *signals.entry(member.name()).or_insert(member.address()));
            if let Some(&variable) = first.and_then(|first| self.declared.get(&first)) {
                self.declared.insert(member.address(), variable);
            }
            self.keep_to_limits()?;
            let place = self.setting.marks.declaration(scope.region, member.name());
            self.at(place, |this| deeper(|| this.declare_member(member, &scope)))?;
        }
        Ok(())
    }

    fn declare_member(&mut self, member: Node<'a>, scope: &Scope<'a>) -> Result<()> {
        let (name, marks) = (member.name(), self.setting.marks);
        let inner = |label: &str| Scope {
            prefix: format!("{}{label}.", scope.prefix),
            region: marks.block(scope.region, name),
            is_hidden: scope.is_hidden || name.is_empty(),
            ..scope.clone()
        };
        match member.kind() {
            "Net" | "Variable" | "FormalArgument" => self.declare_variable(member, scope),
            "Package" => self.declare_members(member, &Scope { region: marks.region(name), ..inner(name) }),
            "Subroutine" => self
                .declare_members(member, &Scope { subroutine: Some(member), is_hidden: true, ..inner(name) }),
            "StatementBlock" if name.is_empty() => {
                self.declare_members(member, &Scope { is_hidden: true, ..scope.clone() })
            }
            "StatementBlock" => self.declare_members(member, &inner(name)),
            "GenerateBlock" => self.within(member, |this| this.declare_members(member, &inner(name))),
            "GenerateBlockArray" => self.within(member, |this| {
                member.list("members").filter(|block| block.kind() == "GenerateBlock").try_for_each(|block| {
                    let counter = block.list("members").next().unwrap_or_default();
                    let index = this.constant(counter, "value").and_then(|bits| constant::index(&bits, true));
                    this.declare_members(block, &inner(&format!("{name}[{}]", index.unwrap_or_default())))
                })
            }),
            "Instance" | "InstanceArray" | "PrimitiveInstance" => {
                self.declare_element(member, name.to_owned(), scope)
            }
            "ContinuousAssign" | "NetAlias" => {
                self.work.continuous.push(member);
                Ok(())
            }
            "ProceduralBlock" => {
                match member.text("procedureKind") {
                    "Initial" => self.work.initial_blocks.push((member, scope.defaults)),
                    // It runs when no cycle follows.
                    "Final" => {}
                    _ => self.work.processes.push((member, scope.defaults)),
                }
                Ok(())
            }
            kind if DECLARATIONS.split(' ').any(|known| known == kind) => Ok(()),
            _ => self.within(member, |this| Err(this.refusal(&format!("`{name}`")))),
        }
    }

    /// An instance, or an array of them.
    fn declare_element(&mut self, node: Node<'a>, name: String, scope: &Scope<'a>) -> Result<()> {
        self.within(node, |this| match node.kind() {
            "InstanceArray" => {
                let lowest =
                    types::dimension(node.text("range")).map_or(0, |range| range.left.min(range.right));
                let mut elements = node.list("members").zip(lowest..);
                elements.try_for_each(|(element, index)| {
                    this.declare_element(element, format!("{name}[{index}]"), scope)
                })
            }
            "PrimitiveInstance" => {
                let _: () = this.work.continuous.push(node);
                Ok(())
            }
            _ => {
                let (body, path) = (node.get("body"), format!("{}{name}", scope.prefix));
                let mut instance = Instance::new(node, path, this.place, this.setting);
                let inner = Scope {
                    prefix: format!("{}.", instance.path),
                    region: this.setting.marks.region(body.name()),
                    is_hidden: scope.is_hidden || instance.is_box(),
                    ..Scope::default()
                };
                let before = this.work.behaviours();
                if instance.is_box() {
                    let ports = node
                        .list("connections")
                        .map(|one| this.tree.linked(one.get("port"), "internalSymbol"));
                    ports
                        .filter(|port| port.has("addr"))
                        .collect::<Vec<_>>()
                        .into_iter()
                        .for_each(|port| _ = this.add_variable(port, &inner));
                } else {
                    this.declare_members(body, &inner)?;
                }
                instance.is_empty = this.work.behaviours() == before;
                let _: () = this.work.instances.push(instance);
                Ok(())
            }
        })
    }

    fn declare_variable(&mut self, symbol: Node<'a>, scope: &Scope<'a>) -> Result<()> {
        let (address, initialiser) = (symbol.address(), symbol.get("initializer"));
        // What a static function returns stays for the next call. With several callers, synthesis's `x` stands for it.
        let is_kept_result = scope.subroutine.is_some_and(|function| {
            function.name() == symbol.name()
                && function.text("defaultLifetime") == "Static"
                && self.survey.calls.get(&function.address()) == Some(&1)
        });
        if symbol.kind() != "Net" && !symbol.is_static() && !is_kept_result {
            return Ok(());
        }
        let is_fixed = symbol.kind() == "Variable"
            && scope.is_hidden
            && !self.survey.written.contains(&address)
            && initialiser.effects() == super::effects::Effects::NONE;
        if let Some(value) = is_fixed.then(|| self.constant(initialiser, "constant")).flatten() {
            self.constants.insert(address, value.into());
            return Ok(());
        }
        // One of a type without bits is refused where it is used.
        let is_declared = self.declared.contains_key(&address) || self.add_variable(symbol, scope);
        if symbol.kind() == "Net" {
            self.accept(symbol)?;
        }
        let is_plain = matches!(symbol.get("netType").name(), "" | "wire" | "tri" | "uwire");
        if !is_plain
            || symbol.kind() == "Net" && symbol.has("initializer")
            || super::continuous::has_formal_attribute(symbol)
        {
            self.work.continuous.push(symbol);
        }
        if symbol.kind() == "Variable" && symbol.has("initializer") && is_declared {
            self.work.initialised.push(symbol);
        }
        Ok(())
    }

    fn add_variable(&mut self, symbol: Node<'a>, scope: &Scope<'a>) -> bool {
        let Ok(of) = self.type_of(symbol) else { return false };
        let is_memory = symbol.kind() == "Variable"
            && !scope.is_hidden
            && self.survey.is_memory(symbol.address())
            && !super::continuous::has_formal_attribute(symbol);
        let memory = is_memory.then(|| Memory::of(&of)).flatten();
        let first_net = self.wiring.module.nets;
        self.wiring.module.nets += if memory.is_some() { 0 } else { of.width };
        self.declared.insert(symbol.address(), self.variables.len());
        self.variables.push(Variable {
            name: [&scope.prefix, symbol.name()].concat(),
            of,
            place: self.place,
            is_hidden: scope.is_hidden || symbol.name().starts_with('$'),
            net_type: symbol.get("netType").name().to_owned(),
            is_local: scope.subroutine.is_some(),
            is_kept: false,
            memory,
            start: Vec::new(),
            first_net,
        });
        true
    }

    /// The index of a static variable or a net.
    pub(super) fn variable(&self, symbol: Node<'a>) -> Result<usize> {
        self.declared.get(&symbol.address()).copied().ok_or_else(|| match symbol.kind() {
            "Net" | "Variable" | "FormalArgument" => self.type_of(symbol).err().unwrap_or_else(|| {
                self.refusal(&format!("a reference to `{}`, which is outside the circuit,", symbol.name()))
            }),
            kind => self.refusal(&format!("a reference to the {kind} `{}`", symbol.name())),
        })
    }
}
