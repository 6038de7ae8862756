//! The recursive operations on decision diagrams. Each stops when the table is full or the budget says so.

use rustc_hash::FxHashMap;

use super::table::{Edge, FALSE, TRUE, Table};
use crate::base::budget::{Budget, Stop};

/// In the first word of a cache key, which is else an edge.
const AND_EXISTS: u32 = 1 << 31;
const RESTRICT: u32 = 1 << 30;
const STEPS_BETWEEN_POLLS: u32 = 1 << 12;

pub enum Interruption {
    Full,
    Stopped(Stop),
}

type Step = Result<Edge, Interruption>;

pub struct Operations<'a> {
    table: &'a mut Table,
    room: usize,
    budget: &'a Budget,
}

impl<'a> Operations<'a> {
    pub fn new(table: &'a mut Table, room: usize, budget: &'a Budget) -> Self {
        Self { table, room, budget }
    }

    fn count_miss(&mut self) -> Result<(), Interruption> {
        self.table.misses = self.table.misses.wrapping_add(1);
        if self.table.misses.is_multiple_of(STEPS_BETWEEN_POLLS) {
            self.budget.poll().map_err(Interruption::Stopped)?;
            // An operation can take many more steps than it makes nodes.
            self.table.grow_cache((self.table.misses as usize / 8).min(4 * self.room).next_power_of_two());
        }
        if self.table.len() > self.room { Err(Interruption::Full) } else { Ok(()) }
    }

    pub fn mux(&mut self, select: Edge, then: Edge, otherwise: Edge) -> Step {
        let given =
            |edge: Edge, value: Edge| if edge / 2 == select / 2 { value ^ edge ^ select } else { edge };
        let (select, then, otherwise) = match (select, given(then, TRUE), given(otherwise, FALSE)) {
            (TRUE, ..) => return Ok(then),
            (FALSE, ..) => return Ok(otherwise),
            (_, then, otherwise) if then == otherwise => return Ok(then),
            (_, then, otherwise) if then.max(otherwise) == TRUE => return Ok(select ^ otherwise),
            (_, then, FALSE) if then < select => (then, select, FALSE),
            (_, TRUE, otherwise) if otherwise < select => (otherwise, TRUE, select),
            (_, then, otherwise) => (select, then, otherwise),
        };
        let (then, otherwise) = if select & 1 == 1 { (otherwise, then) } else { (then, otherwise) };
        let sign = otherwise & 1;
        let key = [select & !1, then ^ sign, otherwise ^ sign];
        if let Some(known) = self.table.recall(key) {
            return Ok(known ^ sign);
        }
        self.count_miss()?;
        let level = self.table.level(select).min(self.table.level(then)).min(self.table.level(otherwise));
        let [s, t, o] = key.map(|edge| self.table.cofactors(edge, level));
        let (high, low) = (self.mux(s[0], t[0], o[0])?, self.mux(s[1], t[1], o[1])?);
        let result = self.table.node(level, high, low);
        Ok(self.table.remember(key, result) ^ sign)
    }

    pub fn and_exists(&mut self, a: Edge, b: Edge, mut variables: Edge) -> Step {
        let (a, b) = (a.min(b), a.max(b));
        if a == FALSE || a == b ^ 1 || b == TRUE {
            return Ok(Edge::from(b == TRUE && a == TRUE));
        }
        let level = self.table.level(a).min(self.table.level(b));
        while self.table.level(variables) < level {
            variables = self.table.cofactors(variables, self.table.level(variables))[0];
        }
        if variables == TRUE {
            return self.mux(a, b, FALSE);
        }
        let key = [variables | AND_EXISTS, a, b];
        if let Some(known) = self.table.recall(key) {
            return Ok(known);
        }
        self.count_miss()?;
        let [a, b] = [a, b].map(|edge| self.table.cofactors(edge, level));
        let (is_bound, high) =
            (self.table.level(variables) == level, self.and_exists(a[0], b[0], variables)?);
        let low = if is_bound && high == TRUE { TRUE } else { self.and_exists(a[1], b[1], variables)? };
        let result = if is_bound { self.mux(high, TRUE, low)? } else { self.table.node(level, high, low) };
        Ok(self.table.remember(key, result))
    }

    pub fn restrict(&mut self, function: Edge, care: Edge) -> Step {
        if function <= TRUE || care <= TRUE {
            return Ok(function);
        }
        let key = [RESTRICT, function, care];
        if let Some(known) = self.table.recall(key) {
            return Ok(known);
        }
        self.count_miss()?;
        let level = self.table.level(function).min(self.table.level(care));
        let result = match [function, care].map(|edge| self.table.cofactors(edge, level)) {
            [[high, _], [care, FALSE]] => self.restrict(high, care)?,
            [[_, low], [FALSE, care]] => self.restrict(low, care)?,
            [[high, low], [one, other]] if high == low => {
                let care = self.mux(one, TRUE, other)?;
                self.restrict(function, care)?
            }
            [[high, low], [one, other]] => {
                let (high, low) = (self.restrict(high, one)?, self.restrict(low, other)?);
                self.table.node(level, high, low)
            }
        };
        Ok(self.table.remember(key, result))
    }

    /// `images` are by level.
    pub fn compose(
        &mut self,
        function: Edge,
        images: &[Option<Edge>],
        done: &mut FxHashMap<Edge, Edge>,
    ) -> Step {
        if function <= TRUE {
            return Ok(function);
        }
        let (plain, sign, level) = (function & !1, function & 1, self.table.level(function));
        if let Some(known) = done.get(&plain) {
            return Ok(known ^ sign);
        }
        let [high, low] = self.table.cofactors(plain, level);
        let (high, low) = (self.compose(high, images, done)?, self.compose(low, images, done)?);
        let select = images[level as usize].unwrap_or_else(|| self.table.node(level, TRUE, FALSE));
        let result = self.mux(select, high, low)?;
        done.insert(plain, result);
        Ok(result ^ sign)
    }
}
