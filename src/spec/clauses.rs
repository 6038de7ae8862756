//! The clauses of a `noflow`, as one table that the parser, the expander and the command line all read.
//!
//! A new clause is a row here, and its meaning in `bind::noflow`.

use super::limits::MAX_RESET_CYCLES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Reset,
    Assuming,
    Declassifying,
    Given,
    Toggling,
    Starting,
    Masked,
}

/// What a slot of a clause holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Signals,
    /// Signals that may have a `while`.
    View,
    /// A formula of one cycle.
    Condition,
    Formula,
    Cycles,
    Number,
    Text,
}

pub struct Slot {
    /// The words before it.
    pub lead: &'static str,
    pub holds: Holds,
    pub is_optional: bool,
    /// Its flag in `hyperpdl noflow`, and the help for that.
    pub flag: &'static str,
    pub help: &'static str,
}

pub struct Form {
    pub keyword: Keyword,
    pub repeats: bool,
    pub slots: &'static [Slot],
}

const fn slot(lead: &'static str, holds: Holds, flag: &'static str, help: &'static str) -> Slot {
    Slot { lead, holds, is_optional: false, flag, help }
}

const fn optional(lead: &'static str, holds: Holds, flag: &'static str, help: &'static str) -> Slot {
    Slot { lead, holds, is_optional: true, flag, help }
}

#[rustfmt::skip]
pub const FORMS: [Form; 7] = [
    Form { keyword: Keyword::Reset, repeats: true, slots: &[
        slot("reset", Holds::Condition, "reset", "This holds at the start and never again, as in `!rst_n`; nothing is observed meanwhile [repeatable]"),
        optional("for", Holds::Cycles, "reset-cycles", "How long the reset lasts, once for all or once for each [default: 1]"),
    ] },
    Form { keyword: Keyword::Assuming, repeats: true, slots: &[
        slot("assuming", Holds::Formula, "assuming", "Consider only runs that satisfy this temporal formula [repeatable]"),
    ] },
    Form { keyword: Keyword::Declassifying, repeats: true, slots: &[
        slot("declassifying", Holds::Signals, "declassify", "Signals through which the secrets may flow, such as a ciphertext [repeatable]"),
    ] },
    Form { keyword: Keyword::Given, repeats: false, slots: &[
        slot("given", Holds::View, "given", "A leakage contract: compare only runs that show the same sequence of these signals [repeatable]"),
        slot("at", Holds::Condition, "at", "The cycles in which the contract's signals count, as in `retire`"),
    ] },
    Form { keyword: Keyword::Masked, repeats: true, slots: &[
        slot("masked by", Holds::Signals, "masked-by", "Fresh randomness: prove only that what is seen is possible under every secret [repeatable]"),
    ] },
    Form { keyword: Keyword::Toggling, repeats: true, slots: &[
        slot("toggling", Holds::Signals, "toggling", "Clocks that keep changing under --multiclock [repeatable]"),
        optional("within", Holds::Cycles, "toggling-within", "The most ticks that they keep a level for [default: 1]"),
    ] },
    Form { keyword: Keyword::Starting, repeats: false, slots: &[
        slot("starting from", Holds::Text, "start-from", "A VCD file that has the registers' values to start with"),
        slot("at", Holds::Number, "start-at", "The time in that file, in its own unit"),
        optional("in", Holds::Text, "start-in", "The design's scope in that file, as in `tb.dut` [default: the one that fits best]"),
    ] },
];

impl Form {
    /// The word that opens the clause.
    pub fn word(&self) -> &'static str {
        self.slots[0].lead.split(' ').next().unwrap_or("")
    }
}

impl Holds {
    /// The range of a number.
    pub fn range(self) -> std::ops::RangeInclusive<usize> {
        if self == Holds::Cycles { 1..=MAX_RESET_CYCLES } else { 0..=usize::MAX }
    }
}
