//! What the engines promise beyond right verdicts on small systems: wide inputs, long programs,
//! counters that never repeat, shortcuts, limits and vacuity.

use super::*;
use crate::base::error::Result;
use crate::circuit::{Assumption, Design, Lit, Role, Signal, words};

pub fn name(design: &mut Design, name: &str, role: Role, bits: Vec<Lit>) -> Vec<Lit> {
    design.signals.add(Signal::new(name, role, bits.clone()));
    bits
}

pub fn input(design: &mut Design, label: &str, width: usize) -> Vec<Lit> {
    let bits = (0..width).map(|_| design.add_input()).collect();
    name(design, label, Role::Input, bits)
}

/// A register that starts at zero and then takes what `next` makes of it.
pub fn register(
    design: &mut Design,
    label: &str,
    width: usize,
    next: impl Fn(&mut Design, &[Lit]) -> Vec<Lit>,
) -> Vec<Lit> {
    let first = design.latches.len();
    let bits: Vec<Lit> = (0..width).map(|_| design.add_latch(Some(false))).collect();
    next(design, &bits)
        .into_iter()
        .zip(&mut design.latches[first..])
        .for_each(|(next, latch)| latch.next = next);
    name(design, label, Role::Register, bits)
}

/// `sum` adds up the wide input `x`, `cycles` counts for ever, and `seen` is the last value of `go`.
fn accumulator() -> Design {
    let mut design = Design::new("accumulator");
    let (x, go) = (input(&mut design, "x", 40), input(&mut design, "go", 1));
    register(&mut design, "sum", 40, |design, sum| words::add(&mut design.aig, sum, &x, Lit::FALSE).0);
    register(&mut design, "cycles", 48, |d, now| {
        words::add(&mut d.aig, now, &words::constant(0, 48), Lit::TRUE).0
    });
    register(&mut design, "seen", 1, |_, _| go.clone());
    design
}

pub fn run(design: &Design, formula: &str, options: &Options) -> Result<Outcome> {
    let spec = Spec::parse(&format!("property p: {formula}"), "test")?;
    check(&spec.resolve("p", &[Arc::new(design.clone())])?, options)
}

fn verdict(design: &Design, formula: &str, engine: Engine) -> Verdict {
    let outcome = run(design, formula, &options(engine, 2, true)).unwrap();
    assert_eq!(outcome.reason, None, "{formula}");
    outcome.verdict
}

#[test]
fn forty_choices_between_tests_stay_small() {
    let design = accumulator();
    let choices: Vec<String> = (0..40).map(|bit| format!("({{x[{bit}]@a}}? + {{X !x[{bit}]@a}}?)")).collect();
    for engine in [Engine::Ndfs, Engine::Symbolic] {
        let same = "forall a. <({go@a}? + {F !go@a}?)^40> true";
        assert_eq!(verdict(&design, same, engine), Verdict::Holds);
        let distinct = format!("exists a. <{}> x@a == 0", choices.join("; "));
        assert_eq!(verdict(&design, &distinct, engine), Verdict::Holds);
    }
}

#[test]
fn the_explicit_search_dives_past_inputs_that_it_cannot_list() {
    let formula = "forall a. G (cycles@a == 20 -> sum[0]@a | sum[39]@a)";
    assert_eq!(verdict(&accumulator(), formula, Engine::Ndfs), Verdict::Violated);
}

#[test]
fn a_wide_comparison_is_one_guard() {
    let formula = "forall a, b. G (x@a < x@b & go@a -> X seen@a)";
    assert_eq!(verdict(&accumulator(), formula, Engine::Ndfs), Verdict::Holds);
}

#[test]
fn inner_paths_do_not_list_tied_inputs() {
    let formula = "forall a. G exists b. G x@a == x@b & X seen@b";
    assert_eq!(verdict(&accumulator(), formula, Engine::Ndfs), Verdict::Holds);
}

#[test]
fn a_closed_inner_block_adds_no_states() {
    let mut design = Design::new("shift");
    let x = input(&mut design, "x", 1);
    register(&mut design, "r", 9, |_, now| [&x[..], &now[..8]].concat());
    let outcome =
        run(&design, "forall a. G exists b. F r@b == 300", &options(Engine::Ndfs, 1, true)).unwrap();
    assert_eq!((outcome.verdict, outcome.states), (Verdict::Holds, Some(512)));
}

#[test]
fn a_huge_negated_delta_is_left_to_the_explicit_search() {
    let formula = "exists a. !delta(any^600)";
    assert_eq!(verdict(&accumulator(), formula, Engine::Auto), Verdict::Violated);
    let outcome = run(&accumulator(), formula, &options(Engine::Symbolic, 1, true)).unwrap();
    assert!(outcome.reason.unwrap().contains("needs the explicit search"));
}

#[test]
fn a_counter_that_never_repeats_does_not_hide_a_leak() {
    let formula = "noflow(go -> seen, cycles) assuming G F (x == 0)";
    assert_eq!(verdict(&accumulator(), formula, Engine::Symbolic), Verdict::Violated);
}

#[test]
fn an_assumption_about_such_a_counter_does_not_either() {
    let formula = "noflow(x -> sum) assuming G (cycles[47] -> go) & G (cycles[46] -> !x[3])";
    assert_eq!(verdict(&accumulator(), formula, Engine::Symbolic), Verdict::Violated);
}

#[test]
fn a_bad_prefix_counts_only_if_it_extends_to_a_path() {
    let mut design = accumulator();
    let seen = design.signals.get("seen").unwrap().bits[0];
    let late = register(&mut design, "late", 1, |_, _| vec![seen])[0];
    design.constraints.push(Assumption { name: "never_late".into(), lit: !late });
    assert_eq!(verdict(&design, "forall a. G !go@a", Engine::Symbolic), Verdict::Holds);
}

#[test]
fn a_long_negated_delta_is_refuted_symbolically() {
    let formula = "exists a. G !go@a & !delta({!go@a}; any^5)";
    assert_eq!(verdict(&accumulator(), formula, Engine::Symbolic), Verdict::Violated);
}

#[test]
fn an_inner_path_copies_permutes_or_follows_the_hint() {
    let mut design = accumulator();
    let y = input(&mut design, "y", 40);
    register(&mut design, "other", 40, |design, sum| words::add(&mut design.aig, sum, &y, Lit::FALSE).0);
    for formula in [
        "forall a. exists b. G sum@a == sum@b",
        "forall a. exists b. G (sum@a == other@b & other@a == sum@b)",
        "forall a. exists b. G (sum@a == other@b & sum@b == 0) using y@b = x@a, x@b = 0",
    ] {
        assert_eq!(verdict(&design, formula, Engine::Symbolic), Verdict::Holds, "{formula}");
    }
}

#[test]
fn a_failed_guess_is_no_violation() {
    let formula = "forall a. exists b. G (go@b <-> X go@a) using go@b = go@a";
    assert_eq!(verdict(&accumulator(), formula, Engine::Auto), Verdict::Holds);
}

#[test]
fn a_strategy_must_meet_the_initial_condition() {
    let mut design = Design::new("one_hot");
    let bits = vec![design.add_latch(None), design.add_latch(None)];
    design.initial = design.aig.xor(bits[0], bits[1]);
    name(&mut design, "r", Role::Register, bits);
    assert_eq!(
        verdict(&design, "forall a. exists b. r[0]@b == r[0]@a & r[1]@b == r[0]@a", Engine::Auto),
        Verdict::Violated
    );
    let guessed = run(
        &design,
        "forall a. exists b. r[0]@b == r[0]@a & r[1]@b == r[0]@a",
        &options(Engine::Symbolic, 1, true),
    );
    assert_ne!(guessed.unwrap().verdict, Verdict::Holds);
}

#[test]
fn a_violation_names_the_first_cycle_without_a_partner() {
    let formula = "forall a. exists b. G (cycles[1:0]@a == 3 -> seen@b & !seen@a) & G !go@b";
    let outcome = run(&accumulator(), formula, &options(Engine::Auto, 2, true)).unwrap();
    assert_eq!((outcome.verdict, outcome.no_partner.map(|found| found.cycle)), (Verdict::Violated, Some(3)));
}

#[test]
fn limits_end_in_unknown_with_the_reason() {
    let endless = "forall a. G cycles@a < 48'hFFFFFFFFFFFF";
    let reason = |options| run(&accumulator(), endless, &options).unwrap().reason.unwrap();
    let plain = options(Engine::Auto, 2, true);
    assert!(
        reason(Options { timeout: Some(Duration::from_millis(50)), ..plain.clone() }).contains("time limit")
    );
    if cfg!(target_os = "linux") {
        assert!(reason(Options { memory_limit: Some(1 << 20), ..plain }).contains("memory limit of 1 MB"));
    }
}

#[test]
fn conflicting_assumptions_are_named_and_an_unmet_premise_is_a_warning() {
    let (design, options) = (accumulator(), options(Engine::Auto, 2, true));
    let error = run(&design, "noflow(x -> seen) assuming G go & F x[0] & F G !seen", &options).unwrap_err();
    assert!(
        error.message().ends_with("the assumption `G go` and the assumption `F G !seen` conflict"),
        "{error}"
    );
    let outcome = run(&design, "forall a. G go@a & X !seen@a -> G x[0]@a", &options).unwrap();
    assert_eq!(outcome.verdict, Verdict::Holds);
    assert_eq!(outcome.doubts[0].code, "unmet_premise");
}

#[test]
fn a_reset_sequence_is_exported_as_a_bad_state() {
    let spec = Spec::parse("property p: noflow(x -> sum) reset go", "test").unwrap();
    let file =
        crate::check::export(&spec.resolve("p", &[Arc::new(accumulator())]).unwrap(), false).unwrap().0;
    let header = String::from_utf8_lossy(file.split(|&byte| byte == b'\n').next().unwrap()).into_owned();
    let counts: Vec<&str> = header.split(' ').chain(["0"; 4]).collect();
    assert_eq!((counts[6], counts[8]), ("1", "0"), "one bad state and no justice property in {header}");
}

/// `count` is loaded from `n`, and `padding` with what is missing to the full time. They run down in turn.
fn padded_countdown() -> Design {
    let mut design = Design::new("countdown");
    let (n, rst) = (input(&mut design, "n", 4), input(&mut design, "rst", 1)[0]);
    let less = |d: &mut Design, now: &[Lit], waits: Lit| {
        let moves = d.aig.any(now.iter().copied());
        let step = words::resize(&[d.aig.and(moves, !waits)], 4, false);
        words::subtract(&mut d.aig, now, &step)
    };
    let count = register(&mut design, "count", 4, |d, now| {
        let lower = less(d, now, Lit::FALSE);
        words::mux(&mut d.aig, rst, &n, &lower)
    });
    let is_counting = design.aig.any(count);
    let padding = register(&mut design, "padding", 4, |d, now| {
        let lower = less(d, now, is_counting);
        words::mux(&mut d.aig, rst, &words::invert(&n), &lower)
    });
    let busy = design.aig.any(padding.into_iter().chain([is_counting]));
    name(&mut design, "busy", Role::Output, vec![busy]);
    design
}

/// A multiplier whose result is always written, and steers `stalled` only in the mode that `go` selects.
fn gated_multiplier() -> Design {
    let mut design = Design::new("gated");
    let (x, go) = (input(&mut design, "x", 8), input(&mut design, "go", 1));
    let product =
        register(&mut design, "product", 8, |d, now| words::multiply(&mut d.aig, &words::invert(now), &x));
    let mode = register(&mut design, "mode", 1, |_, _| go.clone())[0];
    register(&mut design, "stalled", 1, |d, now| {
        let is_large = words::less(&mut d.aig, &words::constant(0x70, 8), &product, false);
        let flips = d.aig.and(mode, is_large);
        vec![d.aig.xor(now[0], flips)]
    });
    design
}

pub fn assert_certified(outcome: &Outcome, context: &str) {
    let is_proof = outcome.verdict != Verdict::Unknown && outcome.witness.is_none();
    assert!(
        !outcome.reason.as_ref().is_some_and(|reason| reason.contains("internal")),
        "{:?}\n{context}",
        outcome.reason
    );
    assert!(!is_proof || outcome.assurance.as_ref().unwrap().checked, "{context}");
}

#[test]
fn each_structural_engine_decides_and_certifies_what_it_is_for() {
    for (engine, design, formula, expected) in [
        ("bdd", padded_countdown(), "noflow(n -> busy) reset rst", Verdict::Holds),
        ("bdd", padded_countdown(), "noflow(n -> count[3] while busy) reset rst", Verdict::Violated),
        ("taint", gated_multiplier(), "noflow(x -> stalled) assuming G !go", Verdict::Holds),
        ("taint", gated_multiplier(), "noflow(x -> stalled)", Verdict::Violated),
        ("speculation", gated_multiplier(), "noflow(x -> stalled) assuming G !go", Verdict::Holds),
        ("speculation", gated_multiplier(), "noflow(product -> stalled) reset x == 0 & !go", Verdict::Holds),
        (
            "guided-simulation",
            gated_multiplier(),
            "noflow(x -> stalled) assuming G (mode -> !go)",
            Verdict::Violated,
        ),
    ] {
        let options = Options { only: Some(engine), certify: true, ..options(Engine::Auto, 1, false) };
        let outcome = run(&design, formula, &options).unwrap();
        assert_eq!(outcome.verdict, expected, "{engine}: {formula}: {:?}", outcome.reason);
        assert_certified(&outcome, &format!("{engine}: {formula}"));
    }
}

#[test]
fn a_wide_word_is_stable_by_one_lemma() {
    let mut design = Design::new("lock");
    let (x, set) = (input(&mut design, "x", 200), input(&mut design, "set", 1)[0]);
    let locked = register(&mut design, "locked", 1, |d, now| vec![d.aig.or(now[0], set)])[0];
    register(&mut design, "key", 200, |d, now| words::mux(&mut d.aig, locked, now, &x));
    let options = Options { only: Some("predicates"), ..options(Engine::Auto, 1, false) };
    let outcome = run(&design, "forall a. G (locked@a -> X stable(key@a))", &options).unwrap();
    assert_eq!((outcome.verdict, outcome.assurance.map(|proof| proof.checked)), (Verdict::Holds, Some(true)));
    assert_ne!(
        run(&design, "forall a. G (set@a -> X stable(key@a))", &options).unwrap().verdict,
        Verdict::Holds
    );
}

#[test]
fn a_strategy_that_reads_a_monitor_has_a_valid_certificate() {
    let mut design = Design::new("fair");
    let x = input(&mut design, "x", 1);
    let last = register(&mut design, "last", 1, |_, _| x.clone())[0];
    design.fairness.push(Assumption { name: "recurs".into(), lit: last });
    for (threads, until) in [1, 2, 8].into_iter().flat_map(|threads| [(threads, "W"), (threads, "U")]) {
        let formula = format!("forall a. exists b. x@b {until} x@a != x@b");
        let outcome = run(&design, &formula, &options(Engine::Symbolic, threads, true)).unwrap();
        assert_eq!(outcome.verdict, Verdict::Holds, "{formula}: {:?}", outcome.reason);
    }
}

#[test]
fn mirror_images_are_stored_once_and_their_runs_unfold() {
    let mut design = Design::new("shifter");
    let (x, go) = (input(&mut design, "x", 1), input(&mut design, "go", 1));
    register(&mut design, "last", 5, |_, now| [&x, &now[..4]].concat());
    register(&mut design, "seen", 1, |_, _| go.clone());
    let outcome = |formula| run(&design, formula, &options(Engine::Ndfs, 1, false)).unwrap();
    let states = ["", "& G (go@a | x@a | !last[0]@a | last[0]@b | x@b | !seen@a | seen@b)"].map(|lopsided| {
        let formula = format!("exists a, b. G same(a, b: go) & F !same(a, b: seen) {lopsided}");
        let outcome = run(&design, &formula, &options(Engine::Ndfs, 1, false)).unwrap();
        assert_eq!(outcome.verdict, Verdict::Violated);
        outcome.states.unwrap()
    });
    assert_eq!(states, [2 * (32 * 33 / 2), 2 * 32 * 32]);
    let crossing =
        "exists a, b. G F (last@a == 21 & last@b == 10 | last@a == 10 & last@b == 21) & G !same(a, b: x)";
    assert_eq!(outcome(crossing).verdict, Verdict::Holds);
}

#[test]
fn the_winning_states_prove_a_strategy_that_computes_its_start() {
    let mut design = Design::new("turning");
    let go = input(&mut design, "go", 1)[0];
    register(&mut design, "count", 6, |d, now| words::add(&mut d.aig, now, &words::constant(0, 6), go).0);
    let count: Vec<Lit> = design.latches.iter().map(|latch| latch.lit).collect();
    design.latches.iter_mut().for_each(|latch| latch.init = None);
    for (label, value) in [("low", 5), ("high", 41)] {
        register(&mut design, label, 1, |d, _| {
            vec![words::equal(&mut d.aig, &count, &words::constant(value, 6))]
        });
    }
    let options = Options { only: Some("houdini"), ..options(Engine::Auto, 1, false) };
    let outcome = run(&design, "forall a. exists b. G (go@a == go@b & low@a == high@b)", &options).unwrap();
    assert_eq!(outcome.verdict, Verdict::Holds, "{:?}", outcome.reason);
}
