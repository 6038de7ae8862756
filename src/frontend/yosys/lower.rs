//! Lowers a flat netlist: sources and state first, then each cell after those that it reads, then the
//! next state. The order only helps constants to propagate; forward leaves make any order right.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use yosys_netlist_json::PortDirection;

use super::builder::Builder;
use super::buses::Buses;
use super::class::Class;
use super::drivers::{self, Driver, Drivers};
use super::flat::Flat;
use super::memory::Lowering;
use super::names::{self, Named};
use super::netlist::Bit;
use super::placed_cell::Placed;
use super::register::Register;
use super::source::SourceFacts;
use super::{
    black_box, cuts, forgiven, formal, gates, gating, hierarchy, latches, listing, memory_cells, operators,
    prune, regroup, statements, storage, unread,
};
use crate::base::error::Result;
use crate::circuit::{Cut, Design, Lit, Role};
use crate::frontend::LoadOptions;

pub fn lower(flat: &Flat, options: &LoadOptions, facts: &SourceFacts, cuts: &[Cut]) -> Result<Design> {
    let mut design = Design::new(hierarchy::source_name(&flat.top().name));
    design.multiclock = options.multiclock;
    design.parameters = flat.top().numeric_parameters();
    (design.synthesis_may_differ, design.forgiven) = (facts.has_promises, forgiven::find(flat, cuts));
    design.hdl = Arc::new(names::hdl(flat, facts));
    let builder = &mut Builder::new(design, flat.nets());
    (builder.follows_events, builder.wraps_writes) = (facts.is_source, options.as_synthesised);

    let cells: Vec<Placed> = flat.cells().collect();
    let boxes = black_box::gather(&cells, options.open_black_boxes)?;
    let mut memories: Vec<Lowering> =
        memory_cells::gather(flat)?.into_iter().map(|memory| Lowering::new(builder, memory)).collect();
    let mut names = names::list(flat, &memories);
    let mut drivers = Drivers::find(flat, &cells, &boxes)?;
    drivers.sort_buses(&cells, &names)?;
    drivers::check_references(flat)?;
    builder.design.warnings.extend(drivers::check_constant_outputs(&cells)?);
    drivers.require_resolved(&facts.undeclared, &names)?;
    let inits = drivers::initial_values(flat, &names)?;

    drive_ports(builder, flat, &drivers, &mut names);
    regroup::buses_and_memories(&mut names);
    cuts::apply(builder, &mut names, &mut memories, cuts)?;
    let named_inputs = builder.design.inputs.len();
    let contested = drivers.drive_contested(builder);
    Buses::new(&cells, &drivers).drive(builder, &inits);
    drive_undriven(builder, flat, &drivers, &inits, &names);
    let (mut registers, mut places) = (Vec::new(), Vec::new());
    for &cell in cells.iter().filter(|cell| cell.cell.class == Class::Register) {
        let first_latch = builder.design.latches.len();
        registers.push(Register::of(cell, &inits)?.open(builder));
        builder.place_unknowns(|| cell.place());
        places.push((first_latch..builder.design.latches.len(), &cell.cell.origin));
    }
    memories.iter_mut().for_each(|memory| memory.open_registers(builder, &mut registers));
    let (opened, histories): (Vec<_>, Vec<_>) = boxes.iter().map(|black_box| black_box.open(builder)).unzip();

    lower_logic(builder, &cells, &mut memories, &drivers)?;

    latches::open_transparent(builder, &mut registers);
    let outputs =
        names.iter().filter(|named| named.signal.role == Role::Output).flat_map(|named| &named.nets);
    let exits: Vec<Bit> =
        outputs.chain(boxes.iter().flat_map(|black_box| &black_box.inputs)).copied().collect();
    gating::resolve(builder, &mut registers, &memories, &cells, &exits, named_inputs);
    let mut checks =
        cells.iter().filter(|cell| cell.cell.class == Class::Formal && !formal::is_source(**cell));
    checks.try_for_each(|&cell| formal::lower(builder, cell))?;
    builder.place_unknowns(|| "an assumption".into());
    for memory in &memories {
        memory.close(builder);
        builder.place_unknowns(|| memory.memory.place());
    }
    registers.into_iter().for_each(|register| register.close(builder));
    black_box::close(builder, &opened);
    if !boxes.is_empty() {
        builder.design.open_boxes = boxes.iter().map(|black_box| black_box.cell.path()).collect();
        builder.place_unknowns(|| "the input of a black box".into());
        let listed = black_box::describe(boxes.iter().map(|black_box| black_box.cell));
        builder
            .design
            .warnings
            .push(format!("any input of these black boxes may reach any output: {listed}"));
    }
    storage::bind(builder, &mut names, &cells, &drivers);
    storage::locate(&mut names, &places);
    spare_pads(builder, flat, &names);
    unread::prune(builder, &mut names, &contested)
        .map_err(|index| drivers.contested_error(index, &cells, &names))?;
    prune::finish(builder, names, histories, named_inputs, |net| match drivers.of_net.get(net) {
        Some(&Driver::Cell(index)) => Some(cells[index as usize].describe()),
        _ => None,
    })
}

/// Gives a value to the nets that a constant drives, or nothing.
fn drive_undriven(
    builder: &mut Builder,
    flat: &Flat,
    drivers: &Drivers,
    inits: &[Option<bool>],
    names: &[Named],
) {
    let mut drive = |net: usize, named: Option<&Named>| {
        let value = match drivers.of_net.get(net).filter(|_| builder.value(net).is_none()) {
            Some(&Driver::Constant(value)) => Lit::constant(value),
            Some(Driver::None) if inits[net].is_some() => builder.constant_register(inits[net]),
            Some(Driver::None) if flat.is_root(net) => builder.unknown(),
            _ => return,
        };
        builder.drive(Bit::Net(net as u32), value);
        builder.place_unknowns(|| named.map_or("an undriven net".into(), |named| named.signal.name.clone()));
    };
    names.iter().for_each(|named| {
        named.nets.iter().filter_map(|bit| bit.net()).for_each(|net| drive(net, Some(named)))
    });
    (0..drivers.of_net.len()).for_each(|net| drive(net, None));
}

/// What an inout port carries while the design lets go of it comes from outside, and is no `x`.
fn spare_pads(builder: &mut Builder, flat: &Flat, names: &[Named]) {
    let pads =
        flat.top().ports.iter().zip(names).filter(|((_, port), _)| port.direction == PortDirection::InOut);
    let aig = &builder.design.aig;
    let arms = |bit: &Lit| {
        aig.as_mux(bit.var()).map_or([bit.var(); 2], |[_, then, otherwise]| [then.var(), otherwise.var()])
    };
    let outside: Vec<usize> = pads.flat_map(|(_, named)| &named.signal.bits).flat_map(arms).collect();
    builder.design.unknowns.retain(|(lit, _)| !outside.contains(&lit.var()));
}

/// Makes the inputs. An inout port is one where nothing drives it, and else an output.
fn drive_ports(builder: &mut Builder, flat: &Flat, drivers: &Drivers, names: &mut [Named]) {
    let mut shared = Vec::new();
    for ((name, port), named) in flat.top().ports.iter().zip(names) {
        if port.direction == PortDirection::InOut {
            if named.nets.iter().all(|bit| bit.net().is_some_and(|net| drivers.of_net[net] == Driver::None)) {
                named.signal.role = Role::Input;
            } else {
                shared.push(name.as_str());
            }
        }
        for &bit in named.nets.iter().filter(|_| named.signal.role == Role::Input) {
            let input = builder.fresh();
            builder.drive(bit, input);
        }
    }
    if !shared.is_empty() {
        builder.design.warnings.push(format!(
            "these inout ports count as outputs, and carry an unnamed input while the design lets \
             go of them: {}",
            listing(shared)
        ));
    }
}

/// Lowers all that acts within a step, depth first and without recursion. Tasks are cells, then memories.
fn lower_logic(
    builder: &mut Builder,
    cells: &[Placed],
    memories: &mut [Lowering],
    drivers: &Drivers,
) -> Result<()> {
    let mut read_ports = FxHashMap::default();
    for (index, lowering) in memories.iter().enumerate() {
        let outputs = lowering.memory.reads.iter().flat_map(|port| &port.data);
        read_ports.extend(outputs.filter_map(|bit| Some((bit.net()?, cells.len() + index))));
    }
    let task_of = |net: usize| match drivers.of_net[net] {
        Driver::Cell(cell) if cells[cell as usize].cell.class == Class::Memory => {
            read_ports.get(&net).copied()
        }
        Driver::Cell(cell) => Some(cell as usize),
        _ => None,
    };
    let is_logic = |cell: &Placed| match cell.cell.class {
        Class::Formal => formal::is_source(*cell),
        class => matches!(class, Class::Gate | Class::Word),
    };
    let mut entered: Vec<bool> =
        cells.iter().map(|cell| !is_logic(cell)).chain(memories.iter().map(|_| false)).collect();
    let mut stack: Vec<(usize, bool)> = (0..entered.len()).rev().map(|task| (task, false)).collect();
    while let Some((task, is_ready)) = stack.pop() {
        if is_ready {
            match cells.get(task) {
                Some(&cell) if cell.cell.class == Class::Gate => gates::lower(builder, cell)?,
                Some(&cell) if cell.cell.class == Class::Word => {
                    operators::lower(builder, cell).map(|()| statements::note(builder, cell))?
                }
                Some(&cell) => formal::lower(builder, cell)?,
                None => memories[task - cells.len()].open(builder)?,
            }
            builder.place_unknowns(|| {
                cells
                    .get(task)
                    .map_or_else(|| memories[task - cells.len()].memory.place(), |cell| cell.place())
            });
        } else if !std::mem::replace(&mut entered[task], true) {
            stack.push((task, true));
            let mut wait_for = |bit: Bit| {
                let needed = bit.net().filter(|&net| builder.value(net).is_none()).and_then(task_of);
                let entry = needed.filter(|&needed| !entered[needed]).map(|needed| (needed, false));
                if entry != stack.last().copied() {
                    stack.extend(entry);
                }
            };
            match cells.get(task) {
                Some(cell) => cell.inputs().for_each(&mut wait_for),
                None => memories[task - cells.len()].inputs().into_iter().for_each(&mut wait_for),
            }
        }
    }
    Ok(())
}
