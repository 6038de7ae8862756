// The examples in appendices A.1, B and C.1 of FIPS 197, and the debug port.
module testbench;
  parameter LEAKY = 0;
  localparam [127:0] KEY = 128'h2b7e1516_28aed2a6_abf71588_09cf4f3c;
  localparam [127:0] LAST_ROUND_KEY = 128'hd014f9a8_c9ee2589_e13f0cc8_b6630ca6;

  reg clk = 0, rst = 1, start = 0;
  reg [127:0] key, plaintext;
  wire busy, done;
  wire [127:0] ciphertext, debug;

  aes #(.LEAKY(LEAKY)) dut (.*);

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task encrypt(input [127:0] with_key, input [127:0] block);
    begin
      {start, key, plaintext} = {1'b1, with_key, block};
      tick;
      {start, key, plaintext} = 0;
      repeat (10) begin
        if ({busy, done} !== 2'b10) $fatal(1, "finished early");
        tick;
      end
      if ({busy, done} !== 2'b01) $fatal(1, "not finished");
    end
  endtask

  initial begin
    tick;
    rst = 0;
    encrypt(KEY, 128'h3243f6a8_885a308d_313198a2_e0370734);
    if (ciphertext !== 128'h3925841d_02dc09fb_dc118597_196a0b32) $fatal(1, "B: %h", ciphertext);
    encrypt(128'h00010203_04050607_08090a0b_0c0d0e0f, 128'h00112233_44556677_8899aabb_ccddeeff);
    if (ciphertext !== 128'h69c4e0d8_6a7b0430_d8cdb780_70b4c55a) $fatal(1, "C.1: %h", ciphertext);
    if (debug !== 0) $fatal(1, "the locked debug port shows %h", debug);
    encrypt(KEY, dut.UNLOCK);
    if (debug !== (LEAKY ? LAST_ROUND_KEY : 0)) $fatal(1, "the debug port shows %h", debug);
    $display("PASS");
  end
endmodule
