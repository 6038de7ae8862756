//! Builds a term again from changed parts.
//!
//! Invariant: a part is always seen with the sign that it has in the negation normal form of the whole. So a weaker
//! part makes a weaker whole.

use rustc_hash::{FxHashMap, FxHashSet};

use super::regex::Regex;
use super::term::{Node, Term, Terms};
use crate::spec::PathId;

/// At how many positions a term may need one of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Once,
    Often,
}

type Change<'a> = dyn FnMut(&mut Terms, Term, Need) -> Term + 'a;

impl Regex {
    fn changed(&self, need: Need, in_stars: Need, leaf: &mut dyn FnMut(Term, Need) -> Term) -> Self {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.changed(need, in_stars, leaf)).collect();
        match self {
            Self::Choice(parts) => Self::Choice(all(parts)),
            Self::Sequence(parts) => Self::Sequence(all(parts)),
            Self::Step(condition) => Self::Step(leaf(*condition, need)),
            Self::Test(condition) => Self::Test(leaf(*condition, need)),
            Self::Star(body) => Self::Star(Box::new(body.changed(in_stars, in_stars, leaf))),
        }
    }

    /// Whether all its matches lie on one line, so that one failed condition ends all that are longer.
    fn is_linear(&self, may_repeat: bool) -> bool {
        match self {
            Self::Step(_) | Self::Test(_) => true,
            Self::Choice(_) => false,
            Self::Sequence(parts) => {
                parts.iter().rev().enumerate().all(|(back, part)| part.is_linear(may_repeat && back == 0))
            }
            Self::Star(body) => may_repeat && body.is_linear(false),
        }
    }
}

impl Terms {
    /// The same operator over changed operands.
    pub fn with_operands(&mut self, term: Term, change: &mut Change) -> Term {
        let sign = term.is_negated();
        let mut operand = |terms: &mut Self, part: Term, need| change(terms, part ^ sign, need) ^ sign;
        let once_if = |is_once: bool| if is_once { Need::Once } else { Need::Often };
        let plain = match self.node(term).clone() {
            Node::Guard(_) => return term,
            Node::And(parts) => {
                let parts = parts.into_iter().map(|part| operand(self, part, Need::Once)).collect();
                self.and(parts)
            }
            Node::Next(a) => {
                let a = operand(self, a, Need::Once);
                self.next(a)
            }
            Node::Until(a, b) => {
                let (a, b) = (operand(self, a, once_if(sign)), operand(self, b, once_if(!sign)));
                self.until(a, b)
            }
            Node::Diamond(regex, a) => {
                let (is_line, a) = (sign && regex.is_linear(true), operand(self, a, once_if(!sign)));
                let regex = regex.changed(once_if(!sign || is_line), once_if(is_line), &mut |leaf, need| {
                    operand(self, leaf, need)
                });
                self.diamond(regex, a)
            }
            Node::Delta(regex) => {
                let regex =
                    regex.changed(Need::Often, Need::Often, &mut |leaf, need| operand(self, leaf, need));
                self.intern(Node::Delta(regex))
            }
            Node::Exists(paths, body) => {
                let body = operand(self, body, Need::Often);
                self.exist(&paths, body)
            }
        };
        plain ^ sign
    }

    /// `term` with each outermost part replaced that `replace` has something for.
    pub fn rewritten(
        &mut self,
        term: Term,
        replace: &mut dyn FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Term {
        self.rewritten_once(term, replace, &mut FxHashMap::default())
    }

    fn rewritten_once(
        &mut self,
        term: Term,
        replace: &mut dyn FnMut(&mut Self, Term) -> Option<Term>,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let result = replace(self, term).unwrap_or_else(|| {
            self.with_operands(term, &mut |terms, operand, _| terms.rewritten_once(operand, replace, done))
        });
        done.insert(term, result);
        result
    }

    /// `term` and all that is in it, each once.
    pub fn parts(&self, term: Term) -> Vec<Term> {
        let (mut pending, mut seen, mut parts) = (vec![term], FxHashSet::default(), Vec::new());
        while let Some(part) = pending.pop() {
            if seen.insert(part) {
                parts.push(part);
                let operands = match self.node(part) {
                    Node::Guard(_) => Vec::new(),
                    Node::And(parts) => parts.iter().collect(),
                    Node::Next(a) | Node::Exists(_, a) => vec![a],
                    Node::Until(a, b) => vec![a, b],
                    Node::Diamond(regex, a) => [regex.leaves(), vec![a]].concat(),
                    Node::Delta(regex) => regex.leaves(),
                };
                pending.extend(operands.into_iter().map(|&operand| operand ^ part.is_negated()));
            }
        }
        parts
    }

    pub fn exist(&mut self, paths: &[PathId], body: Term) -> Term {
        paths.iter().rfold(body, |body, &path| self.exists(path, body))
    }

    /// The paths and the body of a block of either sign, as `exists` has them.
    pub fn as_block(&self, term: Term) -> Option<(Vec<PathId>, Term)> {
        self.as_exists(term ^ term.is_negated())
    }

    pub fn has_branches(&self, term: Term) -> bool {
        let branches = |part| {
            self.as_block(part)
                .is_some_and(|(paths, _)| paths.iter().any(|&path| self.parents[path].is_some()))
        };
        self.parts(term).into_iter().any(branches)
    }
}
