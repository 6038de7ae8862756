// An unsigned 32-bit restoring divider that finds one bit of the quotient in each cycle.
// `valid` pulses with the result and the request's `tag`. Division by zero gives all ones.
//
// With LEAKY it exits early, once the remainder and the rest of the dividend are both zero.
module divider #(
    parameter LEAKY = 0
) (
    input             clk,
    input             rst,
    input             start,
    input      [ 3:0] tag,
    input      [31:0] dividend,
    input      [31:0] divisor,
    output reg        busy,
    output reg        valid,
    output reg [ 3:0] result_tag,
    output reg [31:0] quotient,
    output reg [31:0] remainder
);
  reg  [31:0] dividend_left;
  reg  [31:0] held_divisor;
  reg  [ 4:0] position;

  wire [32:0] partial = {remainder, dividend_left[31]};
  wire        fits = partial >= {1'b0, held_divisor};
  wire        nothing_left = remainder == 0 && dividend_left == 0 && held_divisor != 0;
  wire        finished = position == 0 || (LEAKY && nothing_left);

  always @(posedge clk) begin
    valid <= busy && finished;
    if (busy) begin
      remainder     <= fits ? partial[31:0] - held_divisor : partial[31:0];
      quotient      <= quotient | ({31'b0, fits} << position);
      dividend_left <= dividend_left << 1;
      position      <= position - 5'd1;
      busy          <= !finished;
    end else if (start) begin
      dividend_left <= dividend;
      held_divisor  <= divisor;
      result_tag    <= tag;
      quotient      <= 0;
      remainder     <= 0;
      position      <= 31;
      busy          <= 1;
    end
    if (rst) begin
      busy  <= 0;
      valid <= 0;
    end
  end
endmodule
