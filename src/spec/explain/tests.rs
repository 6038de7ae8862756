use super::*;

fn explain(formula: &str) -> Explanation {
    let text =
        format!("programs l, r program hi = h program lo = !h program both = h & k property p: {formula}");
    Spec::parse(&text, "test").unwrap().explain("p").unwrap()
}

#[test]
fn normal_forms_have_only_existential_quantifiers() {
    let cases = [
        ("forall a. [(l)*] !p@a", "!exists a. <(l)*> p@a"),
        ("forall a, b. exists c. G x@a == x@c", "!exists a. exists b. !exists c. [any*] (x@a == x@c)"),
        ("exists a. !(p@a U q@a) & !X p@a", "exists a. [{p@a}*] !q@a & <any> !p@a"),
        ("exists a. p@a R q@a | p@a W q@a", "exists a. [{!p@a}*] q@a | [{!q@a}*] (p@a | q@a)"),
        (
            "forall a, b. delta((_, r); eps + {p@a -> q@b}?)",
            "!exists a. exists b. !delta((_, r); eps + {!p@a | q@b}?)",
        ),
        ("forall a. p@a <-> q@a", "!exists a. p@a <-> !q@a"),
        ("exists a. p@a <-> F q@a", "exists a. p@a & <any*> q@a | !p@a & [any*] !q@a"),
        (
            "noflow(k -> o) assuming G m",
            "!exists a. exists b. [any*] same(a, b: inputs except k) & same(a, b: state except k) \
             & [any*] m@a & [any*] m@b & <any*> !same(a, b: o)",
        ),
    ];
    for (formula, normal_form) in cases {
        assert_eq!(explain(formula).normal_form, normal_form);
    }
}

#[test]
fn criticality_follows_the_definition() {
    let cases = [
        ("true", 0),
        ("forall a, b. G p@a == p@b", 0),
        ("(forall a. p@a) & !(exists b. p@b)", 0),
        ("forall a, b. exists c. p@c", 1),
        ("forall a. exists b, c. p@c", 1),
        ("exists a. forall b. exists c. p@c", 2),
        ("forall a. (exists b. p@b) & (exists c. p@c)", 1),
        ("forall a. !exists b. p@b", 0),
        ("forall a. G forall b. p@b", 0),
        ("exists a. F exists b. p@b", 0),
        ("exists a. X exists b. p@b", 0),
        ("forall a. X forall b. p@b", 0),
        ("exists a. [any] exists b. p@b", 1),
        ("exists a. G F exists b. exists c. p@b", 1),
        ("exists a. (exists b. p@b) U p@a", 1),
        ("exists a. delta({exists b. p@b})", 1),
        ("exists a. p@a <-> exists b. p@b", 1),
        // The exemption: a negated quantifier in a test of a deterministic box.
        ("exists a. (exists b. p@b) R p@a", 0),
        ("exists a. (forall b. p@b) R p@a", 1),
        ("exists a. <{forall b. p@b}?> p@a", 1),
        ("exists a. [((l); {forall b. p@b}? + (r))*] p@a", 0),
        ("exists a. [((l); {forall b. p@b}? + any)*] p@a", 1),
        ("exists a. [(hi)*; (lo); {forall b. p@b}?] p@a", 0),
        ("exists a. [(hi)*; (both); {forall b. p@b}?] p@a", 1),
        ("exists a. [any*; {forall b. p@b}?; any] p@a", 1),
    ];
    for (formula, criticality) in cases {
        assert_eq!(explain(formula).criticality, criticality, "{formula}");
    }
}

#[test]
fn each_quantifier_gets_its_reason_in_text_and_data() {
    let explanation = explain("forall a. F exists b. G exists c. p@c");
    let text = explanation.to_string();
    assert!(text.contains("forall a: not critical, as it is outermost\n"), "{text}");
    assert!(text.contains("exists b (branches from a): critical, as it is negated"), "{text}");
    assert!(text.contains("exists c (branches from b): critical, as it is outermost under a box"), "{text}");
    assert!(text.contains("doubly exponentially"), "{text}");
    let data = serde_json::to_value(&explanation).unwrap();
    assert_eq!((&data["criticality"], &data["quantifiers"][1]["critical"]), (&2.into(), &true.into()));
}

#[test]
fn an_exponential_normal_form_is_cut_short() {
    let explanation = explain(&format!("exists a. {}exists b. p@b", "F p@a <-> ".repeat(60)));
    assert!(explanation.normal_form.ends_with('…'));
    assert_eq!(explanation.criticality, 1);
}
