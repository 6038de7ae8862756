//! Lazy self-composition (Yang, Vizel, Subramanyan, Gupta and Malik, CAV 2018): the copies share their control logic.
//!
//! [`crossings`] says where data ends, and [`model`] checks that. A run that gets a difference through a shut gate opens
//! it. One that gets it to the guard is [filled with real data](realise).

mod blocks;
mod crossings;
mod model;
mod realise;

use rustc_hash::FxHashSet;

use self::crossings::Crossings;
use self::model::Tainted;
use super::copies::{Copies, Side};
use super::{Abstraction, Model};
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::Lessons;
use crate::engines::problem::Prefix;
use crate::engines::provers::simulation::Frontier;
use crate::system::{Invariant, System};

/// Episodes that must open no gate, of the system and then of each model.
const EPISODES: usize = 1;
/// After so many seconds it pays more to go on with the gates that are open by then.
const SECONDS: f64 = 1.0;

struct Taint<'a> {
    system: &'a System,
    crossings: Crossings<'a>,
    /// Whether the open gates are all that an earlier proof needed, so that no simulation need look for them.
    is_taught: bool,
    last: Option<Tainted>,
    /// The newest run that opened a gate.
    opener: Option<Prefix>,
}

pub fn layer<'a>(
    system: &'a System,
    lessons: &Lessons,
    _: &Budget,
) -> Halt<Option<Box<dyn Abstraction + 'a>>> {
    if system.twin_registers().is_empty() {
        return Ok(None);
    }
    let mut crossings = Crossings::new(system, Copies::new(system));
    let prints = crossings.fingerprints();
    // An edit changes the fingerprints downstream, and simulation is the quickest way to find those gates again.
    let present: FxHashSet<u64> = prints.iter().copied().collect();
    let is_taught = !lessons.open_gates.is_empty() && lessons.open_gates.is_subset(&present);
    crossings.guess((0..prints.len()).filter(|&node| lessons.open_gates.contains(&prints[node])));
    Ok(Some(Box::new(Taint { system, crossings, is_taught, last: None, opener: None })))
}

impl Taint<'_> {
    /// The shut gates that `run` gets a difference through.
    fn crossed(&self, run: &Prefix) -> Vec<usize> {
        let Some(Tainted { system, shut, .. }) = &self.last else { return Vec::new() };
        let met = system.guards_met(&run.seeds, &run.inputs).into_iter();
        met.filter_map(|guard| Some(shut[guard.checked_sub(1)?])).collect()
    }
}

impl Abstraction for Taint<'_> {
    fn model(&mut self, budget: &Budget) -> Halt<Model> {
        let is_taught = std::mem::take(&mut self.is_taught);
        if self.last.is_none()
            && !is_taught
            && let Some(run) = open_by_simulation(self.system, &mut self.crossings, budget)?
        {
            return Ok(Model::Run(run));
        }
        loop {
            budget.poll()?;
            let tainted = self.last.insert(Tainted::new(
                self.system,
                &self.crossings.copies,
                self.crossings.classify(),
            ));
            let mut model = tainted.system.clone();
            if !is_taught {
                let mut frontier = Frontier::new(&model, budget)?;
                // The last run, with a difference wherever there can be one, often gets through the next gates too.
                if let Some(mut prefix) = self.opener.clone() {
                    prefix.seeds.resize(model.top.seeds.len(), true);
                    prefix.inputs.iter_mut().for_each(|inputs| inputs.resize(model.top.inputs.len(), true));
                    frontier.add(prefix);
                }
                if let Some(run) = frontier.explore_for(EPISODES, SECONDS, budget)? {
                    return Ok(Model::Run(run));
                } else if frontier.unseen.len() < tainted.shut.len() {
                    log::debug!("simulation opens {} gates", frontier.seen().count());
                    self.crossings.open(frontier.seen().map(|guard| tainted.shut[guard - 1]));
                    self.opener = frontier.newest().map(|prefix| prefix.clone().of(self.system));
                    continue;
                }
            }
            model.top.guards = vec![model.aig.any(model.top.guards)];
            return Ok(Model::System(model));
        }
    }

    fn lift_run(&mut self, run: &Prefix, budget: &Budget) -> Halt<Option<Prefix>> {
        let outline = run.clone().of(self.system);
        match self.crossed(run).is_empty() {
            true => realise::realise(self.system, &outline, budget),
            false => Ok(outline.followed_by(self.system)),
        }
    }

    fn refine(&mut self, spurious: &Prefix, _: &Budget) -> Halt<bool> {
        let crossed = self.crossed(spurious);
        log::debug!("a run of {} cycles opens {} gates", spurious.inputs.len(), crossed.len());
        if crossed.is_empty() {
            (self.last, self.opener) = (None, None);
            return Ok(self.crossings.forget_guesses());
        }
        self.crossings.open(crossed);
        self.opener = Some(spurious.clone().of(self.system));
        Ok(true)
    }

    fn lift_proof(&self, invariant: Invariant) -> Invariant {
        self.last.as_ref().expect("a proof is about a model").concrete(
            &invariant,
            self.system,
            &self.crossings.copies,
        )
    }

    fn teach(&self, lessons: &mut Lessons) {
        let prints = self.crossings.fingerprints().into_iter().enumerate();
        lessons
            .open_gates
            .extend(prints.filter(|&(node, _)| self.crossings.is_open[node]).map(|(_, print)| print));
    }
}

/// Opens the gates in which random runs of the two copies differ. Returns a prefix that meets the guard, if it finds one.
fn open_by_simulation(system: &System, crossings: &mut Crossings, budget: &Budget) -> Halt<Option<Prefix>> {
    let Crossings { copies, is_open, .. } = &crossings;
    let (mut watched, mut nodes) = (system.clone(), Vec::new());
    for (node, pair) in copies.on(Side::First).into_iter().zip(copies.on(Side::Second)).enumerate() {
        if let (Some(first), Some(second)) = pair
            && first != second
            && copies.aig.operands(node).is_some()
            && !is_open[node]
        {
            let differs: Lit = watched.aig.xor(first, second);
            watched.top.guards.push(differs);
            nodes.push(node);
        }
    }
    let mut frontier = Frontier::new(watched, budget)?;
    let hit = frontier.explore_for(EPISODES, SECONDS, budget)?;
    crossings.open(frontier.seen().map(|guard| nodes[guard - 1]));
    Ok(hit)
}
