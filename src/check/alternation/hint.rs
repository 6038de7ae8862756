//! Says what a strategy does: as a `using` hint where that is short, and else by what it reads.
//!
//! Invariant: a hint has exactly the strategy's functions.

use std::time::Duration;

use crate::base::budget::Budget;
use crate::bdd::Manager;
use crate::check::context::Context;
use crate::circuit::{Aig, Lit, lanes, words};
use crate::engines::game::{Arena, Port, Strategy};
use crate::spec::spelt;

const MAX_WORDS: usize = 5;
const MAX_TABLE_BITS: usize = 4;
const MAX_LENGTH: usize = 600;
const MAX_NODES: usize = 1 << 18;
const PATIENCE: Duration = Duration::from_secs(2);

struct Speller<'a> {
    context: &'a Context<'a>,
    outer: Vec<&'a Port>,
    aig: Aig,
    budget: &'a Budget,
}

pub fn describe(context: &Context, arena: &Arena, strategy: &Strategy, budget: &Budget) -> String {
    let outer = arena.ports.iter().filter(|port| !port.is_inner && port.name.is_some()).collect();
    let mut speller = Speller { context, outer, aig: strategy.aig.clone(), budget };
    let value =
        |bit: &Lit| strategy.inputs.iter().find(|(input, _)| input == bit).map_or(*bit, |&(_, value)| value);
    let read = arena.system.aig.cone(arena.system.top.roots());
    let chosen =
        arena.ports.iter().filter(|port| port.is_inner && port.bits.iter().any(|bit| read[bit.var()]));
    let spell = |port: &Port| speller.assignment(port, &port.bits.iter().map(value).collect::<Vec<_>>());
    let hint = budget
        .within(PATIENCE, || chosen.map(spell).collect::<Option<Vec<String>>>())
        .map(|parts| parts.join(", "));
    let is_start_chosen =
        strategy.seeds.iter().any(|(_, value)| strategy.aig.operands(value.var()).is_some());
    let start = if is_start_chosen { "; it computes its initial state from the outer one" } else { "" };
    match hint.filter(|hint| (1..=MAX_LENGTH).contains(&hint.len())) {
        Some(hint) => format!("using {hint}{start}"),
        None => {
            let cone = strategy.aig.cone(strategy.inputs.iter().map(|&(_, value)| value));
            let gates =
                (0..cone.len()).filter(|&var| cone[var] && strategy.aig.operands(var).is_some()).count();
            let ahead = if arena.lookahead > 0 {
                format!(", with the outer inputs known {} ahead", cycles(arena.lookahead))
            } else {
                String::new()
            };
            match gates {
                0 => format!("the inner inputs are wired to outer signals{ahead}{start}"),
                _ => format!("the inner inputs come from a circuit of {gates} gates{ahead}{start}"),
            }
        }
    }
}

fn cycles(count: usize) -> String {
    if count == 1 { "1 cycle".into() } else { format!("{count} cycles") }
}

impl Speller<'_> {
    fn name(&self, port: &Port, bit: Option<usize>) -> Option<String> {
        let path = &self.context.paths()[port.path];
        let signal = path.design.signals.get(port.name.as_ref()?)?;
        let index = bit
            .filter(|_| port.bits.len() > 1)
            .map_or(String::new(), |bit| format!("[{}]", signal.index(bit)));
        (bit.is_none() || signal.shape.is_none())
            .then(|| format!("{}{index}@{}", spelt(&signal.name), path.name))
    }

    fn are_equal(&self, a: &[Lit], b: &[Lit]) -> bool {
        let mut values = lanes::random(&self.aig, &mut fastrand::Rng::with_seed(0));
        lanes::evaluate(&self.aig, &mut values);
        if a == b || a.iter().zip(b).any(|(&a, &b)| lanes::word(&values, a) != lanes::word(&values, b)) {
            return a == b;
        }
        // The leaves of the low bits go to the bottom, where all bits share the diagrams of their carries.
        let mut first_readers = vec![usize::MAX; self.aig.vars()];
        for (bit, (a, b)) in a.iter().zip(b).enumerate().rev() {
            (first_readers[a.var()], first_readers[b.var()]) = (bit, bit);
        }
        for (var, operands) in
            (0..self.aig.vars()).rev().filter_map(|var| Some((var, self.aig.operands(var)?)))
        {
            for operand in operands {
                first_readers[operand.var()] = first_readers[operand.var()].min(first_readers[var]);
            }
        }
        let mut leaves: Vec<usize> =
            (1..self.aig.vars()).filter(|&var| self.aig.operands(var).is_none()).collect();
        leaves.sort_by_key(|&leaf| std::cmp::Reverse(first_readers[leaf]));
        let mut variables = vec![None; self.aig.vars()];
        leaves.iter().enumerate().for_each(|(variable, &leaf)| variables[leaf] = Some(variable));
        let functions = Manager::new(leaves.len(), MAX_NODES, self.budget).functions(
            &self.aig,
            &[a, b].concat(),
            &variables,
        );
        functions.is_ok_and(|functions| functions[..a.len()] == functions[a.len()..])
    }

    fn assignment(&mut self, port: &Port, value: &[Lit]) -> Option<String> {
        let cone = self.aig.cone(value.iter().copied());
        let sources: Vec<&Port> = self
            .outer
            .iter()
            .copied()
            .filter(|source| source.bits.iter().any(|bit| cone[bit.var()]))
            .collect();
        match self.word(value, &sources) {
            Some(word) => Some(format!("{} = {word}", self.name(port, None)?)),
            None => {
                let bit = |(position, &lit)| {
                    Some(format!("{} = {}", self.name(port, Some(position))?, self.minterms(lit, &sources)?))
                };
                Some(value.iter().enumerate().map(bit).collect::<Option<Vec<_>>>()?.join(", "))
            }
        }
    }

    /// A constant, or the exclusive or or a signed sum of the `sources`.
    fn word(&mut self, value: &[Lit], sources: &[&Port]) -> Option<String> {
        if let Some(bits) = value.iter().rev().map(|bit| bit.as_constant()).collect::<Option<Vec<bool>>>() {
            let digits: String = bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect();
            return Some(if digits.contains('1') { format!("0b{digits}") } else { "0".into() });
        }
        (sources.len() <= MAX_WORDS && sources.iter().all(|source| source.bits.len() == value.len()))
            .then_some(())?;
        let (names, zero) = (
            sources.iter().map(|source| self.name(source, None)).collect::<Option<Vec<_>>>()?,
            words::constant(0, value.len()),
        );
        let xor = sources.iter().fold(zero.clone(), |all, source| {
            all.into_iter().zip(&source.bits).map(|(a, &b)| self.aig.xor(a, b)).collect()
        });
        if self.are_equal(value, &xor) {
            return Some(names.join(" ^ "));
        }
        (1..1usize << sources.len()).find_map(|added| {
            let is_added = |source: &usize| added >> source & 1 == 1;
            let sum = (0..sources.len()).fold(zero.clone(), |sum, source| match is_added(&source) {
                true => words::add(&mut self.aig, &sum, &sources[source].bits, Lit::FALSE).0,
                false => words::subtract(&mut self.aig, &sum, &sources[source].bits),
            });
            let (plus, minus): (Vec<usize>, Vec<usize>) = (0..sources.len()).partition(is_added);
            let plus = plus.into_iter().map(|source| &*names[source]).collect::<Vec<_>>().join(" + ");
            self.are_equal(value, &sum)
                .then(|| minus.into_iter().fold(plus, |text, source| text + " - " + &names[source]))
        })
    }

    /// A function of a few bits of the `sources`, as a disjunction.
    fn minterms(&self, root: Lit, sources: &[&Port]) -> Option<String> {
        let cone = self.aig.cone([root]);
        let leaves: Vec<usize> =
            (1..cone.len()).filter(|&var| cone[var] && self.aig.operands(var).is_none()).collect();
        (leaves.len() <= MAX_TABLE_BITS).then_some(())?;
        let name = |&leaf: &usize| {
            sources.iter().find_map(|port| {
                self.name(port, Some(port.bits.iter().position(|&bit| bit == Lit::of(leaf))?))
            })
        };
        let names: Vec<String> = leaves.iter().map(name).collect::<Option<_>>()?;
        let holds = |row: usize| {
            let mut values = vec![false; self.aig.vars()];
            leaves.iter().enumerate().for_each(|(at, &leaf)| values[leaf] = row >> at & 1 == 1);
            self.aig.evaluate(&mut values);
            root.value(&values)
        };
        let (table, mut terms): (Vec<bool>, _) = ((0..1 << leaves.len()).map(holds).collect(), Vec::new());
        for row in (0..table.len()).filter(|&row| table[row]) {
            let implies =
                |free: usize| (0..table.len()).all(|other| (other ^ row) & !free != 0 || table[other]);
            let free = (0..leaves.len())
                .fold(0, |free, at| if implies(free | 1 << at) { free | 1 << at } else { free });
            let literal = |at: usize| format!("{}{}", if row >> at & 1 == 1 { "" } else { "!" }, names[at]);
            let term = (0..leaves.len())
                .filter(|at| free >> at & 1 == 0)
                .map(literal)
                .collect::<Vec<_>>()
                .join(" & ");
            terms.extend((!terms.contains(&term)).then_some(term));
        }
        Some(match &terms[..] {
            [] => "0".into(),
            [only] if only.is_empty() => "1".into(),
            _ => terms.join(" | "),
        })
    }
}
