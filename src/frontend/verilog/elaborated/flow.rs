//! The state of the process that is being run, and how its branches and jumps come together again.
//!
//! Invariant: the store holds the values on the path that is being followed, on which `live` holds. A jump keeps
//! its values aside until its target ends, so the statements after it need no multiplexers.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::memories::Write;
use super::places::Part;
use super::scopes::Defaults;
use super::store::{Changes, Mark, Store};
use super::tree::Node;
use crate::base::error::{Error, Result};
use crate::circuit::Lit;
use crate::frontend::yosys::netlist::Bit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Initial,
    Combinational,
    Clocked,
    /// A clocked process while one of its asynchronous controls is active.
    Asynchronous,
    /// A run that only finds out which events a process reads.
    Trial,
}

/// A net and whether its rising edge counts, or `None` for every step.
pub type Clock = Option<(Bit, bool)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Loop,
    Iteration,
    Block(u64),
    Subroutine(u64),
}

pub struct Frame {
    target: Target,
    mark: Mark,
    /// When it was entered, within the frame around it.
    entered: Lit,
    exits: Vec<(Lit, Changes)>,
    /// Whether a jump has left it for a frame further out.
    is_passed: bool,
}

pub struct Process<'a> {
    pub mode: Mode,
    pub store: Store,
    /// The first slot of each variable, by whether its assignments are deferred.
    pub slots: FxHashMap<(usize, bool), usize>,
    /// The automatic variables: their addresses, first slots and widths.
    pub locals: Vec<(u64, usize, usize)>,
    /// Where each call that is under way puts its result.
    pub calls: Vec<Option<Part>>,
    pub implied: Vec<Bit>,
    pub frames: Vec<Frame>,
    /// When this run counts, and when the present statement is reached within the innermost frame.
    pub counts: Lit,
    pub live: Lit,
    /// When a `case` without a default has matched nothing.
    pub gaps: Lit,
    pub has_promises: bool,
    pub has_waited: bool,
    pub clock: Option<Clock>,
    pub defaults: Defaults<'a>,
    /// The event control that the process starts with.
    pub opening: Node<'a>,
    /// The levels that nets have in this run.
    pub known: FxHashMap<usize, bool>,
    /// In a trial: the events' nets that have not been read, and those that have, in order.
    pub unread: Vec<usize>,
    pub read: Vec<usize>,
    pub writes: Vec<Write>,
}

impl Process<'_> {
    pub fn new(mode: Mode) -> Self {
        let mut store = Store::default();
        store.holds_values = mode == Mode::Clocked;
        Self {
            mode,
            store,
            slots: FxHashMap::default(),
            locals: Vec::new(),
            calls: Vec::new(),
            implied: Vec::new(),
            frames: Vec::new(),
            counts: Lit::TRUE,
            live: Lit::TRUE,
            gaps: Lit::FALSE,
            has_promises: false,
            has_waited: false,
            clock: None,
            defaults: Defaults::default(),
            opening: Node::default(),
            known: FxHashMap::default(),
            unread: Vec::new(),
            read: Vec::new(),
            writes: Vec::new(),
        }
    }

    pub fn goes_on(&self) -> bool {
        self.live != Lit::FALSE && (self.mode != Mode::Trial || self.unread.len() > 1)
    }
}

/// What one branch has done.
pub struct Arm {
    pub changes: Changes,
    /// When it runs to its end, and whether it has no jump out of it.
    pub ends: Lit,
    is_whole: bool,
}

impl<'a> Lowering<'a> {
    /// When the present statement is run.
    pub(super) fn enabled(&mut self) -> Lit {
        let Process { counts, live, frames, .. } = &self.process;
        self.wiring
            .conditions
            .all([*counts].into_iter().chain(frames.iter().map(|frame| frame.entered)).chain([*live]))
    }

    /// A bit, or the level that it has in this run.
    pub(super) fn as_known(&mut self, bit: Bit) -> Bit {
        let process = &mut self.process;
        let leader =
            (!process.known.is_empty() || !process.unread.is_empty()).then(|| self.wiring.leader(bit));
        let Some((net, is_inverted)) = leader.flatten() else { return bit };
        process.read.extend(process.unread.extract_if(.., |unread| *unread == net));
        process.known.get(&net).map_or(bit, |level| Bit::Constant(*level != is_inverted))
    }

    pub(super) fn waiting(&self) -> Error {
        self.error("this process waits and then goes on, which no circuit does".into())
            .help("put it under `ifndef SYNTHESIS")
    }

    /// Runs a step where `condition` holds, and takes back what it has changed.
    pub(super) fn branch<T>(
        &mut self,
        condition: Lit,
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Arm)> {
        let (mark, before) = (self.process.store.mark(), self.process.live);
        let entered = self.wiring.conditions.and(before, condition);
        self.process.live = entered;
        let result = step(self)?;
        let ends = std::mem::replace(&mut self.process.live, before);
        Ok((result, Arm { changes: self.process.store.rewind(mark), ends, is_whole: ends == entered }))
    }

    /// Goes on after branches of which exactly one is run.
    pub(super) fn rejoin<'b>(&mut self, arms: impl Iterator<Item = &'b Arm> + Clone) {
        if !arms.clone().all(|arm| arm.is_whole) {
            self.process.live = self.wiring.conditions.any(arms.map(|arm| arm.ends));
        }
    }

    /// Runs a step with `true` where `select` holds, and with `false` elsewhere.
    pub(super) fn either<T>(
        &mut self,
        select: Bit,
        mut step: impl FnMut(&mut Self, bool) -> Result<T>,
    ) -> Result<[T; 2]> {
        let select = self.wiring.lit(select);
        let (first, then) = self.branch(select, |this| step(this, true))?;
        let (second, otherwise) = self.branch(!select, |this| step(this, false))?;
        self.rejoin([&then, &otherwise].into_iter());
        let select = match (then.ends, otherwise.ends) {
            (Lit::FALSE, _) => Lit::FALSE,
            (_, Lit::FALSE) => Lit::TRUE,
            _ => select,
        };
        let merged = self.process.store.merge(&mut self.wiring, select, then.changes, otherwise.changes);
        self.process.store.apply(&merged);
        Ok([first, second])
    }

    /// Runs a step after which the automatic variables that it has made are gone.
    pub(super) fn with_locals<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (mark, locals) = (self.process.store.mark(), self.process.locals.len());
        let result = step(self)?;
        if self.process.locals.len() > locals {
            self.process.store.release(mark);
            self.process.locals.truncate(locals);
        }
        Ok(result)
    }

    /// Runs a step that a jump to `target` ends.
    pub(super) fn until_exit(
        &mut self,
        target: Target,
        step: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mark, entered) =
            (self.process.store.mark(), std::mem::replace(&mut self.process.live, Lit::TRUE));
        self.process.frames.push(Frame { target, mark, entered, exits: Vec::new(), is_passed: false });
        self.with_locals(step)?;
        let Some(Frame { mut exits, is_passed, .. }) = self.process.frames.pop() else { return Ok(()) };
        let (store, ends) = (&mut self.process.store, self.process.live);
        let arrives = if is_passed {
            self.wiring.conditions.any(exits.iter().map(|exit| exit.0).chain([ends]))
        } else {
            Lit::TRUE
        };
        if !exits.is_empty() {
            let fallen = store.rewind(mark);
            let last = exits.pop_if(|_| ends == Lit::FALSE).map_or(fallen, |exit| exit.1);
            let merged = exits
                .into_iter()
                .rfold(last, |rest, exit| store.merge(&mut self.wiring, exit.0, exit.1, rest));
            store.apply(&merged);
        }
        self.process.live = self.wiring.conditions.and(entered, arrives);
        Ok(())
    }

    /// Jumps to the end of the innermost frame that `is_meant`, within the present subroutine.
    pub(super) fn exit(&mut self, is_meant: impl Fn(Target) -> bool) -> Result<()> {
        let frames = &self.process.frames;
        let found = frames
            .iter()
            .rposition(|frame| is_meant(frame.target) || matches!(frame.target, Target::Subroutine(_)));
        let Some(at) = found.filter(|&at| is_meant(frames[at].target)) else {
            return Err(self.refusal("a `disable` of a block that it is not in"));
        };
        let Process { frames, store, live, .. } = &mut self.process;
        let taken =
            self.wiring.conditions.all(frames[at + 1..].iter().map(|frame| frame.entered).chain([*live]));
        frames[at + 1..].iter_mut().for_each(|frame| frame.is_passed = true);
        let changes = store.changes_since(frames[at].mark);
        frames[at].exits.push((taken, changes));
        *live = Lit::FALSE;
        Ok(())
    }
}
