//! Questions a proof: whether it is about anything, and whether it survives what the model leaves open.
//!
//! Invariant: a question that is not answered in time is a doubt itself. None changes the verdict.

mod meaning;
mod unknowns;

pub use unknowns::Untied;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::closed::truth;
use super::context::Context;
use super::options::Options;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Witness;

use crate::engines::table::Selection;
use crate::spec::{Code, Doubt, Formula, Property};

/// Without `strict`, each question gets this time, besides a quarter of what the proof took.
const PATIENCE: Duration = Duration::from_secs(1);
/// The questions about the first cycles are cheap, and their answers the most telling. They are worth a long wait.
const START_PATIENCE: Duration = Duration::from_secs(20);

struct Inquiry<'a> {
    property: &'a Property,
    options: Options,
    budget: &'a Budget,
    doubts: Vec<Doubt>,
    proof: &'a Context<'a>,
    /// The time that the proof took.
    spent: Duration,
}

/// A solver may overrun its limit, and the proof would be lost if that passed the end of the job.
fn patience(wanted: Duration, left: Option<Duration>) -> Duration {
    wanted.min(left.map_or(Duration::MAX, |left| left / 2))
}

/// The doubts about a property that `context` has proved. With `is_untied`, that proof has covered the `x` bits.
pub fn raise(context: &Context, is_untied: bool, options: &Options, budget: &Budget) -> Halt<Vec<Doubt>> {
    let mut inquiry = Inquiry::new(context, options, budget);
    let usual = PATIENCE + inquiry.spent / 4;
    inquiry.meaning(usual)?;
    if context.may_have_prefix.load(Relaxed) {
        inquiry.put("dead_end", "an assumption ends runs that have parted", usual, Inquiry::dead_end)?;
    }
    if !is_untied {
        // It is a second proof, which starts from the lemmas of the first.
        let wanted = PATIENCE + inquiry.spent;
        inquiry.put("unknown_value", "an `x` can reach what is observed", wanted, Inquiry::unknown_values)?;
    }
    Ok(inquiry.doubts)
}

/// The doubts about whether a property is about anything, without a proof of it.
pub fn question_meaning(property: &Property, options: &Options) -> Vec<Doubt> {
    let (context, budget) = (&Context::new(property, options), &options.budget());
    let mut inquiry = Inquiry::new(context, options, budget);
    if let Err(stop) = inquiry.meaning(10 * PATIENCE) {
        inquiry.doubt(Code::Unchecked, "meaning", stop.to_string(), "please report this");
    }
    inquiry.doubts
}

impl<'a> Inquiry<'a> {
    fn new(proof: &'a Context, options: &Options, budget: &'a Budget) -> Self {
        let (property, options, spent) = (proof.property, options.auxiliary(), budget.elapsed());
        Self { property, options, budget, doubts: Vec::new(), proof, spent }
    }

    fn meaning(&mut self, wanted: Duration) -> Halt<()> {
        self.put(
            "meaning",
            "the secrets differ once the reset is over",
            START_PATIENCE + wanted,
            Self::start,
        )?;
        self.put("meaning", "the property is about any difference", wanted, Self::future)
    }

    fn put(
        &mut self,
        subject: &str,
        whether: &str,
        wanted: Duration,
        question: fn(&mut Self) -> Halt<()>,
    ) -> Halt<()> {
        log::info!("asking whether {whether}");
        let budget = self.budget;
        let time = if self.options.strict {
            Duration::from_secs(1 << 30)
        } else {
            patience(wanted, budget.time_left())
        };
        if let Err(stop) = budget.within(time, || question(self)) {
            stop.unless_internal()?;
            let help = match stop {
                Stop::Timeout if self.options.strict => "raise --timeout",
                Stop::Timeout => "--strict gives this check all the time that is left",
                _ => "waive this if you know the answer",
            };
            let cause =
                if stop == Stop::Timeout { "the check ran out of time".to_owned() } else { stop.to_string() };
            self.doubt(Code::Unchecked, subject, format!("it is not known whether {whether}: {cause}"), help);
        }
        Ok(())
    }

    fn doubt(&mut self, code: Code, subject: &str, message: String, help: &str) {
        self.doubts.push(Doubt::new(code, subject, &self.property.place, message, help));
    }

    /// Runs of the paths `bound` that satisfy all `conditions`, or with `takes_prefixes` that start to.
    fn find(&self, bound: &[usize], conditions: Vec<Formula>, takes_prefixes: bool) -> Halt<Option<Witness>> {
        let formula =
            bound.iter().rfold(Formula::And(conditions), |body, &path| Formula::Exists(path, body.into()));
        let property = Property::new("", formula, self.property.paths.clone());
        let mut context = Context::new(&property, &self.options);
        // Finding no runs mostly raises a warning, and no proof rests on that.
        context.certify = false;
        if takes_prefixes {
            (context.takes_prefixes, context.selection) = (true, Selection::Symbolic);
        }
        let truth = truth(&context, &property.formula, None, self.budget)?;
        let witness = truth.answers.into_iter().find_map(|answer| answer.witness);
        Ok(truth.value.then(|| witness.unwrap_or(Witness { runs: Vec::new(), loop_start: 0 })))
    }

    fn dead_end(&mut self) -> Halt<()> {
        let (bound, mut conditions, conclusion) = self.property.implication();
        if !self.property.concludes_an_invariant() || bound.len() != self.property.paths.len() {
            return Ok(());
        }
        conditions.push(!conclusion.clone());
        if let Some(witness) = self.find(&bound, conditions, true)? {
            let fault = if self.property.flow.is_some() { "two runs part" } else { "the property is broken" };
            let message = format!(
                "{fault} within {} cycles, but an assumption later ends them, so they do not count",
                witness.cycles()
            );
            self.doubt(
                Code::DeadEnd,
                "",
                message,
                "weaken the assumptions, so that every run that has met them can go on",
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_proof_keeps_half_of_the_time_that_is_left() {
        let seconds = Duration::from_secs;
        assert_eq!(patience(seconds(14), Some(seconds(8))), seconds(4));
        assert_eq!(patience(seconds(14), None), seconds(14));
    }
}
