//! Signals and lists of them.

use super::Parser;
use crate::base::error::Result;
use crate::spec::ast::{Class, Item, List, Name, Selector, SignalRef};
use crate::spec::lexer::Kind;

/// The words that put a condition on an entry of a list.
pub const GUARDS: [&str; 2] = ["while", "when"];

impl Parser<'_> {
    /// Whether a further level of hierarchy or an index starts at this token.
    pub(super) fn name_continues(&self, ahead: usize) -> bool {
        self.at_level(ahead) || self.at_selector(ahead)
    }

    fn at_level(&self, ahead: usize) -> bool {
        self.spelling(ahead) == "."
            && self.touches(ahead)
            && self.touches(ahead + 1)
            && matches!(self.peek(ahead + 1).kind, Kind::Word | Kind::Number)
    }

    fn at_selector(&self, ahead: usize) -> bool {
        self.spelling(ahead) == "["
            && (self.peek(ahead + 1).kind == Kind::Number || self.spelling(ahead + 1) == "-")
    }

    /// A signal with its indices. An index before a dot, as in `lane[2].busy`, is part of the name.
    pub(super) fn signal(&mut self) -> Result<SignalRef> {
        let quoted = self.peek(0).kind == Kind::Quoted;
        let mut name = self.label("a signal")?;
        let mut selectors = Vec::new();
        loop {
            if self.at_selector(0) {
                selectors.push(self.selector()?);
            } else if !quoted && self.at_level(0) {
                let start = name.span.start + name.text.len();
                self.advance();
                let end = self.advance().end;
                name.text.push_str(self.text((start..end).into()));
                selectors.clear();
            } else {
                name.span = self.since(name.span);
                return Ok(SignalRef { name, quoted, selectors });
            }
        }
    }

    fn selector(&mut self) -> Result<Selector> {
        self.expect("[")?;
        let left = self.index()?;
        let selector =
            if self.accept(":") { Selector::Range(left, self.index()?) } else { Selector::Index(left) };
        self.expect("]")?;
        Ok(selector)
    }

    fn index(&mut self) -> Result<i64> {
        let sign = if self.accept("-") { -1 } else { 1 };
        Ok(sign * self.count("an index", u32::MAX as usize)? as i64)
    }

    /// A list, whose items may have a condition after one of `guards`.
    pub(super) fn list(&mut self, guards: &[&str]) -> Result<List> {
        let start = self.span();
        let items = self.separated(",", |parser| parser.item(guards))?;
        let except = if self.accept("except") { Some(self.nested(|parser| parser.list(&[]))?) } else { None };
        Ok(List { items, except: except.map(Box::new), lenient: false, span: self.since(start) })
    }

    /// A list among other arguments, where a comma would be ambiguous: one item, and one exception.
    pub(super) fn list_argument(&mut self) -> Result<List> {
        let start = self.span();
        let items = vec![self.item(&GUARDS)?];
        let except = if self.accept("except") { Some(self.nested(Self::list_argument)?) } else { None };
        Ok(List { items, except: except.map(Box::new), lenient: false, span: self.since(start) })
    }

    fn item(&mut self, guards: &[&str]) -> Result<Item> {
        let item = if self.accept("{") {
            let list = self.nested(|parser| parser.list(guards))?;
            self.expect("}")?;
            Item::Nested(list)
        } else if let Some(pattern) = self.pattern() {
            Item::Pattern(pattern)
        } else if let Some(class) = self.class() {
            Item::Class(class, self.advance())
        } else if self.at_item() {
            return Err(self.expected("a signal"));
        } else {
            Item::Signal(self.signal()?)
        };
        if self.is("@") {
            return Err(self.source.error(self.span(), "signals in a list carry no `@`"));
        }
        let Some(guard) = GUARDS.into_iter().find(|guard| self.is(guard)) else { return Ok(item) };
        if !guards.contains(&guard) {
            return Err(self.source.misplaced_guard(self.span(), guard));
        }
        self.advance();
        // The arrow of the `noflow` follows its secrets.
        let condition = self.nested(if guard == "when" { Self::disjunction } else { Self::formula })?;
        Ok(Item::Guarded(Box::new(item), guard, Box::new(condition)))
    }

    fn class(&self) -> Option<Class> {
        match self.spelling(0) {
            _ if self.name_continues(1) => None,
            "inputs" => Some(Class::Inputs),
            "outputs" => Some(Class::Outputs),
            "state" => Some(Class::State),
            _ => None,
        }
    }

    /// Takes the tokens that touch one another, if a wildcard is among them.
    fn pattern(&mut self) -> Option<Name> {
        let is_part = |&ahead: &usize| {
            (ahead == 0 || self.touches(ahead))
                && matches!(
                    self.peek(ahead).kind,
                    Kind::Word | Kind::Number | Kind::Symbol("*" | "?" | "." | "[" | "]")
                )
        };
        let length = (0..).take_while(is_part).count();
        (0..length).find(|&ahead| matches!(self.spelling(ahead), "*" | "?"))?;
        let span = self.span().to(self.peek(length - 1).span);
        self.position += length;
        Some(Name::new(self.text(span), span))
    }
}
