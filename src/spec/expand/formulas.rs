//! Expands formulas.

use super::{Expander, Scope};
use crate::base::error::Result;
use crate::spec::Formula;
use crate::spec::ast::{Binary, Comparison, Expr, ExprKind, List, Name, Quantifier, Span, Unary, Word};
use crate::spec::skeleton::{Atom, Operand};

impl<'a> Expander<'a> {
    pub(super) fn formula(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Formula> {
        self.visit(expr.span, |this| match this.abbreviation(expr, scope)? {
            Some((meaning, scope)) => this.formula(meaning, &scope),
            None => this.operator(expr, scope),
        })
    }

    /// A formula that must be propositional, since it is `what`.
    pub(super) fn one_cycle(&mut self, expr: &'a Expr, scope: &Scope<'a>, what: &str) -> Result<Formula> {
        let formula = self.formula(expr, scope)?;
        if !formula.speaks_of_one_cycle() {
            let message =
                format!("{what} speaks of one cycle, so it cannot have temporal operators or quantifiers");
            return Err(self.source.error(expr.span, message));
        }
        Ok(formula)
    }

    fn operator(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Formula> {
        self.enter_time(expr)?;
        match &expr.kind {
            ExprKind::Const(value) => Ok(Formula::Const(*value)),
            ExprKind::Word(word) => self.bit(word, scope),
            ExprKind::Compare(comparison) => self.comparison(comparison, scope),
            ExprKind::Same(paths, list) => self.same(paths, list, scope),
            ExprKind::Unary(operator, operand) => {
                let build = match operator {
                    Unary::Not | Unary::Invert => Formula::Not,
                    Unary::Next => Formula::Next,
                    Unary::Finally => Formula::Finally,
                    Unary::Globally => Formula::Globally,
                };
                self.boxed(operand, scope).map(build)
            }
            ExprKind::Binary(operator, left, right) => {
                let build = match operator {
                    Binary::Implies => Formula::Implies,
                    Binary::Iff => Formula::Iff,
                    Binary::Until => Formula::Until,
                    Binary::WeakUntil => Formula::WeakUntil,
                    Binary::Release => Formula::Release,
                };
                Ok(build(self.boxed(left, scope)?, self.boxed(right, scope)?))
            }
            ExprKind::And(parts) => self.formulas(parts, scope).map(Formula::And),
            ExprKind::Or(parts) => self.formulas(parts, scope).map(Formula::Or),
            ExprKind::Diamond(program, body) => {
                Ok(Formula::Diamond(self.program(program, scope)?, self.boxed(body, scope)?))
            }
            ExprKind::Box(program, body) => {
                Ok(Formula::Box(self.program(program, scope)?, self.boxed(body, scope)?))
            }
            ExprKind::Delta(program) => self.program(program, scope).map(Formula::Delta),
            ExprKind::Quantified(quantifier, name, body) => self.quantified(*quantifier, name, body, scope),
            ExprKind::Call(name, _) => Err(self.misused(name, "a formula")),
            ExprKind::NoFlow(_) => Err(self
                .source
                .error(expr.span, "`noflow` is a whole property and cannot be part of a formula")),
        }
    }

    fn boxed(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Box<Formula>> {
        self.formula(expr, scope).map(Box::new)
    }

    fn formulas(&mut self, parts: &'a [Expr], scope: &Scope<'a>) -> Result<Vec<Formula>> {
        let mut formulas = Vec::with_capacity(parts.len());
        for part in parts {
            formulas.push(self.formula(part, scope)?);
        }
        Ok(formulas)
    }

    /// Notes a temporal operator or a modality, which needs a path to move along.
    fn enter_time(&mut self, expr: &Expr) -> Result<()> {
        let moves = match expr.kind {
            ExprKind::Unary(operator, _) => !matches!(operator, Unary::Not | Unary::Invert),
            ExprKind::Binary(operator, ..) => !matches!(operator, Binary::Implies | Binary::Iff),
            ExprKind::Diamond(..) | ExprKind::Box(..) | ExprKind::Delta(_) => true,
            _ => false,
        };
        if moves && self.place.innermost.is_none() {
            let error = self
                .source
                .error(expr.span, "a temporal operator or modality stands outside every quantifier");
            return Err(error.help("it needs a path to move along: start with `forall a.` or `exists a.`"));
        }
        self.place.temporal |= moves;
        Ok(())
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: &'a Name,
        body: &'a Expr,
        scope: &Scope<'a>,
    ) -> Result<Formula> {
        if self.place.in_policy {
            return Err(self
                .source
                .error(name.span, "a clause of `noflow` speaks of one run and has no quantifiers"));
        }
        let path = self.new_path(&name.text, name.span)?;
        self.place.innermost = Some(path);
        if self.paths[path].parent.is_some() {
            let (count, text) = (
                if matches!(quantifier, Quantifier::Forall) { "every" } else { "no" },
                self.source.excerpt(body.span),
            );
            self.paths[path].denial = format!("{count} future `{}` satisfies `{text}`", name.text);
        }
        let body = self.boxed(body, &scope.with_path(&name.text, path))?;
        Ok(match quantifier {
            Quantifier::Forall => Formula::Forall(path, body),
            Quantifier::Exists => Formula::Exists(path, body),
        })
    }

    fn bit(&mut self, word: &'a Word, scope: &Scope<'a>) -> Result<Formula> {
        match self.operand(word, scope)? {
            Operand::Symbol(name) => Err(self.pathless(&name.text, name.span, scope)),
            operand => Ok(self.atom(Atom::Word(operand))),
        }
    }

    pub(super) fn pathless(&self, name: &str, span: Span, scope: &Scope<'a>) -> crate::Error {
        let path = scope.paths.last().map_or("a", |(path, _)| path);
        let error = self.source.error(span, format!("the signal `{name}` needs a path"));
        error
            .help(format!("write `{}@{path}`", self.source.excerpt(span)))
            .suggest(name, self.definitions.keys().copied())
    }

    fn comparison(&mut self, comparison: &'a Comparison, scope: &Scope<'a>) -> Result<Formula> {
        let Comparison { operator, left, right, signed } = comparison;
        match (self.operand(left, scope)?, self.operand(right, scope)?) {
            (Operand::Symbol(name), other) | (other, Operand::Symbol(name))
                if !matches!(other, Operand::Signal(..)) =>
            {
                Err(self.pathless(&name.text, name.span, scope))
            }
            (left, right) => {
                Ok(self.atom(Atom::Compare { operator: *operator, left, right, signed: *signed }))
            }
        }
    }

    fn same(&mut self, paths: &[Name], list: &'a List, scope: &Scope<'a>) -> Result<Formula> {
        let mut pairs = Vec::new();
        for other in paths.iter().skip(1) {
            let atom =
                Atom::Same(self.path(&paths[0], scope)?, self.path(other, scope)?, self.list(list, scope)?);
            pairs.push(self.atom(atom));
        }
        Ok(if pairs.len() == 1 { pairs.remove(0) } else { Formula::And(pairs) })
    }
}
