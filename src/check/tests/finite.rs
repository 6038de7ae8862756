//! On systems with finitely many paths, every setting gives the verdict of the evaluator.

use super::formulas::{self, Generator};
use super::*;
use crate::witness::evaluate::exhaustive;

fn system_with_paths(rng: &mut Rng, make: fn(&mut Rng, bool) -> System) -> System {
    std::iter::repeat_with(|| make(rng, true)).find(|system| exhaustive::has_path(&system.design)).unwrap()
}

fn compare(rng: &mut Rng, formula: &str) {
    let case = Case::new(&system_with_paths(rng, System::any), formula);
    let expected = exhaustive::evaluate(&case.property).expect("finitely many paths");
    settings(rng).iter().for_each(|options| case.assert_is(expected, options));
}

#[test]
fn alternation_free_prefixes() {
    for_each_seed(30, |rng| {
        let prefix = vec![rng.bool(); rng.usize(1..4)];
        let formula = Generator::closed(rng, &prefix, 0, 3);
        compare(rng, &formula);
    });
}

#[test]
fn alternating_prefixes() {
    for_each_seed(30, |rng| {
        let mut prefix = formulas::prefix(rng, 2);
        prefix.push(!prefix[prefix.len() - 1]);
        let formula = Generator::closed(rng, &prefix, 0, 2);
        compare(rng, &formula);
    });
}

#[test]
fn quantifiers_anywhere() {
    for_each_seed(40, |rng| {
        let prefix = formulas::prefix(rng, 2);
        let formula = Generator::closed(rng, &prefix, 3 - prefix.len(), 3);
        compare(rng, &formula);
    });
}

#[test]
fn combinations_of_closed_formulas() {
    for_each_seed(10, |rng| {
        let [left, right] = [(); 2].map(|()| {
            let prefix = formulas::prefix(rng, 2);
            Generator::closed(rng, &prefix, 0, 2)
        });
        let operator = ["&", "|", "->", "<->"][rng.usize(..4)];
        compare(rng, &format!("({left}) {operator} ({right})"));
    });
}

#[test]
fn a_hint_changes_no_verdict() {
    for_each_seed(15, |rng| {
        let formula = Generator::closed(rng, &[true, false], 0, 2);
        let mut value = || ["x@a", "!x@a", "y@a", "q@a", "0"][rng.usize(..5)];
        let hint = format!("using x@b = {}, y@b = {}", value(), value());
        let case = Case::new(&system_with_paths(rng, System::circuit), &format!("{formula} {hint}"));
        let expected = exhaustive::evaluate(&case.property).expect("finitely many paths");
        settings(rng).iter().for_each(|options| case.assert_is(expected, options));
    });
}

#[test]
fn noflow_policies() {
    for_each_seed(25, |rng| {
        let system = system_with_paths(rng, System::circuit);
        let case = Case::new(&system, &formulas::policy(rng));
        let assumptions =
            case.property.flow.iter().flat_map(|flow| &flow.assumptions).map(|(_, formula)| formula.clone());
        let some_run =
            crate::spec::Formula::Exists(0, Box::new(crate::spec::Formula::And(assumptions.collect())));
        let is_met = exhaustive::evaluate(&Property::new("met", some_run, case.property.paths.clone()));
        let expected = exhaustive::evaluate(&case.property).expect("finitely many paths");
        for options in settings(rng) {
            match is_met {
                Some(true) => case.assert_is(expected, &options),
                _ => assert!(check(&case.property, &options).is_err(), "vacuous\n{}", case.context(&options)),
            }
        }
    });
}

#[test]
fn a_design_without_paths_is_an_error() {
    for_each_seed(5, |rng| {
        let mut systems = std::iter::repeat_with(|| System::circuit(rng, true));
        let system = systems.find(|system| !exhaustive::has_path(&system.design)).unwrap();
        let prefix = formulas::prefix(rng, 2);
        let case = Case::new(&system, &Generator::closed(rng, &prefix, 0, 2));
        for options in settings(rng)
            .iter()
            .filter(|options| options.engine != Engine::Symbolic || case.is_alternation_free)
        {
            assert!(check(&case.property, options).is_err(), "vacuous\n{}", case.context(options));
        }
    });
}

#[test]
fn a_quantifier_may_branch_in_the_first_cycle() {
    for_each_seed(4, |rng| {
        compare(rng, "exists a. <{exists b. X G x@b == q@b | p@a}> true");
        compare(rng, "forall a. <{forall b. F G x@b}> delta(any)");
    });
}
