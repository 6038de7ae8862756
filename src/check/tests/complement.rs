//! The cheap complement constructions against the general one, on the automata of random inner blocks.

use super::formulas::Generator;
use super::*;
use crate::automata::Complement;

#[test]
fn subsets_and_breakpoints_agree_with_slices() {
    for_each_seed(60, |rng| {
        let system = System::explicit(rng, false);
        let body = Generator::open(rng, 2).body(2);
        let prefix = [
            "forall a. exists b.",
            "exists a. forall b.",
            "forall a. G exists b.",
            "exists a. G F forall b.",
        ];
        let case = Case::new(&system, &format!("{} {body}", prefix[rng.usize(..prefix.len())]));
        let cheapest = options(Engine::Ndfs, 1, false);
        let expected = case.decide(&cheapest).expect("the explicit search is complete");
        case.assert_is(expected, &Options { complement: Complement::Slices, ..cheapest });
    });
}

/// The monitor holds the slices of a negated `delta` as gates, and the explicit search as sets.
#[test]
fn both_forms_of_slices_agree() {
    for_each_seed(25, |rng| {
        let system = System::explicit(rng, false);
        let [a, b, c] = [(); 3].map(|()| ["any", "{p@a}", "{!q@a}", "{x@a}", "{X p@a}"][rng.usize(..5)]);
        let program = [format!("{a}*; {b}; {c}"), format!("{a}; {b} + {c}"), format!("({a}; {b})*; {c}")];
        let when = ["", "G", "G F"][rng.usize(..3)];
        let case = Case::new(&system, &format!("exists a. {when} !delta({})", program[rng.usize(..3)]));
        let expected =
            case.decide(&options(Engine::Ndfs, 1, false)).expect("the explicit search is complete");
        case.assert_is(expected, &options(Engine::Symbolic, 2, true));
    });
}
