//! The ways to meet one obligation under one letter: the minimal models of its transition.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::alternating::{Alternating, Cell, Edge, StateRef};
use super::obligations::{Item, Kind};
use super::strength::{Analysis, Strength};
use crate::base::budget::{Budget, Halt};

/// A state of an inner block's product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Thread {
    pub id: u32,
    pub strength: Strength,
    pub accepting: bool,
}

/// What happens in one cycle, as far as an automaton can see.
pub trait Letter {
    fn guard(&self, guard: usize) -> bool;

    /// A guard's value in the next cycle, if this cycle decides it.
    fn next_guard(&self, guard: usize) -> Option<bool>;

    /// Where a thread of the inner `block` can be in the next cycle; for `None`, one that starts now.
    fn step(&mut self, block: usize, thread: Option<u32>) -> Halt<Rc<[Thread]>>;
}

/// An obligation for the next cycle, and whether the move to it is marked.
pub type Move = (Item, bool);

/// Alternatives, each a sorted conjunction of moves.
pub type Models = Rc<Vec<Vec<Move>>>;

/// One worker's memory of the models of states, by the guards that they read.
#[derive(Default)]
pub struct ModelCache(FxHashMap<(StateRef, u128), Models>);

pub struct Expansion<'a, L> {
    analysis: &'a Analysis,
    cache: &'a mut ModelCache,
    automaton: &'a Alternating,
    letter: &'a mut L,
    budget: &'a Budget,
    /// By the code of an edge.
    known: Vec<Option<Models>>,
    /// By cell: its value in the next cycle, once looked up.
    foreseen: Vec<Option<Option<bool>>>,
}

impl<'a, L: Letter> Expansion<'a, L> {
    pub fn new(
        automaton: &'a Alternating,
        analysis: &'a Analysis,
        cache: &'a mut ModelCache,
        letter: &'a mut L,
        budget: &'a Budget,
    ) -> Self {
        Self { analysis, cache, automaton, letter, budget, known: Vec::new(), foreseen: Vec::new() }
    }

    fn of_state(&mut self, state: StateRef) -> Halt<Models> {
        let (fanout, next_guards) =
            (&self.analysis.fanouts[state.code()], &self.analysis.next_guards[state.code()]);
        let key = (fanout.blocks.is_empty() && fanout.guards.len() + next_guards.len() <= 128).then(|| {
            let now = fanout.guards.iter().map(|&guard| self.letter.guard(guard));
            let next = next_guards.iter().map(|&guard| self.letter.next_guard(guard) == Some(true));
            (state, now.chain(next).fold(0, |bits, value| bits << 1 | u128::from(value)))
        });
        if let Some(models) = key.and_then(|key| self.cache.0.get(&key)) {
            return Ok(models.clone());
        }
        self.known.resize(2 * self.automaton.cells.len(), None);
        self.foreseen.resize(self.automaton.cells.len(), None);
        let models = self.of_edge(self.automaton.body(state))?;
        self.cache.0.extend(key.map(|key| (key, models.clone())));
        Ok(models)
    }

    pub fn of_item(&mut self, item: Item) -> Halt<Models> {
        match item.kind() {
            Kind::State(state) => self.of_state(state),
            Kind::Thread { block, id, .. } => self.of_threads(block, Some(id), item.negated),
        }
    }

    /// Some successor must accept; or, if `negated`, none may.
    fn of_threads(&mut self, block: usize, from: Option<u32>, negated: bool) -> Halt<Models> {
        let threads = self.letter.step(block, from)?;
        let moves = threads.iter().map(|to| (Item::thread(block, to.id, to.strength, negated), to.accepting));
        let is_settled = threads.iter().any(|thread| thread.strength == Strength::Terminal);
        Ok(Rc::new(match (is_settled, negated) {
            (true, _) => constant(!negated),
            (false, true) => vec![moves.collect()],
            (false, false) => moves.map(|step| vec![step]).collect(),
        }))
    }

    fn of_edge(&mut self, edge: Edge) -> Halt<Models> {
        if let Some(models) = &self.known[edge.code()] {
            return Ok(models.clone());
        }
        let negated = edge.is_negated();
        let models = match &self.automaton.cells[edge.index()] {
            Cell::Guard(guard) => Rc::new(constant(self.letter.guard(*guard) != negated)),
            &Cell::Next { state, marked } => {
                Rc::new(match self.foresee(self.automaton.body(state ^ negated)) {
                    Some(value) => constant(value),
                    None => vec![vec![(Item::state(state ^ negated), marked)]],
                })
            }
            Cell::Exists(block) => self.of_threads(*block, None, negated)?,
            Cell::And(parts) => Rc::new(self.of_connective(parts, negated)?),
        };
        self.known[edge.code()] = Some(models.clone());
        Ok(models)
    }

    /// Whether `edge` will hold in the next cycle, if that is clear now. It spares most wrong guesses.
    fn foresee(&mut self, edge: Edge) -> Option<bool> {
        let value =
            self.foreseen[edge.index()].unwrap_or_else(|| match &self.automaton.cells[edge.index()] {
                Cell::Guard(guard) => self.letter.next_guard(*guard),
                Cell::And(parts) => {
                    let values: Vec<Option<bool>> = parts.iter().map(|&part| self.foresee(part)).collect();
                    if values.contains(&Some(false)) {
                        Some(false)
                    } else {
                        (!values.contains(&None)).then_some(true)
                    }
                }
                Cell::Next { .. } | Cell::Exists(_) => None,
            });
        self.foreseen[edge.index()] = Some(value);
        value.map(|value| value != edge.is_negated())
    }

    /// The conjunction of `parts`, or with `negated` the disjunction of their duals.
    fn of_connective(&mut self, parts: &[Edge], negated: bool) -> Halt<Vec<Vec<Move>>> {
        let is_false_guard = |part: &Edge| match self.automaton.cells[part.index()] {
            Cell::Guard(guard) => self.letter.guard(guard) == part.is_negated(),
            _ => false,
        };
        if parts.iter().any(is_false_guard) {
            return Ok(constant(negated));
        }
        let mut models = constant(!negated);
        for &part in parts {
            let more = self.of_edge(part ^ negated)?;
            if negated {
                models.extend(more.iter().cloned());
            } else {
                models = product(&models, &more, |moves| moves.dedup(), self.budget)?;
            }
            keep_minimal(&mut models, |mine, theirs| mine == theirs, self.budget)?;
            if models == constant(negated) {
                break;
            }
        }
        Ok(models)
    }
}

fn constant(value: bool) -> Vec<Vec<Move>> {
    if value { vec![Vec::new()] } else { Vec::new() }
}

/// Every consistent union of an alternative from each side, sorted and then passed to `tidy`.
pub fn product<T: Copy + Ord>(
    left: &[Vec<(Item, T)>],
    right: &[Vec<(Item, T)>],
    tidy: impl Fn(&mut Vec<(Item, T)>),
    budget: &Budget,
) -> Halt<Vec<Vec<(Item, T)>>> {
    let mut unions = Vec::new();
    for (count, (a, b)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))).enumerate() {
        if count % 256 == 255 {
            budget.poll()?;
        }
        let mut union = [a.as_slice(), b].concat();
        union.sort();
        tidy(&mut union);
        if !union.windows(2).any(|pair| pair[0].0.contradicts(pair[1].0)) {
            unions.push(union);
        }
    }
    Ok(unions)
}

/// Drops each alternative that asks for all that another does. `no_harder` compares one item's tags.
pub fn keep_minimal<T: Copy + Ord>(
    models: &mut Vec<Vec<(Item, T)>>,
    no_harder: impl Fn(T, T) -> bool,
    budget: &Budget,
) -> Halt<()> {
    if models.len() < 2 {
        return Ok(());
    }
    let asks_less = |mine: &[(Item, T)], theirs: &[(Item, T)]| {
        let mut theirs = theirs.iter();
        mine.iter().all(|&(item, tag)| theirs.any(|their| their.0 == item && no_harder(tag, their.1)))
    };
    models.sort_unstable_by(|a, b| a.len().cmp(&b.len()).then_with(|| b.cmp(a)));
    models.dedup();
    let mut kept: Vec<Vec<(Item, T)>> = Vec::with_capacity(models.len());
    for (count, model) in models.drain(..).enumerate() {
        if count % 64 == 63 {
            budget.poll()?;
        }
        // Keeping too much is sound, so the quadratic part of this has a limit.
        if !kept.iter().take(256).any(|smaller| asks_less(smaller, &model)) {
            kept.push(model);
        }
    }
    *models = kept;
    Ok(())
}
