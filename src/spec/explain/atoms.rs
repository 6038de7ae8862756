//! The atoms of a skeleton as text, and a `noflow` as the formula that it abbreviates.

use crate::spec::ast::{Comparator, Selector, SignalRef};
use crate::spec::skeleton::{Atom, Body, Operand, Part, Policy, Selection, Skeleton, placeholder};
use crate::spec::source::Source;
use crate::spec::{Formula, PathId};

/// An atom. Equal labels have equal values.
#[derive(Clone, PartialEq, Eq)]
pub enum Label {
    Text(String),
    Takes(PathId, String),
}

pub struct Atoms<'a> {
    source: &'a Source,
    skeleton: &'a Skeleton,
    pub labels: Vec<Label>,
}

impl<'a> Atoms<'a> {
    /// The labels of the placeholders in the property's formula, and that formula.
    pub fn of(source: &'a Source, skeleton: &'a Skeleton) -> (Self, Formula) {
        let mut atoms = Self { source, skeleton, labels: Vec::new() };
        atoms.labels = skeleton.atoms.iter().map(|atom| atoms.label(atom)).collect();
        let formula = match &skeleton.body {
            Body::Formula(formula) => formula.clone(),
            Body::NoFlow(policy) => atoms.policy(policy),
        };
        (atoms, formula)
    }

    fn policy(&mut self, policy: &Policy) -> Formula {
        let (secrets, observed) = (self.list(&policy.secrets), self.list(&policy.observed));
        let mut same = |list: String| {
            self.labels.push(Label::Text(format!("same(a, b: {list})")));
            placeholder(self.labels.len() - 1)
        };
        let mut premises = vec![
            Formula::Globally(Box::new(same(format!("inputs except {secrets}")))),
            same(format!("state except {secrets}")),
        ];
        premises.extend(policy.assumptions.iter().flat_map(|assumption| assumption.runs.clone()));
        policy.formula(premises, same(observed))
    }

    fn label(&self, atom: &Atom) -> Label {
        Label::Text(match atom {
            Atom::Takes(path, program) => return Label::Takes(*path, program.text.clone()),
            Atom::Word(word) => self.operand(word),
            Atom::Same(a, b, list) => {
                format!("same({}, {}: {})", self.path(*a), self.path(*b), self.list(list))
            }
            Atom::Compare { operator, left, right, .. } => {
                let operator = match operator {
                    Comparator::Equal => "==",
                    Comparator::NotEqual => "!=",
                    Comparator::Less => "<",
                    Comparator::LessOrEqual => "<=",
                    Comparator::Greater => ">",
                    Comparator::GreaterOrEqual => ">=",
                };
                format!("({} {operator} {})", self.operand(left), self.operand(right))
            }
        })
    }

    fn path(&self, path: PathId) -> &str {
        &self.skeleton.paths[path].name
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Signal(reference, path) => format!("{}@{}", signal(reference), self.path(*path)),
            Operand::Symbol(name) => name.text.clone(),
            Operand::Constant(constant) => self.source.excerpt(constant.span),
        }
    }

    fn list(&self, list: &Selection) -> String {
        let parts: Vec<String> = list.parts.iter().map(|part| self.part(part)).collect();
        let except = list.except.as_ref().map(|except| format!(" except {}", self.list(except)));
        parts.join(", ") + &except.unwrap_or_default()
    }

    fn part(&self, part: &Part) -> String {
        match (part, &self.skeleton.body) {
            (Part::Signal(reference), _) => signal(reference),
            (Part::Pattern(pattern), _) => pattern.text.clone(),
            (Part::Class(class, _), _) => class.keyword().to_owned(),
            (Part::Nested(list), _) if list.parts.len() == 1 && list.except.is_none() => self.list(list),
            (Part::Nested(list), _) => format!("{{{}}}", self.list(list)),
            (Part::While(part, condition), Body::NoFlow(policy)) => {
                format!("{} while {}", self.part(part), policy.conditions[*condition].text)
            }
            (Part::While(part, _), Body::Formula(_)) => self.part(part),
        }
    }
}

fn signal(reference: &SignalRef) -> String {
    let name = &reference.name.text;
    let mut text = if reference.quoted { format!("\"{}\"", name.replace('"', "\"\"")) } else { name.clone() };
    text.extend(reference.selectors.iter().map(|selector| match selector {
        Selector::Index(index) => format!("[{index}]"),
        Selector::Range(left, right) => format!("[{left}:{right}]"),
    }));
    text
}
