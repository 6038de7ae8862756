//! Names that look like markup, commands or paths stay names in every format.

use serde_json::json;

use crate::support::Folder;
use crate::witnesses::changes;

const SIGNAL: &str = "</title><script>&\"' $end */ %s\u{1b}[2J\n\u{ffff}é";
const PROPERTY: &str = "../<b>&\"x\" ]]> `include";

#[test]
fn names_stay_text_in_every_report() {
    let folder = Folder::new();
    folder.write("<i>&.json", folder.read("m.json").replace("\"done\"", &json!(SIGNAL).to_string()));
    let flags = "noflow <i>&.json --secret key --witness w --junit r.xml --html r.html --name";
    let run = |more: &[&str]| {
        folder.run_with(flags, &[&[PROPERTY, "--observe", "outputs except product"], more].concat())
    };
    let result = run(&["--json"]).exits(1).result();
    assert_eq!((&result["name"], &result["explanation"]["signals"]), (&json!(PROPERTY), &json!([SIGNAL])));

    let (text, xml, html) = (run(&[]).exits(1).out, folder.read("r.xml"), folder.read("r.html"));
    let info = folder.run("info <i>&.json").exits(0).out;
    for output in [&text, &info, &xml, &html] {
        assert!(!output.contains(['\u{1b}', '\u{ffff}']) && output.contains("[2J\\n"), "{output}");
    }
    for markup in [xml, html] {
        assert!(!["<script", "<b>", "<i>", "]]>"].iter().any(|tag| markup.contains(tag)), "{markup}");
        assert!(markup.contains("&lt;script&gt;&amp;") && markup.contains("../&lt;b&gt;&amp;"), "{markup}");
    }

    assert_eq!(folder.list("."), ["<i>&.json", "m.hpdl", "m.json", "r.html", "r.xml", "w"]);
    let files: Vec<String> = folder.list("w").iter().map(|name| format!("w/{name}")).collect();
    let [testbench, dump, stored] = &files[..] else { panic!("{files:?}") };
    assert!(!folder.read(testbench).contains(['\u{1b}', '\u{ffff}']));
    assert!(!changes(&folder.read(dump), &["b", "start"]).is_empty());
    folder.run_with("replay <i>&.json", &[stored]).exits(1);
}

#[test]
fn properties_with_similar_names_get_files_of_their_own() {
    let folder = Folder::new();
    let names = ["leak", "LEAK", "a/b", "a_b", "a b", "", &"long".repeat(100)];
    folder.write("s.hpdl", names.map(|name| format!("property \"{name}\": forall a. start@a\n")).concat());
    folder.run("check m.json s.hpdl --witness w").exits(1);
    let mut files: Vec<String> = folder.list("w").iter().map(|name| name.to_lowercase()).collect();
    files.sort();
    files.dedup();
    assert_eq!(files.len(), 3 * names.len());
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn escaped_identifiers_reach_the_simulator() {
    let folder = Folder::new();
    folder.write(
        "top.v",
        r"module \top;(  (input clk, input [1:0] \s,);$finish; , output \%d\n<a.b> );
            reg \reg ;
            always @(posedge clk) \reg  <= \reg  & \s,);$finish; [1];
            assign \%d\n<a.b>  = \reg ;
          endmodule",
    );
    let flags = ["--secret", "s,);$finish;", "--observe", r"%d\n<a.b>", "--name", "*/ \"\\"];
    folder.run_with("noflow top.v --witness w", &flags).exits(1);
    let printed = folder.simulate("w/*.tb.v top.v");
    assert!(printed.contains(r"hyperpdl: reproduced: %d\n<a.b> differs in cycle 1"), "{printed}");
}
