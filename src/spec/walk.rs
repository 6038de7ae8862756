//! Walks over the operands of formulas, through the tests and steps of their programs.

use super::{Bit, Formula, Program};

impl Formula {
    /// The formulas directly below this one, from left to right.
    pub fn operands(&self) -> Vec<&Formula> {
        use Formula::*;
        match self {
            Const(_) | Bit(_) | Compare(..) => Vec::new(),
            Not(f) | Next(f) | Finally(f) | Globally(f) | Forall(_, f) | Exists(_, f) => vec![f],
            And(parts) | Or(parts) => parts.iter().collect(),
            Implies(f, g) | Iff(f, g) | Until(f, g) | WeakUntil(f, g) | Release(f, g) => vec![f, g],
            Diamond(program, f) | Box(program, f) => program.conditions().into_iter().chain([&**f]).collect(),
            Delta(program) => program.conditions(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Formula> {
        use Formula::*;
        match self {
            Const(_) | Bit(_) | Compare(..) => Vec::new(),
            Not(f) | Next(f) | Finally(f) | Globally(f) | Forall(_, f) | Exists(_, f) => vec![f],
            And(parts) | Or(parts) => parts.iter_mut().collect(),
            Implies(f, g) | Iff(f, g) | Until(f, g) | WeakUntil(f, g) | Release(f, g) => vec![f, g],
            Diamond(program, f) | Box(program, f) => {
                program.conditions_mut().into_iter().chain([&mut **f]).collect()
            }
            Delta(program) => program.conditions_mut(),
        }
    }

    /// The bits that the atoms read, with repetitions.
    pub fn bits(&self) -> Vec<Bit> {
        let (mut bits, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Bit(bit) => bits.push(*bit),
                Formula::Compare(_, left, right) => bits.extend(left.iter().chain(right)),
                _ => pending.extend(formula.operands()),
            }
        }
        bits
    }

    pub fn for_each_bit(&mut self, change: &mut impl FnMut(&mut Bit)) {
        match self {
            Formula::Bit(bit) => change(bit),
            Formula::Compare(_, left, right) => left.iter_mut().chain(right).for_each(change),
            _ => self.operands_mut().into_iter().for_each(|operand| operand.for_each_bit(change)),
        }
    }

    /// The number of operators and atoms.
    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Formula::size).sum::<usize>()
    }

    /// Whether only Boolean operators stand above the atoms.
    pub fn speaks_of_one_cycle(&self) -> bool {
        use Formula::*;
        matches!(self, Const(_) | Bit(_) | Compare(..) | Not(_) | And(_) | Or(_) | Implies(..) | Iff(..))
            && self.operands().into_iter().all(Formula::speaks_of_one_cycle)
    }
}

impl Program {
    /// The formulas of the steps and tests, from left to right.
    pub fn conditions(&self) -> Vec<&Formula> {
        self.leaves().into_iter().map(Box::as_ref).collect()
    }

    fn conditions_mut(&mut self) -> Vec<&mut Formula> {
        match self {
            Program::Step(f) | Program::Test(f) => vec![f],
            Program::Choice(parts) | Program::Sequence(parts) => {
                parts.iter_mut().flat_map(Self::conditions_mut).collect()
            }
            Program::Star(body) => body.conditions_mut(),
        }
    }
}
