//! Bit-parallel random simulation. It finds deep witnesses that solvers drown in, and proves nothing.
//!
//! An episode runs 512 lanes from the initial states. Inputs that break an assumption are redrawn
//! ever nearer to the last valid ones. Invariant: an episode depends on its number alone, so the one
//! that hits is run again to record the lane.

mod stimulus;

use stimulus::{Lanes, Noise, Temper, WORDS};

use super::bmc::continue_prefix;
use super::problem::{Prefix, Problem};
use crate::budget::{Budget, Halt};
use crate::circuit::kernel::{Kernel, Planes, Width};
use crate::circuit::{Cover, Lit};
use crate::product::{System, Trace};
use crate::sat::ConeSolver;

const WIDTH: Width = Width::Lanes512;
const SHORTEST_EPISODE: usize = 48;
const LONGEST_EPISODE: usize = 6144;
/// In these first cycles all inputs are noisy, so that some lanes pass through a reset.
const NOISY_CYCLES: usize = 2;
/// How far each redraw may stray from the last valid inputs, as a negative power of two.
const REDRAWS: [usize; 5] = [1, 1, 2, 4, 9];

/// The part of the circuit that decides validity.
struct Validity {
    kernel: Kernel,
    planes: Planes,
    /// Positions among the simulator's leaves of those that it reads: registers, then inputs.
    leaves: Vec<usize>,
    registers: usize,
    /// Values of its inputs that are valid in an initial state.
    fallback: Vec<bool>,
}

struct Simulator<'a> {
    system: &'a System,
    /// The positions of the inputs that matter.
    inputs: Vec<usize>,
    /// From registers and inputs to next values, guards and `valid`.
    kernel: Kernel,
    planes: Planes,
    results: Planes,
    validity: Validity,
    closes_loops: bool,
}

#[derive(Clone, Copy)]
struct Hit {
    lane: usize,
    cycles: usize,
    loop_start: Option<usize>,
}

fn lanes(slot: &[u64]) -> Lanes {
    std::array::from_fn(|word| slot[word])
}

fn combine(a: Lanes, b: &[u64], operation: impl Fn(u64, u64) -> u64) -> Lanes {
    std::array::from_fn(|word| operation(a[word], b[word]))
}

fn first_lane(lanes: Lanes) -> Option<usize> {
    lanes.iter().position(|&word| word != 0).map(|word| 64 * word + lanes[word].trailing_zeros() as usize)
}

pub fn simulate(problem: &Problem, budget: &Budget) -> Halt<Trace> {
    let mut simulator = Simulator::new(problem, budget)?;
    // A prefix that leads nowhere is costly, so each one postpones the next try for longer.
    let mut next_prefix = 0;
    for episode in 1u64.. {
        let cycles = (SHORTEST_EPISODE << episode.trailing_zeros().min(16)).min(LONGEST_EPISODE);
        let wants_prefix = episode >= next_prefix;
        if let Some(hit) = simulator.episode(episode, cycles, wants_prefix, None, budget)? {
            let mut prefix = Prefix { seeds: Vec::new(), inputs: Vec::new() };
            simulator.episode(episode, cycles, wants_prefix, Some((hit.lane, &mut prefix)), budget)?;
            debug_assert_eq!(prefix.inputs.len(), hit.cycles);
            let found = match hit.loop_start {
                Some(start) => Some(prefix.looping_from(start)),
                None => continue_prefix(problem, prefix, budget)?,
            };
            if let Some(trace) = found {
                return Ok(trace);
            }
            next_prefix = 8 * episode;
        }
        // What simulation has not found early it rarely finds.
        if episode.is_power_of_two() && (8..=128).contains(&episode) {
            budget.scale_weight(0.6);
        }
    }
    unreachable!("the episodes never end")
}

impl<'a> Simulator<'a> {
    fn new(problem: &'a Problem, budget: &Budget) -> Halt<Self> {
        let (system, top) = (&problem.system, &problem.system.top);
        let inputs = system.used_inputs();
        let registers = top.registers.iter().map(|register| register.lit);
        let leaves: Vec<Lit> = registers.chain(inputs.iter().map(|&position| top.inputs[position])).collect();
        let next = top.registers.iter().map(|register| register.next);
        let outputs: Vec<Lit> = next.chain(top.guards.iter().copied()).chain([top.valid]).collect();
        let kernel = Kernel::new(&system.aig, &leaves, &outputs);
        let (planes, results) = (kernel.planes(WIDTH), Planes::new(outputs.len(), WIDTH));
        let validity = Validity::new(system, &leaves, budget)?;
        Ok(Self { system, inputs, kernel, planes, results, validity, closes_loops: !problem.is_reachability })
    }

    /// Runs until a lane has seen every guard (if `wants_prefix`) or has closed a loop that sees them all.
    fn episode(
        &mut self,
        number: u64,
        cycles: usize,
        wants_prefix: bool,
        mut record: Option<(usize, &mut Prefix)>,
        budget: &Budget,
    ) -> Halt<Option<Hit>> {
        let (top, mut noise) = (&self.system.top, Noise::new(number));
        let (registers, guards) = (top.registers.len(), top.guards.len());
        let seeds = self.load_initial_states(&mut noise);
        if let Some((lane, prefix)) = &mut record {
            prefix.seeds = seeds.iter().map(|seed| seed[*lane / 64] >> (*lane % 64) & 1 == 1).collect();
        }
        let mut tempers: Vec<Temper> = self.inputs.iter().map(|_| Temper::new(&mut noise)).collect();
        let mut last_valid: Vec<Lanes> =
            self.validity.fallback.iter().map(|&v| [u64::from(v).wrapping_neg(); WORDS]).collect();
        let (mut alive, mut seen, mut seen_in_loop) =
            ([u64::MAX; WORDS], vec![[0; WORDS]; guards], Vec::new());
        // From `calm` on the inputs stay as they are, so that the state may come back to a snapshot.
        let calm = if self.closes_loops { cycles * 2 / 3 } else { cycles };
        let (mut snapshot, mut snapshot_cycle): (Vec<Lanes>, usize) = (Vec::new(), 0);
        for cycle in 0..cycles {
            budget.poll()?;
            let state = |planes: &Planes, register| lanes(planes.slot(Kernel::input_slot(register)));
            if self.closes_loops && (cycle + 1 - if cycle < calm { 0 } else { calm }).is_power_of_two() {
                snapshot = (0..registers).map(|register| state(&self.planes, register)).collect();
                (snapshot_cycle, seen_in_loop) = (cycle, vec![[0; WORDS]; guards]);
            }
            for (input, temper) in tempers.iter_mut().enumerate().filter(|_| cycle < calm) {
                let drawn = if cycle < NOISY_CYCLES { noise.uniform() } else { temper.draw(&mut noise) };
                self.planes.slot_mut(Kernel::input_slot(registers + input)).copy_from_slice(&drawn);
            }
            self.validity.repair(&mut self.planes, &mut last_valid, alive, &mut noise);
            if let Some((lane, prefix)) = &mut record {
                let mut values = vec![false; top.inputs.len()];
                for (input, &position) in self.inputs.iter().enumerate() {
                    values[position] = self.planes.bit(Kernel::input_slot(registers + input), *lane);
                }
                prefix.inputs.push(values);
            }
            self.kernel.run(&mut self.planes);
            self.kernel.copy_outputs(&self.planes, 0, &mut self.results, 0..registers + guards + 1);
            self.planes.copy_from(Kernel::input_slot(0), &self.results, registers);
            alive = combine(alive, self.results.slot(registers + guards), |a, b| a & b);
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
            let hit = |lane, loop_start| Hit { lane, cycles: cycle + 1, loop_start };
            let lasso =
                first_lane(looped).filter(|_| self.closes_loops).map(|lane| hit(lane, Some(snapshot_cycle)));
            let found = lasso.or(first_lane(saw_all).filter(|_| wants_prefix).map(|lane| hit(lane, None)));
            if found.is_some() || alive == [0; WORDS] {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Returns the seeds. Some lanes start almost all zero or all one, as counters and flags do.
    fn load_initial_states(&mut self, noise: &mut Noise) -> Vec<Lanes> {
        let top = &self.system.top;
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
        seeds
    }
}

impl Validity {
    fn new(system: &System, all_leaves: &[Lit], budget: &Budget) -> Halt<Self> {
        let (aig, top) = (&system.aig, &system.top);
        let cone = aig.cone([top.valid]);
        let leaves: Vec<usize> = (0..all_leaves.len()).filter(|&leaf| cone[all_leaves[leaf].var()]).collect();
        let registers = leaves.partition_point(|&leaf| leaf < top.registers.len());
        let kernel =
            Kernel::new(aig, &leaves.iter().map(|&leaf| all_leaves[leaf]).collect::<Vec<_>>(), &[top.valid]);
        let known = leaves[..registers].iter().map(|&leaf| top.registers[leaf]);
        let start: Vec<Lit> =
            known.filter_map(|r| Some(r.lit ^ !r.init.as_constant()?)).chain([top.valid]).collect();
        let mut solver = ConeSolver::default();
        solver.focus(aig, &Cover::default(), start.iter().copied());
        solver.solve(&start, None, budget)?;
        let fallback =
            leaves[registers..].iter().map(|&leaf| solver.value(all_leaves[leaf]) == Some(true)).collect();
        Ok(Self { planes: kernel.planes(WIDTH), kernel, leaves, registers, fallback })
    }

    /// Redraws the inputs of the lanes that are `alive` and not valid.
    fn repair(&mut self, planes: &mut Planes, last_valid: &mut [Lanes], alive: Lanes, noise: &mut Noise) {
        if last_valid.is_empty() {
            return;
        }
        for (position, &leaf) in self.leaves.iter().enumerate() {
            self.planes
                .slot_mut(Kernel::input_slot(position))
                .copy_from_slice(planes.slot(Kernel::input_slot(leaf)));
        }
        for exponent in REDRAWS {
            self.kernel.run(&mut self.planes);
            let mut invalid = alive;
            invalid
                .iter_mut()
                .zip(self.kernel.output(&self.planes, 0))
                .for_each(|(word, valid)| *word &= !valid);
            if invalid == [0; WORDS] {
                break;
            }
            for (input, last) in last_valid.iter().enumerate() {
                let (slot, stray) = (
                    self.planes.slot_mut(Kernel::input_slot(self.registers + input)),
                    noise.sparse([exponent; WORDS]),
                );
                (0..WORDS).for_each(|w| slot[w] = slot[w] & !invalid[w] | (last[w] ^ stray[w]) & invalid[w]);
            }
        }
        for (position, last) in (self.registers..).zip(last_valid) {
            *last = lanes(self.planes.slot(Kernel::input_slot(position)));
            planes.slot_mut(Kernel::input_slot(self.leaves[position])).copy_from_slice(last);
        }
    }
}
