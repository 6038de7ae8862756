//! Whether a program's automaton is deterministic: no two steps that can come next fit the same cycle.
//!
//! Tests mark states and decide nothing, as in the paper. Two steps exclude each other if they give a
//! path different atomic programs, or if their guards contradict each other in propositional logic.
//! Where that is too much work to tell, the answer is no, which can only overstate the criticality.

use super::atoms::{Atoms, Label};
use super::normal::{Node, Normal, Regex};

/// The most atoms in two guards whose truth table is listed.
const MAX_ATOMS: usize = 12;

/// Steps that are handled, and rows of truth tables that are listed, for one program.
const MAX_WORK: usize = 1 << 20;

pub fn is_deterministic(program: &Regex, atoms: &Atoms) -> bool {
    let mut check = Check { labels: &atoms.labels, work: 0 };
    check
        .first(program, &[])
        .and_then(|first| check.exclusive(&first))
        .and_then(|()| check.within(program, &[]))
        .is_some()
}

/// Steps of a program, which are told apart by their address.
type Steps<'r> = Vec<&'r Regex>;

struct Check<'a> {
    labels: &'a [Label],
    work: usize,
}

impl Check<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= MAX_WORK).then_some(())
    }

    /// The steps that can come first in `program` followed by one of `follow`.
    fn first<'r>(&mut self, program: &'r Regex, follow: &[&'r Regex]) -> Option<Steps<'r>> {
        let mut steps = match program {
            Regex::Step(_) => vec![program],
            Regex::Test(_) => follow.to_vec(),
            Regex::Choice(options) => {
                options.iter().map(|option| self.first(option, follow)).collect::<Option<Vec<_>>>()?.concat()
            }
            Regex::Sequence(parts) => {
                parts.iter().try_rfold(follow.to_vec(), |rest, part| self.first(part, &rest))?
            }
            Regex::Star(body) => [self.first(body, &[])?, follow.to_vec()].concat(),
        };
        self.spend(1 + steps.len())?;
        steps.sort_unstable_by_key(|&step| std::ptr::from_ref(step));
        steps.dedup_by_key(|&mut step| std::ptr::from_ref(step));
        Some(steps)
    }

    /// Checks what can come after each step of `program`.
    fn within<'r>(&mut self, program: &'r Regex, follow: &[&'r Regex]) -> Option<()> {
        match program {
            Regex::Step(_) => self.exclusive(follow),
            Regex::Test(_) => Some(()),
            Regex::Choice(options) => options.iter().try_for_each(|option| self.within(option, follow)),
            Regex::Sequence(parts) => {
                let check =
                    |rest: Steps<'r>, part| self.within(part, &rest).and_then(|()| self.first(part, &rest));
                parts.iter().try_rfold(follow.to_vec(), check).map(drop)
            }
            Regex::Star(body) => {
                let again = self.first(program, follow)?;
                self.within(body, &again)
            }
        }
    }

    fn exclusive(&mut self, steps: &[&Regex]) -> Option<()> {
        for (index, step) in steps.iter().enumerate() {
            for other in &steps[..index] {
                self.contradictory(&[step.leaves(), other.leaves()].concat())?;
            }
        }
        Some(())
    }

    fn contradictory(&mut self, guards: &[&Normal]) -> Option<()> {
        let (mut labels, mut pending, mut size) = (Vec::new(), guards.to_vec(), 0);
        while let Some(node) = pending.pop() {
            size += 1;
            match &**node {
                Node::Const(_) => {}
                Node::Atom { index, .. } if labels.contains(&&self.labels[*index]) => {}
                Node::Atom { index, .. } if labels.len() < MAX_ATOMS => labels.push(&self.labels[*index]),
                Node::And(parts) | Node::Or(parts) => pending.extend(parts),
                Node::Iff(left, right) => pending.extend([left, right]),
                _ => return None,
            }
            self.spend(1)?;
        }
        self.spend(size << labels.len())?;
        let is_model = |row: usize| {
            let true_labels: Vec<&Label> =
                (0..labels.len()).filter(|bit| row >> bit & 1 == 1).map(|bit| labels[bit]).collect();
            !takes_two_programs(&true_labels) && guards.iter().all(|guard| self.value(guard, &true_labels))
        };
        (!(0..1 << labels.len()).any(is_model)).then_some(())
    }

    fn value(&self, node: &Node, true_labels: &[&Label]) -> bool {
        match node {
            Node::Atom { index, negated } => true_labels.contains(&&self.labels[*index]) != *negated,
            Node::And(parts) => parts.iter().all(|part| self.value(part, true_labels)),
            Node::Or(parts) => parts.iter().any(|part| self.value(part, true_labels)),
            Node::Iff(left, right) => self.value(left, true_labels) == self.value(right, true_labels),
            _ => !matches!(node, Node::Const(false)),
        }
    }
}

fn takes_two_programs(labels: &[&Label]) -> bool {
    let same_path =
        |a: &Label, b: &Label| matches!((a, b), (Label::Takes(p, _), Label::Takes(q, _)) if p == q);
    labels
        .iter()
        .enumerate()
        .any(|(index, label)| labels[..index].iter().any(|other| same_path(label, other)))
}
