//! A model in which each of some arrays is one cell, at an address that is chosen at the start and may be any.
//!
//! Reads give any value. Invariant: for every address, the model can do whatever the system does. So what always
//! holds in the model holds for all cells of the system.

use rustc_hash::FxHashMap;

use super::reads::{Read, branches, reads};
use crate::circuit::{Aig, Lit, words};
use crate::system::reduce::cut;
use crate::system::{Invariant, Kind, Name, Register, System};

/// The most pairs of gates that are looked into for the logic of two cells.
const STEPS: u32 = 200;

pub struct Tracked {
    /// Its guards are the cells, the further literals that were asked for, and the comparisons.
    pub model: System,
    /// How many guards compare the address with one that is written to.
    pub comparisons: usize,
    /// The selects that the bits of the address stand for, and the reads that the cells do.
    selects: Vec<usize>,
    reads: Vec<Read>,
}

/// Builds the next value of the tracked cell from those of all cells.
struct Folder<'a> {
    aig: &'a mut Aig,
    next: &'a FxHashMap<usize, Lit>,
    address: &'a FxHashMap<usize, Lit>,
    cell: Lit,
    /// The pair of cells of which `cell` is one, where the address leads to them.
    pair: [Lit; 2],
    steps: u32,
    /// By a select: what the write ports compare its bit of the address with, and the cells that were met.
    written: FxHashMap<usize, Vec<Lit>>,
    cells: Vec<Lit>,
}

impl Folder<'_> {
    fn next_of(&mut self, tree: Lit) -> Option<Lit> {
        let Some([select, then, otherwise]) = branches(self.aig, tree) else {
            self.cells.push(tree);
            return Some(*self.next.get(&tree.var())? ^ tree.is_negated());
        };
        let both = [self.next_of(then)?, self.next_of(otherwise)?];
        let are_cells = [then, otherwise].iter().all(|&branch| self.aig.operands(branch.var()).is_none());
        (self.pair, self.steps) = (if are_cells { [then, otherwise] } else { [self.cell; 2] }, STEPS);
        self.address.contains_key(&select.var()).then(|| self.choose(select, both))
    }

    /// A multiplexer, moved down to where `a` and `b` differ. The decoder of a write port so becomes a comparison.
    fn choose(&mut self, select: Lit, [a, b]: [Lit; 2]) -> Lit {
        let (bit, sign) = (self.address[&select.var()] ^ select.is_negated(), a.is_negated());
        let pair = self.pair;
        let is_pair = |a: Lit, b: Lit| [a, b] == pair || [!a, !b] == pair;
        if a == b {
            return a;
        } else if is_pair(a, b) {
            return self.cell ^ (a != pair[0]);
        } else if a == !b {
            let written = self.written.entry(select.var()).or_default();
            written.extend(Some(a ^ select.is_negated()).filter(|lit| !written.contains(lit)));
            return self.aig.iff(bit.positive(), a ^ bit.is_negated());
        }
        self.steps = self.steps.saturating_sub(1);
        let as_mux = |lit: Lit| {
            branches(self.aig, lit).map(|[s, x, y]| if s.is_negated() { [!s, y, x] } else { [s, x, y] })
        };
        if let (Some(one), Some(other), 1..) = (as_mux(a), as_mux(b), self.steps)
            && (one[1] == other[1] || one[2] == other[2])
        {
            let [s, x, y] = [0, 1, 2].map(|at| self.choose(select, [one[at], other[at]]));
            return self.aig.mux(s, x, y);
        }
        if let (Some(one), Some(other), 1..) =
            (self.aig.operands(a.var()), self.aig.operands(b.var()), self.steps)
            && sign == b.is_negated()
            && let Some((i, j)) = [(0, 0), (0, 1), (1, 0), (1, 1)]
                .into_iter()
                .find(|&(i, j)| one[i] == other[j] || is_pair(one[i], other[j]))
        {
            let [x, y] =
                [[one[i], other[j]], [one[1 - i], other[1 - j]]].map(|both| self.choose(select, both));
            return self.aig.and(x, y) ^ sign;
        }
        self.aig.mux(bit, a, b)
    }

    /// For each write port, whether the tracked address is below its own in these bits, and whether they are equal.
    fn comparisons(&mut self, selects: &[Lit]) -> Vec<Lit> {
        let own: Vec<Lit> = selects.iter().map(|s| self.address[&s.var()] ^ s.is_negated()).collect();
        let port = |port: usize| -> Option<Vec<Lit>> {
            selects.iter().map(|s| Some(*self.written.get(&s.var())?.get(port)? ^ s.is_negated())).collect()
        };
        let ports: Vec<Vec<Lit>> = (0..).map_while(port).collect();
        let compare =
            |port: &Vec<Lit>| [words::less(self.aig, &own, port, false), words::equal(self.aig, &own, port)];
        ports.iter().flat_map(compare).collect()
    }
}

impl Tracked {
    /// `None` if one of the `tracked` reads has a select that is not in the address of the first.
    pub fn new(system: &System, tracked: &[Read], further: &[Lit]) -> Option<Self> {
        let selects: Vec<usize> = tracked[0].address.iter().map(|select| select.var()).collect();
        let (mut model, registers) = (system.clone(), &system.top.registers);
        let add = |model: &mut System, name: Name, init: Option<bool>| {
            let (lit, seed) = (model.aig.leaf(), model.aig.leaf());
            model.top.seeds.push(seed);
            let init = init.map_or(seed, Lit::constant);
            model.top.registers.push(Register { lit, next: lit, init, origin: None, name });
            lit
        };
        let address =
            (0..).zip(&selects).map(|(at, &s)| (s, add(&mut model, Name::new(Kind::Address, at), None)));
        let (address, positions) = (address.collect(), system.register_positions());
        let next = registers.iter().map(|register| (register.lit.var(), register.next)).collect();
        let (mut cells, mut comparisons) = (Vec::new(), Vec::new());
        let mut parts: Vec<&[Lit]> = tracked.iter().map(|read| &read.address[..]).collect();
        parts.dedup();
        for (number, read) in tracked.iter().enumerate() {
            let cell = add(&mut model, Name::new(Kind::Cell, number), None);
            let (written, met) = Default::default();
            let (aig, next, address) = (&mut model.aig, &next, &address);
            let mut folder =
                Folder { aig, next, address, cell, pair: [cell; 2], steps: 0, written, cells: met };
            let next = folder.next_of(read.lit)?;
            comparisons.extend(parts.iter().flat_map(|selects| folder.comparisons(selects)));
            let init = |lit: &Lit| Some(registers[positions[lit.var()]? as usize].init ^ lit.is_negated());
            let first = init(&folder.cells[0]).filter(|first| first.var() == 0);
            let common = first.filter(|_| folder.cells.iter().all(|cell| init(cell) == first));
            let register = model.top.registers.last_mut().expect("it was just added");
            (register.next, register.init) = (next, common.unwrap_or(register.init));
            cells.push(cell);
        }
        comparisons.sort_unstable();
        comparisons.dedup();
        let mut is_free = vec![false; model.aig.vars()];
        let is_large = |&cell: &usize| system.memory_of(cell).is_some();
        (0..registers.len()).filter(is_large).for_each(|cell| is_free[registers[cell].lit.var()] = true);
        let large = reads(system, |_| true).into_iter().filter(|read| is_large(&read.first_cell));
        large.chain(tracked.to_vec()).for_each(|read| is_free[read.lit.var()] = true);
        model.top.guards = [&cells, further, &comparisons].concat();
        let (model, comparisons) = (cut(&model, |var| is_free[var]), comparisons.len());
        Some(Self { model, comparisons, selects, reads: tracked.to_vec() })
    }

    /// What an invariant of the model says about the `system` that it was made from: the same for each address.
    pub fn concrete(&self, invariant: &Invariant, system: &mut System) -> Vec<Vec<Lit>> {
        let (mut values, mut clauses) = (system.registers_by_name(), Vec::new());
        for address in 0..1usize << self.selects.len() {
            let bit = |at: usize| address >> at & 1 == 1;
            values.extend(
                (0..self.selects.len()).map(|at| (Name::new(Kind::Address, at), Lit::constant(bit(at)))),
            );
            for (number, read) in self.reads.iter().enumerate() {
                let mut cell = read.lit;
                while let Some([select, then, otherwise]) = branches(&system.aig, cell) {
                    let is_set = self.selects.iter().rposition(|&var| var == select.var()).is_some_and(bit);
                    cell = if is_set != select.is_negated() { then } else { otherwise };
                }
                values.insert(Name::new(Kind::Cell, number), cell);
            }
            clauses.extend(invariant.clauses_in(&mut system.aig, |name| values.get(&name).copied()));
        }
        clauses.retain(|clause| !clause.contains(&Lit::TRUE));
        clauses.sort_unstable();
        clauses.dedup();
        clauses
    }
}
