//! One small design, spelt in several ways and taken through several Yosys scripts, is decided each time.

use crate::support::{BUILTIN, Folder};

/// A table that is cleared after the reset and then filled from a bus. A valid word with a low digit of 15 shows the key.
const TABLE: &str = "
module lookup(input clk, rst, load, key, input [127:0] bus, input [4:0] to, from, output shown);
  reg [127:0] words [0:31];
  reg valid [0:31];
  reg [5:0] cleared;
  wire ready = cleared[5];
  always @(posedge clk) begin
    COUNT
    if (ready && load) words[to] <= bus;
    MARK
  end
  wire [127:0] word = words[from];
  assign shown = !rst && ready && valid[from] && word[3:0] == 15 && key;
endmodule";

const SPELLINGS: [[&str; 2]; 3] = [
    [
        "cleared <= rst ? 0 : cleared + !ready;",
        "if (!ready || load) valid[ready ? to : cleared[4:0]] <= ready;",
    ],
    [
        "if (rst) cleared <= 0; else if (!ready) cleared <= cleared + 1;",
        "if (!ready) valid[cleared[4:0]] <= 0; else if (load) valid[to] <= 1;",
    ],
    [
        "case ({rst, ready}) 2'b00: cleared <= cleared + 1; 2'b01: ; default: cleared <= 0; endcase",
        "if (load && ready) valid[to] <= 1; if (!ready) valid[~cleared[4:0]] <= 0;",
    ],
];

/// Each with whether it keeps the memories.
const SCRIPTS: [(&str, bool); 3] = [("proc", true), ("prep -top lookup", true), ("synth -top lookup", false)];

const SPEC: &str = "
property kept: noflow(key -> shown) reset rst assuming G (load -> bus[3:0] < 15)
property lost: noflow(key -> shown) reset rst assuming G (load -> bus[4:0] != 15) expect violated";

#[test]
#[ignore = "needs Yosys"]
fn every_spelling_is_decided_after_every_script() {
    for [count, mark] in SPELLINGS {
        let folder =
            Folder::with(&[("d.v", &TABLE.replace("COUNT", count).replace("MARK", mark)), ("p.hpdl", SPEC)]);
        for (script, keeps_memories) in SCRIPTS {
            folder
                .shell(&format!("{BUILTIN} -q -p 'read_verilog d.v; {script}; write_json d.json'"))
                .exits(0);
            folder.run("check d.json p.hpdl --require-checked --timeout 200").exits(0);
            if keeps_memories {
                folder
                    .run("check d.json p.hpdl -p kept --engine contents --require-checked --timeout 200")
                    .exits(0);
            }
        }
    }
}
