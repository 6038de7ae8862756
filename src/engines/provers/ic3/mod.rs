//! IC3 (Bradley, VMCAI 2011), organised as PDR (Eén, Mishchenko and Brayton, FMCAD 2011).
//!
//! Invariant: every state in an obligation's cube reaches the target, under the inputs stored along
//! the chain of its successors. Lemmas speak of reachability alone, so they outlive a change of target.

mod frames;
mod generalise;
mod model;
mod steps;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use frames::{Frames, Lemma, negated};
use model::{Cube, Model};

use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::problem::{Prefix, Reach};
use crate::sat::ConeSolver;
use crate::system::{Invariant, System};

/// Generalisation works harder below an obligation that has had this many predecessors.
const STUBBORN: u32 = 3;

/// By level, then the farthest from the target first, then the newest.
type Priority = (usize, std::cmp::Reverse<(usize, usize)>);

/// Two ways to generalise. Each settles in a second some problems that the other does not in a minute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Lemmas over the registers, for which every literal is tried.
    Plain,
    /// Lemmas that may say that copies are equal, found with less care and more blocking of CTGs.
    Relational,
}

struct Obligation {
    cube: Lemma,
    inputs: Vec<Lit>,
    successor: Option<Rc<Obligation>>,
    depth: usize,
    predecessors: Cell<u32>,
}

pub struct Ic3<'a> {
    style: Style,
    model: Model,
    frames: Frames,
    lifter: ConeSolver,
    /// By variable: how often it has been in recent lemmas.
    activity: Vec<f32>,
    bump: f32,
    queue: BTreeMap<Priority, Rc<Obligation>>,
    queued: usize,
    /// Cubes that wait for frame 1 to exist.
    suggested: Vec<Cube>,
    budget: &'a Budget,
}

impl<'a> Ic3<'a> {
    pub fn new(system: System, targets: &[Lit], style: Style, budget: &'a Budget) -> Self {
        let model = Model::new(system, targets, style == Style::Relational);
        let (frames, activity) = (Frames::new(&model), vec![0.0; model.system.aig.vars()]);
        Self {
            style,
            model,
            frames,
            lifter: ConeSolver::default(),
            activity,
            bump: 1.0,
            queue: BTreeMap::new(),
            queued: 0,
            suggested: Vec::new(),
            budget,
        }
    }

    /// What has been learnt, which may be of use for a like system.
    pub fn lemmas(&self) -> Invariant {
        let clauses: Vec<Vec<Lit>> = self.frames.from(0).map(|lemma| negated(&lemma.cube)).collect();
        Invariant::of(&self.model.system, &clauses)
    }

    /// Takes those clauses as lemmas that hold for one cycle. They move on with all others.
    pub fn suggest(&mut self, suggestions: &[Invariant]) -> Halt<()> {
        if suggestions.iter().all(|lemmas| lemmas.clauses.is_empty()) {
            return Ok(());
        }
        let (system, mut aig) = (&self.model.system, self.model.system.aig.clone());
        let registers = system.registers_by_name();
        for clause in suggestions
            .iter()
            .flat_map(|lemmas| lemmas.clauses_in(&mut aig, |name| registers.get(&name).copied()))
        {
            let mut cube = negated(&clause);
            cube.sort_unstable();
            let is_cube = cube.iter().all(|&lit| self.model.is_state(lit))
                && cube.is_sorted_by(|a, b| a.var() < b.var());
            if is_cube
                && !self.model.meets_init(&cube)
                && !self.frames.can_enter(&self.model, 0, &cube, false, self.budget)?
            {
                self.suggested.push(cube);
            }
        }
        Ok(())
    }

    /// The first cycles, in which the first target is known not to hold.
    pub fn safe_cycles(&self) -> usize {
        self.frames.last()
    }

    pub fn reach(&mut self, target: Lit) -> Halt<Reach> {
        self.reach_with(target, || ())
    }

    pub fn reach_with(&mut self, target: Lit, mut before_each_frame: impl FnMut()) -> Halt<Reach> {
        self.queue.clear();
        loop {
            before_each_frame();
            loop {
                if let Some(start) = self.discharge()? {
                    return Ok(Reach::By(self.prefix(&start)));
                }
                if !self.frames.can_hold(&self.model, target, self.budget)? {
                    break;
                }
                let found = self.lift(self.frames.last(), &[target])?;
                self.oblige(self.frames.last(), found, None);
            }
            self.frames.extend(&self.model);
            self.suggested.drain(..).for_each(|cube| self.frames.add(&self.model, 1, cube));
            self.budget.note_work(self.frames.last() as u64);
            if let Some(level) = self.push_lemmas()? {
                let clauses: Vec<Vec<Lit>> =
                    self.frames.from(level).map(|lemma| negated(&lemma.cube)).collect();
                return Ok(Reach::Never(Invariant::of(&self.model.system, &clauses)));
            }
            self.frames.tidy(&self.model);
        }
    }

    fn oblige(&mut self, level: usize, (cube, inputs): (Cube, Vec<Lit>), successor: Option<Rc<Obligation>>) {
        let depth = successor.as_ref().map_or(0, |successor| successor.depth + 1);
        self.enqueue(
            level,
            Rc::new(Obligation {
                cube: Lemma::new(cube),
                inputs,
                successor,
                depth,
                predecessors: Cell::new(0),
            }),
        );
    }

    fn enqueue(&mut self, level: usize, obligation: Rc<Obligation>) {
        self.queued += 1;
        self.queue.insert((level, std::cmp::Reverse((obligation.depth, self.queued))), obligation);
    }

    /// Blocks the obligations up to the last frame, or returns one that holds an initial state.
    fn discharge(&mut self) -> Halt<Option<Rc<Obligation>>> {
        while let Some(first) = self.queue.first_entry().filter(|first| first.key().0 <= self.frames.last()) {
            let ((level, _), obligation) = first.remove_entry();
            let cube = &obligation.cube.cube;
            if self.model.meets_init(cube) {
                return Ok(Some(obligation));
            }
            debug_assert!(level > 0, "only an initial state is in frame 0");
            if let Some(blocked) = self.frames.excluding(level, &obligation.cube) {
                self.enqueue(blocked + 1, obligation);
            } else if let Some(core) = self.try_block(level, cube, true)? {
                let above =
                    std::iter::successors(obligation.successor.as_ref(), |next| next.successor.as_ref());
                let is_stubborn = above.take(3).any(|next| next.predecessors.get() >= STUBBORN);
                let blocked =
                    self.learn(level, core, u32::from(is_stubborn || self.style == Style::Relational))?;
                self.enqueue(blocked + 1, obligation);
            } else {
                let found = self.predecessor(level - 1, cube)?;
                obligation.predecessors.set(obligation.predecessors.get() + 1);
                self.oblige(level - 1, found, Some(obligation.clone()));
                self.enqueue(level, obligation);
            }
        }
        Ok(None)
    }

    /// Moves lemmas to later frames. Returns a level whose frame is inductive, if there is one.
    fn push_lemmas(&mut self) -> Halt<Option<usize>> {
        for level in 1..self.frames.last() {
            let mut lemmas = self.frames.at(level).to_vec();
            lemmas.sort_by_key(|lemma| lemma.cube.len());
            for lemma in lemmas {
                let is_live = self.frames.at(level).iter().any(|live| live.subsumes(&lemma));
                if is_live && let Some(core) = self.try_block(level + 1, &lemma.cube, false)? {
                    self.frames.add(&self.model, level + 1, core);
                }
            }
            if self.frames.at(level).is_empty() {
                return Ok(Some(level + 1));
            }
        }
        Ok(None)
    }

    fn prefix(&self, start: &Obligation) -> Prefix {
        let top = &self.model.system.top;
        let values = |leaves: &[Lit], mut lits: Vec<Lit>| {
            lits.sort_unstable();
            leaves.iter().map(|leaf| lits.binary_search(leaf).is_ok()).collect()
        };
        let chain = std::iter::successors(Some(start), |obligation| obligation.successor.as_deref());
        Prefix {
            seeds: values(&top.seeds, start.cube.cube.iter().map(|&lit| self.model.init(lit)).collect()),
            inputs: chain.map(|obligation| values(&top.inputs, obligation.inputs.clone())).collect(),
        }
    }
}
