//! From a parsed model to a design: latches, conditions, signals and warnings.

use super::ast::{Class, Condition, Model, Moment, Span};
use super::evaluate::Context;
use super::scope::Scope;
use super::value::Value;
use crate::base::error::Result;
use crate::circuit::{Assumption, Design, Lit, Role, Signal};

/// Holds in the cycles in which some variable has no next value in its type.
const FAULT_SIGNAL: &str = "smv.fault";
const MAX_NAMES_IN_WARNING: usize = 8;

pub fn design<'a>(model: &'a Model<'a>, text: &'a str, file: &str, name: String) -> Result<Design> {
    let lines = text.match_indices('\n').map(|(at, _)| at).collect();
    let mut lowering = Lowering {
        scope: Scope::new(model, text, Design::new(name))?,
        file,
        lines,
        initial: Vec::new(),
        partial: Vec::new(),
    };
    // In their own order, a long chain of defines needs no deep recursion.
    let defines = lowering.defines()?;
    lowering.variables()?;
    defines.into_iter().for_each(|signal| _ = lowering.scope.design.signals.add(signal));
    lowering.conditions()?;
    lowering.finish()
}

struct Lowering<'a, 'f> {
    scope: Scope<'a>,
    file: &'f str,
    /// Where each line ends.
    lines: Vec<usize>,
    initial: Vec<(Lit, Span)>,
    /// The defines, initial values and conditions that may be undefined.
    partial: Vec<String>,
}

impl Lowering<'_, '_> {
    fn line(&self, span: &Span) -> usize {
        self.lines.partition_point(|&end| end < span.start) + 1
    }

    fn signal(&self, name: &str, role: Role, value: Value, span: &Span) -> Signal {
        let origin = Some(format!("{}:{}", self.file, self.line(span)));
        Signal { origin, ..self.scope.signal(name, role, value) }
    }

    /// Notes `value` under `name` if it can be undefined.
    fn check_defined(&mut self, value: &Value, name: impl FnOnce() -> String) {
        if self.scope.is_possible(value.undefined) {
            self.partial.push(name());
        }
    }

    /// A define that is a set, or that reads the next cycle, has no one value, and so is no signal.
    fn defines(&mut self) -> Result<Vec<Signal>> {
        let mut signals = Vec::new();
        for (index, define) in self.scope.model.defines.iter().enumerate() {
            let mut context = Context { allows_next: true, ..Context::default() };
            let value = self.scope.define(index, &mut context)?;
            if context.used == 0 && !context.has_read_next {
                self.check_defined(&value, || define.name.to_owned());
                signals.push(self.signal(define.name, Role::Output, value, &define.span));
            }
        }
        Ok(signals)
    }

    fn variables(&mut self) -> Result<()> {
        for (index, declaration) in self.scope.model.declarations.iter().enumerate() {
            let (name, span, variable) = (&declaration.name, &declaration.span, &self.scope.variables[index]);
            let (value, first_latch) = (variable.value.clone(), variable.first_latch);
            let init_span =
                variable.assignments[Moment::Init as usize].map_or(span, |init| &init.span).clone();
            let first = self.scope.first_value(index)?;
            let mut signal = self.signal(name, Role::Input, value, span);
            if declaration.class == Class::Input {
                self.constrain(format!("the type of {name}"), first.bits[0]);
            } else {
                self.check_defined(&first, || format!("init({name})"));
                self.initial.push((first.bits[0], init_span));
                let next = self.scope.next_value(index, span)?;
                self.scope.design.latches[first_latch..]
                    .iter_mut()
                    .zip(next.bits)
                    .for_each(|(l, bit)| l.next = bit);
                signal.role = Role::Register;
                signal.storage = (first_latch..).take(signal.bits.len()).map(Some).collect();
            }
            self.scope.design.signals.add(signal);
        }
        Ok(())
    }

    fn constrain(&mut self, name: String, lit: Lit) {
        self.scope.design.constraints.extend((lit != Lit::TRUE).then_some(Assumption { name, lit }));
    }

    fn conditions(&mut self) -> Result<()> {
        for (kind, expr) in &self.scope.model.conditions {
            let context = Context { allows_next: *kind == Condition::Trans, ..Context::default() };
            let value = self.scope.condition(expr, context)?;
            let keyword = ["INIT", "INVAR", "TRANS", "FAIRNESS"][*kind as usize];
            let name = format!("{keyword} in line {}", self.line(&expr.span));
            self.check_defined(&value, || name.clone());
            let lit = self.scope.design.aig.and(value.bits[0], !value.undefined);
            match kind {
                Condition::Init => self.initial.push((lit, expr.span.clone())),
                Condition::Invar | Condition::Trans => self.constrain(name, lit),
                Condition::Fairness => self.scope.design.fairness.push(Assumption { name, lit }),
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Design> {
        let Self { mut scope, initial, partial, .. } = self;
        let design = &mut scope.design;
        design.initial = design.aig.all(initial.iter().map(|(lit, _)| *lit));
        if !design.visible_inputs.is_empty() {
            let reads_input = |aig: &crate::circuit::Aig, lit| {
                let cone = aig.cone([lit]);
                design.visible_inputs.iter().any(|input| cone[input.var()])
            };
            if reads_input(&design.aig, design.initial)
                && let Some((_, span)) = initial.iter().find(|(lit, _)| reads_input(&design.aig, *lit))
            {
                return Err(scope.error(span, "an initial value cannot depend on an input"));
            }
        }
        let fault = design.aig.any(scope.faults.iter().map(|&(_, fault)| fault));
        design.signals.add_alias(Signal::new(FAULT_SIGNAL, Role::Wire, vec![fault]));
        if !scope.faults.is_empty() {
            let names = listed(scope.faults.iter().map(|&(index, _)| &scope.model.declarations[index].name));
            design.warnings.push(format!(
                "the next value of {names} may be undefined or outside its type; the variable then keeps its value, \
                 where other tools stop or drop the run. `forall a. G !{FAULT_SIGNAL}@a` holds if this never happens"
            ));
        }
        if !scope.model.redeclared.is_empty() {
            let names = listed(scope.model.redeclared.iter());
            design.warnings.push(format!("both `VAR` and `DEFINE` declare {names}; the `DEFINE` counts"));
        }
        if !partial.is_empty() {
            design.warnings.push(format!(
                "{} may be undefined or outside its type; there a condition is false, an `init` gives no state, \
                 and a define reads as its last branch, or as 0 after a division by zero",
                listed(partial.iter())
            ));
        }
        Ok(scope.design)
    }
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(MAX_NAMES_IN_WARNING);
    let shown: Vec<String> = names.take(MAX_NAMES_IN_WARNING).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}
