//! Turns what a process leaves in its variables into assignments, latches and flip-flops.
//!
//! A clocked process is run once for each asynchronous control, with that control active, and once for its clock.
//! Invariant: the controls are the events that the process reads, in whichever form it tests them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Lowering;
use super::effects::Effects;
use super::flow::{Clock, Mode, Process};
use super::scopes::{Defaults, Driver};
use super::store::{Mark, State};
use super::tree::Node;
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::frontend::yosys::netlist::Bit;

/// The bits that a run has assigned, by variable and position.
pub type Assigned = BTreeMap<(usize, usize), State>;

/// An edge that a process waits for.
#[derive(Clone, Copy)]
struct Event<'a> {
    node: Node<'a>,
    bit: Bit,
    rising: bool,
    /// The net that the bit follows, and that net's level after the edge.
    leader: Option<(usize, bool)>,
}

/// The statement that a process begins with, which may be its event control.
pub fn opening(mut body: Node) -> Node {
    loop {
        body = match body.kind() {
            "Block" => body.get("body"),
            "List" => {
                body.list("list").find(|first| first.kind() != "VariableDeclaration").unwrap_or_default()
            }
            _ => return body,
        };
    }
}

fn events(timing: Node) -> Vec<Node> {
    timing.descendants().filter(|event| event.kind() == "SignalEvent").collect()
}

pub fn edges(timing: Node) -> Vec<Node> {
    events(timing).into_iter().rev().filter(|event| event.text("edge") != "None").collect()
}

impl<'a> Lowering<'a> {
    pub(super) fn lower_processes(&mut self) -> Result<()> {
        for (block, defaults) in std::mem::take(&mut self.work.processes) {
            if self.matters(block.get("body")) {
                self.within(block, |this| this.lower_process(block, defaults))?;
            }
        }
        Ok(())
    }

    fn lower_process(&mut self, block: Node<'a>, defaults: Defaults<'a>) -> Result<()> {
        let (kind, body) = (block.text("procedureKind"), block.get("body"));
        let opening = opening(body);
        let new = |mode| Process { opening, defaults, ..Process::new(mode) };
        let timing = opening.get("timing");
        if !matches!(kind, "AlwaysComb" | "AlwaysLatch") && !opening.kind().ends_with("Assertion") {
            if opening.kind() != "Timed" || timing.kind() == "Delay" {
                return Err(self.waiting());
            }
            [timing].into_iter().chain(events(timing)).try_for_each(|event| self.accept(event))?;
        }
        match (edges(timing).len(), events(timing).len()) {
            (0, _) => {
                self.warn_of_incomplete_list(timing, body);
                let (assigned, process) =
                    self.run_as(new(Mode::Combinational), |this| this.statement(body))?;
                let is_promised = kind == "AlwaysComb" || process.has_promises;
                let gaps = if kind == "AlwaysLatch" { Lit::FALSE } else { process.gaps };
                self.drive_combinational(&assigned, if is_promised { Lit::TRUE } else { gaps });
                Ok(())
            }
            (edges, events) if edges == events => self.lower_clocked(timing, body, &new),
            _ => Err(self.refusal("a process that waits for both edges and levels")),
        }
    }

    /// Runs what is evaluated whenever an operand changes. The subroutines that it calls may assign too.
    pub(super) fn combinational(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (assigned, _) = self.run_as(Process::new(Mode::Combinational), step)?;
        self.drive_combinational(&assigned, Lit::TRUE);
        Ok(())
    }

    pub(super) fn run_as(
        &mut self,
        process: Process<'a>,
        step: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<(Assigned, Process<'a>)> {
        let outer = std::mem::replace(&mut self.process, process);
        let start = self.process.store.mark();
        step(self)?;
        let assigned = self.assigned(start);
        Ok((assigned, std::mem::replace(&mut self.process, outer)))
    }

    /// The non-blocking assignments land last.
    fn assigned(&mut self, start: Mark) -> Assigned {
        let Process { store, slots, .. } = &mut self.process;
        let owners: BTreeMap<usize, (usize, bool)> =
            slots.iter().map(|(&owner, &first)| (first, owner)).collect();
        let deferred = store.changes_since(start);
        for run in deferred
            .chunk_by(|a, b| a.0 + 1 == b.0 && a.1.written == b.1.written && !owners.contains_key(&b.0))
        {
            let first = store.first_of(run[0].0);
            if let Some(&(variable, true)) = owners.get(&first)
                && let Some(blocking) = slots.get(&(variable, false))
            {
                let values: Vec<Bit> = run.iter().map(|change| change.1.value).collect();
                store.write(&mut self.wiring, blocking + run[0].0 - first, &values, run[0].1.written);
            }
        }
        let own = |(slot, state): (usize, State)| {
            let &(variable, is_deferred) = owners.get(&store.first_of(slot))?;
            let counts =
                state.written != Lit::FALSE && !(is_deferred && slots.contains_key(&(variable, false)));
            counts.then(|| ((variable, slot - store.first_of(slot)), state))
        };
        store.changes_since(start).into_iter().filter_map(own).collect()
    }

    /// A latch is not refused where it holds only while `excused` does.
    fn drive_combinational(&mut self, assigned: &Assigned, excused: Lit) {
        let bits: Vec<_> = assigned.iter().collect();
        for run in bits.chunk_by(|a, b| a.0.0 == b.0.0 && a.1.written == b.1.written) {
            let (variable, written) = (run[0].0.0, run[0].1.written);
            let nets: Vec<Bit> = run
                .iter()
                .flat_map(|(place, _)| self.variables[variable].nets(place.1..place.1 + 1))
                .collect();
            let values: Vec<Bit> = run.iter().map(|(_, state)| state.value).collect();
            let is_local = self.variables[variable].is_local;
            if written == Lit::TRUE || !is_local && self.wiring.always_holds(written) {
                self.work.drive(&nets, Driver::Logic);
                self.keep_for(variable, |this| {
                    this.wiring.buffer(&nets, &values, crate::frontend::yosys::class::Class::Assign)
                });
                continue;
            }
            let (gate, is_open) = (self.wiring.bit(written), self.wiring.conditions.or(written, excused));
            let (is_unintended, outputs) =
                (is_local || self.wiring.always_holds(is_open), self.stored(&nets));
            self.keep_for(variable, |this| {
                let pins = [("D", &values[..]), ("EN", &[gate]), ("Q", &outputs)];
                this.wiring
                    .cell("$dlatch", &pins, &[("EN_POLARITY", 1), ("WIDTH", nets.len())])
                    .is_unintended = is_unintended;
            });
        }
    }

    /// Adds cells that a subroutine's variable needs only if it is kept from call to call.
    fn keep_for(&mut self, variable: usize, add: impl FnOnce(&mut Self)) {
        let first = self.wiring.module.cells.len();
        add(self);
        if self.variables[variable].is_local {
            self.work.keepers.push((variable, first..self.wiring.module.cells.len()));
        }
    }

    fn event(&mut self, node: Node<'a>) -> Result<Event<'a>> {
        let (mut bit, rising) = (Bit::Unknown, node.text("edge") == "PosEdge");
        self.combinational(|this| {
            let _: () = bit = this.value(node.get("expr"))?[0];
            Ok(())
        })?;
        Ok(Event {
            node,
            bit,
            rising,
            leader: self.wiring.leader(bit).map(|(net, inverted)| (net, rising != inverted)),
        })
    }

    /// The clock of an event control with one edge.
    pub(super) fn clock(&mut self, node: Node<'a>) -> Result<Clock> {
        self.accept(node)?;
        if edges(node).len() != 1 || node.kind() != "SignalEvent" || node.has("iff") {
            return Err(self.refusal("an assumption whose clock is not one edge"));
        }
        self.event(node).map(|event| self.clock_of(event))
    }

    fn clock_of(&self, event: Event) -> Clock {
        let is_global = event.leader.is_some_and(|(net, _)| self.work.global_clocks.contains(&net));
        (!is_global).then_some((event.bit, event.rising))
    }

    fn lower_clocked(
        &mut self,
        timing: Node<'a>,
        body: Node<'a>,
        new: &dyn Fn(Mode) -> Process<'a>,
    ) -> Result<()> {
        let mut events: Vec<Event> = Vec::new();
        for node in edges(timing) {
            let event = self.event(node)?;
            // A constant has no edges.
            if event.leader.is_some() && events.iter().all(|known| known.leader != event.leader) {
                events.push(event);
            }
        }
        if events.len() > 1 {
            let unread = events.iter().filter_map(|event| Some(event.leader?.0)).collect();
            let trial = Process { unread, clock: Some(None), ..new(Mode::Trial) };
            let read = self.run_as(trial, |this| this.statement(body))?.1.read;
            let rank =
                |event: &Event| read.iter().position(|&net| Some(net) == event.leader.map(|leader| leader.0));
            events.sort_by_key(|event| rank(event).unwrap_or(usize::MAX));
            if read.len() + 1 < events.len()
                || events[..events.len() - 1].iter().any(|control| control.node.has("iff"))
            {
                return Err(self.refusal("a process with several clocks, or with both edges of one,"));
            }
        }
        let Some(last) = events.pop() else { return Ok(()) };
        let (clock, mut idle) = (self.clock_of(last), Lit::TRUE);
        let mut known = rustc_hash::FxHashMap::default();
        let mut controls = Vec::new();
        for control in &events {
            let active = self.wiring.lit(control.bit) ^ !control.rising;
            let counts = self.wiring.conditions.and(idle, active);
            known.extend(control.leader);
            let process =
                Process { counts, known: known.clone(), clock: Some(clock), ..new(Mode::Asynchronous) };
            controls.push((counts, self.run_as(process, |this| this.statement(body))?.0));
            known.extend(control.leader.map(|(net, level)| (net, !level)));
            idle = self.wiring.conditions.and(idle, !active);
        }
        known.extend(last.leader);
        let process = Process { counts: idle, known, clock: Some(clock), ..new(Mode::Clocked) };
        let (assigned, _) = self.run_as(process, |this| {
            let gate = last.node.child("iff").map_or(Ok(super::constant::ONE), |gate| this.truth(gate))?;
            this.either(gate, |this, is_open| this.statement(if is_open { body } else { Node::default() }))?;
            this.add_write_ports(clock)
        })?;
        if clock.is_none() && !controls.is_empty() {
            return Err(self.refusal("an asynchronous control beside the global clock"));
        }
        self.drive_registers(clock, &assigned, &controls);
        Ok(())
    }

    /// `controls` has, for each asynchronous control, when it acts and what it assigns.
    fn drive_registers(&mut self, clock: Clock, assigned: &Assigned, controls: &[(Lit, Assigned)]) {
        let runs = || controls.iter().map(|control| &control.1).chain([assigned]);
        let mut places: Vec<(usize, usize)> = runs().flat_map(|run| run.keys().copied()).collect();
        places.sort_unstable();
        places.dedup();
        let written =
            |run: &Assigned, place: &(usize, usize)| run.get(place).map_or(Lit::FALSE, |state| state.written);
        // The value at a clock edge is right wherever the bit is not written, except in a subroutine's variable.
        let is_alike = |a: &(usize, usize), b: &(usize, usize), is_local: bool| {
            a.0 == b.0
                && runs()
                    .take(controls.len() + usize::from(is_local))
                    .all(|run| written(run, a) == written(run, b))
        };
        let groups: Vec<_> = places.chunk_by(|a, b| is_alike(a, b, self.variables[a.0].is_local)).collect();
        for group in groups {
            let variable = group[0].0;
            let nets: Vec<Bit> =
                group.iter().flat_map(|place| self.variables[variable].nets(place.1..place.1 + 1)).collect();
            let values = |run: &Assigned| -> Vec<Bit> {
                group
                    .iter()
                    .zip(&nets)
                    .map(|(place, &net)| run.get(place).map_or(net, |state| state.value))
                    .collect()
            };
            let (mut input, mut loaded) = (values(assigned), None::<Vec<Bit>>);
            let (mut load, mut hold) = (Lit::FALSE, Lit::FALSE);
            for (acts, run) in controls {
                let written = written(run, &group[0]);
                let [loads, holds] = [written, !written].map(|lit| self.wiring.conditions.and(*acts, lit));
                (load, hold) =
                    (self.wiring.conditions.or(load, loads), self.wiring.conditions.or(hold, holds));
                loaded = match loaded {
                    _ if loads == Lit::FALSE => loaded,
                    Some(other) if other != values(run) => {
                        let select = self.wiring.bit(loads);
                        Some(self.wiring.mux(select, &values(run), &other))
                    }
                    _ => Some(values(run)),
                };
            }
            if self.variables[variable].is_local {
                hold = self.wiring.conditions.or(hold, !written(assigned, &group[0]));
            }
            let (hold, rising) = (self.wiring.bit(hold), !load.is_negated());
            input = self.wiring.mux(hold, &nets, &input);
            let (control, outputs) = (self.wiring.bit(load ^ !rising), self.stored(&nets));
            self.keep_for(variable, |this| match clock.zip(loaded) {
                Some(((clock, edge), loaded)) => {
                    let pins = [
                        ("AD", &loaded[..]),
                        ("ALOAD", &[control]),
                        ("CLK", &[clock]),
                        ("D", &input),
                        ("Q", &outputs),
                    ];
                    let parameters = [
                        ("ALOAD_POLARITY", rising.into()),
                        ("CLK_POLARITY", edge.into()),
                        ("WIDTH", nets.len()),
                    ];
                    this.wiring.cell("$aldff", &pins, &parameters);
                }
                None => this.wiring.register(clock, &input, &outputs),
            });
        }
    }

    fn warn_of_incomplete_list(&self, timing: Node<'a>, body: Node<'a>) {
        if events(timing).is_empty() {
            return;
        }
        let is_change = |part: &Node| {
            matches!(part.kind(), "Assignment" | "UnaryOp") && Effects::own(*part) == Effects::CHANGES
        };
        let targets = body.descendants().filter(is_change).map(|change| {
            let whole = change.child("left").unwrap_or(change.get("operand"));
            std::iter::successors(Some(whole), |part| part.child("value")).last().unwrap_or(whole)
        });
        let listed = targets.chain([timing]).flat_map(Node::descendants);
        let known: FxHashSet<u64> = listed.filter_map(|name| name.link("symbol")).collect();
        let is_missed = |name: &Node| {
            let variable = name
                .link("symbol")
                .filter(|symbol| !known.contains(symbol))
                .and_then(|symbol| self.declared.get(&symbol));
            name.has("type")
                && variable.is_some_and(|&variable| !self.variables[variable].of.is_unpacked_array())
        };
        if let Some(name) = body.descendants().filter(is_missed).last() {
            let name = name.linked_name("symbol");
            self.warn(&format!("this process reads `{name}` but does not wait for it; it is read as `always @*`, as synthesis does and a simulator does not"));
        }
    }
}
