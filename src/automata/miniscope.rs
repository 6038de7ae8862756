//! Miniscoping: pushes each quantifier as far in as case distinctions allow, so that less has to be complemented.
//!
//! A quantifier may then stand in several places, which leaves no one run for a strategy to choose. So this form is
//! only for the explicit search. Invariant: the result is true of the same paths.

use rustc_hash::FxHashMap;

use super::term::{Node, Term, Terms};
use crate::spec::PathId;

/// The subformulas on which one quantifier may distinguish cases, and the longest disjunction that it is spread over.
const MAX_SPLITS: usize = 3;
const MAX_DISJUNCTS: usize = 8;

impl Terms {
    pub fn miniscoped(&mut self, term: Term) -> Term {
        self.narrowed(term, &mut FxHashMap::default())
    }

    fn narrowed(&mut self, term: Term, done: &mut FxHashMap<usize, Term>) -> Term {
        if !done.contains_key(&term.index()) {
            let mut narrowed = |terms: &mut Self, part| terms.narrowed(part, done);
            let plain = match self.node(term).clone() {
                Node::Guard(_) | Node::Delta(_) => term ^ term.is_negated(),
                Node::And(parts) => {
                    let parts = parts.into_iter().map(|part| narrowed(self, part)).collect();
                    self.and(parts)
                }
                Node::Next(a) => {
                    let a = narrowed(self, a);
                    self.next(a)
                }
                Node::Until(a, b) => {
                    let [a, b] = [a, b].map(|part| narrowed(self, part));
                    self.until(a, b)
                }
                Node::Diamond(regex, a) => {
                    let a = narrowed(self, a);
                    self.diamond(regex, a)
                }
                Node::Exists(paths, body) => {
                    let body = narrowed(self, body);
                    paths.into_iter().rfold(body, |body, path| self.narrowest(path, body, MAX_SPLITS))
                }
            };
            done.insert(term.index(), plain);
        }
        done[&term.index()] ^ term.is_negated()
    }

    /// `exists path. body`.
    fn narrowest(&mut self, path: PathId, body: Term, splits: usize) -> Term {
        let (cases, Some(fewer)) = (self.disjuncts(body), splits.checked_sub(1)) else {
            return self.exists(path, body);
        };
        if (2..=MAX_DISJUNCTS).contains(&cases.len()) {
            let cases = cases.into_iter().map(|case| self.narrowest(path, case, fewer)).collect();
            return self.or(cases);
        }
        let (inside, mut outside): (Vec<_>, Vec<_>) =
            self.conjuncts(body).into_iter().partition(|&part| self.free_paths(part).contains(&path));
        let body = self.and(inside);
        let quantified = if self.disjuncts(body).len() > 1 && !outside.is_empty() {
            self.narrowest(path, body, splits)
        } else if let Some(foreign) = self.foreign_part(path, body, MAX_SPLITS) {
            let cases = [true, false].map(|value| {
                let given = self.given(body, foreign, value, MAX_SPLITS);
                let rest = self.narrowest(path, given, fewer);
                self.and(vec![foreign ^ !value, rest])
            });
            self.or(cases.into())
        } else {
            self.exists(path, body)
        };
        outside.push(quantified);
        self.and(outside)
    }

    /// A temporal or quantified part that does not mention `path`, under at most `depth` Boolean connectives.
    fn foreign_part(&mut self, path: PathId, term: Term, depth: usize) -> Option<Term> {
        match self.node(term).clone() {
            Node::Guard(_) => None,
            _ if !self.free_paths(term).contains(&path) => Some(term ^ term.is_negated()),
            Node::And(parts) if depth > 0 => {
                parts.into_iter().find_map(|part| self.foreign_part(path, part, depth - 1))
            }
            _ => None,
        }
    }

    /// `term` where `part` has this `value`.
    fn given(&mut self, term: Term, part: Term, value: bool, depth: usize) -> Term {
        match self.node(term).clone() {
            _ if term.index() == part.index() => Term::FALSE ^ value ^ term.is_negated(),
            Node::And(parts) if depth > 0 => {
                let parts =
                    parts.into_iter().map(|inner| self.given(inner, part, value, depth - 1)).collect();
                self.and(parts) ^ term.is_negated()
            }
            _ => term,
        }
    }
}
