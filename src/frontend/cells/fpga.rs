//! Gives the cells of iCE40, ECP5 and Xilinx netlists the simulation models that Yosys ships.
//!
//! The netlist itself never passes through Yosys, which elaborates one instance for each set of parameters.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use yosys_netlist_json::{AttributeVal, PortDirection};

use crate::base::error::{Error, Result};
use crate::frontend::LoadOptions;
use crate::frontend::tool::{self, Workshop};
use crate::frontend::verilog::text::{identifier, string};
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::hierarchy::source_name;
use crate::frontend::yosys::json;
use crate::frontend::yosys::netlist::{Bit, Cell, Connection, Module, value_bits};

const WRAPPER: &str = "hyperpdl_cells";
const PAD: &str = "SB_IO";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Ice40,
    Ecp5,
    Xilinx,
}

impl Family {
    /// From the types of the cells that lack a model, each with whether it has a pin `Z`.
    pub fn of<'a>(mut cells: impl Iterator<Item = (&'a str, bool)>) -> Option<Self> {
        cells.find_map(|(kind, has_z)| {
            let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| kind.starts_with(prefix));
            match kind {
                _ if starts(&["SB_", "ICESTORM_"]) => Some(Self::Ice40),
                "CCU2C" | "PFUMX" | "L6MUX21" | "DP16KD" => Some(Self::Ecp5),
                _ if starts(&["TRELLIS_"]) || kind == "LUT4" && has_z => Some(Self::Ecp5),
                "LUT1" | "LUT2" | "LUT3" | "LUT4" | "LUT5" | "LUT6" | "FDRE" | "FDSE" | "FDCE" | "FDPE"
                | "IBUF" | "OBUF" | "BUFG" | "CARRY4" | "SRL16E" | "RAM32M" | "RAM64M" => Some(Self::Xilinx),
                _ => None,
            }
        })
    }

    fn folder(self) -> &'static str {
        match self {
            Self::Ice40 => "ice40",
            Self::Ecp5 => "ecp5",
            Self::Xilinx => "xilinx",
        }
    }

    /// The commands that declare its cells as black boxes.
    pub fn declarations(self) -> String {
        let further = match self {
            Self::Ice40 => "",
            Self::Ecp5 => " +/ecp5/cells_bb.v",
            Self::Xilinx => " +/xilinx/cells_xtra.v",
        };
        format!("read_verilog -lib -nowb -nooverwrite +/{}/cells_sim.v{further}\n", self.folder())
    }
}

/// `lacks_model` tells the cells that may be an FPGA's.
pub fn add_models(
    modules: &mut Vec<Module>,
    lacks_model: impl Fn(&Cell) -> bool,
    options: &LoadOptions,
) -> Result<()> {
    let cells = || {
        modules
            .iter()
            .filter(|module| !module.is_library)
            .flat_map(|module| &module.cells)
            .map(|(_, cell)| cell)
            .filter(|cell| lacks_model(cell))
    };
    let Some(family) = Family::of(cells().map(|cell| (cell.kind.as_str(), !cell.bits("Z").is_empty())))
    else {
        return Ok(());
    };
    let mut instances: BTreeMap<String, usize> =
        cells().filter_map(instantiation).map(|text| (text, 0)).collect();
    let mut source = format!("module {WRAPPER};\n");
    for (index, (text, number)) in instances.iter_mut().enumerate() {
        *number = index;
        _ = writeln!(source, "{}", text.replace('@', &format!("c{index}")));
    }
    let mut models = elaborate(family, &(source + "endmodule\n"), options)?;
    let wrapper = models
        .iter()
        .position(|module| module.name == WRAPPER)
        .map(|index| models.remove(index))
        .unwrap_or_default();
    models.retain(|model| !model.is_black_box);
    for (_, cell) in models.iter_mut().flat_map(|model| &mut model.cells) {
        if matches!(cell.kind.as_str(), "$_BUF_" | "$buf") {
            cell.class = Class::Assign;
        }
    }
    let names: FxHashMap<String, String> = models
        .iter()
        .zip(0..)
        .map(|(model, index)| {
            (model.name.clone(), format!("$paramod$fpga{index}\\{}", source_name(&model.name)))
        })
        .collect();
    let elaborated: FxHashMap<&str, &Cell> =
        wrapper.cells.iter().map(|(name, cell)| (name.as_str(), cell)).collect();
    for (_, cell) in modules
        .iter_mut()
        .filter(|module| !module.is_library)
        .flat_map(|module| &mut module.cells)
        .filter(|(_, cell)| lacks_model(cell))
    {
        let twin =
            instantiation(cell).and_then(|text| elaborated.get(format!("c{}", instances[&text]).as_str()));
        let Some((twin, name)) = twin.and_then(|twin| Some((twin, names.get(&twin.kind)?))) else { continue };
        // An input that is left open has the model's default.
        cell.connections.retain(|pin| !pin.bits.is_empty());
        let defaults: Vec<_> = twin
            .connections
            .iter()
            .filter(|pin| cell.bits(&pin.port).is_empty() && pin.bits.iter().all(|bit| bit.net().is_none()))
            .cloned()
            .collect();
        cell.connections.extend(defaults);
        models.iter().filter(|model| model.name == twin.kind).for_each(|model| stop_open_clocks(cell, model));
        (cell.kind, cell.parameters) = (name.clone(), Vec::new());
    }
    for model in &mut models {
        (model.name, model.is_cell, model.is_library, model.is_top) =
            (names[&model.name].clone(), true, true, false);
        for (_, cell) in &mut model.cells {
            cell.kind = names.get(&cell.kind).unwrap_or(&cell.kind).clone();
            cell.origin = None;
            // A model asks in this way whether a pin is left open.
            if matches!(cell.kind.as_str(), "$eqx" | "$nex") && cell.has_unknown_operand() {
                *cell = Cell::constant(cell.bits("Y"), cell.kind == "$nex");
            }
        }
    }
    let instances = modules.iter().chain(&models).flat_map(|module| &module.cells).map(|(_, cell)| cell);
    let connected: FxHashSet<(String, String)> = instances
        .filter(|cell| cell.kind.starts_with("$paramod$fpga"))
        .flat_map(|cell| cell.connections.iter().map(|pin| (cell.kind.clone(), pin.port.clone())))
        .collect();
    for model in models.iter_mut().filter(|model| [PAD, "TRELLIS_IO"].contains(&source_name(&model.name))) {
        let name = model.name.clone();
        drop_unread_registers(model, |port| connected.contains(&(name.clone(), port.to_owned())));
    }
    modules.extend(models);
    Ok(())
}

/// A clock pin that is left open never makes an edge.
fn stop_open_clocks(cell: &mut Cell, model: &Module) {
    for (name, port) in &model.ports {
        let is_open = cell.bits(name).iter().all(|bit| matches!(bit, Bit::Unknown | Bit::Floating));
        if is_open
            && port.direction == PortDirection::Input
            && name.ends_with("CLK")
            && port.wire.bits.len() == 1
        {
            cell.connections.retain(|pin| pin.port != *name);
            let bits = vec![Bit::Constant(false)];
            cell.connections.push(Connection { port: name.clone(), direction: Some(port.direction), bits });
        }
    }
}

/// Keeps only the cells that some connected port depends on. A pad has registers on both edges of its clocks,
/// of which most modes use none.
fn drop_unread_registers(model: &mut Module, is_connected: impl Fn(&str) -> bool) {
    model.ports.retain(|(name, port)| port.direction != PortDirection::Output || is_connected(name));
    let ports = model.ports.iter().filter(|(name, _)| is_connected(name));
    let mut read: FxHashSet<usize> =
        ports.flat_map(|(_, port)| &port.wire.bits).filter_map(|bit| bit.net()).collect();
    let mut unread = std::mem::take(&mut model.cells);
    let is_read = |cell: &Cell, read: &FxHashSet<usize>| {
        cell.driven().filter_map(Bit::net).any(|net| read.contains(&net))
    };
    while let Some(position) = unread.iter().position(|(_, cell)| is_read(cell, &read)) {
        let (name, cell) = unread.remove(position);
        read.extend(cell.connections.iter().flat_map(|pin| &pin.bits).filter_map(|bit| bit.net()));
        model.cells.push((name, cell));
    }
    model
        .wires
        .retain(|(_, wire)| wire.bits.iter().filter_map(|bit| bit.net()).any(|net| read.contains(&net)));
}

/// An instance of the cell in Verilog, with `@` for its name; `None` if it has names that no model has.
fn instantiation(cell: &Cell) -> Option<String> {
    let value = |value: &AttributeVal| match value_bits(value).filter(|bits| !bits.is_empty()) {
        Some(bits) => {
            let digit = |bit: &Bit| bit.as_constant().map_or('x', |high| if high { '1' } else { '0' });
            format!("{}'b{}", bits.len(), bits.iter().rev().map(digit).collect::<String>())
        }
        None => string(value.to_string_if_string().unwrap_or("")),
    };
    let parameters = cell
        .parameters
        .iter()
        .map(|(name, one)| Some(format!(".{}({})", identifier(name, "").ok()?, value(one))));
    let parameters = parameters.collect::<Option<Vec<_>>>()?.join(", ");
    let (mut wires, mut pins) = (String::new(), Vec::new());
    for pin in cell.connections.iter().filter(|pin| !pin.bits.is_empty()) {
        let port = identifier(&pin.port, "").ok()?;
        _ = write!(wires, "wire [{}:0] @_{port}; ", pin.bits.len() - 1);
        pins.push(format!(".{port}(@_{port})"));
    }
    let parameters = if parameters.is_empty() { parameters } else { format!("#({parameters})") };
    Some(format!("{wires}\\{} {parameters} @({});", identifier(&cell.kind, "").ok()?, pins.join(", ")))
}

fn elaborate(family: Family, source: &str, options: &LoadOptions) -> Result<Vec<Module>> {
    let workshop = Workshop::new(options)?;
    workshop.write("cells.v", source)?;
    // Without `insbuf`, the `z` that an input pad assigns to its pin would take the pin's place.
    let script = format!(
        "read_verilog -defer +/{}/cells_sim.v\nread_verilog cells.v\nhierarchy -top {WRAPPER}\n\
         insbuf i:* o:* %i\nproc -noopt\nopt_expr -keepdc -fine *{PAD}*\nwrite_json cells.json\n",
        family.folder()
    );
    let (programs, mut complaint) = (tool::programs(), None);
    for program in &programs {
        match workshop.run(program, &[], &script)? {
            Some(ran) if ran.succeeded => return json::parse(&workshop.read("cells.json")?),
            ran => complaint = complaint.or(ran.map(|ran| ran.complaint())),
        }
    }
    Err(match complaint {
        Some(said) => Error::new(format!(
            "Yosys cannot build the models of this netlist's {} cells: {said}",
            family.folder()
        ))
        .help("name the Yosys that wrote the netlist in $YOSYS"),
        None => tool::missing(&format!("modelling the cells of {}", family.folder()), &programs),
    })
}
