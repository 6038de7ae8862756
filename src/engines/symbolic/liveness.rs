//! Two ways to put liveness to IC3, which are good at different problems.
//!
//! Counting rounds (k-liveness; Claessen and Sörensson, FMCAD 2012): if no valid prefix completes `k`
//! rounds, no run completes infinitely many. A safety property needs one round. A prefix that IC3
//! finds is a witness if it can be continued; else `k` grows. Recording a state (Biere, Artho and
//! Schuppan, FMICS 2002) needs no bound, and doubles the registers.

use super::bmc::continue_prefix;
use super::ic3::{Ic3, Style};
use super::problem::Problem;
use crate::base::budget::{Budget, Halt};
use crate::circuit::Lit;
use crate::system::{InputLasso, Register};

/// A run or `None`, and whether the guards were seen to hold on some prefix.
pub fn prove_by_rounds(problem: &Problem, style: Style, budget: &Budget) -> Halt<(Option<InputLasso>, bool)> {
    let mut has_prefix = false;
    let mut rounds = 0..if problem.is_reachability { 1 } else { 8 };
    loop {
        let mut counting = problem.clone();
        let targets = counting.count_rounds(rounds.end);
        let mut ic3 = Ic3::new(counting.system, &targets, style, budget);
        for &target in targets[rounds.clone()].iter().step_by(rounds.end.div_ceil(8)) {
            let Some(prefix) = ic3.reach(target)? else { return Ok((None, has_prefix)) };
            has_prefix = true;
            if let Some(trace) = continue_prefix(problem, prefix, budget)? {
                return Ok((Some(trace), has_prefix));
            }
        }
        rounds = rounds.end..4 * rounds.end;
    }
}

/// `None` if the problem has no run. The target is to come back to a recorded state with every guard seen.
pub fn prove_by_recording(problem: &Problem, budget: &Budget) -> Halt<Option<InputLasso>> {
    let mut system = problem.system.clone();
    let (request, request_position) = (system.add_input(), system.top.inputs.len() - 1);
    let (has_recorded, position) = system.add_register();
    let in_loop = system.aig.or(has_recorded, request);
    system.top.registers[position].next = in_loop;
    let mut closes = vec![has_recorded];
    for &Register { lit, .. } in &problem.system.top.registers {
        let (record, position) = system.add_register();
        system.top.registers[position].next = system.aig.mux(has_recorded, record, lit);
        closes.push(system.aig.iff(record, lit));
    }
    for &guard in &problem.system.top.guards {
        let (seen, position) = system.add_register();
        let seen_now = system.aig.or(seen, guard);
        system.top.registers[position].next = system.aig.and(in_loop, seen_now);
        closes.push(seen);
    }
    let target: Lit = system.aig.all(closes);
    let Some(mut prefix) = Ic3::new(system, &[target], Style::Plain, budget).reach(target)? else {
        return Ok(None);
    };
    prefix.inputs.pop();
    let loop_start = prefix.inputs.iter().position(|inputs| inputs[request_position]);
    Ok(Some(prefix.looping_from(loop_start.expect("the target needs a recorded state"))))
}
