//! The product of one block's machine with its automaton.
//!
//! A row of the step is the next state followed by a letter: the guards, and the bits of this
//! cycle that each inner block reads. An inner block's product states are the threads of this
//! block's automaton, and are unfolded here when that asks for them.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cubes::{Cubes, Interest};
use super::step::{Scratch, Step, bit, padded};
use super::system::Machine;
use crate::automata::{Block, Buchi, Complement, Facts, Interner, Letter, Thread};
use crate::budget::{Budget, Halt};
use crate::circuit::{Aig, Lit};

pub struct Level {
    /// From the outer paths to the initial states.
    pub boot: Step,
    /// From a state and the outer paths to the next state and a letter.
    pub step: Step,
    pub buchi: Buchi,
    pub state_words: usize,
    /// By the code of an alternating state: what this cycle must meet for the state to survive it.
    needs: Vec<Lit>,
    inner: Vec<Inner>,
    /// The automaton's state followed by the machine's.
    threads: Interner<Vec<u32>, ()>,
}

struct Inner {
    level: Level,
    /// The words of a letter that the inner boot and step read.
    boot_words: Range<usize>,
    step_words: Range<usize>,
}

/// The literals of the outer machines that a level's boot and step read.
pub struct Parameters([Vec<Lit>; 2]);

impl Level {
    pub fn new(aig: &Aig, machine: &Machine, block: &Block, complement: Complement) -> (Self, Parameters) {
        let (mut letter, mut inner) = (padded(machine.guards.iter().copied()), Vec::new());
        for (machine, block) in machine.inner.iter().zip(&block.inner) {
            let (level, Parameters(parameters)) = Level::new(aig, machine, block, complement);
            let [boot_words, step_words] = parameters.map(|lits| {
                letter.extend(&lits);
                (letter.len() - lits.len()) / 32..letter.len() / 32
            });
            inner.push(Inner { level, boot_words, step_words });
        }
        let mut is_own = vec![false; aig.vars()];
        let state = padded(machine.registers.iter().map(|register| register.lit));
        state.iter().chain(&machine.inputs).for_each(|leaf| is_own[leaf.var()] = leaf.var() != 0);
        let outputs = [padded(machine.registers.iter().map(|register| register.next)), letter].concat();
        let outer = parameters(aig, is_own, outputs.iter().copied().chain([machine.valid]));
        let mut step =
            Step::new(aig, &[&state[..], &outer].concat(), &machine.inputs, machine.valid, &outputs);
        let (boot, outer_at_start) = boot(aig, machine);
        let read = step.aig.cone([step.valid]);
        let can_finish = step.fixed.iter().all(|leaf| leaf.var() == 0 || !read[leaf.var()]);
        let summaries = inner.iter().map(|inner| inner.level.buchi.summary()).collect();
        let buchi = Buchi::new(block.automaton.clone(), summaries, can_finish, complement);
        let by_edge = block.automaton.needs(&mut step.aig, &step.outputs[state.len()..]);
        let needs = block
            .automaton
            .signed_states()
            .map(|state| by_edge[block.automaton.body(state).code()].0)
            .collect();
        let level = Self {
            boot,
            step,
            buchi,
            state_words: state.len() / 32,
            needs,
            inner,
            threads: Interner::default(),
        };
        (level, Parameters([outer_at_start, outer]))
    }

    /// All of a boot's rows and bits.
    pub fn boot_interest(&self) -> Interest {
        Interest { required: Vec::new(), outputs: vec![u32::MAX; self.state_words] }
    }

    fn interest(&self, state: u32) -> Interest {
        let reads = self.buchi.reads(state);
        let mut outputs = vec![0; self.step.output_words()];
        let (next_state, letter) = outputs.split_at_mut(self.state_words);
        next_state.fill(u32::MAX);
        reads.guards.iter().for_each(|guard| letter[guard / 32] |= 1 << (guard % 32));
        for &block in reads.running.iter().chain(&reads.starting) {
            letter[self.inner[block].step_words.clone()].fill(u32::MAX);
        }
        reads.starting.iter().for_each(|&block| letter[self.inner[block].boot_words.clone()].fill(u32::MAX));
        Interest { required: reads.states.iter().map(|state| self.needs[state.code()]).collect(), outputs }
    }
}

/// The literals at which the cone of `roots` leaves what depends on the leaves marked `is_own`.
fn parameters(aig: &Aig, mut is_own: Vec<bool>, roots: impl Iterator<Item = Lit>) -> Vec<Lit> {
    for var in 1..aig.vars() {
        is_own[var] |= aig.operands(var).is_some_and(|[a, b]| is_own[a.var()] || is_own[b.var()]);
    }
    let cone = aig.cone_above(roots, |var| !is_own[var]);
    padded((1..aig.vars()).filter(|&var| cone[var] && !is_own[var]).map(Lit::of))
}

fn boot(aig: &Aig, machine: &Machine) -> (Step, Vec<Lit>) {
    let (mut small, mut images) = (Aig::default(), vec![Lit::FALSE; aig.vars()]);
    let seeds: Vec<Lit> = machine.seeds.iter().map(|_| small.leaf()).collect();
    machine.seeds.iter().zip(&seeds).for_each(|(seed, &image)| images[seed.var()] = image);
    let (mut outer, mut fixed) = (Vec::new(), Vec::new());
    for register in &machine.registers {
        if register.init.var() != 0 && images[register.init.var()] == Lit::FALSE {
            images[register.init.var()] = small.leaf();
            outer.push(register.init.positive());
            fixed.push(images[register.init.var()]);
        }
        images[register.lit.var()] = register.init.mapped(&images);
    }
    aig.copy_into(&mut small, &aig.cone([machine.initial]), &mut images);
    let state = padded(machine.registers.iter().map(|register| register.lit.mapped(&images)));
    (Step::new(&small, &padded(fixed), &seeds, machine.initial.mapped(&images), &state), padded(outer))
}

/// One worker's caches for a level.
pub struct Unfolder<'a> {
    level: &'a Level,
    pub boot: Scratch,
    pub step: Scratch,
    interests: Vec<Option<Rc<Interest>>>,
    /// Short names for long letters, and for the parameters of threads.
    numbers: FxHashMap<Vec<u32>, u32>,
    moves: FxHashMap<(u32, u64), Range<u32>>,
    targets: Vec<(u32, Facts)>,
    thread_moves: FxHashMap<(Option<u32>, u32), Rc<[Thread]>>,
    inner: Vec<Unfolder<'a>>,
}

impl<'a> Unfolder<'a> {
    pub fn new(level: &'a Level) -> Self {
        let inner = level.inner.iter().map(|inner| Unfolder::new(&inner.level)).collect();
        let (interests, numbers, moves, targets, thread_moves) = Default::default();
        let (boot, step) = (level.boot.scratch(), level.step.scratch());
        Self { level, boot, step, interests, numbers, moves, targets, thread_moves, inner }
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
            0..=2 => read.fold(0, |name, word| name << 32 | u64::from(word)),
            _ => u64::from(self.number(&read.collect::<Vec<_>>())),
        }
    }

    /// Where the automaton can go from `state` on the letter of `row`, which is called `name`.
    #[inline]
    pub fn moves(&mut self, state: u32, name: u64, row: &[u32], budget: &Budget) -> Halt<&[(u32, Facts)]> {
        let range = match self.moves.get(&(state, name)) {
            Some(range) => range.clone(),
            None => self.find_moves(state, name, row, budget)?,
        };
        Ok(&self.targets[range.start as usize..range.end as usize])
    }

    #[cold]
    fn find_moves(&mut self, state: u32, name: u64, row: &[u32], budget: &Budget) -> Halt<Range<u32>> {
        budget.poll()?;
        let (level, first) = (self.level, self.targets.len() as u32);
        let mut letter =
            RowLetter { level, words: &row[level.state_words..], inner: &mut self.inner, budget };
        self.targets.extend(level.buchi.successors(state, &mut letter, budget)?);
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
        Ok(self.thread_moves.entry(key).or_insert(found.into()).clone())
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

    fn step(&mut self, block: usize, thread: Option<u32>) -> Halt<Rc<[Thread]>> {
        let Inner { boot_words, step_words, .. } = &self.level.inner[block];
        let given = [boot_words, step_words].map(|words| &self.words[words.clone()]);
        self.inner[block].thread_moves(thread, given, self.budget)
    }
}
