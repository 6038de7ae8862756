//! Reads and writes the parts of variables that selects name.
//!
//! Invariant: what lies outside a variable reads as `x`, or as 0 for a two-state type, and a write there is lost.

use std::ops::Range;
use std::rc::Rc;

use super::Lowering;
use super::constant::{self, ONE, ZERO};
use super::flow::Mode;
use super::tree::Node;
use crate::base::error::Result;
use crate::circuit::{Dimension, Lit, Shape};
use crate::frontend::yosys::netlist::Bit;

#[derive(Clone)]
pub enum Root {
    Value(Rc<[Bit]>),
    Static(usize),
    /// By its first slot.
    Automatic(usize),
    /// A memory, and an address.
    Word(usize, Vec<Bit>),
}

#[derive(Clone)]
enum Move {
    /// To this bit, which may lie outside.
    Fixed(i64),
    /// To the element with this signed index.
    Element(Vec<Bit>, Dimension),
    /// To the element at this signed position, where an element has this many bits.
    Slide(Vec<Bit>, usize),
}

#[derive(Clone)]
struct Step {
    to: Move,
    width: usize,
    outside: Bit,
}

/// A stretch of a root that constants select, and the selects within that.
#[derive(Clone)]
pub struct Part {
    root: Root,
    range: Range<usize>,
    steps: Vec<Step>,
}

impl Part {
    pub fn whole(root: Root, width: usize) -> Self {
        Self { root, range: 0..width, steps: Vec::new() }
    }

    pub fn width(&self) -> usize {
        self.steps.last().map_or(self.range.len(), |step| step.width)
    }

    pub fn slice(mut self, start: i64, width: usize, outside: Bit) -> Self {
        match usize::try_from(start)
            .ok()
            .filter(|start| self.steps.is_empty() && start + width <= self.range.len())
        {
            Some(start) => self.range = self.range.start + start..self.range.start + start + width,
            None => self.steps.push(Step { to: Move::Fixed(start), width, outside }),
        }
        self
    }
}

/// The position of an index, counted from the right bound, which may lie outside.
fn position(elements: Dimension, index: i64) -> i64 {
    if elements.left < elements.right { elements.right - index } else { index - elements.right }
}

impl<'a> Lowering<'a> {
    /// What a name or a select stands for. Any other expression gives its value.
    pub(super) fn part(&mut self, node: Node<'a>) -> Result<Part> {
        match node.kind() {
            "NamedValue" | "HierarchicalValue" => {
                self.within(node, |this| this.named(this.tree.linked(node, "symbol")))
            }
            "ElementSelect" | "RangeSelect" | "MemberAccess" => self.within(node, |this| this.select(node)),
            _ => self.value(node).map(|bits| Part::whole(Root::Value(bits[..].into()), bits.len())),
        }
    }

    pub(super) fn named(&mut self, symbol: Node<'a>) -> Result<Part> {
        let address = symbol.address();
        if symbol.kind() == "ModportPort" {
            return match symbol.child("explicitConnection").filter(|_| !symbol.has("internalSymbol")) {
                Some(expression) => self.part(expression),
                None => self.named(self.tree.linked(symbol, "internalSymbol")),
            };
        }
        if let Some(&(_, first, width)) = self.process.locals.iter().rfind(|local| local.0 == address) {
            return Ok(Part::whole(Root::Automatic(first), width));
        }
        if symbol.has("value") && !self.constants.contains_key(&address) {
            self.type_of(symbol)?;
            self.constants.extend(self.constant(symbol, "value").map(|value| (address, value.into())));
        }
        if let Some(value) = self.constants.get(&address) {
            return Ok(Part::whole(Root::Value(value.clone()), value.len()));
        }
        self.variable(symbol)
            .map(|variable| Part::whole(Root::Static(variable), self.variables[variable].of.width))
    }

    /// An index with a sign bit, whatever its type.
    pub(super) fn signed_index(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let mut bits = self.value(node)?;
        if !self.type_of(node)?.signed {
            bits.push(ZERO);
        }
        while bits.len() > 2
            && bits[bits.len() - 1] == bits[bits.len() - 2]
            && bits[bits.len() - 1] != Bit::Unknown
        {
            bits.pop();
        }
        Ok(bits)
    }

    fn select(&mut self, node: Node<'a>) -> Result<Part> {
        let (whole, of) = (self.type_of(node.get("value"))?, self.type_of(node)?);
        let (mut part, (elements, stride)) = (self.part(node.get("value"))?, whole.elements());
        let outside = if whole.is_two_state { ZERO } else { Bit::Unknown };
        if node.kind() == "MemberAccess" {
            let Shape::Fields { fields, .. } = &*whole.shape else {
                return Err(self.refusal("a member of a class"));
            };
            let field = fields.iter().find(|field| field.0 == node.linked_name("member"));
            return Ok(part.slice(
                field.ok_or_else(|| self.refusal("this member"))?.1 as i64,
                of.width,
                outside,
            ));
        }
        let kind = node.text("selectionKind");
        let index = self.signed_index(node.get(match kind {
            "" => "selector",
            "Simple" => "right",
            _ => "left",
        }))?;
        if let Root::Static(memory) = part.root
            && self.variables[memory].memory.is_some()
            && self.process.mode != Mode::Initial
        {
            return Ok(Part::whole(Root::Word(memory, index), stride));
        }
        // How many elements the named one lies above the lowest that is selected.
        let is_top = kind == if elements.left < elements.right { "IndexedUp" } else { "IndexedDown" };
        let above = if is_top { (of.width / stride) as i64 - 1 } else { 0 };
        let to = match constant::index(&index, true) {
            Some(index) => {
                return Ok(part.slice(
                    (position(elements, index) - above) * stride as i64,
                    of.width,
                    outside,
                ));
            }
            None if of.width == stride => Move::Element(index, elements),
            None => {
                let (zero, sign) =
                    (position(elements, 0) - above, position(elements, 1) - position(elements, 0));
                let width = index.len().max(zero.unsigned_abs().max(1).ilog2() as usize + 2) + 1;
                let base = constant::of(zero, width);
                let position = match (zero, sign) {
                    (0, 1) => index,
                    _ => self.wiring.binary(
                        if sign == 1 { "$add" } else { "$sub" },
                        (&base, true),
                        (&index, true),
                        width,
                    ),
                };
                Move::Slide(position, stride)
            }
        };
        part.steps.push(Step { to, width: of.width, outside });
        Ok(part)
    }

    pub(super) fn read(&mut self, part: &Part) -> Vec<Bit> {
        let range = part.range.clone();
        let bits = match &part.root {
            Root::Value(bits) => bits[range].to_vec(),
            Root::Static(variable) => self.read_static(*variable, range),
            Root::Automatic(first) => {
                self.process.store.read(&mut self.wiring, first + range.start..first + range.end)
            }
            Root::Word(memory, address) => self.read_word(*memory, address)[range].to_vec(),
        };
        part.steps.iter().fold(bits, |bits, step| self.narrow(&bits, step))
    }

    fn narrow(&mut self, bits: &[Bit], &Step { ref to, width, outside }: &Step) -> Vec<Bit> {
        match to {
            Move::Fixed(start) => {
                let bit = |at: i64| {
                    usize::try_from(at).ok().and_then(|at| bits.get(at)).copied().unwrap_or(outside)
                };
                (*start..start + width as i64).map(bit).collect()
            }
            Move::Element(index, elements) => {
                let (low, high) = (elements.left.min(elements.right), elements.left.max(elements.right));
                // Neighbouring indices differ in their lowest bits, so those alone choose among the elements.
                let entries = elements.len().next_power_of_two() as i64;
                let word = |entry: i64| {
                    let place = |entry: i64| elements.place(low + (entry - low).rem_euclid(entries));
                    &bits[place(entry).or(place(entry + entries / 2)).unwrap_or(0) * width..][..width]
                };
                let table: Vec<Bit> = (0..entries).flat_map(word).copied().collect();
                let address = constant::resize(index.clone(), entries.ilog2() as usize, true);
                let parameters = [("S_WIDTH", address.len()), ("WIDTH", width)];
                let chosen =
                    self.wiring.operator("$bmux", &[("A", &table), ("S", &address)], &parameters, width);
                let [low, high] = [low, high].map(|bound| constant::of(bound, 33));
                let is_under = self.wiring.binary("$lt", (index, true), (&low, true), 1);
                let is_over = self.wiring.binary("$lt", (&high, true), (index, true), 1);
                let is_outside = self.wiring.test("$or", &is_under, &is_over);
                self.wiring.mux(is_outside, &vec![outside; width], &chosen)
            }
            Move::Slide(position, stride) => {
                self.slide(if outside == ZERO { "$shift" } else { "$shiftx" }, bits, position, *stride, width)
            }
        }
    }

    /// Shifts right by a signed number of elements.
    fn slide(
        &mut self,
        kind: &'static str,
        bits: &[Bit],
        distance: &[Bit],
        stride: usize,
        width: usize,
    ) -> Vec<Bit> {
        let mut result = vec![ZERO; width];
        for column in 0..stride {
            let old: Vec<Bit> = bits.iter().copied().skip(column).step_by(stride).collect();
            let new = self.wiring.binary(kind, (&old, false), (distance, true), width / stride);
            result.iter_mut().skip(column).step_by(stride).zip(new).for_each(|(bit, value)| *bit = value);
        }
        result
    }

    /// The parts that the left side of an assignment is made of, from the lowest.
    pub(super) fn targets(&mut self, node: Node<'a>) -> Result<Vec<Part>> {
        let operands: Vec<Node> = match node.kind() {
            "Concatenation" => node.list("operands").collect(),
            "SimpleAssignmentPattern" => node.list("elements").collect(),
            "Streaming" => return self.within(node, |this| this.stream_targets(node)),
            // An element of a pattern stands in an assignment of its own.
            "Assignment" if node.get("right").kind() == "EmptyArgument" => {
                return self.targets(node.get("left"));
            }
            _ => {
                let part = self.part(node)?;
                return match part.root {
                    Root::Value(_) => Err(self.refusal("the left side of this assignment")),
                    _ => Ok(vec![part]),
                };
            }
        };
        let parts = operands.into_iter().rev().map(|operand| self.within(node, |this| this.targets(operand)));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The nets for a continuous driver of `node`.
    pub(super) fn driven_nets(&mut self, node: Node<'a>) -> Result<Vec<Bit>> {
        let mut nets = Vec::new();
        for Part { root, range, steps } in self.targets(node)? {
            let is_fixed = steps.iter().all(|step| matches!(step.to, Move::Fixed(_)));
            let (Root::Static(variable), true) = (root, is_fixed) else {
                return Err(self.refusal("a continuous assignment to a place that changes"));
            };
            let all = self.variables[variable].nets(range.clone());
            let chosen = steps.iter().fold(all.clone(), |bits, step| self.narrow(&bits, step));
            let inside = chosen.iter().position(|bit| bit.net().is_some()).unwrap_or(chosen.len());
            let count = chosen.iter().filter(|bit| bit.net().is_some()).count();
            let start = range.start + all.iter().position(|bit| Some(bit) == chosen.get(inside)).unwrap_or(0);
            nets.extend(self.wiring.nets(inside));
            nets.extend(self.drivable(variable, start..start + count));
            nets.extend(self.wiring.nets(chosen.len() - inside - count));
        }
        Ok(nets)
    }

    pub(super) fn write_all(&mut self, parts: &[Part], mut values: &[Bit], is_deferred: bool) -> Result<()> {
        if self.process.has_waited {
            return Err(self.waiting());
        }
        for part in parts {
            let own;
            (own, values) =
                values.split_at_checked(part.width()).ok_or_else(|| self.refusal("this assignment"))?;
            self.write(part, own, is_deferred)?;
        }
        Ok(())
    }

    fn write(&mut self, part: &Part, values: &[Bit], is_deferred: bool) -> Result<()> {
        let (mut values, mut mask) = (values.to_vec(), vec![Lit::TRUE; values.len()]);
        for (at, step) in part.steps.iter().enumerate().rev() {
            let width = at.checked_sub(1).map_or(part.range.len(), |outer| part.steps[outer].width);
            (values, mask) = self.widen(&values, &mask, &step.to, width);
        }
        let mut slot = part.range.start
            + match &part.root {
                Root::Static(variable) => self.slots(*variable, is_deferred),
                Root::Automatic(first) => *first,
                Root::Word(memory, address) => {
                    let (start, width) =
                        (Move::Fixed(part.range.start as i64), self.variables[*memory].of.elements().1);
                    let (values, mask) = self.widen(&values, &mask, &start, width);
                    return self.write_word(*memory, address, values, &mask, is_deferred);
                }
                Root::Value(_) => return Err(self.refusal("an assignment to a constant")),
            };
        let mut rest = &values[..];
        for run in mask.chunk_by(|a, b| a == b) {
            self.process.store.write(&mut self.wiring, slot, &rest[..run.len()], run[0]);
            (slot, rest) = (slot + run.len(), &rest[run.len()..]);
        }
        Ok(())
    }

    /// Turns a write of what a step selects into a write of all `width` bits that it selects from.
    fn widen(&mut self, values: &[Bit], mask: &[Lit], to: &Move, width: usize) -> (Vec<Bit>, Vec<Lit>) {
        match to {
            Move::Fixed(start) => {
                let source = |at: i64| usize::try_from(at - start).ok().filter(|&at| at < values.len());
                (0..width as i64)
                    .map(|at| source(at).map_or((ZERO, Lit::FALSE), |at| (values[at], mask[at])))
                    .unzip()
            }
            Move::Element(index, elements) => {
                let mut wide = Vec::with_capacity(width);
                for place in 0..elements.len() {
                    let wanted = constant::of(elements.index(place), index.len());
                    let fits = constant::index(&wanted, true) == Some(elements.index(place));
                    let hit = if fits { self.wiring.test("$eq", index, &wanted) } else { ZERO };
                    let hit = self.wiring.lit(hit);
                    wide.extend(mask.iter().map(|&lit| self.wiring.conditions.and(hit, lit)));
                }
                (values.repeat(elements.len()), wide)
            }
            Move::Slide(position, stride) => {
                let back = self.wiring.binary("$sub", (&[ZERO], true), (position, true), position.len() + 1);
                let mask: Vec<Bit> = mask
                    .iter()
                    .map(|&lit| if lit == Lit::TRUE { ONE } else { self.wiring.bit(lit) })
                    .collect();
                let [values, mask] =
                    [values, &mask].map(|bits| self.slide("$shift", bits, &back, *stride, width));
                (values, mask.into_iter().map(|bit| self.wiring.lit(bit)).collect())
            }
        }
    }

    /// The value of a variable before the process has written it.
    fn earlier(&self, variable: usize, range: Range<usize>) -> Vec<Bit> {
        let declared = &self.variables[variable];
        let is_zero = self.process.mode == Mode::Initial && declared.of.is_two_state;
        if declared.memory.is_some() {
            return vec![if is_zero { ZERO } else { Bit::Unknown }; range.len()];
        }
        let at_start = |net| if is_zero && self.work.driver(net) == super::Driver::None { ZERO } else { net };
        declared.nets(range).into_iter().map(at_start).collect()
    }

    /// The first slot of a variable's values in this process, or of those that wait for the process to end.
    pub(super) fn slots(&mut self, variable: usize, is_deferred: bool) -> usize {
        if let Some(&first) = self.process.slots.get(&(variable, is_deferred)) {
            return first;
        }
        let earlier = self.earlier(variable, 0..self.variables[variable].of.width);
        let first = self.process.store.add_static(&earlier, !self.variables[variable].is_local);
        self.process.slots.insert((variable, is_deferred), first);
        first
    }

    fn read_static(&mut self, variable: usize, range: Range<usize>) -> Vec<Bit> {
        let is_local = self.variables[variable].is_local && self.process.mode != Mode::Initial;
        let Some(&first) = self.process.slots.get(&(variable, false)) else {
            self.variables[variable].is_kept |= is_local;
            return self.earlier(variable, range);
        };
        let slots = first + range.start..first + range.end;
        if is_local {
            let written =
                self.wiring.conditions.all(slots.clone().map(|slot| self.process.store.state(slot).written));
            let enabled = self.enabled();
            let is_fresh = self.wiring.conditions.implies(enabled, written);
            if self.wiring.always_holds(is_fresh) {
                return slots.map(|slot| self.process.store.state(slot).value).collect();
            }
            self.variables[variable].is_kept = true;
        }
        self.process.store.read(&mut self.wiring, slots)
    }
}
