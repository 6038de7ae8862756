//! The module that a Liberty cell stands for.
//!
//! Invariant: a cell whose behaviour is not fully stated, or not fully modelled, becomes a black box that says why.

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::PortDirection;

use super::gates::{Gates, HIGH, LOW, Lack, is_name};
use super::liberty::Group;
use super::pins::{Lane, MAX_BUS, Pin};
use super::table::Table;
use super::{SUPPLIES, attributes};
use crate::frontend::yosys::netlist::{Bit, Module, Port, Wire};

const REGISTERS: [&str; 4] = ["ff", "ff_bank", "latch", "latch_bank"];

pub fn module(name: &str, cell: &Group, library: &Group, pins: &[Pin], origin: &str) -> Module {
    let mut model = Model::default();
    for pin in pins {
        let bits: Vec<Bit> = pin.indices.iter().map(|_| model.gates.0.new_net()).collect();
        let indexed = pin
            .indices
            .iter()
            .zip(&bits)
            .filter_map(|(index, &bit)| Some((format!("{}[{}]", pin.name, (*index)?), vec![bit])));
        model.nets.extend(indexed.chain([(pin.name.to_owned(), bits.clone())]));
        if pin.group.kind == "bundle" {
            model.nets.entry(pin.group.names.concat()).or_default().insert(0, bits[0]);
        }
        let port =
            |direction| (pin.name.to_owned(), Port { direction, wire: Wire { bits, ..Wire::default() } });
        model.gates.0.ports.extend(pin.direction.map(port));
    }
    let built = check_declarations(cell, library, pins).and_then(|()| model.build(cell, pins));
    let lacks = built.err().map(|lack| format!("{lack} in {origin}"));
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

fn check_declarations(cell: &Group, library: &Group, pins: &[Pin]) -> Result<(), Lack> {
    if cell.all(&["memory"]).next().is_some() {
        return Err("it is a memory".into());
    }
    attributes::vet(cell, library)?;
    pins.iter().find_map(|pin| pin.fault.clone()).map_or(Ok(()), Err)?;
    let mut names = FxHashSet::default();
    let variables = cell.all(&REGISTERS).flat_map(|group| group.names.iter().take(2)).map(String::as_str);
    let outer = pins.iter().filter(|pin| pin.direction.is_some()).map(|pin| pin.name);
    if let Some(name) = outer.chain(variables).find(|&name| !names.insert(name)) {
        return Err(format!("it declares `{name}` twice"));
    }
    let is_signal = |name: &&str| names.contains(name) && !SUPPLIES.contains(name);
    let conditions = cell.groups.iter().flat_map(|group| group.groups.iter().chain([group]));
    let mut read = conditions
        .filter_map(|group| group.get("power_down_function"))
        .flat_map(|text| text.split(|c| !is_name(c) || c == '['));
    read.find(is_signal).map_or(Ok(()), |name| Err(format!("its `power_down_function` reads `{name}`")))
}

#[derive(Default)]
struct Model<'a> {
    gates: Gates,
    /// The bits of each pin, bundle and variable of the state.
    nets: FxHashMap<String, Vec<Bit>>,
    tables: Vec<Table<'a>>,
    /// The copies of the tables' nodes, each with the inputs that it was made for.
    nodes: Vec<(&'a str, Vec<Bit>, Bit)>,
}

/// One bit serves all lanes, and several must be as many as the lanes.
fn in_lane(nets: &FxHashMap<String, Vec<Bit>>, name: &str, lane: Lane) -> Option<Bit> {
    match &nets.get(name)?[..] {
        [bit] => Some(*bit),
        bits => (bits.len() == lane.count).then(|| bits[lane.index]),
    }
}

fn lanes(register: &Group) -> Result<usize, Lack> {
    let count = match (&register.names[..], register.kind.ends_with("_bank")) {
        ([_] | [_, _], false) => Some(1),
        ([_, _, count], true) => count.parse().ok().filter(|count| (1..=MAX_BUS).contains(count)),
        _ => None,
    };
    count.ok_or_else(|| format!("the head of its `{}` is not modelled", register.kind))
}

impl<'a> Model<'a> {
    fn function(&mut self, text: &str, lane: Lane) -> Result<Bit, Lack> {
        for name in text.split(|c| !is_name(c)) {
            if !self.nets.contains_key(name)
                && let Some(bit) = self.node(name, "", Lane { index: 0, count: 1 })?
            {
                self.nets.insert(name.to_owned(), vec![bit]);
            }
        }
        self.gates.expression(text, &|name| in_lane(&self.nets, name, lane))
    }

    /// A node of a table whose inputs are renamed by an `input_map`, in which `*` keeps a name.
    fn node(&mut self, name: &str, input_map: &str, lane: Lane) -> Result<Option<Bit>, Lack> {
        let column = |table: &Table| table.nodes.iter().position(|node| *node == name);
        let Some((table, column)) = self.tables.iter().find_map(|table| Some((table, column(table)?))) else {
            return Ok(None);
        };
        let mut mapped = input_map.split_whitespace();
        let input = |own: &&str| {
            let name = mapped.next().filter(|name| *name != "*").unwrap_or(own);
            in_lane(&self.nets, name, lane).ok_or_else(|| format!("its state table reads `{name}`, no pin"))
        };
        let inputs: Vec<Bit> = table.inputs.iter().map(input).collect::<Result<_, _>>()?;
        if let Some(&(.., bit)) = self.nodes.iter().find(|copy| copy.0 == name && copy.1 == inputs) {
            return Ok(Some(bit));
        }
        let bit = table.latch(column, &inputs, &mut self.gates);
        self.nodes.push((table.nodes[column], inputs, bit));
        Ok(Some(bit))
    }

    fn build(&mut self, cell: &'a Group, pins: &[Pin]) -> Result<(), Lack> {
        let mut variables = Vec::new();
        for group in cell.all(&REGISTERS) {
            for name in group.names.iter().take(2) {
                let bits = (0..lanes(group)?).map(|_| self.gates.0.new_net()).collect();
                self.nets.insert(name.clone(), bits);
                variables.push(name.as_str());
            }
        }
        // A cell may have a table beside its register, for other tools.
        if variables.is_empty() {
            self.tables = cell.all(&["statetable"]).map(Table::new).collect::<Result<_, _>>()?;
        }
        for group in cell.all(&REGISTERS) {
            let count = lanes(group)?;
            (0..count).try_for_each(|index| self.register(group, Lane { index, count }))?;
        }
        let is_driven =
            |pin: &&Pin| pin.direction != Some(PortDirection::Input) && !variables.contains(&pin.name);
        for pin in pins.iter().filter(is_driven) {
            (0..pin.width()).try_for_each(|position| self.drive(pin, position))?;
        }
        self.check_connections(cell, pins)
    }

    fn drive(&mut self, pin: &Pin, position: usize) -> Result<(), Lack> {
        let (lane, get) = (pin.lane(position), |attribute| pin.get(position, attribute));
        let function = get("function").or(get("state_function")).filter(|&function| function != pin.name);
        let value = match (function, get("input_map")) {
            (Some(_), Some(_)) if !self.tables.is_empty() => {
                return Err(format!("its pin `{}` has both a function and an `input_map`", pin.name));
            }
            (Some(function), _) => Some(self.function(function, lane)?),
            (None, map) => self.node(get("internal_node").unwrap_or(pin.name), map.unwrap_or(""), lane)?,
        };
        let Some(value) = value else {
            return pin.direction.map_or(Ok(()), |_| Err(format!("its pin `{}` has no function", pin.name)));
        };
        let mut enable =
            get("three_state").map(|off| self.function(&format!("!({off})"), lane)).transpose()?;
        for kind in get("driver_type").unwrap_or("").split_whitespace() {
            enable = match kind {
                // The `x` of a net that nothing drives covers the value that it is pulled to.
                "pull_up" | "pull_down" => enable,
                // Libraries mark their tie cells so, although these would then never drive.
                "open_drain" | "open_source" if enable.is_none() && value.as_constant().is_some() => None,
                "open_drain" => Some(self.gates.gate("$_ANDNOT_", &[enable.unwrap_or(HIGH), value])),
                "open_source" => Some(self.gates.gate("$_AND_", &[enable.unwrap_or(HIGH), value])),
                _ => return Err(format!("its pin `{}` has the `driver_type` `{kind}`", pin.name)),
            };
        }
        let net = self.nets[pin.name][position];
        match enable {
            Some(enable) => self.gates.add("$_TBUF_", &[("A", value), ("E", enable), ("Y", net)]),
            None => self.gates.add("$_BUF_", &[("A", value), ("Y", net)]),
        }
        Ok(())
    }

    /// No function may read a pin that nothing drives, and some function must read each input that has a role.
    fn check_connections(&self, cell: &Group, pins: &[Pin]) -> Result<(), Lack> {
        let connections = self.gates.0.cells.iter().flat_map(|(_, cell)| &cell.connections);
        let used: FxHashSet<usize> =
            connections.flat_map(|pin| &pin.bits).filter_map(|bit| bit.net()).collect();
        let is_driven = self.gates.0.driven_nets();
        let in_test = || cell.all(&["test_cell"]).flat_map(|test| &test.groups);
        for pin in pins {
            let mut nets = self.nets[pin.name].iter().filter_map(|bit| bit.net());
            if nets.clone().any(|net| !is_driven[net] && used.contains(&net)) {
                return Err(format!("its pin `{}` has no function", pin.name));
            }
            let views = in_test().filter(|view| view.names.iter().any(|name| name == pin.name));
            let has_role = |group: &Group| group.get("nextstate_type").or(group.get("signal_type")).is_some();
            if pin.direction == Some(PortDirection::Input)
                && views.chain([pin.group]).any(has_role)
                && !nets.any(|net| used.contains(&net))
            {
                return Err(format!("no function reads its data or scan pin `{}`", pin.name));
            }
        }
        Ok(())
    }

    fn register(&mut self, group: &Group, lane: Lane) -> Result<(), Lack> {
        let is_latch = group.kind.starts_with("latch");
        let mut part =
            |attribute: &str| group.get(attribute).map(|text| self.function(text, lane)).transpose();
        let (mut control, mut data) = if is_latch {
            (part("enable")?, part("data_in")?)
        } else {
            (part("clocked_on")?, part("next_state")?)
        };
        let (mut clear, mut preset) = (part("clear")?, part("preset")?);
        if control.is_some() != data.is_some() {
            return Err(format!("its `{}` has only one of its clock and its data", group.kind));
        }
        let variable = |index: usize| group.names.get(index).and_then(|name| in_lane(&self.nets, name, lane));
        let (state, inverse) = (variable(0).ok_or("its register has no name")?, variable(1));
        // What each variable is while both controls act.
        let conflict = ["clear_preset_var1", "clear_preset_var2"].map(|attribute| group.get(attribute));
        let [first, second] = conflict.map(|value| match value {
            Some("L") => Some(LOW),
            Some("H") => Some(HIGH),
            Some("X") | None => Some(Bit::Unknown),
            Some(_) => None,
        });
        let (first, second) = match (first.zip(second), clear.zip(preset)) {
            (Some(values), _) => values,
            (None, None) => (LOW, HIGH),
            (None, Some((clears, sets))) if conflict == [Some("N"); 2] => {
                let both = self.gates.gate("$_AND_", &[clears, sets]);
                let mut unless_both = |bit| self.gates.gate("$_ANDNOT_", &[bit, both]);
                (clear, preset) = (Some(unless_both(clears)), Some(unless_both(sets)));
                if is_latch {
                    control = control.map(unless_both);
                } else {
                    data = data.map(|data| self.gates.gate("$_MUX_", &[data, state, both]));
                }
                (LOW, HIGH)
            }
            (None, Some(_)) => {
                return Err("its `clear_preset_var1` and `clear_preset_var2` are not modelled".into());
            }
        };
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
}
