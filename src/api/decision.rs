//! From a question to a report entry: the one way that the library and the command line share.
//!
//! Invariant: a panic in an engine gives `unknown`, and one after it costs only the explanation.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::guard::caught;
use super::provisos::{grounds, weigh_doubts};
use crate::base::error::Result;
use crate::certificate::Certificate;
use crate::check::{self, Options, Outcome, Verdict};
use crate::circuit::Witness;
use crate::engines::Lessons;
use crate::report::{Entry, Explanation, Status, Waveform, summary};
use crate::spec::{Property, Spec};
use crate::witness::{Evidence, NoPartner};

/// Gate evaluations for simplifying a witness that a person will read: a few seconds at most.
const THOROUGH_WORK: usize = 4_000_000_000;
/// The same for one that only a program may read, and what is added for each second of the search.
const QUICK_WORK: usize = 100_000;
const QUICK_WORK_PER_SECOND: f64 = 2e7;
/// Simplifying ends after this long or as long as the search, and at the time limit once it has had the least.
const SHRINKING_PATIENCE: Duration = Duration::from_secs(10);
const LEAST_SHRINKING: Duration = Duration::from_millis(500);

pub enum Question {
    Check(Property),
    Satisfiable(Property),
    /// The premise and the conclusion.
    Implies(Box<[Property; 2]>),
}

/// A verdict whose witness is yet to be explained.
pub struct Decision<'a> {
    pub entry: Entry,
    pub certificates: Vec<Option<Certificate>>,
    pub evidence: Option<(Cow<'a, Property>, Witness, Option<NoPartner>)>,
    pub lessons: Lessons,
}

/// The name of the result of `implies`.
pub fn implication_name(premise: &str, conclusion: &str) -> String {
    format!("{premise} -> {conclusion}")
}

impl Question {
    pub fn satisfiable(spec: &Spec, name: &str) -> Result<Self> {
        Ok(Self::Satisfiable(spec.resolve_free(&[name])?.remove(0)))
    }

    pub fn implies(spec: &Spec, premise: &str, conclusion: &str) -> Result<Self> {
        let mut pair = spec.resolve_free(&[premise, conclusion])?;
        Ok(Self::Implies(Box::new([pair.remove(0), pair.remove(0)])))
    }

    /// The property, if the question is about a design.
    pub fn property(&self) -> Option<&Property> {
        if let Self::Check(property) = self { Some(property) } else { None }
    }

    /// The error is a vacuous property.
    pub fn decide(&self, options: &Options) -> Result<Decision<'_>> {
        let owned = |(property, outcome)| (Cow::Owned(property), outcome);
        match self {
            Self::Check(property) => Decision::of(&property.name, &[property], options, || {
                Ok((Cow::Borrowed(property), check::check(property, options)?))
            }),
            Self::Satisfiable(property) => Decision::of(&property.name, &[property], options, || {
                check::satisfiable(property, options).map(owned)
            }),
            Self::Implies(pair) => {
                let [premise, conclusion] = &**pair;
                let name = implication_name(&premise.name, &conclusion.name);
                Decision::of(&name, &[premise, conclusion], options, || {
                    check::implies(premise, conclusion, options).map(owned)
                })
            }
        }
    }
}

impl<'a> Decision<'a> {
    fn of(
        name: &str,
        asked: &[&Property],
        options: &Options,
        run: impl FnOnce() -> Result<(Cow<'a, Property>, Outcome)>,
    ) -> Result<Self> {
        let started = Instant::now();
        let mut decision = match caught(run) {
            Ok(answer) => {
                let (property, outcome) = answer?;
                let Outcome {
                    verdict,
                    reason,
                    engine,
                    states,
                    doubts,
                    safe_cycles,
                    statistics,
                    strategy,
                    assurance,
                    ..
                } = outcome;
                let entry = Entry {
                    verdict,
                    reason,
                    engine,
                    states,
                    doubts,
                    safe_cycles,
                    statistics,
                    strategy,
                    proof: assurance,
                    ..Entry::unknown(name, "")
                };
                let witness = outcome.witness.or(outcome.open_prefix).filter(|witness| witness.cycles() > 0);
                let evidence = witness.map(|witness| (property, witness, outcome.no_partner));
                Self { entry, certificates: outcome.certificates, evidence, lessons: outcome.lessons }
            }
            Err(panic) => Self {
                entry: Entry::unknown(name, panic.message()),
                certificates: Vec::new(),
                evidence: None,
                lessons: Lessons::default(),
            },
        };
        let entry = &mut decision.entry;
        entry.seconds = started.elapsed().as_secs_f64();
        entry.place = asked.last().map(|property| property.place.clone());
        entry.expect_failure = matches!(asked, [only] if only.expect_failure);
        entry.status = Status::of(entry.verdict, entry.expect_failure);
        for warning in asked.iter().flat_map(|property| &property.warnings) {
            if !entry.warnings.contains(warning) {
                entry.warnings.push(warning.clone());
            }
        }
        weigh_doubts(entry, asked);
        if entry.verdict == Verdict::Holds {
            entry.rests_on = asked.iter().flat_map(|property| grounds(property)).collect();
        }
        if options.strict && entry.is_in_doubt() || options.require_checked && entry.is_unchecked() {
            entry.status = Status::Fail;
        }
        Ok(decision)
    }

    /// The entry with its witness simplified and explained. `also` sees the evidence, if there is any.
    pub fn explain(
        self,
        thorough: bool,
        options: &Options,
        also: impl FnOnce(&Evidence, &mut Entry),
    ) -> Entry {
        let Self { mut entry, evidence, .. } = self;
        let Some((property, witness, no_partner)) = evidence else { return entry };
        let no_partner_from = no_partner.as_ref().map(|found| found.cycle);
        let quick = QUICK_WORK + (entry.seconds * QUICK_WORK_PER_SECOND) as usize;
        let is_prefix = entry.verdict == Verdict::Unknown;
        let work = match thorough {
            _ if is_prefix => 0,
            true => THOROUGH_WORK,
            false => quick.min(THOROUGH_WORK),
        };
        let spent = Duration::from_secs_f64(entry.seconds);
        let left = options.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(spent));
        let ends = Instant::now() + spent.max(SHRINKING_PATIENCE).min(left.max(LEAST_SHRINKING));
        let must_stop = || options.monitor.is_interrupted() || Instant::now() > ends;
        let explained = caught(|| {
            let evidence = Evidence::new(&property, witness, no_partner_from, work, &must_stop);
            let parting = no_partner.as_ref().and_then(|found| found.parting(&property, &evidence.witness));
            entry.explanation = summary::explanation(&evidence).or_else(|| {
                let (pair, runs) = parting?;
                let between = Some([0, 1].map(|run| pair.paths[runs.runs[run].path].name.clone()));
                Some(Explanation {
                    between,
                    ..summary::explanation(&Evidence::new(&pair, runs, None, 0, &must_stop))?
                })
            });
            entry.witness = Some(Waveform { is_prefix, ..summary::waveform(&evidence, no_partner.as_ref()) });
            entry.warnings.extend(evidence.clocks_idle_in_reset().into_iter().map(|clock| {
    format!("the clock `{clock}` does not tick during the reset of these runs, so no synchronous reset acts; add `toggling {clock}`")
}));
            also(&evidence, &mut entry);
        });
        if let Err(panic) = explained {
            entry.warnings.push(format!("the witness could not be shown: {}", panic.message()));
        }
        entry
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Formula;

    #[test]
    fn a_panic_is_unknown_even_where_a_failure_is_expected() {
        let property =
            Property { expect_failure: true, ..Property::new("p", Formula::Const(true), Vec::new()) };
        let entry =
            Decision::of("p", &[&property], &Options::default(), || panic!("out of bounds")).unwrap().entry;
        assert_eq!((entry.verdict, entry.status), (Verdict::Unknown, Status::Undecided));
        assert_eq!(entry.reason.as_deref(), Some("internal error: out of bounds"));
    }
}
