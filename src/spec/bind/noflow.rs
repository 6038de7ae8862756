//! Turns a `noflow` into `forall a, b. (premises) -> G same(observed)` over the property's own design.
//!
//! The premises are one flat conjunction: the public inputs always agree, the uninitialised public
//! latches agree at the start, and each run meets the assumptions. The engines merge the two copies
//! of an input or a latch by recognising exactly these shapes. A contract is no formula, and stands beside it.

use std::path::Path;
use std::sync::Arc;

use super::gates::Gates;
use super::lists::{ALOUD, Entry, Reading, by_signal};
use super::{Binder, masking, secret_state, start};
use crate::base::error::{Error, Result};
use crate::circuit::{Design, Lit};
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::{Clause, Condition, Policy, Selection};
use crate::spec::{Contract, Flow, Formula, Start};

const OBSERVED: Reading = Reading { observed: true, ..ALOUD };

impl Binder<'_> {
    pub(super) fn noflow(&mut self, policy: &Policy) -> Result<(Formula, Flow)> {
        if self.paths.iter().any(|path| !Arc::ptr_eq(&self.paths[0].design, &path.design)) {
            return Err(self
                .source
                .error(policy.span, "a `noflow` compares two runs of one design, but has two designs"));
        }
        let uncut = self.design(0);
        let (mut design, cut) = self.cut(policy)?;
        let mut flow = Flow { observed_from: policy.observed_from(), cut, ..Flow::default() };
        for clause in policy.all(Keyword::Starting) {
            flow.start = Some(self.start(Arc::make_mut(&mut design), clause)?);
        }
        let secrets = self.secrets(&design, policy)?;
        if !secret_state::start_free(&design, &secrets.latches) {
            let cause = "the design's initial condition is too intricate to free these secrets from it";
            secret_state::uninitialise(Arc::make_mut(&mut design), &secrets.latches)
                .ok_or_else(|| self.source.error(policy.secrets.span, cause))?;
        }
        self.paths.iter_mut().for_each(|path| path.design = Arc::clone(&design));
        self.gates = Gates::new(&self.paths);

        let entries = self.observed(&design, &policy.observed, "this list leaves nothing to observe")?;
        let guards: Vec<_> = policy.guards.iter().map(|guard| self.runs(guard)).collect::<Result<_>>()?;
        let agreement = self.observations(entries, policy, &guards, &mut flow);
        self.doubt_idle_secrets([&design, &uncut], &secrets, &flow);

        let random = self.randomness(&design, policy, &secrets)?;
        let is_free =
            |lit: &Lit| secrets.inputs.contains_key(&lit.positive()) || random.contains(&lit.positive());
        let public_inputs = design.visible_inputs.iter().copied().filter(|lit| !is_free(lit));
        let is_public = |index: &usize| {
            design.latches[*index].init.is_none() && secrets.latches.binary_search(index).is_err()
        };
        let public_latches = (0..design.latches.len())
            .filter(is_public)
            .map(|index| design.latches[index].lit)
            .filter(|lit| !is_free(lit));
        let mut premises =
            vec![Formula::agree(0, 1, public_inputs).always(), Formula::agree(0, 1, public_latches)];
        premises.retain(|premise| !premise.bits().is_empty());
        premises.extend(Self::guarded_secrets(&secrets, &guards));
        let mut assumptions = Vec::new();
        for assumption in policy.assumptions() {
            assumptions.push(Condition { runs: self.runs(&assumption)?, ..assumption });
        }
        for clause in policy.all(Keyword::Toggling) {
            assumptions.extend(self.toggling(&design, clause)?);
        }
        flow.resets = policy.all(Keyword::Reset).count();
        for Condition { text, runs } in assumptions {
            flow.assumptions.push((text, runs[0].clone()));
            premises.extend(runs);
        }
        for clause in policy.all(Keyword::Given) {
            flow.contract = Some(self.contract(&design, clause, &guards)?);
        }
        flow.secrets = secrets.named.into_iter().map(|(secret, _)| secret).collect();
        flow.is_masked = !random.is_empty();
        let assumed = || flow.assumptions.iter().map(|(_, formula)| formula.clone()).collect();
        let conclusion = match flow.is_masked {
            true => masking::has_partner(&design, &random, assumed(), agreement, flow.observed_from),
            false => agreement.always().after(flow.observed_from),
        };
        Ok((Policy::formula(premises, conclusion), flow))
    }

    fn runs(&mut self, condition: &Condition) -> Result<[Formula; 2]> {
        Ok([self.formula(&condition.runs[0])?, self.formula(&condition.runs[1])?])
    }

    pub(super) fn refuse(&self, entry: &Entry, cause: &str) -> Error {
        self.source.error(entry.span, format!("`{}` {cause}", self.label(entry)))
    }

    pub(super) fn label(&self, entry: &Entry) -> String {
        entry.part.map_or_else(|| self.source.excerpt(entry.span), |signal| signal.name.clone())
    }

    fn observed<'d>(
        &mut self,
        design: &'d Design,
        list: &Selection,
        if_empty: &str,
    ) -> Result<Vec<Entry<'d>>> {
        let entries = self.select(design, list, OBSERVED)?;
        if entries.is_empty() { Err(self.source.error(list.span, if_empty)) } else { Ok(entries) }
    }

    /// What must hold in every observed cycle. The flow gets the same for each observation.
    fn observations(
        &self,
        mut entries: Vec<Entry>,
        policy: &Policy,
        guards: &[[Formula; 2]],
        flow: &mut Flow,
    ) -> Formula {
        let agreement = |entries: &[Entry]| {
            let data = Formula::agree(0, 1, entries.iter().map(|entry| entry.lit));
            let Some([on_a, on_b]) = entries[0].condition.map(|index| guards[index].clone()) else {
                return data;
            };
            Formula::And(vec![on_a.clone().iff(on_b), on_a.implies(data)])
        };
        for signal in by_signal(&entries) {
            let mut name = self.label(&signal[0]);
            if let Some(guard) = signal[0].condition {
                flow.views.push((name.clone(), guards[guard][0].clone()));
                name = format!("{name} while {}", policy.guards[guard].text);
            }
            flow.observed.push((name, !agreement(signal)));
        }
        let conditions = flow.views.iter().flat_map(|(_, condition)| condition.bits()).map(|bit| bit.lit);
        flow.shown = entries.iter().map(|entry| entry.lit).chain(conditions).collect();
        entries.sort_by_key(|entry| entry.condition);
        let mut parts: Vec<Formula> =
            entries.chunk_by(|a, b| a.condition == b.condition).map(agreement).collect();
        if parts.len() == 1 { parts.remove(0) } else { Formula::And(parts) }
    }

    /// Each bit keeps neither level for more than so many steps.
    fn toggling(&mut self, design: &Design, clause: &Clause) -> Result<Vec<Condition>> {
        if !design.multiclock && !design.clocks.is_empty() {
            let error = self
                .source
                .error(clause.span, "while a step is one cycle of the clock, that ticks in every step");
            return Err(error.help("`toggling` is for --multiclock"));
        }
        let steps = clause.number().unwrap_or(1);
        let entries = clause.signals().map_or(Ok(Vec::new()), |list| self.select(design, list, ALOUD))?;
        self.spend(entries.len() * steps * 64, clause.span)?;
        let changes = |run, level: Lit| {
            let is_there = Formula::bit(run, level);
            (0..steps).fold(!is_there.clone(), |later, _| is_there.clone().implies(later.after(1))).always()
        };
        let condition = |entry: &Entry| Condition {
            text: format!("toggling {} within {steps}", self.label(entry)),
            runs: [0, 1].map(|run| Formula::And(vec![changes(run, entry.lit), changes(run, !entry.lit)])),
        };
        Ok(entries.iter().map(condition).collect())
    }

    fn contract(&mut self, design: &Design, clause: &Clause, guards: &[[Formula; 2]]) -> Result<Contract> {
        let entries = clause
            .signals()
            .map_or(Ok(Vec::new()), |list| self.observed(design, list, "this list leaves no signal"))?;
        let at = self.formula(&clause.conditions()[0].runs[0])?;
        let mut gate = |formula: &Formula| {
            let lit = self.gates.of(formula);
            self.gates.as_bit(lit).map_or(Lit::FALSE, |bit| bit.lit)
        };
        let (at, mut values) = (gate(&at), Vec::new());
        for group in entries.chunk_by(|a, b| a.condition == b.condition) {
            let guard = group[0].condition.map(|index| &guards[index][0]);
            values.extend(guard.map(&mut gate));
            let shown = |entry: &Entry| {
                Formula::And(guard.into_iter().cloned().chain([Formula::bit(0, entry.lit)]).collect())
            };
            values.extend(group.iter().map(|entry| gate(&shown(entry))));
        }
        Ok(Contract { at, values })
    }

    /// Says where the start state is from. The file is looked for beside the spec, and then in the working folder.
    fn start(&self, design: &mut Design, clause: &Clause) -> Result<Start> {
        if design.multiclock {
            return Err(self.source.error(clause.span, "a start state cannot be combined with --multiclock"));
        }
        let (mut texts, time) = (clause.texts(), clause.number().unwrap_or(0));
        let file = Path::new(texts.next().unwrap_or(""));
        let beside = Path::new(&self.source.file).with_file_name(file);
        let path = if beside.is_file() { beside } else { file.to_owned() };
        let known = start::apply(design, &path, time as u64, texts.next());
        let known = known.map_err(|error| self.source.error(clause.span, error.message()))?;
        let bits = design.latches.len();
        let file = file.display().to_string();
        let description =
            format!("the start state of `{file}` at time {time}, which sets {known} of {bits} bits");
        Ok(Start { file, path, description })
    }
}
