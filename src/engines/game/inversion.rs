//! Solves the inner paths' equations for their inputs one bit at a time, by self-substitution (Fried, Tabajara and Vardi,
//! CAV 2016): an input is 1 just if that makes its equation true.
//!
//! This inverts whatever is triangular in its randomness, such as sums, exclusive ors and rotations, and needs no decision
//! diagram of the rest. The result is only a candidate.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::eliminate;
use super::masks::masked_bits_agree;
use super::{Arena, Strategy};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Aig, Lit, lanes};

/// The registers that an input may pass on its way to an equation.
pub(super) const MAX_DELAY: usize = 6;
/// The inputs of one equation that are tried for how surely they decide it.
const MAX_PIVOTS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub enum Equations {
    /// Those of the formula.
    Demanded,
    /// That each value is an outer path's, from where it is masked.
    Masked,
}

/// `base` with the inputs changed that an equation decides. `None` if that needs more lookahead.
pub fn invert(
    arena: &Arena,
    which: Equations,
    mut base: Strategy,
    budget: &Budget,
) -> Halt<Option<Strategy>> {
    let (demanded, mut images) = match which {
        Equations::Demanded => demands(&base.aig, arena.kept),
        Equations::Masked => (masked_bits_agree(arena, &mut base), Vec::new()),
    };
    let Strategy { mut aig, inputs, seeds } = base;
    let Some(equations) = pulled_back(arena, &mut aig, demanded, budget)? else { return Ok(None) };
    images.extend((images.len()..aig.vars()).map(Lit::of));
    let unknowns = |equation: Lit| {
        let cone = aig.cone([equation]);
        budget.poll().map(|()| {
            (equation, arena.own_inputs.iter().copied().filter(|input| cone[input.var()]).collect())
        })
    };
    let mut open: Vec<(Lit, Vec<Lit>)> = equations.into_iter().map(unknowns).collect::<Halt<_>>()?;
    let (source, mut values): (_, FxHashMap<Lit, Lit>) = (aig.clone(), inputs.into_iter().collect());
    for (input, value) in eliminate(&mut aig, &mut open, &images) {
        images[input.var()] = value;
        values.insert(input, value);
    }
    while let Some(easiest) = (0..open.len()).min_by_key(|&at| open[at].1.len()) {
        budget.poll()?;
        let (equation, unknowns) = open.remove(easiest);
        let pivot = most_decisive(&source, equation, &unknowns);
        for &input in &unknowns {
            images[input.var()] =
                if input == pivot { Lit::TRUE } else { *values.entry(input).or_insert(Lit::FALSE) };
        }
        source.copy_into(&mut aig, &source.cone([equation]), &mut images);
        images[pivot.var()] = equation.mapped(&images);
        values.insert(pivot, images[pivot.var()]);
        open.retain_mut(|(_, others)| {
            others.retain(|input| unknowns.binary_search(input).is_err());
            !others.is_empty()
        });
    }
    let inputs = arena.own_inputs.iter().filter_map(|&input| Some((input, *values.get(&input)?))).collect();
    Ok(Some(Strategy { aig, inputs, seeds }))
}

/// The equations that help `kept` to hold, and for each variable an equal one, where it cannot hold otherwise.
fn demands(aig: &Aig, kept: Lit) -> (Vec<Lit>, Vec<Lit>) {
    let (mut equations, mut equals): (_, Vec<Lit>) = (Vec::new(), (0..aig.vars()).map(Lit::of).collect());
    let (mut pending, mut seen) = (vec![(kept, true)], FxHashSet::default());
    while let Some((lit, is_needed)) = pending.pop() {
        match (aig.as_iff(lit.var()), aig.operands(lit.var())) {
            _ if !seen.insert(lit) => {}
            (Some([a, b]), _) => {
                equations.push(lit);
                if is_needed && aig.operands(a.var()).or(aig.operands(b.var())).is_none() {
                    equals[a.var()] = b ^ a.is_negated() ^ lit.is_negated();
                }
            }
            (_, parts) => pending.extend(
                parts
                    .into_iter()
                    .flatten()
                    .map(|part| (part ^ lit.is_negated(), is_needed && !lit.is_negated())),
            ),
        }
    }
    (equations, equals)
}

/// Each equation as it is seen from the last cycle in which an inner input has a say. `None` if later inputs matter too.
fn pulled_back(
    arena: &Arena,
    aig: &mut Aig,
    mut waiting: Vec<Lit>,
    budget: &Budget,
) -> Halt<Option<Vec<Lit>>> {
    let (top, mut equations) = (&arena.system.top, Vec::new());
    let later: Vec<Lit> = top.inputs.iter().map(|_| aig.leaf()).collect();
    for _ in 0..=MAX_DELAY {
        budget.poll()?;
        let [reads_own, reads_later] = [&arena.own_inputs, &later].map(|leaves| {
            let mut marks = vec![false; aig.vars()];
            leaves.iter().for_each(|leaf| marks[leaf.var()] = true);
            aig.mark_readers(&mut marks);
            marks
        });
        equations.extend(waiting.extract_if(.., |equation| reads_own[equation.var()]));
        if equations.iter().any(|equation| reads_later[equation.var()]) {
            return Ok(None);
        }
        let (source, mut images): (_, Vec<Lit>) = (aig.clone(), (0..aig.vars()).map(Lit::of).collect());
        top.registers.iter().for_each(|register| images[register.lit.var()] = register.next);
        top.inputs.iter().zip(&later).for_each(|(input, &later)| images[input.var()] = later);
        source.copy_into(aig, &source.cone(waiting.iter().copied()), &mut images);
        waiting.iter_mut().for_each(|equation| *equation = equation.mapped(&images));
    }
    if equations.is_empty() { Err(Stop::Inapplicable) } else { Ok(Some(equations)) }
}

/// The input whose change most often changes the `equation`, under random values of all else.
fn most_decisive(aig: &Aig, equation: Lit, inputs: &[Lit]) -> Lit {
    let mut random = fastrand::Rng::with_seed(0);
    let mut changes = |input: Lit| {
        let mut values = lanes::random(aig, &mut random);
        let [low, high] = [0, u64::MAX].map(|value| {
            values[input.var()] = value;
            lanes::evaluate(aig, &mut values);
            lanes::word(&values, equation)
        });
        (low ^ high).count_ones()
    };
    let candidates = inputs.iter().copied().take(MAX_PIVOTS).filter(|_| inputs.len() > 1);
    candidates.max_by_key(|&input| changes(input)).unwrap_or(inputs[0])
}
