//! Whether a proof is about anything: the design runs, each secret can differ, and the observer sees something.
//!
//! The start of a run is answer enough, since a dead end is asked about on its own.

use super::Inquiry;
use crate::base::budget::Halt;
use crate::circuit::Witness;
use crate::circuit::{Design, Reset};
use crate::spec::{Code, Contract, Doubt, Flow, Formula};

impl Inquiry<'_> {
    pub(super) fn meaning(&mut self) -> Halt<()> {
        let (bound, mut premises, _) = self.property.implication();
        let Some(flow) = &self.property.flow else {
            if !premises.is_empty() && self.find(&bound, premises, false)?.is_none() {
                self.doubt(
                    Code::UnmetPremise,
                    "",
                    "no runs meet the premise, so the property holds vacuously".into(),
                    "weaken it",
                );
            }
            return Ok(());
        };
        premises.extend(flow.contract.as_ref().map(in_step));
        let mut goals = self.goals(flow);
        let find = |this: &Self, goals: &[(Formula, Doubt)]| {
            let wanted = Formula::And(
                goals.iter().map(|(goal, _)| goal.clone()).chain([Formula::Const(true)]).collect(),
            );
            this.find(&bound, [&premises[..], &[wanted.after(flow.observed_from)]].concat(), true)
        };
        let mut witness = find(self, &goals)?;
        if witness.is_none() {
            for goal in goals.drain(..) {
                if find(self, std::slice::from_ref(&goal))?.is_none() {
                    self.doubts.push(goal.1);
                }
            }
            witness = find(self, &[])?;
        }
        match witness.filter(|witness| {
            witness.cycles() > 0 && self.doubts.iter().all(|doubt| doubt.code != Code::StuckInReset.name())
        }) {
            Some(witness) => self.constant_observation(flow, &witness),
            None => Ok(()),
        }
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
