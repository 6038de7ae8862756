//! Assignments: the next value of a variable as a function, and its first value as a relation.

use super::ast::{Class, Expr, Kind, Moment, Op, Span};
use super::evaluate::Context;
use super::scope::{Memo, Scope, is_among};
use super::value::{Sort, Value};
use crate::base::error::Result;
use crate::circuit::table::index_width;
use crate::circuit::{Lit, words};

/// Arithmetic on sets is unfolded into this many bits' worth of cases at most, where it is no `next`.
const MAX_UNFOLDED_CHOICE: usize = 10;

impl Scope<'_> {
    /// The value that a variable has in the next cycle. `span` is where it is asked for.
    pub fn next_value(&mut self, index: usize, span: &Span) -> Result<Value> {
        let variable = &mut self.variables[index];
        let (name, current) = (&variable.declaration.name, variable.value.clone());
        match (&variable.next, variable.declaration.class) {
            (Memo::Known(value), _) => return Ok(value.clone()),
            (Memo::Started, _) => {
                return Err(self.error(span, format!("the next value of `{name}` depends on itself")));
            }
            (_, Class::Input) => {
                return Err(self.error(span, format!("the input `{name}` has no next value")));
            }
            (_, Class::Frozen) => return Ok(current),
            (Memo::Unknown, Class::State) => variable.next = Memo::Started,
        }
        let [_, next, always] = variable.assignments;
        let mut context =
            Context { in_next: always.is_some(), allows_next: true, is_free: true, ..Context::default() };
        let value = match (next.or(always), variable.members.clone()) {
            (Some(assignment), _) => self.of_sort(current.sort, &assignment.value, &mut context)?,
            (None, None) => self.choose_within(&mut context, current.low, current.high),
            (None, Some(members)) => {
                let choice = self.choose(&mut context, index_width(members.len()));
                self.select(&choice, &members.into_iter().map(Value::constant).collect::<Vec<_>>())
            }
        };
        let is_admitted = self.variables[index].admits(&mut self.design.aig, &value);
        let fault = self.design.aig.or(value.undefined, !is_admitted);
        let mut bits = value.resized(current.bits.len());
        if self.is_possible(fault) {
            self.faults.push((index, fault));
            bits = words::mux(&mut self.design.aig, fault, &current.bits, &bits);
        }
        let value = Value { bits, ..current };
        self.variables[index].next = Memo::Known(value.clone());
        Ok(value)
    }

    /// Gives the latches of a variable their reset values, or returns a condition on them, which is
    /// undefined where the assignment gives no value of the type.
    pub fn first_value(&mut self, index: usize) -> Result<Value> {
        let variable = &self.variables[index];
        let (current, assignments) = (variable.value.clone(), variable.assignments);
        let is_admitted = variable.admits(&mut self.design.aig, &current.unbounded());
        let Some(assignment) = assignments[Moment::Init as usize].or(assignments[Moment::Always as usize])
        else {
            return Ok(Value::truth(is_admitted));
        };
        let mut context = Context::default();
        let sample = self.of_sort(current.sort, &assignment.value, &mut context)?;
        let variable = &self.variables[index];
        let fits = variable.admits(&mut self.design.aig, &sample);
        if context.used == 0 && fits == Lit::FALSE {
            let message = format!("the initial value of `{}` is outside its type", assignment.name);
            return Err(self.error(&assignment.value.span, message));
        }
        if let Some(constant) = sample.as_constant().filter(|_| context.used == 0) {
            let latches = self.design.latches[variable.first_latch..].iter_mut();
            latches
                .zip(words::constant(constant, current.bits.len()))
                .for_each(|(l, bit)| l.init = bit.as_constant());
            return Ok(Value::truth(Lit::TRUE));
        }
        let is_member = self.contains(&assignment.value, &current, &Context::default())?;
        let may_exceed = Lit::constant(sample.low < current.low || sample.high > current.high);
        let aig = &mut self.design.aig;
        let undefined = aig.or(is_member.undefined, if context.used == 0 { !fits } else { may_exceed });
        Ok(Value {
            undefined,
            ..Value::truth(aig.all([is_admitted, is_member.bits[0], !is_member.undefined]))
        })
    }

    /// Whether `value` is among the values of `set`. Of `context`, only the cycle matters.
    pub fn contains(&mut self, set: &Expr, value: &Value, context: &Context) -> Result<Value> {
        let (in_next, allows_next) = (context.in_next, context.allows_next);
        let fixed = |choice: Vec<Lit>| Context { in_next, allows_next, choice, ..Context::default() };
        self.nested(&set.span, |scope| {
            let options = match &set.kind {
                Kind::Binary(Op::Range, bounds) if value.sort == Sort::Number => {
                    let (low, high) = scope.range(&bounds[0], &bounds[1], &set.span)?;
                    vec![Value::truth(value.is_within(&mut scope.design.aig, low, high))]
                }
                Kind::Set(members) => match numbers(members).filter(|_| value.sort == Sort::Number) {
                    Some(numbers) => vec![Value::truth(is_among(&mut scope.design.aig, value, &numbers))],
                    None => members
                        .iter()
                        .map(|member| scope.contains(member, value, context))
                        .collect::<Result<_>>()?,
                },
                Kind::Case(branches) => {
                    let guarded = |[guard, set]: &[Expr; 2]| {
                        Ok((scope.condition(guard, fixed(Vec::new()))?, scope.contains(set, value, context)?))
                    };
                    let branches = branches.iter().map(guarded).collect::<Result<Vec<_>>>()?;
                    vec![scope.first_match(branches.into_iter())]
                }
                _ => {
                    let (mut options, mut bits) = (Vec::new(), 0);
                    while options.len() < 1 << bits {
                        let mut context = fixed(words::constant(options.len() as i64, bits));
                        let member = scope.of_sort(value.sort, set, &mut context)?;
                        let is_equal = member.equals(&mut scope.design.aig, value);
                        options.push(Value { undefined: member.undefined, ..Value::truth(is_equal) });
                        bits = context.used;
                        if bits > MAX_UNFOLDED_CHOICE {
                            return Err(scope
                                .error(&set.span, "this set is too large to unfold; write it as a range"));
                        }
                    }
                    options
                }
            };
            let aig = &mut scope.design.aig;
            let undefined = aig.any(options.iter().map(|option| option.undefined));
            Ok(Value { undefined, ..Value::truth(aig.any(options.iter().map(|option| option.bits[0]))) })
        })
    }

    /// A Boolean expression that must not be a set.
    pub fn condition(&mut self, expr: &Expr, mut context: Context) -> Result<Value> {
        let value = self.boolean(expr, &mut context)?;
        if context.used > 0 {
            return Err(self
                .error(&expr.span, "a condition cannot choose from a set")
                .help("write `x in {1, 2}`"));
        }
        Ok(value)
    }
}

fn numbers(members: &[Expr]) -> Option<Vec<i64>> {
    members
        .iter()
        .map(|member| if let Kind::Number(number) = member.kind { Some(number) } else { None })
        .collect()
}
