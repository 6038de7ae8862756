//! Programs, from the loosest binding to the tightest.

use super::Parser;
use crate::base::error::Result;
use crate::spec::ast::{Name, Program, ProgramKind};
use crate::spec::lexer::Kind;
use crate::spec::limits::MAX_REPEAT;

/// Postfix operators in a row. They deepen the tree after its operand is read, so they are bounded apart.
const MAX_STACKED: usize = 8;

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Result<Program> {
        let options = self.separated("+", Self::sequence)?;
        Ok(joined(options, ProgramKind::Choice))
    }

    fn sequence(&mut self) -> Result<Program> {
        let mut parts = vec![self.repeated()?];
        while self.accept(";") || self.accept("·") {
            parts.push(self.repeated()?);
        }
        Ok(joined(parts, ProgramKind::Sequence))
    }

    fn repeated(&mut self) -> Result<Program> {
        let mut program = self.simple_program()?;
        let mut stacked = 0;
        while self.is("*") || self.is("^") {
            stacked += 1;
            if stacked > MAX_STACKED {
                let message = format!("more than {MAX_STACKED} repetitions in a row need parentheses");
                return Err(self.source.error(self.span(), message));
            }
            let start = program.span;
            let kind = if self.accept("^") && !self.is("*") {
                ProgramKind::Repeat(Box::new(program), self.count("the number of repetitions", MAX_REPEAT)?)
            } else {
                self.advance();
                ProgramKind::Star(Box::new(program))
            };
            program = Program { kind, span: self.since(start) };
        }
        Ok(program)
    }

    pub(super) fn simple_program(&mut self) -> Result<Program> {
        let start = self.span();
        let kind = if self.accept("any") {
            ProgramKind::Any
        } else if self.accept("eps") {
            ProgramKind::Sequence(Vec::new())
        } else if self.accept("{") {
            let condition = self.nested(Self::formula)?;
            self.expect("}")?;
            if self.accept("?") { ProgramKind::Test(condition) } else { ProgramKind::Step(condition) }
        } else if self.accept("(") {
            let kind = if self.at_tuple() {
                ProgramKind::Tuple(self.separated(",", Self::component)?)
            } else {
                self.nested(Self::program)?.kind
            };
            self.expect(")")?;
            kind
        } else if self.peek(0).kind == Kind::Word && !self.at_item() {
            let name = self.name("a program")?;
            if self.is("@") {
                let error = self.source.error(name.span, "a formula in a program goes in braces");
                return Err(error.help("`{φ}` is one step from where φ holds, and `{φ}?` is a test"));
            }
            let arguments = if self.is("(") { self.arguments(&name)? } else { Vec::new() };
            ProgramKind::Call(name, arguments)
        } else {
            return Err(self.expected("a program"));
        };
        Ok(Program { kind, span: self.since(start) })
    }

    fn at_tuple(&self) -> bool {
        self.spelling(1) == "," || self.is("_") || self.is("·") || self.peek(0).kind == Kind::Quoted
    }

    fn component(&mut self) -> Result<Option<Name>> {
        if self.accept("_") || self.accept("·") {
            return Ok(None);
        }
        self.label("a program's name or `_`").map(Some)
    }
}

fn joined(mut parts: Vec<Program>, join: fn(Vec<Program>) -> ProgramKind) -> Program {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    Program { span: parts[0].span.to(parts[parts.len() - 1].span), kind: join(parts) }
}
