//! Expands a `noflow`: its lists, and its conditions once for each of the two runs.

use super::{Expander, Place, Scope};
use crate::base::error::Result;
use crate::spec::Formula;
use crate::spec::ast::{self, Expr, ExprKind, List, NoFlow, Span};
use crate::spec::clauses::Keyword;
use crate::spec::skeleton::{Argument, Clause, Condition, Policy, Selection};

impl<'a> Expander<'a> {
    pub(super) fn policy(&mut self, flow: &'a NoFlow, span: Span, scope: &Scope<'a>) -> Result<Policy> {
        self.place.innermost = Some(self.new_path("a", span)?);
        self.new_path("b", span)?;
        if flow.clauses.iter().any(|clause| clause.keyword == Keyword::Masked) {
            self.new_path("c", span)?;
        }
        let secrets = self.guarded_list(&flow.secrets, Some("when"), scope)?;
        let observed = self.guarded_list(&flow.observed, Some("while"), scope)?;
        let clauses = flow.clauses.iter().map(|clause| self.clause(clause, scope)).collect::<Result<_>>()?;
        Ok(Policy { secrets, observed, clauses, guards: std::mem::take(&mut self.guards), span })
    }

    /// A list whose entries may have a condition after the word `guard`.
    pub(super) fn guarded_list(
        &mut self,
        list: &'a List,
        guard: Option<&'static str>,
        scope: &Scope<'a>,
    ) -> Result<Selection> {
        self.visit(list.span, |this| {
            this.place.guard = guard;
            this.list(list, scope)
        })
    }

    fn clause(&mut self, clause: &'a ast::Clause, scope: &Scope<'a>) -> Result<Clause> {
        let mut arguments = Vec::new();
        for argument in &clause.arguments {
            arguments.push(match argument {
                ast::Argument::Signals(list) => Argument::Signals(self.guarded_list(
                    list,
                    (clause.keyword == Keyword::Given).then_some("while"),
                    scope,
                )?),
                ast::Argument::Condition(expr) => {
                    Argument::Conditions(vec![self.condition(expr, scope, "this condition")?])
                }
                ast::Argument::Formula(expr) => {
                    let mut conjuncts = Vec::new();
                    self.conjuncts(expr, scope, &mut conjuncts)?;
                    Argument::Conditions(conjuncts)
                }
                ast::Argument::Number(number) => Argument::Number(*number),
                ast::Argument::Text(text) => Argument::Text(text.clone()),
                ast::Argument::Absent => Argument::Absent,
            });
        }
        let clause = Clause { keyword: clause.keyword, arguments, span: clause.span };
        let size: usize =
            clause.conditions().iter().flat_map(|condition| &condition.runs).map(Formula::size).sum();
        self.spend(size.saturating_mul(clause.number().unwrap_or(0)))?;
        Ok(clause)
    }

    fn conjuncts(&mut self, expr: &'a Expr, scope: &Scope<'a>, conjuncts: &mut Vec<Condition>) -> Result<()> {
        self.visit(expr.span, |this| match (this.abbreviation(expr, scope)?, &expr.kind) {
            (Some((meaning, scope)), _) => this.conjuncts(meaning, &scope, conjuncts),
            (None, ExprKind::And(parts)) => {
                parts.iter().try_for_each(|part| this.conjuncts(part, scope, conjuncts))
            }
            (None, _) => {
                conjuncts.push(this.on_both_runs(expr.span, |this| this.formula(expr, scope))?);
                Ok(())
            }
        })
    }

    /// One that is propositional.
    pub(super) fn condition(&mut self, expr: &'a Expr, scope: &Scope<'a>, what: &str) -> Result<Condition> {
        self.on_both_runs(expr.span, |this| this.one_cycle(expr, scope, what))
    }

    fn on_both_runs(&mut self, span: Span, rule: impl Fn(&mut Self) -> Result<Formula>) -> Result<Condition> {
        let mut on = |run| {
            self.visit(span, |this| {
                this.place =
                    Place { innermost: Some(run), implicit: Some(run), in_policy: true, ..Place::default() };
                rule(this)
            })
        };
        Ok(Condition { runs: [on(0)?, on(1)?], text: self.source.excerpt(span) })
    }
}
