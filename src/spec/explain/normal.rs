//! The paper's negation normal form: only existential quantifiers, and negation only before them,
//! before atoms and before `delta`.
//!
//! Temporal operators become modalities as in the paper's embedding of HyperCTL*, where `X` is a
//! diamond under either sign. `<->` stays between propositional formulas. Elsewhere it needs its
//! operands under both signs, so nodes are shared to keep the form linear in size.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::spec::{Formula, PathId, Program};

pub type Normal = Rc<Node>;

pub enum Node {
    Const(bool),
    Atom { index: usize, negated: bool },
    And(Vec<Normal>),
    Or(Vec<Normal>),
    Iff(Normal, Normal),
    Diamond(Regex, Normal),
    Box(Regex, Normal),
    Delta { program: Regex, negated: bool },
    Exists { path: PathId, body: Normal, negated: bool },
}

pub type Regex = Program<Normal>;

pub fn normalise(formula: &Formula) -> Normal {
    Normaliser::default().formula(formula, true)
}

#[derive(Default)]
struct Normaliser(FxHashMap<(*const Formula, bool), Normal>);

impl Normaliser {
    /// The form of `formula` if `positive`, else of its negation.
    fn formula(&mut self, formula: &Formula, positive: bool) -> Normal {
        let key = (std::ptr::from_ref(formula), positive);
        if let Some(known) = self.0.get(&key) {
            return Rc::clone(known);
        }
        let normal = self.build(formula, positive);
        self.0.insert(key, Rc::clone(&normal));
        normal
    }

    fn build(&mut self, formula: &Formula, positive: bool) -> Normal {
        let join = |is_and: bool, parts| {
            Rc::new(if is_and == positive { Node::And(parts) } else { Node::Or(parts) })
        };
        let modality = |is_diamond: bool, program, body| {
            Rc::new(if is_diamond == positive {
                Node::Diamond(program, body)
            } else {
                Node::Box(program, body)
            })
        };
        let any = || Rc::new(Node::Const(true));
        let during = |condition| Regex::Star(Box::new(Regex::Step(condition)));
        match formula {
            Formula::Const(value) => Rc::new(Node::Const(*value == positive)),
            Formula::Bit(placeholder) => {
                Rc::new(Node::Atom { index: placeholder.lit.var(), negated: !positive })
            }
            Formula::Compare(..) => unreachable!("a skeleton holds its comparisons as placeholders"),
            Formula::Not(f) => self.formula(f, !positive),
            Formula::And(parts) | Formula::Or(parts) => join(
                matches!(formula, Formula::And(_)),
                parts.iter().map(|f| self.formula(f, positive)).collect(),
            ),
            Formula::Implies(f, g) => {
                join(false, vec![self.formula(f, !positive), self.formula(g, positive)])
            }
            Formula::Iff(f, g) if formula.speaks_of_one_cycle() => {
                Rc::new(Node::Iff(self.formula(f, true), self.formula(g, positive)))
            }
            Formula::Iff(f, g) => {
                let case = |value| {
                    Rc::new(Node::And(vec![self.formula(f, value), self.formula(g, value == positive)]))
                };
                Rc::new(Node::Or([true, false].map(case).into()))
            }
            Formula::Next(f) => Rc::new(Node::Diamond(Regex::Step(any()), self.formula(f, positive))),
            Formula::Finally(f) => modality(true, during(any()), self.formula(f, positive)),
            Formula::Globally(f) => modality(false, during(any()), self.formula(f, positive)),
            Formula::Until(f, g) => modality(true, during(self.formula(f, true)), self.formula(g, positive)),
            Formula::Release(f, g) => {
                modality(false, during(self.formula(f, false)), self.formula(g, positive))
            }
            // `f W g` is `g R (f | g)`.
            Formula::WeakUntil(f, g) => {
                let either = join(false, vec![self.formula(f, positive), self.formula(g, positive)]);
                modality(false, during(self.formula(g, false)), either)
            }
            Formula::Diamond(program, f) => modality(true, self.program(program), self.formula(f, positive)),
            Formula::Box(program, f) => modality(false, self.program(program), self.formula(f, positive)),
            Formula::Delta(program) => {
                Rc::new(Node::Delta { program: self.program(program), negated: !positive })
            }
            Formula::Exists(path, f) => {
                Rc::new(Node::Exists { path: *path, body: self.formula(f, true), negated: !positive })
            }
            Formula::Forall(path, f) => {
                Rc::new(Node::Exists { path: *path, body: self.formula(f, false), negated: positive })
            }
        }
    }

    fn program(&mut self, program: &Program) -> Regex {
        match program {
            Program::Step(guard) => Regex::Step(self.formula(guard, true)),
            Program::Test(condition) => Regex::Test(self.formula(condition, true)),
            Program::Choice(options) => {
                Regex::Choice(options.iter().map(|option| self.program(option)).collect())
            }
            Program::Sequence(parts) => {
                Regex::Sequence(parts.iter().map(|part| self.program(part)).collect())
            }
            Program::Star(body) => Regex::Star(Box::new(self.program(body))),
        }
    }
}
