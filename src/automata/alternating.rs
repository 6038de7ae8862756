//! The alternating automaton of one quantifier block's body.
//!
//! Each step of a program is a state, and transitions are a shared Boolean circuit of cells, so
//! the whole is polynomial in the formula. Tests and empty words are folded into those cells. A
//! star therefore repeats only by taking a step, which makes a cycle of tests a least fixed point
//! in a diamond, and by duality a greatest one in a box.
//!
//! Invariant: the automaton is hesitant. A run stays inside a component by one choice (a positive
//! state) or by all choices (a negated one), and what it spawns on the side never comes back.

use rustc_hash::FxHashMap;

use super::regex::Regex;
use super::signed::{Signed, conjoin};
use super::term::{Node, Term, Terms};
use crate::circuit::{Aig, Lit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CellTag {}
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StateTag {}

/// A cell, or its dual.
pub type Edge = Signed<CellTag>;
/// A state, or its dual, which accepts the other words.
pub type StateRef = Signed<StateTag>;

/// A condition on this cycle's letter and on the states that must accept from the next cycle on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Guard(usize),
    /// The empty conjunction is true.
    And(Vec<Edge>),
    /// A marked move begins a new segment of a `delta`.
    Next {
        state: StateRef,
        marked: bool,
    },
    /// The inner block of this number holds.
    Exists(usize),
}

/// When a run may stay in a positive state's component for ever. For the dual it is the opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    /// It cannot stay.
    None,
    /// Never: a star or an until must end.
    Finite,
    /// If it takes marked moves infinitely often.
    Recurrent,
}

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub body: Edge,
    pub cycle: Cycle,
    /// The component's first state.
    pub component: usize,
}

#[derive(Clone, Debug)]
pub struct Alternating {
    /// A cell's operands come before it.
    pub cells: Vec<Cell>,
    pub states: Vec<State>,
    pub initial: StateRef,
    /// Literals of the atoms' graph.
    pub guards: Vec<Lit>,
    /// The quantified terms that `Cell::Exists` numbers.
    pub quantified: Vec<Term>,
}

/// What a state reads and where it can move in one step.
#[derive(Clone, Debug, Default)]
pub struct Fanout {
    pub guards: Vec<usize>,
    pub states: Vec<StateRef>,
    /// Inner blocks, each with whether it is negated.
    pub blocks: Vec<(usize, bool)>,
}

impl Alternating {
    pub fn new(terms: &Terms, body: Term) -> Self {
        let automaton = Alternating {
            cells: vec![Cell::And(Vec::new())],
            states: Vec::new(),
            initial: StateRef::of(0),
            guards: Vec::new(),
            quantified: Vec::new(),
        };
        let (cells, unfolded, states) = Default::default();
        let mut builder = Builder { terms, automaton, cells, unfolded, states };
        builder.automaton.initial = builder.state_of(body);
        builder.automaton
    }

    /// The condition that a state puts on this cycle.
    pub fn body(&self, state: StateRef) -> Edge {
        self.states[state.index()].body ^ state.is_negated()
    }

    /// The component of a state, as its first state with the same sign.
    pub fn component(&self, state: StateRef) -> StateRef {
        StateRef::of(self.states[state.index()].component) ^ state.is_negated()
    }

    pub fn cycle(&self, state: StateRef) -> Cycle {
        self.states[state.index()].cycle
    }

    /// Whether a run can be rejected for staying in this state's component.
    pub fn can_reject(&self, state: StateRef) -> bool {
        self.cycle(state) == Cycle::Recurrent || self.cycle(state) == Cycle::Finite && !state.is_negated()
    }

    /// Whether a run can meet a disjunction that has several parts that concern the future.
    pub fn has_choices(&self) -> bool {
        let is_future = |part: &&Edge| !matches!(self.cells[part.index()], Cell::Guard(_));
        let (mut pending, mut seen) = (vec![self.body(self.initial)], vec![false; 2 * self.cells.len()]);
        while let Some(edge) = pending.pop() {
            match &self.cells[edge.index()] {
                _ if std::mem::replace(&mut seen[edge.code()], true) => {}
                Cell::And(parts) if edge.is_negated() && parts.iter().filter(is_future).count() > 1 => {
                    return true;
                }
                Cell::And(parts) => pending.extend(parts.iter().map(|&part| part ^ edge.is_negated())),
                Cell::Next { state, .. } => pending.push(self.body(*state ^ edge.is_negated())),
                Cell::Guard(_) | Cell::Exists(_) => {}
            }
        }
        false
    }

    /// All states and their duals, in the order of their codes.
    pub fn signed_states(&self) -> impl Iterator<Item = StateRef> {
        (0..self.states.len()).flat_map(|index| [StateRef::of(index), !StateRef::of(index)])
    }

    /// By the code of an edge: what it demands of this cycle's `guards`, and whether that is all it demands.
    pub fn needs(&self, aig: &mut Aig, guards: &[Lit]) -> Vec<(Lit, bool)> {
        let mut needs: Vec<(Lit, bool)> = Vec::new();
        for cell in &self.cells {
            let (both_signs, is_all) = match cell {
                Cell::Guard(guard) => ([guards[*guard], !guards[*guard]], true),
                Cell::And(parts) => {
                    let all = aig.all(parts.iter().map(|part| needs[part.code()].0));
                    let any = aig.any(parts.iter().map(|&part| needs[(!part).code()].0));
                    ([all, any], parts.iter().all(|part| needs[part.code()].1))
                }
                Cell::Next { .. } | Cell::Exists(_) => ([Lit::TRUE; 2], false),
            };
            needs.extend(both_signs.map(|need| (need, is_all)));
        }
        needs
    }

    pub fn fanout(&self, state: StateRef) -> Fanout {
        let (mut fanout, mut seen, mut stack) =
            (Fanout::default(), rustc_hash::FxHashSet::default(), Vec::new());
        stack.push(self.body(state));
        while let Some(edge) = stack.pop() {
            match &self.cells[edge.index()] {
                _ if !seen.insert(edge) => {}
                Cell::Guard(guard) => fanout.guards.push(*guard),
                Cell::And(parts) => stack.extend(parts.iter().map(|&part| part ^ edge.is_negated())),
                Cell::Next { state, .. } => fanout.states.push(*state ^ edge.is_negated()),
                Cell::Exists(block) => fanout.blocks.push((*block, edge.is_negated())),
            }
        }
        fanout
    }
}

/// A part of a program, seen from its start.
struct Piece {
    /// When it matches the empty word.
    empty: Edge,
    /// How it takes a first step, unmarked and marked.
    step: [Edge; 2],
    shape: Shape,
}

enum Shape {
    /// The state that stands after the step.
    Step(usize),
    Test,
    Choice(Vec<Piece>),
    Sequence(Vec<Piece>),
    Star(Box<Piece>),
}

struct Builder<'a> {
    terms: &'a Terms,
    automaton: Alternating,
    cells: FxHashMap<Cell, Edge>,
    unfolded: FxHashMap<usize, Edge>,
    states: FxHashMap<usize, StateRef>,
}

impl Builder<'_> {
    fn cell(&mut self, cell: Cell) -> Edge {
        *self.cells.entry(cell).or_insert_with_key(|cell| {
            self.automaton.cells.push(cell.clone());
            Edge::of(self.automaton.cells.len() - 1)
        })
    }

    fn and(&mut self, parts: Vec<Edge>) -> Edge {
        match conjoin(parts) {
            None => Edge::FALSE,
            Some(parts) if parts.len() > 1 => self.cell(Cell::And(parts)),
            Some(parts) => parts.first().copied().unwrap_or(Edge::TRUE),
        }
    }

    fn or(&mut self, parts: Vec<Edge>) -> Edge {
        !self.and(parts.into_iter().map(|part| !part).collect())
    }

    /// `first`, or else `condition` and `then`.
    fn or_and(&mut self, first: Edge, condition: Edge, then: Edge) -> Edge {
        let second = self.and(vec![condition, then]);
        self.or(vec![first, second])
    }

    fn next(&mut self, state: StateRef, marked: bool) -> Edge {
        self.cell(Cell::Next { state: StateRef::of(state.index()), marked }) ^ state.is_negated()
    }

    /// A state in the `component` that is being built, which it founds if that has no state yet.
    fn new_state(&mut self, cycle: Cycle, component: &mut Option<usize>) -> usize {
        let index = self.automaton.states.len();
        let component = if cycle == Cycle::None { index } else { *component.get_or_insert(index) };
        self.automaton.states.push(State { body: Edge::FALSE, cycle, component });
        index
    }

    /// A state that accepts exactly where `term` holds.
    fn state_of(&mut self, term: Term) -> StateRef {
        let body = self.unfold(term ^ term.is_negated());
        if !self.states.contains_key(&term.index()) {
            let index = self.new_state(Cycle::None, &mut None);
            self.automaton.states[index].body = body;
            self.states.insert(term.index(), StateRef::of(index));
        }
        self.states[&term.index()] ^ term.is_negated()
    }

    /// What `term` demands of this cycle and of the next.
    fn unfold(&mut self, term: Term) -> Edge {
        if let Some(&edge) = self.unfolded.get(&term.index()) {
            return edge ^ term.is_negated();
        }
        let edge = match self.terms.node(term) {
            Node::Guard(Lit::TRUE) => Edge::TRUE,
            Node::Guard(lit) => {
                self.automaton.guards.push(*lit);
                self.cell(Cell::Guard(self.automaton.guards.len() - 1))
            }
            Node::And(parts) => {
                let parts = parts.iter().map(|&part| self.unfold(part)).collect();
                self.and(parts)
            }
            Node::Next(later) => {
                let state = self.state_of(*later);
                self.next(state, false)
            }
            Node::Until(meanwhile, goal) => {
                let (meanwhile, goal) = (self.unfold(*meanwhile), self.unfold(*goal));
                let state = StateRef::of(self.new_state(Cycle::Finite, &mut None));
                let again = self.next(state, false);
                let body = self.or_and(goal, meanwhile, again);
                self.automaton.states[state.index()].body = body;
                self.states.insert(term.index(), state);
                body
            }
            Node::Diamond(regex, goal) => {
                let (piece, goal) = (self.piece(regex, Cycle::None, &mut None), self.unfold(*goal));
                self.connect(&piece, goal)
            }
            Node::Delta(regex) => {
                // An empty segment can repeat for ever, so it settles the matter.
                let piece = self.piece(regex, Cycle::Recurrent, &mut None);
                let segment = self.or(vec![piece.empty, piece.step[1]]);
                self.connect(&piece, segment);
                segment
            }
            Node::Exists(..) => {
                self.automaton.quantified.push(Term::of(term.index()));
                self.cell(Cell::Exists(self.automaton.quantified.len() - 1))
            }
        };
        self.unfolded.insert(term.index(), edge);
        edge ^ term.is_negated()
    }

    /// Gives each step of `regex` a state, whose body is left to [`connect`](Self::connect).
    fn piece(&mut self, regex: &Regex, cycle: Cycle, component: &mut Option<usize>) -> Piece {
        match regex {
            Regex::Test(test) => {
                Piece { empty: self.unfold(*test), step: [Edge::FALSE; 2], shape: Shape::Test }
            }
            Regex::Step(condition) => {
                let (condition, state) = (self.unfold(*condition), self.new_state(cycle, component));
                let step = [false, cycle == Cycle::Recurrent].map(|marked| {
                    let later = self.next(StateRef::of(state), marked);
                    self.and(vec![condition, later])
                });
                Piece { empty: Edge::FALSE, step, shape: Shape::Step(state) }
            }
            Regex::Choice(parts) => {
                let parts: Vec<Piece> = parts.iter().map(|part| self.piece(part, cycle, component)).collect();
                let empty = self.or(parts.iter().map(|part| part.empty).collect());
                let step = [0, 1].map(|mark| self.or(parts.iter().map(|part| part.step[mark]).collect()));
                Piece { empty, step, shape: Shape::Choice(parts) }
            }
            Regex::Sequence(parts) => {
                let parts: Vec<Piece> = parts.iter().map(|part| self.piece(part, cycle, component)).collect();
                let empty = self.and(parts.iter().map(|part| part.empty).collect());
                let step = [0, 1].map(|mark| {
                    parts
                        .iter()
                        .rfold(Edge::FALSE, |later, part| self.or_and(part.step[mark], part.empty, later))
                });
                Piece { empty, step, shape: Shape::Sequence(parts) }
            }
            Regex::Star(body) => {
                let body = match cycle {
                    Cycle::None => self.piece(body, Cycle::Finite, &mut None),
                    _ => self.piece(body, cycle, component),
                };
                Piece { empty: Edge::TRUE, step: body.step, shape: Shape::Star(Box::new(body)) }
            }
        }
    }

    /// Tells the states of `piece` that `after` follows it. Returns what `piece` and then `after` demand.
    fn connect(&mut self, piece: &Piece, after: Edge) -> Edge {
        let whole = self.or_and(piece.step[0], piece.empty, after);
        match &piece.shape {
            Shape::Test => {}
            Shape::Step(state) => self.automaton.states[*state].body = after,
            Shape::Choice(parts) => parts.iter().for_each(|part| _ = self.connect(part, after)),
            Shape::Sequence(parts) => _ = parts.iter().rfold(after, |after, part| self.connect(part, after)),
            Shape::Star(body) => _ = self.connect(body, whole),
        }
        whole
    }
}
