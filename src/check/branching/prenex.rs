//! Moves branching quantifiers to the front: a branch is a run from the start, which follows its parent until it forks.
//!
//! That is exact for a quantifier that the formula, or its negation, needs at one position only. The fork then guesses
//! that position. Invariant: the new query has runs just if the old one has, and no branching quantifier.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::forking::{Forking, Trigger};
use crate::automata::{Conjuncts, Need, Node, Term, Terms};
use crate::base::budget::{Budget, Halt};
use crate::check::alternation::Recursion;
use crate::check::context::{Answer, Context, OpenQuery, Query};
use crate::circuit::{Design, Lit, Run, Witness};
use crate::spec::{Bit, Formula, Path, PathId, Property};
use crate::system::Ties;
use crate::witness::NoPartner;

/// Each is a copy of the design, and `<->` doubles them.
const MAX_FORKS: usize = 12;

pub struct Prenex {
    /// It has the new paths too.
    pub property: Property,
    pub query: Query,
    forkings: Vec<Forking>,
    /// By path, the one that it stands for.
    origins: Vec<PathId>,
    forks: usize,
}

/// The paths that the forks in one term add, and what binds those to their parents.
#[derive(Default)]
struct Prefix {
    paths: Vec<PathId>,
    demands: Vec<Term>,
}

impl Prenex {
    /// `None` unless there are branching quantifiers, and all can be moved.
    pub fn new(context: &Context, query: &Query) -> Option<Self> {
        query.terms.has_branches(query.body).then_some(())?;
        let (property, origins) = (context.property.clone(), (0..context.paths().len()).collect());
        let mut prenex = Self { property, query: query.clone(), forkings: Vec::new(), origins, forks: 0 };
        let mut terms = query.terms.clone();
        let body = prenex.moved(&mut terms, query.body)?;
        prenex.query = Query { terms, body, ..prenex.query }.hoisted();
        Some(prenex)
    }

    pub fn is_alternation_free(&self) -> bool {
        let Query { terms, body, .. } = &self.query;
        terms.parts(*body).into_iter().all(|part| terms.as_block(part).is_none())
    }

    pub fn solve(&self, context: &Recursion, budget: &Budget) -> Halt<Answer> {
        let forked = context.about(&self.property);
        let answer = (context.solve)(&forked, self.query.clone(), budget);
        forked.states().into_iter().for_each(|states| context.note_states(states));
        let open =
            std::mem::take(&mut *forked.open.lock()).into_iter().filter(|_| self.is_alternation_free());
        context.open.lock().extend(open.map(|open| OpenQuery { prefix: None, ..open }));
        let answer = answer?;
        Ok(Answer {
            witness: answer.witness.map(|witness| self.tree(witness, context.paths())),
            run: None,
            no_partner: answer.no_partner.map(|found| NoPartner { closest: Vec::new(), ..found }),
            // A hint cannot speak of a branch.
            strategy: answer.strategy.filter(|text| !text.starts_with("using")),
            ..answer
        })
    }

    /// The runs as those of the `original` paths. A branch has its parent's inputs until it forks.
    fn tree(&self, mut witness: Witness, original: &[Path]) -> Witness {
        let forking = |run: &Run| self.forking_of(run.path);
        let is_late = |run: &Run| {
            let prefix = Run { inputs: run.inputs[..witness.loop_start].to_vec(), ..run.clone() };
            forking(run).is_some_and(|forking| forking.plain_run(&prefix).is_none())
        };
        if witness.runs.iter().any(is_late) {
            let cycles = witness.cycles();
            witness.runs.iter_mut().for_each(|run| run.inputs.extend_from_within(witness.loop_start..));
            witness.loop_start = cycles;
        }
        witness.runs.sort_by_key(|run| run.path);
        let (mut runs, forked): (Vec<Run>, _) =
            witness.runs.into_iter().partition(|run| run.path < original.len());
        for run in forked.iter().filter_map(|run| forking(run)?.plain_run(run)) {
            let (path, has_run) = (self.origins[run.path], |path| runs.iter().any(|run| run.path == path));
            if !has_run(path) && original[path].parent.is_some_and(has_run) {
                runs.push(Run { path, ..run });
            }
        }
        Witness { runs, loop_start: witness.loop_start }
    }

    fn forking_of(&self, path: PathId) -> Option<&Forking> {
        self.forkings.iter().find(|forking| Arc::ptr_eq(&forking.design, &self.property.paths[path].design))
    }

    /// `term` is one of the first cycle.
    fn moved(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if !terms.has_branches(term) {
            return Some(term);
        } else if let Node::And(_) = terms.node(term) {
            let parts = terms.conjuncts(term ^ term.is_negated()).into_iter();
            let parts = parts.map(|part| self.moved(terms, part)).collect::<Option<_>>()?;
            return Some(terms.and(parts) ^ term.is_negated());
        }
        let (paths, body) = terms.as_block(term).unwrap_or((Vec::new(), term));
        let (roots, branches): (Vec<PathId>, _) =
            paths.iter().partition(|&&path| self.property.paths[path].parent.is_none());
        if !roots.is_empty() {
            let body = terms.exist(&branches, body);
            let body = self.moved(terms, body)?;
            return Some(terms.exist(&roots, body) ^ term.is_negated());
        }
        // An existential fork costs no alternation.
        let sides = [(false, false), (true, false), (false, true), (true, true)];
        let (flip, _) =
            sides.into_iter().find(|&(flip, is_negated)| needs_once(terms, term ^ flip, is_negated))?;
        let mut prefix = Prefix::default();
        let forked = self.with_forks(terms, term ^ flip, true, &mut prefix);
        (self.forks <= MAX_FORKS).then_some(())?;
        let body = terms.and([prefix.demands, vec![forked]].concat());
        let body = self.moved(terms, body)?;
        Some(terms.exist(&prefix.paths, body) ^ flip)
    }

    /// Replaces each block that `term` needs once. With `is_certain`, the whole cannot hold without `term`.
    fn with_forks(&mut self, terms: &mut Terms, term: Term, is_certain: bool, prefix: &mut Prefix) -> Term {
        if self.forks > MAX_FORKS || !terms.has_branches(term) {
            return term;
        }
        let mut parts = terms.conjuncts(term);
        let Some(at) = parts.iter().position(|&part| terms.as_block(part).is_some()) else {
            return terms.with_operands(term, &mut |terms, operand, need| match need {
                Need::Once => {
                    let without = terms.with_operands(term, &mut |_, other, _| {
                        if other == operand { Term::FALSE } else { other }
                    });
                    self.with_forks(terms, operand, is_certain && without == Term::FALSE, prefix)
                }
                Need::Often => operand,
            });
        };
        let (block, beside) =
            (parts.remove(at), parts.extract_if(.., |part| terms.as_guard(*part).is_some()).collect());
        let (beside, rest) = (terms.and(beside), terms.and(parts));
        let (fires, body) = if block.is_negated() {
            self.denied(terms, !block, beside, is_certain, prefix)
        } else {
            let Fork { paths, link, body, trigger } = self.fork(terms, block, beside, Terms::and);
            prefix.paths.extend(&paths);
            prefix.demands.push(link);
            (terms.of(&Formula::bit(paths[0], trigger.fires)), body)
        };
        // The fork fires once, so what must hold then can be a constraint, which reductions and games make use of.
        let now = Conjuncts::of(terms, body).initial;
        let unless = vec![!fires, terms.guard_from(|_| if is_certain { now } else { Lit::TRUE })];
        let constraint = terms.or(unless);
        prefix.demands.push(terms.globally(constraint));
        let rest = self.with_forks(terms, rest, is_certain, prefix);
        terms.and(vec![fires, body, rest])
    }

    /// Demands that no paths satisfy `block` at some position, and that the guard `beside` holds there. Returns the guard
    /// that marks that position, and what is left of `beside`.
    fn denied(
        &mut self,
        terms: &mut Terms,
        block: Term,
        beside: Term,
        is_certain: bool,
        prefix: &mut Prefix,
    ) -> (Term, Term) {
        // Without assumptions some branch always exists, so a guard can be denied along with it.
        let is_free = |&path: &PathId| {
            let design = &self.property.paths[path].design;
            design.constraints.is_empty() && design.fairness.is_empty()
        };
        let joins = terms.as_exists(block).is_some_and(|(paths, _)| paths.iter().all(is_free));
        let (joined, left) = if joins { (beside, Term::TRUE) } else { (Term::TRUE, beside) };
        // The position is chosen before the branches, by a path that has nothing but a trigger.
        let mut design = Design::new("fork");
        let own = Trigger::add_to(&mut design);
        let chooser = self.add_path(
            terms,
            0,
            Path { name: "the fork".into(), design: Arc::new(design), parent: None, denial: String::new() },
        );
        let Fork { paths, link, body, trigger } = self.fork(terms, block, !joined, Terms::or);
        let follows = Formula::bit(paths[0], trigger.go).iff(Formula::bit(chooser, own.go)).always();
        let [follows, fires] =
            [follows, Formula::bit(paths[0], trigger.fires)].map(|formula| terms.of(&formula));
        // If the fork must fire anyway, the branches need not wait for it, which no strategy could make sure of.
        let there = terms.and(vec![fires, body ^ is_certain]);
        let body = vec![link, follows, terms.finally(there) ^ is_certain];
        let body = terms.and(body);
        prefix.paths.push(chooser);
        prefix.demands.push(!terms.exist(&paths, body));
        (terms.of(&Formula::bit(chooser, own.fires)), left)
    }

    fn add_path(&mut self, terms: &mut Terms, origin: PathId, path: Path) -> PathId {
        self.property.paths.push(path);
        self.origins.push(origin);
        terms.set_paths(&self.property.paths);
        self.origins.len() - 1
    }

    /// New paths for an existential `block`. `join` adds the guard `beside` to its body.
    fn fork(
        &mut self,
        terms: &mut Terms,
        block: Term,
        beside: Term,
        join: fn(&mut Terms, Vec<Term>) -> Term,
    ) -> Fork {
        let (bound, body) = terms.as_exists(block).expect("only a block forks");
        let (old, mut renamed) = (self.property.paths.clone(), FxHashMap::default());
        let forking = |prenex: &mut Self, plain: &Arc<Design>| {
            let known = prenex.forkings.iter().position(|forking| Arc::ptr_eq(&forking.plain, plain));
            prenex.forkings.extend(known.is_none().then(|| Forking::new(plain)));
            known.unwrap_or(prenex.forkings.len() - 1)
        };
        let below: Vec<PathId> = terms
            .parts(body)
            .into_iter()
            .filter_map(|part| terms.as_block(part))
            .flat_map(|block| block.0)
            .collect();
        for (id, path) in old.iter().enumerate().filter(|(id, _)| bound.contains(id) || below.contains(id)) {
            let mut path = Path {
                parent: path.parent.map(|parent| *renamed.get(&parent).unwrap_or(&parent)),
                ..path.clone()
            };
            if bound.contains(&id) {
                let at = forking(self, &path.design);
                (path.design, path.parent) = (self.forkings[at].design.clone(), None);
            }
            renamed.insert(id, self.add_path(terms, self.origins[id], path));
        }
        self.forks += bound.len();
        let paths: Vec<PathId> = bound.iter().map(|path| renamed[path]).collect();
        let forking = |path: PathId| self.forking_of(path).expect("each new path of the block forks");
        let source = |path: PathId| {
            std::iter::successors(Some(path), |&path| old[path].parent).find(|path| !bound.contains(path))
        };
        let mut link = Vec::new();
        for (&path, parent) in
            paths.iter().zip(bound.iter().map(|&path| source(path).expect("a branch has a parent")))
        {
            let (own, bit) = (forking(path), |path, lit| Bit { path, lit });
            let given =
                |input: Lit| self.forking_of(parent).map_or(input, |other| input.mapped(&other.images));
            let inputs = own
                .followed
                .iter()
                .zip(&own.plain.inputs)
                .map(|(&followed, &input)| (bit(path, followed), bit(parent, given(input))));
            let together = (bit(path, own.trigger.go), bit(paths[0], forking(paths[0]).trigger.go));
            let free = own.plain.latches.iter().filter(|latch| latch.init.is_none()).map(|latch| latch.lit);
            link.extend([
                Formula::equal(inputs.chain([together]).collect()).always(),
                Formula::agree(path, parent, free),
            ]);
        }
        let body = renaming(terms, body, &renamed, &|Bit { path, lit }| match renamed.get(&path) {
            Some(&new) if bound.contains(&path) => Bit { path: new, lit: forking(new).after_fork(lit) },
            new => Bit { path: *new.unwrap_or(&path), lit },
        });
        // What is said of the parent's state is said of the branch's, so that the parent may need no copy.
        let first = forking(paths[0]);
        let beside = renaming(terms, beside, &renamed, &|bit| {
            let is_state =
                Some(bit.path) == source(bound[0]) && first.reads_input.get(bit.lit.var()) == Some(&false);
            if is_state { Bit { path: paths[0], ..bit } } else { bit }
        });
        // Own inputs do nothing before the fork, so those that are tied after it may be tied from the start.
        let invariant = Conjuncts::of(terms, body).invariant;
        let ties = Ties::new(&terms.atoms, &self.property.paths, &paths, &[], Lit::TRUE, invariant).inputs;
        let tied = terms.guard_from(|atoms| {
            let equalities: Vec<Lit> =
                ties.into_iter().map(|(var, to)| atoms.aig.iff(Lit::of(var), to)).collect();
            atoms.aig.all(equalities)
        });
        let link = vec![terms.of(&Formula::And(link)), terms.globally(tied)];
        Fork { link: terms.and(link), body: join(terms, vec![body, beside]), trigger: first.trigger, paths }
    }
}

struct Fork {
    paths: Vec<PathId>,
    /// That they follow their parents, and fork together.
    link: Term,
    body: Term,
    /// That of the first path.
    trigger: Trigger,
}

/// Whether `term` needs a block of this sign at one position only.
fn needs_once(terms: &mut Terms, term: Term, is_negated: bool) -> bool {
    if terms.as_block(term).is_some() || !terms.has_branches(term) {
        return terms.as_block(term).is_some() && term.is_negated() == is_negated;
    }
    let mut is_needed = false;
    terms.with_operands(term, &mut |terms, operand, need| {
        is_needed = is_needed || need == Need::Once && needs_once(terms, operand, is_negated);
        operand
    });
    is_needed
}

fn renaming(
    terms: &mut Terms,
    term: Term,
    paths: &FxHashMap<PathId, PathId>,
    bit: &dyn Fn(Bit) -> Bit,
) -> Term {
    terms.rewritten(term, &mut |terms, part| match (terms.as_guard(part), terms.as_block(part)) {
        (Some(lit), _) => Some(terms.guard_from(|atoms| atoms.renamed(lit, bit))),
        (_, block) => block.map(|(bound, body)| {
            let (bound, body): (Vec<_>, _) =
                (bound.iter().map(|path| paths[path]).collect(), renaming(terms, body, paths, bit));
            terms.exist(&bound, body) ^ part.is_negated()
        }),
    })
}
