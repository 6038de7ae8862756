//! `flows` and `safe`, against the checks that they stand for.

use crate::support::Folder;

#[test]
fn each_cell_of_the_matrix_is_that_of_its_own_check_and_the_spec_guards_it() {
    let folder = Folder::new();
    folder.copy("circuits/divider.json", "d.json");
    folder.copy("circuits/divider_leaky.json", "leaky.json");
    let flags = "--secret dividend,divisor,tag --reset rst";
    for design in ["leaky", "d"] {
        let report = folder
            .run(&format!("flows {design}.json {flags} --json --write-spec guard.hpdl --html r.html"))
            .exits(0)
            .report();
        let [secrets, observed] =
            ["secrets", "observed"].map(|list| report["flows"][list].as_array().unwrap());
        assert!(
            secrets.len() == 3
                && observed.len() > 3
                && report["results"].as_array().unwrap().len() < 3 * observed.len()
        );
        for (row, column) in (0..3).flat_map(|row| (0..observed.len()).map(move |column| (row, column))) {
            let [secret, signal] = [&secrets[row], &observed[column]].map(|name| name.as_str().unwrap());
            let alone = folder.run(&format!(
                "noflow {design}.json --secret {secret} --observe {signal} --reset rst --json"
            ));
            assert_eq!(
                report["flows"]["cells"][row][column]["verdict"],
                alone.result()["verdict"],
                "{secret} {signal}"
            );
        }
        folder.run(&format!("check {design}.json guard.hpdl")).exits(0);
    }
    folder.run("check leaky.json guard.hpdl").exits(1).says("goes nowhere else: violated");
    assert!(folder.read("r.html").contains("class=\"matrix\""));
    folder.run("flows d.json --secret tag").exits(0).warns("--reset 'rst'").says("leaks by cycle");
}

#[test]
fn a_cell_that_is_not_decided_is_unknown_and_not_green() {
    let ran = Folder::new()
        .run("flows m.json --secret data,key --engine simulation --timeout 0.2 --observe done")
        .exits(3);
    ran.says("unknown").says("leaks by cycle");
}

#[test]
fn the_safe_set_is_maximal_and_each_candidate_left_out_has_a_witness() {
    let folder = Folder::new();
    folder.copy("circuits/accumulator_leaky.json", "a.json");
    let classes: String = (0..4).map(|op| format!("define op{op} = opcode[2:1] == {op}\n")).collect();
    let spec = classes
        + "define never = false\ndefine timing(formula allowed) = noflow(operand -> retire) reset rst assuming G allowed\n";
    folder.write("a.hpdl", &spec);
    let report = folder
        .run("safe a.json a.hpdl --policy timing --among op0,op1,op2,op3 --witness w --json")
        .exits(0)
        .report();
    for candidate in report["candidates"].as_array().unwrap() {
        let (name, cell) = (candidate["name"].as_str().unwrap(), &candidate["cell"]);
        folder.write("one.hpdl", format!("{spec}property p: timing({name})"));
        assert_eq!(cell["verdict"], folder.run("check a.json one.hpdl --json").result()["verdict"], "{name}");
        if cell["verdict"] == "violated" {
            let file =
                report["results"][cell["result"].as_u64().unwrap() as usize]["files"][2].as_str().unwrap();
            folder.run_with("replay a.json", &[file]).exits(1);
        }
    }
    folder.run("safe a.json a.hpdl --policy timing --among op0,op1,op2,op3").says("safe, ").says(" leaking");
    folder.run("safe a.json a.hpdl --policy timing --among op0,never").warns("`never` alone");
    folder.run("safe a.json a.hpdl --policy timing --among op0,typo").refuses("typo");
}
