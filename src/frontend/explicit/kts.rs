//! The `.kts` format: one declaration to a line, in any order.

use rustc_hash::FxHashMap;

use super::{Edge, Label, System, error_at};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::circuit::{Design, Encoding};

const KEYWORDS: [&str; 5] = ["props", "programs", "init", "state", "edge"];

pub fn read(text: &str, file: &str) -> Result<Design> {
    Ok(parse(text).map_err(|error| error.in_file(file))?.lower(input::stem(file)))
}

/// The names of one kind, numbered in the order of their declarations.
struct Names<'a> {
    text: &'a str,
    noun: &'static str,
    list: Vec<&'a str>,
    numbers: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn declare(&mut self, name: &'a str) -> Result<()> {
        if self.numbers.insert(name, self.list.len()).is_some() {
            return Err(error_at(self.text, name, format!("the {} `{name}` is declared twice", self.noun)));
        }
        self.list.push(name);
        Ok(())
    }

    fn number(&self, name: &str) -> Result<usize> {
        self.numbers.get(name).copied().ok_or_else(|| {
            error_at(self.text, name, format!("the {} `{name}` is not declared", self.noun))
                .suggest(name, self.list.iter().copied())
        })
    }

    fn owned(&self) -> Vec<String> {
        self.list.iter().map(|&name| name.to_owned()).collect()
    }
}

fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().map(|line| {
        let words = line.split('#').next().unwrap_or("").split(|c: char| c.is_whitespace() || c == ',');
        words.filter(|word| !word.is_empty()).collect()
    })
}

fn parse(text: &str) -> Result<System> {
    let [mut props, mut programs, mut states] = ["proposition", "program", "state"].map(|noun| Names {
        text,
        noun,
        list: Vec::new(),
        numbers: FxHashMap::default(),
    });
    for line in lines(text) {
        match line[..] {
            ["props", ref names @ ..] => names.iter().try_for_each(|name| props.declare(name))?,
            ["programs", ref names @ ..] => names.iter().try_for_each(|name| programs.declare(name))?,
            ["state", name, ..] => states.declare(name)?,
            [] | ["init", _, ..] | ["edge", _, _, _] => {}
            [word @ ("state" | "init"), ..] => {
                return Err(error_at(text, word, format!("`{word}` needs a state")));
            }
            [word @ "edge", ..] => {
                return Err(error_at(text, word, "expected `edge FROM PROGRAM TO`".into()));
            }
            [word, ..] => {
                let message =
                    format!("expected `props`, `programs`, `init`, `state` or `edge`, not `{word}`");
                return Err(error_at(text, word, message).suggest(word, KEYWORDS));
            }
        }
    }
    let label = |name| Label { name, encoding: Encoding::Unsigned, bits: vec![Vec::new()] };
    let mut system = System {
        states: states.owned(),
        initial: Vec::new(),
        edges: vec![Vec::new(); states.list.len()],
        labels: props.owned().into_iter().map(label).collect(),
        programs: programs.owned(),
    };
    for line in lines(text) {
        match line[..] {
            ["init", ref names @ ..] => {
                for name in names {
                    system.initial.push(states.number(name)?);
                }
            }
            ["state", name, ref holding @ ..] => {
                for prop in holding {
                    system.labels[props.number(prop)?].bits[0].push(states.number(name)?);
                }
            }
            ["edge", from, program, to] => {
                let edges = &mut system.edges[states.number(from)?];
                edges.push(Edge { program: programs.number(program)?, target: states.number(to)? });
            }
            _ => {}
        }
    }
    if let Some((name, _)) = states.list.iter().zip(&system.edges).find(|(_, edges)| edges.is_empty()) {
        let error = error_at(text, name, format!("the state `{name}` has no outgoing edge"));
        return Err(error.help("paths are infinite: give a final state an edge to itself"));
    }
    if system.initial.is_empty() {
        return Err(Error::new("the system has no initial state").help("add a line `init STATE`"));
    }
    Ok(system)
}
