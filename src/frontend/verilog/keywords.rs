//! The reserved words of Verilog-2005 and of SystemVerilog.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::files::Files;
use super::items::{Item, Sort};
use super::lexer::Kind;
use super::syntax::Tokens;
use crate::base::error::Result;

const OLD_KEYWORDS: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cmos deassign default \
    defparam disable edge else end endcase endfunction endgenerate endmodule endprimitive endspecify endtable endtask \
    event for force forever fork function generate genvar highz0 highz1 if ifnone initial inout input integer join \
    localparam macromodule module nand negedge nmos nor not notif0 notif1 or output parameter pmos posedge primitive \
    pull0 pull1 pulldown pullup rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared \
    signed specify specparam strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri tri0 tri1 triand \
    trior trireg unsigned uwire vectored wait wand weak0 weak1 while wire wor xnor xor";

/// The words that SystemVerilog has reserved, and that Verilog-2005 has not.
const NEW_KEYWORDS: &str = "accept_on alias always_comb always_ff always_latch assert assume before bind bins binsof bit \
    break byte chandle checker class clocking const constraint context continue cover covergroup coverpoint cross \
    dist do enum eventually expect export extends extern final first_match foreach forkjoin global iff ignore_bins \
    illegal_bins implements implies import inside int interconnect interface intersect join_any join_none let local \
    logic longint matches modport nettype new nexttime null package packed priority program property protected pure \
    rand randc randcase randsequence ref reject_on restrict return sequence shortint shortreal soft solve static \
    string strong struct super tagged this throughout timeprecision timeunit type typedef union unique unique0 \
    until untyped var virtual void wait_order weak wildcard with within";

pub fn is_keyword(word: &str) -> bool {
    static ALL: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| OLD_KEYWORDS.split(' ').chain(NEW_KEYWORDS.split(' ')).collect());
    ALL.contains(word)
}

/// Escapes SystemVerilog's keywords in an item that may be Verilog-2005, and says whether it had any.
pub fn escape_new<'a>(item: &mut Item<'a>, files: &'a Files) -> bool {
    let tokens = &mut item.tokens;
    let is_system_verilog = |at: usize| match tokens[at].text {
        "logic" => tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Word),
        text => matches!(text, "always_ff" | "always_comb" | "typedef" | "endinterface" | "endpackage"),
    };
    if files.path(tokens[0].place.file).extension().is_none_or(|ending| ending != "v")
        || (0..tokens.len()).any(is_system_verilog)
    {
        return false;
    }
    let keywords: FxHashSet<&str> = NEW_KEYWORDS.split_whitespace().collect();
    let clashes = tokens.iter_mut().filter(|token| token.kind == Kind::Word && keywords.contains(token.text));
    clashes
        .map(|token| (token.text, token.kind) = (files.keep(format!("\\{}", token.text)), Kind::Escaped))
        .count()
        > 0
}

/// A configuration could put other modules in the place of those that the instances name.
pub fn refuse_configuration(item: &Item, files: &Files) -> Result<()> {
    match item.tokens.get(item.tokens.find(0, "config")).filter(|_| item.sort == Sort::Loose) {
        Some(token) => Err(files
            .error(token.place, "a `config` cannot be modelled")
            .help("leave it out, and give only the modules that it selects")),
        None => Ok(()),
    }
}
