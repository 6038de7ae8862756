//! The `flows` command: which secret reaches which signal.
//!
//! One proof settles all cells that it covers, and one witness all signals in which its runs differ.
//! Invariant: a cell is unknown until a result of the job decides it.

use std::sync::Arc;

use super::answerer::{Answerer, Origin};
use super::args::{Flows, Policy};
use super::inputs::file_name;
use super::job::Job;
use super::{console, files};
use crate::api::decision::Question;
use crate::base::error::{Error, Result};
use crate::check::Verdict;
use crate::circuit::Design;
use crate::report::{Cell, Document, Matrix, Status};
use crate::spec::{GENERATED_SPEC, Property, Spec, spelt};
use crate::witness::first_differences;

const ALL_SECRETS: &str = "all secrets";

struct Survey<'a> {
    job: &'a Job,
    answerer: Answerer<'a>,
    origin: Origin<'a>,
    matrix: Matrix,
}

pub fn flows(Flows { mut files, policy, write_spec, mut checking }: Flows, job: &Job) -> Result<Status> {
    checking.loading.sources.splice(0..0, files.split_off(1));
    checking.prepare(&files)?;
    files::check_writable(write_spec.as_deref().as_slice(), files.iter().chain(checking.loading.files()))?;
    job.open(
        Document::new("flows", vec![file_name(&files[0])], None),
        &[ALL_SECRETS],
        checking.reports.clone(),
        &checking.search,
    );
    let designs = checking.load(&files, job)?;
    let design = &designs[0];
    let mut text = policy.property(ALL_SECRETS, &policy.secrets, &policy.observed, design)?;
    let whole = Spec::parse(&text, GENERATED_SPEC)?.resolve(ALL_SECRETS, &designs)?;
    let observed = whole.separable_observations();
    if observed.is_empty() {
        return Err(Error::new("`flows` takes neither `--given` nor `--masked-by`")
            .help("`noflow` checks one such policy"));
    }
    let secrets: Vec<String> =
        whole.flow.iter().flat_map(|flow| &flow.secrets).map(|secret| secret.name.clone()).collect();
    for secret in &secrets {
        text +=
            &policy.property(secret, &[only(secret, &policy.secrets, design)], &policy.observed, design)?;
    }
    let spec = Spec::parse(&text, GENERATED_SPEC)?;
    let rows: Vec<Property> =
        secrets.iter().map(|secret| spec.resolve(secret, &designs)).collect::<Result<_>>()?;
    propose_reset(&whole, design, job);
    checking.write_depfile()?;

    let matrix =
        Matrix { cells: vec![vec![Cell::default(); observed.len()]; secrets.len()], secrets, observed };
    let mut survey = Survey {
        job,
        answerer: Answerer::checking(job, &checking, design),
        origin: (&spec, GENERATED_SPEC),
        matrix,
    };
    survey.answerer.is_read = checking.witness.is_some() || checking.reports.files().next().is_some();
    survey.publish();
    if rows.len() > 1 {
        survey.settle(&whole, None)?;
    }
    rows.iter().enumerate().try_for_each(|(row, property)| survey.settle(property, Some(row)))?;
    if let Some(path) = &write_spec {
        files::write(path, guarding_spec(&survey.matrix, &policy, design)?)?;
    }
    job.close()
}

/// The part of a list of flags that is called `name`. A slice or a condition in the list stays with it.
fn only(name: &str, list: &[String], design: &Design) -> String {
    let (name, list) = (signal(name, design), list.join(", "));
    let is_plain = !list.contains(['[', '"'])
        && !list.contains(" when ")
        && !list.contains(" while ")
        && !list.contains(" except ");
    if is_plain { name } else { format!("{{{list}}} except {{{{{list}}} except {name}}}") }
}

/// What a list must say for the observation or the secret that is called `name`.
fn signal(name: &str, design: &Design) -> String {
    let name = name.split_once(" while ").map_or(name, |(signal, _)| signal);
    if design.signals.get(name).is_some() { spelt(name) } else { name.into() }
}

fn propose_reset(property: &Property, design: &Arc<Design>, job: &Job) {
    let is_stated = property.flow.as_ref().is_some_and(|flow| flow.resets > 0 || flow.start.is_some());
    for reset in design.resets.iter().filter(|reset| !is_stated && reset.is_evident(design)) {
        let condition = format!("{}{}", if reset.active_high { "" } else { "!" }, spelt(&reset.name));
        let advice = format!(
            "the runs start in any state that the design allows; `--reset '{condition}'` starts them with its reset"
        );
        console::warn(&advice);
        job.amend(|document| document.warnings.push(advice));
    }
}

impl Survey<'_> {
    fn publish(&self) {
        self.job.amend(|document| document.flows = Some(self.matrix.clone()));
    }

    /// Decides the open cells of a row. For all secrets at once, it finds the signals that none of them reaches.
    fn settle(&mut self, property: &Property, row: Option<usize>) -> Result<()> {
        let rows = row.map_or(0..self.matrix.secrets.len(), |row| row..row + 1);
        let is_open = |column: &usize| self.matrix.cells[rows.start][*column].verdict == Verdict::Unknown;
        let mut pending: Vec<Vec<usize>> = vec![(0..self.matrix.observed.len()).filter(is_open).collect()];
        while let Some(mut columns) = pending.pop() {
            let names: Vec<String> =
                columns.iter().map(|&column| self.matrix.observed[column].clone()).collect();
            let name = match &names[..] {
                [] => continue,
                [only] => format!("{} -> {only}", property.name),
                [first, rest @ ..] => format!("{} -> {first} and {} more", property.name, rest.len()),
            };
            let (question, mut leaks) = (Question::Check(property.observing(&names)), Vec::new());
            let (result, entry) = self.answerer.explore(&name, &question, self.origin, |decision| {
                let witness =
                    decision.evidence.as_ref().filter(|_| decision.entry.verdict == Verdict::Violated);
                leaks.extend(
                    witness.into_iter().flat_map(|(_, witness, _)| first_differences(property, witness)),
                );
            })?;
            let shortest = entry.explanation.iter().filter(|_| entry.verdict == Verdict::Violated);
            leaks.extend(
                shortest.flat_map(|found| found.signals.iter().map(|signal| (signal.clone(), found.cycle))),
            );
            let (open, result) = (columns.len(), Some(result));
            for (name, cycle) in leaks {
                let Some(column) = self.matrix.observed.iter().position(|known| *known == name) else {
                    continue;
                };
                columns.retain(|&other| other != column);
                let cell = row.map(|row| &mut self.matrix.cells[row][column]);
                if let Some(cell) = cell.filter(|cell| cell.cycle.is_none_or(|known| cycle < known)) {
                    *cell = Cell { verdict: Verdict::Violated, cycle: Some(cycle), result };
                }
            }
            match entry.verdict {
                _ if entry.status == Status::Error => self.job.close(),
                Verdict::Violated if columns.len() < open => pending.push(columns),
                verdict if verdict == Verdict::Holds || open == 1 && row.is_some() => {
                    for (row, &column) in
                        rows.clone().flat_map(|row| columns.iter().map(move |column| (row, column)))
                    {
                        self.matrix.cells[row][column] = Cell { verdict, cycle: None, result };
                    }
                }
                _ if row.is_some() => pending.extend([columns.split_off(open / 2), columns]),
                _ => {}
            }
            self.publish();
        }
        Ok(())
    }
}

/// Properties that pass today, and fail once a secret reaches another signal or a known flow is gone.
fn guarding_spec(matrix: &Matrix, policy: &Policy, design: &Design) -> Result<String> {
    let mut text = String::from(
        "# Where each secret goes. A signal that is added to the design counts as one that it must not reach.\n",
    );
    for (secret, cells) in matrix.secrets.iter().zip(&matrix.cells) {
        let with = |verdict: Verdict| {
            matrix
                .observed
                .iter()
                .zip(cells)
                .filter(move |(_, cell)| cell.verdict == verdict)
                .map(|(name, _)| name)
        };
        let (own, list) =
            ([only(secret, &policy.secrets, design)], policy.list("observe", &policy.observed, design)?);
        text += "\n";
        for name in with(Verdict::Unknown) {
            text += &format!(
                "# Undecided, and not guarded: {}\n",
                crate::report::text::printable(&format!("{secret} -> {name}"))
            );
        }
        let exceptions: Vec<String> =
            with(Verdict::Violated).chain(with(Verdict::Unknown)).map(|name| signal(name, design)).collect();
        if with(Verdict::Holds).next().is_some() {
            let rest =
                if exceptions.is_empty() { list } else { format!("{list} except {}", exceptions.join(", ")) };
            text += &policy.property(&format!("{secret} goes nowhere else"), &own, &[rest], design)?;
        }
        for name in with(Verdict::Violated) {
            text += &policy.property(
                &format!("{secret} reaches {name}"),
                &own,
                &[only(name, &policy.observed, design)],
                design,
            )?;
            text += "  expect violated\n";
        }
    }
    Ok(text)
}
