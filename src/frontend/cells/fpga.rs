//! Gives the cells of iCE40, ECP5 and Xilinx netlists the simulation models that Yosys ships.
//!
//! The netlist itself never passes through Yosys, which elaborates one instance for each set of parameters.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::FxHashMap;
use yosys_netlist_json::AttributeVal;

use crate::base::error::{Error, Result};
use crate::frontend::LoadOptions;
use crate::frontend::tool::{self, Workshop};
use crate::frontend::verilog::text::{identifier, string};
use crate::frontend::yosys::hierarchy::source_name;
use crate::frontend::yosys::json;
use crate::frontend::yosys::netlist::{Bit, Cell, Module, value_bits};

const WRAPPER: &str = "hyperpdl_cells";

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
    modules.extend(models);
    Ok(())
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
    let script = format!(
        "read_verilog -defer +/{}/cells_sim.v\nread_verilog cells.v\nhierarchy -top {WRAPPER}\nproc -noopt\nwrite_json cells.json\n",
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
