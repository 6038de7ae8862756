package p; localparam W = 4'hf; endpackage : p
typedef logic [1:0] pair;
interface bus; logic v; modport in(input v); endinterface
(* top *) module automatic top(bus.in b); \odd+name #(p::W) u(); module inner; endmodule endmodule
(* blackbox *) module \odd+name #(parameter W = 1) (); endmodule
bind top \odd+name watcher();
primitive inv(output y, input a); table 0 : 1; endtable endprimitive
