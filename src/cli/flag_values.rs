//! The values of flags, and the library's options that the flags amount to.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::PossibleValuesParser;

use super::args::{Loading, Search};
use super::log;
use crate::check::{Engine, Monitor, Options};
use crate::engines::table::ENGINES;
use crate::frontend::LoadOptions;

/// Longer times are as good as none, and would overflow a deadline.
const MAX_SECONDS: f64 = 1e9;

type Parsed<T> = Result<T, &'static str>;

pub fn seconds(text: &str) -> Parsed<Duration> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(MAX_SECONDS)))
        .ok_or("expected a number of seconds")
}

/// A number without a unit counts mebibytes.
pub fn bytes(text: &str) -> Parsed<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_lowercase().as_str() {
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err("the unit is K, M, G or T"),
    };
    let number = number.trim().parse().ok().filter(|number: &f64| *number > 0.0);
    number.map(|number| (number * (1u64 << shift) as f64) as u64).ok_or("expected a size such as 512M or 4G")
}

pub fn engines() -> PossibleValuesParser {
    let mut names: Vec<&str> =
        ["auto", "symbolic"].into_iter().chain(ENGINES.iter().map(|row| row.name)).collect();
    names.dedup();
    PossibleValuesParser::new(names)
}

pub fn shard(text: &str) -> Parsed<(usize, usize)> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|&(index, count)| (1..=count).contains(&index)).ok_or("expected K/N with K from 1 to N")
}

pub fn parameter(text: &str) -> Parsed<(String, String)> {
    let parts = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.map(|(name, value)| (name.into(), value.into())).ok_or("expected NAME=VALUE")
}

/// A macro without a text is 1, as in simulators.
pub fn define(text: &str) -> Parsed<(String, String)> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    if name.is_empty() { Err("expected NAME or NAME=TEXT") } else { Ok((name.into(), value.into())) }
}

impl Search {
    /// The flags that decide whether a proof passes.
    pub fn demands(&self) -> Vec<String> {
        let flags = [("--strict", self.strict), ("--require-checked", self.require_checked)];
        flags.into_iter().filter(|&(_, is_set)| is_set).map(|(flag, _)| flag.into()).collect()
    }

    pub fn options(&self, monitor: &Arc<Monitor>) -> Options {
        log::start(self.verbose);
        let defaults = Options::default();
        Options {
            engine: if self.engine == "symbolic" { Engine::Symbolic } else { Engine::Auto },
            only: ENGINES.iter().map(|row| row.name).find(|&name| name == self.engine),
            threads: self.threads.map_or(defaults.threads, usize::from),
            timeout: self.timeout,
            memory_limit: self.memory_limit,
            reduce: !self.no_reduce,
            strict: self.strict,
            require_checked: self.require_checked,
            monitor: monitor.clone(),
            ..defaults
        }
    }
}

impl Loading {
    pub fn options(&self, monitor: &Arc<Monitor>, timeout: Option<Duration>) -> LoadOptions {
        LoadOptions {
            black_boxes: self.black_boxes.clone(),
            liberty: self.liberty.clone(),
            timeout,
            monitor: monitor.clone(),
            top: self.top.clone(),
            multiclock: self.multiclock,
            open_black_boxes: self.open_black_boxes,
            aiger_map: self.map.clone(),
            sources: self.sources.clone(),
            includes: self.includes.clone(),
            defines: self.defines.clone(),
            undefines: self.undefines.clone(),
            cache: self.cache.clone(),
            parameters: self.parameters.clone(),
            as_synthesised: false,
        }
    }

    /// The files that are read beside the design.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.sources.iter().chain(&self.map).chain(&self.liberty)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_times_and_shards_are_read_or_refused() {
        assert_eq!([bytes("1.5G"), bytes("64"), bytes("2 MiB")], [Ok(3 << 29), Ok(64 << 20), Ok(2 << 20)]);
        assert!(["0", "-1G", "4X", "G"].into_iter().all(|text| bytes(text).is_err()));
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
        assert_eq!(seconds("1e300"), Ok(Duration::from_secs(1_000_000_000)));
        assert!(["-1", "nan", "1s"].into_iter().all(|text| seconds(text).is_err()));
        assert_eq!(shard("2/2"), Ok((2, 2)));
        assert!(["0/2", "3/2", "1/0", "1"].into_iter().all(|text| shard(text).is_err()));
    }
}
