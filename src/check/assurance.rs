//! Has the checker behind `certify` judge every proof, and says what is trusted where it cannot.
//!
//! Invariant: a verdict counts as checked only if each query without runs behind it has a certificate that has passed.

use std::time::Duration;

use super::options::Options;
use super::outcome::Outcome;
use crate::base::budget::{Budget, Halt, Stop};
use crate::base::verdict::Assurance;

/// What the check gets, besides five times what the proof took.
const CHECK_PATIENCE: Duration = Duration::from_secs(20);
/// What the symbolic engines get to repeat an exhausted search, besides a quarter of its time.
const REPEAT_PATIENCE: Duration = Duration::from_millis(50);
/// The same where certificates were asked for, besides ten times its time.
const CERTIFYING_PATIENCE: Duration = Duration::from_secs(10);

/// At most `wanted`, unless the check is required. A quarter of what is left stays for the warnings and the report.
fn patience(wanted: Duration, options: &Options, budget: &Budget) -> Duration {
    let wanted = if options.require_checked { Duration::from_secs(1 << 30) } else { wanted };
    budget.time_left().map_or(wanted, |left| wanted.min(left * 3 / 4))
}

/// The same verdict from `symbolically`, if `outcome` rests on an exhausted search and that is quick enough.
pub fn with_certificates(
    outcome: Outcome,
    symbolically: impl FnOnce() -> Halt<Outcome>,
    options: &Options,
    budget: &Budget,
) -> Halt<Outcome> {
    if outcome.certificates.iter().all(Option::is_some) {
        return Ok(outcome);
    }
    let spent = budget.elapsed();
    let wanted = if options.certify { CERTIFYING_PATIENCE + 10 * spent } else { REPEAT_PATIENCE + spent / 4 };
    match budget.within(patience(wanted, options, budget), symbolically) {
        Ok(other) if other.verdict == outcome.verdict => Ok(other),
        Ok(_) => Err(Stop::Internal("two engines disagree".into())),
        Err(stop) => stop.unless_internal().map(|()| outcome),
    }
}

/// A certificate that fails is an internal error.
pub fn assure(outcome: &Outcome, options: &Options, budget: &Budget) -> Halt<Assurance> {
    let started = budget.elapsed();
    let checked = budget.within(patience(CHECK_PATIENCE + 5 * started, options, budget), || {
        outcome.certificates.iter().flatten().try_for_each(|certificate| {
            match certificate.first_failure(budget)? {
                Some(condition) => {
                    Err(Stop::Internal(format!("the proof fails the {condition} check of its certificate")))
                }
                None => Ok(()),
            }
        })
    });
    let engines = outcome.engine.as_deref().unwrap_or_default();
    let gap = match checked {
        Err(stop) => {
            stop.unless_internal()?;
            Some((
                format!("its check did not finish ({stop})"),
                format!("the engine `{engines}` and the reductions"),
            ))
        }
        Ok(()) if outcome.certificates.iter().all(Option::is_some) => None,
        Ok(()) => {
            let abstraction = if engines.contains("three-valued") { ", its abstraction" } else { "" };
            Some((
                "it is an exhausted search".into(),
                format!("the explicit search{abstraction} and the reductions"),
            ))
        }
    };
    let ((reason, trusted), seconds) = (gap.unzip(), (budget.elapsed() - started).as_secs_f64());
    log::info!("checking the proof took {seconds:.3} s");
    Ok(Assurance { checked: reason.is_none(), seconds, reason, trusted })
}
