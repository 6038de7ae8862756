//! Cheap ways for an inner path to answer the outer ones: by the spec's hint, or by taking an outer path's inputs.
//!
//! Any strategy is sound. It picks one run in place of all, and the query counts it as a failure if
//! that run is not a path.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::synthesis::Opened;
use crate::automata::Conjuncts;
use crate::check::asking::MAX_CASES;
use crate::check::context::{Context, Query};
use crate::circuit::Lit;
use crate::spec::PathId;

const MAX_MODELS: usize = 3;

/// Queries that have runs if `query` has, with its outermost universal paths driven, and what drives them.
/// The likeliest come first.
pub fn weakenings(context: &Context, query: &Query) -> Vec<(Query, String)> {
    let Some(mut opened) = Opened::new(context, query) else { return Vec::new() };
    // Each way to fail is a case of its own.
    let Opened { query: Query { terms, body, .. }, assumed, partner, .. } = &mut opened;
    if let failures @ [_, _, ..] = &terms.disjuncts(!*partner)[..]
        && failures.len() <= MAX_CASES
    {
        let cases = failures.iter().map(|&failure| !terms.and(vec![*assumed, failure])).collect();
        *body = !terms.and(cases);
    }
    let (paths, inner, mut queries) = (context.paths(), opened.inner.clone(), Vec::new());
    let imitating = |from: &Query, model: PathId| {
        let alike = inner.iter().filter(|&&path| Arc::ptr_eq(&paths[path].design, &paths[model].design));
        let mut query = from.clone();
        query.drive.imitated.extend(alike.map(|&path| (path, model)));
        (query.drive.imitated.len() > from.drive.imitated.len()).then_some(query)
    };
    if let Some(hinted) = with_hint(context, &opened.query, &inner) {
        let completed = query.paths.iter().find_map(|&model| imitating(&hinted, model));
        queries.push((completed.unwrap_or(hinted), "the spec's hint".into()));
    }
    let (hints, (initial, invariant)) = (queries.len(), demands(&mut opened));
    opened.tie(context, initial, invariant);
    for &model in query.paths.iter().rev().take(MAX_MODELS) {
        let text = format!("what the formula does not fix is copied from `{}`", paths[model].name);
        queries.extend(imitating(&opened.query, model).map(|query| (query, text)));
    }
    if queries.len() == hints {
        queries.push((opened.query, "what the formula does not fix may be anything".into()));
    }
    queries
}

/// What the partner must meet at first and always, in any of its cases.
fn demands(opened: &mut Opened) -> (Lit, Lit) {
    let (mut pending, mut initial, mut invariant) = (vec![opened.partner], Lit::TRUE, Lit::TRUE);
    let (terms, mut seen) = (&mut opened.query.terms, FxHashSet::default());
    while let Some(term) = pending.pop() {
        let conjuncts = Conjuncts::of(terms, term);
        initial = terms.atoms.aig.and(initial, conjuncts.initial);
        invariant = terms.atoms.aig.and(invariant, conjuncts.invariant);
        let cases = conjuncts.temporal.into_iter().flat_map(|part| terms.disjuncts(part));
        pending.extend(cases.filter(|&case| seen.insert(case)));
    }
    (initial, invariant)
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
