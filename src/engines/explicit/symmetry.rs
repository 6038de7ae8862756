//! Symmetry reduction (Ip and Dill, 1996) for two copies: of a state and its mirror image only the lesser is stored.
//!
//! The choice is made by gates, so the search needs to know nothing of it. Invariant: CaDiCaL has shown that exchanging
//! the copies commutes with a step and changes no guard. So the folded system has a run just if the system has one.

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Halt};
use crate::circuit::{Cover, Lit, words};
use crate::sat::{Cadical, Encoding};
use crate::system::{InputLasso, System};

const MAX_CONFLICTS: i32 = 2000;

pub struct Folded {
    pub system: System,
    /// Whether the copies change places in this step.
    exchanges: Lit,
}

impl Folded {
    /// `None` unless the system is two copies that the property treats alike.
    pub fn new(system: &System, budget: &Budget) -> Halt<Option<Self>> {
        let (pairs, System { mut aig, mut top }) = (system.twin_registers(), system.clone());
        let registers = pairs.iter().map(|pair| pair.map(|position| top.registers[position].lit));
        let inputs = top.twins.iter().map(|pair| pair.map(|position| top.inputs[position]));
        let (mut mirror, mut seen): (Vec<Lit>, _) =
            ((0..aig.vars()).map(Lit::of).collect(), FxHashSet::default());
        for [a, b] in registers.chain(inputs) {
            if !seen.insert(a) || !seen.insert(b) {
                return Ok(None);
            }
            mirror.swap(a.var(), b.var());
        }
        if pairs.is_empty() || !top.inner.is_empty() {
            return Ok(None);
        }
        system.aig.copy_into(&mut aig, &system.aig.cone(top.roots()), &mut mirror);
        let positions = system.register_positions();
        let twin = |lit: Lit| Some(top.registers[positions[lit.mapped(&mirror).var()]? as usize].next);
        let steps = top.registers.iter().filter_map(|register| Some([register.next, twin(register.lit)?]));
        let claims = steps.chain(top.guards.iter().chain([&top.valid]).map(|&lit| [lit; 2]));
        let differences: Vec<Lit> = claims.map(|[lit, image]| aig.xor(lit.mapped(&mirror), image)).collect();
        let (differs, mut solver) = (aig.any(differences), Cadical::without_inprocessing(budget));
        let differs = Encoding::new(&aig).encode(&mut solver, &aig, &Cover::default(), differs);
        if solver.solve_within(&[differs], MAX_CONFLICTS)? != Some(false) {
            return Ok(None);
        }
        let [first, second]: [Vec<Lit>; 2] =
            [0, 1].map(|side| pairs.iter().map(|pair| top.registers[pair[side]].next).collect());
        let exchanges = words::less(&mut aig, &second, &first, false);
        for (&[a, b], (first, second)) in pairs.iter().zip(first.into_iter().zip(second)) {
            top.registers[a].next = aig.mux(exchanges, second, first);
            top.registers[b].next = aig.mux(exchanges, first, second);
        }
        Ok(Some(Self { system: System { aig, top }, exchanges }))
    }

    /// The run of the unfolded system. Its loop goes round twice, after which each copy is back in its place.
    pub fn unfold(&self, mut run: InputLasso) -> InputLasso {
        run.inputs.extend_from_within(run.loop_start..);
        let mut is_mirrored = vec![false];
        self.system.simulate(&run.seeds, &run.inputs, |values| {
            is_mirrored.push(is_mirrored[is_mirrored.len() - 1] != self.exchanges.value(values));
            true
        });
        for (inputs, _) in run.inputs.iter_mut().zip(is_mirrored).filter(|&(_, is_mirrored)| is_mirrored) {
            self.system.top.twins.iter().for_each(|&[a, b]| inputs.swap(a, b));
        }
        run
    }
}
