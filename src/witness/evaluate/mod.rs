//! The semantics of HyperPDL-Δ, read off an ultimately periodic word in Kleene's three-valued logic.
//!
//! This is the second opinion on the engines, so it shares no code with the automata. Invariant: a
//! definite value is the formula's value on every word that the unknown atoms could stand for.

#[cfg(test)]
pub mod exhaustive;
mod matching;
mod propositional;

use std::ops::Not;

use self::matching::Matcher;
pub use self::propositional::gate;
use crate::spec::Formula;

/// Ordered, so that conjunction is `min` and disjunction is `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    Unknown,
    True,
}

impl Truth {
    pub fn known(self) -> Option<bool> {
        (self != Truth::Unknown).then_some(self == Truth::True)
    }
}

impl From<Option<bool>> for Truth {
    fn from(value: Option<bool>) -> Self {
        value.map_or(Truth::Unknown, |value| if value { Truth::True } else { Truth::False })
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        self.known().map(bool::not).into()
    }
}

/// The positions of a word. After the last comes `loop_start` again.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub length: usize,
    pub loop_start: usize,
}

impl Shape {
    pub fn after(self, position: usize) -> usize {
        if position + 1 < self.length { position + 1 } else { self.loop_start }
    }
}

/// An assignment of paths, as far as the temporal operators need to know it.
pub trait Word {
    fn shape(&self) -> Shape;

    /// A subformula's value at each position, if the word supplies it. Atoms and quantifiers that it
    /// does not supply are unknown.
    fn given(&self, formula: &Formula) -> Option<Vec<Truth>>;
}

/// The value of the formula at each position of the word.
pub fn truth(formula: &Formula, word: &impl Word) -> Vec<Truth> {
    if let Some(values) = word.given(formula) {
        return values;
    }
    let shape = word.shape();
    let of = |formula: &Formula| truth(formula, word);
    let all = |value: Truth| vec![value; shape.length];
    match formula {
        Formula::Const(value) => all(Some(*value).into()),
        Formula::Bit(_) | Formula::Compare(..) | Formula::Forall(..) | Formula::Exists(..) => {
            all(Truth::Unknown)
        }
        Formula::Not(f) => negated(of(f)),
        Formula::And(parts) => parts.iter().fold(all(Truth::True), |sum, f| zip(sum, of(f), Truth::min)),
        Formula::Or(parts) => parts.iter().fold(all(Truth::False), |sum, f| zip(sum, of(f), Truth::max)),
        Formula::Implies(f, g) => zip(of(f), of(g), |f, g| g.max(!f)),
        Formula::Iff(f, g) => zip(of(f), of(g), |f, g| f.min(g).max((!f).min(!g))),
        Formula::Next(f) => {
            let values = of(f);
            (0..shape.length).map(|position| values[shape.after(position)]).collect()
        }
        Formula::Finally(f) => until(shape, all(Truth::True), of(f), Truth::False),
        Formula::Globally(f) => until(shape, of(f), all(Truth::False), Truth::True),
        Formula::Until(f, g) => until(shape, of(f), of(g), Truth::False),
        Formula::WeakUntil(f, g) => until(shape, of(f), of(g), Truth::True),
        Formula::Release(f, g) => negated(until(shape, negated(of(f)), negated(of(g)), Truth::False)),
        Formula::Diamond(program, f) => Matcher::new(program, word).diamond(&of(f)),
        Formula::Box(program, f) => negated(Matcher::new(program, word).diamond(&negated(of(f)))),
        Formula::Delta(program) => Matcher::new(program, word).delta(),
    }
}

fn negated(values: Vec<Truth>) -> Vec<Truth> {
    values.into_iter().map(Not::not).collect()
}

fn zip(left: Vec<Truth>, right: Vec<Truth>, operator: impl Fn(Truth, Truth) -> Truth) -> Vec<Truth> {
    left.into_iter().zip(right).map(|(left, right)| operator(left, right)).collect()
}

/// Solves `z = goal | hold & X z`. `for_ever` is what `hold` without end is worth: false for the least
/// solution and true for the greatest. One round of the loop settles `z` at its start.
fn until(shape: Shape, hold: Vec<Truth>, goal: Vec<Truth>, for_ever: Truth) -> Vec<Truth> {
    let mut values = vec![for_ever; shape.length];
    let mut later = for_ever;
    for position in (shape.loop_start..shape.length).rev().chain((0..shape.length).rev()) {
        later = goal[position].max(hold[position].min(later));
        values[position] = later;
    }
    values
}
