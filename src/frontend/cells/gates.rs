//! The gates of a cell's model, from Liberty's Boolean expressions and from truth tables.

use crate::frontend::yosys::netlist::{Bit, Cell, Module};

/// Why a cell has no model, as the end of "it is a black box because".
pub type Lack = String;

const MAX_DEPTH: usize = 200;

pub const LOW: Bit = Bit::Constant(false);
pub const HIGH: Bit = Bit::Constant(true);

#[derive(Default)]
pub struct Gates(pub Module);

impl Gates {
    pub fn add(&mut self, kind: &str, pins: &[(&str, Bit)]) {
        let cell = Cell::new(kind, pins.iter().map(|&(pin, bit)| (pin, vec![bit])));
        self.0.cells.push((format!("${}", self.0.cells.len()), cell));
    }

    pub fn gate(&mut self, kind: &str, inputs: &[Bit]) -> Bit {
        let output = self.0.new_net();
        let pins: Vec<_> =
            ["A", "B", "S"].into_iter().zip(inputs.iter().copied()).chain([("Y", output)]).collect();
        self.add(kind, &pins);
        output
    }

    /// The function whose value is `table[n]` where bit `k` of `n` is `inputs[k]`.
    pub fn table(&mut self, table: &[Bit], inputs: &[Bit]) -> Bit {
        let Some((&last, rest)) = inputs.split_last() else { return table[0] };
        let (low, high) = table.split_at(table.len() / 2);
        if low == high {
            return self.table(low, rest);
        }
        let arms = [self.table(low, rest), self.table(high, rest), last];
        self.gate("$_MUX_", &arms)
    }

    pub fn expression(&mut self, text: &str, pin: &dyn Fn(&str) -> Option<Bit>) -> Result<Bit, Lack> {
        let mut parser = Parser { gates: self, rest: text, pin };
        let bit = parser.level(0, 0).filter(|_| parser.rest.trim().is_empty());
        bit.ok_or_else(|| format!("its function `{text}` is malformed or names no pin"))
    }
}

struct Parser<'a> {
    gates: &'a mut Gates,
    rest: &'a str,
    pin: &'a dyn Fn(&str) -> Option<Bit>,
}

pub fn is_name(c: char) -> bool {
    c.is_alphanumeric() || "_[].".contains(c)
}

impl Parser<'_> {
    fn accept(&mut self, symbols: &[char]) -> bool {
        self.rest.trim_start().strip_prefix(symbols).map(|rest| self.rest = rest).is_some()
    }

    /// From the loosest: or, and, exclusive or. Operands side by side are a conjunction.
    fn level(&mut self, level: usize, depth: usize) -> Option<Bit> {
        let operators: [(&[char], _); 3] =
            [(&['+', '|'], "$_OR_"), (&['*', '&'], "$_AND_"), (&['^'], "$_XOR_")];
        let Some(&(symbols, kind)) = operators.get(level) else { return self.operand(depth) };
        let mut left = self.level(level + 1, depth)?;
        while self.accept(symbols)
            || level == 1 && self.rest.trim_start().starts_with(|c| is_name(c) || c == '(' || c == '!')
        {
            let right = self.level(level + 1, depth)?;
            left = self.gates.gate(kind, &[left, right]);
        }
        Some(left)
    }

    fn operand(&mut self, depth: usize) -> Option<Bit> {
        (depth < MAX_DEPTH).then_some(())?;
        let mut bit = if self.accept(&['!']) {
            let operand = self.operand(depth + 1)?;
            self.gates.gate("$_NOT_", &[operand])
        } else if self.accept(&['(']) {
            self.level(0, depth + 1).filter(|_| self.accept(&[')']))?
        } else {
            let (name, text);
            text = self.rest.trim_start();
            (name, self.rest) = text.split_at(text.find(|c| !is_name(c)).unwrap_or(text.len()));
            if let "0" | "1" = name { Bit::Constant(name == "1") } else { (self.pin)(name)? }
        };
        while self.accept(&['\'']) {
            bit = self.gates.gate("$_NOT_", &[bit]);
        }
        Some(bit)
    }
}
