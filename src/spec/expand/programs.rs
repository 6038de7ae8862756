//! Expands programs. A tuple becomes a step whose guard says which program each path takes.

use super::{Expander, Scope};
use crate::base::error::Result;
use crate::spec::ast::{self, Name, ProgramKind, Span, Term};
use crate::spec::skeleton::Atom;
use crate::spec::{Formula, PathId, Program};

impl<'a> Expander<'a> {
    pub(super) fn program(&mut self, program: &'a ast::Program, scope: &Scope<'a>) -> Result<Program> {
        self.visit(program.span, |this| match &program.kind {
            ProgramKind::Any => Ok(Program::Step(Box::new(Formula::Const(true)))),
            ProgramKind::Test(condition) => Ok(Program::Test(Box::new(this.formula(condition, scope)?))),
            ProgramKind::Step(condition) => Ok(Program::Step(Box::new(this.formula(condition, scope)?))),
            ProgramKind::Tuple(names) => {
                this.tuple(names.iter().map(Option::as_ref).collect(), program.span, scope)
            }
            ProgramKind::Call(name, arguments) => match this.lookup(name, arguments, scope)? {
                Some((Term::Program(meaning), scope)) => this.program(meaning, &scope),
                Some(_) => Err(this.misused(name, "a program")),
                None => this.tuple(vec![Some(name)], program.span, scope),
            },
            ProgramKind::Choice(options) => this.programs(options.iter(), scope).map(Program::Choice),
            ProgramKind::Sequence(parts) => this.programs(parts.iter(), scope).map(Program::Sequence),
            ProgramKind::Star(body) => Ok(Program::Star(Box::new(this.program(body, scope)?))),
            // Each copy is expanded anew, so that its quantifiers get paths of their own.
            ProgramKind::Repeat(body, times) => {
                this.programs(std::iter::repeat_n(&**body, *times), scope).map(Program::Sequence)
            }
        })
    }

    fn programs(
        &mut self,
        parts: impl Iterator<Item = &'a ast::Program>,
        scope: &Scope<'a>,
    ) -> Result<Vec<Program>> {
        parts.map(|part| self.program(part, scope)).collect()
    }

    /// A tuple counts the paths in scope where it is written; if there are none, those where it is used.
    fn tuple(&mut self, names: Vec<Option<&'a Name>>, span: Span, scope: &Scope<'a>) -> Result<Program> {
        let paths: Vec<PathId> = match (scope.paths.is_empty(), self.place.implicit) {
            (false, _) => scope.paths.iter().map(|&(_, path)| path).collect(),
            (true, Some(path)) => vec![path],
            (true, None) => self.enclosing(self.place.innermost),
        };
        if names.len() != paths.len() {
            let message = format!(
                "a tuple needs one entry for each path in scope: {}, not {}",
                paths.len(),
                names.len()
            );
            return Err(self
                .source
                .error(span, message)
                .help("`_` stands for any program, as in `(write, _)`"));
        }
        self.spend(names.len())?;
        let mut guards = Vec::new();
        for (name, path) in names.into_iter().zip(paths) {
            if let Some(name) = name {
                guards.extend(self.takes(path, name, scope)?);
            }
        }
        Ok(Program::Step(Box::new(match guards.len() {
            0 => Formula::Const(true),
            1 => guards.remove(0),
            _ => Formula::And(guards),
        })))
    }

    /// The guard under which `path` takes the atomic program `name`; `None` if it always does.
    fn takes(&mut self, path: PathId, name: &'a Name, scope: &Scope<'a>) -> Result<Option<Formula>> {
        self.visit(name.span, |this| {
            if let Some((term, scope)) = this.lookup(name, &[], scope)? {
                return match term {
                    Term::Program(ast::Program { kind: ProgramKind::Any, .. }) => Ok(None),
                    Term::Program(ast::Program { kind: ProgramKind::Call(name, arguments), .. })
                        if arguments.is_empty() =>
                    {
                        this.takes(path, name, &scope)
                    }
                    _ => Err(this.misused(name, "an atomic program")),
                };
            }
            let Some(&condition) = this.programs.get(name.text.as_str()) else {
                return Ok(Some(this.atom(Atom::Takes(path, name.clone()))));
            };
            if std::mem::replace(&mut this.place.in_program, true) {
                return Err(this
                    .source
                    .error(name.span, "a `program` speaks of one cycle, so it cannot use a tuple"));
            }
            this.place.implicit = Some(path);
            this.one_cycle(condition, &Scope::default(), "a `program`").map(Some)
        })
    }
}
