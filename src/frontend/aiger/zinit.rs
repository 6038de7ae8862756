//! Undoes the encoding of uninitialised registers by Yosys's `write_aiger -zinit`.
//!
//! There every latch starts at zero, and a register `r` without an initial value is read as
//! `started ? r : init:r`, with a new input and one shared latch `started`. Left like that, nothing
//! would depend on the first value of `r`, and `noflow(r -> ...)` would hold wrongly. Where nothing
//! but the multiplexer reads the latch and the input, the latch without a reset value is equivalent.

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{File, Section};
use crate::base::error::{Error, Result};
use crate::circuit::Lit;

/// The variables of one `started ? latch : input`, whose negation is `gate`.
struct Multiplexer {
    gate: usize,
    arms: [usize; 2],
    started: usize,
    latch: usize,
    input: usize,
}

pub fn undo(file: &mut File) -> Result<()> {
    let inputs = || file.symbols.iter().filter(|symbol| symbol.section == Section::Input);
    let marked: FxHashMap<usize, &str> = inputs()
        .filter_map(|symbol| Some((symbol.index + 1, file.text(symbol).strip_prefix("init:")?)))
        .collect();
    let may_be_unmarked =
        file.written_by_yosys && file.latches.last().is_some_and(|last| last.next == Lit::TRUE);
    if marked.is_empty() && !may_be_unmarked {
        return Ok(());
    }
    let marked: FxHashMap<usize, String> =
        marked.into_iter().map(|(var, name)| (var, name.to_owned())).collect();
    let named: FxHashSet<usize> = inputs().map(|symbol| symbol.index + 1).collect();
    let mut readers = count_readers(file);
    let first_gate = file.first_gate();
    let mut is_leading = may_be_unmarked;
    for gate in first_gate..file.vars() {
        let found = multiplexer(file, &readers, gate);
        // Yosys writes these gates before all others, which is how a file without names shows them.
        is_leading &= found.is_some() == ((gate - first_gate) % 3 == 2);
        let Some(Multiplexer { gate, arms, started, latch, input }) = found else { continue };
        let is_unnamed = is_leading && started + 1 == first_gate && !named.contains(&input);
        if !is_unnamed && !marked.contains_key(&input) {
            continue;
        }
        file.gates[gate - first_gate] = [!Lit::of(latch); 2];
        arms.iter().for_each(|arm| file.gates[arm - first_gate] = [Lit::FALSE; 2]);
        file.latches[latch - file.inputs - 1].init = None;
        file.dropped.push(input);
        readers[started] -= 2;
        file.dropped.extend((readers[started] == 0).then_some(started));
    }
    file.dropped.sort_unstable();
    refuse_leftovers(file, &marked)
}

fn count_readers(file: &mut File) -> Vec<usize> {
    let mut readers = vec![0; file.vars()];
    file.roots().for_each(|lit| readers[lit.var()] += 1);
    file.gates.iter().flatten().for_each(|lit| readers[lit.var()] += 1);
    readers
}

fn multiplexer(file: &File, readers: &[usize], gate: usize) -> Option<Multiplexer> {
    let first_gate = file.first_gate();
    let latch_of = |lit: Lit| file.latches.get(lit.var().checked_sub(file.inputs + 1)?);
    let is_started = |lit: Lit| latch_of(lit).is_some_and(|l| l.init == Some(false) && l.next == Lit::TRUE);
    let is_private = |lit: Lit| !lit.is_negated() && readers[lit.var()] == 1;
    // The select literal and the data variable of one arm.
    let arm = |lit: Lit| {
        let &[a, b] = file.gates.get(lit.var().checked_sub(first_gate)?).filter(|_| is_private(!lit))?;
        let found =
            [(a, b), (b, a)].into_iter().find(|&(select, data)| is_started(select) && is_private(data));
        found.map(|(select, data)| (select, data.var()))
    };
    let [left, right] = file.gates[gate - first_gate];
    let mut arms = [arm(left)?, arm(right)?];
    arms.sort_unstable();
    let [(started, latch), (starting, input)] = arms;
    let fits =
        starting == !started && (1..=file.inputs).contains(&input) && latch_of(Lit::of(latch)).is_some();
    fits.then_some(Multiplexer {
        gate,
        arms: [left.var(), right.var()],
        started: started.var(),
        latch,
        input,
    })
}

/// A tool that restructured the gates has kept the names but made the register's value unknowable.
fn refuse_leftovers(file: &File, marked: &FxHashMap<usize, String>) -> Result<()> {
    let left: FxHashSet<&str> = (marked.iter().filter(|(var, _)| !file.is_dropped(**var)))
        .flat_map(|(_, names)| names.split_whitespace().map(|name| name.trim_start_matches("init:")))
        .collect();
    let latches = file.symbols.iter().filter(|symbol| !left.is_empty() && symbol.section == Section::Latch);
    match latches.flat_map(|symbol| file.text(symbol).split_whitespace()).find(|name| left.contains(name)) {
        Some(name) => Err(Error::new(format!(
            "the input `init:{name}` holds the initial value of `{name}`, but not in the way Yosys's `-zinit` writes it"
        ))
        .help("use the file as Yosys wrote it, or write it without `-zinit`")),
        None => Ok(()),
    }
}
