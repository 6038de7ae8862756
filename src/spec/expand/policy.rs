//! Expands a `noflow`: its lists, and its clauses once for each of the two runs.

use super::{Expander, Place, Scope};
use crate::error::Result;
use crate::spec::Formula;
use crate::spec::ast::{Expr, ExprKind, NoFlow, Span};
use crate::spec::skeleton::{Clause, Part, Policy, Selection};

impl<'a> Expander<'a> {
    pub(super) fn policy(&mut self, flow: &'a NoFlow, span: Span, scope: &Scope<'a>) -> Result<Policy> {
        self.place.innermost = Some(self.new_path("a", span)?);
        self.new_path("b", span)?;
        let secrets = self.list(&flow.secrets, scope)?;
        self.conditions = Some(Vec::new());
        let observed = self.list(&flow.observed, scope)?;
        let conditions = self.conditions.take().unwrap_or_default();
        let lists = flow.declassified.iter().map(|list| self.list(list, scope).map(Part::Nested));
        let declassified = Selection {
            parts: lists.collect::<Result<_>>()?,
            except: None,
            lenient: false,
            span: flow.declassified.first().map_or(span, |list| list.span),
        };
        let mut assumptions = Vec::new();
        if let Some((condition, cycles)) = &flow.reset {
            let Clause { text, runs } = self.condition(condition, scope, "the condition after `reset`")?;
            self.spend(cycles * runs.iter().map(size).sum::<usize>())?;
            let runs = runs.map(|active| reset_sequence(active, *cycles));
            assumptions.push(Clause { text: format!("reset {text} for {cycles}"), runs });
        }
        for assumption in &flow.assumptions {
            self.conjuncts(assumption, scope, &mut assumptions)?;
        }
        let observed_from = flow.reset.as_ref().map_or(0, |&(_, cycles)| cycles);
        Ok(Policy { secrets, observed, declassified, conditions, assumptions, observed_from, span })
    }

    fn conjuncts(&mut self, expr: &'a Expr, scope: &Scope<'a>, clauses: &mut Vec<Clause>) -> Result<()> {
        self.visit(expr.span, |this| match (this.abbreviation(expr, scope)?, &expr.kind) {
            (Some((meaning, scope)), _) => this.conjuncts(meaning, &scope, clauses),
            (None, ExprKind::And(parts)) => {
                parts.iter().try_for_each(|part| this.conjuncts(part, scope, clauses))
            }
            (None, _) => {
                clauses.push(this.clause(expr.span, |this| this.formula(expr, scope))?);
                Ok(())
            }
        })
    }

    /// A propositional clause.
    pub(super) fn condition(&mut self, expr: &'a Expr, scope: &Scope<'a>, what: &str) -> Result<Clause> {
        self.clause(expr.span, |this| this.one_cycle(expr, scope, what))
    }

    fn clause(&mut self, span: Span, rule: impl Fn(&mut Self) -> Result<Formula>) -> Result<Clause> {
        let mut on = |run| {
            self.visit(span, |this| {
                this.place =
                    Place { innermost: Some(run), implicit: Some(run), in_policy: true, ..Place::default() };
                rule(this)
            })
        };
        Ok(Clause { runs: [on(0)?, on(1)?], text: self.source.excerpt(span) })
    }
}

/// `active` holds in the first `cycles` cycles and never after.
fn reset_sequence(active: Formula, cycles: usize) -> Formula {
    let never = Formula::Globally(Box::new(Formula::Not(Box::new(active.clone()))));
    (0..cycles).fold(never, |later, _| Formula::And(vec![active.clone(), Formula::Next(Box::new(later))]))
}

fn size(formula: &Formula) -> usize {
    1 + formula.operands().into_iter().map(size).sum::<usize>()
}
