//! Runs statements. A loop is unrolled until its condition is false for every input.

use super::Lowering;
use super::constant::{self, ONE};
use super::effects::{Effects, is_assumption};
use super::flow::{Mode, Target};
use super::tree::Node;
use super::types;
use crate::base::error::Result;
use crate::frontend::verilog::assertions::is_printing;
use crate::frontend::yosys::netlist::Bit;

const MAX_ITERATIONS: usize = 1 << 22;
/// Of those whose condition depends on an input.
const MAX_OPEN_ITERATIONS: usize = 1 << 11;

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, node: Node<'a>) -> Result<()> {
        let effects = node.effects();
        let is_event =
            effects.has(Effects::WAITS) || effects.has(Effects::STOPS) && self.process.mode == Mode::Initial;
        if !self.process.goes_on() || !is_event && !self.matters(node) {
            return Ok(());
        }
        self.keep_to_limits()?;
        self.within(node, |this| this.run(node))
    }

    fn run(&mut self, node: Node<'a>) -> Result<()> {
        match node.kind() {
            "List" => node.list("list").try_for_each(|statement| self.statement(statement)),
            "Block" => match node.link("block").filter(|_| !node.linked_name("block").is_empty()) {
                Some(block) => self.until_exit(Target::Block(block), |this| this.statement(node.get("body"))),
                None => self.with_locals(|this| this.statement(node.get("body"))),
            },
            "ExpressionStatement" => self.for_its_effects(node.get("expr")),
            "VariableDeclaration" => {
                let symbol = self.tree.linked(node, "symbol");
                if symbol.is_static()
                    || self.types.get(symbol.text("type")).is_none()
                        && !self.changes(symbol.get("initializer"))
                {
                    return Ok(());
                }
                let part = self.enter_variable(symbol)?;
                let Some(initialiser) = symbol.child("initializer") else { return Ok(()) };
                let values = self.sized_value(initialiser, part.width())?;
                self.write_all(&[part], &values, false)
            }
            "Conditional" => self.conditional(node),
            "Case" => self.case(node),
            "Return" => {
                if let Some(expression) = node.child("expr") {
                    let result = self.process.calls.last().cloned().flatten();
                    let result = result.ok_or_else(|| self.refusal("this `return`"))?;
                    let values = self.sized_value(expression, result.width())?;
                    self.write_all(&[result], &values, false)?;
                }
                self.exit(|target| matches!(target, Target::Subroutine(_)))
            }
            "Break" => self.exit(|target| target == Target::Loop),
            "Continue" => self.exit(|target| target == Target::Iteration),
            "Disable" => {
                let symbol = node.get("target").link("symbol");
                self.exit(|target| matches!(target, Target::Block(address) | Target::Subroutine(address) if Some(address) == symbol))
            }
            "Timed" => {
                if self.process.mode == Mode::Initial {
                    self.process.has_waited = true;
                } else if !node.is(self.process.opening) && node.get("timing").kind() != "Delay" {
                    return Err(self.waiting());
                }
                self.statement(node.get("stmt"))
            }
            "ImmediateAssertion" | "ConcurrentAssertion" => {
                if ["ifTrue", "ifFalse", "cond"].into_iter().any(|part| self.changes(node.get(part))) {
                    return Err(
                        self.refusal("an assertion that changes something, which synthesis leaves out,")
                    );
                }
                if is_assumption(node) { self.assume(node) } else { Ok(()) }
            }
            // Such a loop only prints, or never ends.
            _ if !self.matters(node) && node.effects().has(Effects::WAITS) => {
                self.process.has_waited = true;
                Ok(())
            }
            _ => self.until_exit(Target::Loop, |this| this.unroll(node)),
        }
    }

    fn for_its_effects(&mut self, mut expression: Node<'a>) -> Result<()> {
        while expression.kind() == "Conversion" {
            expression = expression.get("operand");
        }
        match expression.kind() {
            "Call"
                if is_printing(expression.text("subroutine"))
                    || Effects::own(expression) == Effects::STOPS =>
            {
                self.report(expression)
            }
            _ => self.value(expression).map(drop),
        }
    }

    fn unroll(&mut self, node: Node<'a>) -> Result<()> {
        match node.kind() {
            "ForeachLoop" => self.for_each(node),
            "RepeatLoop" => {
                let count = self.signed_index(node.get("count"))?;
                self.repeat_while(node, |this, done| {
                    Ok(this.wiring.binary("$lt", (&constant::of(done as i64, 33), true), (&count, true), 1)
                        [0])
                })
            }
            kind => {
                node.list("initializers").try_for_each(|initialiser| self.for_its_effects(initialiser))?;
                self.repeat_while(node, |this, done| match node.child("stopExpr").or(node.child("cond")) {
                    Some(condition) if done > 0 || kind != "DoWhileLoop" => this.truth(condition),
                    _ => Ok(ONE),
                })
            }
        }
    }

    /// `goes_on` is given the number of iterations so far.
    fn repeat_while(
        &mut self,
        node: Node<'a>,
        mut goes_on: impl FnMut(&mut Self, usize) -> Result<Bit>,
    ) -> Result<()> {
        let mut open = 0;
        for done in 0..MAX_ITERATIONS {
            let (before, condition) = (self.process.live, goes_on(self, done)?);
            if condition != ONE {
                self.either(condition, |this, holds| {
                    if holds || !this.process.goes_on() {
                        Ok(())
                    } else {
                        this.exit(|target| target == Target::Loop)
                    }
                })?;
            }
            if !self.process.goes_on() {
                return Ok(());
            }
            self.keep_to_limits()?;
            self.until_exit(Target::Iteration, |this| this.statement(node.get("body")))?;
            if !self.process.goes_on() {
                return Ok(());
            }
            node.list("steps").try_for_each(|step| self.for_its_effects(step))?;
            open += usize::from(self.process.live != before && (condition != ONE || !node.has("stopExpr")));
            if open > MAX_OPEN_ITERATIONS {
                return Err(self.refusal(&format!(
                    "a loop that inputs can keep going for more than {MAX_OPEN_ITERATIONS} iterations"
                )));
            }
        }
        Err(self.refusal(&format!("a loop of more than {MAX_ITERATIONS} iterations")))
    }

    fn for_each(&mut self, node: Node<'a>) -> Result<()> {
        let mut counters = Vec::new();
        for dimension in node.list("loopDims").filter(|dimension| dimension.has("var")) {
            let range = types::dimension(dimension.text("range"))
                .ok_or_else(|| self.refusal("a `foreach` over an array that can grow"))?;
            counters.push((self.enter_variable(dimension.get("var"))?, range));
        }
        let total = counters.iter().fold(1, |total: usize, counter| total.saturating_mul(counter.1.len()));
        for done in 0..total {
            if counters.is_empty() || !self.process.goes_on() {
                break;
            }
            let mut rest = total - 1 - done;
            for (counter, range) in counters.iter().rev() {
                let index = constant::of(range.index(rest % range.len()), counter.width());
                self.write_all(std::slice::from_ref(counter), &index, false)?;
                rest /= range.len();
            }
            self.keep_to_limits()?;
            self.until_exit(Target::Iteration, |this| this.statement(node.get("body")))?;
        }
        Ok(())
    }
}
