// Compares a guess with a stored password of eight bytes, one byte in each cycle.
// `done` pulses at the end, together with `granted` if all bytes matched.
//
// With LEAKY it stops at the first wrong byte, so the password can be guessed byte by byte.
module password #(
    parameter LEAKY = 0
) (
    input             clk,
    input             rst,
    input             store,
    input      [63:0] new_password,
    input             start,
    input      [63:0] guess,
    output reg        busy,
    output reg        done,
    output reg        granted
);
  reg  [63:0] stored;
  reg  [63:0] held_guess;
  reg  [ 2:0] index;
  reg         wrong_before;

  wire        wrong = wrong_before || stored[8*index+:8] != held_guess[8*index+:8];
  wire        finished = index == 7 || (LEAKY && wrong);

  // The spec declassifies this net: whether the whole guess was right.
  (* keep *) wire accepted;
  assign accepted = busy && index == 7 && !wrong;

  always @(posedge clk) begin
    done    <= busy && finished;
    granted <= accepted;
    if (busy) begin
      wrong_before <= wrong;
      index        <= index + 3'd1;
      busy         <= !finished;
    end else if (store) begin
      stored <= new_password;
    end else if (start) begin
      held_guess   <= guess;
      wrong_before <= 0;
      index        <= 0;
      busy         <= 1;
    end
    if (rst) begin
      busy    <= 0;
      done    <= 0;
      granted <= 0;
    end
  end
endmodule
