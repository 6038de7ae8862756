//! `forall`-`exists` as a game: in each cycle the outer paths choose their inputs, and the inner ones answer.
//!
//! A won game gives a strategy, and a lost one says nothing, since a real partner knows the whole future.
//! Invariant: under any strategy the outer paths keep all their runs. So if the closed system has none, there were none.

mod inversion;
mod linear;
mod masks;
mod solve;
mod wirings;

pub use inversion::{Equations, invert};
pub use solve::{Winner, solve};
pub use wirings::Wirings;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Alternating;
use crate::base::budget::Halt;
use crate::circuit::{Aig, Lit};
use crate::engines::problem::Goal;
use crate::engines::problem::Problem;
use crate::engines::problem::add_acceptor;
use crate::system::reduce::{cone_of_influence, fresh_leaves, image_of};
use crate::system::{InputLasso, Invariant, Kind, Name, Register, System};

/// What one player must meet, over the literals of the system.
pub struct Duty<'a> {
    pub invariant: Lit,
    pub guards: Vec<Lit>,
    pub automaton: &'a Alternating,
}

/// An input signal of a path, or one input without a name.
#[derive(Clone)]
pub struct Port {
    pub path: usize,
    pub is_inner: bool,
    /// The same in all copies of a design.
    pub origin: (usize, usize),
    pub name: Option<String>,
    pub bits: Vec<Lit>,
}

#[derive(Clone)]
pub struct Arena {
    /// It asks for runs on which the inner paths fail, and has the monitors of the two duties besides.
    pub system: System,
    pub ports: Vec<Port>,
    pub lookahead: usize,
    /// The outer paths keep their assumptions in this cycle, and the inner ones their duty.
    assumed: Lit,
    kept: Lit,
    /// The inner paths must also make this hold infinitely often.
    goal: Lit,
    /// The leaves that the inner paths choose.
    own_inputs: Vec<Lit>,
    own_seeds: Vec<Lit>,
}

/// Values for the inner paths' leaves: of an input by the registers and outer inputs, of a seed by the outer seeds.
#[derive(Clone)]
pub struct Strategy {
    /// The arena's graph with further gates.
    pub aig: Aig,
    pub inputs: Vec<(Lit, Lit)>,
    pub seeds: Vec<(Lit, Lit)>,
}

impl Arena {
    pub fn new(question: System, ports: Vec<Port>, outer: Duty, inner: Duty) -> Halt<Self> {
        let monitored = |mut system: System, duty: Duty| -> Halt<System> {
            (system.top.valid, system.top.guards) = (duty.invariant, duty.guards);
            add_acceptor(&mut system, duty.automaton).map(|_| system)
        };
        // A monitor that guesses would show the inner paths more than the outer runs. Without it they only face more runs.
        let (mut system, mut assumed) = (question.clone(), outer.invariant);
        let watched = monitored(question.clone(), outer)?;
        if watched.top.inputs.len() == question.top.inputs.len() {
            (assumed, system) = (watched.top.valid, watched);
        }
        let mut problem =
            Problem { system: monitored(system, inner)?, is_reachability: false, is_safety: false };
        let (goal, mut system) = (problem.add_goal(Goal::FIRST_ROUND), problem.system);
        let kept = std::mem::replace(&mut system.top.valid, question.top.valid);
        system.top.guards = question.top.guards;
        // The engines add monitors of their own, whose names must not depend on which of these a reduction has left.
        let monitors = system.top.registers[question.top.registers.len()..].iter_mut();
        monitors.enumerate().for_each(|(index, register)| register.name = Name::new(Kind::Referee, index));

        let inner_paths: FxHashSet<_> =
            ports.iter().filter(|port| port.is_inner).map(|port| Kind::Latch(port.path as u32)).collect();
        let outer_starts =
            system.top.registers.iter().filter(|register| !inner_paths.contains(&register.name.kind));
        let outer_bits =
            ports.iter().filter(|port| !port.is_inner).flat_map(|port| port.bits.iter().copied());
        let outer: FxHashSet<usize> =
            outer_bits.chain(outer_starts.map(|register| register.init)).map(Lit::var).collect();
        let own =
            |leaves: &[Lit]| leaves.iter().copied().filter(|leaf| !outer.contains(&leaf.var())).collect();
        let (own_inputs, own_seeds) = (own(&system.top.inputs), own(&system.top.seeds));
        Ok(Self { system, ports, lookahead: 0, assumed, kept, goal, own_inputs, own_seeds })
    }

    fn outer_inputs(&self) -> Vec<Lit> {
        self.system
            .top
            .inputs
            .iter()
            .copied()
            .filter(|input| self.own_inputs.binary_search(input).is_err())
            .collect()
    }

    /// Lets the outer paths announce their inputs one cycle earlier, as a prophecy variable would.
    pub fn look_further(&mut self) {
        let (outer, System { aig, top }) = (self.outer_inputs(), &mut self.system);
        let first = top.registers.iter().filter(|register| register.name.kind == Kind::Delay).count();
        for (index, input) in top.inputs.iter_mut().filter(|input| outer.contains(input)).enumerate() {
            let (next, init, name) = (aig.leaf(), aig.leaf(), Name::new(Kind::Delay, first + index));
            top.registers.push(Register {
                lit: std::mem::replace(input, next),
                next,
                init,
                origin: None,
                name,
            });
            top.seeds.push(init);
        }
        self.lookahead += 1;
    }

    /// The first cycles of the outer paths, which with a lookahead the `seeds` decide.
    fn announced(&self, seeds: impl Fn(Lit) -> bool) -> Option<InputLasso> {
        let (top, loop_start) = (&self.system.top, self.lookahead.checked_sub(1)?);
        let outer: Vec<usize> = (0..top.inputs.len())
            .filter(|&at| self.own_inputs.binary_search(&top.inputs[at]).is_err())
            .collect();
        let (first, later) = top.seeds.split_at(top.seeds.len() - self.lookahead * outer.len());
        let mut inputs = vec![vec![false; top.inputs.len()]; self.lookahead];
        for (index, &seed) in later.iter().enumerate() {
            inputs[index / outer.len()][outer[index % outer.len()]] = seeds(seed);
        }
        Some(InputLasso { seeds: first.iter().map(|&seed| seeds(seed)).collect(), inputs, loop_start })
    }

    /// That the `closed` system is in a `winning` state. Its initial condition binds only from the first cycle on.
    pub fn lemma(closed: &System, winning: &Invariant) -> Invariant {
        let (mut system, registers) = (closed.clone(), closed.registers_by_name());
        let mut clauses = winning.clauses_in(&mut system.aig, |name| registers.get(&name).copied());
        if system.top.initial != Lit::TRUE {
            let first = system.add_first_cycle();
            let is_barred = system.aig.and(first, !system.top.initial);
            clauses.iter_mut().for_each(|clause| clause.push(is_barred));
        }
        Invariant::of(&system, &clauses)
    }

    /// The system in which the inner paths follow the `strategy`.
    pub fn closed(&self, strategy: &Strategy) -> System {
        let mut open = System { aig: strategy.aig.clone(), top: self.system.top.clone() };
        let mut holders = vec![Lit::FALSE; open.aig.vars()];
        for register in open.top.registers.iter().filter(|register| register.init.var() != 0) {
            holders[register.init.var()] = register.lit ^ register.init.is_negated();
        }
        let seeds: FxHashMap<usize, Lit> =
            strategy.seeds.iter().map(|&(seed, value)| (seed.var(), value)).collect();
        strategy.aig.copy_into(&mut open.aig, &strategy.aig.cone(seeds.values().copied()), &mut holders);
        for register in &mut open.top.registers {
            match seeds.get(&register.init.var()).map(|&value| value ^ register.init.is_negated()) {
                Some(value) if strategy.aig.operands(value.var()).is_none() => register.init = value,
                Some(value) => {
                    let starts_so = open.aig.iff(register.lit, value.mapped(&holders));
                    open.top.initial = open.aig.and(open.top.initial, starts_so);
                }
                None => {}
            }
        }
        let (mut aig, mut images) = fresh_leaves(&open, open.aig.vars(), |_| true);
        let inputs = open.top.inputs.iter().map(|input| input.mapped(&images)).collect();
        open.aig.copy_into(
            &mut aig,
            &open.aig.cone(strategy.inputs.iter().map(|&(_, value)| value)),
            &mut images,
        );
        strategy.inputs.iter().for_each(|&(input, value)| images[input.var()] = value.mapped(&images));
        open.aig.copy_into(&mut aig, &open.aig.cone(open.top.roots()), &mut images);
        let mut top = image_of(&open.top, &images, |_| true);
        top.inputs = inputs;
        cone_of_influence(&System { aig, top })
    }
}
