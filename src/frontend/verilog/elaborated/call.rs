//! Calls of the design's functions and tasks, whose bodies are run in place.

use rustc_hash::FxHashSet;

use super::Lowering;
use super::constant::{self, ZERO};
use super::effects::Effects;
use super::flow::Target;
use super::places::{Part, Root};
use super::tree::Node;
use crate::base::error::Result;
use crate::frontend::yosys::netlist::Bit;

const MAX_CALL_DEPTH: usize = 1000;

/// Each output argument, with its value.
type Outputs<'a> = Vec<(Node<'a>, Vec<Bit>)>;

impl<'a> Lowering<'a> {
    fn called(&self, call: Node<'a>) -> Node<'a> {
        let symbol = self.tree.linked(call, "subroutine");
        symbol.child("subroutine").unwrap_or(symbol)
    }

    /// The subroutines that `node` calls, directly or not.
    fn reached(&self, node: Node<'a>) -> Vec<Node<'a>> {
        let (mut reached, mut seen, mut open) = (Vec::new(), FxHashSet::default(), vec![node]);
        while let Some(node) = open.pop() {
            open.extend(node.children().filter(|child| child.effects().has(Effects::CALLS)));
            if let Some(called) = (Effects::own(node) == Effects::CALLS).then(|| self.called(node))
                && seen.insert(called.address())
            {
                reached.push(called);
                open.push(called);
            }
        }
        reached
    }

    /// slang folds a call as if every variable were automatic.
    pub(super) fn folds_rightly(&self, node: Node<'a>) -> bool {
        let is_automatic = |subroutine: Node| subroutine.descendants().all(|part| !part.is_static());
        !node.effects().has(Effects::CALLS) || self.reached(node).into_iter().all(is_automatic)
    }

    /// Whether running `node` may change anything, apart from the variables of the subroutines that it calls.
    pub(super) fn changes(&self, node: Node<'a>) -> bool {
        let changes_others = |subroutine: Node<'a>| {
            let own: FxHashSet<u64> = subroutine.descendants().map(Node::address).collect();
            let is_foreign = |target: Node<'a>| {
                let is_selector =
                    |parent: Node, child: Node| parent.has("value") && !parent.get("value").is(child);
                let (mut open, mut found) = (vec![target], false);
                while let Some(part) = open.pop() {
                    found |= part.link("symbol").is_some_and(|symbol| !own.contains(&symbol));
                    open.extend(part.children().filter(|&child| !is_selector(part, child)));
                }
                found
            };
            let acts = |part: Node<'a>| match part.kind() {
                "Assignment" => is_foreign(part.get("left")),
                "Return" | "Break" | "Continue" | "VariableDeclaration" => false,
                "ImmediateAssertion" => super::effects::is_assumption(part),
                "UnaryOp" if Effects::own(part) == Effects::CHANGES => is_foreign(part.get("operand")),
                _ => Effects::own(part) == Effects::CHANGES,
            };
            let has_outputs = subroutine.list("arguments").any(|argument| argument.text("direction") != "In");
            has_outputs
                || !subroutine.has("body")
                || is_foreign_code(subroutine)
                || subroutine.get("body").descendants().any(acts)
        };
        node.effects().has(Effects::CHANGES) || self.reached(node).into_iter().any(changes_others)
    }

    /// Whether running `node` may change anything, even what a subroutine keeps for its next call.
    pub(super) fn matters(&self, node: Node<'a>) -> bool {
        let keeps = |subroutine: Node| {
            subroutine.descendants().any(|part| part.kind() == "Variable" && part.is_static())
        };
        node.effects().has(Effects::CHANGES)
            || self.reached(node).into_iter().any(keeps)
            || self.changes(node)
    }

    /// Makes a new instance of an automatic variable. A static one exists already.
    pub(super) fn enter_variable(&mut self, symbol: Node<'a>) -> Result<Part> {
        if self.declared.contains_key(&symbol.address()) || symbol.is_static() {
            return self.named(symbol);
        }
        let of = self.type_of(symbol)?;
        let first = self
            .process
            .store
            .add_automatic(&vec![if of.is_two_state { ZERO } else { Bit::Unknown }; of.width]);
        self.process.locals.push((symbol.address(), first, of.width));
        Ok(Part::whole(Root::Automatic(first), of.width))
    }

    pub(super) fn call(&mut self, call: Node<'a>) -> Result<Vec<Bit>> {
        let subroutine = self.called(call);
        if is_foreign_code(subroutine) || !subroutine.has("body") {
            return Err(self.refusal(&format!(
                "the call of `{}`, whose body is no Verilog of the design,",
                call.linked_name("subroutine")
            )));
        }
        if self.process.calls.len() > MAX_CALL_DEPTH {
            return Err(self.refusal(&format!("a recursion of more than {MAX_CALL_DEPTH} calls")));
        }
        let pairs: Vec<(Node, Node)> = subroutine.list("arguments").zip(call.list("arguments")).collect();
        let mut inputs = Vec::new();
        for &(formal, actual) in &pairs {
            self.accept(formal)?;
            let width = self.type_of(formal)?.width;
            inputs.push(match formal.text("direction") {
                "In" => Some(self.sized_value(actual, width)?),
                "InOut" => Some(constant::resize(
                    self.value(actual.get("left"))?,
                    width,
                    self.type_of(actual.get("left"))?.signed,
                )),
                _ => None,
            });
        }
        let (result, outputs) = self.with_locals(|this| this.run_body(subroutine, &pairs, inputs))?;
        for (actual, value) in outputs {
            self.with_implied(value, |this| this.value(actual))?;
        }
        Ok(result)
    }

    fn run_body(
        &mut self,
        subroutine: Node<'a>,
        pairs: &[(Node<'a>, Node<'a>)],
        inputs: Vec<Option<Vec<Bit>>>,
    ) -> Result<(Vec<Bit>, Outputs<'a>)> {
        let mut outputs = Vec::new();
        for (&(formal, actual), input) in pairs.iter().zip(inputs) {
            let part = self.enter_variable(formal)?;
            input.map_or(Ok(()), |input| self.write_all(std::slice::from_ref(&part), &input, false))?;
            outputs.extend((formal.text("direction") != "In").then_some((actual, part)));
        }
        let is_result = |member: &Node| {
            member.text("flags").contains("compiler_generated") && member.name() == subroutine.name()
        };
        let result =
            subroutine.list("members").find(is_result).filter(|result| result.text("type") != "void");
        // A static function that sets no result gives its last one in some tools, and `x` in others.
        if let Some(&variable) = result.and_then(|result| self.declared.get(&result.address())) {
            let (first, forgets) = (self.slots(variable, false), self.wiring.lit(Bit::Unknown));
            self.process.store.write(
                &mut self.wiring,
                first,
                &vec![Bit::Unknown; self.variables[variable].of.width],
                forgets,
            );
        }
        let result = result.map(|result| self.enter_variable(result)).transpose()?;
        self.process.calls.push(result.clone());
        self.until_exit(Target::Subroutine(subroutine.address()), |this| {
            this.statement(subroutine.get("body"))
        })?;
        self.process.calls.pop();
        let outputs = outputs.into_iter().map(|(actual, part)| (actual, self.read(&part))).collect();
        Ok((result.map_or(Vec::new(), |result| self.read(&result)), outputs))
    }
}

fn is_foreign_code(subroutine: Node) -> bool {
    subroutine.text("flags").to_lowercase().contains("dpi")
}
