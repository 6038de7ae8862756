//! What running a part of the tree can do, so that a part which does nothing need not be understood.
//!
//! Invariant: a node counts as changing something unless its kind is known to change nothing.

use super::tree::Node;
use crate::frontend::verilog::assertions::{FATAL, is_printing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects(u8);

/// Expressions, and statements that only choose among other statements.
const PASSIVE: [&str; 45] = [
    "",
    "ArbitrarySymbol",
    "AssertionInstance",
    "Attribute",
    "BinaryOp",
    "Block",
    "Case",
    "Concatenation",
    "Conditional",
    "ConditionalOp",
    "Conversion",
    "DataType",
    "Delay",
    "ElementSelect",
    "Empty",
    "EmptyArgument",
    "EventList",
    "ExpressionStatement",
    "ForLoop",
    "ForeachLoop",
    "HierarchicalValue",
    "ImplicitEvent",
    "Inside",
    "IntegerLiteral",
    "Iterator",
    "LValueReference",
    "List",
    "MemberAccess",
    "MinTypMax",
    "NamedValue",
    "RangeSelect",
    "RealLiteral",
    "RepeatLoop",
    "ReplicatedAssignmentPattern",
    "Replication",
    "SignalEvent",
    "SimpleAssignmentPattern",
    "Streaming",
    "StringLiteral",
    "StructuredAssignmentPattern",
    "TimeLiteral",
    "TypeReference",
    "UnbasedUnsizedIntegerLiteral",
    "UnboundedLiteral",
    "ValueRange",
];

/// The system functions and methods that only give a value.
const QUERIES: &str = "$signed $unsigned $bits $size $left $right $low $high $increment $dimensions \
    $unpacked_dimensions $clog2 $countones $countbits $onehot $onehot0 $isunknown $past $rose $fell $stable \
    $changed $sampled $time $stime $realtime $sformatf $typename $test$plusargs $itor $rtoi name size len";

impl Effects {
    pub const NONE: Self = Self(0);
    /// It may let time pass.
    pub const WAITS: Self = Self(1);
    /// It may end a simulation.
    pub const STOPS: Self = Self(2);
    /// It calls a subroutine of the design.
    pub const CALLS: Self = Self(4);
    /// It may assign, assume or jump.
    pub const CHANGES: Self = Self(8);

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// From the node's kind, and the effects that its children have been given.
    pub fn of(node: Node) -> Self {
        let below = node.children().fold(0, |all, child| all | child.effects().0);
        Self(match node.kind() {
            "ImmediateAssertion" | "ConcurrentAssertion" if is_assumption(node) => below | Self::CHANGES.0,
            "ImmediateAssertion" => below & !Self::STOPS.0,
            "ConcurrentAssertion" => {
                (node.get("ifTrue").effects().0 | node.get("ifFalse").effects().0) & !Self::STOPS.0
            }
            _ => below | Self::own(node).0,
        })
    }

    /// Without those of its children.
    pub fn own(node: Node) -> Self {
        match node.kind() {
            "Call" if node.link("subroutine").is_some() => Self::CALLS,
            "Call" if FATAL.contains(&node.text("subroutine")) => Self::STOPS,
            "Call" if is_printing(node.text("subroutine")) => Self::NONE,
            "Call" if QUERIES.split(' ').any(|name| name == node.text("subroutine")) => Self::NONE,
            "UnaryOp" if !node.text("op").ends_with("crement") => Self::NONE,
            "Timed" | "Wait" | "ForeverLoop" | "WhileLoop" | "DoWhileLoop" => Self::WAITS,
            kind if PASSIVE.binary_search(&kind).is_ok() => Self::NONE,
            _ => Self::CHANGES,
        }
    }
}

pub fn is_assumption(node: Node) -> bool {
    matches!(node.text("assertionKind"), "Assume" | "Restrict")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_passive_kinds_can_be_searched() {
        assert!(super::PASSIVE.is_sorted());
    }
}
