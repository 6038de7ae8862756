//! Lets a latch or a conflict of drivers pass if nothing reads it.
//!
//! Before `opt_clean`, a scratch variable that only some branches assign is a latch, and a loop variable
//! that two blocks share has two drivers. Neither is hardware. They lose their names, as in synthesis, so
//! that no spec can rely on a value that is not modelled.

use super::builder::{Builder, Control};
use super::names::Named;
use super::relink;
use crate::circuit::{Lit, Role};

/// `contested` marks the nets with several drivers; the error is the index of one that is read. Latches
/// that are read stay among the builder's controls, to be refused with the clocks.
pub fn prune(builder: &mut Builder, names: &mut Vec<Named>, contested: &[Lit]) -> Result<(), usize> {
    let (design, controls) = (&builder.design, &builder.controls);
    let levels = if design.multiclock { &[] } else { &controls.levels[..] };
    if levels.is_empty() && contested.is_empty() {
        return Ok(());
    }
    let vars = |level: &Control| {
        let latches = level.latch.into_iter().flat_map(|first| &design.latches[first..][..level.width]);
        latches.map(|latch| latch.lit.var()).collect::<Vec<_>>()
    };
    let mut is_suspect = vec![false; design.aig.vars()];
    levels
        .iter()
        .flat_map(vars)
        .chain(contested.iter().map(|lit| lit.var()))
        .for_each(|var| is_suspect[var] = true);

    let mut roots: Vec<Lit> = design.constraints.iter().chain(&design.fairness).map(|a| a.lit).collect();
    roots.extend(controls.clocks.iter().map(|clock| clock.active));
    for signal in names.iter().map(|named| &named.signal) {
        let is_state =
            |at: usize| signal.latch(at).is_some_and(|latch| !is_suspect[design.latches[latch].lit.var()]);
        let is_essential = |&at: &usize| matches!(signal.role, Role::Output | Role::Memory) || is_state(at);
        roots.extend((0..signal.bits.len()).filter(is_essential).map(|at| signal.bits[at]));
    }
    let is_read = relink::influence(builder, &roots);
    if let Some(index) = contested.iter().position(|marker| is_read[marker.var()]) {
        return Err(index);
    }
    let read_levels: Vec<bool> =
        levels.iter().map(|level| vars(level).iter().any(|&var| is_read[var])).collect();

    if !read_levels.contains(&true) {
        spread(builder, &mut is_suspect);
        names.retain(|named| !named.signal.bits.iter().any(|bit| is_suspect[bit.var()]));
    }
    let mut read_levels = read_levels.into_iter();
    builder.controls.levels.retain(|_| read_levels.next().unwrap_or(true));
    Ok(())
}

/// Marks all that depends on a marked variable, in this step or through latches.
fn spread(builder: &Builder, marked: &mut [bool]) {
    let gates = (0..marked.len()).flat_map(|var| {
        relink::operands(builder, var).into_iter().flatten().map(move |lit| (lit.var(), var))
    });
    let latches = builder.design.latches.iter().map(|latch| (latch.next.var(), latch.lit.var()));
    let mut readers: Vec<(usize, usize)> = gates.chain(latches).collect();
    readers.sort_unstable();
    let mut open: Vec<usize> = (0..marked.len()).filter(|&var| marked[var]).collect();
    while let Some(var) = open.pop() {
        let edges =
            readers[readers.partition_point(|edge| edge.0 < var)..].iter().take_while(|edge| edge.0 == var);
        open.extend(edges.map(|edge| edge.1).filter(|&reader| !std::mem::replace(&mut marked[reader], true)));
    }
}
