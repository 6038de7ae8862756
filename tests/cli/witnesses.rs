//! What a failure shows: the explanation, the table, the waveform and the stored runs.

use serde_json::{Value, json};

use crate::support::Folder;

/// The values that a variable of a dump takes, each with its time.
pub fn changes(dump: &str, path: &[&str]) -> Vec<(u64, String)> {
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let code = parser.parse_header().unwrap().find_var(path).unwrap_or_else(|| panic!("no {path:?}")).code;
    let (mut now, mut changes) = (0, Vec::<(u64, String)>::new());
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(time) => now = time,
            vcd::Command::ChangeScalar(id, value) if id == code => changes.push((now, value.to_string())),
            vcd::Command::ChangeVector(id, value) if id == code => changes.push((now, value.to_string())),
            _ => {}
        }
    }
    changes.dedup_by(|later, earlier| later.1 == earlier.1);
    changes
}

fn leaky_password() -> Folder {
    let folder = Folder::new();
    folder.copy("circuits/password_leaky.json", "leaky.json");
    folder.copy("circuits/password.json", "mended.json");
    folder
}

#[test]
fn a_leak_is_traced_from_one_secret_bit_through_its_registers() {
    let folder = leaky_password();
    let ran =
        folder.run("noflow leaky.json --secret new_password --observe done --reset rst --json --html r.html");
    let explanation = &ran.exits(1).result()["explanation"];
    assert_eq!((&explanation["signals"], &explanation["differing_bits"]), (&json!(["done"]), &json!(1)));
    let chain = explanation["chain"].as_array().unwrap();
    let place = |step: &Value| json!([step["signal"], step["origin"]]);
    assert_eq!(place(&chain[0]), json!(["new_password", "circuits/password.v:11"]));
    assert_eq!(place(&chain[1]), json!(["stored", "circuits/password.v:18"]));
    assert_eq!(chain[chain.len() - 1]["first_cycle"], explanation["cycle"]);
    let page = folder.read("r.html");
    assert!(page.contains(&format!("<title>cycle {}</title>", explanation["cycle"])));
    assert!(!["src=", "<link", "<script", "url("].iter().any(|loader| page.contains(loader)));
}

#[test]
fn the_dump_has_both_runs_and_marks_where_they_part() {
    let folder = Folder::new();
    let result = folder.run("check m.json m.hpdl -p key* --witness w --json").exits(1).result();
    assert_eq!(
        result["files"],
        json!(["w/key_is_hidden.vcd", "w/key_is_hidden.tb.v", "w/key_is_hidden.witness.json"])
    );
    let (dump, time) =
        (folder.read("w/key_is_hidden.vcd"), 10 * result["explanation"]["cycle"].as_u64().unwrap());
    let (low, rising) = (vec![(0, "0".to_owned())], vec![(0, "0".to_owned()), (time, "1".to_owned())]);
    let mut done = [changes(&dump, &["a", "done"]), changes(&dump, &["b", "done"])];
    done.sort();
    assert_eq!(changes(&dump, &["hyperpdl", "diverged"]), rising);
    assert_eq!(done, [low, rising]);
    assert_eq!(changes(&dump, &["b", "clk"])[1..3], [(5, "0".into()), (10, "1".into())]);
    assert_ne!(changes(&dump, &["a", "key"]), changes(&dump, &["b", "key"]));
}

#[test]
fn a_register_is_shown_whole_although_only_one_of_its_bits_matters() {
    let folder = Folder::new();
    // `r[0]` takes the secret, `r[1]` toggles unseen, and `o` shows `r[0]` if `open` starts at 1.
    folder.write(
        "d.aag",
        "aag 5 1 3 1 1\n2\n4 2\n6 7\n8 8 8\n10\n10 4 8\ni0 s\nl0 r[0]\nl1 r[1]\nl2 open\no0 o\n",
    );
    let result = folder.run("noflow d.aag --secret s --observe o --json --html r.html").exits(1).result();
    let values = |name: &str| {
        let row =
            result["witness"]["signals"].as_array().unwrap().iter().find(|row| row["name"] == name).unwrap();
        let mut values: Vec<Vec<String>> = serde_json::from_value(row["values"].clone()).unwrap();
        values.sort();
        values
    };
    assert_eq!(values("r"), [["0", "2"], ["0", "3"]]);
    assert_eq!(values("open"), [["1", "1"], ["1", "1"]]);
}

#[test]
fn a_long_table_is_folded_and_keeps_its_last_cycle() {
    let folder = Folder::new();
    folder.write("toggle.aag", "aag 1 0 1 1 0\n2 3\n2\no0 odd\n");
    folder.write("s.hpdl", "property p: forall a. [any^300] odd@a");
    let table = folder.run("check toggle.aag s.hpdl").exits(1).says("...").says("300").out;
    assert!(table.lines().count() < 12 && table.lines().all(|line| line.len() <= 120), "{table}");
}

#[test]
fn runs_without_a_partner_are_shown_and_confirmed_on_replay() {
    let folder = Folder::new();
    folder.copy("circuits/one_time_pad.aag", "pad.aag");
    folder.copy("specs/one_time_pad.hpdl", "pad.hpdl");
    folder
        .run("check pad.aag pad.hpdl -p public_pad --witness w")
        .exits(0)
        .says("no choice of the inner paths");
    folder.run("replay pad.aag w/public_pad.witness.json").exits(1).says("reproduced");
}

#[test]
fn a_stored_witness_tells_the_leaky_design_from_the_mended_one() {
    let folder = leaky_password();
    folder.run("noflow leaky.json --secret stored --observe done --reset rst --witness w").exits(1);
    folder.run("replay leaky.json w/noflow.witness.json").exits(1).says("`done` differs");
    assert_eq!(
        folder.run("replay mended.json w/noflow.witness.json --json").exits(0).json()["reproduced"],
        false
    );
    folder.run("replay m.json w/noflow.witness.json").refuses("no signal");
    folder.run("replay w/noflow.witness.json leaky.json").refuses("swapped");
}

#[test]
#[ignore = "needs Yosys"]
fn x_bits_are_chosen_anew_for_a_netlist_that_has_others() {
    let source = |spare: &str| {
        format!("module top(input s, output o, p); assign p = {spare}, o = s ? 1'bx : 1'b0; endmodule")
    };
    let folder = Folder::with(&[("one.v", &source("0")), ("two.v", &source("s & 1'bx"))]);
    folder.run("noflow one.v --secret s --observe o --witness w").exits(1);
    folder.run("replay two.v w/noflow.witness.json").exits(1);
    folder.write("two.v", source("1'bx").replace("s ? 1'bx", "s ? 1'b0"));
    folder.run("replay two.v w/noflow.witness.json").exits(0);
}

#[test]
fn a_witness_of_version_1_replays_and_a_damaged_one_is_refused() {
    let folder = leaky_password();
    folder.copy("tests/cli/fixtures/version1.witness.json", "w.json");
    let answer = folder.run("replay leaky.json w.json --json").exits(1).json();
    assert_eq!((&answer["reproduced"], &answer["explanation"]["cycle"]), (&json!(true), &json!(3)));
    let stored: Value = serde_json::from_str(&folder.read("w.json")).unwrap();
    for (place, damage, cause) in [
        ("/version", json!(2), "version 2"),
        ("/cycles", json!(4_000_000_000u64), "damaged"),
        ("/loop_start", json!(99), "damaged"),
        ("/runs/0/path", json!("c"), "no path `c`"),
        ("/runs/0/inputs/rst/0", json!("11"), "`rst` has 2 bits in the witness and 1 in the design"),
        ("/runs/0/initial/stored", json!("é"), "not a bit"),
    ] {
        let mut damaged = stored.clone();
        *damaged.pointer_mut(place).unwrap() = damage;
        folder.write("damaged.json", damaged.to_string());
        folder.run("replay leaky.json damaged.json").refuses(cause);
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_stored_witness_replays_on_another_synthesis_of_the_design() {
    let folder = Folder::new();
    folder.copy("circuits/password.v", "p.v");
    folder.copy("tests/cli/fixtures/version1.witness.json", "w.json");
    let script = "read_verilog p.v; chparam -set LEAKY 1; synth -flatten; write_json gates.json; \
                  dffunmap; aigmap; write_aiger -symbols gates.aig";
    folder.shell(&format!("yosys -q -p '{script}'")).exits(0);
    for design in ["gates.json", "gates.aig", "p.v -P LEAKY=1"] {
        folder.run(&format!("replay {design} w.json")).exits(1).says("in cycle 3");
    }
}
