//! The operations against truth tables. In tests the limits are so low that collections and reorderings abound.

use proptest::prelude::*;

use super::*;
use crate::circuit::arbitrary::{self, Pick, picked};
use crate::circuit::{Aig, Lit, lanes, words};

const VARIABLES: usize = 6;

/// The value in row `r` is bit `r`, where variable `v` is bit `v` of `r`.
fn truth_table(aig: &Aig, root: Lit) -> u64 {
    let mut values = vec![0; aig.vars()];
    (0..VARIABLES).for_each(|v| values[v + 1] = (0..64).map(|row| (row >> v & 1) << row).sum());
    lanes::evaluate(aig, &mut values);
    lanes::word(&values, root)
}

proptest! {
    #![proptest_config(arbitrary::seeded())]

    #[test]
    fn operations_agree_with_truth_tables(gates in arbitrary::gates(), picks: [Pick; 3], bound in 0..64u64, replaced in 0..VARIABLES) {
        let (mut aig, budget) = (Aig::default(), Budget::unlimited(1));
        let leaves = [(); VARIABLES].map(|()| aig.leaf());
        let lits = arbitrary::build(&mut aig, &leaves, &gates);
        let roots = picks.map(|pick| picked(pick, &lits));
        let [a, b, c] = roots.map(|root| truth_table(&aig, root));
        let (mut manager, variables): (_, Vec<_>) = (Manager::new(VARIABLES, 1 << 20, &budget), (0..=VARIABLES).map(|var| var.checked_sub(1)).collect());
        let all = manager.functions(&aig, &[&roots[..], &lits].concat(), &variables).unwrap();
        manager.collect(true).unwrap();
        let cube = manager.cube((0..VARIABLES).filter(|v| bound >> v & 1 == 1).map(|v| (v, true)));
        let images: Vec<_> = (0..VARIABLES).map(|v| (v == replaced).then(|| all[2].clone())).collect();
        let results = [
            manager.mux(&all[0], &all[1], &all[2]),
            manager.and_exists(&all[0], &all[1], &cube),
            manager.restrict(&all[0], &all[1]),
            manager.compose(&all[0], &images),
        ];
        let results = manager.gates(&results.map(Result::unwrap), &mut aig, &leaves);
        let found: Vec<u64> = results.into_iter().map(|root| truth_table(&aig, root)).collect();
        let table = |holds: &dyn Fn(u64) -> bool| (0..64).map(|row| u64::from(holds(row)) << row).sum::<u64>();
        prop_assert_eq!(found[0], a & b | !a & c);
        prop_assert_eq!(found[1], table(&|row| (0..64).any(|other| (row ^ other) & !bound == 0 && (a & b) >> other & 1 == 1)));
        prop_assert_eq!(found[2] & b, a & b);
        prop_assert_eq!(found[3], table(&|row| a >> (row & !(1 << replaced) | (c >> row & 1) << replaced) & 1 == 1));
        prop_assert_eq!(all[0] == all[1], a == b);
        if a != 0 {
            let solution = manager.solution(&all[0], vec![true; VARIABLES]);
            prop_assert!(a >> solution.iter().rfold(0, |row, &value| 2 * row + u64::from(value)) & 1 == 1);
        }
    }
}

#[test]
fn sifting_interleaves_two_words() {
    let (mut aig, budget) = (Aig::default(), Budget::unlimited(1));
    let leaves = [(); 48].map(|()| aig.leaf());
    let equal = words::equal(&mut aig, &leaves[..24], &leaves[24..]);
    let (mut manager, variables): (_, Vec<_>) =
        (Manager::new(48, 1 << 16, &budget), (0..=48usize).map(|var| var.checked_sub(1)).collect());
    let function = manager.functions(&aig, &[equal], &variables).unwrap().remove(0);
    assert!(manager.size(&function) < 1000);
}
