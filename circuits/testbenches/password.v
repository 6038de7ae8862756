// The right password, and each guess that is wrong in one bit.
module testbench;
  parameter LEAKY = 0;

  reg clk = 0, rst = 1, store = 0, start = 0;
  reg [63:0] new_password = "sesame!!", guess;
  wire busy, done, granted;
  integer i;

  password #(.LEAKY(LEAKY)) dut (.*);

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  task try(input [63:0] error, input integer cycles);
    begin
      {start, guess} = {1'b1, new_password ^ error};
      tick;
      {start, guess} = 0;
      repeat (cycles) begin
        if ({busy, done, granted} !== 3'b100) $fatal(1, "error %h: finished early", error);
        tick;
      end
      if ({busy, done, granted} !== {2'b01, error == 0}) $fatal(1, "error %h: wrong answer", error);
    end
  endtask

  initial begin
    tick;
    {rst, store} = 2'b01;
    tick;
    store = 0;
    for (i = 0; i < 64; i = i + 1) try(64'b1 << i, LEAKY ? i / 8 + 1 : 8);
    try(0, 8);
    $display("PASS");
  end
endmodule
