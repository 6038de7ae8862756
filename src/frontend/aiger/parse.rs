//! The syntax of AIGER 1.9.
//!
//! Invariant: nothing is allocated for a count before it is checked against the file's size.

use super::cursor::Cursor;
use super::file::{File, FileLatch, Section, literal};
use crate::base::error::Result;
use crate::base::input;
use crate::circuit::Lit;

/// The most variables that a header may declare.
const MAX_VARIABLES: usize = 1 << 28;
/// The inputs of a binary file take no room in it, so its size does not bound them.
const MAX_INPUTS: usize = 1 << 20;

struct Header {
    binary: bool,
    max_var: usize,
    inputs: usize,
    latches: usize,
    outputs: usize,
    gates: usize,
    bad: usize,
    constraints: usize,
    justice: usize,
    fairness: usize,
}

/// The file, and for ASCII the variable that each input, latch and gate defines.
pub fn parse(bytes: &[u8]) -> Result<(File, Option<Vec<usize>>)> {
    let mut cursor = Cursor::new(bytes);
    let header = header(&mut cursor)?;
    let mut parser = Parser { cursor, header, definitions: Vec::new() };
    let mut file = parser.body()?;
    symbols(&mut parser.cursor, &mut file)?;
    Ok((file, (!parser.header.binary).then_some(parser.definitions)))
}

fn header(cursor: &mut Cursor) -> Result<Header> {
    cursor.skip(cursor.rest().len() - cursor.rest().trim_ascii_start().len());
    let binary = cursor.rest().starts_with(b"aig");
    if !binary && !cursor.rest().starts_with(b"aag") {
        return Err(cursor.error("expected the AIGER header, `aag` or `aig`"));
    }
    cursor.skip(3);
    let mut counts = [0; 9];
    for (position, count) in counts.iter_mut().enumerate() {
        if cursor.rest().starts_with(b"\r") {
            let error = cursor.error("this binary AIGER file was damaged by a conversion of its line ends");
            return Err(error.help("transfer it as a binary file, or write it as ASCII"));
        }
        if position >= 5 && cursor.at_line_end() {
            break;
        }
        *count = cursor.number("a count in the header `M I L O A [B C J F]`")?;
        let (limit, noun) = if position == 1 { (MAX_INPUTS, "inputs") } else { (MAX_VARIABLES, "variables") };
        if *count > limit {
            return Err(cursor.error(format!("the header declares more than the limit of {limit} {noun}")));
        }
    }
    let [max_var, inputs, latches, outputs, gates, bad, constraints, justice, fairness] = counts;
    let defined = inputs + latches + gates;
    if defined > max_var || binary && defined != max_var {
        let message =
            format!("the header declares {max_var} variables but {defined} inputs, latches and gates");
        return Err(cursor.error(message));
    }
    let entries = counts[if binary { 2 } else { 1 }..].iter().sum::<usize>();
    if entries > cursor.rest().len() / 2 {
        let left = cursor.rest().len();
        let message =
            format!("the file is truncated: the header declares {entries} entries, in {left} bytes");
        return Err(cursor.error(message));
    }
    cursor.end_line()?;
    Ok(Header { binary, max_var, inputs, latches, outputs, gates, bad, constraints, justice, fairness })
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    header: Header,
    definitions: Vec<usize>,
}

impl Parser<'_> {
    fn body(&mut self) -> Result<File> {
        let mut file = File { max_var: self.header.max_var, inputs: self.header.inputs, ..File::default() };
        if !self.header.binary {
            self.lines(file.inputs, |parser| parser.definition("an input's literal"))?;
        }
        let mut var = file.inputs;
        file.latches = self.lines(self.header.latches, |parser| {
            var += 1;
            parser.latch(Lit::of(var))
        })?;
        file.outputs = self.literals(self.header.outputs, "an output's literal")?;
        file.bad = self.literals(self.header.bad, "a bad state's literal")?;
        file.constraints = self.literals(self.header.constraints, "a constraint's literal")?;
        let sizes =
            self.lines(self.header.justice, |parser| parser.cursor.number("a justice property's size"))?;
        for size in sizes {
            file.justice.push(self.literals(size, "a justice property's literal")?);
        }
        file.fairness = self.literals(self.header.fairness, "a fairness constraint's literal")?;
        file.gates = if self.header.binary {
            self.binary_gates(file.first_gate())?
        } else {
            self.lines(self.header.gates, |parser| {
                parser.definition("a gate's literal")?;
                Ok([parser.literal("a gate's first operand")?, parser.literal("a gate's second operand")?])
            })?
        };
        Ok(file)
    }

    fn lines<T>(&mut self, count: usize, mut entry: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut entries = Vec::with_capacity(count.min(self.cursor.rest().len() / 2));
        for _ in 0..count {
            entries.push(entry(self)?);
            self.cursor.end_line()?;
        }
        Ok(entries)
    }

    fn literals(&mut self, count: usize, what: &str) -> Result<Vec<Lit>> {
        self.lines(count, |parser| parser.literal(what))
    }

    fn literal(&mut self, what: &str) -> Result<Lit> {
        let (code, max_var) = (self.cursor.number(what)?, self.header.max_var);
        if code >> 1 > max_var {
            return Err(self
                .cursor
                .error(format!("{what} lies beyond the header's largest variable, {max_var}")));
        }
        Ok(literal(code))
    }

    fn definition(&mut self, what: &str) -> Result<Lit> {
        let lit = self.literal(what)?;
        if lit.is_negated() || lit == Lit::FALSE {
            return Err(self.cursor.error(format!("{what} must be even and not zero")));
        }
        self.definitions.push(lit.var());
        Ok(lit)
    }

    /// `implicit` is the latch's own literal in a binary file.
    fn latch(&mut self, implicit: Lit) -> Result<FileLatch> {
        let own = if self.header.binary { implicit } else { self.definition("a latch's literal")? };
        let next = self.literal("a latch's next state")?;
        let reset =
            if self.cursor.at_line_end() { Lit::FALSE } else { self.literal("a latch's reset value")? };
        if reset != own && reset.as_constant().is_none() {
            return Err(self.cursor.error("a latch's reset value must be 0, 1 or its own literal"));
        }
        Ok(FileLatch { next, init: reset.as_constant() })
    }

    fn binary_gates(&mut self, first_gate: usize) -> Result<Vec<[Lit; 2]>> {
        let mut gates = Vec::with_capacity(self.header.gates);
        for code in (first_gate..=self.header.max_var).map(|var| var * 2) {
            let (first, second) = (self.cursor.delta()?, self.cursor.delta()?);
            if first == 0 || first.saturating_add(second) > code {
                return Err(self.cursor.error(format!("the operands of gate {code} do not lie below it")));
            }
            gates.push([literal(code - first), literal(code - first - second)]);
        }
        Ok(gates)
    }
}

/// The symbol table and the comments.
fn symbols(cursor: &mut Cursor, file: &mut File) -> Result<()> {
    file.symbol_text.reserve(cursor.rest().len());
    while let Some(&letter) = cursor.rest().first() {
        if letter.is_ascii_whitespace() {
            cursor.skip(1);
            continue;
        }
        cursor.skip(1);
        if letter == b'c' && !cursor.rest().first().is_some_and(u8::is_ascii_digit) {
            file.written_by_yosys = cursor.rest().trim_ascii_start().starts_with(b"Generated by Yosys");
            break;
        }
        let Some(section) = Section::STANDARD.into_iter().find(|section| section.letter() == letter.into())
        else {
            let error = cursor.error("expected a symbol, a comment or the end of the file");
            return Err(error.help("the header may declare fewer entries than the file has"));
        };
        let index = cursor.number("a symbol's position")?;
        if index >= file.len(section) {
            return Err(
                cursor.error(format!("a symbol names {} {index}, which does not exist", section.noun()))
            );
        }
        if cursor.at_line_end() {
            return Err(cursor.error("the symbol has no name; the file may be truncated"));
        }
        let name = cursor.line().trim_ascii_end();
        match str::from_utf8(name) {
            Ok(name) => file.add_symbol(section, index, name),
            Err(_) => file.add_symbol(section, index, &input::from_mostly_utf8(name)),
        }
    }
    Ok(())
}
