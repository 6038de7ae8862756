//! Each reduction finds what it is for, and leaves the guards of random systems as they were.

use proptest::prelude::*;

use super::*;
use crate::base::budget::Budget;
use crate::circuit::arbitrary::{self, Pick, picked};
use crate::circuit::{Aig, Lit};
use crate::system::{Kind, Machine, System};

fn empty() -> System {
    System { aig: Aig::default(), top: Machine::default() }
}

/// The guards in each cycle, up to the first that is not valid.
fn observe(system: &System, seeds: &[bool], cycles: &[Vec<bool>]) -> Vec<Vec<bool>> {
    let cycle = |count: usize| {
        let mut values = vec![false; system.aig.vars()];
        let registers = system.top.registers.iter().map(|register| &register.lit);
        let state = system.state_after(seeds, &cycles[..count]);
        let leaves = registers.zip(&state).chain(system.top.inputs.iter().zip(&cycles[count]));
        leaves.for_each(|(leaf, &value)| values[leaf.var()] = value);
        system.aig.evaluate(&mut values);
        system
            .top
            .valid
            .value(&values)
            .then(|| system.top.guards.iter().map(|lit| lit.value(&values)).collect())
    };
    (0..cycles.len()).map_while(cycle).collect()
}

#[test]
fn registers_that_only_a_constraint_keeps_equal_are_merged() {
    let mut system = empty();
    let (a, b) = (system.add_input(), system.add_input());
    let [(x, _), (y, _), (stuck, _)] = [(); 3].map(|()| system.add_register(Kind::Acceptor));
    system.top.registers[0].next = system.aig.xor(x, a);
    system.top.registers[1].next = system.aig.xor(y, b);
    system.top.valid = system.aig.iff(a, b);
    system.top.guards = vec![system.aig.xor(x, y), stuck];
    assert_eq!(propagate_constants(&system).unwrap().top.registers.len(), 2);
    assert_eq!(merge_registers(&system, &Budget::unlimited(1)).unwrap().unwrap().top.guards, [Lit::FALSE; 2]);
}

#[test]
fn sweeping_sees_through_associativity() {
    let mut system = empty();
    let [a, b, c] = [(); 3].map(|()| system.add_input());
    let (ab, bc) = (system.aig.xor(a, b), system.aig.xor(b, c));
    let (left, right) = (system.aig.xor(ab, c), system.aig.xor(a, bc));
    system.top.guards = vec![system.aig.iff(left, right)];
    assert_eq!(sweep(&system, &Budget::unlimited(1)).unwrap().unwrap().top.guards, [Lit::TRUE]);
}

proptest! {
    #![proptest_config(arbitrary::seeded())]

    #[test]
    fn reductions_keep_the_behaviour_of_random_systems(
        gates in arbitrary::gates(),
        registers: [(Pick, Pick); 6],
        guards: [Pick; 4],
        invalid: [Pick; 3],
        runs: [(bool, [[bool; 2]; 8]); 10],
    ) {
        let (mut system, budget) = (empty(), Budget::unlimited(1));
        system.top.seeds.push(system.aig.leaf());
        let mut leaves = vec![system.add_input(), system.add_input()];
        leaves.extend(registers.map(|_| system.add_register(Kind::Acceptor).0));
        let lits = arbitrary::build(&mut system.aig, &leaves, &gates);
        let starts = [Lit::FALSE, Lit::FALSE, system.top.seeds[0]];
        for (register, (next, init)) in system.top.registers.iter_mut().zip(registers) {
            (register.next, register.init) = (picked(next, &lits), picked(init, &starts));
        }
        system.top.guards = guards.map(|guard| picked(guard, &lits)).into();
        system.top.valid = !system.aig.all(invalid.map(|part| picked(part, &lits)));
        let reduced = [
            propagate_constants(&system),
            merge_registers(&system, &budget).unwrap(),
            sweep(&system, &budget).unwrap(),
        ];
        for (smaller, (seed, cycles)) in reduced.iter().flatten().flat_map(|s| runs.map(|run| (s, run))) {
            let cycles = cycles.map(Vec::from);
            prop_assert_eq!(observe(smaller, &[seed], &cycles), observe(&system, &[seed], &cycles));
        }
    }
}
