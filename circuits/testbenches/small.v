// The three small designs, each on all of its inputs.
module testbench;
  reg clk = 0, start = 0, mute;
  reg [3:0] key, data;
  reg [1:0] first, second;
  wire done, odd;
  wire [7:0] product;
  wire [1:0] cipher, line;
  integer i, cycle = 0;

  multiplier multiplier (.*);
  one_time_pad one_time_pad (.clk, .message(first), .pad(second), .cipher);
  shared_line shared_line (.clk, .mute, .low(first), .high(second), .odd, .line);

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
      cycle = cycle + 1;
    end
  endtask

  initial begin
    for (i = 0; i < 64; i = i + 1) begin
      {mute, first, second} = i / 2;
      tick;
      if ((cipher ^ second) !== first) $fatal(1, "the pad does not decrypt");
      if (odd !== cycle[0]) $fatal(1, "wrong phase in cycle %0d", cycle);
      if (line !== (mute ? 2'b00 : odd ? second : first)) $fatal(1, "wrong sender on the line");
    end
    for (i = 0; i < 256; i = i + 1) begin
      {key, data} = i;
      start = 1;
      tick;
      start = 0;
      repeat ($clog2(key + 1) + 1) tick;
      if (done !== 1 || product !== key * data) $fatal(1, "%0d * %0d gave %0d", key, data, product);
    end
    $display("PASS");
  end
endmodule
