//! CaDiCaL under a budget, with gates that fold constants and exist once.

use std::cell::RefCell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, State, Status, Terminator};
use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Aig, Cover, Gate, Lit};

struct Poller {
    budget: Budget,
    stop: Option<Stop>,
}

impl Terminator for Poller {
    fn terminated(&mut self) -> bool {
        self.stop = self.stop.take().or_else(|| self.budget.poll().err());
        self.stop.is_some()
    }
}

/// Literals are as in DIMACS.
pub struct Cadical {
    /// Reading a model changes it.
    solver: RefCell<CaDiCal>,
    poller: Rc<RefCell<Poller>>,
    vars: i32,
    conjunctions: FxHashMap<Box<[i32]>, i32>,
    multiplexers: FxHashMap<[i32; 3], i32>,
}

impl Cadical {
    pub const TRUE: i32 = 1;

    pub fn new(budget: &Budget) -> Self {
        Self::configured("default", budget)
    }

    /// For very many easy queries, which would spend their time on undoing its simplifications.
    pub fn without_inprocessing(budget: &Budget) -> Self {
        Self::configured("plain", budget)
    }

    fn configured(configuration: &str, budget: &Budget) -> Self {
        let mut solver = CaDiCal::new();
        let poller = Rc::new(RefCell::new(Poller { budget: budget.clone(), stop: None }));
        solver.configure(configuration);
        // Its guesses before the search visit every variable, in each query.
        solver.set("lucky", 0);
        solver.connect_terminator(poller.clone());
        solver.clause1(Self::TRUE);
        let (conjunctions, multiplexers) = Default::default();
        Self { solver: solver.into(), poller, vars: 1, conjunctions, multiplexers }
    }

    pub fn fresh(&mut self) -> i32 {
        self.vars += 1;
        self.vars
    }

    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = i32>) {
        let solver = self.solver.get_mut();
        clause.into_iter().chain([0]).for_each(|lit| solver.add(lit));
    }

    fn define(&mut self, gate: Gate, operands: &[i32]) -> i32 {
        let output = self.fresh();
        gate.clauses(output, operands, |lit| -lit, |clause| self.add_clause(clause.iter().copied()));
        output
    }

    pub fn and(&mut self, mut operands: Vec<i32>) -> i32 {
        operands.push(Self::TRUE);
        operands.sort_unstable_by_key(|&lit| (lit.abs(), lit));
        operands.dedup();
        match operands[1..] {
            _ if operands.windows(2).any(|pair| pair[0] == -pair[1]) => -Self::TRUE,
            [] => Self::TRUE,
            [only] => only,
            ref several => self.conjunctions.get(several).copied().unwrap_or_else(|| {
                let output = self.define(Gate::And, several);
                self.conjunctions.insert(several.into(), output);
                output
            }),
        }
    }

    pub fn mux(&mut self, select: i32, then: i32, otherwise: i32) -> i32 {
        let given = |lit: i32, sign: i32| if lit.abs() == select { lit.signum() * sign } else { lit };
        let (then, otherwise) = (given(then, 1), given(otherwise, -1));
        match (select, then, otherwise) {
            _ if select < 0 => self.mux(-select, otherwise, then),
            (Self::TRUE, ..) => then,
            _ if then == otherwise => then,
            _ if then < 0 => -self.mux(select, -then, -otherwise),
            (_, Self::TRUE, _) => -self.and(vec![-select, -otherwise]),
            (.., Self::TRUE) => -self.and(vec![select, -then]),
            (.., -1) => self.and(vec![select, then]),
            _ if then == -otherwise && then < select => self.mux(then, select, -select),
            _ => self.multiplexers.get(&[select, then, otherwise]).copied().unwrap_or_else(|| {
                let output = self.define(Gate::Mux, &[select, then, otherwise]);
                self.multiplexers.insert([select, then, otherwise], output);
                output
            }),
        }
    }

    pub fn solve(&mut self, assumptions: &[i32]) -> Halt<bool> {
        const UNLIMITED: i32 = -1;
        self.solve_within(assumptions, UNLIMITED)?.ok_or(Stop::Cancelled)
    }

    /// As [`solve`](Self::solve), but `None` after so many conflicts.
    pub fn solve_within(&mut self, assumptions: &[i32], conflicts: i32) -> Halt<Option<bool>> {
        let solver = self.solver.get_mut();
        solver.limit("conflicts", conflicts);
        assumptions.iter().for_each(|&lit| solver.assume(lit));
        let answer = match solver.solve() {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        };
        self.poller.borrow_mut().stop.take().map_or(Ok(answer), Err)
    }

    /// The value in the last model. A variable that no clause mentions is false, and so are all once a clause is added.
    pub fn value(&self, lit: i32) -> bool {
        let solver = &mut *self.solver.borrow_mut();
        let positive =
            solver.state() == State::SATISFIED && lit.abs() <= solver.vars() && solver.val(lit.abs()) > 0;
        positive == (lit > 0)
    }
}

/// One copy of a graph in a solver, made as far as it is asked for.
pub struct Encoding(Vec<i32>);

impl Encoding {
    pub fn new(aig: &Aig) -> Self {
        let mut lits = vec![0; aig.vars()];
        lits[0] = -Cadical::TRUE;
        Self(lits)
    }

    pub fn get(&self, lit: Lit) -> Option<i32> {
        Some(if lit.is_negated() { -self.0[lit.var()] } else { self.0[lit.var()] }).filter(|&lit| lit != 0)
    }

    pub fn set(&mut self, leaf: Lit, lit: i32) {
        self.0[leaf.var()] = lit;
    }

    /// The solver's literal for `root`. A leaf that was not set becomes a new variable.
    pub fn encode(&mut self, solver: &mut Cadical, aig: &Aig, cover: &Cover, root: Lit) -> i32 {
        self.encode_with(solver, aig, cover, root, &mut |solver, _| solver.fresh())
    }

    /// As [`encode`](Self::encode), but `leaf` supplies the literal of a leaf that was not set.
    pub fn encode_with(
        &mut self,
        solver: &mut Cadical,
        aig: &Aig,
        cover: &Cover,
        root: Lit,
        leaf: &mut dyn FnMut(&mut Cadical, Lit) -> i32,
    ) -> i32 {
        let (mut pending, mut operands) = (Vec::new(), Vec::new());
        loop {
            if let Some(lit) = self.get(root) {
                return lit;
            }
            let var = pending.pop().unwrap_or(root.var());
            let gate = cover.gate(aig, var, &mut operands);
            // Operands that a constant makes irrelevant stay out of the solver.
            match (gate, operands.first().and_then(|&first| self.get(first))) {
                (Gate::Mux, Some(Cadical::TRUE)) => operands[2] = operands[1],
                (Gate::Mux, Some(-1)) => operands[1] = operands[2],
                (Gate::And, _) if operands.iter().any(|&lit| self.get(lit) == Some(-1)) => {
                    operands = vec![Lit::FALSE]
                }
                _ => {}
            }
            if let Some(missing) = operands.iter().find(|&&operand| self.get(operand).is_none()) {
                pending.extend([var, missing.var()]);
                continue;
            }
            let lits: Vec<i32> = operands.iter().filter_map(|&operand| self.get(operand)).collect();
            self.0[var] = match gate {
                Gate::Leaf => leaf(solver, Lit::of(var)),
                Gate::And => solver.and(lits),
                Gate::Mux => solver.mux(lits[0], lits[1], lits[2]),
            };
        }
    }
}
