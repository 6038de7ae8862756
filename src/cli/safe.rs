//! The `safe` command: a maximal set of candidate conditions under which a policy holds.
//!
//! Invariant: the policy has been proved for exactly the set that is marked safe. A candidate that is left out has a
//! witness together with some of that set.

use super::answerer::Answerer;
use super::args::Safe;
use super::console;
use super::inputs::{file_name, split};
use super::job::Job;
use crate::api::decision::Question;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::check::{self, Verdict};
use crate::report::{Candidate, Cell, Document, Status};
use crate::spec::Spec;

pub fn safe(Safe { files, policy, mut among, checking }: Safe, job: &Job) -> Result<Status> {
    checking.prepare(&files)?;
    let (designs, path) = split(&files, "spec")?;
    let is_name =
        |name: &&String| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if let Some(other) = among.iter().chain([&policy]).find(|name| !is_name(name)) {
        return Err(Error::new(format!("`{other}` is not the name of a definition"))
            .help("name the condition in the spec, with `define`"));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    among.retain(|name| seen.insert(name.clone()));
    let (text, file) = (input::read_text(path)?, file_name(path));
    let instance = |set: &[usize]| {
        let name = format!("{policy}({})", set.iter().map(|&at| &*among[at]).collect::<Vec<_>>().join(" | "));
        Spec::parse(&format!("{text}\nproperty \"{name}\": {name}\n"), &file).map(|spec| (name, spec))
    };
    let all: Vec<usize> = (0..among.len()).collect();
    instance(&all)?;
    let document =
        Document::new("safe", designs.iter().map(|path| file_name(path)).collect(), Some(file.clone()));
    job.open(document, &[&policy], checking.reports.clone(), &checking.search);
    let designs = checking.load(designs, job)?;
    let alone = |&at: &usize| instance(&[at]).and_then(|(name, spec)| spec.resolve(&name, &designs));
    let singles: Vec<_> = all.iter().map(alone).collect::<Result<_>>()?;
    checking.write_depfile()?;

    let mut candidates: Vec<Candidate> =
        among.iter().map(|name| Candidate { name: name.clone(), cell: Cell::default() }).collect();
    job.amend(|document| document.candidates.clone_from(&candidates));
    let (mut answerer, mut safe, mut pending) =
        (Answerer::checking(job, &checking, &designs[0]), Vec::new(), vec![&all[..]]);
    while let Some(group) = pending.pop() {
        let set = [&safe, group].concat();
        let ((name, spec), mut open_gates) = (instance(&set)?, Default::default());
        let question = Question::Check(spec.resolve(&name, &designs)?);
        let (result, entry) = answerer.explore(&name, &question, (&spec, &file), |decision| {
            open_gates = decision.lessons.open_gates.clone()
        })?;
        let cell = Cell {
            verdict: entry.verdict,
            cycle: entry.explanation.map(|found| found.cycle),
            result: Some(result),
        };
        match (entry.verdict, group) {
            (Verdict::Holds, _) => {
                set.iter().for_each(|&at| candidates[at].cell = cell.clone());
                (safe, answerer.shared.open_gates) = (set, open_gates);
            }
            (_, &[only]) => candidates[only].cell = cell,
            _ => pending.extend([&group[group.len() / 2..], &group[..group.len() / 2]]),
        }
        job.amend(|document| document.candidates.clone_from(&candidates));
    }
    // The proof for the set would not show that one of its members can never occur.
    for &at in safe.iter().filter(|_| safe.len() > 1) {
        for doubt in check::question_meaning(&singles[at], &answerer.options) {
            let warning = format!("`{}` alone: {doubt}", among[at]);
            console::warn(&warning);
            job.amend(|document| document.warnings.push(warning));
        }
    }
    job.close()
}
