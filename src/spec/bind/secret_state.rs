//! What secrets do to a design: their latches lose their initial values, and they may drive nothing.

use crate::circuit::{Design, Lit, Role};

/// Gates that freeing latches from [`Design::initial`] may visit.
const MAX_WORK: usize = 1 << 24;

/// Whether these latches can already start with any contents.
pub fn start_free(design: &Design, latches: &[usize]) -> bool {
    let constrained = (design.initial != Lit::TRUE).then(|| design.aig.cone([design.initial]));
    let is_constrained = |lit: Lit| constrained.as_ref().is_some_and(|cone| cone[lit.var()]);
    latches
        .iter()
        .map(|&index| &design.latches[index])
        .all(|latch| latch.init.is_none() && !is_constrained(latch.lit))
}

/// Lets these latches start with any contents, and the others as before. `None` if that takes too many gates.
pub fn uninitialise(design: &mut Design, latches: &[usize]) -> Option<()> {
    let constrained = design.aig.cone([design.initial]);
    let mut work = 0;
    for &index in latches {
        let (lit, init) = (design.latches[index].lit, design.latches[index].init.take());
        if constrained[lit.var()] {
            let values = [false, true].into_iter().filter(|&value| init != Some(!value));
            let cases: Vec<Lit> = values.map(|value| initial_given(design, lit, value)).collect();
            design.initial = design.aig.any(cases);
            work += design.aig.vars();
            (work <= MAX_WORK).then_some(())?;
        }
    }
    Some(())
}

/// The cofactor of the initial condition.
fn initial_given(design: &mut Design, leaf: Lit, value: bool) -> Lit {
    let cone = design.aig.cone([design.initial]);
    let mut images: Vec<Lit> = (0..cone.len()).map(Lit::of).collect();
    images[leaf.var()] = Lit::constant(value);
    for var in (0..cone.len()).filter(|&var| cone[var]) {
        if let Some([a, b]) = design.aig.operands(var) {
            images[var] = design.aig.and(a.mapped(&images), b.mapped(&images));
        }
    }
    design.initial.mapped(&images)
}

/// Marks the variables that reach an output, a public latch, an assumption or one of `observed`.
pub fn driving(design: &Design, secret_latches: &[usize], observed: impl Iterator<Item = Lit>) -> Vec<bool> {
    let mut next_of = vec![Lit::FALSE; design.aig.vars()];
    // The gates of a condition lie past the design's own.
    let mut pending: Vec<Lit> = observed.filter(|lit| lit.var() < design.aig.vars()).collect();
    for (index, latch) in design.latches.iter().enumerate() {
        next_of[latch.lit.var()] = latch.next;
        pending.extend(secret_latches.binary_search(&index).is_err().then_some(latch.next));
    }
    pending.extend(design.constraints.iter().chain(&design.fairness).map(|assumption| assumption.lit));
    pending.extend(
        design.signals.iter().filter(|signal| signal.role == Role::Output).flat_map(|signal| &signal.bits),
    );
    let mut marked = vec![false; design.aig.vars()];
    while let Some(lit) = pending.pop() {
        if !std::mem::replace(&mut marked[lit.var()], true) {
            pending.extend(design.aig.operands(lit.var()).unwrap_or([next_of[lit.var()]; 2]));
        }
    }
    marked[0] = false;
    marked
}
