//! Bit-parallel random simulation. It finds deep witnesses that solvers drown in, and proves nothing.
//!
//! An episode runs 512 lanes from the initial states.
//! Invariant: an episode depends on its number alone, so the one
//! that hits is run again to record the lane.

mod frontier;
mod quiet;
mod samples;
mod stimulus;
mod validity;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use stimulus::{Hints, Lanes, Noise, Stimulus, WORDS, combine, lanes};

pub use frontier::Frontier;
use quiet::quiet_lanes;
pub use samples::{Samples, sample};
use validity::Validity;

use super::bmc::continue_prefix;
use crate::base::budget::{Budget, Halt, Stop};
use crate::circuit::Lit;
use crate::circuit::kernel::{Kernel, Planes, Width};
use crate::engines::problem::Prefix;
use crate::engines::{Engine, Finding, Task};
use crate::system::{InputLasso, System};

const WIDTH: Width = Width::Lanes512;
const SHORTEST_EPISODE: usize = 48;
const LONGEST_EPISODE: usize = SHORTEST_EPISODE << 13;
/// In these first cycles all inputs are noisy, so that some lanes pass through a reset.
const NOISY_CYCLES: usize = 2;

struct Simulator<'a> {
    system: Cow<'a, System>,
    /// The positions of the inputs that matter.
    inputs: Vec<usize>,
    /// From registers and inputs to next values, guards and `valid`.
    kernel: Kernel,
    planes: Planes,
    results: Planes,
    validity: Validity,
    hints: Rc<Hints>,
    closes_loops: bool,
    /// The lanes that have been valid since the last restart.
    alive: Lanes,
}

/// Where the inputs of a cycle come from.
#[derive(Clone, Copy)]
enum Drive {
    Noise,
    Tempers,
    /// Those of the last cycle, with the copies made alike in most lanes.
    Calming,
    Held,
}

impl Drive {
    fn in_cycle(cycle: usize) -> Self {
        if cycle < NOISY_CYCLES { Self::Noise } else { Self::Tempers }
    }
}

#[derive(Clone, Copy)]
struct Plan {
    number: u64,
    cycles: usize,
    /// From this cycle on the inputs stay as they are, so that the state may come back to a snapshot.
    calm: usize,
    /// Whether a lane that has seen every guard is enough, without a loop.
    wants_prefix: bool,
}

struct Hit {
    lane: usize,
    loop_start: Option<usize>,
}

fn bit(lanes: &Lanes, lane: usize) -> bool {
    lanes[lane / 64] >> (lane % 64) & 1 == 1
}

fn first_lane(lanes: Lanes) -> Option<usize> {
    lanes.iter().position(|&word| word != 0).map(|word| 64 * word + lanes[word].trailing_zeros() as usize)
}

/// A lasso from the initial states, if a short simulation with steady inputs meets one or comes to a quiet state.
pub fn settle(system: &System, budget: &Budget) -> Halt<Option<InputLasso>> {
    let plan = Plan { number: 0, cycles: 4 * SHORTEST_EPISODE, calm: 1, wants_prefix: false };
    let mut simulator = Simulator::new(system.into(), true, budget)?;
    if let Some((prefix, loop_start)) = simulator.find(plan, budget)? {
        return Ok(loop_start.map(|start| prefix.looping_from(start)));
    }
    let mut slots = vec![0; system.aig.vars()];
    let inputs = simulator.inputs.iter().map(|&position| system.top.inputs[position]);
    let leaves = system.top.registers.iter().map(|register| register.lit).chain(inputs);
    leaves.enumerate().for_each(|(position, leaf)| slots[leaf.var()] = Kernel::input_slot(position));
    for (word, alive) in simulator.alive.into_iter().enumerate().filter(|&(_, alive)| alive != 0) {
        let quiet =
            quiet_lanes(system, |leaf| simulator.planes.slot(slots[leaf.var()])[word], alive, budget)?;
        if quiet != 0 {
            let mut prefix = Prefix::default();
            simulator.episode(
                plan,
                Some((64 * word + quiet.trailing_zeros() as usize, &mut prefix)),
                budget,
            )?;
            return Ok(Some(prefix.looping_from(plan.cycles - 1)));
        }
    }
    Ok(None)
}

pub struct Simulation;

impl Engine for Simulation {
    fn decide(&self, task: &Task, budget: &Budget) -> Halt<Finding> {
        simulate(task, budget).map(Finding::Run)
    }
}

fn simulate(task: &Task, budget: &Budget) -> Halt<InputLasso> {
    let problem = task.problem()?;
    let mut simulator = Simulator::new(Cow::Borrowed(&problem.system), !problem.is_reachability, budget)?;
    // A prefix that leads nowhere is costly, so each one postpones the next try for longer.
    let mut next_prefix = 0;
    for episode in 1..u64::MAX {
        let cycles = (SHORTEST_EPISODE << episode.trailing_zeros().min(16)).min(LONGEST_EPISODE);
        let calm = if problem.is_reachability { cycles } else { cycles * 2 / 3 };
        let number = task.lessons.rejected_runs << 32 | episode;
        match simulator.find(Plan { number, cycles, calm, wants_prefix: episode >= next_prefix }, budget)? {
            Some((prefix, Some(loop_start))) => return Ok(prefix.looping_from(loop_start)),
            Some((prefix, None)) => match continue_prefix(task, prefix, budget)? {
                Some(trace) => return Ok(trace),
                None => next_prefix = episode.saturating_mul(8),
            },
            None => {}
        }
        budget.note_work(episode);
        // What simulation has not found early it rarely finds.
        if episode.is_power_of_two() && (4..=32).contains(&episode) {
            budget.scale_weight(0.6);
        }
    }
    Err(Stop::Inapplicable)
}

impl<'a> Simulator<'a> {
    fn new(system: Cow<'a, System>, closes_loops: bool, budget: &Budget) -> Halt<Self> {
        let top = &system.top;
        let inputs = system.used_inputs();
        let registers = top.registers.iter().map(|register| register.lit);
        let leaves: Vec<Lit> = registers.chain(inputs.iter().map(|&position| top.inputs[position])).collect();
        let next = top.registers.iter().map(|register| register.next);
        let outputs: Vec<Lit> = next.chain(top.guards.iter().copied()).chain([top.valid]).collect();
        let kernel = Kernel::new(&system.aig, &leaves, &outputs);
        let (planes, results) = (kernel.planes(WIDTH), Planes::new(outputs.len(), WIDTH));
        let validity = Validity::new(&system, &leaves, budget)?;
        Ok(Self {
            hints: Hints::new(&system, &inputs).into(),
            system,
            inputs,
            kernel,
            planes,
            results,
            validity,
            closes_loops,
            alive: [0; WORDS],
        })
    }

    /// The inputs of a lane that hits, and where its loop starts if it has closed one.
    fn find(&mut self, plan: Plan, budget: &Budget) -> Halt<Option<(Prefix, Option<usize>)>> {
        let Some(Hit { lane, loop_start }) = self.episode(plan, None, budget)? else { return Ok(None) };
        let mut prefix = Prefix { seeds: Vec::new(), inputs: Vec::new() };
        self.episode(plan, Some((lane, &mut prefix)), budget)?;
        Ok(Some((prefix, loop_start)))
    }

    /// Runs until a lane has seen every guard (if `wants_prefix`) or has closed a loop that sees them all.
    fn episode(
        &mut self,
        Plan { number, cycles, calm, wants_prefix }: Plan,
        mut record: Option<(usize, &mut Prefix)>,
        budget: &Budget,
    ) -> Halt<Option<Hit>> {
        let (registers, guards) = (self.system.top.registers.len(), self.system.top.guards.len());
        let (mut stimulus, seeds) = self.restart(number, None);
        if let Some((lane, prefix)) = &mut record {
            prefix.seeds = seeds.iter().map(|seed| bit(seed, *lane)).collect();
        }
        let (mut seen, mut seen_in_loop) = (vec![[0; WORDS]; guards], Vec::new());
        let (mut snapshot, mut snapshot_cycle): (Vec<Lanes>, usize) = (Vec::new(), 0);
        for cycle in 0..cycles {
            let state = |planes: &Planes, register| lanes(planes.slot(Kernel::input_slot(register)));
            if self.closes_loops && (cycle + 1 - if cycle < calm { 0 } else { calm }).is_power_of_two() {
                snapshot = (0..registers).map(|register| state(&self.planes, register)).collect();
                (snapshot_cycle, seen_in_loop) = (cycle, vec![[0; WORDS]; guards]);
            }
            let drive = match cycle.cmp(&calm) {
                Ordering::Less => Drive::in_cycle(cycle),
                Ordering::Equal => Drive::Calming,
                Ordering::Greater => Drive::Held,
            };
            self.step(&mut stimulus, drive, budget)?;
            if let Some((lane, prefix)) = &mut record {
                prefix.inputs.push(self.in_lane(&self.last_inputs(), *lane));
            }
            let alive = self.alive;
            let note_guards = |seen: &mut [Lanes]| {
                seen.iter_mut().enumerate().fold(alive, |all, (guard, seen)| {
                    *seen = combine(*seen, self.results.slot(registers + guard), |a, b| a | b);
                    combine(all, seen, |a, b| a & b)
                })
            };
            let (saw_all, mut looped) = (note_guards(&mut seen), note_guards(&mut seen_in_loop));
            for (register, &old) in snapshot.iter().enumerate() {
                looped =
                    combine(looped, &combine(old, self.results.slot(register), |a, b| a ^ b), |a, b| a & !b);
                if looped == [0; WORDS] {
                    break;
                }
            }
            let hit = |lane, loop_start| Hit { lane, loop_start };
            let lasso =
                first_lane(looped).filter(|_| self.closes_loops).map(|lane| hit(lane, Some(snapshot_cycle)));
            let found = lasso.or(first_lane(saw_all).filter(|_| wants_prefix).map(|lane| hit(lane, None)));
            if found.is_some() || alive == [0; WORDS] {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Draws the inputs, keeps them valid, and moves all lanes on. The results are the next state, the guards and `valid`.
    fn step(&mut self, stimulus: &mut Stimulus, drive: Drive, budget: &Budget) -> Halt<()> {
        let (registers, guards) = (self.system.top.registers.len(), self.system.top.guards.len());
        let first_input = Kernel::input_slot(registers);
        match drive {
            Drive::Noise | Drive::Tempers => {
                stimulus.draw(&mut self.planes, first_input, matches!(drive, Drive::Noise))
            }
            Drive::Calming => stimulus.calm_down(&mut self.planes, first_input),
            Drive::Held => {}
        }
        self.validity.repair(&mut self.planes, self.alive, &mut stimulus.noise);
        self.kernel.run(&mut self.planes);
        self.kernel.copy_outputs(&self.planes, 0, &mut self.results, 0..registers + guards + 1);
        self.planes.copy_from(Kernel::input_slot(0), &self.results, registers);
        self.alive = combine(self.alive, self.results.slot(registers + guards), |a, b| a & b);
        budget.poll()
    }

    /// The valid lanes in which a guard held in the last step.
    fn guard(&self, guard: usize) -> Lanes {
        combine(self.alive, self.results.slot(self.system.top.registers.len() + guard), |a, b| a & b)
    }

    fn last_inputs(&self) -> Vec<Lanes> {
        let first = Kernel::input_slot(self.system.top.registers.len());
        (first..first + self.inputs.len()).map(|slot| lanes(self.planes.slot(slot))).collect()
    }

    /// A value for each input of the system, from one lane of those that matter.
    fn in_lane(&self, inputs: &[Lanes], lane: usize) -> Vec<bool> {
        let mut values = vec![false; self.system.top.inputs.len()];
        self.inputs.iter().zip(inputs).for_each(|(&position, input)| values[position] = bit(input, lane));
        values
    }

    /// Goes back to the initial states, and returns their seeds. Some lanes start almost all zero or all one, as counters
    /// and flags do. `earlier` inputs are known to be valid.
    fn restart(&mut self, number: u64, earlier: Option<&Vec<bool>>) -> (Stimulus, Vec<Lanes>) {
        let (top, mut noise) = (&self.system.top, Noise::new(number));
        self.validity.restart(earlier.map(|inputs| self.inputs.iter().map(|&at| inputs[at]).collect()));
        self.alive = [u64::MAX; WORDS];
        let draw = |_| {
            let (uniform, sparse) = (noise.uniform(), noise.sparse([4; WORDS]));
            combine(uniform, &sparse, |uniform, sparse| {
                uniform >> 32 | sparse & 0xFF_FFFF << 32 | !sparse & 0xFF << 56
            })
        };
        let seeds: Vec<Lanes> = top.seeds.iter().map(draw).collect();
        for (position, register) in top.registers.iter().enumerate() {
            let seed =
                top.seeds.binary_search(&register.init.positive()).map_or([0; WORDS], |seed| seeds[seed]);
            let inversion = u64::from(register.init.is_negated()).wrapping_neg();
            self.planes
                .slot_mut(Kernel::input_slot(position))
                .copy_from_slice(&seed.map(|word| word ^ inversion));
        }
        (Stimulus::new(self.hints.clone(), noise), seeds)
    }
}
