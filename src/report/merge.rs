//! Joins the reports of a job's shards.
//!
//! Invariant: the joined report has exactly one result for each property of the job, or there is none.

use rustc_hash::FxHashMap;

use super::document::{Document, Entry, SCHEMA_VERSION, Shard, Status};
use crate::base::error::{Error, Result};

/// Reads what `--json` printed.
pub fn parse(text: &str) -> Result<Document> {
    let document: Document = serde_json::from_str(text).map_err(|cause| {
        Error::new(format!("not a complete report: {cause}"))
            .help("a shard's report is what `check --json` prints")
    })?;
    if document.schema != SCHEMA_VERSION {
        let found = document.schema;
        return Err(Error::new(format!(
            "the report has schema {found}; this hyperpdl reads {SCHEMA_VERSION}"
        )));
    }
    for entry in &document.results {
        let is_strict = entry.status == Status::Fail && (entry.is_in_doubt() || entry.is_unchecked());
        if entry.status != Status::Error
            && !is_strict
            && entry.status != Status::of(entry.verdict, entry.expect_failure)
        {
            return Err(Error::new(format!("the status of `{}` contradicts its verdict", entry.name)));
        }
        if entry
            .witness
            .as_ref()
            .is_some_and(|witness| witness.first_cycle.max(witness.cycles) > u32::MAX as usize)
        {
            return Err(Error::new(format!("the witness of `{}` has an impossible length", entry.name)));
        }
    }
    Ok(document)
}

/// `reports` pairs each document with the name of its file. A single report needs no shard.
pub fn merge(mut reports: Vec<(String, Document)>) -> Result<Document> {
    if matches!(&reports[..], [(_, only)] if only.shard.is_none()) {
        return Ok(reports.remove(0).1);
    }
    let mut shards: Vec<(&str, &Shard)> = Vec::new();
    for (file, document) in &reports {
        let not_a_shard =
            || Error::new("the report is not that of a shard").help("run each part with `--shard K/N`");
        shards.push((file, document.shard.as_ref().ok_or_else(|| not_a_shard().in_file(file))?));
    }
    shards.sort_by_key(|(_, shard)| (shard.design_digest.is_none(), shard.index));
    let &(first_file, first) = shards.first().ok_or_else(|| Error::new("there is no report to merge"))?;
    let mut files = FxHashMap::default();
    for &(file, shard) in &shards {
        let difference = match shard {
            _ if shard.spec_digest != first.spec_digest => "another spec",
            _ if shard.design_digest.is_some() && shard.design_digest != first.design_digest => {
                "another design"
            }
            _ if shard.properties != first.properties => "another selection of properties",
            _ if shard.count != first.count || !(1..=first.count).contains(&shard.index) => {
                "another number of shards"
            }
            _ => "",
        };
        if !difference.is_empty() {
            return Err(
                Error::new(format!("the report is from {difference} than {first_file}")).in_file(file)
            );
        }
        for &(other_file, other) in shards.iter().take_while(|other| other.0 != file) {
            if let Some((own, theirs)) = shard.demands.as_ref().zip(other.demands.as_ref())
                && let Some(flag) =
                    own.iter().chain(theirs).find(|flag| own.contains(flag) != theirs.contains(flag))
            {
                return Err(
                    Error::new(format!("the report differs from {other_file} in {flag}")).in_file(file)
                );
            }
            let differs = |(name, digest): &(&String, &String)| {
                other.start_digests.get(*name).is_some_and(|theirs| theirs != *digest)
            };
            if let Some((name, _)) = shard.start_digests.iter().find(differs) {
                return Err(Error::new(format!(
                    "the report has another start state in `{name}` than {other_file}"
                ))
                .in_file(file));
            }
        }
        if let Some(other) = files.insert(shard.index, file) {
            let Shard { index, count, .. } = shard;
            return Err(Error::new(format!("shard {index}/{count} is given twice: {other} and {file}")));
        }
    }
    let missing = (1..=first.count).filter(|index| !files.contains_key(index)).take(20);
    let missing: Vec<String> = missing.map(|index| format!("{index}/{}", first.count)).collect();
    if !missing.is_empty() {
        return Err(Error::new(format!("missing the report of shard {}", missing.join(", "))));
    }
    let properties = first.properties.clone();
    let mut entries: FxHashMap<String, Entry> = FxHashMap::default();
    let mut merged =
        Document { shard: None, results: Vec::new(), warnings: Vec::new(), ..reports[0].1.clone() };
    for (file, document) in reports {
        for entry in document.results {
            if let Some(twin) = entries.insert(entry.name.clone(), entry) {
                return Err(Error::new(format!("property `{}` has two results", twin.name)).in_file(file));
            }
        }
        merged.add_parsers(document.parsers);
        let is_new = |warning: &String| !merged.warnings.contains(warning);
        merged.warnings.extend(document.warnings.into_iter().filter(is_new).collect::<Vec<_>>());
    }
    for name in &properties {
        let missing = || Error::new(format!("missing the result of property `{name}`"));
        merged.results.push(entries.remove(name).ok_or_else(missing)?);
    }
    match entries.keys().min() {
        Some(stray) => Err(Error::new(format!("property `{stray}` has a result but is not part of the job"))),
        None => Ok(merged),
    }
}
