//! On systems with infinitely many paths, verdicts obey the laws of the logic.

use super::formulas::{self, Generator};
use super::*;
use crate::circuit::{Run, Witness};

/// A system that has a path.
fn system(rng: &mut Rng) -> System {
    let has_path = |system: &System| {
        check(&Case::new(system, "exists a. true").property, &options(Engine::Ndfs, 1, false)).is_ok()
    };
    std::iter::repeat_with(|| System::any(rng, false)).find(has_path).unwrap()
}

/// The verdict of the explicit search at its plainest.
fn reference(case: &Case) -> bool {
    case.decide(&options(Engine::Ndfs, 1, false)).expect("the explicit search is complete")
}

/// The formulas have the same verdict, each under some setting.
fn assert_equivalent(rng: &mut Rng, formulas: &[String]) {
    let system = system(rng);
    let expected = reference(&Case::new(&system, &formulas[0]));
    let mut settings = settings(rng);
    rng.shuffle(&mut settings);
    for (formula, options) in formulas[1..].iter().cycle().zip(&settings) {
        Case::new(&system, formula).assert_is(expected, options);
    }
}

#[test]
fn settings_agree_and_negation_flips_the_verdict() {
    for_each_seed(20, |rng| {
        let prefix = formulas::prefix(rng, 2);
        let inner = rng.usize(..2);
        let formula = Generator::closed(rng, &prefix, inner, 2);
        let system = system(rng);
        let (case, negation) = (Case::new(&system, &formula), Case::new(&system, &format!("!{formula}")));
        let expected = reference(&case);
        for options in settings(rng) {
            case.assert_is(expected, &options);
            negation.assert_is(!expected, &options);
        }
    });
}

#[test]
fn a_tied_path_makes_exists_and_forall_agree() {
    for_each_seed(15, |rng| {
        let body = Generator::open(rng, 2).body(2);
        let outer = if rng.bool() { "forall a." } else { "exists a." };
        let when = ["", "", "X", "G", "F"][rng.usize(..5)];
        let tie = "G same(a, b: inputs, state)";
        let formulas = [
            format!("{outer} {when} {}", body.replace("@b", "@a")),
            format!("{outer} {when} exists b. {tie} & {body}"),
            format!("{outer} {when} forall b. {tie} -> {body}"),
        ];
        assert_equivalent(rng, &formulas);
    });
}

#[test]
fn temporal_operators_are_their_programs() {
    for_each_seed(10, |rng| {
        let [f, g] = [(); 2].map(|()| Generator::open(rng, 2).body(1));
        let (operator, program) = match rng.u8(..4) {
            0 => (format!("{f} U {g}"), format!("<{{{f}}}*> {g}")),
            1 => (format!("{f} W {g}"), format!("delta({{{f}}} + {{{g}}}?)")),
            2 => (format!("G F {f}"), format!("delta(any*; {{{f}}})")),
            _ => (format!("F G {f}"), format!("!delta(any*; {{!{f}}})")),
        };
        let prefix =
            ["forall a, b.", "exists a, b.", "forall a. exists b.", "exists a. forall b."][rng.usize(..4)];
        assert_equivalent(rng, &[format!("{prefix} {operator}"), format!("{prefix} {program}")]);
    });
}

#[test]
fn no_random_runs_contradict_a_verdict() {
    for_each_seed(20, |rng| {
        let prefix = vec![rng.bool(); rng.usize(1..3)];
        let formula = Generator::closed(rng, &prefix, 0, 3);
        let case = Case::new(&system(rng), &formula);
        let options = settings(rng).swap_remove(rng.usize(..6));
        let verdict = case.decide(&options);
        let design = &case.property.paths[0].design;
        for _ in 0..50 {
            let cycles = rng.usize(1..6);
            let run = |path| Run {
                path,
                initial: design
                    .latches
                    .iter()
                    .map(|latch| latch.init.unwrap_or_else(|| rng.bool()))
                    .collect(),
                inputs: (0..cycles).map(|_| design.inputs.iter().map(|_| rng.bool()).collect()).collect(),
            };
            let witness =
                Witness { runs: (0..prefix.len()).map(run).collect(), loop_start: rng.usize(..cycles) };
            if let Ok(Some(shown)) = replay(&case.property, &witness) {
                assert_eq!(verdict, Some(shown), "{witness:?}\n{}", case.context(&options));
            }
        }
    });
}
