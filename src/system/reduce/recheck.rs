//! Has CaDiCaL confirm the equivalences that a reduction is about to rely on.

use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::{Aig, Cover, Lit};
use crate::sat::{Cadical, Encoding};

/// Stops unless the two literals of each pair are equal wherever `assumed` holds.
pub fn recheck(aig: &Aig, assumed: Lit, pairs: &[[Lit; 2]], budget: &Budget) -> Halt<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let (mut solver, mut encoding, cover) =
        (Cadical::without_inprocessing(budget), Encoding::new(aig), Cover::default());
    let assumed = encoding.encode(&mut solver, aig, &cover, assumed);
    solver.add_clause([assumed]);
    for pair in pairs {
        budget.poll()?;
        let [a, b] = pair.map(|lit| encoding.encode(&mut solver, aig, &cover, lit));
        for [high, low] in [[a, b], [b, a]] {
            if solver.solve(&[high, -low])? {
                return Err(Stop::Internal("a reduction failed its recheck".into()));
            }
            solver.add_clause([-high, low]);
        }
    }
    Ok(())
}
