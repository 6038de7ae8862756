//! Reads what the bench has written, one cycle at a time.
//!
//! A line has the number of a probe that has changed and its binary digits. An empty line ends a cycle.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::probes::Probe;

pub struct Trace<'a> {
    /// `None` if the simulator has not got as far as to make the file.
    reader: Option<BufReader<File>>,
    probes: &'a [Probe<'a>],
    /// The digits of each probe, most significant first.
    digits: Vec<String>,
}

impl<'a> Trace<'a> {
    pub fn open(path: &Path, probes: &'a [Probe<'a>]) -> Self {
        Self {
            reader: File::open(path).ok().map(BufReader::new),
            probes,
            digits: vec![String::new(); probes.len()],
        }
    }

    /// Moves on to the next cycle; `None` if the trace does not have all of it.
    pub fn advance(&mut self) -> Option<()> {
        let mut line = String::new();
        loop {
            line.clear();
            self.reader.as_mut()?.read_line(&mut line).ok().filter(|_| line.ends_with('\n'))?;
            let Some((probe, digits)) = line.trim().split_once(' ') else { return Some(()) };
            digits.clone_into(self.digits.get_mut(probe.parse::<usize>().ok()?)?);
        }
    }

    /// Each probe with its digits. One of another width is left out: its name means something else to the simulator.
    pub fn values(&self) -> impl Iterator<Item = (&'a Probe<'a>, &str)> {
        let values = self.probes.iter().zip(self.digits.iter().map(String::as_str));
        values.filter(|(probe, digits)| probe.signal.bits.len() == digits.len())
    }
}
