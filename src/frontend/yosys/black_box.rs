//! Cells without a model: refused, or opened so that any input, now or earlier, may reach any output.
//!
//! Fresh inputs are public, so two runs share them, and they alone would hide every flow. An opened box
//! therefore has a *probe*: the parity of a freely chosen subset of its inputs and of one history bit,
//! which holds the last probe. Each output is a free value, flipped by the probe where a free choice says
//! so. While two runs give the box equal inputs, its outputs are equal and arbitrary. From the first
//! difference on, the subset of just that input, and then of just the history, keeps the probes apart, so
//! the outputs can be any pair of values. That covers whatever two runs of a real box can do.

use yosys_netlist_json::PortDirection;

use super::builder::Builder;
use super::class::Class;
use super::hierarchy::source_name;
use super::limits::MAX_BLACK_BOXES;
use super::netlist::{Bit, Module};
use super::operators::parity;
use super::placed_cell::Placed;
use super::{listing, relink};
use crate::base::error::{Error, Result};
use crate::circuit::{Lit, Role, Signal, words};

pub struct BlackBox<'a> {
    pub cell: Placed<'a>,
    pub inputs: Vec<Bit>,
    pub outputs: Vec<Bit>,
}

/// A box whose outputs are driven, and whose probe is still a forward leaf.
pub struct Opened {
    inputs: Vec<Bit>,
    probe: Lit,
    latch: usize,
}

/// The design's black boxes, or their refusal unless they may be `opened`.
pub fn gather<'a>(cells: &[Placed<'a>], opened: bool) -> Result<Vec<BlackBox<'a>>> {
    let (mut boxes, mut refused) = (Vec::new(), Vec::new());
    for &cell in cells {
        let opened = opened || model(cell).is_some_and(|module| module.is_opened);
        let ports: Vec<(PortDirection, Vec<Bit>)> = match cell.cell.class {
            Class::Instance(module) if cell.flat.modules[module].is_black_box => {
                let module = &cell.flat.modules[module];
                let bound = cell.flat.bind(cell, module)?;
                bound.into_iter().map(|(port, bits)| (module.ports[port].1.direction, bits)).collect()
            }
            Class::Unknown => {
                let ports =
                    cell.cell.connections.iter().map(|c| Some((c.direction?, cell.bits(&c.port).collect())));
                let is_built_in = cell.kind().starts_with('$') && !cell.kind().starts_with("$paramod");
                ports
                    .collect::<Option<_>>()
                    .filter(|_| opened && !is_built_in)
                    .ok_or_else(|| unknown(cell))?
            }
            _ => continue,
        };
        if ports.iter().all(|(direction, _)| *direction == PortDirection::Input) {
            continue;
        }
        if !opened {
            refused.push(cell);
        } else if ports.iter().any(|(direction, _)| *direction == PortDirection::InOut) {
            return Err(cell.error("is a black box with an inout port, which cannot be modelled"));
        }
        let side =
            |wanted| ports.iter().filter(|port| port.0 == wanted).flat_map(|port| port.1.clone()).collect();
        boxes.push(BlackBox {
            cell,
            inputs: side(PortDirection::Input),
            outputs: side(PortDirection::Output),
        });
    }
    if !refused.is_empty() {
        let mut message = format!(
            "the design has black boxes, whose contents are unknown: {}",
            describe(refused.iter().copied())
        );
        let causes = refused.iter().filter_map(|&cell| Some((cell, model(cell)?.lacks.as_ref()?)));
        if let Some((cell, cause)) = causes.into_iter().next() {
            let origin = cell.cell.origin.as_ref().map_or(String::new(), |origin| format!(" ({origin})"));
            message += &format!("; `{}`{origin} is one because {cause}", source_name(cell.kind()));
        }
        return Err(Error::new(message).help(
            "add their models to the netlist, or let any input reach any output with --open-black-boxes",
        ));
    }
    if boxes.len() > MAX_BLACK_BOXES {
        let message =
            format!("the design has {} black boxes; at most {MAX_BLACK_BOXES} can be opened", boxes.len());
        return Err(Error::new(message).help("add the models of the library's cells to the netlist"));
    }
    Ok(boxes)
}

fn model<'a>(cell: Placed<'a>) -> Option<&'a Module> {
    if let Class::Instance(module) = cell.cell.class { Some(&cell.flat.modules[module]) } else { None }
}

fn unknown(cell: Placed) -> Error {
    cell.error("is of an unknown type: it is neither a supported Yosys cell nor a module in the netlist")
        .help(match cell.kind() {
            "$fsm" => "run `fsm_map` in Yosys",
            "$allconst" | "$allseq" => "use `$anyconst` or `$anyseq`, and quantify in the spec",
            kind if kind.starts_with('$') => "`techmap` in Yosys may turn it into gates",
            _ => "read the module's source in Yosys, or name the cell library with --liberty",
        })
}

pub fn describe<'a>(boxes: impl Iterator<Item = Placed<'a>>) -> String {
    let names: Vec<String> =
        boxes.map(|cell| format!("{}: {}", cell.path(), source_name(cell.kind()))).collect();
    listing(names.iter().map(String::as_str))
}

impl BlackBox<'_> {
    /// Drives the outputs, and returns the history bit's name too.
    pub fn open(&self, builder: &mut Builder) -> (Opened, Signal) {
        let (probe, latch) = (builder.aig().leaf(), builder.design.latches.len());
        let history = builder.design.add_latch(None);
        for &output in &self.outputs {
            let (free, exposed) = (builder.fresh(), builder.fresh());
            let flip = builder.aig().and(exposed, probe);
            let value = builder.aig().xor(free, flip);
            builder.drive(output, value);
        }
        let mut signal = Signal::new(self.cell.path() + ".$history", Role::Register, vec![history]);
        (signal.storage, signal.origin) = (vec![Some(latch)], self.cell.cell.origin.clone());
        (Opened { inputs: self.inputs.clone(), probe, latch }, signal)
    }
}

/// Links each probe to its box's inputs.
///
/// A box whose outputs lead back to its inputs within a cycle would close a loop that the real box does
/// not. Its probe reads instead what all boxes that feed it would see if no probe flipped an output. With
/// the free values set to one run's real outputs, the first real difference shows among those.
pub fn close(builder: &mut Builder, boxes: &[Opened]) {
    let sources: Vec<Vec<Lit>> = boxes
        .iter()
        .map(|opened| {
            [builder.read_all(&opened.inputs), vec![builder.design.latches[opened.latch].lit]].concat()
        })
        .collect();
    let feeders: Vec<Vec<usize>> = sources
        .iter()
        .map(|sources| {
            let leaves = relink::support(builder, sources);
            (0..boxes.len()).filter(|&other| leaves.contains(&boxes[other].probe.var())).collect()
        })
        .collect();
    let probes: Vec<Lit> = boxes.iter().map(|opened| opened.probe).collect();
    let mut unflipped = None;
    let mut links = Vec::new();
    for (index, opened) in boxes.iter().enumerate() {
        let (mut is_upstream, mut open) = (vec![false; boxes.len()], vec![index]);
        while let Some(next) = open.pop() {
            open.extend(
                feeders[next].iter().filter(|&&feeder| !std::mem::replace(&mut is_upstream[feeder], true)),
            );
        }
        let mut probe = masked_parity(builder, &sources[index]);
        builder.design.latches[opened.latch].next = probe;
        if is_upstream[index]
            && let Some(all) = unflipped.get_or_insert_with(|| unflipped_probes(builder, &probes, &sources))
        {
            let upstream: Vec<Lit> = (0..boxes.len()).filter(|&b| is_upstream[b]).map(|b| all[b]).collect();
            probe = masked_parity(builder, &upstream);
        }
        links.push((opened.probe.var(), probe));
    }
    builder.links.extend(links);
}

/// What each box's probe would be if none flipped an output; `None` if there is a loop all the same.
fn unflipped_probes(builder: &mut Builder, probes: &[Lit], sources: &[Vec<Lit>]) -> Option<Vec<Lit>> {
    let parities: Vec<Lit> = sources.iter().map(|sources| masked_parity(builder, sources)).collect();
    relink::cofactor(builder, &words::invert(probes), &parities)
}

/// The parity of a freely chosen subset of `sources` and of the constant one.
fn masked_parity(builder: &mut Builder, sources: &[Lit]) -> Lit {
    let mask = |&source: &Lit| {
        let chosen = builder.fresh();
        builder.aig().and(chosen, source)
    };
    let terms: Vec<Lit> = sources.iter().chain(&[Lit::TRUE]).map(mask).collect();
    parity(builder.aig(), &terms)
}
