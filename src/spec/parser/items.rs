//! The items of a file: properties, programs, definitions and groups; and calls of definitions.

use rustc_hash::FxHashSet;

use super::Parser;
use super::signals::GUARDS;
use crate::base::error::Result;
use crate::spec::ast::{Definition, File, Hint, Name, Property, Sort, Term};
use crate::spec::clauses::{FORMS, Form};
use crate::spec::lexer::Kind;

const ITEMS: [&str; 5] = ["property", "program", "programs", "define", "group"];

/// Words that would be read as the language's own wherever a definition could be used.
const UNDEFINABLE: [&str; 16] = [
    "true", "false", "X", "F", "G", "same", "delta", "noflow", "forall", "exists", "any", "eps", "_",
    "inputs", "outputs", "state",
];

impl Parser<'_> {
    pub(super) fn file(mut self) -> Result<File> {
        let mut file = File::default();
        while self.peek(0).kind != Kind::End {
            if self.accept("property") {
                file.properties.push(self.property()?);
            } else if self.accept("program") {
                let name = self.label("the program's name")?;
                self.expect("=")?;
                file.programs.push((name, self.formula()?));
            } else if self.accept("programs") {
                file.alphabet.extend(self.separated(",", |parser| parser.label("a program's name"))?);
            } else if self.is("define") || self.is("group") {
                file.definitions.push(self.definition()?);
            } else {
                let what = "`property`, `program`, `programs`, `define` or `group`";
                let error = match self.position {
                    0 => self
                        .expected(what)
                        .help("a formula needs a name, as in `property safe: forall a. ...`"),
                    _ => self.expected(&format!("an operator, or {what}")),
                };
                let clauses = FORMS.iter().map(Form::word).chain(["using", "expect", "except", "waive"]);
                let known = ITEMS.into_iter().chain(clauses).filter(|&word| !self.is(word));
                return Err(error.suggest(self.spelling(0), known));
            }
        }
        self.distinct("property", file.properties.iter().map(|property| &property.name))?;
        let programs = file.programs.iter().map(|(name, _)| name).chain(&file.alphabet);
        self.distinct("program", programs.clone())?;
        let definitions = file.definitions.iter().map(|definition| &definition.name);
        self.distinct("definition, group or program", programs.chain(definitions))?;
        Ok(file)
    }

    /// Whether the next item starts here, so that this one was cut short.
    pub(super) fn at_item(&self) -> bool {
        ITEMS.contains(&self.spelling(0))
            && matches!(self.peek(1).kind, Kind::Word | Kind::Quoted)
            && matches!(self.spelling(2), ":" | "=")
    }

    fn distinct<'n>(&self, what: &str, names: impl Iterator<Item = &'n Name>) -> Result<()> {
        let mut seen = FxHashSet::default();
        for name in names {
            if !seen.insert(name.text.as_str()) {
                return Err(self
                    .source
                    .error(name.span, format!("there is already a {what} `{}`", name.text)));
            }
        }
        Ok(())
    }

    fn property(&mut self) -> Result<Property> {
        let name = self.label("the property's name")?;
        self.expect(":")?;
        let mut property = Property::new(name, self.formula()?);
        loop {
            if self.accept("using") {
                property.hints.extend(self.separated(",", Self::hint)?);
            } else if self.accept("waive") {
                property.waivers.push(self.waiver()?);
            } else if self.accept("expect") {
                property.expect_failure = match self.spelling(0) {
                    "violated" | "unsatisfiable" => true,
                    "holds" | "satisfiable" => false,
                    _ => return Err(self.expected("`violated` or `holds`")),
                };
                self.advance();
            } else {
                return Ok(property);
            }
        }
    }

    fn hint(&mut self) -> Result<Hint> {
        let input = self.signal()?;
        self.expect("@")?;
        let path = self.name("a path")?;
        self.expect("=")?;
        Ok(Hint { input, path, value: self.formula()? })
    }

    fn definition(&mut self) -> Result<Definition> {
        let mut sort = if self.is("group") { Sort::Signals } else { Sort::Formula };
        self.advance();
        if sort == Sort::Formula && self.peek(1).kind == Kind::Word && self.accept("program") {
            sort = Sort::Program;
        }
        let name = self.new_name()?;
        let mut parameters = Vec::new();
        if sort != Sort::Signals && self.accept("(") && !self.accept(")") {
            let mut previous = None;
            parameters = self.separated(",", |parser| parser.parameter(&mut previous))?;
            self.expect(")")?;
            self.distinct("parameter", parameters.iter().map(|(_, name)| name))?;
        }
        self.expect("=")?;
        self.defining = Some(name.text.clone());
        let body = if sort == Sort::Signals { Term::Signals(self.list(&GUARDS)?) } else { self.term(sort)? };
        self.defining = None;
        self.signatures.insert(name.text.clone(), parameters.iter().map(|&(sort, _)| sort).collect());
        Ok(Definition { end: self.since(name.span).end, name, parameters, body })
    }

    fn new_name(&mut self) -> Result<Name> {
        let name = self.name("a name")?;
        if UNDEFINABLE.contains(&name.text.as_str()) {
            return Err(self
                .source
                .error(name.span, format!("`{}` is a keyword; choose another name", name.text)));
        }
        Ok(name)
    }

    /// A sort and a name. Without a sort, the parameter has that of the one before it.
    fn parameter(&mut self, previous: &mut Option<Sort>) -> Result<(Sort, Name)> {
        let sort = match (self.spelling(0), *previous) {
            (_, Some(sort)) if self.peek(1).kind != Kind::Word => return Ok((sort, self.new_name()?)),
            ("path" | "paths", _) => Sort::Path,
            ("signal" | "signals", _) => Sort::Signals,
            ("formula", _) => Sort::Formula,
            ("program", _) => Sort::Program,
            _ => return Err(self.expected("`path`, `signals`, `formula` or `program` before the parameter")),
        };
        self.advance();
        *previous = Some(sort);
        Ok((sort, self.new_name()?))
    }

    fn term(&mut self, sort: Sort) -> Result<Term> {
        Ok(match sort {
            Sort::Path => Term::Path(self.name("a path")?),
            Sort::Signals => Term::Signals(self.list_argument()?),
            Sort::Formula => Term::Formula(self.formula()?),
            Sort::Program => Term::Program(self.program()?),
        })
    }

    /// The arguments of a call of `name`, in their parentheses.
    pub(super) fn arguments(&mut self, name: &Name) -> Result<Vec<Term>> {
        let Some(sorts) = self.signatures.get(&name.text).cloned() else {
            if self.defining.as_ref() == Some(&name.text) {
                let message = format!("`{}` uses itself, but definitions cannot be recursive", name.text);
                return Err(self.source.error(name.span, message));
            }
            let known = self
                .signatures
                .keys()
                .map(String::as_str)
                .chain(["same", "delta", "noflow", "past", "stable", "once"]);
            let error =
                self.source.error(name.span, format!("no definition `{}` above this place", name.text));
            return Err(error.suggest(&name.text, known));
        };
        let miscounted = |parser: &Self| {
            let plural = if sorts.len() == 1 { "" } else { "s" };
            let message = format!("`{}` takes {} argument{plural}", name.text, sorts.len());
            let error = parser.source.error(parser.span(), message);
            if parser.is(",") && sorts.contains(&Sort::Signals) {
                return error.help("several signals in one argument go in braces, as in `{x, y}`");
            }
            error
        };
        self.expect("(")?;
        let mut arguments = Vec::new();
        for &sort in &sorts {
            if self.is(")") {
                return Err(miscounted(self));
            }
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(self.nested(|parser| parser.term(sort))?);
        }
        if self.is(",") || sorts.is_empty() && !self.is(")") {
            return Err(miscounted(self));
        }
        self.expect(")")?;
        Ok(arguments)
    }
}
