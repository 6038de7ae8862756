// A key behind a register interface. Software loads the key, locks the vault, and can never read the key back.
// The key masks `data`. A debugger sees it until the vault is locked, and `erase` clears it.
//
// With LEAKY a copy of the last write stays readable, and unprivileged software can unlock the vault.
module vault #(
    parameter LEAKY = 0
) (
    input             clk,
    input             rst,
    input             write,
    input             privileged,
    input      [ 1:0] address,
    input      [15:0] wdata,
    output reg [15:0] rdata,
    input             erase,
    input      [15:0] data,
    output     [15:0] masked,
    output     [15:0] debug_data
);
  localparam KEY = 0, CONTROL = 1, SCRATCH = 2;

  reg [15:0] key;
  reg [15:0] scratch;
  reg        locked;

  assign masked = data ^ key;
  assign debug_data = locked ? 16'd0 : key;

  always @(posedge clk) begin
    if (write && address == KEY && !locked) key <= wdata;
    if (write && address == CONTROL && (privileged || LEAKY)) locked <= wdata[0];
    if (write && (address == SCRATCH || LEAKY)) scratch <= wdata;
    if (rst || erase) key <= 0;
    if (rst) locked <= 0;
    rdata <= address == CONTROL ? {15'd0, locked} : address == SCRATCH ? scratch : 16'd0;
  end
endmodule
