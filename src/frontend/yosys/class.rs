//! Which of Yosys's built-in cells are known, and which part of the reader models each.

use serde::{Deserialize, Serialize};

use super::register;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Class {
    /// A one-bit gate such as `$_AND_`.
    Gate,
    /// A word-level cell without state.
    Word,
    Register,
    Memory,
    Formal,
    /// `$connect`, which joins two nets.
    Join,
    /// A continuous assignment or a port of a source. It joins its nets, unless others drive its target too.
    Assign,
    /// `pullup` or `pulldown`: an assignment that yields to every other driver.
    Pull,
    /// It has no effect on any signal.
    Inert,
    /// An instance of the module with this index.
    Instance(usize),
    /// Not built in, and not found among the modules.
    Unknown,
}

impl Class {
    pub fn of(kind: &str) -> Class {
        match kind {
            "$_BUF_" | "$_NOT_" | "$_AND_" | "$_NAND_" | "$_OR_" | "$_NOR_" | "$_XOR_" | "$_XNOR_"
            | "$_ANDNOT_" | "$_ORNOT_" | "$_MUX_" | "$_NMUX_" | "$_MUX4_" | "$_MUX8_" | "$_MUX16_"
            | "$_AOI3_" | "$_OAI3_" | "$_AOI4_" | "$_OAI4_" | "$_TBUF_" | "$equiv" => Class::Gate,
            "$not" | "$pos" | "$neg" | "$buf" | "$barrier" | "$and" | "$or" | "$xor" | "$xnor"
            | "$reduce_and" | "$reduce_or" | "$reduce_xor" | "$reduce_xnor" | "$reduce_bool"
            | "$logic_not" | "$logic_and" | "$logic_or" | "$shl" | "$shr" | "$sshl" | "$sshr" | "$shift"
            | "$shiftx" | "$lt" | "$le" | "$eq" | "$ne" | "$eqx" | "$nex" | "$ge" | "$gt" | "$add"
            | "$sub" | "$mul" | "$div" | "$mod" | "$divfloor" | "$modfloor" | "$pow" | "$fa" | "$lcu"
            | "$alu" | "$macc" | "$macc_v2" | "$slice" | "$concat" | "$mux" | "$bwmux" | "$bweqx"
            | "$bmux" | "$pmux" | "$demux" | "$lut" | "$sop" | "$tribuf" => Class::Word,
            "$mem" | "$mem_v2" | "$memrd" | "$memrd_v2" | "$memwr" | "$memwr_v2" | "$meminit"
            | "$meminit_v2" => Class::Memory,
            "$assume" | "$fair" | "$check" | "$initstate" | "$anyconst" | "$anyseq" => Class::Formal,
            "$connect" => Class::Join,
            "$assert" | "$cover" | "$live" | "$print" | "$scopeinfo" | "$specify2" | "$specify3"
            | "$specrule" | "$input_port" => Class::Inert,
            _ if register::layout(kind).is_some() => Class::Register,
            _ => Class::Unknown,
        }
    }
}

/// The ports that a built-in cell drives.
pub fn outputs(class: Class, kind: &str) -> &'static [&'static str] {
    match (class, kind) {
        (Class::Word, "$alu") => &["X", "Y", "CO"],
        (Class::Word, "$fa") => &["X", "Y"],
        (Class::Word, "$lcu") => &["CO"],
        (Class::Gate | Class::Word, _) | (Class::Formal, "$initstate" | "$anyconst" | "$anyseq") => &["Y"],
        (Class::Register, _) => &["Q"],
        (Class::Memory, "$mem" | "$mem_v2") => &["RD_DATA"],
        (Class::Memory, "$memrd" | "$memrd_v2") => &["DATA"],
        _ => &[],
    }
}
