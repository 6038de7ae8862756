//! From the syntax tree to a [`Skeleton`]: expands definitions, groups, tuples and `^n`, and numbers the paths.
//!
//! Expansion is hygienic: an argument is read in the [`Scope`] of its call, so no quantifier or
//! parameter of a definition can capture a name in it. Invariant: every visit of a node passes
//! through [`Expander::visit`], which bounds the size and the depth of the result.

mod formulas;
mod policy;
mod programs;
mod scope;
mod signals;

use rustc_hash::{FxHashMap, FxHashSet};

use self::scope::Scope;
use super::ast::{self, Definition, Expr, ExprKind, Name, Span};
use super::limits::{MAX_EXPANDED_NESTING, MAX_EXPANSION, MAX_PATHS};
use super::skeleton::{Atom, Binder, Body, Condition, Hint, HintValue, Skeleton, placeholder};
use super::source::Source;
use super::{Formula, PathId};
use crate::base::error::Result;

pub fn expand(source: &Source, file: &ast::File, property: &ast::Property) -> Result<Skeleton> {
    let mut expander = Expander {
        source,
        definitions: file
            .definitions
            .iter()
            .map(|definition| (definition.name.text.as_str(), definition))
            .collect(),
        programs: file.programs.iter().map(|(name, condition)| (name.text.as_str(), condition)).collect(),
        atoms: Vec::new(),
        paths: Vec::new(),
        path_names: FxHashSet::default(),
        written: Vec::new(),
        shadowing: FxHashMap::default(),
        guards: Vec::new(),
        place: Place::default(),
        depth: 0,
        allowance: MAX_EXPANSION + 2 * source.text.len(),
        property: property.name.span,
    };
    let body = expander.body(&property.formula, &Scope::default())?;
    let mut hints = Vec::new();
    for hint in &property.hints {
        if matches!(body, Body::NoFlow(_)) {
            return Err(source.error(hint.input.span(), "a `noflow` has no inner path for `using` to choose"));
        }
        expander.hint(hint, &mut hints)?;
    }
    let mut shadowing: Vec<Name> = expander.shadowing.into_values().cloned().collect();
    shadowing.sort_by_key(|name| name.span.start);
    Ok(Skeleton { body, atoms: expander.atoms, paths: expander.paths, hints, shadowing })
}

/// Where a node ends up in the expanded formula, as opposed to where it was written.
#[derive(Clone, Copy, Default)]
struct Place {
    /// The path of the nearest quantifier above.
    innermost: Option<PathId>,
    /// Whether a modality, test or temporal operator is above.
    temporal: bool,
    /// The path of signals that carry no `@`.
    implicit: Option<PathId>,
    /// Whether this is a clause of a `noflow`.
    in_policy: bool,
    /// Whether this is the condition of a `program`.
    in_program: bool,
    /// The word after which an entry of a list may have a condition.
    guard: Option<&'static str>,
}

struct Expander<'a> {
    source: &'a Source,
    definitions: FxHashMap<&'a str, &'a Definition>,
    programs: FxHashMap<&'a str, &'a Expr>,
    atoms: Vec<Atom>,
    paths: Vec<Binder>,
    path_names: FxHashSet<String>,
    /// For each path, its name as written and the path of the nearest quantifier above its own.
    written: Vec<(&'a str, Option<PathId>)>,
    shadowing: FxHashMap<&'a str, &'a Name>,
    /// The conditions after `when` and `while`.
    guards: Vec<Condition>,
    place: Place,
    depth: usize,
    /// Nodes that may still be visited.
    allowance: usize,
    property: Span,
}

impl<'a> Expander<'a> {
    /// Expands one node. What `rule` changes in `place` holds for the nodes below it only.
    fn visit<T>(&mut self, span: Span, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1)?;
        if self.depth == MAX_EXPANDED_NESTING {
            let message = format!(
                "expanded, this is nested more deeply than the limit of {MAX_EXPANDED_NESTING} levels"
            );
            return Err(self.source.error(span, message));
        }
        let place = self.place;
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        self.place = place;
        result
    }

    fn spend(&mut self, nodes: usize) -> Result<()> {
        self.allowance = self.allowance.checked_sub(nodes).ok_or_else(|| {
            let message =
                format!("this property expands to more than the limit of {MAX_EXPANSION} operators");
            self.source.error(self.property, message)
        })?;
        Ok(())
    }

    fn atom(&mut self, atom: Atom) -> Formula {
        self.atoms.push(atom);
        placeholder(self.atoms.len() - 1)
    }

    /// Numbers the path of a quantifier at the current place.
    fn new_path(&mut self, written: &'a str, span: Span) -> Result<PathId> {
        if self.paths.len() == MAX_PATHS {
            return Err(self
                .source
                .error(span, format!("a property has a limit of {MAX_PATHS} quantifiers")));
        }
        let mut name = written.to_owned();
        let mut copy = self.written.iter().filter(|(other, _)| *other == written).count().max(1);
        while !self.path_names.insert(name.clone()) {
            copy += 1;
            name = format!("{written}_{copy}");
        }
        self.paths.push(Binder {
            name,
            denial: String::new(),
            parent: self.place.innermost.filter(|_| self.place.temporal),
        });
        self.written.push((written, self.place.innermost));
        Ok(self.paths.len() - 1)
    }

    /// `innermost` and the paths of the quantifiers above it, outermost first.
    fn enclosing(&self, innermost: Option<PathId>) -> Vec<PathId> {
        let mut paths: Vec<PathId> = std::iter::successors(innermost, |&path| self.written[path].1).collect();
        paths.reverse();
        paths
    }

    /// A whole property, which alone may be a `noflow`, directly or through definitions.
    fn body(&mut self, expr: &'a Expr, scope: &Scope<'a>) -> Result<Body> {
        self.visit(expr.span, |this| match (&expr.kind, this.abbreviation(expr, scope)?) {
            (ExprKind::NoFlow(flow), _) => Ok(Body::NoFlow(Box::new(this.policy(flow, expr.span, scope)?))),
            (_, Some((meaning, scope))) => this.body(meaning, &scope),
            _ => Ok(Body::Formula(this.formula(expr, scope)?)),
        })
    }

    /// A hint applies to every quantifier that binds the name, and may read the paths around it.
    fn hint(&mut self, hint: &'a ast::Hint, hints: &mut Vec<Hint>) -> Result<()> {
        let targets: Vec<PathId> =
            (0..self.paths.len()).filter(|&path| self.written[path].0 == hint.path.text).collect();
        if targets.is_empty() {
            let error =
                self.source.error(hint.path.span, format!("no quantifier binds a path `{}`", hint.path.text));
            return Err(error.suggest(&hint.path.text, self.written.iter().map(|(name, _)| *name)));
        }
        for path in targets {
            let outer = self.enclosing(self.written[path].1);
            if outer.is_empty() {
                let message = format!(
                    "`{}` is an outermost path, but `using` chooses the inputs of an inner one",
                    hint.path.text
                );
                return Err(self.source.error(hint.path.span, message));
            }
            let scope = outer
                .iter()
                .fold(Scope::default(), |scope, &outer| scope.with_path(self.written[outer].0, outer));
            self.place = Place { innermost: outer.last().copied(), ..Place::default() };
            let value = match self.as_word(&hint.value, &scope)? {
                Some(word) => HintValue::Word(word),
                None => {
                    HintValue::Formula(self.one_cycle(&hint.value, &scope, "the value in a `using` hint")?)
                }
            };
            hints.push(Hint { input: self.signal(&hint.input, &scope)?, path, value });
        }
        Ok(())
    }
}
