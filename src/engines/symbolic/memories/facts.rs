//! Proves facts of the form "where this premise holds, the word has that pattern", for all addresses at once.
//!
//! Invariant: a fact holds in each valid cycle of every run, for the word that its port reads.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pattern::Pattern;
use super::predicates::Abstraction;
use super::premise::{Premise, premises};
use super::reads::{Read, reads};
use super::tracked::Tracked;
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::engines::symbolic::ic3::{Ic3, Style};
use crate::engines::symbolic::problem::Reach;
use crate::engines::symbolic::speculation::{Copies, Side, timer_bits};
use crate::system::{Invariant, Kind, Name, System};

const PREMISES_TRIED: usize = 3;

/// About one copy.
pub struct Fact {
    pub word: Vec<Lit>,
    /// A conjunction.
    pub premise: Vec<Lit>,
    tracked: Tracked,
    /// As IC3 found it, and about the tracked model.
    lemmas: Invariant,
    invariant: Invariant,
}

/// Localisation (Kurshan, 1994): the design's registers that are far from the guard are hidden too, ever fewer of them.
/// Returns the lemmas that exclude the guard, as they were found and about `system`.
fn prove_locally(
    system: &System,
    predicates: &[Lit],
    is_hidden: impl Fn(Name) -> bool,
    known: &[Invariant],
    budget: &Budget,
) -> Halt<Option<(Invariant, Invariant)>> {
    let (layers, mut known) = (system.registers_by_distance(), known.to_vec());
    for distance in 1..=layers.len() {
        let far = layers[distance..].iter().flatten().map(|&position| system.top.registers[position]);
        let far: FxHashSet<Name> = far.filter(|register| register.origin.is_some()).map(|r| r.name).collect();
        let abstraction = Abstraction::new(system, predicates, |name| is_hidden(name) || far.contains(&name));
        let target = abstraction.model.top.guards[0];
        let mut ic3 = Ic3::new(abstraction.model.clone(), &[target], Style::Plain, budget);
        ic3.suggest(&known)?;
        if let Reach::Never(lemmas) = ic3.reach(target)? {
            log::debug!("a fact about cells takes {} lemmas within {distance} cycles", lemmas.clauses.len());
            let invariant = abstraction.concrete(&lemmas);
            return Ok(Some((lemmas, invariant)));
        }
        known.push(ic3.lemmas());
    }
    Ok(None)
}

impl Fact {
    /// The same fact for both copies. The `pattern` is about the first.
    pub fn find(
        system: &System,
        copies: &Copies,
        pattern: &Pattern,
        budget: &Budget,
    ) -> Halt<Option<[Self; 2]>> {
        let (first, second) = (&pattern.columns[0], copies.on(Side::Second));
        let mut beside = reads(system, |var| first.address.iter().any(|select| select.var() == var));
        let memory = |read: &Read| system.memory_of(read.first_cell);
        beside.retain(|read| copies.sides[read.lit.var()] == Side::First);
        beside.retain(|read| read.address.len() < first.address.len() || memory(read) != memory(first));
        let twin = |lit: Lit| {
            let node = lit.mapped(&copies.nodes);
            Some(second[node.var()]? ^ node.is_negated())
        };
        let name = |position: usize| system.top.registers[position].name;
        let twins: FxHashMap<_, _> = copies.registers.iter().map(|&[a, b]| (name(a), name(b))).collect();
        for premise in premises(system, pattern, &beside, budget)?.iter().take(PREMISES_TRIED) {
            let Some(one) = Self::prove(system, pattern, premise, Some, &[], budget)? else { continue };
            let mut mirrored = one.lemmas.clone();
            mirrored.leaves.iter_mut().for_each(|(name, _)| *name = *twins.get(name).unwrap_or(name));
            return Ok(
                Self::prove(system, pattern, premise, twin, &[mirrored], budget)?.map(|other| [one, other])
            );
        }
        Ok(None)
    }

    /// `on` gives the literal in this copy of one in the first. The `known` lemmas are likely to hold.
    fn prove(
        system: &System,
        pattern: &Pattern,
        Premise { valid_bit, flags }: &Premise,
        on: impl Fn(Lit) -> Option<Lit>,
        known: &[Invariant],
        budget: &Budget,
    ) -> Halt<Option<Self>> {
        let all = |lits: &[Lit]| lits.iter().map(|&lit| on(lit)).collect::<Option<Vec<Lit>>>();
        let moved = |read: &Read| Some(Read { lit: on(read.lit)?, address: all(&read.address)?, ..*read });
        let reads: Option<Vec<Read>> = pattern.columns.iter().chain(valid_bit).map(moved).collect();
        let Some((reads, flags)) = reads.zip(all(flags)) else { return Ok(None) };
        let Some(tracked) = Tracked::new(system, &reads, &flags) else { return Ok(None) };
        let (width, mut model) = (pattern.columns.len(), tracked.model.clone());
        let (cells, others) = tracked.model.top.guards.split_at(width);
        let (premise, comparisons) = others.split_at(others.len() - tracked.comparisons);
        let fits = pattern.allows(&mut model.aig, cells);
        model.top.guards = vec![model.aig.all(premise.iter().copied().chain([!fits]))];

        // Lemmas about the bits of an address or a timer would be as many as their values.
        let timers = timer_bits(&model, budget)?;
        let is_hidden = |name: Name| match name.kind {
            Kind::Address => true,
            Kind::Cell => (name.index as usize) < width,
            _ => timers.contains(&name),
        };
        let predicates = [comparisons, &[fits]].concat();
        let Some((lemmas, invariant)) = prove_locally(&model, &predicates, is_hidden, known, budget)? else {
            return Ok(None);
        };
        let mut word: Vec<Lit> = reads.iter().map(|read| read.lit).chain(flags).collect();
        let premise = word.split_off(width);
        Ok(Some(Self { word, premise, tracked, lemmas, invariant }))
    }

    /// Inductive clauses that imply it, as gates of the `system` that it is about.
    pub fn clauses(&self, system: &mut System) -> Vec<Vec<Lit>> {
        self.tracked.concrete(&self.invariant, system)
    }
}
