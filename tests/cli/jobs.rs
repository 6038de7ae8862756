//! What a CI job relies on: shards, limits, signals and report files.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{BINARY, Folder, Ran};

const SLOW: &str = "check counter.aag counter.hpdl --engine ndfs --no-reduce --threads 1";

/// A 48-bit counter. No search reaches the end of `slow`; `quick` and `later` hold at once.
fn with_counter() -> Folder {
    const BITS: usize = 48;
    let (mut latches, mut gates, mut carry) = (String::new(), String::new(), 1);
    for bit in 0..BITS {
        let (value, both) = (2 * (bit + 1), 2 * (BITS + 3 * bit + 1));
        let (neither, sum) = (both + 2, both + 4);
        gates += &format!("{both} {value} {carry}\n{neither} {} {}\n", value ^ 1, carry ^ 1);
        gates += &format!("{sum} {} {}\n", both ^ 1, neither ^ 1);
        latches += &format!("{value} {sum}\n");
        carry = both;
    }
    let folder = Folder::new();
    folder.write(
        "counter.aag",
        format!("aag {} 0 {BITS} 1 {}\n{latches}{carry}\n{gates}o0 full\n", 4 * BITS, 3 * BITS),
    );
    let quick = "forall a. !full@a";
    folder.write(
        "counter.hpdl",
        format!("property quick: {quick} property slow: forall a. G !full@a property later: {quick}"),
    );
    folder
}

#[test]
fn a_timeout_is_unknown_and_each_property_has_its_own() {
    let folder = with_counter();
    let ran = folder.run(&format!("{SLOW} --timeout 1 --json --junit r.xml")).exits(3);
    assert_eq!(ran.each("verdict"), ["holds", "unknown", "holds"]);
    assert!(ran.each("reason")[1].contains("time"), "{}", ran.out);
    assert!(folder.read("r.xml").contains("<error"));
}

#[test]
#[cfg(unix)]
fn a_signal_still_reports_what_was_decided() {
    for signal in ["INT", "TERM"] {
        let folder = with_counter();
        let flags = format!("{SLOW} --timeout 60 --json --progress 0.1 --junit r.xml --html r.html");
        let mut command = folder.command(BINARY);
        let mut child =
            command.args(flags.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut progress = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(progress.any(|line| line.starts_with("[2/3] slow: ")));
        assert!(!folder.path("r.xml").exists());
        // `timeout` signals both its child and its group.
        folder.shell(&format!("kill -{signal} {0}; kill -{signal} {0}", child.id())).exits(0);
        let ran = Ran::from(child.wait_with_output().unwrap()).exits(3);
        assert_eq!(ran.each("verdict"), ["holds", "unknown", "unknown"]);
        assert!(ran.each("reason")[1..].iter().all(|reason| reason.contains("interrupted")), "{}", ran.out);
        assert!(
            folder.read("r.xml").contains(r#"tests="3""#) && folder.read("r.html").ends_with("</html>\n")
        );
    }
}

#[test]
fn a_closed_output_changes_neither_the_status_nor_the_files() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder
        .command(BINARY)
        .args(["check", "m.json", "m.hpdl", "--junit", "r.xml"])
        .stdout(writer)
        .output();
    assert_eq!(Ran::from(output.unwrap()).exits(1).err, "");
    assert_eq!(folder.list("."), ["m.hpdl", "m.json", "r.xml"]);
}

#[test]
#[cfg(unix)]
fn a_report_goes_through_a_link_or_into_a_pipe_without_replacing_it() {
    let folder = Folder::new();
    folder.shell("touch real.xml && ln -s real.xml link.xml && mkfifo pipe").exits(0);
    folder.shell("cat pipe > piped.html & hyperpdl check m.json m.hpdl --junit link.xml --html pipe; wait");
    assert!(folder.path("link.xml").is_symlink() && folder.read("real.xml").contains("<failure"));
    assert!(!folder.path("pipe").is_file() && folder.read("piped.html").ends_with("</html>\n"));
}

#[test]
fn shards_merge_only_if_each_property_of_one_job_is_there_once() {
    let folder = Folder::new();
    let shard = |file: &str, line: &str| folder.write(file, folder.run(&format!("check {line} --json")).out);
    (1..=3).for_each(|index| shard(&format!("{index}.json"), &format!("m.json m.hpdl --shard {index}/3")));
    let merged = folder.run("merge 3.json 2.json 1.json --json --junit r.xml --html r.html").exits(1);
    assert_eq!(
        [merged.each("name"), merged.each("verdict")],
        [["data_is_hidden", "key_is_hidden"], ["holds", "violated"]]
    );
    assert!(
        folder.read("r.xml").contains("key_left") && folder.read("r.html").contains(r#"class="divergence""#)
    );
    folder.run("merge 1.json 2.json 3.json").exits(1).says("`done` differs in cycle");

    folder.run("merge 1.json 3.json").refuses("missing the report of shard 2/3");
    folder.run("merge 1.json 2.json 3.json 1.json").refuses("given twice");
    folder.write("other.hpdl", folder.read("m.hpdl").replace("key ->", "data ->"));
    folder.write("other.json", folder.read("m.json").replacen("$_AND_", "$_OR_", 1));
    for (line, cause) in [
        ("m.json other.hpdl --shard 2/3", "another spec"),
        ("other.json m.hpdl --shard 2/3", "another design"),
        ("m.json m.hpdl --shard 2/2", "another number of shards"),
        ("m.json m.hpdl --shard 2/3 -p data_is_hidden", "another selection"),
        ("m.json m.hpdl", "not that of a shard"),
        ("absent.json m.hpdl --shard 2/3", "odd.json"),
    ] {
        shard("odd.json", line);
        folder.run("merge 1.json odd.json 3.json").refuses(cause);
    }
    let second = folder.read("2.json");
    for (from, to, cause) in [
        (r#""name":"key_is_hidden""#, r#""name":"data_is_hidden""#, "two results"),
        (r#""name":"key_is_hidden""#, r#""name":"stray""#, "missing the result of property `key_is_hidden`"),
        (r#""status":"fail""#, r#""status":"pass""#, "contradicts"),
    ] {
        folder.write("odd.json", second.replace(from, to));
        folder.run("merge 1.json odd.json 3.json").refuses(cause);
    }
}
