use super::*;
use crate::spec::{Bit, Program, Relation};

#[test]
fn operators_bind_as_documented() {
    let cases = [
        ("p@a <-> q@a -> r@a | p@a & q@a U r@a", "p@a <-> (q@a -> (r@a | (p@a & (q@a U r@a))))"),
        ("p@a U q@a & r@a | p@a -> q@a <-> r@a", "((((p@a U q@a) & r@a) | p@a) -> q@a) <-> r@a"),
        ("p@a -> q@a -> r@a", "p@a -> (q@a -> r@a)"),
        ("p@a U q@a W r@a R p@a", "p@a U (q@a W (r@a R p@a))"),
        ("!p@a U G q@a", "(!p@a) U (G q@a)"),
        ("G x@a == 3 & !x@a < 2", "(G (x@a == 3)) & !(x@a < 2)"),
        ("p@a & X exists b. q@b | r@a", "p@a & X (exists b. (q@b | r@a))"),
        ("<any + any; eps*> p@a & q@a", "(<any + (any; (eps*))> p@a) & q@a"),
        ("[{p@a}^2] <{x@a > 1}?> q@a", "[{p@a}; {p@a}] (<{1 < x@a}?> q@a)"),
        ("x@a <= 2 & x@a >= 1 & x@a != 0", "!(2 < x@a) & !(x@a < 1) & !(x@a == 0)"),
        ("p@a && ~q@a || r@a", "p@a & !q@a | r@a"),
    ];
    for (text, meaning) in cases {
        assert_same(&[(&format!("forall a. {text}"), &format!("forall a. {meaning}"))]);
    }
}

#[test]
fn the_papers_symbols_work() {
    assert_same(&[
        ("∀a,b.∃c.¬p@a∧q@b∨r@c→p@a↔⊤", "forall a. forall b. exists c. !p@a & q@b | r@c -> p@a <-> true"),
        (
            "∀π. ⟨•*·ε⟩Δ(•;{p@π}) ∧ Δ• ∧ □◇○x@π≠1",
            "forall a. <any*; eps> delta(any; {p@a}) & delta(any) & G F X x@a != 1",
        ),
    ]);
}

#[test]
fn a_formula_resolves_to_the_designs_literals() {
    let (p, x) = (bits(&design(), "p")[0], bits(&design(), "x"));
    let on = |path, lits: &[Lit]| lits.iter().map(|&lit| Bit { path, lit }).collect::<Vec<_>>();
    let guard = Formula::Not(Box::new(Formula::Bit(Bit { path: 1, lit: p })));
    let less = Formula::Compare(Relation::Less, on(0, &[x[2], x[3]]), on(0, &[Lit::TRUE, Lit::FALSE]));
    let body = Formula::Box(Program::Step(Box::new(guard)), Box::new(less));
    assert_eq!(
        formula("property t: forall a. exists b. [(_, idle)] x[3:2]@a < 1\nprogram idle = !p"),
        Formula::Forall(0, Box::new(Formula::Exists(1, Box::new(body))))
    );
}

#[test]
fn signals_may_be_named_like_keywords() {
    let names = ["reset", "while", "using", "group", "define", "expect", "for", "G", "property"];
    for name in names {
        assert_same(&[
            (&format!("forall a. G {name}@a"), &format!("forall a. G \"{name}\"@a")),
            (
                &format!("noflow({name} -> o, {name} while p)"),
                &format!("noflow(\"{name}\" -> o, \"{name}\" while p)"),
            ),
        ]);
    }
    let text =
        "property t: noflow(using -> while while while) assuming G group reset reset for 2 expect violated";
    let meaning = r#"noflow("using" -> "while" while "while") reset "reset" for 2 assuming G "group""#;
    assert_same(&[(&format!("{text}\ngroup g = define\ndefine d = expect"), meaning)]);
    assert!(resolve(text).expect_failure && !resolve(meaning).expect_failure);
}

#[test]
fn only_quantifiers_under_time_branch() {
    let text = "forall a. !(exists b. p@b & X (forall c. exists d. p@d)) & <{exists e. p@e}?> exists f. p@f";
    let parents: Vec<_> = resolve(text).paths.iter().map(|path| path.parent).collect();
    assert_eq!(parents, [None, None, Some(1), Some(2), Some(0), Some(0)]);
}

#[test]
fn every_copy_of_a_quantifier_has_its_own_path() {
    let property = resolve("forall a, a_2. <{exists a. p@a}^2> true");
    let names: Vec<_> = property.paths.iter().map(|path| path.name.as_str()).collect();
    assert_eq!(names, ["a", "a_2", "a_3", "a_4"]);
}

#[test]
fn constants_have_any_width() {
    let (decimal, hexadecimal) =
        ("340282366920938463463374607431768211457", format!("129'h1{}1", "0".repeat(31)));
    assert_same(&[(&format!("forall a. x@a < {decimal}"), &format!("forall a. x@a < {hexadecimal}"))]);
    assert!(
        resolve("forall a. x@a == 16").doubts[0]
            .message
            .contains("has the same result whatever the signals are")
    );
    assert!(resolve("forall a. x@a == 32'd15").doubts.is_empty());
}

#[test]
fn hints_give_one_formula_for_each_input_bit() {
    let property =
        resolve("forall a. exists b. true using x[1:0]@b = count@a, p@b = !p@a & q@a, x[3:2]@b = 1");
    let (p, x, count) = (bits(&design(), "p")[0], bits(&design(), "x"), bits(&design(), "count"));
    let chosen: Vec<_> = property.hint.iter().map(|(bit, _)| (bit.path, bit.lit)).collect();
    assert_eq!(chosen, [(1, x[0]), (1, x[1]), (1, p), (1, x[2]), (1, x[3])]);
    assert_eq!(property.hint[1].1, Formula::Bit(Bit { path: 0, lit: count[1] }));
    assert_eq!(Formula::Forall(0, Box::new(property.hint[2].1.clone())), formula("forall a. !p@a & q@a"));
    assert_eq!([&property.hint[3].1, &property.hint[4].1], [&Formula::Const(true), &Formula::Const(false)]);
    for (hint, cause) in [
        ("o@b = p@a", "not an input"),
        ("x@b = p@a", "has a width of 4"),
        ("p@b = 2", "has a width of 1"),
        ("p@b = X p@a", "one cycle"),
        ("p@b = q@b", "no path `b`"),
        ("p@a = 1", "outermost"),
        ("p@c = 1", "no quantifier binds"),
        ("x@b = 0, x[1]@b = 1", "twice"),
    ] {
        assert_errors(&[(&format!("forall a. exists b. true using {hint}"), cause)]);
    }
}

#[test]
fn the_examples_of_the_reference_parse_and_expand() {
    let examples: Vec<&str> = include_str!("../../../docs/language.md").split("```hpdl\n").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let spec = Spec::parse(example.split("```").next().unwrap(), "language.md").unwrap();
        for name in spec.property_names() {
            assert!(!spec.explain(name).unwrap().quantifiers.is_empty());
        }
    }
}
