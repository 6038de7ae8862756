//! Connects the ports of instances and of the top, and makes cells of the instances that are black boxes.
//!
//! Invariant: a port joins two nets as a simulator does, so a driver on either side is seen on both.

use yosys_netlist_json::{AttributeVal, PortDirection};

use super::scopes::Driver;
use super::tree::Node;
use super::{Lowering, Setting, constant};
use crate::base::error::Result;
use crate::circuit::Shape;
use crate::frontend::verilog::lexer::Place;
use crate::frontend::verilog::marks::PARAMETER;
use crate::frontend::yosys::hierarchy::STUB;
use crate::frontend::yosys::netlist::{Bit, Cell, Module, Port, Wire};

pub struct Instance<'a> {
    node: Node<'a>,
    pub path: String,
    place: Option<Place>,
    sort: Sort,
    /// Whether it has nothing but declarations.
    pub is_empty: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Open,
    Box,
    /// A cell of a library, which gets its model in the netlist.
    Cell,
}

impl<'a> Instance<'a> {
    pub fn new(node: Node<'a>, path: String, place: Option<Place>, setting: &Setting) -> Self {
        let module = node.get("body").name();
        let sort = match setting.marks.is_black_box(module) {
            None => Sort::Cell,
            Some(is_box) if is_box || setting.options.black_boxes.iter().any(|name| name == module) => {
                Sort::Box
            }
            Some(_) => Sort::Open,
        };
        Self { node, path, place, sort, is_empty: false }
    }

    pub fn is_box(&self) -> bool {
        self.sort != Sort::Open
    }
}

/// A name, a variable and a direction. A signal of an interface has none, and is an output if something drives it.
pub type TopPort = (String, usize, Option<PortDirection>);

fn direction(port: Node) -> PortDirection {
    match port.text("direction") {
        "In" => PortDirection::Input,
        "Out" => PortDirection::Output,
        _ => PortDirection::InOut,
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn connect_instances(&mut self) -> Result<()> {
        for index in 0..self.work.instances.len() {
            self.keep_to_limits()?;
            let Instance { node, place, .. } = self.work.instances[index];
            for connection in node.list("connections") {
                self.at(place, |this| {
                    this.accept(connection.get("port"))?;
                    this.combinational(|this| this.connect(connection.get("port"), connection.child("expr")))
                })?;
            }
        }
        Ok(())
    }

    /// The variable behind a port.
    fn behind(&mut self, port: Node<'a>) -> Result<usize> {
        let symbol = self.tree.linked(port, "internalSymbol");
        // Of a port such as `.p(w[1:0])`, the tree has only the `w`.
        if !symbol.has("type") || self.type_of(symbol)?.width != self.type_of(port)?.width {
            return Err(self.refusal(&format!("the port `{}`, which is an expression,", port.name())));
        }
        if port.has("initializer") && port.text("direction") == "Out" && !symbol.has("initializer") {
            self.work.initialised.push(port);
        }
        self.variable(symbol)
    }

    fn connect(&mut self, port: Node<'a>, actual: Option<Node<'a>>) -> Result<()> {
        // An empty port, as in `module m(a, , b)`, has no type.
        if port.kind() == "InterfacePort" || port.text("type") == "void" {
            return Ok(());
        }
        let variable = self.behind(port)?;
        let Some(actual) = actual else { return Ok(()) };
        let inner = self.variables[variable].all_nets();
        if direction(port) == PortDirection::Input {
            let (values, targets) =
                (self.sized_value(actual, inner.len())?, self.drivable(variable, 0..inner.len()));
            return {
                self.wiring.connect(&values, &targets);
                Ok(())
            };
        }
        let is_shared = direction(port) == PortDirection::InOut;
        let target = actual.child("left").unwrap_or(actual);
        let (outer, values) = if is_shared {
            let outer = self.shared_nets(target, variable)?;
            let width = outer.len().min(inner.len());
            (outer[..width].to_vec(), inner[..width].to_vec())
        } else {
            let outer = self.driven_nets(target)?;
            let values =
                self.with_implied(inner, |this| this.sized_value(actual.get("right"), outer.len()))?;
            (outer, values)
        };
        // A sign bit that is repeated must not join the nets that it drives.
        let own = values
            .iter()
            .zip(values.iter().skip(1))
            .position(|(a, b)| a == b)
            .map_or(values.len(), |at| at + 1);
        self.wiring.connect(&values[..own], &outer[..own]);
        self.wiring.assign(&outer[own..], &values[own..]);
        Ok(())
    }

    pub(super) fn box_hollow_instances(&mut self) -> Result<()> {
        for instance in std::mem::take(&mut self.work.instances) {
            self.at(instance.place, |this| this.box_if_hollow(&instance))?;
        }
        Ok(())
    }

    fn is_idle(&self, variable: usize) -> bool {
        let output = &self.variables[variable];
        output.start.is_empty()
            && output.all_nets().into_iter().all(|bit| self.work.driver(bit) == Driver::None)
    }

    /// Whether an instance drives none of the outputs of an interface; `None` if it has none to drive.
    fn is_idle_interface(&self, instance: &Instance, connection: Node) -> Option<bool> {
        let members = self.tree.linked(connection, "modport").list("members");
        let outputs = || members.clone().filter(|member| matches!(member.text("direction"), "Out" | "InOut"));
        let is_idle = |output: Node| {
            output
                .link("internalSymbol")
                .and_then(|symbol| self.declared.get(&symbol))
                .is_some_and(|&variable| self.is_idle(variable))
        };
        (members.len() == 0 || outputs().count() > 0)
            .then(|| instance.is_empty || members.len() > 0 && outputs().all(is_idle))
    }

    fn box_if_hollow(&mut self, instance: &Instance<'a>) -> Result<()> {
        let (module, mut ports) = (instance.node.get("body").name(), Vec::new());
        let mut interfaces = Vec::new();
        for connection in instance.node.list("connections") {
            let port = connection.get("port");
            if port.kind() == "InterfacePort" {
                interfaces.push((port.name(), self.is_idle_interface(instance, connection)));
            } else if port.text("type") != "void" {
                ports.push((port, self.behind(port)?, connection.has("expr")));
            }
        }
        let outputs = || ports.iter().filter(|one| direction(one.0) == PortDirection::Output);
        let drives = outputs().any(|output| !self.is_idle(output.1));
        if let Some((port, _)) = interfaces.iter().find(|one| one.1 == Some(true))
            && !drives
            && interfaces.iter().all(|one| one.1 != Some(false))
        {
            let path = &instance.path;
            return Err(self
                .error(format!("`{path}` (`{module}`) drives nothing through its interface `{port}`, so it is a black box that cannot be modelled"))
                .help("give the module's source, or plain ports for it"));
        }
        if instance.is_box() && !interfaces.is_empty() {
            return Err(self.refusal(&format!("the black box `{}`, which has an interface,", instance.path)));
        }
        if !instance.is_box()
            && (drives
                || outputs().next().is_none()
                || self.setting.marks.is_interface(module)
                || interfaces.iter().any(|one| one.1 == Some(false)))
        {
            return Ok(());
        }
        let is_cell = instance.sort == Sort::Cell;
        let name =
            if is_cell { module.to_owned() } else { format!("$paramod${}\\{module}", self.boxes.len()) };
        let port = |&(port, variable, _): &(Node, usize, bool)| {
            let wire = Wire { bits: self.variables[variable].all_nets(), ..Wire::default() };
            (port.name().to_owned(), Port { direction: direction(port), wire })
        };
        let connected: Vec<(String, Port)> = ports.iter().filter(|one| one.2 || !is_cell).map(port).collect();
        let mut cell =
            Cell::new(&name, connected.iter().map(|(name, port)| (name.as_str(), port.wire.bits.clone())));
        for pin in &mut cell.connections {
            pin.direction =
                connected.iter().find(|(name, _)| *name == pin.port).map(|(_, port)| port.direction);
        }
        cell.origin = self.wiring.origin.as_deref().map(String::from);
        cell.parameters = self.moved_parameters(instance.node)?;
        if !is_cell || self.boxes.iter().all(|known| known.name != name) {
            let (ports, lacks) =
                (ports.iter().map(port).collect(), (!instance.is_box()).then(|| STUB.to_owned()));
            let mut black_box =
                Module { name, ports, is_black_box: true, is_library: true, lacks, ..Module::default() };
            black_box.number_nets();
            self.boxes.push(black_box);
        }
        for (_, port) in connected.iter().filter(|(_, port)| port.direction == PortDirection::Output) {
            self.work.drive(&port.wire.bits, Driver::Logic);
        }
        self.wiring.module.cells.push((instance.path.clone(), cell));
        Ok(())
    }

    /// The parameters of an FPGA's cell, which `marks` has made attributes.
    fn moved_parameters(&self, instance: Node<'a>) -> Result<Vec<(String, AttributeVal)>> {
        let mut parameters = Vec::new();
        for attribute in instance.list("attributes") {
            let (Some(name), text) = (attribute.name().strip_prefix(PARAMETER), attribute.text("value"))
            else {
                continue;
            };
            let size = text.trim_start_matches('-').split_once('\'').and_then(|(size, _)| size.parse().ok());
            let bits = crate::circuit::Dimension { left: size.unwrap_or(32) - 1, right: 0 };
            let bits = constant::parse(text, &Shape::Vector { bits, signed: false })
                .ok_or_else(|| self.refusal(&format!("the value `{text}` of the parameter `{name}`")))?;
            let digit = |bit: &Bit| bit.as_constant().map_or('x', |high| if high { '1' } else { '0' });
            parameters.push((name.to_owned(), AttributeVal::S(bits.iter().rev().map(digit).collect())));
        }
        parameters.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        Ok(parameters)
    }

    /// Runs before the initial blocks, which must see that an input is driven.
    pub(super) fn top_ports(&mut self, top: Node<'a>, interfaces: &[Node<'a>]) -> Result<Vec<TopPort>> {
        let mut ports = Vec::new();
        for port in top.get("body").list("members") {
            match port.kind() {
                "Port" if port.text("type") == "void" => {}
                "Port" | "MultiPort" => {
                    let place = self
                        .setting
                        .marks
                        .declaration(self.setting.marks.region(top.get("body").name()), port.name());
                    let variable =
                        self.at(place, |this| this.accept(port).and_then(|()| this.behind(port)))?;
                    ports.push((port.name().to_owned(), variable, Some(direction(port))));
                }
                "InterfacePort" => {
                    let outside = interfaces.iter().filter(|interface| interface.name() == port.name());
                    let mut bodies: Vec<Node> = outside
                        .flat_map(|one| one.descendants())
                        .filter(|one| one.name() == port.text("interfaceDef") && one.kind() == "InstanceBody")
                        .collect();
                    bodies.reverse();
                    for body in bodies {
                        self.interface_ports(body, port.text("modport"), &mut ports)?;
                    }
                }
                _ => {}
            }
        }
        Ok(ports)
    }

    /// The signals of an interface on a port of the top. Without a modport, each may go either way.
    fn interface_ports(&mut self, body: Node<'a>, modport: &str, ports: &mut Vec<TopPort>) -> Result<()> {
        let chosen =
            body.list("members").find(|member| member.kind() == "Modport" && member.name() == modport);
        let listed = chosen.into_iter().flat_map(|modport| modport.list("members"));
        for member in listed.chain(body.list("members")) {
            let (variable, direction) = match member.kind() {
                "ModportPort" if member.text("direction") == "Out" => {
                    (self.behind(member)?, Some(PortDirection::Output))
                }
                "ModportPort" | "Port" => (self.behind(member)?, None),
                "Net" | "Variable" if chosen.is_none() => (self.variable(member)?, None),
                _ => continue,
            };
            if ports.iter().all(|port| port.1 != variable) {
                ports.push((self.variables[variable].name.clone(), variable, direction));
            }
        }
        Ok(())
    }

    pub(super) fn add_top_ports(&mut self, ports: Vec<TopPort>) {
        for (name, variable, direction) in ports {
            let wire = self.wire(variable);
            let is_driven = wire.bits.iter().any(|&bit| self.work.driver(bit) != Driver::None);
            let direction =
                direction.unwrap_or(if is_driven { PortDirection::Output } else { PortDirection::Input });
            if direction != PortDirection::Output {
                self.work.drive(&wire.bits, Driver::Logic);
            }
            self.wiring.module.ports.push((name, Port { direction, wire }));
        }
    }
}
