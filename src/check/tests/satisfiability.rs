//! `sat` and `implies` against `check` on the design whose paths are all traces.
//!
//! An ∃*∀* formula has a model exactly if its existential paths form one, so writing the universal
//! quantifiers out over those paths gives a property for `check`.

use super::formulas::Generator;
use super::*;
use crate::check::{implies, satisfiable};

/// A body over `c` and `d`, for each choice of them among `paths`.
fn instances(body: &str, paths: &[&str]) -> String {
    let choices = paths.iter().flat_map(|c| paths.iter().map(move |d| (c, d)));
    let instance = |(c, d)| body.replace("@c", &format!("@{c}")).replace("@d", &format!("@{d}"));
    format!("({})", choices.map(instance).collect::<Vec<_>>().join(" & "))
}

fn body_over_c_and_d(rng: &mut Rng, depth: usize) -> String {
    Generator::open(rng, 2).body(depth).replace("@a", "@c").replace("@b", "@d")
}

/// The properties over one free design, and the truth of the last of them in it.
fn resolved(formulas: &[String]) -> (Vec<Property>, bool, String) {
    let text: String = formulas
        .iter()
        .enumerate()
        .map(|(index, formula)| format!("property p{index}: {formula}\n"))
        .collect();
    let spec = Spec::parse(&text, "random").unwrap();
    let mut properties = spec.resolve_free(&spec.property_names()).unwrap();
    let last = properties.pop().unwrap();
    let truth = value(&last, &check(&last, &options(Engine::Ndfs, 1, false)).unwrap(), &text);
    (properties, truth.expect("the explicit search is complete"), text)
}

#[test]
fn sat_agrees_with_check() {
    for_each_seed(40, |rng| {
        let (some, all) = (Generator::open(rng, 2).body(2), body_over_c_and_d(rng, 1));
        let formulas = match rng.u8(..3) {
            0 => [format!("exists a, b. {some}"), format!("exists a, b. {some}")],
            1 => [format!("forall c, d. {all}"), format!("exists a. {}", instances(&all, &["a"]))],
            _ => [
                format!("exists a, b. forall c, d. {some} & {all}"),
                format!("exists a, b. {some} & {}", instances(&all, &["a", "b"])),
            ],
        };
        let (properties, expected, text) = resolved(&formulas);
        let (named, outcome) = satisfiable(&properties[0], &options(Engine::Auto, 2, rng.bool())).unwrap();
        assert_eq!(value(&named, &outcome, &text), Some(expected), "{text}");
        assert_eq!(outcome.witness.is_some(), expected, "{text}");
    });
}

#[test]
fn implies_agrees_with_check() {
    for_each_seed(30, |rng| {
        let (premise, conclusion) = (body_over_c_and_d(rng, 1), Generator::open(rng, 2).body(2));
        let (properties, expected, text) = resolved(&[
            format!("forall c, d. {premise}"),
            format!("forall a, b. {conclusion}"),
            format!("forall a, b. {} -> {conclusion}", instances(&premise, &["a", "b"])),
        ]);
        let (_, outcome) =
            implies(&properties[0], &properties[1], &options(Engine::Auto, 2, rng.bool())).unwrap();
        assert_eq!(outcome.verdict, if expected { Verdict::Holds } else { Verdict::Violated }, "{text}");
    });
}
