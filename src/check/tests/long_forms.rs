//! Each short form of the language has the verdict of its long form, or of plain arithmetic.

use super::*;

/// A propositional formula over the signals of one path; `on` is empty or has the `@`.
fn condition(rng: &mut Rng, on: &str) -> String {
    let mut bit = || format!("{}{}{on}", ["", "!"][rng.usize(..2)], ["p", "q", "x"][rng.usize(..3)]);
    let (first, second) = (bit(), bit());
    format!("({first} {} {second})", ["&", "|", "<->"][rng.usize(..3)])
}

fn assert_alike(system: &System, short: &str, long: &str) {
    let options = options(Engine::Auto, 2, true);
    // Assumptions that leave no run are an error in a `noflow` alone.
    if let Ok(outcome) = check(&Case::new(system, short).property, &options) {
        let case = Case::new(system, long);
        let value = value(&case.property, &Outcome { witness: None, ..outcome }, short);
        assert_eq!(value, case.decide(&options), "{short}\n{}", case.description);
    }
}

#[test]
fn the_past_is_the_future_of_an_earlier_cycle() {
    for_each_seed(60, |rng| {
        let system = System::any(rng, false);
        let (one, other) = (condition(rng, "@a"), condition(rng, "@b"));
        let earlier =
            if rng.bool() { condition(rng, "@b") } else { format!("({other} & {})", condition(rng, "@a")) };
        let prefix = ["forall a, b.", "exists a, b.", "forall a. exists b."][rng.usize(..3)];
        let (short, long) = match rng.u8(..4) {
            0 => (format!("G (past{earlier} -> {one})"), format!("G ({earlier} -> X {one})")),
            1 => (format!("F (past({earlier}, 2) & {one})"), format!("F ({earlier} & X X {one})")),
            2 => {
                (format!("G (stable{earlier} | {one})"), format!("G (({earlier} <-> X {earlier}) | X {one})"))
            }
            _ => (format!("G (once{earlier} -> {one})"), format!("G ({earlier} -> G {one})")),
        };
        assert_alike(&system, &format!("{prefix} {short}"), &format!("{prefix} {long}"));
    });
}

#[test]
fn conditional_secrets_and_several_resets_are_premises() {
    for_each_seed(60, |rng| {
        let system = System::circuit(rng, false);
        let when = condition(rng, "@").replace('x', "y");
        let [plain, on_a, on_b] = ["", "@a", "@b"].map(|on| when.replace('@', on));
        let start = "same(a, b: state) & G y@a == y@b";
        assert_alike(
            &system,
            &format!("noflow(x when {plain} -> q)"),
            &format!("forall a, b. {start} & G ({on_a} & {on_b} | x@a == x@b) -> G q@a == q@b"),
        );
        let resets = |on: &str| format!("y@{on} & X G !y@{on} & x@{on} & X x@{on} & X X G !x@{on}");
        assert_alike(
            &system,
            "noflow(u -> q) reset y reset x for 2",
            "noflow(u -> q while past(true, 2)) assuming y & X G !y & x & X x & X X G !x",
        );
        let long =
            format!("forall a, b. same(a, b: state) & {} & {} -> X X G q@a == q@b", resets("a"), resets("b"));
        assert_alike(&system, "noflow(x -> q) reset y reset x for 2", &long);
    });
}

#[test]
fn a_contract_whose_runs_keep_in_step_is_an_invariant() {
    for_each_seed(40, |rng| {
        let system = System::circuit(rng, false);
        let start = "same(a, b: state) & G y@a == y@b";
        let long = format!("forall a, b. {start} & G (y@a -> p@a == p@b) -> G q@a == q@b");
        assert_alike(&system, "noflow(x -> q) given p at y", &long);
    });
}

#[test]
fn words_compute_as_integers_do() {
    for_each_seed(40, |rng| {
        let (a, b) = (rng.u8(..), rng.u8(..));
        let shift = u32::from(b % 16);
        let (word, value) = match rng.u8(..8) {
            0 => ("v@a + w@a", a.wrapping_add(b)),
            1 => ("v@a - w@a", a.wrapping_sub(b)),
            2 => ("v@a << w[3:0]@a", a.checked_shl(shift).unwrap_or(0)),
            3 => ("v@a >> w[3:0]@a", a.checked_shr(shift).unwrap_or(0)),
            4 => ("(v@a & ~w@a)", a & !b),
            5 => ("(v@a | w@a) ^ v@a + 1", (a | b) ^ a.wrapping_add(1)),
            6 => ("{v[2:0]@a, w[7:3]@a}", a << 5 | b >> 3),
            _ => ("v@a", a),
        };
        let (claim, hidden) = (value ^ (u8::from(rng.bool()) << rng.u8(..8)), rng.u8(..) & rng.u8(..));
        let digit =
            |bit: u8| if hidden >> bit & 1 == 1 { '?' } else { char::from(b'0' + (claim >> bit & 1)) };
        let pattern: String = (0..8).rev().map(digit).collect();
        let text = format!("property p: exists a. v@a == 8'd{a} & w@a == 8'd{b} & {word} == 8'b{pattern}");
        let property = Spec::parse(&text, "random").unwrap().resolve_free(&["p"]).unwrap().remove(0);
        let (_, outcome) = crate::check::satisfiable(&property, &options(Engine::Auto, 1, true)).unwrap();
        assert_eq!(outcome.verdict == Verdict::Satisfiable, (value ^ claim) & !hidden == 0, "{text}");
    });
}
