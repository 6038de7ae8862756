//! The folder of `--cache`: for each property its last witness, or the lessons of its last proof, under signal names.
//!
//! Invariant: what is loaded is only a suggestion, and a file that cannot be read is no file. Each is replaced whole.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::witness_files::stem;
use super::{digest, files};
use crate::base::error::{Error, Result};
use crate::circuit::{Lit, Witness};
use crate::engines::Lessons;
use crate::spec::Property;
use crate::system::{Invariant, Kind, Name};
use crate::witness::{Names, SpecText, StoredWitness};

const FORMAT: &str = "hyperpdl-cache";
const VERSION: u64 = 1;
/// An invariant with more gates is a decision diagram, which no engine could start from.
const MAX_GATES: usize = 50_000;

pub struct Cache<'a>(pub &'a Path);

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u64,
    /// The text of a witness file.
    witness: Option<String>,
    lessons: StoredLessons,
}

#[derive(Serialize, Deserialize)]
struct StoredLessons {
    engines: Vec<String>,
    lemmas: Vec<StoredLemmas>,
    open_gates: Vec<u64>,
    parted: Vec<StoredName>,
    needed: Vec<StoredName>,
    untied: Option<Box<StoredLessons>>,
}

/// Literals are as in AIGER, with the registers as the first variables and the gates after them.
#[derive(Serialize, Deserialize)]
struct StoredLemmas {
    registers: Vec<StoredName>,
    gates: Vec<[u32; 2]>,
    clauses: Vec<Vec<u32>>,
}

/// A register, and the bit of a signal that stands for its index.
#[derive(Serialize, Deserialize)]
struct StoredName(Name, Option<String>);

/// For each path, the names of its design's latches.
struct Dictionary {
    names: Vec<Vec<Option<String>>>,
    indices: Vec<FxHashMap<String, u32>>,
}

impl Dictionary {
    fn new(property: &Property) -> Self {
        let bit_names =
            |names: Names| names.latches.iter().map(|bit| bit.map(|bit| bit.bit_name())).collect();
        let names: Vec<Vec<_>> =
            property.paths.iter().map(|path| bit_names(Names::new(&path.design, &[]))).collect();
        let indices = |names: &Vec<Option<String>>| {
            names.iter().zip(0..).filter_map(|(name, at)| Some((name.clone()?, at))).collect()
        };
        Self { indices: names.iter().map(indices).collect(), names }
    }

    fn path(name: Name) -> Option<usize> {
        match name.kind {
            Kind::Latch(path) => Some(path as usize),
            Kind::Taint => Some(0),
            _ => None,
        }
    }

    fn spell(&self, name: Name) -> StoredName {
        StoredName(
            name,
            Self::path(name).and_then(|path| self.names.get(path)?.get(name.index as usize)?.clone()),
        )
    }

    /// A signal that is gone gets an index that no register has.
    fn find(&self, StoredName(name, signal): &StoredName) -> Name {
        let index = |signal: &String| self.indices.get(Self::path(*name)?)?.get(signal).copied();
        Name {
            index: signal.as_ref().map_or(name.index, |signal| index(signal).unwrap_or(u32::MAX)),
            ..*name
        }
    }

    fn store(&self, lessons: &Lessons) -> StoredLessons {
        let lemmas = |Invariant { aig, leaves, clauses, .. }: &Invariant| StoredLemmas {
            registers: leaves.iter().map(|&(name, _)| self.spell(name)).collect(),
            gates: (0..aig.vars()).filter_map(|var| Some(aig.operands(var)?.map(Lit::code))).collect(),
            clauses: clauses.iter().map(|clause| clause.iter().map(|lit| lit.code()).collect()).collect(),
        };
        StoredLessons {
            engines: lessons.engines.clone(),
            lemmas: lessons
                .lemmas
                .iter()
                .filter(|lemmas| lemmas.aig.gate_count() <= MAX_GATES)
                .map(lemmas)
                .collect(),
            open_gates: lessons.open_gates.iter().copied().collect(),
            parted: lessons.parted.iter().map(|&name| self.spell(name)).collect(),
            needed: lessons.needed.iter().map(|&name| self.spell(name)).collect(),
            untied: lessons.untied.as_ref().map(|untied| self.store(untied).into()),
        }
    }

    fn load(&self, stored: StoredLessons) -> Lessons {
        let lemmas = |stored: &StoredLemmas| {
            let mut lemmas = Invariant::default();
            lemmas.leaves =
                stored.registers.iter().map(|name| (self.find(name), lemmas.aig.leaf())).collect();
            let mut lits: Vec<Lit> = (0..lemmas.aig.vars()).map(Lit::of).collect();
            let lit = |lits: &[Lit], code: u32| Some(*lits.get(code as usize / 2)? ^ (code % 2 == 1));
            for &[a, b] in &stored.gates {
                lits.push(lemmas.aig.and(lit(&lits, a)?, lit(&lits, b)?));
            }
            let clause = |codes: &Vec<u32>| codes.iter().map(|&code| lit(&lits, code)).collect();
            lemmas.clauses = stored.clauses.iter().map(clause).collect::<Option<_>>()?;
            Some(lemmas)
        };
        Lessons {
            engines: stored.engines,
            lemmas: stored.lemmas.iter().filter_map(lemmas).collect(),
            open_gates: stored.open_gates.into_iter().collect(),
            parted: stored.parted.iter().map(|name| self.find(name)).collect(),
            needed: stored.needed.iter().map(|name| self.find(name)).collect(),
            untied: stored.untied.map(|untied| self.load(*untied).into()),
            ..Lessons::default()
        }
    }
}

impl Cache<'_> {
    fn path(&self, name: &str, property: &Property) -> PathBuf {
        let top = property.paths.first().map_or("", |path| &path.design.name);
        self.0.join(format!("{}.{}.json", stem(name, &[]), digest::of_text(&format!("{top} {name}"))))
    }

    pub fn load(&self, name: &str, property: &Property) -> Option<(Lessons, Option<Witness>)> {
        let path = Some(self.path(name, property)).filter(|path| path.is_file())?;
        let file: File = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        (file.format == FORMAT && file.version == VERSION).then_some(())?;
        let witness = file
            .witness
            .and_then(|text| StoredWitness::parse(&text).ok()?.apply(property, &mut Vec::new()).ok());
        Some((Dictionary::new(property).load(file.lessons), witness))
    }

    pub fn store(
        &self,
        name: &str,
        property: &Property,
        lessons: &Lessons,
        witness: Option<&Witness>,
    ) -> Result<()> {
        let spec = SpecText { file: String::new(), text: String::new() };
        let witness =
            witness.map(|witness| StoredWitness::new(property, witness, spec).to_json()).transpose()?;
        let file = File {
            format: FORMAT.into(),
            version: VERSION,
            witness,
            lessons: Dictionary::new(property).store(lessons),
        };
        let bytes =
            serde_json::to_vec(&file).map_err(|cause| Error::new(format!("cannot write JSON: {cause}")))?;
        files::write(&self.path(name, property), bytes)
    }
}
