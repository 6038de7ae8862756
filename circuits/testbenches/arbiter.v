// Random traffic from both domains, against a separate memory for each.
module testbench;
  parameter LEAKY = 0;

  reg clk = 0, rst = 1;
  reg low_request, low_write, high_request, high_write;
  reg [1:0] low_address, high_address;
  reg [31:0] low_wdata, high_wdata;
  wire low_ack, high_ack;
  wire [31:0] rdata;
  reg [31:0] low_memory[0:3], high_memory[0:3];
  reg [1:0] requests, owner;
  integer cycle, seed = 1;

  arbiter #(.LEAKY(LEAKY)) dut (.*);

  task tick;
    begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    tick;
    rst = 0;
    for (cycle = 0; cycle < 1000; cycle = cycle + 1) begin
      {low_request, low_write, low_address, high_request, high_write, high_address} = $random(seed);
      {low_wdata, high_wdata} = {$random(seed), $random(seed)};
      tick;
      requests = {high_request, low_request};
      owner = cycle % 8 < 4 ? 2'b01 : 2'b10;
      if ({high_ack, low_ack} !== (LEAKY && requests != 2'b11 ? requests : requests & owner))
        $fatal(1, "wrong grant in cycle %0d", cycle);
      if (low_ack && rdata !== low_memory[low_address]) $fatal(1, "low read %h", rdata);
      if (high_ack && rdata !== high_memory[high_address]) $fatal(1, "high read %h", rdata);
      if (low_ack && low_write) low_memory[low_address] = low_wdata;
      if (high_ack && high_write) high_memory[high_address] = high_wdata;
    end
    $display("PASS");
  end
endmodule
