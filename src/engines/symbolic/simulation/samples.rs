//! Records the guards along random valid runs, for engines that guess from examples.

use super::stimulus::{Noise, Stimulus, WORDS, combine};
use super::{NOISY_CYCLES, Simulator};
use crate::base::budget::{Budget, Halt};
use crate::circuit::kernel::Kernel;
use crate::system::System;

/// A bit for each lane in each cycle, the first cycle first.
pub struct Samples {
    /// Whether the run has been valid.
    pub alive: Vec<u64>,
    pub guards: Vec<Vec<u64>>,
}

pub fn sample(system: &System, cycles: usize, budget: &Budget) -> Halt<Samples> {
    let (mut simulator, mut noise) = (Simulator::new(system, false, budget)?, Noise::new(0));
    let (registers, guards) = (system.top.registers.len(), system.top.guards.len());
    simulator.load_initial_states(&mut noise);
    simulator.validity.restart(None);
    let (mut stimulus, mut alive) = (Stimulus::new(&simulator.hints, &mut noise), [u64::MAX; WORDS]);
    let mut samples = Samples { alive: Vec::new(), guards: vec![Vec::new(); guards] };
    for cycle in 0..cycles {
        budget.poll()?;
        stimulus.draw(&mut simulator.planes, Kernel::input_slot(registers), cycle < NOISY_CYCLES, &mut noise);
        simulator.validity.repair(&mut simulator.planes, alive, &mut noise);
        simulator.kernel.run(&mut simulator.planes);
        let results = &mut simulator.results;
        simulator.kernel.copy_outputs(&simulator.planes, 0, results, 0..registers + guards + 1);
        simulator.planes.copy_from(Kernel::input_slot(0), results, registers);
        alive = combine(alive, results.slot(registers + guards), |a, b| a & b);
        samples.alive.extend(alive);
        (registers..).zip(&mut samples.guards).for_each(|(slot, values)| values.extend(results.slot(slot)));
    }
    Ok(samples)
}
