use super::*;
use crate::spec::limits::MAX_NESTING;

#[test]
fn an_error_points_at_the_place_and_suggests_a_name() {
    let expected = "test.hpdl:2:5: no signal `cuont` in the design `sample`\n  \
                    |   G cuont@a == 1\n  |     ^^^^^\n  help: did you mean `count`?";
    assert_eq!(error("forall a.\n  G cuont@a == 1"), expected);
}

#[test]
fn mistakes_name_their_cause() {
    assert_errors(&[
        ("G forall a. p@a", "outside every quantifier"),
        ("(forall a. p@a) U true", "outside every quantifier"),
        ("delta(any)", "outside every quantifier"),
        ("forall a. p@b", "in scope here: `a`"),
        ("(forall a. true) & p@a", "no path `a`"),
        ("forall a. p", "write `p@a`"),
        ("forall a. x@a == count", "needs a path"),
        ("forall a. x@a", "4 bits wide"),
        ("forall a. x@a = 1", "equality is written `==`"),
        ("forall a. x@a[1]", "before the path"),
        ("forall a. p@a &\nproperty u: true", "2:1: expected a formula, found `property`"),
        ("forall a. (p@a", "expected `)`, found the end of the file"),
        ("forall a. \"p@a", "not closed"),
        ("true // no", "a comment starts with `#`"),
        ("property t: true property t: false", "already a property `t`"),
        ("true proprety u: true", "did you mean `property`"),
        ("forall a. <p@a> true", "goes in braces"),
        ("program write = p property t: forall a. <(wirte)> true", "did you mean `write`"),
        ("program w = p property t: forall a, b. <(w)> true", "2, not 1"),
        ("program w = X p property t: forall a. <(w)> true", "one cycle"),
        ("program w = p@a property t: forall a. <(w)> true", "carry no `@`"),
        ("!noflow(p -> o)", "whole property"),
        ("true expect failure", "`violated` or `holds`"),
    ]);
    let spec = Spec::parse("property timing: true", "f").unwrap();
    assert!(spec.explain("timnig").unwrap_err().to_string().contains("did you mean `timing`"));
}

#[test]
fn what_is_no_specification_is_told_so() {
    for text in ["", " # nothing\n", "program w = p"] {
        assert!(Spec::parse(text, "f").unwrap_err().message().contains("has no property"));
    }
    for text in [
        "aag 0 0 0 0 0\n",
        "{\"modules\": {}}",
        "// c\nmodule m; endmodule",
        "programs l r\ninit s\n",
        "MODULE main",
    ] {
        assert!(
            Spec::parse(text, "f").unwrap_err().message().contains("a design, not a specification"),
            "{text}"
        );
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"aig 3 2 0 1 1\n6\n\x02\x00").unwrap();
    assert!(Spec::load(file.path()).unwrap_err().message().contains("a design, not a specification"));
}

#[test]
fn a_spec_cut_short_anywhere_is_an_error_or_a_spec() {
    let text = "group g = x[1:0], c* except \"p\" define program s(path a) = {p@a}?^2* define f(formula k) = ∀a. ⟨s(a)⟩ k \
                program w = x == 4'h3 property u: noflow(q -> g while r) reset !p for 2 assuming <(w)> q \
                property t: f(∃b. same(b, b: g)) using p@b = p@a expect violated";
    let accepted =
        text.char_indices().filter(|&(end, _)| resolve_in(&[design()], &text[..end]).is_ok()).count();
    assert!((1..text.len() / 4).contains(&accepted));
    assert_eq!(resolve(text).hint.len(), 1);
}

#[test]
fn long_chains_are_flat() {
    let chain = |part: &str, separator: &str| vec![part; 20_000].join(separator);
    let text = format!(
        "forall a. <{} + {}> ({} | {})",
        chain("any", ";"),
        chain("eps", "+"),
        chain("p@a", "&"),
        chain("q@a", "|")
    );
    assert_eq!(formula(&text).bits().len(), 40_000);
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    on_large_stack(|| {
        let shapes =
            [("(", ")"), ("!", ""), ("p@a -> ", ""), ("p@a <-> ", ""), ("p@a U ", ""), ("[any] ", "")];
        for (open, close) in shapes {
            let nested = |depth: usize| {
                format!("property t: forall a. {}p@a{}", open.repeat(depth), close.repeat(depth))
            };
            assert!(!formula(&nested(MAX_NESTING - 1)).bits().is_empty());
            assert_eq!(
                Spec::parse(&nested(MAX_NESTING - 1), "f").unwrap().explain("t").unwrap().criticality,
                0
            );
            assert_errors(&[(&nested(10 * MAX_NESTING), "limit of 1000 levels")]);
        }
        let openings = [
            ("<", "("),
            ("", "<{"),
            ("", "delta({"),
            ("same(a, a: ", "{"),
            ("", "noflow(p -> o while "),
            ("forall ", "b, "),
        ];
        for (first, repeated) in openings {
            assert_errors(&[(
                &format!("forall a. {first}{}", repeated.repeat(10 * MAX_NESTING)),
                "limit of 1000 levels",
            )]);
        }
        let deep = (1..9).map(|n| format!("define d{n}(formula f) = {}d{}(f) ", "!".repeat(900), n - 1));
        let text = format!("define d0(formula f) = f {} property t: d8(true)", deep.collect::<String>());
        assert_errors(&[(&text, "limit of 4000 levels")]);
    });
}

#[test]
fn explosive_expansions_are_refused() {
    let doubling = |first: &str, next: fn(usize) -> String| {
        (1..60).map(next).fold(first.to_owned(), |text, item| text + &item)
    };
    let formulas = doubling("define d0 = true ", |n| format!("define d{n} = d{0} & d{0} ", n - 1));
    let groups = doubling("group g0 = p ", |n| format!("group g{n} = g{0}, g{0} ", n - 1));
    assert_errors(&[
        (&format!("{formulas} property t: d59"), "expands to more than"),
        (&format!("{groups} property t: noflow(g59 -> o)"), "expands to more than"),
        ("forall a. <(any^100000)^100000> true", "expands to more than"),
        ("forall a. <any^99999999999999999999999> true", "limit of 100000"),
        ("forall a. <any*********> true", "in a row"),
        ("forall a. <{exists b. true}^2000> true", "limit of 1000 quantifiers"),
        ("forall a. x@a == 4000000000'b1", "limit of 1048576 bits"),
        ("noflow(p -> o) reset q for 1001", "limit of 1000"),
    ]);
}
