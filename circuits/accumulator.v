// A processor with one register, which takes an instruction whenever it is not busy.
// The opcode's upper bit selects a shift, which moves one place in each cycle. All else takes one cycle.
//
// With LEAKY a shift ends early once the register is zero.
module accumulator #(
    parameter LEAKY = 0
) (
    input            clk,
    input            rst,
    input      [2:0] opcode,
    input      [7:0] operand,
    output reg       retire,
    output reg [7:0] value
);
  reg       shifting;
  (* keep *) reg was_shift;  // Only the spec reads it.
  reg       to_the_left;
  reg [2:0] distance;
  reg [2:0] moved;

  always @(posedge clk) begin
    retire <= 0;
    if (rst) begin
      shifting <= 0;
    end else if (!shifting) begin
      {shifting, was_shift, to_the_left} <= {opcode[2], opcode[2], opcode[0]};
      {distance, moved} <= {operand[2:0], 3'd0};
      retire <= !opcode[2];
      case (opcode)
        0: value <= operand;
        1: value <= value + operand;
        2: value <= value & operand;
        3: value <= value ^ operand;
      endcase
    end else if (moved == distance || (LEAKY && value == 0)) begin
      {shifting, retire} <= 2'b01;
    end else begin
      value <= to_the_left ? value << 1 : value >> 1;
      moved <= moved + 3'd1;
    end
  end
endmodule
