//! Where the inputs and latches of each path's design went in the composed system.
//!
//! Invariant: in the outermost block, each of them is a constant or one leaf, negated or not.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::machine::{InputLasso, Machine, Place};
use crate::circuit::{Design, Lit, Role, Run, Signal, Witness};
use crate::spec::PathId;

#[derive(Clone, Copy)]
pub(super) enum Leaf {
    Input(usize),
    Latch(usize),
}

/// The copy of a design for one path in one block.
pub(super) struct Copy {
    pub path: PathId,
    pub block: usize,
    pub design: Arc<Design>,
    pub leaves: Arc<FxHashMap<usize, Leaf>>,
    pub first_origin: usize,
    pub images: Vec<Option<Lit>>,
    pub starts: Vec<Option<Lit>>,
}

/// By origin. A latch belongs to the widest signal that it stores a bit of, memories apart.
pub(super) fn places(copies: &[Copy]) -> Arc<[Place]> {
    let count = copies.iter().map(|copy| copy.first_origin + copy.starts.len()).max().unwrap_or(0);
    let (mut places, mut widths): (Vec<_>, _) =
        ((0..count).map(|word| Place { word, label: 0 }).collect(), vec![0; count]);
    let is_first = |&(at, copy): &(usize, &Copy)| {
        copies[..at].iter().all(|other| !Arc::ptr_eq(&other.design, &copy.design))
    };
    for (_, copy) in copies.iter().enumerate().filter(is_first) {
        for signal in copy.design.signals.iter().filter(|signal| signal.role != Role::Memory) {
            let origins = signal.storage.iter().flatten().map(|latch| copy.first_origin + latch);
            let (width, word) = (origins.clone().count(), origins.clone().next().unwrap_or(0));
            for (bit, origin) in origins.enumerate() {
                if width > widths[origin] {
                    (places[origin], widths[origin]) =
                        (Place { word, label: FxBuildHasher.hash_one((&signal.name, bit)) }, width);
                }
            }
        }
    }
    places.into()
}

/// Reads off a trace the runs of the outermost block's paths that are neither driven nor branch from another.
pub struct Wiring {
    copies: Vec<Copy>,
    /// The position of each input and seed of the top machine.
    positions: FxHashMap<usize, usize>,
}

impl Wiring {
    /// Also notes in `top` which of its inputs belong together.
    pub(super) fn new(copies: Vec<Copy>, top: &mut Machine) -> Self {
        let leaves = top.inputs.iter().enumerate().chain(top.seeds.iter().enumerate());
        let wiring =
            Self { copies, positions: leaves.map(|(position, leaf)| (leaf.var(), position)).collect() };
        (top.buses, top.twins) = (wiring.buses(), wiring.twins());
        wiring
    }

    fn twins(&self) -> Vec<[usize; 2]> {
        let mut twins = Vec::new();
        for (later, copy) in self.copies.iter().enumerate() {
            if let Some(first) =
                self.copies[..later].iter().find(|first| Arc::ptr_eq(&first.design, &copy.design))
            {
                let pairs =
                    copy.design.inputs.iter().filter_map(|&input| {
                        Some([self.position(first, input)?, self.position(copy, input)?])
                    });
                twins.extend(pairs.filter(|pair| pair[0] != pair[1]));
            }
        }
        twins
    }

    /// The position of the machine's input that an input of a copy has become.
    fn position(&self, copy: &Copy, input: Lit) -> Option<usize> {
        self.positions.get(&copy.images[input.var()]?.var()).copied()
    }

    fn buses(&self) -> Vec<Vec<usize>> {
        let mut buses: Vec<Vec<usize>> = Vec::new();
        for copy in &self.copies {
            let is_input = |bit: &&Lit| matches!(copy.leaves.get(&bit.var()), Some(Leaf::Input(_)));
            let position = |&bit: &Lit| self.position(copy, bit);
            // A cut net or its mask is a bus too, under the first name that it has.
            let mut loose: FxHashSet<Lit> = copy.design.visible_inputs.iter().copied().collect();
            let ports = copy.design.signals.iter().filter(|signal| signal.role == Role::Input);
            ports.flat_map(|port| &port.bits).for_each(|bit| _ = loose.remove(bit));
            let is_bus = |signal: &&Signal| {
                signal.role == Role::Input || signal.bits.iter().filter(|bit| loose.remove(bit)).count() > 1
            };
            let inputs = copy.design.signals.iter().filter(is_bus).filter(|signal| signal.bits.len() > 1);
            buses.extend(
                inputs.map(|signal| signal.bits.iter().filter(is_input).filter_map(position).collect()),
            );
        }
        buses.sort_unstable();
        buses.dedup();
        buses
    }

    /// What the system does not read is false, or has its reset value.
    pub fn witness(&self, trace: &InputLasso) -> Witness {
        let value = |image: Lit, values: &[bool]| {
            image.as_constant().unwrap_or_else(|| values[self.positions[&image.var()]] != image.is_negated())
        };
        let run = |copy: &Copy| {
            let starts = copy.design.latches.iter().zip(&copy.starts);
            let initial = starts
                .map(|(latch, start)| start.map_or(latch.init == Some(true), |s| value(s, &trace.seeds)));
            let cycle = |values: &Vec<bool>| {
                let images = copy.design.inputs.iter().map(|input| copy.images[input.var()]);
                images.map(|image| image.is_some_and(|image| value(image, values))).collect()
            };
            Run {
                path: copy.path,
                initial: initial.collect(),
                inputs: trace.inputs.iter().map(cycle).collect(),
            }
        };
        Witness { runs: self.copies.iter().map(run).collect(), loop_start: trace.loop_start }
    }
}
