//! The frames of IC3, and a solver for each.
//!
//! Frame 0 is the initial states. Frame `k` excludes the cubes of levels `k` and above, and holds
//! every state that a valid prefix of at most `k` cycles reaches.

use super::model::{Cube, Model};
use super::steps::Steps;
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::sat::ConeSolver;

#[derive(Clone)]
pub struct Lemma {
    pub cube: Cube,
    /// A bit for the hash of each literal. The cube of an obligation would fill a single word.
    signature: [u64; 4],
}

impl Lemma {
    pub fn new(cube: Cube) -> Self {
        debug_assert!(
            cube.is_sorted_by(|a, b| a.var() < b.var()),
            "a cube is sorted, and has a variable once"
        );
        let mut signature = [0; 4];
        for hash in cube.iter().map(|lit| lit.code().wrapping_mul(0x9E37_79B9) >> 24) {
            signature[hash as usize / 64] |= 1 << (hash % 64);
        }
        Self { signature, cube }
    }

    /// Whether this cube covers all states of the other.
    #[inline]
    pub fn subsumes(&self, other: &Lemma) -> bool {
        (0..4).fold(0, |extra, word| extra | self.signature[word] & !other.signature[word]) == 0
            && is_subset(&self.cube, &other.cube)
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

pub struct Frames {
    levels: Vec<Frame>,
    steps: Steps,
    /// The step that has answered the last query in place of a solver.
    recalled: Option<usize>,
}

impl Frames {
    pub fn new(model: &Model) -> Self {
        let mut frames = Self { levels: Vec::new(), steps: Steps::new(model), recalled: None };
        frames.extend(model);
        for register in &model.system.top.registers {
            for [a, b] in [[register.lit, !register.init], [!register.lit, register.init]] {
                frames.levels[0].solver.add_clause(&model.system.aig, &model.cover, &[a, b]);
            }
        }
        frames
    }

    pub fn last(&self) -> usize {
        self.levels.len() - 1
    }

    pub fn extend(&mut self, model: &Model) {
        let solver = self.fresh_solver(model, self.levels.len());
        self.levels.push(Frame { lemmas: Vec::new(), solver, focus: Vec::new(), added: 0 });
    }

    fn fresh_solver(&self, model: &Model, level: usize) -> ConeSolver {
        let mut solver = ConeSolver::default();
        solver.add_clause(&model.system.aig, &model.cover, &[model.system.top.valid]);
        self.from(level)
            .for_each(|lemma| solver.add_clause(&model.system.aig, &model.cover, &negated(&lemma.cube)));
        solver
    }

    pub fn at(&self, level: usize) -> &[Lemma] {
        &self.levels[level].lemmas
    }

    /// The lemmas that hold in frame `level`.
    pub fn from(&self, level: usize) -> impl Iterator<Item = &Lemma> {
        self.levels[level..].iter().flat_map(|frame| &frame.lemmas)
    }

    pub fn solver(&self, level: usize) -> &ConeSolver {
        &self.levels[level].solver
    }

    /// The value in the step that the last query has found from frame `level`. A leaf without one may have either.
    pub fn value(&self, level: usize, lit: Lit) -> Option<bool> {
        self.recalled.map_or_else(|| self.solver(level).value(lit), |step| self.steps.value(step, lit))
    }

    /// The highest level, from `level` on, with a lemma that excludes all of `cube`.
    pub fn excluding(&self, level: usize, cube: &Lemma) -> Option<usize> {
        (level..self.levels.len())
            .rev()
            .find(|&level| self.levels[level].lemmas.iter().any(|lemma| lemma.subsumes(cube)))
    }

    /// Excludes `cube` from the frames 1 to `level`.
    pub fn add(&mut self, model: &Model, level: usize, cube: Cube) {
        debug_assert!(!model.meets_init(&cube), "a lemma holds in the initial states");
        debug_assert!((1..=self.last()).contains(&level), "frame 0 has no lemmas");
        self.steps.exclude(level, &cube);
        let (clause, lemma) = (negated(&cube), Lemma::new(cube));
        for frame in self.levels[1..=level].iter_mut().rev() {
            let is_known =
                frame.lemmas.iter().any(|old| old.signature == lemma.signature && old.cube == lemma.cube);
            frame.lemmas.retain(|old| !lemma.subsumes(old));
            if is_known {
                break;
            }
            frame.solver.add_clause(&model.system.aig, &model.cover, &clause);
            frame.added += 1;
        }
        self.levels[level].lemmas.push(lemma);
    }

    /// Replaces the solvers in which most clauses have been subsumed since.
    pub fn tidy(&mut self, model: &Model) {
        let mut live = 0;
        for level in (1..self.levels.len()).rev() {
            live += self.levels[level].lemmas.len();
            if self.levels[level].added > 2 * live + 200 {
                let solver = self.fresh_solver(model, level);
                let frame = &mut self.levels[level];
                (frame.solver, frame.focus, frame.added) = (solver, Vec::new(), live);
            }
        }
    }

    /// Whether `target` can hold in a valid cycle from the last frame.
    pub fn can_hold(&mut self, model: &Model, target: Lit, budget: &Budget) -> Halt<bool> {
        let frame = self.levels.last_mut().expect("frame 0 always exists");
        frame.focus.clear();
        self.recalled = None;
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
        let frame = &mut self.levels[level];
        let next: Vec<Lit> = cube.iter().map(|&lit| model.next(lit)).collect();
        self.recalled = self.steps.find(level, &next, from_outside.then_some(cube));
        if self.recalled.is_some() {
            return Ok(true);
        }
        let is_focused = cube.iter().all(|lit| frame.focus.binary_search(lit).is_ok());
        if !is_focused || 2 * cube.len() < frame.focus.len() {
            frame.solver.focus(&model.system.aig, &model.cover, next.iter().chain(cube).copied());
            frame.focus = cube.to_vec();
            frame.focus.sort_unstable();
        }
        let can_enter = frame.solver.solve(&next, from_outside.then(|| negated(cube)).as_deref(), budget)?;
        if can_enter {
            let solver = &frame.solver;
            self.steps.add(model, level, solver.leaves().filter(|&leaf| solver.value(leaf) == Some(true)));
        }
        Ok(can_enter)
    }
}

pub fn negated(cube: &[Lit]) -> Vec<Lit> {
    cube.iter().map(|&lit| !lit).collect()
}
