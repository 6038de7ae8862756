//! The values of expressions. slang has made every conversion a node, so an operator's operands have its type.
//!
//! Invariant: a value has as many bits as its node's type, and an operand that is not evaluated has no effect.

use super::Lowering;
use super::constant::{self, ONE, ZERO};
use super::effects::Effects;
use super::places::Part;
use super::tree::Node;
use crate::base::error::Result;
use crate::frontend::yosys::netlist::Bit;

impl<'a> Lowering<'a> {
    /// The constant in a field of `node`, which has the node's type.
    pub(super) fn constant(&self, node: Node<'a>, field: &str) -> Option<Vec<Bit>> {
        node.has(field).then(|| constant::parse(node.text(field), &self.type_of(node).ok()?.shape))?
    }

    pub(super) fn value(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        if node.has("constant")
            && self.folds_rightly(node)
            && let Some(bits) = self.constant(node, "constant")
        {
            return Ok(bits);
        }
        let mut bits = self.within(node, |this| this.evaluate(node))?;
        if let [bit] = &mut bits[..] {
            *bit = self.as_known(*bit);
        }
        if node.text("type") != "void" && bits.len() != self.type_of(node)?.width {
            return Err(self.refusal(&format!("this form of a {}", node.kind())));
        }
        Ok(bits)
    }

    /// A value that is assigned to `width` bits. A stream fills them from the left.
    pub(super) fn sized_value(&mut self, node: Node<'a>, width: usize) -> Result<Vec<Bit>> {
        let bits = self.value(node)?;
        match width.checked_sub(bits.len()) {
            Some(0) => Ok(bits),
            Some(spare) if node.kind() == "Streaming" => Ok([vec![ZERO; spare], bits].concat()),
            _ => Err(self.refusal("a connection between values of different shapes")),
        }
    }

    /// The right side of an assignment to `width` bits. A stream on the left takes the leftmost.
    pub(super) fn value_for(&mut self, assignment: Node<'a>, width: usize) -> Result<Vec<Bit>> {
        if assignment.get("left").kind() != "Streaming" {
            return self.sized_value(assignment.get("right"), width);
        }
        let mut bits = self.value(assignment.get("right"))?;
        match bits.len().checked_sub(width) {
            Some(spare) if spare == 0 || assignment.get("left").number("sliceSize") == 0 => {
                Ok(bits.split_off(spare))
            }
            _ => Err(self.refusal("reversing a stream of another length")),
        }
    }

    /// Runs a step in which `bits` stand for the operand that the source does not write.
    pub(super) fn with_implied<T>(&mut self, bits: Vec<Bit>, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.process.implied, bits);
        let result = step(self);
        self.process.implied = outer;
        result
    }

    pub(super) fn truth(&mut self, node: Node<'a>) -> Result<Bit> {
        let bits = self.value(node)?;
        Ok(self.wiring.truth(&bits))
    }

    /// The condition of an `if` or of a `?:`.
    pub(super) fn condition(&mut self, node: Node<'a>) -> Result<Bit> {
        match node.list("conditions").collect::<Vec<_>>()[..] {
            [only] if !only.has("pattern") => self.truth(only.get("expr")),
            _ => Err(self.refusal("a condition that matches patterns")),
        }
    }

    fn evaluate(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        match node.kind() {
            "NamedValue" | "HierarchicalValue" | "ElementSelect" | "RangeSelect" | "MemberAccess" => {
                self.part(node).map(|part| self.read(&part))
            }
            "IntegerLiteral" | "UnbasedUnsizedIntegerLiteral" => {
                self.constant(node, "value").ok_or_else(|| self.refusal("this literal"))
            }
            "LValueReference" | "EmptyArgument" => Ok(self.process.implied.clone()),
            "MinTypMax" => self.value(node.get("selected")),
            "Conversion" => self.conversion(node),
            "UnaryOp" => self.unary(node),
            "BinaryOp" => self.binary(node),
            "ConditionalOp" => {
                let select = self.condition(node)?;
                let arms = [node.get("left"), node.get("right")];
                if let Some(is_taken) = select.as_constant() {
                    return self.value(arms[usize::from(!is_taken)]);
                }
                let [then, otherwise] = if node.effects() == Effects::NONE && self.process.frames.is_empty() {
                    [self.value(arms[0])?, self.value(arms[1])?]
                } else {
                    self.either(select, |this, is_taken| this.value(arms[usize::from(!is_taken)]))?
                };
                Ok(self.wiring.mux(select, &then, &otherwise))
            }
            "Assignment" => self.assignment(node),
            "Inside" => {
                let (value, signed) = (self.value(node.get("left"))?, self.type_of(node.get("left"))?.signed);
                let hits = node.list("rangeList").map(|member| self.is_inside(&value, signed, member));
                let hits = hits.collect::<Result<Vec<Bit>>>()?;
                Ok(self.wiring.unary("$reduce_or", &hits, 1))
            }
            "Call" if node.link("subroutine").is_some() => self.call(node),
            "Call" => self.system_call(node),
            _ => self.aggregate(node),
        }
    }

    fn conversion(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let (operand, to) = (node.get("operand"), self.type_of(node)?);
        if operand.kind() == "Streaming" {
            return self.sized_value(operand, to.width);
        }
        // An operand is extended by its sign only in a signed context. The tree does not tell a cast, which is no
        // such context, from an operand, so `marks` has put each cast's operand in a `MinTypMax`.
        let is_assigned = matches!(operand.kind(), "MinTypMax" | "EmptyArgument");
        let signed = self.type_of(operand)?.signed && (to.signed || is_assigned);
        let mut bits = constant::resize(self.value(operand)?, to.width, signed);
        if to.is_two_state {
            bits.iter_mut()
                .filter(|bit| matches!(bit, Bit::Unknown | Bit::Floating))
                .for_each(|bit| *bit = ZERO);
        }
        Ok(bits)
    }

    fn assignment(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        if !matches!(node.get("timingControl").kind(), "" | "Delay") {
            return Err(self.waiting());
        }
        self.process.has_waited |= node.has("timingControl") && self.process.mode == super::Mode::Initial;
        let parts = self.targets(node.get("left"))?;
        let width = parts.iter().map(Part::width).sum();
        let values = if node.has("op") {
            let old = parts.iter().flat_map(|part| self.read(part)).collect();
            self.with_implied(old, |this| this.value_for(node, width))?
        } else {
            self.value_for(node, width)?
        };
        self.write_all(&parts, &values, node.has("isNonBlocking"))?;
        Ok(values)
    }

    fn unary(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let op = node.text("op");
        if op.ends_with("crement") {
            let parts = self.targets(node.get("operand"))?;
            let old: Vec<Bit> = parts.iter().flat_map(|part| self.read(part)).collect();
            let kind = if op.ends_with("increment") { "$add" } else { "$sub" };
            let new = self.wiring.binary(kind, (&old, false), (&[ONE], false), old.len());
            self.write_all(&parts, &new, false)?;
            return Ok(if op.starts_with("Pre") { new } else { old });
        }
        let (a, wiring) = (self.value(node.get("operand"))?, &mut self.wiring);
        let reduced = match op {
            "Plus" => return Ok(wiring.copy(a)),
            "Minus" => return Ok(wiring.unary("$neg", &a, a.len())),
            "BitwiseNot" => return Ok(wiring.unary("$not", &a, a.len())),
            "LogicalNot" => wiring.truth(&a),
            "BitwiseAnd" | "BitwiseNand" => wiring.unary("$reduce_and", &a, 1)[0],
            "BitwiseOr" | "BitwiseNor" => wiring.unary("$reduce_or", &a, 1)[0],
            _ => wiring.unary("$reduce_xor", &a, 1)[0],
        };
        let is_inverted = matches!(op, "LogicalNot" | "BitwiseNand" | "BitwiseNor" | "BitwiseXnor");
        Ok(vec![if is_inverted { wiring.not(reduced) } else { reduced }])
    }

    fn binary(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let (op, left, right) = (node.text("op"), node.get("left"), node.get("right"));
        if matches!(op, "LogicalAnd" | "LogicalOr" | "LogicalImplication" | "LogicalEquivalence") {
            return self.logical(op, left, right).map(|bit| vec![bit]);
        }
        let signs = [self.type_of(left)?.signed, self.type_of(right)?.signed];
        let (a, b, signed) = (self.value(left)?, self.value(right)?, signs == [true; 2]);
        let (width, wiring) = (a.len(), &mut self.wiring);
        let mut apply = |kind| Ok(wiring.binary(kind, (&a, signed), (&b, signed), width));
        let holds = match op {
            "Add" => return apply("$add"),
            "Subtract" => return apply("$sub"),
            "Multiply" => return apply("$mul"),
            "Divide" => return apply("$div"),
            "Mod" => return apply("$mod"),
            "BinaryAnd" => return apply("$and"),
            "BinaryOr" => return apply("$or"),
            "BinaryXor" => return apply("$xor"),
            "BinaryXnor" => return apply("$xnor"),
            "Power" => return Ok(wiring.binary("$pow", (&a, signs[0]), (&b, signs[1]), width)),
            "LogicalShiftLeft" | "ArithmeticShiftLeft" => return Ok(self.shift("$shl", a, &b)),
            "ArithmeticShiftRight" if signs[0] => return Ok(self.shift("$sshr", a, &b)),
            "LogicalShiftRight" | "ArithmeticShiftRight" => return Ok(self.shift("$shr", a, &b)),
            "LessThan" | "GreaterThanEqual" => wiring.binary("$lt", (&a, signed), (&b, signed), 1)[0],
            "GreaterThan" | "LessThanEqual" => wiring.binary("$lt", (&b, signed), (&a, signed), 1)[0],
            "WildcardEquality" | "WildcardInequality" => self.matches_wildcards(&a, &b),
            "CaseEquality" | "CaseInequality" if a.iter().chain(&b).all(|bit| bit.net().is_none()) => {
                Bit::Constant(a == b)
            }
            _ => wiring.test("$eq", &a, &b),
        };
        let is_inverted = op.ends_with("nequality") || op.ends_with("ThanEqual");
        Ok(vec![if is_inverted { self.wiring.not(holds) } else { holds }])
    }

    fn logical(&mut self, op: &str, left: Node<'a>, right: Node<'a>) -> Result<Bit> {
        let a = self.truth(left)?;
        if op == "LogicalEquivalence" {
            let b = self.truth(right)?;
            return Ok(self.wiring.test("$xnor", &[a], &[b]));
        }
        let a = if op == "LogicalImplication" { self.wiring.not(a) } else { a };
        let goes_on_if = op == "LogicalAnd";
        let b = match a.as_constant() {
            Some(value) if value != goes_on_if => return Ok(a),
            None if right.effects() != Effects::NONE => {
                let evaluate = |this: &mut Self, is_true| {
                    if is_true == goes_on_if { this.truth(right) } else { Ok(ZERO) }
                };
                self.either(a, evaluate)?[usize::from(!goes_on_if)]
            }
            _ => self.truth(right)?,
        };
        Ok(self.wiring.test(if goes_on_if { "$and" } else { "$or" }, &[a], &[b]))
    }

    /// A fixed distance keeps the constants that it shifts in, by which a loop may end.
    fn shift(&mut self, kind: &'static str, mut a: Vec<Bit>, distance: &[Bit]) -> Vec<Bit> {
        let (width, signed) = (a.len(), kind == "$sshr");
        let Some(distance) = constant::index(distance, false).map(|distance| (distance as usize).min(width))
        else {
            return self.wiring.binary(kind, (&a, signed), (distance, false), width);
        };
        a = match kind {
            "$shl" => constant::resize([vec![ZERO; distance], a].concat(), width, false),
            _ => constant::resize(a, width + distance, signed).split_off(distance),
        };
        // A `z` that is shifted stays one.
        if a.contains(&Bit::Floating) { a } else { self.wiring.copy(a) }
    }

    /// `value ==? pattern`.
    fn matches_wildcards(&mut self, value: &[Bit], pattern: &[Bit]) -> Bit {
        let counts = |pair: &(Bit, Bit)| !matches!(pair.1, Bit::Unknown | Bit::Floating);
        let (a, b): (Vec<Bit>, Vec<Bit>) =
            value.iter().copied().zip(pattern.iter().copied()).filter(counts).unzip();
        self.wiring.test("$eq", &a, &b)
    }

    /// Whether a value is in one member of the set after `inside`.
    pub(super) fn is_inside(&mut self, value: &[Bit], signed: bool, member: Node<'a>) -> Result<Bit> {
        if member.kind() == "ValueRange" {
            self.accept(member)?;
            let mut misses = Vec::new();
            for side in ["left", "right"] {
                if member.get(side).descendants().all(|part| part.kind() != "UnboundedLiteral") {
                    let bound = self.sized_value(member.get(side), value.len())?;
                    let (low, high) = if side == "left" { (value, &bound[..]) } else { (&bound[..], value) };
                    misses.push(self.wiring.binary("$lt", (low, signed), (high, signed), 1)[0]);
                }
            }
            let misses = self.wiring.truth(&misses);
            return Ok(self.wiring.not(misses));
        }
        let mut shape = self.type_of(member)?.shape;
        while let crate::circuit::Shape::Array { element, packed: false, .. } = &*shape.clone() {
            shape = element.clone();
        }
        let (bits, mut hits) = (self.value(member)?, Vec::new());
        for element in bits.chunks(shape.width()) {
            hits.push(
                self.matches_wildcards(value, &constant::resize(element.to_vec(), value.len(), signed)),
            );
        }
        Ok(self.wiring.truth(&hits))
    }
}
