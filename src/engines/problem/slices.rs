//! The acceptance of a negated `delta` as gates: no run may take marked moves infinitely often.
//!
//! These are the slices of [`automata`](crate::automata), held as an order on the active states. A
//! state descends from its earliest parents, and a marked move puts it ahead of its siblings. One
//! input guesses the cycle after which no lasting branch takes a marked move; all else is
//! deterministic, which spares IC3 the many ways to choose ranks.

use crate::base::budget::{Halt, Stop};
use crate::circuit::Lit;
use crate::system::{Kind, System};

/// The gates grow with the square of the moves.
const MAX_MOVES: usize = 500;

/// A move within the component: its source, when it is taken, and when it is taken with a mark.
pub struct Move {
    pub parent: usize,
    pub taken: Lit,
    pub marked: Lit,
}

/// What must hold infinitely often. `next[t]` says that state `t` is active in the next cycle, and
/// `moves[t]` are the moves to it; without one it is a newcomer.
pub fn add_slices(system: &mut System, next: &[Lit], moves: &[Vec<Move>]) -> Halt<Lit> {
    if moves.iter().map(|moves| moves.len().max(1)).sum::<usize>() > MAX_MOVES {
        let reason =
            format!("a negated `delta` with more than {MAX_MOVES} transitions needs the explicit search");
        return Err(Stop::GaveUp(reason));
    }
    let count = next.len();
    let mut row =
        || -> Vec<(Lit, usize)> { (0..count).map(|_| system.add_register(Kind::Acceptor)).collect() };
    let (lasting, owing) = (row(), row());
    let before: Vec<Vec<(Lit, usize)>> = (0..count).map(|_| row()).collect();
    let ((has_guessed, guess_position), guesses) = (system.add_register(Kind::Acceptor), system.add_input());
    let System { aig, top } = system;
    top.registers[guess_position].next = aig.or(has_guessed, guesses);
    let is_before = |s: usize, t: usize| if s == t { Lit::FALSE } else { before[s][t].0 };

    // For each state: its earliest parents, and whether the move from one of them is marked.
    let mut descents: Vec<(Vec<(usize, Lit)>, Lit)> = Vec::new();
    for moves in moves {
        let (mut parents, mut is_marked) = (Vec::new(), Lit::FALSE);
        for one in moves {
            let rivals: Vec<Lit> =
                moves.iter().map(|other| aig.and(other.taken, is_before(other.parent, one.parent))).collect();
            let is_earliest = !aig.any(rivals);
            parents.push((one.parent, aig.and(one.taken, is_earliest)));
            let counts = aig.and(one.marked, is_earliest);
            is_marked = aig.or(is_marked, counts);
        }
        descents.push((parents, is_marked));
    }

    let at_breakpoint = !aig.any(owing.iter().map(|register| register.0));
    let mut still_owing = Vec::new();
    for (t, (parents, is_marked)) in descents.iter().enumerate() {
        let mut inherited = |colour: &[(Lit, usize)]| {
            let cases: Vec<Lit> =
                parents.iter().map(|&(parent, is_it)| aig.and(is_it, colour[parent].0)).collect();
            aig.any(cases)
        };
        let (from_lasting, from_owing) = (inherited(&lasting), inherited(&owing));
        let (stays_lasting, is_due) = (aig.and(from_lasting, !*is_marked), aig.or(at_breakpoint, from_owing));
        let may_last = aig.or(!has_guessed, stays_lasting);
        top.registers[lasting[t].1].next = aig.and(next[t], may_last);
        still_owing.push(aig.all([next[t], !may_last, is_due]));
        top.registers[owing[t].1].next = still_owing[t];

        let has_parent = aig.any(parents.iter().map(|parent| parent.1));
        for (u, (others, other_is_marked)) in descents.iter().enumerate().filter(|&(u, _)| u != t) {
            let wins_tie = aig.and(*is_marked, !*other_is_marked);
            let mut cases = vec![!aig.any(others.iter().map(|other| other.1))];
            for (&(s, is_mine), &(p, is_theirs)) in
                parents.iter().flat_map(|mine| others.iter().map(move |theirs| (mine, theirs)))
            {
                let by_tie = aig.and(!is_before(p, s), wins_tie);
                let is_ahead = aig.or(is_before(s, p), by_tie);
                cases.push(aig.all([is_mine, is_theirs, is_ahead]));
            }
            let is_ahead = aig.any(cases);
            top.registers[before[t][u].1].next = aig.all([has_parent, next[u], is_ahead]);
        }
    }
    let is_clear = !aig.any(still_owing);
    Ok(aig.and(has_guessed, is_clear))
}
