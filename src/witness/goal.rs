//! What the runs of a witness show, judged on their first cycles alone and in 64 lanes at once.
//!
//! The judgement is an estimate: what must hold for ever need only hold to the end of the prefix,
//! and what must happen has to happen within it. It finds the cycle that a reader should look at and
//! sifts the candidates for a simpler witness. It never decides a verdict; the replay does.

use super::Witness;
use super::waves::{Wave, Waves};
use crate::circuit::Lit;
use crate::circuit::lanes::{LANES, broadcast, word};
use crate::spec::{Bit, Formula, Program, Property, Relation};

/// A largest subformula that speaks of one cycle.
pub struct Atom<'a> {
    pub formula: &'a Formula,
    /// Whether the runs gain by making it true.
    pub wanted: bool,
    /// Whether it is read in cycles after the first.
    pub lasting: bool,
}

enum Node {
    Atom(usize),
    Not(usize),
    All(Vec<usize>),
    Any(Vec<usize>),
    /// A node's value in the next cycle, or the given one after the last.
    Next(usize, bool),
}

#[derive(Clone, Copy)]
struct Context {
    wanted: bool,
    lasting: bool,
    /// Whether the nearest operator above is one that must hold for ever, which the end of the prefix satisfies.
    lenient: bool,
}

impl Context {
    fn negated(self) -> Self {
        Self { wanted: !self.wanted, ..self }
    }

    fn below(self, invariant: bool) -> Self {
        Self { lasting: true, lenient: invariant == self.wanted, ..self }
    }
}

/// The body of a property whose quantifiers are the witness's paths, negated if they are universal.
pub struct Goal<'a> {
    pub atoms: Vec<Atom<'a>>,
    nodes: Vec<Node>,
    root: usize,
    /// Passes over the nodes of one cycle; a star refers to a node after it.
    passes: usize,
    /// For each path of the property, its place in the witness.
    run_of: Vec<usize>,
    pub is_existential: bool,
}

impl<'a> Goal<'a> {
    /// `None` if the property has quantifiers that the witness does not answer.
    pub fn new(property: &'a Property, witness: &Witness) -> Option<Self> {
        let mut run_of = vec![0; property.paths.len()];
        let (mut body, mut wanted) = (&property.formula, None);
        loop {
            let (path, inner, existential) = match body {
                Formula::Forall(path, inner) => (*path, inner, false),
                Formula::Exists(path, inner) => (*path, inner, true),
                _ => break,
            };
            run_of[path] = witness.runs.iter().position(|run| run.path == path)?;
            (*wanted.get_or_insert(existential) == existential).then_some(())?;
            body = inner;
        }
        let mut goal = Self {
            atoms: Vec::new(),
            nodes: Vec::new(),
            root: 0,
            passes: 1,
            run_of,
            is_existential: wanted?,
        };
        let body = goal.formula(body, Context { wanted: wanted?, lasting: false, lenient: false })?;
        goal.root = if wanted? { body } else { goal.add(Node::Not(body)) };
        Some(goal)
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn formula(&mut self, formula: &'a Formula, context: Context) -> Option<usize> {
        if formula.speaks_of_one_cycle() {
            self.atoms.push(Atom { formula, wanted: context.wanted, lasting: context.lasting });
            return Some(self.add(Node::Atom(self.atoms.len() - 1)));
        }
        let (eventual, invariant) = (context.below(false), context.below(true));
        let mut each = |parts: &'a [Formula]| -> Option<Vec<usize>> {
            parts.iter().map(|part| self.formula(part, context)).collect()
        };
        let node = match formula {
            Formula::And(parts) => Node::All(each(parts)?),
            Formula::Or(parts) => Node::Any(each(parts)?),
            Formula::Not(inner) => Node::Not(self.formula(inner, context.negated())?),
            Formula::Implies(a, b) => Node::Any(vec![self.negation(a, context)?, self.formula(b, context)?]),
            Formula::Iff(a, b) => {
                let both = vec![self.formula(a, context)?, self.formula(b, context)?];
                let either = self.add(Node::Any(both.clone()));
                Node::Any(vec![self.add(Node::All(both)), self.add(Node::Not(either))])
            }
            Formula::Next(inner) => {
                let inner = self.formula(inner, Context { lasting: true, ..context })?;
                Node::Next(inner, context.lenient == context.wanted)
            }
            Formula::Finally(inner) => {
                let end = self.formula(inner, eventual)?;
                self.until(vec![], vec![end], false)
            }
            Formula::Globally(inner) => {
                let kept = self.formula(inner, invariant)?;
                self.until(vec![kept], vec![], true)
            }
            Formula::Until(a, b) | Formula::WeakUntil(a, b) => {
                let (kept, end) = (self.formula(a, invariant)?, self.formula(b, eventual)?);
                self.until(vec![kept], vec![end], matches!(formula, Formula::WeakUntil(..)))
            }
            Formula::Release(a, b) => {
                let (release, kept) = (self.formula(a, eventual)?, self.formula(b, invariant)?);
                let end = self.add(Node::All(vec![release, kept]));
                self.until(vec![kept], vec![end], true)
            }
            Formula::Diamond(program, inner) => {
                let then = self.formula(inner, eventual)?;
                return self.program(program, then, eventual);
            }
            Formula::Box(program, inner) => {
                let then = self.negation(inner, invariant.negated())?;
                Node::Not(self.program(program, then, invariant.negated())?)
            }
            // No prefix settles it, so it is taken to be as wanted.
            Formula::Delta(_) if context.wanted => Node::All(vec![]),
            Formula::Delta(_) => Node::Any(vec![]),
            _ => return None,
        };
        Some(self.add(node))
    }

    fn negation(&mut self, formula: &'a Formula, context: Context) -> Option<usize> {
        let inner = self.formula(formula, context.negated())?;
        Some(self.add(Node::Not(inner)))
    }

    /// "Any of `end`, or all of `kept` and the same again in the next cycle". The caller adds it next.
    fn until(&mut self, mut kept: Vec<usize>, mut end: Vec<usize>, weak: bool) -> Node {
        kept.push(self.add(Node::Next(self.nodes.len() + 2, weak)));
        end.push(self.add(Node::All(kept)));
        Node::Any(end)
    }

    /// "Some way through `program` ends where the node `then` holds".
    fn program(&mut self, program: &'a Program, then: usize, context: Context) -> Option<usize> {
        let node = match program {
            Program::Step(guard) => {
                Node::All(vec![self.formula(guard, context)?, self.add(Node::Next(then, false))])
            }
            Program::Test(test) => Node::All(vec![self.formula(test, context)?, then]),
            Program::Choice(parts) => {
                Node::Any(parts.iter().map(|part| self.program(part, then, context)).collect::<Option<_>>()?)
            }
            Program::Sequence(parts) => {
                return parts.iter().rev().try_fold(then, |then, part| self.program(part, then, context));
            }
            Program::Star(body) => {
                let again = self.add(Node::Any(vec![]));
                let once = self.program(body, again, context)?;
                self.nodes[again] = Node::Any(vec![then, once]);
                self.passes = (self.passes + 1).min(4);
                Node::Any(vec![then, once])
            }
        };
        Some(self.add(node))
    }

    /// The work of judging one cycle, in gate evaluations.
    pub fn cost(&self) -> usize {
        4 * self.passes * self.nodes.len() + self.lasting_bits().len()
    }

    /// The bits that are read after the first cycle.
    pub fn lasting_bits(&self) -> Vec<Bit> {
        self.atoms.iter().filter(|atom| atom.lasting).flat_map(|atom| atom.formula.bits()).collect()
    }

    /// A propositional formula's value, given the values of each run.
    pub fn value(&self, formula: &Formula, runs: &[Vec<u64>]) -> u64 {
        let bit = |bit: &Bit| match bit.lit.as_constant() {
            Some(value) => broadcast(value),
            None => word(&runs[self.run_of[bit.path]], bit.lit),
        };
        let value = |formula| self.value(formula, runs);
        match formula {
            Formula::Const(constant) => broadcast(*constant),
            Formula::Bit(one) => bit(one),
            Formula::Compare(relation, a, b) => {
                let pairs = a.iter().zip(b).map(|(a, b)| (bit(a), bit(b)));
                match relation {
                    Relation::Equal => pairs.fold(!0, |equal, (a, b)| equal & !(a ^ b)),
                    Relation::Less => pairs.fold(0, |less, (a, b)| !a & b | !(a ^ b) & less),
                }
            }
            Formula::Not(inner) => !value(inner),
            Formula::And(parts) => parts.iter().fold(!0, |all, part| all & value(part)),
            Formula::Or(parts) => parts.iter().fold(0, |any, part| any | value(part)),
            Formula::Implies(a, b) => !value(a) | value(b),
            Formula::Iff(a, b) => !(value(a) ^ value(b)),
            _ => 0,
        }
    }

    /// The lanes that meet the goal, given the length of each lane's prefix and each atom in each cycle.
    pub fn judge(&self, lengths: &[usize], atom: impl Fn(usize, usize) -> u64) -> u64 {
        let cycles = lengths.iter().copied().max().unwrap_or(0);
        let mut ending = vec![0; cycles + 1];
        lengths.iter().enumerate().for_each(|(lane, &length)| ending[length] |= 1 << lane);
        let (mut now, mut later) = (vec![0u64; self.nodes.len()], vec![0u64; self.nodes.len()]);
        let mut going_on = 0;
        for cycle in (0..cycles).rev() {
            std::mem::swap(&mut now, &mut later);
            now.fill(0);
            for (index, node) in (0..self.passes).flat_map(|_| self.nodes.iter().enumerate()) {
                now[index] = match node {
                    Node::Atom(index) => atom(*index, cycle),
                    Node::Not(inner) => !now[*inner],
                    Node::All(parts) => parts.iter().fold(!0, |all, &part| all & now[part]),
                    Node::Any(parts) => parts.iter().fold(0, |any, &part| any | now[part]),
                    Node::Next(inner, last) => later[*inner] & going_on | broadcast(*last) & !going_on,
                };
            }
            going_on |= ending[cycle + 1];
        }
        now[self.root] & going_on
    }

    /// The waves of propositional formulas.
    pub fn waves(&self, trace: &Waves, formulas: &[&Formula]) -> Vec<Wave> {
        let mut waves = vec![Wave::default(); formulas.len()];
        for block in 0..trace.blocks() {
            let runs = trace.block_of_all(block);
            waves
                .iter_mut()
                .zip(formulas)
                .for_each(|(wave, formula)| wave.push_block(self.value(formula, &runs)));
        }
        waves
    }

    /// The length of a short prefix of `trace` that meets the goal.
    pub fn shown_after(&self, trace: &Waves) -> Option<usize> {
        let waves = self.waves(trace, &self.atoms.iter().map(|atom| atom.formula).collect::<Vec<_>>());
        let (mut too_short, mut enough) = (0, trace.cycles);
        loop {
            let step = (enough - too_short).div_ceil(LANES);
            let lengths: Vec<usize> = (1..=LANES).map(|lane| enough.min(too_short + lane * step)).collect();
            let met = self.judge(&lengths, |atom, cycle| broadcast(waves[atom].at(cycle)));
            let lane = met.trailing_zeros() as usize;
            (too_short, enough) = (too_short + lane * step, *lengths.get(lane)?);
            if step == 1 {
                return Some(enough);
            }
        }
    }
}

/// Collects the literals that a propositional formula compares between two paths, where the runs gain by a difference.
pub fn collect_compared(formula: &Formula, wanted: bool, lits: &mut Vec<Lit>) {
    let mut pair =
        |a: &Bit, b: &Bit| lits.extend((!wanted && a.lit == b.lit && a.path != b.path).then_some(a.lit));
    match formula {
        Formula::Compare(Relation::Equal, a, b) => a.iter().zip(b).for_each(|(a, b)| pair(a, b)),
        Formula::Iff(a, b) => {
            if let (Formula::Bit(a), Formula::Bit(b)) = (&**a, &**b) {
                pair(a, b);
            }
        }
        Formula::Not(inner) => collect_compared(inner, !wanted, lits),
        Formula::Implies(a, b) => {
            collect_compared(a, !wanted, lits);
            collect_compared(b, wanted, lits);
        }
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter().for_each(|part| collect_compared(part, wanted, lits))
        }
        _ => {}
    }
}
