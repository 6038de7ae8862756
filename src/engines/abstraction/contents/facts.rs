//! Proves facts of the form "where this premise holds, the word has that pattern", for all addresses at once.
//!
//! Invariant: a fact holds in each valid cycle of every run, for the word that its port reads.

use rustc_hash::FxHashMap;

use super::pattern::Pattern;
use super::premise::{Premise, premises};
use super::tracked::{Column, Tracked, for_each_address};
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Lit, words};
use crate::engines::Lessons;
use crate::engines::abstraction::localisation::Localisation;
use crate::engines::abstraction::stack::{Memo, Stack};
use crate::engines::abstraction::startup::Startup;
use crate::engines::abstraction::timers;
use crate::engines::problem::Reach;
use crate::engines::provers::{Ic3Style, KLiveness};
use crate::system::{Invariant, Kind, Name, System};

/// Each costs a proof attempt, and the later ones held less often in simulation.
const PREMISES_TRIED: usize = 3;

/// About one copy.
pub struct Fact {
    /// Those of the word, and then the valid bit if there is one.
    columns: Vec<Column>,
    width: usize,
    flags: Vec<Lit>,
    /// About the tracked model.
    invariant: Invariant,
}

/// What the proof for one copy passes on to the next.
#[derive(Default)]
struct Lead {
    lessons: Lessons,
    distance: usize,
}

impl Fact {
    /// The same fact for each copy, or none. The `pattern` is about the first.
    pub fn find(system: &System, pattern: &Pattern, budget: &Budget) -> Halt<Vec<Self>> {
        let registers = &system.top.registers;
        let twins: Vec<_> = system.twin_registers().into_iter().flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        let names: FxHashMap<Name, Name> =
            twins.iter().map(|&[a, b]| (registers[a].name, registers[b].name)).collect();
        let lits: FxHashMap<usize, Lit> =
            twins.iter().map(|&[a, b]| (registers[a].lit.var(), registers[b].lit)).collect();
        for premise in premises(system, pattern, budget)?.into_iter().take(PREMISES_TRIED) {
            let (Premise { valid_bit, flags }, mut lead) = (premise, Lead::default());
            let columns: Vec<Column> = pattern.columns.iter().cloned().chain(valid_bit).collect();
            let Some(first) = Self::prove(system, pattern, columns, flags, &mut lead, budget)? else {
                continue;
            };
            let twin = |column: &Column| {
                Some(Column { memory: system.next_copy_of(column.memory)?, ..column.clone() })
            };
            let Some(columns) = first.columns.iter().map(twin).collect() else { return Ok(vec![first]) };
            let flags = first
                .flags
                .iter()
                .map(|&flag| lits.get(&flag.var()).map_or(flag, |&twin| twin ^ flag.is_negated()));
            let leaves = lead.lessons.lemmas.iter_mut().flat_map(|lemmas| &mut lemmas.leaves);
            leaves.for_each(|(name, _)| *name = *names.get(name).unwrap_or(name));
            let second = Self::prove(system, pattern, columns, flags.collect(), &mut lead, budget)?;
            return Ok(second.map_or(Vec::new(), |second| vec![first, second]));
        }
        Ok(Vec::new())
    }

    fn prove(
        system: &System,
        pattern: &Pattern,
        columns: Vec<Column>,
        flags: Vec<Lit>,
        lead: &mut Lead,
        budget: &Budget,
    ) -> Halt<Option<Self>> {
        let Tracked { mut model, cells, further, comparisons } = Tracked::new(system, &columns, &flags);
        let (width, (word, valid_bit)) = (pattern.columns.len(), cells.split_at(pattern.columns.len()));
        let fits = pattern.allows(&mut model.aig, word);
        model.top.guards = vec![model.aig.all(valid_bit.iter().copied().chain(further).chain([!fits]))];

        // Lemmas about the bits of an address, a word or a timer would be as many as their values.
        let settled = Startup::new(&model, budget)?.settled();
        let timers = timers::find(&settled, budget)?.into_iter().flat_map(|timer| timer.quick);
        let hidden = (timers.map(|at| settled.top.registers[at].name))
            .chain((0..columns[0].address.len()).map(|bit| Name::new(Kind::Address, bit)))
            .chain((0..width).map(|column| Name::new(Kind::Cell, column)));
        let predicates = [&comparisons[..], &[fits]].concat();
        let mut localisation = Localisation::new(model, &predicates, hidden.collect(), lead.distance.max(1));
        let (ic3, mut memo) =
            (Stack { layers: &[], provers: &[(&KLiveness(Ic3Style::Plain), 1.0)] }, Memo::new(&lead.lessons));
        match ic3.refine(&mut localisation, &mut memo, budget) {
            Ok(Reach::Never(invariant)) => {
                log::debug!(
                    "a fact about cells takes {} lemmas within {} cycles",
                    invariant.clauses.len(),
                    localisation.distance
                );
                *lead = Lead { lessons: memo.learnt, distance: localisation.distance };
                Ok(Some(Self { columns, width, flags, invariant }))
            }
            Ok(Reach::By(_)) | Err(Stop::Inapplicable) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// The positions of its memory and of its read port.
    pub fn port(&self) -> (usize, usize) {
        (self.columns[0].memory, self.columns[0].port)
    }

    /// The word that is read, and a new gate of `system` that says whether the fact applies to it.
    pub fn read(&self, system: &mut System) -> (Vec<Lit>, Lit) {
        let mut word: Vec<Lit> = self.columns.iter().map(|column| column.read(system)).collect();
        let mut premise = [&word.split_off(self.width)[..], &self.flags].concat();
        for column in &self.columns {
            let memory = &system.top.memories[column.memory];
            let address = &memory.reads[column.port].address;
            let last = words::constant(memory.words.len() as i64 - 1, address.len());
            premise.push(!words::less(&mut system.aig, &last, address, false));
        }
        (word, system.aig.all(premise))
    }

    /// Inductive clauses that imply it, as gates of the `system` that it is about.
    pub fn clauses(&self, system: &mut System) -> Vec<Vec<Lit>> {
        for_each_address(&self.invariant, &self.columns, system)
    }
}
