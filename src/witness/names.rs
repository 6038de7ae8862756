//! What to call a design's inputs and latches: for each, the best of the signals that show it.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::circuit::{Access, Design, Lit, Role, Signal};

/// One bit of a signal.
#[derive(Clone, Copy)]
pub struct Named<'a> {
    pub signal: &'a Signal,
    pub position: usize,
}

impl Named<'_> {
    /// The same bit in the field or element that has it.
    pub fn innermost(self) -> Self {
        let (signal, position) = self.signal.innermost(self.position);
        Self { signal, position }
    }
    /// The bit as a spec writes it: `name`, or `name[3]` in a bus.
    pub fn bit_name(&self) -> String {
        self.signal.bit_name(self.position)
    }
}

/// What a variable of the graph stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leaf {
    Input(usize),
    Latch(usize),
}

pub struct Names<'a> {
    /// `None` for an `x` bit or a hidden choice.
    pub inputs: Vec<Option<Named<'a>>>,
    pub latches: Vec<Option<Named<'a>>>,
    /// For each variable, one more than its place among the inputs and then the latches; 0 for a gate.
    places: Vec<u32>,
}

impl<'a> Names<'a> {
    /// `cut` lists the nets that were made inputs; they are preferred to the wires that they drive.
    pub fn new(design: &'a Design, cut: &[String]) -> Self {
        let mut places = vec![0; design.aig.vars()];
        let leaves = design.inputs.iter().copied().chain(design.latches.iter().map(|latch| latch.lit));
        leaves.zip(1..).for_each(|(lit, place)| places[lit.var()] = place);
        let (inputs, latches) = (vec![None; design.inputs.len()], vec![None; design.latches.len()]);
        let mut names = Self { inputs, latches, places };
        let cut: FxHashSet<&str> = cut.iter().map(String::as_str).collect();
        let mut ranks = vec![None; design.inputs.len() + design.latches.len()];
        for signal in design.signals.iter().filter(|signal| signal.role != Role::Memory) {
            let rank =
                Some((signal.role == Role::Input, cut.contains(signal.name.as_str()), likeness(signal)));
            for (position, &lit) in signal.bits.iter().enumerate() {
                let (best, place) = match (signal.latch(position), names.leaf(lit)) {
                    (_, Some(Leaf::Input(input))) if !lit.is_negated() => (&mut names.inputs[input], input),
                    (Some(latch), _) | (None, Some(Leaf::Latch(latch))) => {
                        (&mut names.latches[latch], design.inputs.len() + latch)
                    }
                    _ => continue,
                };
                if rank > ranks[place] {
                    (*best, ranks[place]) = (Some(Named { signal, position }), rank);
                }
            }
        }
        names
    }

    pub fn leaf(&self, lit: Lit) -> Option<Leaf> {
        let place = (self.places[lit.var()] as usize).checked_sub(1)?;
        Some(place.checked_sub(self.inputs.len()).map_or(Leaf::Input(place), Leaf::Latch))
    }

    pub fn of(&self, leaf: Leaf) -> Option<Named<'a>> {
        match leaf {
            Leaf::Input(input) => self.inputs[input],
            Leaf::Latch(latch) => self.latches[latch],
        }
    }
}

/// Greater for a signal that is more likely the HDL's register than an alias, a slice or a concatenation.
fn likeness(signal: &Signal) -> impl Ord + Copy + use<> {
    fn place(text: &Option<String>) -> Option<(&str, usize)> {
        let (file, line) = text.as_ref()?.rsplit_once(':')?;
        Some((file, line.parse().ok()?))
    }
    let places = place(&signal.assigned_at).zip(place(&signal.origin)).filter(|(a, b)| a.0 == b.0);
    let lines_above = places.and_then(|(assigned, declared)| assigned.1.checked_sub(declared.1));
    let is_one_cell = signal.storage.windows(2).all(|pair| pair[0].map(|latch| latch + 1) == pair[1]);
    let written = (!signal.is_made_up, signal.access != Access::Never);
    let is_bus = signal.access == Access::ByBits;
    let stores = (written, !signal.storage.is_empty(), is_bus, lines_above.is_some(), is_one_cell);
    (stores, signal.bits.len(), Reverse(lines_above), signal.role == Role::Register)
}

/// The signals of some bits, each once, in order of first appearance.
pub fn distinct<'a>(bits: impl IntoIterator<Item = Named<'a>>) -> Vec<&'a Signal> {
    let mut seen = FxHashSet::default();
    bits.into_iter().map(|bit| bit.signal).filter(|&signal| seen.insert(std::ptr::from_ref(signal))).collect()
}
