//! The design that a `noflow` is about: its secret wires and declassified signals are cut from their drivers.
//!
//! A secret that has a condition is not cut, but flipped by a secret mask, which is 0 outside the condition.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lists::{Entry, SILENT};
use super::{Binder, Notes};
use crate::base::error::{Error, Result};
use crate::circuit::{Access, Aig, Cut, Design, Lit, Purpose, Role, Signal};
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::{Clause, Policy};
use crate::spec::{Code, Formula};

/// The guard of a secret, unless it has none or that is just `true`.
pub fn guard_of(policy: &Policy, entry: &Entry) -> Option<usize> {
    entry.condition.filter(|&guard| policy.guards[guard].runs[0] != Formula::Const(true))
}

impl Binder<'_> {
    /// The design, and the names of what was cut.
    pub(super) fn cut(&mut self, policy: &Policy) -> Result<(Arc<Design>, Vec<String>)> {
        let design = self.design(0);
        let inputs: FxHashSet<Lit> = design.visible_inputs.iter().map(|lit| lit.positive()).collect();
        let is_input = |entry: &Entry| match entry.name {
            Some((signal, _)) if signal.role != Role::Input && design.source.is_some() => false,
            _ => inputs.contains(&entry.lit.positive()),
        };
        let mut secrets = self.select(&design, &policy.secrets, SILENT)?;
        // Without a netlist to cut, `secrets` finds out whether a wire is just an input or a latch.
        secrets.retain(|entry| design.source.is_some() && entry.latch.is_none() || entry.condition.is_some());
        let purpose = |entry: &Entry| guard_of(policy, entry).map_or(Purpose::Secret, |_| Purpose::Masked);
        let mut entries: Vec<_> = secrets.into_iter().map(|entry| (entry, purpose(&entry))).collect();
        entries.sort_by_key(|&(_, purpose)| purpose == Purpose::Masked);
        for list in policy.all(Keyword::Declassifying).filter_map(Clause::signals) {
            entries.extend(
                self.select(&design, list, SILENT)?.into_iter().map(|entry| (entry, Purpose::Declassified)),
            );
        }
        entries.retain(|(entry, _)| !is_input(entry));
        let Some((first, _)) = entries.first() else { return Ok((Arc::clone(&design), Vec::new())) };
        let source = design.source.as_ref().ok_or_else(|| self.uncuttable(first))?;
        let (mut cuts, mut names, mut seen) = (Vec::new(), Notes::default(), FxHashSet::default());
        for &(entry, purpose) in &entries {
            let whole = if purpose == Purpose::Declassified { "be declassified" } else { "have a condition" };
            let (signal, bit) = entry.name.ok_or_else(|| {
                self.refuse(&entry, &format!("cannot {whole} as a whole; name its signals"))
            })?;
            if seen.insert((&signal.name, bit)) {
                cuts.push(Cut { signal: signal.name.clone(), bit, purpose });
            }
        }
        let mut cut = source.cut(&cuts)?;
        // The bits of a ROM have become registers, and not inputs.
        let is_stored = |one: &&Cut| {
            one.purpose != Purpose::Masked
                && cut.signals.get(&one.signal).is_some_and(|s| s.latch(one.bit).is_some())
        };
        cuts.iter().filter(|one| !is_stored(one)).for_each(|one| names.add(&one.signal));
        for (name, other) in &cut.forgiven {
            let is_it =
                |(entry, _): &&(Entry, Purpose)| entry.name.is_some_and(|(signal, _)| signal.name == *name);
            let message = format!(
                "the declassified `{name}` is the same net as `{other}`, whose readers are forgiven too"
            );
            let help = "declassify a net of its own, or the name that all readers use";
            self.doubt(
                Code::ForgivenAlias,
                name,
                entries.iter().find(is_it).map_or(policy.span, |(entry, _)| entry.span),
                message,
                help,
            );
        }
        fit_masks(&mut cut);
        Ok((Arc::new(cut), names.list))
    }

    pub(super) fn uncuttable(&self, entry: &Entry) -> Error {
        self.refuse(entry, "would have to be cut from its driver, which this format does not allow")
            .help("give the design as Verilog or Yosys JSON, where each net is still on its own")
    }
}

/// Names the masks, and lets a register that keeps its value keep the real one.
fn fit_masks(design: &mut Design) {
    for masks in design.masks.clone().chunk_by(|a, b| a.0.signal == b.0.signal) {
        let Some(signal) = design.signals.get(&masks[0].0.signal).cloned() else { continue };
        let mut bits = vec![Lit::FALSE; signal.bits.len()];
        for (cut, mask) in masks {
            bits[cut.bit] = *mask;
            let Some(index) = signal.latch(cut.bit) else { continue };
            let (aig, latch) = (&mut design.aig, &mut design.latches[index]);
            let [plain, flipped] = [false, true].map(|value| cofactor(aig, latch.next, *mask, value));
            let (holds, follows) = (aig.iff(plain, latch.lit), aig.xor(plain, flipped));
            let is_copy = aig.and(holds, follows);
            latch.next = aig.mux(is_copy, latch.lit, latch.next);
        }
        let named = Signal::new(format!("flip({})", signal.name), Role::Wire, bits);
        design.signals.add(Signal {
            access: Access::Never,
            offset: signal.offset,
            upto: signal.upto,
            origin: signal.origin,
            ..named
        });
    }
}

fn cofactor(aig: &mut Aig, root: Lit, leaf: Lit, value: bool) -> Lit {
    let (mut images, mut pending) =
        (FxHashMap::from_iter([(leaf.var(), Lit::constant(value))]), vec![root.var()]);
    let image = |images: &FxHashMap<usize, Lit>, lit: Lit| match lit.var() {
        var if var < leaf.var() => Some(lit),
        var => images.get(&var).map(|&image| image ^ lit.is_negated()),
    };
    while let Some(var) = pending.pop() {
        match aig.operands(var).map(|[a, b]| (a, image(&images, a), b, image(&images, b))) {
            None => _ = images.entry(var).or_insert(Lit::of(var)),
            Some((_, Some(a), _, Some(b))) => _ = images.insert(var, aig.and(a, b)),
            Some((missing, None, ..) | (_, _, missing, None)) => pending.extend([var, missing.var()]),
        }
    }
    image(&images, root).unwrap_or(root)
}
