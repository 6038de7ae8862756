//! Each reduction finds what it is for, and leaves the guards of random systems as they were.

use super::*;
use crate::base::budget::Budget;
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

#[test]
fn reductions_keep_the_behaviour_of_random_systems() {
    let (mut random, budget, mut reduced) = (fastrand::Rng::with_seed(9), Budget::unlimited(1), [0; 3]);
    for _ in 0..300 {
        let mut system = empty();
        system.top.seeds.push(system.aig.leaf());
        let mut lits = vec![system.add_input(), system.add_input()];
        lits.extend((0..6).map(|_| system.add_register(Kind::Acceptor).0));
        for _ in 0..20 {
            let [a, b] = [(); 2].map(|()| lits[random.usize(..lits.len())] ^ random.bool());
            lits.push(system.aig.and(a, b));
        }
        let mut pick = |lits: &[Lit]| lits[random.usize(..lits.len())] ^ random.bool();
        let starts = [Lit::FALSE, Lit::FALSE, system.top.seeds[0]];
        system.top.registers.iter_mut().for_each(|r| (r.next, r.init) = (pick(&lits), pick(&starts)));
        system.top.guards = (0..4).map(|_| pick(&lits)).collect();
        system.top.valid = !lits[lits.len() - 1];
        let results = [
            propagate_constants(&system),
            merge_registers(&system, &budget).unwrap(),
            sweep(&system, &budget).unwrap(),
        ];
        for (method, smaller) in
            results.iter().enumerate().filter_map(|(at, result)| Some((at, result.as_ref()?)))
        {
            reduced[method] += 1;
            for _ in 0..10 {
                let cycles: Vec<Vec<bool>> = (0..8).map(|_| vec![random.bool(), random.bool()]).collect();
                let seeds = [random.bool()];
                assert_eq!(observe(smaller, &seeds, &cycles), observe(&system, &seeds, &cycles));
            }
        }
    }
    assert!(reduced.iter().all(|&count| count > 30), "{reduced:?}");
}
