//! Queries about a circuit that cost only as much as the gates below them.
//!
//! Gates become clauses when a query first reaches them. Invariant: the solver's domain is closed
//! under operands, and holds every variable of an added clause; so a model of the domain extends
//! to the whole circuit by evaluation.

use super::cdcl::Cdcl;
use crate::base::budget::{Budget, Halt};
use crate::circuit::{Aig, Cover, Gate, Lit};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Membership {
    Outside,
    Focused,
    Always,
}

pub struct ConeSolver {
    solver: Cdcl,
    /// The solver's variable for each of the graph's; 0 if it has none yet.
    local: Vec<u32>,
    global: Vec<Lit>,
    /// The operands of the solver's variable `v` are `operands[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    operands: Vec<u32>,
    membership: Vec<Membership>,
    focused: Vec<u32>,
    lasting_leaves: Vec<u32>,
    stack: Vec<u32>,
}

impl Default for ConeSolver {
    fn default() -> Self {
        let mut solver = Cdcl::new();
        let constant = solver.add_var() as u32;
        solver.add_clause(&[2 * constant + 1]);
        Self {
            solver,
            local: vec![constant],
            global: vec![Lit::FALSE; 2],
            starts: vec![0; 3],
            operands: Vec::new(),
            membership: vec![Membership::Always; 2],
            focused: Vec::new(),
            lasting_leaves: Vec::new(),
            stack: Vec::new(),
        }
    }
}

impl ConeSolver {
    #[inline]
    fn known(&self, lit: Lit) -> Option<u32> {
        self.local.get(lit.var()).filter(|&&var| var != 0).map(|var| 2 * var + u32::from(lit.is_negated()))
    }

    fn in_domain(&self, lits: &[Lit]) -> Vec<u32> {
        let is_inside = |lit: &u32| self.membership[*lit as usize / 2] != Membership::Outside;
        lits.iter()
            .map(|&lit| self.known(lit).filter(is_inside).expect("a query stays inside the focus"))
            .collect()
    }

    /// Gives the gates below `root` variables and clauses.
    fn load(&mut self, aig: &Aig, cover: &Cover, root: Lit) -> u32 {
        if let Some(lit) = self.known(root) {
            return lit / 2;
        }
        self.local.resize(aig.vars(), 0);
        let (mut pending, mut operands) = (vec![root.var()], Vec::new());
        while let Some(&var) = pending.last() {
            if self.local[var] != 0 {
                pending.pop();
                continue;
            }
            let gate = cover.gate(aig, var, &mut operands);
            let waiting = pending.len();
            pending.extend(
                operands.iter().map(|operand| operand.var()).filter(|&operand| self.local[operand] == 0),
            );
            if pending.len() == waiting {
                let lits: Vec<u32> = operands.iter().filter_map(|&operand| self.known(operand)).collect();
                self.local[var] = self.solver.add_var() as u32;
                let distinct =
                    if gate == Gate::Mux && lits[1] / 2 == lits[2] / 2 { &lits[..2] } else { &lits };
                self.operands.extend(distinct.iter().map(|lit| lit / 2));
                self.starts.push(self.operands.len() as u32);
                self.membership.push(Membership::Outside);
                self.global.push(Lit::of(var));
                gate.clauses(
                    2 * self.local[var],
                    &lits,
                    |lit| lit ^ 1,
                    |clause| self.solver.add_clause(clause),
                );
            }
        }
        self.local[root.var()]
    }

    /// Raises the membership of all that lies below `root`.
    fn admit(&mut self, root: u32, membership: Membership) {
        let needs_raising = |old: Membership| old != membership && old != Membership::Always;
        self.stack.push(root);
        while let Some(var) = self.stack.pop() {
            if !needs_raising(self.membership[var as usize]) {
                continue;
            }
            self.membership[var as usize] = membership;
            self.solver.enter_domain(var as usize);
            let operands =
                &self.operands[self.starts[var as usize] as usize..self.starts[var as usize + 1] as usize];
            self.stack
                .extend(operands.iter().filter(|&&operand| needs_raising(self.membership[operand as usize])));
            self.solver.leaves.extend(operands.is_empty().then_some(var));
            match membership {
                Membership::Always => self.lasting_leaves.extend(operands.is_empty().then_some(var)),
                _ => self.focused.push(var),
            }
        }
    }

    /// Adds a clause for good. The focus stays as it is.
    pub fn add_clause(&mut self, aig: &Aig, cover: &Cover, clause: &[Lit]) {
        self.solver.reset();
        for &lit in clause {
            let var = self.load(aig, cover, lit);
            self.admit(var, Membership::Always);
        }
        self.solver.add_clause(&self.in_domain(clause));
    }

    /// Lets the next queries mention `roots`, besides the variables of the added clauses.
    pub fn focus(&mut self, aig: &Aig, cover: &Cover, roots: impl IntoIterator<Item = Lit>) {
        self.solver.reset();
        for var in self.focused.drain(..).map(|var| var as usize) {
            if self.membership[var] == Membership::Focused {
                self.membership[var] = Membership::Outside;
                self.solver.leave_domain(var);
            }
        }
        self.solver.leaves.clone_from(&self.lasting_leaves);
        for root in roots {
            let var = self.load(aig, cover, root);
            self.admit(var, Membership::Focused);
        }
    }

    /// Whether the assumptions can hold together with the clause `extra`, which lasts for this query.
    pub fn solve(&mut self, assumptions: &[Lit], extra: Option<&[Lit]>, budget: &Budget) -> Halt<bool> {
        Ok(self.solve_within(assumptions, extra, u32::MAX, budget)? != Some(false))
    }

    /// As [`solve`](Self::solve), but `None` after so many conflicts.
    pub fn solve_within(
        &mut self,
        assumptions: &[Lit],
        extra: Option<&[Lit]>,
        conflicts: u32,
        budget: &Budget,
    ) -> Halt<Option<bool>> {
        let extra = extra.map(|clause| self.in_domain(clause));
        self.solver.solve(&self.in_domain(assumptions), extra.as_deref(), conflicts, budget)
    }

    /// Whether two literals can differ; `None` after so many conflicts. Focuses on them.
    pub fn differ(
        &mut self,
        aig: &Aig,
        cover: &Cover,
        [a, b]: [Lit; 2],
        conflicts: u32,
        budget: &Budget,
    ) -> Halt<Option<bool>> {
        self.focus(aig, cover, [a, b]);
        match self.solve_within(&[a, !b], None, conflicts, budget)? {
            Some(false) => self.solve_within(&[!a, b], None, conflicts, budget),
            answer => Ok(answer),
        }
    }

    /// The leaves that the queries can see, as positive literals.
    pub fn leaves(&self) -> impl Iterator<Item = Lit> {
        self.solver.leaves.iter().map(|&var| self.global[var as usize])
    }

    /// The value in the last model. A leaf without one may have either.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.solver.value(self.known(lit)?)
    }

    /// Whether the last refutation used this assumption.
    pub fn failed(&self, assumption: Lit) -> bool {
        self.known(assumption).is_some_and(|lit| self.solver.is_in_core(lit))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::circuit::arbitrary::{self, Pick, picked};
    use crate::sat::{Cadical, Encoding};

    proptest! {
        #![proptest_config(arbitrary::seeded())]

        #[test]
        fn agrees_with_cadical(gates in arbitrary::gates(), queries: [[Pick; 3]; 8]) {
            let (mut aig, budget) = (Aig::default(), Budget::unlimited(1));
            let leaves = [(); 5].map(|()| aig.leaf());
            let lits = arbitrary::build(&mut aig, &leaves, &gates);
            let cover = Cover::new(&aig, lits.last().copied());
            let (mut ours, mut theirs, mut encoding) = (ConeSolver::default(), Cadical::new(&budget), Encoding::new(&aig));
            for query in queries.map(|query| query.map(|pick| picked(pick, &lits))) {
                ours.focus(&aig, &cover, query);
                let encoded = query.map(|lit| encoding.encode(&mut theirs, &aig, &Cover::default(), lit));
                prop_assert_eq!(ours.solve(&query, None, &budget), theirs.solve(&encoded));
            }
        }
    }

    /// Every answer, model and core of a long incremental session is checked against a truth table.
    #[test]
    fn agrees_with_truth_tables() {
        const LEAVES: usize = 10;
        let (mut random, budget) = (fastrand::Rng::with_seed(5), Budget::unlimited(1));
        let mut answers = [0, 0];
        for _ in 0..25 {
            let mut aig = Aig::default();
            let mut lits: Vec<Lit> = (0..LEAVES).map(|_| aig.leaf()).collect();
            let mut pick = |lits: &[Lit], count| -> Vec<Lit> {
                (0..count).map(|_| lits[random.usize(..lits.len())] ^ random.bool()).collect()
            };
            for step in 0..150 {
                let [a, b, c] = pick(&lits, 3)[..] else { unreachable!() };
                lits.push([aig.and(a, b), aig.xor(a, b), aig.mux(a, b, c), aig.xor(a, c)][step % 4]);
            }
            let evaluate = |leaves: usize| {
                let mut values: Vec<bool> =
                    (0..aig.vars()).map(|v| v <= LEAVES && (leaves << 1) >> v & 1 == 1).collect();
                aig.evaluate(&mut values);
                values
            };
            let mut table: Vec<Vec<bool>> = (0..1 << LEAVES).map(evaluate).collect();
            let (cover, mut solver) = (Cover::new(&aig, pick(&lits, 20)), ConeSolver::default());
            for round in 0..200 {
                let (assumptions, clause) = (pick(&lits, 1 + round % 9), pick(&lits, 1 + round % 3));
                let meets = |row: &[bool], all: &[Lit]| {
                    all.iter().all(|lit| lit.value(row)) && clause.iter().any(|lit| lit.value(row))
                };
                solver.focus(&aig, &cover, assumptions.iter().chain(&clause).copied());
                let answer = solver.solve(&assumptions, Some(&clause), &budget).unwrap();
                answers[usize::from(answer)] += 1;
                if answer {
                    let bit =
                        |leaf: usize| usize::from(solver.value(Lit::of(leaf + 1)) == Some(true)) << leaf;
                    let model = evaluate((0..LEAVES).map(bit).sum());
                    assert!(meets(&model, &assumptions) && table.contains(&model));
                } else {
                    let core: Vec<Lit> =
                        assumptions.iter().copied().filter(|&lit| solver.failed(lit)).collect();
                    assert!(!table.iter().any(|row| meets(row, &core)));
                }
                if round % 24 == 23 {
                    solver.add_clause(&aig, &cover, &clause);
                    table.retain(|row| meets(row, &[]));
                }
            }
        }
        assert!(answers.iter().all(|&count| count > 500), "{answers:?}");
    }
}
