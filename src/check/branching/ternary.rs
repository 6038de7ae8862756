//! Three-valued abstraction (Shoham and Grumberg, TACAS 2004): wide words are unknown, and the rest is searched.
//!
//! The abstract design has the same inputs, so each of its paths stands for real ones, and each real one has an
//! abstract path. That makes it sound for any nesting of quantifiers. It is refined by letting ever wider words in.
//! Invariant: a rail of a signal holds only where the signal has that value on all real paths that are meant.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::automata::{Atoms, Block, Term, Terms};
use crate::base::budget::{Budget, Halt, Stop};
use crate::check::asking::ask_engines;
use crate::check::context::{Answer, Context, Query};
use crate::circuit::{Aig, Design, Lit};
use crate::engines::table::Selection;
use crate::spec::{Bit, Formula, Path, PathId};

/// What each abstraction gets at first. It doubles with each round.
const FIRST_TURN: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
struct Precision {
    /// Wider inputs are unknown, and so is how wider registers start.
    width: usize,
    /// Whether a wider register may be known later, as after it is cleared.
    follows_registers: bool,
}

/// That a signal surely is 0, and that it surely is 1.
type Rails = [Lit; 2];

fn rails_of(rails: &[Rails], lit: Lit) -> Rails {
    let [low, high] = rails[lit.var()];
    if lit.is_negated() { [high, low] } else { [low, high] }
}

fn conjunction(aig: &mut Aig, [a, b]: [Rails; 2]) -> Rails {
    [aig.or(a[0], b[0]), aig.and(a[1], b[1])]
}

/// The same design with further latches and no assumptions, and the rails of each of its variables.
fn abstracted(plain: &Design, Precision { width, follows_registers }: Precision) -> (Design, Vec<Rails>) {
    let mut design =
        Design { initial: Lit::TRUE, constraints: Vec::new(), fairness: Vec::new(), ..plain.clone() };
    let mut is_inexact: Vec<bool> = plain.word_widths().into_iter().map(|own| own > width).collect();
    let is_followed: Vec<bool> =
        plain.latches.iter().map(|latch| follows_registers || !is_inexact[latch.lit.var()]).collect();
    plain
        .latches
        .iter()
        .filter(|latch| follows_registers && latch.init.is_some())
        .for_each(|latch| is_inexact[latch.lit.var()] = false);
    let mut has_spread = true;
    while std::mem::take(&mut has_spread) {
        plain.aig.mark_readers(&mut is_inexact);
        for latch in &plain.latches {
            has_spread |=
                is_inexact[latch.next.var()] && !std::mem::replace(&mut is_inexact[latch.lit.var()], true);
        }
    }
    let exact = |var: usize| if is_inexact[var] { [Lit::FALSE; 2] } else { [!Lit::of(var), Lit::of(var)] };
    let mut rails: Vec<Rails> = (0..plain.aig.vars()).map(exact).collect();
    let doubled = plain
        .latches
        .iter()
        .zip(is_followed)
        .filter(|(latch, is_followed)| *is_followed && is_inexact[latch.lit.var()]);
    for (latch, _) in doubled.clone() {
        rails[latch.lit.var()] = [false, true].map(|value| design.add_latch(Some(latch.init == Some(value))));
    }
    for (var, operands) in (1..rails.len())
        .filter(|&var| is_inexact[var])
        .filter_map(|var| Some((var, plain.aig.operands(var)?)))
    {
        rails[var] = conjunction(&mut design.aig, operands.map(|lit| rails_of(&rails, lit)));
        // A choice between equal values is known although its condition is not.
        if let Some([_, then, otherwise]) =
            plain.aig.as_mux(var).map(|lits| lits.map(|lit| rails_of(&rails, lit)))
        {
            for value in 0..2 {
                let either_way = design.aig.and(then[value], otherwise[value]);
                rails[var][value] = design.aig.or(rails[var][value], either_way);
            }
        }
    }
    let nexts = doubled.flat_map(|(latch, _)| rails_of(&rails, latch.next));
    design.latches[plain.latches.len()..].iter_mut().zip(nexts).for_each(|(latch, next)| latch.next = next);
    (design, rails)
}

struct Abstraction<'a> {
    plain: &'a [Path],
    /// By path.
    rails: Vec<Arc<[Rails]>>,
}

impl Abstraction<'_> {
    fn guard(&self, atoms: &mut Atoms, lit: Lit) -> Rails {
        let cone = atoms.aig.cone([lit]);
        let mut rails = vec![[Lit::TRUE, Lit::FALSE]; cone.len()];
        for var in (1..cone.len()).filter(|&var| cone[var]) {
            rails[var] = match (atoms.as_bit(Lit::of(var)), atoms.aig.operands(var)) {
                (Some(Bit { path, lit }), _) => {
                    rails_of(&self.rails[path], lit).map(|lit| atoms.bit(Bit { path, lit }))
                }
                (_, operands) => conjunction(
                    &mut atoms.aig,
                    operands.expect("it is no leaf").map(|lit| rails_of(&rails, lit)),
                ),
            };
        }
        rails_of(&rails, lit)
    }

    /// `body`, and that the `bound` paths are paths. It is weaker than that if `is_hopeful`, and else stronger.
    fn block(&self, terms: &mut Terms, bound: &[PathId], body: Term, is_hopeful: bool) -> Term {
        let mut demands = vec![body];
        for &path in bound {
            let Path { design, parent, .. } = &self.plain[path];
            demands.push(Block::is_a_path(terms, self.plain, path));
            demands.extend(parent.is_none().then(|| terms.of(&Formula::bit(path, design.initial))));
        }
        let body = terms.and(demands);
        terms.rewritten(body, &mut |terms, part| match (terms.as_guard(part), terms.as_block(part)) {
            (Some(lit), _) => {
                Some(terms.guard_from(|atoms| self.guard(atoms, lit)[usize::from(!is_hopeful)] ^ is_hopeful))
            }
            (_, block) => block.map(|(bound, body)| {
                let body = self.block(terms, &bound, body, is_hopeful != part.is_negated());
                terms.exist(&bound, body) ^ part.is_negated()
            }),
        })
    }
}

/// Stops as inapplicable if the abstraction is too coarse.
fn search(context: &Context, query: &Query, precision: Precision, budget: &Budget) -> Halt<Answer> {
    let (plain, mut property, mut rails) =
        (context.paths(), context.property.clone(), Vec::<Arc<[Rails]>>::new());
    for (at, path) in plain.iter().enumerate() {
        let (design, own) =
            match plain[..at].iter().position(|other| Arc::ptr_eq(&other.design, &path.design)) {
                Some(twin) => (property.paths[twin].design.clone(), rails[twin].clone()),
                None => {
                    let (design, own) = abstracted(&path.design, precision);
                    (design.into(), own.into())
                }
            };
        property.paths[at].design = design;
        rails.push(own);
    }
    let (abstraction, mut explicit) = (Abstraction { plain, rails }, context.about(&property));
    explicit.selection = Selection::Only("ndfs");
    let free: Vec<PathId> =
        query.paths.iter().copied().filter(|path| !query.drive.paths.contains(path)).collect();
    for is_hopeful in [true, false] {
        let mut bound = query.clone();
        bound.body = abstraction.block(&mut bound.terms, &free, query.body, is_hopeful);
        let (block, system, wiring) = bound.composed(&explicit);
        let mut answer = ask_engines(&explicit, (&block, &system, &wiring), &context.lessons, budget)?;
        if answer.witness.is_none() == is_hopeful {
            let runs = answer.witness.iter_mut().flat_map(|witness| &mut witness.runs);
            runs.for_each(|run| run.initial.truncate(plain[run.path].design.latches.len()));
            explicit.states().into_iter().for_each(|states| context.note_states(states));
            return Ok(Answer { engine: "three-valued", run: None, ..answer });
        }
    }
    Err(Stop::Inapplicable)
}

pub fn decide(context: &Context, query: &Query, budget: &Budget) -> Halt<Answer> {
    let mut widths: Vec<usize> = context
        .paths()
        .iter()
        .flat_map(|path| path.design.word_widths())
        .map(usize::next_power_of_two)
        .collect();
    widths.sort_unstable();
    widths.dedup();
    // The last is the design itself, which `auto` searches anyway.
    let exact = widths.pop().filter(|_| context.selection == Selection::Symbolic).map(|width| (width, true));
    let levels = widths.into_iter().flat_map(|width| [(width, false), (width, true)]).chain(exact);
    let mut turns: VecDeque<_> = levels
        .map(|(width, follows_registers)| (Precision { width, follows_registers }, FIRST_TURN))
        .collect();
    while let Some((precision, time)) = turns.pop_front() {
        budget.poll()?;
        log::debug!("searching with words of up to {} bits", precision.width);
        match budget.within(time, || search(context, query, precision, budget)) {
            Err(Stop::Timeout) => turns.push_back((precision, 2 * time)),
            Err(stop) => stop.unless_internal()?,
            answer => return answer,
        }
    }
    Err(Stop::Inapplicable)
}
