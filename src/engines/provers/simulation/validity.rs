//! Keeps random inputs within the assumptions: in a lane that is not valid, they are redrawn ever
//! nearer to the last valid ones. A lane that even those do not save is lost for its episode.

use super::WIDTH;
use super::stimulus::{Lanes, Noise, WORDS, lanes};
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::{Kernel, Planes};
use crate::circuit::{Aig, Cover, Lit};
use crate::sat::ConeSolver;
use crate::system::System;
use rustc_hash::FxHashMap;

/// How far each redraw may stray from the last valid inputs, as a negative power of two.
const REDRAWS: [usize; 5] = [1, 1, 2, 4, 9];

/// The part of the circuit that decides validity.
pub struct Validity {
    kernel: Kernel,
    planes: Planes,
    /// Positions among the simulator's leaves of those that it reads: registers, then inputs.
    leaves: Vec<usize>,
    registers: usize,
    first_input: usize,
    /// For each of its inputs, the part of the assumptions that reads it. No two parts share an input.
    parts: Vec<usize>,
    /// Values of its inputs that are valid in an initial state.
    fallback: Vec<bool>,
    last_valid: Vec<Lanes>,
}

/// Joins the conjuncts of `valid` that share one of the `inputs`. Returns those parts, and the part of each input.
fn independent_parts(aig: &mut Aig, valid: Lit, inputs: &[Lit]) -> (Vec<Lit>, Vec<usize>) {
    fn root(leaders: &mut [usize], mut input: usize) -> usize {
        while leaders[input] != input {
            (leaders[input], input) = (leaders[leaders[input]], leaders[input]);
        }
        input
    }
    let conjuncts = aig.conjuncts(valid);
    let (cone, mut leaders) = (aig.cone(conjuncts.iter().copied()), (0..inputs.len()).collect::<Vec<_>>());
    let mut reads: Vec<Option<usize>> = vec![None; aig.vars()];
    inputs.iter().enumerate().for_each(|(input, lit)| reads[lit.var()] = Some(input));
    for (var, operands) in
        (0..aig.vars()).filter(|&var| cone[var]).filter_map(|var| Some((var, aig.operands(var)?)))
    {
        let [a, b] = operands.map(|lit| reads[lit.var()].map(|input| root(&mut leaders, input)));
        a.zip(b).into_iter().for_each(|(a, b)| leaders[a] = b);
        reads[var] = a.or(b);
    }
    let (mut parts, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut number = |input: usize| {
        let next = numbers.len();
        *numbers.entry(root(&mut leaders, input)).or_insert(next)
    };
    let of_inputs = (0..inputs.len()).map(&mut number).collect();
    for (conjunct, part) in conjuncts.into_iter().filter_map(|lit| Some((lit, number(reads[lit.var()]?)))) {
        parts.resize(parts.len().max(part + 1), Lit::TRUE);
        parts[part] = aig.and(parts[part], conjunct);
    }
    (parts, of_inputs)
}

impl Validity {
    pub fn new(system: &System, all_leaves: &[Lit], budget: &Budget) -> Halt<Self> {
        let (aig, top) = (&system.aig, &system.top);
        let cone = aig.cone([top.valid]);
        let leaves: Vec<usize> = (0..all_leaves.len()).filter(|&leaf| cone[all_leaves[leaf].var()]).collect();
        let registers = leaves.partition_point(|&leaf| leaf < top.registers.len());
        let own: Vec<Lit> = leaves.iter().map(|&leaf| all_leaves[leaf]).collect();
        let mut joined = aig.clone();
        let (outputs, parts) = independent_parts(&mut joined, top.valid, &own[registers..]);
        let kernel = Kernel::new(&joined, &own, &outputs);
        let known = leaves[..registers].iter().map(|&leaf| top.registers[leaf]);
        let start: Vec<Lit> =
            known.filter_map(|r| Some(r.lit ^ !r.init.as_constant()?)).chain([top.valid]).collect();
        let mut solver = ConeSolver::default();
        solver.focus(aig, &Cover::default(), start.iter().copied());
        solver.solve(&start, None, budget)?;
        let fallback =
            leaves[registers..].iter().map(|&leaf| solver.value(all_leaves[leaf]) == Some(true)).collect();
        Ok(Self {
            planes: kernel.planes(WIDTH),
            kernel,
            leaves,
            registers,
            first_input: top.registers.len(),
            parts,
            fallback,
            last_valid: Vec::new(),
        })
    }

    /// `earlier` has a value for each of the simulator's inputs, if the episode continues a run.
    pub fn restart(&mut self, earlier: Option<Vec<bool>>) {
        let own = |all: Vec<bool>| {
            self.leaves[self.registers..].iter().map(|leaf| all[leaf - self.first_input]).collect()
        };
        let values: Vec<bool> = earlier.map_or_else(|| self.fallback.clone(), own);
        self.last_valid = values.into_iter().map(|value| [u64::from(value).wrapping_neg(); WORDS]).collect();
    }

    /// Redraws the inputs of the lanes that are `alive` and not valid.
    pub fn repair(&mut self, planes: &mut Planes, alive: Lanes, noise: &mut Noise) {
        if self.last_valid.is_empty() {
            return;
        }
        for (position, &leaf) in self.leaves.iter().enumerate() {
            self.planes
                .slot_mut(Kernel::input_slot(position))
                .copy_from_slice(planes.slot(Kernel::input_slot(leaf)));
        }
        for exponent in REDRAWS {
            self.kernel.run(&mut self.planes);
            let failing = |part: usize| {
                let mut invalid = alive;
                invalid
                    .iter_mut()
                    .zip(self.kernel.output(&self.planes, part))
                    .for_each(|(word, valid)| *word &= !valid);
                invalid
            };
            let by_part: Vec<Lanes> =
                (0..=self.parts.iter().copied().max().unwrap_or(0)).map(failing).collect();
            if by_part.iter().all(|invalid| *invalid == [0; WORDS]) {
                break;
            }
            for (input, last) in self.last_valid.iter().enumerate() {
                let invalid = by_part[self.parts[input]];
                if invalid == [0; WORDS] {
                    continue;
                }
                let (slot, stray) = (
                    self.planes.slot_mut(Kernel::input_slot(self.registers + input)),
                    noise.sparse([exponent; WORDS]),
                );
                (0..WORDS).for_each(|w| slot[w] = slot[w] & !invalid[w] | (last[w] ^ stray[w]) & invalid[w]);
            }
        }
        for (position, last) in (self.registers..).zip(&mut self.last_valid) {
            *last = lanes(self.planes.slot(Kernel::input_slot(position)));
            planes.slot_mut(Kernel::input_slot(self.leaves[position])).copy_from_slice(last);
        }
    }
}
