//! Each command on good input.

use serde_json::json;

use crate::support::Folder;

#[test]
fn check_gives_the_same_verdicts_with_every_flag() {
    let folder = Folder::new();
    for flags in
        ["", "--engine ndfs --threads 1", "--engine symbolic --no-reduce --timeout 60 --memory-limit 2G"]
    {
        let ran = folder.run(&format!("check m.json m.hpdl --json {flags}")).exits(1);
        assert_eq!(ran.each("name"), ["data_is_hidden", "key_is_hidden"]);
        assert_eq!(ran.each("verdict"), ["holds", "violated"]);
    }
    let result =
        folder.run("check m.json m.hpdl --json --engine ndfs -p data* -p data_is_hidden").exits(0).result();
    assert!(result["states"].as_u64() > Some(0));
    folder
        .run("check m.json --threads 2 m.hpdl")
        .exits(1)
        .says("data_is_hidden: holds")
        .says("1 passed, 1 failed");
}

#[test]
fn only_the_selected_properties_are_resolved_and_all_before_the_first_check() {
    let folder = Folder::new();
    let many: String = (0..40).map(|n| format!("property p{n}: forall a. !done@a\n")).collect();
    folder.write("s.hpdl", many + "property misspelt: noflow(key -> dnoe)");
    assert_eq!(
        folder.run("check m.json s.hpdl --json --property p*").exits(0).each("verdict"),
        ["holds"; 40]
    );
    folder.run("check m.json s.hpdl --threads 2").refuses("did you mean `done`");
}

#[test]
fn an_expected_violation_passes_and_an_unexpected_proof_fails() {
    let folder = Folder::new();
    folder.write(
        "s.hpdl",
        "property known: noflow(key -> done) expect violated\nproperty mended: noflow(data -> done) expect violated",
    );
    folder.run("check m.json s.hpdl -p known").exits(0).says("violated, as expected");
    folder.run("check m.json s.hpdl -p mended").exits(1).says("holds, but was expected to fail");
    let ran = folder.run("check m.json s.hpdl --json --junit r.xml").exits(1);
    assert_eq!([ran.each("verdict"), ran.each("status")], [["violated", "holds"], ["pass", "fail"]]);
    assert!(folder.read("r.xml").contains(r#"failures="1""#));
}

#[test]
fn each_quantifier_may_have_its_own_design() {
    let folder = Folder::new();
    folder.write("wire.aag", "aag 1 1 0 1 0\n2\n2\ni0 x\no0 y\n");
    folder.write("not.aag", "aag 1 1 0 1 0\n2\n3\ni0 x\no0 y\n");
    folder.write("s.hpdl", "property alike: forall a, b. G x@a == x@b -> G y@a == y@b");
    folder.run("check wire.aag wire.aag s.hpdl").exits(0);
    folder.run("check wire.aag not.aag s.hpdl --witness w").exits(1).says("y@b");
    folder.run("replay wire.aag not.aag w/alike.witness.json").exits(1);
}

#[test]
fn noflow_takes_each_policy_as_a_flag() {
    let folder = Folder::new();
    let noflow = |line: &str, more: &[&str]| folder.run_with(&format!("noflow m.json {line}"), more);
    noflow("--secret data --observe done", &[]).exits(0).says("noflow: holds");
    noflow("--secret data,ke? --observe done --name timing", &[]).exits(1).says("timing: violated");
    noflow("--secret data --observe", &["outputs except product"]).exits(0);
    noflow("--secret key --observe done --expect-failure", &[]).exits(0);
    noflow("--secret key --observe done --assume key[3]", &[]).exits(0);
    noflow("--secret key --observe done --assuming key[3]", &[]).exits(1);
    noflow("--secret key --observe done --declassify key_left", &[]).exits(0);
    noflow("--secret data --observe product --while done", &[]).exits(1);
    noflow("--secret data --observe product --while", &["done & !done"]).exits(0);
    noflow("--secret key --observe done --reset !start --reset-cycles 3", &[]).exits(1).says("in cycle 5");
    let printed = noflow("--secret key --observe done --assume key[3] --print-spec", &[]).exits(0).out;
    assert_eq!(printed, "property noflow: noflow(key -> done)\n  assuming G (key[3])\n");
}

#[test]
fn sat_prints_a_model_and_implies_the_separating_traces() {
    let folder = Folder::new();
    folder.write(
        "s.hpdl",
        "property late: exists a. !p@a & X p@a\nproperty never: exists a. G p@a & F !p@a\n\
         property always: forall a. G p@a\nproperty first: forall a. p@a",
    );
    let model = folder.run("sat s.hpdl --property late --json").exits(0).result();
    assert_eq!(model["verdict"], "satisfiable");
    assert_eq!(model["witness"]["signals"][0]["values"], json!([["0", "1"]]));
    folder.run("sat s.hpdl").exits(1).says("never: unsatisfiable");
    assert_eq!(folder.run("implies s.hpdl always first --json").exits(0).result()["name"], "always -> first");
    folder.run("implies s.hpdl first always --timeout 60").exits(1).says("violated").says("cycle");
}

#[test]
fn explain_draws_with_or_without_a_design() {
    let folder = Folder::new();
    folder.write("s.hpdl", "property deniable: forall a. exists b. G done@a == done@b");
    folder.run("explain s.hpdl --dot free.dot").exits(0).says("deniable");
    let explained = folder.run("explain m.json s.hpdl --dot bound.dot --json").exits(0).json();
    assert_eq!(explained["properties"][0]["quantifiers"][1]["path"], "b");
    assert!(folder.read("free.dot").contains("digraph") && folder.read("bound.dot").contains("digraph"));
}

#[test]
fn info_lists_clocks_resets_and_uninitialised_state() {
    let folder = Folder::new();
    folder.copy("circuits/password.json", "p.json");
    folder.run("info p.json").exits(0).says("clk (rising edge)").says("rst (active high, synchronous)");
    folder.run("info m.json").exits(0).says("uninitialised: none");
    let described = folder.run("info p.json *_password stor?d --json").exits(0).json();
    let field = |name: &str| {
        described["signals"].as_array().unwrap().iter().map(|s| s[name].clone()).collect::<Vec<_>>()
    };
    assert_eq!(field("name"), ["new_password", "stored"]);
    assert_eq!(field("uninitialised_bits"), [0, 64]);
    folder.run("info p.json stroed").refuses("did you mean `stored`");
}

#[test]
fn export_writes_one_property_as_aiger() {
    let folder = Folder::new();
    folder.run("export m.json m.hpdl").refuses("--property data_is_hidden");
    folder.run("export m.json m.hpdl -p key_is_hidden -o miter.aig").exits(0);
    assert!(folder.run("info miter.aig --json").exits(0).json()["state_bits"].as_u64() > Some(4));
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Folder::new().run_with("completions", &[shell]).exits(0).says("noflow").says("memory-limit");
    }
}

#[test]
fn the_peers_models_and_formulas_mean_what_they_mean_there() {
    let folder = Folder::with(&[
        (
            "step.smv",
            "MODULE main VAR n : -LOW..2 * TOP; DEFINE up := next(n) = n + 1; stay := next(n) = n; LOW := 1; TOP := LOW + 1; INIT n = -1 TRANS up | stay & n = 4",
        ),
        ("seven.smv", "MODULE main VAR n : 0..15; ASSIGN init(n) := 15;"),
        (
            "p.hpdl",
            "property counts: forall a. X X X X X G n@a == 4  property alike: forall a, b. same(a, b: n)",
        ),
        ("d.aag", "aag 2 2 0 1 0\n2\n4\n4\no0 out\n"),
        (
            "p.mch",
            r#"Forall (Forall (Implies (G (SameInputsExcept 0 1 ["]i1"])) (G (EqualOn 0 1 ["out"]))))"#,
        ),
        ("strong.hltl", "forall p. forall q. G (a_p <-> a_q)"),
        ("weak.hltl", "forall p. forall q. F (a_p -> a_q)"),
    ]);
    folder.run("check step.smv p.hpdl -p counts").exits(0);
    folder.run("check step.smv seven.smv p.hpdl -p alike").exits(1);
    folder.run("check d.aag p.mch").exits(1);
    folder.run("implies strong.hltl weak.hltl").exits(0).says("strong -> weak: holds");
    folder.run("implies weak.hltl strong.hltl").exits(1);
}
