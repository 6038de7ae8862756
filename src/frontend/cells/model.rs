//! The module that a Liberty cell stands for.
//!
//! Invariant: a cell whose behaviour is not fully stated becomes a black box that says why.

use rustc_hash::FxHashMap;
use yosys_netlist_json::PortDirection;

use super::gates::{Gates, HIGH, LOW, Lack};
use super::liberty::Group;
use crate::frontend::yosys::netlist::{Bit, Module, Port, Wire};

const MAX_BUS: usize = 1 << 16;
const MAX_TABLE_INPUTS: usize = 12;

/// A pin, a bus, or a member of a bundle.
pub struct Pin<'a> {
    pub name: &'a str,
    /// `None` for one inside the cell.
    pub direction: Option<PortDirection>,
    /// The index of each bit of a bus, from the right.
    indices: Vec<Option<i64>>,
    /// Its group, then the bus or bundle around it.
    groups: [&'a Group; 2],
    /// Its position in its bundle.
    lane: usize,
}

impl<'a> Pin<'a> {
    pub fn width(&self) -> usize {
        self.indices.len()
    }

    /// An attribute of one bit, which a bus may state for all.
    fn get(&self, position: usize, attribute: &str) -> Option<&'a str> {
        let name = self.indices[position].map(|index| format!("{}[{index}]", self.name));
        let own = self.groups[0]
            .groups
            .iter()
            .filter(|pin| name.as_ref().is_some_and(|name| pin.names.contains(name)));
        own.chain(self.groups).find_map(|group| group.get(attribute))
    }
}

pub fn pins<'a>(cell: &'a Group, library: &'a Group) -> Vec<Pin<'a>> {
    let mut pins = Vec::new();
    for group in cell.all(&["pin", "bus", "bundle"]) {
        let is_type = |one: &&Group| one.names.first().map(String::as_str) == group.get("bus_type");
        let bus_type = cell.all(&["type"]).chain(library.all(&["type"])).find(is_type);
        let number = |attribute| bus_type?.get(attribute)?.parse::<i32>().ok().map(i64::from);
        let (left, right) = (
            number("bit_from").or(number("bit_width").map(|width| width - 1)).unwrap_or(0),
            number("bit_to").unwrap_or(0),
        );
        let indices: Vec<Option<i64>> = match group.kind.as_str() {
            "bus" => (0..=(left - right).abs())
                .take(MAX_BUS)
                .map(|step| Some(right + step * (left - right).signum()))
                .collect(),
            _ => vec![None],
        };
        let names = if group.kind == "bundle" { group.values("members") } else { &group.names };
        for (lane, name) in names.iter().enumerate() {
            let groups = [group.groups.iter().find(|pin| pin.names.contains(name)).unwrap_or(group), group];
            let direction =
                match groups.into_iter().chain(&group.groups).find_map(|group| group.get("direction")) {
                    Some("input") => Some(PortDirection::Input),
                    Some("output") => Some(PortDirection::Output),
                    Some("internal") => None,
                    _ => Some(PortDirection::InOut),
                };
            let lane = if group.kind == "bundle" { lane } else { 0 };
            pins.push(Pin { name, direction, indices: indices.clone(), groups, lane });
        }
    }
    pins
}

pub fn module(name: &str, cell: &Group, pins: &[Pin], origin: &str) -> Module {
    let mut model = Model { gates: Gates::default(), nets: FxHashMap::default() };
    for pin in pins {
        let bits: Vec<Bit> = pin.indices.iter().map(|_| model.gates.0.new_net()).collect();
        let indexed = pin
            .indices
            .iter()
            .zip(&bits)
            .filter_map(|(index, &bit)| Some((format!("{}[{}]", pin.name, (*index)?), vec![bit])));
        model.nets.extend(indexed.chain([(pin.name.to_owned(), bits.clone())]));
        if pin.groups[1].kind == "bundle" {
            model.nets.entry(pin.groups[1].names.concat()).or_default().extend(&bits);
        }
        let port =
            |direction| (pin.name.to_owned(), Port { direction, wire: Wire { bits, ..Wire::default() } });
        model.gates.0.ports.extend(pin.direction.map(port));
    }
    let lacks = model.build(cell, pins).err().map(|lack| format!("{lack} in {origin}"));
    let cells = if lacks.is_none() { std::mem::take(&mut model.gates.0.cells) } else { Vec::new() };
    Module {
        name: name.to_owned(),
        is_library: true,
        is_cell: true,
        is_black_box: lacks.is_some(),
        lacks,
        cells,
        ..model.gates.0
    }
}

struct Model {
    gates: Gates,
    /// The bits of each pin, bundle and variable of the state.
    nets: FxHashMap<String, Vec<Bit>>,
}

fn in_lane(nets: &FxHashMap<String, Vec<Bit>>, name: &str, lane: usize) -> Option<Bit> {
    nets.get(name).and_then(|bits| bits.get(if bits.len() == 1 { 0 } else { lane })).copied()
}

impl Model {
    fn function(&mut self, text: &str, lane: usize) -> Result<Bit, Lack> {
        self.gates.expression(text, &|name| in_lane(&self.nets, name, lane))
    }

    fn build(&mut self, cell: &Group, pins: &[Pin]) -> Result<(), Lack> {
        if cell.all(&["memory"]).next().is_some() {
            return Err("it is a memory".into());
        }
        let registers = || cell.all(&["ff", "ff_bank", "latch", "latch_bank"]);
        let lanes =
            |group: &Group| group.names.get(2).and_then(|count| count.parse().ok()).unwrap_or(1).min(MAX_BUS);
        let mut tables = FxHashMap::default();
        for (group, name) in
            registers().flat_map(|group| group.names.iter().take(2).map(move |name| (group, name)))
        {
            self.nets.insert(name.clone(), (0..lanes(group)).map(|_| self.gates.0.new_net()).collect());
        }
        // A cell may have a table beside its register, for other tools.
        for table in cell.all(&["statetable"]).filter(|_| registers().next().is_none()) {
            tables.extend(self.state_table(table)?);
        }
        for group in registers() {
            (0..lanes(group)).try_for_each(|lane| self.register(group, lane))?;
        }
        for (name, &bit) in &tables {
            self.nets.entry((*name).to_owned()).or_insert(vec![bit]);
        }
        for pin in pins.iter().filter(|pin| pin.direction != Some(PortDirection::Input)) {
            for (position, net) in self.nets[pin.name].clone().into_iter().enumerate() {
                let (lane, function) = (
                    pin.lane + position,
                    pin.get(position, "function").or(pin.get(position, "state_function")),
                );
                let node =
                    pin.get(position, "internal_node").or(Some(pin.name)).and_then(|node| tables.get(node));
                let value = match (function, node) {
                    (Some(function), _) if function != pin.name => self.function(function, lane)?,
                    (_, Some(&node)) => node,
                    _ if pin.direction.is_none()
                        && registers().any(|group| group.names.iter().any(|name| name == pin.name)) =>
                    {
                        continue;
                    }
                    _ if pin.direction.is_none() && !self.is_read(net) => continue,
                    _ => return Err(format!("its pin `{}` has no function", pin.name)),
                };
                match pin.get(position, "three_state") {
                    Some(off) => {
                        let enable = self.function(&format!("!({off})"), lane)?;
                        self.gates.add("$_TBUF_", &[("A", value), ("E", enable), ("Y", net)]);
                    }
                    None => self.gates.add("$_BUF_", &[("A", value), ("Y", net)]),
                }
            }
        }
        // An internal pin without a function must not be read by a later one either.
        let is_driven = self.gates.0.driven_nets();
        let is_loose = |pin: &&Pin| {
            self.nets[pin.name]
                .iter()
                .any(|&bit| bit.net().is_some_and(|net| !is_driven[net]) && self.is_read(bit))
        };
        pins.iter()
            .find(is_loose)
            .map_or(Ok(()), |pin| Err(format!("its pin `{}` has no function", pin.name)))
    }

    fn is_read(&self, bit: Bit) -> bool {
        self.gates.0.cells.iter().flat_map(|(_, cell)| &cell.connections).any(|pin| pin.bits.contains(&bit))
    }

    fn register(&mut self, group: &Group, lane: usize) -> Result<(), Lack> {
        let is_latch = group.kind.starts_with("latch");
        if group.get("clocked_on_also").or(group.get("enable_also")).is_some() {
            return Err("it has two clocks".into());
        }
        let mut part =
            |attribute: &str| group.get(attribute).map(|text| self.function(text, lane)).transpose();
        let (control, data) = if is_latch {
            (part("enable")?, part("data_in")?)
        } else {
            (part("clocked_on")?, part("next_state")?)
        };
        let (clear, preset) = (part("clear")?, part("preset")?);
        let variable = |index: usize| group.names.get(index).and_then(|name| in_lane(&self.nets, name, lane));
        let (state, inverse) = (variable(0).ok_or("its register has no name")?, variable(1));
        // What each variable is while both controls act.
        let [first, second] =
            ["clear_preset_var1", "clear_preset_var2"].map(|attribute| match group.get(attribute) {
                Some("L") => LOW,
                Some("H") => HIGH,
                _ => Bit::Unknown,
            });
        let mut pins = vec![
            (if is_latch { "E" } else { "C" }, control.unwrap_or(LOW)),
            ("D", data.unwrap_or(LOW)),
            ("Q", state),
        ];
        let mut inverted = self.gates.gate("$_NOT_", &[state]);
        let family = match (clear, preset) {
            (None, None) => "_P_",
            (Some(clear), Some(preset)) => {
                let both = self.gates.gate("$_AND_", &[clear, preset]);
                let set_wins = self.gates.gate("$_AND_", &[both, first]);
                pins.extend([("S", preset), ("R", self.gates.gate("$_ANDNOT_", &[clear, set_wins]))]);
                if !matches!((first, second), (LOW, HIGH) | (HIGH, LOW)) {
                    inverted = self.gates.gate("$_MUX_", &[inverted, second, both]);
                }
                "SR_PPP_"
            }
            (Some(control), None) | (None, Some(control)) => {
                pins.push(("R", control));
                if clear.is_some() { "_PP0_" } else { "_PP1_" }
            }
        };
        self.gates.add(&format!("$_{}{family}", if is_latch { "DLATCH" } else { "DFF" }), &pins);
        inverse.into_iter().for_each(|inverse| self.gates.add("$_BUF_", &[("A", inverted), ("Y", inverse)]));
        Ok(())
    }

    /// A latch for each node of a table whose rows depend on levels alone, as that of a clock gate does.
    fn state_table<'a>(&mut self, group: &'a Group) -> Result<Vec<(&'a str, Bit)>, Lack> {
        let unsupported = || "its state table is more than a latch".to_owned();
        let [inputs, nodes] = [0, 1]
            .map(|index| group.names.get(index).map_or(Vec::new(), |list| list.split_whitespace().collect()));
        let inputs: Vec<Bit> = inputs
            .iter()
            .map(|name| in_lane(&self.nets, name, 0))
            .collect::<Option<_>>()
            .ok_or_else(unsupported)?;
        let mut rows = Vec::new();
        for row in group.get("table").unwrap_or("").split(',') {
            let columns: Vec<Vec<&str>> =
                row.split(':').map(|part| part.split_whitespace().collect()).collect();
            let [levels, now, next] = &columns[..] else { return Err(unsupported()) };
            // A row with `L/H` stands for two.
            for half in 0..2 {
                let pick = |cells: &[&'a str]| -> Vec<&str> {
                    cells.iter().map(|cell| cell.split('/').nth(half).unwrap_or(cell)).collect()
                };
                rows.push((pick(levels), pick(next)));
            }
            let is_level = rows[rows.len() - 1].0.iter().all(|cell| ["L", "H", "-"].contains(cell));
            if !is_level
                || levels.len() != inputs.len()
                || next.len() != nodes.len()
                || now.iter().any(|cell| *cell != "-")
                || inputs.len() > MAX_TABLE_INPUTS
            {
                return Err(unsupported());
            }
        }
        let node = |(column, name)| {
            let next = |values: usize| {
                let fits = |levels: &[&str]| {
                    levels.iter().enumerate().all(|(bit, &level)| level != ["H", "L"][values >> bit & 1])
                };
                match rows
                    .iter()
                    .find(|(levels, _)| fits(levels))
                    .map(|(_, next): &(_, Vec<&str>)| next[column])
                {
                    Some("N") => (LOW, LOW),
                    Some("L") => (HIGH, LOW),
                    Some("H") => (HIGH, HIGH),
                    _ => (HIGH, Bit::Unknown),
                }
            };
            let (enable, data): (Vec<Bit>, Vec<Bit>) = (0..1 << inputs.len()).map(next).unzip();
            let pins = [
                ("E", self.gates.table(&enable, &inputs)),
                ("D", self.gates.table(&data, &inputs)),
                ("Q", self.gates.0.new_net()),
            ];
            self.gates.add("$_DLATCH_P_", &pins);
            (name, pins[2].1)
        };
        Ok(nodes.into_iter().enumerate().map(node).collect())
    }
}
