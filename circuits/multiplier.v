// A shift-and-add multiplier that stops once no set bit of the key is left.
// Its running time therefore says nothing about `data`, but tells how long `key` is.
module multiplier (
    input            clk,
    input            start,
    input      [3:0] key,
    input      [3:0] data,
    output reg       done = 0,
    output reg [7:0] product = 0
);
  reg       busy = 0;
  reg [3:0] key_left = 0;
  reg [7:0] addend = 0;

  always @(posedge clk) begin
    done <= 0;
    if (!busy) begin
      if (start) begin
        busy     <= 1;
        key_left <= key;
        addend   <= data;
        product  <= 0;
      end
    end else if (key_left == 0) begin
      busy <= 0;
      done <= 1;
    end else begin
      if (key_left[0]) product <= product + addend;
      key_left <= key_left >> 1;
      addend   <= addend << 1;
    end
  end
endmodule
