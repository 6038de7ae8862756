//! Looks for inputs that keep a run valid and fair whatever the registers do.
//!
//! An assumption that reads a free-running counter keeps every short lasso from closing, yet idle
//! inputs often meet it in all states. Each state that defeats a candidate constrains the next one.

use crate::base::budget::{Budget, Halt};
use crate::circuit::{Cover, Lit};
use crate::sat::ConeSolver;
use crate::system::{InputLasso, System};

const CANDIDATES: usize = 16;

/// A loop of one cycle, if a few candidates include such inputs.
pub fn steady_inputs(system: &System, budget: &Budget) -> Halt<Option<InputLasso>> {
    let (top, cover, mut aig) = (&system.top, Cover::default(), system.aig.clone());
    let goal = aig.all(top.guards.iter().copied().chain([top.valid]));
    let (original, cone) = (aig.clone(), aig.cone([goal]));
    let (mut proposer, mut refuter) = (ConeSolver::default(), ConeSolver::default());
    refuter.focus(&original, &cover, top.inputs.iter().copied().chain([goal]));
    for _ in 0..CANDIDATES {
        if !proposer.solve(&[], None, budget)? {
            break;
        }
        let values: Vec<bool> = top.inputs.iter().map(|&input| proposer.value(input) == Some(true)).collect();
        let held = top.inputs.iter().zip(&values).map(|(&input, &value)| input ^ !value);
        if !refuter.solve(&held.chain([!goal]).collect::<Vec<_>>(), None, budget)? {
            return Ok(Some(InputLasso { seeds: Vec::new(), inputs: vec![values], loop_start: 0 }));
        }
        let mut images: Vec<Lit> = (0..original.vars()).map(Lit::of).collect();
        for register in &top.registers {
            images[register.lit.var()] = Lit::constant(refuter.value(register.lit) == Some(true));
        }
        original.copy_into(&mut aig, &cone, &mut images);
        proposer.add_clause(&aig, &cover, &[goal.mapped(&images)]);
    }
    Ok(None)
}
