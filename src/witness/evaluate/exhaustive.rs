//! Evaluates the whole logic on a tiny design by listing all its paths. For tests only.
//!
//! Paths that the formula and the fairness conditions cannot tell apart count as one, so an input
//! that no longer matters does not make them infinitely many.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Shape, Truth, Word, gate, truth};
use crate::circuit::{Aig, Design, Lit};
use crate::spec::{Bit, Formula, Property};

type State = Vec<bool>;

/// One cycle of a path.
struct Cycle {
    state: State,
    values: Vec<bool>,
    next: State,
}

#[derive(Clone)]
struct Lasso {
    prefix: Vec<Rc<Cycle>>,
    repeated: Vec<Rc<Cycle>>,
}

impl Lasso {
    fn at(&self, position: usize) -> &Cycle {
        match position.checked_sub(self.prefix.len()) {
            None => &self.prefix[position],
            Some(later) => &self.repeated[later % self.repeated.len()],
        }
    }

    fn suffix(&self, position: usize) -> Lasso {
        let mut repeated = self.repeated.clone();
        repeated.rotate_left(position.saturating_sub(self.prefix.len()) % self.repeated.len());
        Lasso { prefix: self.prefix.iter().skip(position).cloned().collect(), repeated }
    }
}

/// The truth of a property of one design; `None` if that has infinitely many paths.
pub fn evaluate(property: &Property) -> Option<bool> {
    let system = property.paths.first().map(|path| System::new(&path.design, &property.formula.bits()));
    if system.as_ref().is_some_and(|system| !system.has_finitely_many_paths()) {
        return None;
    }
    let assignment = Assignment { property, system: system.as_ref(), paths: BTreeMap::new() };
    truth(&property.formula, &assignment)[0].known()
}

/// Whether a design with finitely many paths has any.
pub fn has_path(design: &Design) -> bool {
    let system = System::new(design, &[]);
    system.initial.iter().any(|state| !system.paths_from(state).is_empty())
}

fn valuations(bits: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << bits).map(move |code| (0..bits).map(|bit| code >> bit & 1 == 1).collect())
}

struct System {
    fairness: Vec<Lit>,
    initial: Vec<State>,
    /// The distinguishable cycles that each reachable state allows.
    cycles: BTreeMap<State, Vec<Rc<Cycle>>>,
    paths: RefCell<BTreeMap<State, Rc<Vec<Lasso>>>>,
}

impl System {
    fn new(design: &Design, observed: &[Bit]) -> Self {
        let fairness: Vec<Lit> = design.fairness.iter().map(|fair| fair.lit).collect();
        let is_initial = |state: &State| {
            design.latches.iter().zip(state).all(|(latch, &value)| latch.init != Some(!value))
                && design.initial.value(&design.cycle(state, &[]))
        };
        let initial: Vec<State> = valuations(design.latches.len()).filter(is_initial).collect();
        let (mut cycles, mut pending) = (BTreeMap::new(), initial.clone());
        while let Some(state) = pending.pop() {
            if cycles.contains_key(&state) {
                continue;
            }
            let mut distinct = BTreeMap::new();
            for values in valuations(design.inputs.len()).map(|inputs| design.cycle(&state, &inputs)) {
                if design.constraints.iter().all(|constraint| constraint.lit.value(&values)) {
                    let seen = observed.iter().map(|bit| bit.lit).chain(fairness.iter().copied());
                    let key =
                        (seen.map(|lit| lit.value(&values)).collect::<Vec<_>>(), design.next_state(&values));
                    distinct
                        .insert(key.clone(), Rc::new(Cycle { state: state.clone(), values, next: key.1 }));
                }
            }
            pending.extend(distinct.values().map(|cycle| cycle.next.clone()));
            cycles.insert(state, distinct.into_values().collect());
        }
        Self { fairness, initial, cycles, paths: RefCell::default() }
    }

    fn reaches(&self, from: &State, to: &State) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                pending.extend(self.cycles[state].iter().map(|cycle| &cycle.next));
            }
        }
        seen.contains(to)
    }

    /// Every loop is simple, and no path leaves one.
    fn has_finitely_many_paths(&self) -> bool {
        let split = |(state, cycles): (&State, &Vec<Rc<Cycle>>)| -> (Vec<_>, Vec<_>) {
            cycles.iter().cloned().partition(|cycle| self.reaches(&cycle.next, state))
        };
        let splits: Vec<_> = self.cycles.iter().map(split).collect();
        splits.iter().all(|(staying, _)| staying.len() <= 1)
            && splits.iter().all(|(staying, leaving)| {
                staying.is_empty() || leaving.iter().all(|cycle| self.paths_from(&cycle.next).is_empty())
            })
    }

    fn paths_from(&self, state: &State) -> Rc<Vec<Lasso>> {
        let mut paths = self.paths.borrow_mut();
        let listed = paths.entry(state.clone()).or_insert_with(|| {
            let mut found = Vec::new();
            self.extend(state, &mut Vec::new(), &mut found);
            Rc::new(found)
        });
        Rc::clone(listed)
    }

    fn extend(&self, state: &State, so_far: &mut Vec<Rc<Cycle>>, found: &mut Vec<Lasso>) {
        if let Some(loop_start) = so_far.iter().position(|cycle| cycle.state == *state) {
            let (prefix, repeated) = so_far.split_at(loop_start);
            if self.fairness.iter().all(|fair| repeated.iter().any(|cycle| fair.value(&cycle.values))) {
                found.push(Lasso { prefix: prefix.to_vec(), repeated: repeated.to_vec() });
            }
            return;
        }
        for cycle in &self.cycles[state] {
            so_far.push(Rc::clone(cycle));
            self.extend(&cycle.next, so_far, found);
            so_far.pop();
        }
    }
}

struct Assignment<'a> {
    property: &'a Property,
    system: Option<&'a System>,
    paths: BTreeMap<usize, Lasso>,
}

impl Assignment<'_> {
    /// Whether some choice of `path` at `position` gives `body` the `wanted` value.
    fn finds(&self, path: usize, position: usize, body: &Formula, wanted: bool) -> bool {
        let system = self.system.expect("a quantifier has a design");
        let origins = match self.property.paths[path].parent {
            Some(parent) => std::slice::from_ref(&self.paths[&parent].at(position).state),
            None => &system.initial,
        };
        let paths = self.paths.iter().map(|(&path, lasso)| (path, lasso.suffix(position))).collect();
        let mut inner = Assignment { paths, ..*self };
        origins.iter().any(|origin| {
            system.paths_from(origin).iter().any(|lasso| {
                inner.paths.insert(path, lasso.clone());
                truth(body, &inner)[0].known() == Some(wanted)
            })
        })
    }
}

impl Word for Assignment<'_> {
    fn shape(&self) -> Shape {
        let loop_start = self.paths.values().map(|lasso| lasso.prefix.len()).max().unwrap_or(0);
        let fits =
            |period: &usize| self.paths.values().all(|lasso| period.is_multiple_of(lasso.repeated.len()));
        Shape {
            length: loop_start + (1..usize::MAX).find(fits).expect("loops have a common multiple"),
            loop_start,
        }
    }

    fn given(&self, formula: &Formula) -> Option<Vec<Truth>> {
        let length = self.shape().length;
        let (path, body, wanted) = match formula {
            Formula::Exists(path, body) => (*path, body, true),
            Formula::Forall(path, body) => (*path, body, false),
            Formula::Bit(_) | Formula::Compare(..) => {
                let aig = &mut Aig::default();
                let at = |position| {
                    let read =
                        |bit: Bit| Lit::constant(bit.lit.value(&self.paths[&bit.path].at(position).values));
                    Some(gate(formula, aig, &read)?.as_constant().into())
                };
                return (0..length).map(at).collect();
            }
            _ => return None,
        };
        let at = |position| Truth::from(Some(self.finds(path, position, body, wanted) == wanted));
        // No temporal operator stands above a quantifier without a parent, so only its first value is read.
        Some(match self.property.paths[path].parent {
            Some(_) => (0..length).map(at).collect(),
            None => vec![at(0); length],
        })
    }
}
