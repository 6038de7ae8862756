//! Copies the circuit under construction into the design: without forward leaves, and without the gates,
//! unnamed inputs and unnamed latches that no signal or assumption ever depends on.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::names::{self, Named};
use super::{clocks, listing, relink};
use crate::base::error::{Error, Result};
use crate::circuit::{Aig, Assumption, Design, Lit, Signal};

/// The first `named_inputs` inputs stay even if unread. `driver` describes the cell that drives a net.
pub fn finish(
    builder: &mut Builder,
    names: Vec<Named>,
    further: Vec<Signal>,
    named_inputs: usize,
    driver: impl Fn(usize) -> Option<String>,
) -> Result<Design> {
    let phases = if builder.design.multiclock { phases(builder, named_inputs) } else { Vec::new() };
    let order = relink::split_on_clocks(builder, &phases)
        .and_then(|()| live_order(builder, roots(builder, &names, &further).collect()))
        .map_err(|cycle| loop_error(builder, &names, &cycle, driver))?;

    let draft = &builder.design;
    let mut design = Design::new(draft.name.clone());
    (design.multiclock, design.warnings) = (draft.multiclock, draft.warnings.clone());
    (design.open_boxes, design.forgiven) = (draft.open_boxes.clone(), draft.forgiven.clone());
    design.synthesis_may_differ = draft.synthesis_may_differ;
    design.parameters.clone_from(&draft.parameters);
    design.hdl = draft.hdl.clone();
    design.aig = Aig::with_capacity(order.len());
    let mut is_used = vec![false; draft.aig.vars()];
    order.iter().for_each(|&var| is_used[var] = true);
    let mut images = vec![Lit::FALSE; draft.aig.vars()];
    for (index, input) in draft.inputs.iter().enumerate() {
        if index < named_inputs || is_used[input.var()] {
            images[input.var()] = design.add_input();
        }
    }
    let used = draft.unknowns.iter().filter(|(lit, _)| is_used[lit.var()]);
    design.unknowns = used.map(|(lit, place)| (lit.mapped(&images), place.clone())).collect();
    design.masks = draft.masks.iter().map(|(cut, mask)| (cut.clone(), mask.mapped(&images))).collect();
    let live =
        || {
            draft.latches.iter().enumerate().filter(|(_, latch)| {
                is_used[latch.lit.var()] && !builder.links.contains_key(&latch.lit.var())
            })
        };
    let mut indices = vec![None; draft.latches.len()];
    for (index, latch) in live() {
        indices[index] = Some(design.latches.len());
        images[latch.lit.var()] = design.add_latch(latch.init);
    }
    relink::copy(builder, &order, &mut design.aig, &mut images);

    design.latches.iter_mut().zip(live()).for_each(|(latch, (_, old))| latch.next = old.next.mapped(&images));
    design.memories =
        draft.memories.iter().filter_map(|memory| memory.mapped(|lit| lit.mapped(&images))).collect();
    let copy = |list: &[Assumption]| -> Vec<Assumption> {
        list.iter().map(|old| Assumption { name: old.name.clone(), lit: old.lit.mapped(&images) }).collect()
    };
    (design.constraints, design.fairness) = (copy(&draft.constraints), copy(&draft.fairness));
    for mut signal in names.into_iter().map(|named| named.signal).chain(further) {
        signal.bits.iter_mut().for_each(|bit| *bit = bit.mapped(&images));
        signal.storage.iter_mut().for_each(|latch| *latch = latch.and_then(|index| indices[index]));
        design.signals.add(signal);
    }
    for statement in &mut builder.statements {
        for lits in [&mut statement.conditions, &mut statement.results] {
            lits.iter_mut().for_each(|lit| *lit = lit.mapped(&images));
        }
    }
    design.statements = std::mem::take(&mut builder.statements).into();
    for control in builder.controls.clocks.iter_mut().chain(&mut builder.controls.levels) {
        control.latch = control.latch.and_then(|index| indices[index]);
    }
    clocks::settle(&mut design, &builder.controls, &images)?;
    Ok(design)
}

/// The variables that `roots` depend on in this step or through latches, each after its operands.
fn live_order(builder: &Builder, roots: Vec<Lit>) -> std::result::Result<Vec<usize>, relink::Loop> {
    let is_live = relink::influence(builder, &roots);
    let latches = builder
        .design
        .latches
        .iter()
        .filter(|latch| is_live[latch.lit.var()] && !builder.links.contains_key(&latch.lit.var()));
    relink::order(builder, roots.into_iter().chain(latches.map(|latch| latch.next)), |_| false)
}

fn roots<'a>(builder: &'a Builder, names: &'a [Named], further: &'a [Signal]) -> impl Iterator<Item = Lit> {
    let (design, controls) = (&builder.design, &builder.controls);
    let signals = names.iter().map(|named| &named.signal).chain(further);
    (signals.flat_map(|signal| signal.bits.iter().copied()))
        .chain(design.constraints.iter().chain(&design.fairness).map(|assumption| assumption.lit))
        .chain(controls.clocks.iter().map(|clock| clock.active))
        .chain(controls.resets.iter().map(|reset| reset.0))
        .chain(controls.triggers.iter().flat_map(|trigger| trigger.0.iter().copied()))
}

/// The input ports that clocks and the gates of latches come from, those that do so directly first.
fn phases(builder: &Builder, named_inputs: usize) -> Vec<Lit> {
    let controls = builder.controls.clocks.iter().chain(&builder.controls.levels);
    let actives: Vec<Lit> = controls.map(|control| control.active).collect();
    let direct: FxHashSet<usize> = actives.iter().map(|active| active.var()).collect();
    let support = relink::support(builder, &actives);
    let ports = builder.design.inputs[..named_inputs].iter().copied();
    let mut phases: Vec<Lit> = ports.filter(|port| support.contains(&port.var())).collect();
    phases.sort_by_key(|port| !direct.contains(&port.var()));
    phases
}

fn loop_error(
    builder: &Builder,
    names: &[Named],
    cycle: &[usize],
    driver: impl Fn(usize) -> Option<String>,
) -> Error {
    let cycle: FxHashSet<usize> = cycle.iter().copied().collect();
    let is_on_loop = |net: usize| builder.value(net).is_some_and(|value| cycle.contains(&value.var()));
    let signals = names::matching(names, is_on_loop);
    let cell = (0..builder.nets()).filter(|&net| is_on_loop(net)).find_map(driver);
    let signals = (!signals.is_empty()).then(|| listing(signals.iter().map(String::as_str)));
    let places: Vec<String> = signals.into_iter().chain(cell).collect();
    Error::new(format!("the design has a combinational loop through {}", places.join(", at ")))
}
