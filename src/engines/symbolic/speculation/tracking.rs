//! Refines the [tainted model](super::taint) until it is proved, or until a difference reaches the guard.

use rustc_hash::FxHashSet;

use super::copies::{Copies, Side};
use super::crossings::Crossings;
use super::prover::Prover;
use super::taint::Tainted;
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::engines::symbolic::ic3::Style;
use crate::engines::symbolic::problem::{Prefix, Reach};
use crate::engines::symbolic::simulation::Frontier;
use crate::system::reduce::cut;
use crate::system::{Name, System};

/// Episodes that must open no gate, of the system and then of each model.
const REAL_EPISODES: usize = 1;
const MODEL_EPISODES: usize = 1;
/// After so many seconds it pays more to go on with the gates that are open by then.
const SECONDS: f64 = 1.0;

/// A counterexample is one of the model, in which the `free` registers have any value, and may be spurious.
/// After a proof, `lessons` are its own.
pub fn track(system: &System, free: &FxHashSet<Name>, lessons: &mut Lessons, budget: &Budget) -> Halt<Reach> {
    let copies = Copies::new(system);
    let mut crossings = Crossings::new(system, &copies);
    let prints = crossings.fingerprints();
    // An edit changes the fingerprints downstream, and simulation is the quickest way to find those gates again.
    let present: FxHashSet<u64> = prints.iter().copied().collect();
    let mut is_taught = !lessons.open_gates.is_empty() && lessons.open_gates.is_subset(&present);
    crossings
        .open
        .iter_mut()
        .zip(&prints)
        .for_each(|(open, print)| *open |= lessons.open_gates.contains(print));
    if !is_taught && let Some(prefix) = open_by_simulation(system, &copies, &mut crossings.open, budget)? {
        return Ok(Reach::By(prefix));
    }
    let (mut prover, mut last) = (Prover::new(Style::Plain, lessons), None::<Prefix>);
    loop {
        budget.poll()?;
        crossings.open_arrays();
        crossings.open_chains();
        let tainted = Tainted::new(system, &copies, crossings.classify());
        let registers = tainted.system.top.registers.iter();
        let free: FxHashSet<usize> =
            registers.filter(|r| free.contains(&r.name)).map(|r| r.lit.var()).collect();
        let model = cut(&tainted.system, |var| free.contains(&var));
        if !std::mem::take(&mut is_taught) {
            let mut frontier = Frontier::new(&model, budget)?;
            // The last run, with a difference wherever there can be one, often gets through the next gates too.
            if let Some(mut prefix) = last.clone() {
                prefix.seeds.resize(model.top.seeds.len(), true);
                prefix.inputs.iter_mut().for_each(|inputs| inputs.resize(model.top.inputs.len(), true));
                frontier.add(prefix);
            }
            if let Some(prefix) = frontier.explore_for(MODEL_EPISODES, SECONDS, budget)? {
                return Ok(Reach::By(prefix.of(system)));
            }
            if frontier.unseen.len() < tainted.shut.len() {
                frontier.seen().for_each(|guard| crossings.open[tainted.shut[guard - 1]] = true);
                last = frontier.newest().map(|prefix| prefix.clone().of(system));
                log::debug!("simulation opens {} gates", frontier.seen().count());
                continue;
            }
        }
        let (registers, gates) = (model.top.registers.len(), model.aig.gate_count());
        log::debug!(
            "tracking taint with {registers} registers, {gates} gates and {} shut ones",
            tainted.shut.len()
        );
        let prefix = match prover.reach(&model, budget)? {
            Reach::By(prefix) => prefix,
            Reach::Never(invariant) => {
                let opened = prints.iter().zip(&crossings.open).filter(|(_, is_open)| **is_open);
                *lessons = Lessons {
                    open_gates: opened.map(|(&print, _)| print).collect(),
                    ..Lessons::of(&invariant)
                };
                return Ok(Reach::Never(tainted.concrete(&invariant, system)));
            }
        };
        let met = model.guards_met(&prefix.seeds, &prefix.inputs);
        log::debug!("a run of {} cycles opens {} gates", prefix.inputs.len(), met.len());
        debug_assert!(!met.is_empty(), "a counterexample meets a guard");
        if met.iter().all(|&guard| guard == 0) {
            return Ok(Reach::By(prefix.of(system)));
        }
        met.iter()
            .filter(|&&guard| guard > 0)
            .for_each(|guard| crossings.open[tainted.shut[guard - 1]] = true);
        last = Some(prefix.of(system));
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
            && !open[node]
        {
            let differs: Lit = watched.aig.xor(first, second);
            watched.top.guards.push(differs);
            nodes.push(node);
        }
    }
    let mut frontier = Frontier::new(&watched, budget)?;
    let hit = frontier.explore_for(REAL_EPISODES, SECONDS, budget)?;
    frontier.seen().for_each(|guard| open[nodes[guard - 1]] = true);
    Ok(hit)
}
