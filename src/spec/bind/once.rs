//! Rewrites a `once` over several paths with future operators, since no one design can remember it.
//!
//! It is false up to the first cycle of its condition and true from there on, so each temporal operator is split at
//! that cycle. Invariant: no quantifier is copied, as each must keep a path of its own.

use crate::spec::{Bit, Formula, Program};

pub enum Obstacle {
    Quantifier,
    Size,
}

type Rewritten<T> = Result<T, Obstacle>;

pub struct Once<'a> {
    /// The bit that stands for it, in either polarity.
    pub marker: Bit,
    pub condition: Formula,
    /// Operators that may still be made.
    pub allowance: &'a mut usize,
}

fn has_quantifier(formula: &Formula) -> bool {
    matches!(formula, Formula::Forall(..) | Formula::Exists(..))
        || formula.operands().into_iter().any(has_quantifier)
}

impl Once<'_> {
    fn is_marker(&self, bit: &Bit) -> bool {
        (bit.path, bit.lit.var()) == (self.marker.path, self.marker.lit.var())
    }

    fn occurs_in(&self, formula: &Formula) -> bool {
        formula.bits().iter().any(|bit| self.is_marker(bit))
    }

    /// Rewrites below the quantifier of `path`, where the condition starts to have a value.
    pub fn rewrite(&mut self, formula: &mut Formula, path: usize) -> Rewritten<()> {
        match formula {
            Formula::Forall(bound, body) | Formula::Exists(bound, body) if *bound == path => {
                **body = self.before(body)?
            }
            _ => formula.operands_mut().into_iter().try_for_each(|part| self.rewrite(part, path))?,
        }
        Ok(())
    }

    fn spend(&mut self, formula: &Formula) -> Rewritten<()> {
        *self.allowance = self.allowance.checked_sub(formula.size()).ok_or(Obstacle::Size)?;
        Ok(())
    }

    fn now(&mut self) -> Rewritten<Formula> {
        let condition = self.condition.clone();
        self.spend(&condition).map(|()| condition)
    }

    /// The formula where the condition has held.
    fn since(&mut self, formula: &Formula) -> Rewritten<Formula> {
        self.spend(formula)?;
        let mut copy = formula.clone();
        let mut pending = vec![&mut copy];
        while let Some(part) = pending.pop() {
            match part {
                Formula::Bit(bit) if self.is_marker(bit) => *part = Formula::Const(!bit.lit.is_negated()),
                _ => pending.extend(part.operands_mut()),
            }
        }
        Ok(copy)
    }

    /// The formula where the condition has not held in an earlier cycle.
    fn before(&mut self, formula: &Formula) -> Rewritten<Formula> {
        use Formula::*;
        let boxed = |formula: &Formula| std::boxed::Box::new(formula.clone());
        Ok(match formula {
            _ if !self.occurs_in(formula) => self.since(formula)?,
            Bit(bit) if bit.lit.is_negated() => !self.now()?,
            Bit(_) => self.now()?,
            Const(_) | Compare(..) | Not(_) | And(_) | Or(_) | Implies(..) | Iff(..) | Forall(..)
            | Exists(..) => {
                let mut copy = formula.clone();
                for part in copy.operands_mut() {
                    *part = self.before(part)?;
                }
                copy
            }
            _ if has_quantifier(formula) => return Err(Obstacle::Quantifier),
            Next(next) => Or(vec![
                And(vec![self.now()?, self.since(formula)?]),
                And(vec![!self.now()?, self.before(next)?.after(1)]),
            ]),
            Finally(goal) => self.before(&Until(boxed(&Const(true)), goal.clone()))?,
            Globally(kept) => self.before(&WeakUntil(kept.clone(), boxed(&Const(false))))?,
            Release(a, b) => !self.before(&Until(boxed(&Not(a.clone())), boxed(&Not(b.clone()))))?,
            Until(kept, goal) | WeakUntil(kept, goal) => {
                let kept = And(vec![self.before(kept)?, !self.now()?]);
                let goal = Or(vec![self.before(goal)?, And(vec![self.now()?, self.since(formula)?])]);
                (if matches!(formula, Until(..)) { Until } else { WeakUntil })(boxed(&kept), boxed(&goal))
            }
            Box(program, then) => !self.before(&Diamond(program.clone(), boxed(&Not(then.clone()))))?,
            Diamond(program, then) => {
                let [staying, crossing, _] = self.split(program)?;
                Or(vec![
                    Diamond(staying, boxed(&self.before(then)?)),
                    Diamond(crossing, boxed(&self.since(then)?)),
                ])
            }
            Delta(program) => {
                let [staying, crossing, later] = self.split(program)?;
                let prefix = Program::Sequence(vec![Program::Star(staying.clone().into()), crossing]);
                Or(vec![Delta(staying), Diamond(prefix, boxed(&Delta(later)))])
            }
        })
    }

    /// The matches that end before the condition has held, those in which it first does, and those that start later.
    fn split(&mut self, program: &Program) -> Rewritten<[Program; 3]> {
        use Program::*;
        let test = |formula: Formula| Test(formula.into());
        let parts = match program {
            Test(condition) => {
                [test(self.before(condition)?), test(Formula::Const(false)), test(self.since(condition)?)]
            }
            Step(guard) => {
                let staying = Formula::And(vec![self.before(guard)?, !self.now()?]);
                let crossing = Formula::And(vec![self.since(guard)?, self.now()?]);
                [staying, crossing, self.since(guard)?].map(|guard| Step(guard.into()))
            }
            Choice(options) => {
                let split: Vec<_> =
                    options.iter().map(|option| self.split(option)).collect::<Rewritten<_>>()?;
                [0, 1, 2].map(|kind| Choice(split.iter().map(|option| option[kind].clone()).collect()))
            }
            Sequence(parts) if parts.is_empty() => {
                [program.clone(), test(Formula::Const(false)), program.clone()]
            }
            Sequence(parts) if parts.len() == 1 => self.split(&parts[0])?,
            Sequence(parts) => {
                let (first, second) = parts.split_at(parts.len() / 2);
                let ([stay, cross, later], [stays, crosses, ends]) =
                    (self.split(&Sequence(first.to_vec()))?, self.split(&Sequence(second.to_vec()))?);
                let crossing =
                    Choice(vec![Sequence(vec![cross, ends.clone()]), Sequence(vec![stay.clone(), crosses])]);
                [Sequence(vec![stay, stays]), crossing, Sequence(vec![later, ends])]
            }
            Star(body) => {
                let [staying, crossing, later] = self.split(body)?;
                let (staying, later) = (Star(staying.into()), Star(later.into()));
                [staying.clone(), Sequence(vec![staying, crossing, later.clone()]), later]
            }
        };
        parts[1].conditions().into_iter().try_for_each(|condition| self.spend(condition))?;
        Ok(parts)
    }
}
