//! Turns a `noflow` with `masked by` into generalised noninterference: `forall a, b. premises -> exists c. ...`.
//!
//! The run `c` is `a` with other randomness, and shows what `b` shows. So what is seen is possible under every secret.

use rustc_hash::FxHashSet;

use super::Binder;
use super::lists::ALOUD;
use super::secrets::Secrets;
use crate::base::error::Result;
use crate::circuit::{Design, Lit};
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::Policy;
use crate::spec::{Formula, PathId};

pub const PARTNER: PathId = 2;

impl Binder<'_> {
    /// The inputs and the uninitialised latches that are random.
    pub(super) fn randomness(
        &mut self,
        design: &Design,
        policy: &Policy,
        secrets: &Secrets,
    ) -> Result<FxHashSet<Lit>> {
        let mut random = FxHashSet::default();
        for clause in policy.all(Keyword::Masked) {
            if policy.all(Keyword::Given).next().is_some() || !secrets.masks.is_empty() {
                return Err(self.source.error(
                    clause.span,
                    "`masked by` cannot be combined with `given`, or with `when` on a wire or a register",
                ));
            }
            let entries = clause.signals().map_or(Ok(Vec::new()), |list| self.select(design, list, ALOUD))?;
            if entries.is_empty() {
                return Err(self.source.error(clause.span, "this list leaves nothing random"));
            }
            for entry in &entries {
                let lit = entry.latch.map_or(entry.lit.positive(), |latch| design.latches[latch].lit);
                let (is_free, is_secret) = match entry.latch {
                    Some(latch) => (design.latches[latch].init.is_none(), secrets.latches.contains(&latch)),
                    None => (design.visible_inputs.contains(&lit), secrets.inputs.contains_key(&lit)),
                };
                if is_secret {
                    return Err(self.refuse(entry, "cannot be both secret and random"));
                } else if !is_free {
                    let error = self.refuse(
                        entry,
                        "cannot be random: it is no input, and no register without an initial value",
                    );
                    return Err(error
                        .help("check the masked part on its own, with the generator's output as an input"));
                }
                random.insert(lit);
            }
        }
        Ok(random)
    }
}

/// That a partner exists. `assumptions` speak of run 0, and `agreement` compares it with run 1 from cycle `first` on.
pub fn has_partner(
    design: &Design,
    random: &FxHashSet<Lit>,
    assumptions: Vec<Formula>,
    agreement: Formula,
    first: usize,
) -> Formula {
    let mut demands = [assumptions, vec![agreement.always().after(first)]].concat();
    for demand in &mut demands {
        demand.for_each_bit(&mut |bit| bit.path = if bit.path == 0 { PARTNER } else { bit.path });
    }
    let inputs = design.visible_inputs.iter().copied().filter(|lit| !random.contains(&lit.positive()));
    let latches = design.latches.iter().filter(|latch| latch.init.is_none() && !random.contains(&latch.lit));
    demands.extend([
        Formula::agree(0, PARTNER, inputs).always(),
        Formula::agree(0, PARTNER, latches.map(|latch| latch.lit)),
    ]);
    Formula::Exists(PARTNER, Formula::And(demands).into())
}
