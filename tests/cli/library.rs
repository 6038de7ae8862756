//! The public API, as another crate sees it.

use hyperpdl::{Design, Options, Spec, Verdict};

use crate::support::project;

fn multiplier() -> Design {
    Design::load(project("circuits/multiplier.json")).unwrap()
}

#[test]
fn a_report_has_the_verdict_the_divergence_and_the_json() {
    let (spec, options) = (Spec::load(project("specs/multiplier.hpdl")).unwrap(), Options::default());
    assert!(spec.check("data_is_hidden", &multiplier(), &options).unwrap().passed());
    let report = spec.check("key_is_hidden", &multiplier(), &options).unwrap();
    assert_eq!((report.verdict(), report.divergence().unwrap().1), (Verdict::Violated, "done"));
    assert!(report.to_json().starts_with(r#"{"name":"key_is_hidden","verdict":"violated""#));
    assert_eq!(spec.check("absent", &multiplier(), &options).unwrap_err().message(), "no property `absent`");
}

#[test]
fn properties_are_compared_without_a_design() {
    let spec = Spec::parse("property always: forall a. G p@a  property once: forall a. F p@a").unwrap();
    let options = Options::default();
    assert_eq!(spec.satisfiable("always", &options).unwrap().verdict(), Verdict::Satisfiable);
    assert_eq!(spec.implies("always", "once", &options).unwrap().verdict(), Verdict::Holds);
    assert_eq!(spec.implies("once", "always", &options).unwrap().verdict(), Verdict::Violated);
}

#[test]
fn a_deep_formula_needs_no_large_stack_of_the_caller() {
    let work = || {
        let text = format!("property p: forall a. {}!done@a{}", "!(!(".repeat(60), "))".repeat(60));
        Spec::parse(&text).unwrap().check("p", &multiplier(), &Options::default()).unwrap().verdict()
    };
    assert_eq!(
        std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap(),
        Verdict::Holds
    );
}
