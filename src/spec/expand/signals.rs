//! Expands words and lists: replaces the groups, parameters and named constants in them.

use super::{Expander, Scope};
use crate::error::Result;
use crate::spec::ast::{Expr, ExprKind, Item, List, Name, SignalRef, Term, Word};
use crate::spec::skeleton::{Operand, Part, Selection};

/// Bits of a constant, or bytes of a name, that count as one node of the expansion.
const BULK_PER_NODE: usize = 64;

impl<'a> Expander<'a> {
    pub(super) fn operand(&mut self, word: &'a Word, scope: &Scope<'a>) -> Result<Operand> {
        let (signal, path) = match word {
            Word::Signal(signal, path) => (signal, path),
            Word::Constant(constant) => {
                self.spend(constant.bits.len() / BULK_PER_NODE)?;
                return Ok(Operand::Constant(constant.clone()));
            }
        };
        self.visit(signal.span(), |this| {
            this.enter_path(path.as_ref(), scope)?;
            if let Some((Term::Formula(meaning), scope)) = this.lookup_signal(signal, scope)? {
                return match this.as_word(meaning, &scope)? {
                    Some(Operand::Signal(mut whole, path)) => {
                        whole.selectors.extend(&signal.selectors);
                        Ok(Operand::Signal(whole, path))
                    }
                    Some(operand) if signal.selectors.is_empty() => Ok(operand),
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
        let conditions = self.conditions.take();
        let except =
            list.except.as_ref().map(|except| self.visit(except.span, |this| this.list(except, scope)));
        self.conditions = conditions;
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
            Item::While(item, condition) => {
                let Some(mut conditions) = this.conditions.take() else {
                    let message = "`while` belongs to the observed signals of a `noflow`, once for each";
                    return Err(this.source.error(condition.span, message));
                };
                let part = Part::While(Box::new(this.item(item, scope)?), conditions.len());
                conditions.push(this.condition(condition, scope, "the condition after `while`")?);
                this.conditions = Some(conditions);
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
