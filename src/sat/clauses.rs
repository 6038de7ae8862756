//! The clauses of the solver and their watches.
//!
//! Invariant: each live clause is watched at its first two literals. A literal is twice a
//! variable, plus one if negated.

/// The position of a clause in the arena.
pub type ClauseRef = u32;

/// Before its literals a clause has its length and its standing.
const HEADER: usize = 2;
/// The standing of a clause that stays. A learnt one has the number of the conflict that last used it.
pub const PERMANENT: u32 = u32::MAX;
/// The standing of a clause that stays until it is deleted.
pub const IN_QUERY: u32 = PERMANENT - 1;
const DELETED: u32 = 0;

#[derive(Clone, Copy)]
pub struct Watch {
    /// Another literal of the clause; the only other one if the clause is binary.
    pub blocker: u32,
    clause_and_binary: u32,
}

impl Watch {
    #[inline]
    pub fn clause(self) -> ClauseRef {
        self.clause_and_binary >> 1
    }

    #[inline]
    pub fn is_binary(self) -> bool {
        self.clause_and_binary & 1 == 1
    }
}

#[derive(Default)]
pub struct Clauses {
    arena: Vec<u32>,
    /// For each literal, the clauses to visit when it becomes false.
    pub watches: Vec<Vec<Watch>>,
    /// Words of the arena that are learnt or deleted clauses.
    removable: usize,
    collections: usize,
}

impl Clauses {
    pub fn add(&mut self, lits: &[u32], standing: u32) -> ClauseRef {
        let clause = self.arena.len() as ClauseRef;
        self.arena.extend([lits.len() as u32, standing]);
        self.arena.extend_from_slice(lits);
        let clause_and_binary = clause << 1 | u32::from(lits.len() == 2);
        self.watches[lits[0] as usize].push(Watch { blocker: lits[1], clause_and_binary });
        self.watches[lits[1] as usize].push(Watch { blocker: lits[0], clause_and_binary });
        self.removable += if standing == PERMANENT { 0 } else { HEADER + lits.len() };
        clause
    }

    #[inline]
    pub fn lits(&self, clause: ClauseRef) -> &[u32] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize] as usize]
    }

    #[inline]
    pub fn lits_mut(&mut self, clause: ClauseRef) -> &mut [u32] {
        let length = self.arena[clause as usize] as usize;
        &mut self.arena[clause as usize + HEADER..][..length]
    }

    #[inline]
    pub fn mark_used(&mut self, clause: ClauseRef, conflict: u32) {
        let standing = &mut self.arena[clause as usize + 1];
        *standing = conflict.max(*standing);
    }

    pub fn delete(&mut self, clause: ClauseRef) {
        for position in 0..2 {
            let watches = &mut self.watches[self.arena[clause as usize + HEADER + position] as usize];
            let found = watches.iter().rposition(|watch| watch.clause() == clause);
            watches.swap_remove(found.expect("a live clause is watched"));
        }
        self.arena[clause as usize + 1] = DELETED;
    }

    pub fn needs_collecting(&self) -> bool {
        let allowance = if cfg!(test) { 200 } else { 60_000 };
        self.removable
            > allowance + (self.arena.len() - self.removable) / 2 + allowance / 64 * self.collections
    }

    /// Drops deleted and satisfied clauses and the older half of the learnt ones. Clauses move, and
    /// `held` is updated; no other reference to one survives.
    pub fn collect(&mut self, is_true: impl Fn(u32) -> bool, held: &mut Vec<ClauseRef>) {
        let old = std::mem::take(&mut self.arena);
        let next = |&at: &usize| Some(at + HEADER + old[at] as usize).filter(|&next| next < old.len());
        let clauses = || std::iter::successors(Some(0), next);
        let mut uses: Vec<u32> =
            clauses().map(|at| old[at + 1]).filter(|&s| s < IN_QUERY && s != DELETED).collect();
        uses.sort_unstable();
        let median = uses.get(uses.len() / 2).copied().unwrap_or(DELETED);
        self.watches.iter_mut().for_each(Vec::clear);
        (self.removable, self.collections) = (0, self.collections + 1);
        let was_held = std::mem::take(held);
        for at in clauses() {
            let (standing, lits) = (old[at + 1], &old[at + HEADER..][..old[at] as usize]);
            let is_worth_keeping = standing > median || standing != DELETED && lits.len() == 2;
            if is_worth_keeping && !lits.iter().any(|&lit| is_true(lit)) {
                let is_held = was_held.binary_search(&(at as ClauseRef)).is_ok();
                let clause = self.add(lits, if lits.len() == 2 && !is_held { PERMANENT } else { standing });
                held.extend(is_held.then_some(clause));
            }
        }
    }
}
