//! Bad netlists are refused with their cause, and large ones within the limits are not.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Simulation, assert_refused, cell, gate, module, read_modules, read_top};
use crate::frontend::LoadOptions;
use crate::frontend::yosys::read;

fn with_cells(cells: Value) -> Value {
    module(json!({"a": [2], "b": [3]}), json!({"y": [4]}), json!({"w": [5]}), cells)
}

fn inverter() -> Value {
    with_cells(json!({"n": gate("$_NOT_", json!({"A": [2], "Y": [4]}))}))
}

fn binary(kind: &str, a: Value, b: Value, y: Value) -> Value {
    let [aw, bw, yw] = [&a, &b, &y].map(|bits| bits.as_array().unwrap().len());
    let parameters = json!({"A_WIDTH": aw, "B_WIDTH": bw, "Y_WIDTH": yw, "A_SIGNED": 0, "B_SIGNED": 0});
    cell(kind, parameters, json!({"A": a, "B": b, "Y": y}))
}

#[test]
fn text_that_is_no_netlist() {
    let read = |text: &str| read(text, "x.json", &LoadOptions::default());
    let whole = json!({"modules": {"top": inverter()}}).to_string();
    assert!(read(&whole).is_ok());
    (1..whole.len()).for_each(|end| assert_refused(read(&whole[..end]), &["x.json:1:", "truncated"]));
    assert_refused(read("{\"name\": 1}"), &["not a Yosys netlist", "`modules`"]);
    assert_refused(read("{\"modules\": {}}"), &["no module"]);
    assert_refused(read("{\"modules\": {}\n,}"), &["x.json:2:2", "malformed JSON"]);
    assert_refused(read("{\"modules\": {\"m\": {}, \"m\": {}}}"), &["`m` is declared twice"]);
    assert_refused(read(&whole.replace("[2]", "[\"q\"]")), &["a bit must be"]);
    assert_refused(read(&whole.replace("[2]", "[99999999999]")), &["out of range"]);
    assert!(read(&whole.replace("[2]", "[4000000000]")).is_ok());
}

#[test]
fn loops_are_judged_bit_by_bit() {
    let ring = json!({
        "p": gate("$_AND_", json!({"A": [2], "B": [5], "Y": [4]})),
        "q": gate("$_NOT_", json!({"A": [4], "Y": [5]})),
    });
    assert_refused(read_top(with_cells(ring)), &["combinational loop", "`y`", "`w`", "cell `p`"]);
    let onto_itself = json!({"p": gate("$_BUF_", json!({"A": [4], "Y": [4]}))});
    assert_refused(read_top(with_cells(onto_itself)), &["combinational loop", "`y`"]);

    let ripple = json!({"p": binary("$xor", json!([2, 5]), json!([3, 2]), json!([5, 4]))});
    let design = read_top(with_cells(ripple)).unwrap();
    assert_eq!(Simulation::new(&design).step(&[("a", 1), ("b", 1)]).show("y"), "1");
    assert_eq!(Simulation::new(&design).step(&[("a", 1), ("b", 0)]).show("y"), "0");
    let carry = json!({"p": binary("$add", json!([4, 2]), json!([3, 3]), json!([5, 4]))});
    assert_refused(read_top(with_cells(carry)), &["combinational loop"]);
}

#[test]
fn several_drivers() {
    let not = |y: u32| gate("$_NOT_", json!({"A": [2], "Y": [y]}));
    let twice = with_cells(json!({"p": not(4), "q": not(4)}));
    assert_refused(read_top(twice), &["`y` has several drivers", "`p`", "`q`"]);
    assert_refused(read_top(with_cells(json!({"p": not(3)}))), &["`b` has several drivers", "input port"]);
    let instance = gate("inner", json!({"a": [2], "y": [4]}));
    let modules = json!({"inner": inverter(), "top": with_cells(json!({"p": not(4), "u": instance}))});
    assert_refused(read_modules(modules, &LoadOptions::default()), &["several drivers", "`u.n`"]);
}

#[test]
fn unknown_and_misshapen_cells() {
    let only = |cell: Value| read_top(with_cells(json!({"u": cell})));
    for kind in ["$frob", "NAND2_X1", "$_DFF_Q_", "$allseq", "$fsm"] {
        assert_refused(only(gate(kind, json!({"Q": [4], "D": [2]}))), &["cell `u`", kind, "unknown type"]);
    }
    assert_refused(
        only(gate("$_NOT_", json!({"A": [2, 3], "Y": [4]}))),
        &["2 bits on port `A`", "width is 1"],
    );
    assert_refused(only(gate("$_AND_", json!({"A": [2], "Y": [4]}))), &["0 bits on port `B`"]);
    assert_refused(only(gate("$not", json!({"A": [2], "Y": [4]}))), &["lacks the parameter `A_WIDTH`"]);
    let mut wide = binary("$add", json!([2]), json!([3]), json!([4]));
    wide["parameters"]["Y_WIDTH"] = json!(2_000_000_000);
    assert_refused(only(wide), &["1 bits on port `Y`"]);
}

#[test]
fn faults_of_the_hierarchy() {
    let load = |modules: Value| read_modules(modules, &LoadOptions::default());
    let user = |instance: Value| with_cells(json!({"u": instance}));
    let pair = json!({"one": inverter(), "two": inverter()});
    assert_refused(load(pair.clone()), &["ambiguous", "`one`, `two`", "--top"]);
    let top = |name: &str| LoadOptions { top: Some(name.to_owned()), ..LoadOptions::default() };
    assert_eq!(read_modules(pair.clone(), &top("two")).unwrap().name, "two");
    assert_refused(read_modules(pair, &top("twp")), &["no module `twp`", "did you mean `two`"]);

    let cycle = json!({"one": user(gate("two", json!({}))), "two": user(gate("one", json!({})))});
    assert_refused(load(cycle), &["recursive", "`one`, `two`"]);
    let inside = |instance: Value| load(json!({"inner": inverter(), "top": user(instance)}));
    assert_refused(inside(gate("inner", json!({"a": [2, 3]}))), &["`u`", "2 bits on port `a`"]);
    assert_refused(inside(gate("inner", json!({"z": [2]}))), &["no port `z`"]);
    assert_refused(inside(cell("inner", json!({"N": 3}), json!({}))), &["sets the parameter `N`"]);
}

#[test]
fn sizes_past_the_limits() {
    let mut doubling = json!({"m0": inverter()});
    for level in 1..80 {
        let child = gate(&format!("m{}", level - 1), json!({}));
        doubling[format!("m{level}")] = json!({"cells": {"left": child, "right": child}});
    }
    assert_refused(read_modules(doubling, &LoadOptions::default()), &["flattened design exceeds the limit"]);
    let mut deep = json!({"m0": inverter()});
    for level in 1..1200 {
        deep[format!("m{level}")] = json!({"cells": {"u": gate(&format!("m{}", level - 1), json!({}))}});
    }
    assert_refused(read_modules(deep, &LoadOptions::default()), &["1000 levels"]);

    let mut top = inverter();
    top["memories"] = json!({"ram": {"width": 64, "size": 4_000_000_000u64}});
    assert_refused(read_top(top), &["memory `ram`", "limit"]);
    let word: Vec<u32> = (10..10_010).collect();
    let product = binary("$mul", json!(vec![2; 10_000]), json!(vec![3; 10_000]), json!(word));
    assert_refused(read_top(with_cells(json!({"p": product}))), &["limit", "gates", "`p`"]);
    let table = cell("$lut", json!({"WIDTH": 70, "LUT": 0}), json!({"A": vec![2; 70], "Y": [4]}));
    assert_refused(read_top(with_cells(json!({"p": table}))), &["limit", "gates"]);
}

/// On a stack that recursion over the gates would overflow many times.
#[test]
fn a_long_chain_loads_from_its_far_end() {
    const GATES: usize = 30_000;
    let mut text = String::from(r#"{"modules": {"top": {"cells": {"#);
    for gate in (0..GATES).rev() {
        let (a, b, y, comma) = (gate + 4, 2 + gate % 2, gate + 5, if gate > 0 { "," } else { "" });
        let pins = format!(r#"{{"A": [{a}], "B": [{b}], "Y": [{y}]}}"#);
        write!(text, r#""g{gate}": {{"type": "$_NAND_", "connections": {pins}}}{comma}"#).unwrap();
    }
    let ports = module(json!({"a": [2, 3, 4]}), json!({"y": [GATES + 4]}), json!({}), json!({}));
    write!(text, r#"}}, "ports": {}}}}}}}"#, ports["ports"]).unwrap();
    let load = move || read(&text, "chain.json", &LoadOptions::default()).unwrap().aig.gate_count();
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(load).unwrap().join().unwrap(), GATES);
}
