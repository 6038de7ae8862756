// Arbitrates a bus between a low and a high security domain. Behind it is a memory of which
// each domain addresses its own half. The domains own the bus in turn, for four cycles each.
// A granted request is acknowledged in the next cycle, with the word's old value on `rdata`,
// which both domains share.
//
// With LEAKY a cycle that its owner leaves idle goes to the other domain. No data crosses,
// but each domain can now time the other's requests.
module arbiter #(
    parameter LEAKY = 0
) (
    input             clk,
    input             rst,
    input             low_request,
    input             low_write,
    input      [ 1:0] low_address,
    input      [31:0] low_wdata,
    output reg        low_ack,
    input             high_request,
    input             high_write,
    input      [ 1:0] high_address,
    input      [31:0] high_wdata,
    output reg        high_ack,
    output reg [31:0] rdata
);
  reg  [31:0] memory[0:7];
  reg  [ 2:0] slot;

  wire        high_owns = slot[2];
  wire        low_grant = !rst && low_request && (!high_owns || (LEAKY && !high_request));
  wire        high_grant = !rst && high_request && (high_owns || (LEAKY && !low_request));

  wire [ 2:0] address = high_grant ? {1'b1, high_address} : {1'b0, low_address};
  wire [31:0] wdata = high_grant ? high_wdata : low_wdata;
  wire        write = (high_grant && high_write) || (low_grant && low_write);

  always @(posedge clk) begin
    slot     <= rst ? 3'd0 : slot + 3'd1;
    low_ack  <= low_grant;
    high_ack <= high_grant;
    if (low_grant || high_grant) rdata <= memory[address];
    if (write) memory[address] <= wdata;
  end
endmodule
