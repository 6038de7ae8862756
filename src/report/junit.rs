//! The report as JUnit XML: a test case for each property.
//!
//! An `unknown` is an error and not a skipped test, since a CI page would show a skipped one as green.

use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::document::{Document, Entry, Status};
use super::text::{self, printable, printable_lines};
use crate::base::error::{Error, Result};

pub fn junit(document: &Document) -> Result<String> {
    let title = printable(&document.title()).into_owned();
    let mut suite = TestSuite::new(&title);
    suite.add_test_cases(document.results.iter().map(|entry| test_case(entry, &title)));
    let time = duration(document.results.iter().map(|entry| entry.seconds).sum());
    suite.set_time(time);
    if let Some(parser) = document.parser() {
        suite.add_property(("parser", &*printable(&parser)));
    }
    if !document.warnings.is_empty() {
        suite.set_system_err(printable_lines(&document.warnings.join("\n")));
    }
    let mut report = Report::new("hyperpdl");
    report.set_time(time).add_test_suite(suite);
    report.to_string().map_err(|cause| Error::new(format!("cannot write JUnit XML: {cause}")))
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

fn test_case(entry: &Entry, class: &str) -> TestCase {
    let mut status = match entry.status {
        Status::Pass => TestCaseStatus::success(),
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Undecided | Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    let reason =
        entry.reason.as_ref().and_then(|reason| reason.lines().next()).map(|line| printable(line).into());
    let doubt = entry.doubts.iter().find(|doubt| doubt.waived.is_none() && entry.is_in_doubt());
    let reason = reason.or(doubt.map(|doubt| printable(&doubt.to_string()).into()));
    let message = match reason.or(entry.explanation.as_ref().map(text::finding)) {
        Some(cause) => format!("{}: {cause}", text::verdict(entry)),
        None => text::verdict(entry),
    };
    let whole = format!("{}\n{}", text::headline(entry), text::details(entry));
    status.set_type(entry.verdict.to_string()).set_message(message).set_description(&whole);
    let mut case = TestCase::new(printable(&entry.name), status);
    case.set_classname(class).set_time(duration(entry.seconds));
    if entry.status == Status::Pass {
        case.set_system_out(whole);
    }
    if !entry.warnings.is_empty() {
        case.set_system_err(printable_lines(&entry.warnings.join("\n")));
    }
    case
}
