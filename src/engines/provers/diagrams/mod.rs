//! A system as decision diagrams: a variable for each register, input and seed, and one for each register's next value.

mod order;
mod reachability;

pub use reachability::Reachability;

use crate::base::budget::{Budget, Halt};
use crate::bdd::{Bdd, Manager};
use crate::circuit::Lit;
use crate::system::System;

const MAX_NODES: usize = 1 << 22;

pub struct Diagrams<'a> {
    pub manager: Manager<'a>,
    system: &'a System,
    /// The leaf of each variable, and by the graph's variable, the variable of each leaf. The variable after a
    /// register's stands for its next value, and has no leaf.
    pub leaves: Vec<Lit>,
    variables: Vec<Option<usize>>,
    positions: Vec<Option<u32>>,
    /// By variable: a register's next value, once some set has depended on it.
    next: Vec<Option<Bdd>>,
}

impl<'a> Diagrams<'a> {
    /// The variables are ordered to suit the `roots`.
    pub fn new(system: &'a System, roots: &[Lit], budget: &'a Budget) -> Self {
        let (positions, mut leaves, mut variables) =
            (system.register_positions(), Vec::new(), vec![None; system.aig.vars()]);
        for leaf in order::leaves(system, roots) {
            variables[leaf.var()] = Some(leaves.len());
            leaves.extend([leaf].into_iter().chain(positions[leaf.var()].map(|_| Lit::FALSE)));
        }
        let (manager, next) = (Manager::new(leaves.len(), MAX_NODES, budget), vec![None; leaves.len()]);
        Self { manager, system, leaves, variables, positions, next }
    }

    pub fn variable(&self, leaf: Lit) -> usize {
        self.variables[leaf.var()].expect("each leaf has a variable")
    }

    /// Of a constant, or of a leaf that may be negated.
    fn value(&mut self, lit: Lit) -> Bdd {
        &self.variables[lit.var()].map_or(Bdd::constant(false), |variable| self.manager.variable(variable))
            ^ lit.is_negated()
    }

    pub fn of<const N: usize>(&mut self, roots: [Lit; N]) -> Halt<[Bdd; N]> {
        let functions = self.manager.functions(&self.system.aig, &roots, &self.variables)?;
        Ok(std::array::from_fn(|at| functions[at].clone()))
    }

    /// For quantifying over these leaves.
    pub fn all_of(&mut self, leaves: impl IntoIterator<Item = Lit>) -> Bdd {
        let variables: Vec<_> = leaves.into_iter().map(|leaf| (self.variable(leaf), true)).collect();
        self.manager.cube(variables)
    }

    /// The states and inputs that lead into `states`.
    pub fn before(&mut self, states: &Bdd) -> Halt<Bdd> {
        let missing =
            self.manager.support(states).into_iter().filter(|&variable| self.next[variable].is_none());
        let next = |variable: usize| {
            Some((
                variable,
                self.system.top.registers[self.positions[self.leaves[variable].var()]? as usize].next,
            ))
        };
        let (missing, roots): (Vec<usize>, Vec<Lit>) = missing.filter_map(next).unzip();
        if !missing.is_empty() {
            let functions = self.manager.functions(&self.system.aig, &roots, &self.variables)?;
            missing.into_iter().zip(functions).for_each(|(variable, next)| self.next[variable] = Some(next));
        }
        self.manager.compose(states, &self.next)
    }

    /// The seeds with which the system starts in `states`.
    pub fn seeds_of(&mut self, states: &Bdd) -> Halt<Bdd> {
        let mut images = vec![None; self.leaves.len()];
        for register in &self.system.top.registers {
            images[self.variable(register.lit)] = Some(self.value(register.init));
        }
        self.manager.compose(states, &images)
    }
}
