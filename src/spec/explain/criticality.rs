//! The paper's definition of criticality, on the normal form.
//!
//! A quantifier below another is critical if (i) it is negated, (ii) it is outermost in a test, or
//! (iii) it is outermost in the formula of a box; unless it is negated and outermost in a test of a box
//! whose program is deterministic. The criticality is the most critical quantifiers on one branch.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::determinism::is_deterministic;
use super::normal::{Node, Normal, Regex};

/// What stands between a node and the nearest quantifier above it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Context {
    below_quantifier: bool,
    in_test: bool,
    in_box: bool,
    in_deterministic_test: bool,
}

/// Where a quantifier stands. One under `<->` stands in two places, and the worse counts.
#[derive(Clone, Copy, Default)]
pub struct Finding {
    context: Context,
    negated: bool,
}

impl Finding {
    fn is_exempt(self) -> bool {
        self.negated && self.context.in_deterministic_test
    }

    pub fn is_critical(self) -> bool {
        let Context { below_quantifier, in_test, in_box, .. } = self.context;
        below_quantifier && (self.negated || in_test || in_box) && !self.is_exempt()
    }

    pub fn reason(self) -> String {
        let conditions = [
            (self.negated, "it is negated in the normal form (an alternation)"),
            (self.context.in_test, "it is outermost in a test"),
            (self.context.in_box, "it is outermost under a box, so it is asked at many positions at once"),
        ];
        let reasons = match self {
            _ if self.is_critical() => {
                conditions.iter().filter(|(met, _)| *met).map(|&(_, reason)| reason).collect()
            }
            _ if !self.context.below_quantifier => vec!["it is outermost"],
            _ if self.is_exempt() => vec!["it is negated in a test of a box whose program is deterministic"],
            _ => vec!["it is not negated in the normal form, and is outermost in no test and under no box"],
        };
        reasons.join(", and ")
    }
}

/// The criticality, and a finding for each of the `paths` quantifiers.
pub fn analyse(normal: &Normal, atoms: &Atoms, paths: usize) -> (usize, Vec<Finding>) {
    let mut analysis =
        Analysis { atoms, findings: vec![Finding::default(); paths], known: FxHashMap::default() };
    (analysis.criticality(normal, Context::default()), analysis.findings)
}

struct Analysis<'a> {
    atoms: &'a Atoms<'a>,
    findings: Vec<Finding>,
    known: FxHashMap<(*const Node, Context), usize>,
}

impl Analysis<'_> {
    fn criticality(&mut self, normal: &Normal, context: Context) -> usize {
        let key = (Rc::as_ptr(normal), context);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let criticality = match &**normal {
            Node::Const(_) | Node::Atom { .. } | Node::Iff(..) => 0,
            Node::And(parts) | Node::Or(parts) => {
                parts.iter().map(|part| self.criticality(part, context)).max().unwrap_or(0)
            }
            Node::Diamond(program, body) => self.tests(program, context).max(self.criticality(body, context)),
            Node::Box(program, body) => {
                let in_deterministic_test =
                    context.in_deterministic_test || is_deterministic(program, self.atoms);
                let in_tests = self.tests(program, Context { in_deterministic_test, ..context });
                in_tests.max(self.criticality(body, Context { in_box: true, ..context }))
            }
            Node::Delta { program, .. } => self.tests(program, context),
            &Node::Exists { path, ref body, negated } => {
                let finding = Finding { context, negated };
                if !self.findings[path].is_critical() {
                    self.findings[path] = finding;
                }
                let below = Context { below_quantifier: true, ..Context::default() };
                usize::from(finding.is_critical()) + self.criticality(body, below)
            }
        };
        self.known.insert(key, criticality);
        criticality
    }

    fn tests(&mut self, program: &Regex, context: Context) -> usize {
        let context = Context { in_test: true, ..context };
        program.leaves().into_iter().map(|test| self.criticality(test, context)).max().unwrap_or(0)
    }
}
