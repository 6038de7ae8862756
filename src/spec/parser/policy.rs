//! A `noflow` with its clauses, and the waivers of a property.

use super::Parser;
use crate::base::error::Result;
use crate::spec::ast::{Argument, Clause, ExprKind, NoFlow};
use crate::spec::clauses::{FORMS, Holds, Slot};
use crate::spec::doubt::{CODES, Waiver};
use crate::spec::lexer::Kind;

impl Parser<'_> {
    pub(super) fn noflow(&mut self) -> Result<ExprKind> {
        self.advance();
        self.expect("(")?;
        let secrets = self.list(&["when"])?;
        self.expect("->")?;
        let observed = self.list(&["while"])?;
        self.expect(")")?;
        let mut clauses: Vec<Clause> = Vec::new();
        while let Some(form) = FORMS.iter().find(|form| self.is(form.word())) {
            let start = self.span();
            if !form.repeats && clauses.iter().any(|earlier| earlier.keyword == form.keyword) {
                return Err(self
                    .source
                    .error(start, format!("a `noflow` has at most one `{}` clause", form.word())));
            }
            let arguments = form.slots.iter().map(|slot| self.slot(slot)).collect::<Result<_>>()?;
            clauses.push(Clause { keyword: form.keyword, arguments, span: self.since(start) });
        }
        Ok(ExprKind::NoFlow(Box::new(NoFlow { secrets, observed, clauses })))
    }

    fn slot(&mut self, slot: &Slot) -> Result<Argument> {
        if slot.is_optional && !self.is(slot.lead) {
            return Ok(Argument::Absent);
        }
        slot.lead.split(' ').try_for_each(|word| self.expect(word))?;
        Ok(match slot.holds {
            Holds::Signals => Argument::Signals(self.list(&[])?),
            Holds::View => Argument::Signals(self.list(&["while"])?),
            Holds::Condition => Argument::Condition(self.formula()?),
            Holds::Formula => Argument::Formula(self.formula()?),
            Holds::Text => Argument::Text(self.text_in_quotes("a name in double quotes")?),
            Holds::Number => Argument::Number(self.count("a time", usize::MAX)?),
            Holds::Cycles => {
                match (self.span(), self.count("the number of cycles", *slot.holds.range().end())?) {
                    (span, 0) => return Err(self.source.error(span, "this must be at least one cycle")),
                    (_, cycles) => Argument::Number(cycles),
                }
            }
        })
    }

    fn text_in_quotes(&mut self, what: &str) -> Result<String> {
        if self.peek(0).kind != Kind::Quoted || self.text(self.span()).trim_matches(['"', ' ']).is_empty() {
            return Err(self.expected(what));
        }
        Ok(self.label(what)?.text)
    }

    /// What follows `waive`.
    pub(super) fn waiver(&mut self) -> Result<Waiver> {
        let name = self.name("the code of a warning")?;
        let Some(&(code, _)) = CODES.iter().find(|(_, known)| *known == name.text) else {
            let error = self.source.error(name.span, format!("no warning has the code `{}`", name.text));
            return Err(error.suggest(&name.text, CODES.map(|(_, known)| known)));
        };
        let subject = match self.accept("on") {
            true if self.peek(0).kind == Kind::Quoted => Some(self.label("")?.text),
            true => Some(self.signal().map(|signal| self.source.excerpt(signal.span()))?),
            false => None,
        };
        self.expect("because")?;
        Ok(Waiver { code, subject, reason: self.text_in_quotes("the reason in double quotes")? })
    }
}
