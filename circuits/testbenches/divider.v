// Corner cases and random operands of every length, against Verilog's own division.
module testbench;
  parameter LEAKY = 0;

  reg clk = 0, rst = 1, start = 0;
  reg [3:0] tag = 0;
  reg [31:0] dividend, divisor;
  wire busy, valid;
  wire [3:0] result_tag;
  wire [31:0] quotient, remainder;
  integer i, cycles, early_exits = 0, seed = 1;

  divider #(.LEAKY(LEAKY)) dut (.*);

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task divide(input [31:0] a, input [31:0] b);
    begin
      {start, tag, dividend, divisor} = {1'b1, tag + 4'd1, a, b};
      tick;
      {start, dividend, divisor} = 0;
      for (cycles = 0; cycles < 32 && !valid; cycles = cycles + 1) tick;
      if (cycles < 32) early_exits = early_exits + 1;
      if ({valid, busy, result_tag} !== {2'b10, tag}) $fatal(1, "no answer to %0d / %0d", a, b);
      if ({quotient, remainder} !== (b == 0 ? {32'hffffffff, a} : {a / b, a % b}))
        $fatal(1, "%0d / %0d gave %0d and %0d", a, b, quotient, remainder);
    end
  endtask

  initial begin
    tick;
    rst = 0;
    divide(0, 0);
    divide(0, 5);
    divide(7, 0);
    divide(32'h80000000, 2);
    divide(32'hffffffff, 1);
    divide(32'hffffffff, 32'hffffffff);
    for (i = 0; i < 256; i = i + 1) divide($random(seed) << i % 32, $random(seed) >> i / 8);
    if ((early_exits != 0) !== (LEAKY != 0)) $fatal(1, "%0d early exits", early_exits);
    $display("PASS");
  end
endmodule
