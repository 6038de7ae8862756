//! Names the clocks and resets, and refuses a design whose step is not one cycle of one clock.
//!
//! Clocks are compared as literals of the finished circuit, so ports, buffers and inverters do not count.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Control, Controls};
use super::{MAX_LISTED, listing};
use crate::base::error::{Error, Result};
use crate::circuit::{Clock, Design, Lit, Reset, Role};

/// A name for a variable.
struct Label {
    name: String,
    /// The named bit, which may be the variable's negation.
    lit: Lit,
    is_input: bool,
}

/// The first name of each of `lits`, where that of an input port comes before all others.
fn labels(design: &Design, lits: impl Iterator<Item = Lit>) -> FxHashMap<usize, Label> {
    let mut wanted: FxHashSet<usize> = lits.map(Lit::var).collect();
    let mut labels = FxHashMap::default();
    let inputs = design.signals.iter().filter(|signal| signal.role == Role::Input);
    for signal in inputs.chain(design.signals.iter().filter(|signal| signal.role != Role::Memory)) {
        if wanted.is_empty() {
            break;
        }
        for (position, &lit) in signal.bits.iter().enumerate().filter(|(_, lit)| wanted.remove(&lit.var())) {
            let is_input = signal.role == Role::Input;
            labels.insert(lit.var(), Label { name: signal.bit_name(position), lit, is_input });
        }
    }
    labels
}

/// The names of what `controls` control.
fn controlled(design: &Design, controls: &[&Control]) -> Vec<String> {
    let mut names: FxHashMap<usize, Option<&str>> =
        controls.iter().filter_map(|c| Some((c.latch?, None))).collect();
    for signal in design.signals.iter() {
        for latch in signal.storage.iter().flatten() {
            names.entry(*latch).and_modify(|name| *name = name.or(Some(&signal.name)));
        }
    }
    let name = |control: &&Control| {
        control.latch.and_then(|latch| names[&latch]).unwrap_or(&control.cell).to_owned()
    };
    controls.iter().map(name).collect()
}

/// Fills in the design's clocks and resets. `images` takes the literals of `controls` into the design.
pub fn settle(design: &mut Design, controls: &Controls, images: &[Lit]) -> Result<()> {
    let mut seen = FxHashSet::default();
    let clocks: Vec<(Lit, &Control)> = (controls.clocks.iter())
        .map(|control| (control.active.mapped(images), control))
        .filter(|&(lit, _)| seen.insert(lit))
        .collect();
    let mut seen = FxHashSet::default();
    let resets = controls.resets.iter().map(|&(lit, asynchronous)| (lit.mapped(images), asynchronous));
    let resets: Vec<(Lit, bool)> = resets.filter(|&reset| reset.0.var() != 0 && seen.insert(reset)).collect();
    let labels = labels(design, clocks.iter().map(|clock| clock.0).chain(resets.iter().map(|reset| reset.0)));

    let registers = if clocks.iter().all(|clock| labels.contains_key(&clock.0.var())) {
        Vec::new()
    } else {
        controlled(design, &clocks.iter().map(|clock| clock.1).collect::<Vec<_>>())
    };
    for (index, &(lit, _)) in clocks.iter().enumerate() {
        design.clocks.push(match labels.get(&lit.var()) {
            Some(label) => Clock { name: label.name.clone(), rising: label.lit == lit, active: lit },
            None => Clock { name: format!("clock of {}", registers[index]), rising: true, active: lit },
        });
    }
    for (lit, asynchronous) in resets {
        // Synthesis calls any condition that loads a constant a synchronous reset; only ports are listed.
        if let Some(label) = labels.get(&lit.var()).filter(|label| asynchronous || label.is_input) {
            design.resets.push(Reset {
                name: label.name.clone(),
                active_high: label.lit == lit,
                active: lit,
                asynchronous,
            });
        }
    }
    if design.multiclock {
        return Ok(());
    }
    let is_port = |lit: Lit| labels.get(&lit.var()).is_some_and(|label| label.is_input);
    let mut faults = clock_faults(design, &clocks, is_port);
    if !controls.levels.is_empty() {
        let mut names = controlled(design, &controls.levels.iter().collect::<Vec<_>>());
        names.dedup();
        faults.push(format!("level-sensitive latches ({})", listing(names.iter().map(String::as_str))));
    }
    let is_on_clock =
        |events: &[Lit]| clocks.iter().any(|clock| events.iter().any(|e| e.mapped(images) == clock.0));
    if let Some((_, cell)) = controls.triggers.iter().find(|(events, _)| !is_on_clock(events)) {
        faults.push(format!("an assumption on other events than the clock (`{cell}`)"));
    }
    if !faults.is_empty() {
        return Err(Error::new(format!(
            "the design has {}, so a step cannot be one clock cycle",
            faults.join(", and ")
        ))
        .help("with --multiclock, clocks are ordinary signals and a step is one tick of global time"));
    }
    if let [(clock, _)] = clocks[..]
        && design.open_boxes.is_empty()
        && is_data(design, clock, controls.has_gates)
    {
        design.warnings.push(format!(
            "the clock `{}` is also used as data, where it takes any value in each cycle; \
             --multiclock models its phases",
            design.clocks[0].name
        ));
    }
    Ok(())
}

fn clock_faults(design: &Design, clocks: &[(Lit, &Control)], is_port: impl Fn(Lit) -> bool) -> Vec<String> {
    if clocks.len() <= 1 && clocks.iter().all(|clock| is_port(clock.0)) {
        return Vec::new();
    }
    let registers = controlled(design, &clocks.iter().map(|clock| clock.1).collect::<Vec<_>>());
    let lits: FxHashSet<Lit> = clocks.iter().map(|clock| clock.0).collect();
    let ports: FxHashSet<usize> = lits.iter().filter(|&&lit| is_port(lit)).map(|lit| lit.var()).collect();
    let inputs: FxHashSet<usize> = design.inputs.iter().map(|input| input.var()).collect();
    let kinds: [(&str, &dyn Fn(Lit) -> bool); 4] = [
        ("several clocks", &|lit| ports.len() > 1 && is_port(lit)),
        ("a mixed-edge clock", &|lit| lits.contains(&!lit)),
        ("a gated or derived clock", &|lit| !inputs.contains(&lit.var())),
        ("an undriven clock", &|lit| inputs.contains(&lit.var()) && !is_port(lit)),
    ];
    let fault = |(kind, applies): (&str, &dyn Fn(Lit) -> bool)| {
        let mut found = (0..clocks.len()).filter(|&index| applies(clocks[index].0));
        let describe = |index: usize| {
            let Clock { name, rising, .. } = &design.clocks[index];
            let edge = if *rising { "posedge" } else { "negedge" };
            format!("{edge} `{name}` for `{}`{}", registers[index], sources(design, clocks[index].0))
        };
        let mut uses: Vec<String> = found.by_ref().take(MAX_LISTED).map(describe).collect();
        uses.extend(Some(found.count()).filter(|&more| more > 0).map(|more| format!("{more} more")));
        (!uses.is_empty()).then(|| format!("{kind} ({})", uses.join("; ")))
    };
    kinds.into_iter().filter_map(fault).collect()
}

/// The inputs and registers that a gate makes a clock from, as the end of a sentence.
fn sources(design: &Design, clock: Lit) -> String {
    let cone = design.aig.cone([clock]);
    let is_source = |&var: &usize| cone[var] && var != clock.var() && design.aig.operands(var).is_none();
    let leaves: Vec<usize> = (1..cone.len()).filter(is_source).collect();
    let labels = labels(design, leaves.iter().map(|&var| Lit::of(var)));
    let names = listing(leaves.iter().filter_map(|var| Some(labels.get(var)?.name.as_str())));
    if names.is_empty() { names } else { format!(", made from {names}") }
}

/// Whether a gate or a register reads the clock. Clock gates do, so beside them only what is used counts.
fn is_data(design: &Design, clock: Lit, has_gates: bool) -> bool {
    if has_gates {
        let outputs = design
            .signals
            .iter()
            .filter(|signal| signal.role == Role::Output)
            .flat_map(|signal| &signal.bits);
        return design.aig.cone(outputs.copied().chain(design.latches.iter().map(|latch| latch.next)))
            [clock.var()];
    }
    let operands = (0..design.aig.vars()).filter_map(|var| design.aig.operands(var)).flatten();
    operands.chain(design.latches.iter().map(|latch| latch.next)).any(|lit| lit.var() == clock.var())
}
