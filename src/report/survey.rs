//! The tables of `flows` and `safe`, whose cells rest on the results of a report.

use serde::{Deserialize, Serialize};

use super::document::{Document, VerdictForm};
use super::text::{columns, printable};
use crate::base::verdict::Verdict;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    #[serde(with = "VerdictForm")]
    pub verdict: Verdict,
    /// For a leak: a cycle in which it shows. There may be an earlier one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle: Option<usize>,
    /// The position of the result that decides it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub result: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Matrix {
    pub secrets: Vec<String>,
    pub observed: Vec<String>,
    /// By secret, then by observed signal.
    pub cells: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub name: String,
    pub cell: Cell,
}

/// A heading for each column, and for each line its label and cells.
pub struct Survey<'a> {
    pub headings: Vec<&'a str>,
    pub lines: Vec<(&'a str, Vec<&'a Cell>)>,
    proved: &'static str,
}

impl<'a> Survey<'a> {
    pub fn of(document: &'a Document) -> Option<Self> {
        let Some(Matrix { secrets, observed, cells }) = &document.flows else {
            let lines: Vec<_> = document
                .candidates
                .iter()
                .map(|candidate| (&*candidate.name, vec![&candidate.cell]))
                .collect();
            return (!lines.is_empty()).then(|| Self { headings: Vec::new(), lines, proved: "safe" });
        };
        let line = |(column, name): (usize, &'a String)| {
            (&**name, cells.iter().filter_map(|row| row.get(column)).collect())
        };
        Some(Self {
            headings: secrets.iter().map(String::as_str).collect(),
            lines: observed.iter().enumerate().map(line).collect(),
            proved: "apart",
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.lines.iter().flat_map(|(_, cells)| cells.iter().copied())
    }

    pub fn word(&self, cell: &Cell) -> String {
        match (cell.verdict, cell.cycle) {
            (Verdict::Holds, _) => self.proved.into(),
            (Verdict::Violated, Some(cycle)) => format!("leaks by cycle {cycle}"),
            (Verdict::Violated, None) => "leaks".into(),
            _ => "unknown".into(),
        }
    }

    /// How many cells have each verdict.
    pub fn tally(&self) -> String {
        let part = |(verdict, word): (Verdict, &str)| {
            Some(self.cells().filter(|cell| cell.verdict == verdict).count())
                .filter(|&count| count > 0)
                .map(|count| format!("{count} {word}"))
        };
        let parts =
            [(Verdict::Holds, self.proved), (Verdict::Violated, "leaking"), (Verdict::Unknown, "unknown")];
        parts.into_iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }

    pub fn text(&self) -> String {
        let heading = (!self.headings.is_empty())
            .then(|| [""].iter().chain(&self.headings).map(|name| printable(name).into()).collect());
        let line = |(label, cells): &(&str, Vec<&Cell>)| {
            [printable(label).into()].into_iter().chain(cells.iter().map(|cell| self.word(cell))).collect()
        };
        columns(&heading.into_iter().chain(self.lines.iter().map(line)).collect::<Vec<_>>(), 0)
            + &self.tally()
            + "\n"
    }
}
