//! Which clocks are one clock, and what global time makes of the others.

use super::{Simulation, assert_refused, multiclock, read_verilog};
use crate::base::error::Result;
use crate::circuit::{Clock, Cut, Design, Reset};
use crate::frontend::LoadOptions;

fn load(body: &str, options: &LoadOptions) -> Result<Design> {
    let source = format!(
        "module flip(input a, output y); assign y = ~a; endmodule
        module top(input clk, other, en, d, output reg p, q); initial {{p, q}} = 0; {body} endmodule"
    );
    read_verilog(&source, "hierarchy -top top; proc", options)
}

#[test]
#[ignore = "needs Yosys"]
fn a_clock_stays_one_through_ports_and_inverters() {
    let body = "wire inverted; flip u(clk, inverted);
        always @(negedge clk) if (!en) p <= 0; else p <= d;
        always @(posedge inverted, posedge other) if (other) q <= 1; else q <= p;";
    let design = load(body, &LoadOptions::default()).unwrap();
    assert_eq!(design.clocks, [Clock { name: "clk".to_owned(), rising: false, active: !design.inputs[0] }]);
    let input = |name: &str| design.signals.get(name).unwrap().bits[0];
    let reset = |name: &str, level: bool| Reset {
        name: name.to_owned(),
        active_high: level,
        asynchronous: level,
        active: input(name) ^ !level,
    };
    assert_eq!(design.resets, [reset("other", true), reset("en", false)]);
    assert_eq!(design.warnings, [""; 0]);
    let cut = design.source.unwrap().cut(&[Cut {
        signal: "inverted".to_owned(),
        bit: 0,
        purpose: crate::circuit::Purpose::Secret,
    }]);
    assert_refused(cut, &["clock", "`inverted`", "--multiclock"]);
}

#[test]
#[ignore = "needs Yosys"]
fn other_clocks_are_refused_by_name() {
    let cases: [(&str, &[&str]); 6] = [
        (
            "always @(posedge other) q <= d;",
            &["several clocks", "posedge `clk` for `p`", "posedge `other` for `q`"],
        ),
        ("always @(negedge clk) q <= d;", &["mixed-edge", "negedge `clk` for `q`"]),
        (
            "wire gated = clk & en; always @(posedge gated) q <= d;",
            &["gated", "`gated` for `q`, made from `clk`, `en`"],
        ),
        ("always @(posedge p) q <= d;", &["derived", "`p` for `q`"]),
        ("always @* if (en) q = d;", &["level-sensitive latches (`q`)"]),
        ("reg m [0:1]; always @(posedge other) m[en] <= d; always @* q = m[d];", &["`other` for `m`"]),
    ];
    for (rest, parts) in cases {
        let body = format!("always @(posedge clk) p <= d; {rest}");
        assert_refused(load(&body, &LoadOptions::default()), &[parts, &["--multiclock"]].concat());
        assert!(load(&body, &multiclock()).unwrap().multiclock);
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_stopped_clock_and_a_clock_as_data() {
    let body = "wire never = en & !en; always @(posedge never) q <= 1; always @(posedge clk) p <= d ^ clk;";
    let design = load(body, &LoadOptions::default()).unwrap();
    assert!(design.warnings[0].contains("`clk` is also used as data"));
    let mut simulation = Simulation::new(&design);
    simulation.step(&[("clk", 1)]);
    assert_eq!(simulation.step(&[]).show("q"), "0");
}

#[test]
#[ignore = "needs Yosys"]
fn a_clock_gate_may_depend_on_what_it_clocks() {
    let body = "reg open = 0; always @* if (!clk) open = en & !q;
        wire gated = clk & open;
        always @(posedge gated) begin p <= !p; q <= p; end";
    let design = load(body, &multiclock()).unwrap();
    let mut simulation = Simulation::new(&design);
    let mut tick = |(tick, en): (u64, u64)| simulation.step(&[("clk", tick % 2), ("en", en)]).show("p");
    let trace: String = (0..).zip([0, 0, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1]).map(&mut tick).collect();
    assert_eq!(trace, "000111100000");
}
