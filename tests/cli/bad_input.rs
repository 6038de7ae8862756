//! Bad input and usage exit with 2 and name the cause.

use serde_json::{Value, json};

use crate::support::Folder;

/// A module with the input `a` on net 2 and the output `y` on net 3.
fn module(cells: &[(&str, u32, u32)]) -> Value {
    let cell = |(index, &(kind, from, to)): (usize, &(&str, u32, u32))| {
        let directions = json!({ "A": "input", "Y": "output" });
        let cell =
            json!({ "type": kind, "port_directions": directions, "connections": { "A": [from], "Y": [to] } });
        (format!("c{index}"), cell)
    };
    json!({
        "ports": { "a": { "direction": "input", "bits": [2] }, "y": { "direction": "output", "bits": [3] } },
        "cells": cells.iter().enumerate().map(cell).collect::<Value>(),
    })
}

#[test]
fn broken_netlists_are_refused_by_name() {
    let folder = Folder::new();
    let inverter = || module(&[("$_NOT_", 2, 3)]);
    for (modules, cause) in [
        (json!({ "top": module(&[("$_NOT_", 4, 3), ("$_NOT_", 3, 4)]) }), "loop"),
        (json!({ "top": module(&[("$_NOT_", 2, 3), ("$_BUF_", 2, 3)]) }), "driver"),
        (json!({ "top": module(&[("vendor_ram", 2, 3)]) }), "vendor_ram"),
        (json!({ "one": inverter(), "other": inverter() }), "--top"),
    ] {
        folder.write("d.json", json!({ "modules": modules }).to_string());
        folder.run("noflow d.json --secret a --observe y --json").refuses(cause);
    }
    folder.run("noflow d.json --secret a --observe y --top other").exits(1);
    folder.write("cut.json", &folder.read("m.json")[..2000]);
    folder.run("check cut.json m.hpdl").refuses("cut.json");
    folder.write("cut.aag", "aag 3 2 0 1 1\n2\n4\n");
    folder.run("info cut.aag").refuses("cut.aag");
}

#[test]
fn wrong_arguments_are_explained() {
    let folder = Folder::new();
    folder.write("empty.hpdl", "# nothing yet\n");
    folder.run("check m.hpdl m.json").refuses("swapped");
    folder.run("check m.json empty.hpdl --json").refuses("no property");
    folder.run("check absent.json m.hpdl").refuses("absent.json");
    folder.run("check m.json m.hpdl --property key_is_hiden").refuses("did you mean `key_is_hidden`");
    folder.run("check m.json").refuses("required");
    folder.run("check m.json m.hpdl --threads 0").refuses("--threads");
    folder.run("check m.json m.hpdl --shard 3/2").refuses("K from 1 to N");
    folder.run("implies m.hpdl data_is_hidden absent").refuses("no property `absent`");
    folder.run("").refuses("Usage");
}

#[test]
fn unwritable_reports_are_found_before_the_design_is_read() {
    let folder = Folder::new();
    for flags in
        ["--junit absent/r.xml", "--html .", "--witness m.json/w", "--junit m.hpdl", "--junit r --html ./r"]
    {
        folder.run(&format!("check unread.json m.hpdl {flags}")).refuses("cannot write");
    }
    assert_eq!(folder.list("."), ["m.hpdl", "m.json"]);
}

#[test]
fn a_vacuous_property_is_an_error_that_loses_no_other_result() {
    let folder = Folder::new();
    let vacuous = "property vacuous: noflow(key -> done) assuming G start & F !start expect violated\n";
    folder.write("s.hpdl", vacuous.to_owned() + &folder.read("m.hpdl"));
    let ran = folder.run("check m.json s.hpdl --json --junit r.xml").exits(2);
    assert!(ran.err.contains("error: vacuous") && ran.err.contains("start"), "{}", ran.err);
    assert_eq!(ran.each("status"), ["error", "pass", "fail"]);
    assert!(folder.read("r.xml").contains(r#"errors="1""#));
}

#[test]
fn no_flag_of_noflow_can_change_the_shape_of_its_property() {
    let folder = Folder::new();
    for (flag, text) in [
        ("--observe", "done) expect violated #"),
        ("--observe", "done} -> {done"),
        ("--observe", "done\nproperty other: true"),
        ("--secret", "\"key"),
        ("--assume", "true) assuming G (!start"),
        ("--assuming", "true expect violated"),
        ("--reset", "start for 9"),
        ("--while", "true, data"),
        ("--declassify", "data assuming G !start"),
        ("--declassify", ""),
        ("--name", "p: true\nproperty q"),
    ] {
        folder.run_with("noflow m.json --secret key --observe done", &[flag, text]).refuses("error: ");
    }
    // An exception in one flag does not reach into the next.
    folder
        .run_with("noflow m.json --observe done --secret", &["data except start", "--secret", "key"])
        .exits(1);
}
