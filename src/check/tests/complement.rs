//! The cheap complement constructions against the general one, on the automata of random inner blocks.

use super::formulas::Generator;
use super::*;
use crate::automata::Complement;
use crate::base::budget::Budget;
use crate::check::asking::ask_engines;
use crate::check::closed::query_for;
use crate::check::context::{Context, Query};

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

#[test]
fn miniscoping_keeps_the_answer() {
    for_each_seed(40, |rng| {
        let system = System::explicit(rng, false);
        let (own, both) =
            (Generator::open(rng, 1).body(1), [(); 2].map(|()| Generator::open(rng, 2).body(1)));
        let [first, second] = both;
        let body = [format!("({own}) <-> ({first})"), format!("({first}) & (F({own}) | ({second}))")];
        let prefix = ["forall b.", "G exists b.", "F forall b."][rng.usize(..3)];
        let case = Case::new(&system, &format!("exists a. {prefix} {}", body[rng.usize(..2)]));
        let (context, budget) =
            (Context::new(&case.property, &options(Engine::Ndfs, 1, false)), Budget::unlimited(1));
        let (mut query, _) = query_for(&context, &case.property.formula);
        let answers = [query.body, query.terms.miniscoped(query.body)].map(|body| {
            let (block, system, wiring) = Query { body, ..query.clone() }.composed(&context);
            ask_engines(&context, (&block, &system, &wiring), &context.lessons, &budget)
                .unwrap()
                .witness
                .is_some()
        });
        assert_eq!(answers[0], answers[1], "{}", case.description);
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
