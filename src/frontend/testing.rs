//! For tests: reads designs from text, and lists the behaviour of small ones.

use std::collections::BTreeSet;
use std::path::Path;

use super::{LoadOptions, from_bytes};
use crate::base::error::Result;
use crate::circuit::{Design, Encoding};

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Design> {
    from_bytes(bytes.as_ref().to_vec(), Path::new("test"), "test", &LoadOptions::default())
}

/// Asserts that each text is refused with a diagnostic that contains its cause.
pub fn assert_refused(cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        let diagnostic = read(text).err().map(|error| error.to_string()).unwrap_or_default();
        assert!(diagnostic.starts_with("test:") && diagnostic.contains(cause), "{text}\ngave: {diagnostic}");
    }
}

pub fn valuations(bits: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1usize << bits).map(move |code| (0..bits).map(|bit| code >> bit & 1 == 1).collect())
}

/// The values of some signals in one cycle.
pub fn numbers(design: &Design, values: &[bool], names: &[&str]) -> Vec<i64> {
    let number = |name: &&str| {
        let signal = design.signals.get(name).unwrap_or_else(|| panic!("no signal {name}"));
        let sign = signal.encoding == Encoding::Signed && signal.bits[signal.bits.len() - 1].value(values);
        signal
            .bits
            .iter()
            .rev()
            .fold(-i64::from(sign), |number, bit| number << 1 | i64::from(bit.value(values)))
    };
    names.iter().map(number).collect()
}

/// A design's initial states and reachable steps, as the values of some signals.
#[derive(Debug, Default, PartialEq)]
pub struct Graph {
    pub initial: BTreeSet<Vec<i64>>,
    pub steps: BTreeSet<(Vec<i64>, Vec<i64>)>,
}

pub fn graph(design: &Design, names: &[&str]) -> Graph {
    let idle = vec![false; design.inputs.len()];
    let view = |state: &[bool]| numbers(design, &design.cycle(state, &idle), names);
    let is_initial = |state: &Vec<bool>| {
        design.latches.iter().zip(state).all(|(latch, &bit)| latch.init.is_none_or(|init| init == bit))
            && design.initial.value(&design.cycle(state, &idle))
    };
    let mut open: Vec<_> = valuations(design.latches.len()).filter(is_initial).collect();
    let mut graph = Graph { initial: open.iter().map(|state| view(state)).collect(), ..Graph::default() };
    let mut seen: BTreeSet<_> = open.iter().cloned().collect();
    while let Some(state) = open.pop() {
        for values in valuations(idle.len()).map(|inputs| design.cycle(&state, &inputs)) {
            if design.constraints.iter().all(|constraint| constraint.lit.value(&values)) {
                let next = design.next_state(&values);
                graph.steps.insert((numbers(design, &values, names), view(&next)));
                open.extend(seen.insert(next.clone()).then_some(next));
            }
        }
    }
    graph
}

impl Graph {
    /// The graph of one signal.
    pub fn of(initial: &[i64], steps: &[(i64, i64)]) -> Self {
        let steps = steps.iter().map(|&(from, to)| (vec![from], vec![to])).collect();
        Self { initial: initial.iter().map(|&value| vec![value]).collect(), steps }
    }
}
