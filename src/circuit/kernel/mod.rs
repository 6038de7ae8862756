//! Bit-parallel evaluation of a circuit: 64, 256 or 512 valuations for each gate operation.
//!
//! A circuit is compiled to one branch-free kind of operation, a multiplexer. Values live in
//! slots that are reused once dead, so that the working set stays in the first-level cache.

mod vector;

use super::{Aig, Lit};
use vector::Op;
pub use vector::{Planes, Width};

/// A slot, and whether it holds the complement of the value that is meant.
type Place = (u32, bool);

/// The slot that holds zeros.
const ZERO: u32 = 0;

pub struct Kernel {
    program: vector::Program,
    outputs: Vec<Place>,
}

impl Kernel {
    /// Each of `inputs` is a leaf, or a constant as padding. Other leaves count as false.
    pub fn new(aig: &Aig, inputs: &[Lit], outputs: &[Lit]) -> Self {
        let operands =
            |var: usize| aig.as_mux(var).or_else(|| aig.operands(var).map(|[a, b]| [a, b, Lit::FALSE]));
        let (mut gates, mut readers) = (Vec::new(), vec![0u32; aig.vars()]);
        outputs.iter().for_each(|output| readers[output.var()] += 1);
        for var in (1..aig.vars()).rev() {
            if readers[var] > 0
                && let Some(operands) = operands(var)
            {
                operands.iter().for_each(|operand| readers[operand.var()] += 1);
                gates.push((var, operands));
            }
        }
        let mut places: Vec<Place> = vec![(ZERO, false); aig.vars()];
        for (position, input) in inputs.iter().enumerate().filter(|(_, input)| input.var() != 0) {
            places[input.var()] = (Self::input_slot(position) as u32, false);
        }
        let pinned = Self::input_slot(inputs.len()) as u32;
        let (mut ops, mut free, mut slots) = (Vec::with_capacity(gates.len()), Vec::new(), pinned);
        let place =
            |places: &[Place], lit: Lit| (places[lit.var()].0, places[lit.var()].1 != lit.is_negated());
        for (var, operands) in gates.into_iter().rev() {
            let [select, mut then, mut otherwise] = operands.map(|operand| place(&places, operand));
            if select.1 {
                std::mem::swap(&mut then, &mut otherwise);
            }
            for operand in operands {
                readers[operand.var()] -= 1;
                let slot = places[operand.var()].0;
                free.extend((readers[operand.var()] == 0 && slot >= pinned).then_some(slot));
            }
            let output = free.pop().unwrap_or(slots);
            slots = slots.max(output + 1);
            ops.push(Op::new(output, select.0, then.0, otherwise.0, then.1 != otherwise.1));
            places[var] = (output, then.1);
        }
        let outputs = outputs.iter().map(|&output| place(&places, output)).collect();
        Self { program: vector::Program::new(ops, slots as usize), outputs }
    }

    /// Where the caller puts an input. Inputs lie side by side, and a run leaves them alone.
    #[inline]
    pub fn input_slot(position: usize) -> usize {
        position + 1
    }

    pub fn operations(&self) -> usize {
        self.program.operations()
    }

    /// Room for a run at any width up to `width`.
    pub fn planes(&self, width: Width) -> Planes {
        Planes::new(self.program.slots(), width)
    }

    pub fn run(&self, planes: &mut Planes) {
        planes.slot_mut(ZERO as usize).fill(0);
        self.program.run(planes);
    }

    /// The words of an output after a run.
    #[inline]
    pub fn output<'a>(&self, planes: &'a Planes, position: usize) -> impl Iterator<Item = u64> + 'a {
        let (slot, negated) = self.outputs[position];
        planes.slot(slot as usize).iter().map(move |word| word ^ u64::from(negated).wrapping_neg())
    }

    /// Copies consecutive outputs, from `first` on, into consecutive slots of `target`.
    #[inline]
    pub fn copy_outputs(
        &self,
        planes: &Planes,
        first: usize,
        target: &mut Planes,
        slots: std::ops::Range<usize>,
    ) {
        target.gather(slots.start, planes, &self.outputs[first..first + slots.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_agrees_with_scalar_evaluation() {
        let (mut random, mut aig) = (fastrand::Rng::with_seed(3), Aig::default());
        let inputs: Vec<Lit> = (0..9).map(|_| aig.leaf()).collect();
        let mut lits = inputs.clone();
        for _ in 0..300 {
            let [a, b, c] = [(); 3].map(|()| lits[random.usize(..lits.len())] ^ random.bool());
            lits.push([aig.and(a, b), aig.xor(a, b), aig.mux(a, b, c)][random.usize(..3)]);
        }
        let outputs: Vec<Lit> = lits.iter().step_by(7).copied().chain([Lit::TRUE]).collect();
        let kernel = Kernel::new(&aig, &inputs, &outputs);
        for width in Width::ALL {
            let mut planes = kernel.planes(width);
            (0..9).for_each(|input| planes.slot_mut(Kernel::input_slot(input)).fill_with(|| random.u64(..)));
            kernel.run(&mut planes);
            for lane in 0..width.lanes() {
                let mut values = vec![false; aig.vars()];
                (0..9).for_each(|input| {
                    values[inputs[input].var()] = planes.bit(Kernel::input_slot(input), lane)
                });
                aig.evaluate(&mut values);
                for (position, output) in outputs.iter().enumerate() {
                    let word = kernel.output(&planes, position).nth(lane / 64).unwrap();
                    assert_eq!(word >> (lane % 64) & 1 == 1, output.value(&values));
                }
            }
        }
    }

    #[test]
    fn transposing_turns_lane_words_into_planes() {
        for width in Width::ALL {
            let mut planes = Planes::new(32, width);
            let word = |lane: usize| (lane as u32).wrapping_mul(0x9E37_79B9);
            (0..width.lanes()).for_each(|lane| planes.set_lane_word(0, lane, word(lane)));
            planes.transpose(0);
            for lane in 0..width.lanes() {
                assert!((0..32).all(|bit| planes.bit(bit, lane) == (word(lane) >> bit & 1 == 1)));
            }
            planes.transpose(0);
            assert!((0..width.lanes()).all(|lane| planes.lane_word(0, lane) == word(lane)));
        }
    }
}
