//! Binds `same`: bit by bit within one design, and by name between two.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Binder;
use super::lists::{Entry, Reading};
use super::words::Value;
use crate::base::error::Result;
use crate::circuit::{Design, Encoding, Signal};
use crate::spec::skeleton::Selection;
use crate::spec::{Bit, Formula, PathId};

impl Binder<'_> {
    pub(super) fn same(&mut self, a: PathId, b: PathId, list: &Selection) -> Result<Formula> {
        let (first, second) = (self.design(a), self.design(b));
        let reading = Reading { by_name: !Arc::ptr_eq(&first, &second), mention: true, ..Reading::default() };
        let ours = self.select(&first, list, reading)?;
        if !reading.by_name {
            return Ok(Formula::agree(a, b, ours.iter().map(|entry| entry.lit)));
        }
        let theirs = self.select(&second, list, reading)?;
        self.partners((&second, &theirs), (&first, &ours))?;
        let partners = self.partners((&first, &ours), (&second, &theirs))?;
        let (mut pairs, mut recoded) = ((Vec::new(), Vec::new()), Vec::new());
        let has_numbers = first.source.is_none() || second.source.is_none();
        for (entry, partner) in ours.iter().zip(partners) {
            match (entry.name, partner.name) {
                (Some((ours, position)), Some((theirs, _))) if is_recoded(ours, theirs, has_numbers) => {
                    recoded.extend((position == 0).then(|| whole(ours, a).equals(&whole(theirs, b), true)));
                }
                _ => pairs.extend([(Bit { path: a, lit: entry.lit }, Bit { path: b, lit: partner.lit })]),
            }
        }
        if recoded.is_empty() {
            return Ok(Formula::equal(pairs));
        }
        recoded.push(Formula::equal(pairs));
        Ok(Formula::And(recoded))
    }

    /// For each of our entries, their entry of the same name and position.
    fn partners<'d>(
        &self,
        (our_design, ours): (&Design, &[Entry]),
        (their_design, theirs): (&Design, &[Entry<'d>]),
    ) -> Result<Vec<Entry<'d>>> {
        let key = |(signal, position): (&'d Signal, usize)| (signal.name.as_str(), position);
        let by_name: FxHashMap<_, _> =
            theirs.iter().filter_map(|entry| Some((key(entry.name?), *entry))).collect();
        let partner = |entry: &Entry, (signal, position): (&Signal, usize)| {
            let name = signal.name.as_str();
            let recoded = by_name.get(&(name, 0)).filter(|other| {
                other.name.is_some_and(|(s, _)| {
                    is_recoded(signal, s, our_design.source.is_none() || their_design.source.is_none())
                })
            });
            recoded.or(by_name.get(&(name, position))).copied().ok_or_else(|| {
                let bit = if signal.bits.len() > 1 {
                    format!("[{}]", signal.index(position))
                } else {
                    String::new()
                };
                let message = format!(
                    "`{name}{bit}` of the design `{}` has no counterpart in `{}`",
                    our_design.name, their_design.name
                );
                self.source
                    .error(entry.span, message)
                    .help("between two designs, `same` pairs signals by name")
            })
        };
        ours.iter().filter_map(|entry| Some(partner(entry, entry.name?))).collect()
    }
}

/// Whether two signals spell their values differently. A netlist has bits, and any other model `has_numbers`.
fn is_recoded(ours: &Signal, theirs: &Signal, has_numbers: bool) -> bool {
    match (&ours.encoding, &theirs.encoding) {
        (Encoding::Symbols(ours), Encoding::Symbols(theirs)) => ours != theirs,
        (Encoding::Signed, Encoding::Signed) => has_numbers && ours.bits.len() != theirs.bits.len(),
        (Encoding::Signed, Encoding::Unsigned) | (Encoding::Unsigned, Encoding::Signed) => has_numbers,
        _ => false,
    }
}

fn whole(signal: &Signal, path: PathId) -> Value {
    Value {
        bits: signal.bits.iter().map(|&lit| Bit { path, lit }).collect(),
        encoding: signal.encoding.clone(),
    }
}
