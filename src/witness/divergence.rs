//! Where two runs of one design are told apart, and the registers that carried the difference there.
//!
//! A gate that differs between the runs has an operand that differs, and a latch that differs took
//! a differing value in the cycle before. Following these backwards ends at a value that the runs
//! chose differently. It is one way that the difference took; there may be others.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Witness;
use super::crossing::CrossingFinder;
use super::goal::{Goal, collect_compared};
use super::names::{Leaf, Named, Names};
use super::waves::{Wave, Waves};
use crate::circuit::lanes::LANES;
use crate::circuit::{Design, Lit, Role, Signal};
use crate::spec::Property;

/// A stretch of cycles in which one signal holds the difference.
pub struct Link<'a> {
    /// `None` for a source without a name, such as an `x` bit.
    pub bit: Option<Named<'a>>,
    pub is_input: bool,
    pub first_cycle: usize,
    pub last_cycle: usize,
}

pub struct Divergence<'a> {
    pub cycle: usize,
    /// One differing bit of each observed signal that differs.
    pub observed: Vec<Named<'a>>,
    /// From the source of the difference to the last register before the first of `observed`.
    pub chain: Vec<Link<'a>>,
    /// The input that the chain starts at, if it starts at one.
    pub source: Option<Lit>,
    /// The statement at which it turns from data into control, and the cycle.
    pub crossing: Option<(Arc<str>, usize)>,
}

/// How long the runs of a witness are followed past their listed cycles, in search of further differences.
const FURTHER_CYCLES: usize = 64;

/// Each observation of a `noflow` in which the runs differ, with the first cycle.
pub fn first_differences(property: &Property, witness: &Witness) -> Vec<(String, usize)> {
    let Some((flow, goal)) = property.flow.as_ref().zip(Goal::new(property, witness)) else {
        return Vec::new();
    };
    let formulas: Vec<_> = flow.observed.iter().map(|(_, formula)| formula).collect();
    let roots: Vec<_> = formulas.iter().flat_map(|formula| formula.bits()).collect();
    let trace = Waves::new(property, witness, witness.cycles() + FURTHER_CYCLES, &roots);
    let first = |((name, _), wave): (&(String, _), Wave)| {
        Some((name.clone(), (flow.observed_from..trace.cycles).find(|&cycle| wave.at(cycle))?))
    };
    flow.observed.iter().zip(goal.waves(&trace, &formulas)).filter_map(first).collect()
}

/// The design of a witness that consists of two runs of it.
pub fn common_design<'a>(property: &'a Property, witness: &Witness) -> Option<&'a Design> {
    let [a, b] = &witness.runs[..] else { return None };
    let (a, b) = (&property.paths[a.path].design, &property.paths[b.path].design);
    Arc::ptr_eq(a, b).then_some(a)
}

/// `trace` has two runs of `design`, which meet the goal after `shown_after` cycles.
pub fn find<'a>(
    property: &Property,
    design: &'a Design,
    (goal, shown_after): (&Goal, usize),
    trace: &Waves,
) -> Option<Divergence<'a>> {
    let mut lits = Vec::new();
    let mut preferred: Vec<&String> = Vec::new();
    let flow_cycle = match &property.flow {
        Some(flow) => {
            let waves =
                goal.waves(trace, &flow.observed.iter().map(|(_, formula)| formula).collect::<Vec<_>>());
            let cycle =
                (flow.observed_from..trace.cycles).find(|&cycle| waves.iter().any(|wave| wave.at(cycle)))?;
            let mut read = Vec::new();
            for ((name, formula), _) in flow.observed.iter().zip(&waves).filter(|(_, wave)| wave.at(cycle)) {
                preferred.push(name);
                collect_compared(formula, true, &mut lits);
                read.extend(formula.bits());
            }
            let differs = differences(trace, cycle);
            if !lits.iter().any(|&lit| differs(lit)) {
                lits = read.iter().map(|bit| bit.lit).collect();
            }
            Some(cycle)
        }
        None => {
            goal.atoms.iter().for_each(|atom| collect_compared(atom.formula, atom.wanted, &mut lits));
            None
        }
    };
    let cycle = flow_cycle.or_else(|| {
        let any = any_difference(trace, &lits);
        std::iter::once(shown_after - 1).chain(0..trace.cycles).find(|&cycle| any.at(cycle))
    })?;
    let differs = differences(trace, cycle);
    lits.retain(|&lit| differs(lit));
    preferred.extend(&property.mentioned);
    let observed = name_bits(design, &lits, &preferred);
    let first = observed.first()?;
    let cut = property.flow.as_ref().map_or(&[][..], |flow| &flow.cut);
    let mut finder = CrossingFinder::new(design);
    let (chain, source) = chain(
        design,
        &Names::new(design, cut),
        trace,
        (first.signal.bits[first.position], cycle),
        &mut finder,
    );
    Some(Divergence { cycle, observed, chain, source, crossing: finder.found })
}

/// For each variable, the cycles of a block in which it differs between the runs.
fn differing_block(trace: &Waves, block: usize) -> Vec<u64> {
    trace.block(0, block).iter().zip(trace.block(1, block)).map(|(a, b)| a ^ b).collect()
}

fn differences(trace: &Waves, cycle: usize) -> impl Fn(Lit) -> bool + use<> {
    let block = differing_block(trace, cycle / LANES);
    move |lit| block[lit.var()] >> (cycle % LANES) & 1 == 1
}

fn any_difference(trace: &Waves, lits: &[Lit]) -> Wave {
    let mut any = Wave::default();
    for block in (0..trace.blocks()).map(|block| differing_block(trace, block)) {
        any.push_block(lits.iter().fold(0, |any, lit| any | block[lit.var()]));
    }
    any
}

/// Signals that together hold `lits`, each with one of them: the preferred ones, then outputs, then any.
fn name_bits<'a>(design: &'a Design, lits: &[Lit], preferred: &[&String]) -> Vec<Named<'a>> {
    let mut unnamed: FxHashSet<Lit> = lits.iter().copied().collect();
    let outputs = design.signals.iter().filter(|signal| signal.role == Role::Output);
    let signals = preferred.iter().filter_map(|name| design.signals.get(name)).chain(outputs);
    let name = |signal: &'a Signal| {
        (!unnamed.is_empty() && signal.role != Role::Memory).then_some(())?;
        let position = signal.bits.iter().position(|bit| unnamed.contains(bit))?;
        signal.bits.iter().for_each(|bit| _ = unnamed.remove(bit));
        Some(Named { signal, position })
    };
    let signals = signals.chain(design.signals.iter());
    let vectors = signals.flat_map(Signal::vectors);
    vectors.filter_map(name).collect()
}

fn chain<'a>(
    design: &Design,
    names: &Names<'a>,
    trace: &Waves,
    (mut lit, last): (Lit, usize),
    finder: &mut CrossingFinder,
) -> (Vec<Link<'a>>, Option<Lit>) {
    let mut links: Vec<Link> = Vec::new();
    let mut block = Vec::new();
    for cycle in (0..=last).rev() {
        if cycle == last || cycle % LANES == LANES - 1 {
            block = differing_block(trace, cycle / LANES);
        }
        let mut way = vec![lit.var()];
        while let Some([a, b]) = design.aig.operands(lit.var()) {
            lit = if block[a.var()] >> (cycle % LANES) & 1 == 1 { a } else { b };
            way.push(lit.var());
        }
        let Some(leaf) = names.leaf(lit) else { break };
        let (bit, is_input) = (names.of(leaf).map(Named::innermost), matches!(leaf, Leaf::Input(_)));
        finder.pass(&way, cycle, bit.map_or(1, |bit| bit.signal.bits.len()));
        let same_signal =
            |link: &&mut Link| link.bit.zip(bit).is_some_and(|(a, b)| std::ptr::eq(a.signal, b.signal));
        if let Some(link) = links.last_mut().filter(same_signal) {
            (link.bit, link.first_cycle) = (bit, cycle);
        } else if bit.is_some() || is_input || cycle == 0 {
            links.push(Link { bit, is_input, first_cycle: cycle, last_cycle: cycle });
        }
        match leaf {
            Leaf::Latch(latch) => lit = design.latches[latch].next,
            Leaf::Input(_) => break,
        }
    }
    links.reverse();
    let source = links.first().is_some_and(|link| link.is_input).then_some(lit.positive());
    (links, source)
}
