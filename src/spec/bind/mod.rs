//! From a [`Skeleton`] to a [`Property`]: looks up every name in the design of its path.
//!
//! Invariant: nothing that a spec names is dropped in silence. An unknown name is an error, or a
//! warning in a lenient list.

mod cuts;
mod dump;
mod gates;
mod hint;
mod lists;
mod masking;
mod names;
mod noflow;
mod once;
mod operations;
mod same;
mod secret_state;
mod secrets;
mod start;
mod words;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::gates::Gates;
pub use self::names::{matches, matching};
use super::ast::{self, Name, Span};
use super::limits::{MAX_BITS, MAX_EXPANSION};
use super::skeleton::{Atom, Body, Skeleton};
use super::source::Source;
use super::{Bit, Code, Doubt, Formula, Path, PathId, Property};
use crate::base::error::Result;
use crate::circuit::Design;

/// Binds to one design, or to one for each quantifier that starts in an initial state.
pub fn bind(
    source: &Source,
    file: &ast::File,
    property: &ast::Property,
    skeleton: &Skeleton,
    designs: &[Arc<Design>],
) -> Result<Property> {
    let paths = assign_designs(source, &property.name, skeleton, designs)?;
    let mut binder = Binder {
        source,
        file,
        atoms: &skeleton.atoms,
        gates: Gates::new(&paths),
        paths,
        doubts: Vec::new(),
        operators: MAX_EXPANSION,
        mentioned: Notes::default(),
        warnings: Notes::default(),
        allowance: MAX_BITS,
    };
    for name in &skeleton.shadowing {
        if designs.iter().any(|design| design.signals.get(&name.text).is_some()) {
            let message = format!("`{}` is both defined here and a signal of the design", name.text);
            let help = format!("rename the definition, or write `\"{}\"` for the signal", name.text);
            return Err(source.error(name.span, message).help(help));
        }
    }
    let (mut formula, flow) = match &skeleton.body {
        Body::Formula(formula) => (binder.formula(formula)?, None),
        Body::NoFlow(policy) => binder.noflow(policy).map(|(formula, flow)| (formula, Some(flow)))?,
    };
    binder.remove_onces(&mut formula, property.name.span)?;
    let hint = binder.hints(&skeleton.hints)?;
    binder.gates.install(&mut binder.paths);
    let mut resolved = Property::new(&property.name.text, formula, binder.paths);
    resolved.hint = hint;
    resolved.flow = flow;
    resolved.place = source.place(property.name.span);
    resolved.doubts = binder.doubts;
    resolved.waivers.clone_from(&property.waivers);
    resolved.mentioned = binder.mentioned.list;
    resolved.expect_failure = property.expect_failure;
    resolved.warnings = binder.warnings.list;
    Ok(resolved)
}

fn assign_designs(
    source: &Source,
    property: &Name,
    skeleton: &Skeleton,
    designs: &[Arc<Design>],
) -> Result<Vec<Path>> {
    let roots = skeleton.paths.iter().filter(|path| path.parent.is_none()).count();
    if designs.len() != 1 && designs.len() != roots {
        let message = format!(
            "`{}` needs one design, or one for each of its {roots} quantifiers, but has {}",
            property.text,
            designs.len()
        );
        return Err(source.error(property.span, message));
    }
    let mut unused = designs.iter();
    let mut paths: Vec<Path> = Vec::new();
    for binder in &skeleton.paths {
        let design = match binder.parent {
            Some(parent) => &paths[parent].design,
            None => unused.next().unwrap_or(&designs[0]),
        };
        paths.push(Path {
            name: binder.name.clone(),
            design: Arc::clone(design),
            parent: binder.parent,
            denial: binder.denial.clone(),
        });
    }
    Ok(paths)
}

/// Texts in the order in which they first came up.
#[derive(Default)]
struct Notes {
    list: Vec<String>,
    seen: FxHashSet<String>,
}

impl Notes {
    fn add(&mut self, text: &str) {
        if !self.seen.contains(text) {
            self.seen.insert(text.to_owned());
            self.list.push(text.to_owned());
        }
    }
}

struct Binder<'a> {
    source: &'a Source,
    file: &'a ast::File,
    atoms: &'a [Atom],
    paths: Vec<Path>,
    mentioned: Notes,
    warnings: Notes,
    doubts: Vec<Doubt>,
    gates: Gates,
    /// Operators that words over several paths may still be spelt out with.
    operators: usize,
    /// Bits that may still be listed or compared.
    allowance: usize,
}

impl Binder<'_> {
    fn design(&self, path: PathId) -> Arc<Design> {
        Arc::clone(&self.paths[path].design)
    }

    fn doubt(&mut self, code: Code, subject: &str, span: Span, message: String, help: &str) {
        if !self.doubts.iter().any(|known| known.message == message) {
            self.doubts.push(Doubt::new(code, subject, &self.source.place(span), message, help));
        }
    }

    fn spend(&mut self, bits: usize, span: Span) -> Result<()> {
        self.allowance = self.allowance.checked_sub(bits).ok_or_else(|| {
            self.source.error(
                span,
                format!("this property lists or compares more than the limit of {MAX_BITS} bits"),
            )
        })?;
        Ok(())
    }

    fn formula(&mut self, skeleton: &Formula) -> Result<Formula> {
        let mut formula = skeleton.clone();
        self.fill(&mut formula)?;
        Ok(formula)
    }

    /// Replaces the placeholders.
    fn fill(&mut self, formula: &mut Formula) -> Result<()> {
        let Formula::Bit(placeholder) = formula else {
            return formula.operands_mut().into_iter().try_for_each(|operand| self.fill(operand));
        };
        *formula = match &self.atoms[placeholder.lit.var()] {
            Atom::Word(word) => self.bit(word)?,
            Atom::Compare { operator, left, right, signed } => {
                self.comparison(*operator, left, right, *signed)?
            }
            Atom::Same(a, b, selection) => self.same(*a, *b, selection)?,
            Atom::Takes(path, program) => self.takes(*path, program)?,
        };
        Ok(())
    }

    fn takes(&self, path: PathId, program: &Name) -> Result<Formula> {
        let programs = &self.paths[path].design.programs;
        if let Some(&(_, lit)) = programs.iter().find(|(name, _)| *name == program.text) {
            return Ok(Formula::Bit(Bit { path, lit }));
        }
        let known = programs
            .iter()
            .map(|(name, _)| name)
            .chain(self.file.programs.iter().map(|(name, _)| &name.text));
        let help = format!(
            "define it as in `program {0} = we & !rst`; without a design, `programs {0}` declares it",
            program.text
        );
        let error = self.source.error(program.span, format!("no program `{}`", program.text));
        Err(error.help(help).suggest(&program.text, known.map(String::as_str).chain(["any", "eps"])))
    }
}
