//! Assumptions, immediate or concurrent within one cycle.
//!
//! Invariant: an assumption binds only where it is reached, and only at the edges of its clock.

use yosys_netlist_json::AttributeVal;

use super::Lowering;
use super::constant::ZERO;
use super::flow::Mode;
use super::tree::Node;
use crate::base::error::{Error, Result};
use crate::base::stack::deeper;
use crate::frontend::yosys::netlist::Bit;

/// What stands around the body of a property.
struct Wrapping<'a> {
    clock: Option<Node<'a>>,
    disable: Option<Node<'a>>,
    is_fairness: bool,
}

impl<'a> Lowering<'a> {
    pub(super) fn assume(&mut self, node: Node<'a>) -> Result<()> {
        if self.process.has_waited {
            return Err(self.waiting());
        }
        let own_clock = self.process.clock;
        let (holds, flavor) = match node.child("propertySpec") {
            Some(property) => self.sampled(|this| this.concurrent(property))?,
            None => (self.truth(node.get("cond"))?, "assume"),
        };
        let (clock, enabled) = (std::mem::replace(&mut self.process.clock, own_clock), self.enabled());
        let trigger = match (self.process.mode, clock.flatten()) {
            (Mode::Trial, _) => return Ok(()),
            (Mode::Initial, Some(_)) if self.setting.options.multiclock => {
                return Err(self.refusal("an assumption about the first edge of a clock, with --multiclock,"));
            }
            (Mode::Initial, _) => Some((Vec::new(), true)),
            (_, clock) => clock.map(|(clock, rising)| (vec![clock], rising)),
        };
        let (is_triggered, (clock, rising)) = (trigger.is_some(), trigger.unwrap_or_default());
        let pins = [("A", &[holds][..]), ("EN", &[self.wiring.bit(enabled)]), ("TRG", &clock)];
        let parameters = [
            ("TRG_ENABLE", is_triggered.into()),
            ("TRG_POLARITY", rising.into()),
            ("TRG_WIDTH", clock.len()),
        ];
        self.wiring
            .cell("$check", &pins, &parameters)
            .parameters
            .push(("FLAVOR".into(), AttributeVal::S(flavor.into())));
        Ok(())
    }

    /// Leaves the property's clock in the process.
    fn concurrent(&mut self, mut property: Node<'a>) -> Result<(Bit, &'static str)> {
        let defaults = self.process.defaults;
        let mut around = Wrapping { clock: None, disable: defaults.disable, is_fairness: false };
        loop {
            match property.kind() {
                "Clocking" => around.clock = property.child("clocking"),
                "DisableIff" => around.disable = property.child("condition"),
                "Unary"
                    if property.text("op") == "SEventually"
                        && !property.has("min")
                        && !around.is_fairness =>
                {
                    around.is_fairness = true
                }
                "Simple" if is_named(property) => {
                    property = property.get("expr").get("body");
                    continue;
                }
                _ => break,
            }
            self.accept(property)?;
            property = property.get("expr");
        }
        match around.clock.or(defaults.clock.filter(|_| self.process.clock.is_none())) {
            Some(event) => {
                let clock = self.clock(event)?;
                if self.process.clock.is_some_and(|own| own != clock) {
                    return Err(self.refusal("an assumption on another clock than its process"));
                }
                self.process.clock = Some(clock);
            }
            None if self.process.clock.is_none() && defaults.has_clocking_blocks => {
                return Err(self.refusal("an assumption whose default clock is named apart from its block"));
            }
            None => {}
        }
        if around.is_fairness
            && (self.process.mode == Mode::Initial || self.enabled() != crate::circuit::Lit::TRUE)
        {
            return Err(self.spanning("s_eventually"));
        }
        let (holds, is_off) =
            (self.property(property)?, around.disable.map_or(Ok(ZERO), |reset| self.truth(reset))?);
        Ok((self.wiring.test("$or", &[is_off], &[holds]), if around.is_fairness { "fair" } else { "assume" }))
    }

    fn property(&mut self, node: Node<'a>) -> Result<Bit> {
        match (node.kind(), node.text("op")) {
            ("Simple", _) if node.has("repetition") => Err(self.spanning("[*")),
            ("Simple", _) if is_named(node) => deeper(|| self.property(node.get("expr").get("body"))),
            ("SequenceConcat", _) => Err(self.spanning("##")),
            ("Binary", "NonOverlappedImplication") => Err(self.spanning("|=>")),
            (kind, op) => self.within(node, |this| match kind {
                "Simple" => this.truth(node.get("expr")),
                "Unary" if op == "Not" => this.property(node.get("expr")).map(|holds| this.wiring.not(holds)),
                "Binary" => {
                    let (a, b) = (this.property(node.get("left"))?, this.property(node.get("right"))?);
                    let a =
                        if op.starts_with("Overlapped") || op == "Implies" { this.wiring.not(a) } else { a };
                    Ok(this.wiring.test(if op == "And" { "$and" } else { "$or" }, &[a], &[b]))
                }
                _ => Err(this.refusal("a clock, a `disable iff` or an `s_eventually` inside a property")),
            }),
        }
    }

    fn spanning(&self, operator: &str) -> Error {
        self.error(format!(
            "this assumption spans several cycles with `{operator}`, which cannot be modelled"
        ))
        .help("put it under `ifndef SYNTHESIS, and state it in the spec with `assuming`")
    }
}

/// Whether a property is just the name of another.
fn is_named(simple: Node) -> bool {
    simple.get("expr").kind() == "AssertionInstance" && !simple.has("repetition")
}
