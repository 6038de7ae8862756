//! The truth of a closed formula: Boolean operators over outermost quantifier blocks, each of
//! which is one query for runs that satisfy an `exists` or break a `forall`.

use super::context::{Answer, Context, Query};
use super::emptiness::solve;
use crate::automata::{Term, Terms};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Witness;
use crate::spec::Formula;
use crate::system::Drive;

/// The query that settles `formula`, and whether runs for it make the formula true rather than false.
pub fn query_for(context: &Context, formula: &Formula) -> (Query, bool) {
    let (mut formula, mut negated) = (formula, false);
    let (mut paths, mut is_existential) = (Vec::new(), None);
    loop {
        match formula {
            Formula::Not(inner) => (formula, negated) = (inner, !negated),
            Formula::Exists(path, body) | Formula::Forall(path, body) => {
                let kind = matches!(formula, Formula::Exists(..)) != negated;
                if *is_existential.get_or_insert(kind) != kind {
                    break;
                }
                paths.push(*path);
                formula = body;
            }
            _ => break,
        }
    }
    let (is_existential, mut terms) = (is_existential.unwrap_or(false), Terms::new(context.paths()));
    let body = terms.of(formula) ^ (negated == is_existential);
    (Query { terms, paths, body, drive: Drive::default() }, is_existential)
}

/// The outermost quantified subformulas.
pub fn outermost(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::Exists(..) | Formula::Forall(..) => vec![formula],
        _ => formula.operands().into_iter().flat_map(outermost).collect(),
    }
}

/// A truth value, and the answers that it rests on.
pub struct Truth {
    pub value: bool,
    pub answers: Vec<Answer>,
}

/// With `pinned`, a block of quantifiers that all have a run there ranges over those runs alone.
pub fn truth(context: &Context, formula: &Formula, pinned: Option<&Witness>, budget: &Budget) -> Halt<Truth> {
    let of = |formula| truth(context, formula, pinned, budget);
    let negated = |formula| of(formula).map(|truth| Truth { value: !truth.value, ..truth });
    match formula {
        Formula::Not(inner) => negated(inner),
        Formula::And(parts) => first_with(false, parts.iter().map(of)),
        Formula::Or(parts) => first_with(true, parts.iter().map(of)),
        Formula::Implies(a, b) => first_with(
            true,
            [(a, true), (b, false)].into_iter().map(|(f, not)| if not { negated(f) } else { of(f) }),
        ),
        Formula::Iff(a, b) => {
            let (mut a, b) = (of(a)?, of(b)?);
            a.answers.extend(b.answers);
            Ok(Truth { value: a.value == b.value, ..a })
        }
        _ => {
            let (query, is_existential) = query_for(context, formula);
            if query.paths.is_empty() {
                return Ok(Truth { value: query.body == Term::FALSE, answers: Vec::new() });
            }
            let has_run = |witness: &&Witness| {
                query.paths.iter().all(|&p| witness.runs.iter().any(|run| run.path == p))
            };
            Ok(match pinned.filter(has_run) {
                Some(witness) => {
                    let answer = solve(context, query.refuting(witness), budget)?;
                    let value = answer.witness.is_none() == is_existential;
                    Truth { value, answers: vec![Answer { witness: None, strategy: None, ..answer }] }
                }
                None => {
                    let answer = solve(context, query, budget)?;
                    Truth { value: answer.witness.is_some() == is_existential, answers: vec![answer] }
                }
            })
        }
    }
}

/// `decisive` if some part is, even where others are undecided; else the opposite.
fn first_with(decisive: bool, parts: impl Iterator<Item = Halt<Truth>>) -> Halt<Truth> {
    let mut all = Ok(Truth { value: !decisive, answers: Vec::new() });
    for part in parts {
        match (part, &mut all) {
            (Err(stop @ Stop::Internal(_)), _) => return Err(stop),
            (Ok(part), _) if part.value == decisive => return Ok(part),
            (Ok(part), Ok(all)) => all.answers.extend(part.answers),
            (Err(stop), Ok(_)) => all = Err(stop),
            (_, Err(_)) => {}
        }
    }
    all
}
