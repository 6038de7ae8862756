//! The hierarchy as a list of instances whose nets share one numbering.
//!
//! Invariant: nets that a port joins have one number, so a flattened netlist and its original have the
//! same nets. Cells are not copied: a [`Placed`] cell translates its module's nets when asked.

use rustc_hash::FxHashMap;

use yosys_netlist_json::PortDirection;

use super::class::Class;
use super::netlist::{Bit, Module};
use super::placed_cell::Placed;
use crate::base::error::Result;

pub const SHARED_WITH_CONSTANT: &str = "drives a net that a constant drives too: the net has several drivers";

pub struct Instance {
    pub module: usize,
    /// The path of instance names, each followed by a dot.
    pub prefix: String,
    /// Whether a name on the path was made up by Yosys.
    pub hidden: bool,
    first_net: u32,
}

impl Instance {
    /// The number of one of its nets, apart from those that it is joined to.
    pub fn number(&self, bit: Bit) -> Option<u32> {
        bit.net().map(|net| self.first_net + net as u32)
    }
}

/// One bit of an assignment whose target keeps a net of its own.
pub struct Assignment {
    pub target: usize,
    pub source: Bit,
    /// The index of its cell among all.
    pub cell: u32,
}

pub struct Flat {
    pub modules: Vec<Module>,
    /// The top comes first, and parents before their children.
    pub instances: Vec<Instance>,
    /// Nets that a port ties to a constant.
    pub ties: Vec<(usize, bool)>,
    pub assignments: Vec<Assignment>,
    /// The nets that ports pass values from and to, by their own numbers.
    pub port_flows: Vec<(u32, u32)>,
    /// For each net of each instance, the lowest net that is joined to it.
    roots: Vec<u32>,
}

impl Flat {
    pub fn new(modules: Vec<Module>, top: usize) -> Result<Flat> {
        let roots = (0..modules[top].nets as u32).collect();
        let instances = vec![Instance { module: top, prefix: String::new(), hidden: false, first_net: 0 }];
        let mut flat = Flat {
            modules,
            instances,
            ties: Vec::new(),
            assignments: Vec::new(),
            port_flows: Vec::new(),
            roots,
        };
        let mut joins = Vec::new();
        let mut next = 0;
        while next < flat.instances.len() {
            let children = flat.expand(next, &mut joins)?;
            for child in children {
                flat.roots.extend(child.first_net..child.first_net + flat.modules[child.module].nets as u32);
                flat.instances.push(child);
            }
            next += 1;
        }
        flat.port_flows =
            joins.iter().filter_map(|(from, to)| Some((from.net()? as u32, to.net()? as u32))).collect();
        flat.join(&joins);
        flat.join_assignments()?;
        Ok(flat)
    }

    /// Makes each net that one assignment alone drives the net that it is assigned.
    fn join_assignments(&mut self) -> Result<()> {
        let mut assignments = Vec::new();
        for (placed, cell) in
            self.cells().zip(0..).filter(|(p, _)| matches!(p.cell.class, Class::Assign | Class::Pull))
        {
            let sources = placed.port("A", placed.cell.bits("Y").len())?;
            for (target, source) in placed.bits("Y").zip(sources) {
                let target = target.net().ok_or_else(|| placed.error(SHARED_WITH_CONSTANT))?;
                assignments.push((placed.cell.class, Assignment { target, source, cell }));
            }
        }
        if assignments.is_empty() {
            return Ok(());
        }
        let is_leaf = |placed: &Placed| match placed.cell.class {
            Class::Instance(module) => self.modules[module].is_black_box,
            class => class != Class::Join,
        };
        let cells = self.cells().filter(is_leaf).flat_map(|placed| {
            let driven: Vec<Bit> = placed.cell.driven().collect();
            self.translate(placed.instance, &driven).collect::<Vec<_>>()
        });
        let inputs = self.top().ports.iter().filter(|(_, port)| port.direction == PortDirection::Input);
        let inputs = inputs.flat_map(|(_, port)| self.translate(&self.instances[0], &port.wire.bits));
        let mut drivers = vec![0u8; self.nets()];
        for net in cells.chain(inputs).filter_map(Bit::net).chain(self.ties.iter().map(|tie| tie.0)) {
            drivers[net] = drivers[net].saturating_add(1);
        }
        // Yosys's own parser states each assignment of an interface twice.
        let mut seen = rustc_hash::FxHashSet::default();
        assignments.retain(|(class, one)| {
            let is_new = *class != Class::Assign
                || one.source.net().is_none_or(|source| seen.insert((one.target, source)));
            drivers[one.target] -= u8::from(!is_new && drivers[one.target] < u8::MAX);
            is_new
        });
        let (alone, shared): (Vec<_>, Vec<_>) = assignments.into_iter().partition(|(class, assignment)| {
            *class == Class::Assign && drivers[assignment.target] == 1 && assignment.source != Bit::Unknown
        });
        self.join(
            &alone.iter().map(|(_, one)| (Bit::Net(one.target as u32), one.source)).collect::<Vec<_>>(),
        );
        for (_, Assignment { target, source, cell }) in shared {
            let source = source.net().map_or(source, |net| Bit::Net(self.roots[net]));
            self.assignments.push(Assignment { target: self.roots[target] as usize, source, cell });
        }
        Ok(())
    }

    /// The instances inside one, and the bits that their ports join, each pair with its driver first.
    fn expand(&self, parent: usize, joins: &mut Vec<(Bit, Bit)>) -> Result<Vec<Instance>> {
        let parent = &self.instances[parent];
        let (mut children, mut first_net) = (Vec::new(), self.roots.len() as u32);
        for placed in self.cells_of(parent) {
            if placed.cell.class == Class::Join {
                let width = placed.width("WIDTH")?;
                joins.extend(placed.port("A", width)?.into_iter().zip(placed.port("B", width)?));
            }
            let Class::Instance(index) = placed.cell.class else { continue };
            let module = &self.modules[index];
            if module.is_black_box {
                continue;
            }
            let shifted = |&bit: &Bit| if let Bit::Net(net) = bit { Bit::Net(first_net + net) } else { bit };
            for (port, outer) in self.bind(placed, module)? {
                let port = &module.ports[port].1;
                let pairs = port.wire.bits.iter().map(shifted).zip(outer);
                joins.extend(pairs.map(|(inner, outer)| {
                    if port.direction == PortDirection::Output { (inner, outer) } else { (outer, inner) }
                }));
            }
            // Yosys copies an interface's wires into the parent, and leaves the copies apart from its logic.
            for (name, inner) in module.wires.iter().filter(|_| module.is_interface) {
                let copy = [placed.name, ".", name].concat();
                if let Some((_, outer)) = self.modules[parent.module].wires.iter().find(|wire| wire.0 == copy)
                {
                    joins.extend(inner.bits.iter().map(shifted).zip(self.translate(parent, &outer.bits)));
                }
            }
            let prefix = [&parent.prefix, placed.name, "."].concat();
            let hidden = parent.hidden || placed.name.starts_with('$');
            children.push(Instance { module: index, prefix, hidden, first_net });
            first_net += module.nets as u32;
        }
        Ok(children)
    }

    /// The connected ports of an instance of `module`, by index, each with the parent's bits.
    pub fn bind(&self, placed: Placed, module: &Module) -> Result<Vec<(usize, Vec<Bit>)>> {
        let names = || module.ports.iter().map(|(name, _)| name.as_str());
        let by_name: FxHashMap<&str, usize> = names().zip(0..).collect();
        let mut bound = Vec::with_capacity(placed.cell.connections.len());
        for connection in placed.cell.connections.iter().filter(|connection| !connection.bits.is_empty()) {
            let name = connection.port.as_str();
            let position = || name.strip_prefix('$')?.parse::<usize>().ok()?.checked_sub(1);
            let port = by_name.get(name).copied().or_else(position).filter(|&port| port < module.ports.len());
            let port =
                port.ok_or_else(|| placed.error(format!("has no port `{name}`")).suggest(name, names()))?;
            let (name, expected) = (&module.ports[port].0, module.ports[port].1.wire.bits.len());
            if connection.bits.len() != expected {
                let error = placed.wrong_width(name, connection.bits.len(), expected);
                return Err(error.help("`hierarchy -top NAME` in Yosys adjusts the widths of connections"));
            }
            bound.push((port, self.translate(placed.instance, &connection.bits).collect()));
        }
        Ok(bound)
    }

    fn join(&mut self, joins: &[(Bit, Bit)]) {
        let roots = &mut self.roots;
        let find = |roots: &mut [u32], mut net: u32| {
            while roots[net as usize] != net {
                roots[net as usize] = roots[roots[net as usize] as usize];
                net = roots[net as usize];
            }
            net
        };
        for &pair in joins {
            match pair {
                (Bit::Net(a), Bit::Net(b)) => {
                    let (a, b) = (find(roots, a), find(roots, b));
                    roots[a.max(b) as usize] = a.min(b);
                }
                (Bit::Net(net), Bit::Constant(value)) | (Bit::Constant(value), Bit::Net(net)) => {
                    self.ties.push((net as usize, value));
                }
                _ => {}
            }
        }
        (0..roots.len()).for_each(|net| roots[net] = roots[roots[net] as usize]);
        self.ties.iter_mut().for_each(|(net, _)| *net = roots[*net] as usize);
    }

    pub fn nets(&self) -> usize {
        self.roots.len()
    }

    /// Whether a number is in use, and not that of a net that was joined to a lower one.
    pub fn is_root(&self, net: usize) -> bool {
        self.roots[net] as usize == net
    }

    pub fn root(&self, net: u32) -> u32 {
        self.roots[net as usize]
    }

    pub fn top(&self) -> &Module {
        &self.modules[self.instances[0].module]
    }

    /// Bits of an instance's module, in the shared numbering.
    pub fn translate<'a>(
        &'a self,
        instance: &Instance,
        bits: &'a [Bit],
    ) -> impl Iterator<Item = Bit> + use<'a> {
        let first = instance.first_net as usize;
        bits.iter().map(move |&bit| bit.net().map_or(bit, |net| Bit::Net(self.roots[first + net])))
    }

    fn cells_of<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = Placed<'a>> {
        let cells = self.modules[instance.module].cells.iter();
        cells.map(move |(name, cell)| Placed { flat: self, instance, name, cell })
    }

    pub fn cells(&self) -> impl Iterator<Item = Placed<'_>> {
        self.instances.iter().flat_map(|instance| self.cells_of(instance))
    }
}
