//! What the docs and the package promise: their commands run, and nothing is missing.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Folder, Ran, project};

/// A fence with a file name after its language is written to that file. In a `console` fence each
/// command is run, and must print the lines shown for it, apart from indented ones, times and cycles.
fn follow(page: &str, folder: &Folder) {
    let text = fs::read_to_string(project(page)).unwrap();
    let (mut last, mut commands) = (Ran { code: 0, out: String::new(), err: String::new() }, 0);
    for (heading, body) in text.split("```").skip(1).step_by(2).filter_map(|fence| fence.split_once('\n')) {
        if let Some((_, file)) = heading.split_once(' ') {
            folder.write(file, body);
        }
        for line in body.lines().filter(|line| heading == "console" && !line.starts_with(' ')) {
            if let Some(command) = line.strip_prefix("$ ") {
                last = folder.shell(&format!("(exit {}); {command}", last.code));
                assert!(last.code < 2, "{command}: {}", last.err);
                commands += 1;
            } else {
                let shown = line
                    .split(" (")
                    .next()
                    .unwrap()
                    .split(" in cycle")
                    .next()
                    .unwrap()
                    .split(" by cycle")
                    .next()
                    .unwrap();
                assert!(
                    last.out.lines().any(|line| line.starts_with(shown)) || line.is_empty(),
                    "{line}\n{}",
                    last.out
                );
            }
        }
    }
    assert!(commands > 1);
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn the_tutorial_goes_as_it_says() {
    follow("docs/tutorial.md", &Folder::new());
}

#[test]
#[cfg(unix)]
fn the_surveys_go_as_they_say() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(project("circuits"), folder.path("circuits")).unwrap();
    follow("docs/surveys.md", &folder);
}

#[test]
#[cfg(unix)]
#[ignore = "needs Yosys"]
fn the_recipes_for_designs_work() {
    let folder = Folder::new();
    folder.copy("tests/cli/fixtures/cells.lib", "cells.lib");
    for name in ["circuits", "scripts"] {
        std::os::unix::fs::symlink(project(name), folder.path(name)).unwrap();
    }
    follow("docs/netlists.md", &folder);
}

#[test]
#[ignore = "needs Make"]
fn the_makefile_stays_red_until_the_check_passes() {
    let folder = Folder::new();
    folder.copy("docs/ci/Makefile", "Makefile");
    for _ in 0..2 {
        folder.shell("make DESIGN=m.json SPEC=m.hpdl").exits(2).says("key_is_hidden: violated");
    }
    assert!(folder.read("build/flow/junit.xml").contains("<failure"));
    folder.write("m.hpdl", "property p: noflow(data -> done)");
    folder.shell("make DESIGN=m.json SPEC=m.hpdl").exits(0).says("p: holds");
    folder.shell("make --question DESIGN=m.json SPEC=m.hpdl").exits(0);
}

#[test]
#[cfg(unix)]
fn the_commands_of_the_pipelines_shard_and_merge() {
    for (pipeline, prefixes) in [("github", "- run: "), ("gitlab", "- ")] {
        let (folder, text) =
            (Folder::new(), fs::read_to_string(project(&format!("docs/ci/{pipeline}.yml"))).unwrap());
        let commands: Vec<&str> = text
            .lines()
            .filter_map(|line| line.trim().strip_prefix(prefixes))
            .filter(|command| command.starts_with("hyperpdl "))
            .collect();
        let [check, merge] = commands[..] else { panic!("{commands:?}") };
        for shard in 1..=2 {
            let variables =
                format!("DESIGN=m.json SPEC=m.hpdl SHARD={shard} CI_NODE_INDEX={shard} CI_NODE_TOTAL=2");
            folder.shell(&format!("{variables}; {check}")).exits(shard - 1);
        }
        folder.shell(merge).exits(1).says("1 passed, 1 failed");
        assert!(
            folder.read("junit.xml").contains("<failure")
                && folder.path("witnesses/key_is_hidden.vcd").exists()
        );
    }
}

#[test]
fn every_command_and_flag_is_documented() {
    let (folder, manual) = (Folder::new(), fs::read_to_string(project("docs/cli.md")).unwrap());
    let help = folder.run("--help").exits(0).out;
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in
        commands.map_while(|line| line.split_whitespace().next()).filter(|&command| command != "help")
    {
        assert!(manual.contains(&format!("hyperpdl {command} ")), "{command}");
        let help = folder.run_with(command, &["--help"]).exits(0).out;
        for flag in help.split_whitespace().filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(manual.contains(flag.trim_end_matches('.')), "{command} {flag}");
        }
    }
}

/// The sources, the files that they include, and the targets that the manifest names.
#[test]
fn the_package_holds_all_that_the_build_reads() {
    let mut cargo = Command::new(env!("CARGO"));
    let listed =
        cargo.args(["package", "--list", "--allow-dirty", "--offline"]).current_dir(project("")).output();
    let packaged: Vec<_> =
        Ran::from(listed.unwrap()).exits(0).out.lines().flat_map(|f| project(f).canonicalize()).collect();
    let is_packaged = |path: &Path| packaged.contains(&path.canonicalize().unwrap());
    let mut pending = vec![project("src"), project("Cargo.lock")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        assert!(is_packaged(&path), "{}", path.display());
        let is_test =
            path.strip_prefix(project("")).unwrap().iter().any(|part| part == "tests" || part == "tests.rs");
        let text = fs::read_to_string(&path).ok().filter(|_| !is_test).unwrap_or_default();
        let built = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for included in
            ["include_str!(\"", "include_bytes!(\""].iter().flat_map(|mark| built.split(mark).skip(1))
        {
            let included = path.with_file_name(included.split('"').next().unwrap());
            assert!(is_packaged(&included), "{}", included.display());
        }
    }
}
