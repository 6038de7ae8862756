//! Adds nets and cells to the one module that a design is lowered to.
//!
//! Conditions live in a small graph of their own, and get cells only when one is needed. Invariant: an operator
//! gives constants or nets of its own, never a net of its operands, so a cut of its result leaves those alone.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use yosys_netlist_json::AttributeVal;

use super::constant::{self, ONE, ZERO};
use crate::base::budget::Budget;
use crate::base::stack::deeper;
use crate::circuit::{Aig, Cover, Lit};
use crate::frontend::yosys::class::Class;
use crate::frontend::yosys::netlist::{Bit, Cell, Module};
use crate::sat::{Cadical, Encoding};

/// A condition that takes more than this to prove is taken to fail at times.
const MAX_CONFLICTS: i32 = 10_000;

#[derive(Default)]
pub struct Wiring {
    pub module: Module,
    /// The `file:line` that new cells get.
    pub origin: Option<Rc<str>>,
    pub conditions: Aig,
    lits: FxHashMap<usize, Lit>,
    bits: FxHashMap<Lit, Bit>,
    /// Gates of one bit, so that an event and a test of the same expression are one net.
    gates: FxHashMap<(&'static str, usize, usize), Bit>,
    /// The nets of one bit that follow another, each with whether it is inverted.
    pub followers: FxHashMap<usize, (usize, bool)>,
}

impl Wiring {
    pub fn nets(&mut self, width: usize) -> Vec<Bit> {
        (0..width).map(|_| self.module.new_net()).collect()
    }

    pub fn cell(&mut self, kind: &str, pins: &[(&str, &[Bit])], parameters: &[(&str, usize)]) -> &mut Cell {
        let mut cell = Cell::new(kind, pins.iter().map(|&(port, bits)| (port, bits.to_vec())));
        cell.parameters =
            parameters.iter().map(|&(name, value)| (name.into(), AttributeVal::N(value))).collect();
        cell.origin = self.origin.as_deref().map(String::from);
        let cells = &mut self.module.cells;
        cells.push((format!("{kind}${}", cells.len()), cell));
        let last = cells.len() - 1;
        &mut cells[last].1
    }

    /// A cell whose result is on `Y`.
    pub fn operator(
        &mut self,
        kind: &str,
        inputs: &[(&str, &[Bit])],
        parameters: &[(&str, usize)],
        width: usize,
    ) -> Vec<Bit> {
        let result = self.nets(width);
        self.cell(kind, &[inputs, &[("Y", &result)]].concat(), parameters);
        result
    }

    pub fn assign(&mut self, targets: &[Bit], values: &[Bit]) {
        if let ([Bit::Net(target)], [Bit::Net(value)]) = (targets, values) {
            self.followers.insert(*target as usize, (*value as usize, false));
        }
        self.buffer(targets, values, Class::Assign);
    }

    pub fn buffer(&mut self, targets: &[Bit], values: &[Bit], class: Class) {
        if !targets.is_empty() {
            self.cell("$buf", &[("A", values), ("Y", targets)], &[("WIDTH", targets.len())]).class = class;
        }
    }

    /// Makes one net of each pair, as a port does, and assigns the constants among `from`.
    pub fn connect(&mut self, from: &[Bit], to: &[Bit]) {
        let pairs = || from.iter().copied().zip(to.iter().copied());
        let (values, targets): (Vec<Bit>, Vec<Bit>) = pairs().filter(|pair| pair.0.net().is_none()).unzip();
        self.buffer(&targets, &values, Class::Assign);
        let (from, to): (Vec<Bit>, Vec<Bit>) = pairs().filter(|pair| pair.0.net().is_some()).unzip();
        if !from.is_empty() {
            self.cell("$connect", &[("A", &from), ("B", &to)], &[("WIDTH", from.len())]);
        }
    }

    /// The same values on nets of their own, except for 0 and 1.
    pub fn copy(&mut self, mut bits: Vec<Bit>) -> Vec<Bit> {
        let varying: Vec<Bit> = bits.iter().copied().filter(|bit| bit.as_constant().is_none()).collect();
        if !varying.is_empty() {
            let copies = self.unary("$pos", &varying, varying.len());
            bits.iter_mut()
                .filter(|bit| bit.as_constant().is_none())
                .zip(copies)
                .for_each(|(bit, copy)| *bit = copy);
        }
        bits
    }

    pub fn unary(&mut self, kind: &'static str, a: &[Bit], width: usize) -> Vec<Bit> {
        let parameters = [("A_SIGNED", 0), ("A_WIDTH", a.len()), ("Y_WIDTH", width)];
        constant::unary(kind, a, width).unwrap_or_else(|| {
            let result = self
                .shared(kind, a, a, width, |wiring| wiring.operator(kind, &[("A", a)], &parameters, width));
            if let ("$not" | "$reduce_or", &[Bit::Net(from)], &[Bit::Net(to)]) = (kind, a, &result[..]) {
                self.followers.insert(to as usize, (from as usize, kind == "$not"));
            }
            result
        })
    }

    /// Each operand comes with whether it is signed.
    pub fn binary(
        &mut self,
        kind: &'static str,
        a: (&[Bit], bool),
        b: (&[Bit], bool),
        width: usize,
    ) -> Vec<Bit> {
        let settled = constant::binary(kind, a, b, width).or_else(|| Some(vec![settle(kind, a, b, width)?]));
        let parameters = [
            ("A_SIGNED", a.1.into()),
            ("A_WIDTH", a.0.len()),
            ("B_SIGNED", b.1.into()),
            ("B_WIDTH", b.0.len()),
            ("Y_WIDTH", width),
        ];
        let build = |wiring: &mut Self| wiring.operator(kind, &[("A", a.0), ("B", b.0)], &parameters, width);
        settled.unwrap_or_else(|| self.shared(kind, a.0, b.0, width, build))
    }

    fn shared(
        &mut self,
        kind: &'static str,
        a: &[Bit],
        b: &[Bit],
        width: usize,
        build: impl FnOnce(&mut Self) -> Vec<Bit>,
    ) -> Vec<Bit> {
        let (&[Bit::Net(a)], &[Bit::Net(b)], 1, "$and" | "$or") = (a, b, width, kind) else {
            return build(self);
        };
        let key = (kind, a as usize, b as usize);
        let first = self.gates.get(&key).and_then(|first| first.net());
        let result = build(self);
        match (first, result[0].net()) {
            (Some(first), Some(net)) => _ = self.followers.insert(net, (first, false)),
            _ => _ = self.gates.insert(key, result[0]),
        }
        result
    }

    pub fn not(&mut self, bit: Bit) -> Bit {
        self.unary("$not", &[bit], 1)[0]
    }

    /// `$and`, `$or` or a comparison of unsigned words.
    pub fn test(&mut self, kind: &'static str, a: &[Bit], b: &[Bit]) -> Bit {
        self.binary(kind, (a, false), (b, false), 1)[0]
    }

    /// Whether a word is not zero.
    pub fn truth(&mut self, word: &[Bit]) -> Bit {
        match word {
            [bit] => *bit,
            _ if word.contains(&ONE) => ONE,
            _ => self.unary("$reduce_or", word, 1)[0],
        }
    }

    pub fn mux(&mut self, select: Bit, then: &[Bit], otherwise: &[Bit]) -> Vec<Bit> {
        match select.as_constant() {
            Some(is_taken) => if is_taken { then } else { otherwise }.to_vec(),
            None => {
                let inputs = [("A", otherwise), ("B", then), ("S", &[select])];
                self.operator("$mux", &inputs, &[("WIDTH", then.len())], then.len())
            }
        }
    }

    /// A flip-flop. Without a clock it takes its input in every step.
    pub fn register(&mut self, clock: Option<(Bit, bool)>, input: &[Bit], output: &[Bit]) {
        let width = ("WIDTH", input.len());
        match clock {
            Some((clock, rising)) => self.cell(
                "$dff",
                &[("CLK", &[clock]), ("D", input), ("Q", output)],
                &[("CLK_POLARITY", rising.into()), width],
            ),
            None => self.cell("$ff", &[("D", input), ("Q", output)], &[width]),
        };
    }

    /// `$anyseq`, `$anyconst` or `$initstate`.
    pub fn source(&mut self, kind: &str, width: usize) -> Vec<Bit> {
        self.operator(kind, &[], &[("WIDTH", width)], width)
    }

    /// A bit as a condition. An `x` makes one choice, which all that depends on the condition shares.
    pub fn lit(&mut self, bit: Bit) -> Lit {
        match bit {
            Bit::Constant(value) => Lit::constant(value),
            Bit::Net(net) => *self.lits.entry(net as usize).or_insert_with(|| {
                let leaf = self.conditions.leaf();
                self.bits.insert(leaf, bit);
                leaf
            }),
            Bit::Unknown | Bit::Floating => {
                let choice = self.unary("$pos", &[Bit::Unknown], 1);
                self.lit(choice[0])
            }
        }
    }

    pub fn bit(&mut self, lit: Lit) -> Bit {
        if let Some(bit) = lit.as_constant().map(Bit::Constant).or_else(|| self.bits.get(&lit).copied()) {
            return bit;
        }
        let bit = match self.conditions.operands(lit.var()).filter(|_| !lit.is_negated()) {
            Some(operands) => {
                let [a, b] = operands.map(|operand| [deeper(|| self.bit(operand))]);
                self.operator("$_AND_", &[("A", &a), ("B", &b)], &[], 1)[0]
            }
            None => {
                let positive = [self.bit(!lit)];
                self.operator("$_NOT_", &[("A", &positive)], &[], 1)[0]
            }
        };
        self.bits.insert(lit, bit);
        bit
    }

    /// Whether a condition holds whatever the tests that it is made of give.
    pub fn always_holds(&self, lit: Lit) -> bool {
        lit.as_constant().unwrap_or_else(|| {
            let budget = Budget::new(1, None, None, Default::default());
            let mut solver = Cadical::new(&budget);
            let holds =
                Encoding::new(&self.conditions).encode(&mut solver, &self.conditions, &Cover::default(), lit);
            solver.solve_within(&[-holds], MAX_CONFLICTS) == Ok(Some(false))
        })
    }

    /// The net that a bit follows through buffers and inverters, and whether it is inverted on the way.
    pub fn leader(&self, bit: Bit) -> Option<(usize, bool)> {
        const MAX_STEPS: usize = 64;
        let step = |&(net, inverted): &(usize, bool)| {
            self.followers.get(&net).map(|next| (next.0, next.1 != inverted))
        };
        std::iter::successors(Some((bit.net()?, false)), step).take(MAX_STEPS).last()
    }
}

/// A result of one bit that the constant parts of the operands decide, as in the test that ends a loop.
fn settle(kind: &str, a: (&[Bit], bool), b: (&[Bit], bool), width: usize) -> Option<Bit> {
    let has = |bit| width == 1 && (a.0 == [bit] || b.0 == [bit]);
    match kind {
        "$and" => has(ZERO).then_some(ZERO),
        "$or" => has(ONE).then_some(ONE),
        "$eq" => {
            a.0.iter().zip(b.0).any(|pair| matches!(pair, (&ZERO, &ONE) | (&ONE, &ZERO))).then_some(ZERO)
        }
        "$lt" => {
            let ([least, greatest], [low, high]) = (constant::bounds(a.0, a.1), constant::bounds(b.0, b.1));
            (greatest < low || least >= high).then_some(Bit::Constant(greatest < low))
        }
        _ => None,
    }
}
