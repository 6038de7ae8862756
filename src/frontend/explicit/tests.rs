use std::collections::BTreeSet;

use crate::frontend::testing::{Graph, assert_refused, graph, read};

#[test]
fn random_systems_have_exactly_their_edges() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let states = rng.i64(1..8);
        let initial: BTreeSet<i64> = (0..rng.usize(1..4)).map(|_| rng.i64(0..states)).collect();
        let mut text = String::from("programs a0 a1 a2\nprops odd # a comment\n");
        initial.iter().for_each(|state| text += &format!("init s{state}\n"));
        let mut edges = BTreeSet::new();
        for from in 0..states {
            text += &format!("state s{from} {}\n", if from % 2 == 1 { "odd" } else { "" });
            // The ring makes every state reachable.
            let targets: Vec<i64> = (0..rng.usize(0..6)).map(|_| rng.i64(0..states)).collect();
            for to in targets.into_iter().chain([(from + 1) % states]) {
                let program = rng.i64(0..3);
                text += &format!("edge s{from} a{program} s{to}\n");
                edges.insert((vec![from, from % 2, program], to));
            }
        }
        let design = read(&text).unwrap();
        let found = graph(&design, &["state", "odd", "program"]);
        assert_eq!(found.initial.iter().map(|state| state[0]).collect::<BTreeSet<_>>(), initial, "{text}");
        assert_eq!(found.steps.into_iter().map(|(from, to)| (from, to[0])).collect::<BTreeSet<_>>(), edges);
        assert!(
            design.constraints.is_empty() && design.inputs.len() <= 3 && design.visible_inputs.len() == 3
        );
    }
}

#[test]
fn both_forms_of_autohyper_systems_are_read() {
    let plain =
        read("AP: \"x\" \"y\"\nInit: 7\n--BODY--\nState: 7 {1}\n2 7\nState: 2 {}\n2\n--END--").unwrap();
    assert_eq!(graph(&plain, &["y"]), Graph::of(&[1], &[(1, 1), (1, 0), (0, 0)]));
    let typed = read(
        r#"Variables: ("n" Int) ("b" Bool) Init: 0 1 --BODY--
           State: 0 {("n" -3) ("b" false)} 1 State: 1 {("n" 4) "b"} 1 --END--"#,
    )
    .unwrap();
    assert_eq!(graph(&typed, &["n"]), Graph::of(&[-3, 4], &[(-3, 4), (4, 4)]));
    assert_eq!(graph(&typed, &["b"]), Graph::of(&[0, 1], &[(0, 1), (1, 1)]));
}

#[test]
fn malformed_systems_are_refused() {
    assert_refused(&[
        ("init s\nstate s", "2:7: the state `s` has no outgoing edge"),
        ("programs l\nstate s\nedge s l s", "no initial state"),
        ("init s\nstate s\nstate s", "3:7: the state `s` is declared twice"),
        ("props high\nstate s hihg", "did you mean `high`"),
        ("init s\nstate s\nedge s l s", "the program `l` is not declared"),
        ("init s\nedge s l", "edge FROM PROGRAM TO"),
        ("init s\nstat s", "did you mean `state`"),
        ("AP: Init: 0 --BODY-- State: 0 {} 0", "truncated"),
        ("AP: Init: 0 --BODY-- State: 0 {} --END--", "a successor"),
        ("AP: Init: 1 --BODY-- State: 0 {} 0 --END--", "state 1 is not declared"),
        ("AP: Init: 0 --BODY-- State: 0 {0} 0 --END--", "`0` is not declared"),
        ("Variables: (\"n\" Int) Init: 0 --BODY-- State: 0 {} 0 --END--", "`n` has no value"),
    ]);
}
