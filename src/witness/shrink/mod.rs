//! Makes a witness easier to read: fewer cycles, fewer bits in which two runs differ, more zeros.
//!
//! Invariant: between stages the tape is a witness that the replay accepts. A stage first trusts
//! the sieve and is replayed once at its end; if that fails, it starts over and replays each edit.
//! A count of gate evaluations bounds the work, so that the result repeats. The caller's clock is only a backstop.

mod sieve;
mod stages;
mod tape;

use std::sync::Arc;

use self::sieve::Sieve;
use self::tape::Tape;
use super::goal::Goal;
use super::replay::replay_briefly;
use super::{Replay, Witness};

use crate::spec::Property;

/// The work of a replay apart from its gates, in gate evaluations.
const REPLAY_OVERHEAD: usize = 5_000;

struct Shrinker<'a> {
    property: &'a Property,
    paths: Vec<usize>,
    sieve: Sieve<'a>,
    /// The property's truth on the runs, which every edit must keep.
    truth: bool,
    must_stop: &'a dyn Fn() -> bool,
    tape: Tape,
    /// The work that the current stage may still do.
    allowance: usize,
    /// Whether the sieve passes the witness itself; if not, it says nothing about candidates.
    sieve_applies: bool,
    /// Whether each edit is replayed.
    careful: bool,
}

/// A simpler witness, if `work` gate evaluations find one. `goal` is met after `shown_after` cycles.
pub fn shrink(
    property: &Property,
    witness: &Witness,
    (goal, shown_after): (&Goal, usize),
    mut work: usize,
    must_stop: &dyn Fn() -> bool,
) -> Option<Witness> {
    let paths: Vec<usize> = witness.runs.iter().map(|run| run.path).collect();
    // Not even the preparation is affordable.
    if work < paths.iter().map(|&path| 8 * property.paths[path].design.aig.vars()).sum() {
        return None;
    }
    let design = |run: usize| &property.paths[paths[run]].design;
    let is_pair = paths.len() == 2 && Arc::ptr_eq(design(0), design(1));
    let original = Tape::new(property, witness);
    let mut shrinker = Shrinker {
        property,
        sieve: Sieve::new(property, &paths, goal),
        paths,
        truth: goal.is_existential,
        must_stop,
        tape: original.clone(),
        allowance: work,
        sieve_applies: false,
        careful: true,
    };
    shrinker.truncate(shown_after);
    // Asking the sieve is wasted unless a stage can follow.
    let is_affordable = shrinker.allowance >= 5 * shrinker.replay_cost(shrinker.tape.cycles);
    shrinker.sieve_applies = is_affordable
        && shrinker.spend(shrinker.sieve.cost(shrinker.tape.cycles))
        && shrinker.sieve.sift(std::slice::from_ref(&shrinker.tape)) == 1;
    work = shrinker.allowance;
    let on_pair = |stage: fn(&mut Shrinker)| is_pair.then_some(stage);
    let stages: [Option<fn(&mut Shrinker)>; 7] = [
        Some(|shrinker| shrinker.jump()),
        on_pair(|shrinker| shrinker.narrow()),
        Some(|shrinker| shrinker.remove_cycles()),
        on_pair(|shrinker| shrinker.equalise()),
        Some(|shrinker| shrinker.clear()),
        Some(|shrinker| shrinker.remove_cycles()),
        on_pair(|shrinker| shrinker.narrow()),
    ];
    for stage in stages.into_iter().flatten().filter(|_| is_affordable) {
        // No stage may starve the later ones.
        let share = work / 2;
        work -= share;
        shrinker.allowance = share;
        shrinker.run(stage);
        work += shrinker.allowance;
    }
    (shrinker.tape != original).then(|| shrinker.tape.unpack(property, &shrinker.paths))
}

impl Shrinker<'_> {
    fn spend(&mut self, work: usize) -> bool {
        let affordable = work <= self.allowance && !(self.must_stop)();
        if affordable {
            self.allowance -= work;
        }
        affordable
    }

    fn replay_cost(&self, cycles: usize) -> usize {
        REPLAY_OVERHEAD + self.sieve.cost(cycles + 2)
    }

    /// The replay's own cost is paid beforehand; an open loop costs extra.
    fn replays(&mut self, tape: &Tape) -> bool {
        let patience = (4 * self.replay_cost(tape.cycles)).max(self.allowance / 32);
        let answer = replay_briefly(self.property, &tape.unpack(self.property, &self.paths), patience);
        if matches!(answer, Ok(Replay::OpenLoop)) {
            self.allowance = self.allowance.saturating_sub(2 * patience);
        }
        answer.is_ok_and(|answer| answer == Replay::Decided(self.truth))
    }

    fn run(&mut self, stage: fn(&mut Shrinker)) {
        let cost = self.replay_cost(self.tape.cycles);
        if self.sieve_applies && self.spend(cost) {
            let before = self.tape.clone();
            self.careful = false;
            stage(self);
            if self.tape == before {
                self.allowance += cost;
                return;
            }
            if self.replays(&self.tape.clone()) {
                return;
            }
            self.tape = before;
        }
        self.careful = true;
        stage(self);
    }

    /// The places of the promising ones among up to 64 candidates; `None` once the allowance is spent.
    fn sift(&mut self, candidates: impl FnOnce(&Tape) -> Vec<Tape>) -> Option<Vec<(usize, Tape)>> {
        self.spend(self.sieve.cost(self.tape.cycles)).then_some(())?;
        let candidates = candidates(&self.tape);
        let passed = if self.sieve_applies { self.sieve.sift(&candidates) } else { !0 };
        Some(candidates.into_iter().enumerate().filter(|(lane, _)| passed >> lane & 1 == 1).collect())
    }

    fn accept(&mut self, candidate: Tape) -> bool {
        let cost = self.replay_cost(candidate.cycles);
        let accepted =
            !self.careful || candidate == self.tape || self.spend(cost) && self.replays(&candidate);
        if accepted {
            self.tape = candidate;
        }
        accepted
    }
}
