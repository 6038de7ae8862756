//! Refines the [tainted model](super::taint) until IC3 proves it, or until a difference reaches the guard.

use super::copies::{Copies, Side};
use super::taint::Tainted;
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::symbolic::ic3::{Ic3, Reach, Style};
use crate::engines::symbolic::problem::Prefix;
use crate::engines::symbolic::simulation::Frontier;
use crate::system::reduce::cone_of_influence;
use crate::system::{Invariant, System};

/// Episodes that must open no gate, of the system and then of each model.
const REAL_EPISODES: usize = 2;
const MODEL_EPISODES: usize = 1;

/// A counterexample is one of the model, and may be spurious.
pub fn track(system: &System, budget: &Budget) -> Halt<Reach> {
    let copies = Copies::new(system);
    let mut open = vec![false; copies.aig.vars()];
    if let Some(prefix) = open_by_simulation(system, &copies, &mut open, budget)? {
        return Ok(Reach::By(prefix));
    }
    let (mut lemmas, mut last): (_, Option<Prefix>) = (Invariant::default(), None);
    loop {
        budget.poll()?;
        let tainted = Tainted::new(system, &copies, &open);
        let mut model = cone_of_influence(&tainted.system);
        let mut frontier = Frontier::new(&model, budget)?;
        if let Some(mut prefix) = last.clone() {
            // The same run, with a difference wherever there can be one, often gets through the next gates too.
            prefix.seeds.resize(model.top.seeds.len(), true);
            prefix.inputs.iter_mut().for_each(|inputs| inputs.resize(model.top.inputs.len(), true));
            frontier.add(prefix);
        }
        let mut hit = frontier.explore(MODEL_EPISODES, budget)?;
        if hit.is_none() && frontier.unseen.len() < tainted.shut.len() {
            frontier.seen().for_each(|guard| open[tainted.shut[guard - 1]] = true);
            continue;
        }
        if hit.is_none() {
            let whole = model.clone();
            let target = model.aig.any(model.top.guards.clone());
            log::debug!(
                "tracking taint with {} registers, {} gates and {} shut ones",
                model.top.registers.len(),
                model.aig.gate_count(),
                tainted.shut.len()
            );
            let mut ic3 = Ic3::new(model, &[target], Style::Plain, budget);
            ic3.suggest(&lemmas)?;
            let prefix = match ic3.reach(target)? {
                Reach::Never(invariant) => return Ok(Reach::Never(tainted.concrete(&invariant, system))),
                Reach::By(prefix) => prefix,
            };
            lemmas = ic3.lemmas();
            let met = whole.guards_met(&prefix.seeds, &prefix.inputs);
            log::debug!(
                "{} open after {} cycles and {} lemmas",
                met.len(),
                prefix.inputs.len(),
                lemmas.clauses.len()
            );
            debug_assert!(!met.is_empty(), "a counterexample meets a guard");
            met.iter().filter(|&&guard| guard > 0).for_each(|guard| open[tainted.shut[guard - 1]] = true);
            hit = met.iter().all(|&guard| guard == 0).then(|| prefix.clone());
            last = Some(prefix.of(system));
        }
        if let Some(prefix) = hit {
            return Ok(Reach::By(prefix.of(system)));
        }
    }
}

/// Opens the gates in which random runs of the two copies differ. Returns a prefix that meets the guard, if it finds one.
fn open_by_simulation(
    system: &System,
    copies: &Copies,
    open: &mut [bool],
    budget: &Budget,
) -> Halt<Option<Prefix>> {
    let (mut watched, mut nodes) = (system.clone(), Vec::new());
    for (node, pair) in copies.on(Side::First).into_iter().zip(copies.on(Side::Second)).enumerate() {
        if let (Some(first), Some(second)) = pair
            && first != second
            && copies.aig.operands(node).is_some()
        {
            let differs: Lit = watched.aig.xor(first, second);
            watched.top.guards.push(differs);
            nodes.push(node);
        }
    }
    let mut frontier = Frontier::new(&watched, budget)?;
    let hit = frontier.explore(REAL_EPISODES, budget)?;
    frontier.seen().for_each(|guard| open[nodes[guard - 1]] = true);
    Ok(hit)
}
