//! The compiler directives other than conditions and definitions, and the keywords of each standard.
//!
//! Invariant: a name that is not here is a macro, and so an error unless it is defined.

/// Stays in the text of each module that it applies to.
pub const PULL: &str = "`unconnected_drive";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directive {
    Include,
    Undefine,
    UndefineAll,
    NetType,
    Pull,
    NoPull,
    ResetAll,
    BeginKeywords,
    EndKeywords,
    Line,
    CurrentLine,
    CurrentFile,
    Timescale,
    Pragma,
    Encrypted,
    /// It changes no value, and has this many operands.
    Harmless(usize),
    Unsupported,
}

impl Directive {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "include" => Self::Include,
            "undef" => Self::Undefine,
            "undefineall" => Self::UndefineAll,
            "default_nettype" => Self::NetType,
            "unconnected_drive" => Self::Pull,
            "nounconnected_drive" => Self::NoPull,
            "resetall" => Self::ResetAll,
            "begin_keywords" => Self::BeginKeywords,
            "end_keywords" => Self::EndKeywords,
            "line" => Self::Line,
            "__LINE__" => Self::CurrentLine,
            "__FILE__" => Self::CurrentFile,
            "timescale" => Self::Timescale,
            "pragma" => Self::Pragma,
            "protected" | "protected128" => Self::Encrypted,
            "default_decay_time" | "default_trireg_strength" => Self::Harmless(1),
            // slang would take the modules between the first two for black boxes.
            "celldefine"
            | "endcelldefine"
            | "protect"
            | "endprotect"
            | "delay_mode_zero"
            | "delay_mode_unit"
            | "delay_mode_path"
            | "delay_mode_distributed"
            | "suppress_faults"
            | "nosuppress_faults"
            | "enable_portfaults"
            | "disable_portfaults"
            | "accelerate"
            | "noaccelerate"
            | "expand_vectornets"
            | "noexpand_vectornets"
            | "autoexpand_vectornets"
            | "remove_gatenames"
            | "noremove_gatenames"
            | "remove_netnames"
            | "noremove_netnames" => Self::Harmless(0),
            "uselib"
            | "verilator_config"
            | "systemc_header"
            | "systemc_ctor"
            | "systemc_dtor"
            | "systemc_interface"
            | "systemc_imp_header"
            | "systemc_implementation" => Self::Unsupported,
            _ => return None,
        })
    }
}

/// The versions that `begin_keywords can name, each with the keywords that it adds to the one before.
const VERSIONS: [(&str, &str); 9] = [
    ("1364-1995", ""),
    (
        "1364-2001-noconfig",
        "automatic endgenerate generate genvar localparam noshowcancelled pulsestyle_ondetect pulsestyle_onevent \
         showcancelled signed unsigned",
    ),
    ("1364-2001", "cell config design endconfig incdir include instance liblist library use"),
    ("1364-2005", "uwire"),
    (
        "1800-2005",
        "alias always_comb always_ff always_latch assert assume before bind bins binsof bit break byte chandle \
         class clocking const constraint context continue cover covergroup coverpoint cross dist do endclass \
         endclocking endgroup endinterface endpackage endprogram endproperty endsequence enum expect export \
         extends extern final first_match foreach forkjoin iff ignore_bins illegal_bins import inside int \
         interface intersect join_any join_none local logic longint matches modport new null package packed \
         priority program property protected pure rand randc randcase randsequence ref return sequence shortint \
         shortreal solve static string struct super tagged this throughout timeprecision timeunit type typedef \
         union unique var virtual void wait_order wildcard with within",
    ),
    (
        "1800-2009",
        "accept_on checker endchecker eventually global implies let nexttime reject_on restrict s_always \
         s_eventually s_nexttime s_until s_until_with strong sync_accept_on sync_reject_on unique0 until \
         until_with untyped weak",
    ),
    ("1800-2012", "implements interconnect nettype soft"),
    ("1800-2017", ""),
    ("1800-2023", ""),
];

/// The keywords that are plain names in a version, sorted.
pub fn later_keywords(version: &str) -> Option<Vec<&'static str>> {
    let later = &VERSIONS[VERSIONS.iter().position(|(name, _)| *name == version)? + 1..];
    let mut keywords: Vec<&str> = later.iter().flat_map(|(_, added)| added.split_whitespace()).collect();
    keywords.sort_unstable();
    Some(keywords)
}
