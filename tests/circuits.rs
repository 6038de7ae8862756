//! The designs in `circuits/` compute what they claim, and get the verdicts in `circuits/cases.tsv`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rayon::prelude::*;
use serde_json::Value;

fn circuits() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("circuits")
}

/// The lines of a table of four columns in `circuits/`, without the header.
fn table(name: &str) -> Vec<[String; 4]> {
    let text = fs::read_to_string(circuits().join(name)).unwrap();
    let cells = |line: &str| line.split('\t').map(String::from).collect::<Vec<_>>();
    text.lines().skip(1).map(|line| cells(line).try_into().unwrap()).collect()
}

fn run(command: &mut Command) -> Output {
    command.current_dir(circuits()).output().unwrap_or_else(|error| panic!("{command:?}: {error}"))
}

fn succeed(command: &mut Command) -> String {
    let output = run(command);
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{command:?}: {stdout}{}", String::from_utf8_lossy(&output.stderr));
    stdout
}

/// Checks a netlist's whole spec against the manifest, and returns the exit status.
fn check(folder: &Path, netlist: &str, flags: &[&str]) -> Option<i32> {
    let cases: Vec<_> = table("cases.tsv").into_iter().filter(|[design, ..]| design == netlist).collect();
    let [_, spec, ..] = cases.first().unwrap_or_else(|| panic!("cases.tsv lacks {netlist}"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_hyperpdl"));
    command
        .arg("check")
        .arg(folder.join(netlist))
        .args([spec, "--json", "--strict", "--timeout", "300"])
        .args(flags);
    let output = run(&mut command);
    let report: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{netlist}: {}", String::from_utf8_lossy(&output.stderr)));
    let found: BTreeMap<_, _> = (report["results"].as_array().unwrap().iter())
        .map(|result| (result["name"].as_str().unwrap(), result["verdict"].as_str().unwrap()))
        .collect();
    let expected = cases.iter().map(|[.., property, verdict]| (&**property, &**verdict)).collect();
    assert_eq!(found, expected, "{netlist} {flags:?}");
    output.status.code()
}

/// By far the slowest to check, so it has a test of its own that runs beside the others.
const LEAKY_AES: &str = "aes_leaky.json.gz";

#[test]
fn the_netlists_get_their_verdicts_and_only_leaks_fail_the_job() {
    for [netlist, top, ..] in table("netlists.tsv").into_iter().filter(|[netlist, ..]| netlist != LEAKY_AES) {
        let leaks = netlist.contains("_leaky") || top == "multiplier";
        assert_eq!(check(&circuits(), &netlist, &[]), Some(i32::from(leaks)), "{netlist}");
    }
}

#[test]
fn the_leak_behind_a_rare_trigger_is_found() {
    assert_eq!(check(&circuits(), LEAKY_AES, &[]), Some(1));
}

#[test]
fn the_explicit_search_alone_decides_the_small_designs() {
    for netlist in ["multiplier.json", "one_time_pad.aag", "shared_line.json"] {
        check(&circuits(), netlist, &["--engine", "ndfs"]);
    }
}

/// The library's own tests shrink its thresholds, and these have the shipped ones.
#[test]
fn no_engine_alone_contradicts_the_manifest() {
    let help = succeed(Command::new(env!("CARGO_BIN_EXE_hyperpdl")).args(["check", "-h"]));
    let engines = help.split("auto, symbolic, ").nth(1).unwrap().split(']').next().unwrap();
    engines.split(", ").collect::<Vec<_>>().into_par_iter().for_each(|engine| {
        let mut decided = 0;
        for [design, spec, property, verdict] in
            table("cases.tsv").into_iter().filter(|[design, ..]| !design.ends_with(".gz"))
        {
            let flags =
                ["-p", &property, "--json", "--timeout", "0.08", "--threads", "1", "--engine", engine];
            let output =
                run(Command::new(env!("CARGO_BIN_EXE_hyperpdl")).args(["check", &design, &spec]).args(flags));
            let result = serde_json::from_slice::<Value>(&output.stdout).unwrap()["results"][0].take();
            assert!(!result["reason"].to_string().contains("internal"), "{result}");
            assert!(
                result["verdict"] == "unknown" || result["verdict"] == *verdict,
                "{engine}: {design} {property}"
            );
            decided += usize::from(result["verdict"] == *verdict);
        }
        // No example has a large memory, a check of its own parity, or a property about a wide comparison.
        assert!(
            decided > 0 || ["memories", "contents", "redundancy", "predicates"].contains(&engine),
            "{engine} has decided nothing"
        );
    });
}

#[test]
fn every_proof_is_certified() {
    let folder = tempfile::tempdir().unwrap();
    for [netlist, ..] in table("netlists.tsv").into_iter().filter(|[netlist, ..]| netlist.ends_with(".json"))
    {
        let place = folder.path().join(&netlist);
        check(&circuits(), &netlist, &["--certificate", place.to_str().unwrap()]);
        for [.., property, _] in
            table("cases.tsv").into_iter().filter(|case| case[0] == netlist && case[3] == "holds")
        {
            let said = succeed(Command::new(env!("CARGO_BIN_EXE_hyperpdl")).arg("certify").arg(&place));
            assert!(said.contains(&property) || property == "high_is_heard", "{netlist} {property}");
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn the_netlists_are_made_from_the_sources() {
    let fresh = tempfile::tempdir().unwrap();
    succeed(Command::new(circuits().join("../scripts/make-netlists")).arg(fresh.path()));
    for [netlist, ..] in table("netlists.tsv") {
        // Another version of Yosys writes other bytes, which must still get the same verdicts.
        if fs::read(fresh.path().join(&netlist)).unwrap() != fs::read(circuits().join(&netlist)).unwrap() {
            assert_ne!(creator(fresh.path()), creator(&circuits()), "{netlist} is out of date");
            check(fresh.path(), &netlist, &[]);
        }
    }
}

fn creator(folder: &Path) -> Value {
    let netlist: Value = serde_json::from_slice(&fs::read(folder.join("multiplier.json")).unwrap()).unwrap();
    netlist["creator"].clone()
}

#[test]
#[ignore = "needs Icarus"]
fn the_designs_pass_their_testbenches() {
    let scratch = tempfile::tempdir().unwrap();
    let simulation = scratch.path().join("simulation");
    let simulate = |arguments: &[&str]| {
        succeed(Command::new("iverilog").args(["-g2012", "-y", ".", "-o"]).arg(&simulation).args(arguments));
        assert_eq!(succeed(Command::new("vvp").arg("-n").arg(&simulation)).trim(), "PASS", "{arguments:?}");
    };
    simulate(&["testbenches/small.v"]);
    for design in ["aes", "arbiter", "divider", "password"] {
        for version in ["-Ptestbench.LEAKY=0", "-Ptestbench.LEAKY=1"] {
            simulate(&[version, &format!("testbenches/{design}.v")]);
        }
    }
}
