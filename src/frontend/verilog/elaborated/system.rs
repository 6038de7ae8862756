//! System functions and tasks. Those of constants alone have been worked out by slang.

use super::Lowering;
use super::constant::{self, ONE, ZERO};
use super::effects::Effects;
use super::flow::Mode;
use super::tree::Node;
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::frontend::yosys::netlist::Bit;

impl<'a> Lowering<'a> {
    /// A task that prints or stops. Only its arguments can change anything.
    pub(super) fn report(&mut self, call: Node<'a>) -> Result<()> {
        let is_guard =
            self.process.mode == Mode::Initial && !self.process.has_waited && self.enabled() == Lit::TRUE;
        if is_guard && Effects::own(call) == Effects::STOPS {
            let said = call
                .descendants()
                .find(|part| part.has("literal"))
                .map(|text| format!(": {}", text.text("literal")));
            let (task, said) = (call.text("subroutine"), said.unwrap_or_default());
            return Err(self.error(format!(
                "the design ends itself at the start, with `{task}`{}",
                said.escape_debug()
            )));
        }
        if call.list("arguments").any(|argument| self.changes(argument)) {
            return Err(
                self.refusal("an argument that changes something, of a task that synthesis leaves out,")
            );
        }
        Ok(())
    }

    pub(super) fn system_call(&mut self, call: Node<'a>) -> Result<Vec<Bit>> {
        let (name, arguments) = (call.text("subroutine"), call.list("arguments").collect::<Vec<_>>());
        match name {
            "$readmemh" | "$readmemb" => return self.read_memory_file(name, &arguments).map(|()| Vec::new()),
            "$past" | "$rose" | "$fell" | "$stable" | "$changed" | "$sampled" => {
                return self.sampled_function(name, &arguments);
            }
            _ => {}
        }
        let (a, width) =
            (self.value(arguments.first().copied().unwrap_or_default())?, self.type_of(call)?.width);
        Ok(match name {
            "$signed" | "$unsigned" => a,
            "$isunknown" => {
                vec![Bit::Constant(a.iter().any(|bit| matches!(bit, Bit::Unknown | Bit::Floating)))]
            }
            "$countones" => constant::resize(self.count_ones(&a), width, false),
            "$onehot" | "$onehot0" => {
                let count = self.count_ones(&a);
                vec![if name == "$onehot" {
                    self.wiring.binary("$eq", (&count, false), (&[ONE], false), 1)[0]
                } else {
                    self.wiring.test("$lt", &count, &[ZERO, ONE])
                }]
            }
            "$clog2" => (0..a.len()).fold(vec![ZERO; width], |result, power| {
                let bound: Vec<Bit> = (0..a.len()).map(|at| Bit::Constant(at == power)).collect();
                let is_more = self.wiring.test("$lt", &bound, &a);
                self.wiring.mux(is_more, &constant::of(power as i64 + 1, width), &result)
            }),
            _ => return Err(self.refusal(&format!("`{name}` in this place"))),
        })
    }

    fn count_ones(&mut self, bits: &[Bit]) -> Vec<Bit> {
        if bits.len() < 2 {
            return bits.to_vec();
        }
        let (low, high) = bits.split_at(bits.len() / 2);
        let (low, high) = (self.count_ones(low), self.count_ones(high));
        self.wiring.binary("$add", (&low, false), (&high, false), bits.len().ilog2() as usize + 1)
    }

    /// Runs a step that sees the variables as they were before the process ran.
    pub(super) fn sampled<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let process = &mut self.process;
        let hidden = (
            std::mem::take(&mut process.slots),
            std::mem::take(&mut process.known),
            std::mem::take(&mut process.writes),
        );
        let result = step(self);
        (self.process.slots, self.process.known, self.process.writes) = hidden;
        result
    }

    /// Before the first clock edges, a past value is any value.
    fn sampled_function(&mut self, name: &str, arguments: &[Node<'a>]) -> Result<Vec<Bit>> {
        const MAX_CYCLES: i64 = 1 << 12;
        let (operand, cycles) = match (name, arguments) {
            (_, &[operand]) => (operand, Some(1)),
            ("$past", &[operand, cycles]) => (operand, constant::index(&self.value(cycles)?, false)),
            _ => return Err(self.refusal(&format!("`{name}` with a gate or a clock of its own"))),
        };
        let now = self.sampled(|this| this.value(operand))?;
        if name == "$sampled" {
            return Ok(now);
        }
        let (Some(clock), Some(cycles @ 1..=MAX_CYCLES)) = (self.process.clock, cycles) else {
            return Err(
                self.refusal(&format!("`{name}` without a clock, or over more than {MAX_CYCLES} cycles,"))
            );
        };
        let wiring = &mut self.wiring;
        let past = (0..cycles).fold(now.clone(), |input, _| {
            let output = wiring.nets(input.len());
            wiring.register(clock, &input, &output);
            output
        });
        Ok(match name {
            "$past" => past,
            "$rose" => vec![wiring.test("$lt", &past[..1], &now[..1])],
            "$fell" => vec![wiring.test("$lt", &now[..1], &past[..1])],
            _ => {
                let is_stable = wiring.test("$eq", &past, &now);
                vec![if name == "$stable" { is_stable } else { wiring.not(is_stable) }]
            }
        })
    }
}
