//! Takes out the `x` arms of multiplexers that nothing can observe, by their observability don't-cares.
//!
//! Yosys gives a variable of an inner branch the value `x` wherever that branch is not taken. Invariant: every named
//! net, and every input of a cell that is not plain logic, keeps its value for all inputs. So no leak goes.

use rustc_hash::FxHashMap;

use super::class::Class;
use super::netlist::{Bit, Cell, Module};
use crate::base::budget::Budget;
use crate::base::stack::deeper;
use crate::circuit::{Aig, Cover, Lit, words};
use crate::sat::{Cadical, Encoding};

/// An arm that takes more than this to prove dead stays.
const MAX_CONFLICTS: i32 = 1000;

/// A cell that reads a net, and the arm by which it does, if it is a multiplexer. Arm 0 is `A`.
type Reader = (usize, Option<usize>);

struct Observer<'a> {
    module: &'a Module,
    aig: Aig,
    is_named: Vec<bool>,
    readers: Vec<Vec<Reader>>,
    drivers: Vec<Vec<usize>>,
    values: FxHashMap<usize, Lit>,
    /// When each cell's result matters, and when each of its arms is selected.
    cares: FxHashMap<usize, Lit>,
    selects: FxHashMap<usize, Vec<Lit>>,
}

fn is_mux(cell: &Cell) -> bool {
    let (width, arms) = (cell.bits("Y").len(), cell.bits("S").len());
    let has_widths = width > 0 && cell.bits("A").len() == width && cell.bits("B").len() == width * arms;
    has_widths && (cell.kind == "$pmux" || cell.kind == "$mux" && arms == 1)
}

fn arms(cell: &Cell) -> impl Iterator<Item = &[Bit]> {
    [cell.bits("A")].into_iter().chain(cell.bits("B").chunks(cell.bits("A").len()))
}

pub fn remove(module: &mut Module) {
    let has_unknown = |cell: &Cell| is_mux(cell) && arms(cell).any(|arm| arm.contains(&Bit::Unknown));
    let suspects: Vec<usize> =
        (0..module.cells.len()).filter(|&cell| has_unknown(&module.cells[cell].1)).collect();
    if suspects.is_empty() {
        return;
    }
    let (mut observer, mut questions) = (Observer::new(module), Vec::new());
    for cell in suspects {
        for (arm, _) in arms(&module.cells[cell].1).enumerate().filter(|arm| arm.1.contains(&Bit::Unknown)) {
            questions.push((cell, arm, observer.observes((cell, Some(arm)))));
        }
    }
    let (aig, budget) = (observer.aig, Budget::new(1, None, None, Default::default()));
    let (mut solver, mut encoding, mut answers) =
        (Cadical::new(&budget), Encoding::new(&aig), FxHashMap::default());
    for (cell, arm, is_observed) in questions {
        let is_dead = *answers.entry(is_observed).or_insert_with(|| {
            let is_observed = encoding.encode(&mut solver, &aig, &Cover::default(), is_observed);
            solver.solve_within(&[is_observed], MAX_CONFLICTS) == Ok(Some(false))
        });
        if is_dead {
            fill(&mut module.cells[cell].1, arm);
        }
    }
}

/// Gives each `x` of an arm the value of another arm.
fn fill(cell: &mut Cell, arm: usize) {
    let width = cell.bits("Y").len();
    let other = |at: usize| {
        arms(cell).map(|arm| arm[at]).find(|&bit| bit != Bit::Unknown).unwrap_or(Bit::Constant(false))
    };
    let others: Vec<Bit> = (0..width).map(other).collect();
    let (port, start) = arm.checked_sub(1).map_or(("A", 0), |arm| ("B", arm * width));
    let bits =
        cell.connections.iter_mut().filter(|pin| pin.port == port).flat_map(|pin| &mut pin.bits[start..]);
    bits.zip(others).filter(|pair| *pair.0 == Bit::Unknown).for_each(|(bit, other)| *bit = other);
}

impl<'a> Observer<'a> {
    fn new(module: &'a Module) -> Self {
        let mut is_named = vec![false; module.nets];
        let wires = module.wires.iter().map(|(_, wire)| wire).filter(|wire| !wire.hidden);
        let named = wires.chain(module.ports.iter().map(|(_, port)| &port.wire)).flat_map(|wire| &wire.bits);
        named.filter_map(|bit| bit.net()).for_each(|net| is_named[net] = true);
        let (mut readers, mut drivers) = (vec![Vec::new(); module.nets], vec![Vec::new(); module.nets]);
        for (index, (_, cell)) in module.cells.iter().enumerate() {
            cell.driven().filter_map(Bit::net).for_each(|net| drivers[net].push(index));
            let width = is_mux(cell).then(|| cell.bits("Y").len());
            for pin in cell.connections.iter().filter(|pin| pin.port != "Y" || !is_logic(cell)) {
                for (at, net) in pin.bits.iter().enumerate().filter_map(|(at, bit)| Some((at, bit.net()?))) {
                    let arm = width
                        .filter(|_| pin.port != "S")
                        .map(|width| at / width + usize::from(pin.port == "B"));
                    readers[net].push((index, arm));
                }
            }
        }
        let (aig, values, cares, selects) = Default::default();
        Self { module, aig, is_named, readers, drivers, values, cares, selects }
    }

    fn observes(&mut self, (cell, arm): Reader) -> Lit {
        let (care, select) = (self.care(cell), arm.map_or(Lit::TRUE, |arm| self.select(cell, arm)));
        self.aig.and(care, select)
    }

    fn care(&mut self, index: usize) -> Lit {
        if let Some(&care) = self.cares.get(&index) {
            return care;
        }
        // This stays for a cell that feeds itself.
        self.cares.insert(index, Lit::TRUE);
        let cell = &self.module.cells[index].1;
        let nets = || cell.bits("Y").iter().filter_map(|bit| bit.net());
        if !is_logic(cell) || nets().any(|net| self.is_named[net] || self.drivers[net].len() > 1) {
            return Lit::TRUE;
        }
        let mut readers: Vec<Reader> = nets().flat_map(|net| self.readers[net].iter().copied()).collect();
        readers.sort_unstable();
        readers.dedup();
        let ways: Vec<Lit> = readers.into_iter().map(|reader| deeper(|| self.observes(reader))).collect();
        let care = self.aig.any(ways);
        self.cares.insert(index, care);
        care
    }

    fn select(&mut self, index: usize, arm: usize) -> Lit {
        if !self.selects.contains_key(&index) {
            let mut selects = self.word(self.module.cells[index].1.bits("S"));
            selects.insert(0, !self.aig.any(selects.clone()));
            self.selects.insert(index, selects);
        }
        self.selects[&index][arm]
    }

    fn word(&mut self, bits: &[Bit]) -> Vec<Lit> {
        bits.iter().map(|&bit| self.value(bit)).collect()
    }

    /// A net is free, unless it is the nameless test of a `case` item, which no spec can cut.
    fn value(&mut self, bit: Bit) -> Lit {
        let Some(net) = bit.net() else {
            return bit.as_constant().map_or_else(|| self.aig.leaf(), Lit::constant);
        };
        if let Some(&value) = self.values.get(&net) {
            return value;
        }
        let mut value = self.aig.leaf();
        self.values.insert(net, value);
        let is_test = |&(cell, arm): &Reader| {
            arm.is_none()
                && matches!(self.module.cells[cell].1.kind.as_str(), "$mux" | "$pmux" | "$reduce_or")
        };
        if let (&[driver], true) =
            (&self.drivers[net][..], !self.is_named[net] && self.readers[net].iter().all(is_test))
        {
            let cell = &self.module.cells[driver].1;
            let (a, b) = (cell.bits("A"), cell.bits("B"));
            if cell.bits("Y") == [bit]
                && (cell.kind == "$reduce_or" || cell.kind == "$eq" && a.len() == b.len())
            {
                let (a, b) = deeper(|| (self.word(a), self.word(b)));
                value =
                    if cell.kind == "$eq" { words::equal(&mut self.aig, &a, &b) } else { self.aig.any(a) };
                self.values.insert(net, value);
            }
        }
        value
    }
}

/// Whether a cell's only result is `Y`, and depends on the present inputs alone.
fn is_logic(cell: &Cell) -> bool {
    matches!(cell.class, Class::Word | Class::Gate | Class::Assign)
        && super::class::outputs(Class::Word, &cell.kind) == ["Y"]
}
