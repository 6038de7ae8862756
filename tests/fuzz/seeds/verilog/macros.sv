`timescale 1ns / 1ps
`default_nettype none
`define JOIN(a, b = q) a``_``b
`define SAY(x) `"x `\`"is`\`" here`" \
  /``* gone *``/
`begin_keywords "1364-2005"
`line 7 "other.v" 0
module top(input a, output `JOIN(y));
`ifdef A wire bit; `elsif SYNTHESIS initial $display(`SAY(a), `__FILE__, `__LINE__); `else `endif
// synopsys translate_off
`define HIDDEN 1
`undef JOIN
/* pragma translate_on */
endmodule
`end_keywords
`unconnected_drive pull1 `nounconnected_drive `undefineall `resetall
`pragma once
