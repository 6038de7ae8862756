// AES-128 encryption (FIPS 197), one round in each cycle, with the key expanded on the way.
// `done` pulses eleven cycles after `start`, and `ciphertext` then holds the result.
//
// `debug` shows the round number. With LEAKY, one plaintext out of 2^128 unlocks the port,
// which from then on shows the last round key after each block. That key gives away the cipher key.
module aes #(
    parameter LEAKY = 0
) (
    input              clk,
    input              rst,
    input              start,
    input      [127:0] key,
    input      [127:0] plaintext,
    output             busy,
    output reg         done,
    output reg [127:0] ciphertext,
    output     [127:0] debug
);
  localparam [127:0] UNLOCK = 128'h5ca1ab1e_0ddba115_f005ba11_c0ffee00;

  reg [127:0] block;
  reg [127:0] round_key;
  reg [  7:0] round_constant;
  reg [  3:0] round;  // 1 to 10, or 0 when idle
  reg         unlocked;

  wire [127:0] shifted, mixed, next_key;
  wire [31:0] key_word;

  // Byte 0 is the most significant, and byte 4 * column + row belongs to that column and row.
  genvar column, row;
  generate
    for (column = 0; column < 4; column = column + 1) begin : columns
      for (row = 0; row < 4; row = row + 1) begin : rows
        aes_sbox sbox (
            .in (block[127-8*(4*((column+row)%4)+row)-:8]),
            .out(shifted[127-8*(4*column+row)-:8])
        );
      end
      aes_mix_column mix (
          .in (shifted[127-32*column-:32]),
          .out(mixed[127-32*column-:32])
      );
    end
    for (row = 0; row < 4; row = row + 1) begin : schedule
      aes_sbox sbox (
          .in (round_key[31-8*((row+1)%4)-:8]),
          .out(key_word[31-8*row-:8])
      );
    end
  endgenerate

  wire [31:0] word0 = round_key[127:96] ^ key_word ^ {round_constant, 24'b0};
  wire [31:0] word1 = round_key[95:64] ^ word0;
  wire [31:0] word2 = round_key[63:32] ^ word1;
  wire [31:0] word3 = round_key[31:0] ^ word2;
  assign next_key = {word0, word1, word2, word3};

  wire last_round = round == 10;

  // The spec declassifies this net, so it carries the finished block and nothing else.
  (* keep *) wire [127:0] ct;
  assign ct = (shifted ^ next_key) & {128{last_round}};

  assign busy  = round != 0;
  assign debug = LEAKY && unlocked && done ? round_key : {124'b0, round};

  always @(posedge clk) begin
    done <= last_round;
    if (last_round) ciphertext <= ct;
    if (busy) begin
      block          <= mixed ^ next_key;
      round_key      <= next_key;
      round_constant <= {round_constant[6:0], 1'b0} ^ (8'h1b & {8{round_constant[7]}});
      round          <= last_round ? 4'd0 : round + 4'd1;
    end else if (start) begin
      block          <= plaintext ^ key;
      round_key      <= key;
      round_constant <= 1;
      round          <= 1;
      if (plaintext == UNLOCK) unlocked <= 1;
    end
    if (rst) begin
      round      <= 0;
      done       <= 0;
      ciphertext <= 0;
      unlocked   <= 0;
    end
  end
endmodule

// MixColumns for one column.
module aes_mix_column (
    input  [31:0] in,
    output [31:0] out
);
  wire [31:0] doubled;

  genvar row;
  generate
    for (row = 0; row < 4; row = row + 1) begin : rows
      assign doubled[8*row+:8] = {in[8*row+:7], 1'b0} ^ (8'h1b & {8{in[8*row+7]}});
    end
  endgenerate

  // Each byte becomes twice itself, three times the next one, and once each of the other two.
  assign out = doubled ^ {doubled[23:0], doubled[31:24]} ^ {in[23:0], in[31:24]}
      ^ {in[15:0], in[31:16]} ^ {in[7:0], in[31:8]};
endmodule

// SubBytes for one byte, as a ROM.
module aes_sbox (
    input  [7:0] in,
    output [7:0] out
);
  localparam [2047:0] TABLE = {
    128'h637c777b_f26b6fc5_3001672b_fed7ab76,
    128'hca82c97d_fa5947f0_add4a2af_9ca472c0,
    128'hb7fd9326_363ff7cc_34a5e5f1_71d83115,
    128'h04c723c3_1896059a_071280e2_eb27b275,
    128'h09832c1a_1b6e5aa0_523bd6b3_29e32f84,
    128'h53d100ed_20fcb15b_6acbbe39_4a4c58cf,
    128'hd0efaafb_434d3385_45f9027f_503c9fa8,
    128'h51a3408f_929d38f5_bcb6da21_10fff3d2,
    128'hcd0c13ec_5f974417_c4a77e3d_645d1973,
    128'h60814fdc_222a9088_46eeb814_de5e0bdb,
    128'he0323a0a_4906245c_c2d3ac62_9195e479,
    128'he7c8376d_8dd54ea9_6c56f4ea_657aae08,
    128'hba78252e_1ca6b4c6_e8dd741f_4bbd8b8a,
    128'h703eb566_4803f60e_613557b9_86c11d9e,
    128'he1f89811_69d98e94_9b1e87e9_ce5528df,
    128'h8ca1890d_bfe64268_41992d0f_b054bb16
  };

  reg [7:0] rom[0:255];
  integer i;
  initial for (i = 0; i < 256; i = i + 1) rom[i] = TABLE[2047-8*i-:8];

  assign out = rom[in];
endmodule
