//! Walks the circuit under construction through its forward leaves, which may close loops.

use rustc_hash::FxHashSet;

use super::builder::Builder;
use crate::circuit::{Aig, Lit, words};

/// The variables of a combinational loop.
pub type Loop = Vec<usize>;

/// How often constants are carried across forward leaves before a loop is taken as real.
const MAX_SWEEPS: usize = 32;
/// How many loops, and how many clocks for each, are tried in [`split_on_clocks`].
const MAX_SPLITS: usize = 256;
const MAX_CLOCKS: usize = 16;

/// What a variable is computed from. A forward leaf is the conjunction of its value with itself.
pub fn operands(builder: &Builder, var: usize) -> Option<[Lit; 2]> {
    builder.design.aig.operands(var).or_else(|| builder.links.get(&var).map(|&value| [value; 2]))
}

/// The literal that a forward leaf stands for in the end.
pub fn followed(builder: &Builder, mut lit: Lit) -> Lit {
    // The bound ends a ring of forward leaves, which is refused later.
    for _ in 0..builder.links.len() {
        let Some(&value) = builder.links.get(&lit.var()) else { break };
        lit = value ^ lit.is_negated();
    }
    lit
}

/// The variables that `roots` depend on, each after its operands, but nothing below the `settled` ones.
pub fn order(
    builder: &Builder,
    roots: impl IntoIterator<Item = Lit>,
    settled: impl Fn(usize) -> bool,
) -> Result<Vec<usize>, Loop> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Open,
        Done,
    }
    let mut visits = vec![Visit::New; builder.design.aig.vars()];
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in roots {
        path.extend(Some(root.var()).filter(|&var| visits[var] == Visit::New));
        while let Some(&var) = path.last() {
            visits[var] = Visit::Open;
            let mut below =
                operands(builder, var).filter(|_| !settled(var)).into_iter().flatten().map(Lit::var);
            match below.find(|&operand| visits[operand] != Visit::Done) {
                Some(operand) if visits[operand] == Visit::New => path.push(operand),
                Some(operand) => return Err(path.into_iter().skip_while(|&var| var != operand).collect()),
                None => {
                    visits[var] = Visit::Done;
                    order.push(var);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// Marks the variables that `roots` depend on, in this step or through latches.
pub fn influence(builder: &Builder, roots: &[Lit]) -> Vec<bool> {
    let mut next = vec![None; builder.design.aig.vars()];
    builder.design.latches.iter().for_each(|latch| next[latch.lit.var()] = Some(latch.next));
    let (mut seen, mut open) = (vec![false; next.len()], roots.to_vec());
    while let Some(lit) = open.pop() {
        if !std::mem::replace(&mut seen[lit.var()], true) {
            open.extend(
                operands(builder, lit.var())
                    .into_iter()
                    .flatten()
                    .chain(next[lit.var()].filter(|_| !builder.links.contains_key(&lit.var()))),
            );
        }
    }
    seen
}

/// The true leaves that `roots` depend on.
pub fn support(builder: &Builder, roots: &[Lit]) -> FxHashSet<usize> {
    let (mut seen, mut open) = (FxHashSet::default(), roots.to_vec());
    while let Some(lit) = open.pop() {
        if seen.insert(lit.var()) {
            open.extend(operands(builder, lit.var()).into_iter().flatten());
        }
    }
    seen.retain(|&var| operands(builder, var).is_none());
    seen
}

/// `roots` where the leaves `assumed` are true, free of forward leaves; `None` if a loop remains.
pub fn cofactor(builder: &mut Builder, assumed: &[Lit], roots: &[Lit]) -> Option<Vec<Lit>> {
    let mut images: Vec<Lit> = (0..builder.design.aig.vars()).map(Lit::of).collect();
    assumed.iter().for_each(|leaf| images[leaf.var()] = Lit::constant(!leaf.is_negated()));
    let is_constant = |images: &[Lit], var: usize| images[var].as_constant().is_some();
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for var in 0..images.len() {
            let Some(operands) = operands(builder, var).filter(|_| !is_constant(&images, var)) else {
                continue;
            };
            let values = operands.map(|operand| operand.mapped(&images));
            if values.contains(&Lit::FALSE) || values == [Lit::TRUE; 2] {
                (images[var], changed) = (Lit::constant(values == [Lit::TRUE; 2]), true);
            }
        }
        if !changed {
            break;
        }
    }
    for var in order(builder, roots.iter().copied(), |var| is_constant(&images, var)).ok()? {
        if let Some([a, b]) = operands(builder, var).filter(|_| !is_constant(&images, var)) {
            images[var] = builder.aig().and(a.mapped(&images), b.mapped(&images));
        }
    }
    Some(roots.iter().map(|root| root.mapped(&images)).collect())
}

/// Removes the loops that constants open, or each value of one of `clocks` does: those through a pair of
/// latches with opposite phases, or through a clock gate whose enable depends on what it clocks.
pub fn split_on_clocks(builder: &mut Builder, clocks: &[Lit]) -> Result<(), Loop> {
    let mut forwards: Vec<Lit> = builder.links.keys().map(|&var| Lit::of(var)).collect();
    forwards.sort_unstable();
    for attempt in 0.. {
        let Err(cycle) = order(builder, forwards.iter().copied(), |_| false) else { break };
        let on_loop: Vec<Lit> =
            cycle.iter().filter(|var| builder.links.contains_key(var)).map(|&v| Lit::of(v)).collect();
        let split = |builder: &mut Builder, clock: Option<Lit>, targets: &[Lit]| {
            let Some(clock) = clock else { return cofactor(builder, &[], targets) };
            let (high, low) = (cofactor(builder, &[clock], targets)?, cofactor(builder, &[!clock], targets)?);
            Some(words::mux(builder.aig(), clock, &high, &low))
        };
        // One clock most often opens all loops at once; else they are taken one by one.
        let choices = || [None].into_iter().chain(clocks.iter().take(MAX_CLOCKS).copied().map(Some));
        let groups = [&forwards, &on_loop].into_iter().skip(attempt.min(1)).filter(|_| attempt < MAX_SPLITS);
        let mut tries = groups.flat_map(|targets| choices().map(move |clock| (targets, clock)));
        let found = tries.find_map(|(targets, clock)| Some((targets, split(builder, clock, targets)?)));
        let (targets, values) = found.ok_or(cycle)?;
        builder.links.extend(targets.iter().map(|target| target.var()).zip(values));
    }
    Ok(())
}

/// Copies the gates in `order` into `aig`. `images` has those of the true leaves, and gets the rest.
pub fn copy(builder: &Builder, order: &[usize], aig: &mut Aig, images: &mut [Lit]) {
    for &var in order {
        if let Some([a, b]) = operands(builder, var) {
            images[var] = aig.and(a.mapped(images), b.mapped(images));
        }
    }
}
