// Two senders share a line: `low` shows in even cycles and `high` in odd ones.
// `mute` clears the line for the cycle after it.
module shared_line (
    input            clk,
    input            mute,
    input      [1:0] low,
    input      [1:0] high,
    output reg       odd = 0,
    output reg [1:0] line = 0
);
  always @(posedge clk) begin
    odd  <= !odd;
    line <= mute ? 2'b00 : odd ? low : high;
  end
endmodule
