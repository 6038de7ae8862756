use std::sync::Arc;

use super::*;
use crate::circuit::Run;
use crate::circuit::{Assumption, Design, Lit, Role, Signal, words};
use crate::spec::Spec;

const LITTLE: Effort = Effort { concrete: 300_000, symbolic: 4_000_000, stored: 1 << 16 };

/// Inputs `en` and `x`; `count` counts the cycles with `en`, and `tick` toggles in every cycle.
fn counter(width: usize) -> Design {
    let mut design = Design::new("counter");
    let (enable, x) = (design.add_input(), design.add_input());
    let count: Vec<Lit> = (0..width).map(|_| design.add_latch(Some(false))).collect();
    let (next, _) = words::add(&mut design.aig, &count, &words::constant(0, width), enable);
    design.latches.iter_mut().zip(next).for_each(|(latch, next)| latch.next = next);
    let tick = design.add_latch(Some(false));
    design.latches[width].next = !tick;
    for (name, bits) in [("en", vec![enable]), ("x", vec![x]), ("count", count), ("tick", vec![tick])] {
        design.signals.add(Signal::new(name, Role::Wire, bits));
    }
    design
}

fn property(design: &Design, formula: &str) -> Property {
    let spec = Spec::parse(&format!("property p: {formula}"), "test").unwrap();
    spec.resolve("p", &[Arc::new(design.clone())]).unwrap()
}

/// Each run is its cycles, such as `10 11`, with the values of `en` and `x`.
fn witness(design: &Design, runs: &[&str], loop_start: usize) -> Witness {
    let run = |(path, cycles): (usize, &&str)| Run {
        path,
        initial: vec![false; design.latches.len()],
        inputs: cycles.split(' ').map(|cycle| cycle.chars().map(|bit| bit == '1').collect()).collect(),
    };
    Witness { runs: runs.iter().enumerate().map(run).collect(), loop_start }
}

fn outcome(design: &Design, formula: &str, runs: &[&str], loop_start: usize) -> Result<Replay> {
    replay_within(&property(design, formula), &witness(design, runs, loop_start), LITTLE)
}

/// The value of a formula on one run: that which an `exists` or a `forall` around it confirms.
fn value(design: &Design, body: &str, run: &str, loop_start: usize) -> Option<bool> {
    ["exists", "forall"].into_iter().find_map(|quantifier| {
        match outcome(design, &format!("{quantifier} a. {body}"), &[run], loop_start).unwrap() {
            Replay::Decided(value) => Some(value),
            _ => None,
        }
    })
}

#[test]
fn operators_have_their_meaning_on_a_lasso() {
    // x is 1, 1, and then 0, 1 for ever; en is 0, 0, and then 1, 0 for ever.
    let cases = [
        ("x@a & X x@a & !X X x@a", true),
        ("x@a U en@a", true),
        ("x@a U (en@a & x@a)", false),
        ("(x@a | en@a) U false", false),
        ("(x@a | en@a) W false", true),
        ("en@a R x@a", false),
        ("X en@a R x@a", true),
        ("G F en@a & !F G en@a", true),
        ("[any; (any; any)*] x@a", true),
        ("[(any; any)*] x@a", false),
        ("<{x@a}*; {en@a}; {x@a}?> count@a == 1", true),
        ("<({x@a}?)*> false", false),
        ("delta(any*; {en@a})", true),
        ("delta({x@a})", false),
        ("delta({x@a} + {en@a}?)", true),
        ("delta({x@a}^2 + {en@a}; {x@a})", true),
        ("delta({x@a}^2 + {en@a}; {en@a})", false),
        ("delta({false}?)", false),
        ("delta(({false})*)", true),
        ("F count@a > 6 & G F count@a == 0", true),
        ("F count@a > 7", false),
    ];
    for (body, expected) in cases {
        assert_eq!(value(&counter(3), body, "01 01 10 01", 2), Some(expected), "{body}");
    }
}

#[test]
fn one_run_settles_a_quantifier_only_one_way() {
    let design = counter(2);
    let cases = [
        ("forall a. x@a", Replay::OtherPaths),
        ("forall a. !x@a", Replay::Decided(false)),
        ("!(forall a. !x@a)", Replay::Decided(true)),
        ("exists a. !x@a", Replay::OtherPaths),
        ("forall a. exists b. x@b", Replay::OtherPaths),
        ("forall a. !x@a & G exists b. x@b", Replay::Decided(false)),
        ("(forall a. !x@a) | forall b. x@b", Replay::OtherPaths),
    ];
    for (formula, expected) in cases {
        assert_eq!(outcome(&design, formula, &["01"], 0).unwrap(), expected, "{formula}");
    }
    assert_eq!(outcome(&design, "false & forall a. x@a", &[], 0).unwrap(), Replay::Decided(false));
}

#[test]
fn a_finite_violation_under_a_premise_on_inputs_needs_one_round() {
    let design = counter(64);
    let property = property(&design, "forall a, b. G same(a, b: x) -> G same(a, b: count)");
    let nothing = Effort { concrete: 0, symbolic: 0, stored: 0 };
    let witness = witness(&design, &["11 11", "01 11"], 1);
    assert_eq!(replay_within(&property, &witness, nothing).unwrap(), Replay::Decided(false));
}

#[test]
fn two_copies_of_a_wide_counter_stay_equal() {
    let (design, formula) = (counter(64), "exists a, b. G (count@a == count@b) & G F (x@a != x@b)");
    assert_eq!(outcome(&design, formula, &["11", "10"], 0).unwrap(), Replay::Decided(true));
}

#[test]
fn a_short_period_stays_exact_beside_a_wide_counter() {
    let formula = "exists a. G F tick@a & F count@a == 2";
    assert_eq!(outcome(&counter(64), formula, &["10"], 0).unwrap(), Replay::Decided(true));
}

#[test]
fn a_late_event_is_found_by_unrolling_and_a_distant_one_is_not_guessed() {
    let design = counter(64);
    assert_eq!(value(&design, "F count@a == 300", "10", 0), Some(true));
    for formula in ["exists a. G !count[63]@a", "forall a. F count[63]@a", "exists a. F count[63]@a"] {
        assert_eq!(outcome(&design, formula, &["10"], 0).unwrap(), Replay::OpenLoop, "{formula}");
    }
    let formula = "forall a. G !count[63]@a -> exists b. x@b";
    assert_eq!(outcome(&design, formula, &["10"], 0).unwrap(), Replay::OtherPaths);
}

#[test]
fn a_late_difference_between_copies_is_not_abstracted_away() {
    // The low bits agree for ever, and the high ones for a long time.
    let design = counter(64);
    let mut witness = witness(&design, &["10", "10"], 0);
    let mut design = design;
    design.latches[0].init = None;
    witness.runs[1].initial[0] = true;
    let property = property(&design, "exists a, b. G count[63:40]@a == count[63:40]@b");
    assert_eq!(replay_within(&property, &witness, LITTLE).unwrap(), Replay::OpenLoop);
}

#[test]
fn runs_must_meet_constraints_and_fairness_for_ever() {
    let with = |width, bit: usize, is_fairness: bool| {
        let mut design = counter(width);
        let lit = design.latches[bit].lit ^ !is_fairness;
        let list = if is_fairness { &mut design.fairness } else { &mut design.constraints };
        list.push(Assumption { name: "rule".into(), lit });
        design
    };
    let judge = |design: Design, run| {
        outcome(&design, "exists a. true", &[run], 0).map_err(|e| e.message().to_owned())
    };
    assert_eq!(
        judge(with(8, 5, false), "10"),
        Err("the run `a` breaks the constraint `rule` in cycle 32".into())
    );
    assert_eq!(judge(with(8, 5, false), "00"), Ok(Replay::Decided(true)));
    assert_eq!(judge(with(64, 63, false), "10"), Ok(Replay::OpenLoop));
    assert_eq!(judge(with(8, 5, true), "10"), Ok(Replay::Decided(true)));
    assert!(judge(with(8, 5, true), "00").unwrap_err().contains("unfair"));
}

#[test]
fn malformed_witnesses_are_errors() {
    let design = counter(2);
    let property = property(&design, "forall a, b. X forall c. x@c");
    type Damage = fn(&mut Witness);
    let cases: [(Damage, &str); 7] = [
        (|w| w.loop_start = 2, "only 2 cycles"),
        (|w| w.runs[1].path = 0, "given twice"),
        (|w| w.runs[1].path = 3, "lacks"),
        (|w| w.runs[1].inputs.truncate(1), "has 1 cycles"),
        (|w| w.runs[1].inputs[1].clear(), "has 0 inputs"),
        (|w| w.runs[0].initial.clear(), "has 0 latches"),
        (|w| w.runs[0].initial[1] = true, "initial state"),
    ];
    for (damage, cause) in cases {
        let mut witness = witness(&design, &["00 00", "00 00"], 0);
        damage(&mut witness);
        assert!(replay(&property, &witness).unwrap_err().message().contains(cause), "{cause}");
    }
}

#[test]
fn a_run_is_a_branch_only_while_it_is_in_its_parents_state() {
    let design = counter(2);
    for (when, expected) in
        [("X", Replay::Decided(true)), ("X X", Replay::OtherPaths), ("G F", Replay::OtherPaths)]
    {
        let formula = format!("exists a. {when} exists b. X count@b != count@a");
        assert_eq!(outcome(&design, &formula, &["10 00 00", "10 10 00"], 2).unwrap(), expected, "{when}");
    }
}

#[test]
fn more_runs_than_lanes_are_told_apart() {
    let design = counter(2);
    let names: Vec<String> = (0..70).map(|path| format!("p{path}")).collect();
    let formula = format!("exists {}. X (count@p69 == 1 & count@p5 == 0 & count@p64 == 0)", names.join(", "));
    let mut runs = vec!["00"; 70];
    runs[69] = "10";
    assert_eq!(outcome(&design, &formula, &runs, 0).unwrap(), Replay::Decided(true));
}

#[test]
fn ambiguous_programs_match_in_polynomial_time() {
    let body = "<(({x@a}? + {!en@a}? + any)*)^60> false | !delta(({x@a}? + {!en@a}?)^60; any)";
    assert_eq!(value(&counter(2), body, "01 01 00", 1), Some(false));
}

#[test]
fn an_invariant_never_contradicts_the_simulation() {
    let mut known = 0;
    for seed in 0..150 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut design = counter(3);
        (0..4).for_each(|_| _ = design.add_latch(Some(false)));
        let mut pool: Vec<Lit> = (1..design.aig.vars()).map(Lit::of).collect();
        for latch in 4..8 {
            let [a, b] = [(); 2].map(|()| pool[rng.usize(..pool.len())] ^ rng.bool());
            design.latches[latch].next = if rng.bool() { design.aig.and(a, b) } else { design.aig.xor(a, b) };
            pool.push(design.latches[latch].next);
            design.signals.add(Signal::new(format!("r{latch}"), Role::Wire, vec![design.latches[latch].lit]));
        }
        let property =
            property(&design, "exists a, b. G r4@a & G r5@a == r5@b & G r6@a == r7@b & G count@a == count@b");
        let runs = [(); 2].map(|()| format!("1{} {}{}", rng.u8(..2), rng.u8(..2), rng.u8(..2)));
        let witness = witness(&design, &[&runs[0], &runs[1]], 0);
        let mut trace = AtomTable::new(&property, &witness, &[]);
        let mut simulator = Simulator::new(&property, &witness, trace.atoms());
        (0..2 * rng.usize(..4)).for_each(|cycle| simulator.step(cycle % 2, &mut trace));
        let future = closure::future(&simulator, trace.atoms(), &[0, 1], &mut { usize::MAX }).unwrap();
        (0..64).for_each(|cycle| simulator.step(cycle % 2, &mut trace));
        for (cycle, actual) in trace.open_future(64, &[true; 4]).into_iter().enumerate() {
            for (claimed, actual) in
                future[cycle % 2].iter().zip(actual).filter(|(claimed, _)| claimed.known().is_some())
            {
                assert_eq!(*claimed, actual, "seed {seed}");
                known += 1;
            }
        }
    }
    assert!(known > 1000);
}
