//! The commands that decide properties: `check`, `noflow`, `sat` and `implies`.
//!
//! Each finds all bad input first, and then puts its questions one after another, with all threads.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{Check, Checking, Implies, NoFlow, Reports, Sat};
use super::inputs::{file_name, load_designs, resolve, split};
use super::job::Job;
use super::witness_files::{WitnessFolder, stem};
use super::{certify, console, digest, files, policy};
use crate::api::decision::{Decision, Question, implication_name};
use crate::base::error::{Error, Result};
use crate::check::{Options, Verdict};
use crate::circuit::Design;

use crate::report::{Document, Entry, Shard, Status};
use crate::spec::Spec;

/// What the errors of a `noflow` command call its spec.
const GENERATED_SPEC: &str = "command line";

pub fn check(Check { problem, shard, checking }: Check, job: &Job) -> Result<Status> {
    let (designs, path) = split(&problem.files, "spec")?;
    let spec = Spec::load(path)?;
    let mut names = problem.selection.names(&spec, path)?;
    let titles = designs.iter().map(|path| file_name(path)).collect();
    let mut document = Document::new("check", titles, Some(file_name(path)));
    if let Some((index, count)) = shard {
        let properties = names.iter().map(|&name| name.into()).collect();
        let spec_digest = digest::of_text(spec.text());
        document.shard = Some(Shard { index, count, properties, spec_digest, design_digest: None });
        names = names.into_iter().skip(index - 1).step_by(count).collect();
    }
    checking.check_writable(&problem.files)?;
    job.open(document, &names, checking.reports.clone(), &checking.search);
    let designs = load(designs, &checking, job)?;
    checking.run(&spec, &file_name(path), &names, &designs, job)
}

pub fn noflow(mut flags: NoFlow, job: &Job) -> Result<Status> {
    let further_sources = flags.files.split_off(1);
    flags.checking.loading.sources.splice(0..0, further_sources);
    let (checking, names) = (&flags.checking, [flags.name.as_str()]);
    if !flags.print_spec {
        checking.check_writable(&flags.files)?;
        job.open(
            Document::new("noflow", vec![file_name(&flags.files[0])], None),
            &names,
            checking.reports.clone(),
            &checking.search,
        );
    }
    let designs = load(&flags.files, checking, job)?;
    let spec = Spec::parse(&policy::spec_text(&flags, &designs[0])?, GENERATED_SPEC)?;
    if flags.print_spec {
        spec.resolve(&flags.name, &designs)?;
        return console::out(spec.text()).map(|()| Status::Pass);
    }
    checking.run(&spec, GENERATED_SPEC, &names, &designs, job)
}

pub fn sat(Sat { spec: path, selection, search, reports }: Sat, job: &Job) -> Result<Status> {
    let spec = Spec::load(&path)?;
    let names = selection.names(&spec, &path)?;
    let questions: Vec<_> =
        names.iter().map(|name| Question::satisfiable(&spec, name)).collect::<Result<_>>()?;
    reports.check_writable([&path])?;
    job.open(Document::new("sat", Vec::new(), Some(file_name(&path))), &names, reports.clone(), &search);
    answer(
        names.into_iter().zip(&questions),
        &search.options(&job.monitor),
        &reports,
        Folders::default(),
        job,
    )
}

pub fn implies(
    Implies { spec: path, premise, conclusion, search, reports }: Implies,
    job: &Job,
) -> Result<Status> {
    let question = Question::implies(&Spec::load(&path)?, &premise, &conclusion)?;
    let name = implication_name(&premise, &conclusion);
    reports.check_writable([&path])?;
    job.open(
        Document::new("implies", Vec::new(), Some(file_name(&path))),
        &[&name],
        reports.clone(),
        &search,
    );
    answer([(name.as_str(), &question)], &search.options(&job.monitor), &reports, Folders::default(), job)
}

/// If the time runs out meanwhile, every property is reported as unknown.
fn load(paths: &[PathBuf], checking: &Checking, job: &Job) -> Result<Vec<Arc<Design>>> {
    super::log::start(checking.search.verbose);
    let (options, mut warnings) =
        (checking.loading.options(&job.monitor, checking.search.timeout), Vec::new());
    let designs = load_designs(paths, &options, &mut warnings).inspect_err(|error| {
        if error.is_timeout() {
            job.amend(|document| {
                document.results.iter_mut().for_each(|entry| entry.reason = Some(error.message().into()))
            });
            job.close();
        }
    })?;
    job.amend(|document| {
        document.warnings = warnings;
        if let Some(shard) = &mut document.shard {
            shard.design_digest = Some(digest::of_designs(designs.iter().map(Arc::as_ref)));
        }
    });
    Ok(designs)
}

impl Checking {
    fn check_writable<'a>(&'a self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        self.witness.iter().chain(&self.certificate).try_for_each(|folder| files::make_folder(folder))?;
        self.reports.check_writable(inputs.into_iter().chain(self.loading.files()))
    }

    fn run(
        &self,
        spec: &Spec,
        file: &str,
        names: &[&str],
        designs: &[Arc<Design>],
        job: &Job,
    ) -> Result<Status> {
        let options = Options { certify: self.certificate.is_some(), ..self.search.options(&job.monitor) };
        let questions: Vec<_> =
            resolve(spec, names, designs, options.threads)?.into_iter().map(Question::Check).collect();
        let design = &designs[0];
        let witnesses =
            self.witness.as_deref().map(|path| WitnessFolder { path, spec, spec_file: file, design });
        let folders =
            Folders { witnesses, certificates: self.certificate.as_deref().map(|path| (path, spec)) };
        answer(names.iter().copied().zip(&questions), &options, &self.reports, folders, job)
    }
}

/// Where evidence is written.
#[derive(Default)]
struct Folders<'a> {
    witnesses: Option<WitnessFolder<'a>>,
    certificates: Option<(&'a Path, &'a Spec)>,
}

fn fail_to_write(entry: &mut Entry, error: &Error) {
    console::note(&format!("error: {error}"));
    (entry.status, entry.reason) = (Status::Error, Some(error.to_string()));
}

/// Answers the questions in the order of the job's entries, and ends the process.
fn answer<'a>(
    questions: impl IntoIterator<Item = (&'a str, &'a Question)>,
    options: &Options,
    reports: &Reports,
    Folders { witnesses: folder, certificates }: Folders,
    job: &Job,
) -> Result<Status> {
    let is_read = !reports.json || reports.html.is_some() || reports.junit.is_some() || folder.is_some();
    for (name, question) in questions.into_iter().take_while(|_| !job.is_interrupted()) {
        log::info!("checking {name}");
        let options = &Options { timeout: job.begin_entry(), ..options.clone() };
        job.record(match question.decide(options) {
            Ok(mut decision) => {
                let Decision { entry, certificates: parts, evidence } = &mut decision;
                let is_proof = !parts.is_empty() || entry.verdict == Verdict::Holds && evidence.is_none();
                if let Some((path, spec)) = certificates.filter(|_| is_proof)
                    && let Err(error) =
                        certify::write(path, &stem(name, &spec.property_names()), parts, entry)
                {
                    fail_to_write(entry, &error);
                }
                job.record(decision.entry.clone());
                decision.explain(is_read, options, |evidence, entry| {
                    let folder = folder.as_ref().filter(|_| entry.verdict == Verdict::Violated);
                    if let Some(Err(error)) = folder.map(|folder| folder.write(evidence, entry)) {
                        fail_to_write(entry, &error);
                    }
                })
            }
            Err(error) => {
                console::note(&format!("error: {name}: {error}"));
                Entry { status: Status::Error, ..Entry::unknown(name, error.to_string()) }
            }
        });
        job.end_entry()?;
    }
    job.close()
}
