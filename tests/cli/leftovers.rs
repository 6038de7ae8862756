//! What a job leaves behind, and what it does when it is cut short.

use std::time::{Duration, Instant};

use crate::support::{BINARY, Folder};

/// `out` shows `key` if the second latch starts at 1.
fn gate(is_open: bool) -> String {
    format!("aag 3 1 1 1 1\n2\n4 4 {}\n6\n6 2 4\ni0 key\nl0 open\no0 out\n", u8::from(is_open))
}

const SPEC: &str = "property p: noflow(key -> out)\nproperty two: forall a. G !out@a & F G !open@a\nproperty p2: noflow(key -> open)";

fn folder() -> Folder {
    Folder::with(&[("shut.aag", &gate(false)), ("open.aag", &gate(true)), ("s.hpdl", SPEC)])
}

#[test]
fn no_stale_evidence_outlives_a_check() {
    let folder = folder();
    let check = |rest: &str| folder.run(&format!("check {rest} --certificate c --witness w"));
    check("shut.aag s.hpdl").exits(0);
    check("open.aag s.hpdl -p p -p two").exits(1);
    assert_eq!(folder.list("c"), ["p2.model.aig", "p2.witness.aig"]);
    check("shut.aag s.hpdl -p p").exits(0);
    assert_eq!(folder.list("w"), ["two.tb.v", "two.vcd", "two.witness.json"]);
    check("missing.aag s.hpdl -p p").exits(2);
    assert_eq!(folder.list("c"), ["p2.model.aig", "p2.witness.aig"]);
}

#[test]
fn certify_notices_a_missing_part() {
    let folder = folder();
    folder.run("check shut.aag s.hpdl -p two --certificate c").exits(0);
    folder.run("certify c").exits(0);
    folder.shell("rm c/two.1of2.*").exits(0);
    folder.run("certify c").refuses("part 1 of 2 of the proof of `two` is missing");
}

#[test]
fn every_report_says_when_a_proof_is_not_checked() {
    let folder = folder();
    let checked = folder.run("check shut.aag s.hpdl -p p --require-checked --json").exits(0).result();
    assert_eq!(checked["proof"]["checked"], true);
    let line = "check shut.aag s.hpdl -p p --engine ndfs --junit r.xml --html r.html --sarif r.sarif";
    let said = "it is an exhausted search; it trusts the explicit search";
    folder.run(line).exits(0).says(said);
    ["r.xml", "r.html", "r.sarif"]
        .iter()
        .for_each(|file| assert!(folder.read(file).contains(said), "{file}"));
    folder.run(&format!("{line} --require-checked")).exits(1).says("its proof is not checked");
    let failed = folder.run(&format!("{line} --require-checked --json")).exits(1);
    assert_eq!(failed.result()["proof"]["reason"], "it is an exhausted search");
    folder.write("r.json", failed.out);
    folder.run("merge r.json").exits(1);
}

#[test]
#[cfg(target_os = "linux")]
fn files_are_written_although_standard_output_fails() {
    let folder = folder();
    folder
        .shell("hyperpdl check open.aag s.hpdl --junit r.xml > /dev/full")
        .exits(2)
        .warns("standard output");
    assert!(folder.read("r.xml").contains("tests=\"3\" ") && !folder.read("r.xml").contains("interrupted"));
}

#[test]
fn shards_must_agree_in_what_passes_and_in_their_start() {
    let folder = folder();
    let start = |level| {
        format!(
            "$scope module d $end $var reg 1 ! open $end $upscope $end $enddefinitions $end #0 {level}!\n"
        )
    };
    let policy = "noflow(key -> out) starting from \"s.vcd\" at 0";
    folder.write("s.hpdl", format!("property p: {policy}\nproperty q: {policy}"));
    let shard = |number: u8, level: u8, flags: &str| {
        folder.write("s.vcd", start(level));
        folder.write(
            &format!("{number}.json"),
            folder.run(&format!("check shut.aag s.hpdl --json --shard {number}/2 {flags}")).out,
        );
        folder.run("merge 1.json 2.json")
    };
    shard(1, 0, "");
    shard(2, 0, "").exits(0);
    shard(2, 0, "--strict").refuses("in --strict");
    shard(2, 0, "--require-checked").refuses("in --require-checked");
    shard(2, 1, "").refuses("another start state in `s.vcd`");
}

fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn yosys_ends_with_the_job_on_any_signal() {
    for (signal, code) in [("HUP", Some(3)), ("KILL", None)] {
        let folder = Folder::with(&[("d.v", "module d(input k, output o); assign o = k; endmodule")]);
        folder.write(
            "slow",
            format!("#!/bin/sh\nsleep 600 &\necho $! > '{}'\nwait\n", folder.path("pid").display()),
        );
        folder.shell("chmod +x slow && mkdir tmp").exits(0);
        let mut job = folder.command("env");
        job.args(["--default-signal=HUP", BINARY])
            .args("noflow d.v --secret k --observe o --junit r.xml".split(' '));
        let mut job = job.env("YOSYS", "./slow").env("TMPDIR", folder.path("tmp")).spawn().unwrap();
        wait_until(|| std::fs::read_to_string(folder.path("pid")).is_ok_and(|pid| pid.ends_with('\n')));
        wait_until(|| {
            folder.shell(&format!("grep -qs hyperpdl-watchdog $(printf '/proc/%s/cmdline ' $(cat /proc/{}/task/*/children))", job.id())).code == 0
        });
        folder.shell(&format!("kill -{signal} {}", job.id())).exits(0);
        assert_eq!(job.wait().unwrap().code(), code);
        let status = format!("/proc/{}/status", folder.read("pid").trim());
        wait_until(|| !std::fs::read_to_string(&status).is_ok_and(|status| !status.contains("zombie")));
        wait_until(|| folder.list("tmp").is_empty());
        assert_eq!(folder.path("r.xml").exists(), code.is_some());
    }
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn a_testbench_compiles_whatever_the_names() {
    let names = [
        "\\a//b ",
        "\\a/_b ",
        "\\c\"d ",
        "\\until ",
        "\\endclass ",
        "\\s_always ",
        "\\bool ",
        "reproduced",
        "run0",
    ];
    let (ports, all) = (names.join(", "), names.join(" & "));
    for top in ["hyperpdl_witness", "\\with "] {
        let source = format!(
            "module {top}(input clk, key, {ports}, output reg \\let = 0);\nalways @(posedge clk) \\let <= key & {all};\nendmodule\n"
        );
        let folder = Folder::with(&[("d.v", &source)]);
        folder
            .run_on(crate::support::BUILTIN, "noflow d.v --secret key --observe outputs --witness w")
            .exits(1);
        let text = folder.read("w/noflow.tb.v");
        let command = text
            .lines()
            .nth(1)
            .unwrap()
            .trim_start_matches('/')
            .replace("THIS_FILE RTL...", "w/noflow.tb.v d.v");
        folder.shell(&command).exits(0).says("hyperpdl: reproduced");
    }
}
