//! The frames of IC3, and a solver for each.
//!
//! Frame 0 is the initial states. Frame `k` excludes the cubes of levels `k` and above, and holds
//! every state that a valid prefix of at most `k` cycles reaches.

use super::model::{Cube, Model};
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::sat::ConeSolver;

#[derive(Clone)]
pub struct Lemma {
    pub cube: Cube,
    signature: u64,
}

impl Lemma {
    pub fn new(cube: Cube) -> Self {
        debug_assert!(
            cube.is_sorted_by(|a, b| a.var() < b.var()),
            "a cube is sorted, and has a variable once"
        );
        Self {
            signature: cube
                .iter()
                .fold(0, |bits, lit| bits | 1 << (lit.code().wrapping_mul(0x9E37_79B9) >> 26)),
            cube,
        }
    }

    /// Whether this cube covers all states of the other.
    pub fn subsumes(&self, other: &Lemma) -> bool {
        self.signature & !other.signature == 0 && is_subset(&self.cube, &other.cube)
    }
}

fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut large = large.iter();
    small.iter().all(|lit| large.find(|&other| other >= lit) == Some(lit))
}

struct Frame {
    lemmas: Vec<Lemma>,
    solver: ConeSolver,
    /// The cube whose variables, now and next, the solver is focused on.
    focus: Cube,
    /// Clauses added to the solver since it was made, live or subsumed.
    added: usize,
}

pub struct Frames(Vec<Frame>);

impl Frames {
    pub fn new(model: &Model) -> Self {
        let mut frames = Self(Vec::new());
        frames.extend(model);
        for register in &model.system.top.registers {
            for [a, b] in [[register.lit, !register.init], [!register.lit, register.init]] {
                frames.0[0].solver.add_clause(&model.system.aig, &model.cover, &[a, b]);
            }
        }
        frames
    }

    pub fn last(&self) -> usize {
        self.0.len() - 1
    }

    pub fn extend(&mut self, model: &Model) {
        let solver = self.fresh_solver(model, self.0.len());
        self.0.push(Frame { lemmas: Vec::new(), solver, focus: Vec::new(), added: 0 });
    }

    fn fresh_solver(&self, model: &Model, level: usize) -> ConeSolver {
        let mut solver = ConeSolver::default();
        solver.add_clause(&model.system.aig, &model.cover, &[model.system.top.valid]);
        self.from(level)
            .for_each(|lemma| solver.add_clause(&model.system.aig, &model.cover, &negated(&lemma.cube)));
        solver
    }

    pub fn at(&self, level: usize) -> &[Lemma] {
        &self.0[level].lemmas
    }

    /// The lemmas that hold in frame `level`.
    pub fn from(&self, level: usize) -> impl Iterator<Item = &Lemma> {
        self.0[level..].iter().flat_map(|frame| &frame.lemmas)
    }

    pub fn solver(&self, level: usize) -> &ConeSolver {
        &self.0[level].solver
    }

    /// The highest level, from `level` on, with a lemma that excludes all of `cube`.
    pub fn excluding(&self, level: usize, cube: &Lemma) -> Option<usize> {
        (level..self.0.len())
            .rev()
            .find(|&level| self.0[level].lemmas.iter().any(|lemma| lemma.subsumes(cube)))
    }

    /// Excludes `cube` from the frames 1 to `level`.
    pub fn add(&mut self, model: &Model, level: usize, cube: Cube) {
        debug_assert!(!model.meets_init(&cube), "a lemma holds in the initial states");
        debug_assert!((1..=self.last()).contains(&level), "frame 0 has no lemmas");
        let (clause, lemma) = (negated(&cube), Lemma::new(cube));
        for frame in self.0[1..=level].iter_mut().rev() {
            let is_known =
                frame.lemmas.iter().any(|old| old.signature == lemma.signature && old.cube == lemma.cube);
            frame.lemmas.retain(|old| !lemma.subsumes(old));
            if is_known {
                break;
            }
            frame.solver.add_clause(&model.system.aig, &model.cover, &clause);
            frame.added += 1;
        }
        self.0[level].lemmas.push(lemma);
    }

    /// Replaces the solvers in which most clauses have been subsumed since.
    pub fn tidy(&mut self, model: &Model) {
        let mut live = 0;
        for level in (1..self.0.len()).rev() {
            live += self.0[level].lemmas.len();
            if self.0[level].added > 2 * live + 200 {
                let solver = self.fresh_solver(model, level);
                let frame = &mut self.0[level];
                (frame.solver, frame.focus, frame.added) = (solver, Vec::new(), live);
            }
        }
    }

    /// Whether `target` can hold in a valid cycle from the last frame.
    pub fn can_hold(&mut self, model: &Model, target: Lit, budget: &Budget) -> Halt<bool> {
        let frame = self.0.last_mut().expect("frame 0 always exists");
        frame.focus.clear();
        frame.solver.focus(&model.system.aig, &model.cover, [target]);
        frame.solver.solve(&[target], None, budget)
    }

    /// Whether a valid step leads from frame `level` into `cube`; with `from_outside`, from outside the cube.
    /// The literals are assumed in the order given, so a refutation prefers the first ones.
    pub fn can_enter(
        &mut self,
        model: &Model,
        level: usize,
        cube: &[Lit],
        from_outside: bool,
        budget: &Budget,
    ) -> Halt<bool> {
        let frame = &mut self.0[level];
        let next: Vec<Lit> = cube.iter().map(|&lit| model.next(lit)).collect();
        let is_focused = cube.iter().all(|lit| frame.focus.binary_search(lit).is_ok());
        if !is_focused || 2 * cube.len() < frame.focus.len() {
            frame.solver.focus(&model.system.aig, &model.cover, next.iter().chain(cube).copied());
            frame.focus = cube.to_vec();
            frame.focus.sort_unstable();
        }
        frame.solver.solve(&next, from_outside.then(|| negated(cube)).as_deref(), budget)
    }
}

pub fn negated(cube: &[Lit]) -> Vec<Lit> {
    cube.iter().map(|&lit| !lit).collect()
}
