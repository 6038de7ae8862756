//! Records the guards along random valid runs, for engines that guess from examples.

use super::{Drive, Simulator};
use crate::base::budget::{Budget, Halt};
use crate::system::System;

/// A bit for each lane in each cycle, the first cycle first.
pub struct Samples {
    /// Whether the run has been valid.
    pub alive: Vec<u64>,
    pub guards: Vec<Vec<u64>>,
}

pub fn sample(system: &System, cycles: usize, budget: &Budget) -> Halt<Samples> {
    let mut simulator = Simulator::new(system.into(), false, budget)?;
    let mut stimulus = simulator.restart(0, None).0;
    let mut samples = Samples { alive: Vec::new(), guards: vec![Vec::new(); system.top.guards.len()] };
    for cycle in 0..cycles {
        simulator.step(&mut stimulus, Drive::in_cycle(cycle), budget)?;
        samples.alive.extend(simulator.alive);
        samples
            .guards
            .iter_mut()
            .enumerate()
            .for_each(|(guard, values)| values.extend(simulator.guard(guard)));
    }
    Ok(samples)
}
