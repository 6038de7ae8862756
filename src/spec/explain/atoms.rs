//! The atoms of a skeleton as text, and a `noflow` as the formula that it abbreviates.

use crate::spec::ast::{Comparator, Operator, Selector, SignalRef};
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::{Atom, Body, Clause, Operand, Part, Policy, Selection, Skeleton, placeholder};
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
        let lists = policy.all(Keyword::Masked).filter_map(Clause::signals);
        let random = lists.map(|list| self.list(list)).collect::<Vec<_>>().join(", ");
        let free = if random.is_empty() { secrets } else { format!("{secrets}, {random}") };
        let mut atom = |text: String| {
            self.labels.push(Label::Text(text));
            placeholder(self.labels.len() - 1)
        };
        let mut premises = vec![
            atom(format!("same(a, b: inputs except {free})")).always(),
            atom(format!("same(a, b: state except {free})")),
        ];
        premises.extend(policy.assumptions().into_iter().flat_map(|assumption| assumption.runs));
        let is_no_formula = |clause: &&Clause| {
            matches!(clause.keyword, Keyword::Given | Keyword::Toggling | Keyword::Starting)
        };
        let others = policy.clauses.iter().filter(is_no_formula);
        premises.extend(others.map(|clause| atom(format!("({})", self.source.excerpt(clause.span)))));
        let mut agree =
            |runs: &str| atom(format!("same({runs}: {observed})")).always().after(policy.observed_from());
        if random.is_empty() {
            return Policy::formula(premises, agree("a, b"));
        }
        let partner = vec![
            agree("b, c"),
            atom(format!("same(a, c: inputs except {random})")).always(),
            atom(format!("same(a, c: state except {random})")),
            atom("(c meets the assumptions)".into()),
        ];
        Policy::formula(premises, Formula::Exists(2, Formula::And(partner).into()))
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
            Operand::Formula(formula, _) => self.condition(formula),
            Operand::Operation(operator, operands, ..) => {
                let cycles =
                    if let Operator::Past(cycles) = operator { format!(", {cycles})") } else { ")".into() };
                let (open, between, close) = match operator {
                    Operator::Group => ("(", "", ")"),
                    Operator::Add => ("(", " + ", ")"),
                    Operator::Subtract => ("(", " - ", ")"),
                    Operator::ShiftLeft => ("(", " << ", ")"),
                    Operator::ShiftRight => ("(", " >> ", ")"),
                    Operator::And => ("(", " & ", ")"),
                    Operator::Or => ("(", " | ", ")"),
                    Operator::Xor => ("(", " ^ ", ")"),
                    Operator::Invert => ("(~", "", ")"),
                    Operator::Concatenate => ("{", ", ", "}"),
                    Operator::Past(_) => ("past(", "", cycles.as_str()),
                    Operator::Stable => ("stable(", "", ")"),
                    Operator::Once => ("once(", "", ")"),
                };
                [
                    open,
                    &operands.iter().map(|operand| self.operand(operand)).collect::<Vec<_>>().join(between),
                    close,
                ]
                .concat()
            }
        }
    }

    /// A propositional formula inside a word.
    fn condition(&self, formula: &Formula) -> String {
        let parts = || formula.operands().into_iter().map(|part| self.condition(part)).collect::<Vec<_>>();
        match formula {
            Formula::Const(value) => value.to_string(),
            Formula::Bit(bit) => match self.label(&self.skeleton.atoms[bit.lit.var()]) {
                Label::Text(text) | Label::Takes(_, text) => text,
            },
            Formula::Not(_) => format!("(!{})", parts().concat()),
            Formula::And(_) => format!("({})", parts().join(" & ")),
            Formula::Or(_) => format!("({})", parts().join(" | ")),
            Formula::Implies(..) => format!("({})", parts().join(" -> ")),
            _ => format!("({})", parts().join(" <-> ")),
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
            (Part::Guarded(part, guard, index), Body::NoFlow(policy)) => {
                format!("{} {guard} {}", self.part(part), policy.guards[*index].text)
            }
            (Part::Guarded(part, ..), Body::Formula(_)) => self.part(part),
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
