//! Makes cubes smaller: a predecessor by lifting, a blocked cube by dropping literals.
//!
//! Dropping follows Hassan, Bradley and Somenzi (FMCAD 2013), and tries to block the CTGs, the states that
//! stand in its way where plain dropping has made little progress. It spares the literals of a
//! lemma one frame below, which makes the result likelier to move on (Xia et al., CAV 2023).

use super::frames::{Lemma, negated};
use super::model::Cube;
use super::{Ic3, Style};
use crate::base::budget::Halt;
use crate::circuit::Lit;

/// Counterexamples to generalisation (CTGs) that are blocked in a row before a literal is given up.
const MAX_CTGS: usize = 3;

/// Literals that may turn out to be needed before the relational style keeps all the rest.
const FAILED_DROPS: usize = 3;

impl Ic3<'_> {
    /// The literals by falling importance: differences between copies, then those often in lemmas.
    fn by_importance(&self, cube: &[Lit]) -> Vec<Lit> {
        let mut lits = cube.to_vec();
        let key = |lit: &Lit| (self.model.is_predicate(*lit), self.activity[lit.var()].to_bits());
        lits.sort_by_key(|lit| std::cmp::Reverse(key(lit)));
        lits
    }

    /// If `cube` is unreachable in `level` steps given the frame below, the part of it that suffices.
    pub(super) fn try_block(&mut self, level: usize, cube: &[Lit], from_outside: bool) -> Halt<Option<Cube>> {
        let ordered = self.by_importance(cube);
        if self.frames.can_enter(&self.model, level - 1, &ordered, from_outside, self.budget)? {
            return Ok(None);
        }
        let solver = self.frames.solver(level - 1);
        let mut core: Cube =
            cube.iter().copied().filter(|&lit| solver.failed(self.model.next(lit))).collect();
        if self.model.meets_init(&core) {
            let Some(&apart) = ordered.iter().find(|&&lit| self.model.init(lit) == Lit::FALSE) else {
                return Ok(Some(cube.to_vec()));
            };
            core.insert(core.partition_point(|&lit| lit < apart), apart);
        }
        Ok(Some(core))
    }

    /// From the step that was last found from frame `level`: a cube of states that all make `goal` hold in a
    /// valid cycle, and the inputs that they need for it.
    pub(super) fn lift(&mut self, level: usize, goal: &[Lit]) -> Halt<(Cube, Vec<Lit>)> {
        let (model, value) = (&self.model, |lit| self.frames.value(level, lit));
        let goal = [goal, &[model.system.top.valid]].concat();
        self.lifter.focus(&model.system.aig, &model.cover, goal.iter().copied());
        let values = self.lifter.leaves().map(|leaf| leaf ^ (value(leaf) != Some(true)));
        let (state, inputs): (Vec<Lit>, Vec<Lit>) = values.partition(|&lit| model.is_state(lit));
        let assumptions = [&inputs[..], &self.by_importance(&state)].concat();
        let escapes = self.lifter.solve(&assumptions, Some(&negated(&goal)), self.budget)?;
        assert!(!escapes, "the leaves below a goal decide it");
        debug_assert!(goal.iter().all(|&lit| value(lit) != Some(false)), "the model meets its goal");
        let cube = state.into_iter().filter(|&lit| self.lifter.failed(lit)).collect();
        Ok((self.model.with_differences(cube), inputs))
    }

    pub(super) fn predecessor(&mut self, level: usize, cube: &[Lit]) -> Halt<(Cube, Vec<Lit>)> {
        self.lift(level, &cube.iter().map(|&lit| self.model.next(lit)).collect::<Vec<_>>())
    }

    /// Shrinks a cube that is blocked at `level`, and adds it as high as it holds. Returns that level.
    pub(super) fn learn(&mut self, mut level: usize, cube: Cube, effort: u32) -> Halt<usize> {
        let mut cube = self.shrink(level, cube, effort)?;
        while level < self.frames.last() {
            let Some(core) = self.try_block(level + 1, &cube, true)? else { break };
            (level, cube) = (level + 1, core);
        }
        self.bump *= 1.01;
        cube.iter().for_each(|lit| self.activity[lit.var()] += self.bump);
        if self.bump > 1e20 {
            self.activity.iter_mut().chain([&mut self.bump]).for_each(|activity| *activity *= 1e-20);
        }
        self.frames.add(&self.model, level, cube);
        Ok(level)
    }

    fn shrink(&mut self, level: usize, mut cube: Cube, effort: u32) -> Halt<Cube> {
        let (whole, mut candidates) = (Lemma::new(cube.clone()), self.by_importance(&cube));
        if let Some(parent) = self.frames.at(level - 1).iter().find(|lemma| lemma.subsumes(&whole)) {
            candidates.sort_by_key(|lit| parent.cube.binary_search(lit).is_err());
        }
        let mut needed = Vec::new();
        while let Some(candidate) = candidates.pop() {
            if let Ok(position) = cube.binary_search(&candidate) {
                let without = [&cube[..position], &cube[position + 1..]].concat();
                match self.descend(level, without, &needed, effort)? {
                    Some(smaller) => cube = smaller,
                    None if self.style == Style::Relational && needed.len() == FAILED_DROPS => break,
                    None => needed.push(candidate),
                }
            }
        }
        Ok(cube)
    }

    /// A blocked part of `cube`, found by widening it over its predecessors, unless that loses a `needed` literal.
    fn descend(&mut self, level: usize, mut cube: Cube, needed: &[Lit], effort: u32) -> Halt<Option<Cube>> {
        let mut ctgs = 0;
        while !self.model.meets_init(&cube) {
            if let Some(core) = self.try_block(level, &cube, true)? {
                return Ok(Some(core));
            }
            let holds = |&&lit: &&Lit| self.frames.value(level - 1, lit) == Some(true);
            let (kept, lost): (Cube, Cube) = cube.iter().partition(holds);
            if effort > 0 && ctgs < MAX_CTGS && level > 1 {
                let (ctg, _) = self.predecessor(level - 1, &cube)?;
                if !self.model.meets_init(&ctg)
                    && let Some(core) = self.try_block(level - 1, &ctg, true)?
                {
                    self.learn(level - 1, core, effort - 1)?;
                    ctgs += 1;
                    continue;
                }
            }
            if lost.iter().any(|lit| needed.contains(lit)) {
                break;
            }
            (cube, ctgs) = (kept, 0);
        }
        Ok(None)
    }
}
