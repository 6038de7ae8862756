//! The generated testbenches reproduce their witnesses on the RTL, in Icarus Verilog.

use crate::support::Folder;
use crate::witnesses::changes;

/// Finds a leak in `rtl`, and returns the folder with its testbench.
fn leak(rtl: &str, flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("top.v", rtl);
    folder.run(&format!("noflow top.v --witness w {flags}")).exits(1);
    folder
}

#[track_caller]
fn reproduces(rtl: &str, flags: &str) -> Folder {
    let folder = leak(rtl, flags);
    let printed = folder.simulate("w/noflow.tb.v top.v");
    assert!(printed.contains("hyperpdl: reproduced") && !printed.contains("note"), "{printed}");
    folder
}

#[test]
#[ignore = "needs Icarus"]
fn the_parameters_of_a_netlist_reach_its_rtl() {
    let folder = Folder::new();
    for (name, property) in
        [("password", "only_the_answer"), ("divider", "constant_time"), ("arbiter", "low_is_isolated")]
    {
        folder.copy(&format!("circuits/{name}_leaky.json"), "d.json");
        folder.copy(&format!("circuits/{name}.v"), "d.v");
        folder.copy(&format!("specs/{name}.hpdl"), "d.hpdl");
        folder.run(&format!("check d.json d.hpdl -p {property} --witness w")).exits(1);
        let testbench = format!("w/{property}.tb.v");
        assert!(folder.simulate(&format!("{testbench} d.v")).contains("hyperpdl: reproduced"), "{name}");
        folder.write("mended.v", folder.read(&testbench).replace(".LEAKY(1)", ".LEAKY(0)"));
        assert!(folder.simulate("mended.v d.v").contains("hyperpdl: not reproduced"), "{name}");
    }
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn parameters_a_falling_clock_and_an_asynchronous_reset() {
    let rtl = "module top #(parameter W = 1, NAME = \"\") (input clk, rst_n, inout [W-1:0] s, output reg o);
                 reg [W-1:0] r;
                 always @(negedge clk or negedge rst_n)
                   if (!rst_n) begin r <= 0; o <= 0; end
                   else begin r <= s; o <= r == 5 && NAME == \"a;b\"; end
               endmodule";
    reproduces(rtl, "--secret s --observe o --reset !rst_n -P W=3 -P NAME=a;b");
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn secret_memories_and_uninitialised_registers_deep_in_the_hierarchy() {
    let rtl = "module store(input clk, input we, input [1:0] at, input [3:0] d, output reg [3:0] q);
                 reg [3:0] cells [0:3];
                 reg [0:2] mode;
                 initial cells[2] = 7;
                 always @(posedge clk) begin
                   if (we) cells[at] <= d;
                   mode <= mode + 1;
                   q <= mode == 6 && at == 2 ? cells[at] : 0;
                 end
               endmodule
               module top(input clk, we, input [1:0] at, input [3:0] d, output o);
                 wire [3:0] word;
                 genvar i;
                 for (i = 0; i < 1; i = i + 1) begin : lane
                   store ram(clk, we, at, d, word);
                 end
                 assign o = word == 9;
               endmodule";
    let flags = "--secret lane[0].ram.cells --observe o";
    let folder = reproduces(rtl, flags);
    let shown =
        folder.run(&format!("noflow top.v {flags}")).says("lane[0].ram.cells[2][").says("lane[0].ram.q[");
    shown.says("top.v:2");
    assert!(!changes(&folder.read("w/noflow.vcd"), &["b", "lane(0)", "ram", "mode"]).is_empty());
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn generate_blocks_without_a_label_do_not_break_the_testbench() {
    let rtl = "module top(input clk, s, output reg o = 0, output p, q);
                 if (0) assign p = 0; else assign p = 1;
                 if (1) begin reg r; always @(posedge clk) r <= s; assign q = r; end
                 always @(posedge clk) o <= s;
               endmodule";
    assert!(reproduces(rtl, "--secret s --observe o").read("w/noflow.tb.v").contains("genblk"));
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn a_register_on_a_port_keeps_the_value_that_it_is_set_to() {
    let rtl = "module shifter(input clk, d, output reg [3:0] q); always @(posedge clk) q <= {q, d}; endmodule
               module top(input clk, d, output o);
                 wire [3:0] alias_of_q;
                 shifter inner(clk, d, alias_of_q);
                 assign o = alias_of_q == 5;
               endmodule";
    reproduces(rtl, "--secret inner.q --observe o");
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn cut_nets_are_forced_whole_or_in_part() {
    let rtl = "module top(input clk, input [3:0] a, output reg o = 0);
                 wire [7:4] inner = a & 4'b0011;
                 wire [7:4] mixed = inner + a;
                 reg [3:0] r = 0;
                 always @(posedge clk) begin r <= mixed; o <= r == 4'b1010; end
               endmodule";
    reproduces(rtl, "--secret mixed --observe o");
    reproduces(rtl, "--secret mixed[7] --observe o");
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn a_clock_gated_by_a_secret_and_a_second_clock() {
    let rtl = "module top(input clk, other, s, d, output reg o = 0);
                 reg open = 0;
                 reg [1:0] count = 0;
                 wire gated = clk & open;
                 always @(negedge clk) open <= s;
                 always @(posedge gated) count <= count + d;
                 always @(posedge other) o <= count[1];
               endmodule";
    reproduces(rtl, "--secret s --observe o --multiclock");
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn a_property_of_one_run_is_compared_value_by_value() {
    let folder = Folder::new();
    folder.copy("circuits/multiplier.v", "m.v");
    folder.write("s.hpdl", "property small: forall a. G product@a < 200");
    folder.run("check m.v s.hpdl --witness w").exits(1);
    assert!(folder.simulate("w/small.tb.v m.v").contains("hyperpdl: reproduced"));
    folder.write("other.v", folder.read("m.v").replace("product + addend", "product | addend"));
    assert!(folder.simulate("w/small.tb.v other.v").contains("hyperpdl: not reproduced"));
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn a_witness_that_needs_x_bits_says_so() {
    let flags = "--secret s --observe o";
    let folder = leak("module top(input s, p, output o); assign o = s ? p : 1'bx; endmodule", flags);
    assert!(folder.simulate("w/noflow.tb.v top.v").contains("note: the witness depends on x bits"));
    assert!(folder.run(&format!("noflow top.v --witness w {flags}")).err.contains("depends on x bits"));
    reproduces("module top(input s, p, output o, q); assign o = s, q = p ? s : 1'bx; endmodule", flags);
}
