//! Finds a strategy for the universal inner paths of a query, and has the engines check it.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::hint::describe;
use super::{Recursion, confirmed, starts_and_goes_well};
use crate::automata::{Block, Conjuncts, Term};
use crate::base::budget::{Budget, Entrant, Halt, Stop};
use crate::check::asking::ask_engines;
use crate::check::context::{Answer, Context, Query};
use crate::circuit::{Design, Lit, Role};
use crate::engines::Lessons;
use crate::engines::game::{Arena, Duty, Equations, Port, Strategy, Winner, Wirings, invert, solve};
use crate::spec::{Bit, PathId};
use crate::system::{Ties, Wiring};

const MAX_LOOKAHEAD: usize = 4;
/// The game is one thread, and each of its rivals a whole portfolio.
const GAME_WEIGHT: f64 = 12.0;
const WIRINGS_WEIGHT: f64 = 8.0;
const INVERSION_WEIGHT: f64 = 12.0;
/// One failed run in so many is checked for whether it has any partner.
const SUSPECT_ROUNDS: usize = 16;
const WINNER_WEIGHT: f64 = 4.0;
const SUSPECT_PATIENCE: Duration = Duration::from_millis(50);
const MAX_CANDIDATES: usize = 200;
/// A larger system is left to the wirings.
const GAME_REGISTERS: usize = 4000;

/// A query with its outermost universal paths made its own.
pub struct Opened {
    /// Its body says that the inner paths fail.
    pub query: Query,
    pub inner: Vec<PathId>,
    /// The part of the body without inner paths, and what those must do, which includes being paths.
    pub assumed: Term,
    pub partner: Term,
}

impl Opened {
    pub fn new(context: &Context, outer: &Query) -> Option<Self> {
        let (paths, mut query) = (context.paths(), outer.clone());
        let (mut assumed, mut denied) = (Vec::new(), Vec::new());
        for part in query.terms.conjuncts(outer.body) {
            let before = query.paths.len();
            let hoisted = query.terms.hoist(!part, &mut query.paths);
            if query.paths.len() == before { assumed.push(part) } else { denied.push(!hoisted) }
        }
        let inner = query.paths[outer.paths.len()..].to_vec();
        if inner.is_empty() || inner.iter().any(|&path| paths[path].parent.is_some()) {
            return None;
        }
        let mut partner = vec![!query.terms.and(denied)];
        partner.extend(inner.iter().map(|&path| starts_and_goes_well(&mut query.terms, paths, path)));
        let (assumed, partner) = (query.terms.and(assumed), query.terms.and(partner));
        query.body = query.terms.and(vec![assumed, !partner]);
        query.drive.paths.extend(&inner);
        Some(Self { query, inner, assumed, partner })
    }

    /// Lets the inner paths follow the ties that these conditions ask for.
    pub fn tie(&mut self, context: &Context, initial: Lit, invariant: Lit) {
        let (Query { terms, paths, drive, .. }, all) = (&mut self.query, context.paths());
        let ties = Ties::new(
            &terms.atoms,
            all,
            &self.inner,
            &paths[..paths.len() - self.inner.len()],
            initial,
            invariant,
        );
        // Only a latch has a value before the inputs are chosen.
        let is_latch =
            |bit: Bit| all[bit.path].design.latches.iter().any(|latch| latch.lit == bit.lit.positive());
        drive
            .ties
            .starts
            .extend(ties.starts.into_iter().filter(|&(_, to)| terms.atoms.as_bit(to).is_none_or(is_latch)));
        drive.ties.inputs.extend(ties.inputs);
    }
}

/// The input signals, widest first so that no bit is in two, and then each input that is left.
fn input_signals(design: &Design) -> Vec<(Option<String>, Vec<Lit>)> {
    let mut left: FxHashSet<Lit> = design.inputs.iter().copied().collect();
    let mut signals: Vec<_> = design.signals.iter().filter(|signal| signal.role == Role::Input).collect();
    signals.sort_by_key(|signal| std::cmp::Reverse(signal.bits.len()));
    signals.retain(|signal| {
        signal.bits.iter().all(|bit| left.contains(bit)) && signal.bits.iter().all(|bit| left.remove(bit))
    });
    let unnamed = design.inputs.iter().filter(|input| left.contains(input)).map(|&input| (None, vec![input]));
    signals
        .into_iter()
        .map(|signal| (Some(signal.name.clone()), signal.bits.clone()))
        .chain(unnamed)
        .collect()
}

fn arena(context: &Context, query: &Query) -> Halt<(Block, Wiring, Arena)> {
    let (paths, mut opened) = (context.paths(), Opened::new(context, query).ok_or(Stop::Inapplicable)?);
    let Conjuncts { initial, invariant, .. } = Conjuncts::of(&mut opened.query.terms, opened.partner);
    opened.tie(context, initial, invariant);
    let Opened { query: mut open, inner, assumed, partner } = opened;
    let duties = [
        Block::new(&mut open.terms, paths, &query.paths, &query.drive.paths, assumed),
        Block::new(&mut open.terms, paths, &[], &[], partner),
    ];
    if duties.iter().any(|duty| !duty.inner.is_empty()) {
        return Err(Stop::Inapplicable);
    }
    let mut ports = Vec::new();
    for &path in &open.paths {
        let design =
            paths.iter().position(|other| Arc::ptr_eq(&other.design, &paths[path].design)).unwrap_or(path);
        // A path without inputs has an empty port, by which the arena knows it.
        for (index, (name, lits)) in
            input_signals(&paths[path].design).into_iter().chain([(None, Vec::new())]).enumerate()
        {
            let bits = lits.into_iter().map(|lit| open.terms.atoms.bit(Bit { path, lit })).collect();
            ports.push(Port { path, is_inner: inner.contains(&path), origin: (design, index), name, bits });
        }
    }
    let conditions = duties.iter().flat_map(|duty| [&[duty.invariant][..], &duty.automaton.guards].concat());
    let wanted: Vec<Lit> = conditions.chain(ports.iter().flat_map(|port| port.bits.clone())).collect();
    let (block, system, wiring, images) = open.composed_with(context, &wanted);
    let mut images = images.into_iter();
    let [outer, inner] = duties.each_ref().map(|Block { automaton, .. }| {
        let invariant = images.next().expect("each wanted literal has an image");
        Duty { invariant, guards: images.by_ref().take(automaton.guards.len()).collect(), automaton }
    });
    ports.iter_mut().flat_map(|port| &mut port.bits).zip(images).for_each(|(bit, image)| *bit = image);
    Ok((block, wiring, Arena::new(system, ports, outer, inner)?))
}

/// Any runs in the answer are confirmed.
pub fn synthesise(context: &Recursion, query: &Query, budget: &Budget) -> Halt<Answer> {
    budget.scale_weight(GAME_WEIGHT);
    let (block, wiring, arena) = &arena(context, query)?;
    budget.scale_weight(1.0 / GAME_WEIGHT);
    let check = |arena: &Arena, strategy: &Strategy, lessons: &Lessons, budget: &Budget| -> Halt<Answer> {
        let mut answer = ask_engines(context, (block, &arena.closed(strategy), wiring), lessons, budget)?;
        answer.strategy = answer.run.is_none().then(|| describe(context, arena, strategy, budget));
        Ok(answer)
    };
    // Runs that defeat a good strategy may have no partner at all.
    let if_real = |suspect: Answer, budget: &Budget| {
        let confirm = || confirmed(context, query, suspect, budget);
        budget
            .within(SUSPECT_PATIENCE + budget.elapsed() / 4, confirm)
            .map_or_else(|stop| stop.unless_internal().map(|()| None), |real| Ok(Some(real)))
    };
    let game = Entrant::new(GAME_WEIGHT, |budget| {
        let mut arena = arena.clone();
        while arena.lookahead <= MAX_LOOKAHEAD && arena.system.top.registers.len() <= GAME_REGISTERS {
            log::info!("solving the game with a lookahead of {}", arena.lookahead);
            match solve(&arena, budget)? {
                Winner::Inner(strategy, winning) => {
                    log::info!("the game is won");
                    budget.scale_weight(WINNER_WEIGHT / GAME_WEIGHT);
                    let lemmas = Arena::lemma(&arena.closed(&strategy), &winning);
                    let lessons = Lessons { engines: vec!["houdini".into()], ..Lessons::of(&lemmas) };
                    let answer = check(&arena, &strategy, &lessons, budget)?;
                    let fault = || Stop::Internal("a winning strategy failed its recheck".into());
                    return answer.run.is_none().then_some(answer).ok_or_else(fault);
                }
                Winner::Outer(Some(run)) => {
                    if let Some(answer) = if_real(Answer::new(Some(wiring.witness(&run)), "game"), budget)? {
                        return Ok(answer);
                    }
                }
                Winner::Outer(None) => {}
            }
            arena.look_further();
            budget.scale_weight(0.7);
        }
        Err(Stop::Inapplicable)
    });
    let symmetry = Entrant::new(WIRINGS_WEIGHT, |budget| {
        let mut wirings = Wirings::new(arena);
        for round in 0..MAX_CANDIDATES {
            let Some(strategy) = wirings.candidate(budget)? else { break };
            log::debug!("trying wiring {round}");
            let answer = check(arena, &strategy, &context.lessons, budget)?;
            let Some(run) = &answer.run else { return Ok(answer) };
            wirings.learn(run, budget)?;
            budget.scale_weight(0.9);
            if round % SUSPECT_ROUNDS == SUSPECT_ROUNDS - 1
                && let Some(answer) = if_real(answer, budget)?
            {
                return Ok(answer);
            }
        }
        Err(Stop::Inapplicable)
    });
    let inversion = |equations| {
        Entrant::new(INVERSION_WEIGHT, move |budget| {
            let mut arena = arena.clone();
            while arena.lookahead <= MAX_LOOKAHEAD {
                let copying = Wirings::new(&arena).candidate(budget)?.ok_or(Stop::Inapplicable)?;
                if let Some(strategy) = invert(&arena, equations, copying, budget)? {
                    log::info!(
                        "checking the inversion of {equations:?}, with a lookahead of {}",
                        arena.lookahead
                    );
                    budget.scale_weight(WINNER_WEIGHT / INVERSION_WEIGHT);
                    let lessons = Lessons { sweeps_first: true, ..Lessons::default() };
                    let answer = check(&arena, &strategy, &lessons, budget)?;
                    return if answer.run.is_none() {
                        Ok(answer)
                    } else {
                        if_real(answer, budget)?.ok_or(Stop::Inapplicable)
                    };
                }
                arena.look_further();
            }
            Err(Stop::Inapplicable)
        })
    };
    budget.race(vec![inversion(Equations::Masked), inversion(Equations::Demanded), game, symmetry])
}
