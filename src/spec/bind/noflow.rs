//! Turns a `noflow` into `forall a, b. (premises) -> G same(observed)` over the property's own design.
//!
//! The premises are one flat conjunction: the public inputs always agree, the uninitialised public
//! latches agree at the start, and each run meets the assumptions. The engines merge the two copies
//! of an input or a latch by recognising exactly these shapes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lists::{Entry, Reading, by_signal};
use super::same::agree;
use super::{Binder, secrets};
use crate::circuit::{Cut, Design, Lit, Role};
use crate::error::{Error, Result};
use crate::spec::skeleton::{Clause, Policy};
use crate::spec::{Flow, Formula};

const SILENT: Reading = Reading { by_name: false, mention: false, lenient: false, observed: false };
const ALOUD: Reading = Reading { mention: true, ..SILENT };

/// The sources in which the two runs may differ.
struct Secrets {
    /// Positive literals of visible inputs.
    inputs: FxHashSet<Lit>,
    latches: Vec<usize>,
}

impl Binder<'_> {
    pub(super) fn noflow(&mut self, policy: &Policy) -> Result<(Formula, Flow)> {
        if !Arc::ptr_eq(&self.paths[0].design, &self.paths[1].design) {
            return Err(self
                .source
                .error(policy.span, "a `noflow` compares two runs of one design, but has two designs"));
        }
        let (mut design, cut) = self.cut(policy)?;
        let secrets = self.secrets(&design, policy)?;
        if !secrets::start_free(&design, &secrets.latches) {
            secrets::uninitialise(Arc::make_mut(&mut design), &secrets.latches).ok_or_else(|| {
                self.source.error(
                    policy.secrets.span,
                    "the design's initial condition is too intricate to free these secrets from it",
                )
            })?;
        }
        self.paths.iter_mut().for_each(|path| path.design = Arc::clone(&design));

        let mut is_secret_latch = vec![false; design.latches.len()];
        secrets.latches.iter().for_each(|&latch| is_secret_latch[latch] = true);
        let public_inputs =
            design.visible_inputs.iter().copied().filter(|lit| !secrets.inputs.contains(&lit.positive()));
        let public_latches = design
            .latches
            .iter()
            .zip(&is_secret_latch)
            .filter(|&(latch, &secret)| latch.init.is_none() && !secret);
        let mut premises = Vec::new();
        if let inputs @ Formula::Compare(..) = agree(0, 1, public_inputs) {
            premises.push(Formula::Globally(Box::new(inputs)));
        }
        if let state @ Formula::Compare(..) = agree(0, 1, public_latches.map(|(latch, _)| latch.lit)) {
            premises.push(state);
        }

        let (agreement, observed) = self.observations(&design, policy)?;
        self.warn_of_idle_secrets(&design, policy, &is_secret_latch, &agreement)?;
        let mut assumptions = Vec::new();
        for assumption in &policy.assumptions {
            let runs = self.runs(assumption)?;
            assumptions.push((assumption.text.clone(), runs[0].clone()));
            premises.extend(runs);
        }
        let flow = Flow { observed, observed_from: policy.observed_from, cut, assumptions };
        Ok((policy.formula(premises, agreement), flow))
    }

    fn runs(&mut self, clause: &Clause) -> Result<[Formula; 2]> {
        Ok([self.formula(&clause.runs[0])?, self.formula(&clause.runs[1])?])
    }

    fn refuse(&self, entry: &Entry, cause: &str) -> Error {
        self.source.error(entry.span, format!("`{}` {cause}", self.label(entry)))
    }

    fn label(&self, entry: &Entry) -> String {
        entry.part.map_or_else(|| self.source.excerpt(entry.span), |signal| signal.name.clone())
    }

    /// The design in which the secret wires and the declassified signals are inputs, and their names.
    fn cut(&mut self, policy: &Policy) -> Result<(Arc<Design>, Vec<String>)> {
        let design = self.design(0);
        let inputs: FxHashSet<Lit> = design.visible_inputs.iter().map(|lit| lit.positive()).collect();
        let is_input = |entry: &Entry| match entry.name {
            Some((signal, _)) if signal.role != Role::Input && design.source.is_some() => false,
            _ => inputs.contains(&entry.lit.positive()),
        };
        let mut entries = self.select(&design, &policy.secrets, SILENT)?;
        // Without a netlist to cut, `secrets` finds out whether a wire is just an input or a latch.
        entries.retain(|entry| design.source.is_some() && entry.latch.is_none());
        entries.extend(self.select(&design, &policy.declassified, SILENT)?);
        entries.retain(|entry| !is_input(entry));
        let Some(first) = entries.first() else { return Ok((Arc::clone(&design), Vec::new())) };
        let source = design.source.as_ref().ok_or_else(|| self.uncuttable(first))?;
        let (mut cuts, mut names, mut seen) = (Vec::new(), super::Notes::default(), FxHashSet::default());
        for entry in &entries {
            let (signal, bit) = entry
                .name
                .ok_or_else(|| self.refuse(entry, "cannot be declassified as a whole; name its signals"))?;
            if seen.insert((&signal.name, bit)) {
                cuts.push(Cut { signal: signal.name.clone(), bit });
            }
        }
        let design = source.cut(&cuts)?;
        // The bits of a ROM have become registers, and not inputs.
        let is_stored =
            |cut: &&Cut| design.signals.get(&cut.signal).is_some_and(|s| s.latch(cut.bit).is_some());
        cuts.iter().filter(|cut| !is_stored(cut)).for_each(|cut| names.add(&cut.signal));
        Ok((Arc::new(design), names.list))
    }

    fn uncuttable(&self, entry: &Entry) -> Error {
        self.refuse(entry, "would have to be cut from its driver, which this format does not allow")
            .help("give the design as Verilog or Yosys JSON, where each net is still on its own")
    }

    /// Sorts the secret bits of the cut design into inputs and latches.
    fn secrets(&mut self, design: &Design, policy: &Policy) -> Result<Secrets> {
        let visible: FxHashSet<Lit> = design.visible_inputs.iter().map(|lit| lit.positive()).collect();
        let mut by_leaf: Option<FxHashMap<Lit, usize>> = None;
        let mut secrets = Secrets { inputs: FxHashSet::default(), latches: Vec::new() };
        let entries = self.select(design, &policy.secrets, ALOUD)?;
        if entries.is_empty() {
            return Err(self.source.error(policy.secrets.span, "this list leaves no secret"));
        }
        self.refuse_secret_clock(design, &entries)?;
        for entry in &entries {
            let net = entry.lit.positive();
            if entry.latch.is_none() && visible.contains(&net) {
                secrets.inputs.insert(net);
            } else if entry.latch.is_some() || net != Lit::FALSE {
                let leaves = || design.latches.iter().map(|latch| latch.lit).zip(0..).collect();
                let latch = entry.latch.or_else(|| by_leaf.get_or_insert_with(leaves).get(&net).copied());
                secrets.latches.push(latch.ok_or_else(|| self.uncuttable(entry))?);
            }
        }
        secrets.latches.sort_unstable();
        secrets.latches.dedup();
        let declassified = self.select(design, &policy.declassified, ALOUD)?;
        match declassified.iter().find(|entry| secrets.inputs.contains(&entry.lit.positive())) {
            Some(entry) => Err(self.refuse(entry, "is declassified, but it is the same net as a secret")),
            None => Ok(secrets),
        }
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

    /// What must hold in every observed cycle, and for each observation the formula that says it differs.
    fn observations(
        &mut self,
        design: &Design,
        policy: &Policy,
    ) -> Result<(Formula, Vec<(String, Formula)>)> {
        let entries = self.select(design, &policy.observed, Reading { observed: true, ..ALOUD })?;
        if entries.is_empty() {
            return Err(self.source.error(policy.observed.span, "this list leaves nothing to observe"));
        }
        let conditions: Vec<_> =
            policy.conditions.iter().map(|clause| self.runs(clause)).collect::<Result<_>>()?;
        let agreement = |entries: &[Entry]| {
            let data = agree(0, 1, entries.iter().map(|entry| entry.lit));
            let Some([on_a, on_b]) =
                entries[0].condition.map(|index| conditions[index].clone().map(Box::new))
            else {
                return data;
            };
            Formula::And(vec![Formula::Iff(on_a.clone(), on_b), Formula::Implies(on_a, Box::new(data))])
        };
        let mut observed = Vec::new();
        for signal in by_signal(&entries) {
            let mut name = self.label(&signal[0]);
            if let Some(condition) = signal[0].condition {
                name = format!("{name} while {}", policy.conditions[condition].text);
            }
            observed.push((name, Formula::Not(Box::new(agreement(signal)))));
        }
        let mut sorted = entries;
        sorted.sort_by_key(|entry| entry.condition);
        let mut parts: Vec<Formula> =
            sorted.chunk_by(|a, b| a.condition == b.condition).map(agreement).collect();
        Ok((if parts.len() == 1 { parts.remove(0) } else { Formula::And(parts) }, observed))
    }

    fn warn_of_idle_secrets(
        &mut self,
        design: &Design,
        policy: &Policy,
        is_secret_latch: &[bool],
        agreement: &Formula,
    ) -> Result<()> {
        let driving =
            secrets::driving(design, is_secret_latch, agreement.bits().into_iter().map(|bit| bit.lit));
        let entries = self.select(design, &policy.secrets, SILENT)?;
        let source_of = |entry: &Entry| entry.latch.map_or(entry.lit, |latch| design.latches[latch].lit);
        let active: FxHashSet<String> = by_signal(&entries)
            .filter(|signal| signal.iter().any(|entry| driving[source_of(entry).var()]))
            .map(|signal| self.label(&signal[0]))
            .collect();
        for signal in by_signal(&entries) {
            let name = self.label(&signal[0]);
            if let Some(bus) = signal[0]
                .part
                .filter(|bus| !bus.gaps.is_empty() && bus.role != Role::Memory && signal.len() > 1)
            {
                let missing = bus.bit_name(bus.gaps[0]);
                self.warnings.add(&format!(
                    "the netlist has no `{missing}`; if synthesis has renamed it, it is not secret"
                ));
            }
            if !active.contains(&name) {
                self.warnings.add(&format!("the secret `{name}` drives nothing in the netlist; synthesis may have removed what reads it"));
            }
        }
        Ok(())
    }
}
