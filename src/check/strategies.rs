//! Cheap ways for an inner path to answer the outer ones: by the spec's hint, or by taking an
//! outer path's inputs, as they are or permuted.
//!
//! Any strategy is sound. It picks one run in place of all, and the query counts it as a failure if
//! that run is not a path.

use std::sync::Arc;

use super::context::{Context, Query};
use crate::automata::{Block, Conjuncts, Term, Terms};
use crate::circuit::{Design, Lit, Role, Signal};
use crate::spec::{Bit, Formula, PathId};
use crate::system::Ties;

const MAX_MODELS: usize = 3;
const MAX_EXCHANGES: usize = 6;

/// Inputs of the inner path, each with what it takes from the outer one: a bit, or the lowest bit
/// of a bus on which the numbers 0 and 1 are exchanged, as when two processes swap their indices.
type Mapping = Vec<(Lit, Vec<Lit>)>;

/// Queries that have runs if `query` has, with its outermost universal paths driven. The likeliest come first.
pub fn weakenings(context: &Context, query: &Query) -> Vec<Query> {
    let (paths, mut base) = (context.paths(), query.clone());
    let denied = base.terms.hoist(!query.body, &mut base.paths);
    let inner = base.paths[query.paths.len()..].to_vec();
    if inner.is_empty() || inner.iter().any(|&path| paths[path].parent.is_some()) {
        return Vec::new();
    }
    let mut partner = vec![denied];
    for &path in &inner {
        let starts_well = base.terms.of(&Formula::Bit(Bit { path, lit: paths[path].design.initial }));
        partner.extend([starts_well, Block::is_a_path(&mut base.terms, paths, path)]);
    }
    base.body = !base.terms.and(partner);
    base.drive.paths.extend(&inner);

    let mut tied = base.clone();
    let ties = demanded_ties(context, &mut tied.terms, denied, &inner, &query.paths);
    tied.drive.ties.inputs.extend(ties.inputs);
    tied.drive.ties.starts.extend(ties.starts);
    let imitating = |from: &Query, model: PathId| {
        let alike = inner.iter().filter(|&&path| Arc::ptr_eq(&paths[path].design, &paths[model].design));
        let mut query = from.clone();
        query.drive.imitated.extend(alike.map(|&path| (path, model)));
        (query.drive.imitated.len() > from.drive.imitated.len()).then_some(query)
    };
    let models = || query.paths.iter().rev().copied().take(MAX_MODELS);
    let mut queries = Vec::new();
    if let Some(hinted) = with_hint(context, &base, &inner) {
        queries.push(query.paths.iter().find_map(|&model| imitating(&hinted, model)).unwrap_or(hinted));
    }
    queries.extend(models().filter_map(|model| imitating(&tied, model)));
    if let Some((model, plain)) = models().find_map(|model| Some((model, imitating(&base, model)?))) {
        let design = &paths[model].design;
        let exchanges = exchanges(design)
            .into_iter()
            .take(MAX_EXCHANGES)
            .map(|pairs| pairs.into_iter().flat_map(|[a, b]| [(a, vec![b]), (b, vec![a])]).collect());
        let renumbered = free_inputs(design).into_iter().filter(|signal| signal.bits.len() > 1);
        let renumbering: Mapping = renumbered.map(|bus| (bus.bits[0], bus.bits.clone())).collect();
        for mapping in [renumbering].into_iter().chain(exchanges).filter(|mapping| !mapping.is_empty()) {
            let mut query = plain.clone();
            let atoms = &mut query.terms.atoms;
            for &(path, _) in &plain.drive.imitated[base.drive.imitated.len()..] {
                for (lit, source) in &mapping {
                    let word: Vec<Lit> =
                        source.iter().map(|&lit| atoms.bit(Bit { path: model, lit })).collect();
                    let is_below_two =
                        if word.len() > 1 { !atoms.aig.any(word[1..].to_vec()) } else { Lit::FALSE };
                    let value = atoms.aig.xor(word[0], is_below_two);
                    query.drive.ties.inputs.insert(atoms.bit(Bit { path, lit: *lit }).var(), value);
                }
            }
            queries.push(query);
        }
    } else {
        queries.push(tied);
    }
    queries
}

/// The ties that the partner's conditions ask for, in any of their cases.
fn demanded_ties(
    context: &Context,
    terms: &mut Terms,
    partner: Term,
    inner: &[PathId],
    outer: &[PathId],
) -> Ties {
    let (mut pending, mut initial, mut invariant) = (vec![partner], Lit::TRUE, Lit::TRUE);
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(term) = pending.pop() {
        let conjuncts = Conjuncts::of(terms, term);
        initial = terms.atoms.aig.and(initial, conjuncts.initial);
        invariant = terms.atoms.aig.and(invariant, conjuncts.invariant);
        let cases = conjuncts.temporal.into_iter().flat_map(|part| terms.disjuncts(part));
        pending.extend(cases.filter(|&case| seen.insert(case)));
    }
    let mut ties = Ties::new(&terms.atoms, context.paths(), inner, outer, initial, invariant);
    // Only a latch has a value before the inputs are chosen.
    let is_latch = |bit: Bit| {
        context.paths()[bit.path].design.latches.iter().any(|latch| latch.lit == bit.lit.positive())
    };
    ties.starts.retain(|_, &mut to| terms.atoms.as_bit(to).is_none_or(is_latch));
    ties
}

/// `base` with the inputs that the spec's hint gives, if it speaks of these `inner` paths.
fn with_hint(context: &Context, base: &Query, inner: &[PathId]) -> Option<Query> {
    let mut query = base.clone();
    for (input, formula) in context.property.hint.iter().filter(|(input, _)| inner.contains(&input.path)) {
        if formula.bits().iter().all(|bit| base.paths.contains(&bit.path)) {
            let (own, value) = (query.terms.atoms.bit(*input), query.terms.of(formula));
            query.drive.ties.inputs.insert(own.var(), query.terms.as_guard(value)? ^ own.is_negated());
        }
    }
    (query.drive.ties.inputs.len() > base.drive.ties.inputs.len()).then_some(query)
}

fn free_inputs(design: &Design) -> Vec<&Signal> {
    let is_free = |signal: &&Signal| signal.bits.iter().all(|bit| design.inputs.contains(bit));
    design.signals.iter().filter(|signal| signal.role == Role::Input).take(64).filter(is_free).collect()
}

/// Sets of input pairs that a symmetry might exchange: first all whose names differ in the same
/// two characters, as `req0` and `req1` do, then any two signals of one width, then two bits of a bus.
fn exchanges(design: &Design) -> Vec<Vec<[Lit; 2]>> {
    let inputs = free_inputs(design);
    let (mut by_names, mut others) = (std::collections::BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for (position, a) in inputs.iter().enumerate() {
        for b in inputs[position + 1..].iter().filter(|b| b.bits.len() == a.bits.len() && b.bits != a.bits) {
            let pairs = a.bits.iter().zip(&b.bits).map(|(&a, &b)| [a, b]);
            let differences: Vec<_> = a.name.chars().zip(b.name.chars()).filter(|(a, b)| a != b).collect();
            match differences[..] {
                [(x, y)] if a.name.len() == b.name.len() => {
                    by_names.entry((x.min(y), x.max(y))).or_default().extend(pairs)
                }
                _ => others.push(pairs.collect()),
            }
        }
    }
    let within_buses = inputs.iter().filter_map(|bus| Some(vec![*bus.bits.first_chunk::<2>()?]));
    by_names.into_values().chain(others).chain(within_buses).collect()
}
