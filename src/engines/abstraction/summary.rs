//! Array abstraction: each large memory is one bit in each copy, which differs between the copies if the memory does.
//!
//! That bit and each read are uninterpreted functions: a free value, plus a free choice of their arguments modulo 2.
//! Both copies share the choice. So equal arguments give equal results, and different ones give any two.
//! Invariant: the summary can do whatever the system does, with 0 in the first copy's bit.

use rustc_hash::FxHashMap;

use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Aig, Lit, Memory};
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of};
use crate::system::{Invariant, Register, System};

/// With each memory that comes back, the summary has less advantage over the system.
const FADING: f64 = 0.5;

/// A value that comes from a memory: a cell, or a column of a read port. It is the same in both copies.
type Function = (usize, Option<usize>, usize);
/// In place of a cell's number: the next value of the memory's bit.
const NEXT: usize = usize::MAX;

struct Summary<'a> {
    system: &'a System,
    positions: Vec<Option<u32>>,
    /// The copies of each memory, the smallest memory first, and whether it has been brought back.
    arrays: Vec<Vec<&'a Memory>>,
    is_kept: Vec<bool>,
    /// The first of each function's choices among the further inputs. These keep their positions in all summaries.
    choices: FxHashMap<Function, usize>,
    further_inputs: usize,
}

pub fn layer<'a>(system: &'a System, _: &Lessons, _: &Budget) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    let (mut arrays, positions) = (system.memories_with_copies(), system.register_positions());
    let is_same = |(a, b): (Lit, Lit)| a == b && a.var() == 0 || a.var() != 0 && b.var() != 0;
    arrays.retain(|copies| {
        copies.len() <= 2 && copies[0].cells().zip(copies[copies.len() - 1].cells()).all(is_same)
    });
    arrays.sort_by_key(|copies| copies[0].live_cells().count());
    let (is_kept, choices) = (vec![false; arrays.len()], FxHashMap::default());
    let summary = Summary { system, positions, arrays, is_kept, choices, further_inputs: 0 };
    (!summary.arrays.is_empty()).then(|| Some(Box::new(summary) as _)).ok_or(Stop::Inapplicable)
}

impl<'a> Summary<'a> {
    fn register(&self, cell: Lit) -> Register {
        self.system.top.registers[self.positions[cell.var()].expect("a cell is a register") as usize]
    }

    /// The register of its first cell stands for a memory.
    fn bit(&self, memory: &Memory) -> Register {
        self.register(memory.live_cells().next().expect("a memory without cells is dropped"))
    }

    fn summarised(&self) -> impl Iterator<Item = (usize, &Vec<&'a Memory>)> {
        self.arrays.iter().enumerate().filter(|&(array, _)| !self.is_kept[array])
    }

    fn build(&mut self) -> System {
        let System { aig: source, top } = self.system;
        // By variable: what it is a function of, with the sign of its result, its memory's bit and its address.
        let mut results: FxHashMap<usize, (Function, bool, Lit, &[Lit])> = FxHashMap::default();
        let mut bits = Vec::new();
        for (array, copies) in self.summarised() {
            let starts = |memory: &Memory| {
                memory.live_cells().map(|cell| self.register(cell).init).collect::<Vec<_>>()
            };
            for &memory in copies {
                let bit = self.bit(memory);
                let cells = memory.cells().enumerate().map(|(at, cell)| ((array, None, at), cell, &[][..]));
                let reads = memory.reads.iter().enumerate().flat_map(|(number, port)| {
                    let gates = port.data.iter().filter(|(_, lit)| source.operands(lit.var()).is_some());
                    gates.map(move |&(column, lit)| ((array, Some(number), column), lit, &port.address[..]))
                });
                for (function, lit, address) in cells.chain(reads).filter(|(_, lit, _)| lit.var() != 0) {
                    results.entry(lit.var()).or_insert((function, lit.is_negated(), bit.lit, address));
                }
                bits.push((array, memory, bit, starts(memory) != starts(copies[0])));
            }
        }
        let mut needed = vec![false; source.vars()];
        let others = top.registers.iter().filter(|register| !results.contains_key(&register.lit.var()));
        let written = bits.iter().flat_map(|(_, memory, ..)| &memory.writes).flat_map(|port| port.lits());
        top.observed()
            .chain(others.map(|register| register.next))
            .chain(written)
            .for_each(|lit| needed[lit.var()] = true);
        for var in (1..source.vars()).rev() {
            let operands = source.operands(var);
            let below = results.get(&var).map_or(operands.as_slice().as_flattened(), |result| result.3);
            let is_needed = needed[var];
            below.iter().filter(|lit| lit.var() < var).for_each(|lit| needed[lit.var()] |= is_needed);
        }

        let (mut aig, mut images) = fresh_leaves(self.system, 0, |_| true);
        let (leaves, mut further): (_, Vec<Lit>) =
            (images.clone(), (0..self.further_inputs).map(|_| aig.leaf()).collect());
        let mut uninterpreted = |aig: &mut Aig, function: Function, arguments: Vec<Lit>| {
            let first = *self.choices.entry(function).or_insert_with(|| {
                further.extend((0..=arguments.len()).map(|_| aig.leaf()));
                further.len() - arguments.len() - 1
            });
            arguments.into_iter().zip(&further[first + 1..]).fold(
                further[first],
                |sum, (argument, &choice)| {
                    let term = aig.and(argument, choice);
                    aig.xor(sum, term)
                },
            )
        };
        for var in (1..source.vars()).filter(|&var| needed[var]) {
            if let Some(&(function, is_negated, bit, address)) = results.get(&var) {
                // A read cannot depend on a later gate.
                let address =
                    address.iter().map(|lit| if lit.var() < var { lit.mapped(&images) } else { Lit::FALSE });
                images[var] =
                    uninterpreted(&mut aig, function, address.chain([bit.mapped(&leaves)]).collect())
                        ^ is_negated;
            } else if let Some([a, b]) = source.operands(var) {
                images[var] = aig.and(a.mapped(&images), b.mapped(&images));
            }
        }
        let mut summary = image_of(top, &images, |register| !results.contains_key(&register.lit.var()));
        summary.seeds.extend(self.arrays.iter().map(|_| aig.leaf()));
        for (array, memory, bit, may_differ) in bits {
            let mut arguments = vec![bit.lit.mapped(&leaves)];
            for port in &memory.writes {
                let enable = aig.all(port.enable.iter().map(|lit| lit.mapped(&images)));
                let operands =
                    port.lits().skip(port.enable.len()).map(|lit| aig.and(enable, lit.mapped(&images)));
                arguments.extend(operands.chain([enable]));
            }
            let (lit, next) = (arguments[0], uninterpreted(&mut aig, (array, None, NEXT), arguments));
            let init = if may_differ { summary.seeds[top.seeds.len() + array] } else { Lit::FALSE };
            summary.registers.push(Register { lit, next, init, ..bit });
        }
        self.further_inputs = further.len();
        summary.inputs.extend(further);
        summary.memories.clear();
        cone_of_influence(&System { aig, top: summary })
    }
}

impl Abstraction for Summary<'_> {
    fn model(&mut self, _: &Budget) -> Halt<Model> {
        log::debug!("summarising {} of {} memories", self.summarised().count(), self.arrays.len());
        Ok(Model::System(self.build()))
    }

    fn lift_run(&mut self, run: &Prefix, _: &Budget) -> Halt<Option<Prefix>> {
        Ok(run.clone().followed_by(self.system))
    }

    /// Brings back the smallest memory that stands against the run. One must stay summarised.
    fn refine(&mut self, spurious: &Prefix, budget: &Budget) -> Halt<bool> {
        let candidates: Vec<usize> = self.summarised().map(|(array, _)| array).collect();
        budget.scale_weight(FADING);
        for &array in candidates.iter().filter(|_| candidates.len() > 1) {
            budget.poll()?;
            self.is_kept[array] = true;
            if spurious.clone().followed_by(&self.build()).is_none() {
                return Ok(true);
            }
            self.is_kept[array] = false;
        }
        Ok(false)
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        let (mut system, mut values) = (self.system.clone(), FxHashMap::default());
        for (_, copies) in self.summarised() {
            for memory in copies {
                let pairs = memory.live_cells().zip(copies[0].live_cells());
                let differences: Vec<Lit> = pairs.map(|(a, b)| system.aig.xor(a, b)).collect();
                values.insert(self.bit(memory).name, system.aig.any(differences));
            }
        }
        invariant.substituted(&system, &values)
    }
}
