// Adds up secret words. The sum is kept in two shares, and only one of them is on the bus.
// With LEAKY, the mask is refreshed only in every other cycle, so one mask hides two words.
module masked_adder #(parameter LEAKY = 0) (
    input            clk,
    input      [7:0] secret,
    input      [7:0] random,
    output reg [7:0] bus_share = 0,
    output reg [7:0] kept_share = 0
);
  reg       odd = 0;
  reg [7:0] last_random = 0;
  wire [7:0] mask = LEAKY && odd ? last_random : random;

  always @(posedge clk) begin
    odd         <= !odd;
    last_random <= random;
    bus_share   <= bus_share + secret - mask;
    kept_share  <= kept_share + mask;
  end
endmodule
