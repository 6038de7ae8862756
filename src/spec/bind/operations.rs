//! Binds the operators on words, and `past`, `stable` and `once`.
//!
//! As in Verilog, sums, masks and what is shifted take the width of the widest word in their comparison. Unlike
//! there, a constant without a size is only as wide as its value.

use super::Binder;
use super::gates::ONCE;
use super::once::{Obstacle, Once};
use crate::base::error::{Error, Result};
use crate::circuit::{Access, Aig, Lit, Role, Signal, words};
use crate::spec::ast::{Operator, Span};
use crate::spec::skeleton::Operand;
use crate::spec::{Bit, Formula, PathId};

/// A word whose width may yet grow with its surroundings.
pub enum Pending {
    Bits(Vec<Lit>),
    Operation(Operator, Vec<Pending>),
}

impl Pending {
    pub fn width(&self) -> usize {
        match self {
            Self::Bits(bits) => bits.len(),
            Self::Operation(Operator::ShiftLeft | Operator::ShiftRight, operands) => operands[0].width(),
            Self::Operation(_, operands) => operands.iter().map(Self::width).max().unwrap_or(0),
        }
    }

    pub fn sized(&self, aig: &mut Aig, width: usize) -> Vec<Lit> {
        let (operator, operands) = match self {
            Self::Bits(bits) => return words::resize(bits, width, false),
            Self::Operation(operator, operands) => (*operator, operands),
        };
        let first = operands[0].sized(aig, width);
        let step = |left: Vec<Lit>, right: &Pending| {
            let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight);
            let right = right.sized(aig, if is_shift { right.width() } else { width });
            let mut bitwise = |gate: fn(&mut Aig, Lit, Lit) -> Lit| {
                left.iter().zip(&right).map(|(&a, &b)| gate(aig, a, b)).collect()
            };
            match operator {
                Operator::And => bitwise(Aig::and),
                Operator::Or => bitwise(Aig::or),
                Operator::Xor => bitwise(Aig::xor),
                Operator::Add => words::add(aig, &left, &right, Lit::FALSE).0,
                Operator::Subtract => words::subtract(aig, &left, &right),
                _ => words::shift(aig, &left, &right, operator == Operator::ShiftLeft),
            }
        };
        if operator == Operator::Invert {
            words::invert(&first)
        } else {
            operands[1..].iter().fold(first, step)
        }
    }
}

impl Binder<'_> {
    pub(super) fn pending(&mut self, operand: &Operand) -> Result<Pending> {
        let (operator, operands, path, span) = match operand {
            Operand::Operation(operator, operands, path, span) => (*operator, operands, *path, *span),
            Operand::Formula(formula, _) => {
                return self.formula(formula).map(|bound| Pending::Bits(vec![self.gates.of(&bound)]));
            }
            _ => {
                let stated =
                    if let Operand::Constant(constant) = operand { constant.width.unwrap_or(1) } else { 0 };
                let bits = self.value(operand)?.extended(stated, false);
                self.spend(stated, operand.span())?;
                return Ok(Pending::Bits(bits.into_iter().map(|bit| self.gates.leaf(bit)).collect()));
            }
        };
        let parts: Vec<Pending> = operands.iter().map(|part| self.pending(part)).collect::<Result<_>>()?;
        let is_unsized =
            |part: &Operand| matches!(part, Operand::Constant(constant) if constant.width.is_none());
        let sized =
            || parts.iter().zip(operands).filter(|(_, part)| !is_unsized(part)).map(|(part, _)| part.width());
        let widest = parts.iter().map(Pending::width).max().unwrap_or(0);
        match operator {
            Operator::And | Operator::Or if sized().min() == Some(1) && sized().max() > Some(1) => {
                let error = self.source.error(
                    span,
                    "this joins one bit with a wider word, of which only the lowest bit would meet it",
                );
                return Err(error.help("compare the word, as with `!= 0`"));
            }
            Operator::Concatenate if operands.iter().any(is_unsized) => {
                return Err(self
                    .source
                    .error(span, "a constant in a concatenation needs a size, as in `2'b0`"));
            }
            Operator::Once if widest != 1 => return Err(self.too_wide(operands[0].span(), widest)),
            Operator::Concatenate | Operator::Past(_) | Operator::Stable | Operator::Once => {}
            _ => return self.spend(widest * 8, span).map(|()| Pending::Operation(operator, parts)),
        }
        let mut word: Vec<Lit> =
            parts.iter().rev().flat_map(|part| part.sized(&mut self.gates.aig, part.width())).collect();
        match operator {
            Operator::Past(cycles) => {
                self.spend(word.len() * cycles, span)?;
                (0..cycles).for_each(|_| word = self.gates.past(&word, path));
            }
            Operator::Stable => {
                let (earlier, started) =
                    (self.gates.past(&word, path), self.gates.past(&[Lit::TRUE], path)[0]);
                let is_same = words::equal(&mut self.gates.aig, &word, &earlier);
                word = vec![self.gates.aig.implies(started, is_same)];
            }
            Operator::Once => word = vec![self.gates.once(word[0], path)],
            _ => return Ok(Pending::Bits(word)),
        }
        self.name(&word, path, span);
        Ok(Pending::Bits(word))
    }

    /// Lets a witness show a word of the past under its text, if that is about one run.
    fn name(&mut self, word: &[Lit], path: PathId, span: Span) {
        let name = self.source.excerpt(span);
        let bits =
            word.iter().map(|&lit| self.gates.as_bit(lit).filter(|bit| bit.path == path).map(|bit| bit.lit));
        if let Some(bits) = bits.collect::<Option<Vec<Lit>>>().filter(|_| !name.contains('@'))
            && self
                .gates
                .copy_of(path)
                .signals
                .add(Signal { access: Access::Never, ..Signal::new(&name, Role::Wire, bits) })
        {
            self.mentioned.add(&name);
        }
    }

    pub(super) fn spelt(&mut self, lit: Lit, span: Span) -> Result<Formula> {
        self.gates.formula(lit, &mut self.operators).ok_or_else(|| self.too_large(span))
    }

    fn too_large(&self, span: Span) -> Error {
        let error = self
            .source
            .error(span, "spelt out, this relation between several paths exceeds the limit on operators");
        error.help("compute on one path at a time, or on fewer bits")
    }

    /// Replaces each `once` over several paths, the outer ones first.
    pub(super) fn remove_onces(&mut self, formula: &mut Formula, span: Span) -> Result<()> {
        let mut conditions: Vec<(Formula, PathId)> = Vec::new();
        for lit in self.gates.onces.clone() {
            let condition = self.spelt(lit, span)?;
            let path = |bit: &Bit| if bit.path == ONCE { conditions[bit.lit.var() - 1].1 } else { bit.path };
            let innermost = condition.bits().iter().map(path).max().unwrap_or(0);
            conditions.push((condition, innermost));
        }
        for (index, (condition, path)) in conditions.into_iter().enumerate().rev() {
            let mut once = Once {
                marker: Bit { path: ONCE, lit: Lit::of(index + 1) },
                condition,
                allowance: &mut self.operators,
            };
            once.rewrite(formula, path).map_err(|obstacle| match obstacle {
                Obstacle::Size => self.too_large(span),
                Obstacle::Quantifier => self.source.error(
                    span,
                    "a `once` over several paths cannot share a temporal operator with a later quantifier",
                ),
            })?;
        }
        Ok(())
    }
}
