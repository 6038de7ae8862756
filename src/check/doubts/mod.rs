//! Questions a proof: whether it is about anything, and whether it survives what the model leaves open.
//!
//! Invariant: a question that is not answered in time is a doubt itself. None changes the verdict.

mod meaning;
mod unknowns;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::closed::truth;
use super::context::Context;
use super::options::Options;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Witness;

use crate::engines::table::Selection;
use crate::spec::{Code, Doubt, Formula, Property};

/// Without `strict`, the questions get this time together, besides a quarter of what the proof took.
const PATIENCE: Duration = Duration::from_secs(1);

struct Inquiry<'a> {
    property: &'a Property,
    options: Options,
    budget: &'a Budget,
    doubts: Vec<Doubt>,
    proof: &'a Context<'a>,
}

/// A solver may overrun its limit, and the proof would be lost if that passed the end of the job.
fn patience(spent: Duration, left: Option<Duration>) -> Duration {
    (PATIENCE + spent / 4).min(left.map_or(Duration::MAX, |left| left / 2))
}

/// The doubts about a property that `context` has proved.
pub fn raise(context: &Context, options: &Options, budget: &Budget) -> Halt<Vec<Doubt>> {
    let options = options.auxiliary();
    let patience = if options.strict {
        Duration::from_secs(1 << 30)
    } else {
        patience(budget.elapsed(), budget.time_left())
    };
    let mut inquiry =
        Inquiry { property: context.property, options, budget, doubts: Vec::new(), proof: context };
    budget.within(patience, || {
        inquiry.put("meaning", "the property is about any difference", Inquiry::meaning)?;
        if context.may_have_prefix.load(Relaxed) {
            inquiry.put("dead_end", "an assumption ends runs that have parted", Inquiry::dead_end)?;
        }
        inquiry.put("unknown_value", "an `x` can reach what is observed", Inquiry::unknown_values)
    })?;
    Ok(inquiry.doubts)
}

/// The doubts about whether a property is about anything, without a proof of it.
pub fn question_meaning(property: &Property, options: &Options) -> Vec<Doubt> {
    let (options, budget) = (options.auxiliary(), &super::verdict::budget_for(options));
    let mut inquiry =
        Inquiry { property, proof: &Context::new(property, &options), options, budget, doubts: Vec::new() };
    let asked = budget.within(10 * PATIENCE, || {
        inquiry.put("meaning", "the property is about any difference", Inquiry::meaning)
    });
    asked
        .err()
        .into_iter()
        .for_each(|stop| inquiry.doubt(Code::Unchecked, "meaning", stop.to_string(), "please report this"));
    inquiry.doubts
}

impl Inquiry<'_> {
    fn put(&mut self, subject: &str, whether: &str, question: fn(&mut Self) -> Halt<()>) -> Halt<()> {
        log::info!("asking whether {whether}");
        if let Err(stop) = question(self) {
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
        assert_eq!(patience(seconds(52), Some(seconds(8))), seconds(4));
        assert_eq!(patience(seconds(52), None), seconds(14));
    }
}
