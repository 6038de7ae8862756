//! What the names in a piece of text stand for: paths, parameters and definitions.

use std::rc::Rc;

use super::Expander;
use crate::base::error::{Error, Result};
use crate::spec::PathId;
use crate::spec::ast::{Expr, ExprKind, Name, SignalRef, Term, Word};

/// The names that are visible where a node was written.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    /// Path parameters and then quantified paths, outermost first.
    pub paths: Rc<Vec<(&'a str, PathId)>>,
    arguments: Rc<Vec<(&'a str, Closure<'a>)>>,
}

/// A term with the scope that it is read in.
pub type Closure<'a> = (&'a Term, Scope<'a>);

impl<'a> Scope<'a> {
    pub fn with_path(&self, name: &'a str, path: PathId) -> Self {
        let mut scope = self.clone();
        Rc::make_mut(&mut scope.paths).push((name, path));
        scope
    }
}

impl<'a> Expander<'a> {
    pub(super) fn path(&self, name: &Name, scope: &Scope<'a>) -> Result<PathId> {
        let found = scope.paths.iter().rfind(|(bound, _)| *bound == name.text);
        found.map(|&(_, path)| path).ok_or_else(|| {
            let error = self.source.error(name.span, format!("no path `{}` is in scope", name.text));
            let names: Vec<String> =
                scope.paths.iter().take(10).map(|(name, _)| format!("`{name}`")).collect();
            error.help(match (names.is_empty(), self.place.implicit) {
                (false, _) => format!("in scope here: {}", names.join(", ")),
                (true, Some(_)) => {
                    "signals in `program` and in the clauses of `noflow` carry no `@`".to_owned()
                }
                (true, None) => format!("bind it with `forall {0}.` or `exists {0}.`", name.text),
            })
        })
    }

    /// What a parameter, or a definition with these arguments, stands for; `None` if the name is neither.
    pub(super) fn lookup(
        &mut self,
        name: &'a Name,
        arguments: &'a [Term],
        scope: &Scope<'a>,
    ) -> Result<Option<Closure<'a>>> {
        let parameter = scope.arguments.iter().find(|(parameter, _)| *parameter == name.text);
        if let Some((_, closure)) = parameter.filter(|_| arguments.is_empty()) {
            return Ok(Some(closure.clone()));
        }
        let Some(&definition) = self.definitions.get(name.text.as_str()) else { return Ok(None) };
        let refuse = |cause: &str| self.source.error(name.span, format!("`{}` {cause}", name.text));
        if name.span.start < definition.end {
            let cause = if name.span.start > definition.name.span.start {
                "uses itself, but definitions cannot be recursive"
            } else {
                "is used above its definition"
            };
            return Err(refuse(cause).help(format!("a signal of this name is written `\"{}\"`", name.text)));
        }
        if arguments.len() != definition.parameters.len() {
            return Err(refuse("needs its arguments"));
        }
        let (mut paths, mut closures) = (Vec::new(), Vec::new());
        for ((_, parameter), argument) in definition.parameters.iter().zip(arguments) {
            match argument {
                Term::Path(path) => paths.push((parameter.text.as_str(), self.path(path, scope)?)),
                _ => closures.push((parameter.text.as_str(), (argument, scope.clone()))),
            }
        }
        self.spend(arguments.len())?;
        Ok(Some((&definition.body, Scope { paths: Rc::new(paths), arguments: Rc::new(closures) })))
    }

    /// [`lookup`](Self::lookup) at a place where the name could also be a signal's.
    pub(super) fn lookup_signal(
        &mut self,
        signal: &'a SignalRef,
        scope: &Scope<'a>,
    ) -> Result<Option<Closure<'a>>> {
        let name = &signal.name;
        if signal.quoted {
            return Ok(None);
        }
        if !scope.arguments.iter().any(|(parameter, _)| *parameter == name.text) {
            match self.definitions.get(name.text.as_str()) {
                Some(definition) if definition.parameters.is_empty() => {
                    self.shadowing.entry(&name.text).or_insert(name);
                }
                _ => return Ok(None),
            }
        }
        self.lookup(name, &[], scope)
    }

    /// The formula that a call or a name stands for. After `name@a`, the implicit path is `a`.
    pub(super) fn abbreviation(
        &mut self,
        expr: &'a Expr,
        scope: &Scope<'a>,
    ) -> Result<Option<(&'a Expr, Scope<'a>)>> {
        match &expr.kind {
            ExprKind::Call(name, arguments) => match self.lookup(name, arguments, scope)? {
                Some((Term::Formula(meaning), scope)) => Ok(Some((meaning, scope))),
                _ => Err(self.misused(name, "a formula")),
            },
            ExprKind::Word(word) => {
                let Word::Signal(signal, path) = &**word else { return Ok(None) };
                match self.lookup_signal(signal, scope)? {
                    Some((Term::Formula(meaning), inner)) if signal.selectors.is_empty() => {
                        self.enter_path(path.as_ref(), scope)?;
                        Ok(Some((meaning, inner)))
                    }
                    _ => Ok(None),
                }
            }
            _ => Ok(None),
        }
    }

    /// Makes a path that follows `@` the implicit one.
    pub(super) fn enter_path(&mut self, path: Option<&Name>, scope: &Scope<'a>) -> Result<()> {
        if let Some(path) = path {
            self.place.implicit = Some(self.path(path, scope)?);
        }
        Ok(())
    }

    pub(super) fn misused(&self, name: &Name, wanted: &str) -> Error {
        self.source.error(name.span, format!("`{}` does not stand for {wanted}", name.text))
    }
}
