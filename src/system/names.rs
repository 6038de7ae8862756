//! What a register is, apart from its place in a graph.
//!
//! Invariant: no two registers of a machine have the same name, and a reduction keeps names. So what is known
//! about a reduced system can be said about the original.

use serde::{Deserialize, Serialize};

/// What a register is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Kind {
    /// A latch of this path's design.
    Latch(u32),
    /// A bit of the position in a fixed run.
    Position,
    /// Whether the first cycle is over.
    Started,
    Acceptor,
    /// Whether a guard has held in this round, and whether a round is over.
    Wait,
    Round,
    Delay,
    /// The bookkeeping of liveness-to-safety.
    Recording,
    /// In a model with taints: whether the copies may differ in a word, and whether an assumption has failed.
    Taint,
    Ended,
    /// In a model with one cell of each array: a bit of its address, and the cell.
    Address,
    Cell,
    /// In a predicate abstraction: the value of a predicate.
    Predicate,
    /// Only in an invariant: the input at this position, and whether the cycle with this number is over.
    Input,
    Elapsed,
    /// Of a monitor that a strategy may read.
    Referee,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Name {
    pub kind: Kind,
    pub index: u32,
    /// Whether it holds a recorded value of the register that the other fields name.
    pub is_record: bool,
}

impl Name {
    pub fn new(kind: Kind, index: usize) -> Self {
        Self { kind, index: index as u32, is_record: false }
    }
}
