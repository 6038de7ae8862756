//! Continuous assignments, gates, and what the declaration of a net says about its value.

use std::ops::Range;

use super::Lowering;
use super::constant::{ONE, ZERO};
use super::scopes::Driver;
use super::tree::Node;
use crate::base::error::Result;
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::netlist::Bit;

const FORMAL_ATTRIBUTES: [&str; 5] = ["anyconst", "anyseq", "gclk", "allconst", "allseq"];

pub fn has_formal_attribute(symbol: Node) -> bool {
    FORMAL_ATTRIBUTES.iter().any(|name| symbol.has_attribute(name))
}

/// The cell that combines the drivers of a net of this type.
fn resolution(net_type: &str) -> Option<&'static str> {
    match net_type {
        "wand" | "triand" => Some("$reduce_and"),
        "wor" | "trior" => Some("$reduce_or"),
        _ => None,
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn lower_continuous(&mut self) -> Result<()> {
        for node in std::mem::take(&mut self.work.continuous) {
            self.keep_to_limits()?;
            let place =
                self.declared.get(&node.address()).and_then(|&variable| self.variables[variable].place);
            self.at(place, |this| {
                this.within(node, |this| this.combinational(|this| this.continuous(node)))
            })?;
        }
        Ok(())
    }

    fn continuous(&mut self, node: Node<'a>) -> Result<()> {
        let usual = if node.linked_name("primitiveType").starts_with("pull") { "Pull" } else { "Strong" };
        if ["driveStrength0", "driveStrength1"]
            .iter()
            .any(|field| node.has(field) && node.text(field) != usual)
        {
            return Err(self.refusal("a drive strength"));
        }
        match node.kind() {
            "ContinuousAssign" => {
                let assignment = node.get("assignment");
                let targets = self.driven_nets(assignment.get("left"))?;
                let values = self.value_for(assignment, targets.len())?;
                self.wiring.assign(&targets, &values);
                Ok(())
            }
            "PrimitiveInstance" => self.gate(node),
            "NetAlias" => {
                let mut nets = Vec::new();
                for reference in node.list("netReferences") {
                    nets.push(self.plain_nets(reference)?);
                }
                let _: () = nets.windows(2).for_each(|pair| self.wiring.connect(&pair[0], &pair[1]));
                Ok(())
            }
            _ => self.declaration(node),
        }
    }

    fn declaration(&mut self, symbol: Node<'a>) -> Result<()> {
        let variable = self.variable(symbol)?;
        if self.variables[variable].memory.is_some() {
            return Err(self.refusal(&format!("this declaration of the memory `{}`", symbol.name())));
        }
        let (nets, net_type) = (self.variables[variable].all_nets(), symbol.get("netType").name());
        if let Some(name) = FORMAL_ATTRIBUTES.into_iter().find(|name| symbol.has_attribute(name)) {
            match name {
                "gclk" => self.work.global_clocks.extend(nets.iter().filter_map(|bit| bit.net())),
                "anyconst" | "anyseq" => {
                    self.wiring.cell(&format!("${name}"), &[("Y", &nets)], &[("WIDTH", nets.len())]);
                    self.work.drive(&nets, Driver::Logic);
                }
                _ => {
                    return Err(self
                        .refusal(&format!("the attribute `{name}`"))
                        .help("use `anyconst` or `anyseq`, and quantify in the spec"));
                }
            }
        }
        if let Some(initialiser) = symbol.child("initializer").filter(|_| symbol.kind() == "Net") {
            let (values, targets) =
                (self.sized_value(initialiser, nets.len())?, self.drivable(variable, 0..nets.len()));
            self.wiring.assign(&targets, &values);
        }
        if net_type.ends_with(['0', '1']) {
            let level = vec![Bit::Constant(net_type.ends_with('1')); nets.len()];
            self.wiring.buffer(
                &nets,
                &level,
                if net_type.starts_with("tri") { Class::Pull } else { Class::Assign },
            );
            self.work.drive(&nets, Driver::Logic);
        }
        Ok(())
    }

    fn gate(&mut self, gate: Node<'a>) -> Result<()> {
        let (kind, mut outputs, mut inputs) = (gate.linked_name("primitiveType"), Vec::new(), Vec::new());
        for terminal in gate.list("ports") {
            match terminal.child("left").filter(|_| terminal.kind() == "Assignment") {
                Some(target) => outputs.push(self.driven_nets(target)?),
                None => inputs.push(self.value(terminal)?),
            }
        }
        if outputs.iter().chain(&inputs).any(|terminal| terminal.len() != 1) && !kind.starts_with("pull") {
            return Err(self.refusal("a gate's terminal of several bits"));
        }
        let (outputs, inputs) = (outputs.concat(), inputs.concat());
        let wiring = &mut self.wiring;
        let value = match kind {
            "pullup" | "pulldown" => {
                let level = vec![if kind == "pullup" { ONE } else { ZERO }; outputs.len()];
                return {
                    wiring.buffer(&outputs, &level, Class::Pull);
                    Ok(())
                };
            }
            "and" | "nand" => wiring.unary("$reduce_and", &inputs, 1),
            "or" | "nor" => wiring.unary("$reduce_or", &inputs, 1),
            "xor" | "xnor" => wiring.unary("$reduce_xor", &inputs, 1),
            "nmos" | "pmos" => inputs.iter().copied().take(1).collect(),
            _ => wiring.copy(inputs.iter().copied().take(1).collect()),
        };
        let is_inverted = matches!(kind, "nand" | "nor" | "xnor") || kind.starts_with("not");
        let value = if is_inverted { wiring.unary("$not", &value, 1) } else { value };
        let value = match (kind, &inputs[..]) {
            ("bufif1" | "notif1" | "nmos", &[_, enable]) => wiring.mux(enable, &value, &[Bit::Floating]),
            ("bufif0" | "notif0" | "pmos", &[_, enable]) => wiring.mux(enable, &[Bit::Floating], &value),
            _ => value,
        };
        let _: () = outputs.iter().for_each(|&output| wiring.assign(&[output], &value));
        Ok(())
    }

    /// The nets on which one more driver of a part of a variable puts its value.
    pub(super) fn drivable(&mut self, variable: usize, range: Range<usize>) -> Vec<Bit> {
        let nets = self.variables[variable].nets(range);
        self.work.drive(&nets, Driver::Logic);
        let Some(cell) = resolution(&self.variables[variable].net_type) else { return nets };
        let own = self.wiring.nets(nets.len());
        self.work.wired.extend(nets.iter().zip(&own).map(|(&net, &driver)| (cell, net, driver)));
        own
    }

    /// The nets that an `inout` port joins to those of `inner`.
    pub(super) fn shared_nets(&mut self, target: Node<'a>, inner: usize) -> Result<Vec<Bit>> {
        if resolution(&self.variables[inner].net_type).is_some() {
            return Err(self.refusal("an inout port that is a wired AND or OR"));
        }
        self.plain_nets(target)
    }

    fn plain_nets(&mut self, target: Node<'a>) -> Result<Vec<Bit>> {
        let before = self.work.wired.len();
        let nets = self.driven_nets(target)?;
        if self.work.wired.len() > before {
            return Err(self.refusal("a two-way connection to a wired AND or OR"));
        }
        Ok(nets)
    }

    pub(super) fn resolve_wired_nets(&mut self) {
        let mut wired = std::mem::take(&mut self.work.wired);
        wired.sort_by_key(|driver| driver.1.net());
        for drivers in wired.chunk_by(|a, b| a.1 == b.1) {
            let value = self.wiring.unary(
                drivers[0].0,
                &drivers.iter().map(|driver| driver.2).collect::<Vec<_>>(),
                1,
            );
            self.wiring.assign(&[drivers[0].1], &value);
        }
    }
}
