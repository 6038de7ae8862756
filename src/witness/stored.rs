//! The witness file: runs together with the spec that they break, as versioned JSON.
//!
//! Values are keyed by signal names, so that the runs can be applied to another netlist of the same
//! design, or to a mended one. Invariant: every version that was ever written can be read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::names::{Leaf, Named, Names, distinct};
use super::{Run, Witness};
use crate::base::error::{Error, Result};
use crate::circuit::{Design, Signal};
use crate::spec::Property;

const FORMAT: &str = "hyperpdl-witness";
const VERSION: u64 = 1;

/// Limits what a small file can make us allocate: cycles times the inputs of the design.
const MAX_INPUT_BITS: usize = 1 << 30;

/// A spec as it was read.
#[derive(Clone, Serialize, Deserialize)]
pub struct SpecText {
    pub file: String,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub struct StoredWitness {
    format: String,
    version: u64,
    pub property: String,
    pub spec: SpecText,
    pub multiclock: bool,
    cycles: usize,
    loop_start: usize,
    runs: Vec<StoredRun>,
}

/// A value is a string of `0`, `1`, and `-` for a bit that is not chosen here, most significant bit first.
#[derive(Serialize, Deserialize)]
struct StoredRun {
    path: String,
    /// Registers without an initial value.
    initial: BTreeMap<String, String>,
    /// One value for each cycle.
    inputs: BTreeMap<String, Vec<String>>,
    /// The bits without a name, in the design's order.
    unnamed_initial: String,
    unnamed_inputs: Vec<String>,
}

/// The places among a design's inputs or latches that the characters of a value stand for, and whether inverted.
type Layout = Vec<Option<(usize, bool)>>;

fn input_layout(names: &Names, signal: &Signal) -> Layout {
    let place = |&lit| match names.leaf(lit) {
        Some(Leaf::Input(input)) => Some((input, lit.is_negated())),
        _ => None,
    };
    signal.bits.iter().rev().map(place).collect()
}

fn latch_layout(design: &Design, names: &Names, signal: &Signal) -> Layout {
    let place = |position: usize| {
        let lit = signal.bits[position];
        let latch = signal.latch(position).or(match names.leaf(lit) {
            Some(Leaf::Latch(latch)) => Some(latch),
            _ => None,
        })?;
        design.latches[latch].init.is_none().then_some((latch, lit == !design.latches[latch].lit))
    };
    (0..signal.bits.len()).rev().map(place).collect()
}

/// The layouts of the unnamed inputs and of the unnamed latches without an initial value.
fn unnamed_layouts(design: &Design, names: &Names) -> (Layout, Layout) {
    let inputs = (0..design.inputs.len()).filter(|&input| names.inputs[input].is_none());
    let latches =
        (0..design.latches.len()).filter(|&l| names.latches[l].is_none() && design.latches[l].init.is_none());
    (inputs.map(|input| Some((input, false))).collect(), latches.map(|latch| Some((latch, false))).collect())
}

fn encode(layout: &Layout, values: &[bool]) -> String {
    let digit = |(place, inverted): (usize, bool)| if values[place] != inverted { '1' } else { '0' };
    layout.iter().map(|place| place.map_or('-', digit)).collect()
}

fn decode(name: &str, text: &str, layout: &Layout, values: &mut [bool]) -> Result<()> {
    if let Some(stray) = text.chars().find(|digit| !"01-".contains(*digit)) {
        return Err(Error::new(format!("a value of `{name}` holds {stray:?}, which is not a bit")));
    }
    if text.len() != layout.len() {
        let (stored, found) = (text.len(), layout.len());
        return Err(Error::new(format!(
            "`{name}` has {stored} bits in the witness and {found} in the design"
        )));
    }
    for (digit, place) in text.chars().zip(layout).filter(|&(digit, _)| digit != '-') {
        place.iter().for_each(|&(place, inverted)| values[place] = (digit == '1') != inverted);
    }
    Ok(())
}

fn names_of<'a>(property: &Property, design: &'a Design) -> Names<'a> {
    Names::new(design, property.flow.as_ref().map_or(&[], |flow| &flow.cut))
}

/// The named latches that have no initial value.
fn free_latches<'a>(design: &Design, names: &Names<'a>) -> impl Iterator<Item = Named<'a>> {
    design
        .latches
        .iter()
        .zip(&names.latches)
        .filter(|(latch, _)| latch.init.is_none())
        .filter_map(|(_, &name)| name)
}

impl StoredWitness {
    pub fn new(property: &Property, witness: &Witness, spec: SpecText) -> Self {
        let run = |run: &Run| {
            let path = &property.paths[run.path];
            let (design, names) = (&*path.design, names_of(property, &path.design));
            let rows = |layout: Layout| run.inputs.iter().map(|row| encode(&layout, row)).collect();
            let input = |signal: &Signal| (signal.name.clone(), rows(input_layout(&names, signal)));
            let register = |signal: &Signal| {
                (signal.name.clone(), encode(&latch_layout(design, &names, signal), &run.initial))
            };
            let (unnamed_inputs, unnamed_latches) = unnamed_layouts(design, &names);
            StoredRun {
                path: path.name.clone(),
                initial: distinct(free_latches(design, &names)).into_iter().map(register).collect(),
                inputs: distinct(names.inputs.iter().flatten().copied()).into_iter().map(input).collect(),
                unnamed_initial: encode(&unnamed_latches, &run.initial),
                unnamed_inputs: if unnamed_inputs.is_empty() { Vec::new() } else { rows(unnamed_inputs) },
            }
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            property: property.name.clone(),
            spec,
            multiclock: property.paths.iter().any(|path| path.design.multiclock),
            cycles: witness.cycles(),
            loop_start: witness.loop_start,
            runs: witness.runs.iter().map(run).collect(),
        }
    }

    /// Whether the runs may rest on an `x` bit or the like.
    pub fn has_unnamed_bits(&self) -> bool {
        self.runs.iter().any(|run| !run.unnamed_initial.is_empty() || !run.unnamed_inputs.is_empty())
    }

    pub fn to_json(&self) -> Result<String> {
        let text = serde_json::to_string_pretty(self);
        text.map(|text| text + "\n").map_err(|cause| Error::new(format!("cannot write JSON: {cause}")))
    }

    pub fn parse(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<String>,
            version: Option<u64>,
        }
        let malformed = |cause: serde_json::Error| Error::new(format!("not a witness file: {cause}"));
        let Header { format, version } = serde_json::from_str(text).map_err(malformed)?;
        if format.as_deref() != Some(FORMAT) {
            return Err(
                Error::new("not a witness file").help("`check --witness DIR` writes NAME.witness.json")
            );
        }
        if let Some(version) = version.filter(|&version| version != VERSION) {
            return Err(Error::new(format!(
                "the witness has version {version}; this hyperpdl reads version {VERSION}"
            )));
        }
        let stored: Self = serde_json::from_str(text).map_err(malformed)?;
        let is_complete = |run: &StoredRun| {
            let unnamed = Some(&run.unnamed_inputs).filter(|rows| !rows.is_empty());
            run.inputs.values().chain(unnamed).all(|rows| rows.len() == stored.cycles)
        };
        if stored.loop_start >= stored.cycles
            || stored.runs.is_empty()
            || !stored.runs.iter().all(is_complete)
        {
            return Err(Error::new(
                "the witness is damaged: its runs do not list the cycles that it declares",
            ));
        }
        Ok(stored)
    }

    /// The runs in the designs of `property`. What does not carry over is 0, and is noted in `warnings`.
    pub fn apply(&self, property: &Property, warnings: &mut Vec<String>) -> Result<Witness> {
        let mut runs: Vec<Run> = Vec::new();
        for stored in &self.runs {
            let is_next = |&path: &usize| {
                let candidate = &property.paths[path];
                candidate.name == stored.path && runs.iter().all(|run| run.path != path)
            };
            let path = (0..property.paths.len()).find(is_next);
            let path =
                path.ok_or_else(|| Error::new(format!("the property has no path `{}`", stored.path)))?;
            runs.push(stored.apply(property, path, self.cycles, warnings)?);
        }
        warnings.sort();
        warnings.dedup();
        Ok(Witness { runs, loop_start: self.loop_start })
    }
}

impl StoredRun {
    fn apply(
        &self,
        property: &Property,
        path: usize,
        cycles: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Run> {
        let design = &*property.paths[path].design;
        if cycles.saturating_mul(design.inputs.len().max(64)) > MAX_INPUT_BITS {
            return Err(Error::new(format!(
                "the witness declares {cycles} cycles, which is more than can be replayed"
            )));
        }
        let names = names_of(property, design);
        let mut initial: Vec<bool> = design.latches.iter().map(|latch| latch.init == Some(true)).collect();
        let mut inputs = vec![vec![false; design.inputs.len()]; cycles];
        let mut decode_rows = |name: &str, rows: &[String], layout: &Layout| {
            rows.iter().zip(&mut inputs).try_for_each(|(text, row)| decode(name, text, layout, row))
        };
        let mut missing = Vec::new();
        let mut signal =
            |name: &String| design.signals.get(name).ok_or_else(|| missing.push(format!("`{name}`"))).ok();
        for (name, rows) in &self.inputs {
            signal(name).map_or(Ok(()), |signal| decode_rows(name, rows, &input_layout(&names, signal)))?;
        }
        for (name, text) in &self.initial {
            let layout = signal(name).map(|signal| latch_layout(design, &names, signal));
            layout.map_or(Ok(()), |layout| decode(name, text, &layout, &mut initial))?;
        }
        if !missing.is_empty() {
            let more = if missing.len() > 8 { ", ..." } else { "" };
            missing.truncate(8);
            warnings.push(format!(
                "the design lacks signals that the witness sets: {}{more}",
                missing.join(", ")
            ));
        }
        let (unnamed_inputs, unnamed_latches) = unnamed_layouts(design, &names);
        if self.unnamed_inputs.iter().all(|row| row.len() == unnamed_inputs.len()) {
            decode_rows("the unnamed inputs", &self.unnamed_inputs, &unnamed_inputs)?;
        }
        if self.unnamed_initial.len() == unnamed_latches.len() {
            decode("the unnamed registers", &self.unnamed_initial, &unnamed_latches, &mut initial)?;
        }
        Ok(Run { path, initial, inputs })
    }
}
