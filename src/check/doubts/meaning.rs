//! Whether a proof is about anything: the design runs, each secret can differ, and the observer sees something.
//!
//! The start of a run is answer enough, since a dead end is asked about on its own.

use super::Inquiry;
use crate::base::budget::Halt;
use crate::circuit::Witness;
use crate::circuit::{Design, Reset};
use crate::spec::{Code, Contract, Doubt, Flow, Formula};

impl Inquiry<'_> {
    /// Whether each secret register can differ in the first observed cycle.
    pub(super) fn start(&mut self) -> Halt<()> {
        let Some(flow) = &self.property.flow else { return Ok(()) };
        let goals = self.goals(flow).into_iter().filter(|(goal, _)| goal.speaks_of_one_cycle());
        self.unmet(flow, goals.collect()).map(drop)
    }

    /// All that may take many cycles to show.
    pub(super) fn future(&mut self) -> Halt<()> {
        let (bound, premises, _) = self.property.implication();
        let Some(flow) = &self.property.flow else {
            if !premises.is_empty() && self.find(&bound, premises, false)?.is_none() {
                let message = "no runs meet the premise, so the property holds vacuously";
                self.doubt(Code::UnmetPremise, "", message.into(), "weaken it");
            }
            return Ok(());
        };
        let goals = self.goals(flow).into_iter().filter(|(goal, _)| !goal.speaks_of_one_cycle());
        let witness =
            self.unmet(flow, goals.collect())?.map_or_else(|| self.pair(flow, &[]), |runs| Ok(Some(runs)))?;
        let is_stuck = self.doubts.iter().any(|doubt| doubt.code == Code::StuckInReset.name());
        match witness.filter(|witness| witness.cycles() > 0 && !is_stuck) {
            Some(witness) => self.constant_observation(flow, &witness),
            None => Ok(()),
        }
    }

    /// Runs that meet the premises, and all `goals` from the first observed cycle on.
    fn pair(&self, flow: &Flow, goals: &[(Formula, Doubt)]) -> Halt<Option<Witness>> {
        let (bound, mut conditions, _) = self.property.implication();
        let wanted =
            Formula::And(goals.iter().map(|(goal, _)| goal.clone()).chain([Formula::Const(true)]).collect());
        conditions.extend(
            flow.contract.as_ref().map(in_step).into_iter().chain([wanted.after(flow.observed_from)]),
        );
        self.find(&bound, conditions, true)
    }

    /// Raises the doubt of each goal that no runs meet. Returns runs that meet them all, if there are goals and such runs.
    fn unmet(&mut self, flow: &Flow, mut goals: Vec<(Formula, Doubt)>) -> Halt<Option<Witness>> {
        // One goal that is hard to reach must not hide another that is plainly out of reach.
        let hard = goals.iter().position(|(_, doubt)| doubt.code == Code::NeverVisible.name());
        let (views, mut witness) = (goals.split_off(hard.unwrap_or(goals.len())), None);
        for group in [goals, views].into_iter().filter(|group| !group.is_empty()) {
            witness = self.pair(flow, &group)?;
            for goal in group.iter().filter(|_| witness.is_none()) {
                if group.len() == 1 || self.pair(flow, std::slice::from_ref(goal))?.is_none() {
                    self.doubts.push(goal.1.clone());
                }
            }
        }
        Ok(witness)
    }

    /// What should be possible from the first observed cycle on, each with the doubt if it is not.
    fn goals(&self, flow: &Flow) -> Vec<(Formula, Doubt)> {
        let (design, place) = (&self.property.paths[0].design, &self.property.place);
        let mut goals = Vec::new();
        for Reset { name, active, active_high, .. } in
            design.resets.iter().filter(|reset| is_real(reset, design, flow))
        {
            let help = format!(
                "it is active {}, as in `reset {}{name}`",
                if *active_high { "high" } else { "low" },
                if *active_high { "" } else { "!" }
            );
            let message = format!("the design never leaves its reset `{name}`");
            goals.push((
                Formula::bit(0, !*active).eventually(),
                Doubt::new(Code::StuckInReset, name, place, message, &help),
            ));
        }
        let is_idle = |name: &str| {
            self.property
                .doubts
                .iter()
                .any(|doubt| doubt.code == Code::IdleSecret.name() && doubt.subject == name)
        };
        for secret in flow.secrets.iter().filter(|secret| !is_idle(&secret.name)) {
            let name = &secret.name;
            let differs = |lits: &[_]| !Formula::agree(0, 1, lits.iter().copied());
            let (code, message, help) = match secret.inputs.is_empty() && flow.observed_from > 0 {
                true => (
                    Code::ErasedSecret,
                    format!("the secret `{name}` is the same in all runs once the reset is over"),
                    format!(
                        "a register is secret in its initial contents alone; `{name} when true` is secret whatever is written to it"
                    ),
                ),
                false => (
                    Code::FixedSecret,
                    format!("the secret `{name}` never differs between two runs"),
                    "weaken the assumptions or the condition that fix it".into(),
                ),
            };
            let goal = if secret.inputs.is_empty() {
                differs(&secret.state)
            } else {
                differs(&secret.inputs).eventually()
            };
            goals.push((goal, Doubt::new(code, name, &secret.place, message, &help)));
        }
        for (name, condition) in &flow.views {
            let message = format!("the condition under which `{name}` is observed never holds");
            goals.push((
                condition.clone().eventually(),
                Doubt::new(Code::NeverVisible, name, place, message, "look at it and at the assumptions"),
            ));
        }
        goals
    }

    /// `witness` shows one value of what is observed.
    fn constant_observation(&mut self, flow: &Flow, witness: &Witness) -> Halt<()> {
        let (design, run) = (&self.property.paths[0].design, &witness.runs[0]);
        let mut values = design.cycle(&run.initial, &run.inputs[0]);
        for cycle in 1..=flow.observed_from {
            values = design.cycle(&design.next_state(&values), &run.inputs[witness.position(cycle)]);
        }
        let is_other = !Formula::values(0, flow.shown.iter().map(|&lit| (lit, lit.value(&values))));
        let assumptions = flow.assumptions.iter().map(|(_, formula)| formula.clone());
        if self
            .find(&[0], assumptions.chain([is_other.eventually().after(flow.observed_from)]).collect(), true)?
            .is_none()
        {
            let message = "what is observed has one value in all runs and cycles".into();
            self.doubt(
                Code::ConstantObservation,
                "",
                message,
                "look at the reset's polarity, and at whether the assumptions let the design work",
            );
        }
        Ok(())
    }
}

fn is_real(reset: &Reset, design: &Design, flow: &Flow) -> bool {
    let is_stated = flow.assumptions[..flow.resets]
        .iter()
        .flat_map(|(_, formula)| formula.bits())
        .any(|bit| bit.lit.var() == reset.active.var());
    is_stated || reset.is_evident(design)
}

/// The two runs keep the contract without drifting apart.
fn in_step(contract: &Contract) -> Formula {
    let agreement =
        Formula::bit(0, contract.at).implies(Formula::agree(0, 1, contract.values.iter().copied()));
    Formula::And(vec![Formula::agree(0, 1, [contract.at]), agreement]).always()
}
