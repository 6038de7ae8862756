use std::sync::Arc;

use crate::base::error::Result;
use crate::circuit::{Design, Lit, Role, Signal};
use crate::smv;
use crate::spec::{Formula, Property, Spec};

const MODEL: &str = "MODULE main IVAR i: boolean; k: boolean; VAR p: boolean; q: boolean; GOAL: boolean; n: 0..7; \
                     m: array 0..1 of 0..3; c.s: {idle, busy}; z: -1..1; DEFINE succ := n + 1;";

fn resolve(text: &str) -> Result<Property> {
    let spec = Spec::parse(text, "dir/case.1.hq")?;
    spec.resolve(spec.property_names()[0], &[Arc::new(smv::read(MODEL, "model")?)])
}

fn assert_twins(cases: &[(&str, &str)]) {
    for (foreign, native) in cases {
        let twin = resolve(&format!("property twin: {native}")).unwrap();
        assert_eq!(resolve(foreign).unwrap().formula, twin.formula, "{foreign}");
    }
}

#[test]
fn mchyper_numbers_paths_from_the_outside() {
    assert_twins(&[
        (
            r#"(Forall (Exists (WUntil (AP "p" 0) (Neq (AP "q" 1) (Const True)))))"#,
            "forall a. exists b. p@a W !(q@b <-> true)",
        ),
        (
            r#"Forall (And (And (AP "p" 0) (Or (AP "q" 0) (AP "p" 0))) (And (X (AP "q" 0)) (G (AP "p" 0))))"#,
            "forall a. p@a & (q@a | p@a) & X q@a & G p@a",
        ),
        (
            r#"Forall (Forall (Implies (SameInputsExcept 0 1 ["k"])
                                       (Release (SameState 0 1) (EqualOn 1 0 ["p","q"]))))"#,
            "forall a, b. same(a, b: inputs except k) -> same(a, b: state) R same(b, a: p, q)",
        ),
    ]);
    let lenient = resolve(r#"Forall (Forall (SameInputsExcept 0 1 ["typo"]))"#).unwrap();
    assert!(lenient.name == "case.1" && lenient.doubts[0].message.contains("`typo`"));
}

#[test]
fn hyperqb_keeps_its_precedences_and_names() {
    assert_twins(&[
        ("Forall A . Exists B . GF ~GOAL[A] | p[B] & q[B]", "forall a. exists b. G F !GOAL@a | p@b & q@b"),
        ("Forall A. p[A] U q[A] R p[A] -> q[A] -> FALSE", "forall a. p@a U (q@a R p@a) -> q@a -> false"),
        ("Forall A . p[A] = q[A] & F(p[A])", "forall a. p@a <-> q@a & F p@a"),
        ("Forall A . (n[A] = 3) & (m[1][A] = #b10)", "forall a. n@a == 3 & m[1]@a == 2"),
        ("Forall A . n__2_[A] & (m_1_[A] = n__1_0_[A])", "forall a. n[2]@a & m[1]@a == n[1:0]@a"),
    ]);
    assert!(resolve("Forall A . p[A] = q[A] & p[A]").unwrap().warnings[0].contains("more loosely"));
    assert!(resolve("Forall A . (p[A] = q[A]) & p[A]").unwrap().warnings.is_empty());
}

#[test]
fn the_peers_other_spellings_are_read() {
    assert_twins(&[
        ("Forall A . GFp[A] & (Xp[A] = q[A])", "forall a. G F p@a & (X p@a <-> q@a)"),
        ("forall A. {q}_A M {p}_A", "forall a. !(!q@a W !p@a)"),
        (r#"Forall (AP \"p\" 0)"#, "forall a. p@a"),
        (
            "forall x. exists y. p_x | q_y & X ~p_y U G q_x => True",
            "forall x. exists y. ((p@x | q@y) & X !p@y) U (G q@x -> true)",
        ),
    ]);
    let several = Spec::parse("forall p. G in_0_p\nexists p. F in_0_p\n", "batch").unwrap();
    assert_eq!(several.resolve_free(&["1", "2"]).unwrap()[1].mentioned, ["in_0"]);
}

#[test]
fn autohyper_has_several_forms_of_atoms() {
    assert_twins(&[
        (r#"forall A. exists B. G "p"_A = "q"_B & F! {q}_A"#, "forall a. exists b. G p@a == q@b & F !q@a"),
        (r#"forall A. forall B. G {"n"_A = "n"_B} W {"n"_B<3}"#, "forall a, b. G n@a == n@b W n@b < 3"),
        ("exists A. {m[0]}_A = {n}_A <-> {n != 1 & !p}_A", "exists a. m[0]@a == n@a <-> n@a != 1 & !p@a"),
        ("forall A. {c.s = busy}_A -> {p}_A -> 1", "forall a. (c.s@a == busy -> p@a) -> true"),
        ("forall A. *n=1*_A U *p*_A", "forall a. n@a == 1 U p@a"),
        ("forall A. {n + 1 >= 2}_A", "forall a. succ@a >= 2"),
    ]);
    let negative = resolve("forall A. {z = -1}_A").unwrap().formula;
    let Formula::Forall(_, body) = negative else { panic!("{negative:?}") };
    assert!(matches!(*body, Formula::Compare(_, _, right) if right.iter().all(|bit| bit.lit == Lit::TRUE)));
}

#[test]
fn each_quantifier_may_have_its_design() {
    let design = |name: &str| {
        let mut design = Design::new(name);
        let bits = vec![design.add_input(), design.add_input()];
        design.signals.add(Signal::new(name, Role::Input, bits));
        Arc::new(design)
    };
    let (left, right) = (design("x"), design("y"));
    let spec = Spec::parse("forall A. exists B. forall C. {x + 1}_A = {y}_B & {x * 2 = 2}_C", "f").unwrap();
    let paths = spec.resolve("f", &[left.clone(), right.clone(), left]).unwrap().paths;
    assert!(Arc::ptr_eq(&paths[0].design, &paths[2].design) && Arc::ptr_eq(&paths[1].design, &right));
    assert!(spec.resolve_free(&["f"]).err().unwrap().message().contains("needs a design"));
    assert!(Spec::parse("Exists A . G x[A]", "f").unwrap().resolve_free(&["f"]).is_ok());
}

#[test]
fn long_chains_are_flat_and_deep_ones_refused() {
    const LONG: usize = 10_000;
    let atom = r#"(AP "p" 0)"#;
    let to_right = format!("Forall {}{atom}{}", format!("(And {atom} ").repeat(LONG), ")".repeat(LONG));
    let to_left = format!("Forall {}{atom}{}", "(And ".repeat(LONG), format!(" {atom})").repeat(LONG));
    for text in [to_right, to_left, format!("Forall A . {}p[A]", "p[A] & ".repeat(LONG))] {
        let Formula::Forall(_, body) = resolve(&text).unwrap().formula else { panic!("no quantifier") };
        assert!(matches!(*body, Formula::And(parts) if parts.len() == LONG + 1));
    }
    let check = || {
        let pairs =
            [("Forall ", "(Neg "), ("Forall A .", "("), ("Forall A .", "p[A] U "), ("forall A.", "{p}_A U ")];
        for (start, step) in pairs {
            let error = resolve(&(start.to_owned() + &step.repeat(LONG))).err().unwrap();
            assert!(error.message().contains("nested"), "{step}: {error}");
        }
    };
    std::thread::Builder::new().stack_size(64 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn faults_are_named_with_their_place() {
    for (text, cause) in [
        (r#"Forall (AP "p" 1)"#, "1:16: no quantifier binds path 1"),
        (r#"Forall (AP "typo" 0)"#, "no signal `typo`"),
        (r#"Forall (Y (AP "p" 0))"#, "the past operator `Y`"),
        (r#"Forall (Untl (AP "p" 0))"#, "did you mean `Until`"),
        (r#"Forall (G (AP "p" 0)"#, "truncated"),
        (r#"Forall (Const True) x"#, "the end of the formula"),
        ("Forall A . E t . G p[A][t]", "1:12: trajectories"),
        ("Forall A . G p[A][t]", "trajectories"),
        ("Forall A . Exists A . p[A]", "quantified twice"),
        ("Forall A . p[B]", "`B`"),
        ("forall A. {n = {1, 2}}_A", "several values"),
        ("forall A. {n + typo = 1}_A", "1:16: `typo` is not declared"),
        ("forall a. G p@a", "property"),
    ] {
        let diagnostic = resolve(text).err().unwrap().to_string();
        assert!(diagnostic.starts_with("dir/case.1.hq:") && diagnostic.contains(cause), "{diagnostic}");
    }
}
