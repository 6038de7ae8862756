//! Checks a witness against the semantics, on the unreduced design.
//!
//! Only the inputs of a witness loop, so the word that it spells is found in steps. The loop is
//! simulated round by round until the latches that matter repeat, which gives the word exactly. Until
//! then the future is covered soundly: first by unknown values for whatever reads a latch, which is
//! free, and then by an invariant of the loop (`closure`). The first definite answer stands.

mod atom_table;
mod closure;
mod contract;
mod legality;
mod simulator;
#[cfg(test)]
mod tests;

use self::atom_table::AtomTable;
use self::simulator::Simulator;
use super::Witness;
use crate::base::error::Result;
use crate::spec::Property;

/// What the runs of a witness show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replay {
    /// The runs are paths, and they give the property this value.
    Decided(bool),
    /// The runs are paths, but the value depends on paths that the witness does not give: those of inner
    /// quantifiers, or the other choices for a quantifier that one run cannot settle.
    OtherPaths,
    /// The latches do not repeat soon enough to tell the value, or to tell that the runs are paths.
    OpenLoop,
}

/// Bounds on the work that an open loop may cause.
#[derive(Clone, Copy)]
struct Effort {
    /// Gate evaluations of the concrete simulation.
    concrete: usize,
    /// Gate evaluations of all attempts to close the loop with an invariant.
    symbolic: usize,
    /// Cycles times the size of the formula.
    stored: usize,
}

const EFFORT: Effort = Effort { concrete: 1_000_000_000, symbolic: 200_000_000, stored: 1 << 25 };

/// After how many rounds an invariant is sought; a later one has left more of the start-up behind.
const CLOSING_ROUNDS: [usize; 3] = [4, 1 << 9, 1 << 16];

/// Rounds that an invariant spans. Several keep short periods exact beside a long one.
const PERIODS: [usize; 4] = [1, 2, 12, 256];

/// The value that [`replay_in_detail`] finds, if any.
#[cfg(test)]
pub fn replay(property: &Property, witness: &Witness) -> Result<Option<bool>> {
    Ok(match replay_in_detail(property, witness)? {
        Replay::Decided(value) => Some(value),
        Replay::OtherPaths | Replay::OpenLoop => None,
    })
}

/// The truth of the whole property given the runs, or why they do not settle it; an error if they are
/// not paths. A `forall` is false if its run makes its body false, and an `exists` true if its run makes
/// its body true; any other quantifier is unknown.
pub fn replay_in_detail(property: &Property, witness: &Witness) -> Result<Replay> {
    replay_within(property, witness, EFFORT)
}

/// Whether the runs are paths that by themselves make the property false.
pub fn refutes(property: &Property, witness: &Witness) -> bool {
    replay_in_detail(property, witness).ok() == Some(Replay::Decided(false))
}

/// [`replay_in_detail`], giving an open loop up after about `work` gate evaluations.
pub fn replay_briefly(property: &Property, witness: &Witness, work: usize) -> Result<Replay> {
    replay_within(
        property,
        witness,
        Effort { concrete: work, symbolic: work, stored: work.min(EFFORT.stored) },
    )
}

fn replay_within(property: &Property, witness: &Witness, effort: Effort) -> Result<Replay> {
    let replay = replay_formula(property, witness, effort)?;
    let Some(contract) = property.contract().filter(|_| replay == Replay::Decided(false)) else {
        return Ok(replay);
    };
    Ok(match contract::is_kept(&property.paths[0].design, contract, witness, effort.concrete) {
        Some(is_kept) => Replay::Decided(!is_kept),
        None => Replay::OpenLoop,
    })
}

fn replay_formula(property: &Property, witness: &Witness, mut effort: Effort) -> Result<Replay> {
    legality::check_start(property, witness)?;
    let conditions = legality::conditions(property, witness);
    let mut trace = AtomTable::new(property, witness, &conditions);
    let mut simulator = Simulator::new(property, witness, trace.atoms());
    let stateless = simulator.stateless(trace.atoms());
    let prefix = if witness.runs.is_empty() { 0 } else { witness.loop_start };
    let round = prefix..witness.cycles().max(1);
    (0..prefix).for_each(|cycle| simulator.step(cycle, &mut trace));

    // Brent's search for a repetition: each round is compared with that of the last power of two.
    let (mut earlier, mut earlier_length) = (simulator.state(), trace.length());
    let mut rounds: usize = 0;
    loop {
        round.clone().for_each(|cycle| simulator.step(cycle, &mut trace));
        rounds += 1;
        let state = simulator.state();
        if state == earlier {
            return trace.judge(earlier_length);
        }
        let is_last = (rounds * round.len()).saturating_mul(simulator.cost()) >= effort.concrete
            || trace.size() >= effort.stored;
        if !rounds.is_power_of_two() && !is_last {
            continue;
        }
        let mut outcome = trace.judge_with(&trace.open_future(round.len(), &stateless))?;
        if CLOSING_ROUNDS.contains(&rounds) || is_last {
            for period in PERIODS {
                if outcome != Replay::OpenLoop || period > 1 && trace.size() / rounds * period > effort.stored
                {
                    break;
                }
                let cycles: Vec<usize> = round.clone().cycle().take(period * round.len()).collect();
                if let Some(future) =
                    closure::future(&simulator, trace.atoms(), &cycles, &mut effort.symbolic)
                {
                    outcome = trace.judge_with(&future)?;
                }
            }
        }
        if outcome != Replay::OpenLoop || is_last {
            return Ok(outcome);
        }
        (earlier, earlier_length) = (state, trace.length());
    }
}
