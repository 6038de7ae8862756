//! Whether two runs keep a leakage contract for ever.
//!
//! Each is simulated until the latches that the contract reads repeat, which gives its sequence as a lasso. Two
//! lassos that agree past both prefixes for the sum of their periods agree for ever (Fine and Wilf).

use crate::circuit::{Design, Lit};
use crate::circuit::{SequentialCone, Witness, broadcast, word};
use crate::spec::Contract;

/// Cycles that are simulated at most.
const MAX_CYCLES: usize = 1 << 20;

/// `None` if that does not show within `work` gate evaluations.
pub fn is_kept(design: &Design, contract: &Contract, witness: &Witness, work: usize) -> Option<bool> {
    let machine = SequentialCone::new(design, contract.values.iter().copied().chain([contract.at]));
    // Lane 0 is the first run, and lane 1 the second.
    let lanes = |value: &dyn Fn(usize) -> bool| broadcast(value(0)) & 1 | broadcast(value(1)) & 2;
    let (mut values, mut scratch) = (vec![0; design.aig.vars()], Vec::new());
    for (index, latch) in design.latches.iter().enumerate() {
        values[latch.lit.var()] = lanes(&|run| witness.runs[run].initial[index]);
    }
    let is_read = |input: &usize| machine.covers(design.inputs[*input]);
    let is_alike = |cycle: usize| {
        (0..design.inputs.len())
            .filter(is_read)
            .all(|at| witness.runs[0].inputs[cycle][at] == witness.runs[1].inputs[cycle][at])
    };
    let loop_is_alike = (witness.loop_start..witness.cycles()).all(is_alike);
    let mut shown: [Vec<Vec<bool>>; 2] = Default::default();
    let (mut earlier, mut rounds, mut compared) = (None, 0usize, 0);
    for cycle in 0..(work / (machine.cost() + contract.values.len() + 1))
        .clamp(2 * witness.cycles() + 1, MAX_CYCLES.max(2 * witness.cycles() + 1))
    {
        let position = witness.position(cycle);
        if position == witness.loop_start {
            let state: Vec<u64> = machine.state().map(|lit| word(&values, lit) & 3).collect();
            let counts = shown.each_ref().map(Vec::len);
            if loop_is_alike && counts[0] == counts[1] && state.iter().all(|&both| both == 0 || both == 3) {
                return Some(true);
            }
            match &earlier {
                Some((same, starts)) if *same == state => return Some(lassos_agree(&shown, *starts)),
                _ if rounds == 0 || rounds.is_power_of_two() => earlier = Some((state, counts)),
                _ => {}
            }
            rounds += 1;
        }
        for (index, input) in design.inputs.iter().enumerate() {
            values[input.var()] = lanes(&|run| witness.runs[run].inputs[position][index]);
        }
        machine.settle(&mut values);
        for (run, shown) in shown.iter_mut().enumerate() {
            let value = |&lit: &Lit| word(&values, lit) >> run & 1 == 1;
            shown.extend(value(&contract.at).then(|| contract.values.iter().map(value).collect()));
        }
        let common = shown[0].len().min(shown[1].len());
        if shown[0][compared..common] != shown[1][compared..common] {
            return Some(false);
        }
        compared = common;
        machine.step(&mut values, &mut scratch);
    }
    None
}

/// Each sequence repeats from its `start` on, or ends if nothing follows that.
fn lassos_agree(shown: &[Vec<Vec<bool>>; 2], starts: [usize; 2]) -> bool {
    let [a, b] = [0, 1].map(|run| shown[run].iter().chain(shown[run][starts[run]..].iter().cycle()));
    a.zip(b).take(shown[0].len() + shown[1].len()).all(|(a, b)| a == b)
}
