//! Checks a model and a witness circuit as Certifaiger does, with a fresh solver and no code of the engines.
//!
//! The witness's first inputs and latches are the model's. It must allow whatever the model does on them, its
//! property must imply the model's, and that property must be inductive.

use crate::base::budget::{Budget, Halt};
use crate::base::error::{Error, Result};
use crate::circuit::{Aig, Cover, Lit};
use crate::frontend::aiger::{File, Section};
use crate::sat::{Cadical, Encoding};

/// One cycle of a circuit, as gates of a common graph.
struct Cycle {
    /// For each latch: that it has its initial value, and its next value.
    is_reset: Vec<Lit>,
    next: Vec<Lit>,
    constraint: Lit,
    property: Lit,
}

fn cycle(aig: &mut Aig, file: &File, inputs: &[Lit], state: &[Lit]) -> Cycle {
    let mut images = [&[Lit::FALSE], &inputs[..file.inputs], &state[..file.latches.len()]].concat();
    for [a, b] in &file.gates {
        images.push(aig.and(a.mapped(&images), b.mapped(&images)));
    }
    let bad = if file.bad.is_empty() { &file.outputs } else { &file.bad };
    let latches = file.latches.iter().zip(state);
    Cycle {
        is_reset: latches.map(|(latch, &now)| latch.init.map_or(Lit::TRUE, |init| now ^ !init)).collect(),
        next: file.latches.iter().map(|latch| latch.next.mapped(&images)).collect(),
        constraint: aig.all(file.constraints.iter().map(|lit| lit.mapped(&images))),
        property: aig.all(bad.iter().map(|lit| !lit.mapped(&images))),
    }
}

/// Refuses what this check does not cover.
pub fn admit(file: &File) -> Result<()> {
    let is_mapping = |symbol| file.text(symbol).contains('=');
    match () {
        () if file.len(Section::Justice) + file.len(Section::Fairness) > 0 => {
            Err(Error::new("liveness is not supported"))
        }
        () if file.symbols.iter().any(is_mapping) => {
            Err(Error::new("a mapping in the symbol table is not supported"))
        }
        () if file.bad.len() + file.outputs.len() == 0 => Err(Error::new("the circuit has no property")),
        () => Ok(()),
    }
}

/// The first condition that fails, if any does.
pub fn first_failure(model: &File, witness: &File, budget: &Budget) -> Halt<Option<&'static str>> {
    let aig = &mut Aig::default();
    let (inputs, latches) =
        (model.inputs.max(witness.inputs), model.latches.len().max(witness.latches.len()));
    let shared = model.latches.len().min(witness.latches.len());
    let mut leaves = |count: usize| (0..count).map(|_| aig.leaf()).collect::<Vec<Lit>>();
    let (inputs, state, later_inputs, later) =
        (leaves(inputs), leaves(latches), leaves(inputs), leaves(latches));
    let [m, w] = [model, witness].map(|file| cycle(aig, file, &inputs, &state));

    let followed = [&m.next[..shared], &later[shared..]].concat();
    let [m_later, w_later] = [model, witness].map(|file| cycle(aig, file, &later_inputs, &followed));
    let mut follows: Vec<Lit> = m.next.iter().zip(&w.next).map(|(&a, &b)| aig.iff(a, b)).collect();
    follows.push(w_later.constraint);

    let initial =
        witness.latches.iter().zip(&state).map(|(latch, &free)| latch.init.map_or(free, Lit::constant));
    let w_first = cycle(aig, witness, &inputs, &initial.collect::<Vec<_>>());

    let smaller = substituted(aig, &state, w.property);
    let w_good = cycle(aig, witness, &inputs, &smaller);
    let w_next = cycle(aig, witness, &later_inputs, &w_good.next);

    let conditions = [
        (
            "reset",
            [&m.is_reset[..shared], &[m.constraint]].concat(),
            [&w.is_reset[..shared], &[w.constraint]].concat(),
        ),
        ("transition", vec![m.constraint, m_later.constraint, w.constraint], follows),
        ("safety", vec![m.constraint, w.constraint, w.property], vec![m.property]),
        ("base", vec![w_first.constraint], vec![w_first.property]),
        ("step", vec![w_good.constraint, w_good.property, w_next.constraint], vec![w_next.property]),
    ];
    for (name, premises, conclusions) in conditions {
        if !follow(aig, &premises, &conclusions, budget)? {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

/// The state in which latches that `property` plainly makes constant or equal are so. A solver could not see
/// that two multipliers of equal operands agree, and hashing can.
fn substituted(aig: &Aig, state: &[Lit], property: Lit) -> Vec<Lit> {
    let mut images: Vec<Lit> = (0..aig.vars()).map(Lit::of).collect();
    let is_latch = |lit: Lit| state.binary_search(&lit.positive()).is_ok();
    let resolve = |images: &[Lit], mut lit: Lit| {
        while lit.mapped(images) != lit {
            lit = lit.mapped(images);
        }
        lit
    };
    let conjuncts = aig.conjuncts(property);
    let excluded = conjuncts.iter().filter_map(|lit| aig.operands(lit.var()));
    let excluded: rustc_hash::FxHashSet<[Lit; 2]> =
        excluded.filter(|pair| pair.iter().all(|&lit| is_latch(lit))).collect();
    for conjunct in conjuncts {
        let pair = match (aig.operands(conjunct.var()), aig.as_mux(conjunct.var())) {
            (None, _) if is_latch(conjunct) => [conjunct, Lit::TRUE],
            (Some([a, b]), _) if excluded.contains(&[a, b]) && excluded.contains(&[!a, !b]) => [a, !b],
            (_, Some([a, b, c])) if b == !c && is_latch(a) && is_latch(b) => [a, b ^ conjunct.is_negated()],
            _ => continue,
        };
        let [a, b] = pair.map(|lit| resolve(&images, lit));
        if a.var() != b.var() {
            images[a.max(b).var()] = a.min(b) ^ a.max(b).is_negated();
        }
    }
    state.iter().map(|&latch| resolve(&images, latch)).collect()
}

fn follow(aig: &Aig, premises: &[Lit], conclusions: &[Lit], budget: &Budget) -> Halt<bool> {
    let parts = |lits: &[Lit]| lits.iter().flat_map(|&lit| aig.conjuncts(lit)).collect::<Vec<_>>();
    let (mut known, mut open) = (parts(premises), parts(conclusions));
    known.sort_unstable();
    open.retain(|part| known.binary_search(part).is_err());
    let (mut solver, mut encoding, cover) = (Cadical::new(budget), Encoding::new(aig), Cover::default());
    for &premise in known.iter().filter(|_| !open.is_empty()) {
        let premise = encoding.encode(&mut solver, aig, &cover, premise);
        solver.add_clause([premise]);
    }
    for conclusion in open {
        budget.poll()?;
        let conclusion = encoding.encode(&mut solver, aig, &cover, conclusion);
        if solver.solve(&[-conclusion])? {
            return Ok(false);
        }
        solver.add_clause([conclusion]);
    }
    Ok(true)
}
