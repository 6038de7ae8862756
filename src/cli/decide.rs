//! The commands that decide properties: `check`, `noflow`, `sat` and `implies`.
//!
//! Each finds all bad input first, and then puts its questions one after another, with all threads.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::answerer::Answerer;
use super::args::{Check, Checking, Implies, NoFlow, Sat};
use super::inputs::{file_name, load_designs, resolve, split};
use super::job::Job;
use super::{certify, console, digest, files, shards, witness_files};
use crate::api::decision::{Question, implication_name};
use crate::base::error::Result;
use crate::base::input;
use crate::circuit::Design;
use crate::report::{Document, Shard, Status};
use crate::spec::{GENERATED_SPEC, Property, Spec};

pub fn check(Check { problem, shard, split: splits, balance, checking }: Check, job: &Job) -> Result<Status> {
    checking.prepare(problem.files.iter().chain(&balance))?;
    let (designs, path) = split(&problem.files, "spec")?;
    let (spec, times) = (Spec::load(path)?, balance.as_deref().map(shards::times).transpose()?);
    let mut names = problem.selection.names(&spec, path)?;
    let mut document =
        Document::new("check", designs.iter().map(|path| file_name(path)).collect(), Some(file_name(path)));
    let spec_digest = digest::of_text(spec.text());
    let part_of = |names: &[&str]| {
        let properties = names.iter().map(|&name| name.into()).collect();
        let whole = shard.map(|(index, count)| Shard {
            index,
            count,
            properties,
            spec_digest: spec_digest.clone(),
            design_digest: None,
            demands: Some(checking.search.demands()),
            start_digests: BTreeMap::new(),
        });
        (whole, shards::takes(names, shard.unwrap_or((1, 1)), times.as_ref()).into_iter())
    };
    let (whole, mut takes) = part_of(&names);
    document.shard = whole;
    names.retain(|_| takes.next() == Some(true) || splits);
    job.open(document, &names, checking.reports.clone(), &checking.search);
    names.iter().try_for_each(|name| checking.forget(&witness_files::stem(name, &spec.property_names())))?;
    let designs = checking.load(designs, job)?;
    let answerer = Answerer::checking(job, &checking, &designs[0]);
    let properties = resolve(&spec, &names, &designs, answerer.options.threads)?.into_iter();
    let named = |property: Property| {
        if splits { shards::split(property) } else { vec![(property.name.clone(), property)] }
    };
    let mut questions: Vec<_> =
        properties.flat_map(named).map(|(name, property)| (name, Question::Check(property))).collect();
    if splits {
        let (whole, mut takes) = part_of(&questions.iter().map(|(name, _)| &**name).collect::<Vec<_>>());
        questions.retain(|_| takes.next() == Some(true));
        job.amend(|document| document.shard = whole);
        job.plan(&questions.iter().map(|(name, _)| name).collect::<Vec<_>>());
    }
    if shard.is_some() {
        let digest = digest::of_designs(designs.iter().map(Arc::as_ref));
        let starts =
            questions.iter().filter_map(|(_, question)| question.property()?.flow.as_ref()?.start.as_ref());
        let starts = starts
            .map(|start| Ok((start.file.clone(), digest::of_file(&start.path)?)))
            .collect::<Result<_>>()?;
        job.amend(|document| {
            if let Some(shard) = &mut document.shard {
                (shard.design_digest, shard.start_digests) = (Some(digest), starts);
            }
        });
    }
    checking.write_depfile()?;
    answerer.answer_all(&questions, (&spec, &file_name(path)))
}

pub fn noflow(
    NoFlow { mut files, policy, expect_failure, name, print_spec, mut checking }: NoFlow,
    job: &Job,
) -> Result<Status> {
    checking.loading.sources.splice(0..0, files.split_off(1));
    if !print_spec {
        checking.prepare(&files)?;
        let document = Document::new("noflow", vec![file_name(&files[0])], None);
        job.open(document, &[&name], checking.reports.clone(), &checking.search);
        checking.forget(&witness_files::stem(&name, &[]))?;
    }
    let designs = checking.load(&files, job)?;
    let text = policy.property(&name, &policy.secrets, &policy.observed, &designs[0])?;
    let spec =
        Spec::parse(&(text + if expect_failure { "  expect violated\n" } else { "" }), GENERATED_SPEC)?;
    let question = Question::Check(spec.resolve(&name, &designs)?);
    if print_spec {
        return console::out(spec.text()).map(|()| Status::Pass);
    }
    checking.write_depfile()?;
    Answerer::checking(job, &checking, &designs[0]).answer_all(&[(name, question)], (&spec, GENERATED_SPEC))
}

pub fn sat(Sat { spec: path, selection, search, reports }: Sat, job: &Job) -> Result<Status> {
    let spec = Spec::load(&path)?;
    let names = selection.names(&spec, &path)?;
    let question = |name: &&str| Ok((name.to_string(), Question::satisfiable(&spec, name)?));
    let questions: Vec<_> = names.iter().map(question).collect::<Result<_>>()?;
    reports.check_writable([&path])?;
    job.open(Document::new("sat", Vec::new(), Some(file_name(&path))), &names, reports.clone(), &search);
    Answerer::new(job, search.options(&job.monitor), &reports).answer_all(&questions, (&spec, ""))
}

pub fn implies(
    Implies { spec: path, premise, conclusion, search, reports }: Implies,
    job: &Job,
) -> Result<Status> {
    let mut files = vec![path.clone()];
    let (spec, pair, name) = match &conclusion {
        Some(conclusion) => {
            (Spec::load(&path)?, [&*premise, conclusion], implication_name(&premise, conclusion))
        }
        None => {
            files.push(PathBuf::from(&premise));
            let name = implication_name(&input::stem(&file_name(&path)), &input::stem(&premise));
            (Spec::load_pair([&path, Path::new(&premise)])?, ["1", "2"], name)
        }
    };
    let question = Question::implies(&spec, pair[0], pair[1])?;
    reports.check_writable(&files)?;
    job.open(
        Document::new("implies", Vec::new(), Some(file_name(&path))),
        &[&name],
        reports.clone(),
        &search,
    );
    Answerer::new(job, search.options(&job.monitor), &reports).answer_all(&[(name, question)], (&spec, ""))
}

impl Checking {
    /// Finds out whether all can be written, before anything is read.
    pub fn prepare<'a>(&'a self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        self.witness.iter().chain(&self.certificate).try_for_each(|folder| files::make_folder(folder))?;
        // A cache that cannot be written is still read, and the rest is a warning.
        self.loading.cache.iter().for_each(|folder| _ = std::fs::create_dir_all(folder));
        self.depfile.iter().for_each(|_| input::record_reads());
        let outputs: Vec<&Path> = self.reports.files().chain(self.depfile.as_deref()).collect();
        files::check_writable(&outputs, inputs.into_iter().chain(self.loading.files()))
    }

    /// Removes the evidence of an earlier check of a property, which would outlive a change of its verdict.
    pub fn forget(&self, stem: &str) -> Result<()> {
        self.witness.iter().try_for_each(|folder| witness_files::remove(folder, stem))?;
        self.certificate.iter().try_for_each(|folder| certify::remove(folder, stem))
    }

    /// If the time runs out meanwhile, every property is reported as unknown.
    pub fn load(&self, paths: &[PathBuf], job: &Job) -> Result<Vec<Arc<Design>>> {
        super::log::start(self.search.verbose);
        let (options, mut warnings) = (self.loading.options(&job.monitor, self.search.timeout), Vec::new());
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
            document.add_parsers(designs.iter().filter_map(|design| design.hdl.parser.clone()));
        });
        Ok(designs)
    }

    /// A rule for Make, and an empty one for each input, so that a file that is gone causes a new check and no error.
    pub fn write_depfile(&self) -> Result<()> {
        let Some(depfile) = &self.depfile else { return Ok(()) };
        let escaped = |path: &Path| {
            let special = |c: char| match c {
                '$' => "$$".to_owned(),
                ' ' | '\t' | '#' | ':' | '*' | '?' | '[' | ']' | '|' => format!("\\{c}"),
                // Make has no spelling for these, but a wildcard matches them.
                '%' | ';' | '=' | '\\' | '(' | ')' | '\n' | '\r' => "?".to_owned(),
                _ => c.into(),
            };
            path.to_string_lossy().chars().map(special).collect::<String>()
        };
        let inputs: Vec<String> = input::recorded_reads().iter().map(|path| escaped(path)).collect();
        let target = escaped(self.depfile_target.as_ref().unwrap_or(depfile));
        let empty_rules: String = inputs.iter().map(|input| format!("{input}:\n")).collect();
        files::write(depfile, format!("{target}: \\\n  {}\n{empty_rules}", inputs.join(" \\\n  ")))
    }
}
