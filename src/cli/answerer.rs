//! Puts one question after another, and files each answer: in the job's report, the evidence folders and the cache.

use std::path::Path;
use std::sync::Arc;

use super::args::{Checking, Reports};
use super::cache::Cache;
use super::job::Job;
use super::witness_files::{WitnessFolder, stem};
use super::{certify, console};
use crate::api::decision::{Decision, Question};
use crate::base::error::{Error, Result};
use crate::check::{Options, Verdict};
use crate::circuit::Design;
use crate::engines::Lessons;
use crate::report::{Entry, Status};
use crate::spec::Spec;

/// How many earlier proofs lend their lemmas to the next.
const SHARED_PROOFS: usize = 3;

pub struct Answerer<'a> {
    job: &'a Job,
    pub options: Options,
    /// Whether a person may read the witnesses, so that they are worth simplifying.
    pub is_read: bool,
    witnesses: Option<(&'a Path, &'a Design)>,
    flags: Option<&'a Checking>,
    cache: Option<Cache<'a>>,
    /// What the next question starts with, unless the cache knows it.
    pub shared: Lessons,
}

/// The spec that a question is from, and what reports call that.
pub type Origin<'a> = (&'a Spec, &'a str);

fn fail_to_write(entry: &mut Entry, error: &Error) {
    console::note(&format!("error: {error}"));
    (entry.status, entry.reason) = (Status::Error, Some(error.to_string()));
}

impl<'a> Answerer<'a> {
    pub fn new(job: &'a Job, options: Options, reports: &Reports) -> Self {
        let is_read = !reports.json || reports.files().next().is_some();
        Self { job, options, is_read, witnesses: None, flags: None, cache: None, shared: Lessons::default() }
    }

    pub fn checking(job: &'a Job, flags: &'a Checking, design: &'a Design) -> Self {
        let options = Options { certify: flags.certificate.is_some(), ..flags.search.options(&job.monitor) };
        let plain = Self::new(job, options, &flags.reports);
        Self {
            is_read: plain.is_read || flags.witness.is_some(),
            witnesses: flags.witness.as_deref().map(|folder| (folder, design)),
            flags: Some(flags),
            cache: flags.loading.cache.as_deref().map(Cache),
            ..plain
        }
    }

    /// Answers the job's next entry, which is called `name`. `inspect` sees the decision first.
    pub fn answer(
        &mut self,
        name: &str,
        question: &Question,
        (spec, file): Origin,
        inspect: impl FnOnce(&mut Decision),
    ) -> Result<Entry> {
        log::info!("checking {name}");
        let stem = stem(name, &spec.property_names());
        if let Some(flags) = self.flags {
            flags.forget(&stem)?;
        }
        let cached = self.cache.as_ref().zip(question.property());
        let (lessons, suspect) = cached
            .and_then(|(cache, property)| cache.load(name, property))
            .unwrap_or_else(|| (self.shared.clone(), None));
        let options = &Options {
            timeout: self.job.begin_entry(),
            lessons: Arc::new(lessons),
            suspect,
            ..self.options.clone()
        };
        let entry = match question.decide(options) {
            Ok(mut decision) => {
                decision.entry.name = name.into();
                inspect(&mut decision);
                let Decision { entry, certificates: parts, evidence, lessons } = &mut decision;
                let is_proof = !parts.is_empty() || entry.verdict == Verdict::Holds && evidence.is_none();
                if let Some(Err(error)) = self
                    .flags
                    .and_then(|flags| flags.certificate.as_deref())
                    .filter(|_| is_proof)
                    .map(|path| certify::write(path, &stem, parts, entry))
                {
                    fail_to_write(entry, &error);
                }
                self.job.record(entry.clone());
                if let Some((cache, property)) = cached.filter(|_| entry.verdict != Verdict::Unknown) {
                    let stored =
                        cache.store(name, property, lessons, evidence.as_ref().map(|evidence| &evidence.1));
                    entry
                        .warnings
                        .extend(stored.err().map(|error| format!("the cache is not updated: {error}")));
                }
                self.shared.lemmas.splice(0..0, std::mem::take(&mut lessons.lemmas));
                self.shared.lemmas.truncate(SHARED_PROOFS);
                decision.explain(self.is_read, options, |evidence, entry| {
                    let folder = self.witnesses.filter(|_| entry.verdict == Verdict::Violated);
                    let folder =
                        folder.map(|(path, design)| WitnessFolder { path, spec, spec_file: file, design });
                    if let Some(Err(error)) = folder.map(|folder| folder.write(&stem, evidence, entry)) {
                        fail_to_write(entry, &error);
                    }
                })
            }
            Err(error) => {
                console::note(&format!("error: {name}: {error}"));
                Entry { status: Status::Error, ..Entry::unknown(name, error.to_string()) }
            }
        };
        self.job.record(entry.clone());
        self.job.end_entry();
        Ok(entry)
    }

    /// Answers the questions in the order of the job's entries, and ends the process.
    pub fn answer_all(mut self, questions: &[(String, Question)], origin: Origin) -> Result<Status> {
        for (name, question) in questions.iter().take_while(|_| !self.job.is_interrupted()) {
            self.answer(name, question, origin, |_| ())?;
        }
        self.job.close()
    }

    /// Adds an entry to the job and answers it. A violation is a finding there, and fails nothing.
    pub fn explore(
        &mut self,
        name: &str,
        question: &Question,
        origin: Origin,
        inspect: impl FnOnce(&Decision),
    ) -> Result<(usize, Entry)> {
        if self.job.is_interrupted() {
            self.job.close();
        }
        let position = self.job.plan(&[name]);
        let entry = self.answer(name, question, origin, |decision| {
            if decision.entry.verdict == Verdict::Violated {
                (decision.entry.expect_failure, decision.entry.status) = (true, Status::Pass);
            }
            inspect(decision);
        });
        Ok((position, entry?))
    }
}
