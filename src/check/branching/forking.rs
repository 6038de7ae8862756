//! A design whose runs follow another run's inputs until they fork, and have their own from then on.
//!
//! Invariant: it starts with the inputs and latches of the plain design. Those inputs are a run's own.

use std::sync::Arc;

use crate::circuit::{Design, Lit, Role, Run, Signal};

/// A fork happens at most once: in the first cycle in which the input `go` is set.
#[derive(Clone, Copy)]
pub struct Trigger {
    pub go: Lit,
    pub fires: Lit,
    has_fired: Lit,
}

impl Trigger {
    pub fn add_to(design: &mut Design) -> Self {
        let (go, was_earlier) = (design.add_hidden_input(), design.add_latch(Some(false)));
        let has_fired = design.aig.or(go, was_earlier);
        design.latches.last_mut().into_iter().for_each(|latch| latch.next = has_fired);
        Self { go, fires: design.aig.and(go, !was_earlier), has_fired }
    }
}

pub struct Forking {
    pub plain: Arc<Design>,
    pub design: Arc<Design>,
    pub trigger: Trigger,
    /// One for each plain input.
    pub followed: Vec<Lit>,
    /// By variable of the plain design: its value here, and whether it reads an input there.
    pub images: Vec<Lit>,
    pub reads_input: Vec<bool>,
}

impl Forking {
    pub fn new(plain: &Arc<Design>) -> Self {
        let (mut design, mut reads_input) = (Design::clone(plain), vec![false; plain.aig.vars()]);
        let followed: Vec<Lit> = plain.inputs.iter().map(|_| design.add_hidden_input()).collect();
        let (trigger, mut images) =
            (Trigger::add_to(&mut design), (0..plain.aig.vars()).map(Lit::of).collect::<Vec<_>>());
        plain.inputs.iter().zip(&followed).for_each(|(own, &other)| images[own.var()] = other);
        for port in plain.signals.iter().filter(|signal| signal.role == Role::Input) {
            let bits = port.bits.iter().map(|bit| bit.mapped(&images)).collect();
            design.signals.add(Signal::new(format!("{} before the fork", port.name), Role::Input, bits));
        }
        for &own in &plain.inputs {
            images[own.var()] = design.aig.mux(trigger.has_fired, own, images[own.var()]);
            reads_input[own.var()] = true;
        }
        plain.aig.mark_readers(&mut reads_input);
        plain.aig.copy_into(&mut design.aig, &reads_input, &mut images);
        let nexts = design.latches[..plain.latches.len()].iter_mut().map(|latch| &mut latch.next);
        let assumed =
            design.constraints.iter_mut().chain(&mut design.fairness).map(|assumption| &mut assumption.lit);
        nexts.chain(assumed).for_each(|lit| *lit = lit.mapped(&images));
        design.memories =
            plain.memories.iter().filter_map(|memory| memory.mapped(|lit| lit.mapped(&images))).collect();
        Self { plain: plain.clone(), design: Arc::new(design), trigger, followed, images, reads_input }
    }

    /// What a formula means by a plain literal once the run has forked. An input stays one, so that it can be tied.
    pub fn after_fork(&self, lit: Lit) -> Lit {
        if self.plain.aig.operands(lit.var()).is_none() { lit } else { lit.mapped(&self.images) }
    }

    /// The same listed cycles as a run of the plain design; `None` if it never forks.
    pub fn plain_run(&self, run: &Run) -> Option<Run> {
        let count = self.followed.len();
        let fork = run.inputs.iter().position(|inputs| inputs[2 * count])?;
        let cycle = |(cycle, inputs): (usize, &Vec<bool>)| {
            inputs[if cycle < fork { count } else { 0 }..][..count].to_vec()
        };
        let (initial, inputs) =
            (run.initial[..self.plain.latches.len()].to_vec(), run.inputs.iter().enumerate().map(cycle));
        Some(Run { path: run.path, initial, inputs: inputs.collect() })
    }
}
