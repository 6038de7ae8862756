//! Each engine alone against the evaluator, so that no race hides a wrong one, and each proof against `certify`.

use super::formulas::{self, Generator};
use super::*;
use crate::base::budget::Budget;
use crate::engines::table::ENGINES;
use crate::witness::evaluate::exhaustive;

/// An engine that cannot prove, or cannot refute, would run for ever on half of the cases.
const PATIENCE: Duration = Duration::from_millis(40);

fn agree(case: &Case, expected: Option<bool>, reduce: bool) {
    for row in ENGINES {
        let timeout = Some(PATIENCE);
        let options =
            Options { only: Some(row.name), certify: true, timeout, ..options(Engine::Auto, 1, reduce) };
        let (context, Ok(outcome)) =
            (format!("{}\n{}", case.context(&options), row.name), check(&case.property, &options))
        else {
            return;
        };
        assert!(
            !outcome.reason.as_ref().is_some_and(|reason| reason.contains("internal")),
            "{outcome:?}\n{context}"
        );
        if let Some(found) = value(&case.property, &outcome, &context) {
            assert_eq!(found, expected.unwrap_or(found), "wrong verdict\n{context}");
        }
        for certificate in &outcome.certificates {
            assert!(certificate.is_some() || !row.is_symbolic, "no certificate\n{context}");
            if let Some(pair) = certificate {
                assert_eq!(pair.first_failure(&Budget::unlimited(1)), Ok(None), "{context}");
            }
        }
    }
}

#[test]
fn every_engine_alone_agrees_with_the_evaluator() {
    for_each_seed(25, |rng| {
        let system = std::iter::repeat_with(|| System::any(rng, true))
            .find(|s| exhaustive::has_path(&s.design))
            .unwrap();
        let prefix = vec![rng.bool(); rng.usize(1..3)];
        let case = Case::new(&system, &Generator::closed(rng, &prefix, 0, 3));
        agree(&case, exhaustive::evaluate(&case.property), rng.bool());
    });
}

#[test]
fn every_engine_alone_agrees_with_the_explicit_search_on_policies() {
    for_each_seed(40, |rng| {
        let case = Case::new(&System::circuit(rng, false), &formulas::policy(rng));
        if let Ok(outcome) = check(&case.property, &options(Engine::Ndfs, 1, false)) {
            agree(&case, value(&case.property, &outcome, &case.description), rng.bool());
        }
    });
}
