use std::collections::BTreeSet;

use crate::frontend::testing::{Graph, assert_refused, graph, read};

fn behaviour(body: &str, name: &str) -> Graph {
    graph(&read(format!("MODULE main {body}")).unwrap(), &[name])
}

/// A random expression over `x: -2..3` and `y: 1..3`, and its values in each of their 18 states.
fn random_set(rng: &mut fastrand::Rng, depth: usize, may_choose: bool) -> (String, Vec<BTreeSet<i64>>) {
    let each = |value: &dyn Fn(usize) -> BTreeSet<i64>| (0..18).map(value).collect();
    let constant = rng.i64(-2..5);
    match if depth == 0 { rng.usize(..3) } else { rng.usize(1..if may_choose { 10 } else { 7 }) } {
        0 => (format!("({constant})"), each(&|_| [constant].into())),
        1 => ("x".into(), each(&|state| [state as i64 / 3 - 2].into())),
        2 => ("y".into(), each(&|state| [state as i64 % 3 + 1].into())),
        7 => (format!("({constant}..{})", constant + 2), each(&|_| (constant..constant + 3).collect())),
        kind => {
            let [(a, left), (b, right)] = [(); 2].map(|()| random_set(rng, depth - 1, may_choose));
            if kind > 7 {
                return (format!("{{{a}, {b}}}"), each(&|state| &left[state] | &right[state]));
            }
            if kind == 3 {
                let (guard, values) = random_set(rng, depth - 1, false);
                let pick = |state: usize| {
                    if values[state].first() < Some(&1) { left[state].clone() } else { right[state].clone() }
                };
                return (format!("case {guard} < 1: {a}; TRUE: {b}; esac"), each(&pick));
            }
            let forms = ["(A + B)", "(A - B)", "(A * B)", "min(A, B)", "(A / (abs(B) + 1))", "(A mod 3 - B)"];
            let form = rng.usize(..forms.len());
            let apply = |a: i64, b: i64| [a + b, a - b, a * b, a.min(b), a / (b.abs() + 1), a % 3 - b][form];
            let all = |at: usize| {
                left[at].iter().flat_map(|&a| right[at].iter().map(move |&b| apply(a, b))).collect()
            };
            (forms[form].replace('A', &a).replace('B', &b), each(&all))
        }
    }
}

#[test]
fn random_assignments_agree_with_sets_of_integers() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..150 {
        let (expr, values) = random_set(&mut rng, 2, true);
        let text = format!(
            "MODULE main FROZENVAR x: -2..3; y: 1..3; VAR z: -1..2; ASSIGN init(z) := {{1, {expr}}}; next(z) := {expr};"
        );
        let design = read(&text).unwrap();
        let mut expected = Graph::default();
        for (state, values) in (0..).zip(&values) {
            let view = |z: i64| vec![state / 3 - 2, state % 3 + 1, z];
            let fits = |z: &i64| (-1..=2).contains(z);
            for z in values.iter().copied().filter(fits).chain([1]) {
                expected.initial.insert(view(z));
                expected
                    .steps
                    .extend(values.iter().map(|next| (view(z), view(if fits(next) { *next } else { z }))));
            }
        }
        assert_eq!(graph(&design, &["x", "y", "z"]), expected, "{text}");
        let leaves_type = values.iter().flatten().any(|z| !(-1..=2).contains(z));
        assert_eq!(
            design.warnings.iter().any(|warning| warning.contains("next value of `z`")),
            leaves_type,
            "{text}"
        );
    }
}

#[test]
fn a_variable_without_assignments_is_free_in_its_type() {
    for (of_type, values) in [("2..4", vec![2, 3, 4]), ("{-1, 5, 2}", vec![-1, 2, 5]), ("3..3", vec![3])] {
        let steps: Vec<_> = values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))).collect();
        assert_eq!(behaviour(&format!("VAR x: {of_type};"), "x"), Graph::of(&values, &steps));
    }
}

#[test]
fn branches_share_their_choice_and_nothing_is_constrained() {
    let design = read(
        "MODULE main VAR p-1.x: 1..3; ASSIGN init(p-1.x) := {1}; -- a comment
         next(p-1.x) := case p-1.x = 1: {1, 2}; p-1.x = 2: {1, 3}; p-1.x = 3: p-1.x - 1; esac;",
    )
    .unwrap();
    assert_eq!((design.inputs.len(), design.constraints.len(), design.warnings.len()), (1, 0, 0));
    assert_eq!(design.latches.iter().map(|latch| latch.init).collect::<Vec<_>>(), [Some(true), Some(false)]);
    assert_eq!(graph(&design, &["p-1.x"]), Graph::of(&[1], &[(1, 1), (1, 2), (2, 1), (2, 3), (3, 2)]));
}

#[test]
fn a_missing_value_keeps_the_old_one_and_shows() {
    for next in ["x + 1", "case x < 2: x + 1; esac", "x + 1 + 0 * (1 / (2 - x))"] {
        let design =
            read(format!("MODULE main VAR x: 0..2; ASSIGN init(x) := 0; next(x) := {next};")).unwrap();
        assert_eq!(graph(&design, &["x"]), Graph::of(&[0], &[(0, 1), (1, 2), (2, 2)]));
        assert_eq!(graph(&design, &["smv.fault"]), Graph::of(&[0], &[(0, 0), (0, 1), (1, 1)]));
        assert!(design.warnings[0].contains("keeps its value"));
    }
}

#[test]
fn relations_enumerations_and_arrays() {
    let counter = Graph::of(&[0], &[(0, 1), (1, 2), (2, 0)]);
    for body in [
        "VAR x: 0..2; INIT x = 0 TRANS next(x) = (x + 1) mod 3 LTLSPEC G x < 3 FAIRNESS x = 1",
        "VAR x: {a, b, c}; ASSIGN init(x) := a; next(x) := case x = a: b; x in {b}: c; TRUE: a esac;",
        "VAR y: 1..3; x: 0..2; ASSIGN x := y - 1; init(y) := 1; next(y) := y = 3 ? 1 : y + 1;",
        "FROZENVAR t: array 0..2 of 0..2; VAR x: 0..2;
         ASSIGN init(t[0]) := 1; init(t[1]) := 2; init(t[2]) := 0; init(x) := t[2]; next(x) := t[x];",
        "IVAR i: 0..2; VAR x: 0..2; ASSIGN init(x) := 0; next(x) := i; INVAR i = (x + 1) mod 3",
    ] {
        assert_eq!(behaviour(body, "x"), counter, "{body}");
    }
    let twice = "VAR x: 0..2; DEFINE coin := {0, 1}; ASSIGN init(x) := coin + coin; next(x) := x;";
    assert_eq!(behaviour(twice, "x"), Graph::of(&[0, 1, 2], &[(0, 0), (1, 1), (2, 2)]));
}

#[test]
fn a_define_replaces_an_unassigned_variable() {
    let model = "MODULE main VAR x: 0..1; y: 0..9; DEFINE y := x + 4; ASSIGN next(x) := x;";
    let design = read(model).unwrap();
    assert_eq!(graph(&design, &["y"]), Graph::of(&[4, 5], &[(4, 4), (5, 5)]));
    assert!(design.warnings[0].contains("`y`"));
    assert_refused(&[(&format!("{model} init(y) := 0;"), "declared twice")]);
}

#[test]
fn long_chains_are_flat_and_deep_ones_refused() {
    let model = |expr: String| format!("MODULE m VAR x: boolean; DEFINE d := {expr};");
    assert!(read(model("x & ".repeat(20_000) + "x")).is_ok());
    let deep = [model("(".repeat(9999)), model("x - ".repeat(9999) + "x"), model("x -> ".repeat(9999) + "x")];
    let on_large_stack = std::thread::Builder::new().stack_size(64 << 20);
    let check = move || deep.iter().for_each(|text| assert_refused(&[(text, "nest")]));
    on_large_stack.spawn(check).unwrap().join().unwrap();
}

#[test]
fn what_is_not_modelled_is_refused_by_name() {
    for (body, cause) in [
        ("y: sub(x);", "module instances"),
        ("MODULE sub", "several modules"),
        ("y: unsigned word[8];", "the type `unsigned`"),
        ("y: integer;", "the type `integer`"),
        ("y: {a, 1};", "may not mix"),
        ("y: array 0..999999999 of boolean;", "at most"),
        ("x: boolean;", "declared twice"),
        ("COMPASSION (x = 0, x = 1)", "`COMPASSION`"),
        ("DEFINE d := 0ub2_01;", "word and real constants"),
        ("DEFINE d := floor(x);", "`floor`"),
        ("DEFINE d := e; e := d;", "depends on itself"),
        ("DEFINE d := x-1;", "spaces around a minus"),
        ("DEFINE d := x & TRUE;", "Boolean"),
        ("DEFINE d := 1000000000000 * 1000000000000;", "2^60"),
        ("ASSIGN next(x) := next(x);", "depends on itself"),
        ("ASSIGN init(x) := 4;", "outside its type"),
        ("ASSIGN init(x) := 0; x := 1;", "assigned twice"),
        ("IVAR i: boolean; ASSIGN init(x) := i;", "cannot depend on an input"),
        ("INVAR next(x) = 1", "`next` is allowed only"),
        ("INIT x = {1, 2}", "cannot choose"),
        ("ASSIGN next(x) := case x = 0: 1;", "truncated"),
    ] {
        assert_refused(&[(&format!("MODULE main VAR x: 0..3; {body}"), cause)]);
    }
}
