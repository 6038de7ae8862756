//! Finds the counters that run by themselves after the reset and then stop, as one that clears a cache does.
//!
//! IC3 needs a frame for each cycle of such a delay, and a proof rarely needs its length.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::circuit::{Aig, Lit, lanes};
use crate::system::{Name, Register, System};

/// In these cycles a timer changes, and alike in all runs.
const WATCHED: std::ops::Range<usize> = 4..8;
/// How many further cycles it runs.
const LENGTHS: std::ops::Range<usize> = 24..1 << 13;
/// A wider counter is taken to run for ever.
const WIDEST: usize = 16;
/// A bit that changes less often tells the phases apart.
const QUICK: usize = 3;

/// The bits of the timers that change often.
pub fn quick_bits(system: &System) -> FxHashSet<Name> {
    let (System { aig, top }, mut random) = (system, fastrand::Rng::with_seed(0));
    let mut words: BTreeMap<_, Vec<Register>> = BTreeMap::new();
    for (position, &register) in top.registers.iter().enumerate() {
        system
            .word_of(position)
            .into_iter()
            .for_each(|word| words.entry((register.name.kind, word)).or_default().push(register));
    }
    words.retain(|_, word| word.len() <= WIDEST);
    let mut values = lanes::random(aig, &mut random);
    let mut state: Vec<u64> =
        top.registers.iter().map(|register| lanes::word(&values, register.init)).collect();
    for cycle in 0..WATCHED.end {
        top.registers.iter().zip(state).for_each(|(register, value)| values[register.lit.var()] = value);
        top.inputs.iter().for_each(|input| values[input.var()] = random.u64(..));
        lanes::evaluate(aig, &mut values);
        let [now, next] = [|r: &Register| r.lit, |r: &Register| r.next].map(|lit| {
            let values = &values;
            move |register: &Register| lanes::word(values, lit(register))
        });
        state = top.registers.iter().map(next).collect();
        words.retain(|_, word| {
            !WATCHED.contains(&cycle)
                || word.iter().all(|bit| [0, u64::MAX].contains(&now(bit)))
                    && word.iter().any(|bit| now(bit) != next(bit))
        });
        if words.is_empty() {
            break;
        }
    }
    // The bit that stops a timer need not be in its word.
    let with_controls = |word: &Vec<Register>| -> Vec<Register> {
        let cone = aig.cone(word.iter().flat_map(|bit| [bit.lit, bit.next]));
        let is_fixed = |bit: &Register| cone[bit.lit.var()] && [0, u64::MAX].contains(&values[bit.lit.var()]);
        top.registers.iter().copied().filter(is_fixed).collect()
    };
    words.values().flat_map(|word| quick_bits_of(aig, &with_controls(word), &values)).collect()
}

/// Lets `word` run on while all else keeps its `values`.
fn quick_bits_of(aig: &Aig, word: &[Register], values: &[u64]) -> Vec<Name> {
    let (mut own, mut images) =
        (Aig::default(), values.iter().map(|value| Lit::constant(value & 1 == 1)).collect::<Vec<_>>());
    word.iter().for_each(|bit| images[bit.lit.var()] = own.leaf());
    aig.copy_into(&mut own, &aig.cone(word.iter().map(|bit| bit.next)), &mut images);
    let (mut now, mut changes) = (vec![false; own.vars()], vec![0; word.len()]);
    let mut state: Vec<bool> = word.iter().map(|bit| values[bit.lit.var()] & 1 == 1).collect();
    for cycle in 0..LENGTHS.end {
        now[1..=word.len()].copy_from_slice(&state);
        own.evaluate(&mut now);
        let next: Vec<bool> = word.iter().map(|bit| bit.next.mapped(&images).value(&now)).collect();
        if next == state {
            let quick =
                word.iter().zip(changes).filter(|&(_, changes)| changes >= QUICK && LENGTHS.contains(&cycle));
            return quick.map(|(bit, _)| bit.name).collect();
        }
        (0..word.len()).for_each(|bit| changes[bit] += usize::from(next[bit] != state[bit]));
        state = next;
    }
    Vec::new()
}
