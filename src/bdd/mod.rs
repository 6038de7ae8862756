//! Binary decision diagrams (Bryant, 1986) with complemented edges, under a budget.
//!
//! The packages on crates.io cannot be stopped inside an operation, so they could keep neither a timeout nor an
//! engine's turn. Invariant: a [`Bdd`] keeps its function when nodes are collected or variables are reordered, and two
//! of one manager are equal just if their functions are.

mod gates;
mod operations;
mod sifting;
mod table;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::ops::{BitXor, Not};
use std::rc::{Rc, Weak};

use self::operations::{Interruption, Operations};
use self::table::{Edge, FALSE, TRUE, Table};
use crate::base::budget::{Budget, Halt, Stop};

/// The nodes that may be made before the first collection, and that may be alive before the first reordering.
const FIRST_ROOM: usize = if cfg!(test) { 1 << 5 } else { 1 << 17 };
const FIRST_SIFTING: usize = if cfg!(test) { 1 << 4 } else { 1 << 15 };

#[derive(Clone)]
pub struct Bdd {
    root: Rc<Cell<Edge>>,
    is_negated: bool,
}

impl Bdd {
    fn edge(&self) -> Edge {
        self.root.get() ^ Edge::from(self.is_negated)
    }

    pub fn constant(value: bool) -> Self {
        Self { root: Rc::new(Cell::new(FALSE)), is_negated: value }
    }

    pub fn is(&self, value: bool) -> bool {
        self.edge() == if value { TRUE } else { FALSE }
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Self) -> bool {
        self.edge() == other.edge()
    }
}

impl BitXor<bool> for &Bdd {
    type Output = Bdd;
    fn bitxor(self, negate: bool) -> Bdd {
        Bdd { root: self.root.clone(), is_negated: self.is_negated != negate }
    }
}

impl Not for &Bdd {
    type Output = Bdd;
    fn not(self) -> Bdd {
        self ^ true
    }
}

pub struct Manager<'a> {
    table: Table,
    /// The variable at each level, from the top, and the level of each variable.
    order: Vec<u32>,
    levels: Vec<u32>,
    roots: Vec<Weak<Cell<Edge>>>,
    /// The size at which an operation stops for a collection, the size that calls for a reordering, and the greatest.
    room: usize,
    next_sifting: usize,
    max_nodes: usize,
    budget: &'a Budget,
}

impl<'a> Manager<'a> {
    /// Variable 0 starts at the top. An operation that needs more than `max_nodes` stops as inapplicable.
    pub fn new(variables: usize, max_nodes: usize, budget: &'a Budget) -> Self {
        let order: Vec<u32> = (0..variables as u32).collect();
        let (table, levels, roots) = (Table::new(), order.clone(), Vec::new());
        Self { table, order, levels, roots, room: FIRST_ROOM, next_sifting: FIRST_SIFTING, max_nodes, budget }
    }

    fn keep(&mut self, edge: Edge) -> Bdd {
        if self.roots.len() == self.roots.capacity() {
            self.roots.retain(|root| root.strong_count() > 0);
            self.roots.reserve(self.roots.len());
        }
        let root = Rc::new(Cell::new(edge));
        self.roots.push(Rc::downgrade(&root));
        Bdd { root, is_negated: false }
    }

    /// Runs an operation, and again with more room for as long as it needs that.
    fn run(
        &mut self,
        operation: impl Fn(&mut Operations, &[u32]) -> Result<Edge, Interruption>,
    ) -> Halt<Bdd> {
        for attempt in 0.. {
            match operation(&mut Operations::new(&mut self.table, self.room, self.budget), &self.levels) {
                Ok(edge) => return Ok(self.keep(edge)),
                Err(Interruption::Stopped(stop)) => return Err(stop),
                Err(Interruption::Full) if self.room > self.max_nodes => break,
                Err(Interruption::Full) => {
                    let alive = self.collect(attempt == 2)?;
                    self.room = (4 * alive).max(self.room << usize::from(attempt > 0));
                }
            }
        }
        Err(Stop::Inapplicable)
    }

    /// Drops the nodes that no [`Bdd`] needs, and reorders if the rest has doubled. Returns how many are left.
    fn collect(&mut self, is_stuck: bool) -> Halt<usize> {
        let roots: Vec<_> = self.roots.iter().filter_map(Weak::upgrade).collect();
        let mut edges: Vec<Edge> = roots.iter().map(|root| root.get()).collect();
        let mut table = self.table.reachable(&mut edges);
        if is_stuck || table.len() > self.next_sifting {
            table = sifting::sift(&table, &mut edges, &mut self.order, self.budget)?;
            self.order.iter().zip(0..).for_each(|(&variable, level)| self.levels[variable as usize] = level);
            self.next_sifting = self.next_sifting.max(2 * table.len());
        }
        roots.iter().zip(edges).for_each(|(root, edge)| root.set(edge));
        self.table = table;
        Ok(self.table.len())
    }

    /// Reorders the variables to suit the diagrams that are still alive.
    pub fn compact(&mut self) -> Halt<()> {
        self.collect(true).map(drop)
    }

    pub fn variable(&mut self, variable: usize) -> Bdd {
        let edge = self.table.node(self.levels[variable], TRUE, FALSE);
        self.keep(edge)
    }

    pub fn mux(&mut self, select: &Bdd, then: &Bdd, otherwise: &Bdd) -> Halt<Bdd> {
        self.run(|run, _| run.mux(select.edge(), then.edge(), otherwise.edge()))
    }

    pub fn and(&mut self, a: &Bdd, b: &Bdd) -> Halt<Bdd> {
        self.run(|run, _| run.mux(a.edge(), b.edge(), FALSE))
    }

    pub fn or(&mut self, a: &Bdd, b: &Bdd) -> Halt<Bdd> {
        self.run(|run, _| run.mux(a.edge(), TRUE, b.edge()))
    }

    /// The conjunction of variables, each with its value.
    pub fn cube(&mut self, values: impl IntoIterator<Item = (usize, bool)>) -> Bdd {
        let mut values: Vec<_> =
            values.into_iter().map(|(variable, value)| (self.levels[variable], value)).collect();
        values.sort_unstable();
        let edge = values.into_iter().rfold(TRUE, |rest, (level, value)| match value {
            true => self.table.node(level, rest, FALSE),
            false => self.table.node(level, FALSE, rest),
        });
        self.keep(edge)
    }

    /// Whether `a` and `b` hold for some values of the `variables`, which are a positive cube.
    pub fn and_exists(&mut self, a: &Bdd, b: &Bdd, variables: &Bdd) -> Halt<Bdd> {
        self.run(|run, _| run.and_exists(a.edge(), b.edge(), variables.edge()))
    }

    /// A function that is `function` where `care` holds, and mostly smaller (Coudert and Madre, ICCAD 1990).
    pub fn restrict(&mut self, function: &Bdd, care: &Bdd) -> Halt<Bdd> {
        self.run(|run, _| run.restrict(function.edge(), care.edge()))
    }

    /// `function` with each variable that has an image replaced by it.
    pub fn compose(&mut self, function: &Bdd, images: &[Option<Bdd>]) -> Halt<Bdd> {
        self.run(|run, levels| {
            let mut by_level = vec![None; levels.len()];
            levels
                .iter()
                .zip(images)
                .for_each(|(&level, image)| by_level[level as usize] = image.as_ref().map(Bdd::edge));
            run.compose(function.edge(), &by_level, &mut Default::default())
        })
    }

    /// The variables that `function` depends on, from the top.
    pub fn support(&self, function: &Bdd) -> Vec<usize> {
        let nodes = self.table.below(&[function.edge()]);
        let mut levels: Vec<u32> = nodes.into_iter().map(|edge| self.table.level(edge)).collect();
        levels.sort_unstable();
        levels.dedup();
        levels.into_iter().map(|level| self.order[level as usize] as usize).collect()
    }

    pub fn size(&self, function: &Bdd) -> usize {
        self.table.below(&[function.edge()]).len()
    }

    /// A value for each variable that satisfies `function`, which is not false. It is the `preferred` one where that can be.
    pub fn solution(&self, function: &Bdd, mut preferred: Vec<bool>) -> Vec<bool> {
        let mut edge = function.edge();
        debug_assert!(edge != FALSE, "there is a solution");
        while edge > TRUE {
            let level = self.table.level(edge);
            let ([high, low], value) =
                (self.table.cofactors(edge, level), &mut preferred[self.order[level as usize] as usize]);
            *value = low == FALSE || *value && high != FALSE;
            edge = if *value { high } else { low };
        }
        preferred
    }
}
