//! Keeps random inputs within the assumptions: in a lane that is not valid, they are redrawn ever
//! nearer to the last valid ones. A lane that even those do not save is lost for its episode.

use super::WIDTH;
use super::stimulus::{Lanes, Noise, WORDS, lanes};
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::{Kernel, Planes};
use crate::circuit::{Cover, Lit};
use crate::sat::ConeSolver;
use crate::system::System;

/// How far each redraw may stray from the last valid inputs, as a negative power of two.
const REDRAWS: [usize; 5] = [1, 1, 2, 4, 9];

/// The part of the circuit that decides validity.
pub struct Validity {
    kernel: Kernel,
    planes: Planes,
    /// Positions among the simulator's leaves of those that it reads: registers, then inputs.
    leaves: Vec<usize>,
    registers: usize,
    /// Values of its inputs that are valid in an initial state.
    fallback: Vec<bool>,
    last_valid: Vec<Lanes>,
}

impl Validity {
    pub fn new(system: &System, all_leaves: &[Lit], budget: &Budget) -> Halt<Self> {
        let (aig, top) = (&system.aig, &system.top);
        let cone = aig.cone([top.valid]);
        let leaves: Vec<usize> = (0..all_leaves.len()).filter(|&leaf| cone[all_leaves[leaf].var()]).collect();
        let registers = leaves.partition_point(|&leaf| leaf < top.registers.len());
        let kernel =
            Kernel::new(aig, &leaves.iter().map(|&leaf| all_leaves[leaf]).collect::<Vec<_>>(), &[top.valid]);
        let known = leaves[..registers].iter().map(|&leaf| top.registers[leaf]);
        let start: Vec<Lit> =
            known.filter_map(|r| Some(r.lit ^ !r.init.as_constant()?)).chain([top.valid]).collect();
        let mut solver = ConeSolver::default();
        solver.focus(aig, &Cover::default(), start.iter().copied());
        solver.solve(&start, None, budget)?;
        let fallback =
            leaves[registers..].iter().map(|&leaf| solver.value(all_leaves[leaf]) == Some(true)).collect();
        Ok(Self { planes: kernel.planes(WIDTH), kernel, leaves, registers, fallback, last_valid: Vec::new() })
    }

    pub fn restart(&mut self) {
        self.last_valid =
            self.fallback.iter().map(|&value| [u64::from(value).wrapping_neg(); WORDS]).collect();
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
            let mut invalid = alive;
            invalid
                .iter_mut()
                .zip(self.kernel.output(&self.planes, 0))
                .for_each(|(word, valid)| *word &= !valid);
            if invalid == [0; WORDS] {
                break;
            }
            for (input, last) in self.last_valid.iter().enumerate() {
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
