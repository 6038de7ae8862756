//! One worker's view of a level: the automaton's moves, and the threads of inner blocks.
//!
//! Everything is computed when first asked for and then remembered, so the automata that all
//! workers share are consulted once for each state and letter.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::closed::Verdicts;
use super::cubes::{Cubes, Interest};
use super::level::{Inner, Level};
use super::step::{Scratch, bit};
use crate::automata::{Buchi, Facts, Letter, ModelCache, Strength, Thread};
use crate::base::budget::{Budget, Halt};

const RECENT_MOVES: usize = 64;

pub struct Unfolder<'a> {
    level: &'a Level,
    pub boot: Scratch,
    pub step: Scratch,
    interests: Vec<Option<Rc<Interest>>>,
    /// Short names for long letters, and for the parameters of threads.
    numbers: FxHashMap<Vec<u32>, u32>,
    moves: FxHashMap<(u32, u64), Range<u32>>,
    /// Some of the `moves`, without a hash.
    recent: [((u32, u64), Range<u32>); RECENT_MOVES],
    targets: Vec<(u32, Facts)>,
    models: ModelCache,
    thread_moves: FxHashMap<(Option<u32>, u32), Rc<[Thread]>>,
    verdicts: Verdicts,
    inner: Vec<Unfolder<'a>>,
}

impl<'a> Unfolder<'a> {
    pub fn new(level: &'a Level) -> Self {
        let inner = level.inner.iter().map(|inner| Unfolder::new(&inner.level)).collect();
        let (interests, numbers, moves, targets, models, thread_moves, verdicts) = Default::default();
        let (boot, step) = (level.boot.scratch(), level.step.scratch());
        let recent = std::array::from_fn(|_| ((u32::MAX, 0), 0..0));
        Self {
            recent,
            level,
            boot,
            step,
            interests,
            numbers,
            moves,
            targets,
            models,
            thread_moves,
            verdicts,
            inner,
        }
    }

    #[inline]
    pub fn interest(&mut self, state: u32) -> Rc<Interest> {
        if self.interests.len() <= state as usize {
            self.interests.resize(state as usize + 1, None);
        }
        self.interests[state as usize].get_or_insert_with(|| Rc::new(self.level.interest(state))).clone()
    }

    fn number(&mut self, words: &[u32]) -> u32 {
        self.numbers.get(words).copied().unwrap_or_else(|| {
            self.numbers.insert(words.to_vec(), self.numbers.len() as u32);
            self.numbers.len() as u32 - 1
        })
    }

    /// A name for the part of a row's letter that a state with this `interest` reads.
    #[inline]
    pub fn letter_name(&mut self, interest: &Interest, row: &[u32]) -> u64 {
        let masks = &interest.outputs[self.level.state_words..];
        let read = row[self.level.state_words..].iter().zip(masks).map(|(word, mask)| word & mask);
        match masks.len() {
            1 => u64::from(row[self.level.state_words] & masks[0]),
            0 | 2 => read.fold(0, |name, word| name << 32 | u64::from(word)),
            _ => u64::from(self.number(&read.collect::<Vec<_>>())),
        }
    }

    /// Where the automaton can go from `state` on the letter of `row`, which is called `name`.
    #[inline]
    pub fn moves(&mut self, state: u32, name: u64, row: &[u32], budget: &Budget) -> Halt<&[(u32, Facts)]> {
        let slot = (name as usize ^ (state as usize) << 3) % RECENT_MOVES;
        if self.recent[slot].0 != (state, name) {
            let known = self.moves.get(&(state, name)).cloned();
            self.recent[slot] =
                ((state, name), known.map_or_else(|| self.find_moves(state, name, row, budget), Ok)?);
        }
        let range = &self.recent[slot].1;
        Ok(&self.targets[range.start as usize..range.end as usize])
    }

    #[cold]
    fn find_moves(&mut self, state: u32, name: u64, row: &[u32], budget: &Budget) -> Halt<Range<u32>> {
        budget.poll()?;
        let (level, first) = (self.level, self.targets.len() as u32);
        let mut letter =
            RowLetter { level, words: &row[level.state_words..], inner: &mut self.inner, budget };
        self.targets.extend(level.buchi.successors(state, &mut letter, &mut self.models, budget)?);
        self.moves.insert((state, name), first..self.targets.len() as u32);
        Ok(first..self.targets.len() as u32)
    }

    /// The successors of a thread, or of all initial ones; `given` are the parameters of the boot and the step.
    fn thread_moves(
        &mut self,
        thread: Option<u32>,
        given: [&[u32]; 2],
        budget: &Budget,
    ) -> Halt<Rc<[Thread]>> {
        let key =
            (thread, if thread.is_some() { self.number(given[1]) } else { self.number(&given.concat()) });
        if let Some(known) = self.thread_moves.get(&key) {
            return Ok(known.clone());
        }
        let (level, mut found) = (self.level, Vec::new());
        match thread {
            Some(thread) => {
                let (packed, ()) = level.threads.get(thread);
                self.add_successors(packed[0], &[&packed[1..], given[1]].concat(), &mut found, budget)?;
            }
            None => {
                let cubes = Cubes { step: &level.boot, fixed: given[0], scratch: &mut self.boot };
                let starts = cubes.all(&level.boot_interest(), budget)?;
                for start in starts.iter(&level.boot) {
                    self.add_successors(Buchi::INITIAL, &[start, given[1]].concat(), &mut found, budget)?;
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        let mut found: Rc<[Thread]> = found.into();
        if level.is_closed {
            if thread.is_some() {
                return Ok(found);
            }
            let mut verdicts = std::mem::take(&mut self.verdicts);
            let accepts =
                verdicts.any_accepts(found, |thread| self.thread_moves(Some(thread), given, budget))?;
            self.verdicts = verdicts;
            found = accepts
                .then_some(Thread { id: 0, strength: Strength::Terminal, accepting: true })
                .into_iter()
                .collect();
        }
        Ok(self.thread_moves.entry(key).or_insert(found).clone())
    }

    fn add_successors(
        &mut self,
        state: u32,
        fixed: &[u32],
        found: &mut Vec<Thread>,
        budget: &Budget,
    ) -> Halt<()> {
        let (level, interest) = (self.level, self.interest(state));
        let rows = Cubes { step: &level.step, fixed, scratch: &mut self.step }.all(&interest, budget)?;
        for row in rows.iter(&level.step) {
            let name = self.letter_name(&interest, row);
            for &(target, facts) in self.moves(state, name, row, budget)? {
                let (id, ()) = level.threads.intern([&[target], &row[..level.state_words]].concat(), |_| ());
                found.push(Thread {
                    id,
                    strength: level.buchi.strength_as_thread(facts),
                    accepting: facts.accepting,
                });
            }
        }
        Ok(())
    }
}

struct RowLetter<'a, 'b> {
    level: &'a Level,
    words: &'b [u32],
    inner: &'b mut [Unfolder<'a>],
    budget: &'b Budget,
}

impl Letter for RowLetter<'_, '_> {
    fn guard(&self, guard: usize) -> bool {
        bit(self.words, guard)
    }

    fn next_guard(&self, guard: usize) -> Option<bool> {
        self.level.foreseen.get(guard)?.map(|position| bit(self.words, position))
    }

    fn step(&mut self, block: usize, thread: Option<u32>) -> Halt<Rc<[Thread]>> {
        let Inner { boot_words, step_words, .. } = &self.level.inner[block];
        let given = [boot_words, step_words].map(|words| &self.words[words.clone()]);
        self.inner[block].thread_moves(thread, given, self.budget)
    }
}
