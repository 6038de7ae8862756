//! One pass over the whole tree, for what must be known of a symbol before its first use is lowered.
//!
//! Invariant: an array counts as a memory only if, after the start, it is used one word at a time and written at
//! clock edges alone. Whether it does changes the cells that it gets, and not its behaviour.

use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{Effects, is_assumption};
use super::process::{edges, opening};
use super::tree::{Node, Tree};
use crate::base::stack::deeper;

#[derive(Default)]
pub struct Survey {
    /// The symbols that something other than their initialiser may give a value.
    pub written: FxHashSet<u64>,
    /// How often each subroutine is called. A call from another subroutine counts twice.
    pub calls: FxHashMap<u64, usize>,
    addressed: FxHashSet<u64>,
    unfit: FxHashSet<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Context {
    Initial,
    InitialAssumption,
    /// Behind this many asynchronous controls that have not been tested yet.
    Clocked(usize),
    Subroutine,
    Other,
}

impl Survey {
    pub fn of(tree: &Tree) -> Self {
        let mut survey = Self::default();
        survey.visit(tree, tree.root, Context::Other, false);
        survey
    }

    pub fn is_memory(&self, address: u64) -> bool {
        self.addressed.contains(&address) && !self.unfit.contains(&address)
    }

    fn visit(&mut self, tree: &Tree, node: Node, mut context: Context, is_target: bool) {
        let mut target = None;
        match node.kind() {
            _ if node.has("constant") && node.effects() == Effects::NONE => return,
            "ImmediateAssertion" | "ConcurrentAssertion" if node.effects() == Effects::NONE => return,
            "NamedValue" | "HierarchicalValue" => return self.note(node, context, is_target, false),
            "ElementSelect" if node.get("value").has("symbol") => {
                self.note(node.get("value"), context, is_target, true);
                let varies =
                    |symbol: Node| matches!(symbol.kind(), "Net" | "ModportPort") || symbol.is_static();
                if node.get("selector").descendants().any(|part| varies(tree.linked(part, "symbol"))) {
                    self.addressed.extend(node.get("value").link("symbol"));
                }
                return self.visit(tree, node.get("selector"), context, false);
            }
            "ForeachLoop" => return deeper(|| self.visit(tree, node.get("body"), context, false)),
            "Port" | "ModportPort" => {
                self.unfit.extend(node.link("internalSymbol"));
                self.written.extend(node.link("internalSymbol"));
            }
            "ProceduralBlock" if node.text("procedureKind") == "Initial" => context = Context::Initial,
            "ProceduralBlock" => {
                let edges = edges(opening(node.get("body")).get("timing")).len();
                context = edges.checked_sub(1).map_or(Context::Other, Context::Clocked);
            }
            "Subroutine" => context = Context::Subroutine,
            "Call" => {
                let weight = if context == Context::Subroutine { 2 } else { 1 };
                node.link("subroutine")
                    .into_iter()
                    .for_each(|called| *self.calls.entry(called).or_default() += weight);
            }
            "Assignment" => target = node.child("left"),
            "UnaryOp" if Effects::own(node) != Effects::NONE => target = node.child("operand"),
            "ElementSelect" | "RangeSelect" | "MemberAccess" => {
                target = node.child("value").filter(|_| is_target)
            }
            _ if context == Context::Initial && is_assumption(node) => context = Context::InitialAssumption,
            _ => {}
        }
        for child in node.children() {
            let context = match context {
                Context::Clocked(controls) if child.is(node.get("ifFalse")) => {
                    Context::Clocked(controls.saturating_sub(1))
                }
                _ => context,
            };
            deeper(|| self.visit(tree, child, context, target.map_or(is_target, |target| target.is(child))));
        }
    }

    fn note(&mut self, name: Node, context: Context, is_target: bool, is_one_word: bool) {
        let is_fit = match context {
            Context::Initial => true,
            Context::InitialAssumption => false,
            _ => is_one_word && (!is_target || context == Context::Clocked(0)),
        };
        self.written.extend(name.link("symbol").filter(|_| is_target));
        self.unfit.extend(name.link("symbol").filter(|_| !is_fit && name.text("type").contains(['$', ' '])));
    }
}
