//! Values that are put together from others: concatenations, streams and assignment patterns.

use super::Lowering;
use super::constant;
use super::places::Part;
use super::tree::Node;
use crate::base::error::Result;
use crate::circuit::Shape;
use crate::frontend::yosys::netlist::Bit;

impl<'a> Lowering<'a> {
    pub(super) fn aggregate(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let once = match node.kind() {
            "Concatenation" => return self.side_by_side(node.list("operands")),
            "SimpleAssignmentPattern" => return self.side_by_side(node.list("elements")),
            "StructuredAssignmentPattern" => return self.keyed_pattern(node),
            "Streaming" => {
                let bits = self.side_by_side(self.streams(node)?.into_iter())?;
                return Ok(match node.number("sliceSize") as usize {
                    0 => bits,
                    size => bits.chunks(size).rev().flatten().copied().collect(),
                });
            }
            // No copies at all have no type.
            "Replication" if node.text("type") == "void" => return Ok(Vec::new()),
            "Replication" => self.value(node.get("concat"))?,
            "ReplicatedAssignmentPattern" => self.side_by_side(node.list("elements"))?,
            kind => return Err(self.refusal(&format!("a {kind} in this place"))),
        };
        Ok(once.repeat(self.type_of(node)?.width / once.len().max(1)))
    }

    /// The first is the highest.
    fn side_by_side(&mut self, operands: impl Iterator<Item = Node<'a>>) -> Result<Vec<Bit>> {
        let values = operands.map(|operand| self.value(operand)).collect::<Result<Vec<_>>>()?;
        Ok(values.into_iter().rev().flatten().collect())
    }

    fn streams(&self, node: Node<'a>) -> Result<Vec<Node<'a>>> {
        if node.list("streams").any(|stream| stream.has("withExpr")) {
            return Err(self.refusal("a stream with `with`"));
        }
        Ok(node.list("streams").map(|stream| stream.get("operand")).collect())
    }

    pub(super) fn stream_targets(&mut self, node: Node<'a>) -> Result<Vec<Part>> {
        let operands = self.streams(node)?.into_iter().rev().map(|operand| self.targets(operand));
        let (parts, size) =
            (operands.collect::<Result<Vec<_>>>()?.concat(), node.number("sliceSize") as usize);
        if size == 0 {
            return Ok(parts);
        }
        let bit_by_bit = |part: &Part| {
            (0..part.width()).map(|at| part.clone().slice(at as i64, 1, Bit::Unknown)).collect::<Vec<_>>()
        };
        let bits: Vec<Part> = parts.iter().flat_map(bit_by_bit).collect();
        if !bits.len().is_multiple_of(size) {
            return Err(self.refusal("unpacking a stream whose last slice is short"));
        }
        Ok(bits.chunks(size).rev().flatten().cloned().collect())
    }

    fn keyed_pattern(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        if node.list("typeSetters").len() > 0 {
            return Err(self.refusal("a pattern with a type for a key"));
        }
        let of = self.type_of(node)?;
        let (mut bits, (elements, stride)) = (vec![None; of.width], of.elements());
        for setter in node.list("memberSetters").chain(node.list("indexSetters")) {
            let start = match (&*of.shape, setter.child("index")) {
                (_, Some(index)) => {
                    let index = constant::index(&self.signed_index(index)?, true);
                    index.and_then(|index| elements.place(index)).map(|place| place * stride)
                }
                (Shape::Fields { fields, .. }, None) => {
                    fields.iter().find(|field| field.0 == setter.linked_name("member")).map(|field| field.1)
                }
                _ => None,
            };
            let start = start.ok_or_else(|| self.refusal("this key of a pattern"))?;
            bits[start..]
                .iter_mut()
                .zip(self.value(setter.get("expr"))?)
                .for_each(|(bit, value)| *bit = Some(value));
        }
        let parts: Vec<(usize, &Shape)> = match &*of.shape {
            Shape::Vector { .. } => (0..of.width).map(|at| (at, &ONE_BIT)).collect(),
            shape => shape.parts().into_iter().map(|(_, start, shape)| (start, &**shape)).collect(),
        };
        for (start, shape) in parts.into_iter().filter(|part| bits[part.0].is_none()).collect::<Vec<_>>() {
            let values = self.default_of(node.get("defaultSetter"), shape)?;
            bits[start..].iter_mut().zip(values).for_each(|(bit, value)| *bit = Some(value));
        }
        Ok(bits.into_iter().flatten().collect())
    }

    /// A pattern's default goes to a member of its own type or to a vector, and else to that member's members.
    fn default_of(&mut self, default: Node<'a>, shape: &Shape) -> Result<Vec<Bit>> {
        let of = self.type_of(default)?;
        let parts = shape.parts();
        let is_union = parts.len() > 1 && parts.iter().all(|part| part.1 == 0);
        if *of.shape != *shape && !parts.is_empty() && !is_union {
            let values = parts.iter().rev().map(|part| self.default_of(default, part.2));
            return Ok(values.collect::<Result<Vec<_>>>()?.concat());
        }
        // The tree has the default at its own width, and an operator would give more bits in a wider place.
        let widens = matches!(default.kind(), "UnaryOp" | "BinaryOp" | "ConditionalOp" | "MinTypMax");
        if widens && of.width != shape.width() && !(default.has("constant") && of.width > shape.width()) {
            return Err(self
                .refusal("a pattern's default that is an operation of another width than its member")
                .help("cast it to the member's width"));
        }
        let fills = default.kind() == "UnbasedUnsizedIntegerLiteral";
        Ok(constant::resize(self.value(default)?, shape.width(), of.signed || fills))
    }
}

static ONE_BIT: Shape =
    Shape::Vector { bits: crate::circuit::Dimension { left: 0, right: 0 }, signed: false };
