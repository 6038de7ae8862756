//! The text, HTML, JUnit and VCD of one job, whole. After a wanted change, run with `INSTA_UPDATE=always`.

use crate::support::Folder;

#[test]
fn the_reports_look_as_they_did() {
    let folder = Folder::new();
    let mut report = folder
        .run("check m.json m.hpdl --engine ic3 --threads 1 --no-reduce --witness w --json")
        .exits(1)
        .report();
    report["results"].as_array_mut().unwrap().iter_mut().for_each(|result| result["seconds"] = 0.25.into());
    folder.write("report.json", report.to_string());
    let text = folder.run("merge report.json --html r.html --junit r.xml").exits(1).out;
    let unversioned = |file: &str| folder.read(file).replace(env!("CARGO_PKG_VERSION"), "VERSION");
    insta::assert_snapshot!("text", text);
    insta::assert_snapshot!("html", unversioned("r.html").split_once("</style>").unwrap().1);
    insta::assert_snapshot!("junit", unversioned("r.xml"));
    insta::assert_snapshot!("vcd", unversioned("w/key_is_hidden.vcd"));
}
