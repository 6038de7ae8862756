//! Prints a normal form in `.hpdl` syntax.

use super::atoms::{Atoms, Label};
use super::normal::{Node, Normal, Regex};
use crate::spec::PathId;
use crate::spec::skeleton::Binder;

/// Bytes after which the text is cut short: sharing lets it be exponentially longer than the formula.
const MAX_LENGTH: usize = 100_000;

/// How tightly a formula or a program binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Loose,
    /// `|` or `+`.
    Sum,
    /// `&` or `;`.
    Product,
    Tight,
}

pub fn print(normal: &Normal, atoms: &Atoms, paths: &[Binder]) -> String {
    let mut printer = Printer { labels: &atoms.labels, paths, scope: Vec::new(), text: String::new() };
    printer.formula(normal, Level::Loose);
    if printer.text.len() > MAX_LENGTH {
        printer.text.push('…');
    }
    printer.text
}

struct Printer<'a> {
    labels: &'a [Label],
    paths: &'a [Binder],
    scope: Vec<PathId>,
    text: String,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) {
        if self.text.len() <= MAX_LENGTH {
            self.text.push_str(text);
        }
    }

    /// Prints something of level `own` in a place that needs `needed`.
    fn enclosed(&mut self, own: Level, needed: Level, print: impl FnOnce(&mut Self)) {
        self.put(if own < needed { "(" } else { "" });
        print(self);
        self.put(if own < needed { ")" } else { "" });
    }

    fn joined<T>(
        &mut self,
        parts: &[T],
        separator: &str,
        own: Level,
        needed: Level,
        print: fn(&mut Self, &T, Level),
    ) {
        self.enclosed(own, needed, |this| {
            for (index, part) in parts.iter().enumerate() {
                this.put(if index == 0 { "" } else { separator });
                print(this, part, own);
            }
        });
    }

    fn formula(&mut self, normal: &Normal, needed: Level) {
        if self.text.len() > MAX_LENGTH {
            return;
        }
        let sign = |negated: bool| if negated { "!" } else { "" };
        match &**normal {
            Node::Const(value) => self.put(&value.to_string()),
            Node::And(parts) if parts.is_empty() => self.put("true"),
            Node::Or(parts) if parts.is_empty() => self.put("false"),
            Node::And(parts) => self.joined(parts, " & ", Level::Product, needed, Self::formula),
            Node::Or(parts) => self.joined(parts, " | ", Level::Sum, needed, Self::formula),
            Node::Atom { index, negated } => {
                self.put(sign(*negated));
                match &self.labels[*index] {
                    Label::Text(text) => self.put(text),
                    Label::Takes(path, program) => {
                        self.put(&format!("<{}> true", self.tuple(&[(*path, program)])))
                    }
                }
            }
            Node::Iff(left, right) => self.enclosed(Level::Loose, needed, |this| {
                this.formula(left, Level::Sum);
                this.put(" <-> ");
                this.formula(right, Level::Sum);
            }),
            Node::Diamond(program, body) => self.modality("<", program, "> ", body),
            Node::Box(program, body) => self.modality("[", program, "] ", body),
            Node::Delta { program, negated } => {
                self.put(sign(*negated));
                self.put("delta(");
                self.program(program, Level::Loose);
                self.put(")");
            }
            Node::Exists { path, body, negated } => self.enclosed(Level::Loose, needed, |this| {
                this.put(&format!("{}exists {}. ", sign(*negated), this.paths[*path].name));
                this.scope.push(*path);
                this.formula(body, Level::Loose);
                this.scope.pop();
            }),
        }
    }

    fn modality(&mut self, open: &str, program: &Regex, close: &str, body: &Normal) {
        self.put(open);
        self.program(program, Level::Loose);
        self.put(close);
        self.formula(body, Level::Tight);
    }

    fn program(&mut self, program: &Regex, needed: Level) {
        match program {
            Regex::Step(guard) if matches!(**guard, Node::Const(true)) => self.put("any"),
            Regex::Step(guard) => match self.as_tuple(guard) {
                Some(tuple) => self.put(&tuple),
                None => self.braced(guard, "}"),
            },
            Regex::Test(condition) => self.braced(condition, "}?"),
            Regex::Sequence(parts) if parts.is_empty() => self.put("eps"),
            Regex::Sequence(parts) => self.joined(parts, "; ", Level::Product, needed, Self::program),
            Regex::Choice(options) => self.joined(options, " + ", Level::Sum, needed, Self::program),
            Regex::Star(body) => self.enclosed(Level::Product, needed, |this| {
                this.program(body, Level::Tight);
                this.put("*");
            }),
        }
    }

    fn braced(&mut self, condition: &Normal, close: &str) {
        self.put("{");
        self.formula(condition, Level::Loose);
        self.put(close);
    }

    /// The tuple that a guard is, if it names at most one atomic program for each path and nothing else.
    fn as_tuple(&self, guard: &Normal) -> Option<String> {
        let parts =
            if let Node::And(parts) = &**guard { parts.as_slice() } else { std::slice::from_ref(guard) };
        let mut taken: Vec<(PathId, &String)> = Vec::new();
        for part in parts {
            let Node::Atom { index, negated: false } = **part else { return None };
            let Label::Takes(path, program) = &self.labels[index] else { return None };
            taken.iter().all(|(other, _)| other != path).then_some(())?;
            taken.push((*path, program));
        }
        Some(self.tuple(&taken))
    }

    fn tuple(&self, taken: &[(PathId, &String)]) -> String {
        let entry = |path: &PathId| {
            taken.iter().find(|(other, _)| other == path).map_or("_", |(_, name)| name.as_str())
        };
        format!("({})", self.scope.iter().map(entry).collect::<Vec<_>>().join(", "))
    }
}
