//! The normal form of formulas: shared, signed, and with few connectives.
//!
//! Invariants: every maximal propositional part is one guard; a quantifier covers only what
//! mentions its paths; neighbouring existential quantifiers form one block. The last two assume
//! that a path exists, which the caller checks first.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::regex::Regex;
use super::signed::{Signed, conjoin};
use crate::circuit::Lit;
use crate::spec::{Formula, Path, PathId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TermTag {}

pub type Term = Signed<TermTag>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Guard(Lit),
    And(Vec<Term>),
    Next(Term),
    Until(Term, Term),
    Diamond(Regex, Term),
    Delta(Regex),
    Exists(Vec<PathId>, Term),
}

#[derive(Clone)]
pub struct Terms {
    pub atoms: Atoms,
    nodes: Vec<Node>,
    known: FxHashMap<Node, Term>,
    /// For each node that was asked about, the paths bound outside it on which its truth depends.
    free_paths: FxHashMap<usize, BTreeSet<PathId>>,
    pub(super) parents: Vec<Option<PathId>>,
}

impl Terms {
    pub fn new(paths: &[Path]) -> Self {
        let (atoms, known, free_paths) = Default::default();
        let parents = paths.iter().map(|path| path.parent).collect();
        Self { atoms, nodes: vec![Node::Guard(Lit::TRUE)], known, free_paths, parents }
    }

    /// For a property with further paths, or with other parents.
    pub fn set_paths(&mut self, paths: &[Path]) {
        self.parents = paths.iter().map(|path| path.parent).collect();
        self.free_paths.clear();
    }

    /// What `term` is, but for its sign.
    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    pub(super) fn intern(&mut self, node: Node) -> Term {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Term::of(self.nodes.len() - 1)
        })
    }

    pub fn of(&mut self, formula: &Formula) -> Term {
        match formula {
            Formula::Const(value) => Term::FALSE ^ *value,
            Formula::Bit(bit) => self.guard_from(|atoms| atoms.bit(*bit)),
            Formula::Compare(relation, a, b) => self.guard_from(|atoms| atoms.compare(*relation, a, b)),
            Formula::Not(a) => !self.of(a),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.of(part)).collect();
                if matches!(formula, Formula::And(_)) { self.and(parts) } else { self.or(parts) }
            }
            Formula::Implies(a, b) => self.binary(a, b, |terms, a, b| terms.or(vec![!a, b])),
            Formula::Iff(a, b) => self.binary(a, b, Self::iff),
            Formula::Until(a, b) => self.binary(a, b, Self::until),
            Formula::Release(a, b) => self.binary(a, b, |terms, a, b| !terms.until(!a, !b)),
            Formula::WeakUntil(a, b) => self.binary(a, b, |terms, a, b| {
                let neither = terms.and(vec![!a, !b]);
                !terms.until(!b, neither)
            }),
            Formula::Next(a) => self.unary(a, Self::next),
            Formula::Finally(a) => self.unary(a, Self::finally),
            Formula::Globally(a) => self.unary(a, Self::globally),
            Formula::Diamond(program, a) | Formula::Box(program, a) => {
                let (regex, is_box) = (Regex::new(program, self), matches!(formula, Formula::Box(..)));
                self.unary(a, |terms, a| terms.diamond(regex, a ^ is_box) ^ is_box)
            }
            Formula::Delta(program) => match Regex::new(program, self) {
                Regex::Test(condition) => condition,
                Regex::Step(condition) => self.globally(condition),
                Regex::Star(_) => Term::TRUE,
                regex => self.intern(Node::Delta(regex)),
            },
            Formula::Exists(path, a) => self.unary(a, |terms, a| terms.exists(*path, a)),
            Formula::Forall(path, a) => self.unary(a, |terms, a| !terms.exists(*path, !a)),
        }
    }

    fn unary(&mut self, a: &Formula, build: impl FnOnce(&mut Self, Term) -> Term) -> Term {
        let a = self.of(a);
        build(self, a)
    }

    fn binary(
        &mut self,
        a: &Formula,
        b: &Formula,
        build: impl FnOnce(&mut Self, Term, Term) -> Term,
    ) -> Term {
        let (a, b) = (self.of(a), self.of(b));
        build(self, a, b)
    }

    pub fn guard_from(&mut self, build: impl FnOnce(&mut Atoms) -> Lit) -> Term {
        let lit = build(&mut self.atoms);
        match lit.as_constant() {
            Some(value) => Term::FALSE ^ value,
            None => self.intern(Node::Guard(lit.positive())) ^ lit.is_negated(),
        }
    }

    pub fn as_guard(&self, term: Term) -> Option<Lit> {
        if let Node::Guard(lit) = self.node(term) { Some(*lit ^ term.is_negated()) } else { None }
    }

    /// `a`, if `term` is `F a`.
    pub fn as_finally(&self, term: Term) -> Option<Term> {
        if let (Node::Until(Term::TRUE, a), false) = (self.node(term), term.is_negated()) {
            Some(*a)
        } else {
            None
        }
    }

    /// The paths and the body, if `term` is an existential block.
    pub fn as_exists(&self, term: Term) -> Option<(Vec<PathId>, Term)> {
        match self.node(term) {
            Node::Exists(paths, body) if !term.is_negated() => Some((paths.clone(), *body)),
            _ => None,
        }
    }

    pub fn conjuncts(&self, term: Term) -> Vec<Term> {
        match self.node(term) {
            Node::And(parts) if !term.is_negated() => parts.clone(),
            _ => vec![term],
        }
    }

    pub fn disjuncts(&self, term: Term) -> Vec<Term> {
        self.conjuncts(!term).into_iter().map(|part| !part).collect()
    }

    /// Guards of this cycle merge into one, and so do those of the next: neither needs a guess.
    pub fn and(&mut self, parts: Vec<Term>) -> Term {
        let (mut now, mut next, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts.into_iter().flat_map(|part| self.conjuncts(part)) {
            match self.node(part) {
                Node::Guard(lit) => now.push(*lit ^ part.is_negated()),
                Node::Next(inner) if self.is_delayed_guard(*inner) => next.push(*inner ^ part.is_negated()),
                _ => others.push(part),
            }
        }
        others.push(self.guard_from(|atoms| atoms.aig.all(now)));
        if !next.is_empty() {
            let merged = if next.len() == 1 { next[0] } else { self.and(next) };
            others.push(self.next(merged));
        }
        match conjoin(others) {
            None => Term::FALSE,
            Some(parts) if parts.len() > 1 => self.intern(Node::And(parts)),
            Some(parts) => parts.first().copied().unwrap_or(Term::TRUE),
        }
    }

    fn is_delayed_guard(&self, term: Term) -> bool {
        match self.node(term) {
            Node::Guard(_) => true,
            Node::Next(inner) => self.is_delayed_guard(*inner),
            Node::And(parts) => parts.len() == 2 && parts.iter().all(|&part| self.is_delayed_guard(part)),
            _ => false,
        }
    }

    pub fn or(&mut self, parts: Vec<Term>) -> Term {
        !self.and(parts.into_iter().map(|part| !part).collect())
    }

    fn iff(&mut self, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (self.as_guard(a), self.as_guard(b)) {
            return self.guard_from(|atoms| atoms.aig.iff(a, b));
        }
        let cases = vec![self.and(vec![a, b]), self.and(vec![!a, !b])];
        self.or(cases)
    }

    pub(super) fn next(&mut self, a: Term) -> Term {
        if a.index() == 0 { a } else { self.intern(Node::Next(a ^ a.is_negated())) ^ a.is_negated() }
    }

    pub(super) fn until(&mut self, a: Term, b: Term) -> Term {
        let is_just_b = b.index() == 0 || a == Term::FALSE || a == b || self.as_finally(b).is_some();
        if is_just_b { b } else { self.intern(Node::Until(a, b)) }
    }

    pub fn finally(&mut self, a: Term) -> Term {
        self.until(Term::TRUE, a)
    }

    pub fn globally(&mut self, a: Term) -> Term {
        !self.finally(!a)
    }

    pub(super) fn diamond(&mut self, regex: Regex, a: Term) -> Term {
        match regex {
            _ if a == Term::FALSE => a,
            Regex::Test(condition) => self.and(vec![condition, a]),
            Regex::Step(condition) => {
                let later = self.next(a);
                self.and(vec![condition, later])
            }
            Regex::Star(body) if matches!(*body, Regex::Step(_)) => {
                let Regex::Step(condition) = *body else { unreachable!("the guard has matched a step") };
                self.until(condition, a)
            }
            regex => self.intern(Node::Diamond(regex, a)),
        }
    }

    /// `exists path. body`, with the quantifier pushed past all that does not mention the path.
    pub fn exists(&mut self, path: PathId, body: Term) -> Term {
        for dual in [false, true] {
            let parts = self.conjuncts(body ^ dual);
            let (inside, mut outside): (Vec<_>, Vec<_>) =
                parts.into_iter().partition(|&part| self.free_paths(part).contains(&path));
            if inside.is_empty() {
                return body;
            }
            if !outside.is_empty() {
                let inside = self.and(inside);
                outside.push(self.exists(path, inside ^ dual) ^ dual);
                return self.and(outside) ^ dual;
            }
        }
        let mut paths = vec![path];
        let body = self.hoist(body, &mut paths);
        self.intern(Node::Exists(paths, body))
    }

    /// Moves the existential quantifiers that only conjunctions and disjunctions cover into `paths`.
    pub fn hoist(&mut self, term: Term, paths: &mut Vec<PathId>) -> Term {
        self.hoist_once(term, paths, &mut FxHashMap::default())
    }

    fn hoist_once(&mut self, term: Term, paths: &mut Vec<PathId>, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&hoisted) = done.get(&term) {
            return hoisted;
        }
        let negate = term.is_negated();
        let hoisted = match self.node(term).clone() {
            Node::Exists(inner, body) if !negate && !inner.iter().any(|path| paths.contains(path)) => {
                paths.extend(inner);
                body
            }
            Node::And(parts) => {
                let parts =
                    parts.into_iter().map(|part| self.hoist_once(part ^ negate, paths, done) ^ negate);
                let parts = parts.collect();
                self.and(parts) ^ negate
            }
            _ => term,
        };
        done.insert(term, hoisted);
        hoisted
    }

    /// A branching quantifier depends on the path that it branches from.
    pub fn free_paths(&mut self, term: Term) -> &BTreeSet<PathId> {
        if !self.free_paths.contains_key(&term.index()) {
            let (mut paths, mut operands, mut bound) = (BTreeSet::new(), Vec::new(), Vec::new());
            match self.node(term) {
                Node::Guard(lit) => paths.extend(self.atoms.support(*lit).iter().map(|bit| bit.path)),
                Node::And(parts) => operands.extend(parts),
                Node::Next(a) => operands.push(*a),
                Node::Until(a, b) => operands.extend([a, b]),
                Node::Diamond(regex, a) => {
                    operands.push(*a);
                    operands.extend(regex.leaves());
                }
                Node::Delta(regex) => operands.extend(regex.leaves()),
                Node::Exists(inner, body) => {
                    paths.extend(inner.iter().filter_map(|&path| self.parents[path]));
                    operands.push(*body);
                    bound.extend(inner);
                }
            }
            operands.into_iter().for_each(|operand| paths.extend(self.free_paths(operand)));
            paths.retain(|path| !bound.contains(path));
            self.free_paths.insert(term.index(), paths);
        }
        &self.free_paths[&term.index()]
    }
}
