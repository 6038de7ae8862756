//! Sorts the secrets of a `noflow` into the inputs and latches in which the two runs may differ.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cuts::guard_of;
use super::lists::{ALOUD, Entry, by_signal};
use super::{Binder, secret_state};
use crate::base::error::Result;
use crate::circuit::{Design, Lit, Role};
use crate::spec::ast::Span;
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::{Clause, Policy};
use crate::spec::{Code, Flow, Formula, Secret};

#[derive(Default)]
pub struct Secrets {
    /// Positive literals of visible inputs, each with the guards of which one must hold for it to differ, if any must.
    pub inputs: BTreeMap<Lit, Option<Vec<usize>>>,
    pub latches: Vec<usize>,
    /// Those of the inputs that flip a net, and are 0 while they are no secret.
    pub masks: FxHashSet<Lit>,
    pub named: Vec<(Secret, Span)>,
}

impl Secrets {
    fn add_input(&mut self, input: Lit, guard: Option<usize>) {
        let guards = self.inputs.entry(input).or_insert(Some(Vec::new()));
        *guards = guards.take().zip(guard).map(|(known, guard)| [known, vec![guard]].concat());
    }
}

impl Binder<'_> {
    pub(super) fn secrets(&mut self, design: &Design, policy: &Policy) -> Result<Secrets> {
        let visible: FxHashSet<Lit> = design.visible_inputs.iter().map(|lit| lit.positive()).collect();
        let masks: FxHashMap<(&str, usize), Lit> =
            design.masks.iter().map(|(cut, mask)| ((&*cut.signal, cut.bit), *mask)).collect();
        let (mut secrets, mut by_leaf): (_, Option<FxHashMap<Lit, usize>>) = (Secrets::default(), None);
        let entries = self.select(design, &policy.secrets, ALOUD)?;
        if entries.is_empty() {
            return Err(self.source.error(policy.secrets.span, "this list leaves no secret"));
        }
        self.refuse_secret_clock(design, &entries)?;
        for signal in by_signal(&entries) {
            let (name, span) = (self.label(&signal[0]), signal[0].span);
            let (mut inputs, mut state) = (Vec::new(), Vec::new());
            for entry in signal {
                let mask = entry.name.and_then(|(signal, bit)| masks.get(&(&*signal.name, bit))).copied();
                secrets.masks.extend(mask);
                let mask = mask.filter(|_| entry.condition.is_some() || entry.latch.is_none());
                let net = mask.unwrap_or(entry.lit.positive());
                if (mask.is_some() || entry.latch.is_none()) && visible.contains(&net) {
                    secrets.add_input(net, guard_of(policy, entry));
                    inputs.push(net);
                } else if entry.latch.is_some() || net != Lit::FALSE {
                    let leaves = || design.latches.iter().map(|latch| latch.lit).zip(0..).collect();
                    let latch = entry.latch.or_else(|| by_leaf.get_or_insert_with(leaves).get(&net).copied());
                    let latch = latch.ok_or_else(|| self.uncuttable(entry))?;
                    secrets.latches.push(latch);
                    state.push(design.latches[latch].lit);
                }
            }
            if let Some(bus) = signal[0]
                .part
                .filter(|bus| !bus.gaps.is_empty() && bus.role != Role::Memory && signal.len() > 1)
            {
                let message = format!("the netlist has no `{}`", bus.bit_name(bus.gaps[0]));
                self.doubt(
                    Code::MissingBit,
                    &name,
                    span,
                    message,
                    "if synthesis has renamed it, name it as a secret too",
                );
            }
            match secrets.named.iter_mut().find(|(known, _)| known.name == name) {
                Some((known, _)) => _ = (known.inputs.extend(inputs), known.state.extend(state)),
                None => {
                    secrets.named.push((Secret { name, place: self.source.place(span), inputs, state }, span))
                }
            }
        }
        secrets.latches.sort_unstable();
        secrets.latches.dedup();
        for list in policy.all(Keyword::Declassifying).filter_map(Clause::signals) {
            let declassified = self.select(design, list, ALOUD)?;
            if let Some(entry) =
                declassified.iter().find(|entry| secrets.inputs.contains_key(&entry.lit.positive()))
            {
                return Err(self.refuse(entry, "is declassified, but it is the same net as a secret"));
            }
        }
        Ok(secrets)
    }

    /// For the inputs that are secret under a condition: they are public unless it holds in both runs.
    pub(super) fn guarded_secrets(secrets: &Secrets, guards: &[[Formula; 2]]) -> Vec<Formula> {
        let mut by_guards: BTreeMap<&[usize], Vec<Lit>> = BTreeMap::new();
        for (&input, guards) in &secrets.inputs {
            guards.iter().for_each(|guards| by_guards.entry(guards).or_default().push(input));
        }
        let premise = |(indices, inputs): (&[usize], Vec<Lit>)| {
            let (masks, plain): (Vec<Lit>, Vec<Lit>) =
                inputs.into_iter().partition(|input| secrets.masks.contains(input));
            let [idle_a, idle_b] =
                [0, 1].map(|run| Formula::values(run, masks.iter().map(|&mask| (mask, false))));
            let is_secret =
                Formula::Or(indices.iter().map(|&index| Formula::And(guards[index].to_vec())).collect());
            Formula::Or(vec![is_secret, Formula::And(vec![Formula::agree(0, 1, plain), idle_a, idle_b])])
                .always()
        };
        by_guards.into_iter().map(premise).collect()
    }

    /// While a step is a clock cycle, the clock is no signal, so a verdict about it would mean nothing.
    /// `inputs` and wildcards may include it in passing.
    fn refuse_secret_clock(&self, design: &Design, entries: &[Entry]) -> Result<()> {
        let Some(clock) = design.clocks.first().filter(|_| !design.multiclock) else {
            return Ok(());
        };
        let is_clock = |entry: &&Entry| clock.active.var() == entry.lit.var();
        let is_named =
            |entry: &&Entry| entry.name.is_some() && !self.source.excerpt(entry.span).contains(['*', '?']);
        match entries.iter().filter(is_clock).find(is_named) {
            Some(entry) => Err(self
                .refuse(entry, "is the clock, which cannot be secret while a step is one of its cycles")
                .help("with --multiclock, clocks are ordinary signals")),
            None => Ok(()),
        }
    }

    /// A secret that reaches a declassified net is not idle, although the cut has left it no reader.
    pub(super) fn doubt_idle_secrets(
        &mut self,
        [design, uncut]: [&Design; 2],
        secrets: &Secrets,
        flow: &Flow,
    ) {
        let bits = |name: &str| uncut.signals.get(name).into_iter().flat_map(|signal| signal.bits.clone());
        let drivers = |name: &str| {
            let others = flow.cut.iter().filter(|cut| *cut != name).flat_map(|cut| bits(cut));
            uncut.aig.cone(others)
        };
        let is_forgiven = |name: &str| {
            let cone = drivers(name);
            bits(name).any(|lit| lit.var() != 0 && cone[lit.var()])
        };
        let driving = secret_state::driving(design, &secrets.latches, flow.shown.iter().copied());
        for (Secret { name, inputs, state, .. }, span) in &secrets.named {
            if !inputs.iter().chain(state).any(|lit| driving[lit.var()]) && !is_forgiven(name) {
                let message = format!("the secret `{name}` drives nothing in the netlist");
                self.doubt(
                    Code::IdleSecret,
                    name,
                    *span,
                    message,
                    "synthesis may have removed what reads it",
                );
            }
        }
    }
}
