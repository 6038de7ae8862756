//! A start state from a simulator's VCD.
//!
//! Invariant: a bit of state that the file does not show as 0 or 1 at the given time starts with any value.

use std::collections::{BTreeMap, VecDeque};
use std::io::BufReader;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::dump::{Digits, Dump, Variable};
use crate::base::error::{Error, Result};
use crate::circuit::{Design, Lit, Signal};

/// Gates between a register and the signal that shows it.
const MAX_GATES: usize = 64;

/// Sets the initial values, and returns how many bits the file has given one.
pub fn apply(design: &mut Design, path: &Path, time: u64, scope: Option<&str>) -> Result<usize> {
    let unreadable =
        |cause: String| Error::new(format!("cannot read `{}` as a VCD: {cause}", path.display()));
    crate::base::input::note_read(path);
    let file = std::fs::File::open(path).map_err(|cause| unreadable(cause.to_string()))?;
    let mut dump = Dump::new(BufReader::new(file));
    let variables = dump.header().map_err(unreadable)?;
    let registers = registers(design, &variables, scope)
        .map_err(|cause| Error::new(format!("`{}` {cause}", path.display())))?;
    let mut values: FxHashMap<String, Digits> =
        registers.iter().map(|&(_, code)| (code.to_owned(), Vec::new())).collect();
    let last = dump.follow(&mut values, time).map_err(unreadable)?;
    if last < time {
        return Err(Error::new(format!("`{}` ends at time {last}, before {time}", path.display())));
    }
    let mut inits = vec![None; design.latches.len()];
    for (signal, digits) in registers.iter().map(|(signal, code)| (signal, &values[*code])) {
        let filler = digits.first().copied().flatten().map(|_| false);
        let digits = digits.iter().rev().copied().chain(std::iter::repeat(filler));
        for (position, digit) in digits.take(signal.bits.len()).enumerate() {
            if let Some((digit, latch)) = digit.zip(signal.latch(position))
                && let Some(is_inverted) = polarity(design, signal.bits[position], design.latches[latch].lit)
            {
                inits[latch] = Some(digit != is_inverted);
            }
        }
    }
    design.latches.iter_mut().zip(&inits).for_each(|(latch, &init)| latch.init = init);
    (design.initial, design.starts_elsewhere) = (Lit::TRUE, true);
    Ok(inits.iter().flatten().count())
}

/// The signals with state that the design's scope has. Without a name, that is the scope with most of them.
fn registers<'a>(
    design: &Design,
    variables: &'a [Variable],
    wanted: Option<&str>,
) -> std::result::Result<Vec<(Signal, &'a str)>, String> {
    let mut scopes: BTreeMap<String, Vec<(&Signal, &str)>> = BTreeMap::new();
    for Variable { levels, width, code } in variables {
        for depth in 0..levels.len() {
            let (scope, signal) = (levels[..depth].join("."), design.signals.get(&levels[depth..].join(".")));
            let fits =
                |signal: &&Signal| signal.bits.len() == *width && wanted.is_none_or(|wanted| wanted == scope);
            if let Some(signal) = signal.filter(fits) {
                scopes.entry(scope).or_default().push((signal, code));
            }
        }
    }
    scopes.retain(|_, signals| signals.iter().any(|(signal, _)| !signal.storage.is_empty()));
    let most = scopes.values().map(Vec::len).max();
    scopes.retain(|_, signals| Some(signals.len()) == most);
    match &scopes.into_iter().collect::<Vec<_>>()[..] {
        [(_, signals)] => Ok(signals
            .iter()
            .filter(|(signal, _)| !signal.storage.is_empty())
            .map(|&(signal, code)| (signal.clone(), code))
            .collect()),
        [] => Err(format!(
            "has no register of `{}`{}",
            design.name,
            wanted.map_or(String::new(), |scope| format!(" in the scope `{scope}`"))
        )),
        [(first, _), (second, _), ..] => {
            Err(format!("has the design as `{first}` and as `{second}`; choose with `in \"{first}\"`"))
        }
    }
}

/// Whether `shown` is the inverse of the latch, by the shortest way between them.
fn polarity(design: &Design, shown: Lit, latch: Lit) -> Option<bool> {
    let mut pending = VecDeque::from([shown]);
    for _ in 0..MAX_GATES {
        let lit = pending.pop_front()?;
        if lit.var() == latch.var() {
            return Some(lit.is_negated());
        }
        pending
            .extend(design.aig.operands(lit.var()).into_iter().flatten().map(|part| part ^ lit.is_negated()));
    }
    None
}
