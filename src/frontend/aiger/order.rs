//! Renumbers an ASCII file, whose variables may have gaps and whose gates may come in any order,
//! as a binary file is numbered. Time and memory are linear in the file, and nothing recurses.

use rustc_hash::FxHashMap;

use super::file::File;
use crate::base::error::{Error, Result};
use crate::circuit::Lit;

const UNSEEN: usize = usize::MAX;
const ON_STACK: usize = usize::MAX - 1;

/// `definitions` lists the variables of the inputs, latches and gates, as `source` has them.
pub fn renumber(file: &mut File, definitions: &[usize], source: &[u8]) -> Result<()> {
    let places = Places { source, file_leaves: file.first_gate() - 1, definitions };
    close_gaps(file, &places)?;
    let first_gate = file.first_gate();
    let is_sorted = (first_gate..).zip(&file.gates).all(|(var, gate)| gate.iter().all(|lit| lit.var() < var));
    if is_sorted { Ok(()) } else { sort_gates(file, &places) }
}

/// Numbers the variables in the order of their definitions.
fn close_gaps(file: &mut File, places: &Places) -> Result<()> {
    // A header may allow far more variables than the file defines, so only the low ones get a table.
    let mut low: Vec<Option<u32>> = vec![None; 2 * file.vars()];
    let mut high = FxHashMap::default();
    for (position, &var) in (0..).zip([0].iter().chain(places.definitions)) {
        let earlier = match low.get_mut(var) {
            Some(entry) => entry.replace(position),
            None => high.insert(var, position),
        };
        if earlier.is_some() {
            return Err(places.at_definition(position as usize, "is defined twice: it has several drivers"));
        }
    }
    let rename = |lit: &mut Lit| {
        let position = low.get(lit.var()).copied().unwrap_or_else(|| high.get(&lit.var()).copied());
        *lit = Lit::of(position.ok_or_else(|| places.undefined(*lit))? as usize) ^ lit.is_negated();
        Ok(())
    };
    file.roots().try_for_each(rename)?;
    file.gates.iter_mut().flatten().try_for_each(rename)
}

fn sort_gates(file: &mut File, places: &Places) -> Result<()> {
    let first_gate = file.first_gate();
    let mut sorted = Vec::with_capacity(file.gates.len());
    let mut new_vars: Vec<usize> = (0..first_gate).chain(file.gates.iter().map(|_| UNSEEN)).collect();
    let rename = |new_vars: &[usize], lit: Lit| Lit::of(new_vars[lit.var()]) ^ lit.is_negated();
    let mut stack = Vec::new();
    for root in first_gate..file.vars() {
        stack.extend((new_vars[root] == UNSEEN).then_some(root));
        while let Some(&var) = stack.last() {
            new_vars[var] = ON_STACK;
            let operands = file.gates[var - first_gate];
            match operands.iter().map(|lit| lit.var()).find(|&operand| new_vars[operand] >= ON_STACK) {
                Some(operand) if new_vars[operand] == ON_STACK => {
                    return Err(places.at_definition(operand, "lies on a combinational loop"));
                }
                Some(operand) => stack.push(operand),
                None => {
                    new_vars[var] = first_gate + sorted.len();
                    sorted.push(operands.map(|lit| rename(&new_vars, lit)));
                    stack.pop();
                }
            }
        }
    }
    file.gates = sorted;
    file.roots().for_each(|lit| *lit = rename(&new_vars, *lit));
    Ok(())
}

/// Finds the place of a fault again, so that reading a sound file need not record places.
struct Places<'a> {
    source: &'a [u8],
    file_leaves: usize,
    definitions: &'a [usize],
}

impl Places<'_> {
    /// `position` counts the definitions from 1.
    fn at_definition(&self, position: usize, fault: &str) -> Error {
        let var = self.definitions[position - 1];
        let code = (var * 2).to_string();
        let noun = if position > self.file_leaves { "gate" } else { "literal" };
        let error = Error::new(format!("{noun} {code} {fault}"));
        self.locate(
            error,
            |words| words[0] == code && (position <= self.file_leaves || words.len() == 3),
            &code,
        )
    }

    fn undefined(&self, lit: Lit) -> Error {
        let code = lit.code().to_string();
        let error = Error::new(format!("literal {code} is used, but no input, latch or gate defines it"));
        self.locate(error, |words| words.contains(&code.as_str()), &code)
    }

    /// Points at `word` in the last line of numbers that `matches`.
    fn locate(&self, error: Error, matches: impl Fn(&[&str]) -> bool, word: &str) -> Error {
        let text = String::from_utf8_lossy(self.source);
        let lines = text.trim_start().lines().skip(1).map(|line| line.split_whitespace().collect::<Vec<_>>());
        let numeric =
            lines.take_while(|words| words.first().is_some_and(|first| first.parse::<u64>().is_ok()));
        match numeric
            .filter(|words| matches(words))
            .last()
            .and_then(|words| words.into_iter().find(|w| *w == word))
        {
            Some(found) => {
                let start = found.as_ptr().addr() - text.as_ptr().addr();
                error.at(&text, start..start + word.len())
            }
            None => error,
        }
    }
}
