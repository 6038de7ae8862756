// Encrypts a stream with a fresh pad in every cycle.
// The message reaches `cipher`, yet any message can explain any `cipher`.
module one_time_pad (
    input            clk,
    input      [1:0] message,
    input      [1:0] pad,
    output reg [1:0] cipher = 0
);
  always @(posedge clk) cipher <= message ^ pad;
endmodule
