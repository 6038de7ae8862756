//! AutoHyper's explicit systems, with propositions (`AP:`) or with typed variables (`Variables:`).

use rustc_hash::FxHashMap;

use super::{Edge, Label, System, error_at};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::circuit::{Design, Encoding};

pub fn read(text: &str, file: &str) -> Result<Design> {
    let parser =
        Parser { text, rest: text, names: Vec::new(), numbers: FxHashMap::default(), values: Vec::new() };
    Ok(parser.system().map_err(|error| error.in_file(file))?.lower(input::stem(file)))
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// Each variable, and whether it is an integer.
    names: Vec<(&'a str, bool)>,
    numbers: FxHashMap<&'a str, usize>,
    /// For each variable, the states that give it a value, and that value.
    values: Vec<Vec<(usize, i32)>>,
}

impl<'a> Parser<'a> {
    fn system(mut self) -> Result<System> {
        self.header()?;
        self.expect("Init:")?;
        let initial = self.state_list("an initial state")?;
        self.expect("--BODY--")?;
        let (mut states, mut successors) = (FxHashMap::default(), Vec::new());
        let mut system = System::default();
        while !self.eat("--END--") {
            self.expect("State:")?;
            let (id, word) = self.number("a state's number")?;
            if states.insert(id, states.len()).is_some() {
                return Err(error_at(self.text, word, format!("state {id} is declared twice")));
            }
            self.valuation(system.states.len(), word)?;
            system.states.push(id.to_string());
            successors.push(self.state_list("a successor, since paths are infinite")?);
        }
        if !self.rest.trim().is_empty() {
            return Err(self.expected("the end of the file"));
        }
        let state = |&(id, word): &(i32, &str)| {
            states
                .get(&id)
                .copied()
                .ok_or_else(|| error_at(self.text, word, format!("state {id} is not declared")))
        };
        system.initial = initial.iter().map(state).collect::<Result<_>>()?;
        for targets in successors {
            let edges = targets.iter().map(|target| Ok(Edge { program: 0, target: state(target)? }));
            system.edges.push(edges.collect::<Result<_>>()?);
        }
        system.labels =
            self.names.iter().zip(&self.values).map(|((name, _), values)| label(name, values)).collect();
        Ok(system)
    }

    fn header(&mut self) -> Result<()> {
        let is_typed = self.eat("Variables:");
        if !is_typed {
            self.expect("AP:")?;
        }
        while if is_typed { self.eat("(") } else { self.peek('"') } {
            let name = self.name()?;
            let is_integer = is_typed && self.eat("Int");
            if is_typed {
                (is_integer || self.eat("Bool"))
                    .then_some(())
                    .ok_or_else(|| self.expected("`Int` or `Bool`"))?;
                self.expect(")")?;
            }
            if self.numbers.insert(name, self.names.len()).is_some() {
                return Err(error_at(self.text, name, format!("`{name}` is declared twice")));
            }
            self.names.push((name, is_integer));
            self.values.push(Vec::new());
        }
        Ok(())
    }

    /// `{0 2}`, `{"x"}` or `{("x" true) ("n" 3)}`. A proposition that is left out is false.
    fn valuation(&mut self, state: usize, place: &str) -> Result<()> {
        self.expect("{")?;
        while !self.eat("}") {
            let is_pair = self.eat("(");
            let (variable, word) = if is_pair || self.peek('"') {
                let name = self.name()?;
                (self.numbers.get(name).copied(), name)
            } else {
                let (index, word) = self.number("a proposition or `}`")?;
                (usize::try_from(index).ok().filter(|&index| index < self.names.len()), word)
            };
            let variable =
                variable.ok_or_else(|| error_at(self.text, word, format!("`{word}` is not declared")))?;
            let is_integer = self.names[variable].1;
            let value = match is_integer {
                true => self.number("an integer")?.0,
                false if !is_pair || self.eat("true") => 1,
                false if self.eat("false") => 0,
                false => return Err(self.expected("`true` or `false`")),
            };
            if is_pair {
                self.expect(")")?;
            }
            match self.values[variable].last() {
                Some(&(earlier, other)) if earlier == state && other != value => {
                    return Err(error_at(self.text, word, format!("`{word}` has two values in this state")));
                }
                _ => self.values[variable].push((state, value)),
            }
        }
        let lacks_value =
            |values: &Vec<(usize, i32)>| values.last().is_none_or(|&(latest, _)| latest != state);
        match self
            .names
            .iter()
            .zip(&self.values)
            .find(|((_, is_integer), values)| *is_integer && lacks_value(values))
        {
            Some(((name, _), _)) => {
                Err(error_at(self.text, place, format!("`{name}` has no value in this state")))
            }
            None => Ok(()),
        }
    }

    fn state_list(&mut self, what: &str) -> Result<Vec<(i32, &'a str)>> {
        let mut states = vec![self.number(what)?];
        while self.rest.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            states.push(self.number(what)?);
        }
        Ok(states)
    }

    fn peek(&self, first: char) -> bool {
        self.rest.trim_start().starts_with(first)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let rest = self.rest.trim_start();
        match rest.split_whitespace().next() {
            Some(word) => error_at(self.text, word, format!("expected {what}")),
            None => error_at(self.text, rest, format!("the file is truncated: expected {what}")),
        }
    }

    fn name(&mut self) -> Result<&'a str> {
        self.expect("\"")?;
        let (name, rest) = self.rest.split_once('"').ok_or_else(|| self.expected("a closing `\"`"))?;
        self.rest = rest;
        Ok(name)
    }

    fn number(&mut self, what: &str) -> Result<(i32, &'a str)> {
        let rest = self.rest.trim_start();
        let sign = usize::from(rest.starts_with('-'));
        let (word, rest) = rest.split_at(sign + rest[sign..].bytes().take_while(u8::is_ascii_digit).count());
        let value = word.parse().map_err(|_| self.expected(what))?;
        self.rest = rest;
        Ok((value, word))
    }
}

fn label(name: &str, values: &[(usize, i32)]) -> Label {
    let is_signed = values.iter().any(|&(_, value)| value < 0);
    let magnitudes = values.iter().map(|&(_, value)| 32 - (value ^ (value >> 31)).leading_zeros());
    let width = (magnitudes.max().unwrap_or(0) + u32::from(is_signed)).max(1);
    let states =
        |bit| values.iter().filter(|&&(_, value)| value >> bit & 1 == 1).map(|&(state, _)| state).collect();
    let encoding = if is_signed { Encoding::Signed } else { Encoding::Unsigned };
    Label { name: name.to_owned(), encoding, bits: (0..width).map(states).collect() }
}
