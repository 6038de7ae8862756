//! The outermost level as a graph for the search, and the way back from its lasso to inputs.
//!
//! A state's label is the automaton's state, and its body the machine's.

use super::antichain::Antichains;
use super::cache::RowCache;
use super::cubes::{Cubes, Cursor};
use super::level::Level;
use super::step::{Rows, bit};
use super::unfolder::Unfolder;
use crate::automata::{Block, Buchi, Complement, Facts, Strength};
use crate::base::budget::{Budget, Halt, Stop};
use crate::engines::explicit::search::{Class, Explorer, Graph, Lasso, MAX_LABEL, Successors};
use crate::system::{InputLasso, System};

const ROOT: u32 = MAX_LABEL;

pub struct Product {
    level: Level,
    lasting_outputs: Vec<u32>,
    antichains: Antichains,
    inputs: usize,
    seeds: usize,
}

impl Product {
    pub fn new(system: &System, block: &Block, complement: Complement) -> Self {
        let (level, _) = Level::new(&mut system.aig.clone(), &system.top, block, complement);
        Self {
            lasting_outputs: level.lasting_outputs(),
            level,
            antichains: Antichains::default(),
            inputs: system.top.inputs.len(),
            seeds: system.top.seeds.len(),
        }
    }

    /// How many states of the automaton are known by now.
    pub fn labels(&self) -> usize {
        self.level.buchi.known_states()
    }

    /// The seeds and inputs that drive the machine along `lasso`.
    pub fn trace(&self, lasso: &Lasso, budget: &Budget) -> Halt<InputLasso> {
        let mut explorer = self.explorer();
        explorer.rows.with_inputs = true;
        let targets = lasso.states[1..].iter().chain(lasso.loop_start.map(|start| &lasso.states[start]));
        let steps =
            lasso.states.iter().zip(targets).map(|(from, to)| explorer.inputs_between(from, to, budget));
        let mut inputs = steps.collect::<Halt<Vec<_>>>()?;
        let seeds = inputs.remove(0);
        // After a goal any valid inputs will do, and the last ones are valid in every state.
        Ok(InputLasso { seeds, loop_start: lasso.loop_start.unwrap_or(inputs.len()) - 1, inputs })
    }
}

impl Graph for Product {
    type Explorer<'a> = ProductExplorer<'a>;

    fn root(&self) -> Vec<u32> {
        [vec![Class::Transient.head(ROOT)], vec![0; self.level.state_words]].concat()
    }

    fn explorer(&self) -> ProductExplorer<'_> {
        let (rows, cache) = Default::default();
        ProductExplorer { product: self, unfolder: Unfolder::new(&self.level), rows, cache }
    }
}

pub struct ProductExplorer<'a> {
    product: &'a Product,
    unfolder: Unfolder<'a>,
    rows: Rows,
    cache: RowCache,
}

#[inline]
fn head(state: u32, facts: Facts) -> u32 {
    let class = match facts {
        Facts { strength: Strength::Terminal, .. } => Class::Goal,
        Facts { on_no_accepting_cycle: true, .. } => Class::Transient,
        Facts { accepting: true, .. } => Class::Accepting,
        _ => Class::Cyclic,
    };
    class.head(state)
}

impl ProductExplorer<'_> {
    /// Replaces `rows` by the first or the next ones of a state.
    fn fill_rows(&mut self, state: &[u32], rest: Option<Cursor>, budget: &Budget) -> Halt<Option<Cursor>> {
        let (level, label, rows) = (&self.product.level, state[0] & MAX_LABEL, &mut self.rows);
        rows.clear();
        if label == ROOT {
            let mut cubes = Cubes { step: &level.boot, fixed: &[], scratch: &mut self.unfolder.boot };
            return match rest {
                Some(cursor) => cubes.more(cursor, &level.boot_interest(), rows, budget),
                None => cubes.first(&level.boot_interest(), rows, budget),
            };
        }
        let (fixed, interest) = (&state[1..], self.unfolder.interest(label));
        let mut cubes = Cubes { step: &level.step, fixed, scratch: &mut self.unfolder.step };
        if rest.is_none() && label == Buchi::INITIAL {
            return cubes.first(&interest, rows, budget);
        }
        if rest.is_none() && self.cache.fill(&mut cubes, &self.product.lasting_outputs, rows, budget)? {
            return Ok(None);
        }
        cubes.more(rest.unwrap_or_default(), &interest, rows, budget)
    }

    /// Turns `rows` into successors. The rows' sources count from state number `first` of `states`.
    fn add_successors(
        &mut self,
        states: &[u32],
        first: usize,
        found: &mut Successors<Cursor>,
        budget: &Budget,
    ) -> Halt<()> {
        let Product { level, antichains, .. } = self.product;
        let label = |source: u32| states[(first + source as usize) * (level.state_words + 1)] & MAX_LABEL;
        let Some(mut state) = self.rows.sources.first().map(|&source| label(source)) else { return Ok(()) };
        if state == ROOT {
            let head = head(Buchi::INITIAL, level.buchi.state(Buchi::INITIAL).1);
            self.rows.iter(&level.boot).for_each(|row| found.push(first as u32, head, row));
            return Ok(());
        }
        let mut interest = self.unfolder.interest(state);
        for (row, &source) in self.rows.iter(&level.step).zip(&self.rows.sources) {
            if label(source) != state {
                state = label(source);
                interest = self.unfolder.interest(state);
            }
            let (name, next) = (self.unfolder.letter_name(&interest, row), &row[..level.state_words]);
            for &(target, facts) in self.unfolder.moves(state, name, row, budget)? {
                if target >= ROOT {
                    return Err(Stop::GaveUp("the automaton has too many states".into()));
                }
                if !facts.draining || antichains.admit(next, &level.buchi, target) {
                    found.push(first as u32 + source, head(target, facts), next);
                }
            }
        }
        Ok(())
    }

    fn inputs_between(&mut self, from: &[u32], to: &[u32], budget: &Budget) -> Halt<Vec<bool>> {
        let (Product { level, inputs, seeds, .. }, state) = (self.product, from[0] & MAX_LABEL);
        let (step, count) = if state == ROOT { (&level.boot, *seeds) } else { (&level.step, *inputs) };
        let mut rest = None;
        loop {
            rest = self.fill_rows(from, rest, budget)?;
            for row in self.rows.iter(step).filter(|row| row[..level.state_words] == to[1..]) {
                let is_the_move = state == ROOT || {
                    let interest = self.unfolder.interest(state);
                    let name = self.unfolder.letter_name(&interest, row);
                    self.unfolder
                        .moves(state, name, row, budget)?
                        .iter()
                        .any(|target| target.0 == to[0] & MAX_LABEL)
                };
                if is_the_move {
                    return Ok((0..count).map(|input| bit(&row[step.output_words()..], input)).collect());
                }
            }
            if rest.is_none() {
                return Err(Stop::Internal("a step of the lasso cannot be found again".into()));
            }
        }
    }
}

impl Explorer for ProductExplorer<'_> {
    type Rest = Cursor;

    fn expand(&mut self, states: &[u32], found: &mut Successors<Cursor>, budget: &Budget) -> Halt<()> {
        let (step, words) = (&self.product.level.step, self.product.level.state_words + 1);
        // The root is expanded first, and so alone.
        if step.has_menu() && states.len() > words {
            self.rows.clear();
            step.rows_from_menu(
                &states[1..],
                words,
                states.len() / words,
                &mut self.unfolder.step,
                &mut self.rows,
            );
            return self.add_successors(states, 0, found, budget);
        }
        for (source, state) in states.chunks_exact(words).enumerate() {
            if source % 8 == 7 {
                budget.poll()?;
            }
            let rest = self.fill_rows(state, None, budget)?;
            found.unfinished.extend(rest.map(|rest| (source as u32, rest)));
            self.add_successors(states, source, found, budget)?;
        }
        Ok(())
    }

    fn resume(
        &mut self,
        state: &[u32],
        rest: Cursor,
        found: &mut Successors<Cursor>,
        budget: &Budget,
    ) -> Halt<()> {
        let rest = self.fill_rows(state, Some(rest), budget)?;
        found.unfinished.extend(rest.map(|rest| (0, rest)));
        self.add_successors(state, 0, found, budget)
    }
}
