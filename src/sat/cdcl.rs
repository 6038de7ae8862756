//! A small CDCL solver that works inside a domain of variables, as rIC3's GipSAT does.
//!
//! A clause with a variable outside the domain is ignored. The caller makes that sound: what lies
//! outside only defines gates, and the domain's leaves determine all else inside. Invariant: the
//! root level is propagated over all clauses, whatever the domain, so watches stay valid when it changes.

use super::clauses::{ClauseRef, Clauses, IN_QUERY, PERMANENT};
use super::order::Order;
use crate::base::budget::{Budget, Halt};

const FALSE: u8 = 0;
const TRUE: u8 = 1;
const OPEN: u8 = 2;
/// Odd, like `TRUE`: both let a clause be skipped.
const OUTSIDE: u8 = 3;

const NO_REASON: ClauseRef = u32::MAX;

/// This literal switches on the clause of one query. All that is learnt from that clause holds its negation.
const QUERY: u32 = 0;

pub struct Cdcl {
    clauses: Clauses,
    order: Order,
    /// By literal.
    values: Vec<u8>,
    levels: Vec<u32>,
    reasons: Vec<ClauseRef>,
    /// The literal that each variable last was.
    phases: Vec<u32>,
    seen: Vec<bool>,
    trail: Vec<u32>,
    level_starts: Vec<usize>,
    propagated: usize,
    /// The variables to decide once no hot one is open.
    pub leaves: Vec<u32>,
    next_leaf: usize,
    /// The clauses that end with this query.
    temporary: Vec<ClauseRef>,
    /// The assumptions to blame for the last `false`, sorted.
    core: Vec<u32>,
    learnt: Vec<u32>,
    marked: Vec<u32>,
    conflicts: u32,
    is_contradictory: bool,
}

fn var(lit: u32) -> usize {
    (lit >> 1) as usize
}

impl Cdcl {
    pub fn new() -> Self {
        let mut solver = Self {
            clauses: Clauses::default(),
            order: Order::new(),
            values: Vec::new(),
            levels: Vec::new(),
            reasons: Vec::new(),
            phases: Vec::new(),
            seen: Vec::new(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            leaves: Vec::new(),
            next_leaf: 0,
            temporary: Vec::new(),
            core: Vec::new(),
            learnt: Vec::new(),
            marked: Vec::new(),
            conflicts: 1,
            is_contradictory: false,
        };
        let query = solver.add_var();
        solver.enter_domain(query);
        solver
    }

    /// A new variable, outside the domain.
    pub fn add_var(&mut self) -> usize {
        self.phases.push(self.values.len() as u32 + 1);
        self.values.extend([OUTSIDE; 2]);
        self.clauses.watches.extend([Vec::new(), Vec::new()]);
        self.levels.push(0);
        self.reasons.push(NO_REASON);
        self.seen.push(false);
        self.order.add_var();
        self.levels.len() - 1
    }

    /// The domain and the clauses change only after a [`reset`](Self::reset).
    #[inline]
    pub fn enter_domain(&mut self, var: usize) {
        if self.values[2 * var] == OUTSIDE {
            self.values[2 * var..2 * var + 2].fill(OPEN);
            self.order.offer(var);
        }
    }

    #[inline]
    pub fn leave_domain(&mut self, var: usize) {
        if self.values[2 * var] == OPEN {
            self.values[2 * var..2 * var + 2].fill(OUTSIDE);
        }
    }

    /// A literal's value in the last model; `None` outside the domain.
    #[inline]
    pub fn value(&self, lit: u32) -> Option<bool> {
        (self.values[lit as usize] < OPEN).then_some(self.values[lit as usize] == TRUE)
    }

    pub fn is_in_core(&self, assumption: u32) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    /// Forgets the last query's model and clause.
    pub fn reset(&mut self) {
        self.backtrack(0);
        self.temporary.drain(..).for_each(|clause| self.clauses.delete(clause));
        // No clause holds `QUERY`, so nothing else has followed from its negation.
        if self.values[QUERY as usize] == FALSE {
            let position = self.trail.iter().rposition(|&lit| lit == QUERY ^ 1);
            self.trail.remove(position.expect("an assigned literal is on the trail"));
            self.propagated = self.trail.len();
            self.values[..2].fill(OPEN);
        }
    }

    pub fn add_clause(&mut self, lits: &[u32]) {
        self.add_at_root(lits.iter().copied(), PERMANENT);
    }

    fn add_at_root(&mut self, lits: impl Iterator<Item = u32>, standing: u32) -> Option<ClauseRef> {
        debug_assert!(self.level_starts.is_empty(), "clauses change only after a reset");
        let clause = &mut self.learnt;
        clause.clear();
        clause.extend(lits.filter(|&lit| self.values[lit as usize] != FALSE));
        clause.sort_unstable();
        clause.dedup();
        let is_satisfied = clause.iter().any(|&lit| self.values[lit as usize] == TRUE);
        match clause[..] {
            _ if is_satisfied || clause.windows(2).any(|pair| pair[0] == pair[1] ^ 1) => {}
            [] => self.is_contradictory = true,
            [unit] => {
                self.assign(unit, NO_REASON);
                self.is_contradictory |= self.propagate::<true>().is_some();
            }
            _ => return Some(self.clauses.add(clause, standing)),
        }
        None
    }

    #[inline]
    fn assign(&mut self, lit: u32, reason: ClauseRef) {
        debug_assert!(self.values[lit as usize] >= OPEN, "a variable is assigned once");
        debug_assert!(
            self.values[lit as usize] == OPEN || self.level_starts.is_empty(),
            "only the root leaves the domain"
        );
        debug_assert!(
            reason == NO_REASON
                || self
                    .clauses
                    .lits(reason)
                    .iter()
                    .all(|&other| other == lit || self.values[other as usize] == FALSE),
            "a reason is unit"
        );
        self.values[lit as usize] = TRUE;
        self.values[lit as usize ^ 1] = FALSE;
        self.levels[var(lit)] = self.level_starts.len() as u32;
        self.reasons[var(lit)] = reason;
        self.trail.push(lit);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[2 * var(lit)..2 * var(lit) + 2].fill(OPEN);
            self.phases[var(lit)] = lit;
            self.order.offer(var(lit));
        }
        self.level_starts.truncate(level);
        (self.propagated, self.next_leaf) = (start, 0);
    }

    /// Returns a conflicting clause, if it meets one.
    fn propagate<const AT_ROOT: bool>(&mut self) -> Option<ClauseRef> {
        let skips = |value: u8| if AT_ROOT { value == TRUE } else { value & 1 == 1 };
        let mut conflict = None;
        while conflict.is_none() && self.propagated < self.trail.len() {
            let falsified = self.trail[self.propagated] ^ 1;
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.clauses.watches[falsified as usize]);
            let mut position = 0;
            while let Some(watch) = watches.get_mut(position) {
                position += 1;
                if skips(self.values[watch.blocker as usize]) {
                    continue;
                }
                if !watch.is_binary() {
                    let lits = self.clauses.lits_mut(watch.clause());
                    watch.blocker = lits[0] ^ lits[1] ^ falsified;
                    if skips(self.values[watch.blocker as usize]) {
                        continue;
                    }
                    if let Some(other) = lits[2..].iter().position(|&lit| self.values[lit as usize] != FALSE)
                    {
                        let replacement = std::mem::replace(&mut lits[other + 2], falsified);
                        (lits[0], lits[1]) = (watch.blocker, replacement);
                        position -= 1;
                        self.clauses.watches[replacement as usize].push(watches.swap_remove(position));
                        continue;
                    }
                }
                if self.values[watch.blocker as usize] == FALSE {
                    conflict = Some(watch.clause());
                    break;
                }
                self.assign(watch.blocker, watch.clause());
            }
            self.clauses.watches[falsified as usize] = watches;
        }
        conflict
    }

    /// Derives the first-UIP clause, with the asserted literal first, into `learnt`.
    fn analyse(&mut self, mut clause: ClauseRef) {
        let level = self.level_starts.len() as u32;
        let (mut open, mut position) = (0, self.trail.len());
        self.learnt.clear();
        self.learnt.push(0);
        loop {
            self.clauses.mark_used(clause, self.conflicts);
            for &lit in self.clauses.lits(clause) {
                if !self.seen[var(lit)] && self.levels[var(lit)] > 0 {
                    self.seen[var(lit)] = true;
                    self.marked.push(lit);
                    self.order.bump(var(lit));
                    if self.levels[var(lit)] == level { open += 1 } else { self.learnt.push(lit) }
                }
            }
            position = self.trail[..position]
                .iter()
                .rposition(|&lit| self.seen[var(lit)])
                .expect("a literal is open");
            open -= 1;
            if open == 0 {
                break;
            }
            clause = self.reasons[var(self.trail[position])];
        }
        self.learnt[0] = self.trail[position] ^ 1;
        for position in (1..self.learnt.len()).rev() {
            if self.is_redundant(self.learnt[position], 4) {
                self.learnt.swap_remove(position);
            }
        }
        self.marked.drain(..).for_each(|lit| self.seen[var(lit)] = false);
    }

    /// Whether the rest of the learnt clause implies a literal of it, within `depth` resolutions.
    fn is_redundant(&mut self, lit: u32, depth: u32) -> bool {
        let reason = self.reasons[var(lit)];
        if reason == NO_REASON || depth == 0 {
            return false;
        }
        for position in 0..self.clauses.lits(reason).len() {
            let other = self.clauses.lits(reason)[position];
            if !self.seen[var(other)] && self.levels[var(other)] > 0 && var(other) != var(lit) {
                if !self.is_redundant(other, depth - 1) {
                    return false;
                }
                self.seen[var(other)] = true;
                self.marked.push(other);
            }
        }
        true
    }

    fn learn(&mut self, conflict: ClauseRef) {
        self.conflicts = self.conflicts.saturating_add(1).min(IN_QUERY - 1);
        let is_false = |values: &[u8], lits: &[u32]| lits.iter().all(|&lit| values[lit as usize] == FALSE);
        debug_assert!(is_false(&self.values, self.clauses.lits(conflict)), "a conflict is false");
        self.analyse(conflict);
        debug_assert!(is_false(&self.values, &self.learnt), "what is learnt is false where it was found");
        self.order.decay();
        let deepest = (1..self.learnt.len()).max_by_key(|&position| self.levels[var(self.learnt[position])]);
        let Some(deepest) = deepest else {
            self.backtrack(0);
            return self.assign(self.learnt[0], NO_REASON);
        };
        self.learnt.swap(1, deepest);
        self.backtrack(self.levels[var(self.learnt[1])] as usize);
        let clause = self.clauses.add(&self.learnt, self.conflicts);
        self.temporary.extend(self.learnt.contains(&(QUERY ^ 1)).then_some(clause));
        self.assign(self.learnt[0], clause);
    }

    /// Collects the assumptions that have made the assumption `failed` false.
    fn blame(&mut self, failed: u32) {
        self.core.push(failed);
        self.seen[var(failed)] = self.levels[var(failed)] > 0;
        for &lit in self.trail[self.level_starts.first().copied().unwrap_or(self.trail.len())..].iter().rev()
        {
            if self.seen[var(lit)] {
                match self.reasons[var(lit)] {
                    NO_REASON => self.core.push(lit),
                    reason => {
                        let causes = self.clauses.lits(reason).iter().map(|&cause| var(cause));
                        causes.for_each(|cause| self.seen[cause] = self.levels[cause] > 0);
                    }
                }
                self.seen[var(lit)] = false;
            }
        }
        self.core.sort_unstable();
    }

    /// `None` once the leaves have values, since all else then follows from them.
    fn next_decision(&mut self) -> Option<u32> {
        self.next_leaf +=
            self.leaves[self.next_leaf..].iter().position(|&l| self.values[2 * l as usize] == OPEN)?;
        while let Some(hot) = self.order.pop() {
            if self.values[2 * hot] == OPEN && hot != var(QUERY) {
                return Some(self.phases[hot]);
            }
        }
        Some(self.phases[self.leaves[self.next_leaf] as usize])
    }

    /// Whether the clauses, the assumptions and the clause `extra` can all hold; `None` after `limit` conflicts.
    pub fn solve(
        &mut self,
        assumptions: &[u32],
        extra: Option<&[u32]>,
        limit: u32,
        budget: &Budget,
    ) -> Halt<Option<bool>> {
        self.reset();
        self.core.clear();
        self.next_leaf = 0;
        let mut assumptions = assumptions.to_vec();
        if let Some(extra) = extra {
            let clause = self.add_at_root(extra.iter().copied().chain([QUERY ^ 1]), IN_QUERY);
            self.temporary.extend(clause);
            assumptions.insert(0, QUERY);
        }
        let (mut conflicts, mut restart_at, mut restarts) = (0u32, 0u32, 0u32);
        while !self.is_contradictory {
            let at_root = self.level_starts.is_empty();
            if let Some(conflict) = if at_root { self.propagate::<true>() } else { self.propagate::<false>() }
            {
                self.is_contradictory = at_root;
                if !at_root {
                    self.learn(conflict);
                    conflicts += 1;
                }
            } else if conflicts >= restart_at {
                self.backtrack(0);
                if conflicts > limit {
                    return Ok(None);
                }
                if self.clauses.needs_collecting() {
                    self.clauses.collect(|lit| self.values[lit as usize] == TRUE, &mut self.temporary);
                }
                budget.poll()?;
                restarts += 1;
                restart_at = conflicts
                    .saturating_add(64 << restarts.trailing_zeros().min(6))
                    .min(limit.saturating_add(1));
            } else {
                let assumption = assumptions.get(self.level_starts.len()).copied();
                let Some(lit) = assumption.or_else(|| self.next_decision()) else { return Ok(Some(true)) };
                if self.values[lit as usize] == FALSE {
                    self.blame(lit);
                    debug_assert!(
                        self.core.iter().all(|lit| assumptions.contains(lit)),
                        "a core has only assumptions"
                    );
                    return Ok(Some(false));
                }
                self.level_starts.push(self.trail.len());
                if self.values[lit as usize] != TRUE {
                    self.assign(lit, NO_REASON);
                }
            }
        }
        Ok(Some(false))
    }
}
