//! An alternating automaton as gates: one register for each state, true while that state must accept.
//!
//! Demands flow from the active states down the cells. At a disjunction, an input chooses among
//! the parts that this cycle's guards leave possible, so most acceptors are deterministic. Runs that
//! stay in a component are judged by breakpoints, and in a negated `delta` by slices.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::slices::{Move, add_slices};
use crate::automata::{Alternating, Cell, Cycle, Edge, StateRef};
use crate::base::budget::Halt;
use crate::circuit::Lit;
use crate::system::{Kind, System};

/// For each state that some demand reaches: when by an unmarked move, and when by a marked one.
type Arrivals = BTreeMap<StateRef, [Lit; 2]>;

pub struct Acceptance {
    /// There is one condition, and once it holds, a run is accepted if it stays valid.
    pub is_safety: bool,
    /// Besides, the automaton then accepts the same inputs for ever.
    pub ends: bool,
}

struct Acceptor<'a> {
    system: &'a mut System,
    automaton: &'a Alternating,
    /// By the code of an edge: what it demands of this cycle, and whether that is all.
    needs: Vec<(Lit, bool)>,
    /// For each connective that was reached: its parts that concern the future, and when each is demanded too.
    routes: BTreeMap<Edge, Vec<(Edge, Lit)>>,
}

/// Restricts `valid` to runs of the automaton, and replaces the guards by its acceptance conditions.
pub fn add_acceptor(system: &mut System, automaton: &Alternating) -> Halt<Acceptance> {
    let reads_state = system.reads_state();
    let is_about_inputs: Vec<bool> =
        system.top.guards.iter().map(|guard| !reads_state[guard.var()]).collect();
    let needs = automaton.needs(&mut system.aig, &system.top.guards);
    let mut acceptor = Acceptor { system, automaton, needs, routes: BTreeMap::new() };
    let states = reachable(automaton, vec![automaton.initial]);
    let active = acceptor.registers(&states);
    let demands: Vec<(StateRef, Lit)> =
        states.iter().copied().zip(active.iter().map(|register| register.0)).collect();
    let arrivals = acceptor.flow(&demands, None);
    let next: BTreeMap<StateRef, Lit> = states.iter().map(|&s| (s, acceptor.arrives(&arrivals, s))).collect();
    let mut valid = Vec::new();
    for (&(state, is_active), &(_, position)) in demands.iter().zip(&active) {
        let system = &mut *acceptor.system;
        let register = &mut system.top.registers[position];
        (register.next, register.init) = (next[&state], Lit::constant(state == automaton.initial));
        valid.push(system.aig.implies(is_active, acceptor.needs[automaton.body(state).code()].0));
        valid.extend(next.get(&!state).map(|&opposite| !system.aig.and(next[&state], opposite)));
    }

    // Only a component that may last, and what it spawns, is active in the end.
    let may_last = |state: &StateRef| {
        automaton.cycle(*state) == Cycle::Recurrent
            || automaton.cycle(*state) == Cycle::Finite && state.is_negated()
    };
    let lasting = reachable(automaton, states.iter().copied().filter(may_last).collect());
    let is_lasting = |state: &StateRef| lasting.binary_search(state).is_ok();
    let is_assumption =
        |&state: &StateRef| !automaton.can_reject(state) && automaton.fanout(state).states == [state];
    let only_assumes = lasting.iter().all(is_assumption);
    // A reduction may change this, so no gate depends on it: a proof must be about the unreduced problem too.
    let ends = only_assumes
        && lasting
            .iter()
            .flat_map(|&state| automaton.fanout(state).guards)
            .all(|guard| is_about_inputs[guard]);
    let mut settled: Vec<Lit> =
        states.iter().filter(|state| !is_lasting(state)).map(|state| !next[state]).collect();
    // An assumption that was active in this cycle has accepted this cycle's inputs.
    for (state, is_active) in demands.iter().filter(|(state, _)| only_assumes && is_lasting(state)) {
        settled.push(acceptor.system.aig.implies(next[state], *is_active));
    }
    let settled = acceptor.system.aig.all(settled);
    let mut components: BTreeMap<StateRef, Vec<(StateRef, Lit)>> = BTreeMap::new();
    for demand in demands.into_iter().filter(|(state, _)| is_lasting(state) && automaton.can_reject(*state)) {
        components.entry(automaton.component(demand.0)).or_default().push(demand);
    }
    let is_safety = components.is_empty();
    let fair = components.into_values().map(|members| acceptor.acceptance(&members, &next));
    let mut fair = fair.collect::<Halt<Vec<Lit>>>()?;
    fair.resize(fair.len().max(1), Lit::TRUE);
    system.top.guards = fair.into_iter().map(|fair| system.aig.and(fair, settled)).collect();
    valid.push(system.top.valid);
    system.top.valid = system.aig.all(valid);
    Ok(Acceptance { is_safety, ends })
}

/// Sorted.
fn reachable(automaton: &Alternating, mut pending: Vec<StateRef>) -> Vec<StateRef> {
    let mut seen = FxHashSet::default();
    while let Some(state) = pending.pop() {
        if seen.insert(state) {
            pending.extend(automaton.fanout(state).states);
        }
    }
    let mut states: Vec<StateRef> = seen.into_iter().collect();
    states.sort_unstable();
    states
}

impl Acceptor<'_> {
    fn registers<T>(&mut self, one_each: &[T]) -> Vec<(Lit, usize)> {
        one_each.iter().map(|_| self.system.add_register(Kind::Acceptor)).collect()
    }

    fn arrives(&mut self, arrivals: &Arrivals, state: StateRef) -> Lit {
        self.system.aig.any(arrivals.get(&state).into_iter().flatten().copied())
    }

    /// The route through a disjunction takes a part only if its needs are met. So the needs of an
    /// active state's body are all that must be checked.
    fn route(&mut self, edge: Edge, parts: &[Edge]) -> Vec<(Edge, Lit)> {
        let parts = parts.iter().map(|&part| part ^ edge.is_negated());
        let (present, future): (Vec<Edge>, Vec<Edge>) = parts.partition(|part| self.needs[part.code()].1);
        if !edge.is_negated() {
            return future.into_iter().map(|part| (part, Lit::TRUE)).collect();
        }
        let need = |part: &Edge| self.needs[part.code()].0;
        let mut is_open = !self.system.aig.any(present.iter().map(need));
        let mut has_fallback = vec![Lit::FALSE];
        for part in future.iter().skip(1).rev() {
            has_fallback.push(self.system.aig.or(need(part), has_fallback[has_fallback.len() - 1]));
        }
        let mut route = Vec::new();
        for (part, has_fallback) in future.into_iter().zip(has_fallback.into_iter().rev()) {
            let is_choice = self.system.aig.and(need(&part), has_fallback) != Lit::FALSE;
            let passes = if is_choice { self.system.add_input() } else { Lit::FALSE };
            let passes = self.system.aig.and(passes, has_fallback);
            let takes = self.system.aig.all([is_open, need(&part), !passes]);
            is_open = self.system.aig.and(is_open, !takes);
            route.push((part, takes));
        }
        route
    }

    /// Where the demands on these states lead; with `within`, only in that component.
    fn flow(&mut self, demands: &[(StateRef, Lit)], within: Option<StateRef>) -> Arrivals {
        let (automaton, mut arrivals) = (self.automaton, Arrivals::new());
        let mut pending: BTreeMap<Edge, Vec<Lit>> = BTreeMap::new();
        demands.iter().for_each(|&(state, lit)| pending.entry(automaton.body(state)).or_default().push(lit));
        while let Some((edge, sources)) = pending.pop_last() {
            let demanded = self.system.aig.any(sources);
            match &automaton.cells[edge.index()] {
                Cell::Next { state, marked } => {
                    let state = *state ^ edge.is_negated();
                    if within.is_none_or(|component| automaton.component(state) == component) {
                        arrivals.entry(state).or_default()[usize::from(*marked)] = demanded;
                    }
                }
                Cell::And(parts) => {
                    if !self.routes.contains_key(&edge) {
                        let route = self.route(edge, parts);
                        self.routes.insert(edge, route);
                    }
                    for &(part, condition) in &self.routes[&edge] {
                        pending.entry(part).or_default().push(self.system.aig.and(demanded, condition));
                    }
                }
                Cell::Guard(_) => {}
                Cell::Exists(_) => unreachable!("an automaton with inner blocks gets no acceptor"),
            }
        }
        arrivals
    }

    /// What must hold infinitely often if no run is to stay among `members` in a bad way.
    fn acceptance(&mut self, members: &[(StateRef, Lit)], next: &BTreeMap<StateRef, Lit>) -> Halt<Lit> {
        let component = self.automaton.component(members[0].0);
        if !component.is_negated() {
            return Ok(self.breakpoints(members, component));
        }
        let mut moves: Vec<Vec<Move>> = members.iter().map(|_| Vec::new()).collect();
        for (parent, &member) in members.iter().enumerate() {
            for (state, [unmarked, marked]) in self.flow(&[member], Some(component)) {
                let child = members.partition_point(|other| other.0 < state);
                moves[child].push(Move { parent, taken: self.system.aig.or(unmarked, marked), marked });
            }
        }
        add_slices(self.system, &members.iter().map(|member| next[&member.0]).collect::<Vec<_>>(), &moves)
    }

    /// Holds when all that was active at the last breakpoint has left or taken a marked move.
    fn breakpoints(&mut self, members: &[(StateRef, Lit)], component: StateRef) -> Lit {
        let owing = self.registers(if members.len() > 1 { members } else { &[] });
        let at_breakpoint = !self.system.aig.any(owing.iter().map(|register| register.0));
        let mut debts = members.to_vec();
        for ((_, debt), &(owes, _)) in debts.iter_mut().zip(&owing) {
            *debt = self.system.aig.mux(at_breakpoint, *debt, owes);
        }
        let arrivals = self.flow(&debts, Some(component));
        let stays =
            members.iter().map(|(state, _)| arrivals.get(state).map_or(Lit::FALSE, |by_mark| by_mark[0]));
        owing
            .iter()
            .zip(stays.clone())
            .for_each(|(&(_, at), stays)| self.system.top.registers[at].next = stays);
        !self.system.aig.any(stays)
    }
}
