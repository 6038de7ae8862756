//! Single cells of Liberty: what their models compute, and what is refused.

use serde_json::json;

use super::Libraries;
use crate::circuit::Design;
use crate::frontend::testing::{numbers, valuations};
use crate::frontend::yosys::source::SourceFacts;
use crate::frontend::{LoadOptions, yosys};

fn library(cell: &str) -> Libraries {
    let text = format!(
        r#"library(l) {{ comment : "a \"quoted\" word"; VOLTS = 3; define(colour, pin, string);
        define(x_function, pin, string); type(pair) {{ bit_width : 2; bit_from : 1; bit_to : 0; }}
        cell(C) {{ pin(A, B, G) {{ direction : input; }} {cell} }} }}"#
    );
    let mut libraries = Libraries::default();
    libraries.add(&text, "l.lib").unwrap();
    libraries
}

/// The cell as the only one in a module with the same ports.
fn design(cell: &str) -> Design {
    let libraries = library(cell);
    let (mut ports, mut connections, mut net) = (json!({}), json!({}), 2);
    for (name, direction, width) in libraries.ports("C", std::iter::empty()).unwrap() {
        let bits: Vec<usize> = (net..net + width).collect();
        ports[&name] = json!({"direction": direction, "bits": bits});
        connections[&name] = json!(bits);
        net += width;
    }
    let cells = json!({"c": {"type": "C", "connections": connections}});
    let text = json!({"modules": {"top": {"ports": ports, "cells": cells}}}).to_string();
    let options = LoadOptions { multiclock: true, ..LoadOptions::default() };
    yosys::build(yosys::json::parse(&text).unwrap(), "top", &options, &libraries, SourceFacts::default())
        .unwrap()
}

/// The values that `Y` can have after some ticks from zeros, each with the values of `A`, `B` and `G`.
fn outputs(cell: &str, ticks: &[[i64; 3]]) -> Vec<i64> {
    let design = design(cell);
    let mut states = vec![vec![false; design.latches.len()]];
    let mut cycles = Vec::new();
    for tick in ticks {
        let all = states
            .iter()
            .flat_map(|state| valuations(design.inputs.len()).map(|inputs| design.cycle(state, &inputs)));
        cycles = all.filter(|values| numbers(&design, values, &["A", "B", "G"]) == tick).collect();
        states = cycles.iter().map(|values| design.next_state(values)).collect();
    }
    let mut shown: Vec<i64> = cycles.iter().map(|values| numbers(&design, values, &["Y"])[0]).collect();
    shown.sort_unstable();
    shown.dedup();
    shown
}

#[test]
fn the_pins_of_a_bus_override_it_by_index_or_range() {
    let bus = |pin| format!("bus(Y) {{ bus_type : pair; direction : output; function : A; {pin} }}");
    assert_eq!(outputs(&bus("pin(Y[1:0]) { function : B; }"), &[[0, 1, 0]]), [3]);
    assert_eq!(outputs(&bus("pin(\"Y[1]\") { function : B; }"), &[[0, 1, 0]]), [2]);
}

#[test]
fn a_comment_does_not_end_a_function() {
    let cell = "pin(Y) { direction : output // out\n function : A /* ; */ + \\\n B; colour : red; }";
    assert_eq!(outputs(cell, &[[0, 1, 0]]), [1]);
    let text = "library(l) { cell(C) { pin(Y) { capacitance : 1 three_state : A; } } }";
    assert!(Libraries::default().add(text, "l.lib").unwrap_err().message().contains("`;` is missing"));
}

#[test]
fn an_input_map_makes_a_copy_of_the_table() {
    let cell = |map| {
        format!(
            r#"statetable("A G", "N") {{ table : "L/H H : - : L/H, - L : - : N"; }}
            pin(Q) {{ direction : output; internal_node : N; }}
            pin(Y) {{ direction : output; internal_node : N; input_map : "{map}"; }}"#
        )
    };
    for (map, value) in [("B G", 1), ("B * Y", 1), ("B", 1), ("* G", 0)] {
        assert_eq!(outputs(&cell(map), &[[0, 1, 1], [0, 0, 0]]), [value], "{map}");
    }
}

#[test]
fn each_bit_of_a_bus_has_its_own_table() {
    let cell = r#"statetable("M G", "N") { table : "L/H H : - : L/H, - L : - : N"; }
        bus(M) { bus_type : pair; direction : internal; pin(M[0]) { function : A; } pin(M[1]) { function : B; } }
        bus(Y) { bus_type : pair; direction : output; internal_node : N; }"#;
    assert_eq!(outputs(cell, &[[0, 1, 1]]), [2]);
}

#[test]
fn the_first_member_of_a_bundle_goes_with_the_first_bit_of_a_bus() {
    let cell =
        "bundle(M) { members(P, Q); direction : internal; pin(P) { function : A; } pin(Q) { function : B; } }
        bus(Y) { bus_type : pair; direction : output; function : M; }";
    assert_eq!(outputs(cell, &[[1, 0, 0]]), [2]);
}

#[test]
fn an_open_drain_lets_go_of_a_one_unless_it_is_a_tie() {
    let cell = |function| {
        format!("pin(Y) {{ direction : output; driver_type : open_drain; function : {function}; }}")
    };
    assert_eq!(outputs(&cell("A"), &[[0, 0, 0]]), [0]);
    assert_eq!(outputs(&cell("A"), &[[1, 0, 0]]), [0, 1]);
    assert_eq!(outputs(&cell("1"), &[[0, 0, 0]]), [1]);
}

#[test]
fn a_register_can_keep_its_value_while_both_controls_act() {
    let cell = "latch(S, SN) { clear : A; preset : B; clear_preset_var1 : N; clear_preset_var2 : N; }
        pin(Y) { direction : output; function : S; }";
    assert_eq!(outputs(cell, &[[0, 1, 0], [1, 1, 0]]), [1]);
    assert_eq!(outputs(cell, &[[1, 0, 0], [1, 1, 0]]), [0]);
}

#[test]
fn what_could_change_a_cell_is_refused_by_name() {
    let pin = |more: &str| format!("pin(Y) {{ direction : output; function : A; {more} }}");
    let bus = |more: &str| format!("bus(Y) {{ direction : output; function : A; {more} }}");
    let ff = |head: &str, more: &str| format!("{head} {{ clocked_on : G; {more} }} {}", pin(""));
    let cases = [
        (pin("x_function : B;"), "`x_function`"),
        (pin("never_heard_of : B;"), "`never_heard_of`"),
        (pin("novel() { }"), "`novel`"),
        (pin("function : B;"), "no single value for `function`"),
        (pin("driver_type : resistive;"), "`resistive`"),
        (pin("power_down_function : \"!VDD + B\";"), "reads `B`"),
        (pin("") + &pin(""), "`Y` twice"),
        (pin("") + "contention_condition : \"A B\";", "`contention_condition`"),
        (pin("") + "test_cell() { pin(B) { signal_type : test_scan_in; } }", "scan pin `B`"),
        ("pin(K) { direction : input; driver_type : bus_hold; }".into(), "`K`"),
        (bus("bus_type : pair; scan_start_pin : Y[0];"), "`scan_start_pin`"),
        (bus("bus_type : absent;"), "no type"),
        (bus("bus_type : pair; pin(Y[2]) { function : B; }"), "`Y[2]`"),
        (bus("bus_type : pair; pin(Y[0]) { direction : input; }"), "disagree"),
        (bus("bus_type : pair; pin(Y[0]) { function : B; } pin(Y[0:1]) { function : G; }"), "disagree"),
        (
            "bus(D) { bus_type : pair; direction : input; } pin(Y) { direction : output; function : D; }"
                .into(),
            "`D`",
        ),
        (ff("ff(S, SN)", "next_state : A; clocked_on_also : B;"), "`clocked_on_also`"),
        (ff("ff(S, SN)", ""), "only one"),
        (ff("ff(R, S, SN)", "next_state : A;"), "head"),
        (
            ff("ff(S, SN)", "next_state : A; clear : A; preset : B; clear_preset_var1 : T;"),
            "clear_preset_var1",
        ),
    ];
    for (cell, cause) in cases {
        let lack = library(&cell).model("C").unwrap().lacks.unwrap_or_default();
        assert!(lack.contains(cause) && lack.contains("l.lib:3"), "{cell}\ngave: {lack}");
    }
}
