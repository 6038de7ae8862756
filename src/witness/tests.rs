//! From a raw witness to evidence, without any engine.

use std::path::Path;
use std::sync::Arc;

use super::{Evidence, Run, Witness, replay};
use crate::frontend::{self, LoadOptions};
use crate::spec::{Property, Spec};

const PLENTY: usize = 1 << 28;

fn multiplier(formula: &str) -> Property {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("circuits/multiplier.json");
    let design = Arc::new(frontend::load(&path, &LoadOptions::default()).unwrap());
    Spec::parse(&format!("property p: {formula}"), "spec").unwrap().resolve("p", &[design]).unwrap()
}

/// Two runs with the inputs that `choose` gives for a run, a cycle, a signal and a bit.
fn runs(
    property: &Property,
    cycles: usize,
    mut choose: impl FnMut(usize, usize, &str, usize) -> bool,
) -> Witness {
    let design = &property.paths[0].design;
    let names = super::Names::new(design, &[]);
    let mut run = |path| {
        let mut row = |cycle| {
            let value = |name: &Option<super::Named>| {
                name.is_some_and(|bit| choose(path, cycle, &bit.signal.name, bit.position))
            };
            names.inputs.iter().map(value).collect()
        };
        let initial = design.latches.iter().map(|latch| latch.init == Some(true)).collect();
        Run { path, initial, inputs: (0..cycles).map(&mut row).collect() }
    };
    Witness { runs: vec![run(0), run(1)], loop_start: cycles - 1 }
}

/// Random runs whose keys differ from cycle `from` on.
fn noisy(property: &Property, seed: u64, from: usize) -> Witness {
    let witness = runs(property, from + 60, |run, cycle, signal, bit| {
        let stream = if signal == "key" && cycle >= from { run } else { 0 };
        fastrand::Rng::with_seed(seed ^ (((cycle * 2 + stream) * 8 + signal.len()) * 8 + bit) as u64).bool()
    });
    assert_eq!(replay(property, &witness).unwrap(), Some(false));
    witness
}

fn differing_bits(witness: &Witness) -> usize {
    let bits = |run: usize| witness.runs[run].inputs.concat();
    bits(0).iter().zip(bits(1)).filter(|&(&a, b)| a != b).count()
}

fn chain(evidence: &Evidence) -> Vec<String> {
    let links = &evidence.divergence.as_ref().unwrap().chain;
    links.iter().map(|link| link.bit.unwrap().signal.name.clone()).collect()
}

#[test]
fn a_long_noisy_witness_becomes_short_and_differs_in_one_bit() {
    let formulas = [
        "noflow(key -> done)",
        "forall a, b. G same(a, b: inputs except key) -> G same(a, b: done)",
        "forall a, b. G same(a, b: inputs except key) -> [any*] done@a == done@b",
    ];
    for (seed, formula) in (1..).zip(formulas) {
        let property = multiplier(formula);
        let evidence = Evidence::new(&property, noisy(&property, seed << 32, 300), None, PLENTY, &|| false);
        assert_eq!(replay(&property, &evidence.witness).unwrap(), Some(false), "{formula}");
        assert_eq!(differing_bits(&evidence.witness), 1, "{formula}");
        assert!(evidence.witness.cycles() <= 6, "{formula}: {}", evidence.witness.cycles());
        assert_eq!(evidence.focus, Some(evidence.witness.cycles() - 1));
        let chain = chain(&evidence);
        assert_eq!([&chain[0], &chain[1], &chain[chain.len() - 1]], ["key", "key_left", "done"]);
    }
}

#[test]
fn every_budget_leaves_a_valid_witness_and_none_leaves_it_alone() {
    let property = multiplier("noflow(key -> done)");
    let witness = noisy(&property, 7 << 32, 100);
    assert_eq!(Evidence::new(&property, witness.clone(), None, 0, &|| false).witness, witness);
    for work in (16..25).map(|shift| 1 << shift) {
        let evidence = Evidence::new(&property, witness.clone(), None, work, &|| false);
        assert_eq!(replay(&property, &evidence.witness).unwrap(), Some(false), "{work}");
        assert!(evidence.divergence.is_some(), "{work}");
    }
}

#[test]
fn simplifying_ends_when_its_time_is_up() {
    let property = multiplier("noflow(key -> done)");
    let witness = noisy(&property, 7 << 32, 100);
    assert_eq!(Evidence::new(&property, witness.clone(), None, PLENTY, &|| true).witness, witness);
}

#[test]
fn assumptions_on_the_loop_survive_although_no_prefix_shows_them() {
    for assumption in ["G F start & G F !start", "G (key != 0) & G (start -> X !start)"] {
        let property = multiplier(&format!("noflow(key -> done) assuming {assumption}"));
        let mut witness = runs(&property, 20, |run, cycle, signal, bit| match signal {
            "start" => cycle % 2 == 0,
            _ => signal == "data" || bit <= 3 * run,
        });
        witness.loop_start = 18;
        let evidence = Evidence::new(&property, witness, None, PLENTY, &|| false);
        assert_eq!(replay(&property, &evidence.witness).unwrap(), Some(false), "{assumption}");
        assert_eq!(differing_bits(&evidence.witness), 1, "{assumption}");
        assert!(evidence.witness.cycles() <= 8, "{assumption}: {}", evidence.witness.cycles());
    }
}

#[test]
fn a_difference_after_the_listed_cycles_is_found_by_unrolling_the_loop() {
    let property = multiplier("noflow(key -> done)");
    let witness =
        runs(&property, 1, |run, _, signal, bit| signal == "start" || signal == "key" && bit == run);
    let evidence = Evidence::new(&property, witness, None, 0, &|| false);
    assert_eq!((evidence.focus, evidence.witness.cycles(), evidence.witness.loop_start), (Some(3), 4, 3));
}
