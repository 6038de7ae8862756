//! Matches a program against a word, in time linear in the product of their sizes.
//!
//! A node is a point of the program at a position of the word. `<α> φ` holds where the program's
//! start reaches its end at a position with φ. `delta(α)` holds where, with a free move from the end
//! back to the start, it reaches a cycle through the start; a cycle of tests alone counts, since
//! segments may be empty. Each search runs twice: over the moves that are sure, and over those that
//! are possible.

use super::{Shape, Truth, Word, truth};
use crate::spec::Program;

const START: usize = 0;
const END: usize = 1;

struct Move {
    from: usize,
    to: usize,
    /// Where the move is allowed; `None` for everywhere.
    guard: Option<Vec<Truth>>,
    takes_step: bool,
}

pub struct Matcher {
    shape: Shape,
    moves: Vec<Move>,
    /// For each point, the moves that leave it and the moves that enter it.
    leaving: Vec<Vec<usize>>,
    entering: Vec<Vec<usize>>,
}

impl Matcher {
    pub fn new(program: &Program, word: &impl Word) -> Self {
        let points = vec![Vec::new(); 2];
        let mut matcher =
            Self { shape: word.shape(), moves: Vec::new(), leaving: points.clone(), entering: points };
        matcher.connect(START, END, program, word);
        matcher
    }

    fn point(&mut self) -> usize {
        self.leaving.push(Vec::new());
        self.entering.push(Vec::new());
        self.leaving.len() - 1
    }

    fn add(&mut self, from: usize, to: usize, guard: Option<Vec<Truth>>, takes_step: bool) {
        self.leaving[from].push(self.moves.len());
        self.entering[to].push(self.moves.len());
        self.moves.push(Move { from, to, guard, takes_step });
    }

    /// Adds the ways from `from` to `to` that spell the program. None enters `from` or leaves `to`.
    fn connect(&mut self, from: usize, to: usize, program: &Program, word: &impl Word) {
        match program {
            Program::Step(guard) => self.add(from, to, Some(truth(guard, word)), true),
            Program::Test(guard) => self.add(from, to, Some(truth(guard, word)), false),
            Program::Choice(options) => {
                options.iter().for_each(|option| self.connect(from, to, option, word))
            }
            Program::Sequence(parts) => {
                let mut reached = from;
                for part in parts {
                    let next = self.point();
                    self.connect(reached, next, part, word);
                    reached = next;
                }
                self.add(reached, to, None, false);
            }
            Program::Star(body) => {
                let (before, after) = (self.point(), self.point());
                self.connect(before, after, body, word);
                for (from, to) in [(from, before), (after, before), (before, to)] {
                    self.add(from, to, None, false);
                }
            }
        }
    }

    pub fn diamond(&self, goal: &[Truth]) -> Vec<Truth> {
        self.three_valued(|least| {
            let ends = (0..self.shape.length).filter(|&position| goal[position] >= least);
            ends.map(|position| self.node(END, position)).collect()
        })
    }

    pub fn delta(mut self) -> Vec<Truth> {
        self.add(END, START, None, false);
        self.three_valued(|least| self.starts_on_cycles(least))
    }

    /// Where the start reaches one of the `targets`, which depend on the least value that passes a guard.
    fn three_valued(&self, targets: impl Fn(Truth) -> Vec<usize>) -> Vec<Truth> {
        let mut values = vec![Truth::False; self.shape.length];
        for least in [Truth::Unknown, Truth::True] {
            let mut reaches = vec![false; self.nodes()];
            self.flood_backwards(targets(least), least, &mut reaches);
            for (position, value) in values.iter_mut().enumerate() {
                if reaches[self.node(START, position)] {
                    *value = least;
                }
            }
        }
        values
    }

    fn nodes(&self) -> usize {
        self.leaving.len() * self.shape.length
    }

    fn node(&self, point: usize, position: usize) -> usize {
        position * self.leaving.len() + point
    }

    fn parts(&self, node: usize) -> (usize, usize) {
        (node % self.leaving.len(), node / self.leaving.len())
    }

    /// Marks the unmarked nodes that reach `pending` through unmarked nodes, and returns them.
    fn flood_backwards(&self, mut pending: Vec<usize>, least: Truth, marked: &mut [bool]) -> Vec<usize> {
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut marked[node], true) {
                continue;
            }
            found.push(node);
            let (point, position) = self.parts(node);
            let before =
                [position.checked_sub(1), (position == self.shape.loop_start).then(|| self.shape.length - 1)];
            for entering in self.entering[point].iter().map(|&index| &self.moves[index]) {
                let origins = if entering.takes_step { before } else { [Some(position), None] };
                let allowed = origins.into_iter().flatten().filter(|&origin| entering.allows(origin, least));
                pending.extend(allowed.map(|origin| self.node(entering.from, origin)));
            }
        }
        found
    }

    /// The start nodes in strongly connected components of several nodes, by Kosaraju's algorithm.
    fn starts_on_cycles(&self, least: Truth) -> Vec<usize> {
        let mut assigned = vec![false; self.nodes()];
        let mut starts = Vec::new();
        for root in self.postorder(least).into_iter().rev() {
            let component = self.flood_backwards(vec![root], least, &mut assigned);
            if component.len() > 1 {
                starts.extend(component.into_iter().find(|&node| self.parts(node).0 == START));
            }
        }
        starts
    }

    fn postorder(&self, least: Truth) -> Vec<usize> {
        let mut seen = vec![false; self.nodes()];
        let (mut order, mut stack) = (Vec::new(), Vec::new());
        for root in 0..self.nodes() {
            if !std::mem::replace(&mut seen[root], true) {
                stack.push((root, 0));
            }
            while let Some((node, tried)) = stack.pop() {
                let (point, position) = self.parts(node);
                let Some(leaving) = self.leaving[point].get(tried).map(|&index| &self.moves[index]) else {
                    order.push(node);
                    continue;
                };
                stack.push((node, tried + 1));
                let next = self
                    .node(leaving.to, if leaving.takes_step { self.shape.after(position) } else { position });
                if leaving.allows(position, least) && !std::mem::replace(&mut seen[next], true) {
                    stack.push((next, 0));
                }
            }
        }
        order
    }
}

impl Move {
    fn allows(&self, position: usize, least: Truth) -> bool {
        self.guard.as_ref().is_none_or(|guard| guard[position] >= least)
    }
}
