//! Runs the engines and the reductions side by side on one alternation-free system.
//!
//! The engines start at once on what the linear-time reductions leave. Whenever a costlier
//! reduction makes the system much smaller, they start again on that.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::context::Context;
use super::options::Engine;
use crate::automata::Block;
use crate::base::budget::{Budget, Entrant, Halt, Scope, Stop};
use crate::engines::explicit::product::Product;
use crate::engines::explicit::search::{Tuning, search};
use crate::engines::symbolic::{
    Problem, Style, bounded_search, prove_by_induction, prove_by_recording, prove_by_rounds, simulate,
};
use crate::system::reduce::{merge_registers, propagate_constants, sweep};
use crate::system::{InputLasso, System};

/// A run, or `None` if there is none, and the engine that says so.
pub type Found = (Option<InputLasso>, &'static str);

type Reduction = fn(&System, &Budget) -> Halt<Option<System>>;

/// With more inputs and seeds than this, the explicit search is an outsider.
const NARROW: usize = 16;

/// The engines start again if a reduction leaves at most this part of the system.
const WORTH_RESTARTING: f64 = 0.85;

pub fn decide_flat(context: &Context, system: System, block: &Block, budget: &Budget) -> Halt<Found> {
    if !context.reduce {
        return run(context, &system, block, &[], budget);
    }
    let system = propagate_constants(&system).unwrap_or(system);
    run(context, &system, block, &[merge_registers, sweep], budget)
}

pub fn explicit(context: &Context, system: &System, block: &Block, budget: &Budget) -> Halt<Found> {
    let product = Product::new(system, block, context.complement);
    let (result, states) = search(&product, Tuning::default(), budget);
    context.note_states(states);
    Ok((result?.map(|lasso| product.trace(&lasso, budget)).transpose()?, "ndfs"))
}

fn size(system: &System) -> f64 {
    (system.aig.gate_count() + 8 * system.top.registers.len()) as f64
}

fn run(
    context: &Context,
    system: &System,
    block: &Block,
    reductions: &[Reduction],
    budget: &Budget,
) -> Halt<Found> {
    let problem = std::sync::OnceLock::new();
    let new_problem = || {
        let problem = Problem::new(system, &block.automaton)?;
        Ok(Problem { is_reachability: problem.is_reachability || context.takes_prefixes, ..problem })
    };
    let problem = || problem.get_or_init(new_problem).as_ref().map_err(Stop::clone);
    let is_settled = AtomicBool::new(false);
    let outdated = Arc::new(Scope::default());
    let is_narrow = system.freedom() <= NARROW;
    let explicit = Entrant::new(if is_narrow { 6.0 } else { 0.2 }, |budget| {
        if context.engine == Engine::Auto {
            budget.limit_memory_to(if is_narrow { 0.7 } else { 0.05 });
        }
        explicit(context, system, block, budget)
    });
    let simulation = Entrant::new(2.0, |budget| Ok((Some(simulate(problem()?, budget)?), "simulation")));
    let bmc = Entrant::new(1.0, |budget| {
        budget.limit_memory_to(0.6);
        Ok((Some(bounded_search(problem()?, budget)?), "bmc"))
    });
    let ic3 = |style| {
        let is_settled = &is_settled;
        Entrant::new(1.0, move |budget| {
            let (trace, has_prefix) = prove_by_rounds(problem()?, style, budget)?;
            is_settled.fetch_or(!has_prefix, Relaxed);
            Ok((trace, "ic3"))
        })
    };
    let (plain, relational) = (ic3(Style::Plain), ic3(Style::Relational));
    let induction =
        Entrant::new(1.0, |budget| prove_by_induction(problem()?, budget).map(|()| (None, "induction")));
    let lassos = Entrant::new(2.0, |budget| match problem()? {
        problem if problem.is_reachability => Err(Stop::Cancelled),
        problem => Ok((prove_by_recording(problem, budget)?, "ic3")),
    });
    let engines = match context.engine {
        Engine::Ndfs => vec![explicit],
        Engine::Symbolic => vec![simulation, plain, bmc, induction, relational, lassos],
        Engine::Auto if is_narrow => vec![explicit, simulation, plain, induction, bmc, relational, lassos],
        Engine::Auto => vec![simulation, plain, bmc, induction, relational, explicit, lassos],
    };
    let mut entrants: Vec<_> = engines.into_iter().map(|engine| engine.cancelled_by(&outdated)).collect();
    if !reductions.is_empty() && !system.top.registers.is_empty() {
        let reducer = Entrant::new(2.0, |budget| {
            let mut smallest: Option<System> = None;
            for (done, reduction) in reductions.iter().enumerate() {
                smallest = reduction(smallest.as_ref().unwrap_or(system), budget)?.or(smallest);
                if let Some(smaller) =
                    smallest.as_ref().filter(|s| size(s) <= WORTH_RESTARTING * size(system))
                {
                    outdated.cancel();
                    budget.scale_weight(0.5);
                    let found = run(context, smaller, block, &reductions[done + 1..], budget)?;
                    is_settled.store(true, Relaxed);
                    return Ok(found);
                }
            }
            Err(Stop::Cancelled)
        });
        entrants.insert(1, reducer);
    }
    let found = budget.race(entrants)?;
    if found.0.is_none()
        && !is_settled.load(Relaxed)
        && !problem().is_ok_and(|problem| problem.is_reachability)
    {
        context.may_have_prefix.store(true, Relaxed);
    }
    Ok(found)
}
