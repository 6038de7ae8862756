//! The sections of a NuSMV module.

use rustc_hash::FxHashSet;

use super::ast::{Class, Condition, Declaration, Definition, Kind, Model, Moment, Span, Type};
use super::bounds::Constants;
use super::expression::{bound, expression, number};
use super::lexer::{Lexer, is_name};
use crate::base::error::{Error, Result};

/// The most variables, with each element of an array counted.
const MAX_VARIABLES: usize = 1 << 16;
const MAX_UNFOLDED_BYTES: usize = 16 << 20;
const MAX_DIMENSIONS: usize = 16;

/// Sections that state properties of single runs. They do not change the model, and are skipped.
const PROPERTIES: [&str; 6] = ["SPEC", "CTLSPEC", "LTLSPEC", "INVARSPEC", "PSLSPEC", "COMPUTE"];
const UNSUPPORTED: [&str; 5] = ["COMPASSION", "ISA", "PRED", "MIRROR", "MDEFINE"];

pub fn is_section(token: &str) -> bool {
    matches!(token, "MODULE" | "VAR" | "IVAR" | "FROZENVAR" | "DEFINE" | "CONSTANTS" | "ASSIGN")
        || matches!(token, "INIT" | "INVAR" | "TRANS" | "FAIRNESS" | "JUSTICE")
        || PROPERTIES.contains(&token)
        || UNSUPPORTED.contains(&token)
}

pub fn parse(text: &str) -> Result<Model<'_>> {
    let mut parser =
        Parser { lexer: Lexer::new(text, 0), model: Model::default(), unfolded: 0, constants: None };
    parser.lexer.expect("MODULE")?;
    parser.name("the module's name")?;
    if parser.lexer.token == "(" {
        return Err(flatten(parser.lexer.error("modules with parameters are not supported")));
    }
    while !parser.lexer.token.is_empty() {
        parser.section()?;
    }
    if parser.model.declarations.is_empty() {
        return Err(parser.lexer.error("the module declares no variable"));
    }
    Ok(without_redeclared(parser.model))
}

/// Some published models declare a variable that they never assign, and then define its name.
fn without_redeclared(mut model: Model) -> Model {
    let mut defined: FxHashSet<&str> = model.defines.iter().map(|define| define.name).collect();
    model.assignments.iter().for_each(|(_, assignment)| _ = defined.remove(assignment.name));
    let is_defined =
        |variable: &mut Declaration| variable.class == Class::State && defined.contains(&*variable.name);
    model.redeclared = model.declarations.extract_if(.., is_defined).map(|variable| variable.name).collect();
    model
}

fn flatten(error: Error) -> Error {
    error.help("NuSMV writes a model as one module with `NuSMV -ofm FLAT.smv MODEL.smv`")
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    model: Model<'a>,
    /// The length that the declarations would have with one for each element of an array.
    unfolded: usize,
    constants: Option<Constants<'a>>,
}

impl<'a> Parser<'a> {
    fn section(&mut self) -> Result<()> {
        match self.lexer.token {
            "VAR" => self.items(|parser| parser.declaration(Class::State)),
            "FROZENVAR" => self.items(|parser| parser.declaration(Class::Frozen)),
            "IVAR" => self.items(|parser| parser.declaration(Class::Input)),
            "ASSIGN" => self.items(Self::assignment),
            "DEFINE" => self.items(|parser| {
                let target = parser.name("a name")?;
                parser.definition(target).map(|define| parser.model.defines.push(define))
            }),
            "CONSTANTS" => {
                self.items(|parser| parser.symbols().map(|list| parser.model.constants.extend(list)))
            }
            "INIT" => self.condition(Condition::Init),
            "INVAR" => self.condition(Condition::Invar),
            "TRANS" => self.condition(Condition::Trans),
            "FAIRNESS" | "JUSTICE" => self.condition(Condition::Fairness),
            "MODULE" => Err(flatten(self.lexer.error("models with several modules are not supported"))),
            token if UNSUPPORTED.contains(&token) => {
                Err(self.lexer.error(format!("`{token}` is not supported")))
            }
            token if PROPERTIES.contains(&token) => {
                self.lexer.take();
                while !self.at_section_end() {
                    self.lexer.take();
                }
                Ok(())
            }
            _ => Err(self.lexer.expected("a section such as `VAR`, `ASSIGN` or `DEFINE`")),
        }
    }

    fn at_section_end(&self) -> bool {
        self.lexer.token.is_empty() || is_section(self.lexer.token)
    }

    fn items(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.lexer.take();
        while !self.at_section_end() {
            item(self)?;
            self.lexer.expect(";")?;
        }
        Ok(())
    }

    fn condition(&mut self, kind: Condition) -> Result<()> {
        self.lexer.take();
        self.model.conditions.push((kind, expression(&mut self.lexer)?));
        self.lexer.eat(";");
        Ok(())
    }

    fn name(&mut self, what: &str) -> Result<(&'a str, Span)> {
        let (token, span) = (self.lexer.token, self.lexer.span());
        if !is_name(token) || is_section(token) || matches!(token, "TRUE" | "FALSE" | "case" | "esac") {
            return Err(self.lexer.expected(what));
        }
        Ok((self.lexer.take(), span))
    }

    fn definition(&mut self, (name, span): (&'a str, Span)) -> Result<Definition<'a>> {
        self.lexer.expect(":=")?;
        Ok(Definition { name, span, value: expression(&mut self.lexer)? })
    }

    fn assignment(&mut self) -> Result<()> {
        let mut target = self.name("`init`, `next` or a variable")?;
        let moment = match target.0 {
            "init" => Moment::Init,
            "next" => Moment::Next,
            _ => Moment::Always,
        };
        if moment != Moment::Always {
            self.lexer.expect("(")?;
            target = self.name("a variable")?;
            self.lexer.expect(")")?;
        }
        self.definition(target).map(|definition| self.model.assignments.push((moment, definition)))
    }

    fn declaration(&mut self, class: Class) -> Result<()> {
        let (name, span) = self.name("a variable's name")?;
        self.lexer.expect(":")?;
        let mut dimensions = Vec::new();
        while dimensions.len() < MAX_DIMENSIONS && self.lexer.eat("array") {
            dimensions.push(self.range()?);
            self.lexer.expect("of")?;
        }
        let of_type = self.scalar_type()?;
        let lengths =
            dimensions.iter().map(|(low, high)| usize::try_from(high - low + 1).unwrap_or(usize::MAX));
        let count = lengths.fold(1, usize::saturating_mul);
        self.unfolded = self.unfolded.saturating_add(count.saturating_mul(self.lexer.taken - span.start));
        if count > MAX_VARIABLES - self.model.declarations.len() || self.unfolded > MAX_UNFOLDED_BYTES {
            let limits =
                format!("{MAX_VARIABLES} variables and {} MiB of declarations", MAX_UNFOLDED_BYTES >> 20);
            let error = Error::new(format!("with its arrays unfolded, a model may have at most {limits}"));
            return Err(error.at(self.lexer.text, span));
        }
        let names = dimensions.into_iter().fold(vec![name.to_owned()], |names, (low, high)| {
            names.iter().flat_map(|name| (low..=high).map(move |index| format!("{name}[{index}]"))).collect()
        });
        let declare = |name| Declaration { name, class, of_type: of_type.clone(), span: span.clone() };
        self.model.declarations.extend(names.into_iter().map(declare));
        Ok(())
    }

    fn constants(&mut self) -> &Constants<'a> {
        self.constants.get_or_insert_with(|| Constants::new(self.lexer.text))
    }

    fn bound(&mut self) -> Result<i64> {
        let (expr, text) = (bound(&mut self.lexer)?, self.lexer.text);
        let value =
            if let Kind::Number(value) = expr.kind { Some(value) } else { self.constants().value(&expr) };
        value.ok_or_else(|| Error::new("expected a number, or a define that is one").at(text, expr.span))
    }

    fn range(&mut self) -> Result<(i64, i64)> {
        let start = self.lexer.start;
        let low = self.bound()?;
        self.lexer.expect("..")?;
        let high = self.bound()?;
        if low > high {
            return Err(Error::new("this range is empty").at(self.lexer.text, start..self.lexer.taken));
        }
        Ok((low, high))
    }

    fn scalar_type(&mut self) -> Result<Type<'a>> {
        let first = self.lexer.token;
        match first {
            "boolean" => self.lexer.expect("boolean").map(|()| Type::Boolean),
            "{" => {
                self.lexer.take();
                let of_type = if is_name(self.lexer.token) {
                    Type::Symbols(self.symbols()?)
                } else {
                    Type::Numbers(self.numbers()?)
                };
                self.lexer.expect("}").map(|()| of_type)
            }
            token @ ("integer" | "real" | "word" | "signed" | "unsigned" | "process" | "array") => {
                Err(self.unsupported_type(token))
            }
            token if token.starts_with("word[") => Err(self.unsupported_type(token)),
            token if is_name(token) && !self.constants().defines(token) => Err(flatten(
                self.lexer.error(format!("`{token}` is no type, and module instances are not supported")),
            )),
            _ => self.range().map(|(low, high)| Type::Range(low, high)),
        }
    }

    fn unsupported_type(&self, token: &str) -> Error {
        let error = self.lexer.error(format!("the type `{token}` is not supported"));
        error.help("a type is `boolean`, a range `0..7`, a set `{a, b}` or an array of these")
    }

    fn symbols(&mut self) -> Result<Vec<&'a str>> {
        self.separated(|parser| Ok(parser.name("a symbol, since a type may not mix symbols and numbers")?.0))
    }

    fn numbers(&mut self) -> Result<Vec<i64>> {
        self.separated(|parser| match is_name(parser.lexer.token) {
            true => Err(parser.lexer.expected("a number, since a type may not mix symbols and numbers")),
            false => number(&mut parser.lexer),
        })
    }

    fn separated<T>(&mut self, mut member: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut members = vec![member(self)?];
        while self.lexer.eat(",") {
            members.push(member(self)?);
        }
        Ok(members)
    }
}
