//! What the model of a netlist means for verdicts.

use std::sync::Arc;

use super::{black_boxes, multiclock, read_verilog};
use crate::check::{self, Options};
use crate::circuit::Design;
use crate::frontend::LoadOptions;
use crate::spec::Spec;

/// The verdict or the error of each property, in order.
pub fn verdicts(design: Design, spec: &str) -> String {
    let (spec, designs) = (Spec::parse(spec, "test.hpdl").unwrap(), [Arc::new(design)]);
    let verdict = |name: &str| match spec
        .resolve(name, &designs)
        .and_then(|property| check::check(&property, &Options::default()))
    {
        Ok(outcome) => format!("{:?}", outcome.verdict),
        Err(error) => error.message().to_owned(),
    };
    spec.property_names().into_iter().map(verdict).collect::<Vec<_>>().join(" ")
}

#[test]
#[ignore = "needs Yosys"]
fn a_clock_gated_by_a_secret_is_a_leak() {
    let source = "module top(input clk, secret, d, output reg gated, plain);
        always @(posedge (clk & secret)) gated <= d;
        always @(posedge clk) plain <= d;
    endmodule";
    let spec = "property p: noflow(secret -> gated) property q: noflow(secret -> plain) property r: noflow(clk -> plain)";
    for passes in ["proc", "synth"] {
        assert_eq!(
            verdicts(read_verilog(source, passes, &multiclock()).unwrap(), spec),
            "Violated Holds Violated"
        );
    }
}

#[test]
#[ignore = "needs Yosys"]
fn the_one_clock_cannot_be_a_secret() {
    let source = "module top(input [1:0] pins, input d, output reg q);
        wire clk = pins[1];
        always @(posedge clk) q <= d;
    endmodule";
    let verdict = |secrets: &str| {
        let design = read_verilog(source, "proc", &LoadOptions::default()).unwrap();
        verdicts(design, &format!("property p: noflow({secrets} -> q)"))
    };
    for secrets in ["clk", "pins", "pins[1]"] {
        assert!(verdict(secrets).contains("is the clock"), "{secrets}");
    }
    assert_eq!([verdict("pins[0]"), verdict("inputs except d")], ["Holds"; 2]);
}

#[test]
#[ignore = "needs Yosys"]
fn a_rom_can_be_a_secret() {
    let source = "module top(input [1:0] a, output [1:0] word, low);
        reg [1:0] rom [0:3];
        initial begin rom[0] = 1; rom[1] = 1; rom[2] = 1; rom[3] = 1; end
        assign word = rom[a], low = rom[a[0]];
    endmodule";
    let spec =
        "property p: noflow(rom -> word) property q: noflow(rom[3] -> low) property r: noflow(a -> word)";
    assert_eq!(
        verdicts(read_verilog(source, "prep", &LoadOptions::default()).unwrap(), spec),
        "Violated Holds Holds"
    );
}

#[test]
fn an_opened_box_proves_only_what_a_real_one_has() {
    let spec = "property p: noflow(s -> y) property q: noflow(unused -> y) property r: exists a. G y@a";
    let design = black_boxes::boxed(serde_json::json!([5, "0"]), true).unwrap();
    assert_eq!(verdicts(design, spec), "Violated Holds Unknown");
}
