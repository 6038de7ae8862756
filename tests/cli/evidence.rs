//! Certificates, exports, and what an `unknown` says.

use crate::support::Folder;

/// A pipeline of three stages, whose last one the spec observes. The secret is `s`.
const PIPELINE: &str =
    "aag 6 2 3 1 1\n2\n4\n6 2\n8 6\n10 8\n12\n12 10 4\ni0 p\ni1 s\nl0 a\nl1 b\nl2 c\no0 o\n";

#[test]
fn every_engine_that_proves_leaves_a_certificate_that_damage_breaks() {
    let spec = "property p: forall r. G (!p@r) -> G !c@r  property live: forall r. G F p@r -> G F c@r";
    let folder = Folder::with(&[("d.aag", PIPELINE), ("d.hpdl", spec)]);
    for (engine, name) in
        [("ic3", "p"), ("ic3-relational", "p"), ("induction", "p"), ("liveness-to-safety", "live")]
    {
        folder
            .run(&format!(
                "check d.aag d.hpdl -p {name} --engine {engine} --no-reduce --certificate {engine}"
            ))
            .exits(0);
        folder.run(&format!("certify {engine}")).exits(0).says(": valid");
    }
    folder.run("certify ic3/p.model.aig ic3/p.model.aig").exits(1).says("the step check fails");
    folder.run("certify liveness-to-safety/live.model.aig ic3/p.witness.aig").exits(1);
    std::fs::remove_file(folder.path("ic3/p.witness.aig")).unwrap();
    folder.run("certify ic3").refuses("p.witness.aig");
    folder.run("check d.aag d.hpdl -p p --engine ndfs --certificate none").exits(0).warns("no certificate");
    folder.run("certify none").refuses("has no");
}

#[test]
fn each_condition_of_a_certificate_is_checked() {
    // `b` takes the value of `a`, which stays 0. The bad state is `b`.
    let circuit = |latches: &str, bad: &str, constraints: &[&str]| {
        let listed: String = constraints.iter().map(|lit| format!("{lit}\n")).collect();
        format!("aag 4 1 2 0 1 1 {}\n2\n{latches}\n{bad}\n{listed}8 5 7\n", constraints.len())
    };
    let folder = Folder::with(&[("model.aag", &circuit("4 4\n6 4", "6", &[]))]);
    for (witness, answer) in [
        (circuit("4 4\n6 4", "9", &[]), ": valid"),
        (circuit("4 4 1\n6 4", "9", &[]), "reset"),
        (circuit("4 4\n6 4", "9", &["2"]), "reset"),
        (circuit("4 4\n6 0", "6", &[]), "transition"),
        (circuit("4 4\n6 4", "6", &["5"]), ": valid"),
        (circuit("4 4\n6 4", "4", &[]), "safety"),
        (circuit("4 4\n6 4", "1", &[]), "base"),
        (circuit("4 4\n6 4", "6", &[]), "step"),
    ] {
        folder.write("witness.aag", &witness);
        folder.run("certify model.aag witness.aag").says(answer).exits(i32::from(answer != ": valid"));
    }
}

#[test]
#[ignore = "needs ABC"]
fn abc_gives_an_export_its_true_verdict() {
    let free = "aag 4 1 2 1 1\n2\n4 4 4\n6 2\n8\n8 4 6\ni0 s\nl0 open\nl1 held\no0 o\n";
    let spec = "property leaks: noflow(s -> o)  property shut: noflow(s -> o) assuming !open
        property fixed: noflow(s -> o) assuming G s  property reads: noflow(s -> o) assuming G !held";
    let folder = Folder::with(&[("d.aag", free), ("d.hpdl", spec)]);
    for (name, flag, answer) in [
        ("leaks", "", "asserted"),
        ("shut", "", "proved"),
        ("fixed", "", "proved"),
        ("reads", "--safety", "proved"),
    ] {
        folder.run(&format!("export d.aag d.hpdl -p {name} -o p.aig {flag}")).exits(0);
        folder.shell("berkeley-abc -c 'read p.aig; pdr'").says(answer);
    }
    folder.run("export d.aag d.hpdl -p reads -o p.aig").exits(0).warns("--safety");
}

/// A counter of `bits` bits, whose highest is called `late`, and `seen`, which is the last value of `s`.
fn counter(bits: usize) -> String {
    let (mut latches, mut gates, mut carry) = (String::from("4 2\n"), String::new(), 1);
    for bit in 0..bits {
        let (now, gate) = (6 + 2 * bit, 6 + 2 * bits + 6 * bit);
        gates += &format!(
            "{gate} {now} {carry}\n{} {} {}\n{} {} {}\n",
            gate + 2,
            now + 1,
            carry ^ 1,
            gate + 4,
            gate + 1,
            gate + 3
        );
        latches += &format!("{now} {}\n", gate + 4);
        carry = gate;
    }
    format!(
        "aag {} 1 {} 0 {}\n2\n{latches}{gates}i0 s\nl0 seen\nl{bits} late\n",
        2 + 4 * bits,
        bits + 1,
        3 * bits
    )
}

#[test]
fn an_unknown_says_how_far_it_got_or_shows_the_runs_that_may_not_go_on() {
    let spec =
        "property deep: noflow(s -> seen while late)  property ends: noflow(s -> seen) assuming G !late";
    let folder = Folder::with(&[("d.aag", &counter(60)), ("d.hpdl", spec)]);
    let deep = folder.run("check d.aag d.hpdl -p deep --engine bmc --timeout 1 --json").exits(3).result();
    assert!(deep["safe_cycles"].as_u64() > Some(1) && deep["statistics"][0]["engine"] == "bmc", "{deep}");
    let ends = folder.run("check d.aag d.hpdl -p ends --timeout 1 --witness w").exits(3);
    ends.says("`seen` differs in cycle 1").says("not known to go on");
    assert!(folder.list("w").is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_addresses_ends_in_a_report() {
    let folder =
        Folder::with(&[("d.aag", &counter(60)), ("d.hpdl", "property deep: noflow(s -> seen while late)")]);
    let ran = folder
        .shell("ulimit -v 400000; hyperpdl check d.aag d.hpdl --engine ndfs --timeout 3 --json")
        .exits(3);
    assert_eq!(ran.each("verdict"), ["unknown"]);
}

#[test]
fn the_log_names_each_engine_and_stays_off_the_results() {
    let ran = Folder::new().run("check m.json m.hpdl --json -v --engine ic3").exits(1).warns("ic3 after");
    assert_eq!(ran.each("engine"), ["ic3", "ic3"]);
}

#[test]
fn runs_of_inner_and_branching_paths_neither_confuse_the_check_nor_the_replay() {
    let spec = "property both: forall a. (exists b. G (p@a == p@b & p@b)) <-> p@a
        property branch: forall r. [eps] forall t. p@t | X exists u. a@u != a@r";
    let folder = Folder::with(&[("d.aag", PIPELINE), ("d.hpdl", spec)]);
    assert_eq!(folder.run("check d.aag d.hpdl --witness w --json").exits(1).each("verdict"), ["violated"; 2]);
    ["both", "branch"]
        .into_iter()
        .for_each(|name| _ = folder.run(&format!("replay d.aag w/{name}.witness.json")).exits(1));
}
