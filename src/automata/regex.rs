//! Programs over terms.
//!
//! Neighbouring tests, and steps that are alternatives, are merged into one: a choice between
//! conditions is then a disjunction, and adds no states.

use super::term::{Term, Terms};
use crate::spec::Program;

pub type Regex = Program<Term>;

impl Regex {
    pub fn new(program: &Program, terms: &mut Terms) -> Regex {
        let mut all =
            |parts: &[Program]| parts.iter().map(|part| Regex::new(part, terms)).collect::<Vec<_>>();
        match program {
            Program::Choice(parts) => Regex::choice(all(parts), terms),
            Program::Sequence(parts) => Regex::sequence(all(parts), terms),
            Program::Step(formula) => Regex::Step(terms.of(formula)),
            Program::Test(formula) => Regex::Test(terms.of(formula)),
            Program::Star(body) => match Regex::new(body, terms) {
                Regex::Test(_) => Regex::Test(Term::TRUE),
                star @ Regex::Star(_) => star,
                body => Regex::Star(Box::new(body)),
            },
        }
    }

    fn choice(parts: Vec<Regex>, terms: &mut Terms) -> Regex {
        let (mut steps, mut tests, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            match part {
                Regex::Step(term) => steps.push(term),
                Regex::Test(term) => tests.push(term),
                other => others.push(other),
            }
        }
        others.extend((!steps.is_empty()).then(|| Regex::Step(terms.or(steps))));
        others.extend((!tests.is_empty()).then(|| Regex::Test(terms.or(tests))));
        if others.len() == 1 { others.remove(0) } else { Regex::Choice(others) }
    }

    fn sequence(parts: Vec<Regex>, terms: &mut Terms) -> Regex {
        let (mut merged, mut tests) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Regex::Test(term) => tests.push(term),
                Regex::Step(term) => {
                    merged.push(Regex::Step(terms.and(tests.drain(..).chain([term]).collect())))
                }
                other => {
                    merged.extend(
                        (!tests.is_empty()).then(|| Regex::Test(terms.and(std::mem::take(&mut tests)))),
                    );
                    merged.push(other);
                }
            }
        }
        if !tests.is_empty() || merged.is_empty() {
            merged.push(Regex::Test(terms.and(tests)));
        }
        if merged.len() == 1 { merged.remove(0) } else { Regex::Sequence(merged) }
    }
}
