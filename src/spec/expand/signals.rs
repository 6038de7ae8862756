//! Expands words and lists: replaces the groups, parameters and named constants in them.

use super::{Expander, Scope};
use crate::base::error::Result;
use crate::spec::ast::{
    Expr, ExprKind, Item, List, Name, Operation, Operator, SignalRef, Span, Term, Unary, Word,
};
use crate::spec::skeleton::{Operand, Part, Selection};

/// Bits of a constant, or bytes of a name, that count as one node of the expansion.
const BULK_PER_NODE: usize = 64;

impl<'a> Expander<'a> {
    pub(super) fn operand(&mut self, word: &'a Word, scope: &Scope<'a>) -> Result<Operand> {
        let (signal, path) = match word {
            Word::Signal(signal, path) => (signal, path),
            Word::Operation(Operation { operator: Operator::Group, operands, .. }) => {
                return self.word(&operands[0], scope);
            }
            Word::Operation(Operation { operator, operands, span }) => {
                return self.operation(*operator, operands, *span, scope);
            }
            Word::Constant(constant) => {
                self.spend(constant.bits.len() / BULK_PER_NODE)?;
                return Ok(Operand::Constant(constant.clone()));
            }
        };
        self.visit(signal.span(), |this| {
            this.enter_path(path.as_ref(), scope)?;
            if let Some((Term::Formula(meaning), scope)) = this.lookup_signal(signal, scope)? {
                return match this.word(meaning, &scope)? {
                    Operand::Signal(mut whole, path) => {
                        whole.selectors.extend(&signal.selectors);
                        Ok(Operand::Signal(whole, path))
                    }
                    operand if signal.selectors.is_empty() => Ok(operand),
                    _ => Err(this.misused(&signal.name, "a signal")),
                };
            }
            let signal = this.signal(signal, scope)?;
            match this.place.implicit {
                Some(path) => Ok(Operand::Signal(signal, path)),
                None if signal.selectors.is_empty() => Ok(Operand::Symbol(signal.name)),
                None => Err(this.pathless(&signal.name.text, signal.span(), scope)),
            }
        })
    }

    /// A formula as a word: its `&`, `|` and `~` act on each bit, and anything else is one bit.
    fn word(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Operand> {
        self.visit(expr.span, |this| match (this.abbreviation(expr, scope)?, &expr.kind) {
            (Some((meaning, scope)), _) => this.word(meaning, &scope),
            (_, ExprKind::Word(word)) => this.operand(word, scope),
            (_, ExprKind::And(parts)) => this.operation(Operator::And, parts, expr.span, scope),
            (_, ExprKind::Or(parts)) => this.operation(Operator::Or, parts, expr.span, scope),
            (_, ExprKind::Unary(Unary::Invert, part)) => {
                this.operation(Operator::Invert, std::slice::from_ref(part), expr.span, scope)
            }
            _ => Ok(Operand::Formula(this.one_cycle(expr, scope, "a word")?, expr.span)),
        })
    }

    fn operation(
        &mut self,
        operator: Operator,
        parts: &'a [Expr],
        span: Span,
        scope: &Scope<'a>,
    ) -> Result<Operand> {
        let operands: Vec<Operand> =
            parts.iter().map(|part| self.word(part, scope)).collect::<Result<_>>()?;
        if let Some(Operand::Symbol(name)) =
            operands.iter().find(|operand| matches!(operand, Operand::Symbol(_)))
        {
            return Err(self.pathless(&name.text, name.span, scope));
        }
        let path = self
            .place
            .innermost
            .ok_or_else(|| self.source.error(span, "this word stands outside every quantifier"))?;
        Ok(Operand::Operation(operator, operands, path, span))
    }

    /// The word that a formula is or stands for, if it is no more than that.
    pub(super) fn as_word(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Option<Operand>> {
        self.visit(expr.span, |this| match (this.abbreviation(expr, scope)?, &expr.kind) {
            (Some((meaning, scope)), _) => this.as_word(meaning, &scope),
            (None, ExprKind::Word(word)) => this.operand(word, scope).map(Some),
            (None, _) => Ok(None),
        })
    }

    /// One signal of the design, also through a parameter or a group of one.
    pub(super) fn signal(&mut self, signal: &'a SignalRef, scope: &Scope<'a>) -> Result<SignalRef> {
        self.visit(signal.span(), |this| {
            let Some((term, scope)) = this.lookup_signal(signal, scope)? else {
                this.spend(signal.name.text.len() / BULK_PER_NODE + signal.selectors.len())?;
                return Ok(signal.clone());
            };
            let only = if let Term::Signals(list) = term { only_signal(list) } else { None };
            let mut whole =
                this.signal(only.ok_or_else(|| this.misused(&signal.name, "one signal"))?, &scope)?;
            whole.selectors.extend(&signal.selectors);
            Ok(whole)
        })
    }

    pub(super) fn list(&mut self, list: &'a List, scope: &Scope<'a>) -> Result<Selection> {
        let parts = list.items.iter().map(|item| self.item(item, scope)).collect::<Result<_>>()?;
        let except = list.except.as_ref().map(|except| self.guarded_list(except, None, scope));
        Ok(Selection {
            parts,
            except: except.transpose()?.map(Box::new),
            lenient: list.lenient,
            span: list.span,
        })
    }

    fn item(&mut self, item: &'a Item, scope: &Scope<'a>) -> Result<Part> {
        self.visit(self.property, |this| match item {
            Item::Signal(signal) => match this.lookup_signal(signal, scope)? {
                Some((Term::Signals(list), scope)) if signal.selectors.is_empty() => {
                    this.list(list, &scope).map(Part::Nested)
                }
                _ => this.signal(signal, scope).map(Part::Signal),
            },
            Item::Pattern(pattern) => this.pattern(pattern),
            Item::Class(class, span) => Ok(Part::Class(*class, *span)),
            Item::Nested(list) => this.list(list, scope).map(Part::Nested),
            Item::Guarded(item, guard, condition) => {
                if this.place.guard.take() != Some(guard) {
                    return Err(this.source.misplaced_guard(condition.span, guard));
                }
                let part = Part::Guarded(Box::new(this.item(item, scope)?), guard, this.guards.len());
                let condition =
                    this.condition(condition, scope, &format!("the condition after `{guard}`"))?;
                this.guards.push(condition);
                Ok(part)
            }
        })
    }

    fn pattern(&mut self, pattern: &Name) -> Result<Part> {
        self.spend(pattern.text.len() / BULK_PER_NODE)?;
        Ok(Part::Pattern(pattern.clone()))
    }
}

fn only_signal(list: &List) -> Option<&SignalRef> {
    match (list.items.as_slice(), &list.except) {
        ([Item::Signal(signal)], None) => Some(signal),
        ([Item::Nested(list)], None) => only_signal(list),
        _ => None,
    }
}
