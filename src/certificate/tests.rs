//! The checker's pieces against truth tables.

use fastrand::Rng;

use super::implication::Implication;
use super::solver::Solver;
use super::sweep::Sweep;
use crate::base::budget::Budget;
use crate::circuit::{Aig, Lit, words};

const LEAVES: usize = 7;

/// Random gates and a copy of them over other leaves, and conditions that mostly equate the two.
fn miter(random: &mut Rng) -> (Aig, Vec<Lit>, Vec<Lit>) {
    let mut aig = Aig::default();
    let leaves: Vec<Lit> = (0..LEAVES).map(|_| aig.leaf()).collect();
    let mut pairs: Vec<[Lit; 2]> = (0..4).map(|at| [leaves[at], leaves[at + 3]]).collect();
    for _ in 0..random.usize(1..12) {
        let [x, y] = [(); 2].map(|()| (pairs[random.usize(..pairs.len())], random.bool()));
        let gate = if random.u8(..4) == 0 { Aig::xor } else { Aig::and };
        pairs.push([0, 1].map(|side| gate(&mut aig, x.0[side] ^ x.1, y.0[side] ^ y.1)));
    }
    let mut conditions = |count: usize| -> Vec<Lit> {
        let condition = |_| {
            let ([a, b], [other, _]) =
                (pairs[random.usize(..pairs.len())], pairs[random.usize(..pairs.len())]);
            match random.u8(..6) {
                0 => a ^ random.bool(),
                1 => aig.or(a, !other),
                2 => aig.iff(a, other ^ random.bool()),
                _ => aig.iff(a, b),
            }
        };
        (0..count).map(condition).collect()
    };
    let (premises, conclusions) = (conditions(4), conditions(2));
    (aig, premises, conclusions)
}

/// The values of all variables, for each value of the leaves that meets the premises.
fn models(aig: &Aig, premises: &[Lit]) -> Vec<Vec<bool>> {
    let values = |row: usize| {
        let mut values: Vec<bool> =
            (0..aig.vars()).map(|var| (1..=LEAVES).contains(&var) && row >> (var - 1) & 1 == 1).collect();
        aig.evaluate(&mut values);
        values
    };
    (0..1 << LEAVES)
        .map(values)
        .filter(|values| premises.iter().all(|premise| premise.value(values)))
        .collect()
}

#[test]
fn an_implication_holds_just_where_its_truth_table_says_so() {
    let mut counts = [0; 2];
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let (aig, premises, conclusions) = miter(random);
        let phases: Vec<Lit> = (1..=random.usize(..3)).map(Lit::of).collect();
        let expected =
            models(&aig, &premises).iter().all(|values| conclusions.iter().all(|lit| lit.value(values)));
        let found = Implication::holds(
            &aig,
            &phases,
            &premises,
            &conclusions,
            phases.len() % 2 == 1,
            &Budget::unlimited(1),
        );
        assert_eq!(found, Ok(expected), "seed {seed}");
        counts[usize::from(expected)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn sweeping_everywhere_keeps_each_value_under_the_premises() {
    for seed in 0..300 {
        let ((mut aig, premises, conclusions), budget) =
            (miter(&mut Rng::with_seed(seed)), Budget::unlimited(1));
        let solver = &mut Solver::new(&aig, &premises, &budget);
        let swept = Sweep::everywhere(&mut aig, &premises, &conclusions, solver).unwrap();
        for values in models(&aig, &premises) {
            let [before, after] = [&conclusions, &swept]
                .map(|lits| lits.iter().map(|lit| lit.value(&values)).collect::<Vec<_>>());
            assert_eq!(before, after, "seed {seed}");
        }
    }
}

#[test]
fn one_false_conclusion_among_thousands_of_local_ones_is_found() {
    let mut aig = Aig::default();
    let cells: Vec<[Lit; 3]> = (0..5000).map(|_| [(); 3].map(|()| aig.leaf())).collect();
    let premises: Vec<Lit> = cells.iter().map(|&[a, b, _]| aig.or(a, b)).collect();
    let conclusions: Vec<Lit> = cells.iter().map(|&[a, b, c]| aig.any([a, c, b])).collect();
    let holds = |premises: &[Lit]| {
        Implication::holds(&aig, &[], premises, &conclusions, false, &Budget::unlimited(2))
    };
    assert_eq!(holds(&premises), Ok(true));
    assert_eq!(holds(&[&premises[..4321], &premises[4322..]].concat()), Ok(false));
}

#[test]
fn multipliers_behind_a_shut_gate_are_merged() {
    let mut aig = Aig::default();
    let [is_open, other] = [(); 2].map(|()| aig.leaf());
    let [public, factor, first, second] = [(); 4].map(|()| (0..24).map(|_| aig.leaf()).collect::<Vec<_>>());
    let [a, b] = [first, second].map(|secret| {
        let operand = words::mux(&mut aig, is_open, &secret, &public);
        words::multiply(&mut aig, &operand, &factor)
    });
    let (agree, stays_shut) =
        (words::equal(&mut aig, &a, &b), [other, !other].map(|case| aig.or(case, !is_open)));
    let holds =
        |premises: &[Lit]| Implication::holds(&aig, &[], premises, &[agree], true, &Budget::unlimited(1));
    assert_eq!((holds(&stays_shut), holds(&stays_shut[..1])), (Ok(true), Ok(false)));
}

#[test]
fn merging_sums_keeps_every_function() {
    for seed in 0..300 {
        let (mut random, mut aig) = (fastrand::Rng::with_seed(seed), Aig::default());
        let mut lits: Vec<Lit> = (0..4).map(|_| aig.leaf()).collect();
        for _ in 0..25 {
            let [a, b] = [(); 2].map(|()| lits[random.usize(..lits.len())] ^ random.bool());
            lits.push(if random.u8(..5) == 0 { aig.and(a, b) } else { aig.xor(a, b) });
        }
        let images = super::parity::merged(&mut aig, lits.clone());
        for pattern in 0..16 {
            let mut values: Vec<bool> =
                (0..aig.vars()).map(|var| (1..5).contains(&var) && pattern >> (var - 1) & 1 == 1).collect();
            aig.evaluate(&mut values);
            assert!(
                lits.iter().all(|lit| lit.value(&values) == lit.mapped(&images).value(&values)),
                "{seed}"
            );
        }
    }
}
